"""Find the table on a sheet: its header, its rows of data, and the rows that are something else."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from operator import itemgetter
from pathlib import PurePosixPath

import pyarrow as pa

from treatyline.book import limits
from treatyline.book.reading import headers
from treatyline.book.reading.columns import LISTS_OF_NAMES
from treatyline.book.reading.sheets import Rows, Sheet
from treatyline.book.reading.statements import heed
from treatyline.book.reading.values import read_date, read_number, trimmed
from treatyline.book.schema.columns import (
    CODE,
    CURRENCY,
    DATE,
    INTEGER,
    MONEY,
    PERIOD,
    RATES,
    TEXT,
    plain_name,
)

ROW = "source_row"
# Few rows at a time keep Python's garbage collector idle; long chunks repeat more values.
_BATCH_ROWS, _BATCHES_A_CHUNK = 250, 400
_SUM = "(grand_|sub_?|sous_)?(total|totals|totaux|totale|sum|somme|summe|gesamt)(_general)?"
_TOTAL = re.compile(f"{_SUM}(_.*)?|.*_total")
_HINT_OF_TOTAL = re.compile("tota|sum|somme|gesamt", re.IGNORECASE)
# Unlike a segment or a cedant, none of these is ever called just Total.
_NEVER_TOTAL = ("reinsurer_id", "entity", "event_id", "cover_id")
_PERCENT = re.compile(r"%|(?<![a-z])(pct|per ?cent|pour ?cent)", re.IGNORECASE)
_NIL = re.compile(r"0([.,]0+)?\s*%?")


@dataclass(frozen=True)
class Header:
    """`width` counts the blank cells at its end too."""

    row: int
    cells: list[str]
    titles: list[str]
    width: int


@dataclass(frozen=True)
class Grid:
    """The cells of the table's columns as typed, with `source_row`.

    Attributes:
        totals: Rows that add up others, by number.
        unlabelled_total: One of them that does not say so, and is a total only if it adds up.
        in_percent: Columns whose header, or row of units, says per cent.
    """

    cells: pa.Table
    totals: dict[int, dict[str, str]]
    unlabelled_total: int | None = None
    in_percent: tuple[str, ...] = ()


def find_header(sheet: Sheet) -> Header | None:
    """Take the sheet's rows up to its header. Return None if it has no such table."""
    request = sheet.request
    top = list(islice(((n, c) for n, c in sheet.rows if any(map(trimmed, c))), headers.HEADER_ROWS))
    sheet.is_filled = bool(top)
    scores = [headers.header_score(cells, request) for _, cells in top]
    # Amounts can pass for ages, so a wide triangle's header is the first row that has some.
    has_ages = [bool(headers.age_headers(cells, request)) for _, cells in top]
    wide = has_ages.index(True) if any(has_ages) else None
    named = [i for i, ages in enumerate(has_ages) if not ages]
    best = max(named, key=scores.__getitem__, default=None)
    if best is None or scores[best] < min(2, sum(c.required for c in request.table.columns)):
        best = wide
    if best is None:
        return None
    (row, cells), titles = top[best], top[:best]
    sheet.rows = chain(top[best + 1 :], sheet.rows)
    names = [headers.column_name(cell, request) for cell in cells]
    if "currency" not in names:
        currency = request.source.defaults.get("currency", request.currency)
        sheet.sole_currency = str(currency).upper() if currency else None
    for number, title in titles:
        if sum(map(_is_figure, title)) > max(2, len(cells) // 3):
            sheet.fault("looks like data, but is above the header", "Move or remove it", number)
        heed(sheet, number, title)
        sheet.aside.append((number, "above the header"))
    heed(sheet, None, [PurePosixPath(request.file).stem, sheet.name or ""])
    used = (c for c, name in zip(cells, names, strict=True) if name in request.table.names)
    heed(sheet, row, cells if best == wide else used)
    width = len(cells)
    while not trimmed(cells[-1]):
        cells = cells[:-1]
    return Header(row, list(cells), [cell for _, title in titles for cell in title], width)


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(plain_name(cell)))


def _is_figure(cell: str) -> bool:
    return any(read_number(trimmed(cell), amount=True)) or any(read_date(cell))


def read_long(sheet: Sheet, header: Header) -> Grid | None:
    """Read a table that has a row for each record. Return None if its header is at fault."""
    positions = headers.match_columns(sheet, header.row, header.cells)
    if sheet.faults:
        return None
    sorter = _RowSorter(sheet, header, positions)
    schema = pa.schema([*((name, pa.string()) for name in positions), (ROW, pa.int64())])
    rows = sorter.data_rows()

    def batches() -> Iterator[pa.RecordBatch]:
        while batch := list(islice(rows, _BATCH_ROWS)):
            columns = [[cells[i] for _, cells in batch] for i in positions.values()]
            yield pa.record_batch([*columns, [number for number, _ in batch]], schema=schema)

    small, chunks = batches(), []
    while group := list(islice(small, _BATCHES_A_CHUNK)):
        chunks.append(pa.concat_batches(group))
    cells = pa.Table.from_batches(chunks, schema)
    in_percent = tuple(
        name
        for name, i in positions.items()
        if any(_PERCENT.search(row[i]) for row in (header.cells, *sorter.captions))
    )
    return Grid(cells, sorter.totals, sorter.unlabelled_total, in_percent)


class _RowSorter:
    """Passes data rows on, and notes the others on the sheet. A doubtful row counts as data."""

    def __init__(self, sheet: Sheet, header: Header, positions: dict[str, int]) -> None:
        self.sheet, self.header, self.positions = sheet, header, positions
        self.totals: dict[int, dict[str, str]] = {}
        self.unlabelled_total: int | None = None
        # Notes between the header and the data, which may give units.
        self.captions: list[list[str]] = []
        given = [c for c in sheet.request.table.columns if c.name in positions]
        columns = [c for c in given if c.required]
        self.codes = {positions[c.name]: c.codes for c in given if c.codes}
        self.lists = [
            positions[c.name] for c in given if c.kind is RATES or c.name in LISTS_OF_NAMES
        ]
        # A real row fills these, and a total row does not.
        self.labels = [
            positions[c.name] for c in columns if c.kind in (TEXT, CODE, CURRENCY, DATE, PERIOD)
        ]
        # A list of losses may require no label at all, and then says "Total" in any column.
        self.optional_labels = [] if self.labels else [0, *positions.values()]
        self.labels = self.labels or [
            min([positions[c.name] for c in columns] or positions.values())
        ]
        self.keys = self.labels + [positions[c.name] for c in columns if c.kind is INTEGER]
        self.not_names = [positions[c.name] for c in columns if c.kind is not TEXT]
        # A sender's own code may be "Total loss".
        self.wordless = [positions[c.name] for c in columns if c.kind not in (TEXT, CODE)]
        self.may_have_totals = any(c.kind is MONEY for c in columns) or any(
            positions.get(name) == self.labels[0] for name in _NEVER_TOTAL
        )

    def data_rows(self) -> Rows:
        width, first = len(self.header.cells), self.labels[0]
        labels, repeated = itemgetter(first, *self.labels), self.header.cells[first]
        hints: Callable[[Sequence[str]], str] = (
            "".join if self.optional_labels else itemgetter(first)
        )
        started = False
        bare: list[tuple[int, Sequence[str]]] = []
        for number, cells in self.sheet.rows:
            complete = len(cells) == width and all(labels(cells))
            usual = complete and cells[first] != repeated and not cells[first].isspace()
            if usual and started and not bare and not _HINT_OF_TOTAL.search(hints(cells)):
                yield number, cells
                continue
            cells = self._padded(cells)
            if self._is_set_aside(number, cells, started):
                continue
            if self.not_names and self._has_only_amounts(cells):
                bare.append((number, cells))
            else:
                yield from self._whole([*bare, (number, cells)])
                started, bare = True, []
        # Amounts without labels may be a total only at the very end.
        if started and bare and len(bare[-1][1]) >= width:
            self.unlabelled_total, cells = bare.pop()
            self.totals[self.unlabelled_total] = self._named(cells)
        yield from self._whole(bare)

    def _padded(self, cells: Sequence[str]) -> Sequence[str]:
        """A workbook has no short rows: its cells past the last filled one are just blank."""
        missing = 0 if self.sheet.separator else len(self.header.cells) - len(cells)
        return [*cells, *[""] * missing]

    def _is_set_aside(self, number: int, cells: Sequence[str], started: bool) -> bool:
        texts = [trimmed(cell) for cell in cells]
        if not any(texts):
            return True
        texts += [""] * (len(self.header.cells) - len(texts))
        if all(texts[i] == trimmed(self.header.cells[i]) for i in self.positions.values()):
            self.sheet.aside.append((number, "a repeated header"))
        elif not self.wordless and self.not_names and any(texts[i] for i in self.keys[1:]):
            # A selection may be all words, and its segment may be called Total.
            return False
        elif self._is_total(texts):
            self.totals[number] = self._named(texts)
        elif self.not_names and self._is_note(texts, started):
            heed(self.sheet, number, texts)
            self.captions += [] if started else [texts]
            self.sheet.aside.append((number, "a heading or a note"))
        else:
            return False
        return True

    def _is_total(self, texts: list[str]) -> bool:
        """A cedant may be called Total, so the word needs support from the rest of the row."""
        blank = sum(not texts[i] for i in self.keys)
        return (
            any(is_total(texts[i]) for i in self.wordless)
            or bool(self.may_have_totals and re.fullmatch(_SUM, plain_name(texts[self.labels[0]])))
            or any(re.fullmatch(_SUM, plain_name(texts[i])) for i in self.optional_labels)
            or (any(map(is_total, texts)) and 0 < blank >= (len(self.keys) - 1) / 2)
        )

    def _is_note(self, texts: list[str], started: bool) -> bool:
        if not started and not re.search(r"[1-9]", "".join(texts)):
            return not self._is_record(texts)
        first, *rest = filter(None, texts)
        a_phrase = (" " in first and not _is_figure(first)) or not plain_name(first)
        # Such as "Printed on" beside a date.
        return (
            a_phrase
            and len(rest) < 2
            and all(any(read_date(text)) and not text.isdigit() for text in rest)
        )

    def _is_record(self, texts: list[str]) -> bool:
        """A row of data need have no digit but 0, as with an entity that pays no tax."""
        if not all(plain_name(texts[i]) for i in self.labels):
            return False
        return (
            any(_NIL.fullmatch(texts[i]) for i in self.wordless)
            or any(plain_name(texts[i]) in codes for i, codes in self.codes.items())
            or (len(self.keys) == 1 and any(plain_name(texts[i]) for i in self.wordless))
        )

    def _may_have_spilt(self, cells: Sequence[str]) -> bool:
        """An unquoted list moves the cells after it, unseen if the last ones are blank."""
        return (
            self.sheet.separator == ";"
            and len(cells) > self.header.width
            and any(trimmed(cells[i]) and trimmed(cells[i + 1]) for i in self.lists)
        )

    def _has_only_amounts(self, cells: Sequence[str]) -> bool:
        return len(cells) > max(self.labels) and not any(trimmed(cells[i]) for i in self.labels)

    def _named(self, cells: Sequence[str]) -> dict[str, str]:
        return {name: cells[i] for name, i in self.positions.items()}

    def _whole(self, rows: list[tuple[int, Sequence[str]]]) -> Iterator[tuple[int, Sequence[str]]]:
        """In text, a row of the wrong length has lost or gained a cell, and no one knows which."""
        width = len(self.header.cells)
        for number, cells in rows:
            is_uneven = len(cells) < width or any(map(trimmed, cells[width:]))
            if self.sheet.separator and (is_uneven or self._may_have_spilt(cells)):
                if len(self.sheet.faults) < limits.FAULTS:
                    problem = f"has {len(cells)} cells where the header has {width}"
                    remedy = (
                        "Put quotes round any value that holds the separator, and keep empty cells"
                    )
                    self.sheet.fault(problem, remedy, number)
            else:
                yield number, cells
