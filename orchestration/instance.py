"""Each book keeps its own Dagster run history, shared by the command line and the UI."""

import json
import tempfile
from pathlib import Path

from treatyline.book.workspace import workspace

BOOK_VARIABLE = "TREATYLINE_BOOK"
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
  module: dagster._core.storage.noop_compute_log_manager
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
storage:
  sqlite:
    base_dir: {home}
"""


def dagster_home(book: Path) -> Path:
    home = workspace(book) / "dagster"
    if not home.is_dir():
        from dagster import DagsterInstance

        # Made aside and renamed, since a kill or a full disk would leave half a database.
        with tempfile.TemporaryDirectory(dir=home.parent) as folder:
            fresh = Path(folder, home.name)
            fresh.mkdir()
            (fresh / "dagster.yaml").write_text(_SETTINGS + _AT_ONCE)
            DagsterInstance.from_config(str(fresh)).dispose()
            try:
                fresh.rename(home)
            except OSError:
                if not home.is_dir():
                    raise
    return home


def daemon_home(book: Path) -> Path:
    home = dagster_home(book) / "daemon"
    home.mkdir(exist_ok=True)
    settings = _SETTINGS + _QUEUED.format(home=json.dumps(str(home.parent), ensure_ascii=False))
    (home / "dagster.yaml").write_text(settings, encoding="utf-8")
    return home
