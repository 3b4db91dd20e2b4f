"""What each generator expects in a year, and how that moved since the year before."""

import math
from typing import Any

from treatyline.actuarial.calibration.laws import Model
from treatyline.actuarial.losses.generators import Generator


def yearly_changes(
    models: list[Model], generators: dict[int, Generator], last_year: int
) -> list[dict[str, Any]]:
    """Add the changes to one generator's years. `last_year` is the latest that the book has."""
    by_year = {model["uw_year"]: model for model in models}
    rows = []
    for year, model in by_year.items():
        before = by_year.get(year - 1)
        row = model | {"is_new": not before, "lapses": year < last_year and year + 1 not in by_year}
        if now := generators.get(year):
            row |= _expectation(now)
        if now and before and year - 1 in generators and before["currency"] == model["currency"]:
            row |= _changes(
                generators[year - 1], now, _ratio(model["exposure"], before["exposure"])
            )
        rows.append(row)
    return rows


def _expectation(generator: Generator) -> dict[str, Any]:
    law = generator.severity
    count, mean = _above(generator, law.threshold)
    if math.isinf(mean):
        return {"infinite": "mean"}
    wild = math.isinf(law.layer_moment(law.threshold, math.inf, 2))
    return {
        "mean_severity": mean,
        "pure_premium": count * mean,
        "infinite": "variance" if wild else None,
    }


def _changes(before: Generator, now: Generator, exposure: float) -> dict[str, float]:
    threshold = max(before.severity.threshold, now.severity.threshold)
    frequency, severity = map(_ratio, _above(now, threshold), _above(before, threshold))
    ratios = {
        "frequency": frequency,
        "severity": severity,
        "pure_premium": frequency * severity if frequency else 0,
        "exposure": exposure,
        "rate": frequency / exposure,
    }
    return {f"{name}_change": ratio - 1 for name, ratio in ratios.items()}


def _above(generator: Generator, threshold: float) -> tuple[float, float]:
    """Return the expected count of losses above a threshold, and their mean from the ground up."""
    reach = float(generator.severity.survival(threshold))
    excess = float(generator.severity.layer_moment(threshold, math.inf))
    return generator.frequency.mean * reach, threshold + excess / reach if reach else math.nan


def _ratio(now: float | None, before: float | None) -> float:
    return now / before if now is not None and before and now + before < math.inf else math.nan
