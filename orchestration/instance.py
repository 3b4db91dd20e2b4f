"""Each book keeps its own Dagster run history, shared by the command line and the UI."""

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
    home.mkdir(exist_ok=True)
    if not (home / "dagster.yaml").exists():
        (home / "dagster.yaml").write_text(_SETTINGS)
    return home
