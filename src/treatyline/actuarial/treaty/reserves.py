"""A valuation as tables: each layer's reserve, its run-off, and what every method gives."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from treatyline.actuarial import NotComputable, floats, typed_frame
from treatyline.actuarial.treaty.book_layers import KEY_TYPES
from treatyline.actuarial.treaty.valuation import Valuation
from treatyline.actuarial.treaty.valued import Valued

RESERVES = {
    **KEY_TYPES,
    **dict.fromkeys(("method", "replaced_method", "status", "reason", "caveats"), "str"),
    "reported_claims": "int32",
    **floats("earned_share", "reported_share", "late_claims", "ibner"),
    **floats("ibnyr", "ibnyr_sd", "ibnyr_var995", "ibnyr_tvar995"),
    **floats("ibnyr_least", "no_ibnyr_probability", "unexpired_loss"),
    **floats("pool_loss_ratio", "premium_base", "frequency_factor"),
}
ESTIMATES = KEY_TYPES | {"lob": "str", "method": "str", "selected": "bool"}
ESTIMATES |= floats("ibnyr", "unexpired_loss", "year_cost", "rate")
RUN_OFF = KEY_TYPES | {"years_ahead": "int32", "ibnyr": "float64"}
_RUN_OFF_YEARS = 100
_FAR = 2
_FALLS_BACK_ON = {
    "bornhuetter_ferguson": "its IBNYR is the unreported share of its priced loss",
    "premium_allocation": "its IBNYR is the unreported share of premium at the pool loss ratio",
    "expected_loss": "its IBNYR is its expected cost less its known claims",
    "none": "with no priced loss, and no premium at a known loss ratio, it has no IBNYR",
}


def estimate_table(valuation: Valuation) -> pd.DataFrame:
    """`year_cost` is the ultimate and the unexpired loss, which earning the cover leaves level."""
    rows = (
        one.layer.key
        | estimate._asdict()
        | {
            "lob": one.layer.row.lob,
            "method": method,
            "selected": method == one.booked_method,
            "year_cost": one.standing.incurred + one.ibner + sum(estimate),
            "rate": one.layer.row.rate,
        }
        for one in valuation.layers
        for method, estimate in (one.estimates | {one.booked_method: one.booked}).items()
        if estimate
    )
    return typed_frame(rows, ESTIMATES)


def run_off_rows(one: Valued) -> list[dict[str, Any]]:
    """Return the IBNYR that is expected today and at each anniversary, until none is left."""
    if not (one.pattern and one.booked):
        return []
    steps: list[tuple[float, float]] = []
    while len(steps) < _RUN_OFF_YEARS and (step := one.shares(12 * len(steps)))[0] < 1:
        steps.append(step)
    if one.override is not None:
        left = [max(earned - reported, 0.0) for reported, earned in steps]
        amounts = [one.override * part / left[0] for part in left if left[0]] or [one.override]
    else:
        coarse = {method: replace(own, coarse=True) for method, own in one.positions.items()}
        quick = replace(one, positions=coarse)
        amounts = [
            (quick if years else one).between(one.method, *step) for years, step in enumerate(steps)
        ]
    return [one.layer.key | {"years_ahead": n, "ibnyr": amount} for n, amount in enumerate(amounts)]


def reserve_row(one: Valued, model: Any, valuation: Valuation) -> dict[str, Any]:
    """`model` is what replication found for an xl layer."""
    row: dict[str, Any] = one.layer.key | {
        "method": one.booked_method,
        "replaced_method": None if one.override is None else one.method,
        "reported_claims": one.standing.reported_claims,
        "earned_share": one.earned,
        "reported_share": one.reported,
        "ibner": one.ibner,
        "pool_loss_ratio": one.pool_loss_ratio,
        "premium_base": one.premium,
        "frequency_factor": one.credibility.factor if one.method == "credibility" else 1.0,
    }
    caveats = list(_caveats(one, valuation))
    # What another check has already said is in the reason, but is no new warning.
    said: list[str] = []
    if one.booked:
        row |= one.booked._asdict() | {"ibnyr_least": one.booked.ibnyr}
    if one.override is not None:
        row["reason"] = f"an override replaces its IBNYR by {one.method}, so it has no range"
        if one.override > one.cover_left + 0.005:
            caveats.insert(0, f"its override exceeds the {one.cover_left:,.0f} of cover left")
    elif one.method in one.positions:
        try:
            row |= _distribution(one)
        except NotComputable as cause:
            caveats.append(f"its IBNYR has no range: {cause}")
        if math.isnan(row.get("ibnyr_sd", 0)):
            caveats.append("the cover is unlimited and the tail too heavy for a standard deviation")
        if pd.notna(model.reason):
            (caveats if model.replication == "calibrated" else said).append(model.reason)
        laws = (one.layer.generators[name].law for name in sorted(one.generators))
        said += [law.caveat for law in laws if not isinstance(law, str) and law.caveat]
    else:
        fallback = f"{one.unmodelled}; {_FALLS_BACK_ON[one.method]}"
        if one.scales.get(one.method) == 0:
            fallback = f"{one.unmodelled}; its pattern leaves nothing to report"
        if one.method in ("none", "expected_loss"):
            caveats.insert(0, fallback)
        elif one.layer.is_xl:
            said.append(fallback)
        else:
            row["reason"] = fallback
    if one.pattern and valuation.patterns.about(one.layer).verdict == "warn":
        said.append("its line's reporting pattern is in doubt")
    status = "failed" if not one.booked else "warning" if caveats or said else "ok"
    reason = "; ".join(filter(None, [row.get("reason"), *caveats, *said]))
    return row | {"status": status, "reason": reason or None, "caveats": "; ".join(caveats) or None}


def _distribution(one: Valued) -> dict[str, float]:
    position, to_books = one.positions[one.method], one.layer.to_books
    loss = position.loss_up_to(one.earned)
    var, tvar = loss.tail_measures()
    figures = {
        "ibnyr_sd": loss.sd * to_books if math.isfinite(loss.sd) else math.nan,
        "ibnyr_var995": var * to_books,
        "ibnyr_tvar995": tvar * to_books,
        "late_claims": loss.counts.mean,
        "no_ibnyr_probability": loss.no_loss_probability,
    }
    if one.least_ibnyr is not None and (highest := one.estimates["generators"].ibnyr):
        figures["ibnyr_least"] = one.least_ibnyr * one.estimates[one.method].ibnyr / highest
    return figures


def _caveats(one: Valued, valuation: Valuation) -> Iterator[str]:
    layer, cover = one.layer, one.layer.cover
    if one.least_ibnyr is not None:
        yield "several maps match the priced loss, and the one with the highest IBNYR is used"
    if one.pattern and one.booked:
        if one.pattern.reported_share(cover, one.age) > one.earned + 1e-9:
            yield "its pattern reports more than this cover has earned, which leaves no IBNYR"
        if not layer.is_a_year:
            yield f"its line's pattern is taken to suit its {cover.months:.0f} months of cover"
    if not layer.is_a_year and layer.is_calibrated(one.generators):
        yield "its calibrated frequency is a year's, unless the exposure given is for its cover"
    if one.method == "credibility" and not 1 / _FAR < (factor := one.credibility.factor) < _FAR:
        yield f"its claims make pricing's frequency {factor:.2g} times as high"
    estimate = layer.row.estimated_premium * layer.row.rate
    if (
        one.method == "premium_allocation"
        and any(one.booked or ())
        and one.premium < 0.8 * estimate
    ):
        yield f"its IBNYR rests on a premium of {one.premium / estimate:.0%} of the estimate"
    if layer.is_xl and one.standing.erosion_unknown:
        yield "claims without a ground-up cost may have eroded its annual deductible unseen"
    if layer.is_xl and valuation.options.ibner and one.standing.open_claims:
        if layer.row.lob not in valuation.development:
            yield "too few claims have been revised to estimate IBNER, so case reserves stand"
        elif one.standing.unvalued_claims or not one.open_losses:
            yield "open claims without a usable ground-up cost get no IBNER"
