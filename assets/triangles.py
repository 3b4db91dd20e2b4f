"""Chain Ladder and Mack on every triangle of the close."""

from collections.abc import Iterator

import dagster as dg

from treatyline.actuarial.triangles.segments import project_segments
from treatyline.assets.common import progress, result_spec, tally, write_result
from treatyline.book.draft import Draft

_CELLS = "intermediate.int_triangle_cells"


@dg.multi_asset(
    specs=[
        result_spec("mack_totals", "reserving", "Each triangle's reserve and its errors.", _CELLS),
        result_spec("mack_origins", "reserving", "Each origin's reserve and its error.", _CELLS),
        result_spec("mack_factors", "reserving", "Development factors and sigmas.", _CELLS),
    ]
)
def mack(draft: dg.ResourceParam[Draft]) -> Iterator[dg.MaterializeResult[None]]:
    progress.info("Projecting the triangles")
    [cells] = draft.read(_CELLS)
    results = project_segments(cells, draft.quarter.end_month)
    statuses = {"statuses": tally(results.totals["status"])}
    yield write_result(draft, "mack_totals", results.totals, statuses)
    yield write_result(draft, "mack_origins", results.origins)
    yield write_result(draft, "mack_factors", results.factors)
