"""The marts as a workbook, one formatted sheet each."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import xlsxwriter

from treatyline.book.database import Connection, run
from treatyline.reports.headline import read_headline

_SHEET_ROWS = 1_048_575
_FIRST = (
    "reserve_summary",
    "treaty_reserves",
    "treaty_reconciliation",
    "triangle_totals",
    "scr",
    "reinsurer_exposure",
    "data_quality",
    "checks",
    "input_files",
    "set_aside_rows",
)
_TEMPLATES = {f"s_{n}": f"S.{n.replace('_', '.')}" for n in ("17_01", "19_01", "26_05", "31_01")}
_WORKING_PAPER = "A working paper for this template, not an XBRL filing"
_PERCENTAGES = ("share", "_gap", "probability", "loss_ratio", "_change", "coverage")
_RATIOS = ("rate", "factor", "to_ultimate", "sigma", "_claims")


def open_workbook(path: Path) -> Any:
    options = {
        "constant_memory": True,
        # A cedant named =1+1 or http://x is text.
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "default_date_format": "yyyy-mm-dd",
    }
    return xlsxwriter.Workbook(path, options)


def write_workbook(connection: Connection, path: Path) -> list[str]:
    """Write the workbook and return the names of its data sheets."""
    query = "select table_name from duckdb_tables() where schema_name = 'marts'"
    marts = [name for (name,) in run(connection, query)]
    marts.sort(key=lambda name: (_FIRST.index(name) if name in _FIRST else len(_FIRST), name))
    sheets: dict[str, int] = {}
    with open_workbook(path) as book:
        contents = book.add_worksheet("contents")
        for mart in marts:
            cursor, part = connection.execute(f"from marts.{mart}"), 1
            columns = [(name, str(kind)) for name, kind, *_ in cursor.description]
            while rows := cursor.fetchmany(_SHEET_ROWS):
                name = _TEMPLATES.get(mart, mart) if part == 1 else f"{mart}_{part}"
                write_sheet(book, name, columns, rows)
                sheets[name], part = len(rows), part + 1
        _write_contents(book, contents, connection, sheets)
    return list(sheets)


def write_sheet(
    book: Any, name: str, columns: Sequence[tuple[str, str]], rows: Sequence[Sequence[Any]]
) -> None:
    sheet = book.add_worksheet(name)
    for index, (column, kind) in enumerate(columns):
        number_format = _number_format(column, kind, (row[index] for row in rows))
        sample = max(len(str(row[index] or "")) for row in rows[:500]) if kind == "VARCHAR" else 0
        width = min(max(len(column) + 4, sample + 2, 17 if "#" in number_format else 11), 100)
        sheet.set_column(index, index, width, book.add_format({"num_format": number_format}))
    sheet.write_row(0, 0, [column for column, _ in columns], _heading(book))
    if name in _TEMPLATES.values():
        sheet.write(0, len(columns) + 1, _WORKING_PAPER)
    # write() would still take {=...} for an array formula.
    sheet.add_write_handler(str, type(sheet).write_string)
    for number, row in enumerate(rows, start=1):
        sheet.write_row(number, 0, row)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(rows), len(columns) - 1)


def _number_format(column: str, kind: str, values: Iterable[Any]) -> str:
    if kind != "DOUBLE" and not kind.startswith("DECIMAL"):
        return "General"
    if column.endswith(_PERCENTAGES):
        return "0.00%"
    # Chances and parameters would round to nothing at two places.
    is_small = kind == "DOUBLE" and all(abs(value or 0) < 100 for value in values)
    return "0.0000" if is_small or column.endswith(_RATIOS) else "#,##0.00"


def _write_contents(book: Any, sheet: Any, connection: Connection, sheets: dict[str, int]) -> None:
    close = read_headline(connection)
    sheet.set_column(0, 0, 28)
    sheet.set_column(1, 1, 12, book.add_format({"num_format": "#,##0"}))
    sheet.write(0, 0, f"Close of {close.quarter}", book.add_format({"bold": True, "font_size": 14}))
    sheet.write(1, 0, f"Amounts are in {close.currency}, at our share, as of {close.quarter_end}.")
    sheet.write(2, 0, "Generators and past losses are at 100%, in the generator's own currency.")
    sheet.write(3, 0, "An empty cell is a figure that could not be computed: see the row's reason.")
    sheet.write_row(5, 0, ["sheet", "rows"], _heading(book))
    for number, (name, rows) in enumerate(sheets.items(), start=6):
        sheet.write_url(number, 0, f"internal:'{name}'!A1", string=name)
        sheet.write(number, 1, rows)
        if name in _TEMPLATES.values():
            sheet.write(number, 2, _WORKING_PAPER)


def _heading(book: Any) -> Any:
    return book.add_format({"bold": True, "font_color": "white", "bg_color": "#17324d"})
