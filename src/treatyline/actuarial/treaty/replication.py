"""Rebuild each layer's priced loss from its generators, inferring them where the map is silent."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import NotComputable, floats, typed_frame
from treatyline.actuarial.losses.aggregate import year_loss
from treatyline.actuarial.losses.generators import LayerClaims
from treatyline.actuarial.treaty.book_layers import KEY_TYPES, BookLayer
from treatyline.actuarial.treaty.mapping import Names, OpenLayer, infer_map
from treatyline.actuarial.workers import spread_each

Row = dict[str, Any]
_TOWERS_AT_ONCE = 100
_LEVELS = {"claim_q25": 0.25, "claim_q50": 0.5, "claim_q75": 0.75, "claim_q95": 0.95}
_FAR_FROM_PRICE = 2
MODELS = {
    **KEY_TYPES,
    **dict.fromkeys(("mapping_status", "replication", "reason"), "str"),
    **floats("modelled_loss", "replication_gap", "ultimate_claims"),
    **floats("claim_mean", "claim_sd", *_LEVELS, "full_loss_probability"),
}
LINKS = {**KEY_TYPES, "solution": "int32", "generator_id": "str", "mapping_status": "str"}


def replicate(layers: Sequence[BookLayer], tolerance: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each layer's model and its links to generators.

    An ambiguous layer has several solutions. Its model is that of the first, the one nearest to
    the priced loss.
    """

    def treaty_year(layer: BookLayer) -> tuple[str, int]:
        return layer.row.treaty_id, layer.row.uw_year

    ordered = sorted((one for one in layers if one.is_xl), key=treaty_year)
    towers = (list(tower) for _, tower in groupby(ordered, key=treaty_year))
    found = list(spread_each(partial(_replicated, tolerance), towers, _TOWERS_AT_ONCE))
    return (
        typed_frame((row for models, _ in found for row in models), MODELS),
        typed_frame((row for _, links in found for row in links), LINKS),
    )


def _replicated(tolerance: float, tower: list[BookLayer]) -> tuple[list[Row], list[Row]]:
    inferred, models, links = _infer(tower, tolerance), [], []
    for layer in tower:
        status, solutions, reason = _mapping(layer, inferred.get(layer.row.layer))
        model: Row = {"reason": reason}
        if solutions:
            model = modelled(layer, solutions[0], tolerance)
        if model.get("reason") and (foreign := layer.foreign_generators):
            model["reason"] += f" ({', '.join(foreign)}: converted at the closing rates)"
        models.append(layer.key | {"mapping_status": status} | model)
        links += [
            layer.key | {"solution": number, "generator_id": name, "mapping_status": status}
            for number, names in enumerate(solutions, start=1)
            for name in sorted(names)
        ]
    return models, links


def _infer(tower: list[BookLayer], tolerance: float) -> dict[int, list[Names] | str]:
    open_layers = {}
    for layer in tower:
        given, price = layer.linked("given"), _price(layer)
        if layer.is_calibrated(layer.linked("given", "open")):
            # Pricing never used these parameters, so its price cannot say where they belong.
            mapped = given | _within_reach(layer, layer.linked("open"))
            if mapped != given or not given:
                open_layers[layer.row.layer] = OpenLayer(mapped, frozenset(), None, lambda _: 0.0)
            continue
        # Without a link or a price, a shared cedant and line are too little to go on.
        offered = layer.linked("open", "unlinked", "shared") if price else layer.linked("open")
        candidates = _within_reach(layer, offered)
        if candidates or (offered and not given):
            open_layers[layer.row.layer] = OpenLayer(
                given, candidates, price, partial(_cost, layer)
            )
    to_place = frozenset[str]().union(*(layer.linked("open", "unlinked") for layer in tower))
    placed = frozenset[str]().union(*(layer.linked("given") for layer in tower))
    return infer_map(open_layers, to_place - placed, tolerance)


def _within_reach(layer: BookLayer, names: Names) -> Names:
    retention = layer.terms.retention
    return frozenset(name for name in names if not layer.generators[name].starts_above(retention))


def _mapping(
    layer: BookLayer, inferred: list[Names] | str | None
) -> tuple[str, list[Names], str | None]:
    if isinstance(inferred, str):
        return "none", [], inferred
    if inferred is None:
        given = layer.linked("given")
        return ("given", [given], None) if given else ("none", [], "no generator is linked to it")
    if len(inferred) == 1:
        return "inferred", inferred, None
    price = _price(layer) or 0.0
    nearest_first = sorted(inferred, key=lambda s: (abs(_cost(layer, s) - price), sorted(s)))
    return "ambiguous", nearest_first, None


def modelled(layer: BookLayer, names: Names, tolerance: float) -> dict[str, Any]:
    try:
        claims = layer.claims(names)
        loss = year_loss(claims).mean
    except NotComputable as reason:
        return {"replication": "warn", "reason": str(reason)}
    model = {"modelled_loss": loss * layer.to_books, "ultimate_claims": claims.expected_count}
    model |= _one_claim(claims, layer.to_books)
    if layer.is_calibrated(names):
        return model | _against_price(loss, _price(layer))
    if not (price := _price(layer)):
        return model | {
            "replication": "not_testable",
            "reason": "no priced loss confirms its generators",
        }
    gap = loss / price - 1
    if abs(gap) <= tolerance:
        return model | {"replication": "pass", "replication_gap": gap}
    detail = f"its generators give {gap:+.2%} on the priced loss, beyond {tolerance:.2%}"
    return model | {"replication": "warn", "replication_gap": gap, "reason": detail}


def _against_price(loss: float, price: float | None) -> dict[str, Any]:
    """A calibrated generator is a second opinion: it need not rebuild the price."""
    gap = loss / price - 1 if price else None
    far = gap is not None and not 1 / _FAR_FROM_PRICE < 1 + gap < _FAR_FROM_PRICE
    reason = f"its calibrated generators give {gap:+.0%} on the priced loss" if far else None
    return {"replication": "calibrated", "replication_gap": gap, "reason": reason}


def _one_claim(claims: LayerClaims, to_books: float) -> dict[str, float]:
    """Describe the layer's part of one claim, before the annual terms."""
    if not claims.frequencies:
        return {}
    limit = claims.layer.limit
    mean, second = claims.mixed_moment(limit), claims.mixed_moment(limit, 2)
    sd = math.sqrt(max(second - mean**2, 0)) if math.isfinite(second) else math.inf
    amounts = dict(zip(_LEVELS, claims.quantiles(np.array([*_LEVELS.values()])), strict=True))
    amounts |= {"claim_mean": mean, "claim_sd": sd}
    summary = {name: value * to_books for name, value in amounts.items() if math.isfinite(value)}
    return summary | {"full_loss_probability": float(claims.exceedance(limit))}


def _price(layer: BookLayer) -> float | None:
    """Return the priced loss at 100%, or None where there is none to test against."""
    return float(layer.row.priced_loss / layer.row.share) if layer.row.priced_loss > 0 else None


def _cost(layer: BookLayer, names: Names) -> float:
    return year_loss(layer.claims(names)).mean
