"""A generator's largest loss (OEP) and total loss (AEP) in a year, by return period."""

import math

import numpy as np

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.losses.aggregate import AggregateLoss
from treatyline.actuarial.losses.composite import Above
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.frequency import ClaimCounts
from treatyline.actuarial.losses.generators import Generator, LayerClaims
from treatyline.actuarial.losses.paid_moments import MAX_POINTS

RETURN_PERIODS = np.array([2, 5, 10, 20, 50, 100, 200, 500, 1000])
_POINTS = 2**11
_POINTS_A_CLAIM = 64
# A quantile in the lowest part of a grid is read again from a finer one.
_RESOLVED = 1 / 8
_LARGEST = 1e100


def occurrence_curve(generator: Generator, chances: Floats) -> Floats:
    """Return what the year's largest loss exceeds with these chances: 0 if there may be none."""
    count, hazard = generator.frequency, -np.log1p(-chances)
    expected = hazard if math.isinf(count.size) else count.size * np.expm1(hazard / count.size)
    losses = generator.severity.inverse_survival(expected / np.maximum(expected, count.mean))
    return np.where(expected < count.mean, losses, 0.0)


def aggregate_curve(generator: Generator, chances: Floats) -> Floats:
    """Return what the year's total, from the ground up, exceeds with these chances."""
    largest = occurrence_curve(generator, chances)
    totals, wanted = largest.copy(), largest > 0
    if not wanted.any():
        return totals
    whole = Generator(generator.name, generator.frequency, Above(0, generator.severity))
    usual = generator.frequency.mean * float(whole.severity.layer_moment(0, largest.max()))
    window = 1.5 * (largest.max() + usual)
    while wanted.any():
        if not 0 < window < _LARGEST:
            raise NotComputable("its losses are too extreme to add up")
        # Capping each loss beyond the window moves no quantile within it, and bounds the mean.
        claims = LayerClaims([whole], Layer(0, 2 * window))
        amounts, below = _Total(claims, ClaimCounts(claims.frequencies), claims.layer).cdf(window)
        if below[-1] < 1 - chances[wanted].min():
            window *= 2
            continue
        totals[wanted] = np.interp(1 - chances[wanted], below, amounts)
        wanted &= np.maximum(totals, largest) < window * _RESOLVED
        window = 1.2 * totals[wanted].max(initial=0) + 4 * amounts[0]
    return np.maximum(totals, largest)


class _Total(AggregateLoss):
    """One coarse grid serves many quantiles."""

    def cdf(self, window: float) -> tuple[Floats, Floats]:
        points = min(max(_POINTS, int(_POINTS_A_CLAIM * self.claims.expected_count)), MAX_POINTS)
        grid = self._grid(window, points, refine=False)
        # A point's mass stands for the half step on either side of it.
        return grid.amounts[:-1] + grid.amounts[1] / 2, np.cumsum(grid.masses[:-1].clip(0))
