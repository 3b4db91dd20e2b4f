"""Claim counts: Poisson and negative binomial, before and after some claims are known."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from treatyline.actuarial import Complexes, Floats


@dataclass(frozen=True)
class Frequency:
    """A count with variance mean + mean² / size. An infinite size is Poisson."""

    mean: float
    size: float = math.inf

    @classmethod
    def from_moments(cls, mean: float, variance: float) -> "Frequency":
        # A variance that only rounding sets apart from the mean is Poisson.
        dispersed = mean > 0 and variance > mean * (1 + 1e-7)
        return cls(mean, mean**2 / (variance - mean)) if dispersed else cls(mean)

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
        return float(self.means.sum())

    @cached_property
    def means(self) -> Floats:
        means = self._means * self.share
        means[self._learning] = (self._sizes + self._splits[0]) * self._rates
        return means

    @property
    def by_generator(self) -> list[Frequency]:
        """Each generator's count alone, taking its part of the reported claims at its mean."""
        sizes = np.full(len(self.frequencies), math.inf)
        sizes[self._learning] = self._sizes + self._splits[0]
        return [Frequency(*pair) for pair in zip(self.means.tolist(), sizes.tolist(), strict=True)]

    def for_share(self, share: float) -> "ClaimCounts":
        """Return the law of another share, which keeps all that the reported claims have taught."""
        counts = replace(self, share=share)
        learnt = ("_splits", "_means", "_learning", "_sizes", "_poisson_mean", "_odds")
        vars(counts).update({name: getattr(self, name) for name in learnt})
        return counts

    def moments(self, first: Floats, second: Floats) -> tuple[float, float]:
        """Return the mean and variance of the total, from each generator's claim moments."""
        learning, fixed = self._learning, ~self._learning
        counts = self._means[fixed] * self.share
        split_means, split_covariances, _ = self._splits
        sizes = self._sizes + split_means
        costs = self._rates * first[learning]
        mean = (counts * first[fixed]).sum() + (sizes * costs).sum()
        variance = (counts * second[fixed]).sum()
        variance += (sizes * (self._rates * second[learning] + costs**2)).sum()
        if math.isfinite(variance):
            variance += costs @ split_covariances @ costs
        return float(mean), float(variance)

    def pgf(self, points: Complexes) -> Complexes:
        """Evaluate the joint generating function, with one row of points per generator."""
        fixed = ~self._learning
        exponent = (self._means[fixed, None] * self.share * (points[fixed] - 1)).sum(axis=0)
        if not self._learning.any():
            return np.exp(exponent)
        bases = 1 + self._rates[:, None] * (1 - points[self._learning])
        exponent -= (self._sizes[:, None] * np.log(bases)).sum(axis=0)
        # Each reported claim that a generator takes raises its size by 1: one more 1 / base.
        odds = self._odds[:, None] / bases
        mixture, taken = np.ones_like(exponent), np.zeros_like(bases)
        for mixture_scale, taken_scale in self._splits[2]:
            taken = odds * (mixture + taken)
            mixture = self._poisson_mean * mixture + (self._sizes[:, None] * taken).sum(axis=0)
            mixture, taken = mixture / mixture_scale, taken / taken_scale
        return np.exp(exponent) * mixture

    @cached_property
    def _splits(self) -> tuple[Floats, Floats, list[tuple[float, float]]]:
        """Return the means and covariances of the learning generators' parts of the k claims.

        A split's weight is a term of the coefficient of t ** k in exp(poisson_mean * t) times the
        product of (1 - odds * t) ** -size; p ** k is common to all, so p = 0 is allowed. The
        logarithmic derivative gives that coefficient in k steps. Each step is rescaled to 1, and
        the scales are returned for `pgf` to use.
        """
        sizes, odds = self._sizes, self._odds
        single, pair = np.zeros(len(sizes)), np.zeros((len(sizes), len(sizes)))
        scales = []
        for step in range(1, self.reported + 1 if len(sizes) else 0):
            single, pair = odds * (1 + single), odds[:, None] * (single + pair)
            total = self._poisson_mean + float(sizes @ single)
            single, pair = single * step / total, pair * step / total
            scales.append((total, total / step))
        means = sizes * single
        products = (np.outer(sizes, sizes) + np.diag(sizes)) * pair + np.diag(means)
        return means, products - np.outer(means, means), scales

    @cached_property
    def _means(self) -> Floats:
        return np.array([count.mean for count in self.frequencies], float)

    @cached_property
    def _learning(self) -> NDArray[np.bool_]:
        return np.isfinite([count.size for count in self.frequencies])

    @cached_property
    def _sizes(self) -> Floats:
        return np.array([count.size for count in self.frequencies], float)[self._learning]

    @cached_property
    def _poisson_mean(self) -> float:
        return float(self._means[~self._learning].sum())

    @cached_property
    def _odds(self) -> Floats:
        means = self._means[self._learning]
        return means / (self._sizes + means * self.reported_share)

    @property
    def _rates(self) -> Floats:
        """Each learning generator's expected claims per unit of its size."""
        return self._odds * self.share
