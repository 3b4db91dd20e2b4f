"""Read one file or frame without a book, under the same rules as in one."""

from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from treatyline.book.database import connect, read_frame, run
from treatyline.book.intake import check_table
from treatyline.book.quality.rules import create_typed_table, find_broken
from treatyline.book.reading.frames import Frame, advise
from treatyline.book.reading.loader import create_raw_schema, load_frame, load_table
from treatyline.book.reading.sheets import Request
from treatyline.book.schema.columns import Table
from treatyline.book.sources import Source
from treatyline.errors import FaultyInput, WrongCall

Lone = Path | Frame
_OPTIONS = {
    "movements": "Add --incremental or --cumulative",
    "units": "Add --units 1000 to scale them, or --units 1 to keep them",
}


def read_lone_file(
    path: Lone, table: Table, source: Source | None
) -> tuple[pd.DataFrame, list[str]]:
    """Return the file's typed rows, and what should be said about reading it."""
    source = source or Source(files=path.name)
    with connect() as connection:
        create_raw_schema(connection)
        if isinstance(path, Frame):
            load_frame(connection, path, Request(path.name, table, source, None, advise))
        else:
            request = Request(path.name, table, source, None, _as_option)
            load_table(connection, table, path.parent, [request])
        create_typed_table(connection, table)
        if faults := check_table(connection, table, find_broken).faults:
            raise FaultyInput(faults)
        rows = read_frame(connection, f"from typed_{table.name}")
        notes = run(connection, "select concat_ws(': ', source_sheet, detail) from raw.checks")
    return rows, [note for (note,) in notes]


def source_from_options(incremental: bool | None = None, **options: Any) -> Source:
    movements = None if incremental is None else ["value"] * incremental
    try:
        return Source(files="*", movements=movements, **options)
    except ValidationError as error:
        detail = error.errors()[0]
        flag = str(detail["loc"][0]).replace("_", "-")
        raise WrongCall(f"--{flag} {detail['input']}: {detail['msg']}.") from None


def _as_option(setting: str, *values: str) -> str:
    flag = f"--{setting.replace('_', '-')}"
    return _OPTIONS.get(setting) or "Add " + " or ".join(f"{flag} {value}" for value in values)
