"""Read extracts into the raw schema as text, each row with its file, row number and hash."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import pyarrow as pa

from treatyline.book.database import Connection, run
from treatyline.book.extracts import plain_name, sha256
from treatyline.book.schema import CODE, CURRENCY, Column, Table
from treatyline.errors import Fault, FaultyInput, nearest

_BATCH_ROWS = 100_000


@dataclass
class Reading:
    """What reading one table found, besides its rows."""

    faults: list[Fault] = field(default_factory=list)
    unused_columns: dict[str, list[str]] = field(default_factory=dict)


def load_table(connection: Connection, table: Table, folder: Path, files: Sequence[str]) -> Reading:
    """Create `raw.<table>` from its files, which may be none. Faults are returned, not raised."""
    text = [f'"{column.name}" varchar' for column in table.columns]
    derived = [f"{name} integer" for name in table.derived]
    run(connection, "create schema if not exists raw")
    run(
        connection,
        f"""create table raw.{table.name} (
            row_id bigint, {", ".join(text + derived)},
            source_file varchar, source_sheet varchar, source_row bigint, source_sha256 varchar)""",
    )
    reading = Reading()
    for file in files:
        try:
            _load_file(connection, table, folder / file, file, reading)
        except FaultyInput as refusal:
            reading.faults += refusal.faults
    return reading


def _load_file(connection: Connection, table: Table, path: Path, file: str, to: Reading) -> None:
    rows = _csv_rows(path, file)
    header_row, header = next(rows, (None, []))
    if header_row is None:
        raise FaultyInput([Fault(file, "is empty", "Give it a header row, or remove it")])
    positions = _match_header(table, header, file, header_row)
    if unused := [name for i, name in enumerate(header) if name and i not in positions.values()]:
        to.unused_columns[file] = unused

    digest, width = sha256(path), max(i for i, name in enumerate(header) if name.strip()) + 1
    while batch := list(islice(rows, _BATCH_ROWS)):
        kept = []
        for number, cells in batch:
            if len(cells) < width or any(cells[width:]):
                problem = f"has {len(cells)} cells where the header has {width}"
                remedy = "Put quotes round any value with a comma in it, and keep empty cells"
                to.faults.append(Fault(file, problem, remedy, number))
            else:
                kept.append((number, cells))
        columns = {
            name: pa.array([cells[i] for _, cells in kept], pa.string())
            for name, i in positions.items()
        }
        numbers = pa.array([number for number, _ in kept], pa.int64())
        _append(connection, table, pa.table({**columns, "source_row": numbers}), file, digest)


def _csv_rows(path: Path, file: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows that hold anything, trimmed, with their numbers."""
    if path.suffix.lower() != ".csv":
        raise FaultyInput([Fault(file, "is not a CSV file", "Save it as CSV")])
    number = 0
    try:
        with path.open(encoding="utf-8-sig", newline="") as text:
            for number, cells in enumerate(csv.reader(text, strict=True), start=1):
                if any(trimmed := [cell.strip() for cell in cells]):
                    yield number, trimmed
    except UnicodeDecodeError:
        raise FaultyInput([Fault(file, "is not UTF-8 text", "Save it as CSV UTF-8")]) from None
    except csv.Error as error:
        fault = Fault(file, f"is not valid CSV ({error})", "Check its quotes", number + 1)
        raise FaultyInput([fault]) from None


def _match_header(table: Table, header: list[str], file: str, row: int) -> dict[str, int]:
    """Return the position of each of the table's columns that the file has."""
    names = [plain_name(name) for name in header]
    known = [column.name for column in table.columns]
    absent = [name for name in known if name not in names]
    if len(absent) == len(known):
        remedy = f"Start the file with its column names, between commas: {', '.join(known)}"
        raise FaultyInput([Fault(file, f"names no column of {table.name}", remedy, row)])

    faults = [
        Fault(file, "appears twice", "Keep one", row, name)
        for name in known
        if names.count(name) > 1
    ]
    for typed, name in zip(header, names, strict=True):
        # Ignoring a misspelt `share` would silently reserve the layer at 100%.
        if name not in known and (meant := nearest(name, absent)):
            absent.remove(meant)
            remedy = f"Name it {meant}, or something unlike it if it is another column"
            faults.append(Fault(file, f"is not a column of {table.name}", remedy, row, typed))
    faults += [
        Fault(file, "is missing", f"Add it: {column.meaning.lower()}", row, column.name)
        for column in table.columns
        if column.required and column.name in absent
    ]
    if faults:
        raise FaultyInput(faults)
    return {name: names.index(name) for name in known if name in names}


def _append(connection: Connection, table: Table, batch: pa.Table, file: str, digest: str) -> None:
    def cell(column: Column) -> str:
        if column.name not in batch.column_names:
            return "cast(null as varchar)"
        text = f"""nullif("{column.name}", '')"""
        return {CODE: f"lower({text})", CURRENCY: f"upper({text})"}.get(column.kind, text)

    cells = ", ".join(f'{cell(column)} as "{column.name}"' for column in table.columns)
    derived = "".join(f"{sql} as {name}, " for name, sql in table.derived.items())
    connection.register("batch", batch)
    run(
        connection,
        f"""insert into raw.{table.name} by name
        select *, {derived} ? as source_file, ? as source_sha256,
            row_number() over (order by source_row) + (select count(*) from raw.{table.name})
                as row_id
        from (select {cells}, source_row from batch)""",
        [file, digest],
    )
    connection.unregister("batch")
