"""Options that several commands share."""

from enum import StrEnum
from typing import Annotated

import typer


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"


Output = Annotated[Format, typer.Option("--format", help="How to print.")]
Units = Annotated[float | None, typer.Option(help="Multiply amounts by this.")]
DecimalMark = Annotated[str | None, typer.Option(help="The decimal mark: . or ,")]
DateOrder = Annotated[str | None, typer.Option(help="day_first or month_first.")]
Encoding = Annotated[str | None, typer.Option(help="Of a text file, like cp1250.")]
