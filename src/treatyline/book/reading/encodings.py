"""Tell a text file's encoding from its bytes, and refuse where that would be a guess."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text has a few accented letters and these signs. Another code page read as cp1252 gives
# long runs of accents, or signs in the middle of words.
_WESTERN = "À-ÖØ-öø-ÿœŒŸšŠ€£¥°ºª§«»–—‘’“”…·µ®©™\xa0"  # noqa: RUF001
_NOT_WESTERN = re.compile(rf"[^\x00-\x7f{_WESTERN}]|[À-ÿ]{{4}}|[a-z][£¥][a-z]")
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x82][\x80-\xbf]")


class UnknownEncoding(Exception):
    def __init__(self, problem: str, line: int | None) -> None:
        self.problem, self.line = problem, line


def marked_encoding(start: bytes) -> str | None:
    """Return the encoding that a byte-order mark declares, or that UTF-16's zero bytes betray."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    sample = start[:400]
    for name, zeros in (("utf-16-le", sample[1::2]), ("utf-16-be", sample[::2])):
        if zeros.count(0) > len(sample) / 4:
            return name
    return None


def find_encoding(path: Path, declared: str | None) -> str:
    """What the bytes prove comes before the setting, which may be meant for other files too."""
    with path.open("rb") as file:
        marked = marked_encoding(file.read(400))
    if _decodes(path, marked or "utf-8"):
        return marked or "utf-8"
    if marked:
        raise UnknownEncoding(f"starts as {marked} but does not go on so", None)
    if declared:
        if not _decodes(path, declared):
            raise UnknownEncoding(f"is not in the encoding {declared}", None)
        return declared
    with path.open("rb") as file:
        for number, line in enumerate(file, start=1):
            if line.isascii():
                continue
            if _NOT_WESTERN.search(line.decode("cp1252", "replace")) or _UTF8_LETTER.search(line):
                problem = "is in an encoding other than UTF-8 or Western Windows, or in two at once"
                raise UnknownEncoding(problem, number)
    return "cp1252"


def blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while block := file.read(1 << 24):
            yield block


def _decodes(path: Path, encoding: str) -> bool:
    try:
        for _ in codecs.iterdecode(blocks(path), encoding):
            pass
    except UnicodeError:
        return False
    return True
