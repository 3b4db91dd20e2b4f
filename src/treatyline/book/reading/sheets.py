"""One sheet of a file, with what is known about how to read it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from treatyline.book.schema.columns import Table
from treatyline.book.sources import Source
from treatyline.errors import Fault

# Rows with the numbers that a spreadsheet would give them.
Rows = Iterator[tuple[int, Sequence[str]]]
# Turns a setting and its possible values into advice on where to give it.
Advice = Callable[..., str]


def in_book_toml(setting: str, *values: str) -> str:
    options = " or ".join(f"{setting} = {value}" for value in values)
    return f"Set {options} for this file, under [[sources]] in book.toml"


@dataclass(frozen=True)
class Request:
    """Read `file` as `table`. `currency` is that of amounts whose rows name none, if known."""

    file: str
    table: Table
    source: Source
    currency: str | None
    advise: Advice = in_book_toml

    def or_mapped(self, header: str, column: str, more: str = "") -> str:
        """End a remedy with the other way out, which only a book has."""
        if self.advise is not in_book_toml:
            return ""
        mapping = f'{{ "{header}" = "{column}" }}'
        return f". Or: {self.advise('columns', mapping)}{more}"


@dataclass
class Sheet:
    """A CSV or Parquet file is one sheet without a name. Reading it fills in the lists.

    Attributes:
        separator: What divides a text file's cells.
        sole_currency: The currency of all its amounts, where its rows name none.
        notes: How it was read, for the report.
        aside: Rows that are not data, by number, with the reason.
        findings: What deserves a warning: the check, the row, and what was found.
    """

    request: Request
    rows: Rows
    name: str | None = None
    separator: str | None = None
    hidden: bool = False
    is_filled: bool = False
    sole_currency: str | None = None
    notes: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    aside: list[tuple[int, str]] = field(default_factory=list)
    findings: list[tuple[str, int | None, str]] = field(default_factory=list)

    def fault(
        self,
        problem: str,
        remedy: str,
        row: int | None = None,
        column: str | None = None,
        value: str | None = None,
    ) -> None:
        self.faults.append(Fault(self.request.file, problem, remedy, row, column, value, self.name))
