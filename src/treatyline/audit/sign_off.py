"""Approve a revision, unless something stands against it."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from treatyline.audit.verification import alterations
from treatyline.book import revisions
from treatyline.book.database import run
from treatyline.book.extracts import EXTRACTS, find_extracts, sha256
from treatyline.book.signatures import Signature, add_signature
from treatyline.book.stored import Published
from treatyline.book.workspace import holding
from treatyline.errors import FaultyInput, Refusal
from treatyline.quarter import Quarter

VERDICTS = "verdicts.json"


def pack_folder(close: Published) -> Path:
    return close.folder.parent / "validation" / close.folder.name


def sign(book: Path, quarter: Quarter, by: str, note: str | None) -> Signature:
    """Sign the latest revision."""
    Published(book, quarter)
    with holding(book, quarter):
        close = Published(book, quarter)
        if obstacles := alterations(close) or list(_open_findings(close)):
            raise Refusal("\n  ".join([f"{close} cannot be signed:", *obstacles]))
        now = datetime.now(UTC).isoformat(timespec="seconds")
        signature = Signature(close.revision, by, now, _manifest_digest(close), note)
        add_signature(book, quarter, signature)
    return signature


def _manifest_digest(close: Published) -> str:
    return sha256(close.folder / revisions.MANIFEST)


def _open_findings(close: Published) -> Iterator[str]:
    query = "select test, subject, evidence from marts.validation_tests where blocks"
    found = run(close.connection, query)
    if (path := pack_folder(close) / VERDICTS).is_file():
        try:
            pack = json.loads(path.read_text(encoding="utf-8"))
            tests = pack["tests"] if pack["manifest_sha256"] == _manifest_digest(close) else []
            found += [
                (one["test"], one["subject"], one["evidence"]) for one in tests if one["blocks"]
            ]
        except (ValueError, KeyError, TypeError):
            yield f"{path} cannot be read. Validate the close again."
    for test, subject, evidence in dict.fromkeys(found):
        yield f"{test}: {subject}. {evidence}"
    if found:
        yield "Correct each, or resolve or explain it, and close the quarter again."

    query = "select source_sha256 from raw.files where input_table = 'findings'"
    try:
        files = find_extracts(close.book, close.quarter).tables.get("findings", [])
    except FaultyInput:
        yield (
            f"Signing needs the register of findings, to see that none has been raised since, "
            f"and {close.book / EXTRACTS} is missing or at fault. Sign in the book that holds "
            "the extracts, once `treatyline check` can find them."
        )
        return
    if {sha256(close.book / file) for file in files} != {
        d for (d,) in run(close.connection, query)
    }:
        yield "The register of findings has changed since. Close the quarter again to take it in."
