"""One triangle's data: its cells on a grid of ages, and where each origin now stands."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from treatyline.actuarial import Floats

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Triangle:
    """Ages and dates are in months. What is given by origin is NaN where it is unknown.

    Attributes:
        cumulative: Origins by ages. NaN is unobserved; zero is data.
        starts: Each origin's start, from year 0.
        latest, latest_ages: Each origin's latest cell, which may lie between two ages.
        valuation: From year 0. A latest cell may be older.
        priors: The ultimate that pricing expects.
        written: The share of a whole origin that is on the books, where that is known.
        written_spread: How far that share differed between the origins that it is taken from.
        stray_ages: Ages that most origins pass without a cell, as when valuation dates are mixed.
    """

    cumulative: Floats
    ages: Any
    starts: Any
    origins: Any
    origin_months: int
    latest: Floats
    latest_ages: Any
    valuation: int
    premiums: Floats
    priors: Floats
    written: Floats
    written_spread: float = 0.0
    stray_ages: Any = ()

    @classmethod
    def yearly(cls, cumulative: Floats, first_year: int = 0) -> "Triangle":
        """Take an array of successive years, in which no origin is empty."""
        years = first_year + np.arange(len(cumulative))
        ages, last = 12 * np.arange(1, cumulative.shape[1] + 1), _last_seen(cumulative)
        latest, unknown = cumulative[np.arange(len(years)), last], np.full(len(years), np.nan)
        standing = latest, ages[last], int((12 * years + ages[last]).max())
        return cls(
            cumulative,
            ages,
            12 * years,
            years.astype(str),
            12,
            *standing,
            unknown,
            unknown,
            unknown,
        )

    @cached_property
    def observed_links(self) -> Mask:
        seen = ~np.isnan(self.cumulative)
        return seen[:, :-1] & seen[:, 1:]

    @cached_property
    def link_ends(self) -> Any:
        """The date at which each link ends."""
        return self.starts[:, None] + self.ages[1:]

    @cached_property
    def ahead(self) -> Floats:
        """The share of each step that each origin has yet to pass. The last step is the tail."""
        return self._ahead_of(self.latest_ages, np.ones(len(self.starts)))

    @cached_property
    def ahead_next_year(self) -> Floats:
        """The same in twelve months. A tail runs off in the year after the last age."""
        ages = np.maximum(self.valuation - self.starts, self.latest_ages) + 12
        return self._ahead_of(ages, self.latest_ages < self.ages[-1])

    @property
    def lags(self) -> Any:
        return self.valuation - self.starts - self.latest_ages

    @property
    def is_rolled(self) -> bool:
        return not np.isin(self.latest_ages, self.ages).all()

    def _ahead_of(self, ages: Any, tail: Any) -> Floats:
        left = (self.ages[1:] - ages[:, None]) / np.diff(self.ages)
        return np.column_stack([np.clip(left, 0, 1), tail])

    def keeping(self, columns: Mask) -> "Triangle":
        return replace(self, cumulative=self.cumulative[:, columns], ages=self.ages[columns])


def arrange(cells: pd.DataFrame, valuation: int | None, anniversaries: bool = False) -> Triangle:
    """Lay out one segment's cells. `anniversaries` keeps only those of the latest cells' month."""
    starts, first, row = np.unique(cells["origin_month"], return_index=True, return_inverse=True)
    ages, column = np.unique(cells["development"], return_inverse=True)
    cumulative = np.full((len(starts), len(ages)), np.nan)
    cumulative[row, column] = cells["value"]
    last = _last_seen(cumulative)
    by_age = np.argsort(column, kind="stable")

    def by_origin(name: str) -> Floats:
        # It may be restated as the origin ages, or given on one row only.
        values = np.full(len(starts), np.nan)
        if name in cells:
            given = cells[name].to_numpy(float, na_value=np.nan)
            for cell in by_age[~np.isnan(given[by_age])]:
                values[row[cell]] = given[cell]
        return values

    premiums, priors = by_origin("premium"), by_origin("prior")
    triangle = Triangle(
        cumulative,
        ages,
        starts,
        cells["origin"].to_numpy()[first],
        int(cells["origin_months"].max()),
        cumulative[np.arange(len(starts)), last],
        ages[last],
        valuation or int((starts + ages[last]).max()),
        premiums,
        np.where(np.isnan(priors), premiums * by_origin("priced_loss_ratio"), priors),
        by_origin("written"),
        float(np.nan_to_num(by_origin("written_spread")).max()),
    )
    newest = ages[last][np.argmax(starts + ages[last])]
    if anniversaries:
        return triangle.keeping(ages % 12 == newest % 12)
    return _on_one_grid(triangle, last, newest % 12)


def _on_one_grid(triangle: Triangle, last: Any, newest_month: int) -> Triangle:
    """Drop the ages that would cut other origins' links in two."""
    ages, seen = triangle.ages, ~np.isnan(triangle.cumulative)
    passing = np.maximum.accumulate(seen[:, ::-1], axis=1)[:, ::-1] & ~seen
    passing &= np.maximum.accumulate(seen, axis=1)
    stray = passing.sum(axis=0) > seen.sum(axis=0)
    earlier = seen.sum(axis=0) - np.bincount(last, minlength=len(ages))
    by_month = np.bincount(ages % 12, earlier, 12)
    usual = by_month.argmax()
    is_stub = stray[last].any() or not by_month[newest_month]
    if triangle.origin_months == 12 and by_month.any() and usual != newest_month and is_stub:
        # Year ends and an interim diagonal: the year ends' pattern is rolled forward to it.
        grid = ages % 12 == usual
        return replace(triangle.keeping(grid), stray_ages=ages[~grid & (earlier > 0)])
    stray_ages = ages[stray]
    stray[last] = False
    return replace(triangle.keeping(~stray), stray_ages=stray_ages)


def _last_seen(cumulative: Floats) -> Any:
    return cumulative.shape[1] - 1 - (~np.isnan(cumulative))[:, ::-1].argmax(axis=1)


def listed(items: Any) -> str:
    return ", ".join(map(str, items))
