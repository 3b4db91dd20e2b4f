"""The mean and variance of what annual terms pay, where small grids are enough, compiled.

At a grid's points, the error of a limited moment is a series in step², if the claims are smooth
up to the limit. Grids of 1, 2 and 4 steps cancel two terms of that series (Richardson). The second
term shows what is left, and the step is halved until it is small.
"""

import math

import numpy as np

from treatyline.actuarial import Complexes, Floats
from treatyline.actuarial.compiled import kernel
from treatyline.actuarial.losses.closed_forms import are_smooth_below, claim_moments
from treatyline.actuarial.losses.compounding import COUNTS, compound, total_moments

MOMENT_POINTS, MAX_POINTS = 2**11, 2**20
# Spreading a claim over a grid adds step² / 6 to its variance: 4e-6 of the mean claim squared.
_STEPS_PER_CLAIM = 200
FEWEST_STEPS_PER_CLAIM = 20
_COARSENING, _COARSE_SLACK = 8, 0.01
# A limit has a multiple of 4 steps, and enough for a stencil on the coarsest grid.
_FIRST_STEPS, _FIRST_STEPS_PER_CLAIM = 20, 10
# The doubt is 15 times the term that is cancelled last, as a part of the moment.
_MEAN_DOUBT, _VARIANCE_DOUBT, _COARSE_DOUBT = 4e-6, 2e-5, 1e-4
# A thinner annual limit, as a part of the annual terms, would be lost in a difference of moments.
_THINNEST = 0.01
# A claim with more of its mass on one point is too narrow for the grid.
_MOST_MASS = 0.2
_STENCIL = 6


@kernel(f"{COUNTS}, f8[:, ::1], f8[:, ::1], f8, f8, f8, b1, c16[::1]")
def settled_moments(
    counts: Floats,
    share: float,
    reported: int,
    known: float,
    late: Floats,
    developing: Floats,
    limit: float,
    aad: float,
    aal: float,
    coarse: bool,
    roots: Complexes,
) -> tuple[float, float]:
    """Return NaN where one fine grid must do. Claims are rows, as `claim_moments` takes them."""
    if len(late) and len(late) != len(counts):
        raise ValueError("each generator needs both its count and its claim")
    cap = min(limit, aad + aal)
    caps = np.full(1, cap)
    first, second = claim_moments(late, caps, 1).ravel(), claim_moments(late, caps, 2)
    whole, spread = 0.0, 0.0
    if len(late):
        whole, spread = total_moments(counts, share, reported, known, first, second.ravel())
    if len(developing):
        open_mean, open_variance = known_moments(developing, cap)
        whole, spread = whole + open_mean, spread + open_variance
    if not 0 < whole < math.inf:
        return math.nan, math.nan
    is_bounded = may_be_exhausted(whole, spread, cap, aad + aal, coarse)
    if not is_bounded and aad == 0:
        return whole, spread
    bottom, top = (aad, aad + aal) if is_bounded else (0.0, aad)
    anchor = claim = min(cap, top)
    if aal < _THINNEST * top or not (
        are_smooth_below(late, anchor) and are_smooth_below(developing, anchor)
    ):
        return math.nan, math.nan
    if len(late):
        means = claim_moments(late, np.full(1, anchor), 1).ravel() if anchor < cap else first
        claim = expected = 0.0
        for g in range(len(late)):
            claim, expected = claim + counts[g, 0] * means[g], expected + counts[g, 0]
        claim /= expected
    finest = lone_step(top, MOMENT_POINTS, claim, coarse)
    if not finest <= claim / FEWEST_STEPS_PER_CLAIM:
        return math.nan, math.nan
    steps = max(_FIRST_STEPS, 4 * math.ceil(_FIRST_STEPS_PER_CLAIM * anchor / claim / 4))
    finest = max(finest, top / (len(roots) / 2 - 4 * _STENCIL))
    while anchor / steps >= finest:
        step, caps = anchor / steps, np.empty(steps + 1)
        for n in range(steps + 1):
            caps[n] = min(n * step, anchor)
        curves = claim_moments(late, caps, 1), claim_moments(developing, caps, 1)
        steps *= 2
        if max(_most_mass(curves[0]), _most_mass(curves[1])) > _MOST_MASS * step:
            continue
        mean, square, doubt, square_doubt = _extrapolated(
            counts, share, reported, known, curves[0], curves[1], step, bottom, top, roots
        )
        if not is_bounded:
            # The cover pays all that the deductible does not.
            mean = whole - mean
            square = spread + whole * whole - square - 2 * aad * mean
            doubt, square_doubt = -doubt, 2 * aad * doubt - square_doubt
        variance = square - mean * mean
        slack = (_COARSE_DOUBT, _COARSE_DOUBT) if coarse else (_MEAN_DOUBT, _VARIANCE_DOUBT)
        is_settled = abs(square_doubt - 2 * mean * doubt) < slack[1] * variance
        if is_settled and abs(doubt) < slack[0] * mean:
            return min(mean, aal), variance
    return math.nan, math.nan


@kernel("f8[:, ::1], f8")
def known_moments(developing: Floats, cap: float) -> tuple[float, float]:
    """Return the mean and variance of the total of these claims, one of each."""
    caps, mean, variance = np.full(1, cap), 0.0, 0.0
    first, second = claim_moments(developing, caps, 1), claim_moments(developing, caps, 2)
    for n in range(len(developing)):
        mean += first[n, 0]
        variance += max(second[n, 0] - first[n, 0] * first[n, 0], 0.0)
    return mean, variance


def may_be_exhausted(mean: float, variance: float, cap: float, top: float, coarse: bool) -> bool:
    """An annual limit far enough out changes nothing, and would only coarsen the grid."""
    room = top - mean
    if not room < 100 * math.sqrt(variance) + 20 * cap < math.inf:
        return False
    if not coarse or room <= 0 or variance <= 0:
        return True
    # Bennett's inequality, with claims doubled to allow for a count that is not Poisson.
    claim = 2 * cap
    ratio = claim * room / variance
    exponent = variance / (claim * claim) * ((1 + ratio) * math.log1p(ratio) - ratio)
    return claim * math.exp(-exponent) > _COARSE_SLACK * mean


def lone_step(window: float, points: int, claim: float, coarse: bool) -> float:
    """Return the widest step at which one grid alone is accurate, for claims of this mean."""
    step = min(window / points, claim / _STEPS_PER_CLAIM) * (_COARSENING if coarse else 1)
    return max(step, window / MAX_POINTS)


def _extrapolated(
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
    """Return two moments of min((total - bottom)+, top - bottom), then the doubt in each."""
    steps = late.shape[1] - 1
    reach = math.ceil(top / (4 * step) - 1e-9)
    coarsest = max(reach, _stencil_start(top / (4 * step), steps // 4, reach) + _STENCIL - 1)
    limited, found = np.zeros((3, 2, 4 * coarsest + 1)), np.zeros((3, 2))
    for level in range(3):
        stride, size = 1 << level, 4 * coarsest >> level
        masses = compound(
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


def _most_mass(curves: Floats) -> float:
    """Return the largest mass between a claim's two ends, times the step."""
    most = 0.0
    for row in range(len(curves)):
        for n in range(1, curves.shape[1] - 1):
            most = max(most, 2 * curves[row, n] - curves[row, n - 1] - curves[row, n + 1])
    return most


def _stencil_start(place: float, period: int, last: int) -> int:
    """The total's law has a kink at each whole number of limits, which no stencil may cross."""
    first = max(math.ceil(place / period - 1e-9) - 1, 0) * period
    start = min(int(place) - _STENCIL // 2 + 1, min(first + period, last) - _STENCIL + 1)
    return max(start, first)


def _lagrange_weight(place: float, node: int) -> float:
    above = below = 1.0
    for other in range(_STENCIL):
        if other != node:
            above, below = above * (place - other), below * (node - other)
    return above / below
