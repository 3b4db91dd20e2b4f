"""Check the simulation without simulating: by conditional FFT, and contract by contract."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse, special

from treatyline.actuarial import Floats, sampling
from treatyline.actuarial.exposure.portfolio import Portfolio
from treatyline.actuarial.exposure.recoveries import LEVEL, excess_survival
from treatyline.actuarial.exposure.simulation import Strips

_MOST_KINDS = 30
_TILT = 20.0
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


def exact_quantile(
    book: Portfolio, column: int, correlation: float, level: float, window: float
) -> float:
    """Return the quantile of one column's total, if it is within the window. Its cell is one."""
    shares = book.shares[:, [column]].toarray().ravel()
    own = np.flatnonzero(shares)
    kinds, counts = np.unique(_terms(book, own, shares[own]), axis=0, return_counts=True)
    points, nodes = (2**16, 161) if len(kinds) < 5 else (2**12, 81)
    factor = np.linspace(-8, 8, nodes)[:, None]
    edges, tilt = (
        (np.arange(points) + 0.5) * window / points,
        np.exp(-_TILT * np.arange(points) / points),
    )
    product = np.ones((nodes, points // 2 + 1), complex)
    for (mean, limit), count in zip(kinds, counts, strict=True):
        if limit:
            scores = -special.ndtri(excess_survival(2 * mean / limit, edges / limit))
        else:
            scores = np.log(edges / mean) / book.sigma + book.sigma / 2
        below = special.ndtr(
            (scores - math.sqrt(correlation) * factor) / math.sqrt(1 - correlation)
        )
        transform = np.fft.rfft(np.diff(below, axis=1, prepend=0) * tilt)
        product *= transform if count == 1 else transform ** int(count)
    weights = np.exp(-(factor.ravel() ** 2) / 2)
    below = np.cumsum(np.fft.irfft(weights @ product / weights.sum()) / tilt)[: points // 2]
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
