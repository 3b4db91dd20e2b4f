"""`treatyline check`: a close's data checks alone, leaving nothing behind."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from treatyline.book import revisions
from treatyline.book.database import Connection, connect
from treatyline.book.extracts import find_extracts, require_book
from treatyline.book.intake import Validator, load_extracts, pass_gate
from treatyline.book.quality.rules import find_broken
from treatyline.book.settings import read_settings
from treatyline.errors import FaultyInput
from treatyline.quarter import Quarter


@contextmanager
def checked_book(
    book: Path, quarter: Quarter, validate: Validator = find_broken
) -> Iterator[Connection]:
    """Yield the raw schema of a book that passes the gate.

    The rules run as plain SQL by default, which spares the import of Great Expectations.
    """
    require_book(book)
    settings, extracts = read_settings(book), find_extracts(book, quarter)
    with (
        tempfile.TemporaryDirectory() as folder,
        connect(Path(folder, "check.duckdb")) as connection,
    ):
        earlier = revisions.previous_close(book, quarter)
        previous = revisions.copy_database(earlier, Path(folder, "previous.duckdb"))
        load_extracts(connection, book, extracts, quarter, settings)
        if faults := pass_gate(connection, settings, previous, validate).faults:
            raise FaultyInput(faults)
        yield connection
