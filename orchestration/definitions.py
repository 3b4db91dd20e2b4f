"""What Dagster loads. The command line and the UI run this one job."""

import gc
import os
from collections.abc import Generator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import dagster as dg

from treatyline.assets import (
    calibration,
    capital,
    changes,
    construction,
    dbt_models,
    exposure,
    intake,
    lineage,
    optimisation,
    outward,
    prices,
    publication,
    reserving,
    treaties,
    triangles,
    validation,
)
from treatyline.assets.common import refusals_as_failures
from treatyline.assets.dagster_internals import is_whole, kept_open
from treatyline.book.draft import Draft, open_draft
from treatyline.orchestration import automation, parcels
from treatyline.orchestration.cluster import SCHEDULER, SCHEDULER_VARIABLE, cluster
from treatyline.orchestration.instance import BOOK_VARIABLE, PARTITION, REASON
from treatyline.orchestration.local_workers import local_workers
from treatyline.quarter import Quarter

_MODULES = [
    intake,
    dbt_models,
    calibration,
    prices,
    treaties,
    reserving,
    construction,
    triangles,
    outward,
    exposure,
    capital,
    optimisation,
    changes,
    validation,
    lineage,
    publication,
]
# Extracts of this size are sure to need workers, which can start while they are read.
_LARGE_BYTES = 1_000_000
_ASSETS = dg.load_assets_from_modules(_MODULES)


class DraftResource(dg.ConfigurableResource[Draft]):
    """The close that a run builds. It lasts for the run, and is then published or discarded."""

    book: str

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Generator[Draft, None, None]:
        run = context.run
        assert run is not None
        _require_whole_close(run)
        with ExitStack() as stack:
            with refusals_as_failures():
                quarter = Quarter.parse(run.tags.get(PARTITION, ""))
                draft = stack.enter_context(open_draft(Path(self.book).resolve(), quarter))
            assert context.instance is not None
            stack.enter_context(kept_open(context.instance))
            automation.end_killed_runs(context.instance, run)
            automation.require_turn(context.instance, run)
            parcels.prepare()
            with refusals_as_failures():
                address = run.tags.get(SCHEDULER) or os.environ.get(SCHEDULER_VARIABLE)
                is_large = draft.size > _LARGE_BYTES
                stack.enter_context(cluster(address) if address else local_workers(is_large))
            # What is loaded by now lasts, so later collections need not walk it.
            gc.freeze()
            draft.reason = run.tags.get(REASON)
            draft.step = lambda: dg.OpExecutionContext.get().op.name
            yield draft


def _require_whole_close(run: dg.DagsterRun) -> None:
    """A draft lasts for one run, so a part of the graph has nothing to build on."""
    if not is_whole(run, defs):
        raise dg.Failure("A close runs whole, with every check. Materialize all assets.")


close_job = dg.define_asset_job(
    automation.JOB, description="Close one quarter, from raw extracts to a published revision."
)

defs = dg.Definitions(
    assets=_ASSETS,
    asset_checks=[intake.gate],
    jobs=[close_job],
    schedules=[automation.quarter_due],
    sensors=[automation.extracts_arrived, automation.close_failed, automation.close_killed],
    resources={"draft": DraftResource(book=dg.EnvVar(BOOK_VARIABLE))},
    # DuckDB allows one writing process, and a process per step would cost minutes.
    executor=dg.in_process_executor,
)
