"""A team's history on a real PostgreSQL server. It takes minutes, so `make test-slow` runs it."""

import json
import os
import shutil
import signal
import subprocess
import tempfile
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import psycopg2
import pytest

from tests.support import COMMAND, copy_small_book, free_port, treatyline

PASSWORD = "p@ss/Tq7wordZ"
LAUNCH = """mutation { launchRun(executionParams: {
    selector: {repositoryLocationName: "treatyline.orchestration.definitions",
        repositoryName: "__repository__", jobName: "close"},
    executionMetadata: {tags: [{key: "dagster/partition", value: "2025Q4"}]}}) { __typename } }"""


@pytest.fixture
def server(monkeypatch):
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    assert any(found), "Install PostgreSQL's server, and put initdb on the path"
    programs, port = Path(next(filter(None, found))).parent, free_port()
    # The server refuses to run as root.
    user = "postgres" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def call(name, *arguments):
            command = [programs / name, "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True)

        Path(folder, "password").write_text(PASSWORD)
        call("initdb", "-U", "team", "-A", "scram-sha-256", "--pwfile", "password")
        call("pg_ctl", "start", "-l", "log", "-o", f"-p {port} -k {folder} -h 127.0.0.1")
        address = f"postgresql://team:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/postgres"
        monkeypatch.setenv("TREATYLINE_HISTORY", address)
        try:
            yield address
        finally:
            call("pg_ctl", "stop")


@contextmanager
def started(*arguments):
    with subprocess.Popen([COMMAND, *map(str, arguments)], stdout=subprocess.PIPE) as process:
        try:
            assert b"Ctrl+C" in process.stdout.readline()
            yield
        finally:
            process.send_signal(signal.SIGTERM)


def ask(port, query):
    body, kind = json.dumps({"query": query}).encode(), {"Content-Type": "application/json"}
    request = urllib.request.Request(f"http://127.0.0.1:{port}/graphql", body, kind)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
        return json.load(answer)["data"]


def ended_runs(port, count):
    for _ in range(300):
        runs = ask(port, "{ runsOrError { ... on Runs { results { status } } } }")
        statuses = [run["status"] for run in runs["runsOrError"]["results"]][::-1]
        if len(statuses) == count and statuses[-1] in ("SUCCESS", "FAILURE"):
            break
        time.sleep(2)
    return statuses


def test_the_command_the_daemon_and_the_ui_share_one_history(server, tmp_path):
    book, port = copy_small_book(tmp_path / "l'année"), free_port()
    assert treatyline("close", book, "2025Q3").returncode == 0
    assert "is verified" in treatyline("verify", book, "2025Q3").stdout
    refused = treatyline("ui", shutil.copytree(book, tmp_path / "copy"), "--port", port)
    assert "the history of another book" in refused.stderr

    (book / "extracts/2025Q4").mkdir()
    premiums = Path(shutil.copy(book / "extracts/premiums.csv", book / "extracts/2025Q4"))
    with started("ui", book, "--port", port):
        with started("daemon", book, "--quiet-minutes", 0):
            assert ended_runs(port, 2) == ["SUCCESS", "SUCCESS"]
        premiums.write_text("Not a table")
        assert ask(port, LAUNCH)["launchRun"]["__typename"] == "LaunchRunSuccess"
        assert ended_runs(port, 3) == ["SUCCESS", "SUCCESS", "FAILURE"]

    assert (book / "closes/2025Q4/r1").is_dir() and not (book / ".treatyline/dagster").exists()
    with psycopg2.connect(server) as connection, connection.cursor() as cursor:
        cursor.execute("select run_body from runs union all select event from event_logs")
        stored = [text.encode() for (text,) in cursor]
    stored += [path.read_bytes() for path in book.rglob("*") if path.is_file()]
    assert not any(PASSWORD[-8:].encode() in content for content in stored)
