"""Where two closes' marts differ."""

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from treatyline.book.database import Connection, records, run

# Another processor may round the last digits of a long sum differently.
_RELATIVE, _ABSOLUTE = 1e-9, 1e-6
_SHOWN, _MOST_KEYS = 3, 6


class Difference(NamedTuple):
    mart: str
    rows: int
    examples: list[str]


def marts(connection: Connection) -> list[str]:
    query = """select table_name from duckdb_tables()
        where schema_name = 'marts' and database_name = current_database() order by 1"""
    return [name for (name,) in run(connection, query)]


def columns_of(connection: Connection, table: str) -> dict[str, str]:
    return {name: kind for name, kind, *_ in run(connection, f"describe {table}")}


def leading_keys(connection: Connection, table: str) -> list[str]:
    """Return the fewest leading columns, other than amounts, that tell its rows apart."""
    columns = columns_of(connection, table)
    names = [n for n, kind in columns.items() if not kind.startswith(("DOUBLE", "DECIMAL"))]
    texts = [f"{quoted(name)}::varchar" for name in names[:_MOST_KEYS]]
    counts = [f"count(distinct [{', '.join(texts[: n + 1])}])" for n in range(len(texts))]
    [(total, *distinct)] = run(
        connection, f"select {', '.join(['count(*)', *counts])} from {table}"
    )
    return names[: distinct.index(total) + 1 if total in distinct else _MOST_KEYS]


def quoted(*names: str) -> str:
    return ", ".join('"' + name.replace('"', '""') + '"' for name in names)


def differences(stored: Connection, other: Connection) -> Iterator[Difference]:
    """Compare what `stored` has. A mart or column that later code adds is no difference."""
    for mart in marts(stored):
        table = f"marts.{quoted(mart)}"
        if mart not in marts(other):
            yield Difference(mart, 0, ["it is no longer made"])
            continue
        names = list(columns_of(stored, table))
        if lost := set(names) - columns_of(other, table).keys():
            yield Difference(mart, 0, [f"{', '.join(sorted(lost))} is no longer made"])
            continue
        keys = leading_keys(other, table)
        query = f"select {quoted(*names)} from {table} order by all"
        ours, theirs = (_by_key(records(side, query), keys) for side in (stored, other))
        found = [
            f"{' '.join(f'{n}={v}' for n, v in zip(keys, key, strict=False))}: {said}"
            for key in ours | theirs
            if (said := _unlike(ours.get(key), theirs.get(key)))
        ]
        if found:
            yield Difference(mart, len(found), found[:_SHOWN])


def _by_key(rows: list[dict[str, Any]], keys: list[str]) -> dict[tuple[Any, ...], dict[str, Any]]:
    found, seen = {}, dict[tuple[Any, ...], int]()
    for row in rows:
        key = tuple(str(row.get(name)) for name in keys)
        seen[key] = seen.get(key, 0) + 1
        found[*key, seen[key]] = row
    return found


def _unlike(ours: dict[str, Any] | None, theirs: dict[str, Any] | None) -> str | None:
    if ours is None or theirs is None:
        return "the row is only in the replay" if ours is None else "the row is not in the replay"
    names = [name for name in ours if not _same(ours[name], theirs[name])]
    return "; ".join(f"{n} is stored as {ours[n]}, and replays as {theirs[n]}" for n in names[:2])


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, float | Decimal):
        is_close = math.isclose(one, other, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE)
        return is_close or (math.isnan(one) and math.isnan(other))
    return bool(one == other)
