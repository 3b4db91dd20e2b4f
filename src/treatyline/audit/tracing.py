"""Follow a close's stored lineage from a figure back to its rows, or from rows to their figures."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

from treatyline.audit.edges import Edge
from treatyline.book.database import Connection, records, run

# The ids of some of a table's rows. None is all of them.
Rows = frozenset[int] | None
Pairs = Sequence[tuple[str, str]]
_ANY_COLUMN = "*"


@lru_cache(maxsize=256)
def among(rows: Rows) -> str:
    """Return a condition on `rowid`. A list in one string binds far quicker than a parameter."""
    if rows is None or not rows:
        return str(rows is None)
    return f"rowid in (select unnest(cast('{list(rows)}' as bigint[])))"


def _joined(one: Rows, other: Rows) -> Rows:
    return None if one is None or other is None else one | other


@dataclass
class Need:
    """Some rows and columns of a table, and the first table that was found to read them."""

    table: str
    pooled: str | None
    rows: Rows = frozenset()
    columns: set[str] = field(default_factory=set)
    reader: "Need | None" = None

    def touches(self, columns: Sequence[str] | None) -> bool:
        return not columns or _ANY_COLUMN in self.columns or not self.columns.isdisjoint(columns)


class Lineage:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._found: dict[str, Rows] = {}

    @cached_property
    def steps(self) -> dict[str, dict[str, Any]]:
        """By table, in the order in which they ran."""
        rows = records(self._connection, "from audit.steps order by position")
        for row in rows:
            row["settings"], row["meanings"] = map(json.loads, (row["settings"], row["meanings"]))
        return {row["table"]: row for row in rows}

    @cached_property
    def _edges(self) -> dict[str, list[Edge]]:
        found = defaultdict(list)
        for table, edge in run(self._connection, "from audit.edges"):
            found[table].append(Edge.from_json(edge))
        return found

    def back(self, table: str, column: str, rows: Rows) -> list[Need]:
        """Return all that these figures read, each table after those that read it."""
        needs: dict[str, dict[str | None, Need]] = defaultdict(dict)
        needs[table][None] = Need(table, None, rows, {column})
        found = []
        for name in reversed(self.steps):
            for need in sorted(needs[name].values(), key=lambda need: need.pooled or ""):
                found.append(need)
                for edge in self._edges[name]:
                    if (
                        need.touches(edge.columns)
                        and (read := self._read(need, edge)) != frozenset()
                    ):
                        pooled = need.pooled or edge.pooled
                        own = needs[edge.table].setdefault(
                            pooled, Need(edge.table, pooled, reader=need)
                        )
                        own.rows = _joined(own.rows, read)
                        own.columns |= {_ANY_COLUMN} if edge.reads is None else set(edge.reads)
        return found

    def forward(self, starts: dict[str, Rows]) -> Iterator[tuple[str, str, Rows]]:
        """Yield each table, column and rows that these rows of some tables may move."""
        moved: dict[str, dict[str, Rows]] = {t: {_ANY_COLUMN: rows} for t, rows in starts.items()}
        for name in self.steps:
            for edge in self._edges[name]:
                rows: Rows = frozenset()
                for column, own in moved.get(edge.table, {}).items():
                    if edge.reads is None or column == _ANY_COLUMN or column in edge.reads:
                        rows = _joined(rows, own)
                if rows != frozenset() and (rows := self._readers(name, edge, rows)) != frozenset():
                    found = moved.setdefault(name, {})
                    for column in edge.columns or (_ANY_COLUMN,):
                        found[column] = _joined(found.get(column, frozenset()), rows)
            yield from ((name, column, rows) for column, rows in moved.get(name, {}).items())

    def _read(self, need: Need, edge: Edge) -> Rows:
        table, rows = need.table, self._where(need.table, need.rows, edge.when)
        for step, (other, keys) in enumerate(edge.path):
            if rows == frozenset():
                break
            is_loose = edge.is_loose and not step
            rows = (
                None
                if rows is None or not keys
                else self._match(table, rows, other, keys, is_loose)
            )
            table = other
        return self._where(table, rows, edge.only)

    def _readers(self, table: str, edge: Edge, rows: Rows) -> Rows:
        rows = self._where(edge.table, rows, edge.only)
        steps = list(pairwise([(table, []), *edge.path]))
        for step, ((ours, _), (other, keys)) in reversed(list(enumerate(steps))):
            if rows == frozenset():
                return rows
            is_loose = edge.is_loose and not step
            rows = (
                None
                if rows is None or not keys
                else self._matched(ours, other, rows, keys, is_loose)
            )
        return self._where(table, rows, edge.when)

    def _ids(self, query: str) -> Rows:
        if query not in self._found:
            self._found[query] = frozenset(row for (row,) in run(self._connection, query))
        return self._found[query]

    def _where(self, table: str, rows: Rows, condition: str) -> Rows:
        if condition == "true" or rows == frozenset():
            return rows
        return self._ids(f"select rowid from {table} as own where {among(rows)} and ({condition})")

    def _match(self, table: str, rows: Rows, other: str, keys: Pairs, is_loose: bool) -> Rows:
        """Return the rows of `other` that some rows of `table` read."""
        found: Rows = frozenset()
        for kept, shape in self._shapes(table, rows, keys, is_loose):
            ours = f"(from {table} where {among(rows)} and {shape})"
            query = f"select its.rowid from {other} as its semi join {ours} as ours on {_on(kept)}"
            found = _joined(found, self._ids(query) if kept else None)
        return found

    def _matched(self, table: str, other: str, rows: Rows, keys: Pairs, is_loose: bool) -> Rows:
        """Return the rows of `table` that read some rows of `other`."""
        found: Rows = frozenset()
        for kept, shape in self._shapes(table, None, keys, is_loose):
            ours = f"(select rowid as id, * from {table} where {shape})"
            its = f"(from {other} where {among(rows)})"
            query = f"select id from {ours} as ours semi join {its} as its on {_on(kept)}"
            found = _joined(found, self._ids(query))
        return found

    def _shapes(
        self, table: str, rows: Rows, keys: Pairs, is_loose: bool
    ) -> Iterator[tuple[Pairs, str]]:
        """Yield the keys that are not NULL on some of these rows, and a condition for those."""
        if not is_loose:
            yield keys, "true"
            return
        shape = " + ".join(f'if("{ours}" is null, {1 << n}, 0)' for n, (ours, _) in enumerate(keys))
        for nulls in self._ids(f"select distinct {shape} from {table} where {among(rows)}") or ():
            yield [pair for n, pair in enumerate(keys) if not nulls >> n & 1], f"{shape} = {nulls}"


def _on(keys: Pairs) -> str:
    return " and ".join(f'ours."{ours}" = its."{its}"' for ours, its in keys) or "true"
