"""Read one triangle file on its own, under the same rules as in a book."""

from pathlib import Path

import pandas as pd

from treatyline.book.lone_file import read_lone_file, source_from_options
from treatyline.book.schema.others import TRIANGLES
from treatyline.book.sources import Source
from treatyline.errors import Fault, FaultyInput

__all__ = ["read_triangle_file", "source_from_options"]


def read_triangle_file(
    path: Path, valuation_month: int | None = None, source: Source | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """Return the file's cells up to the valuation, and what should be said about reading it."""
    cells, notes = read_lone_file(path, TRIANGLES, source)
    if valuation_month:
        cells = cells[cells["origin_month"] + cells["development"] <= valuation_month]
    if cells.empty:
        problem = "has no cell by that quarter end" if valuation_month else "has no rows"
        raise FaultyInput([Fault(path.name, problem, "Give one row per cell")])
    return cells, notes
