"""The forms that a data rule takes, and the rules that follow from the schema alone.

Rules read the `typed_<table>` tables, where an unreadable cell is NULL. Each gives the SQL that
finds its broken rows; a close runs it as a Great Expectations expectation instead.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from treatyline.book import limits
from treatyline.book.database import Connection, run
from treatyline.book.schema.columns import Column, Table
from treatyline.errors import Fault


@dataclass(frozen=True)
class Rule:
    """`problem` completes a sentence that starts with the offending value."""

    column: str
    problem: str
    remedy: str

    @property
    def broken(self) -> str:
        """A SQL condition that holds on the rows at fault."""
        return f'"{self.column}" is null'


class Filled(Rule):
    """The cell has a value."""


@dataclass(frozen=True)
class Within(Rule):
    low: float
    strict: bool
    high: float | None

    @property
    def broken(self) -> str:
        below = f'"{self.column}" {"<=" if self.strict else "<"} {self.low}'
        return below if self.high is None else f'{below} or "{self.column}" > {self.high}'


@dataclass(frozen=True)
class OneOf(Rule):
    codes: tuple[str, ...]

    @property
    def broken(self) -> str:
        return f'"{self.column}" not in {self.codes}'


@dataclass(frozen=True)
class Unique(Rule):
    key: tuple[str, ...]

    @property
    def broken(self) -> str:
        return f"count(*) over (partition by {_quoted(self.key)}) > 1"


@dataclass(frozen=True)
class Never(Rule):
    """No row `t` meets a condition, which may look at other rows and tables."""

    condition: str

    @property
    def broken(self) -> str:
        return self.condition


def create_typed_table(connection: Connection, table: Table) -> None:
    columns = [f'{_typed(column)} as "{column.name}"' for column in table.columns]
    unreadable = [
        f'"{column.name}" is not null and {_cast(column)} is null as {column.name}_unreadable'
        for column in table.columns
        if column.kind.pattern
    ]
    run(
        connection,
        f"""create temp table typed_{table.name} as
        select {", ".join(["row_id", *table.derived, *unreadable, *columns])},
            source_file, source_sheet, source_row
        from raw.{table.name}""",
    )


def schema_rules(table: Table) -> Iterator[Rule]:
    for column in table.columns:
        name, kind = column.name, column.kind
        if kind.pattern:
            yield Never(name, f"is not a {kind.name}", kind.remedy, f"{name}_unreadable")
        if column.required:
            yield Filled(
                name, "is empty", f"Fill it in: {column.meaning[0].lower() + column.meaning[1:]}"
            )
        if column.codes:
            remedy = f"Use one of {', '.join(column.codes)}"
            yield OneOf(name, "is not a known code", remedy, column.codes)
        if (low := column.least if column.above is None else column.above) is not None:
            strict = column.above is not None
            remedy = f"It must be {'above' if strict else 'at least'} {low}"
            remedy += f" and at most {column.most}" if column.most is not None else ""
            remedy += " (a fraction: 40% is 0.4)" if column.most == 1 else ""
            remedy += ", or blank" if strict and not column.required else ""
            yield Within(name, "is out of range", remedy, low, strict, column.most)
    if table.key:
        shown = ", ".join(name.removesuffix("_month") for name in table.key)
        problem = f"is on more than one row with the same {shown}"
        yield Unique(table.key[0], problem, f"Keep one row per {table.grain}", table.key)


def find_broken(
    connection: Connection, table: Table, rules: Iterable[Rule]
) -> dict[Rule, list[int]]:
    """Run rules in SQL alone, for commands too small to be worth loading Great Expectations."""
    rules = list(rules)
    # One query says which rules are broken at all, and that is seldom any.
    flags = ", ".join(f"{rule.broken} as rule_{number}" for number, rule in enumerate(rules))
    flagged = f"(select row_id, {flags} from typed_{table.name} as t)"
    [found] = run(connection, f"select bool_or(columns(* exclude (row_id))) from {flagged}")
    broken: dict[Rule, list[int]] = {rule: [] for rule in rules}
    for number, rule in ((n, rule) for n, rule in enumerate(rules) if found[n]):
        query = f"select row_id from {flagged} where rule_{number} order by 1 limit {limits.FAULTS}"
        broken[rule] = [row for (row,) in run(connection, query)]
    return broken


def locate_faults(
    connection: Connection, table: Table, broken: Mapping[Rule, Sequence[int]]
) -> list[Fault]:
    """Turn broken rows into faults. A cell is blamed once, by the first rule that it breaks."""
    faults: dict[tuple[int, str], Fault] = {}
    for rule, row_ids in broken.items():
        if not row_ids:
            continue
        query = f"""select row_id, source_file, source_sheet, source_row, "{rule.column}"
            from raw.{table.name} where row_id in (select unnest(?)) order by row_id"""
        for row_id, file, sheet, row, value in run(
            connection, query, [sorted(row_ids)[: limits.FAULTS]]
        ):
            fault = Fault(file, rule.problem, rule.remedy, row, rule.column, value, sheet)
            faults.setdefault((row_id, rule.column), fault)
    # The cells of a wide triangle share a row, and with it a fault in its origin.
    return list(dict.fromkeys(faults.values()))


def _cast(column: Column) -> str:
    # DuckDB's casts alone are lenient: they round 1.5 to an integer and accept "nan".
    cell, kind = f'"{column.name}"', column.kind
    if not kind.pattern:
        return cell
    return (
        f"(case when regexp_full_match({cell}, '{kind.pattern}') "
        f"then try_cast({cell} as {kind.sql_type}) end)"
    )


def _typed(column: Column) -> str:
    if column.default is None:
        return _cast(column)
    default = f"cast('{column.default}' as {column.kind.sql_type})"
    return f'case when "{column.name}" is null then {default} else {_cast(column)} end'


def _quoted(names: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)
