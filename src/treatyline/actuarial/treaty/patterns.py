"""Choose each line's reporting pattern: the one given, or else one fitted to its claims."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import NotComputable, typed_frame
from treatyline.actuarial.treaty.emergence import (
    Cover,
    FittedPattern,
    GivenPattern,
    Pattern,
    fit_delay,
)

LINES = {"lob": "str", "source": "str", "claims": "Int64", "verdict": "str", "detail": "str"}
POINTS = {"lob": "str", "source": "str"} | dict.fromkeys(
    ("age_months", "share", "delay_share"), "float64"
)
# A fit whose last quarter of delays still holds this much is probably cut short.
_OPEN_TAIL = 0.02
_OLD_CLAIMS = 10
_MIXED_BASES = (
    "one pattern serves losses-occurring and risks-attaching treaties, which report at different "
    "speeds: give each kind a line of its own"
)


@dataclass(frozen=True)
class LinePatterns:
    """`lines` says where each line's pattern came from, or why it has none."""

    lines: pd.DataFrame
    points: pd.DataFrame

    def by_line(self) -> dict[str, Pattern]:
        patterns: dict[str, Pattern] = {}
        for lob, points in self.points.sort_values("age_months").groupby("lob"):
            if points["source"].iloc[0] == "given":
                ages, shares = points["age_months"].to_numpy(), points["share"].to_numpy()
                patterns[lob] = GivenPattern(ages, shares)
            else:
                patterns[lob] = FittedPattern(points["delay_share"].dropna().to_numpy())
        return patterns


def choose_patterns(
    layers: pd.DataFrame, given: pd.DataFrame, delays: pd.DataFrame, min_claims: int
) -> LinePatterns:
    lines: list[dict[str, Any]] = []
    points: list[dict[str, Any]] = []
    for lob, covers in layers.groupby("lob"):
        own = given[(given["lob"] == lob) & (given["age_months"] > 0)]
        if len(own):
            line, rows = {"source": "given"}, own[["age_months", "share"]].to_dict("records")
            if covers["basis"].nunique() > 1:
                line |= {"verdict": "warn", "detail": _MIXED_BASES}
        else:
            line, rows = _fit(delays[delays["lob"] == lob], min_claims)
        lines.append({"lob": lob} | line)
        points += [{"lob": lob, "source": line["source"]} | row for row in rows]
    return LinePatterns(typed_frame(lines, LINES), typed_frame(points, POINTS))


def _fit(delays: pd.DataFrame, min_claims: int) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    count = int(delays["claims"].sum())
    try:
        if count < min_claims:
            raise NotComputable(f"it has {count} reported claims and a fit needs {min_claims}")
        waits, windows = (delays[f"{n}_quarters"].to_numpy(np.int64) for n in ("delay", "window"))
        counts = delays["claims"].to_numpy(float)
        # The fit stops where too few claims are old enough, or one stray date would steer it.
        last = int(np.sort(np.repeat(windows, delays["claims"]))[-min(_OLD_CLAIMS, min_claims)])
        if not (seen := waits <= last).any():
            raise NotComputable("too few of its claims are old enough")
        delay = fit_delay(waits[seen], np.minimum(windows[seen], last), counts[seen])
    except NotComputable as reason:
        detail = f"no reporting pattern is given for the line, and none can be fitted: {reason}"
        return {"source": "none", "claims": count, "verdict": "warn", "detail": detail}, []

    last = len(delay) - 1
    detail = f"fitted to {count} claims, assuming that none takes over {last} quarters to report"
    late = 1 - float(delay[len(delay) * 3 // 4 - 1]) if len(delay) > 1 else 1.0
    doubts = [f"{late:.0%} come in the last quarter of that span"] if late > _OPEN_TAIL else []
    doubts += [] if seen.all() else [f"{counts[~seen].sum():.0f} took longer"]
    if doubts:
        detail += f"; but {' and '.join(doubts)}, so the IBNYR is probably too low: give a pattern"
    pattern, ages = FittedPattern(delay), 3.0 * np.arange(1, len(delay) + 4)
    rows = [
        {
            "age_months": age,
            "share": pattern.reported_share(Cover(), age),
            "delay_share": delay[j] if j <= last else None,
        }
        for j, age in enumerate(ages)
    ]
    verdict = "warn" if doubts else "pass"
    return {"source": "fitted", "claims": count, "verdict": verdict, "detail": detail}, rows
