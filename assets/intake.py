"""From a book's files to raw tables, and the gate that they must pass."""

from collections.abc import Iterator

import dagster as dg

from treatyline.assets.common import QUARTERS, progress, refusals_as_failures
from treatyline.book.database import run
from treatyline.book.draft import Draft
from treatyline.book.intake import load_extracts, record_checks
from treatyline.book.schema import TABLES, Table
from treatyline.errors import describe_faults
from treatyline.reports.faults import write_fault_list

GATE = "expectations"


@dg.asset(partitions_def=QUARTERS, group_name="intake", kinds={"file"})
def extracts(draft: dg.ResourceParam[Draft]) -> dg.MaterializeResult[None]:
    """The book's settings and extracts, copied into the close and hashed."""
    progress.info("Reading the extracts")
    with refusals_as_failures():
        draft.copy_inputs()
        settings = draft.settings.model_dump()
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


@dg.multi_asset(
    specs=[
        _raw_spec("close", "The quarter end and the reporting currency."),
        _raw_spec("checks", "Ignored files and columns, and the outcome of each table's suite."),
        *(
            _raw_spec(name, f"One row per {table.grain}, as text, with its file and row.", table)
            for name, table in TABLES.items()
        ),
    ]
)
def raw_tables(draft: dg.ResourceParam[Draft]) -> Iterator[dg.MaterializeResult[None]]:
    with draft.connect() as connection:
        currency = draft.settings.currency
        load_extracts(connection, draft.inputs, draft.extracts, draft.quarter, currency)
        for name in ("close", "checks", *TABLES):
            [(rows,)] = run(connection, f"select count(*) from raw.{name}")
            files = {"files": draft.extracts.tables.get(name, [])} if name in TABLES else {}
            yield dg.MaterializeResult(
                asset_key=["raw", name], metadata={"dagster/row_count": rows, **files}
            )


@dg.multi_asset_check(
    specs=[
        dg.AssetCheckSpec(
            GATE,
            asset=["raw", name],
            blocking=True,
            description=f"The Great Expectations suite for {name}.",
        )
        for name in TABLES
    ]
)
def raw_expectations(draft: dg.ResourceParam[Draft]) -> Iterator[dg.AssetCheckResult]:
    progress.info("Checking them with Great Expectations")
    # Slow to import, and the UI loads this graph far more often than it runs it.
    from treatyline.expectations.suites import validate_tables

    with draft.connect() as connection:
        outcomes = validate_tables(connection)
        record_checks(
            connection,
            (
                (GATE, name, "pass", f"{outcome.rows:,} rows meet {outcome.expectations} rules.")
                for name, outcome in outcomes.items()
                if outcome.rows and not outcome.faults
            ),
        )
    faults = [fault for outcome in outcomes.values() for fault in outcome.faults]
    write_fault_list(draft.book, draft.quarter, faults)
    for name, outcome in outcomes.items():
        yield dg.AssetCheckResult(
            asset_key=["raw", name],
            passed=not outcome.faults,
            description=describe_faults(outcome.faults) or None,
            metadata={
                "rows": outcome.rows,
                "expectations": outcome.expectations,
                "faults": len(outcome.faults),
            },
        )
