"""Read a published close."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy, deepcopy
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from treatyline.api.arguments import whole
from treatyline.audit import comparison, explanation
from treatyline.book import revisions
from treatyline.book.database import connect, read_tables, run
from treatyline.book.stored import Published
from treatyline.errors import Refusal, WrongCall, nearest
from treatyline.quarter import Quarter
from treatyline.reports.explanation_text import as_json


class Close:
    """One published revision, from `open_close`. It holds no file open between calls."""

    def __init__(self, _published: Published, /) -> None:
        self._published = _published
        self._checked: list[tuple[str, int, int]] | None = None
        self._require_intact()

    @property
    def quarter(self) -> str:
        return str(self._published.quarter)

    @property
    def revision(self) -> int:
        return self._published.revision

    @property
    def folder(self) -> Path:
        """Where its report, workbook and database are."""
        return self._published.folder

    @property
    def manifest(self) -> dict[str, Any]:
        """Its settings, and the hashes of its inputs, code and outputs."""
        return deepcopy(self._published.manifest)

    @property
    def marts(self) -> list[str]:
        """The names that `read` takes."""
        with self._opened() as close:
            return comparison.marts(close.connection)

    def read(self, mart: str) -> pd.DataFrame:
        """Return a mart, sorted by its columns from the left. Booked money becomes a float.

        Raises:
            WrongCall: There is no such mart.
        """
        with self._opened() as close:
            if mart not in (known := comparison.marts(close.connection)):
                raise WrongCall(f"{mart!r} is not a mart. Try {nearest(str(mart), known, 0)}.")
            return read_tables(close.connection, f"marts.{comparison.quoted(mart)}")[0]

    def explain(self, figure: str, /, **keys: object) -> dict[str, Any]:
        """Trace a figure, and return what `treatyline explain --json` prints.

        Args:
            figure: A mart and a column, like `scr.amount`.
            keys: Values of other columns that pick out one row. None is NULL.

        Raises:
            WrongCall: There is no such figure, or the keys pick out no one row.
        """
        texts = {name: "" if pd.isna(value) is True else str(value) for name, value in keys.items()}
        with self._opened() as close:
            return json.loads(as_json(explanation.explain(close, str(figure), texts)))

    def __repr__(self) -> str:
        return f"<Close {self._published} of {self._published.book}>"

    def _require_intact(self) -> None:
        """Hashing takes a while, so it is repeated only once a file has been touched."""
        found = ((path.name, path.stat()) for path in self.folder.glob(f"{revisions.DATABASE}*"))
        stamps = sorted((name, own.st_size, own.st_mtime_ns) for name, own in found)
        if stamps != self._checked:
            self._published.intact_database()
            self._checked = stamps

    @contextmanager
    def _opened(self) -> Iterator[Published]:
        """Attach the file, since DuckDB opens one only under the options of its first opener."""
        self._require_intact()
        close = copy(self._published)
        with connect() as close.connection:
            try:
                path = str(close.folder / revisions.DATABASE)
                run(close.connection, "attach ? as published (read_only)", [path])
            except duckdb.Error as error:
                raise Refusal(
                    f"The database of {close} cannot be opened. Close whatever has it open for "
                    f"writing, or restore it. DuckDB says: {error}"
                ) from None
            # Its lineage holds conditions, which must not reach our files.
            run(close.connection, "use published; set enable_external_access = false")
            yield close


def open_close(book: str | os.PathLike[str], quarter: str, *, revision: int | None = None) -> Close:
    """Open a published close.

    Args:
        book: The folder that holds `book.toml`.
        quarter: Like `2025Q4`.
        revision: By default the latest at this moment.

    Raises:
        WrongCall: The book has no such close.
        Refusal: Its manifest or its database is no longer as it was published.
    """
    if not isinstance(book, str | os.PathLike):
        raise WrongCall(f"book must be a folder's path, not {type(book).__name__}.")
    number = None if revision is None else whole("revision", revision)
    close = Published(Path(book).expanduser().resolve(), Quarter.parse(str(quarter)), number)
    return Close(close)
