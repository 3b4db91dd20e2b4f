"""The `treatyline` command. Imports are late, so that each command loads only what it needs."""

import io
import logging
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from treatyline import __version__
from treatyline.errors import DISK_FULL, Refusal, WrongCall, is_disk_full
from treatyline.orchestration import audit, daemon, fit, optimise, price, triangle
from treatyline.orchestration.options import Book, QuarterName
from treatyline.quarter import Quarter

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_progress = logging.getLogger("treatyline.progress")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"treatyline {__version__}")
        raise typer.Exit


@app.callback()
def treatyline(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Close a reinsurer's quarter: raw extracts to reconciled treaty-level reserves."""


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write.")] = Path("demo"),
    scale: Annotated[int, typer.Option(min=1, max=1000, help="Times as many treaties.")] = 1,
    closing: Annotated[bool, typer.Option("--close/--no-close", help="Close 2025Q4.")] = True,
) -> None:
    """Write a synthetic book and close 2025Q4."""
    from treatyline.demo.book import QUARTER, write_demo
    from treatyline.orchestration.local_workers import local_workers

    _progress.info("Simulating a synthetic book")
    with local_workers():
        write_demo(folder, scale)
    if closing:
        close(folder, QUARTER)
    else:
        print(f"Wrote a synthetic book to {folder}")


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The book's folder.")]) -> None:
    """Start a book: commented settings, and an empty file for each table."""
    from treatyline.book.templates import write_templates

    for name in write_templates(folder):
        print(f"Wrote {folder / name}")
    print("Set the currency in book.toml, then fill in or replace the tables that you have.")
    print(f"Then run: treatyline check {folder} QUARTER")


@app.command()
def check(book: Book, quarter: QuarterName) -> None:
    """Run a close's data checks alone."""
    from treatyline.book.checking import checked_book
    from treatyline.reports.check_output import describe_check
    from treatyline.reports.faults import listing_faults

    with (
        listing_faults(book, Quarter.parse(quarter)),
        checked_book(book, Quarter.parse(quarter)) as raw,
    ):
        print(describe_check(raw))


@app.command()
def close(
    book: Book,
    quarter: QuarterName,
    through: Annotated[
        str | None, typer.Option(metavar="QUARTER", help="Close each quarter up to this, in order.")
    ] = None,
    reason: Annotated[str | None, typer.Option(help="Why a signed quarter is restated.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler's workers.")
    ] = None,
) -> None:
    """Close a quarter and publish it as the next revision."""
    from treatyline.orchestration.close import close_quarter
    from treatyline.reports.summary import summarise

    first, last = Quarter.parse(quarter), Quarter.parse(through or quarter)
    if last < first:
        raise WrongCall(f"--through {last} is before {first}.")
    for ago in range(last.since(first), -1, -1):
        closed = close_quarter(book, last.earlier(ago), reason, scheduler)
        print(summarise(closed.folder, closed.unchanged), flush=True)


@app.command()
def ui(
    book: Book, port: Annotated[int, typer.Option(min=1, max=65535, help="On 127.0.0.1.")] = 3000
) -> None:
    """Open Dagster's web UI: lineage, past runs, and launching a close."""
    from treatyline.orchestration.ui import serve

    _progress.info("Starting Dagster")
    serve(book, port, lambda address: print(f"{address}  (Ctrl+C stops it)", flush=True))


app.add_typer(daemon.app)
app.add_typer(audit.app)
app.add_typer(optimise.app)
app.add_typer(triangle.app)
app.add_typer(fit.app)
app.add_typer(price.app)


class _Elapsed(logging.Formatter):
    def __init__(self) -> None:
        super().__init__()
        self._start = time.monotonic()

    def format(self, record: logging.LogRecord) -> str:
        return f"[{time.monotonic() - self._start:3.0f}s] {record.getMessage()}"


def main() -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Elapsed())
    _progress.addHandler(handler)
    _progress.setLevel(logging.INFO)
    _progress.propagate = False
    for stream in (sys.stdout, sys.stderr):
        # A name that the terminal cannot show must not end a close that has been published.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app()
    except Exception as error:
        disk_full = not isinstance(error, Refusal) and is_disk_full(str(error))
        if not (disk_full or isinstance(error, Refusal | OSError)):
            raise
        print(DISK_FULL if disk_full else error, file=sys.stderr)
        sys.exit(2 if isinstance(error, WrongCall) else 1)
