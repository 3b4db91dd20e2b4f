"""Read one triangle file on its own, under the same rules as in a book."""

from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from treatyline.book.database import connect, read_frame, run
from treatyline.book.intake import check_table
from treatyline.book.quality.rules import create_typed_table, find_broken
from treatyline.book.reading.loader import create_raw_schema, load_table
from treatyline.book.reading.sheets import Request
from treatyline.book.schema.others import TRIANGLES
from treatyline.book.sources import Source
from treatyline.errors import Fault, FaultyInput, WrongCall

_OPTIONS = {
    "movements": "Add --incremental or --cumulative",
    "units": "Add --units 1000 to scale them, or --units 1 to keep them",
    "columns": "rename it",
}


def read_triangle_file(
    path: Path, valuation_month: int | None = None, source: Source | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """Return the file's cells up to the valuation, and what should be said about reading it."""
    request = Request(path.name, TRIANGLES, source or Source(files=path.name), None, _as_option)
    with connect() as connection:
        create_raw_schema(connection)
        load_table(connection, TRIANGLES, path.parent, [request])
        create_typed_table(connection, TRIANGLES)
        if faults := check_table(connection, TRIANGLES, find_broken).faults:
            raise FaultyInput(faults)
        cells = read_frame(connection, "from typed_triangles")
        notes = run(connection, "select concat_ws(': ', source_sheet, detail) from raw.checks")
    if valuation_month:
        cells = cells[cells["origin_month"] + cells["development"] <= valuation_month]
    if cells.empty:
        problem = "has no cell by that quarter end" if valuation_month else "has no rows"
        raise FaultyInput([Fault(path.name, problem, "Give one row per cell")])
    return cells, [note for (note,) in notes]


def source_from_options(**options: Any) -> Source:
    try:
        return Source(files="*", **options)
    except ValidationError as error:
        detail = error.errors()[0]
        flag = str(detail["loc"][0]).replace("_", "-")
        raise WrongCall(f"--{flag} {detail['input']}: {detail['msg']}.") from None


def _as_option(setting: str, *values: str) -> str:
    flag = f"--{setting.replace('_', '-')}"
    return _OPTIONS.get(setting) or "Add " + " or ".join(f"{flag} {value}" for value in values)
