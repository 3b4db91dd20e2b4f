"""The years that a loss history covers: how much business each had, and how complete it is."""

import calendar
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from treatyline.actuarial import Floats
from treatyline.actuarial.calibration.as_if import Inflation


@dataclass(frozen=True)
class Years:
    """One entry for each year with exposure, in order.

    Attributes:
        exposure: As given, or 1 throughout where it is taken as `level`.
        completeness: The share of the year's losses that the history holds.
        reporting_threshold: In the year's own money; NaN if not given.
    """

    year: np.ndarray
    exposure: Floats
    completeness: Floats
    reporting_threshold: Floats
    level: bool
    inflation: Inflation
    safety_gains: dict[int, float]
    caveats: tuple[str, ...]

    def as_if(self, target_year: int) -> Floats:
        """Return the exposures that would have as many losses in the target year."""
        return self.restated(self.exposure, self.year, target_year)

    def restated(self, exposure: ArrayLike, years: ArrayLike, target_year: int) -> Floats:
        """Take exposures to the target year's money and level of safety."""
        risk = self._risk(years) / self._risk(target_year)
        return np.asarray(exposure) * self.inflation.factor(years, target_year) * risk

    def _risk(self, years: ArrayLike) -> Floats:
        gained = np.asarray(years)[..., None] >= np.array(list(self.safety_gains), int)
        return np.where(gained, 1 - np.array(list(self.safety_gains.values())), 1).prod(axis=-1)


def history_years(
    exposures: pd.DataFrame,
    loss_years: ArrayLike,
    valuation: date,
    reported_share: Callable[[float], float | None],
    inflation: Inflation,
) -> Years:
    """Describe one generator's years.

    Args:
        exposures: Its rows of that table. With none, exposure is level over the `loss_years`.
        reported_share: The line's pattern by age in months, or None without one.
        inflation: That of its exposures, if they are money.
    """
    names = ["year", "exposure", "reported_share", "reporting_threshold", "safety_gain"]
    table = np.array([exposures[name].to_numpy(float, na_value=np.nan) for name in names])
    caveats = []
    if exposures.empty and np.size(loss_years):
        span = np.arange(np.min(loss_years), np.max(loss_years) + 1)
        table = np.vstack([span, np.ones(len(span)), np.full((3, len(span)), np.nan)])
        inflation = Inflation()
        caveats.append(f"its exposure is taken as level from {span[0]} to {span[-1]}")
    table = table[:, np.argsort(table[0])]
    gains = {int(year): gain for year, gain in table[[0, 4]].T if not np.isnan(gain)}
    years, exposure, shares, thresholds, _ = table[:, table[1] > 0]

    blank = np.isnan(shares)
    ages = [age_in_months(int(year), valuation) for year in years[blank]]
    patterned = [reported_share(age) for age in ages]
    if None in patterned:
        patterned = [min(age / 12, 1) for age in ages]
        caveats.append("it has no reporting pattern, so no loss is taken as still unreported")
    shares[blank] = patterned
    return Years(
        years.astype(int),
        exposure,
        shares,
        thresholds,
        exposures.empty,
        inflation,
        gains,
        (*caveats,),
    )


def age_in_months(year: int, valuation: date) -> float:
    days = calendar.monthrange(valuation.year, valuation.month)[1]
    return 12 * (valuation.year - year) + valuation.month - 1 + valuation.day / days
