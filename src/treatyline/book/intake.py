"""Load a quarter's extracts into the raw schema, and keep a record of what was found."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple
from pathlib import Path

from treatyline.book.database import Connection, run
from treatyline.book.extracts import Extracts
from treatyline.book.readers import load_table
from treatyline.book.schema import TABLES
from treatyline.errors import Fault
from treatyline.quarter import Quarter

# name, subject, verdict, detail
Check = tuple[str, str, str, str]


def load_extracts(
    connection: Connection, folder: Path, extracts: Extracts, quarter: Quarter, currency: str
) -> None:
    """Create every raw table. One that the book lacks is empty, so the same models serve all."""
    run(connection, "create schema raw")
    run(
        connection,
        "create table raw.close as select ? as quarter, ? as quarter_end, ? as currency",
        [str(quarter), quarter.end, currency],
    )
    run(
        connection,
        "create table raw.checks (name varchar, subject varchar, verdict varchar, detail varchar)",
    )
    run(
        connection,
        """create table raw.unreadable (input_table varchar, file varchar, problem varchar,
            remedy varchar, "row" bigint, "column" varchar, value varchar, sheet varchar)""",
    )
    checks: list[Check] = [
        ("ignored_file", file, "warn", "It is not named after a table, so it was not read.")
        for file in extracts.ignored
    ]
    for name, table in TABLES.items():
        reading = load_table(connection, table, folder, extracts.tables.get(name, []))
        _insert(connection, "raw.unreadable", [(name, *astuple(f)) for f in reading.faults])
        checks += [
            ("ignored_columns", file, "warn", f"Not used: {', '.join(columns)}.")
            for file, columns in reading.unused_columns.items()
        ]
    record_checks(connection, checks)


def reading_faults(connection: Connection, table: str) -> list[Fault]:
    """Return the faults that kept files or rows of a table from being loaded."""
    query = "select * exclude (input_table) from raw.unreadable where input_table = ?"
    return [Fault(*row) for row in run(connection, query, [table])]


def record_checks(connection: Connection, checks: Iterable[Check]) -> None:
    _insert(connection, "raw.checks", list(checks))


def _insert(connection: Connection, table: str, rows: Sequence[Sequence[object]]) -> None:
    if rows:
        columns = [list(column) for column in zip(*rows, strict=True)]
        selected = ", ".join("unnest(?)" for _ in columns)
        run(connection, f"insert into {table} select {selected}", columns)
