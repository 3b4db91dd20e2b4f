"""One cover's claims by opening year, manifestation year and valuation date, and its premiums."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats

MEASURES = ("paid", "incurred", "received", "recoveries")


@dataclass(frozen=True, eq=False)
class Cube:
    """Dates are months from year 0. `recoveries` are those received and those expected.

    Attributes:
        openings: Every opening year from the first to the last that is known.
        years: The manifestation years, up to that of the valuation.
        history: Each measure by manifestation year and date, without exceptional claims.
        latest, exceptional: Each measure by opening and manifestation year, at the last date.
        premiums: By opening year, written and to write less cancellations. NaN if not given.
        has_rows, is_carried: By opening year. The second has a reserve from an earlier date.
    """

    name: str
    openings: Any
    years: Any
    dates: Any
    history: dict[str, Floats]
    latest: dict[str, Floats]
    exceptional: dict[str, Floats]
    premiums: Floats
    acquisition_costs: Floats
    has_rows: Any
    is_carried: Any

    @classmethod
    def of(cls, name: str, claims: pd.DataFrame, premiums: pd.DataFrame) -> "Cube":
        """A cell that has no row at one of the cover's dates is zero there."""
        dates, date = np.unique(claims["valuation_month"], return_inverse=True)
        first = min(claims["manifestation_year"].min(), (dates[0] - 1) // 12)
        years = np.arange(first, (dates[-1] - 1) // 12 + 1)
        known = np.concatenate([claims["opening_year"], premiums["opening_year"], [first]])
        openings = np.arange(known.min(), known.max() + 1, dtype=int)
        opening = claims["opening_year"].to_numpy() - openings[0]
        year = claims["manifestation_year"].to_numpy() - first
        is_last, apart = date == len(dates) - 1, claims["is_exceptional"].to_numpy(bool)

        def sums(rows: Any, columns: Any, shape: tuple[int, int], kept: Any) -> dict[str, Floats]:
            found: dict[str, Floats] = {measure: np.zeros(shape) for measure in MEASURES}
            for measure, totals in found.items():
                np.add.at(
                    totals, (rows[kept], columns[kept]), claims[measure].to_numpy(float)[kept]
                )
            return found

        given = premiums.set_index("opening_year").reindex(openings)
        shape = len(openings), len(years)
        return cls(
            name,
            openings,
            years,
            dates,
            sums(year, date, (len(years), len(dates)), ~apart),
            sums(opening, year, shape, is_last & ~apart),
            sums(opening, year, shape, is_last & apart),
            given["premium"].to_numpy(float),
            given["acquisition_costs"].to_numpy(float),
            np.isin(openings, claims["opening_year"]),
            np.isin(openings, claims["opening_year"][is_last & claims["is_carried"]]),
        )

    @property
    def valuation(self) -> int:
        return int(self.dates[-1])

    @property
    def elapsed(self) -> float:
        """The share of the last manifestation year that has passed."""
        return (self.valuation % 12 or 12) / 12

    @property
    def whole_years(self) -> int:
        return len(self.years) - (self.elapsed < 1)

    @cached_property
    def is_prior(self) -> Any:
        """Mark the opening years whose first manifestations lie before the records."""
        return self.openings < self.years[0]

    def cells(self, of: str, measure: str, **by_year: Floats) -> pd.DataFrame:
        """Return a triangle by manifestation year, on dates that are twelve months apart."""
        month = self.dates % 12
        anniversaries, year_ends = month == month[-1], month == 0
        kept = anniversaries if anniversaries.sum() >= year_ends.sum() else year_ends
        kept[-1] = True
        year, date = np.nonzero(kept & (self.dates > 12 * self.years[:, None]))
        return pd.DataFrame(
            {
                "segment": self.name,
                "measure": measure,
                "origin": self.years[year].astype(str),
                "origin_month": 12 * self.years[year],
                "origin_months": 12,
                "development": self.dates[date] - 12 * self.years[year],
                "value": self.history[of][year, date],
                "written": np.where(year == len(self.years) - 1, self.elapsed, 1.0),
                **{name: values[year] for name, values in by_year.items()},
            }
        )
