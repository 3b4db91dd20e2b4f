"""Decide each column's format from all its values, and rewrite them as standard text.

A value with no reading is left as typed, for the table's rules to refuse.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from treatyline.book import limits, schema
from treatyline.book.reading import values
from treatyline.book.reading.layout import ROW
from treatyline.book.reading.sheets import Sheet
from treatyline.book.reading.values import Readings, trimmed
from treatyline.book.schema import Column, plain_name

_UNLIMITED = {"unlimited", "illimite", "illimitee", "illimitees", "illimites"}
_MAY_BE_UNLIMITED = ("limit", "aal", "reinstatements")
_CURRENCY_SIGNS = {"€": "EUR", "£": "GBP"}


@dataclass(frozen=True)
class _Choice:
    """Two ways to write one kind of value, and the setting that picks one."""

    setting: str
    options: tuple[str, str]
    names: tuple[str, str]


_DECIMAL = _Choice("decimal", (".", ","), ("a decimal point", "a decimal comma"))
_DATE_ORDER = _Choice(
    "date_order", ("day_first", "month_first"), ("the day first", "the month first")
)


class ColumnReader:
    """One column of one sheet."""

    def __init__(self, sheet: Sheet, column: Column, cells: pa.ChunkedArray) -> None:
        self.sheet, self.column, self.cells = sheet, column, cells
        source, kind = sheet.request.source, column.kind
        self.choice = _DATE_ORDER if kind is schema.DATE else _DECIMAL
        self.read: Callable[[str], Readings] | None = {
            schema.DATE: values.read_date,
            schema.RATES: values.read_rates,
        }.get(kind)
        if kind in (schema.INTEGER, schema.NUMBER) or kind.is_amount:
            self.read = partial(values.read_number, amount=kind.is_amount)
        self._codes = {_code(k): v for k, v in source.codes.get(column.name, {}).items()}
        self._default = values.as_text(source.defaults.get(column.name))
        self._factor = Decimal(-1 if column.name in source.negate else 1)
        if kind.is_amount and source.units:
            unit = (
                source.units.get(column.name, 1) if isinstance(source.units, dict) else source.units
            )
            self._factor *= Decimal(str(unit))
        # How many distinct values can be read only the first way, and only the second.
        self.votes = [0, 0]
        self.ambiguous: str | None = None
        self.has_signs = False
        self.way = 0
        if self.read:
            self._survey(self.read)

    def standard(self, typed: str) -> str | None:
        """Return a cell's standard text, or None for a blank."""
        text, kind = self._substituted(typed), self.column.kind
        if self.read and text and (reading := self.read(text)[self.way]):
            scaled = self._factor != 1
            return values.plain_number(Decimal(reading) * self._factor) if scaled else reading
        text = trimmed(text)
        if kind is schema.CODE and plain_name(text) in self.column.codes:
            return plain_name(text)
        if kind is schema.CURRENCY and len(plain_name(text)) == 3:
            return plain_name(text).upper()
        if kind is schema.CURRENCY:
            return _CURRENCY_SIGNS.get(text, text) or None
        if kind is schema.PERIOD and (period := values.read_period(text)):
            return period[0]
        return text or None

    def rewritten(self) -> pa.ChunkedArray:
        return _mapped(self.cells, self.standard)

    def misfits(self) -> pa.ChunkedArray:
        """Mark the cells that can be read only in the way that was not chosen."""

        def misfit(typed: str) -> bool:
            assert self.read
            readings = self.read(self._substituted(typed))
            return readings[self.way] is None and readings[1 - self.way] is not None

        return _mapped(self.cells, misfit, pa.bool_())

    def _substituted(self, typed: str) -> str:
        if self._codes and (code := _code(typed)) in self._codes:
            return self._codes[code]
        if typed[-1:].isdigit():
            return typed
        if not (text := trimmed(typed)):
            return self._default
        if self.column.name in _MAY_BE_UNLIMITED and plain_name(text) in _UNLIMITED:
            return ""
        # Excel's accounting format shows nil as a dash. Where a blank has a meaning, so might this.
        is_dash = text.strip("€$£ \xa0") in ("-", "\u2013")
        return (
            "0" if is_dash and self.column.kind is schema.MONEY and self.column.required else typed
        )

    def _survey(self, read: Callable[[str], Readings]) -> None:
        for typed in _distinct(self.cells):
            first, second = read(text := self._substituted(typed))
            if first == second:
                pass
            elif first is None or second is None:
                self.votes[first is None] += 1
            else:
                self.ambiguous = self.ambiguous or typed
            if self.column.kind.is_amount and not self.has_signs:
                self.has_signs = values.currency_sign(text) is not None


def read_columns(sheet: Sheet, cells: pa.Table, columns: list[Column]) -> dict[str, ColumnReader]:
    """Settle the format of each column, and put on the sheet what cannot be settled."""
    blank = pa.chunked_array([pa.repeat("", cells.num_rows)])
    readers = {
        column.name: ColumnReader(
            sheet, column, cells[column.name] if column.name in cells.column_names else blank
        )
        for column in columns
    }
    for reader in readers.values():
        if reader.read:
            _settle(sheet, reader, list(readers.values()), cells[ROW])
    for reader in readers.values():
        if reader.has_signs:
            _check_signs(sheet, reader, readers.get("currency"), cells[ROW])
    return readers


def _settle(
    sheet: Sheet, reader: ColumnReader, others: list[ColumnReader], rows: pa.ChunkedArray
) -> None:
    choice, name = reader.choice, reader.column.name
    setting = getattr(sheet.request.source, choice.setting)
    if setting:
        reader.way = choice.options.index(setting)
    elif any(reader.votes):
        reader.way = int(reader.votes[1] > reader.votes[0])
    elif reader.ambiguous and (way := _way_of_sheet(sheet, reader, others)) is not None:
        reader.way = way
    elif reader.ambiguous:
        assert reader.read
        readings = " or ".join(map(str, reader.read(reader.ambiguous)))
        remedy = sheet.request.advise(choice.setting, *(f'"{o}"' for o in choice.options))
        row = rows[pc.index(reader.cells, reader.ambiguous).as_py()].as_py()
        problem = f"is ambiguous: it may be {readings}, and no other value settles it"
        sheet.fault(problem, remedy, row, name, trimmed(reader.ambiguous))

    note = choice.names[reader.way]
    if (reader.votes[reader.way] or reader.ambiguous) and note not in sheet.notes:
        sheet.notes.append(note)
    if reader.votes[1 - reader.way]:
        basis = f"{choice.setting} says" if setting else "the rest of its column has"
        problem = f"has {choice.names[1 - reader.way]}, but {basis} {note}"
        _blame(sheet, reader, reader.misfits(), rows, problem, "Write the whole column one way")


def _way_of_sheet(sheet: Sheet, reader: ColumnReader, others: list[ColumnReader]) -> int | None:
    """Let the sheet's other columns settle a column that its own values do not."""
    ways = {way for o in others if o.choice is reader.choice for way in (0, 1) if o.votes[way]}
    if reader.choice is _DATE_ORDER:
        return ways.pop() if len(ways) == 1 else None
    assert reader.ambiguous
    as_decimal = int("," in reader.ambiguous)
    # A plain CSV file has decimal points. Money with three decimals is odd even there.
    plain = sheet.separator == "," and not as_decimal and reader.column.kind is not schema.MONEY
    if not ways and plain:
        return 0
    # A rate pasted in as 1.155 among decimal commas is not 1155.
    if len(ways) == 1 and (reader.column.kind.is_amount or ways == {as_decimal}):
        return ways.pop()
    return None


def _check_signs(
    sheet: Sheet, reader: ColumnReader, currency: ColumnReader | None, rows: pa.ChunkedArray
) -> None:
    """A currency sign is dropped only where it agrees with the currency of its row."""
    signs = _mapped(reader.cells, values.currency_sign)
    currencies = currency.rewritten() if currency else sheet.request.currency
    if currencies is None:
        return

    def clash(pair: str | None) -> bool:
        return bool(pair) and not values.sign_fits(*str(pair).split(" ", 1))

    wrong = _mapped(pc.binary_join_element_wise(signs, currencies, " "), clash, pa.bool_())
    whose = "its row's currency" if currency else "the reporting currency"
    problem = f"has a currency sign that is not {whose}"
    _blame(
        sheet, reader, pc.fill_null(wrong, False), rows, problem, "Correct the one that is wrong"
    )


def _blame(
    sheet: Sheet,
    reader: ColumnReader,
    marked: pa.ChunkedArray,
    rows: pa.ChunkedArray,
    problem: str,
    remedy: str,
) -> None:
    found = (column.filter(marked)[: limits.FAULTS].to_pylist() for column in (rows, reader.cells))
    for row, typed in zip(*found, strict=True):
        sheet.fault(problem, remedy, row, reader.column.name, trimmed(typed))


def _code(text: str) -> str:
    return plain_name(text) if any(map(str.isalpha, text)) else trimmed(text)


def _distinct(cells: pa.ChunkedArray) -> Iterator[str]:
    for chunk in cells.chunks:
        yield from chunk.unique().to_pylist()


def _mapped(
    cells: pa.ChunkedArray, function: Callable[[str], object], kind: pa.DataType = None
) -> pa.ChunkedArray:
    """Apply a function once to each distinct value of each chunk."""
    kind, chunks = kind or pa.string(), []
    for chunk in cells.chunks:
        encoded = chunk.dictionary_encode()
        results = pa.array(map(function, encoded.dictionary.to_pylist()), kind)
        chunks.append(results.take(encoded.indices))
    return pa.chunked_array(chunks, kind)
