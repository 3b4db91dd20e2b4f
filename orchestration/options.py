"""Options that several commands share."""

import math
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from treatyline.errors import WrongCall

_PICTURES = (".html", ".svg", ".png", ".pdf")


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"


def tell(note: str) -> None:
    print(note, file=sys.stderr)


def finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise typer.BadParameter(f"{value} is not an amount.")
    return value


def _picture(path: Path | None) -> Path | None:
    if path and (path.suffix.lower() not in _PICTURES or not path.parent.is_dir()):
        raise WrongCall(
            f"--plots takes a file ending in {', '.join(_PICTURES)}, in a folder that exists."
        )
    return path


Book = Annotated[Path, typer.Argument(metavar="BOOK", help="The folder that holds book.toml.")]
QuarterName = Annotated[str, typer.Argument(metavar="QUARTER", help="Like 2025Q4.")]
Revision = Annotated[int | None, typer.Option(min=1, help="By default, the latest.")]
Plots = Annotated[
    Path | None,
    typer.Option(dir_okay=False, callback=_picture, help=f"Write plots: {', '.join(_PICTURES)}."),
]
Output = Annotated[Format, typer.Option("--format", help="How to print.")]
Units = Annotated[float | None, typer.Option(help="Multiply amounts by this.")]
DecimalMark = Annotated[str | None, typer.Option(help="The decimal mark: . or ,")]
DateOrder = Annotated[str | None, typer.Option(help="day_first or month_first.")]
Encoding = Annotated[str | None, typer.Option(help="Of a text file, like cp1250.")]
