"""Serve Dagster's web UI for one book."""

import socket
import time
from collections.abc import Callable
from pathlib import Path

from treatyline.book.extracts import require_book
from treatyline.errors import Refusal
from treatyline.orchestration.instance import dagster_home
from treatyline.orchestration.processes import running

HOST = "127.0.0.1"


def serve(book: Path, port: int, on_ready: Callable[[str], None]) -> None:
    """Block until interrupted. `on_ready` gets the lineage page's address once it answers."""
    require_book(book)
    if _answers(port):
        raise Refusal(f"Port {port} is in use. Choose another with --port.")
    home = dagster_home(book.resolve())
    program = ["dagster_webserver", "--host", HOST, "--port", str(port), "--log-level", "warning"]
    with running(program, book, home, log := home / "ui.log", {}) as server:
        while server.poll() is None and not _answers(port):
            time.sleep(0.2)
        if server.poll() is None:
            on_ready(f"http://{HOST}:{port}/asset-groups")
        server.wait()
        raise Refusal(f"The UI stopped by itself. Its messages are in {log}.")


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0
