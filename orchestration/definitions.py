"""What Dagster loads. The command line and the UI run this one job."""

from collections.abc import Generator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import dagster as dg

from treatyline.assets import (
    calibration,
    capital,
    construction,
    dbt_models,
    exposure,
    intake,
    optimisation,
    outward,
    prices,
    publication,
    reserving,
    treaties,
    triangles,
)
from treatyline.assets.common import refusals_as_failures
from treatyline.book.draft import Draft, open_draft
from treatyline.orchestration.instance import BOOK_VARIABLE
from treatyline.orchestration.run_history import kept_open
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
    publication,
]
_UNFINISHED = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTED]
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
                quarter = Quarter.parse(run.tags.get("dagster/partition", ""))
                draft = stack.enter_context(open_draft(Path(self.book).resolve(), quarter))
            assert context.instance is not None
            stack.enter_context(kept_open(context.instance))
            _end_killed_runs(context.instance, run)
            yield draft


def _end_killed_runs(instance: dg.DagsterInstance, run: dg.DagsterRun) -> None:
    """This run holds the quarter, so an older one that the history shows as running was killed."""
    quarter = {"dagster/partition": run.tags["dagster/partition"]}
    running = dg.RunsFilter(statuses=_UNFINISHED, tags=quarter)
    for older in instance.get_runs(running, cursor=run.run_id):
        instance.report_run_failed(older, "It was killed, or another close of its quarter ran.")


def _require_whole_close(run: dg.DagsterRun) -> None:
    """A draft lasts for one run, so a part of the graph has nothing to build on."""
    graph = defs.resolve_asset_graph()
    assets, checks = run.asset_selection, run.asset_check_selection
    if (
        (assets and assets != graph.materializable_asset_keys)
        or (checks is not None and checks != graph.asset_check_keys)
        or run.op_selection
        or run.is_resume_retry
    ):
        raise dg.Failure("A close runs whole, with every check. Materialize all assets.")


close_job = dg.define_asset_job(
    "close", description="Close one quarter, from raw extracts to a published revision."
)

defs = dg.Definitions(
    assets=_ASSETS,
    asset_checks=[intake.gate],
    jobs=[close_job],
    resources={"draft": DraftResource(book=dg.EnvVar(BOOK_VARIABLE))},
    # DuckDB allows one writing process, and a process per step would cost minutes.
    executor=dg.in_process_executor,
)
