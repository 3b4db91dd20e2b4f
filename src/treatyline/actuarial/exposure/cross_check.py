"""Check the simulation without simulating: by conditional FFT, and contract by contract."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse, special

from treatyline.actuarial import LEVEL, Floats, sampling
from treatyline.actuarial.exposure.portfolio import Portfolio
from treatyline.actuarial.exposure.recoveries import excess_survival
from treatyline.actuarial.exposure.simulation import Strips

_MOST_KINDS = 30
_TILT = 20.0
_MOST_NODES = 2_001
# So many points at a time stay in the processor's cache.
_CHUNK = 2**16
GAP_BANDS = (0.0, 0.05, 0.1, 0.15, 0.2)


def with_samples(book: Portfolio, reinsurers: list[int]) -> Portfolio:
    """Add a column for each of these reinsurers: its largest contracts in its largest cell.

    Within one cell the Gaussian copula has a single factor, whatever its weights.
    """
    columns = []
    for reinsurer in reinsurers:
        shares = book.shares[:, [reinsurer]].toarray().ravel()
        sizes = shares * (book.alone + book.means)
        own = np.flatnonzero((book.cell == np.bincount(book.cell, sizes).argmax()) & (shares > 0))
        kinds, kind = np.unique(_terms(book, own, shares[own]), axis=0, return_inverse=True)
        largest = np.argsort(-np.bincount(kind, sizes[own], len(kinds)), kind="stable")
        column = np.zeros(len(shares))
        kept = own[np.isin(kind, largest[:_MOST_KINDS])]
        column[kept] = shares[kept]
        columns.append(sparse.csr_array(column[:, None]))
    return replace(book, shares=sparse.hstack([book.shares, *columns], format="csr"))


def _terms(book: Portfolio, contracts: Any, shares: Floats) -> Floats:
    limits = np.nan_to_num(book.limits[contracts])
    return np.column_stack([shares * book.means[contracts], shares * limits])


def _nodes(means: Floats, correlation: float, fewest: int) -> Floats:
    """Return values of the factor, about as close as the noise that is left beside it.

    Many quota shares, or a correlation near 1, leave little. Wider steps would show in the law.
    """
    if not correlation:
        return np.zeros(1)
    count = means.sum() ** 2 / (means @ means) if len(means) else 1
    step = 1.5 * math.sqrt((1 - correlation) / (correlation * count))
    return np.linspace(-8, 8, min(max(math.ceil(16 / step), fewest), _MOST_NODES))


def exact_quantile(
    book: Portfolio, column: int, correlation: float, level: float, window: float
) -> float:
    """Return the quantile of one column's total, or NaN beyond half the window. Its cell is one."""
    shares = book.shares[:, [column]].toarray().ravel()
    own = np.flatnonzero(shares)
    if correlation >= 1:
        total = float(shares[own] @ book.amounts(own, special.ndtri([[level]]))[:, 0])
        return total if total <= window / 2 else math.nan
    kinds, counts = np.unique(_terms(book, own, shares[own]), axis=0, return_counts=True)
    points, nodes = (2**16, 161) if len(kinds) < 5 else (2**12, 81)
    factor = _nodes((shares * book.means)[own[~book.is_excess[own]]], correlation, nodes)
    edges, tilt = (
        (np.arange(points) + 0.5) * window / points,
        np.exp(-_TILT * np.arange(points) / points),
    )
    scores = [
        -special.ndtri(excess_survival(2 * mean / limit, edges / limit))
        if limit
        else np.log(edges / mean) / book.sigma + book.sigma / 2
        for mean, limit in kinds
    ]
    mixed = np.zeros(points // 2 + 1, complex)
    for part in np.array_split(factor, math.ceil(len(factor) * points / _CHUNK)):
        shift = math.sqrt(correlation) * part[:, None]
        product = np.ones((len(part), len(mixed)), complex)
        for score, count in zip(scores, counts, strict=True):
            below = special.ndtr((score - shift) / math.sqrt(1 - correlation))
            transform = np.fft.rfft(np.diff(below, axis=1, prepend=0) * tilt)
            product *= transform if count == 1 else transform ** int(count)
        mixed += np.exp(-(part**2) / 2) @ product
    below = np.cumsum(np.fft.irfft(mixed / np.exp(-(factor**2) / 2).sum()) / tilt)[: points // 2]
    if below[0] >= level:
        return 0.0
    return float(np.interp(level, np.maximum.accumulate(below), edges[: points // 2], right=np.nan))


def worst_share(years: int) -> float:
    """The share of years that holds a contract's 1-in-200 and its interval, all but surely."""
    expected = (1 - LEVEL) * years
    return (expected + 10 * math.sqrt(expected) + 10) / years


def simulated_alone(book: Portfolio, strips: Strips, years: int) -> Floats:
    """Return each excess cover's simulated 1-in-200, and the two ends of its 95% interval."""
    order = np.lexsort((-strips.amounts, strips.contracts))
    counts = np.bincount(strips.contracts, minlength=len(book.ids))
    starts, amounts = np.cumsum(counts) - counts, np.append(strips.amounts[order], 0.0)
    ranks = sampling.quantile_rank(years, LEVEL), *sampling.interval_ranks(years, LEVEL)
    from_top = years - np.array(ranks)[:, None]
    found = amounts[np.where(from_top < counts, starts + from_top, -1)]
    return np.where(book.is_excess, found, np.nan)
