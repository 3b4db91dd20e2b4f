"""Reserve every layer whose generators rebuild its price, and say why where one cannot be."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from treatyline.actuarial import NotComputable, typed_frame
from treatyline.actuarial.treaty.book_layers import KEY_TYPES, BookLayer, layer_key
from treatyline.actuarial.treaty.emergence import Cover, Pattern
from treatyline.actuarial.treaty.ibnyr import LayerPosition
from treatyline.actuarial.treaty.patterns import LinePatterns

RESERVES = {
    **KEY_TYPES,
    "reason": "str",
    **dict.fromkeys(("earned_share", "reported_share", "late_claims"), "float64"),
    **dict.fromkeys(("ibnyr", "ibnyr_sd", "ibnyr_var995", "ibnyr_tvar995"), "float64"),
    **dict.fromkeys(("ibnyr_least", "no_ibnyr_probability", "unexpired_loss"), "float64"),
}
RUN_OFF = {**KEY_TYPES, "years_ahead": "int32", "ibnyr": "float64"}
_RUN_OFF_YEARS = 100


def reserve_layers(
    layers: Sequence[BookLayer], models: pd.DataFrame, links: pd.DataFrame, patterns: LinePatterns
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each layer's IBNYR with its distribution, and its expected run-off."""
    solutions: dict[Any, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    for link in links.itertuples():
        solutions[layer_key(link)][link.solution].append(link.generator_id)
    model_of = {layer_key(model): model for model in models.itertuples()}
    by_line, no_pattern = patterns.by_line(), patterns.lines.set_index("lob")["detail"]

    reserves, run_off = [], []
    for layer in layers:
        row, model = layer.row, model_of[layer_key(layer.row)]
        cover, pattern = (
            Cover(row.cover_months, row.basis == "risks_attaching"),
            by_line.get(row.lob),
        )
        result: dict[str, Any] = {"earned_share": float(cover.earned_share(row.age_months))}
        if pattern:
            result["reported_share"] = _shares(pattern, cover, row.age_months)[0]
        try:
            if model.replication not in ("pass", "not_testable"):
                raise NotComputable(model.reason)
            if not pattern:
                raise NotComputable(no_pattern[row.lob])
            positions = [
                LayerPosition(
                    layer.claims(names),
                    result["reported_share"],
                    int(row.reported_claims),
                    row.reported_losses,
                )
                for _, names in sorted(solutions[layer_key(row)].items())
            ]
            means = [position.loss_up_to(result["earned_share"]).mean for position in positions]
            prudent = positions[means.index(max(means))]
            figures = _figures(prudent, result["earned_share"], layer.to_books)
            curve = list(_run_off(prudent, pattern, cover, row.age_months))
        except NotComputable as reason:
            result["reason"] = str(reason)
        else:
            result |= figures | {"ibnyr_least": min(means) * layer.to_books}
            result["reason"] = "; ".join(_caveats(row, model, cover, pattern, result)) or None
            run_off += [
                layer.key | {"years_ahead": years, "ibnyr": amount * layer.to_books}
                for years, amount in enumerate(curve)
            ]
        reserves.append(layer.key | result)
    return typed_frame(reserves, RESERVES), typed_frame(run_off, RUN_OFF)


def _shares(pattern: Pattern, cover: Cover, age_months: float) -> tuple[float, float]:
    """Return the reported and earned shares. Nothing is reported before it has occurred."""
    earned = float(cover.earned_share(age_months))
    reported = pattern.reported_share(cover, age_months)
    return (earned if reported > earned - 1e-9 else reported), earned


def _figures(position: LayerPosition, earned: float, to_books: float) -> dict[str, float]:
    loss = position.loss_up_to(earned)
    var, tvar = loss.tail_measures()
    amounts = {
        "ibnyr": loss.mean,
        "ibnyr_sd": loss.sd if math.isfinite(loss.sd) else math.nan,
        "ibnyr_var995": var,
        "ibnyr_tvar995": tvar,
        "unexpired_loss": position.expected_between(earned, 1.0),
    }
    return {name: amount * to_books for name, amount in amounts.items()} | {
        "late_claims": loss.counts.mean,
        "no_ibnyr_probability": loss.no_loss_probability,
    }


def _run_off(
    position: LayerPosition, pattern: Pattern, cover: Cover, age: float
) -> Iterator[float]:
    """Yield the IBNYR that is expected today and at each anniversary, until it has run off."""
    for years in range(_RUN_OFF_YEARS):
        reported, earned = _shares(pattern, cover, age + 12 * years)
        if reported >= 1:
            return
        yield position.expected_between(reported, earned)


def _caveats(
    row: Any, model: Any, cover: Cover, pattern: Pattern, result: dict[str, Any]
) -> Iterator[str]:
    if model.mapping_status == "ambiguous":
        yield "several maps match the priced loss, and the one with the highest IBNYR is used"
    if pattern.reported_share(cover, row.age_months) > result["earned_share"] + 1e-9:
        yield "the line's pattern reports more than this cover has earned, which leaves no IBNYR"
    if abs(cover.months - 12) > 0.5:
        yield f"its generators and pattern are taken to suit its {cover.months:.0f} months of cover"
    if row.erosion_unknown:
        yield "claims without a ground-up cost may have eroded its annual deductible unseen"
    if math.isnan(result["ibnyr_sd"]):
        yield "the cover is unlimited and the tail too heavy for a standard deviation"
