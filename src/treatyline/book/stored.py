"""A close's tables, whether it is being built or has been published."""

from functools import cached_property
from pathlib import Path
from typing import Protocol

import pandas as pd

from treatyline.book import revisions
from treatyline.book.database import Connection, connect, read_tables
from treatyline.book.extracts import require_book
from treatyline.book.settings import Settings, read_settings
from treatyline.errors import WrongCall
from treatyline.quarter import Quarter


class Tables(Protocol):
    quarter: Quarter

    @property
    def settings(self) -> Settings: ...

    def read(self, *tables: str) -> list[pd.DataFrame]: ...


class Published:
    """One revision, by default the latest. Nothing here writes to it."""

    def __init__(self, book: Path, quarter: Quarter, revision: int | None = None) -> None:
        require_book(book)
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
    def settings(self) -> Settings:
        return read_settings(self.folder / revisions.INPUTS)

    @cached_property
    def connection(self) -> Connection:
        return connect(self.folder / revisions.DATABASE, read_only=True)

    def read(self, *tables: str) -> list[pd.DataFrame]:
        return read_tables(self.connection, *tables)
