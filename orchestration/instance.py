"""Each book keeps its own Dagster run history, shared by the command line and the UI."""

import tempfile
from pathlib import Path

from treatyline.book.workspace import workspace

BOOK_VARIABLE = "TREATYLINE_BOOK"

_SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
# Start a run at once, so that the UI needs no daemon.
run_coordinator:
  module: dagster.core.run_coordinator
  class: DefaultRunCoordinator
# Leave standard output and standard error to the command line.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
"""


def dagster_home(book: Path) -> Path:
    home = workspace(book) / "dagster"
    if not home.is_dir():
        from dagster import DagsterInstance

        # Made aside and renamed, since a kill or a full disk would leave half a database.
        with tempfile.TemporaryDirectory(dir=home.parent) as folder:
            fresh = Path(folder, home.name)
            fresh.mkdir()
            (fresh / "dagster.yaml").write_text(_SETTINGS)
            DagsterInstance.from_config(str(fresh)).dispose()
            try:
                fresh.rename(home)
            except OSError:
                if not home.is_dir():
                    raise
    return home
