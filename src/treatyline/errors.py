"""What a user is told when the input cannot be used."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import groupby

_SHOWN_OF_A_KIND = 25
DISK_FULL = "The disk is full. Free some space and run it again: published closes are unharmed."


class Refusal(Exception):
    """The data or a check stops the work. The message is complete: no traceback is shown."""


class WrongCall(Refusal):
    """The command or function was given something other than what it takes."""


@dataclass(frozen=True)
class Fault:
    """One thing to correct. `row` counts as a spreadsheet does, or is a frame's label."""

    file: str
    problem: str
    remedy: str
    row: int | str | None = None
    column: str | None = None
    value: str | None = None
    sheet: str | None = None

    def __str__(self) -> str:
        where = place(self.file, self.sheet, self.row, self.column)
        found = "" if self.value is None else f"{self.value[:80]!r} "
        return f"{where}: {found}{self.problem}. {self.remedy}."


def place(
    file: str | None, sheet: str | None, row: int | str | None, column: str | None = None
) -> str:
    parts = {"": file, "sheet ": sheet, "row ": row, "column ": column}
    return ", ".join(f"{name}{at}" for name, at in parts.items() if at)


class FaultyInput(Refusal):
    """The data breaks a rule. The message gives each fault's place and remedy."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(describe_faults(faults))
        self.faults = faults

    def __reduce__(self) -> tuple[type, tuple[Sequence[Fault]]]:
        # A worker process hands its error back by pickle, which would call this with the message.
        return type(self), (self.faults,)


def describe_faults(faults: Sequence[Fault]) -> str:
    """List faults by file and kind. A long run of one kind is cut short and counted."""

    def kind(fault: Fault) -> tuple[str, str, str]:
        return fault.file, fault.column or "", fault.remedy

    lines = []
    for _, group in groupby(sorted(faults, key=kind), key=kind):
        alike = list(group)
        lines += [str(fault) for fault in alike[:_SHOWN_OF_A_KIND]]
        if len(alike) > _SHOWN_OF_A_KIND:
            lines.append(f"... and {len(alike) - _SHOWN_OF_A_KIND:,} more like it.")
    return "\n".join(lines)


def is_disk_full(message: str) -> bool:
    """Python, DuckDB, SQLite and dbt each raise an error of their own, but quote the system."""
    words = ("No space left", "not enough space", "disk is full", "disk I/O", "quota exceeded")
    return any(said in message for said in (*words, "File too large"))


def nearest(word: str, known: Iterable[str], cutoff: float = 0.8) -> str | None:
    """Return the known name that `word` is probably a misspelling of."""
    return next(iter(get_close_matches(word, list(known), n=1, cutoff=cutoff)), None)
