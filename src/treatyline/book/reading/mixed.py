"""Columns whose unit changes from row to row, so that no one reading suits them all."""

import re

import pyarrow as pa

from treatyline.book.reading.columns import ColumnReader
from treatyline.book.reading.layout import ROW
from treatyline.book.reading.sheets import Sheet
from treatyline.book.reading.values import trimmed
from treatyline.book.schema.capital import COUNTS, SEGMENT_RATIOS, SUPPLIED_AMOUNTS
from treatyline.book.schema.outward import EXPOSURE_SHOCKS

_FACTORS = ("fx", "loss_ratio", "prudence")
# 120% is plainly a factor. 30% and +120% are more likely rises.
_MAY_BE_A_RISE = re.compile(r"(\+.*|\d?\d?([.,]\d*)?\s*%)")


def check_mixed_column(sheet: Sheet, readers: dict[str, ColumnReader], rows: pa.Table) -> None:
    if sheet.request.table is SUPPLIED_AMOUNTS and readers["amount"].factor != 1:
        for row in rows.to_pylist():
            if row["item"] in (*SEGMENT_RATIOS, *COUNTS):
                problem = "is a ratio or a count, to which units and negate cannot apply"
                remedy = "Put such items in a file of their own"
                sheet.fault(problem, remedy, row[ROW], "item", row["item"])
    if sheet.request.table is EXPOSURE_SHOCKS:
        typed = map(trimmed, readers["value"].cells.to_pylist())
        for row, text in zip(rows.to_pylist(), typed, strict=True):
            if row["kind"] in _FACTORS and _MAY_BE_A_RISE.fullmatch(text):
                problem = "is ambiguous: it may be a factor or a rise"
                remedy = "Write the factor: 30% more is 1.3, and 30% less is 0.7"
                sheet.fault(problem, remedy, row[ROW], "value", text)
