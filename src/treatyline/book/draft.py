"""A close while it is being built: a scratch folder that one rename publishes."""

import json
import os
import shutil
from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import pandas as pd

from treatyline.book import revisions
from treatyline.book.database import Connection, connect, read_tables, run, write_frame
from treatyline.book.extracts import Extracts, find_extracts, require_book
from treatyline.book.reuse import Reuse
from treatyline.book.settings import Settings, read_settings
from treatyline.book.signatures import last_signature, require_reason
from treatyline.book.workspace import holding
from treatyline.quarter import Quarter


class _Noted:
    """The settings, noting each section that is read."""

    def __init__(self, settings: Settings, read: dict[str, Any]) -> None:
        self._settings, self._read = settings, read

    def __getattr__(self, name: str) -> Any:
        # A method may read any of them.
        sections = {name} if name in Settings.model_fields else None
        self._read |= self._settings.model_dump(mode="json", include=sections)
        return getattr(self._settings, name)


class Draft:
    def __init__(self, book: Path, quarter: Quarter, folder: Path) -> None:
        self.book, self.quarter, self.folder = book, quarter, folder
        self.inputs = folder / revisions.INPUTS
        self.database = folder / revisions.DATABASE
        self.revision = revisions.latest_number(book, quarter) + 1
        self.previous = revisions.previous_close(book, quarter)
        self.reason: str | None = None
        self.reuse: Reuse | None = None
        self._readable: Container[str] | None = None
        self._anchor: Connection | None = None
        # For the lineage: the step that is running, the settings each has read, and dbt's SQL.
        self.step: Callable[[], str] = str
        self.settings_read: dict[str, dict[str, Any]] = defaultdict(dict)
        self.model_sql: dict[str, str] = {}

    @cached_property
    def extracts(self) -> Extracts:
        return find_extracts(self.book, self.quarter)

    @property
    def size(self) -> int:
        """Of its input files, in bytes."""
        return sum((self.book / file).stat().st_size for file in self.extracts.files)

    def copy_inputs(self) -> None:
        """Every later step reads these copies, so an edit during the close cannot slip in."""
        for file in self.extracts.files:
            (self.inputs / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(self.book / file, self.inputs / file)

    @cached_property
    def _settings(self) -> Settings:
        return read_settings(self.inputs)

    @property
    def settings(self) -> Settings:
        return cast(Settings, _Noted(self._settings, self.settings_read[self.step()]))

    @cached_property
    def provenance(self) -> dict[str, Any]:
        return revisions.provenance(self.inputs, self.extracts, self.previous)

    @cached_property
    def previous_database(self) -> Path | None:
        """A copy, which lies beside the draft and goes when the run ends."""
        return revisions.copy_database(self.previous, self.folder.with_name("previous.duckdb"))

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

    @cached_property
    def restates(self) -> dict[str, Any] | None:
        """The revision that this one replaces: the last that was signed, or else the latest."""
        if self.revision == 1:
            return None
        signed = last_signature(self.book, self.quarter)
        number = signed.revision if signed else self.revision - 1
        return {"revision": number, "signed_by": signed and signed.by, "reason": self.reason}

    def require_reason(self) -> None:
        if not revisions.current_revision(self.book, self.quarter, self.provenance):
            require_reason(self.book, self.quarter, self.reason)

    def connect(self) -> Connection:
        # While one connection stays open, the others neither load nor checkpoint the file.
        self._anchor = self._anchor or connect(self.database)
        return connect(self.database)

    def release(self) -> None:
        """Let go of the database, so that dbt can open it or the folder can move."""
        if anchor := self._anchor:
            self._anchor = None
            anchor.close()

    @contextmanager
    def reading_only(self, tables: Container[str]) -> Iterator[None]:
        """Hold a step to the inputs that it declares: lineage and reuse both rest on them."""
        self._readable = tables
        try:
            yield
        finally:
            self._readable = None

    def keep(self, tables: Sequence[str], inputs: Collection[str]) -> bool:
        """Copy a step's tables from the latest revision, if nothing that it reads has changed."""
        settings = self._settings.model_dump(mode="json")
        if not (self.reuse and self.reuse.has_settings(tables[0], settings)):
            return False
        with self.connect() as connection:
            if self.reuse.changed(connection, inputs):
                return False
            self.reuse.keep(connection, tables)
        self.settings_read[self.step()] = self.reuse.settings_read[tables[0]]
        return True

    def read(self, *tables: str) -> list[pd.DataFrame]:
        if self._readable is not None and (
            others := [t for t in tables if t not in self._readable]
        ):
            raise LookupError(f"The step {self.step()} does not declare {', '.join(others)}")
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
            "restates": self.restates,
            "reused": self.reuse
            and {"revision": self.reuse.revision, "tables": sorted(self.reuse.kept)},
            # Only their names matter: they decide whether a source's pattern matches anything.
            "other_files": sorted(set(self.extracts.all_quarters) - set(self.extracts.files)),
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
    with holding(book, quarter) as scratch:
        (scratch / "revision").mkdir()
        draft = Draft(book, quarter, scratch / "revision")
        try:
            yield draft
        finally:
            draft.release()
