"""Why each origin's selected ultimate has moved since the previous close."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import typed_frame

CAUSES = ("restatement", "experience", "new_exposure", "parameters", "selections", "not_split")
MOVEMENTS = dict.fromkeys(("segment", "measure", "origin", "since"), "str") | dict.fromkeys(
    ("opening", *CAUSES, "closing", "actual", "expected"), "float64"
)
_TRIANGLE = ["segment", "measure"]


@dataclass(frozen=True)
class Close:
    """A close's results by origin and its factors."""

    origins: pd.DataFrame
    factors: pd.DataFrame

    def by_origin(self, method: str) -> dict[tuple[str, ...], Any]:
        rows = self.origins[(self.origins["method"] == method) & self.origins["ultimate"].notna()]
        return {(row.segment, row.measure, row.origin): row for row in rows.itertuples()}


def known_cells(cells: pd.DataFrame, by_quarter: pd.DataFrame) -> pd.DataFrame:
    """Triangles that are built from the claims are known at every quarter end."""
    built = cells.loc[cells["source"] == "claims", _TRIANGLE].drop_duplicates()
    quarterly = by_quarter.merge(built).assign(
        origin=lambda t: t["origin_year"].astype(str), origin_month=lambda t: 12 * t["origin_year"]
    )
    return pd.concat([cells[cells["source"] != "claims"], quarterly])


def movement_table(
    since: str, before: Close | None, now: Close, cells: pd.DataFrame
) -> pd.DataFrame:
    """`cells` are today's, at whatever ages they are known. The causes add up exactly."""
    rows = [] if before is None else _movements(before, now, cells)
    return typed_frame((row | {"since": since} for row in rows), MOVEMENTS)


def _movements(before: Close, now: Close, cells: pd.DataFrame) -> Iterator[dict[str, Any]]:
    grids = {
        key: rows.pivot(index=["origin_month", "origin"], columns="development", values="value")
        for key, rows in cells.astype({"value": float}).groupby(_TRIANGLE)
    }
    patterns = dict(iter(before.factors[before.factors["method"] == "mack"].groupby(_TRIANGLE)))
    opening, closing = before.by_origin("selected"), now.by_origin("selected")
    plain_opening, plain_closing = before.by_origin("mack"), now.by_origin("mack")
    compared = {key[:2] for key in opening} & {key[:2] for key in closing}
    for key in sorted(key for key in opening | closing if key[:2] in compared):
        old, new = opening.get(key), closing.get(key)
        row: dict[str, Any] = dict(zip(MOVEMENTS, key, strict=False)) | dict.fromkeys(CAUSES, 0.0)
        row |= {"opening": old.ultimate if old else 0.0, "closing": new.ultimate if new else 0.0}
        change, split = row["closing"] - row["opening"], None
        if not old or not new:
            split = {"new_exposure" if new else "restatement": change}
        elif key in plain_opening and key in plain_closing and key[:2] in patterns:
            plain = plain_opening[key], plain_closing[key]
            if split := _split(*plain, grids[key[:2]], patterns[key[:2]]):
                # Cover that is written or earned since may be more or less than was expected.
                grown = np.nan_to_num(new.prior - old.prior) if old.unexpired else 0.0
                split["new_exposure"] = old.unexpired - new.unexpired + grown
                split["selections"] = change - sum(split.get(cause, 0) for cause in CAUSES)
        yield row | (split or {"not_split": change})


def _split(old: Any, new: Any, grid: pd.DataFrame, steps: pd.DataFrame) -> dict[str, float] | None:
    """Work on the unselected Chain Ladder, with the previous close's pattern."""
    steps = steps[steps["to_ultimate"] > 0].sort_values("development")
    if steps.empty or not old.developed > 0 or new.development < steps["development"].iloc[0]:
        return None
    ages = [*steps["development"], steps["next_development"].iloc[-1]]
    logs = np.log([*steps["to_ultimate"], 1.0])
    was, is_now = 1 / old.developed, math.exp(np.interp(new.development, ages, logs))
    known = grid.reindex(columns=[old.development, new.development], fill_value=np.nan)
    start = next(month for month, origin in grid.index if origin == old.origin)
    restated = np.nan_to_num(known.loc[start].iloc[0, 0], nan=old.latest)
    # Between the pattern's ages, earlier origins show the way better than an interpolation does.
    seen = known.loc[: start + old.development - new.development].dropna().sum().to_numpy()
    if new.development not in ages and new.development < ages[-1] and (seen > 0).all():
        is_now = was * seen[0] / seen[1]
    return {
        "restatement": restated * was - old.ultimate if restated != old.latest else 0.0,
        "experience": new.latest * is_now - restated * was,
        "parameters": new.ultimate - new.latest * is_now,
        "actual": new.latest - restated,
        "expected": restated * (was / is_now - 1),
    }
