"""The report, the workbook, and the rename that publishes them."""

from contextlib import suppress
from typing import Any

import dagster as dg

from treatyline.assets.common import QUARTERS, progress
from treatyline.assets.dbt_models import MARTS
from treatyline.assets.lineage import lineage
from treatyline.assets.validation import validation
from treatyline.audit.changes import restatement
from treatyline.audit.verification import alterations
from treatyline.book import revisions
from treatyline.book.database import Connection
from treatyline.book.draft import Draft
from treatyline.book.stored import Published
from treatyline.errors import Refusal
from treatyline.reports.html import write_report
from treatyline.reports.workbook import write_workbook


@dg.asset(
    partitions_def=QUARTERS,
    group_name="publication",
    deps=[*MARTS, lineage, validation],
    kinds={"html"},
)
def report(draft: dg.ResourceParam[Draft]) -> dg.MaterializeResult[None]:
    """One offline page: headline figures, breaks and warnings, then the reserves."""
    progress.info("Writing the report")
    path = draft.folder / revisions.REPORT
    with draft.connect() as connection:
        restated = _restated(draft, connection)
        write_report(connection, path, draft.revision, draft.settings, draft.provenance, restated)
    return dg.MaterializeResult(metadata={"bytes": path.stat().st_size})


def _restated(draft: Draft, connection: Connection) -> dict[str, Any] | None:
    """Closing again is how a damaged revision is replaced, so it may not be readable."""
    if not (restates := draft.restates):
        return None
    with suppress(Refusal, KeyError):
        earlier = Published(draft.book, draft.quarter, restates["revision"])
        if not alterations(earlier):
            with earlier.connection:
                return restates | restatement(earlier, connection, draft.provenance)
    return restates


@dg.asset(partitions_def=QUARTERS, group_name="publication", deps=MARTS, kinds={"excel"})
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
    if reuse := draft.reuse:
        counts = len(reuse.kept), reuse.revision
        progress.info("%d tables were kept from r%d, since no change reaches them", *counts)
    folder = draft.publish(context.run.run_id)
    return dg.MaterializeResult(
        metadata={
            "folder": dg.MetadataValue.path(folder),
            "revision": folder.name,
            "unchanged": folder.name != f"r{draft.revision}",
        }
    )
