"""The lineage of the close, from its own asset graph and from the SQL that ran."""

from collections.abc import Iterator

import dagster as dg

from treatyline.assets.common import QUARTERS, READS, progress
from treatyline.assets.dagster_internals import nodes_in_order
from treatyline.assets.dbt_models import MARTS, meanings
from treatyline.audit.recording import Step, record_lineage
from treatyline.book.draft import Draft


@dg.asset(partitions_def=QUARTERS, group_name="publication", deps=MARTS, kinds={"duckdb"})
def lineage(
    context: dg.AssetExecutionContext, draft: dg.ResourceParam[Draft]
) -> dg.MaterializeResult[None]:
    """Which rows and columns each table reads, stored for `treatyline explain`."""
    progress.info("Recording the lineage")
    with draft.connect() as connection:
        edges = record_lineage(connection, list(steps_of(context.job_def, draft)))
    return dg.MaterializeResult(metadata={"edges": edges})


def steps_of(job: dg.JobDefinition, draft: Draft) -> Iterator[Step]:
    for spec, step in nodes_in_order(job):
        if len((key := spec.key).path) != 2:
            continue
        sql = draft.model_sql.get(table := ".".join(key.path))
        description, columns = meanings(table) if sql else (spec.description or "", {})
        parents = {".".join(own.asset_key.path) for own in spec.deps if own.asset_key.path[1:]}
        inputs = spec.metadata.get(READS, sorted(parents))
        settings = draft.settings_read[step] if key.path[0] == "results" else {}
        yield Step(table, step, spec.group_name or "", description, inputs, sql, settings, columns)
