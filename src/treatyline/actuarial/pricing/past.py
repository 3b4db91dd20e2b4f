"""One generator's loss history, as if it belonged to the year that is being priced."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.calibration import study
from treatyline.actuarial.calibration.experience import Experience
from treatyline.actuarial.calibration.inputs import Options
from treatyline.actuarial.calibration.laws import Model
from treatyline.actuarial.calibration.years import age_in_months
from treatyline.actuarial.losses.indices import Index

Integers = NDArray[np.int_]


@dataclass(frozen=True)
class Past:
    """In the generator's currency.

    Attributes:
        exposures: Each year's as-if exposure, over that of the priced year.
    """

    name: str
    experience: Experience
    exposures: Floats
    valuation: date
    options: Options
    caveats: tuple[str, ...]

    @classmethod
    def of(
        cls,
        models: list[Model],
        losses: pd.DataFrame,
        exposures: pd.DataFrame,
        reported_share: Callable[[float], float | None],
        indices: dict[str, Index],
        valuation: date,
        options: Options,
    ) -> "Past":
        """Restate identified losses to the year of the last of the generator's rows."""

        def share(age: float) -> float:
            return math.nan if (known := reported_share(age)) is None else known

        name, year = models[-1]["generator_id"], models[-1]["uw_year"]
        given = [model | {"status": "given"} for model in models]
        try:
            history = study.Past(losses, exposures, share)
            experience = study.experience_of(given, history, indices, valuation, options)
        except NotComputable as reason:
            raise NotComputable(f"generator {name} {reason}") from None
        volume, _, doubt = experience.volume(year, models[-1]["exposure"])
        # A burning cost fits nothing, and has its own test of completeness.
        doubts = [*replace(experience, threshold=math.inf).caveats, doubt]
        caveats = tuple(doubt for doubt in doubts if doubt)
        return cls(name, experience, experience.volumes / volume, valuation, options, caveats)

    @property
    def years(self) -> Integers:
        return self.experience.years.year

    @property
    def reported(self) -> Floats:
        """The share of each year's losses that the history holds. NaN if nothing says."""
        return self.experience.years.completeness

    @property
    def elapsed(self) -> Floats:
        return np.array([min(age_in_months(int(y), self.valuation) / 12, 1) for y in self.years])

    @cached_property
    def complete_above(self) -> float:
        """Without a reporting threshold, a history is taken to start at its smallest loss."""
        experience, start = self.experience, 0.0
        if np.isnan(experience.years.reporting_threshold).any():
            nominal = experience.total("nominal")
            start = nominal[nominal > 0].min(initial=experience.threshold)
        return float(replace(experience, threshold=start).year_floors.max())

    @cached_property
    def rows(self) -> dict[str, NDArray[Any]]:
        """The as-if rows that count, as arrays that the layers of a tower share."""
        experience, rows = self.experience, self.experience.rows
        rows = rows[rows["exclusion"].isna().to_numpy() & np.isin(rows["year"], self.years)]
        years, factors = rows["year"].to_numpy(int), rows["factor"].to_numpy(float)
        numbers = ("amount", "annuity", "annuity_years", "sum_insured")
        amount, annuity, term, insured = (rows[n].to_numpy(float, na_value=np.nan) for n in numbers)
        booked = rows["booking_date"].dt
        lags = booked.year.to_numpy(float) - years
        return {name: rows[name].to_numpy() for name in ("loss", "event", "kind")} | {
            "year": years,
            "amount": amount * factors,
            "annuity": np.nan_to_num(annuity) * factors,
            "annuity_years": np.nan_to_num(term).astype(int),
            "sum_insured": insured * experience.inflation.factor(years, experience.money_year),
            "date": rows["occurrence_date"].to_numpy("datetime64[D]"),
            "lag": np.maximum(lags, 0),
            # Ages end on anniversaries of the valuation, so that the latest is as full as any.
            "age": np.maximum(lags + (booked.month.to_numpy(float) > self.valuation.month), 0),
        }

    def index_ratios(self, index: Index, year: int, lags: Floats) -> Floats:
        """Return the rise in the index that amounts paid this long after `year` still hold."""
        if self.options.as_if == "payment":
            return np.ones(len(lags))
        base = self.experience.money_year if self.options.as_if == "development" else year
        return index.at(base + lags) / index.at([base])
