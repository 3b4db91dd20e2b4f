"""Close a quarter in this process."""

import io
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import redirect_stderr
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from treatyline.book import revisions
from treatyline.book.draft import open_draft
from treatyline.book.extracts import find_extracts, require_book
from treatyline.book.settings import read_settings
from treatyline.book.signatures import require_reason
from treatyline.errors import DISK_FULL, Refusal, is_disk_full
from treatyline.orchestration.instance import BOOK_VARIABLE, REASON, STARTED_FROM, dagster_home
from treatyline.quarter import Quarter
from treatyline.reports.faults import fault_list_path

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


@dataclass(frozen=True)
class Closed:
    folder: Path
    unchanged: bool


def close_quarter(
    book: Path, quarter: Quarter, reason: str | None = None, scheduler: str | None = None
) -> Closed:
    require_book(book)
    fault_list = fault_list_path(book, quarter)
    # Whatever can be answered without Dagster is answered before its slow import.
    read_settings(book)
    provenance = revisions.provenance(
        book, find_extracts(book, quarter), revisions.previous_close(book, quarter)
    )
    if current := revisions.current_revision(book, quarter, provenance):
        fault_list.unlink(missing_ok=True)
        return Closed(current, unchanged=True)
    require_reason(book, quarter, reason)
    with open_draft(book, quarter):
        fault_list.unlink(missing_ok=True)

    logging.getLogger("treatyline.progress").info("Starting the close of %s", quarter)
    # On a full disk, Dagster prints each event that it cannot store.
    with redirect_stderr(io.StringIO()) as noise:
        result = _run_job(book.resolve(), quarter, reason, scheduler)
    if not is_disk_full(noise.getvalue()):
        sys.stderr.write(noise.getvalue())
    if not result.success:
        # Only the run history can fail once the revision is in place.
        if published_anyway := revisions.current_revision(book, quarter, provenance):
            return Closed(published_anyway, unchanged=False)
        reasons = list(_failures(result))
        if fault_list.exists():
            reasons.append(f"All faults are listed in {fault_list}")
        raise Refusal("\n".join([*reasons, f"{quarter} was not closed. Nothing was published."]))
    [published] = result.asset_materializations_for_node("revision")
    folder = revisions.quarter_folder(book, quarter) / published.metadata["revision"].value
    return Closed(folder, unchanged=published.metadata["unchanged"].value)


def _run_job(book: Path, quarter: Quarter, reason: str | None, scheduler: str | None) -> Any:
    from treatyline.orchestration.cluster import SCHEDULER
    from treatyline.orchestration.parcels import prepare

    prepare()
    from treatyline.orchestration.definitions import defs  # noqa: I001 (turns telemetry off)
    from dagster import DagsterInstance
    from treatyline.orchestration.run_history import kept_open

    tags = {STARTED_FROM: "command line", REASON: reason, SCHEDULER: scheduler}
    os.environ[BOOK_VARIABLE] = str(book)
    with DagsterInstance.from_config(str(dagster_home(book))) as instance, kept_open(instance):
        return defs.resolve_job_def("close").execute_in_process(
            _QUIET,
            instance=instance,
            partition_key=str(quarter),
            raise_on_error=False,
            tags={name: value for name, value in tags.items() if value},
        )


def _failures(result: Any) -> Iterator[str]:
    """Yield the failed checks, or else the root cause of each failed step."""
    checks = result.get_asset_check_evaluations()
    if failed := [c for c in checks if not c.passed and c.severity.value == "ERROR"]:
        yield from (check.description for check in failed)
        return
    errors = [getattr(event.event_specific_data, "error", None) for event in result.all_events]
    causes: dict[str, None] = {}
    for error in filter(None, errors):
        while error.cause:
            error = error.cause
        if is_disk_full(error.message):
            causes[DISK_FULL] = None
        elif error.cls_name == "Failure":
            causes[error.message.partition(": ")[2].strip()] = None
        elif "Interrupt" in error.cls_name:
            causes["The close was interrupted."] = None
        else:
            causes[f"The close stopped on an error:\n{error.to_string()}"] = None
    yield from causes
