"""Tests of what Mack's model assumes (Mack 1994)."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from treatyline.actuarial import Floats
from treatyline.actuarial.triangles.correlations import KINDS, correlation
from treatyline.actuarial.triangles.links import month_name
from treatyline.actuarial.triangles.mack import Mack

Row = dict[str, Any]
COLUMNS = {"test": "str", "subject": "str", "observations": "int32"}
COLUMNS |= dict.fromkeys(
    ("statistic", "expected", "variance", "p_value", "asymptotic_p", "adjusted_p"), "float64"
)
COLUMNS |= {"verdict": "str"}

_LEVEL = 0.05
_FEWEST_FOR_LINE = 4
_FEWEST_TO_DECIDE = 5
_LEAST_R_SQUARED = 0.8
_LARGEST_SLOPE_GAP = 0.05
# Mack's own band for the overall correlation, which half of sound triangles leave.
_MACK_BAND = 0.6745


def run_tests(mack: Mack) -> list[Row]:
    """A test that is repeated over ages or groups is decided on Holm's adjusted p-values."""
    start, end = mack.ladder.cumulative[:, :-1], mack.ladder.cumulative[:, 1:]
    ratios = np.where(mack.ratios, end / np.where(mack.ratios, start, 1), np.nan)
    # Equal ratios must tie, whatever the rounding of their division.
    ratios = np.round(ratios, 13)
    rows = [
        _calendar_effect(mack, ratios),
        *_linearity(mack),
        *_successive_links(mack, ratios),
        *_variance_form(mack),
        *_residuals_by_axis(mack),
    ]
    families = defaultdict(list)
    for row in rows:
        if not math.isnan(row.get("p_value", math.nan)):
            families[row["test"]].append(row)
        row.setdefault("verdict", "not_testable")
    for family in families.values():
        family.sort(key=lambda row: row["p_value"])
        adjusted = 0.0
        for place, row in enumerate(family):
            adjusted = max(adjusted, min((len(family) - place) * row["p_value"], 1.0))
            verdict = "warn" if row.pop("doubtful", False) else "pass"
            row |= {"adjusted_p": adjusted, "verdict": "fail" if adjusted < _LEVEL else verdict}
    return rows


def _row(test: str, subject: str, observations: Any, **figures: Any) -> Row:
    return {"test": test, "subject": subject, "observations": int(observations), **figures}


def _normal(statistic: float, expected: float, variance: float) -> Row:
    p_value = 2 * special.ndtr(-abs(statistic - expected) / math.sqrt(variance))
    return {"statistic": statistic, "expected": expected, "variance": variance, "p_value": p_value}


def _age(mack: Mack, step: int) -> str:
    return f"{mack.ladder.triangle.ages[step]} months"


def _calendar_effect(mack: Mack, ratios: Floats) -> Row:
    """A diagonal should mix links above and below their age's median."""
    marks = np.zeros(ratios.shape)
    for j in np.flatnonzero(mack.ratios.any(axis=0)):
        own = ratios[mack.ratios[:, j], j]
        marks[mack.ratios[:, j], j] = np.sign(own - np.median(own))
    _, diagonal = np.unique(mack.ladder.triangle.link_ends[marks != 0], return_inverse=True)
    n, above = np.bincount(diagonal), np.bincount(diagonal, marks[marks != 0] > 0)
    n, above = n[n > 1], above[n > 1]
    if not len(n):
        return _row("calendar_effect", "all", 0)
    c = np.array([math.comb(k - 1, (k - 1) // 2) * k / 2**k for k in n.tolist()])
    mean = n / 2 - c
    variance = n * (n - 1) / 4 - c * (n - 1) + mean - mean**2
    figures = _normal(np.minimum(above, n - above).sum(), mean.sum(), variance.sum())
    return _row("calendar_effect", "all", n.sum(), **figures)


def _linearity(mack: Mack) -> Iterator[Row]:
    """The next amount should be proportional to this one."""
    ladder = mack.ladder
    for j in np.flatnonzero(mack.ratios.sum(axis=0) >= _FEWEST_FOR_LINE).tolist():
        x, y = (ladder.cumulative[mack.ratios[:, j], age] for age in (j, j + 1))
        place, slope = (_age(mack, j), len(x)), x @ y / (x @ x)
        if np.ptp(x) == 0 or np.ptp(y) == 0 or not ladder.factors[j]:
            yield _row("intercept", *place)
            continue
        r_squared = 1 - ((y - slope * x) ** 2).sum() / ((y - y.mean()) ** 2).sum()
        verdict = "warn" if r_squared < _LEAST_R_SQUARED else "pass"
        yield _row("r_squared", *place, statistic=r_squared, verdict=verdict)
        verdict = "warn" if abs(slope / ladder.factors[j] - 1) > _LARGEST_SLOPE_GAP else "pass"
        yield _row("slope", *place, statistic=slope, expected=ladder.factors[j], verdict=verdict)
        yield _row("intercept", *place, **_intercept(x / x.mean(), y / x.mean()))


def _intercept(x: Floats, y: Floats) -> Row:
    """Return Student's test of the intercept, with weights of 1/x."""
    weights = 1 / x
    mean_x, mean_y = np.average(x, weights=weights), np.average(y, weights=weights)
    spread = weights @ (x - mean_x) ** 2
    slope = weights @ ((x - mean_x) * y) / spread
    noise = weights @ (y - mean_y - slope * (x - mean_x)) ** 2 / (len(x) - 2)
    intercept = mean_y - slope * mean_x
    if noise < 1e-20 and abs(intercept) < 1e-9:
        return {}
    score = intercept / math.sqrt(max(noise, 1e-30) * (1 / weights.sum() + mean_x**2 / spread))
    return {"statistic": score, "p_value": 2 * special.stdtr(len(x) - 2, -abs(score))}


def _correlated(test: str, kind: str, subject: str, x: Floats, y: Floats) -> Row:
    found = correlation(kind, x, y)
    row = _row(test, subject, len(x), statistic=found.coefficient, asymptotic_p=found.asymptotic_p)
    return row | ({"p_value": found.p_value} if len(x) >= _FEWEST_TO_DECIDE else {})


def _successive_links(mack: Mack, ratios: Floats) -> Iterator[Row]:
    """One link should say nothing of the next."""
    total = weight = pairs = 0.0
    for j, both in enumerate((mack.ratios[:, :-1] & mack.ratios[:, 1:]).T):
        x, y = ratios[both, j], ratios[both, j + 1]
        if not math.isnan(rho := correlation("spearman", x, y).coefficient):
            total, weight, pairs = total + (len(x) - 1) * rho, weight + len(x) - 1, pairs + len(x)
        for kind in KINDS if len(x) > 2 else ():
            yield _correlated(f"successive_{kind}", kind, _age(mack, j), x, y)
    row = _row("successive_overall", "all", pairs)
    if weight:
        row |= _normal(total / weight, 0.0, 1 / weight)
        row["doubtful"] = abs(total) / math.sqrt(weight) > _MACK_BAND
    yield row


def _variance_form(mack: Mack) -> Iterator[Row]:
    """Neither a residual nor its size should depend on the amount that it starts from."""
    for j, has in enumerate(~np.isnan(mack.residuals).T):
        if has.sum() > 2:
            x, residuals = mack.ladder.cumulative[has, j], mack.residuals[has, j]
            for kind in KINDS:
                yield _correlated(f"variance_{kind}", kind, _age(mack, j), x, residuals)
            yield _correlated("variance_power", "spearman", _age(mack, j), x, np.abs(residuals))


def _residuals_by_axis(mack: Mack) -> Iterator[Row]:
    triangle, has = mack.ladder.triangle, ~np.isnan(mack.residuals)
    residuals, (rows, steps) = mack.residuals[has], np.nonzero(has)
    axes = {
        "origin": (rows, lambda i: str(triangle.origins[i])),
        "age": (steps, lambda j: _age(mack, j)),
        "calendar": (triangle.link_ends[has], month_name),
    }
    for axis, (places, name) in axes.items():
        groups, member, counts = np.unique(places, return_inverse=True, return_counts=True)
        if len(groups) < 2:
            yield _row(f"same_law_by_{axis}", "all", len(residuals))
            continue
        cut = groups[np.abs(2 * counts.cumsum() - len(residuals))[:-1].argmin()]
        figures = same_law(residuals[places <= cut], residuals[places > cut])
        yield _row(f"same_law_by_{axis}", f"after {name(cut)}", len(residuals), **figures)
        means = np.bincount(member, residuals) / counts
        for group, mean, count in zip(groups, means, counts, strict=True):
            figures = _normal(mean, 0.0, 1 / count)
            doubtful = figures["p_value"] < _LEVEL
            yield _row(f"mean_by_{axis}", name(group), count, **figures, doubtful=doubtful)


def same_law(old: Floats, recent: Floats) -> Row:
    """Return the two-sample Kolmogorov-Smirnov test."""
    both = np.concatenate([old, recent])
    shares = [np.searchsorted(np.sort(one), both, "right") / len(one) for one in (old, recent)]
    distance = float(np.abs(shares[0] - shares[1]).max())
    if min(len(old), len(recent)) < _FEWEST_TO_DECIDE:
        return {"statistic": distance}
    scaled = distance / math.sqrt(1 / len(old) + 1 / len(recent))
    return {"statistic": distance, "p_value": special.kolmogorov(scaled)}
