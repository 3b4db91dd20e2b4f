"""DuckDB, opened the one way: offline, with values bound rather than spliced."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

# Importing these takes a second, which a command that only queries need not spend.
if TYPE_CHECKING:
    import pandas as pd

Connection = duckdb.DuckDBPyConnection
_MEGABYTES_A_THREAD = 600


def connect(path: Path | None = None, read_only: bool = False) -> Connection:
    """Open a database file, or one in memory."""
    connection = duckdb.connect(
        str(path or ":memory:"), read_only=read_only, config={"autoinstall_known_extensions": False}
    )
    run(connection, "set enable_progress_bar = false")
    if path and not read_only:
        run(connection, f"set memory_limit = '{memory_limit()}'")
    return connection


@cache
def memory_limit() -> str:
    """Left alone, DuckDB would fill most of the machine's memory before using the disk."""
    with connect() as connection:
        [(threads,)] = run(connection, "select greatest(current_setting('threads'), 2)")
    return f"{_MEGABYTES_A_THREAD * threads}MB"


@contextmanager
def attached(connection: Connection, database: Path, name: str) -> Iterator[None]:
    # ATTACH takes no bound value.
    quoted = str(database).replace("'", "''")
    run(connection, f"attach '{quoted}' as {name} (read_only)")
    try:
        yield
    finally:
        run(connection, f"detach {name}")


def run(connection: Connection, sql: str, values: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
    # Every result is drained: an open one blocks the connection's next query.
    return connection.execute(sql, values).fetchall()


def records(connection: Connection, sql: str, values: Sequence[Any] = ()) -> list[dict[str, Any]]:
    """Return rows by column name, with money still exact and NULL as None."""
    cursor = connection.execute(sql, values)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


def insert_rows(connection: Connection, table: str, rows: Sequence[Sequence[Any]]) -> None:
    import pyarrow as pa

    if rows:
        columns = {str(n): list(column) for n, column in enumerate(zip(*rows, strict=True))}
        connection.register("inserted_rows", pa.table(columns))
        run(connection, f"insert into {table} from inserted_rows")
        connection.unregister("inserted_rows")


def read_frame(connection: Connection, sql: str) -> "pd.DataFrame":
    return connection.execute(sql).df()


def read_tables(connection: Connection, *tables: str) -> list["pd.DataFrame"]:
    """Rows come in a fixed order, so that no figure depends on how they were stored."""
    return [read_frame(connection, f"from {table} order by all") for table in tables]


def write_frame(connection: Connection, table: str, frame: "pd.DataFrame") -> None:
    """Create `schema.table` from a frame. NaN becomes NULL."""
    import pyarrow as pa

    connection.register("written_frame", pa.Table.from_pandas(frame, preserve_index=False))
    run(connection, f"create schema if not exists {table.partition('.')[0]}")
    run(connection, f"create or replace table {table} as from written_frame")
    connection.unregister("written_frame")
