"""Every use of an interface that Dagster does not promise to keep. Its minor version is pinned."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import dagster as dg
import sqlalchemy

_BUSY_SECONDS = 30


class Node(NamedTuple):
    spec: dg.AssetSpec
    step: str


class Error(NamedTuple):
    """The root cause of a failed step."""

    kind: str
    message: str
    traceback: str


class Outcome(NamedTuple):
    """`metadata` is that of the last asset, if it ran. `failed_checks` are descriptions."""

    is_success: bool
    metadata: dict[str, Any]
    failed_checks: list[str]
    errors: list[Error]


def history_at(home: Path) -> dg.DagsterInstance:
    """`DagsterInstance.get` would need DAGSTER_HOME, and one process may close several books."""
    return dg.DagsterInstance.from_config(str(home))


def fail_run(instance: dg.DagsterInstance, run: dg.DagsterRun, reason: str) -> None:
    instance.report_run_failed(run, reason)


def nodes_in_order(job: dg.JobDefinition) -> Iterator[Node]:
    graph = job.asset_layer.asset_graph
    for key in graph.toposorted_asset_keys:
        definition = graph.get(key).assets_def
        yield Node(definition.get_asset_spec(key), definition.op.name)


def is_whole(run: dg.DagsterRun, defs: dg.Definitions) -> bool:
    """Whether a run takes in every asset and every check."""
    graph = defs.resolve_asset_graph()
    assets, checks = run.asset_selection, run.asset_check_selection
    return not (
        (assets and assets != graph.materializable_asset_keys)
        or (checks is not None and checks != graph.asset_check_keys)
        or run.op_selection
        or run.is_resume_retry
    )


def run_job(
    defs: dg.Definitions,
    name: str,
    instance: dg.DagsterInstance,
    partition: str,
    tags: Mapping[str, str],
) -> Outcome:
    with kept_open(instance):
        result = defs.resolve_job_def(name).execute_in_process(
            {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
            instance=instance,
            partition_key=partition,
            raise_on_error=False,
            tags=tags,
        )
    errors = []
    for event in result.all_events:
        if error := getattr(event.event_specific_data, "error", None):
            while error.cause:
                error = error.cause
            errors.append(Error(error.cls_name, error.message, error.to_string()))
    made = result.get_asset_materialization_events()[-1:]
    metadata = made[0].step_materialization_data.materialization.metadata if made else {}
    return Outcome(
        result.success,
        {name: entry.value for name, entry in metadata.items()},
        [
            check.description or check.check_name
            for check in result.get_asset_check_evaluations()
            if not check.passed and check.severity is dg.AssetCheckSeverity.ERROR
        ],
        errors,
    )


@contextmanager
def kept_open(instance: dg.DagsterInstance) -> Iterator[None]:
    """Keep the run history's connections open.

    Its SQLite storage builds an engine, compiles its statement and syncs the disk for each of a
    close's thousands of events, which takes two fifths of a small close. The files stay the same.
    """
    # For PostgreSQL this is Dagster's own switch to a pool. For SQLite it does nothing.
    instance.optimize_for_webserver(1000 * _BUSY_SECONDS, pool_recycle=60, max_overflow=20)
    storage: Any = instance.event_log_storage
    if not hasattr(storage, "conn_string_for_shard") or "_connect" in vars(storage):
        yield
        return
    fresh = storage._connect

    with ExitStack() as stack:

        @cache
        def connection(shard: str) -> sqlalchemy.Connection:
            with fresh(shard):
                engine = sqlalchemy.create_engine(
                    storage.conn_string_for_shard(shard),
                    poolclass=sqlalchemy.NullPool,
                    connect_args={"timeout": _BUSY_SECONDS, "check_same_thread": False},
                )
            kept = stack.enter_context(engine.connect())
            # In write-ahead mode a power cut can then lose the last events, but corrupts nothing.
            kept.exec_driver_sql("pragma synchronous = normal")
            kept.commit()
            return kept

        @contextmanager
        def reused(shard: str) -> Iterator[sqlalchemy.Connection]:
            kept = connection(shard)
            with storage._db_lock, kept.begin():
                yield kept

        storage._connect = reused
        stack.callback(delattr, storage, "_connect")
        yield
