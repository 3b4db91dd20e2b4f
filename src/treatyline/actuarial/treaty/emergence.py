"""How much of a treaty year's claims have occurred, and been reported, by each age."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize

from treatyline.actuarial import Floats, NotComputable

POLICY_MONTHS = 12.0
_SLICES = 2000
_MOST_YEARS = 100


@dataclass(frozen=True)
class Cover:
    """A period of cover. Under risks attaching, annual policies start evenly through it."""

    months: float = 12.0
    risks_attaching: bool = False

    def earned_share(self, age_months: ArrayLike) -> Floats:
        """Return the share of the ultimate claims that has occurred by this age."""
        age = np.asarray(age_months, float)
        if not self.risks_attaching:
            return np.clip(age / self.months, 0, 1)
        age = np.minimum(age, self.end)
        corners = ((1, 0.0), (-1, self.months), (-1, POLICY_MONTHS))
        area = sum(sign * np.maximum(age - corner, 0) ** 2 / 2 for sign, corner in corners)
        return np.where(age < self.end, area / (self.months * POLICY_MONTHS), 1.0)

    def reported_share(self, age_months: float, delay: Callable[[Floats], Floats]) -> float:
        """Return the share reported by this age, given the CDF of the delay in months."""
        edges = np.linspace(0, min(age_months, self.end), _SLICES + 1)
        middles = (edges[1:] + edges[:-1]) / 2
        return float(np.diff(self.earned_share(edges)) @ delay(age_months - middles))

    @property
    def end(self) -> float:
        """The age at which the last loss can occur."""
        return self.months + POLICY_MONTHS * self.risks_attaching


class Pattern(Hashable, Protocol):
    def reported_share(self, cover: Cover, age_months: float) -> float:
        """Return the share of the ultimate count that is expected to be known at this age."""


@dataclass(frozen=True, eq=False)
class GivenPattern:
    """Cumulative shares at increasing ages from inception, ending at 1."""

    ages: Floats
    shares: Floats

    def reported_share(self, cover: Cover, age_months: float) -> float:
        """Interpolate linearly, except before the first point.

        There a straight line from 0 would report young claims as fast as year-old ones, so the
        share follows the exponential delay that passes through the first point.
        """
        if age_months <= 0:
            return 0.0
        first_age, first_share = float(self.ages[0]), float(self.shares[0])
        if age_months >= first_age:
            return float(np.interp(age_months, self.ages, self.shares))

        def share(age: float, log_mean: float) -> float:
            return cover.reported_share(age, lambda wait: -np.expm1(-wait / math.exp(log_mean)))

        if not share(first_age, 20) < first_share < share(first_age, -20):
            return first_share * float(
                cover.earned_share(age_months) / cover.earned_share(first_age)
            )
        log_mean = optimize.brentq(lambda x: share(first_age, x) - first_share, -20, 20)
        return share(age_months, log_mean)


@dataclass(frozen=True, eq=False)
class FittedPattern:
    """`delay[j]` is the chance of a report within j calendar quarters after that of the loss."""

    delay: Floats

    def reported_share(self, cover: Cover, age_months: float) -> float:
        """Weigh each past quarter's exposure by its chance of being known at a quarter end."""
        starts = age_months - 3 * np.arange(len(self.delay))
        earned = cover.earned_share(starts)
        exposure = earned - np.append(earned[1:], 0.0)
        return float(exposure @ self.delay)


def yearly_shares(pattern: Pattern, cover: Cover, age_months: float) -> Floats:
    """Return the part of what is left at this age that each later year takes."""
    left = [1 - pattern.reported_share(cover, age_months)]
    while left[-1] > 1e-9 and len(left) < _MOST_YEARS:
        left.append(1 - pattern.reported_share(cover, age_months + 12 * len(left)))
    return -np.diff([*left[:-1], 0.0]) / left[0] if len(left) > 1 else np.ones(1)


def fit_delay(delays: NDArray[np.int64], windows: NDArray[np.int64], counts: Floats) -> Floats:
    """Estimate the delay's CDF from right-truncated claims (Lynden-Bell 1971).

    A claim is seen only if its delay is within its window, the time from the loss to the close.
    Both are in whole periods, from 0. The CDF is 1 at the longest window: the data cannot say
    what comes later.

    Raises:
        NotComputable: At some delay no older claim was reported sooner, which would put the
            chance of every shorter delay at 0 although such delays were seen.
    """
    size = int(windows.max()) + 1
    reported = np.bincount(delays, counts, size)
    closed = np.bincount(windows, counts, size)
    comparable = np.cumsum(reported) - (np.cumsum(closed) - closed)
    hazard = np.divide(reported, comparable, out=np.zeros(size), where=comparable > 0)
    if (hazard[int(delays.min()) + 1 :] >= 1).any():
        raise NotComputable("its oldest claims are too few to compare long delays with short ones")
    return np.append(np.cumprod(1 - hazard[:0:-1])[::-1], 1.0)
