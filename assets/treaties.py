"""Each line's patterns, and pricing's view of each layer."""

from treatyline.actuarial.treaty.book_layers import book_layers
from treatyline.actuarial.treaty.bookings import Bookings
from treatyline.actuarial.treaty.patterns import PatternOptions, choose_patterns
from treatyline.assets.common import Results, progress, result_spec, step, tally, write_result
from treatyline.book.draft import Draft
from treatyline.rebuild import (
    BOOKINGS,
    LAYER_INPUTS,
    TERMS,
    read_layers,
    read_overrides,
    replicated,
)


def pattern_options(draft: Draft) -> PatternOptions:
    reserving = draft.settings.treaty_reserving
    return PatternOptions(reserving.min_pattern_claims, reserving.ibner, draft.settings.seed)


@step(
    result_spec(
        "pattern_lines",
        "calibration",
        "Where each line's reporting and payment patterns come from, or why it has none.",
        *TERMS,
        *BOOKINGS,
    ),
    result_spec(
        "pattern_points",
        "calibration",
        "Patterns: given, or fitted with allowance for right truncation.",
        *TERMS,
        *BOOKINGS,
    ),
)
def patterns(draft: Draft) -> Results:
    rows, given, indices = draft.read(*TERMS)
    layers = book_layers(rows, given, indices)
    bookings = Bookings(layers, *draft.read(*BOOKINGS))
    chosen = choose_patterns(layers, bookings, given, pattern_options(draft))
    sources = {"sources": tally(chosen.lines["source"])}
    yield write_result(draft, "pattern_lines", chosen.lines, sources)
    yield write_result(draft, "pattern_points", chosen.points)


@step(
    result_spec(
        "layer_models",
        "calibration",
        "Each layer's expected loss, rebuilt from its generators and set against its price.",
        *LAYER_INPUTS,
    ),
    result_spec(
        "layer_links",
        "calibration",
        "The generators of each layer: given by the map, or inferred from the priced loss.",
        *LAYER_INPUTS,
    ),
)
def replication(draft: Draft) -> Results:
    layers = read_layers(draft)
    progress.info("Rebuilding the priced loss of %s layers", f"{len(layers):,}")
    models, links = read_overrides(draft).remodelled(layers, *replicated(draft))
    yield write_result(draft, "layer_models", models, {"verdicts": tally(models["replication"])})
    yield write_result(draft, "layer_links", links, {"layers": tally(models["mapping_status"])})
