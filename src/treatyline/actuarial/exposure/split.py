"""The older way to save memory: a cell's small contracts move as one. It is here for comparison."""

import math
from collections.abc import Callable

import numpy as np

from treatyline.actuarial import LEVEL, Floats, sampling
from treatyline.actuarial.exposure.portfolio import Portfolio

_MOST_LARGE = 200


def by_share(alone: Floats, share: float) -> int:
    """Count the first contracts whose own 1-in-200s reach this share of the total."""
    return int(np.searchsorted(np.cumsum(alone), share * alone.sum() * (1 - 1e-12))) + 1


def by_balance(strips: Floats, rest: Floats | float = 0.0, level: float = LEVEL) -> int:
    """Count the first strips whose joint quantile reaches that of all the others."""
    heads = np.cumsum(strips, axis=0)
    whole, low, high = heads[-1] + rest, 1, len(strips)
    while low < high:
        middle = (low + high) // 2
        head, tail = (np.sort(s) for s in (heads[middle - 1], whole - heads[middle - 1]))
        if sampling.quantile(head, level) >= sampling.quantile(tail, level):
            high = middle
        else:
            low = middle + 1
    return low


def split_totals(
    book: Portfolio, correlation: float, share: float | None, years: int, seed: int
) -> Floats:
    """Return reinsurers by years, with independent cells. Without a `share`, split by balance."""
    totals = np.zeros((book.shares.shape[1], years))
    for cell, members in zip(book.cells, book.members, strict=True):
        members = members[np.lexsort((-book.means[members], -book.alone[members]))]
        random = sampling.stream(seed, "split", *cell)

        def normal(rows: int, random: np.random.Generator = random) -> Floats:
            return random.standard_normal((rows, years))

        count = by_share(book.alone[members], share) if share else _balanced(book, members, normal)
        large, small = np.split(members, [min(count, _MOST_LARGE)])
        scores = math.sqrt(correlation) * normal(1) + math.sqrt(1 - correlation) * normal(
            len(large) + 1
        )
        totals += book.shares[large].T @ book.amounts(large, scores[1:])
        quota = small[~book.is_excess[small]]
        multiple = np.exp(book.sigma * (scores[0] - book.sigma / 2))
        sizes = book.shares[quota].T @ book.means[quota]
        totals[sizes > 0] += np.outer(sizes[sizes > 0], multiple)
        excess = small[book.is_excess[small]]
        for part in np.array_split(excess, len(excess) // _MOST_LARGE + 1) if len(excess) else ():
            totals += book.shares[part].T @ book.amounts(part, scores[:1])
    return totals


def _balanced(book: Portfolio, members: np.ndarray, normal: Callable[[int], Floats]) -> int:
    first, *others = np.split(members, range(_MOST_LARGE, len(members), _MOST_LARGE))
    rest = sum(book.amounts(part, normal(len(part))).sum(axis=0) for part in others)
    return by_balance(book.amounts(first, normal(len(first))), rest)
