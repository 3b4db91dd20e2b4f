"""Find the files that make up a book's input for one quarter."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from treatyline.book import limits
from treatyline.book.schema import TABLES
from treatyline.book.schema.columns import plain_name
from treatyline.errors import Fault, FaultyInput, WrongCall, nearest
from treatyline.quarter import Quarter

EXTRACTS, SETTINGS_FILE = "extracts", "book.toml"
_SYSTEM_FILES = {"thumbs.db", "desktop.ini"}


@dataclass(frozen=True)
class Extracts:
    """Paths are relative to the book, with forward slashes.

    Attributes:
        tables: The files of each table that the book has.
        ignored: What else lies among the extracts.
        all_quarters: Every file among the extracts, for whatever quarter.
        earlier: Those in the folders of earlier quarters.
    """

    tables: dict[str, list[str]]
    ignored: list[str]
    all_quarters: list[str]
    earlier: list[str]

    @property
    def files(self) -> list[str]:
        """Every file that a close reads."""
        return [SETTINGS_FILE, *sorted(file for files in self.tables.values() for file in files)]


def require_book(book: Path) -> None:
    if not (book / SETTINGS_FILE).is_file():
        raise WrongCall(
            f"{book} is not a book: it has no {SETTINGS_FILE}. Give the book's folder, "
            "or start one with `treatyline init`."
        )


def find_extracts(book: Path, quarter: Quarter) -> Extracts:
    """A table in the quarter's own folder replaces the one that serves every quarter."""
    shared = _entries(book / EXTRACTS)
    folders = [entry for entry in shared if quarter_of(entry)]
    own = [entry for f in folders if quarter_of(f) == quarter for entry in _entries(f)]

    def relative(path: Path) -> str:
        return path.relative_to(book).as_posix()

    tables: dict[str, list[str]] = {}
    strangers: list[Path] = []
    faults = []
    for entries in ([entry for entry in shared if entry not in folders], own):
        seen: dict[str, Path] = {}
        for entry in entries:
            name = table_name(entry)
            if _is_spare_template(entry, entries):
                continue
            if name not in TABLES:
                strangers.append(entry)
            elif name in seen:
                problem = f"and {relative(seen[name])} both claim to be the {name} table"
                remedy = f"Remove one, or put both in a folder named {name} if both are needed"
                faults.append(Fault(relative(entry), problem, remedy))
            else:
                seen[name] = entry
                tables[name] = [relative(file) for file in _files(entry)]
                if not tables[name]:
                    faults.append(Fault(relative(entry), "is empty", "Fill it or remove it"))

    for entry in strangers:
        # A misnamed table would otherwise close as a book without that table, or on an old one.
        supplied = {table_name(e) for e in own} if entry in own else set(tables)
        name = table_name(entry)
        meant = nearest(name, TABLES) or next((t for t in TABLES if name.startswith(t + "_")), None)
        if meant and meant not in supplied:
            remedy = f"Name it {meant}{entry.suffix}, or move it out of {EXTRACTS}"
            faults.append(Fault(relative(entry), f"looks like the {meant} table", remedy))
    if not tables and not faults:
        remedy = f"Add a file named after a table, like treaties.csv ({', '.join(TABLES)})"
        faults.append(Fault(EXTRACTS, f"has no table for {quarter}", remedy))
    if faults:
        raise FaultyInput(faults)
    for file in (file for files in tables.values() for file in files):
        limits.require_within((book / file).stat().st_size, limits.FILE_BYTES, "bytes", file)
    everything = [relative(file) for file in _files(book / EXTRACTS)]
    before = (folder for folder in folders if (quarter_of(folder) or quarter) < quarter)
    earlier = [relative(file) for folder in before for file in _files(folder)]
    return Extracts(tables, [relative(entry) for entry in strangers], everything, earlier)


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def template(name: str) -> str:
    return ",".join(TABLES[name].names) + "\n"


def _is_spare_template(entry: Path, entries: list[Path]) -> bool:
    """An untouched template gives way to the user's own file for its table."""
    name = entry.name.removesuffix(".csv")
    return (
        name in TABLES
        and entry.is_file()
        and entry.stat().st_size < 1000
        and entry.read_bytes().strip() == template(name).strip().encode()
        and any(other != entry and table_name(other) == name for other in entries)
    )


def table_name(entry: Path) -> str:
    return plain_name(entry.name if entry.is_dir() else entry.stem)


def _entries(folder: Path) -> list[Path]:
    """List a folder, less hidden files and the lock files that Excel leaves."""
    entries = sorted(folder.iterdir()) if folder.is_dir() else []
    return [
        entry
        for entry in entries
        if not entry.name.startswith((".", "~$")) and entry.name.lower() not in _SYSTEM_FILES
    ]


def _files(entry: Path) -> list[Path]:
    return [file for e in _entries(entry) for file in _files(e)] if entry.is_dir() else [entry]


def quarter_of(entry: Path) -> Quarter | None:
    try:
        return Quarter.parse(entry.name) if entry.is_dir() else None
    except WrongCall:
        return None
