"""Next year's simulated losses, and what reinsurers hold of them and of the reserves."""

import numpy as np
import pandas as pd

from treatyline.actuarial import NotComputable, typed_frame
from treatyline.actuarial.outward import year as tables
from treatyline.actuarial.outward.fac_cessions import fac_cessions
from treatyline.actuarial.outward.timing import other_patterns, with_flows
from treatyline.actuarial.outward.treaty_cessions import treaty_cessions
from treatyline.actuarial.outward.year import Year, floors
from treatyline.actuarial.treaty.patterns import LinePatterns
from treatyline.assets.common import Results, progress, result_spec, step, strip_table, write_result
from treatyline.book.draft import Draft
from treatyline.rebuild import (
    BUSINESS,
    EVENTS,
    LAYER_INPUTS,
    LINES,
    PATTERNS,
    PLACEMENTS,
    YEAR_INPUTS,
    read_covers,
    read_layers,
    read_simulation,
)

FAC, ENTITIES = "intermediate.int_fac", "staging.stg_entities"
_TIMING = ("intermediate.int_other_patterns", "results.segment_factors")
_CLAIMS = "intermediate.int_single_losses"
_YEAR = (*YEAR_INPUTS, LINES)
_FAC = (FAC, "intermediate.int_ceded_reserves", "intermediate.int_other_patterns", LINES, ENTITIES)
_TABLES = {
    "year_lines": "Next year's losses and result by line: gross, ceded and net.",
    "year_covers": "What each of next year's covers costs and recovers.",
    "year_statement": "Next year's expected income statement.",
    "cover_strips": "Each cover's recovery in every simulated year.",
    "line_strips": "Each line's net loss in those years, and the book's gross loss, unnamed.",
}


@step(
    *(result_spec(name, "outward", text, *_YEAR) for name, text in _TABLES.items()),
    result_spec(
        "ceded_treaties",
        "outward",
        "Each reinsurer's part of the reserves and premiums, by cover.",
        *(*_YEAR, _CLAIMS, PLACEMENTS, *PATTERNS, *_TIMING),
    ),
    result_spec(
        "timed_business",
        "outward",
        "The gross business, with the years in which each row is paid.",
        *(BUSINESS, *LAYER_INPUTS, *PATTERNS, *_TIMING),
    ),
)
def outward_programme(draft: Draft) -> Results:
    business, claims, placements = draft.read(BUSINESS, _CLAIMS, PLACEMENTS)
    covers, year = read_covers(draft), None
    found = dict.fromkeys(("cover_strips", "line_strips"), strip_table({}))
    found |= {f"year_{name}": typed_frame([], types) for name, types in tables.COLUMNS.items()}
    if business["is_renewal"].any() and (covers or any(map(len, draft.read(LINES, *EVENTS)))):
        progress.info("Simulating next year")
        try:
            simulation = read_simulation(draft, covers)
            losses = simulation.run(floors(covers, simulation.model.parts))
            year = Year(simulation.model, losses, [cover for cover in covers if cover.is_next])
            found = _tables(year)
        except NotComputable as reason:
            row = {"level": "book", "basis": "gross", "reason": str(reason)}
            found["year_lines"] = typed_frame([row], tables.LINES)
    for name, table in found.items():
        yield write_result(draft, name, table)
    if covers or len(draft.read(LINES)[0]):
        patterns = LinePatterns(*draft.read(*PATTERNS)), other_patterns(*draft.read(*_TIMING))
        business = with_flows(business, read_layers(draft), *patterns, draft.quarter.end_month)
    flows = pd.Series([row if np.ndim(row) else None for row in business["flows"]], dtype=object)
    yield write_result(draft, "timed_business", business.assign(flows=flows))
    ceded = treaty_cessions(business, claims, covers, placements, year)
    yield write_result(draft, "ceded_treaties", ceded)


def _tables(year: Year) -> dict[str, pd.DataFrame]:
    names = [cover.name for cover in year.covers]
    lobs, net = year.model.parts["lob"], year.net_costs
    lines = {lob: net[(lobs == lob).to_numpy()].sum(axis=0) for lob in lobs.unique()}
    return {
        "year_lines": year.line_table(),
        "year_covers": year.cover_table(),
        "year_statement": year.statement("today"),
        "cover_strips": strip_table(dict(zip(names, year.ceded.recoveries, strict=True))),
        "line_strips": strip_table(lines | {"": year.gross.sum(axis=0)}),
    }


@step(result_spec("ceded_fac", "outward", "Each reinsurer's reserves and premiums on FAC.", *_FAC))
def facultative_reserves(draft: Draft) -> Results:
    yield write_result(draft, "ceded_fac", fac_cessions(*draft.read(*_FAC)))
