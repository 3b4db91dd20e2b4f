import ast
import os
import re
import subprocess
import sys
import tomllib
from types import SimpleNamespace

import dagster as dg
import pytest

from tests.support import ROOT
from treatyline.assets import dbt_models
from treatyline.assets.dagster_internals import kept_open
from treatyline.assets.dbt_runner import manifest
from treatyline.orchestration.definitions import _require_whole_close, defs
from treatyline.orchestration.instance import dagster_home, opened_history

STACK = ("dagster", "dagster_dbt", "dbt", "treatyline.assets", "treatyline.orchestration")


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module


def within(name, packages):
    return any(name == package or name.startswith(f"{package}.") for package in packages)


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("src/treatyline", (*STACK, "great_expectations", "treatyline.expectations")),
        ("expectations", (*STACK, "treatyline.actuarial", "treatyline.reports")),
        ("assets", ("treatyline.orchestration",)),
    ],
)
def test_layers_import_only_downwards(folder, forbidden):
    assert [name for name in imports(folder) if within(name, forbidden)] == []


def test_the_numerics_touch_no_file_and_no_database():
    allowed = "numba numpy scipy pandas treatyline.actuarial abc calendar collections concurrent.futures contextlib dataclasses datetime fractions functools hashlib inspect itertools json math operator os types typing"
    assert {
        n for n in imports("src/treatyline/actuarial") if not within(n, allowed.split())
    } == set()


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        ".".join(p.parent.relative_to(ROOT / "src").parts)
        for p in (ROOT / "src").rglob("__init__.py")
    }
    assert found < set(listed)


PRIVATE = {
    "assets/dagster_internals.py": r"\.(asset_layer|resolve_\w+|from_config|report_run_failed|get_runs|event_log_storage|event_specific_data|specs_by_key)\b|dagster\._",
    "assets/dbt_runner.py": r"(from|import) (dbt|dagster_dbt\.\w)\b|from dagster_dbt\.",
    "src/treatyline/audit/recording.py": r"json_(de)?serialize_sql\(",
    "expectations/suites.py": r"(from|import) great_expectations",
}


@pytest.mark.parametrize(("home", "pattern"), PRIVATE.items(), ids=PRIVATE)
def test_each_librarys_private_interfaces_stay_in_one_module(home, pattern):
    folders = "src", "assets", "expectations", "orchestration"
    files = (path for folder in folders for path in (ROOT / folder).rglob("*.py"))
    users = [path for path in files if re.search(pattern, path.read_text(encoding="utf-8"))]
    assert users == [ROOT / home]


def test_the_history_sends_no_telemetry_and_keeps_its_connection(tmp_path):
    (dagster_home(tmp_path) / "dagster.yaml").write_text("telemetry: {enabled: true}")
    with opened_history(tmp_path) as history:
        assert not history.telemetry_enabled
        with kept_open(history):
            connect = history.event_log_storage.index_connection
            with connect() as first:
                pass
            with connect() as second:
                assert second is first


def test_a_dbt_test_that_did_not_run_stops_the_close(monkeypatch):
    monkeypatch.setattr(dbt_models, "run_dbt", lambda *_: [])
    test = next(key for key in manifest()["nodes"] if key.startswith("test."))
    with pytest.raises(dg.Failure, match="dbt did not run"):
        dbt_models._run(SimpleNamespace(release=str, database=None), [test])


def test_the_graph_is_one_described_partitioned_whole():
    graph = defs.resolve_asset_graph()
    for node in graph.asset_nodes:
        assert node.is_materializable and node.is_partitioned, node.key
        assert node.description and node.group_name != "default", node.key
    assert [n.key for n in graph.asset_nodes if not n.parent_keys] == [dg.AssetKey("extracts")]
    assert [n.key for n in graph.asset_nodes if not n.child_keys] == [dg.AssetKey("revision")]
    lenient = {
        key.asset_key for key in graph.asset_check_keys if not graph.get_check_spec(key).blocking
    }
    assert lenient == {dg.AssetKey("validation")}


def test_a_steps_results_stand_at_one_depth_so_that_a_backfill_runs_whole():
    graph = defs.resolve_asset_graph()
    depths = {k: n for n, keys in enumerate(graph.toposorted_asset_keys_by_level) for k in keys}
    for step in (step for step in graph.assets_defs if not step.can_subset and step.keys):
        assert len({depths[key] for key in step.keys}) == 1, step.op.name


def test_every_dbt_test_is_an_asset_check():
    tests = {n["name"] for n in manifest()["nodes"].values() if n["resource_type"] == "test"}
    assert tests <= {key.name for key in defs.resolve_asset_graph().asset_check_keys}


@pytest.mark.parametrize(
    "part", [{"asset_selection": {dg.AssetKey("report")}}, {"asset_check_selection": set()}]
)
def test_a_run_cannot_leave_out_assets_or_checks(part):
    whole = dict.fromkeys(
        ("asset_selection", "asset_check_selection", "op_selection", "is_resume_retry")
    )
    _require_whole_close(SimpleNamespace(**whole))
    with pytest.raises(dg.Failure, match="A close runs whole"):
        _require_whole_close(SimpleNamespace(**whole | part))


def test_workspace_yaml_loads_the_graph(tmp_path):
    command = [sys.executable, "-m", "dagster", "definitions", "validate", "-w", "workspace.yaml"]
    environment = os.environ | {"DAGSTER_HOME": str(tmp_path), "TREATYLINE_BOOK": str(tmp_path)}
    output = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert output.returncode == 0, output.stdout + output.stderr
    assert "code location treatyline" in output.stdout + output.stderr
