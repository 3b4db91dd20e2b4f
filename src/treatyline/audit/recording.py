"""Store a close's lineage in it, so that any later release can explain its figures."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from treatyline.audit import sql_lineage
from treatyline.audit.edges import Edge
from treatyline.audit.narrowing import narrowed
from treatyline.audit.sql_lineage import Read, Relation
from treatyline.book.database import Connection, insert_rows, run

_KEY_TYPES = ("VARCHAR", "INTEGER", "BIGINT", "DATE", "BOOLEAN")
Types = Mapping[str, Mapping[str, str]]


@dataclass(frozen=True)
class Step:
    """What made one table. A dbt model has its `sql` as it ran."""

    table: str
    name: str
    group: str
    description: str
    inputs: Sequence[str]
    sql: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    meanings: Mapping[str, str] = field(default_factory=dict)


def record_lineage(connection: Connection, steps: Sequence[Step]) -> int:
    """Take the steps in an order in which they could run. Return the number of edges."""
    types: dict[str, dict[str, str]] = defaultdict(dict)
    for table, column, kind in run(
        connection,
        """select schema_name || '.' || table_name, column_name, data_type from duckdb_columns()
        where database_name = current_database() order by 1, column_index""",
    ):
        types[table][column] = kind
    known = {
        table: sql_lineage.stored(table, own, (n for n, kind in own.items() if kind in _KEY_TYPES))
        for table, own in types.items()
    }
    edges, formulas, own_rows = [], [], narrowed()
    for step in steps:
        if step.sql:
            relation = parsed(connection, step.sql, known, [])
            found = list(_model_edges(step.table, relation, types))
            formulas += [(step.table, name, own.formula) for name, own in relation.columns.items()]
        else:
            found = [edge for edge in own_rows.get(step.table, ()) if edge.table in step.inputs]
            named = {edge.table for edge in found}
            found += [Edge([(table, [])]) for table in step.inputs if table not in named]
        edges += [(step.table, edge.as_json()) for edge in found if edge.when != "false"]
    run(
        connection,
        """create schema if not exists audit;
        create or replace table audit.steps (position integer, "table" varchar, step varchar,
            field varchar, description varchar, inputs varchar[], sql varchar, settings varchar,
            meanings varchar);
        create or replace table audit.edges ("table" varchar, edge varchar);
        create or replace table audit.formulas (
            "table" varchar, "column" varchar, formula varchar)""",
    )
    rows = [
        (
            at,
            s.table,
            s.name,
            s.group,
            s.description,
            list(s.inputs),
            s.sql,
            *map(json.dumps, (s.settings, s.meanings)),
        )
        for at, s in enumerate(steps)
    ]
    insert_rows(connection, "audit.steps", rows)
    insert_rows(connection, "audit.edges", edges)
    _record_formulas(connection, [row for row in formulas if row[2]])
    return len(edges)


def _tree(connection: Connection, sql: str) -> dict[str, Any]:
    [(text,)] = run(connection, "select json_serialize_sql(?)", [sql])
    if (tree := json.loads(text))["error"]:
        raise ValueError(tree["error_message"])
    return dict(tree)


def parsed(
    connection: Connection, sql: str, known: Mapping[str, Relation], free: list[list[str]]
) -> Relation:
    return sql_lineage.relation_of(_tree(connection, sql)["statements"][0]["node"], known, free)


def _record_formulas(connection: Connection, formulas: list[tuple[str, str, Any]]) -> None:
    """DuckDB turns a tree back into text, but only a whole statement's."""
    tree, rows = _tree(connection, "select 1"), []
    for table, column, formula in formulas:
        tree["statements"][0]["node"]["select_list"] = [formula | {"alias": ""}]
        rows.append((table, column, json.dumps(tree)))
    insert_rows(connection, "audit.formulas", rows)
    run(connection, "update audit.formulas set formula = json_deserialize_sql(formula)[8:]")


def _model_edges(table: str, relation: Relation, types: Types) -> Iterator[Edge]:
    # Under a contract, the table names the query's columns by their position.
    relation = (
        relation
        if relation.columns.keys() == types[table].keys()
        else relation.renamed(types[table])
    )
    by_path: dict[Any, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for name, column in relation.columns.items():
        for read in column.reads | relation.filters | relation.joins:
            by_path[_path(table, read, types)][name] |= {read.column} if read.column else set()
    for path, columns in sorted(by_path.items()):
        alike = defaultdict(list)
        for name, reads in columns.items():
            alike[tuple(sorted(reads))].append(name)
        yield from (Edge(path, names, reads, is_loose=True) for reads, names in alike.items())


def _path(table: str, read: Read, types: Types) -> tuple[Any, ...]:
    first = read.through[0] if read.through else read.table
    keys = sorted(pair for pair in read.keys if types[table].get(pair[0]) == types[first][pair[1]])
    if not keys:
        return ((read.table, ()),)
    rest = [(read.table, read.through[1])] if read.through else []
    return ((first, tuple(keys)), *rest)
