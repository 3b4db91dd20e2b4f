"""Serve Dagster's web UI for one book, and leave no process behind."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import psutil

from treatyline.book.extracts import require_book
from treatyline.errors import Refusal
from treatyline.orchestration.instance import BOOK_VARIABLE, dagster_home

HOST = "127.0.0.1"
_GRACE_SECONDS = 10


def serve(book: Path, port: int, on_ready: Callable[[str], None]) -> None:
    """Block until interrupted. `on_ready` gets the lineage page's address once it answers."""
    require_book(book)
    if _answers(port):
        raise Refusal(f"Port {port} is in use. Choose another with --port.")
    home = dagster_home(book.resolve())
    environment = os.environ | {
        "DAGSTER_HOME": str(home),
        "DAGSTER_DISABLE_TELEMETRY": "1",
        BOOK_VARIABLE: str(book.resolve()),
    }
    command = [sys.executable, "-m", "dagster_webserver", "--host", HOST, "--port", str(port)]
    command += ["--module-name", "treatyline.orchestration.definitions", "--log-level", "warning"]

    # A shell starts background jobs with Ctrl+C ignored, so it is asked for again.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    log = home / "ui.log"
    with log.open("wb") as output:
        server = subprocess.Popen(
            command, env=environment, cwd=home, stdout=output, stderr=output, start_new_session=True
        )
        try:
            while server.poll() is None and not _answers(port):
                time.sleep(0.2)
            if server.poll() is None:
                on_ready(f"http://{HOST}:{port}/asset-groups")
            server.wait()
            raise Refusal(f"The UI stopped by itself. Its messages are in {log}.")
        except KeyboardInterrupt:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
        finally:
            _stop(server.pid)


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def _stop(pid: int) -> None:
    """End the server and all that it started, a running close included."""
    with suppress(psutil.NoSuchProcess):
        server = psutil.Process(pid)
        family = [server, *server.children(recursive=True)]
        for end in (psutil.Process.terminate, psutil.Process.kill):
            for process in family:
                with suppress(psutil.NoSuchProcess):
                    end(process)
            _, family = psutil.wait_procs(family, timeout=_GRACE_SECONDS)
