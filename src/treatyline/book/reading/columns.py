"""Survey one column's values, and rewrite them as standard text.

A value with no reading is left as typed, for the table's rules to refuse.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from treatyline.book.reading import arrays, values
from treatyline.book.reading.sheets import Sheet
from treatyline.book.reading.values import Readings, trimmed
from treatyline.book.schema.columns import (
    CODE,
    CURRENCY,
    DATE,
    INTEGER,
    MONEY,
    NUMBER,
    PERIOD,
    RATES,
    TEXT,
    YES_NO,
    Column,
    mapping_key,
    plain_name,
)

_UNLIMITED = {"unlimited", "illimite", "illimitee", "illimitees", "illimites"}
_MAY_BE_UNLIMITED = (
    *("limit", "aal", "reinstatements"),
    *("largest_limit", "appetite_limit", "risk_limit"),
)
# As plain names, in which 1.0 is 1_0.
_ANSWERS = {
    **dict.fromkeys(("y", "true", "1", "1_0", "oui", "o", "vrai", "ja", "wahr"), "yes"),
    **dict.fromkeys(("n", "false", "0", "0_0", "non", "faux", "nein", "falsch"), "no"),
}
LISTS_OF_NAMES = ("rating", "lobs", "treaties")
_ODD_SPACES = str.maketrans("\xa0\u202f\u2009", "   ")
_DASHES = str.maketrans("\u2010\u2011\u2013\u2212", "----")
_BARE_NUMBER = re.compile("-?[01][01.,' \xa0\u202f]*")
_CURRENCY_SIGNS = {"€": "EUR", "£": "GBP"}


@dataclass(frozen=True)
class _Choice:
    """Two ways to write one kind of value, and the setting that picks one."""

    setting: str
    options: tuple[str, str]
    names: tuple[str, str]


DECIMAL = _Choice("decimal", (".", ","), ("a decimal point", "a decimal comma"))
DATE_ORDER = _Choice(
    "date_order", ("day_first", "month_first"), ("the day first", "the month first")
)


def _standard_text(name: str, text: str) -> str:
    """Names that look the same must be the same, or one group would count as two."""
    if not text.isascii():
        text = text.translate(_ODD_SPACES)
    if name == "rating":
        text = re.sub(r" +(?=[-+123])", "", text.translate(_DASHES))
    if name in LISTS_OF_NAMES:
        return ";".join(filter(None, map(trimmed, text.split(";"))))
    return text


class ColumnReader:
    """One column of one sheet."""

    def __init__(self, sheet: Sheet, column: Column, cells: pa.ChunkedArray) -> None:
        self.sheet, self.column, self.cells = sheet, column, cells
        source, kind = sheet.request.source, column.kind
        self.choice = DATE_ORDER if kind is DATE else DECIMAL
        self.read: Callable[[str], Readings] | None = {
            DATE: values.read_date,
            RATES: values.read_rates,
        }.get(kind)
        if kind in (INTEGER, NUMBER) or kind.is_amount:
            self.read = partial(values.read_number, amount=kind.is_amount)
        self._codes = {k: values.as_text(v) for k, v in source.codes.get(column.name, {}).items()}
        self._default = values.as_text(source.defaults.get(column.name))
        self.factor = Decimal(-1 if column.name in source.negate else 1)
        if isinstance(source.units, dict):
            self.factor *= Decimal(str(source.units.get(column.name, 1)))
        elif kind.is_amount and source.units:
            self.factor *= Decimal(str(source.units))
        # How many cells can be read only the first way, and only the second.
        self.votes = [0, 0]
        self.ambiguous: str | None = None
        self.has_signs = False
        self.way = 0
        self._bare_shapes: list[list[str]] = [[], []]
        if self.read:
            self._survey(self.read)

    def standard(self, typed: str) -> str | None:
        """Return a cell's standard text, or None for a blank."""
        text, kind = self._substituted(typed), self.column.kind
        if self.read and text and (reading := self.read(text)[self.way]):
            scaled = self.factor != 1 and "%" not in text
            return values.plain_number(Decimal(reading) * self.factor) if scaled else reading
        text = trimmed(text)
        if kind is TEXT:
            return _standard_text(self.column.name, text) or None
        if self.column.codes == YES_NO:
            text = _ANSWERS.get(plain_name(text), text)
        if kind is CODE and plain_name(text) in self.column.codes:
            return plain_name(text)
        if kind is CURRENCY and len(plain_name(text)) == 3:
            return plain_name(text).upper()
        if kind is CURRENCY:
            return _CURRENCY_SIGNS.get(text, text) or None
        if kind is PERIOD and (period := values.read_period(text)):
            return period[0]
        return text or None

    def rewritten(self) -> pa.ChunkedArray:
        if not self._bare_shapes[self.way] or self.factor != 1:
            return arrays.mapped(self.cells, self.standard)
        # Most amounts differ from each other, but need only lose their thousands separators.
        bare = pc.is_in(arrays.shapes(self.cells), pa.array(self._bare_shapes[self.way]))
        digits = pc.replace_substring_regex(self.cells, f"[^-0-9{DECIMAL.options[self.way]}]", "")
        others = arrays.mapped(pc.if_else(bare, "", self.cells), self.standard)
        return pc.if_else(bare, pc.replace_substring(digits, ",", "."), others)

    def misfits(self) -> pa.ChunkedArray:
        """Mark the cells that can be read only in the way that was not chosen."""

        def misfit(typed: str) -> bool:
            assert self.read
            readings = self.read(self._substituted(typed))
            return readings[self.way] is None and readings[1 - self.way] is not None

        return arrays.mapped(self.cells, misfit, pa.bool_())

    def _substituted(self, typed: str) -> str:
        if self._codes and (code := mapping_key(trimmed(typed))) in self._codes:
            return self._codes[code]
        if typed[-1:].isdigit():
            return typed
        if not (text := trimmed(typed)):
            return self._default
        if self.column.name in _MAY_BE_UNLIMITED and plain_name(text) in _UNLIMITED:
            return ""
        # Excel's accounting format shows nil as a dash. Where a blank has a meaning, so might this.
        is_dash = text.strip("€$£ \xa0") in ("-", "\u2013")
        return "0" if is_dash and self.column.kind is MONEY and self.column.required else typed

    @property
    def _goes_by_shape(self) -> bool:
        """How a number can be read does not depend on which non-zero digits it has."""
        return self.column.kind not in (DATE, RATES) and not self._codes

    def _survey(self, read: Callable[[str], Readings]) -> None:
        samples = arrays.shapes(self.cells) if self._goes_by_shape else self.cells
        for sample, rows in arrays.counts(samples):
            first, second = readings = read(text := self._substituted(sample))
            if first == second:
                pass
            elif first is None or second is None:
                self.votes[first is None] += rows
            elif not self.ambiguous:
                self.ambiguous = self.cells[pc.index(samples, sample).as_py()].as_py()
            if self.column.kind.is_amount and values.currency_sign(text):
                self.has_signs = True
            if self._goes_by_shape and _BARE_NUMBER.fullmatch(sample):
                for way in (0, 1):
                    self._bare_shapes[way] += [sample] if readings[way] else []
