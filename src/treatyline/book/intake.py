"""Load a quarter's extracts into the raw schema, and put them through the gate."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from treatyline.book.database import Connection, insert_rows, run
from treatyline.book.extracts import SETTINGS_FILE, Extracts
from treatyline.book.quality.data_checks import run_data_checks
from treatyline.book.quality.rules import Rule, create_typed_table, locate_faults
from treatyline.book.quality.table_rules import rules_for
from treatyline.book.reading.loader import create_raw_schema, load_table, reading_faults
from treatyline.book.reading.sheets import Request
from treatyline.book.schema import TABLES
from treatyline.book.schema.columns import Table
from treatyline.book.settings import Settings
from treatyline.book.sources import Source, source_for
from treatyline.errors import Fault
from treatyline.quarter import Quarter

# The ids of the rows that break each rule.
Broken = Mapping[Rule, Sequence[int]]
Validator = Callable[[Connection, Table, Sequence[Rule]], Broken]


@dataclass(frozen=True)
class TableOutcome:
    rows: int
    rules: int
    faults: list[Fault]


@dataclass(frozen=True)
class GateOutcome:
    """`blocking` holds the data checks that stop the close. It is None if they could not run."""

    tables: dict[str, TableOutcome]
    blocking: list[Fault] | None

    @property
    def faults(self) -> list[Fault]:
        return [f for table in self.tables.values() for f in table.faults] + (self.blocking or [])


def load_extracts(
    connection: Connection, folder: Path, extracts: Extracts, quarter: Quarter, settings: Settings
) -> None:
    """Create every raw table. One that the book lacks is empty, so the same models serve all."""
    create_raw_schema(connection)
    insert_rows(connection, "raw.close", [(str(quarter), quarter.end, settings.currency)])
    insert_rows(
        connection,
        "raw.acceptances",
        [
            (one.check, one.subject, f"{one.reason} ({one.by})" if one.by else one.reason)
            for one in settings.accepted
            if one.quarter in (None, str(quarter))
        ],
    )
    for name, table in TABLES.items():
        requests = [
            Request(file, table, source_for(file, settings.sources), settings.currency)
            for file in extracts.tables.get(name, [])
        ]
        load_table(connection, table, folder, requests)
    _spell_lines_alike(connection)

    warnings = [
        ("ignored_file", file, "It is not named after a table, so it was not read.", file)
        for file in extracts.ignored
    ] + [
        ("unmatched_source", source.files, detail, SETTINGS_FILE)
        for source in settings.sources
        if (detail := _why_unmatched(source, extracts))
    ]
    rows = [(name, what, "warn", detail, file, None, None) for name, what, detail, file in warnings]
    insert_rows(connection, "raw.checks", rows)


def pass_gate(
    connection: Connection, settings: Settings, previous: Path | None, validate: Validator
) -> GateOutcome:
    """Run every table's rules, so that one refusal lists every fault; then the data checks."""
    for table in TABLES.values():
        create_typed_table(connection, table)
    tables = {name: check_table(connection, table, validate) for name, table in TABLES.items()}
    if any(outcome.faults for outcome in tables.values()):
        return GateOutcome(tables, None)
    if not any(outcome.rows for outcome in tables.values()):
        return GateOutcome(tables, [Fault("extracts", "has no rows in any table", "Fill one in")])
    passed = [
        ("expectations", name, "pass", f"{o.rows:,} rows meet {o.rules} rules.", None, None, None)
        for name, o in tables.items()
        if o.rows
    ]
    insert_rows(connection, "raw.checks", passed)
    return GateOutcome(tables, run_data_checks(connection, settings.checks, previous))


def check_table(connection: Connection, table: Table, validate: Validator) -> TableOutcome:
    [(rows,)] = run(connection, f"select count(*) from raw.{table.name}")
    rules, faults = rules_for(table) if rows else [], reading_faults(connection, table.name)
    if rows:
        # The reader knows best why it could not read a cell.
        blamed = {(f.file, f.sheet, f.row, f.column) for f in faults}
        found = locate_faults(connection, table, validate(connection, table, rules))
        faults += [f for f in found if (f.file, f.sheet, f.row, f.column) not in blamed]
    return TableOutcome(rows, len(rules), faults)


def _why_unmatched(source: Source, extracts: Extracts) -> str | None:
    if not any(map(source.covers, extracts.all_quarters)):
        return "No extract matches this source."
    # A sender who renames a file must not thereby lose its units or signs.
    changes_amounts = source.units or source.negate or source.movements
    for_one_quarter = re.search(r"\d{4}[- ]?[QqTt]\d", source.files)
    lapsed = any(map(source.covers, extracts.earlier)) and not any(
        map(source.covers, extracts.files)
    )
    if changes_amounts and lapsed and not for_one_quarter:
        return "It matches a file of an earlier quarter, but none of this one."
    return None


def _spell_lines_alike(connection: Connection) -> None:
    """A line is a code, whatever its case or accents. It is spelt as in its first table."""
    tables = [name for name, table in TABLES.items() if "lob" in table.names]
    spellings = " union ".join(
        f"select lob, {n} as rank from raw.{t}" for n, t in enumerate(tables)
    )
    run(
        connection,
        f"""create temp table lines as
        select lob, first(lob) over (
            partition by lower(strip_accents(lob)) order by rank, lob desc) as spelt
        from (select lob, min(rank) as rank from ({spellings}) group by lob)""",
    )
    for name in tables:
        run(
            connection,
            f"""update raw.{name} as t set lob = spelt from lines
            where t.lob = lines.lob and t.lob <> spelt""",
        )
