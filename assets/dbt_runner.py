"""Run dbt in this process. Every use of dbt's and dagster-dbt's private interfaces is here.

A dbt subprocess costs five seconds a call, and dagster-dbt's own runner asks the package index for
updates, which an offline product may not do.
"""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from dagster_dbt.asset_utils import DAGSTER_DBT_UNIQUE_ID_METADATA_KEY as UNIQUE_ID
from dbt.adapters.duckdb.connections import DuckDBConnectionManager
from dbt.cli.main import dbtRunner
from dbt.contracts.graph.manifest import Manifest
from dbt.parser.manifest import extended_mashumuro_decoder
from platformdirs import user_cache_path

from treatyline.book.database import memory_limit
from treatyline.book.revisions import DATABASE, code_digest, package_folder

__all__ = ["UNIQUE_ID", "NodeResult", "documentation", "manifest", "run_dbt"]


@dataclass(frozen=True)
class NodeResult:
    unique_id: str
    name: str
    status: str
    message: str
    seconds: float
    failures: int
    relation: str | None
    sql: str | None


def manifest() -> dict[str, Any]:
    return json.loads(_parsed_project()[0])


def run_dbt(command: str, database: Path, names: Sequence[str]) -> list[NodeResult]:
    """Run exactly the named models and tests against a close."""
    parsed = _unpacked()
    # dbt would match each name against every node, which takes seconds. A tag takes one pass.
    for node in parsed.nodes.values():
        node.tags = ["chosen"] * (node.name in names)
    arguments = [command, "--no-write-json", "--indirect-selection", "empty", "-s", "tag:chosen"]
    with tempfile.TemporaryDirectory() as target:
        outcome = _invoke(arguments, database, Path(target), parsed)
    return [
        NodeResult(
            result.node.unique_id,
            result.node.name,
            str(result.status),
            result.message or "",
            result.execution_time,
            result.failures or 0,
            result.node.relation_name,
            result.node.compiled_code,
        )
        for result in outcome.results
    ]


def documentation(database: Path) -> bytes:
    """Return the page of `dbt docs`. dbt opens a database to write, so it gets a copy."""
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder)
        copy = shutil.copyfile(database, target / DATABASE)
        _invoke(["docs", "generate", "--static"], copy, target / "target", _unpacked())
        return (target / "target" / "static_index.html").read_bytes()


def _unpacked() -> Manifest:
    parsed = Manifest.from_msgpack(_parsed_project()[1], decoder=extended_mashumuro_decoder)
    parsed.build_flat_graph()
    return parsed


@cache
def _parsed_project() -> tuple[bytes, bytes]:
    """Return the manifest as JSON for Dagster and packed for dbt, parsing once per version."""
    key = f"{code_digest('.dbt_project')[:16]}-{version('dbt-core')}-{version('dbt-duckdb')}"
    cached = user_cache_path("treatyline") / f"dbt-{key}"
    names = ("manifest.json", "partial_parse.msgpack")
    with suppress(OSError):
        return (cached / names[0]).read_bytes(), (cached / names[1]).read_bytes()
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder)
        _invoke(["parse"], target / DATABASE, target, None)
        # The cache only saves time: a read-only home, or a lost race to fill it, does no harm.
        with suppress(OSError):
            cached.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=cached.parent) as staging:
                shutil.copytree(target, Path(staging, "parsed"))
                Path(staging, "parsed").rename(cached)
        return (target / names[0]).read_bytes(), (target / names[1]).read_bytes()


def _invoke(arguments: list[str], database: Path, target: Path, parsed: Manifest | None) -> Any:
    project = str(package_folder(".dbt_project"))
    options = {
        "--project-dir": project,
        "--profiles-dir": project,
        "--target-path": str(target),
        "--log-path": str(target),
        "--log-level": "none",
        "--log-level-file": "none",
    }
    with _environment(database):
        try:
            flags = [part for option in options.items() for part in option]
            outcome = dbtRunner(manifest=parsed).invoke([*arguments, *flags])
        finally:
            # dbt would keep the file open, and lock out the next asset.
            DuckDBConnectionManager.close_all_connections()
    if outcome.exception:
        raise outcome.exception
    return outcome.result


@contextmanager
def _environment(database: Path) -> Iterator[None]:
    """Name the database, and hide the settings of the user's own dbt projects."""
    before = dict(os.environ)
    for name in [name for name in os.environ if name.startswith("DBT_")]:
        del os.environ[name]
    own = {"TREATYLINE_DATABASE": str(database), "TREATYLINE_MEMORY_LIMIT": memory_limit()}
    os.environ.update(own)
    try:
        yield
    finally:
        for name in own:
            del os.environ[name]
        os.environ.update(before)
