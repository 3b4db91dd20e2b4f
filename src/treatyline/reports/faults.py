"""The full list of a refusal's faults, as a file that the data team can sort and pass on."""

from collections.abc import Sequence
from pathlib import Path

from treatyline.errors import Fault
from treatyline.quarter import Quarter
from treatyline.reports.text import write_csv

_COLUMNS = ("file", "sheet", "row", "column", "value", "problem", "remedy")


def fault_list_path(book: Path, quarter: Quarter) -> Path:
    return book / f"faults_{quarter}.csv"


def write_fault_list(book: Path, quarter: Quarter, faults: Sequence[Fault]) -> None:
    """Write the list, or remove an earlier one when there is nothing left to correct."""
    path = fault_list_path(book, quarter)
    if not faults:
        path.unlink(missing_ok=True)
        return
    # Excel needs the byte-order mark to read accents.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        write_csv(file, _COLUMNS, ([getattr(f, name) for name in _COLUMNS] for f in faults))
