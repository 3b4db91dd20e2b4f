"""Whether a stored close is as it was published, and whether its inputs still give it."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from treatyline.audit.comparison import Difference, differences, marts
from treatyline.book import revisions
from treatyline.book.extracts import template
from treatyline.book.schema import TABLES
from treatyline.book.signatures import read_signatures
from treatyline.book.stored import Published
from treatyline.errors import Refusal
from treatyline.quarter import Quarter


@dataclass
class Verification:
    """`software` lists what has changed since. `stopped` is why there was no replay."""

    altered: list[str]
    software: list[str]
    differing: list[Difference] = field(default_factory=list)
    compared: int = 0
    stopped: str | None = None

    @property
    def holds(self) -> bool:
        return not (self.altered or self.differing or self.stopped)


def alterations(close: Published) -> list[str]:
    """Name each file that differs from the manifest, and each record that doubts the manifest."""
    own = revisions.digest(close.folder / revisions.MANIFEST)
    found = [*_altered_files(close, _archived(close) | close.manifest["outputs"])]
    found += [
        f"{revisions.MANIFEST} is not the one that {signed.by} signed"
        for signed in read_signatures(close.book, close.quarter)
        if signed.revision == close.revision and signed.manifest_sha256 != own
    ]
    for later in sorted(close.book.glob(f"closes/*/r*/{revisions.MANIFEST}")):
        try:
            provenance = revisions.read_manifest(later.parent)["provenance"]
            is_next = provenance["previous_close"] == f"{close.quarter}/r{close.revision}"
            if is_next and provenance["previous_manifest_sha256"] != own:
                name = " ".join(later.parts[-3:-1])
                found.append(f"{revisions.MANIFEST} is not the one that {name} was built on")
        except (Refusal, ValueError, KeyError, TypeError):
            continue
    return found


def _archived(close: Published) -> dict[str, str]:
    inputs = close.manifest["provenance"]["inputs"]
    return {f"{revisions.INPUTS}/{name}": digest for name, digest in inputs.items()}


def _altered_files(close: Published, digests: dict[str, str]) -> Iterator[str]:
    for name, digest in digests.items():
        if (found := revisions.digest(close.folder / name)) != digest:
            yield f"{name} {'has changed' if found else 'is missing'}"
    # DuckDB would apply this file's changes on opening the database.
    strays = [close.folder / f"{revisions.DATABASE}.wal", *close.folder.glob("inputs/**/*")]
    for path in strays:
        name = path.relative_to(close.folder).as_posix()
        if path.is_file() and name not in digests and not path.name.startswith((".", "~$")):
            yield f"{name} has been added"


def verify(close: Published, replay: Callable[[Path, Quarter], object] | None) -> Verification:
    """`replay` closes a book. Without it, only the files are checked."""
    software = revisions.software_changes(close.manifest["provenance"])
    found = Verification(alterations(close), software)
    if not replay:
        return found
    if any(text.startswith(revisions.INPUTS) for text in found.altered):
        found.stopped = "its archived inputs are not those that it was closed on"
        return found
    with tempfile.TemporaryDirectory() as folder:
        try:
            stored = close.connection
            _restore(close, Path(folder))
            replay(Path(folder), close.quarter)
        except Refusal as refusal:
            found.stopped = str(refusal).replace(folder, str(close.book))
            return found
        with Published(Path(folder), close.quarter).connection as again:
            found.differing, found.compared = list(differences(stored, again)), len(marts(stored))
            if not found.software:
                lost = sorted(set(marts(again)) - set(marts(stored)))
                found.differing += [Difference(name, 0, ["it is not stored"]) for name in lost]
    return found


def _restore(close: Published, book: Path) -> None:
    """Lay the book out as the close saw it."""
    provenance = close.manifest["provenance"]
    shutil.copytree(close.folder / revisions.INPUTS, book, dirs_exist_ok=True)
    for name in close.manifest["other_files"]:
        path = _within(book, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(template(path.stem) if path.stem in TABLES else "", encoding="utf-8")
    for name in provenance["ignored"]:
        if not _within(book, name).exists():
            (book / name).mkdir(parents=True)
    if name := provenance["previous_close"]:
        earlier, copy = close.book / "closes" / name, _within(book, f"closes/{name}")
        if revisions.digest(earlier / revisions.MANIFEST) != provenance["previous_manifest_sha256"]:
            raise Refusal(f"{earlier}, which it was built on, is missing or has been altered")
        copy.mkdir(parents=True)
        for file in (revisions.MANIFEST, revisions.DATABASE):
            if (earlier / file).is_file():
                shutil.copyfile(earlier / file, copy / file)


def _within(book: Path, name: str) -> Path:
    if not (path := book / name).resolve().is_relative_to(book.resolve()):
        raise Refusal(f"its manifest names {name}, which is outside the book")
    return path
