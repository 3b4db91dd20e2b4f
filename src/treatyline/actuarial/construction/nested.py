"""Simulate the manifested claims, rebuild the opening years on each path, and simulate those."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.construction.psnem import Manifestations, anchor
from treatyline.actuarial.triangles.draws import draw
from treatyline.actuarial.triangles.triangle import Mask, listed


class Outcomes(NamedTuple):
    """Gross, by path.

    Attributes:
        manifested: The ultimate of the whole manifestation years.
        psnem: With the next manifestation year, which is `new_year`.
        youngest: The ultimate of the last opening year.
    """

    manifested: Floats
    psnem: Floats
    new_year: Floats
    youngest: Floats


@dataclass(frozen=True)
class Nested:
    """`is_full` adds the sampling error of the manifestation factors and of the anchor."""

    model: Manifestations
    is_full: bool = True

    def simulate(self, manifested: Floats, one_year: bool, kappa: float = 1.0) -> Outcomes:
        """Take each manifestation year's ultimate by paths, or its estimate in twelve months."""
        study = self.model.study
        if (unknown := self._needed & np.isnan(study.model.sigma_squared)).any():
            raise NotComputable(
                f"too few links for a sigma at delay {listed(np.flatnonzero(unknown) + 1)}"
            )
        found = np.empty((3, manifested.shape[1]))
        for block, _, random in study.sampling.blocks("nested", study.triangle.cumulative.size):
            found[:, block] = self._paths(manifested[:, block], one_year, kappa**2, random)
        return Outcomes(manifested.sum(axis=0), found[0], found[1], found[2])

    @cached_property
    def _anchored(self) -> Mask:
        return (self.model.methods == "anchor") & (self.model.reserves > 0)

    @cached_property
    def _projected(self) -> Mask:
        return self._anchored | ((self.model.methods == "chain_ladder") & (self.model.latest != 0))

    @cached_property
    def _needed(self) -> Mask:
        ladder, steps = self.model.study.ladder, np.arange(len(self.model.manifested))
        moving = (self._projected | (self.model.reserves != 0))[:, None] & (ladder.shares[:-1] > 0)
        return (moving & (steps >= np.maximum(self.model.last, self._anchored)[:, None])).any(
            axis=0
        )

    def _paths(
        self, manifested: Floats, one_year: bool, kappa2: float, random: np.random.Generator
    ) -> tuple[Floats, Floats, Floats]:
        model, last = self.model, self.model.last
        cumulative = model.cumulative(manifested)
        start = np.nan_to_num(cumulative[np.arange(len(last)), np.maximum(last, 0)])
        factors = self._factors(cumulative, random)
        amounts, new_year = start.copy(), np.zeros(start.shape[1])
        for j in np.flatnonzero(self._needed | (np.arange(len(factors)) == 0)).tolist():
            rows = self._projected & ((last == j) if one_year else (last <= j))
            rows &= ~self._anchored | (j > 0)
            before = amounts[rows]
            variance = kappa2 * model.study.model.sigma_squared[j] * np.abs(before)
            steps = self._increments(before * (factors[j] - 1), variance, j, random)
            amounts[rows] += steps
            new_year += steps[last[rows] == j].sum(axis=0)
            if j == 0 and self._anchored.any():
                new_year += self._to_anchor(cumulative, amounts, one_year, random)
        if one_year:
            self._reserve_again(cumulative, amounts)
        new_year += self._add_priors(amounts, one_year, kappa2, random)
        return (amounts - start).sum(axis=0), new_year, amounts[-1]

    def _refitted(self, cumulative: Floats, links: Mask) -> Floats:
        ladder = self.model.study.ladder
        steps = ladder.rules.steps(cumulative, links)
        return np.where(steps >= 0, steps, ladder.steps[:, None])

    def _factors(self, cumulative: Floats, random: np.random.Generator) -> Floats:
        mack, ladder = self.model.study.model, self.model.study.ladder
        factors = self._refitted(cumulative, ladder.triangle.observed_links)
        for j in np.flatnonzero(self._needed).tolist() if self.is_full else ():
            variance = np.full(factors.shape[1], mack.factor_variances[j])
            if j < len(ladder.volumes):
                volumes = cumulative[ladder.links[:, j], j].sum(axis=0)
                variance *= ladder.volumes[j] / np.where(volumes > 0, volumes, np.inf)
            factors[j] = 1 + self._increments(factors[j] - 1, variance, j, random)
        return factors

    def _increments(
        self, mean: Floats, variance: Floats, step: int, random: np.random.Generator
    ) -> Floats:
        """Claims do not unmanifest, unless the data's own factor says so."""
        drawn = draw(random, mean, variance, self.model.study.sampling.law)
        return drawn if self.model.study.ladder.steps[step] < 1 else np.where(mean > 0, drawn, 0.0)

    def _anchor(self, cumulative: Floats, known: Mask) -> tuple[Floats, Floats]:
        premiums = self.model.premiums[:, None]
        ratio, spread = anchor(premiums[known, 0], cumulative[known, 1])
        error = self.is_full * premiums / premiums[known].sum()
        return ratio * premiums, spread * premiums * (1 + error)

    def _to_anchor(
        self, cumulative: Floats, amounts: Floats, one_year: bool, random: np.random.Generator
    ) -> Floats:
        """Bring the anchored years to delay 2, and return what of that manifests next year."""
        model = self.model
        means, variances = self._anchor(cumulative, model.anchoring)
        new, shares = self._anchored & (model.last < 0), model.study.ladder.shares
        amounts[new] = first = means[new] * shares[0] / shares[1]
        rows = self._anchored & ~(new & one_year)
        steps = self._increments(means[rows] - amounts[rows], variances[rows], 0, random)
        amounts[rows] += steps
        return first.sum(axis=0) + steps[model.last[rows] == 0].sum(axis=0)

    def _reserve_again(self, cumulative: Floats, amounts: Floats) -> None:
        """Add the new diagonal, fit again, and project in expectation."""
        model, size = self.model, len(self.model.manifested)
        arrived = self._projected & (model.last >= 0) & (model.last < size - 1)
        links = model.study.triangle.observed_links.copy()
        links[arrived, model.last[arrived]] = True
        cumulative[arrived, model.last[arrived] + 1] = amounts[arrived]
        if (new := self._anchored & (model.last < 0)).any():
            known = model.anchoring | (arrived & (model.last == 0) & (model.premiums > 0))
            amounts[new] = self._anchor(cumulative, known)[0][new]
        to_ultimate = np.cumprod(self._refitted(cumulative, links)[::-1], axis=0)[::-1]
        rows = self._projected & (model.last < size - 1)
        amounts[rows] *= to_ultimate[np.maximum(model.last[rows] + 1, 1)]

    def _add_priors(
        self, amounts: Floats, one_year: bool, kappa2: float, random: np.random.Generator
    ) -> Floats:
        """Years on a prior manifest independently of their past, at a level that they share."""
        model, study = self.model, self.model.study
        new_year, ones = np.zeros(amounts.shape[1]), np.ones(amounts.shape[1])
        level = draw(random, ones, study.prior_error**2, "lognormal")
        shares = np.nan_to_num(study.ladder.shares)
        for k in np.flatnonzero(~self._projected & (model.reserves != 0)):
            whole = abs(model.latest[k] + model.reserves[k])
            for delay in np.flatnonzero(model.expected[k]).tolist():
                step, is_next = model.expected[k, delay] * level, delay == model.last[k] + 1
                if delay and shares[delay - 1] > 0 and (is_next or not one_year):
                    spread = kappa2 * study.model.sigma_squared[delay - 1]
                    step = draw(
                        random, step, spread * whole * shares[delay - 1], study.sampling.law
                    )
                amounts[k] += step
                new_year += step * is_next
        return new_year
