"""Random streams, and the risk measures of a simulated sample."""

import hashlib
import math
from fractions import Fraction
from functools import cache

import numpy as np
from scipy import special

from treatyline.actuarial import Floats


def stream(seed: int, *names: object) -> np.random.Generator:
    """Return the stream of one named thing, which row order and other things do not disturb."""
    digest = hashlib.sha256("\x1f".join(map(str, names)).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16])])


def quantile(ordered: Floats, level: float) -> float:
    """Return order statistic ceil(level * n) of a sorted sample, without rounding error."""
    return float(ordered[quantile_rank(len(ordered), level) - 1])


def quantile_rank(size: int, level: float) -> int:
    return max(math.ceil(Fraction(str(level)) * size), 1)


@cache
def interval_ranks(size: int, level: float, confidence: float = 0.95) -> tuple[int, int]:
    """Return the order statistics, from 1, that hold the true quantile with this confidence."""
    below = special.bdtr(np.arange(size + 1), size, level)
    low, high = np.searchsorted(below, [(1 - confidence) / 2, (1 + confidence) / 2]).tolist()
    return max(low, 1), min(high + 1, size)


def quantile_error(ordered: Floats, level: float) -> float:
    """Return that quantile's standard error, from the order statistics on either side of it."""
    size = len(ordered)
    spread = 1.96 * math.sqrt(level * (1 - level) * size)
    low, high = (
        max(math.floor(level * size - spread), 1),
        min(math.ceil(level * size + spread), size),
    )
    return float(ordered[high - 1] - ordered[low - 1]) / (2 * 1.96)


def standard_deviation(sample: Floats) -> float:
    """Like numpy's, but piece by piece: copying a large sample takes longer than the sums."""
    mean, pieces = sample.mean(), np.array_split(sample, len(sample) // 2**15 + 1)
    return math.sqrt(math.fsum(((piece - mean) ** 2).sum() for piece in pieces) / len(sample))


def tail_mean(ordered: Floats, level: float) -> float:
    """Return the TVaR of a sorted sample."""
    var = quantile(ordered, level)
    return var + float(np.maximum(ordered - var, 0).mean()) / (1 - level)
