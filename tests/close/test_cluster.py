"""A real Dask scheduler and its workers, as processes on loopback."""

import json
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest
from distributed import Client

from tests.close.worked_book import SETTINGS, TABLES
from tests.support import close, differing_tables, write_book
from treatyline.actuarial.workers import spread
from treatyline.errors import Refusal, WrongCall
from treatyline.orchestration import cluster

QUIET = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@contextmanager
def dask(*arguments):
    command = [sys.executable, "-P", "-m", "dask", *map(str, arguments), *QUIET]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def until(found, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := found()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    file = tmp_path_factory.mktemp("dask") / "scheduler.json"
    with dask("scheduler", "--port", 0, "--scheduler-file", file):
        yield json.loads(until(lambda: file.exists() and file.read_text()))["address"]


def worker(address, name, folder, threads=1):
    options = "--no-nanny", "--nthreads", threads, "--name", name, "--local-directory", folder
    return dask("worker", address, *options)


def test_a_cluster_without_workers_is_given_up(address, monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE_SECONDS", 0.2)
    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0.1)
    with pytest.raises(Refusal, match="has had no worker"), cluster.cluster(address):
        list(spread(abs, [-1]))


def test_a_wrong_address_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with (
            pytest.raises(Refusal, match="No Dask scheduler answers"),
            cluster.cluster(f"127.0.0.1:{unused.getsockname()[1]}"),
        ):
            pass
    with pytest.raises(WrongCall, match="not a scheduler's"), cluster.cluster("nope://127.0.0.1:1"):
        pass


def test_a_close_that_loses_a_worker_equals_a_local_one(worked, address, tmp_path):
    """One worker starts alone, and is killed at its work. Two others, one threaded, take over."""
    book = write_book(tmp_path / "book", SETTINGS, **TABLES)
    with ExitStack() as stack:
        client = stack.enter_context(Client(address, set_as_default=False))
        doomed = stack.enter_context(worker(address, "doomed", tmp_path))
        closing = stack.enter_context(ThreadPoolExecutor()).submit(
            close, book, "2025Q4", "--scheduler", address
        )

        def tasks():
            return [key for keys in client.processing().values() for key in keys]

        until(lambda: closing.done() or any("run_task" in key for key in tasks()))
        doomed.kill()
        assert not closing.done(), closing.exception()
        for name, threads in (("one", 1), ("two", 2)):
            stack.enter_context(worker(address, name, tmp_path, threads))
        spread_out = closing.result()
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert len(done) == 2 and all(done.values())
    assert "The cluster ran" in spread_out.output.stderr
    assert differing_tables(worked, spread_out) == []
