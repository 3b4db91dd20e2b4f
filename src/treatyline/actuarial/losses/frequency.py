"""Claim counts: Poisson and negative binomial, before and after some claims are known."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from treatyline.actuarial import Complexes, Floats
from treatyline.actuarial.losses import compounding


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

    @property
    def means(self) -> Floats:
        return self._moments[:, 0]

    @property
    def by_generator(self) -> list[Frequency]:
        """Each generator's count alone, taking its part of the reported claims at its mean."""
        return [Frequency(*pair) for pair in self._moments[:, :2].tolist()]

    def for_share(self, share: float) -> "ClaimCounts":
        """Return the law of another share, which keeps all that the reported claims have taught."""
        return ClaimCounts(self.frequencies, share, self.reported, self.reported_share)

    def moments(self, first: Floats, second: Floats) -> tuple[float, float]:
        """Return the mean and variance of the total, from each generator's claim moments."""
        costs, squares = np.array(first, float), np.array(second, float)
        if not costs.shape == squares.shape == (len(self.frequencies),):
            raise ValueError("each generator needs its claim's moments")
        return compounding.total_moments(*self.arguments, costs, squares)

    def pgf(self, points: Complexes) -> Complexes:
        """Evaluate the joint generating function, with one row of points per generator."""
        if len(points) != len(self.frequencies):
            raise ValueError("each generator needs one row of points")
        return compounding.generating_function(
            *self.arguments, np.array(points, complex, order="C")
        )

    @property
    def arguments(self) -> tuple[Floats, float, int, float]:
        """This law as the functions of `compounding` take it."""
        pairs = [(count.mean, count.size) for count in self.frequencies]
        counts = np.array(pairs, float) if pairs else np.empty((0, 2))
        return counts, self.share, self.reported, self.reported_share

    @cached_property
    def _moments(self) -> Floats:
        return compounding.count_moments(*self.arguments)
