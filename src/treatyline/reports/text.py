"""Tables as CSV, and as text for a terminal."""

import csv
import io
import sys
from collections.abc import Iterable, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    import pandas as pd


def write_csv(stream: TextIO, header: Iterable[str], rows: Iterable[Sequence[Any]]) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([_inert(cell) for cell in row] for row in rows)


def print_csv(frame: "pd.DataFrame") -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    write_csv(sys.stdout, frame.columns, frame.itertuples(index=False))


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Set the first column to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for label, *cells in rows
    )


def _inert(cell: Any) -> Any:
    """A spreadsheet runs a CSV cell that starts like a formula, unless an apostrophe leads."""
    if isinstance(cell, str):
        return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
    if cell is None or isinstance(cell, int | float | date):
        # NaN and NaT are the values that differ from themselves.
        return cell if cell == cell else ""
    import pandas as pd

    return "" if pd.isna(cell) else cell
