"""The quarter's latest revision, from which a new one keeps what its changes do not reach.

A table is kept if the software, the previous close, and every table and setting that its step reads
are the same. Tables are compared row by row, so a change that has no effect goes no further.
"""

import json
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from treatyline.book import revisions
from treatyline.book.database import Connection, attached, connect, run
from treatyline.book.stored import Published

_FILES = ("inputs", "ignored")


class Reuse:
    def __init__(self, revision: int, database: Path) -> None:
        self.revision, self._database = revision, database
        self.kept: list[str] = []
        self._same: dict[str, bool] = {}
        with connect(database, read_only=True) as connection:
            steps = run(connection, 'select "table", sql, settings from audit.steps')
        self.model_sql = {table: sql for table, sql, _ in steps if sql}
        self.settings_read = {table: json.loads(settings) for table, _, settings in steps}

    @classmethod
    def of(cls, latest: Published, provenance: Mapping[str, Any], scratch: Path) -> "Reuse | None":
        then = latest.manifest["provenance"]
        if any(then.get(name) != now for name, now in provenance.items() if name not in _FILES):
            return None
        database = revisions.copy_database(latest.folder, scratch / "reused.duckdb")
        return cls(latest.revision, database) if database else None

    def has_settings(self, table: str, settings: Mapping[str, Any]) -> bool:
        return all(settings[name] == then for name, then in self.settings_read[table].items())

    def changed(self, connection: Connection, tables: Collection[str]) -> set[str]:
        """Return those of these tables, all finished, that differ from the revision's."""
        if unknown := [table for table in tables if table not in self._same]:
            with attached(connection, self._database, "reused"):
                self._same |= {table: _is_same(connection, table) for table in unknown}
        return {table for table in tables if not self._same[table]}

    def keep(self, connection: Connection, tables: Iterable[str]) -> None:
        with attached(connection, self._database, "reused"):
            for table in tables:
                run(connection, f"create schema if not exists {table.partition('.')[0]}")
                run(connection, f"create table {table} as from reused.{table}")
                self._same[table] = True
                self.kept.append(table)


def _is_same(connection: Connection, table: str) -> bool:
    shapes = [
        (run(connection, f"describe {name}"), run(connection, f"select count(*) from {name}"))
        for name in (table, f"reused.{table}")
    ]
    return shapes[0] == shapes[1] and not run(
        connection, f"from (from {table} except all from reused.{table}) limit 1"
    )
