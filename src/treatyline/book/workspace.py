"""The hidden folder in which a book keeps its drafts and its run history."""

from pathlib import Path


def workspace(book: Path) -> Path:
    folder = book / ".treatyline"
    if not folder.is_dir():
        folder.mkdir(exist_ok=True)
        (folder / ".gitignore").write_text("*\n")
    return folder
