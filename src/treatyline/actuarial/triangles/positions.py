"""One reserve for a segment that has several triangles, and when it will be paid."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats
from treatyline.actuarial.triangles.aggregation import Position
from treatyline.actuarial.triangles.chain_ladder import ChainLadder
from treatyline.actuarial.triangles.estimates import Estimate
from treatyline.actuarial.triangles.segments import Segment

Selected = Mapping[str, tuple[Segment, Estimate | str]]


def position(selected: Selected) -> tuple[Position, Floats]:
    """Take the paid and incurred results. Return the reserve, and its payments by year ahead."""
    segment, estimate = max(selected.values(), key=_claim_to_lead)
    if isinstance(estimate, str):
        return Position(segment.name, segment.measure, caveats=(estimate,)), np.empty(0)
    own, warnings = segment.plain.ladder.triangle, []
    paid = selected["paid"][0] if "paid" in selected else segment
    paid_cells = paid.plain.ladder.triangle
    # A paid cell of another date would count the payments in between twice, or not at all.
    is_paired = np.array_equal(paid_cells.starts, own.starts) and np.array_equal(
        paid_cells.latest_ages, own.latest_ages
    )
    is_whole = paid.measure == "paid" and is_paired
    reserves = estimate.ultimates - (paid_cells if is_whole else own).latest
    if not is_whole:
        warnings.append("it excludes case reserves: no paid triangle has the same origins and ages")
    if not segment.selections and any(other.selections for other, _ in selected.values()):
        warnings.append(f"it rests on {segment.measure}, which has no selections: select a lead")
    model = paid.model() if is_whole else None
    total, risks = float(reserves.sum()), (estimate.outcomes, estimate.losses)
    said = tuple(warnings), tuple(estimate.warnings)
    return (
        Position(segment.name, segment.measure, total, *risks, *said, not is_whole),
        payments(model.ladder, reserves) if model else np.empty(0),
    )


def cover_positions(totals: pd.DataFrame, paths: pd.DataFrame) -> dict[str, Position]:
    """Take the construction covers' results."""
    found = {}
    for cover in totals.itertuples():
        own, reserve = paths[paths["segment"] == cover.segment], cover.psap + cover.psnem
        outcomes = (own["psap"] + own["psnem"]).to_numpy()
        losses = (own["next_psap"] + own["next_psnem"]).to_numpy() - reserve
        risks = (outcomes, losses) if len(own) else (None, None)
        caveats = () if cover.status == "ok" else (cover.reason,)
        found[cover.segment] = Position(
            cover.segment, "construction", reserve, risks[0], risks[1], (), caveats
        )
    return found


def _claim_to_lead(entry: tuple[Segment, Estimate | str]) -> tuple[bool, ...]:
    segment, estimate = entry
    return (
        any(one.selection == "lead" for one in segment.selections),
        not isinstance(estimate, str),
        not isinstance(estimate, str) and estimate.outcomes is not None,
        segment.measure == "incurred",
    )


def payments(paid: ChainLadder, reserves: Floats, now: Floats | None = None) -> Floats:
    """Spread each origin's reserve over the paid pattern. Without a pattern there is nothing.

    What the pattern does not time, such as a tail, is paid in the year after its last age.
    `now` gives the ages of other origins than the triangle's, below zero for those to come.
    """
    triangle, shares = paid.triangle, paid.shares
    known = ~np.isnan(shares[:-1])
    if known.sum() < 2:
        return np.empty(0)
    ages = np.concatenate([[0], triangle.ages[known], [triangle.ages[-1] + 12]])
    shares = np.maximum.accumulate(np.minimum([0, *shares[:-1][known], 1], 1))
    if now is None:
        now = np.maximum(triangle.valuation - triangle.starts, triangle.latest_ages)
    years = np.arange((ages[-1] - min(now.min(), 0)) // 12 + 2)
    reached = np.interp(now[:, None] + 12 * years, ages, shares)
    left = 1 - reached[:, :1]
    weights = np.diff(reached, axis=1) / np.where(left > 1e-9, left, np.inf)
    weights[:, 0] += left[:, 0] <= 1e-9
    return np.trim_zeros(reserves @ weights, "b")
