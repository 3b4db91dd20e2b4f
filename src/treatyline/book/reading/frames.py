"""Lay out a DataFrame as a sheet's cells, so that a file's readers and rules apply to it.

A file may hold titles, notes and totals. A frame holds only data, so no row is set aside.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from treatyline.book.reading import headers
from treatyline.book.reading.layout import ROW, Grid
from treatyline.book.reading.sheets import Request, Sheet
from treatyline.book.reading.statements import heed
from treatyline.book.reading.values import as_text, read_number, trimmed
from treatyline.book.schema.columns import AMOUNT, MONEY, NUMBER, PERIOD, RATES, Column, plain_name
from treatyline.book.schema.others import TRIANGLES
from treatyline.errors import Fault

_ADVICE = {
    "movements": "Pass incremental=True or incremental=False",
    "development": "Pass development='months', 'quarters' or 'years'",
    "units": "Give them in units, and rename it",
    "decimal": "Convert the column to numbers",
    "date_order": "Convert the column with pandas.to_datetime",
}
_MAY_BE_INFINITE = ("limit", "aal", "reinstatements")
# A header, and its cells.
Columns = list[tuple[str, list[Any]]]


@dataclass
class Frame:
    """A frame, under the name of the argument that it was given as.

    Attributes:
        ages: Once a wide triangle is laid out, the header of each of its columns of values.
    """

    name: str
    data: pd.DataFrame
    ages: list[str] = field(default_factory=list)

    @property
    def stem(self) -> str:
        return self.name

    def located(self, fault: Fault) -> Fault:
        """Name a fault's row by its label, and a wide triangle's column by its age."""
        if not isinstance(fault.row, int):
            return fault
        position, age = divmod(fault.row, len(self.ages) or 1)
        index = self.data.index
        label = index[position] if isinstance(index, pd.MultiIndex) else [index[position]]
        row = " / ".join(map(str, label)) if index.is_unique else f"at position {position}"
        in_cell = self.ages and fault.column in ("value", "development")
        return replace(fault, row=row, column=self.ages[age] if in_cell else fault.column)


def advise(setting: str, *values: str) -> str:
    return _ADVICE[setting]


def read_frame_cells(frame: Frame, sheet: Sheet) -> tuple[Grid, str | None] | None:
    """Return the cells, and the unit of development if the headers state one."""
    request = sheet.request
    if frame.data.columns.nlevels > 1:
        sheet.fault("has several levels of columns", "Keep one, with droplevel")
        return None
    if plain_name(str(frame.data.columns.name)) == "origin":
        sheet.fault("has its origins as columns", "Transpose it, with .T")
        return None
    columns = _columns(frame.data, sheet)
    names = [headers.column_name(header, request) for header, _ in columns]
    is_wide = request.table is TRIANGLES and not {"value", "development"} & {*names}
    if is_wide:
        return _wide(frame, sheet, columns, names)
    positions = headers.match_columns(sheet, None, [h for h, _ in columns], ["segment"])
    heed(sheet, None, (columns[at][0] for at in positions.values()))
    cells = {name: columns[at][1] for name, at in positions.items()}
    return _grid(frame, sheet, cells, list(range(len(frame.data))), None)


def _columns(data: pd.DataFrame, sheet: Sheet) -> Columns:
    """A level of the index counts as a column if it is named after one."""
    request = sheet.request
    columns = [(_label(header, sheet), cells.tolist()) for header, cells in data.items()]
    taken = {headers.column_name(header, request) for header, _ in columns}
    for level, header in enumerate(data.index.names):
        if headers.column_name(str(header), request) in {*request.table.names} - taken:
            columns.append((str(header), data.index.get_level_values(level).tolist()))
    return columns


def _wide(
    frame: Frame, sheet: Sheet, columns: Columns, names: list[str]
) -> tuple[Grid, str | None] | None:
    index, known = frame.data.index, sheet.request.table.names
    keys = {name: cells for name, (_, cells) in zip(names, columns, strict=True) if name in known}
    others = [column for name, column in zip(names, columns, strict=True) if name not in known]
    ages = [age for header, _ in others if (age := _age(header, sheet))]
    for name in {name for name in names if names.count(name) > 1}:
        sheet.fault("appears twice", "Keep one", column=name)
    if len(units := {unit for _, unit in ages} - {""}) > 1:
        sheet.fault(f"has ages in {' and in '.join(sorted(units))}", "Give them all in one unit")
    spare = [n for n, name in enumerate(index.names) if plain_name(str(name)) not in known]
    if "origin" not in keys and len(spare) == 1:
        keys["origin"] = index.get_level_values(spare[0]).tolist()
    elif "origin" not in keys:
        sheet.fault("is missing", "Name a column or a level of the index origin", column="origin")
    heed(sheet, None, (str(name) for name in (*index.names, frame.data.columns.name)))
    if sheet.faults:
        return None

    frame.ages = [header for header, _ in others]
    filled = [
        (row, age)
        for row in range(len(index))
        for age, (_, values) in enumerate(others)
        if not _is_blank(values[row])
    ]
    for row in sorted({*range(len(index))} - {row for row, _ in filled}):
        sheet.findings.append(("empty_row", None, f"Row {index[row]} has no value: not used."))
    cells = {name: [values[row] for row, _ in filled] for name, values in keys.items()} | {
        "development": [ages[age][0] for _, age in filled],
        "value": [others[age][1][row] for row, age in filled],
    }
    places = [row * len(ages) + age for row, age in filled]
    return _grid(frame, sheet, cells, places, next(iter(units), None))


def _age(header: str, sheet: Sheet) -> tuple[str, str] | None:
    if not (age := headers.age_header(header)):
        remedy = "Drop it or make it the index. A long triangle needs origin, development and value"
        sheet.fault("is not an age", remedy, column=header)
    return age


def _grid(
    frame: Frame, sheet: Sheet, cells: dict[str, list[Any]], places: list[int], unit: str | None
) -> tuple[Grid, str | None] | None:
    request: Request = sheet.request
    if request.table is TRIANGLES and "segment" not in cells:
        cells["segment"] = [frame.name] * len(places)
    texts = {
        column.name: pa.array(
            [_text(v, column, at, sheet) for v, at in zip(cells[column.name], places, strict=True)],
            pa.string(),
        )
        for column in request.table.columns
        if column.name in cells
    }
    if sheet.faults or not places:
        return None
    return Grid(pa.table(texts | {ROW: pa.array(places, pa.int64())}), {}), unit


def _text(value: Any, column: Column, place: int, sheet: Sheet) -> str:
    if _is_blank(value):
        return ""
    problem = None
    if isinstance(value, str) and column.kind in (AMOUNT, MONEY, NUMBER) and value != "unlimited":
        problem = "is text, not a number", "Convert the column with pandas.to_numeric"
    elif isinstance(value, pd.Timestamp) and column.kind is PERIOD:
        problem = "is a day, not a period", "Convert it with to_period('Y'), 'Q' or 'M'"
    elif isinstance(value, pd.Period) and not _is_calendar(value):
        problem = "is not a calendar year, quarter or month", "Convert it with asfreq"
    if problem:
        sheet.fault(*problem, place, column.name, str(value))
    if column.kind is RATES and isinstance(value, list | tuple | np.ndarray):
        return ";".join(map(_rate, value))
    if column.name in _MAY_BE_INFINITE and isinstance(value, float) and value == math.inf:
        return ""
    return _plain(value)


def _rate(value: Any) -> str:
    """A list with a gap must not read as a shorter list."""
    text = _plain(value)
    return (read_number(text, amount=False)[0] or text or "nan").strip()


def _label(header: Any, sheet: Sheet) -> str:
    if isinstance(header, pd.Period) and not _is_calendar(header):
        problem = "is not a calendar year, quarter or month"
        sheet.fault(problem, "Convert it with asfreq", column=str(header))
    return trimmed(_plain(header))


def _plain(value: Any) -> str:
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    return (
        "" if _is_blank(value) else as_text(value.item() if isinstance(value, np.number) else value)
    )


def _is_blank(value: Any) -> bool:
    return pd.api.types.is_scalar(value) and bool(pd.isna(value))


def _is_calendar(period: pd.Period) -> bool:
    """A fiscal period prints like the calendar one of the same name."""
    return period.freqstr in ("Y-DEC", "Q-DEC", "M", "D")
