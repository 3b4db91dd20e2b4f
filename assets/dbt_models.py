"""dbt's models as assets, and its tests as their checks."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, dbt_assets

from treatyline.assets.common import QUARTERS, progress
from treatyline.assets.dbt_runner import UNIQUE_ID, NodeResult, manifest, run_dbt
from treatyline.book.database import Connection, records, run
from treatyline.book.draft import Draft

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
        definition.specs_by_key[k].metadata[UNIQUE_ID]: k for k in context.selected_asset_keys
    }
    tests = {
        spec.metadata[UNIQUE_ID]: spec.key
        for spec in definition.check_specs
        if spec.key in context.selected_asset_check_keys
    }
    progress.info("Building %d dbt models and running %d tests", len(models), len(tests))
    names = [_MANIFEST["nodes"][unique_id]["name"] for unique_id in (*models, *tests)]
    draft.release()
    results = run_dbt("build", draft.database, names)

    with draft.connect() as connection:
        if errors := [r for r in results if r.status == "error"]:
            raise dg.Failure("\n".join(f"dbt could not run {r.name}: {r.message}" for r in errors))
        for result in results:
            if result.status == "success":
                draft.model_sql[".".join(models[result.unique_id].path)] = result.sql or ""
                [(rows,)] = run(connection, f"select count(*) from {result.relation}")
                metadata = {"dagster/row_count": rows, "seconds": round(result.seconds, 3)}
                yield dg.MaterializeResult(asset_key=models[result.unique_id], metadata=metadata)
        for result in results:
            if result.status in ("pass", "fail"):
                yield dg.AssetCheckResult(
                    asset_key=tests[result.unique_id].asset_key,
                    check_name=tests[result.unique_id].name,
                    passed=result.status == "pass",
                    description=_evidence(connection, result) if result.failures else None,
                    metadata={"failing_rows": result.failures},
                )


def _evidence(connection: Connection, test: NodeResult) -> str:
    rows = records(connection, f"from ({test.sql}\n) limit {_SHOWN_ROWS}")
    lines = [", ".join(f"{name}={value}" for name, value in row.items()) for row in rows]
    return "\n  ".join([f"The dbt test {test.name} fails on {test.failures} row(s):", *lines])
