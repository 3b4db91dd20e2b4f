"""How factors and the tail are estimated. The same rules serve the data and each simulated path."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from treatyline.actuarial import Floats
from treatyline.actuarial.triangles.triangle import Mask

FEWEST_FOR_EXTREMES = 5
_FEWEST_FOR_TAIL = 3


@dataclass(frozen=True, eq=False)
class FittedTail:
    """A line through ln(f - 1) over the steps `fitted`, carried on to the steps `later`.

    Steps are numbered by their starting age, in units of the last step's length.
    """

    is_power: bool
    fitted: Mask
    numbers: Floats
    later: Floats

    def __call__(self, factors: Floats) -> Floats:
        """Take steps by paths. Return NaN where too few factors exceed 1, or the line diverges."""
        scale = np.log if self.is_power else np.asarray
        used = self.fitted[:, None] & (factors > 1)
        x, y = scale(self.numbers)[:, None], np.log(np.where(used, factors - 1, 1))
        count = used.sum(axis=0)
        with np.errstate(all="ignore"):
            mean_x, mean_y = (used * x).sum(axis=0) / count, y.sum(axis=0) / count
            slope = (used * (x - mean_x) * y).sum(axis=0) / (used * (x - mean_x) ** 2).sum(axis=0)
            tail = (1 + np.exp(mean_y + slope * (scale(self.later)[:, None] - mean_x))).prod(axis=0)
        return np.where((count >= _FEWEST_FOR_TAIL) & (slope < -self.is_power), tail, np.nan)


@dataclass(frozen=True, eq=False)
class Rules:
    """The mappings are by step. With none, this is the volume-weighted Chain Ladder.

    Attributes:
        excluded: Origins by steps, including links still to be observed.
        windows: How many of the latest links count.
        powers: A link ratio weighs as its start to this power: 0, 1 or 2.
        tail_error: The standard error of the tail factor.
    """

    excluded: Mask | None = None
    windows: Mapping[int, float] = field(default_factory=dict)
    without_extremes: Mapping[int, float] = field(default_factory=dict)
    without_zeros: Mapping[int, float] = field(default_factory=dict)
    powers: Mapping[int, float] = field(default_factory=dict)
    factors: Mapping[int, float] = field(default_factory=dict)
    sigmas: Mapping[int, float] = field(default_factory=dict)
    log_linear_sigma: bool = False
    tail: float | FittedTail = 1.0
    tail_sigma: float = 0.0
    tail_error: float = 0.0

    @property
    def has_tail(self) -> bool:
        return self.tail != 1.0

    @property
    def has_tail_risk(self) -> bool:
        return bool(self.tail_sigma or self.tail_error)

    @property
    def changes_links(self) -> bool:
        """Whether anything but exclusions and a given tail departs from the plain method."""
        by_step = self.windows, self.without_extremes, self.powers, self.factors
        return any(by_step) or isinstance(self.tail, FittedTail)

    def candidates(self, observed: Mask, step: int) -> Any:
        """Return the origins whose links are within the window and not excluded by name."""
        rows = np.flatnonzero(observed)[-int(self.windows.get(step, 0)) :]
        return rows if self.excluded is None else rows[~self.excluded[rows, step]]

    def estimate(self, start: Floats, end: Floats, step: int) -> tuple[Floats, Mask]:
        """Take the candidates by paths. Return the average, and which links are in it."""
        power = self.powers.get(step, 1)
        used = start >= 0 if power == 1 and step not in self.without_zeros else start > 0
        if step in self.without_extremes and len(start):
            used &= ~_extremes(start, end)
        if power != 1:
            weights = np.where(used, start, 1) ** (power - 1)
            start, end = weights * start, weights * end
        volume, undefined = _total(start, used), np.full(start.shape[1], np.nan)
        return np.divide(_total(end, used), volume, undefined, where=volume > 0), used

    def steps(self, cumulative: Floats, observed: Mask) -> Floats:
        """Take origins by ages by paths. Return each step's factor, and last the tail."""
        steps = np.empty(cumulative.shape[1:])
        for j in range(len(steps) - 1):
            rows = self.candidates(observed[:, j], j)
            estimated, _ = self.estimate(cumulative[rows, j], cumulative[rows, j + 1], j)
            steps[j] = self.factors.get(j, estimated)
        steps[-1] = self.tail_of(steps[:-1])
        return steps

    def tail_of(self, factors: Floats) -> Any:
        return self.tail(factors) if isinstance(self.tail, FittedTail) else self.tail


def _total(values: Floats, used: Mask) -> Floats:
    """Add row by row. numpy would add a lone column in another order than one among many."""
    total = np.zeros(values.shape[1])
    for row in values if used.all() else np.where(used, values, 0.0):
        total += row
    return total


def _extremes(start: Floats, end: Floats) -> Mask:
    """Mark the highest and the lowest ratio. Of equal ones, the oldest is the lowest."""
    has_ratio = start > 0
    order = np.argsort(
        np.where(has_ratio, end / np.where(has_ratio, start, 1), np.inf), 0, "stable"
    )
    count, rows = has_ratio.sum(axis=0), np.arange(len(start))[:, None]
    highest = np.take_along_axis(order, np.maximum(count - 1, 0)[None], 0)
    return ((rows == order[0]) | (rows == highest)) & (count >= FEWEST_FOR_EXTREMES)
