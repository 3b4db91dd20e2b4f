"""dbt's models as assets, and its tests as their checks."""

from collections.abc import Iterator, Mapping
from functools import partial
from graphlib import TopologicalSorter
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, dbt_assets

from treatyline.assets.common import QUARTERS, kept, progress
from treatyline.assets.dbt_runner import UNIQUE_ID, NodeResult, manifest, run_dbt
from treatyline.book.database import Connection, records, run
from treatyline.book.draft import Draft
from treatyline.reports.figures import counted

_MANIFEST = manifest()
_SHOWN_ROWS = 10


class _Translator(DagsterDbtTranslator):
    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str | None:
        return dbt_resource_props["config"].get("schema")

    def get_asset_key(self, dbt_resource_props: Mapping[str, Any]) -> dg.AssetKey:
        if dbt_resource_props["resource_type"] == "source":
            return dg.AssetKey([dbt_resource_props["schema"], dbt_resource_props["name"]])
        return super().get_asset_key(dbt_resource_props)


_Events = Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]
# Left to split the project itself, Dagster would start dbt anew after each Python asset.
# The triangles' cells wait too, because a test sets them against their totals.
_AFTER_RESULTS = "source:results+ triangle_cells+"
_AFTER_CAPITAL = "source:capital+"
_assets = partial(
    dbt_assets, manifest=_MANIFEST, partitions_def=QUARTERS, dagster_dbt_translator=_Translator()
)


@_assets(exclude=f"{_AFTER_RESULTS} {_AFTER_CAPITAL}")
def dbt_inputs(context: dg.AssetExecutionContext, draft: dg.ResourceParam[Draft]) -> _Events:
    yield from _build(context, draft)


@_assets(select=_AFTER_RESULTS, exclude=_AFTER_CAPITAL)
def dbt_results(context: dg.AssetExecutionContext, draft: dg.ResourceParam[Draft]) -> _Events:
    yield from _build(context, draft)


@_assets(select=_AFTER_CAPITAL)
def dbt_capital(context: dg.AssetExecutionContext, draft: dg.ResourceParam[Draft]) -> _Events:
    yield from _build(context, draft)


MARTS = sorted(
    key for key in dbt_inputs.keys | dbt_results.keys | dbt_capital.keys if key.path[0] == "marts"
)


def meanings(table: str) -> tuple[str, dict[str, str]]:
    """Return a model's description, and its columns'."""
    node = _MANIFEST["nodes"][f"model.treatyline.{table.partition('.')[2]}"]
    return node["description"], {name: own["description"] for name, own in node["columns"].items()}


def _build(context: dg.AssetExecutionContext, draft: Draft) -> _Events:
    definition = context.assets_def
    models = {
        definition.get_asset_spec(k).metadata[UNIQUE_ID]: k for k in context.selected_asset_keys
    }
    tests = {
        spec.metadata[UNIQUE_ID]: dg.AssetCheckKey(spec.asset_key, spec.name)
        for spec in definition.check_specs
    }
    tests = {node: key for node, key in tests.items() if key in context.selected_asset_check_keys}
    nodes = list(TopologicalSorter({n: _parents(n) for n in (*models, *tests)}).static_order())
    nodes = [node for node in nodes if node in models or node in tests]
    results = _run(draft, _due(draft, nodes))

    with draft.connect() as connection:
        for node in (node for node in nodes if node in models):
            if node not in results:
                yield kept(draft, _table(node))
            elif (result := results[node]).status == "success":
                draft.model_sql[_table(node)] = result.sql or ""
                [(rows,)] = run(connection, f"select count(*) from {result.relation}")
                metadata = {"dagster/row_count": rows, "seconds": round(result.seconds, 3)}
                yield dg.MaterializeResult(asset_key=models[node], metadata=metadata)
        for node, key in tests.items():
            # A test that is not due has passed on the same tables.
            outcome = results.get(node)
            if outcome is None or outcome.status != "skipped":
                failures = outcome.failures if outcome else 0
                yield dg.AssetCheckResult(
                    asset_key=key.asset_key,
                    check_name=key.name,
                    passed=outcome is None or outcome.status == "pass",
                    description=_evidence(connection, outcome) if outcome and failures else None,
                    metadata={"failing_rows": failures, "kept": outcome is None},
                )


def _parents(node: str) -> list[str]:
    return list(_MANIFEST["nodes"][node]["depends_on"]["nodes"])


def _table(node: str) -> str:
    own = _MANIFEST["sources" if node.startswith("source.") else "nodes"][node]
    return f"{own['schema']}.{own['name']}"


def _due(draft: Draft, nodes: list[str]) -> list[str]:
    """Return the models and tests that a change reaches, and keep the other models."""
    if not (reuse := draft.reuse):
        return nodes
    earlier = {
        _table(parent): parent for n in nodes for parent in _parents(n) if parent not in nodes
    }
    with draft.connect() as connection:
        reached = {earlier[table] for table in reuse.changed(connection, earlier)}
        for node in nodes:
            if not reached.isdisjoint(_parents(node)):
                reached.add(node)
        tables = [_table(n) for n in nodes if n not in reached and n.startswith("model.")]
        reuse.keep(connection, tables)
    draft.model_sql |= {table: reuse.model_sql[table] for table in tables}
    return [node for node in nodes if node in reached]


def _run(draft: Draft, nodes: list[str]) -> dict[str, NodeResult]:
    if not nodes:
        return {}
    tests = sum(node.startswith("test.") for node in nodes)
    models = counted(len(nodes) - tests, "dbt model")
    progress.info("Building %s and running %s", models, counted(tests, "test"))
    draft.release()
    names = [_MANIFEST["nodes"][node]["name"] for node in nodes]
    results = {result.unique_id: result for result in run_dbt("build", draft.database, names)}
    if errors := [r for r in results.values() if r.status == "error"]:
        raise dg.Failure("\n".join(f"dbt could not run {r.name}: {r.message}" for r in errors))
    # Dagster goes on past a blocking check that gives no result.
    has_failed = any(result.status == "fail" for result in results.values())
    done = {n for n, result in results.items() if has_failed or result.status != "skipped"}
    if left_out := [name for node, name in zip(nodes, names, strict=True) if node not in done]:
        raise dg.Failure(f"dbt did not run {', '.join(left_out)}.")
    return results


def _evidence(connection: Connection, test: NodeResult) -> str:
    rows = records(connection, f"from ({test.sql}\n) limit {_SHOWN_ROWS}")
    lines = [", ".join(f"{name}={value}" for name, value in row.items()) for row in rows]
    return "\n  ".join([f"The dbt test {test.name} fails on {test.failures} row(s):", *lines])
