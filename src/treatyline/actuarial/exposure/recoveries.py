"""The law of one facultative contract's recoveries in a year."""

import math
from functools import cache

import numpy as np
from scipy import special

from treatyline.actuarial import LEVEL, Floats

_STEPS_A_LIMIT = 64
# A recovery beyond this table is over one limit, and is found in another way.
_BESSEL_STEP, _BESSEL_STEPS = 0.002, 10_000
# The highest rate of claims that each table serves. Beyond the last, a gamma law is as good.
_TABLED_RATES = (1.0, 30.0)


def quota_share_sigma(multiple: float) -> float:
    """Return the sigma of the lognormal whose 1-in-200 is this multiple of its mean."""
    score = special.ndtri(LEVEL)
    return float(score - math.sqrt(score**2 - 2 * math.log(multiple)))


def excess_quantile(rates: Floats, survival: Floats) -> Floats:
    """Return the recovery, in limits, that is exceeded with this chance.

    Claims come at a Poisson rate, and each takes a uniform part of the limit.
    """
    rates, survival = np.broadcast_arrays(rates, survival)
    # Up to one limit, the distribution function is exp(-rate) I0(2 sqrt(rate x)).
    target = np.maximum(rates + np.log1p(-np.minimum(survival, 1 - 1e-16)), 0)
    found = np.zeros(rates.shape)
    hit = target > 0
    found[hit] = _bessel_inverse(target[hit]) / rates[hit]
    left = found > 1
    for highest in _TABLED_RATES:
        own = left & (rates <= highest)
        found[own] = _from_table(rates[own], survival[own], highest)
        left &= ~own
    shapes = 16 / 27 * 4 * rates[left]
    found[left] = rates[left] / 2 + 3 / 8 * (special.gammainccinv(shapes, survival[left]) - shapes)
    return np.maximum(found, 0)


def excess_survival(rate: float, amounts: Floats) -> Floats:
    """Return the chance that the recovery exceeds each amount, which is in limits."""
    highest = next((top for top in _TABLED_RATES if rate <= top), None)
    if highest is None:
        shape = 16 / 27 * 4 * rate
        return special.gammaincc(shape, np.maximum(shape + (amounts - rate / 2) * 8 / 3, 0))
    grid, logs = _log_survivals(np.array([rate]), highest)
    first = -np.expm1(np.log(special.i0(2 * np.sqrt(rate * np.clip(amounts, 0, 1)))) - rate)
    return np.where(amounts <= 1, first, np.exp(np.interp(amounts, grid, logs[0])))


@cache
def _bessel_table() -> tuple[Floats, Floats]:
    """Return t over log I0(2 sqrt(t)) at even steps of that log, and its rise to the next."""
    logs = _BESSEL_STEP * np.arange(1, _BESSEL_STEPS + 1)
    roots = logs + 2 * np.sqrt(logs)
    for _ in range(10):
        scaled = special.i0e(roots)
        roots -= (np.log(scaled) + roots - logs) * scaled / special.i1e(roots)
    ratios = np.append(1.0, roots**2 / 4 / logs)
    return ratios, np.append(np.diff(ratios), 0.0)


def _bessel_inverse(logs: Floats) -> Floats:
    """Solve log I0(2 sqrt(t)) for t. Their ratio is smooth, and near 1 + t/4 for a small t."""
    ratios, rises = _bessel_table()
    place = np.minimum(logs / _BESSEL_STEP, _BESSEL_STEPS)
    below = place.astype(np.intp)
    return logs * (ratios[below] + (place - below) * rises[below])


@cache
def _sums_of_uniforms(highest: float) -> tuple[Floats, Floats]:
    """Return a grid, and the chance that each number of uniform claims exceeds its points."""
    most = math.ceil(highest + 8 * math.sqrt(highest) + 10)
    grid = np.arange((most * 2 // 3) * _STEPS_A_LIMIT + 1) / _STEPS_A_LIMIT
    rows = [np.zeros(len(grid))]
    for count in range(1, most + 1):
        before = np.append(np.ones(_STEPS_A_LIMIT), rows[-1][:-_STEPS_A_LIMIT])
        rows.append((grid * rows[-1] + np.maximum(count - grid, 0) * before) / count)
    return grid, np.array(rows)


def _log_survivals(rates: Floats, highest: float) -> tuple[Floats, Floats]:
    grid, exceeding = _sums_of_uniforms(highest)
    counts = np.arange(len(exceeding))
    chances = np.exp(counts * np.log(rates[:, None]) - rates[:, None] - special.gammaln(counts + 1))
    return grid, np.log(np.maximum(chances @ exceeding, 1e-300))


def _from_table(rates: Floats, survival: Floats, highest: float) -> Floats:
    distinct, row = np.unique(rates, return_inverse=True)
    found, logs = np.empty(len(rates)), np.log(np.maximum(survival, 1e-300))
    for first in range(0, len(distinct), 1000):
        own = (row >= first) & (row < first + 1000)
        grid, table = _log_survivals(distinct[first : first + 1000], highest)
        # Rows are set far apart, so that one interpolation serves them all.
        offsets = 1000.0 * np.arange(len(table))
        wanted = offsets[row[own] - first] - np.maximum(logs[own], table[row[own] - first, -1])
        found[own] = np.interp(
            wanted, (offsets[:, None] - table).ravel(), np.tile(grid, len(table))
        )
    return found
