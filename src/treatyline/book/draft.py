"""A close while it is being built: a scratch folder that one rename publishes."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout

from treatyline.book import revisions
from treatyline.book.database import Connection, connect, read_tables, run, write_frame
from treatyline.book.extracts import Extracts, find_extracts, require_book
from treatyline.book.settings import Settings, read_settings
from treatyline.book.workspace import workspace
from treatyline.errors import Refusal
from treatyline.quarter import Quarter


class Draft:
    def __init__(self, book: Path, quarter: Quarter, folder: Path) -> None:
        self.book, self.quarter, self.folder = book, quarter, folder
        self.inputs = folder / revisions.INPUTS
        self.database = folder / revisions.DATABASE
        self.revision = revisions.latest_number(book, quarter) + 1
        self.previous = revisions.previous_close(book, quarter)
        self._anchor: Connection | None = None

    @cached_property
    def extracts(self) -> Extracts:
        return find_extracts(self.book, self.quarter)

    def copy_inputs(self) -> None:
        """Every later step reads these copies, so an edit during the close cannot slip in."""
        for file in self.extracts.files:
            (self.inputs / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(self.book / file, self.inputs / file)

    @cached_property
    def settings(self) -> Settings:
        return read_settings(self.inputs)

    @cached_property
    def provenance(self) -> dict[str, Any]:
        return revisions.provenance(self.inputs, self.extracts, self.previous)

    @cached_property
    def previous_database(self) -> Path | None:
        """A copy, which lies beside the draft and goes when the run ends."""
        return revisions.copy_database(self.previous, self.folder.parent)

    def read_previous(self, *tables: str) -> tuple[str, list[pd.DataFrame]] | None:
        """Return the previous close's quarter and these tables, if it has them all."""
        if not self.previous_database:
            return None
        with connect(self.previous_database, read_only=True) as connection:
            query = "from duckdb_tables() where schema_name || '.' || table_name = ?"
            if not all(run(connection, query, [table]) for table in tables):
                return None
            [(quarter,)] = run(connection, "select quarter from raw.close")
            return quarter, read_tables(connection, *tables)

    def connect(self) -> Connection:
        # While one connection stays open, the others neither load nor checkpoint the file.
        self._anchor = self._anchor or connect(self.database)
        return connect(self.database)

    def release(self) -> None:
        """Let go of the database, so that dbt can open it or the folder can move."""
        if anchor := self._anchor:
            self._anchor = None
            anchor.close()

    def read(self, *tables: str) -> list[pd.DataFrame]:
        with self.connect() as connection:
            return read_tables(connection, *tables)

    def write(self, table: str, frame: pd.DataFrame) -> None:
        with self.connect() as connection:
            write_frame(connection, table, frame)

    def publish(self, run_id: str) -> Path:
        """Make the draft the next revision, unless the latest one already says the same."""
        if current := revisions.current_revision(self.book, self.quarter, self.provenance):
            return current
        # Closing a connection hides a failed checkpoint, which leaves the tables in a side file.
        with self.connect() as connection:
            run(connection, "checkpoint")
        self.release()
        manifest = {
            "format_version": revisions.FORMAT_VERSION,
            "quarter": str(self.quarter),
            "revision": self.revision,
            "published_at": datetime.now(UTC).isoformat(timespec="seconds"),
            "run_id": run_id,
            "settings": self.settings.model_dump(mode="json"),
            "provenance": self.provenance,
            "outputs": revisions.output_digests(self.folder),
        }
        text = json.dumps(manifest, indent=2, ensure_ascii=False) + "\n"
        (self.folder / revisions.MANIFEST).write_text(text, encoding="utf-8")
        # A power cut must not leave a revision whose name is on disk and whose bytes are not.
        for path in self.folder.rglob("*"):
            if path.is_file():
                with path.open("rb+") as file:
                    os.fsync(file.fileno())
        target = revisions.quarter_folder(self.book, self.quarter) / f"r{self.revision}"
        target.parent.mkdir(parents=True, exist_ok=True)
        return self.folder.rename(target)


@contextmanager
def open_draft(book: Path, quarter: Quarter) -> Iterator[Draft]:
    """Hold the quarter for one close, and leave nothing of it behind unless it is published."""
    require_book(book)
    scratch = workspace(book) / "drafts" / str(quarter)
    scratch.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(scratch.with_suffix(".lock"))
    try:
        lock.acquire(timeout=1)
    except Timeout:
        raise Refusal(f"Another close of {quarter} is running. Wait for it to end.") from None
    try:
        # A killed close leaves its draft here.
        shutil.rmtree(scratch, ignore_errors=True)
        (scratch / "revision").mkdir(parents=True)
        draft = Draft(book, quarter, scratch / "revision")
        try:
            yield draft
        finally:
            draft.release()
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        lock.release()
