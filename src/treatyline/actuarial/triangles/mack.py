"""Prediction errors of the Chain Ladder: Mack (1993), and Merz and Wüthrich (2008) at one year."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from treatyline.actuarial import Floats
from treatyline.actuarial.triangles.chain_ladder import ChainLadder


@dataclass(frozen=True)
class Mack:
    """Variances of a projection. Each is NaN where a sigma that it needs cannot be estimated."""

    ladder: ChainLadder

    @cached_property
    def sigma_squared(self) -> Floats:
        start, end = self.ladder.cumulative[:, :-1], self.ladder.cumulative[:, 1:]
        # A link from zero has no ratio, so it informs the factor but not its spread.
        usable = self.ladder.links & (start > 0)
        squares = (end - self.ladder.factors * start) ** 2 / np.where(usable, start, 1.0)
        totals, counts = squares.sum(axis=0, where=usable), usable.sum(axis=0)
        values = np.where(counts > 1, totals / np.maximum(counts - 1, 1), np.nan)
        for j in np.flatnonzero(counts == 1):
            if j >= 2 and not np.isnan(values[j - 2 : j]).any():
                earlier, previous = values[j - 2 : j]
                values[j] = min(previous**2 / earlier, earlier, previous) if earlier > 0 else 0.0
        return values

    @cached_property
    def process_variances(self) -> Floats:
        """By origin. They add up, since origins are independent."""
        steps = self.sigma_squared * np.abs(self._exposed) * self.ladder.to_ultimate[1:] ** 2
        return steps.sum(axis=1, where=self.ladder.open_links)

    @cached_property
    def estimation_variances(self) -> Floats:
        """By origin. They do not add up, since origins share their factors."""
        steps = self._factor_risk * self._exposed**2
        return steps.sum(axis=1, where=self.ladder.open_links)

    @cached_property
    def total_estimation_variance(self) -> float:
        steps = self._factor_risk * self._exposed.sum(axis=0) ** 2
        return float(steps.sum(where=self.ladder.open_links.any(axis=0)))

    @property
    def std_error(self) -> float:
        return math.sqrt(self.process_variances.sum() + self.total_estimation_variance)

    @property
    def one_year_error(self) -> float:
        """Return the error of next year's change in the total ultimate, to first order.

        It holds for 12-month steps, with every open origin positive and on the last diagonal.
        """
        ladder = self.ladder
        next_link = ladder.latest_index[:, None] == np.arange(len(ladder.factors))
        arriving = self._exposed.sum(axis=0, where=next_link)
        younger = self._exposed.sum(axis=0, where=~next_link)
        j = arriving > 0
        new, old = arriving[j], ladder.volumes[j]
        moved = (new + younger[j] * new / (old + new)) * ladder.to_ultimate[1:][j]
        return math.sqrt((self.sigma_squared[j] * (1 / new + 1 / old) * moved**2).sum())

    @cached_property
    def _exposed(self) -> Floats:
        """The amount that enters each open link, and 0 elsewhere."""
        return np.where(self.ladder.open_links, self.ladder.projected[:, :-1], 0.0)

    @cached_property
    def _factor_risk(self) -> Floats:
        volumes = np.where(self.ladder.volumes > 0, self.ladder.volumes, np.nan)
        return self.sigma_squared / volumes * self.ladder.to_ultimate[1:] ** 2


def reserve_quantiles(reserve: float, std_error: float, levels: Floats) -> Floats:
    """Return quantiles of the lognormal with these moments; of the normal if the reserve is ≤ 0."""
    scores = special.ndtri(levels)
    if reserve <= 0:
        return reserve + std_error * scores
    variance = math.log1p((std_error / reserve) ** 2)
    return reserve * np.exp(math.sqrt(variance) * scores - variance / 2)
