"""Test the parameters that pricing gave against the generator's own history."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.calibration.counts import log_probabilities
from treatyline.actuarial.calibration.experience import Experience
from treatyline.actuarial.calibration.goodness import anderson_darling_tail, distances
from treatyline.actuarial.calibration.laws import Model
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.generators import Generator

_LEVEL = 0.01
_FEWEST_LOSSES = 5
Laws = Sequence[tuple[Model, Generator]]


def challenge(laws: Laws, experience: Experience) -> dict[str, Any]:
    """Return the verdict and its figures, or nothing for a generator that gives no parameter."""
    frequencies = [law for law in laws if law[0]["frequency_source"] == "given"]
    severities = [law for law in laws if law[0]["severity_source"] == "given"]
    if not frequencies and not severities:
        return {}
    try:
        counted, sized = list(_years(frequencies, experience)), list(_years(severities, experience))
    except NotComputable as reason:
        return {"challenge": "not_testable", "challenge_detail": str(reason)}

    found: dict[str, Any] = {}
    details, p_values = [], []
    if counted:
        expected = math.fsum(count.mean for count, _ in counted)
        actual = sum(len(survivals) for _, survivals in counted)
        p_values.append(two_sided_tail([count for count, _ in counted], actual))
        found = {"expected_losses": expected, "actual_losses": actual, "count_p_value": p_values[0]}
        details.append(
            f"the history has {actual:,} large losses where the given frequency expects "
            f"{expected:,.1f} ({_p(p_values[0])})"
        )
    survivals = np.concatenate([[], *(survivals for _, survivals in sized)])
    if len(survivals) >= _FEWEST_LOSSES:
        found["severity_p_value"] = anderson_darling_tail(float(distances(survivals)[2]))
        p_values.append(found["severity_p_value"])
        side = "larger" if survivals.mean() < 0.5 else "smaller"
        how = f"tend to be {side} than, and do not fit," if p_values[-1] < _LEVEL else "fit"
        details.append(f"its losses {how} the given severity ({_p(p_values[-1])})")
    elif sized:
        details.append("it has too few large losses to test the given severity")
    verdict = "not_testable" if not p_values else "warn" if min(p_values) < _LEVEL else "pass"
    return found | {"challenge": verdict, "challenge_detail": "; ".join(details)}


def _years(laws: Laws, experience: Experience) -> Iterator[tuple[Frequency, Floats]]:
    """For each year of history, take the nearest year's law. Yield the count that it expects, and
    the chance that it gives each loss of being exceeded."""
    years = experience.years
    for place, year in enumerate(years.year.tolist() if laws else ()):
        model, generator = min(laws, key=lambda law: abs(law[0]["uw_year"] - year))
        factor = float(experience.inflation.factor(model["uw_year"], experience.money_year))
        severity = generator.severity.scaled(factor)
        floor = max(severity.threshold, experience.year_floors[place])
        reach, share = float(severity.survival(floor)), years.completeness[place]
        if model["uw_year"] != year:
            volume = experience.volume(model["uw_year"], model["exposure"])[0]
            share *= experience.volumes[place] / volume
        survivals = severity.survival(experience.above(place, floor)) / (reach or 1)
        yield generator.frequency.thinned(reach * share), survivals


def two_sided_tail(counts: Sequence[Frequency], actual: int) -> float:
    """Return twice the smaller exact tail of a sum of independent counts, at most 1."""
    values = np.arange(actual + 1.0)
    poisson = math.fsum(count.mean for count in counts if math.isinf(count.size))
    masses = np.exp(log_probabilities(values, poisson, math.inf))
    for count in counts:
        if math.isfinite(count.size):
            own = np.exp(log_probabilities(values, count.mean, count.size))
            masses = np.convolve(masses, own)[: actual + 1]
    return float(np.clip(2 * min(masses.sum(), 1 - masses[:-1].sum()), 0, 1))


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"
