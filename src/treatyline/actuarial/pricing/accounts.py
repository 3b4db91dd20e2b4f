"""Expected reinstatement premiums, commissions and bonus.

Each is piecewise linear in the year's cession, so limited means give its expectation exactly.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from treatyline.actuarial import Floats
from treatyline.actuarial.losses.aggregate import AggregateLoss
from treatyline.actuarial.losses.clauses import Band, Clauses
from treatyline.actuarial.pricing.year_laws import SmoothLoss


class Returns(NamedTuple):
    """What goes back to the cedant for the whole year, as amounts."""

    commission: float = 0.0
    profit_commission: float = 0.0
    no_claims_bonus: float = 0.0


@dataclass(frozen=True)
class Account:
    """A layer's year, at 100%: `ceded` so far, and `loss` still to come.

    Attributes:
        loss: Under the annual terms that are left.
        limit: The limit that a reinstatement restores, within the whole year's `aal`.
        unexpired: The mean part of the period left at a loss, for pro rata time reinstatements.
            One serves all, or there is one for each of the clause's bands.
    """

    clauses: Clauses
    loss: AggregateLoss | SmoothLoss
    limit: float = math.inf
    ceded: float = 0.0
    unexpired: float | Sequence[float] = 0.5
    aal: float = math.inf
    _limited_means: dict[float, float] = field(default_factory=dict, init=False, compare=False)

    @property
    def reinstatement_factor(self) -> float:
        """The reinstatement premium still to come, per unit of premium."""
        used = (band.rate * self.between(band.bottom, band.top) for band in self._bands)
        return math.fsum(used) / self.limit

    def between(self, bottom: float, top: float) -> float:
        """Return how much of this stretch of the year's cession is expected yet to be used."""
        return self._limited_mean(top - self.ceded) - self._limited_mean(bottom - self.ceded)

    def returns(self, premium: float) -> Returns:
        """Return the expected commission, profit commission and bonus on this premium."""
        clauses = self.clauses
        if premium <= 0:
            return Returns()
        slide = [premium * ratio for ratio in clauses.commission.kinks]
        points = self._points(slide)
        commission = self._expect(points, clauses.commission.rate(points / premium))
        profit = bonus = 0.0
        if clauses.profit_commission:
            points = self._points([*slide, *(end for band in self._bands for end in band[:2])])
            points = self._points([*points, *_roots(points, self._profit(points, premium))])
            profit = self._expect(points, np.maximum(self._profit(points, premium), 0))
        if clauses.no_claims_bonus and self.ceded <= 0:
            bonus = clauses.no_claims_bonus * self.loss.no_loss_probability
        rates = commission, clauses.profit_commission * max(profit, 0), bonus
        return Returns(*(premium * rate for rate in rates))

    @property
    def _bands(self) -> list[Band]:
        bands = self.clauses.reinstatements.bands(self.limit, self.aal)
        return [
            band._replace(rate=band.rate * float(left)) if band.pro_rata_time else band
            for band, left in zip(bands, np.broadcast_to(self.unexpired, len(bands)), strict=True)
        ]

    def _profit(self, cessions: Floats, premium: float) -> Floats:
        reinstated = sum(band.rate * band.used(cessions) / self.limit for band in self._bands)
        return self.clauses.profit(cessions / premium, reinstated)

    def _points(self, kinks: Sequence[float]) -> Floats:
        """Return the cession so far, the kinks above it, and a point on the last straight."""
        points = sorted({self.ceded, *(k for k in kinks if self.ceded < k < math.inf)})
        return np.array([*points, 2 * abs(points[-1]) + self.loss.mean + 1])

    def _expect(self, points: Floats, values: Floats) -> float:
        """Return the mean of the broken line through these points, continued past the last."""
        slopes = np.diff(values) / np.diff(points)
        stretches = zip(slopes, pairwise([*points[:-1], math.inf]), strict=True)
        rises = (slope * self.between(*ends) for slope, ends in stretches if slope)
        return float(values[0]) + math.fsum(rises)

    def _limited_mean(self, cap: float) -> float:
        if cap > 0 and cap not in self._limited_means:
            self._limited_means[cap] = self.loss.limited_mean(cap)
        return self._limited_means.get(cap, 0.0)


def _roots(points: Floats, values: Floats) -> list[float]:
    """Return where that broken line crosses zero."""
    slopes = np.diff(values) / np.diff(points)
    lines = zip(points[:-1], values[:-1], slopes, [*points[1:-1], math.inf], strict=True)
    return [x - y / slope for x, y, slope, end in lines if slope and x < x - y / slope < end]
