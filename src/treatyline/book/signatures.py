"""Who approved which revision. The record lies beside the revisions, which never change."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from treatyline.book.revisions import quarter_folder
from treatyline.errors import Refusal
from treatyline.quarter import Quarter

_FILE = "signatures.json"


@dataclass(frozen=True)
class Signature:
    """The manifest holds every file's hash, so its own hash stands for the whole revision."""

    revision: int
    by: str
    signed_at: str
    manifest_sha256: str
    note: str | None = None


def read_signatures(book: Path, quarter: Quarter) -> list[Signature]:
    path = quarter_folder(book, quarter) / _FILE
    try:
        return [Signature(**one) for one in json.loads(path.read_text(encoding="utf-8"))]
    except FileNotFoundError:
        return []
    except (ValueError, TypeError):
        raise Refusal(f"{path} cannot be read, so who signed is unknown. Restore it.") from None


def add_signature(book: Path, quarter: Quarter, signature: Signature) -> None:
    signatures = [asdict(one) for one in (*read_signatures(book, quarter), signature)]
    path = quarter_folder(book, quarter) / _FILE
    fresh = path.with_suffix(".new")
    fresh.write_text(json.dumps(signatures, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
    fresh.replace(path)


def last_signature(book: Path, quarter: Quarter) -> Signature | None:
    return max(reversed(read_signatures(book, quarter)), key=lambda s: s.revision, default=None)


def require_reason(book: Path, quarter: Quarter, reason: str | None) -> None:
    if (signed := last_signature(book, quarter)) and not (reason or "").strip():
        raise Refusal(
            f"{signed.by} signed {quarter} r{signed.revision}, and its inputs, settings or code "
            f'have changed. To restate it: treatyline close {book} {quarter} --reason "..."'
        )
