"""Stored closes: what identifies one, and which a book already has."""

import hashlib
import json
import platform
import re
import shutil
from functools import cache
from importlib import metadata, util
from pathlib import Path
from typing import Any

from treatyline.book.extracts import Extracts, quarter_of, sha256
from treatyline.errors import Refusal
from treatyline.quarter import Quarter

FORMAT_VERSION = 1
DATABASE, REPORT, WORKBOOK, MANIFEST = "close.duckdb", "report.html", "close.xlsx", "manifest.json"
OUTPUTS = (DATABASE, REPORT, WORKBOOK)
INPUTS = "inputs"

_CODE = ("", ".assets", ".expectations", ".dbt_project", ".orchestration", ".data")
_CODE_SUFFIXES = {".py", ".sql", ".yml", ".html", ".css", ".js", ".toml"}
_PACKAGES = (
    "treatyline",
    "dagster",
    "dagster-dbt",
    "dbt-adapters",
    "dbt-core",
    "dbt-duckdb",
    "duckdb",
    "great-expectations",
    "numba",
    "numpy",
    "pandas",
    "pyarrow",
    "python-calamine",
    "scipy",
    "xlrd",
)


def provenance(folder: Path, extracts: Extracts, previous: Path | None) -> dict[str, Any]:
    """Describe all that a close depends on. Closes of equal provenance have equal figures."""
    return {
        "inputs": {file: sha256(folder / file) for file in extracts.files},
        "ignored": extracts.ignored,
        "previous_close": previous and f"{previous.parent.name}/{previous.name}",
        "previous_manifest_sha256": digest(previous / MANIFEST) if previous else None,
    } | software()


@cache
def software() -> dict[str, Any]:
    packages = {name: metadata.version(name) for name in _PACKAGES}
    return {
        "code_sha256": code_digest(*_CODE),
        "packages": {"python": platform.python_version()} | packages,
    }


def software_changes(then: dict[str, Any]) -> list[str]:
    """Say how this process's software differs from that of a provenance."""
    now, changes = software(), []
    if then["code_sha256"] != now["code_sha256"]:
        before, after = then["code_sha256"][:12], now["code_sha256"][:12]
        changes.append(f"Treatyline's code {before} is now {after}")
    for name, version in then["packages"].items():
        if (installed := now["packages"].get(name)) != version:
            changes.append(f"{name} {version} is now {installed or 'unused'}")
    return changes


def digest(path: Path) -> str | None:
    return sha256(path) if path.is_file() else None


def package_folder(subpackage: str) -> Path:
    """Locate a part of Treatyline without importing it. In a checkout they lie apart."""
    spec = util.find_spec(f"treatyline{subpackage}")
    assert spec and spec.origin
    return Path(spec.origin).parent


@cache
def code_digest(*subpackages: str) -> str:
    """Hash source files by their installed names, so a checkout and a wheel agree."""
    files = {}
    for subpackage in subpackages:
        folder = package_folder(subpackage)
        for path in folder.rglob("*"):
            name = path.relative_to(folder)
            left_by_tools = name.parts[0] in {"target", "logs"} or path.name.startswith(".")
            if path.suffix in _CODE_SUFFIXES and not left_by_tools:
                files[Path(subpackage.lstrip("."), name).as_posix()] = sha256(path)
    return hashlib.sha256(json.dumps(files, sort_keys=True).encode()).hexdigest()


def quarter_folder(book: Path, quarter: Quarter) -> Path:
    return book / "closes" / str(quarter)


def latest_number(book: Path, quarter: Quarter) -> int:
    """Return the number of the quarter's latest revision, or 0."""
    names = (path.name for path in quarter_folder(book, quarter).glob("r*"))
    return max((int(name[1:]) for name in names if re.fullmatch(r"r[0-9]+", name)), default=0)


def closed_quarters(book: Path) -> list[Quarter]:
    named = (quarter_of(folder) for folder in (book / "closes").glob("*"))
    return sorted(quarter for quarter in named if quarter and latest_number(book, quarter))


def previous_close(book: Path, quarter: Quarter) -> Path | None:
    """Return the latest revision of the latest quarter before this one."""
    earlier = [closed for closed in closed_quarters(book) if closed < quarter]
    return _latest_revision(book, max(earlier)) if earlier else None


def copy_database(revision: Path | None, copy: Path) -> Path | None:
    """Copy a revision's database, since DuckDB cannot open one that a user has open to write."""
    if revision is None:
        return None
    try:
        published = read_manifest(revision)["outputs"][DATABASE]
    except (OSError, ValueError, KeyError, TypeError):
        published = None
    if not (revision / DATABASE).is_file() or (
        sha256(shutil.copyfile(revision / DATABASE, copy)) != published
    ):
        raise Refusal(
            f"{revision} is no longer as it was published, so nothing can be compared with it. "
            f"Restore it, or close {revision.parent.name} again."
        )
    return copy


def current_revision(book: Path, quarter: Quarter, wanted: dict[str, Any]) -> Path | None:
    """Return the latest revision, if it has this provenance and is still as published."""
    folder = _latest_revision(book, quarter)
    try:
        manifest = read_manifest(folder)
        same = manifest["provenance"] == wanted and manifest["outputs"] == output_digests(folder)
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return folder if same else None


def output_digests(folder: Path) -> dict[str, str]:
    return {name: sha256(folder / name) for name in OUTPUTS}


def _latest_revision(book: Path, quarter: Quarter) -> Path:
    return quarter_folder(book, quarter) / f"r{latest_number(book, quarter)}"


def read_manifest(revision: Path) -> dict[str, Any]:
    """Raises ValueError if it is another revision's."""
    manifest = json.loads((revision / MANIFEST).read_text(encoding="utf-8"))
    if manifest["format_version"] > FORMAT_VERSION:
        raise Refusal(
            f"{revision} is stored in format {manifest['format_version']}, by a later Treatyline "
            f"than this one, which reads up to {FORMAT_VERSION}. Upgrade Treatyline."
        )
    if (manifest["quarter"], f"r{manifest['revision']}") != revision.parts[-2:]:
        raise ValueError("it is another revision's")
    return dict(manifest)
