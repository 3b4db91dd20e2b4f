"""Bring a triangle's ages to months, and guard against misreading its shape."""

import calendar
from dataclasses import replace
from datetime import date

import pandas as pd
import pyarrow as pa

from treatyline.book import limits
from treatyline.book.reading.layout import ROW
from treatyline.book.reading.sheets import Sheet
from treatyline.book.reading.values import read_date, read_period
from treatyline.book.schema.columns import DATE, Column
from treatyline.book.schema.others import TRIANGLES

_MONTHS = {"months": 1, "quarters": 3, "years": 12}
_SEGMENT = ["segment", "measure"]


def columns_for(
    sheet: Sheet, cells: pa.Table, stated: str | None
) -> tuple[pa.Table, list[Column], str | None]:
    """Return the cells and columns to read, and the unit of development if it is known."""
    unit = sheet.request.source.development or stated
    typed = cells["development"].to_pylist() if "development" in cells.column_names else []
    days = {text: _valuation_day(text) for text in set(typed)}
    if unit is None and days and all(days.values()):
        unit = "dates"
    if unit != "dates" or not days:
        return cells, list(TRIANGLES.columns), unit
    position = cells.column_names.index("development")
    cells = cells.set_column(position, "development", pa.array([days[t] or t for t in typed]))
    columns = [replace(c, kind=DATE) if c.name == "development" else c for c in TRIANGLES.columns]
    return cells, columns, unit


def in_months(sheet: Sheet, table: pa.Table, unit: str | None) -> pa.Table:
    """Add each origin's start and length, and give its development in months."""
    cells = table.to_pandas()
    periods = {name: read_period(name) for name in cells["origin"].dropna().unique()}
    for index, column in enumerate(("origin_month", "origin_months"), start=1):
        known = {name: period[index] for name, period in periods.items() if period}
        cells[column] = cells["origin"].map(known).astype("Int32")
    _require_real_origins(sheet, cells)
    # Cells that cannot be read keep their text, and the table's rules refuse them.
    values = pd.to_numeric(cells["value"], errors="coerce")
    if unit == "dates":
        ages = _from_dates(sheet, cells)
        before_start = (ages <= 0).fillna(False) & (values == 0)
        sheet.aside += [(row, "a zero from before its origin") for row in cells[ROW][before_start]]
        cells, ages = cells[~before_start], ages[~before_start]
    else:
        ages = _from_counts(sheet, cells, unit)
    cells["development"] = ages.astype("string").fillna(cells["development"])

    shape = cells.assign(age=ages, value=values, measure=cells["measure"].fillna("paid"))
    sides = shape.groupby(_SEGMENT)[["origin", "age"]].nunique().to_numpy()
    file = sheet.request.file
    limits.require_within(
        sides.max(initial=0), limits.TRIANGLE_SIDE, "origins or ages", file, sheet.name
    )
    _require_cumulative(sheet, shape)
    return pa.Table.from_pandas(cells, preserve_index=False)


def _require_real_origins(sheet: Sheet, cells: pd.DataFrame) -> None:
    origins = cells.dropna(subset="origin_month").drop_duplicates("origin")
    # Without a book there is no quarter end to cut at, and any numbering will do.
    numbered = (origins["origin_month"] < 12 * 1900) & (sheet.request.currency is not None)
    seasons = origins["origin"].map(lambda o: o[4:] == f"-{(int(o[:4]) + 1) % 100:02}")
    doubtful = numbered | (len(origins) > 1 and seasons.all())
    for cell in origins[doubtful].itertuples():
        remedy = "Give the year in which the origin starts, in four digits"
        sheet.fault(
            "is not a calendar year, quarter or month",
            remedy,
            cell.source_row,
            "origin",
            cell.origin,
        )


def _valuation_day(text: str) -> str | None:
    """Return the text of a date, or the last day of a calendar year, quarter or month."""
    period = read_period(text)
    if period and period[1] >= 12 * 1900:
        year, month = divmod(period[1] + period[2] - 1, 12)
        return date(year, month + 1, calendar.monthrange(year, month + 1)[1]).isoformat()
    return text if any(read_date(text)) else None


def _from_dates(sheet: Sheet, cells: pd.DataFrame) -> pd.Series:
    days = pd.to_datetime(cells["development"], format="%Y-%m-%d", errors="coerce")
    # The first of a month is the instant at which the month before ends.
    off = days.notna() & ~days.dt.is_month_end & ~days.dt.is_month_start
    for cell in cells[off].drop_duplicates("development").itertuples():
        remedy = "Give the last day of the month of valuation"
        sheet.fault("is not a month end", remedy, cell.source_row, "development", cell.development)
    ends = 12 * days.dt.year + days.dt.month - days.dt.is_month_start
    sheet.notes.append("development as dates")
    return ends.astype("Int32") - cells["origin_month"]


def _from_counts(sheet: Sheet, cells: pd.DataFrame, unit: str | None) -> pd.Series:
    counts = pd.to_numeric(cells["development"], errors="coerce")
    counts = counts.where((counts % 1 == 0) & (counts.abs() < 1e6)).astype("Int32")
    ages = counts.copy()
    readable = cells.assign(count=counts).dropna(subset=["count", "origin_month"])
    for _, segment in readable.groupby(_SEGMENT, dropna=False):
        first, length = int(segment["count"].min()), int(segment["origin_months"].iloc[0])
        months = length if unit == "periods" else _MONTHS.get(unit or "") or _months_a_step(segment)
        if not months:
            remedy = sheet.request.advise("development", '"months"', '"quarters"', '"years"')
            row = int(segment.loc[segment["count"] == first, ROW].iloc[0])
            sheet.fault("may count months or periods", remedy, row, "development", str(first))
        # Periods that count from 0 call the origin's own period 0. Month 0 is a fault.
        elif months > 1 or length == 1:
            ages[segment.index] = (segment["count"] + (first == 0)) * months
            if (note := f"development in steps of {months} months") not in sheet.notes:
                sheet.notes.append(note)
    return ages


def _months_a_step(segment: pd.DataFrame) -> int | None:
    """Tell months from periods by the last diagonal, on which every origin has the same date."""
    length = int(segment["origin_months"].iloc[0])
    counts = sorted(set(segment["count"]))
    if length == 1 or counts[0] < 0 or (counts[0] > 1 and all(count % 3 == 0 for count in counts)):
        return 1
    latest = segment.groupby("origin_month")["count"].max()
    steps = -latest.index.to_series().diff() / latest.diff()
    found = {int(step) for step in steps.dropna() if step in _MONTHS.values()}
    if len(found) == 1:
        return found.pop()
    return 1 if counts[0] > 1 and not found else None


def _require_cumulative(sheet: Sheet, cells: pd.DataFrame) -> None:
    if sheet.request.source.movements is not None:
        return
    cells = cells.dropna(subset=["age", "value"]).sort_values("age")
    before = cells.groupby([*_SEGMENT, "origin"])["value"].shift()
    falls = (cells["value"] < 0.9 * before)[(before > 0) & (cells["value"] != 0)]
    # Increments that rise for some years fall in too few steps, but end far below their peak.
    origins = cells.groupby([*_SEGMENT, "origin"])["value"].agg(["size", "max", "last"])
    origins = origins[(origins["size"] > 2) & (origins["max"] > 0) & (origins["last"] != 0)]
    sunk = origins["last"] < 0.5 * origins["max"]
    if len(falls) >= 3 and falls.mean() > 0.4:
        problem = f"falls by over a tenth in {falls.mean():.0%} of its steps, as increments would"
    elif sunk.sum() >= 3 and sunk.mean() > 0.5:
        problem = f"ends below half its peak in {sunk.mean():.0%} of origins, as increments would"
    else:
        return
    sheet.fault(problem, sheet.request.advise("movements", '["value"]', "[]"), column="value")
