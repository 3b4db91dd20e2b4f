"""Draw only the years in which an excess cover pays. Most pay less than once a century."""

from typing import Any

import numpy as np
from scipy import special

from treatyline.actuarial import Floats
from treatyline.actuarial.exposure.factors import Block

_LEVELS, _STRETCHES = 24, 6
_MOST_CONTRACTS = 2_000
# A contract that is sure to be hit is picked this often on average, and missed once in 5e8.
_MOST_PICKS = 20.0


def hits(
    thresholds: Floats, systematic: Floats, block: Block, random: np.random.Generator
) -> tuple[Any, Any, Floats]:
    """Take one cell. Return the contracts, years and scores that pass the threshold.

    Years are binned by their factors. Within a bin each contract is picked with a chance that
    bounds its true one, and only a picked contract draws its own noise. The result is exact.
    """
    own, shrink = max(block.dependence.own, 1e-9), 1 / block.stretch
    levels, level = _bins(systematic, _LEVELS)
    shrinks, width = _bins(shrink, _STRETCHES if block.dependence.freedom else 1)
    bins = level * (len(shrinks) - 1) + width
    sizes = np.bincount(bins, minlength=(len(levels) - 1) * (len(shrinks) - 1))
    # Years are put in the order of their bins, so that a bin's years are one run of places.
    order, starts = np.argsort(bins.astype(np.int16), kind="stable"), np.cumsum(sizes) - sizes
    found = []
    for first in range(0, len(thresholds), _MOST_CONTRACTS):
        part = thresholds[first : first + _MOST_CONTRACTS]
        lowest = np.minimum(np.outer(shrinks[:-1], part), np.outer(shrinks[1:], part))
        rates = -special.log_ndtr((lowest - levels[1:, None, None]) / own).reshape(-1, len(part))
        rates = np.minimum(rates, _MOST_PICKS)
        counts = random.poisson(rates * sizes[:, None]).ravel()
        firsts = (starts[:, None] + block.size * np.arange(len(part))).ravel()
        lengths = np.repeat(sizes, len(part)).repeat(counts)
        picks = np.repeat(firsts, counts) + (lengths * random.random(len(lengths))).astype(np.intp)
        # Sorting is several times faster than np.unique, which hashes.
        picks.sort()
        picks = np.append(picks[:1], picks[1:][picks[1:] != picks[:-1]])
        contract = picks // block.size
        year = order[picks - contract * block.size]
        bounds = -np.expm1(-rates).take(bins[year] * len(part) + contract)
        chances = bounds * (1 - random.random(len(year)))
        scores = (systematic[year] - own * special.ndtri(chances)) * block.stretch[year]
        kept = scores > part[contract]
        found.append((first + contract[kept], year[kept], scores[kept]))
    contracts, years, passed = map(np.concatenate, zip(*found, strict=True))
    return contracts, years, passed


def _bins(values: Floats, count: int) -> tuple[Floats, Any]:
    low, span = values.min(), np.ptp(values)
    if not span:
        return np.array([low, low]), np.zeros(len(values), np.intp)
    places = np.minimum(((values - low) * (count / span)).astype(np.intp), count - 1)
    return np.linspace(low, low + span, count + 1), places
