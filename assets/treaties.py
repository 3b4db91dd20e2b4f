"""Pricing's view of each layer, and the reserve that follows from it."""

from collections.abc import Iterator

import dagster as dg

from treatyline.actuarial.treaty.book_layers import book_layers
from treatyline.actuarial.treaty.patterns import LinePatterns, choose_patterns
from treatyline.actuarial.treaty.replication import replicate
from treatyline.actuarial.treaty.reserves import reserve_layers
from treatyline.assets.common import progress, result_spec, tally, write_result
from treatyline.book.draft import Draft

_LAYERS = ("intermediate.int_layers", "intermediate.int_layer_generators")
_DELAYS = (_LAYERS[0], "intermediate.int_given_patterns", "intermediate.int_report_delays")
_MODELS = ("results.layer_models", "results.layer_links")
_PATTERNS = ("results.pattern_lines", "results.pattern_points")
_RESERVING = (*_LAYERS, *_MODELS, *_PATTERNS)


@dg.multi_asset(
    specs=[
        result_spec(
            "layer_models",
            "calibration",
            "Each layer's expected loss, rebuilt from its generators and set against its price.",
            *_LAYERS,
        ),
        result_spec(
            "layer_links",
            "calibration",
            "The generators of each layer: given by the map, or inferred from the priced loss.",
            *_LAYERS,
        ),
    ]
)
def replication(draft: dg.ResourceParam[Draft]) -> Iterator[dg.MaterializeResult[None]]:
    layers = book_layers(*draft.read(*_LAYERS))
    progress.info("Rebuilding the priced loss of %s layers", f"{len(layers):,}")
    models, links = replicate(layers, draft.settings.treaty_reserving.replication_tolerance)
    yield write_result(draft, "layer_models", models, {"verdicts": tally(models["replication"])})
    yield write_result(draft, "layer_links", links, {"layers": tally(models["mapping_status"])})


@dg.multi_asset(
    specs=[
        result_spec(
            "pattern_lines",
            "calibration",
            "Where each line's reporting pattern comes from, or why it has none.",
            *_DELAYS,
        ),
        result_spec(
            "pattern_points",
            "calibration",
            "Reporting patterns: given, or fitted with allowance for right truncation.",
            *_DELAYS,
        ),
    ]
)
def patterns(draft: dg.ResourceParam[Draft]) -> Iterator[dg.MaterializeResult[None]]:
    layers, given, delays = draft.read(*_DELAYS)
    chosen = choose_patterns(
        layers[layers["type"] == "xl"],
        given,
        delays,
        draft.settings.treaty_reserving.min_pattern_claims,
    )
    sources = {"sources": tally(chosen.lines["source"])}
    yield write_result(draft, "pattern_lines", chosen.lines, sources)
    yield write_result(draft, "pattern_points", chosen.points)


@dg.multi_asset(
    specs=[
        result_spec(
            "layer_ibnyr",
            "reserving",
            "Each layer's IBNYR with its exact distribution, and its unexpired loss.",
            *_RESERVING,
        ),
        result_spec(
            "layer_run_off",
            "reserving",
            "The IBNYR expected at each anniversary of the close.",
            *_RESERVING,
        ),
    ]
)
def ibnyr(draft: dg.ResourceParam[Draft]) -> Iterator[dg.MaterializeResult[None]]:
    progress.info("Reserving the layers")
    layers, generators, models, links, lines, points = draft.read(*_RESERVING)
    reserves, run_off = reserve_layers(
        book_layers(layers, generators), models, links, LinePatterns(lines, points)
    )
    totals = {
        "ibnyr": float(reserves["ibnyr"].sum()),
        "layers_without_ibnyr": int(reserves["ibnyr"].isna().sum()),
    }
    yield write_result(draft, "layer_ibnyr", reserves, totals)
    yield write_result(draft, "layer_run_off", run_off)
