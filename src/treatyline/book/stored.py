"""A close's tables, whether it is being built or has been published."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import duckdb

from treatyline.book import revisions
from treatyline.book.database import Connection, connect, read_tables
from treatyline.errors import Refusal, WrongCall
from treatyline.quarter import Quarter

if TYPE_CHECKING:
    import pandas as pd

    from treatyline.book.settings import Settings

_RECORDED = {"restates", "other_files", "ignored", "code_sha256"}
_RECORDED |= {"previous_close", "previous_manifest_sha256"}


class Tables(Protocol):
    quarter: Quarter

    @property
    def settings(self) -> Settings: ...

    def read(self, *tables: str) -> list[pd.DataFrame]: ...


class Amended:
    """A close with some tables or settings replaced, for asking what would then follow."""

    def __init__(
        self, close: Tables, tables: Mapping[str, pd.DataFrame], settings: Settings | None = None
    ) -> None:
        self.quarter = close.quarter
        self._close, self._tables, self._settings = close, tables, settings

    @property
    def settings(self) -> Settings:
        return self._settings or self._close.settings

    def read(self, *tables: str) -> list[pd.DataFrame]:
        return [self._tables[t] if t in self._tables else self._close.read(t)[0] for t in tables]


class Published:
    """One revision, by default the latest. Nothing here writes to it.

    Its database is refused if it has been altered, unless it is opened `to_verify` it.
    """

    def __init__(
        self, book: Path, quarter: Quarter, revision: int | None = None, to_verify: bool = False
    ) -> None:
        self._to_verify = to_verify
        if not book.is_dir():
            raise WrongCall(f"{book} is not a folder. Give the one that holds book.toml.")
        self.book, self.quarter = book, quarter
        if not (latest := revisions.latest_number(book, quarter)):
            raise WrongCall(f"{quarter} is not closed yet. Run: treatyline close {book} {quarter}")
        self.revision = revision or latest
        self.folder = revisions.quarter_folder(book, quarter) / f"r{self.revision}"
        if not self.folder.is_dir():
            raise WrongCall(f"{quarter} has no revision {revision}. Its latest is {latest}.")

    def __str__(self) -> str:
        return f"{self.quarter} r{self.revision}"

    @cached_property
    def manifest(self) -> dict[str, Any]:
        with suppress(OSError, ValueError, KeyError, TypeError):
            found = revisions.read_manifest(self.folder)
            own = found["provenance"]
            tables = found["outputs"], own["inputs"], own["packages"]
            if all(isinstance(t, dict) for t in tables) and {*found, *own} >= _RECORDED:
                return found
        raise Refusal(
            f"The manifest of {self.folder} is missing, or has been altered or moved. Restore it."
        )

    @cached_property
    def settings(self) -> Settings:
        from treatyline.book.settings import read_settings

        return read_settings(self.folder / revisions.INPUTS)

    @cached_property
    def connection(self) -> Connection:
        database = self.folder / revisions.DATABASE
        # DuckDB would apply a side file's changes on opening the database.
        if not self._to_verify and (
            revisions.digest(database) != self.manifest["outputs"].get(database.name)
            or revisions.digest(database.with_name(f"{database.name}.wal"))
        ):
            raise Refusal(
                f"The database of {self} is no longer as it was published. Restore it. To see "
                f"what differs, run: treatyline verify {self.book} {self.quarter}"
            )
        try:
            connection = connect(database, read_only=True)
        except duckdb.Error as error:
            raise Refusal(
                f"The database of {self} cannot be opened. Close any program that has it open for "
                f"writing, or restore it. DuckDB says: {error}"
            ) from None
        # Its lineage holds conditions, which a stranger's close must not use to reach our files.
        connection.execute("set enable_external_access = false")
        return connection

    def read(self, *tables: str) -> list[pd.DataFrame]:
        return read_tables(self.connection, *tables)
