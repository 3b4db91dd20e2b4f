"""Bornhuetter-Ferguson and Cape Cod: what is still to come is a share of a prior ultimate."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from treatyline.actuarial import Floats
from treatyline.actuarial.triangles.chain_ladder import ChainLadder
from treatyline.actuarial.triangles.triangle import Mask


def cape_cod_ratio(ladder: ChainLadder) -> float:
    """Return the amounts to date over the premium that they have used up."""
    premiums = ladder.triangle.premiums
    known = (premiums > 0) & ~np.isnan(ladder.developed)
    used_up = (premiums * ladder.developed).sum(where=known)
    return float(ladder.latest.sum(where=known) / used_up) if used_up > 0 else math.nan


def cape_cod_priors(ladder: ChainLadder) -> Floats:
    premiums, ratio = ladder.triangle.premiums, cape_cod_ratio(ladder)
    return np.where((premiums >= 0) & (ratio >= 0), ratio * premiums, np.nan)


@dataclass(frozen=True)
class PriorModel:
    """Increments are independent, with a mean and a variance proportional to the prior.

    This is Mack's (2008) model, on the Chain Ladder's pattern. Unlike his model of the Chain
    Ladder, it allows growth from zero.

    Attributes:
        prior_error: The coefficient of variation of one error that all priors share.
    """

    ladder: ChainLadder
    priors: Floats
    prior_error: float

    @cached_property
    def reserves(self) -> Floats:
        to_come = 1 - self.ladder.developed
        return np.where(to_come == 0, 0.0, self.priors * to_come)

    @cached_property
    def _spreads(self) -> tuple[Floats, Floats]:
        """The variance of the increment into each age, per unit of prior, and its volume."""
        ladder = self.ladder
        increments = np.diff(ladder.cumulative, axis=1, prepend=0.0)
        used = ~np.isnan(increments) & (self.priors > 0)[:, None]
        if ladder.rules.excluded is not None:
            used[:, 1:] &= ~ladder.rules.excluded
        priors = np.where(used, self.priors[:, None], 1.0)
        squares = (increments - priors * np.diff(ladder.shares[:-1], prepend=0.0)) ** 2 / priors
        counts = used.sum(axis=0)
        spreads = squares.sum(axis=0, where=used) / np.where(counts > 1, counts - 1, np.nan)
        for j in np.flatnonzero(counts[1:] <= 1) + 1:
            spreads[j] = spreads[j - 1]
        return spreads, priors.sum(axis=0, where=used)

    def variances(self, origins: Mask, one_year: bool = False) -> tuple[float, float]:
        """Return the process and the estimation variance of these origins' total."""
        triangle, rules = self.ladder.triangle, self.ladder.rules
        origins = origins & (self.priors > 0)
        ahead = triangle.ahead - triangle.ahead_next_year * one_year
        first = np.maximum(1 - triangle.latest_ages / triangle.ages[0], 0)
        exposed = self.priors[origins] @ np.column_stack([first, ahead])[origins]
        (spreads, volumes), j = self._spreads, exposed[:-1] > 0
        process = spreads[j] * exposed[:-1][j]
        pattern = process * exposed[:-1][j] / np.where(volumes[j] > 0, volumes[j], np.inf)
        before_tail = exposed[-1] / self.ladder.steps[-1]
        level = (self.prior_error * self.reserves[origins].sum()) ** 2
        return (
            float(process.sum() + rules.tail_sigma**2 * before_tail),
            float(pattern.sum() + (rules.tail_error * before_tail) ** 2 + level),
        )
