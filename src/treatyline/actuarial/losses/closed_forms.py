"""The moments of a layer under the four parametric laws, compiled.

A law is its kind, threshold, scale, shape and cap, as the classes in `severity` give them.
"""

import math

import numpy as np

from treatyline.actuarial import Floats
from treatyline.actuarial.compiled import kernel

GPD, PARETO, LOGNORMAL, WEIBULL = range(4)
# Closed forms cancel on a sliver of cover, where the survival is flat enough to integrate.
FLAT = 0.9999
NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)
_NEGLIGIBLE_ATOM = 1e-9
_MOST_TERMS = 10_000

Law = tuple[int, float, float, float, float]


@kernel("f8[:, ::1], f8[::1], i8")
def claim_moments(claims: Floats, limits: Floats, order: int) -> Floats:
    """Return E min((X - retention)+, limit, room) ** order / reach, claims by limits.

    A claim is a row: its law, retention, room and reach. An open claim is lognormal from 0, and
    its reach is NaN, since it is not known to reach the layer.
    """
    moments = np.empty((len(claims), len(limits)))
    for row in range(len(claims)):
        law, own = _law_of(claims, row), moments[row]
        retention, room, reach = claims[row, 5], claims[row, 6], claims[row, 7]
        for n in range(len(limits)):
            own[n] = min(limits[n], room)
        if math.isnan(reach):
            # A cost far above the layer is flat across it, but cancels too little to count.
            _slice_moments(law[0], law[2], law[3], retention, own, order)
        else:
            _layer_moments(law, retention, own, order)
        for n in range(len(limits)):
            own[n] = max(own[n], 0.0) if math.isnan(reach) else own[n] / reach
    return moments


@kernel("f8[:, ::1], f8")
def are_smooth_below(claims: Floats, cap: float) -> bool:
    """Whether no claim's density has an atom, a jump or a kink between 0 and `cap`."""
    for row in range(len(claims)):
        law, retention, room = _law_of(claims, row), claims[row, 5], claims[row, 6]
        kind, threshold, scale, shape, end = law
        if kind == GPD and shape < 0:
            # Towards an upper end the density may be steep without bound.
            end = threshold - 0.9 * scale / shape
        if end < retention + cap:
            return False
        if room < cap and survival(law, retention + room) > _NEGLIGIBLE_ATOM:
            return False
    return True


def _law_of(claims: Floats, row: int) -> Law:
    return int(claims[row, 0]), claims[row, 1], claims[row, 2], claims[row, 3], claims[row, 4]


def _layer_moments(law: Law, retention: float, limits: Floats, order: int) -> None:
    """Replace each limit by its moment."""
    kind, threshold, scale, shape, cap = law
    widest = 0.0
    for n in range(len(limits)):
        limits[n] = min(limits[n], max(cap - retention, 0.0))
        widest = max(widest, limits[n])
    uncapped = kind, threshold, scale, shape, math.inf
    reach = survival(uncapped, retention)
    if survival(uncapped, retention + widest) > reach * FLAT:
        for n in range(len(limits)):
            limits[n] = _integrated(law, retention, limits[n], order)
    elif kind == GPD:
        # The excess over a higher point is again GPD, which keeps remote layers precise.
        scale += shape * (retention - threshold)
        for n in range(len(limits)):
            limits[n] = reach * _gpd_moment(scale, shape, limits[n], order)
    elif kind == PARETO:
        cut_off = (threshold / cap) ** shape
        for n in range(len(limits)):
            moment = reach * _gpd_moment(retention / shape, 1 / shape, limits[n], order)
            beyond = cut_off * _power(limits[n], order) if cut_off else 0.0
            limits[n] = (moment - beyond) / (1 - cut_off)
    else:
        _slice_moments(kind, scale, shape, retention - threshold, limits, order)


@kernel("Tuple((i8, f8, f8, f8, f8)), f8")
def survival(law: Law, loss: float) -> float:
    kind, threshold, scale, shape, cap = law
    if kind == GPD:
        return math.exp(-_gpd_hazard(scale, shape, loss - threshold))
    if kind == PARETO:
        cut_off = (threshold / cap) ** shape
        return max((threshold / loss) ** shape - cut_off, 0.0) / (1 - cut_off)
    point = _standardised(kind, scale, shape, loss - threshold)
    return _normal_tail(point) if kind == LOGNORMAL else math.exp(-point)


def _integrated(law: Law, retention: float, limit: float, order: int) -> float:
    total = 0.0
    for n in range(len(NODES)):
        point = limit * (NODES[n] + 1) / 2
        total += WEIGHTS[n] * (2 * point if order == 2 else 1.0) * survival(law, retention + point)
    return limit * total / 2


def _power(value: float, order: int) -> float:
    return value * value if order == 2 else value


def _gpd_hazard(scale: float, shape: float, excess: float) -> float:
    return math.log1p(max(shape / scale * excess, -1.0)) / shape if shape else excess / scale


def _growth(rate: float, span: float) -> float:
    """Integrate exp(rate * t) from 0 to `span`, which may be infinite."""
    return math.expm1(rate * span) / rate if rate else span


def _gpd_moment(scale: float, shape: float, limit: float, order: int) -> float:
    if scale <= 0:
        return 0.0
    hazard = _gpd_hazard(scale, shape, limit)
    first = scale * _growth(shape - 1, hazard)
    if order == 1 or first == math.inf:
        return first
    if abs(shape) > 0.25:
        return 2 * scale * (scale * _growth(2 * shape - 1, hazard) - first) / shape
    # The form above cancels near shape 0; this one, by parts, near shape 1/2.
    edge = limit * (scale + shape * limit) * math.exp(-hazard) if hazard < math.inf else 0.0
    return 2 * (scale * first - edge) / (1 - 2 * shape)


def _slice_moments(
    kind: int, scale: float, shape: float, bottom: float, limits: Floats, order: int
) -> None:
    """Replace each limit by its moment, where the excess Z has every moment to take a slice of."""
    start = _standardised(kind, scale, shape, bottom)
    weights, shares, is_above = np.empty(3), np.empty(3), np.empty(3, np.bool_)
    for k in range(order + 1):
        if kind == LOGNORMAL:
            whole = math.exp(k * math.log(scale) + (k * shape) * (k * shape) / 2)
        else:
            whole = scale ** float(k) * math.gamma(1 + k / shape)
        binomial = 1.0 if k == order else -order * bottom if k == order - 1 else bottom * bottom
        weights[k] = binomial * whole if binomial else 0.0
        # Taken from the smaller side, a slice keeps its digits however large the whole is.
        below, above = _shares(kind, shape, start, k)
        is_above[k], shares[k] = above < 0.5, min(below, above)
    previous, moment = math.nan, 0.0
    for n in range(len(limits)):
        limit = limits[n]
        if limit != previous:
            point, moment = _standardised(kind, scale, shape, bottom + limit), 0.0
            for k in range(order + 1):
                below, above = _shares(kind, shape, point, k)
                if k == 0 and limit < math.inf:
                    moment = _power(limit, order) * above
                moment += weights[k] * abs((above if is_above[k] else below) - shares[k])
        previous, limits[n] = limit, moment


def _standardised(kind: int, scale: float, shape: float, excess: float) -> float:
    """Return the lognormal's normal score, or the Weibull's cumulative hazard."""
    return math.log(excess / scale) / shape if kind == LOGNORMAL else (excess / scale) ** shape


def _shares(kind: int, shape: float, point: float, order: int) -> tuple[float, float]:
    """Return the shares of E Z ** order that come from below and from above that point."""
    if kind == LOGNORMAL:
        score = point - order * shape
        tail = _normal_tail(abs(score))
        return (1 - tail, tail) if score > 0 else (tail, 1 - tail)
    if order == 0:
        return -math.expm1(-point), math.exp(-point)
    return _gamma_shares(1 + order / shape, point)


def _normal_tail(score: float) -> float:
    return math.erfc(score / math.sqrt(2.0)) / 2


def _gamma_shares(shape: float, point: float) -> tuple[float, float]:
    """Return both regularised incomplete gamma functions, for a shape of 1 or more."""
    if point == math.inf:
        return 1.0, 0.0
    front = math.exp(shape * math.log(point) - point - math.lgamma(shape))
    if point < shape + 1:
        term = total = 1 / shape
        for n in range(1, _MOST_TERMS):
            term *= point / (shape + n)
            total += term
            if not term > 1e-17 * total:
                break
        return front * total, 1 - front * total
    # Legendre's continued fraction, by Lentz's method.
    base = point + 1 - shape
    upper, lower, fraction = math.inf, 1 / base, 1 / base
    for n in range(1, _MOST_TERMS):
        base += 2
        upper, lower = base + n * (shape - n) / upper, 1 / (base + n * (shape - n) * lower)
        fraction *= upper * lower
        if not abs(upper * lower - 1) > 3e-16:
            break
    return 1 - front * fraction, front * fraction
