"""Whether a quarter's extracts have finished arriving."""

import hashlib
from collections.abc import Collection
from contextlib import suppress
from datetime import date
from pathlib import Path

from treatyline.book.extracts import EXTRACTS, SETTINGS_FILE, quarter_of, table_name
from treatyline.book.revisions import closed_quarters
from treatyline.book.schema import TABLES
from treatyline.quarter import Quarter

_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".tmp")


def _folders(book: Path) -> dict[Quarter, Path]:
    return {q: folder for folder in (book / EXTRACTS).glob("*") if (q := quarter_of(folder))}


def next_quarter(book: Path, today: date) -> Quarter | None:
    """Return the first quarter after the last close that has ended and has a folder."""
    closed = closed_quarters(book)
    waiting = (q for q in _folders(book) if q.end < today and not (closed and q <= closed[-1]))
    return min(waiting, default=None)


def awaited(book: Path, quarter: Quarter, tables: Collection[str] | None) -> list[str]:
    """Return what is missing or half written. By default it needs the last folder's tables."""
    folders = {quarter: book / EXTRACTS / str(quarter)} | _folders(book)

    def tables_of(own: Quarter) -> set[str]:
        return {table_name(entry) for entry in folders[own].glob("*")} & TABLES.keys()

    if not tables:
        earlier = [own for own in folders if own < quarter]
        tables = tables_of(max(earlier)) if earlier else ()
    partial = [f.name for f in folders[quarter].rglob("*") if f.suffix.lower() in _UNFINISHED]
    is_empty = folders[quarter].is_dir() and not tables_of(quarter)
    return (sorted(set(tables) - tables_of(quarter)) or ["any table"] * is_empty) + sorted(partial)


def fingerprint(book: Path, quarter: Quarter) -> str:
    """It changes with any file that the quarter's close would read."""
    others = [folder for own, folder in _folders(book).items() if own != quarter]
    states = []
    for path in sorted([book / SETTINGS_FILE, *(book / EXTRACTS).rglob("*")]):
        with suppress(FileNotFoundError):
            if path.is_file() and not any(map(path.is_relative_to, others)):
                states.append((str(path), path.stat().st_size, path.stat().st_mtime_ns))
    return hashlib.sha256(repr(states).encode()).hexdigest()[:16]
