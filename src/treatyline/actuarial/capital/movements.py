"""How much of a change in the SCR each module accounts for."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import floats, typed_frame
from treatyline.actuarial.capital.regime import Regime

COLUMNS = {"module": "str"} | floats("previous", "current", "effect")
COLUMNS |= {"reason": "str", "position": "int32"}
# Each total: the parts that it aggregates by a matrix, and those that it adds.
_TREE: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "scr": ((), ("bscr", "operational", "adjustment")),
    "bscr": (("market", "default", "life", "health", "non_life"), ("intangible",)),
    "non_life": (("premium_reserve", "catastrophe", "lapse"), ()),
    "default": (("default_type1", "default_type2"), ()),
}
Amounts = Mapping[str, float]


def module_movements(previous: Amounts, current: Amounts, regime: Regime | None) -> pd.DataFrame:
    """Return the lowest modules, whose effects add up to the change in the SCR.

    For s = sqrt(x'Cx), the change is exactly (x1 - x0)'C(x1 + x0) / (s1 + s0), which favours no
    order of the modules.
    """
    if not (previous and current and regime):
        return typed_frame([], COLUMNS)
    rows: list[dict[str, Any]] = [{"module": "scr", "reason": "one of the closes has no SCR"}]
    if not math.isnan(change := current["scr"] - previous["scr"]):
        weights = _weights("scr", 1.0, previous, current, regime)
        rows = [{"module": n, "effect": w * (current[n] - previous[n])} for n, w in weights]
        if abs(rest := change - math.fsum(row["effect"] for row in rows)) > 0.005:
            rows.append({"module": "correlations", "effect": rest})
    for position, row in enumerate(rows):
        name = row["module"]
        row |= {"previous": previous.get(name), "current": current.get(name), "position": position}
    return typed_frame(rows, COLUMNS)


def _weights(
    name: str, weight: float, previous: Amounts, current: Amounts, regime: Regime
) -> Iterator[tuple[str, float]]:
    if name not in _TREE:
        yield name, weight
        return
    joined, added = _TREE[name]
    parts = dict.fromkeys(added, 1.0)
    if joined:
        matrix = regime[f"{name}_correlations"]
        ends = np.array([[own[part] for part in joined] for own in (previous, current)])
        roots = np.sqrt(np.einsum("ij,jk,ik->i", ends, matrix, ends)).sum()
        parts = dict(zip(joined, matrix @ ends.sum(axis=0) / (roots or 1.0), strict=True)) | parts
    for part, own in parts.items():
        yield from _weights(part, weight * own, previous, current, regime)
