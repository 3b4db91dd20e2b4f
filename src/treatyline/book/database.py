"""DuckDB, opened the one way: offline, with values bound rather than spliced."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa

Connection = duckdb.DuckDBPyConnection


def connect(path: Path | None = None, read_only: bool = False) -> Connection:
    """Open a database file, or one in memory."""
    connection = duckdb.connect(
        str(path or ":memory:"), read_only=read_only, config={"autoinstall_known_extensions": False}
    )
    connection.execute("set enable_progress_bar = false").fetchall()
    return connection


def run(connection: Connection, sql: str, values: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
    # Every result is drained: an open one blocks the connection's next query.
    return connection.execute(sql, values).fetchall()


def records(connection: Connection, sql: str, values: Sequence[Any] = ()) -> list[dict[str, Any]]:
    """Return rows by column name, with money still exact and NULL as None."""
    cursor = connection.execute(sql, values)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


def read_frame(connection: Connection, sql: str) -> pd.DataFrame:
    return connection.execute(sql).df()


def write_frame(connection: Connection, table: str, frame: pd.DataFrame) -> None:
    """Create `schema.table` from a frame. NaN becomes NULL."""
    connection.register("written_frame", pa.Table.from_pandas(frame, preserve_index=False))
    run(connection, f"create schema if not exists {table.partition('.')[0]}")
    run(connection, f"create or replace table {table} as from written_frame")
    connection.unregister("written_frame")
