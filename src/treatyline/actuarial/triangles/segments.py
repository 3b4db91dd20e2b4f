"""Project every segment of a long table of cells, and say why where one cannot be projected."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats, typed_frame
from treatyline.actuarial.triangles.chain_ladder import ChainLadder
from treatyline.actuarial.triangles.mack import Mack, reserve_quantiles

QUANTILES = {"q05": 0.05, "q50": 0.5, "q95": 0.95, "q995": 0.995}
# A last factor above this says that development has not ended.
_MATURE_FACTOR = 1.05
_KEY = {"segment": "str", "measure": "str", "method": "str"}
_AMOUNTS = dict.fromkeys(("latest", "ultimate", "reserve", "std_error"), "float64")
TOTALS = {
    **_KEY,
    "status": "str",
    **_AMOUNTS,
    **dict.fromkeys(("one_year_error", *QUANTILES, "process_error", "estimation_error"), "float64"),
    "reason": "str",
}
ORIGINS = {**_KEY, "origin": "str", "development": "int32", **_AMOUNTS}
FACTORS = {
    **_KEY,
    **dict.fromkeys(("development", "next_development", "links"), "int32"),
    **dict.fromkeys(("factor", "sigma", "to_ultimate"), "float64"),
}


@dataclass(frozen=True)
class TriangleResults:
    totals: pd.DataFrame
    origins: pd.DataFrame
    factors: pd.DataFrame


@dataclass(frozen=True)
class _Segment:
    origins: Any
    ages: Any
    # Months by which each origin's latest cell is older than the valuation.
    lags: Floats
    # Ages that most origins pass without a cell, as when valuation dates are mixed.
    stray_ages: Any
    origin_months: int
    mack: Mack


def project_segments(cells: pd.DataFrame, valuation_month: int | None = None) -> TriangleResults:
    """Run Chain Ladder and Mack on each segment and measure.

    Args:
        cells: `segment, measure, origin, origin_month, origin_months, development, value`, one
            row per cell. `origin_month` is the origin's start in months from year 0, and
            `origin_months` its length.
        valuation_month: The months from year 0 to the valuation. Without it, each segment is
            valued at its own latest cell.
    """
    totals: list[dict[str, Any]] = []
    origins: list[dict[str, Any]] = []
    factors: list[dict[str, Any]] = []
    for (name, measure), group in cells.groupby(["segment", "measure"], sort=True):
        key = {"segment": name, "measure": measure, "method": "mack"}
        segment = _arrange(group, valuation_month)
        total = _total(segment)
        totals.append(key | total)
        origins += _rows(key, _by_origin(segment, projected=total["status"] != "failed"))
        factors += _rows(key, _by_age(segment))
    return TriangleResults(
        typed_frame(totals, TOTALS), typed_frame(origins, ORIGINS), typed_frame(factors, FACTORS)
    )


def _arrange(cells: pd.DataFrame, valuation_month: int | None) -> _Segment:
    starts, first, row = np.unique(cells["origin_month"], return_index=True, return_inverse=True)
    ages, column = np.unique(cells["development"], return_inverse=True)
    cumulative = np.full((len(starts), len(ages)), np.nan)
    cumulative[row, column] = cells["value"]
    seen = ~np.isnan(cumulative)
    passing = np.maximum.accumulate(seen[:, ::-1], axis=1)[:, ::-1] & ~seen
    passing &= np.maximum.accumulate(seen, axis=1)
    stray = passing.sum(axis=0) > seen.sum(axis=0)
    stray_ages = ages[stray]
    # Such an age would cut every other origin's link in two. A latest cell cannot be dropped.
    stray[ChainLadder(cumulative).latest_index] = False
    ladder, ages = ChainLadder(cumulative[:, ~stray]), ages[~stray]
    valued = starts + ages[ladder.latest_index]
    lags = (valuation_month or valued.max()) - valued
    labels = cells["origin"].to_numpy()[first]
    return _Segment(labels, ages, lags, stray_ages, int(cells["origin_months"].max()), Mack(ladder))


def _total(segment: _Segment) -> dict[str, Any]:
    mack, ladder = segment.mack, segment.mack.ladder
    latest = float(ladder.latest.sum())
    if obstacle := _obstacle(segment):
        return {"status": "failed", "latest": latest, "reason": obstacle}

    reserve = float((ladder.ultimates - ladder.latest).sum())
    warnings, notes = _warnings(segment), []
    figures = {"latest": latest, "ultimate": latest + reserve, "reserve": reserve}
    if math.isnan(mack.std_error):
        ages = segment.ages[:-1][ladder.open_links.any(axis=0) & np.isnan(mack.sigma_squared)]
        warnings.append(f"no standard error: too few links for a sigma at {_listed(ages)} months")
    else:
        quantiles = reserve_quantiles(reserve, mack.std_error, np.array([*QUANTILES.values()]))
        figures |= dict(zip(QUANTILES, quantiles, strict=True))
        figures["std_error"] = mack.std_error
        figures["process_error"] = math.sqrt(mack.process_variances.sum())
        figures["estimation_error"] = math.sqrt(mack.total_estimation_variance)
        moving = ladder.open_links.any(axis=1)
        if (np.diff(segment.ages) != 12).any():
            notes.append("no one-year error: it needs 12-month steps")
        elif (ladder.latest[moving] < 0).any() or len(set(segment.lags[moving])) > 1:
            notes.append("no one-year error: it needs positive open origins on one diagonal")
        else:
            figures["one_year_error"] = mack.one_year_error
    if not ladder.open_links.any():
        warnings.append("every origin is already at the last age, and there is no tail")
    elif ladder.factors[-1] > _MATURE_FACTOR:
        warnings.append(f"the last factor is {ladder.factors[-1]:.3f}, yet there is no tail")
    status = "warning" if warnings else "ok"
    return figures | {"status": status, "reason": "; ".join(warnings + notes) or None}


def _obstacle(segment: _Segment) -> str | None:
    """Return why the Chain Ladder gives no figure at all, if it does not."""
    ladder, starts = segment.mack.ladder, segment.ages[:-1]
    needed = ladder.open_links.any(axis=0)
    emptied = (ladder.latest == 0) & (np.nan_to_num(ladder.cumulative) > 0).any(axis=1)
    if emptied.sum() > max(1, len(emptied) / 2):
        return "most origins fall to zero: if those cells are still to come, leave them empty"
    oldest, youngest = np.ptp(ladder.cumulative[[0, -1]], axis=1)
    if len(starts) > 1 and not needed.any() and oldest > 0 and youngest == 0 < ladder.latest[-1]:
        return "the latest origin never moves: if those cells are still to come, leave them empty"
    if not ladder.latest.any():
        return "every origin stands at zero, so there is nothing to develop"
    if len(segment.ages) == 1:
        return "there is only one development age, so no factor can be estimated"
    if len(segment.origins) == 1:
        return "there is only one origin, so nothing shows how it will develop"
    if not needed.any() and (ladder.latest_index < len(starts)).any():
        return "every origin that is still developing stands at zero"
    if len(off_grid := np.intersect1d(segment.ages, segment.stray_ages)):
        return f"latest cells at {_listed(off_grid)} months are off the other origins' ages"
    if (undefined := needed & np.isnan(ladder.factors)).any():
        return (
            f"no origin has a positive amount to develop from {_listed(starts[undefined])} months"
        )
    if (negative := needed & (ladder.factors < 0)).any():
        return f"the factor from {_listed(starts[negative])} months is negative"
    return None


def _warnings(segment: _Segment) -> list[str]:
    ladder, origins = segment.mack.ladder, segment.origins
    start, end = ladder.cumulative[:, :-1], ladder.cumulative[:, 1:]
    young = ladder.latest_index < len(segment.ages) - 1
    needed = ladder.open_links.any(axis=0)
    conditions = {
        "origins at zero get no reserve": young & (ladder.latest == 0),
        "negative origins are projected as they stand": young & (ladder.latest < 0),
        "links from a negative amount are left out": ((start < 0) & ~np.isnan(end)).any(axis=1),
        "growth from zero is in the factors but not in the error": (
            ladder.links & needed & (start == 0) & (end != 0)
        ).any(axis=1),
        "the latest cell is older than the valuation": young & (segment.lags > 0),
        "a part-elapsed origin is projected to its full length, unexpired cover included": (
            segment.ages[ladder.latest_index] < segment.origin_months
        ),
    }
    found = [f"{text} ({_listed(origins[hit])})" for text, hit in conditions.items() if hit.any()]
    if len(segment.stray_ages):
        found.append(f"cells at {_listed(segment.stray_ages)} months are off the grid and not used")
    return found


def _by_origin(segment: _Segment, projected: bool) -> dict[str, Any]:
    mack, ladder = segment.mack, segment.mack.ladder
    columns = {
        "origin": segment.origins,
        "development": segment.ages[ladder.latest_index],
        "latest": ladder.latest,
    }
    if projected:
        columns["ultimate"] = ladder.ultimates
        columns["reserve"] = ladder.ultimates - ladder.latest
        columns["std_error"] = np.sqrt(mack.process_variances + mack.estimation_variances)
    return columns


def _by_age(segment: _Segment) -> dict[str, Any]:
    ladder = segment.mack.ladder
    return {
        "development": segment.ages[:-1],
        "next_development": segment.ages[1:],
        "links": ladder.links.sum(axis=0),
        "factor": ladder.factors,
        "sigma": np.sqrt(segment.mack.sigma_squared),
        "to_ultimate": ladder.to_ultimate[:-1],
    }


def _rows(key: dict[str, Any], columns: dict[str, Any]) -> list[dict[str, Any]]:
    values = zip(*columns.values(), strict=True)
    return [key | dict(zip(columns, row, strict=True)) for row in values]


def _listed(items: Any) -> str:
    return ", ".join(map(str, items))
