"""Run one of Dagster's programs for a book, and leave no process behind."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from treatyline.orchestration.instance import BOOK_VARIABLE

_GRACE_SECONDS = 10


@contextmanager
def running(
    program: Sequence[str], book: Path, home: Path, log: Path, variables: Mapping[str, str]
) -> Iterator[subprocess.Popen[bytes]]:
    """An interruption ends the block quietly."""
    environment = os.environ | {
        "DAGSTER_HOME": str(home),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        BOOK_VARIABLE: str(book.resolve()),
        **variables,
    }
    command = [sys.executable, "-m", *program]
    command += ["--module-name", "treatyline.orchestration.definitions"]

    # A shell starts background jobs with Ctrl+C ignored, so it is asked for again.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with log.open("wb") as output:
        process = subprocess.Popen(
            command, env=environment, cwd=home, stdout=output, stderr=output, start_new_session=True
        )
        try:
            yield process
        except KeyboardInterrupt:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
        finally:
            _stop(process.pid)


def _stop(pid: int) -> None:
    """End the program and all that it started, a running close included."""
    with suppress(psutil.NoSuchProcess):
        first = psutil.Process(pid)
        family = [first, *first.children(recursive=True)]
        for end in (psutil.Process.terminate, psutil.Process.kill):
            for process in family:
                with suppress(psutil.NoSuchProcess):
                    end(process)
            _, family = psutil.wait_procs(family, timeout=_GRACE_SECONDS)
