"""How numbers are shown. A missing figure is never shown as 0."""

import math
from decimal import Decimal

Figure = float | Decimal | None
MISSING = "n/a"
_UNITS = ((10**9, 10**9, "bn", 2), (10**6, 10**6, "m", 1), (10**5, 10**3, "k", 0))


def amount(value: Figure, places: int = 0) -> str:
    if value is None or math.isnan(value):
        return MISSING
    return f"{value:z,.{places}f}"


def percent(value: Figure, places: int = 0) -> str:
    return MISSING if value is None or math.isnan(value) else f"{amount(100 * value, places)}%"


def compact(value: Figure) -> str:
    """Round to a headline: 818k, 12.3m, 1.23bn."""
    for least, size, unit, places in _UNITS:
        if value is not None and abs(float(value)) >= least:
            return amount(value / size, places) + unit
    return amount(value)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
