"""A close that is killed, runs out of disk or meets another leaves the book sound."""

import shutil
import subprocess

import pytest
from dagster import DagsterInstance

from tests.support import COMMAND, append, digests
from tests.warm import warm

# The last instant before the rename: everything is written, and nothing is published.
DIE_ON_PUBLISHING = """
import os, signal, sys
def die(event, details):
    if event == "os.rename" and "closes" in str(details[1]):
        os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(die)
"""


@pytest.fixture
def book(small, tmp_path):
    book = shutil.copytree(small.book, tmp_path / "book")
    append(book, "premiums", "MOT-IE,2023,1,2025-11-01,EUR,5")
    return book


def start(book):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([COMMAND, "close", book, "2025Q4"], text=True, **pipes)


def test_after_kills_and_a_full_disk_one_of_two_closes_at_once_publishes(book):
    published = digests(book / "closes")
    with start(book) as victim:
        assert any("Reserving the layers" in line for line in victim.stderr)
        victim.kill()
    assert (book / ".treatyline/drafts/2025Q4/revision/close.duckdb").exists()
    assert warm("close", book, "2025Q4", prelude=DIE_ON_PUBLISHING).returncode == -9
    assert digests(book / "closes") == published

    # To the product, a cap on file size is a full disk. This one lets the run history and DuckDB's
    # log be written, but not its database, which DuckDB does not report by itself.
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (10_000_000,) * 2)"
    output = warm("close", book, "2025Q4", prelude=full)
    assert output.returncode == 1
    assert "Reading the extracts" in output.stderr
    assert "The disk is full" in output.stderr
    assert "Traceback" not in output.stderr
    assert "Stack Trace" not in output.stderr
    assert digests(book / "closes") == published

    with start(book) as first, start(book) as second:
        outputs = [(*run.communicate(), run.returncode) for run in (first, second)]
    loser, winner = sorted(outputs)
    assert ("Closed 2025Q4 as r2" in winner[0], winner[2]) == (True, 0)
    assert ("Another close of 2025Q4 is running" in loser[1], loser[2]) == (True, 1)
    assert sorted(path.name for path in (book / "closes/2025Q4").iterdir()) == ["r1", "r2"]
    assert digests(book / "closes").items() > published.items()
    assert not (book / ".treatyline/drafts/2025Q4").exists()
    with DagsterInstance.from_config(str(book / ".treatyline/dagster")) as history:
        assert all(run.is_finished for run in history.get_runs())
