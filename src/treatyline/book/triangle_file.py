"""Read one triangle file on its own, under the same rules as in a book."""

from pathlib import Path

import pandas as pd

from treatyline.book.database import connect, read_frame
from treatyline.book.readers import load_table
from treatyline.book.rules import create_typed_view, find_broken, locate_faults
from treatyline.book.schema import TRIANGLES
from treatyline.book.table_rules import rules_for
from treatyline.errors import Fault, FaultyInput


def read_triangle_file(path: Path, valuation_month: int | None) -> tuple[pd.DataFrame, list[str]]:
    """Return the file's cells up to the valuation, and the names of its unused columns."""
    with connect() as connection:
        reading = load_table(connection, TRIANGLES, path.parent, [path.name])
        create_typed_view(connection, TRIANGLES)
        broken = find_broken(connection, TRIANGLES, rules_for(TRIANGLES))
        if faults := reading.faults + locate_faults(connection, TRIANGLES, broken):
            raise FaultyInput(faults)
        cells = read_frame(connection, "from typed_triangles")
    if valuation_month:
        cells = cells[cells["origin_month"] + cells["development"] <= valuation_month]
    if cells.empty:
        problem = "has no cell by that quarter end" if valuation_month else "has no rows"
        raise FaultyInput([Fault(path.name, problem, "Give one row per cell")])
    return cells, reading.unused_columns.get(path.name, [])
