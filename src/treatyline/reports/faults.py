"""The full list of a refusal's faults, as a file that the data team can sort and pass on."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from treatyline.errors import Fault, FaultyInput, Refusal
from treatyline.quarter import Quarter
from treatyline.reports.text import write_csv

_COLUMNS = ("file", "sheet", "row", "column", "value", "problem", "remedy")


def fault_list_path(book: Path, quarter: Quarter) -> Path:
    return book / f"faults_{quarter}.csv"


@contextmanager
def listing_faults(book: Path, quarter: Quarter) -> Iterator[None]:
    """Keep the list in step with the checks that run within the block."""
    try:
        yield
    except FaultyInput as refusal:
        try:
            write_fault_list(book, quarter, refusal.faults)
        except PermissionError:
            raise refusal from None
        raise Refusal(
            f"{refusal}\nAll faults are listed in {fault_list_path(book, quarter)}"
        ) from None
    write_fault_list(book, quarter, [])


def write_fault_list(book: Path, quarter: Quarter, faults: Sequence[Fault]) -> None:
    """Write the list, or remove an earlier one when there is nothing left to correct."""
    path = fault_list_path(book, quarter)
    if not faults:
        path.unlink(missing_ok=True)
        return
    # Excel needs the byte-order mark to read accents.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        write_csv(file, _COLUMNS, ([getattr(f, name) for name in _COLUMNS] for f in faults))
