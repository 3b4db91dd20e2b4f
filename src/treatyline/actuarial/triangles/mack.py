"""Prediction errors of the Chain Ladder: Mack (1993), and Merz and Wüthrich (2008) at one year."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from treatyline.actuarial import Floats
from treatyline.actuarial.triangles.chain_ladder import ChainLadder
from treatyline.actuarial.triangles.triangle import Mask


@dataclass(frozen=True)
class Mack:
    """Variances of a projection. Each is NaN where a sigma that it needs cannot be estimated."""

    ladder: ChainLadder

    @cached_property
    def ratios(self) -> Mask:
        """A link from zero has no ratio, so it informs the factor but not its spread."""
        return self.ladder.links & (self.ladder.cumulative[:, :-1] > 0)

    @cached_property
    def deviations(self) -> Floats:
        """Each ratio's distance from the volume-weighted mean, times the root of its start."""
        ladder = self.ladder
        start, end = ladder.cumulative[:, :-1], ladder.cumulative[:, 1:]
        mean = end.sum(axis=0, where=ladder.links) / np.where(ladder.volumes > 0, ladder.volumes, 1)
        gaps = end - mean * start
        # Rounding must not pass for a spread.
        gaps = np.where(np.abs(gaps) > 1e-13 * np.abs(end), gaps, 0.0)
        return np.where(self.ratios, gaps / np.sqrt(np.where(self.ratios, start, 1.0)), 0.0)

    @cached_property
    def sigma_squared(self) -> Floats:
        """By step."""
        rules, counts = self.ladder.rules, self.ratios.sum(axis=0)
        totals = (self.deviations**2).sum(axis=0)
        values = np.where(counts > 1, totals / np.maximum(counts - 1, 1), np.nan)
        fitted = np.flatnonzero(values > 0)
        for j in range(len(values)):
            if j in rules.sigmas:
                values[j] = rules.sigmas[j] ** 2
            elif counts[j] > 1 or (counts[j] == 0 and j not in rules.factors):
                continue
            elif rules.log_linear_sigma and len(fitted) > 1:
                values[j] = math.exp(np.polyval(np.polyfit(fitted, np.log(values[fitted]), 1), j))
            elif j >= 2 and not np.isnan(values[j - 2 : j]).any():
                earlier, previous = values[j - 2 : j]
                values[j] = min(previous**2 / earlier, earlier, previous) if earlier > 0 else 0.0
        return np.append(values, rules.tail_sigma**2)

    @cached_property
    def loadings(self) -> Floats:
        """What each link's standard residual adds to its factor, per unit of sigma."""
        start = np.where(self.ratios, self.ladder.cumulative[:, :-1], 1.0)
        powers = [self.ladder.rules.powers.get(j, 1) for j in range(start.shape[1])]
        weights = np.where(self.ratios, start ** np.array(powers), 0.0)
        totals = weights.sum(axis=0)
        return weights / np.sqrt(start) / np.where(totals > 0, totals, 1)

    @cached_property
    def factor_variances(self) -> Floats:
        """By step. An override keeps the variance that the data give."""
        links = self.sigma_squared[:-1] * (self.loadings**2).sum(axis=0)
        return np.append(links, self.ladder.rules.tail_error**2)

    @cached_property
    def residuals(self) -> Floats:
        """Standardised, and NaN where a step has a single ratio or no spread."""
        sigmas = np.sqrt((self.deviations**2).sum(axis=0) / np.maximum(self._freedom, 1))
        defined = self.ratios & (self._freedom > 0) & (sigmas > 0)
        return np.where(defined, self.deviations / np.where(sigmas > 0, sigmas, 1), np.nan)

    @cached_property
    def process_variances(self) -> Floats:
        """By origin. They add up, since origins are independent."""
        steps = self.sigma_squared * np.abs(self._exposed) * self.ladder.to_ultimate[1:] ** 2
        return steps.sum(axis=1, where=self.ladder.open_steps)

    @cached_property
    def variances(self) -> Floats:
        """By origin. They do not add up, since origins share their factors."""
        steps = self._factor_risk * self._exposed**2
        return self.process_variances + steps.sum(axis=1, where=self.ladder.open_steps)

    @cached_property
    def total_estimation_variance(self) -> float:
        steps = self._factor_risk * self._exposed.sum(axis=0) ** 2
        return float(steps.sum(where=self.ladder.open_steps.any(axis=0)))

    @property
    def std_error(self) -> float:
        return math.sqrt(self.process_variances.sum() + self.total_estimation_variance)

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
    def _factor_risk(self) -> Floats:
        return self.factor_variances * self.ladder.to_ultimate[1:] ** 2


def reserve_quantiles(reserve: float, std_error: float, levels: Floats) -> Floats:
    """Return quantiles of the lognormal with these moments; of the normal if the reserve is ≤ 0."""
    scores = special.ndtri(levels)
    if reserve <= 0:
        return reserve + std_error * scores
    variance = math.log1p((std_error / reserve) ** 2)
    return reserve * np.exp(math.sqrt(variance) * scores - variance / 2)
