"""The hidden folder in which a book keeps its drafts and its run history."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from treatyline.errors import Refusal
from treatyline.quarter import Quarter


def workspace(book: Path) -> Path:
    folder = book / ".treatyline"
    if not folder.is_dir():
        folder.mkdir(exist_ok=True)
        (folder / ".gitignore").write_text("*\n")
    return folder


def _lock(book: Path, quarter: Quarter) -> BaseFileLock:
    (drafts := workspace(book) / "drafts").mkdir(parents=True, exist_ok=True)
    return FileLock(drafts / f"{quarter}.lock")


def is_held(book: Path, quarter: Quarter) -> bool:
    try:
        with _lock(book, quarter).acquire(timeout=0):
            return False
    except Timeout:
        return True


@contextmanager
def holding(book: Path, quarter: Quarter) -> Iterator[Path]:
    """Keep others from closing or signing the quarter. Yield an empty folder for the while."""
    lock = _lock(book, quarter)
    scratch = Path(lock.lock_file).with_suffix("")
    try:
        lock.acquire(timeout=1)
    except Timeout:
        raise Refusal(f"Another close of {quarter} is running. Wait for it to end.") from None
    try:
        # A killed close leaves its draft here.
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        lock.release()
