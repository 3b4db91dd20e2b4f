"""Next year's simulated losses, and what reinsurers hold of them and of the reserves."""

from collections.abc import Iterator

import dagster as dg
import pandas as pd

from treatyline.actuarial import NotComputable, typed_frame
from treatyline.actuarial.outward import year as tables
from treatyline.actuarial.outward.covers import Cover
from treatyline.actuarial.outward.fac_cessions import fac_cessions
from treatyline.actuarial.outward.simulation import Simulation
from treatyline.actuarial.outward.sources import Pricing, renewal_model
from treatyline.actuarial.outward.treaty_cessions import named_treaties, treaty_cessions, with_flows
from treatyline.actuarial.outward.year import Year, floors
from treatyline.actuarial.treaty.patterns import LinePatterns
from treatyline.assets.common import progress, result_spec, strip_table, write_result
from treatyline.assets.treaties import LAYER_INPUTS, PATTERNS, read_layers
from treatyline.book.draft import Draft

BUSINESS, COVERS = "intermediate.int_business", "intermediate.int_covers"
PLACEMENTS, LINES = "intermediate.int_placements", "intermediate.int_lines"
FAC, ENTITIES = "intermediate.int_fac", "staging.stg_entities"
_PRICING = (
    *("results.layer_reserves", "results.layer_links"),
    *("intermediate.int_event_losses", "staging.stg_event_splits"),
)
_CLAIMS = "intermediate.int_single_losses"
_YEAR = (BUSINESS, COVERS, LINES, *_PRICING, *LAYER_INPUTS)
_FAC = (FAC, "intermediate.int_ceded_reserves", "intermediate.int_fac_patterns", LINES, ENTITIES)
_TABLES = {
    "year_lines": "Next year's losses and result by line: gross, ceded and net.",
    "year_covers": "What each of next year's covers costs and recovers.",
    "cover_strips": "Each cover's recovery in every simulated year.",
    "line_strips": "Each line's net loss in those years, and the book's gross loss, unnamed.",
}


def read_covers(draft: Draft) -> list[Cover]:
    return [Cover.of(row) for row in draft.read(COVERS)[0].itertuples()]


@dg.multi_asset(
    specs=[
        *(result_spec(name, "outward", text, *_YEAR) for name, text in _TABLES.items()),
        result_spec(
            "ceded_treaties",
            "outward",
            "Each reinsurer's part of the reserves and premiums, by cover.",
            *(*_YEAR, _CLAIMS, PLACEMENTS, *PATTERNS),
        ),
    ]
)
def outward_programme(draft: dg.ResourceParam[Draft]) -> Iterator[dg.MaterializeResult[None]]:
    business, lines, claims, placements = draft.read(BUSINESS, LINES, _CLAIMS, PLACEMENTS)
    covers, renewals = read_covers(draft), business[business["is_renewal"]]
    found = {
        "year_lines": typed_frame([], tables.LINES),
        "year_covers": typed_frame([], tables.COVERS),
    }
    found |= dict.fromkeys(("cover_strips", "line_strips"), strip_table({}))
    year, results = None, draft.read(*_PRICING)
    if len(renewals) and (covers or len(lines) or len(results[2]) or len(results[3])):
        progress.info("Simulating next year")
        pricing = Pricing(read_layers(draft), *results)
        try:
            year = _simulated(draft, renewals, covers, pricing)
            found = _tables(year)
        except NotComputable as reason:
            row = {"level": "book", "basis": "gross", "reason": str(reason)}
            found["year_lines"] = typed_frame([row], tables.LINES)
    for name, table in found.items():
        yield write_result(draft, name, table)
    if covers:
        business = with_flows(business, read_layers(draft), LinePatterns(*draft.read(*PATTERNS)))
    ceded = treaty_cessions(business, claims, covers, placements, year)
    yield write_result(draft, "ceded_treaties", ceded)


def _simulated(draft: Draft, renewals: pd.DataFrame, covers: list[Cover], pricing: Pricing) -> Year:
    settings = draft.settings
    model = renewal_model(renewals, named_treaties(covers), pricing, settings.pricing.loss_ratio_cv)
    links = settings.outward.frequency_shock, settings.outward.attritional_correlation
    simulation = Simulation(model, settings.exposure.years, settings.seed, *links)
    losses = simulation.run(floors(covers, model.parts))
    return Year(model, losses, [cover for cover in covers if cover.is_next])


def _tables(year: Year) -> dict[str, pd.DataFrame]:
    names = [cover.name for cover in year.covers]
    lobs, net = year.model.parts["lob"], year.net_costs
    lines = {lob: net[(lobs == lob).to_numpy()].sum(axis=0) for lob in lobs.unique()}
    return {
        "year_lines": year.line_table(),
        "year_covers": year.cover_table(),
        "cover_strips": strip_table(dict(zip(names, year.ceded.recoveries, strict=True))),
        "line_strips": strip_table(lines | {"": year.gross.sum(axis=0)}),
    }


@dg.multi_asset(
    specs=[
        result_spec("ceded_fac", "outward", "Each reinsurer's reserves and premiums on FAC.", *_FAC)
    ]
)
def facultative_reserves(draft: dg.ResourceParam[Draft]) -> Iterator[dg.MaterializeResult[None]]:
    yield write_result(draft, "ceded_fac", fac_cessions(*draft.read(*_FAC)))
