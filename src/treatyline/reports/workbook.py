"""The marts as a workbook, one formatted sheet each."""

from functools import partial
from pathlib import Path
from typing import Any

from treatyline.book.database import Connection, run
from treatyline.reports.headline import read_headline
from treatyline.reports.sheets import SHEET_ROWS, Sheet, heading, write_sheets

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


def write_workbook(connection: Connection, path: Path) -> list[str]:
    """Write the workbook and return the names of its data sheets."""
    query = "select table_name from duckdb_tables() where schema_name = 'marts'"
    marts = [name for (name,) in run(connection, query)]
    marts.sort(key=lambda name: (_FIRST.index(name) if name in _FIRST else len(_FIRST), name))
    sheets = []
    for mart in marts:
        [(rows,)] = run(connection, f"select count(*) from marts.{mart}")
        for part, start in enumerate(range(0, rows, SHEET_ROWS), start=1):
            name = _TEMPLATES.get(mart, mart) if part == 1 else f"{mart}_{part}"
            query = f"from marts.{mart} limit {SHEET_ROWS} offset {start}"
            note = _WORKING_PAPER if mart in _TEMPLATES else None
            sheets.append(Sheet(name, query, min(rows - start, SHEET_ROWS), note))
    write_sheets(connection, path, sheets, partial(_write_contents, connection, sheets))
    return [sheet.name for sheet in sheets]


def _write_contents(connection: Connection, sheets: list[Sheet], book: Any) -> None:
    close, sheet = read_headline(connection), book.add_worksheet("contents")
    sheet.set_column(0, 0, 28)
    sheet.set_column(1, 1, 12, book.add_format({"num_format": "#,##0"}))
    sheet.write(0, 0, f"Close of {close.quarter}", book.add_format({"bold": True, "font_size": 14}))
    sheet.write(1, 0, f"Amounts are in {close.currency}, at our share, as of {close.quarter_end}.")
    sheet.write(2, 0, "Generators and past losses are at 100%, in the generator's own currency.")
    sheet.write(3, 0, "An empty cell is never 0. It does not apply, is unlimited, or has a reason.")
    sheet.write_row(5, 0, ["sheet", "rows"], heading(book))
    for number, listed in enumerate(sheets, start=6):
        sheet.write_url(number, 0, f"internal:'{listed.name}'!A1", string=listed.name)
        sheet.write_row(number, 1, [listed.rows, listed.note])
