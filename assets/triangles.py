"""Each method and test on every triangle of the close, and the reserve risk that follows."""

import pandas as pd

from treatyline.actuarial.triangles.book import project_book
from treatyline.actuarial.triangles.movements import Close, known_cells, movement_table
from treatyline.actuarial.triangles.positions import cover_positions
from treatyline.actuarial.triangles.segments import segments
from treatyline.assets.common import (
    Results,
    progress,
    result_spec,
    step,
    strip_table,
    tally,
    write_result,
)
from treatyline.book.draft import Draft
from treatyline.rebuild import (
    BOOKED,
    CELLS,
    LINES,
    SELECTIONS,
    read_selections,
    reserve_risk,
    triangle_options,
)

_COVERS = "results.cover_totals", "results.cover_paths"
_CLOSE = "results.segment_origins", "results.segment_factors"
_LINES = "intermediate.int_origin_premiums"
_QUARTERLY = "intermediate.int_claim_triangles"
_TABLES = {
    "totals": "Each triangle's reserve and its errors, by method.",
    "origins": "Each origin's reserve, by method.",
    "factors": "Development factors and sigmas, unselected and selected.",
    "links": "Each link's ratio and residual.",
    "tests": "The tests of Mack's assumptions.",
}


@step(
    *(
        result_spec(f"segment_{name}", "reserving", text, CELLS, *SELECTIONS)
        for name, text in _TABLES.items()
    ),
    result_spec("segment_payments", "reserving", "When each reserve is paid.", CELLS, *SELECTIONS),
    result_spec(
        "segment_risk",
        "reserving",
        "Reserve risk by segment, scaled to what is booked, and for all together.",
        *(CELLS, *SELECTIONS, BOOKED, _LINES, *_COVERS),
    ),
    result_spec(
        "segment_losses",
        "reserving",
        "Each line's one-year loss on every path of that reserve risk.",
        *(CELLS, *SELECTIONS, BOOKED, LINES, *_COVERS),
    ),
)
def triangle_methods(draft: Draft) -> Results:
    progress.info("Projecting the triangles")
    [cells], risk = draft.read(CELLS), reserve_risk(draft)
    tables, payments = project_book(
        segments(cells, draft.quarter.end_month, read_selections(draft), triangle_options(draft)),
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


@step(
    result_spec(
        "segment_movements",
        "reserving",
        "Why each origin's selected ultimate moved since the previous close.",
        *(*_CLOSE, CELLS, _QUARTERLY),
    )
)
def triangle_changes(draft: Draft) -> Results:
    previous: tuple[str, list[pd.DataFrame]] | None = draft.read_previous(*_CLOSE)
    since, before = (previous[0], Close(*previous[1])) if previous else ("", None)
    cells = known_cells(*draft.read(CELLS, _QUARTERLY))
    yield write_result(
        draft,
        "segment_movements",
        movement_table(since, before, Close(*draft.read(*_CLOSE)), cells),
    )
