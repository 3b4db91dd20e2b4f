"""The bootstrap of Mack's model (England and Verrall 2006), with re-reserving after a year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from treatyline.actuarial import Floats
from treatyline.actuarial.triangles.draws import Paths, Sampling, draw, residual_pool
from treatyline.actuarial.triangles.mack import Mack
from treatyline.actuarial.triangles.triangle import Mask


def mack_paths(mack: Mack, sampling: Sampling) -> Paths:
    """An origin that needs a missing factor or sigma is NaN on every path."""
    model, irregular = _Model(mack, sampling.law), np.zeros(2)
    blocks = list(sampling.blocks("mack", mack.ladder.cumulative.size))
    ultimates, next_year = np.empty((2, len(model.known), sampling.paths))
    for block, size, random in blocks:
        ultimates[:, block], next_year[:, block] = model.simulate(random, size, irregular)
    ultimates[~model.known] = next_year[~model.known] = np.nan
    return Paths(ultimates, next_year, irregular[0] / max(irregular[1], 1))


@dataclass(frozen=True)
class _Model:
    mack: Mack
    law: str

    @cached_property
    def known(self) -> Mask:
        return np.isfinite(self.mack.variances + self.mack.ladder.ultimates)

    @cached_property
    def _pool(self) -> Floats:
        counts = self.mack.ratios.sum(axis=0)
        adjusted = self.mack.residuals * np.sqrt(counts / np.maximum(counts - 1, 1))
        return residual_pool(adjusted[~np.isnan(adjusted)])

    @cached_property
    def _phases(self) -> tuple[Floats, Floats]:
        """The share of each step that each origin passes in the next year, and after it."""
        ladder = self.mack.ladder
        moving = ladder.open_steps & self.known[:, None]
        later = ladder.triangle.ahead_next_year * moving
        return ladder.triangle.ahead * moving - later, later

    @cached_property
    def _arriving(self) -> Mask:
        """The links that the next year completes."""
        triangle = self.mack.ladder.triangle
        return ((self._phases[0] > 0) & (triangle.ahead_next_year == 0))[:, :-1]

    def simulate(
        self, random: np.random.Generator, size: int, irregular: Floats
    ) -> tuple[Floats, Floats]:
        ladder, (year, later) = self.mack.ladder, self._phases
        errors = self._factor_errors(random, size)
        amounts = np.repeat(ladder.projected[:, :1], size, axis=1)
        cumulative = np.repeat(ladder.cumulative[:, :, None], size, axis=2)
        young = ladder.triangle.latest_ages < ladder.triangle.ages[0]
        cumulative[young, 0] = amounts[young]
        for j in np.flatnonzero(year.any(axis=0)).tolist():
            self._develop(amounts, year[:, j], later[:, j], j, errors[j], random, irregular)
            if j < self._arriving.shape[1]:
                cumulative[self._arriving[:, j], j + 1] = amounts[self._arriving[:, j]]
        next_year = self._reserved_again(amounts, cumulative)
        for j in np.flatnonzero(later.any(axis=0)).tolist():
            self._develop(
                amounts, later[:, j], np.zeros(len(later)), j, errors[j], random, irregular
            )
        return amounts, next_year

    def _factor_errors(self, random: np.random.Generator, size: int) -> Floats:
        mack = self.mack
        errors = np.zeros((len(mack.sigma_squared), size))
        for j in np.flatnonzero(mack.sigma_squared[:-1] > 0):
            loadings = mack.loadings[mack.ratios[:, j], j] * np.sqrt(mack.sigma_squared[j])
            residuals = self._pool[random.integers(len(self._pool), size=(len(loadings), size))]
            errors[j] = (loadings[:, None] * residuals).sum(axis=0)
        if mack.ladder.rules.tail_error:
            errors[-1] = mack.ladder.rules.tail_error * random.standard_normal(size)
        return errors

    def _develop(
        self,
        amounts: Floats,
        shares: Floats,
        after: Floats,
        step: int,
        errors: Floats,
        random: np.random.Generator,
        irregular: Floats,
    ) -> None:
        """Pass a share of a step. Its parts must add up to the risk of the step taken at once."""
        ladder, rows = self.mack.ladder, np.flatnonzero(shares)
        share, before, factor = shares[rows, None], amounts[rows], ladder.steps[step]
        apart = ladder.triangle.ahead[rows, step, None] - share
        growth = max(factor, 1e-9)
        mean = before * (factor**share + share / growth**apart * errors)
        if variance := self.mack.sigma_squared[step]:
            irregular += np.count_nonzero(mean <= 0), mean.size
            mean = draw(
                random,
                mean,
                share / growth ** (apart + after[rows, None]) * variance * np.abs(before),
                self.law,
            )
        amounts[rows] = mean

    def _reserved_again(self, amounts: Floats, cumulative: Floats) -> Floats:
        """Apply the stored rules to the triangle with its next year, and project in expectation."""
        ladder, later = self.mack.ladder, self._phases[1]
        arrived = self._arriving & ~np.isnan(cumulative[:, :-1, 0])
        steps = ladder.rules.steps(cumulative, ladder.triangle.observed_links | arrived)
        # Where the rules give no usable factor on a path, today's would be kept.
        steps = np.where(steps >= 0, steps, ladder.steps[:, None])
        ultimates = amounts.copy()
        for j in np.flatnonzero(later.any(axis=0)):
            ultimates[later[:, j] == 1] *= steps[j]
            for row in np.flatnonzero((later[:, j] > 0) & (later[:, j] < 1)):
                ultimates[row] *= steps[j] ** later[row, j]
        return ultimates
