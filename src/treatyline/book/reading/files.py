"""Open a file by what it holds, whatever its name ends in."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from treatyline.book import limits
from treatyline.book.reading.encodings import UnknownEncoding, blocks, find_encoding
from treatyline.book.reading.headers import HEADER_ROWS, header_score
from treatyline.book.reading.sheets import Request, Rows, Sheet
from treatyline.book.reading.values import as_text
from treatyline.book.reading.workbooks import xls_sheets, xlsx_sheets
from treatyline.errors import Fault, FaultyInput

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_SAVE_AGAIN = "Save it again as CSV, xlsx or Parquet"


def open_sheets(path: Path, request: Request) -> Iterator[Sheet]:
    size = path.stat().st_size
    limits.require_within(size, limits.FILE_BYTES, "bytes", request.file)
    if size == 0:
        raise FaultyInput([Fault(request.file, "is empty", "Export it again, or remove it")])
    with path.open("rb") as file:
        start = file.read(8)
    if start.startswith(b"PK\x03\x04"):
        yield from xlsx_sheets(path, request)
    elif start.startswith(b"\xd0\xcf\x11\xe0"):
        yield from xls_sheets(path, request)
    elif start.startswith(b"PAR1"):
        yield Sheet(request, _parquet_rows(path, request.file), notes=["Parquet"])
    elif path.suffix.lower() in (".csv", ".tsv", ".txt", ".tab", ".xls", ""):
        # Many systems export tab-separated text under the name .xls.
        yield _text_sheet(path, request)
    else:
        problem = "is not a readable CSV, TSV, xlsx, xls or Parquet file"
        raise FaultyInput([Fault(request.file, problem, _SAVE_AGAIN)])


def _text_sheet(path: Path, request: Request) -> Sheet:
    lines = sum(block.count(b"\n") for block in blocks(path))
    limits.require_within(lines, limits.ROWS_PER_TABLE, "rows", request.file)
    try:
        encoding = find_encoding(path, request.source.encoding)
    except UnknownEncoding as error:
        remedy = "Save it as CSV UTF-8. Or: " + request.advise("encoding", '"its code page"')
        raise FaultyInput([Fault(request.file, error.problem, remedy, error.line)]) from None
    with path.open(encoding=encoding, newline="") as text:
        sample = text.read(1 << 16)

    def fit(separator: str) -> tuple[int, int]:
        reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator)
        rows = list(islice(reader, HEADER_ROWS))
        return max((header_score(row, request), len(row)) for row in [[], *rows])

    # Excel obeys such a first line, and neither shows nor counts it.
    declared = re.match(r"\"?sep=([,;\t|])\"?[\r\n]", sample)
    separator = declared[1] if declared else max(_SEPARATORS, key=fit)
    rows = _text_rows(path, request.file, encoding, separator, skip_first=bool(declared))
    notes = [encoding.removesuffix("-sig"), _SEPARATORS[separator]]
    return Sheet(request, rows, separator=separator, notes=notes)


def _text_rows(path: Path, file: str, encoding: str, separator: str, skip_first: bool) -> Rows:
    number = 0
    with path.open(encoding=encoding, newline="") as text:
        lines = islice(text, skip_first, None)
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for number, cells in enumerate(reader, start=1):
                yield number, cells
        except csv.Error as error:
            fault = Fault(file, f"is not valid CSV ({error})", "Check its quotes", number + 1)
            raise FaultyInput([fault]) from None


def _parquet_rows(path: Path, file: str) -> Rows:
    try:
        with pq.ParquetFile(path) as parquet:
            limits.require_within(parquet.metadata.num_rows, limits.ROWS_PER_TABLE, "rows", file)
            # pandas stores its row index under such a name.
            names = [n for n in parquet.schema_arrow.names if not n.startswith("__index_level_")]
            yield 1, names
            first = 2
            for batch in parquet.iter_batches(columns=names):
                columns = [list(map(as_text, column.to_pylist())) for column in batch.columns]
                yield from enumerate(zip(*columns, strict=True), start=first)
                first += batch.num_rows
    except (pa.ArrowException, OSError) as error:
        raise FaultyInput([Fault(file, f"is damaged ({error})", _SAVE_AGAIN)]) from None
