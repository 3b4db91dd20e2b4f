"""Prediction errors of the Chain Ladder: Mack (1993), and Merz and Wüthrich (2008) at one year."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from treatyline.actuarial import Floats
from treatyline.actuarial.triangles import mack_errors
from treatyline.actuarial.triangles.chain_ladder import ChainLadder
from treatyline.actuarial.triangles.rules import Rules
from treatyline.actuarial.triangles.triangle import Mask


class Errors(NamedTuple):
    """The figures that `Mack` describes, for one triangle or, on a first axis, for a stack."""

    deviations: Floats
    loadings: Floats
    sigma_squared: Floats
    factor_variances: Floats
    process_variances: Floats
    variances: Floats
    total_estimation_variance: Floats
    std_error: Floats

    @classmethod
    def of(
        cls,
        stack: Floats,
        links: Mask,
        steps: Floats,
        projected: Floats,
        ahead: Floats,
        rules: Rules,
    ) -> "Errors":
        """Only a stack of one can have its sigmas extrapolated log-linearly."""
        numbers = range(links.shape[2])
        powers = np.array([rules.powers.get(j, 1) for j in numbers], float)
        deviations, loadings, sums = mack_errors.link_spreads(stack, links, powers)
        given = np.array([*(rules.sigmas.get(j, math.nan) for j in numbers), rules.tail_sigma]) ** 2
        is_selected = np.array([j in rules.factors for j in numbers], bool)
        if rules.log_linear_sigma:
            [(ratios, squares, _)] = sums
            lone = np.isnan(given[:-1]) & ((ratios == 1) | ((ratios == 0) & is_selected))
            if len(fitted := np.flatnonzero((ratios > 1) & (squares > 0))) > 1:
                line = np.polyfit(fitted, np.log(squares[fitted] / (ratios[fitted] - 1)), 1)
                given[:-1][lone] = np.exp(np.polyval(line, np.flatnonzero(lone)))
        sigmas = mack_errors.sigmas_squared(sums, given, is_selected)
        factors = np.full_like(sigmas, rules.tail_error**2)
        factors[:, :-1] = sigmas[:, :-1] * sums[:, 2]
        variances = mack_errors.variances(projected, steps, ahead, sigmas, factors)
        return cls(deviations, loadings, sigmas, factors, *variances)

    def at(self, place: int) -> "Errors":
        return Errors(*(figures[place] for figures in self))


@dataclass(frozen=True)
class Mack:
    """Variances of a projection. Each is NaN where a sigma that it needs cannot be estimated."""

    ladder: ChainLadder

    @cached_property
    def ratios(self) -> Mask:
        """A link from zero has no ratio, so it informs the factor but not its spread."""
        return self.ladder.links & (self.ladder.cumulative[:, :-1] > 0)

    @property
    def deviations(self) -> Floats:
        """Each ratio's distance from the volume-weighted mean, times the root of its start."""
        return self._errors.deviations

    @property
    def sigma_squared(self) -> Floats:
        """By step."""
        return self._errors.sigma_squared

    @property
    def loadings(self) -> Floats:
        """What each link's standard residual adds to its factor, per unit of sigma."""
        return self._errors.loadings

    @property
    def factor_variances(self) -> Floats:
        """By step. An override keeps the variance that the data give."""
        return self._errors.factor_variances

    @cached_property
    def residuals(self) -> Floats:
        """Standardised, and NaN where a step has a single ratio or no spread."""
        sigmas = np.sqrt((self.deviations**2).sum(axis=0) / np.maximum(self._freedom, 1))
        defined = self.ratios & (self._freedom > 0) & (sigmas > 0)
        return np.where(defined, self.deviations / np.where(sigmas > 0, sigmas, 1), np.nan)

    @property
    def process_variances(self) -> Floats:
        """By origin. They add up, since origins are independent."""
        return self._errors.process_variances

    @property
    def variances(self) -> Floats:
        """By origin. They do not add up, since origins share their factors."""
        return self._errors.variances

    @property
    def total_estimation_variance(self) -> float:
        return float(self._errors.total_estimation_variance)

    @property
    def std_error(self) -> float:
        return float(self._errors.std_error)

    def one_year_error(self, origins: Mask | slice = slice(None)) -> float:
        """Return the error of next year's change in these origins' ultimate, to first order.

        It holds for 12-month steps, with every open origin positive and on the last diagonal.
        """
        ladder, exposed = self.ladder, self._exposed[:, :-1]
        next_link = ladder.triangle.latest_ages[:, None] == ladder.triangle.ages[:-1]
        arriving = exposed.sum(axis=0, where=next_link)
        own = exposed[origins].sum(axis=0, where=next_link[origins])
        younger = exposed[origins].sum(axis=0, where=~next_link[origins])
        j = (arriving > 0) & (own + younger > 0)
        new, old = arriving[j], ladder.volumes[j]
        moved = (own[j] + younger[j] * new / (old + new)) * ladder.to_ultimate[1:-1][j]
        return math.sqrt((self.sigma_squared[:-1][j] * (1 / new + 1 / old) * moved**2).sum())

    @property
    def _freedom(self) -> Floats:
        return self.ratios.sum(axis=0) - 1

    @cached_property
    def _exposed(self) -> Floats:
        """The amount that enters each open step, times the share of it still to pass."""
        ladder = self.ladder
        return np.where(ladder.open_steps, ladder.projected[:, :-1] * ladder.triangle.ahead, 0.0)

    @cached_property
    def _errors(self) -> Errors:
        ladder, stack = self.ladder, np.array([self.ladder.cumulative], float)
        parts = ladder.links[None], ladder.steps[None], ladder.projected[None]
        return Errors.of(stack, *parts, ladder.triangle.ahead, ladder.rules).at(0)


def reserve_quantiles(reserve: float, std_error: float, levels: Floats) -> Floats:
    """Return quantiles of the lognormal with these moments; of the normal if the reserve is ≤ 0."""
    scores = special.ndtri(levels)
    if reserve <= 0:
        return reserve + std_error * scores
    variance = math.log1p((std_error / reserve) ** 2)
    return reserve * np.exp(math.sqrt(variance) * scores - variance / 2)
