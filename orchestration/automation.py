"""What the daemon does: start closes by the calendar or on arrival, and report failures."""

import json
import os
import time
import urllib.request
from datetime import date, timedelta
from pathlib import Path

import dagster as dg

from treatyline.assets.dagster_internals import fail_run
from treatyline.book import arrivals
from treatyline.book.revisions import closed_quarters
from treatyline.book.workspace import is_held
from treatyline.orchestration.daemon import Operation
from treatyline.orchestration.instance import BOOK_VARIABLE, PARTITION, STARTED_FROM
from treatyline.quarter import Quarter

JOB = "close"
_BACKFILL = "dagster/backfill"
_STARTED = [dg.DagsterRunStatus.NOT_STARTED, dg.DagsterRunStatus.STARTED]
_LAUNCHED = [dg.DagsterRunStatus.STARTING, dg.DagsterRunStatus.STARTED]
_UNFINISHED = [dg.DagsterRunStatus.QUEUED, *_LAUNCHED]
_STARTING_SECONDS = 180
_WEBHOOK_SECONDS, _WEBHOOK_TRIES = 10, 3


def _book() -> Path:
    return Path(os.environ[BOOK_VARIABLE])


def _runs(
    instance: dg.DagsterInstance, filters: dg.RunsFilter, before: str | None = None
) -> list[dg.DagsterRun]:
    return [record.dagster_run for record in instance.get_run_records(filters, cursor=before)]


def _request(
    instance: dg.DagsterInstance, quarter: Quarter, origin: str, key: str | None = None
) -> dg.RunRequest | dg.SkipReason:
    if _runs(instance, dg.RunsFilter(statuses=_UNFINISHED, tags={PARTITION: str(quarter)})):
        return dg.SkipReason(f"{quarter} is being closed.")
    return dg.RunRequest(key, partition_key=str(quarter), tags={STARTED_FROM: origin})


@dg.schedule(
    job_name=JOB,
    cron_schedule="0 5 * * *",
    execution_timezone="UTC",
    default_status=dg.DefaultScheduleStatus.RUNNING,
)
def quarter_due(context: dg.ScheduleEvaluationContext) -> dg.RunRequest | dg.SkipReason:
    """Each day, close the next quarter if it ended long enough ago."""
    if (days := Operation.given().close_after_days) is None:
        return dg.SkipReason("The daemon has no --close-after-days.")
    day = context.scheduled_execution_time.date() - timedelta(days - 1)
    due, closed = Quarter(day.year, (day.month + 2) // 3).earlier(1), closed_quarters(_book())
    if closed and closed[-1] >= due:
        return dg.SkipReason(f"{closed[-1]} is closed, and no later quarter is due.")
    quarter = closed[-1].earlier(-1) if closed else due
    if missing := arrivals.awaited(_book(), quarter, Operation.given().wait_for):
        return dg.SkipReason(f"{quarter} is due, but is waiting for {', '.join(missing)}.")
    return _request(context.instance, quarter, "schedule")


@dg.sensor(job_name=JOB, minimum_interval_seconds=10, default_status=dg.DefaultSensorStatus.RUNNING)
def extracts_arrived(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
    """Close the next quarter once its folder is complete and has stopped changing."""
    operation, book = Operation.given(), _book()
    if operation.quiet_minutes is None:
        return dg.SkipReason("The daemon has no --quiet-minutes.")
    if not (quarter := arrivals.next_quarter(book, date.today())):
        return dg.SkipReason("No quarter after the last close has ended and has a folder.")
    if missing := arrivals.awaited(book, quarter, operation.wait_for):
        return dg.SkipReason(f"{quarter} is waiting for {', '.join(missing)}.")
    # A copied file may keep an old date, so the rest is timed from when it was first seen.
    state = f"{quarter}:{arrivals.fingerprint(book, quarter)}"
    seen, since = json.loads(context.cursor or "[null, 0]")
    if seen != state:
        context.update_cursor(json.dumps([state, time.time()]))
    if seen != state or time.time() - since < 60 * operation.quiet_minutes:
        return dg.SkipReason(f"The extracts of {quarter} have only just changed.")
    # Dagster runs a key once, so a refused close is tried again only when a file changes.
    return _request(context.instance, quarter, "sensor", state)


@dg.run_failure_sensor(
    monitor_all_code_locations=True,
    minimum_interval_seconds=10,
    default_status=dg.DefaultSensorStatus.RUNNING,
)
def close_failed(context: dg.RunFailureSensorContext) -> None:
    """Post each failure to the webhook. It carries no figure and none of the book's data."""
    if not (address := Operation.given().webhook):
        return
    run = context.dagster_run
    said = {"book": _book().name, "quarter": run.tags.get(PARTITION), "run_id": run.run_id}
    text = "Treatyline could not close {quarter} of {book}. See run {run_id}.".format(**said)
    body = json.dumps({"text": text} | said).encode()
    request = urllib.request.Request(address, body, {"Content-Type": "application/json"})
    for tries_left in reversed(range(_WEBHOOK_TRIES)):
        try:
            urllib.request.urlopen(request, timeout=_WEBHOOK_SECONDS).close()
            return
        except OSError:
            if not tries_left:
                raise
            time.sleep(2)


@dg.sensor(minimum_interval_seconds=30, default_status=dg.DefaultSensorStatus.RUNNING)
def close_killed(context: dg.SensorEvaluationContext) -> None:
    """Mark as failed a run that has lost its process, which would hold up the queue for ever."""
    since, idle = json.loads(context.cursor or "{}"), {}
    for run in _runs(context.instance, dg.RunsFilter(statuses=_LAUNCHED)):
        if not is_held(_book(), Quarter.parse(run.tags[PARTITION])):
            idle[run.run_id] = since.get(run.run_id, time.time())
            if time.time() - idle[run.run_id] > _STARTING_SECONDS:
                fail_run(context.instance, run, "Its process was killed.")
    context.update_cursor(json.dumps(idle))


def end_killed_runs(instance: dg.DagsterInstance, run: dg.DagsterRun) -> None:
    """This run holds the quarter, so an older one that the history shows as running was killed."""
    running = dg.RunsFilter(statuses=_STARTED, tags={PARTITION: run.tags[PARTITION]})
    for older in _runs(instance, running, before=run.run_id):
        fail_run(instance, older, "It was killed, or another close of its quarter ran.")


def require_turn(instance: dg.DagsterInstance, run: dg.DagsterRun) -> None:
    """Each close is compared with the one before, so a backfill stops at its first failure."""
    if not (backfill := run.tags.get(_BACKFILL)):
        return
    others = _runs(instance, dg.RunsFilter(tags={_BACKFILL: backfill}))
    done = {other.tags[PARTITION] for other in others if other.is_success}
    waiting = {other.tags[PARTITION] for other in others} - done
    if (first := min(waiting)) < run.tags[PARTITION]:
        raise dg.Failure(f"This backfill has not closed {first}, which comes first.")
