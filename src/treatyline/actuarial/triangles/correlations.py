"""Pearson's, Spearman's and Kendall's correlations on the few points that a triangle has."""

import math
from functools import cache
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from treatyline.actuarial import Floats, sampling

KINDS = ("pearson", "spearman", "kendall")
_FEWEST_FOR_ASYMPTOTICS = 10
_MOST_ORDERS = 5_040


class Correlation(NamedTuple):
    """`p_value` is by permutation on fewer than ten points. All are NaN for a constant sample."""

    coefficient: float
    p_value: float
    asymptotic_p: float


def correlation(kind: str, x: Floats, y: Floats) -> Correlation:
    size = len(x)
    if size < 2 or _is_constant(x) or _is_constant(y):
        return Correlation(math.nan, math.nan, math.nan)
    if kind == "kendall":
        one, other = (np.sign(v[:, None] - v)[np.triu_indices(size, 1)] for v in (x, y))
    else:
        one, other = (midranks(v) if kind == "spearman" else v for v in (x, y))
        one, other = one - one.mean(), other - other.mean()
    scale = math.sqrt(one @ one) * math.sqrt(other @ other)
    coefficient = min(max(float(one @ other) / scale, -1.0), 1.0)
    if size < 3:
        return Correlation(coefficient, math.nan, math.nan)
    if kind == "kendall":
        asymptotic = 2 * special.ndtr(-abs(one @ other) / math.sqrt(_kendall_variance(x, y)))
    else:
        asymptotic = special.betainc(size / 2 - 1, 0.5, 1 - coefficient**2)
    if size >= _FEWEST_FOR_ASYMPTOTICS:
        return Correlation(coefficient, asymptotic, asymptotic)
    if kind == "kendall":
        shuffled = np.sign(y[:, None] - y).take(_pairs(size))
    else:
        shuffled = other.take(_orders(size))
    as_large = np.abs(shuffled @ one) / scale >= abs(coefficient) - 1e-9
    return Correlation(coefficient, float(as_large.mean()), asymptotic)


def midranks(values: Floats) -> Floats:
    return (
        (values[:, None] > values).sum(axis=1) + (values[:, None] >= values).sum(axis=1) + 1
    ) / 2


def _is_constant(values: Floats) -> bool:
    return bool(np.ptp(values) <= 1e-12 * np.abs(values).max())


@cache
def _orders(size: int) -> Any:
    """Every order of up to seven points; of more, a fixed sample that starts with their own."""
    if math.factorial(size) <= _MOST_ORDERS:
        return np.array(list(permutations(range(size))))
    orders = np.tile(np.arange(size), (_MOST_ORDERS, 1))
    orders[1:] = sampling.stream(0, "orders", size).permuted(orders[1:], axis=1)
    return orders


@cache
def _pairs(size: int) -> Any:
    first, second = np.triu_indices(size, 1)
    return _orders(size)[:, first] * size + _orders(size)[:, second]


def _kendall_variance(x: Floats, y: Floats) -> float:
    """Of concordant less discordant pairs, allowing for ties."""
    n, (t, u) = len(x), (np.unique(v, return_counts=True)[1] for v in (x, y))
    untied = n * (n - 1) * (2 * n + 5) - sum((c * (c - 1) * (2 * c + 5)).sum() for c in (t, u))
    pairs = math.prod(float((c * (c - 1)).sum()) for c in (t, u))
    triples = math.prod(float((c * (c - 1) * (c - 2)).sum()) for c in (t, u))
    return untied / 18 + pairs / (2 * n * (n - 1)) + triples / (9 * n * (n - 1) * (n - 2))
