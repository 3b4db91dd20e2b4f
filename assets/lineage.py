"""The lineage of the close, from its own asset graph and from the SQL that ran."""

from collections.abc import Iterator

import dagster as dg

from treatyline.assets.common import QUARTERS, READS, progress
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
    graph = job.asset_layer.asset_graph
    for key in graph.toposorted_asset_keys:
        if len(key.path) != 2:
            continue
        node, table = graph.get(key), ".".join(key.path)
        step, sql = node.assets_def.op.name, draft.model_sql.get(table)
        description, columns = meanings(table) if sql else (node.description or "", {})
        parents = sorted(".".join(own.path) for own in node.parent_keys if len(own.path) == 2)
        inputs = node.metadata.get(READS, parents)
        settings = draft.settings_read[step] if key.path[0] == "results" else {}
        yield Step(table, step, node.group_name, description, inputs, sql, settings, columns)
