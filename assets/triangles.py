"""Each method and test on every triangle of the close, and the reserve risk that follows."""

from collections.abc import Iterator

import dagster as dg
import pandas as pd

from treatyline.actuarial.copula import Copula
from treatyline.actuarial.triangles.aggregation import ReserveRisk
from treatyline.actuarial.triangles.book import project_book
from treatyline.actuarial.triangles.draws import Sampling
from treatyline.actuarial.triangles.movements import Close, known_cells, movement_table
from treatyline.actuarial.triangles.positions import cover_positions
from treatyline.actuarial.triangles.segments import Options, segments
from treatyline.assets.common import progress, result_spec, strip_table, tally, write_result
from treatyline.book.draft import Draft

SELECTIONS, BOOKED = "intermediate.int_selections", "intermediate.int_booked_reserves"
_CELLS = "intermediate.int_triangle_cells"
_COVERS = "results.cover_totals", "results.cover_paths"
_CLOSE = "results.segment_origins", "results.segment_factors"
_LINES = "intermediate.int_origin_premiums"
_KEPT = "intermediate.int_lines"
_QUARTERLY = "intermediate.int_claim_triangles"
_TABLES = {
    "totals": "Each triangle's reserve and its errors, by method.",
    "origins": "Each origin's reserve, by method.",
    "factors": "Development factors and sigmas, unselected and selected.",
    "links": "Each link's ratio and residual.",
    "tests": "The tests of Mack's assumptions.",
}


def triangle_options(draft: Draft) -> Options:
    risk = draft.settings.reserve_risk
    return Options(Sampling(risk.simulations, draft.settings.seed, risk.law), risk.prior_error)


def booked_reserves(draft: Draft) -> dict[str, float]:
    [booked] = draft.read(BOOKED)
    return booked.set_index("segment")["best_estimate"].astype(float).to_dict()


@dg.multi_asset(
    specs=[
        *(
            result_spec(f"segment_{name}", "reserving", text, _CELLS, SELECTIONS)
            for name, text in _TABLES.items()
        ),
        result_spec(
            "segment_payments", "reserving", "When each reserve is paid.", _CELLS, SELECTIONS
        ),
        result_spec(
            "segment_risk",
            "reserving",
            "Reserve risk by segment, scaled to what is booked, and for all together.",
            *(_CELLS, SELECTIONS, BOOKED, _LINES, *_COVERS),
        ),
        result_spec(
            "segment_losses",
            "reserving",
            "Each line's one-year loss on every path of that reserve risk.",
            *(_CELLS, SELECTIONS, BOOKED, _KEPT, *_COVERS),
        ),
    ]
)
def triangle_methods(draft: dg.ResourceParam[Draft]) -> Iterator[dg.MaterializeResult[None]]:
    progress.info("Projecting the triangles")
    cells, selections = draft.read(_CELLS, SELECTIONS)
    options, settings = triangle_options(draft), draft.settings.reserve_risk
    risk = ReserveRisk(
        booked_reserves(draft),
        options.sampling,
        Copula(settings.correlation, settings.copula_freedom),
        settings.scaling == "multiplicative",
        set(draft.read(_KEPT)[0]["lob"]),
    )
    tables, payments = project_book(
        segments(cells, draft.quarter.end_month, selections, options),
        risk,
        cover_positions(*draft.read(*_COVERS)),
    )
    for name in _TABLES:
        table = tables[name]
        metadata = {"statuses": tally(table["status"])} if name == "totals" else None
        yield write_result(draft, f"segment_{name}", table, metadata)
    yield write_result(draft, "segment_payments", payments)
    yield write_result(draft, "segment_risk", risk.table(draft.read(_LINES)[0]["segment"]))
    yield write_result(draft, "segment_losses", strip_table(risk.losses))


@dg.multi_asset(
    specs=[
        result_spec(
            "segment_movements",
            "reserving",
            "Why each origin's selected ultimate moved since the previous close.",
            *(*_CLOSE, _CELLS, _QUARTERLY),
        )
    ]
)
def triangle_changes(draft: dg.ResourceParam[Draft]) -> Iterator[dg.MaterializeResult[None]]:
    previous: tuple[str, list[pd.DataFrame]] | None = draft.read_previous(*_CLOSE)
    since, before = (previous[0], Close(*previous[1])) if previous else ("", None)
    cells = known_cells(*draft.read(_CELLS, _QUARTERLY))
    yield write_result(
        draft,
        "segment_movements",
        movement_table(since, before, Close(*draft.read(*_CLOSE)), cells),
    )
