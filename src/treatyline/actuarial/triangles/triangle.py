"""One triangle's data: its cells on a grid of ages, and where each origin now stands."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from treatyline.actuarial import Floats

Mask = NDArray[np.bool_]
_BY_ORIGIN = "premium", "prior", "priced_loss_ratio", "written", "written_spread"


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
        return np.ascontiguousarray(np.column_stack([np.clip(left, 0, 1), tail]), float)

    def keeping(self, columns: Mask) -> "Triangle":
        return replace(self, cumulative=self.cumulative[:, columns], ages=self.ages[columns])


@dataclass(frozen=True, eq=False)
class Stack:
    """Triangles that have the same cells. The first axis is the triangle.

    Attributes:
        numbers: Which triangles they are.
        layout: What they share. Its amounts mean nothing.
    """

    numbers: list[int]
    layout: Triangle
    cumulative: Floats
    latest: Floats
    origins: Any
    premiums: Floats
    priors: Floats
    written: Floats
    written_spreads: Floats

    def triangles(self) -> Iterator[Triangle]:
        for place, spread in enumerate(self.written_spreads.tolist()):
            own = "cumulative", "latest", "origins", "premiums", "priors", "written"
            parts = {name: getattr(self, name)[place] for name in own}
            yield replace(self.layout, written_spread=spread, **parts)


def arrange(cells: pd.DataFrame, valuation: int | None, anniversaries: bool = False) -> Triangle:
    """Lay out one segment's cells. `anniversaries` keeps only those of the latest cells' month."""
    [stack] = stack_cells(cells, np.zeros(len(cells), int), valuation, anniversaries)
    return next(stack.triangles())


def stack_cells(
    cells: pd.DataFrame, numbers: Any, valuation: int | None, anniversaries: bool = False
) -> list[Stack]:
    """Lay out many triangles, given the number of the one that each cell is in, from 0."""
    names = "origin_month", "development", "origin_months"
    starts, ages, months = (cells[name].to_numpy() for name in names)
    values, order = cells["value"].to_numpy(float), np.lexsort((ages, starts, numbers))
    shapes = np.column_stack([starts, ages, months, np.isnan(values)]).astype(np.int32)[order]
    edges, alike = np.append(0, np.cumsum(np.bincount(numbers))), defaultdict(list)
    for number, (first, end) in enumerate(pairwise(edges.tolist())):
        alike[shapes[first:end].tobytes()].append(number)
    columns = {
        name: cells[name].to_numpy(float, na_value=np.nan) for name in _BY_ORIGIN if name in cells
    }
    stacks = []
    for members in alike.values():
        # The table's row for each cell of each triangle, by origin and then by age.
        rows = order[edges[members, None] + np.arange(np.diff(edges)[members[0]])]
        own = rows[0]
        places = np.where(np.isnan(values[own]), np.nan, np.arange(len(own)))
        layout = _laid_out(starts[own], ages[own], months[own], places, valuation, anniversaries)
        # Those places became the layout's amounts. A blank takes the one after the last.
        amounts = np.column_stack([values[rows], np.full(len(rows), np.nan)])
        cumulative, latest = (
            amounts.take(np.nan_to_num(places, nan=len(own)).astype(int), axis=1)
            for places in (layout.cumulative, layout.latest)
        )
        firsts = np.searchsorted(starts[own], layout.starts)
        labels = cells["origin"].array.take(rows[:, firsts].ravel())
        origins = np.asarray(labels).reshape(len(rows), -1)
        premiums, priors, ratios, written, spreads = (
            _by_origin(columns.get(name), rows, firsts) for name in _BY_ORIGIN
        )
        priors = np.where(np.isnan(priors), premiums * ratios, priors)
        given = premiums, priors, written, np.nan_to_num(spreads).max(axis=1)
        stacks.append(Stack(members, layout, cumulative, latest, origins, *given))
    return stacks


def _by_origin(column: Floats | None, rows: Any, firsts: Any) -> Floats:
    """Take the latest that is given: it may be restated as the origin ages, or be on one row."""
    if column is None:
        return np.full((len(rows), len(firsts)), np.nan)
    given = column[rows]
    places = np.where(np.isnan(given), 0, np.arange(rows.shape[1]))
    latest = np.maximum(np.maximum.reduceat(places, firsts, axis=1), firsts)
    return np.take_along_axis(given, latest, axis=1)


def _laid_out(
    origins: Any,
    developments: Any,
    months: Any,
    values: Floats,
    valuation: int | None,
    anniversaries: bool,
) -> Triangle:
    starts, row = np.unique(origins, return_inverse=True)
    ages, column = np.unique(developments, return_inverse=True)
    cumulative = np.full((len(starts), len(ages)), np.nan)
    cumulative[row, column] = values
    last, unknown = _last_seen(cumulative), np.full(len(starts), np.nan)
    triangle = Triangle(
        cumulative,
        ages,
        starts,
        starts,
        int(months.max()),
        cumulative[np.arange(len(starts)), last],
        ages[last],
        valuation or int((starts + ages[last]).max()),
        unknown,
        unknown,
        unknown,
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
