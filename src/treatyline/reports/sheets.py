"""Tables as the formatted sheets of a workbook.

XlsxWriter makes the workbook with its headers and formats. DuckDB then writes the cells of each
sheet, which is ten times as quick as passing them through Python.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from treatyline.book.database import Connection, run

SHEET_ROWS = 1_048_575
_LONGEST_TEXT = 32_767
# A sheet of more cells than this may pass the 2 GB of a plain zip file.
_ZIP64_CELLS = 10_000_000
_PERCENTAGES = ("share", "_gap", "probability", "loss_ratio", "_change", "coverage")
_MONEY = ("quota_share", "cost_change", "var995_change", "net_premium_change", "scr_change")
_RATIOS = ("rate", "factor", "to_ultimate", "sigma", "_claims")
_NOT_IN_XML = r"[\x00-\x08\x0b-\x1f\x{FFFE}\x{FFFF}]"
_AWKWARD = f"[&<>]|_x|{_NOT_IN_XML}"


@dataclass(frozen=True)
class Sheet:
    """`note` stands to the right of the header."""

    name: str
    query: str
    rows: int
    note: str | None = None


def heading(book: Any) -> Any:
    return book.add_format({"bold": True, "font_color": "white", "bg_color": "#17324d"})


def write_sheets(
    connection: Connection,
    path: Path,
    sheets: Sequence[Sheet],
    write_first: Callable[[Any], None] | None = None,
) -> None:
    """`write_first` adds sheets of its own to XlsxWriter's workbook, ahead of these."""
    frame = io.BytesIO()
    # A cedant named =1+1 or http://x is text.
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(frame, options) as book:
        if write_first:
            write_first(book)
        first = len(book.worksheets()) + 1
        parts = {
            f"xl/worksheets/sheet{number}.xml": (sheet, _lay_out(book, connection, sheet))
            for number, sheet in enumerate(sheets, start=first)
        }
    with (
        zipfile.ZipFile(frame) as empty,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as filled,
    ):
        for name in empty.namelist():
            if name not in parts:
                filled.writestr(name, empty.read(name))
                continue
            sheet, columns = parts[name]
            is_huge = sheet.rows * len(columns) > _ZIP64_CELLS
            with filled.open(name, "w", force_zip64=is_huge) as part:
                for text in _with_rows(empty.read(name).decode(), connection, sheet, columns):
                    part.write(text.encode())


def _lay_out(book: Any, connection: Connection, sheet: Sheet) -> list[str]:
    """Add the sheet without its rows. Return SQL for each column's cells."""
    columns = {name: kind for name, kind, *_ in run(connection, f"describe {sheet.query}")}
    surveys = ", ".join(_survey(f'"{name}"', kind) for name, kind in columns.items())
    [found] = run(connection, f"select {surveys}, count(*) from ({sheet.query})")
    own, contents = book.add_worksheet(sheet.name), []
    for index, (name, kind) in enumerate(columns.items()):
        size, is_awkward = found[2 * index] or 0, found[2 * index + 1]
        number_format = _number_format(name, kind, size)
        longest = size if kind == "VARCHAR" else 0
        width = min(max(len(name) + 4, longest + 2, 17 if "#" in number_format else 11), 100)
        own.set_column(index, index, width, book.add_format({"num_format": number_format}))
        contents.append(_content(f'"{name}"', kind, is_awkward))
    own.write_row(0, 0, list(columns), heading(book))
    if sheet.note:
        own.write(0, len(columns) + 1, sheet.note)
    own.freeze_panes(1, 1)
    own.autofilter(0, 0, sheet.rows, len(columns) - 1)
    return contents


def _survey(value: str, kind: str) -> str:
    """Return SQL for a column's largest size, and whether any value needs special care."""
    if kind == "DOUBLE":
        return f"max(abs({value})), not bool_and(isfinite({value}))"
    if kind == "VARCHAR":
        return f"max(length({value})), bool_or(regexp_matches({value}, '{_AWKWARD}'))"
    return "null, true"


def _number_format(column: str, kind: str, largest: float) -> str:
    if kind != "DOUBLE" and not kind.startswith("DECIMAL"):
        return "yyyy-mm-dd" if kind == "DATE" else "General"
    if column.endswith(_PERCENTAGES) and column not in _MONEY:
        return "0.00%"
    # Chances and parameters would round to nothing at two places.
    is_small = kind == "DOUBLE" and largest < 100
    return "0.0000" if is_small or column.endswith(_RATIOS) else "#,##0.00"


def _with_rows(xml: str, connection: Connection, sheet: Sheet, columns: list[str]) -> Iterator[str]:
    # Excel gives a column's format only to its empty cells, so each cell names it again.
    styles = {
        index: style
        for low, high, style in re.findall(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"', xml)
        for index in range(int(low) - 1, int(high))
    }
    cells = ", ".join(
        f"""'<c r="{xl_col_to_name(index)}' || sheet_row || '" s="{styles.get(index, 0)}"'
            || {content} || '</c>'"""
        for index, content in enumerate(columns)
    )
    last = xl_col_to_name(len(columns) + 1 if sheet.note else len(columns) - 1)
    xml = re.sub(r'(?<=<dimension ref=")[^"]*', f"A1:{last}{sheet.rows + 1}", xml)
    start, middle, end = xml.partition("</sheetData>")
    yield start
    # An empty cell is NULL as a whole, and concat passes over it.
    cursor = connection.execute(
        f"""select concat('<row r="', sheet_row, '">', {cells}, '</row>')
        from (select (row_number() over () + 1)::varchar as sheet_row, * from ({sheet.query}))"""
    )
    while rows := cursor.fetchmany(10_000):
        yield "".join(row for (row,) in rows)
    yield middle + end


def _content(value: str, kind: str, is_awkward: bool) -> str:
    """Return SQL for the rest of a cell's tag, and its value."""
    if kind == "BOOLEAN":
        return f"""' t="b"><v>' || {value}::integer || '</v>'"""
    if kind == "DATE":
        return f"'><v>' || ({value} - date '1899-12-30') || '</v>'"
    number = f"'><v>' || {value} || '</v>'"
    if kind == "DOUBLE" and is_awkward:
        return f"""if(not isfinite({value}), ' t="e"><v>#NUM!</v>', {number})"""
    if kind.endswith(("INT", "INTEGER", "DOUBLE")) or kind.startswith("DECIMAL"):
        return number
    text = f"left({value}::varchar, {_LONGEST_TEXT})"
    if is_awkward:
        text = f"if(regexp_matches({text}, '{_AWKWARD}'), {_escaped(text)}, {text})"
    return f"""' t="inlineStr"><is><t xml:space="preserve">' || {text} || '</t></is>'"""


def _escaped(text: str) -> str:
    # Excel reads _x0009_ as a character, and XML has no other way to hold some of them.
    text = rf"regexp_replace({text}, '_(x[0-9A-Fa-f]{{4}})', '_x005F_\1', 'g')"
    text = f"""array_to_string([
        if(regexp_matches(one, '{_NOT_IN_XML}'), printf('_x%04X_', unicode(one)), one)
        for one in string_split({text}, '')], '')"""
    for character, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
        text = f"replace({text}, '{character}', '{entity}')"
    return text
