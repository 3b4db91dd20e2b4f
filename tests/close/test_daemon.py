import json
import os
import queue
import shutil
import signal
import subprocess
import threading
import time
from datetime import UTC, date, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import dagster as dg
import psutil
import pytest

from tests.support import COMMAND, SMALL_BOOK, Close, copy_small_book
from tests.warm import warm
from treatyline.book import arrivals
from treatyline.book.workspace import holding
from treatyline.orchestration import automation
from treatyline.orchestration.definitions import defs
from treatyline.quarter import Quarter

Q4 = Quarter(2025, 4)


@pytest.fixture
def book(tmp_path, monkeypatch):
    book = copy_small_book(tmp_path / "l'année")
    monkeypatch.setenv("TREATYLINE_BOOK", str(book))
    return book


@pytest.fixture
def instance():
    with dg.instance_for_test() as instance:
        yield instance


def deliver(book, quarter, *names):
    (folder := book / "extracts" / quarter).mkdir(exist_ok=True)
    for name in names:
        (folder / name).write_text("x")


def add_run(instance, quarter, status, **tags):
    tags = {"dagster/partition": quarter} | tags
    return instance.add_run(dg.DagsterRun("close", tags=tags, status=status))


@pytest.mark.parametrize(
    ("day", "closed", "expected"),
    [
        ((2026, 1, 19), "2025Q3", None),
        ((2026, 1, 20), "2025Q3", "2025Q4"),
        ((2026, 1, 21), "2025Q4", None),
        ((2026, 1, 20), "2025Q1", "2025Q2"),
        ((2026, 4, 19), None, "2025Q4"),
    ],
)
def test_the_schedule_closes_twenty_days_after_the_end_and_in_order(
    book, instance, monkeypatch, day, closed, expected
):
    monkeypatch.setenv("TREATYLINE_OPERATION", '{"close_after_days": 20}')
    if closed:
        (book / "closes" / closed / "r1").mkdir(parents=True)
    when, graph = datetime(*day, 5, tzinfo=UTC), defs.get_repository_def()
    context = dg.build_schedule_context(instance, when, repository_def=graph)
    assert getattr(automation.quarter_due(context), "partition_key", None) == expected


def test_a_quarter_waits_for_the_last_ones_tables_and_for_whole_files(book):
    deliver(book, "2025Q3", "claims.csv", "premiums.xlsx")
    deliver(book, "2025Q4", "claims.csv", "fac.csv.part")
    (book / "closes/2025Q3/r1").mkdir(parents=True)
    assert arrivals.next_quarter(book, date(2025, 12, 31)) is None
    assert arrivals.next_quarter(book, date(2026, 1, 1)) == Q4
    assert arrivals.awaited(book, Q4, None) == ["premiums", "fac.csv.part"]
    assert arrivals.awaited(book, Quarter(2026, 1), None) == ["claims"]
    assert arrivals.awaited(book, Q4, ["fx_rates"]) == ["fx_rates", "fac.csv.part"]


def test_the_sensor_waits_until_the_files_rest(book, instance, monkeypatch):
    monkeypatch.setenv("TREATYLINE_OPERATION", '{"quiet_minutes": 1}')
    deliver(book, "2025Q4", "claims.csv")
    context = dg.build_sensor_context(instance, definitions=defs)

    def tick(seconds):
        monkeypatch.setattr(automation, "time", type("Clock", (), {"time": lambda: seconds}))
        return getattr(automation.extracts_arrived(context), "partition_key", None)

    assert [tick(0), tick(59)] == [None, None]
    deliver(book, "2025Q4", "premiums.csv")
    assert [tick(61), tick(120), tick(121)] == [None, None, "2025Q4"]


def test_a_backfill_goes_no_further_than_its_first_failure(instance):
    own, status = {"dagster/backfill": "b"}, dg.DagsterRunStatus
    add_run(instance, "2025Q1", status.SUCCESS, **own)
    automation.require_turn(instance, second := add_run(instance, "2025Q2", status.STARTED, **own))
    instance.report_run_failed(second)
    with pytest.raises(dg.Failure, match="has not closed 2025Q2"):
        automation.require_turn(instance, add_run(instance, "2025Q3", status.STARTED, **own))


def test_a_killed_run_leaves_the_queue_and_a_live_one_stays(book, instance, monkeypatch):
    monkeypatch.setattr(automation, "_STARTING_SECONDS", -1)
    runs = [add_run(instance, name, dg.DagsterRunStatus.STARTED) for name in ("2025Q3", "2025Q4")]
    with holding(book, Q4):
        automation.close_killed(dg.build_sensor_context(instance))
    assert [instance.get_run_by_id(run.run_id).is_failure for run in runs] == [True, False]


@pytest.fixture
def webhook():
    posts = queue.Queue()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            posts.put(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/hook", posts
        server.shutdown()


def test_a_real_daemon_reports_a_refusal_and_closes_once_the_file_is_corrected(book, webhook):
    address, posts = webhook
    deliver(book, "2025Q4", "claims.csv")
    command = [COMMAND, "daemon", book, "--quiet-minutes", "0", "--webhook", address]
    environment = os.environ | {"no_proxy": "127.0.0.1"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as daemon:
        try:
            assert "is running" in daemon.stdout.readline()
            assert "already has a daemon" in warm("daemon", book).stderr
            assert posts.get(timeout=300)["quarter"] == "2025Q4"
            shutil.copy(SMALL_BOOK / "extracts/claims.csv", book / "extracts/2025Q4")
            deadline, folder = time.monotonic() + 300, book / "closes/2025Q4/r1"
            while not folder.exists() and time.monotonic() < deadline:
                time.sleep(1)
            family = psutil.Process(daemon.pid).children(recursive=True)
        finally:
            daemon.send_signal(signal.SIGTERM)
    assert (daemon.returncode, posts.empty()) == (0, True)
    assert [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE] == []
    [total] = Close(book, folder, None).rows("from marts.reserve_summary where level = 'book'")
    assert total["ibnyr"] == pytest.approx(6_790_490, abs=2)
    with dg.DagsterInstance.from_config(str(book / ".treatyline/dagster")) as history:
        assert [run.tags["treatyline/started_from"] for run in history.get_runs()] == ["sensor"] * 2
