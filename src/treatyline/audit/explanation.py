"""One figure of a close with all that went into it, and the figures that some rows go into."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from treatyline.audit.comparison import columns_of, leading_keys, marts, quoted
from treatyline.audit.scr_parts import module_parts
from treatyline.audit.tracing import Lineage, Need, Rows, among
from treatyline.book.database import Connection, records, run
from treatyline.book.stored import Published
from treatyline.errors import Refusal, WrongCall, nearest

_SHOWN_ROWS = 4
# A reserve is redone from the shares and factors that stand beside it.
_SHOWN_WHOLE = ("results.layer_reserves", "results.layer_models")
_PLACE = "source_file, source_sheet, source_row"
Json = dict[str, Any]


def explain(close: Published, figure: str, keys: Mapping[str, str]) -> Json:
    """`figure` is TABLE.COLUMN, and `keys` must pick out one row."""
    connection, lineage = close.connection, _lineage(close)
    table, column = _figure(connection, figure)
    row_id = _row(connection, table, keys)
    [row] = records(connection, f"from {table} where rowid = {row_id}")
    needs = lineage.back(table, column, frozenset([row_id]))
    made = [need for need in needs if not need.table.startswith(("raw.", "staging."))]
    sources = _sources(connection, [need for need in needs if need.table.startswith("raw.")])
    formulas = {(t, c): text for t, c, text in run(connection, "from audit.formulas")}
    steps = [_step(connection, need, made, lineage.steps[need.table], formulas) for need in made]
    provenance = close.manifest["provenance"]
    is_module = table == "marts.scr" and column in ("amount", "gross")
    return {
        "close": str(close),
        "figure": f"{table.removeprefix('marts.')}.{column}",
        "keys": dict(keys),
        "value": row[column],
        "meaning": lineage.steps[table]["meanings"].get(column),
        "row": row,
        "module": module_parts(connection, row["module"], column) if is_module else None,
        "steps": steps,
        "models": [t for t in dict.fromkeys(n.table for n in needs) if lineage.steps[t]["sql"]],
        "settings": {name: value for step in steps for name, value in step["settings"].items()},
        "overrides": [
            found
            for need in needs
            if need.table == "staging.stg_overrides"
            for found in records(connection, f"from {need.table} where {among(need.rows)}")
        ],
        "code": {"sha256": provenance["code_sha256"], "packages": provenance["packages"]},
        "sources": sources,
    }


def impact(close: Published, file: str | None, rows: list[int], claim: str | None) -> list[Json]:
    """Return each mart's columns and rows that a file, some of its rows, or a claim may move."""
    connection, lineage = close.connection, _lineage(close)
    moved: dict[str, dict[Rows, list[str]]] = defaultdict(lambda: defaultdict(list))
    for table, column, own in lineage.forward(_starts(connection, file, rows, claim)):
        if table.startswith("marts."):
            moved[table][own].append(column)
    found = []
    for table, groups in sorted(moved.items()):
        columns = columns_of(connection, table)
        [(total,)] = run(connection, f"select count(*) from {table}")
        keys = leading_keys(connection, table) if total else []
        for own, names in groups.items() if total else ():
            listed = f"select {quoted(*keys) or 'null as none'} from {table} where {among(own)}"
            is_whole = own is None or len(own) == total
            found.append(
                {
                    "table": table.removeprefix("marts."),
                    "columns": [name for name in columns if name in names],
                    "row_count": total if own is None else len(own),
                    "of": total,
                    "rows": None if is_whole else records(connection, listed),
                }
            )
    return found


def _lineage(close: Published) -> Lineage:
    if not run(close.connection, "from duckdb_tables() where schema_name = 'audit'"):
        raise Refusal(f"{close} holds no lineage. Close the quarter again.")
    return Lineage(close.connection)


def _figure(connection: Connection, figure: str) -> tuple[str, str]:
    table, _, column = figure.removeprefix("marts.").partition(".")
    if table not in (known := marts(connection)):
        raise WrongCall(f"{table!r} is not a mart. Try {nearest(table, known, cutoff=0)}.")
    if column not in (columns := columns_of(connection, f"marts.{table}")):
        raise WrongCall(f"Name one of its columns, as {table}.COLUMN: {', '.join(columns)}.")
    return f"marts.{table}", column


def _row(connection: Connection, table: str, keys: Mapping[str, str]) -> int:
    columns = columns_of(connection, table)
    for name in keys.keys() - columns.keys():
        raise WrongCall(f"{table} has no column {name!r}. Try {nearest(name, columns, cutoff=0)}.")
    tests = [
        f'"{name}" = try_cast(? as {columns[name]})'
        if text
        else f'("{name}" is null or "{name}"::varchar = ?)'
        for name, text in keys.items()
    ]
    condition, values = " and ".join(tests) or "true", list(keys.values())
    found = run(connection, f"select rowid from {table} where {condition}", values)
    if len(found) == 1:
        return int(found[0][0])
    names = quoted(*leading_keys(connection, table))
    query = f"select {names} from {table} where {condition if found else 'true'} limit 3"
    examples = [
        " ".join(f"{name}={'' if value is None else value}" for name, value in row.items())
        for row in records(connection, query, values if found else [])
    ]
    advice = "Pick one, like:\n  " + "\n  ".join(examples) if examples else "It is empty."
    raise WrongCall(f"{len(found):,} rows of {table.removeprefix('marts.')} match. {advice}")


def _step(
    connection: Connection, need: Need, made: list[Need], step: Json, formulas: dict[Any, str]
) -> Json:
    columns = columns_of(connection, need.table)
    names = [name for name in columns if need.touches([name]) and not columns[name].endswith("]")]
    [(count,)] = run(connection, f"select count(*) from {need.table} where {among(need.rows)}")
    values = []
    if count <= _SHOWN_ROWS and names:
        shown = dict.fromkeys([*names, *["method"] * ("method" in columns)])
        listed = quoted(*(columns if need.table in _SHOWN_WHOLE else shown))
        values = records(connection, f"select {listed} from {need.table} where {among(need.rows)}")
    return {
        "table": need.table,
        "step": "dbt" if step["sql"] else step["step"],
        "description": step["description"],
        "read_by": next((at for at, other in enumerate(made) if other is need.reader), None),
        "pooled": need.pooled,
        "rows": count,
        "columns": names,
        "values": values,
        "formulas": {n: formulas[need.table, n] for n in names if (need.table, n) in formulas},
        "settings": step["settings"],
    }


def _sources(connection: Connection, needs: list[Need]) -> list[Json]:
    """A row that is the figure's own is not listed again as pooled. Rows set aside are not read."""
    found: dict[tuple[Any, ...], Json] = {}
    listed = set()
    for need in sorted(needs, key=lambda need: need.pooled or ""):
        if need.table in listed or "source_row" not in columns_of(connection, need.table):
            continue
        listed |= {need.table} if need.rows is None else set()
        for *place, digest in run(
            connection,
            f"""select own.source_file, own.source_sheet, own.source_row, files.source_sha256
            from (select distinct {_PLACE} from {need.table} where {among(need.rows)}) as own
            inner join raw.files as files using (source_file)
            anti join (select distinct {_PLACE} from marts.set_aside_rows
                where input_table <> 'triangles') as aside
                on (own.source_file, own.source_row) = (aside.source_file, aside.source_row)
                and own.source_sheet is not distinct from aside.source_sheet
            where own.source_row is not null""",
        ):
            source = dict(zip(("file", "sheet", "row"), place, strict=True))
            found.setdefault(tuple(place), source | {"sha256": digest, "pooled": need.pooled})
    query = f"select {_PLACE}, added_to from raw.skipped_rows where added_to is not null"
    for file, sheet, row, added_to in run(connection, query):
        if kept := found.get((file, sheet, added_to)):
            found[file, sheet, row] = kept | {"row": row}
    return sorted(found.values(), key=lambda s: (s["file"], s["sheet"] or "", s["row"]))


def _starts(
    connection: Connection, file: str | None, rows: list[int], claim: str | None
) -> dict[str, Rows]:
    table, condition, value = "claims", "claim_id = ?", claim
    if file:
        files = dict(run(connection, "select source_file, input_table from raw.files"))
        name = file.replace("\\", "/")
        matching = [
            own for own in files if f"/{name}".endswith(f"/{own}") or own.endswith(f"/{name}")
        ]
        if len(matching) != 1:
            hint = " or ".join(matching) or nearest(name, files, cutoff=0)
            raise WrongCall(f"{file!r} names no one file of this close. Try {hint}.")
        table, value = files[matching[0]], matching[0]
        condition = "source_file = ?"
        if rows:
            condition += f""" and (list_contains({rows}, source_row) or exists (
                from raw.skipped_rows as merged
                where list_contains({rows}, merged.source_row) and added_to = own.source_row
                    and merged.source_file = own.source_file
                    and merged.source_sheet is not distinct from own.source_sheet))"""
    found = run(connection, f"select rowid from raw.{table} as own where {condition}", [value])
    if not found:
        raise WrongCall(f"This close has no such {'row of data' if file else 'claim'}.")
    return {f"raw.{table}": frozenset(row for (row,) in found)}
