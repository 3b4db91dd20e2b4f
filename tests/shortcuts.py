"""Most closes in the tests are about their figures, so they skip the stack's overhead.

They run dbt's compiled SQL directly, and the table rules as SQL. The small book, the demo and the
tests of refusals, the UI and the daemon use the whole stack, and one test holds that both agree.
"""

import json
import tempfile
from dataclasses import asdict, replace
from graphlib import TopologicalSorter
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from treatyline.assets import dbt_models
from treatyline.assets.dbt_runner import NodeResult, manifest, run_dbt
from treatyline.book.database import connect, run
from treatyline.book.quality.rules import find_broken
from treatyline.book.revisions import code_digest
from treatyline.expectations import suites

NODES = manifest()["nodes"]
CACHE = (
    user_cache_path("treatyline", ensure_exists=True) / f"tests-{code_digest('.dbt_project')[:16]}"
)


def compiled():
    with FileLock(f"{CACHE}.lock"), tempfile.TemporaryDirectory() as folder:
        if not CACHE.exists():
            names = [node["name"] for node in NODES.values()]
            results = run_dbt("compile", Path(folder, "close.duckdb"), names)
            CACHE.write_text(json.dumps([asdict(result) for result in results]))
        return {own["unique_id"]: NodeResult(**own) for own in json.loads(CACHE.read_text())}


def build(_, database, names):
    known, results = compiled(), []
    order = TopologicalSorter({key: node["depends_on"]["nodes"] for key, node in NODES.items()})
    with connect(database) as connection:
        for key in (k for k in order.static_order() if k in NODES and NODES[k]["name"] in names):
            node, result = NODES[key], known[key]
            if node["resource_type"] == "test":
                [(failures,)] = run(connection, f"select count(*) from ({result.sql}\n)")
                results.append(
                    replace(result, status="fail" if failures else "pass", failures=failures)
                )
                continue
            run(connection, f"create schema if not exists {node['schema']}")
            query = f"from ({result.sql}\n)"
            if node["contract"]["enforced"]:
                casts = (
                    f'cast("{n}" as {c["data_type"]}) as "{n}"' for n, c in node["columns"].items()
                )
                query = f"select {', '.join(casts)} {query}"
            run(connection, f"create table {result.relation} as {query}")
            results.append(result)
    return results


def take():
    dbt_models.run_dbt, suites.validate = build, find_broken
