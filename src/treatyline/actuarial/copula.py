"""Dependence between simulated totals, imposed by reordering their samples."""

import math
from dataclasses import dataclass

import numpy as np

from treatyline.actuarial import Floats


@dataclass(frozen=True)
class Copula:
    """Every pair has the same correlation. It is Student's with `freedom`, or else Gaussian."""

    correlation: float
    freedom: float | None = None

    def factor(self, random: np.random.Generator, size: int) -> "Factor":
        mixing = np.sqrt(random.chisquare(self.freedom, size)) if self.freedom else np.ones(size)
        return Factor(self.correlation, random.standard_normal(size), mixing)


@dataclass(frozen=True)
class Factor:
    """What the members share on each path. Each adds noise of its own, so they need not meet."""

    correlation: float
    common: Floats
    mixing: Floats

    def ranks(self, random: np.random.Generator) -> np.ndarray:
        own = math.sqrt(1 - self.correlation) * random.standard_normal(len(self.common))
        return ranks((math.sqrt(self.correlation) * self.common + own) / self.mixing)


def ranks(sample: Floats) -> np.ndarray:
    places = np.empty(len(sample), np.intp)
    places[np.argsort(sample, kind="stable")] = np.arange(len(sample))
    return places


def evenly(size: int) -> Floats:
    """Return the levels at which a law's quantiles make an ordered sample."""
    return (np.arange(size) + 0.5) / size
