"""Claim counts: Poisson and negative binomial, before and after some claims are known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy import special

from treatyline.actuarial import Complexes, Floats, NotComputable


@dataclass(frozen=True)
class Frequency:
    """A count with variance mean + mean² / size. An infinite size is Poisson."""

    mean: float
    size: float = math.inf

    @classmethod
    def from_moments(cls, mean: float, variance: float) -> "Frequency":
        return cls(mean, mean**2 / (variance - mean)) if variance > mean > 0 else cls(mean)

    def thinned(self, probability: float) -> "Frequency":
        """Keep each claim with this probability. The size does not change."""
        return Frequency(self.mean * probability, self.size)


@dataclass(frozen=True)
class ClaimCounts:
    """The joint law of the claims that independent generators have yet to show.

    A negative binomial generator learns from its k reported claims: its size becomes r + k, and
    its mean m * share * (r + k) / (r + m * p). Claims do not name their generator, so the law is
    a mixture over the ways to split the reported count.

    Attributes:
        frequencies: Each generator's count for the whole period of cover. Means are positive.
        share: The part of the ultimate count that this law describes.
        reported: Claims known so far, from all generators together.
        reported_share: The part of the ultimate count expected to be known by now (p).
    """

    frequencies: tuple[Frequency, ...]
    share: float = 1.0
    reported: int = 0
    reported_share: float = 0.0

    @property
    def mean(self) -> float:
        ones = np.ones(len(self.frequencies))
        return self.moments(ones, ones)[0]

    def moments(self, first: Floats, second: Floats) -> tuple[float, float]:
        """Return the mean and variance of the total, from each generator's claim moments."""
        mean = variance = 0.0
        for g, count in enumerate(self.frequencies):
            if g in self._learning:
                rate = self._rate(g)
                size = count.size + self._split_moment(g)
                mean += size * rate * first[g]
                variance += size * (rate * second[g] + (rate * first[g]) ** 2)
            else:
                mean += count.mean * self.share * first[g]
                variance += count.mean * self.share * second[g]
        if math.isfinite(variance):
            for g in self._learning:
                for h in self._learning:
                    together = self._split_moment(g, h)
                    covariance = together - self._split_moment(g) * self._split_moment(h)
                    variance += covariance * self._rate(g) * first[g] * self._rate(h) * first[h]
        return float(mean), float(variance)

    def pgf(self, points: Sequence[Complexes]) -> Complexes:
        """Evaluate the joint generating function, with one array of points per generator."""
        exponent = np.zeros_like(points[0])
        per_claim = []
        for g, count in enumerate(self.frequencies):
            if g in self._learning:
                log_factor = -special.log1p(self._rate(g) * (1 - points[g]))
                exponent += count.size * log_factor
                per_claim.append(log_factor)
            else:
                exponent += count.mean * self.share * (points[g] - 1)
        if self.reported == 0 or not per_claim:
            return np.exp(exponent)
        return np.exp(exponent) * self._mix_over_splits(per_claim)

    def _mix_over_splits(self, per_claim: list[Complexes]) -> Complexes:
        """Return E exp(sum of k_g * per_claim[g]) over the splits of the reported count."""
        poisson, *learning = self._split_weights
        k = self.reported
        # shared[j]: the generators seen so far account for j of the reported claims.
        shared = poisson[:, None].astype(complex)
        for weights, log_factor in zip(learning[:-1], per_claim[:-1], strict=True):
            factor, power = np.exp(log_factor), np.ones_like(log_factor)
            wider = np.zeros((k + 1, len(factor)), complex)
            for j in range(k + 1):
                wider[j:] += shared[: k + 1 - j] * (weights[j] * power)
                power *= factor
            shared = wider
        factor, total = np.exp(per_claim[-1]), np.zeros_like(per_claim[-1])
        for j in range(k + 1):
            total = total * factor + shared[j] * learning[-1][k - j]
        return total / self._split_total(self._split_weights)

    @cached_property
    def _learning(self) -> list[int]:
        return [g for g, count in enumerate(self.frequencies) if math.isfinite(count.size)]

    def _rate(self, g: int) -> float:
        """Return the expected claims of a negative binomial generator per unit of its size."""
        count = self.frequencies[g]
        return count.mean * self.share / (count.size + count.mean * self.reported_share)

    @cached_property
    def _split_weights(self) -> list[Floats]:
        """Weigh 0..k reported claims: first for all Poisson generators, then for each other one.

        Factors common to every split are dropped, p ** k among them, so p = 0 is allowed.
        """
        j = np.arange(self.reported + 1.0)
        poisson = sum(count.mean for count in self.frequencies if math.isinf(count.size))
        logs = [special.xlogy(j, poisson) - special.gammaln(j + 1)]
        for count in (self.frequencies[g] for g in self._learning):
            odds = count.mean / (count.size + count.mean * self.reported_share)
            steps = np.log(odds * (count.size + j[:-1]) / j[1:])
            logs.append(np.concatenate([[0.0], np.cumsum(steps)]))
        # Tilting by the k-th best step puts the likeliest split at the peak of every weight.
        with np.errstate(invalid="ignore"):
            gains = np.nan_to_num(np.concatenate([np.diff(log) for log in logs]), nan=-np.inf)
        tilt = np.sort(gains)[-self.reported] if self.reported else 0.0
        return [np.exp(log - tilt * j - (log - tilt * j).max()) for log in logs]

    def _split_moment(self, *generators: int) -> float:
        """Return the expected product of these generators' parts of the reported count."""
        if self.reported == 0:
            return 0.0
        weights = list(self._split_weights)
        for g in generators:
            position = 1 + self._learning.index(g)
            weights[position] = weights[position] * np.arange(self.reported + 1)
        total = self._split_total(self._split_weights)
        if not total > 0:
            raise NotComputable(f"its generators cannot explain {self.reported} reported claims")
        return self._split_total(weights) / total

    def _split_total(self, weights: list[Floats]) -> float:
        return float(reduce(np.convolve, weights)[self.reported])
