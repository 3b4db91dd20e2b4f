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
from treatyline.actuarial.compiled import kernel

# The transform is half as long again as the grid. Mass that wraps round it is thus damped by
# exp(-1.5 * _TILT) or more, so the grid need not hold the tail.
_TILT = 12.0
_TERMS = 19
_SERIES = np.array([1 / math.factorial(k) for k in reversed(range(_TERMS))])
# An unsigned index is not tested for wrapping round, which is quicker.
_unsigned: Any = np.uint64
COUNTS = "f8[:, ::1], f8, i8, f8"


@kernel(COUNTS)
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


@kernel(f"{COUNTS}, f8[::1], f8[::1]")
def total_moments(
    counts: Floats, share: float, reported: int, known: float, first: Floats, second: Floats
) -> tuple[float, float]:
    """Return the mean and variance of the total, from each generator's claim moments."""
    moments, mean, variance, shared = count_moments(counts, share, reported, known), 0.0, 0.0, 0.0
    for g in range(len(counts)):
        mean, variance = mean + moments[g, 0] * first[g], variance + moments[g, 0] * second[g]
        for h in range(len(counts)):
            shared += moments[g, 2 + h] * first[g] * first[h]
    return mean, (variance + shared if variance < math.inf else variance)


def roots_for(size: int) -> Complexes:
    """Return the roots of unity that a grid of up to this size needs."""
    return _roots(max(size.bit_length(), 12))


@cache
def _roots(bits: int) -> Complexes:
    """Entry 1 is i, and entries 2k and 2k + 1 are square roots of entry k and of its negative."""
    turns = [np.array([0.0]), np.array([0.25])]
    while len(turns) <= bits + 1:
        turns.append(np.column_stack([turns[-1] / 2, turns[-1] / 2 + 0.25]).ravel())
    return np.exp(2j * np.pi * np.concatenate(turns))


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


@kernel(f"{COUNTS}, c16[:, ::1]")
def generating_function(
    counts: Floats, share: float, reported: int, known: float, points: Complexes
) -> Complexes:
    kinds, size = points.shape
    # A sole generator takes every reported claim, and there is no split.
    own = reported if kinds == 1 else 0
    odds, totals = _odds_and_totals(counts, reported - own, known)
    values, poisson_mean = np.zeros(size, np.complex128), 0.0
    for g in range(kinds):
        if counts[g, 1] == math.inf:
            poisson_mean, mean = poisson_mean + counts[g, 0], counts[g, 0] * share
            for n in range(size):
                values[n] += complex(mean * (points[g, n].real - 1), mean * points[g, n].imag)
            continue
        for n in range(size):
            # The logarithm of 1 + gap, with its digits kept for a count that is nearly Poisson.
            gap = odds[g] * share * (1 - points[g, n])
            modulus = math.log1p(gap.real * (2 + gap.real) + gap.imag * gap.imag) / 2
            angle = math.atan(gap.imag / (1 + gap.real))
            values[n] -= (counts[g, 1] + own) * complex(modulus, angle)
    _exponentiate(values)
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


@kernel(f"{COUNTS}, f8[:, ::1], f8[:, ::1], f8, i8, i8, c16[::1]")
def compound(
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
    """Return the total's masses on every `stride`th point of the curves, given `roots_for(size)`.

    A real polynomial of 2n terms, taken modulo x ** n - i, is a complex one of n terms. So a
    spectrum is its value at the roots of that, in an order that the inverse undoes.
    """
    half = 4
    while 4 * half < 3 * size:
        half *= 2
    if 2 * half > len(roots):
        raise ValueError("too few roots of unity for the grid")
    if len(late) and len(late) != len(counts):
        raise ValueError("each generator needs both its count and its claim")
    damping, decay, last = np.empty(size), math.exp(-_TILT / size), 1.0
    for n in range(size):
        damping[n] = last = last * decay if n & 255 else math.exp(-_TILT / size * n)
    spectra = np.empty((max(len(late), 1), half), np.complex128)
    for g in range(len(late)):
        _spectrum(late[g], step, stride, damping, roots, spectra[g])
    if len(late):
        total = generating_function(counts, share, reported, known, spectra)
    else:
        total = np.ones(half, np.complex128)
    own = spectra[0]
    for claim in range(len(developing)):
        _spectrum(developing[claim], step, stride, damping, roots, own)
        for n in range(half):
            total[n] *= own[n]
    _invert(total, roots)
    masses = damping
    for n in range(size):
        damped = total[n].real if n < half else total[_unsigned(n - half)].imag
        masses[n] = damped / (half * damping[n])
    return masses


def _exponentiate(values: Complexes) -> None:
    """Halve, sum the series and square again, which the processor does for several values at once.

    That multiplies rounding errors by the largest value, as forming the exponent already has.
    """
    halvings, scale = 0, 1.0
    for n in range(len(values)):
        while (abs(values[n].real) + abs(values[n].imag)) * scale > 1:
            halvings, scale = halvings + 1, scale / 2
    for n in range(len(values)):
        # Divide the series by the real quadratic that has this root, and take the remainder there.
        x, y = values[n].real * scale, values[n].imag * scale
        twice, square, linear, constant = 2 * x, x * x + y * y, 0.0, 0.0
        for k in range(_TERMS):
            linear, constant = constant + twice * linear, _SERIES[k] - square * linear
        values[n] = complex(constant + x * linear, y * linear)
    for _ in range(halvings):
        for n in range(len(values)):
            values[n] *= values[n]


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
