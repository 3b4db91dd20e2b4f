"""The report, the workbook, and the rename that publishes them."""

import dagster as dg

from treatyline.assets.common import QUARTERS, progress
from treatyline.assets.dbt_models import dbt_capital, dbt_inputs, dbt_results
from treatyline.book import revisions
from treatyline.book.draft import Draft
from treatyline.reports.html import write_report
from treatyline.reports.workbook import write_workbook

_MODELS = dbt_inputs.keys | dbt_results.keys | dbt_capital.keys
_MARTS = sorted(key for key in _MODELS if key.path[0] == "marts")


@dg.asset(partitions_def=QUARTERS, group_name="publication", deps=_MARTS, kinds={"html"})
def report(draft: dg.ResourceParam[Draft]) -> dg.MaterializeResult[None]:
    """One offline page: headline figures, breaks and warnings, then the reserves."""
    progress.info("Writing the report")
    path = draft.folder / revisions.REPORT
    with draft.connect() as connection:
        write_report(connection, path, draft.revision, draft.settings, draft.provenance)
    return dg.MaterializeResult(metadata={"bytes": path.stat().st_size})


@dg.asset(partitions_def=QUARTERS, group_name="publication", deps=_MARTS, kinds={"excel"})
def workbook(draft: dg.ResourceParam[Draft]) -> dg.MaterializeResult[None]:
    """Every mart that has rows, as a formatted sheet."""
    progress.info("Writing the workbook")
    with draft.connect() as connection:
        sheets = write_workbook(connection, draft.folder / revisions.WORKBOOK)
    return dg.MaterializeResult(metadata={"sheets": sheets})


@dg.asset(partitions_def=QUARTERS, group_name="publication", deps=[report, workbook])
def revision(
    context: dg.AssetExecutionContext, draft: dg.ResourceParam[Draft]
) -> dg.MaterializeResult[None]:
    """The published close: database, report, workbook, manifest and a copy of the inputs."""
    folder = draft.publish(context.run.run_id)
    return dg.MaterializeResult(
        metadata={
            "folder": dg.MetadataValue.path(folder),
            "revision": folder.name,
            "unchanged": folder.name != f"r{draft.revision}",
        }
    )
