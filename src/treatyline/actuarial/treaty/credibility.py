"""How far pricing's frequencies are off, learnt from each treaty's and line's claim counts."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

# The error assumed where too few treaties have enough claims to measure it, and its floor.
_ASSUMED_ERROR, _LEAST_ERROR = 0.2, 0.05
_FEWEST_TREATIES = 10
# Pricing is never taken to be surer of a whole line than this part of one treaty's error.
_LINE_PART = 0.5
# One freak treaty or line must not discredit the pricing of all: a squared miss counts up to this.
_WORST_MISS = 2.0
# A line tells how far lines stray only if chance gives its ratio less variance than this.
_MOST_LINE_NOISE = 0.25
Treaty = tuple[str, str]


@dataclass(frozen=True)
class Experience:
    """Claims reported, with the mean and variance that pricing gives that count."""

    actual: float = 0.0
    expected: float = 0.0
    variance: float = 0.0

    def __add__(self, other: "Experience") -> "Experience":
        return Experience(
            self.actual + other.actual,
            self.expected + other.expected,
            self.variance + other.variance,
        )


@dataclass(frozen=True)
class Credibility:
    """A treaty's true frequency over pricing's, and the variances round that estimate.

    Attributes:
        weight: The part of `factor` that rests on the treaty's own claims.
        own_variance: Of the treaty round its line.
        line_variance: Of its line, which all the line's treaties share.
    """

    factor: float = 1.0
    weight: float = 0.0
    line_factor: float = 1.0
    own_variance: float = 0.0
    line_variance: float = 0.0

    def errors(self, is_applied: bool) -> tuple[float, float]:
        """Return the relative error of the booked frequency: the treaty's own, and its line's."""
        if is_applied:
            shared = (1 - self.weight) * self.line_variance**0.5
            return self.own_variance**0.5 / self.factor, shared / self.factor
        # Booking pricing's figure leaves what experience shows in the error.
        own = self.own_variance + (self.factor - self.line_factor) ** 2
        return own**0.5, (self.line_variance + (self.line_factor - 1) ** 2) ** 0.5


def weigh_experience(
    experience: Mapping[Treaty, Experience], pricing_error: float | None
) -> dict[Treaty, Credibility]:
    """Apply Bühlmann-Straub credibility twice: a line against pricing, a treaty against its line.

    Args:
        experience: By line and treaty.
        pricing_error: How far a treaty's frequency strays from its line's. None estimates it.
    """
    lines: dict[str, list[Treaty]] = defaultdict(list)
    for treaty in sorted(experience):
        lines[treaty[0]].append(treaty)
    measurable = sum(seen.expected >= 1 for seen in experience.values()) >= _FEWEST_TREATIES
    if pricing_error is not None:
        between = pricing_error**2
    else:
        between = _between_treaties(experience) if measurable else _ASSUMED_ERROR**2
    if between == 0:
        return dict.fromkeys(experience, Credibility())

    ratios, weights = {}, {}
    for treaty, seen in experience.items():
        ratios[treaty] = seen.actual / seen.expected if seen.expected > 0 else 1.0
        noise = seen.variance / seen.expected**2 if seen.expected > 1e-100 else np.inf
        weights[treaty] = between / (between + noise)
    pooled = {}
    for lob, treaties in lines.items():
        if total := sum(weights[treaty] for treaty in treaties):
            pooled[lob] = sum(weights[t] * ratios[t] for t in treaties) / total, between / total
    between_lines = _LINE_PART**2 * between
    excess = [
        (min((ratio - 1) ** 2, _WORST_MISS) - noise, 1 / noise)
        for ratio, noise in pooled.values()
        if noise < _MOST_LINE_NOISE
    ]
    if measurable and pricing_error is None and excess:
        values, precisions = zip(*excess, strict=True)
        between_lines = max(float(np.average(values, weights=precisions)), between_lines)

    result = {}
    for lob, treaties in lines.items():
        ratio, noise = pooled.get(lob, (1.0, np.inf))
        line_weight = between_lines / (between_lines + noise)
        line = 1 + line_weight * (ratio - 1)
        for treaty in treaties:
            weight = weights[treaty]
            factor = line + weight * (ratios[treaty] - line)
            own = (1 - weight) * between * factor
            result[treaty] = Credibility(
                factor, weight, line, own, (1 - line_weight) * between_lines
            )
    return result


def _between_treaties(experience: Mapping[Treaty, Experience]) -> float:
    """Return the variance of the treaties' ratios beyond what chance explains."""
    rows = [experience[treaty] for treaty in sorted(experience) if experience[treaty].expected >= 1]
    actual, expected, variance = np.array([(s.actual, s.expected, s.variance) for s in rows]).T
    # Chance alone may take a small treaty four standard deviations off.
    actual = np.minimum(actual, expected * (1 + _WORST_MISS**0.5) + 4 * np.sqrt(variance))
    ratio = actual.sum() / expected.sum()
    # Dividing by the expected count keeps one large treaty from settling it alone.
    excess = ((actual - ratio * expected) ** 2 - ratio * variance) / expected
    return max(float(excess.sum() / expected.sum()), _LEAST_ERROR**2)
