"""The over-dispersed Poisson GLM of increments, and its bootstrap (England and Verrall 2002)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.threads import in_threads
from treatyline.actuarial.triangles.chain_ladder import ChainLadder
from treatyline.actuarial.triangles.draws import Paths, Sampling, draw, residual_pool
from treatyline.actuarial.triangles.triangle import Mask, listed

_MOST_REDRAWN = 0.01
_MOST_ITERATIONS = 2_000


@dataclass(frozen=True)
class Odp:
    """An increment's mean is its origin's level times its age's share.

    Of the ladder's rules, it takes the named exclusions and the tail.

    Attributes:
        cells: The increments that are fitted. Origins and ages that are all zero are not.
        future: Those still to come, of the same origins and ages.
    """

    ladder: ChainLadder
    increments: Floats
    cells: Mask
    future: Mask

    @classmethod
    def of(cls, ladder: ChainLadder) -> "Odp":
        triangle = ladder.triangle
        if triangle.is_rolled:
            raise NotComputable("it needs each latest cell to be at one of the triangle's ages")
        increments = np.diff(ladder.cumulative, axis=1, prepend=0.0)
        seen = ~np.isnan(increments)
        if ladder.rules.excluded is not None:
            seen[:, 1:] &= ~ladder.rules.excluded
        increments = np.where(seen, increments, 0.0)
        origins, ages = np.any(increments, axis=1), np.any(increments, axis=0)
        future = triangle.ages > triangle.latest_ages[:, None]
        if (blind := future.any(axis=1) & ~origins & (ladder.latest != 0)).any():
            raise NotComputable(f"it has no increment for {listed(triangle.origins[blind])}")
        if (blind := future[origins].any(axis=0) & ~seen[origins].any(axis=0)).any():
            raise NotComputable(f"it has no increment at {listed(triangle.ages[blind])} months")
        falling = [
            *triangle.origins[origins & (increments.sum(axis=1) <= 0)],
            *(f"{age} months" for age in triangle.ages[ages & (increments.sum(axis=0) <= 0)]),
        ]
        if falling:
            raise NotComputable(
                f"increments do not add up to a positive amount ({listed(falling)}): "
                "use mack_bootstrap"
            )
        live = np.outer(origins, ages)
        model = cls(ladder, increments, seen & live, future & live)
        if not live.any() or not (model.means[live] > 0).all():
            raise NotComputable("no positive means fit its increments: use mack_bootstrap")
        return model

    @cached_property
    def means(self) -> Floats:
        sums = self.increments.sum(axis=1)[:, None], self.increments.sum(axis=0)[:, None]
        levels, shares = _fit(*sums, self.cells)
        return levels * shares.T

    @cached_property
    def _residuals(self) -> Floats:
        means = self.means[self.cells]
        return (self.increments[self.cells] - means) / np.sqrt(means)

    @cached_property
    def dispersion(self) -> float:
        parameters = self.cells.any(axis=0).sum() + self.cells.any(axis=1).sum() - 1
        freedom = self.cells.sum() - parameters
        return float((self._residuals**2).sum() / freedom) if freedom > 0 else math.nan

    @cached_property
    def _before_tail(self) -> Floats:
        return self.ladder.latest + self.means.sum(axis=1, where=self.future)

    @property
    def ultimates(self) -> Floats:
        return self._before_tail * self.ladder.steps[-1]

    @cached_property
    def variances(self) -> tuple[Floats, Floats]:
        """Return the process and estimation variances of each origin, and last of the total."""
        fitted, future = self.means * self.cells, self.means * self.future
        information = np.block(
            [[np.diag(fitted.sum(axis=1)), fitted], [fitted.T, np.diag(fitted.sum(axis=0))]]
        )
        gradients = np.hstack([np.diag(future.sum(axis=1)), future])
        gradients = np.vstack([gradients, gradients.sum(axis=0)])
        # One parameter is fixed, since levels and shares can trade a constant.
        free = np.flatnonzero(information.diagonal())[:-1]
        scale = information.diagonal()[free] ** -0.5
        slopes = gradients[:, free] * scale
        scaled = information[np.ix_(free, free)] * np.outer(scale, scale)
        if np.linalg.cond(scaled) > 1e12:
            return np.full(len(gradients), np.nan), np.full(len(gradients), np.nan)
        estimation = (slopes * np.linalg.solve(scaled, slopes.T).T).sum(axis=1)
        process = np.append(future.sum(axis=1), future.sum())
        rules, grown = self.ladder.rules, self.dispersion * self.ladder.steps[-1] ** 2
        exposed = np.append(self._before_tail, self._before_tail.sum())
        return (
            grown * process + rules.tail_sigma**2 * np.abs(exposed),
            grown * estimation + (rules.tail_error * exposed) ** 2,
        )

    def paths(self, sampling: Sampling) -> Paths:
        if math.isnan(self.dispersion):
            raise NotComputable("it has no more increments than parameters")
        blocks = list(sampling.blocks("odp", self.cells.size))
        ultimates, next_year = np.empty((2, len(self.cells), sampling.paths))
        most = _MOST_REDRAWN * sampling.paths

        def simulate(block: tuple[slice, int, np.random.Generator]) -> int:
            own, size, random = block
            (levels, shares), redrawn = self._refitted(random, size), 0
            while (invalid := np.isnan(levels).any(axis=0)).any():
                _require_few(redrawn := redrawn + int(invalid.sum()), most)
                levels[:, invalid], shares[:, invalid] = self._refitted(random, invalid.sum())
            ultimates[:, own], next_year[:, own] = self._run_off(levels, shares, random)
            return redrawn

        _require_few(redrawn := sum(in_threads(simulate, blocks)), most)
        return Paths(ultimates, next_year, redrawn / sampling.paths)

    @cached_property
    def _pool(self) -> Floats:
        """The sole cell of an origin or an age is fitted exactly, so it says nothing."""
        shared = (self.cells.sum(axis=1) > 1)[:, None] & (self.cells.sum(axis=0) > 1)
        return residual_pool(self._residuals[shared[self.cells]]) * math.sqrt(self.dispersion)

    def _refitted(self, random: np.random.Generator, size: int) -> tuple[Floats, Floats]:
        means, pool = self.means[self.cells], self._pool
        picks = random.integers(len(pool), size=(len(means), size), dtype=np.uint32)
        increments = (
            (mean + math.sqrt(mean) * pool).take(own)
            for mean, own in zip(means, picks, strict=True)
        )
        return _fit(*_margins(increments, self.cells, size), self.cells)

    def _drawn(self, means: Floats, gross: Floats, random: np.random.Generator) -> Floats:
        """Draw sums of increments, each a gamma of its mean's size, moved to its mean.

        Those gammas share one scale, so a sum needs one draw. `gross` adds the means unsigned.
        """
        if not self.dispersion:
            return means
        return self.dispersion * random.standard_gamma(gross / self.dispersion) + (means - gross)

    def _run_off(
        self, levels: Floats, shares: Floats, random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        ladder, arriving = self.ladder, self.future.copy()
        arriving[:, 1:] &= ladder.triangle.ahead_next_year[:, :-1] == 0
        left, (rows, columns) = self.future & ~arriving, np.nonzero(arriving)
        soon = levels[rows] * shares[columns]
        amounts = self._drawn(soon, np.abs(soon), random)
        by_origin, by_age = _margins(amounts, arriving, levels.shape[1])
        gross = np.abs(levels) * _over(left, np.abs(shares))
        later = self._drawn(levels * _over(left, shares), gross, random)
        ultimates = ladder.latest[:, None] + by_origin + later

        known = self.increments.sum(axis=1)[:, None], self.increments.sum(axis=0)[:, None]
        levels, shares = _fit(known[0] + by_origin, known[1] + by_age, self.cells | arriving)
        today = self.means.sum(axis=1, where=left)[:, None]
        again = np.where(np.isnan(levels), today, levels * _over(left, shares))
        next_year = ladder.latest[:, None] + by_origin + again

        rules, tail = ladder.rules, ladder.steps[-1]
        if not rules.has_tail_risk:
            return ultimates * tail, next_year * tail
        mean = ultimates * (tail + rules.tail_error * random.standard_normal(ultimates.shape[1]))
        final = draw(random, mean, rules.tail_sigma**2 * np.abs(ultimates), "lognormal")
        ended = ladder.triangle.ahead_next_year[:, -1:] == 0
        return final, np.where(ended, final, next_year * tail)


def _require_few(redrawn: int, most: float) -> None:
    if redrawn > most:
        raise NotComputable(
            "over 1% of its resampled triangles have no positive volume to develop: "
            "use mack_bootstrap"
        )


def _over(cells: Mask, values: Floats) -> Floats:
    """Sum the values of each row's cells. BLAS would split the product by thread."""
    return np.einsum("ij,jp->ip", cells.astype(float), values)


def _margins(values: Iterable[Floats], cells: Mask, paths: int) -> tuple[Floats, Floats]:
    """Sum the values of these cells, which are by paths, by origin and by age."""
    by_origin, by_age = (np.zeros((side, paths)) for side in cells.shape)
    for value, row, column in zip(values, *np.nonzero(cells), strict=True):
        by_origin[row] += value
        by_age[column] += value
    return by_origin, by_age


def _fit(by_origin: Floats, by_age: Floats, cells: Mask) -> tuple[Floats, Floats]:
    """Return the levels and shares that have these sums over the cells; NaN on a path with none."""
    origins, ages = cells.any(axis=1), cells.any(axis=0)
    live = cells[np.ix_(origins, ages)]
    solve = _staircase if (live[:, :-1] >= live[:, 1:]).all() else _iterate
    levels, shares = np.zeros_like(by_origin), np.zeros_like(by_age)
    if live.size:
        with np.errstate(all="ignore"):
            levels[origins], shares[ages], valid = solve(by_origin[origins], by_age[ages], live)
        levels[:, ~valid] = np.nan
    return levels, shares


def _staircase(by_origin: Floats, by_age: Floats, cells: Mask) -> tuple[Floats, Floats, Mask]:
    """Where every origin runs from the first age, the solution is the Chain Ladder's."""
    levels, shares = np.empty_like(by_origin), np.empty_like(by_age)
    last, reached, volume = cells.sum(axis=1) - 1, np.ones(levels.shape[1]), 0.0
    valid = np.ones(levels.shape[1], bool)
    for j in reversed(range(len(shares))):
        for row in np.flatnonzero(last == j):
            volume = volume + np.divide(by_origin[row], reached, out=levels[row])
        shares[j] = by_age[j] / volume
        reached = reached - shares[j]
        if j:
            valid &= volume * reached > 1e-12 * np.abs(volume)
    return levels, shares, valid & np.isfinite(levels).all(axis=0)


def _iterate(by_origin: Floats, by_age: Floats, cells: Mask) -> tuple[Floats, Floats, Mask]:
    shares = by_age / cells.sum(axis=0)[:, None]
    levels, moving = np.ones_like(by_origin), np.arange(by_origin.shape[1])
    for _ in range(_MOST_ITERATIONS):
        before = levels[:, moving]
        levels[:, moving] = now = by_origin[:, moving] / _over(cells, shares[:, moving])
        shares[:, moving] = by_age[:, moving] / _over(cells.T, now)
        moving = moving[(np.abs(now - before) > 1e-10 * np.abs(now)).any(axis=0)]
        if not len(moving):
            break
    valid = np.asarray(np.isfinite(levels).all(axis=0) & (_over(cells.T, levels) > 0).all(axis=0))
    valid[moving] = False
    return levels, shares, valid
