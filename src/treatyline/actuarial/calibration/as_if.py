"""Past losses as if they belonged to another treaty year.

To restate one generator's rows of `int_losses` for any target year:

    inflation = Inflation(indices.get(index_id), options.superimposed_inflation)
    rows = restate(identified(losses), inflation, target_year, valuation.year, options)

Then sum `as_if` by `loss` for a cover per risk, or by `event` for one per event, over the rows
without an `exclusion`. An annuity becomes `annuity * factor`. A sum insured, or a threshold, of
year j becomes itself times `inflation.factor(j, target_year)`. `years.history_years` gives each
year's as-if exposure and how complete it is.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.calibration.inputs import Options
from treatyline.actuarial.losses.indices import Index


@dataclass(frozen=True)
class Inflation:
    """An index, if there is one, and a yearly rate on top of it."""

    index: Index | None = None
    superimposed: float = 0.0

    def factor(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """Return what takes money of the years `start` to that of the years `end`.

        Raises:
            NotComputable: The index lacks one of the years.
        """
        growth = (1.0 + self.superimposed) ** (np.asarray(end, float) - np.asarray(start, float))
        return growth * self.index.at(end) / self.index.at(start) if self.index else growth

    def extrapolates(self, years: ArrayLike) -> np.ndarray:
        return np.asarray(years) > (self.index.last_year if self.index else np.inf)


def identified(losses: pd.DataFrame) -> pd.DataFrame:
    """Number each row's `loss` and `event`, in an order that does not depend on that of the rows.

    References hold within a generator and treaty year. A row without a `loss_id` is a loss of its
    own, and a loss without an `event_id` an event of its own. An `event_id` or an `exclusion` on
    one row of a loss holds for all its rows.
    """
    order = ["generator_id", "year", "event_id", "loss_id", "booking_date", "amount", "kind"]
    rows = losses.sort_values([*order, "annuity", "exclusion"], ignore_index=True)
    rows["loss"] = _numbers(rows, "loss_id", np.arange(len(rows)))
    rows[["event_id", "exclusion"]] = rows.groupby("loss")[["event_id", "exclusion"]].transform(
        "first"
    )
    rows["event"] = _numbers(rows, "event_id", rows["loss"].to_numpy())
    return rows


def _numbers(rows: pd.DataFrame, reference: str, otherwise: np.ndarray) -> np.ndarray:
    named = rows.groupby(["generator_id", "year", reference], dropna=False).ngroup().to_numpy()
    return pd.factorize(np.where(rows[reference].isna(), -1 - otherwise, named))[0]


def restate(
    rows: pd.DataFrame,
    inflation: Inflation,
    target_year: int,
    valuation_year: int,
    options: Options,
) -> pd.DataFrame:
    """Add each row's `nominal` cost, `factor`, `as_if` cost, and if the index was `extrapolated`.

    Costs include an annuity at its undiscounted total. `options.as_if` is one of:

    - `occurrence`: from the treaty year to the target year.
    - `development`: an amount booked k years on is as if booked k years after the target year.
    - `payment`: from the year of booking. A loss's reserve dates from its last movement, and up to
      the valuation earns only the inflation above `reserve_inflation`, which it already holds.

    Args:
        rows: From `identified`. A row without a booking date is taken as booked in its treaty year.

    Raises:
        NotComputable: The index lacks a year, or an annuity its term.
    """
    years = rows["year"].to_numpy(int)
    annuities = np.nan_to_num(rows["annuity"].to_numpy(float, na_value=np.nan))
    terms = rows["annuity_years"].to_numpy(float, na_value=np.nan)
    if (np.isnan(terms) & (annuities != 0)).any():
        raise NotComputable("an annuity has no annuity_years")
    nominal = rows["amount"].to_numpy(float) + annuities * np.nan_to_num(terms)

    start, end = years, np.full(len(years), target_year)
    if options.as_if != "occurrence":
        start = np.fmax(rows["booking_date"].dt.year.to_numpy(float), years).astype(int)
    if options.as_if == "development":
        end = end + start - years
    factor, latest = inflation.factor(start, end), np.maximum(start, end)
    if options.as_if == "payment" and (held := (rows["kind"] == "reserve").to_numpy()).any():
        # Movement by movement, a reserve that was set and later released would leave a residue.
        set_in = pd.Series(start[held]).groupby(rows["loss"].to_numpy()[held]).transform("max")
        factor[held] = _reserve_growth(inflation, set_in.to_numpy(), valuation_year, options)
        factor[held] *= inflation.factor(valuation_year, target_year)
        latest[held] = np.maximum(latest[held], valuation_year)
    return rows.assign(
        nominal=nominal,
        factor=factor,
        as_if=nominal * factor,
        extrapolated=inflation.extrapolates(latest),
    )


def _reserve_growth(
    inflation: Inflation, set_in: np.ndarray, valuation_year: int, options: Options
) -> Floats:
    years = np.arange(valuation_year, set_in.min(), -1)
    steps = np.maximum(inflation.factor(years - 1, years) - options.reserve_inflation, 1)
    return np.append(1, np.cumprod(steps))[np.maximum(valuation_year - set_in, 0)]
