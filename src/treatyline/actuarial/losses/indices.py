"""Yearly price indices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from treatyline.actuarial import Floats, NotComputable

_TREND_YEARS = 5


@dataclass(frozen=True)
class Index:
    """Levels by calendar year. Later years continue the mean step of the last five."""

    name: str
    levels: dict[int, float]

    @property
    def last_year(self) -> int:
        return max(self.levels)

    def at(self, years: ArrayLike) -> Floats:
        """Return the level of each year. One that is missing is never filled in."""
        wanted, places = np.unique(np.asarray(years, int), return_inverse=True)
        return np.array([self._level(int(year)) for year in wanted], float)[places]

    def _level(self, year: int) -> float:
        if year in self.levels:
            return self.levels[year]
        last = self.last_year
        first = min(known for known in self.levels if known >= last - _TREND_YEARS)
        if year > last > first:
            step = (self.levels[last] - self.levels[first]) / (last - first)
            if (level := self.levels[last] + step * (year - last)) > 0:
                return level
        raise NotComputable(f"index {self.name} has no value for {year}")


def indices_by_name(rows: pd.DataFrame) -> dict[str, Index]:
    """Build the indices of a table with `index_id`, `year` and `value`."""
    return {
        name: Index(name, dict(zip(map(int, own["year"]), own["value"], strict=True)))
        for name, own in rows.groupby("index_id")
    }
