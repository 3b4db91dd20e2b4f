"""Each book has one Dagster run history, in its own folder or in PostgreSQL."""

import json
import logging
import os
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from treatyline.book.workspace import workspace

if TYPE_CHECKING:
    from dagster import DagsterInstance

BOOK_VARIABLE, HISTORY_VARIABLE = "TREATYLINE_BOOK", "TREATYLINE_HISTORY"
# What Dagster is given: that address with its driver, and without its password.
_URL_VARIABLE = "TREATYLINE_DAGSTER_URL"
# Tags of a run.
STARTED_FROM, REASON, PARTITION = (
    "treatyline/started_from",
    "treatyline/reason",
    "dagster/partition",
)

_SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
# Leave standard output and standard error to the command line.
compute_logs:
  module: dagster.core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
"""
_AT_ONCE = """\
# Start a run at once, so that the UI needs no daemon.
run_coordinator:
  module: dagster.core.run_coordinator
  class: DefaultRunCoordinator
"""
_QUEUED = """\
# One run at a time, on the history that the UI and the command line keep.
concurrency:
  runs:
    max_concurrent_runs: 1
"""
_SQLITE = """\
storage:
  sqlite:
    base_dir: {home}
"""
_POSTGRES = f"""\
storage:
  postgres:
    postgres_url:
      env: {_URL_VARIABLE}
"""


def dagster_home(book: Path) -> Path:
    """Return the folder of the history's settings, once the history is known to be usable."""
    local, shared = workspace(book) / "dagster", workspace(book) / "postgres"
    if not _is_shared():
        if shared.is_dir():
            logging.getLogger("treatyline.progress").info(
                "%s is not set, so this book's history in PostgreSQL is not used", HISTORY_VARIABLE
            )
        return _configured(_made(local, _start_sqlite), _SETTINGS + _AT_ONCE)
    from treatyline.orchestration import postgres

    identity = (_made(shared, _start_postgres) / "book_id").read_text()
    os.environ[_URL_VARIABLE] = postgres.prepare(book.resolve(), identity)
    return _configured(shared, _SETTINGS + _AT_ONCE + _POSTGRES)


def daemon_home(book: Path) -> Path:
    home = dagster_home(book) / "daemon"
    home.mkdir(exist_ok=True)
    local = _SQLITE.format(home=json.dumps(str(home.parent), ensure_ascii=False))
    return _configured(home, _SETTINGS + _QUEUED + (_POSTGRES if _is_shared() else local))


def _configured(home: Path, settings: str) -> Path:
    """They name Dagster's classes, so those of an earlier version are replaced."""
    path = home / "dagster.yaml"
    if not path.is_file() or path.read_text(encoding="utf-8") != settings:
        fresh = home / f"{uuid.uuid4().hex}.yaml"
        fresh.write_text(settings, encoding="utf-8")
        fresh.replace(path)
    return home


@contextmanager
def opened_history(book: Path) -> Iterator["DagsterInstance"]:
    from treatyline.assets.dagster_internals import history_at
    from treatyline.orchestration.postgres import outage_as_refusal

    home = dagster_home(book)
    with (
        outage_as_refusal() if _is_shared() else nullcontext(),
        history_at(home) as instance,
    ):
        yield instance


def _is_shared() -> bool:
    return bool(os.environ.get(HISTORY_VARIABLE))


def _made(home: Path, start: Callable[[Path], None]) -> Path:
    if not home.is_dir():
        # Made aside and renamed, since a kill or a full disk would leave half a database.
        with tempfile.TemporaryDirectory(dir=home.parent) as folder:
            fresh = Path(folder, home.name)
            fresh.mkdir()
            start(fresh)
            try:
                fresh.rename(home)
            except OSError:
                if not home.is_dir():
                    raise
    return home


def _start_sqlite(home: Path) -> None:
    from treatyline.assets.dagster_internals import history_at

    with history_at(_configured(home, _SETTINGS + _AT_ONCE)):
        pass


def _start_postgres(home: Path) -> None:
    (home / "book_id").write_text(uuid.uuid4().hex)
