"""`treatyline daemon`: close quarters unattended."""

import json
import os
from dataclasses import asdict, dataclass
from typing import Annotated

import typer

from treatyline.errors import Refusal, WrongCall, nearest
from treatyline.orchestration.options import Book, finite

app = typer.Typer()
_VARIABLE = "TREATYLINE_OPERATION"


@dataclass(frozen=True)
class Operation:
    """These are not in book.toml, which each close archives: a webhook's address is a secret."""

    close_after_days: int | None = None
    quiet_minutes: float | None = None
    wait_for: list[str] | None = None
    webhook: str | None = None

    @classmethod
    def given(cls) -> "Operation":
        return cls(**json.loads(os.environ.get(_VARIABLE, "{}")))


@app.command()
def daemon(
    book: Book,
    close_after_days: Annotated[
        int | None, typer.Option(min=1, max=365, help="Close a quarter this long after its end.")
    ] = None,
    quiet_minutes: Annotated[
        float | None,
        typer.Option(min=0, callback=finite, help="Close it once its extracts rest this long."),
    ] = None,
    wait_for: Annotated[
        list[str] | None,
        typer.Option(metavar="TABLE", help="And its folder has this. By default, as the last had."),
    ] = None,
    webhook: Annotated[
        str | None, typer.Option(envvar="TREATYLINE_WEBHOOK", help="Post each failure to this URL.")
    ] = None,
) -> None:
    """Run Dagster's daemon: the schedule, the sensor, backfills and failure alerts."""
    from filelock import FileLock, Timeout

    from treatyline.book.extracts import require_book
    from treatyline.book.schema import TABLES
    from treatyline.book.workspace import workspace
    from treatyline.orchestration.instance import daemon_home
    from treatyline.orchestration.processes import running

    require_book(book)
    for name in set(wait_for or ()) - TABLES.keys():
        raise WrongCall(f"--wait-for {name} is not a table. Try {nearest(name, TABLES, cutoff=0)}.")
    if webhook and not webhook.startswith(("http://", "https://")):
        raise WrongCall("--webhook must start with https:// or http://.")
    operation = Operation(close_after_days, quiet_minutes, wait_for, webhook)
    home = daemon_home(book.resolve())
    program, log = ["treatyline.orchestration.run_daemon", "run"], home / "daemon.log"
    try:
        with (
            FileLock(workspace(book) / "daemon.lock", timeout=0),
            running(program, book, home, log, {_VARIABLE: json.dumps(asdict(operation))}) as own,
        ):
            print(f"The daemon is running, and logs to {log}  (Ctrl+C stops it)", flush=True)
            own.wait()
            raise Refusal(f"The daemon stopped by itself. Its messages are in {log}.")
    except Timeout:
        raise Refusal(f"{book} already has a daemon.") from None
