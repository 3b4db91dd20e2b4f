"""What a validation test says."""

import math
from typing import NamedTuple


class Verdict(NamedTuple):
    """`scr_impact` is what the thing tested would add to the capital."""

    test: str
    subject: str
    verdict: str
    statistic: float | None
    threshold: str | None
    evidence: str
    scr_impact: float | None = None


def graded(statistic: float, limit: float) -> str:
    """Pass up to the limit, warn up to twice it, and fail beyond."""
    if math.isnan(statistic):
        return "not_testable"
    return "pass" if abs(statistic) <= limit else "warn" if abs(statistic) <= 2 * limit else "fail"


def untestable(test: str, subject: str, reason: object) -> Verdict:
    text = str(reason)
    return Verdict(test, subject, "not_testable", None, None, f"{text[:1].upper()}{text[1:]}.")
