"""From a book's files to raw tables, and the gate that they must pass."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import dagster as dg

from treatyline.assets.common import QUARTERS, progress, refusals_as_failures
from treatyline.audit.verification import alterations
from treatyline.book.database import Connection, run
from treatyline.book.draft import Draft
from treatyline.book.intake import Broken, load_extracts, pass_gate
from treatyline.book.quality.rules import Rule, find_broken
from treatyline.book.reuse import Reuse
from treatyline.book.schema import TABLES
from treatyline.book.schema.columns import Table
from treatyline.book.stored import Published
from treatyline.errors import Refusal, describe_faults
from treatyline.reports.faults import write_fault_list


@dg.asset(partitions_def=QUARTERS, group_name="intake", kinds={"file"})
def extracts(draft: dg.ResourceParam[Draft]) -> dg.MaterializeResult[None]:
    """The book's settings and extracts, copied into the close and hashed."""
    progress.info("Reading the extracts")
    with refusals_as_failures():
        draft.copy_inputs()
        draft.require_reason()
        settings = draft.settings.model_dump(mode="json")
    # Closing again is how a damaged revision is replaced, so nothing is kept of one.
    with suppress(Refusal):
        latest = Published(draft.book, draft.quarter)
        if not alterations(latest):
            draft.reuse = Reuse.of(latest, draft.provenance, draft.folder.parent)
    return dg.MaterializeResult(
        metadata={
            "book": dg.MetadataValue.path(draft.book),
            "sha256": draft.provenance["inputs"],
            "settings": settings,
        }
    )


def _raw_spec(name: str, description: str, table: Table | None = None) -> dg.AssetSpec:
    columns = [
        dg.TableColumn(column.name, column.kind.name, column.meaning)
        for column in (table.columns if table else ())
    ]
    return dg.AssetSpec(
        ["raw", name],
        deps=[extracts],
        description=description,
        group_name="raw",
        kinds={"duckdb"},
        partitions_def=QUARTERS,
        metadata={"dagster/column_schema": dg.TableSchema(columns)} if columns else None,
    )


_RECORDS = {
    "close": "The quarter end and the reporting currency.",
    "files": "Each extract, with its hash and how it was read.",
    "skipped_rows": "Titles, total rows and other rows that are not data.",
    "checks": "What reading the files and the data checks found, by source row.",
    "data_checks": "Each data check, with its level.",
    "acceptances": "The warnings that book.toml accepts, with their reasons.",
}


@dg.multi_asset(
    specs=[
        *(_raw_spec(name, description) for name, description in _RECORDS.items()),
        *(
            _raw_spec(name, f"One row per {table.grain}, as text, with its file and row.", table)
            for name, table in TABLES.items()
        ),
    ]
)
def raw_tables(draft: dg.ResourceParam[Draft]) -> Iterator[dg.MaterializeResult[None]]:
    with draft.connect() as connection:
        load_extracts(connection, draft.inputs, draft.extracts, draft.quarter, draft.settings)
        for name in (*_RECORDS, *TABLES):
            metadata: dict[str, Any] = {}
            if name in TABLES:
                [(rows,)] = run(connection, f"select count(*) from raw.{name}")
                query = "select source_file, read_as from raw.files where input_table = ?"
                metadata = {
                    "dagster/row_count": rows,
                    "files": dict(run(connection, query, [name])),
                }
            yield dg.MaterializeResult(asset_key=["raw", name], metadata=metadata)


@dg.multi_asset_check(
    specs=[
        *(
            dg.AssetCheckSpec(
                "expectations",
                asset=["raw", name],
                blocking=True,
                description=f"The Great Expectations suite for {name}.",
            )
            for name in TABLES
        ),
        dg.AssetCheckSpec(
            "data_checks",
            asset=["raw", "checks"],
            blocking=True,
            description="No data check set to block finds anything: the ledger ties, for one.",
        ),
    ]
)
def gate(draft: dg.ResourceParam[Draft]) -> Iterator[dg.AssetCheckResult]:
    progress.info("Checking them with Great Expectations")

    def validate(connection: Connection, table: Table, rules: Sequence[Rule]) -> Broken:
        # The same rows have passed before, but a rule may look at another table that has changed.
        if draft.reuse and not draft.reuse.changed(connection, [f"raw.{table.name}"]):
            return find_broken(connection, table, rules)
        # Slow to import, and the UI loads this graph far more often than it runs it.
        from treatyline.expectations import suites

        return suites.validate(connection, table, rules)

    with refusals_as_failures(), draft.connect() as connection:
        outcome = pass_gate(connection, draft.settings, draft.previous_database, validate)
    write_fault_list(draft.book, draft.quarter, outcome.faults)
    for name, table in outcome.tables.items():
        yield dg.AssetCheckResult(
            asset_key=["raw", name],
            passed=not table.faults,
            description=describe_faults(table.faults) or None,
            metadata={"rows": table.rows, "expectations": table.rules, "faults": len(table.faults)},
        )
    yield dg.AssetCheckResult(
        asset_key=["raw", "checks"],
        passed=outcome.blocking == [],
        description="The other data checks wait until these faults are corrected."
        if outcome.blocking is None
        else describe_faults(outcome.blocking) or None,
    )
