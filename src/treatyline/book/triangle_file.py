"""Read one triangle file on its own, and its selections, under the same rules as in a book."""

from dataclasses import replace

import pandas as pd

from treatyline.book.lone_file import Lone, read_lone_file
from treatyline.book.schema.others import TRIANGLES
from treatyline.book.schema.reserves import LONE_SELECTIONS
from treatyline.book.sources import Source
from treatyline.errors import Fault, FaultyInput


def read_triangle_file(
    path: Lone, valuation_month: int | None = None, source: Source | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """Return the file's cells up to the valuation, and what should be said about reading it."""
    cells, notes = read_lone_file(path, TRIANGLES, source)
    if valuation_month:
        cells = cells[cells["origin_month"] + cells["development"] <= valuation_month]
    if cells.empty:
        problem = "has no cell by that quarter end" if valuation_month else "has no rows"
        raise FaultyInput([Fault(path.name, problem, "Give one row per cell")])
    return cells, notes


def read_selection_file(
    path: Lone, cells: pd.DataFrame, source: Source
) -> tuple[pd.DataFrame, list[str]]:
    """A row may leave out the segment or the measure, where the triangles have only one."""
    defaults = {
        name: cells[name].iloc[0] for name in ("segment", "measure") if cells[name].nunique() == 1
    }
    source = Source(files="*", decimal=source.decimal, encoding=source.encoding, defaults=defaults)
    rows, notes = read_lone_file(path, LONE_SELECTIONS, source)
    known = set(zip(cells["segment"], cells["measure"], strict=True))
    fault = Fault(path.name, "has no triangle of this measure", "Correct the name or the measure")
    faults = [
        replace(fault, row=row.source_row, column="segment", value=row.segment)
        for row in rows.itertuples()
        if (row.segment, row.measure) not in known
    ]
    if faults:
        raise FaultyInput(faults)
    return rows, notes
