"""The `treatyline` command. Imports are late, so that each command loads only what it needs."""

import logging
import sys
import time
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from treatyline import __version__
from treatyline.errors import Refusal, WrongCall
from treatyline.quarter import Quarter

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_progress = logging.getLogger("treatyline.progress")

Book = Annotated[Path, typer.Argument(metavar="BOOK", help="The folder that holds book.toml.")]


class Method(StrEnum):
    MACK = "mack"


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"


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

    _progress.info("Simulating a synthetic book")
    write_demo(folder, scale)
    if closing:
        close(folder, QUARTER)
    else:
        print(f"Wrote a synthetic book to {folder}")


@app.command()
def close(
    book: Book, quarter: Annotated[str, typer.Argument(metavar="QUARTER", help="Like 2025Q4.")]
) -> None:
    """Close a quarter and publish it as the next revision."""
    from treatyline.orchestration.close import close_quarter
    from treatyline.reports.summary import summarise

    closed = close_quarter(book, Quarter.parse(quarter))
    print(summarise(closed.folder, closed.unchanged))


@app.command()
def ui(
    book: Book, port: Annotated[int, typer.Option(min=1, max=65535, help="On 127.0.0.1.")] = 3000
) -> None:
    """Open Dagster's web UI: lineage, past runs, and launching a close."""
    from treatyline.orchestration.ui import serve

    _progress.info("Starting Dagster")
    serve(book, port, lambda address: print(f"{address}  (Ctrl+C stops it)", flush=True))


@app.command()
def triangle(
    file: Annotated[
        Path, typer.Argument(exists=True, dir_okay=False, help="A file like the triangles table.")
    ],
    method: Annotated[Method, typer.Option(help="Chain Ladder with Mack's error.")] = Method.MACK,
    output: Annotated[Format, typer.Option("--format", help="How to print.")] = Format.TABLE,
    as_of: Annotated[
        str | None, typer.Option(metavar="QUARTER", help="Ignore cells valued after this quarter.")
    ] = None,
) -> None:
    """Project the triangles of one file, without a book."""
    from treatyline.actuarial.triangles.segments import project_segments
    from treatyline.book.triangle_file import read_triangle_file
    from treatyline.reports.text import print_csv, print_triangle_totals

    valuation = Quarter.parse(as_of).end_month if as_of else None
    cells, unused = read_triangle_file(file, valuation)
    if unused:
        print(f"Columns not used: {', '.join(unused)}", file=sys.stderr)
    totals = project_segments(cells, valuation).totals
    (print_csv if output is Format.CSV else print_triangle_totals)(
        totals[totals["method"] == method]
    )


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
    try:
        app()
    except (Refusal, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, WrongCall) else 1)
