"""Close a quarter in this process."""

import io
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import redirect_stderr
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from treatyline.book import revisions
from treatyline.book.draft import open_draft
from treatyline.book.extracts import find_extracts, require_book
from treatyline.book.settings import read_settings
from treatyline.book.signatures import require_reason
from treatyline.errors import DISK_FULL, Refusal, is_disk_full
from treatyline.orchestration.instance import BOOK_VARIABLE, REASON, STARTED_FROM, opened_history
from treatyline.quarter import Quarter
from treatyline.reports.faults import fault_list_path

if TYPE_CHECKING:
    from treatyline.assets.dagster_internals import Outcome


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
    if not result.is_success:
        # Only the run history can fail once the revision is in place.
        if published_anyway := revisions.current_revision(book, quarter, provenance):
            return Closed(published_anyway, unchanged=False)
        reasons = list(_failures(result))
        if fault_list.exists():
            reasons.append(f"All faults are listed in {fault_list}")
        raise Refusal("\n".join([*reasons, f"{quarter} was not closed. Nothing was published."]))
    folder = revisions.quarter_folder(book, quarter) / result.metadata["revision"]
    return Closed(folder, unchanged=result.metadata["unchanged"])


def _run_job(book: Path, quarter: Quarter, reason: str | None, scheduler: str | None) -> "Outcome":
    from treatyline.orchestration.cluster import SCHEDULER
    from treatyline.orchestration.parcels import prepare

    prepare()
    from treatyline.assets.dagster_internals import run_job
    from treatyline.orchestration.definitions import defs

    tags = {STARTED_FROM: "command line", REASON: reason, SCHEDULER: scheduler}
    os.environ[BOOK_VARIABLE] = str(book)
    with opened_history(book) as instance:
        return run_job(defs, "close", instance, str(quarter), {k: v for k, v in tags.items() if v})


def _failures(result: "Outcome") -> Iterator[str]:
    """Yield the failed checks, or else the root cause of each failed step."""
    if result.failed_checks:
        yield from result.failed_checks
        return
    causes: dict[str, None] = {}
    for error in result.errors:
        if is_disk_full(error.message):
            causes[DISK_FULL] = None
        elif error.kind == "Failure":
            causes[error.message.partition(": ")[2].strip()] = None
        elif "Interrupt" in error.kind:
            causes["The close was interrupted."] = None
        else:
            causes[f"The close stopped on an error:\n{error.traceback}"] = None
    yield from causes
