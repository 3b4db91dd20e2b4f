"""From the laws of a count and of its claims to the law of their total, compiled.

`counts` has a row for each generator: its mean and size, as in `ClaimCounts`, whose `share`,
`reported` and `known` (its reported share) follow it. `late` has, for each generator, the limited
mean of a claim at each point of a grid. `developing` has the same for each open claim.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from treatyline.actuarial import Complexes, Floats
from treatyline.actuarial.compiled import helper, kernel

# The transform is half as long again as the grid. Mass that wraps round it is thus damped by
# exp(-1.5 * _TILT) or more, so the grid need not hold the tail.
_TILT = 12.0
_STENCIL = 6
# A claim with more of its mass on one point is too narrow for the grid.
_MOST_MASS = 0.2
# An unsigned index is not tested for wrapping round, which is quicker.
_unsigned: Any = np.uint64
_COUNTS = "f8[:, ::1], f8, i8, f8"
_CURVES = "f8[:, ::1], f8[:, ::1]"


@kernel(_COUNTS)
def count_moments(counts: Floats, share: float, reported: int, known: float) -> Floats:
    """Return by generator its mean, its mean size, and its covariances beyond Poisson variance.

    The reported claims are split among the generators. A split's weight is a term of the
    coefficient of t ** k in exp(poisson_mean * t) times the product of (1 - odds * t) ** -size;
    p ** k is common to all, so p = 0 is allowed. The logarithmic derivative gives that coefficient
    in k steps, each rescaled to 1.
    """
    kinds = len(counts)
    odds, totals = _odds_and_totals(counts, reported, known)
    single, found = np.zeros(kinds), np.zeros((kinds, kinds + 2))
    for step in range(len(totals)):
        rescale = (step + 1) / totals[step]
        for g in range(kinds):
            for h in range(kinds):
                found[g, 2 + h] = odds[g] * (single[h] + found[g, 2 + h]) * rescale
        for g in range(kinds):
            single[g] = odds[g] * (1 + single[g]) * rescale
    for g in range(kinds):
        size, rate = counts[g, 1], odds[g] * share
        found[g, 1] = size * (1 + single[g])
        found[g, 0] = found[g, 1] * rate if size < math.inf else counts[g, 0] * share
        for h in range(kinds):
            pair, covariance = found[g, 2 + h], 0.0
            if max(size, counts[h, 1]) < math.inf:
                covariance = size * counts[h, 1] * (pair - single[g] * single[h])
                covariance += size * (pair + single[g]) + found[g, 1] if g == h else 0.0
            found[g, 2 + h] = rate * odds[h] * share * covariance
    return found


@kernel(f"{_COUNTS}, c16[:, ::1]")
def generating_function(
    counts: Floats, share: float, reported: int, known: float, points: Complexes
) -> Complexes:
    return _generating_function(counts, share, reported, known, points)


@kernel(f"{_COUNTS}, {_CURVES}, f8, i8, c16[::1]")
def compound(
    counts: Floats,
    share: float,
    reported: int,
    known: float,
    late: Floats,
    developing: Floats,
    step: float,
    size: int,
    roots: Complexes,
) -> Floats:
    """Return the total's masses on 0, step, ..., given `roots_for(size)`."""
    stride: Any = np.int64(1)  # A literal would be compiled apart.
    return _compound(counts, share, reported, known, late, developing, step, stride, size, roots)


@kernel(f"{_COUNTS}, {_CURVES}, f8, f8, f8, c16[::1]")
def limited_moments(
    counts: Floats,
    share: float,
    reported: int,
    known: float,
    late: Floats,
    developing: Floats,
    step: float,
    bottom: float,
    top: float,
    roots: Complexes,
) -> tuple[float, float, float, float]:
    """Return two moments of min((total - bottom)+, top - bottom), then the doubt in each.

    At a grid's points the error of a limited moment is a series in step², if the claims are smooth
    up to the curves' end. Grids of 1, 2 and 4 steps cancel two terms of it (Richardson). The doubt
    is 15 times the second. The curves have a multiple of 4 steps, and at least 20. The grid may
    end 20 steps beyond `top`.
    """
    steps = max(late.shape[1], developing.shape[1]) - 1
    if max(_most_mass(late), _most_mass(developing)) > _MOST_MASS * step:
        return math.nan, math.nan, math.inf, math.inf
    reach = math.ceil(top / (4 * step) - 1e-9)
    coarsest = max(reach, _stencil_start(top / (4 * step), steps // 4, reach) + _STENCIL - 1)
    limited, found = np.zeros((3, 2, 4 * coarsest + 1)), np.zeros((3, 2))
    for level in range(3):
        stride, size = 1 << level, 4 * coarsest >> level
        masses = _compound(
            counts, share, reported, known, late, developing, step, stride, size, roots
        )
        width, above = step * stride, 1.0
        for n in range(size):
            above -= masses[n]
            limited[level, 0, n + 1] = limited[level, 0, n] + width * above
            limited[level, 1, n + 1] = limited[level, 1, n] + width * width * (2 * n + 1) * above
        # A coarser grid gives only its gap to the finer, which is small enough to interpolate.
        for end, sign in ((top, 1.0), (bottom, -1.0)):
            start = _stencil_start(end / width, steps >> level, size)
            for n in range(start, start + _STENCIL if end > 0 else start):
                weight = sign * _lagrange_weight(end / width - start, n - start)
                for order in range(2):
                    finer = limited[level - 1, order, 2 * n] if level else 0.0
                    found[level, order] += weight * (limited[level, order, n] - finer)
    for level in range(3):
        found[level, 1] -= 2 * bottom * found[level, 0]
    first_doubt = (found[2, 0] - 4 * found[1, 0]) / 3
    second_doubt = (found[2, 1] - 4 * found[1, 1]) / 3
    first = found[0, 0] - found[1, 0] / 3 + first_doubt / 15
    second = found[0, 1] - found[1, 1] / 3 + second_doubt / 15
    return first, second, first_doubt, second_doubt


def roots_for(size: int) -> Complexes:
    """Return the roots of unity that a grid of up to this size needs."""
    return _roots(max(size.bit_length(), 10))


@cache
def _roots(bits: int) -> Complexes:
    """Entry 1 is i, and entries 2k and 2k + 1 are square roots of entry k and of its negative."""
    turns = [np.array([0.0]), np.array([0.25])]
    while len(turns) <= bits + 1:
        turns.append(np.column_stack([turns[-1] / 2, turns[-1] / 2 + 0.25]).ravel())
    return np.exp(2j * np.pi * np.concatenate(turns))


@helper
def _odds_and_totals(counts: Floats, reported: int, known: float) -> tuple[Floats, Floats]:
    """Return each generator's odds (0 if Poisson), and what rescales each step of the split."""
    odds, single, poisson_mean, steps = np.zeros(len(counts)), np.zeros(len(counts)), 0.0, 0
    for g in range(len(counts)):
        if counts[g, 1] < math.inf:
            odds[g], steps = counts[g, 0] / (counts[g, 1] + counts[g, 0] * known), reported
        else:
            poisson_mean += counts[g, 0]
    totals = np.zeros(steps)
    for step in range(steps):
        totals[step] = poisson_mean
        for g in range(len(counts)):
            single[g] = odds[g] * (1 + single[g])
            totals[step] += counts[g, 1] * single[g] if odds[g] else 0.0
        for g in range(len(counts)):
            single[g] *= (step + 1) / totals[step]
    return odds, totals


@helper
def _generating_function(
    counts: Floats, share: float, reported: int, known: float, points: Complexes
) -> Complexes:
    kinds, size = points.shape
    # A sole generator takes every reported claim, and there is no split.
    own = reported if kinds == 1 else 0
    odds, totals = _odds_and_totals(counts, reported - own, known)
    values, poisson_mean = np.zeros(size, np.complex128), 0.0
    for g in range(kinds):
        if counts[g, 1] == math.inf:
            poisson_mean += counts[g, 0]
            for n in range(size):
                values[n] += counts[g, 0] * share * (points[g, n] - 1)
            continue
        for n in range(size):
            # The logarithm of 1 + gap, with its digits kept for a count that is nearly Poisson.
            gap = odds[g] * share * (1 - points[g, n])
            modulus = math.log1p(gap.real * (2 + gap.real) + gap.imag * gap.imag) / 2
            angle = math.atan(gap.imag / (1 + gap.real))
            values[n] -= (counts[g, 1] + own) * complex(modulus, angle)
    for n in range(size):
        modulus, angle = math.exp(values[n].real), values[n].imag
        values[n] = complex(modulus * math.cos(angle), modulus * math.sin(angle))
    if not len(totals):
        return values
    # Each reported claim that a generator takes raises its size by 1: one more 1 / (1 + gap).
    ratios, taken = np.zeros(points.shape, np.complex128), np.zeros(points.shape, np.complex128)
    for g in range(kinds):
        for n in range(size):
            base = 1 + odds[g] * share * (1 - points[g, n])
            ratios[g, n] = odds[g] / (base.real**2 + base.imag**2) * base.conjugate()
    mixture = np.zeros(size, np.complex128)
    for step in range(len(totals)):
        rescale = 1 / totals[step]
        for n in range(size):
            mixture[n], values[n] = values[n], poisson_mean * rescale * values[n]
        for g in range(kinds):
            for n in range(size if odds[g] else 0):
                part = rescale * ratios[g, n] * (mixture[n] + taken[g, n])
                values[n] += counts[g, 1] * part
                taken[g, n] = (step + 1) * part
    return values


@helper
def _compound(
    counts: Floats,
    share: float,
    reported: int,
    known: float,
    late: Floats,
    developing: Floats,
    step: float,
    stride: int,
    size: int,
    roots: Complexes,
) -> Floats:
    """Use every `stride`th point of the curves.

    A real polynomial of 2n terms, taken modulo x ** n - i, is a complex one of n terms. So a
    spectrum is its value at the roots of that, in an order that the inverse undoes.
    """
    half = 4
    while 4 * half < 3 * size:
        half *= 2
    if 2 * half > len(roots):
        raise ValueError("too few roots of unity for the grid")
    damping, decay = np.empty(size), math.exp(-_TILT / size)
    for n in range(size):
        damping[n] = damping[n - 1] * decay if n % 64 else math.exp(-_TILT / size * n)
    spectra = np.empty((len(late), half), np.complex128)
    for g in range(len(late)):
        _spectrum(late[g], step, stride, damping, roots, spectra[g])
    if len(late):
        total = _generating_function(counts, share, reported, known, spectra)
    else:
        total = np.ones(half, np.complex128)
    own = np.empty(half, np.complex128)
    for claim in range(len(developing)):
        _spectrum(developing[claim], step, stride, damping, roots, own)
        for n in range(half):
            total[n] *= own[n]
    _invert(total, roots)
    masses = np.empty(size)
    for n in range(size):
        masses[n] = (total[n].real if n < half else total[n - half].imag) / (half * damping[n])
    return masses


@helper
def _spectrum(
    curve: Floats, step: float, stride: int, damping: Floats, roots: Complexes, values: Complexes
) -> None:
    """Differences of the limited mean give the one grid law that keeps every such mean."""
    half, last, above, scale = len(values), (len(curve) - 1) // stride, 1.0, 1 / (step * stride)
    for n in range(half):
        values[n] = 0
    for n in range(min(last + 1, len(damping))):
        beyond = (curve[(n + 1) * stride] - curve[n * stride]) * scale if n < last else 0.0
        mass, above = (above - beyond) * damping[n], beyond
        if n < half:
            values[n] = mass
        else:
            values[n - half] += complex(0.0, mass)
    _transform(values, roots)


@helper
def _transform(values: Complexes, roots: Complexes) -> None:
    """Split x ** n - c into its four factors, again and again."""
    one, two = _unsigned(1), _unsigned(2)
    width, blocks = _unsigned(len(values)), one
    while width > two:
        width >>= two
        for block in range(blocks):
            node, start = two * blocks + block, (block * width) << two
            outer, inner = roots[node], roots[node << one]
            both = outer * inner
            for a in range(start, start + width):
                b, c, d = a + width, a + two * width, a + (two + one) * width
                second, third, fourth = inner * values[b], outer * values[c], both * values[d]
                low, high = values[a] + third, values[a] - third
                even, odd = second + fourth, second - fourth
                odd = complex(-odd.imag, odd.real)
                values[a], values[b] = low + even, low - even
                values[c], values[d] = high + odd, high - odd
        blocks <<= two
    for block in range(blocks if width == two else _unsigned(0)):
        a = block << one
        first, second = values[a], roots[two * blocks + block] * values[a + one]
        values[a], values[a + one] = first + second, first - second


@helper
def _invert(values: Complexes, roots: Complexes) -> None:
    """Undo `_transform`, but for a factor of the length."""
    one, two = _unsigned(1), _unsigned(2)
    width, blocks = _unsigned(len(values)), one
    while width > two:
        width, blocks = width >> two, blocks << two
    for block in range(blocks if width == two else _unsigned(0)):
        a = block << one
        first, second = values[a], values[a + one]
        values[a] = first + second
        values[a + one] = (first - second) * roots[two * blocks + block].conjugate()
    while blocks > one:
        blocks >>= two
        for block in range(blocks):
            node, start = two * blocks + block, (block * width) << two
            outer, inner = roots[node].conjugate(), roots[node << one].conjugate()
            both = outer * inner
            for a in range(start, start + width):
                b, c, d = a + width, a + two * width, a + (two + one) * width
                low, even = values[a] + values[b], values[a] - values[b]
                high, odd = values[c] + values[d], values[c] - values[d]
                odd = complex(odd.imag, -odd.real)
                values[a], values[b] = low + high, (even + odd) * inner
                values[c], values[d] = (low - high) * outer, (even - odd) * both
        width <<= two


@helper
def _most_mass(curves: Floats) -> float:
    """Return the largest mass between a claim's two ends, times the step."""
    most = 0.0
    for row in range(len(curves)):
        for n in range(1, curves.shape[1] - 1):
            most = max(most, 2 * curves[row, n] - curves[row, n - 1] - curves[row, n + 1])
    return most


@helper
def _stencil_start(place: float, period: int, last: int) -> int:
    """The total's law has a kink at each whole number of limits, which no stencil may cross."""
    first = max(math.ceil(place / period - 1e-9) - 1, 0) * period
    start = min(int(place) - _STENCIL // 2 + 1, min(first + period, last) - _STENCIL + 1)
    return max(start, first)


@helper
def _lagrange_weight(place: float, node: int) -> float:
    above = below = 1.0
    for other in range(_STENCIL):
        if other != node:
            above, below = above * (place - other), below * (node - other)
    return above / below
