"""The factor copula that links every contract: through the book, its line, entity and cell."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import special

from treatyline.actuarial import Floats
from treatyline.actuarial.sampling import stream

BLOCK_YEARS = 5_000
_TABLE_POINTS = 8_192
_TABLE_REACH = 12.0


@dataclass(frozen=True)
class Dependence:
    """Two contracts' scores have the correlation of the weights that they share.

    With `freedom` the copula is Student's: all of a year's scores are stretched by one draw.
    """

    whole: float = 0.0
    line: float = 0.0
    entity: float = 0.0
    cell: float = 0.0
    freedom: float | None = None

    @property
    def within_cell(self) -> float:
        return min(self.whole + self.line + self.entity + self.cell, 1.0)

    @property
    def own(self) -> float:
        """The weight of a contract's own noise, as a standard deviation."""
        return math.sqrt(1 - self.within_cell)

    def survival(self, scores: Floats) -> Floats:
        return special.stdtr(self.freedom, -scores) if self.freedom else special.ndtr(-scores)

    def threshold(self, chances: Floats) -> Floats:
        """Return the scores that are exceeded with these chances."""
        chances = np.minimum(chances, 1 - 1e-12)
        return -(special.stdtrit(self.freedom, chances) if self.freedom else special.ndtri(chances))

    def as_normal(self, scores: Floats) -> Floats:
        if not self.freedom:
            return scores
        table, step = _normal_scores(self.freedom), _TABLE_REACH / _TABLE_POINTS
        place = np.minimum(np.arcsinh(np.abs(scores)) / step, _TABLE_POINTS - 1e-6)
        below = place.astype(np.intp)
        return np.copysign(table[below] + (place - below) * np.diff(table)[below], scores)


@cache
def _normal_scores(freedom: float) -> Floats:
    scores = np.sinh(np.linspace(0, _TABLE_REACH, _TABLE_POINTS + 1))
    return -special.ndtri(np.maximum(special.stdtr(freedom, -scores), 1e-300))


@dataclass(frozen=True)
class Block:
    """Some simulated years. Each factor has a stream of its own name."""

    dependence: Dependence
    seed: int
    start: int
    size: int

    @property
    def years(self) -> slice:
        return slice(self.start, self.start + self.size)

    def stream(self, *names: object) -> np.random.Generator:
        return stream(self.seed, "exposure", *names, self.start)

    def normal(self, *names: object) -> Floats:
        return self.stream(*names).standard_normal(self.size)

    @cached_property
    def whole(self) -> Floats:
        return self.normal("whole")

    @cached_property
    def stretch(self) -> Floats:
        if freedom := self.dependence.freedom:
            return np.sqrt(freedom / self.stream("stretch").chisquare(freedom, self.size))
        return np.ones(self.size)

    def systematic(self, cells: Sequence[tuple[str, str]]) -> Floats:
        """Return what each cell's contracts share, cells by years."""
        weights, shared = self.dependence, cache(self.normal)
        found = np.empty((len(cells), self.size))
        for row, (entity, line) in zip(found, cells, strict=True):
            row[:] = math.sqrt(weights.whole) * self.whole
            if weights.line:
                row += math.sqrt(weights.line) * shared("line", line)
            if weights.entity:
                row += math.sqrt(weights.entity) * shared("entity", entity)
            if weights.cell:
                row += math.sqrt(weights.cell) * self.normal("cell", entity, line)
        return found


def blocks(dependence: Dependence, seed: int, years: int) -> Iterator[Block]:
    for start in range(0, years, BLOCK_YEARS):
        yield Block(dependence, seed, start, min(BLOCK_YEARS, years - start))
