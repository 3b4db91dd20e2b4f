"""The sheets of an Excel workbook, as text."""

import io
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

import xlrd
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
from xlsxwriter.utility import xl_cell_to_rowcol

from treatyline.book import limits
from treatyline.book.reading.sheets import Request, Rows, Sheet
from treatyline.book.reading.values import as_text
from treatyline.errors import Fault, FaultyInput

# Each of these would otherwise read as a blank, and a blank limit is unlimited.
_NOT_CALCULATED = "#formula never calculated"
_MERGED = "#merged with the cell above"

Cell = tuple[int, int]
_ERROR_CELL = re.compile(
    rb'<(?:\w+:)?c\b([^>]*\bt="e"[^>]*)>(?:(?!</(?:\w+:)?c>).)*?v>(#[^<]*)<', re.S
)
_BARE_FORMULA = re.compile(
    rb"<(?:\w+:)?c\b([^>]*)>\s*<(?:\w+:)?f\b[^>]*(?:/>|>[^<]*</(?:\w+:)?f>)\s*"
    rb"(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v></(?:\w+:)?v>)?\s*</(?:\w+:)?c>"
)
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')


def xlsx_sheets(path: Path, request: Request) -> Iterator[Sheet]:
    try:
        with ZipFile(path) as archive, path.open("rb") as file:
            largest = max(member.file_size for member in archive.infolist())
            limits.require_within(largest, limits.SHEET_BYTES, "bytes in one sheet", request.file)
            parts, workbook = _sheet_parts(archive), CalamineWorkbook.from_filelike(file)
            for about in workbook.sheets_metadata:
                if about.typ == SheetTypeEnum.WorkSheet:
                    xml = archive.read(parts[about.name])
                    limits.require_within(
                        _extent(xml), limits.SHEET_CELLS, "cells in use", request.file, about.name
                    )
                    sheet = workbook.get_sheet_by_name(about.name)
                    cells = sheet.to_python(skip_empty_area=False)
                    rows = _rows(cells, _broken_cells(xml), sheet.merged_cell_ranges or [])
                    hidden = about.visible != SheetVisibleEnum.Visible
                    yield Sheet(request, rows, about.name, hidden=hidden, notes=["xlsx"])
    except (BadZipFile, CalamineError, ElementTree.ParseError, KeyError, zlib.error) as error:
        raise _damaged(request, error) from None


def xls_sheets(path: Path, request: Request) -> Iterator[Sheet]:
    try:
        workbook = xlrd.open_workbook(path, formatting_info=True, logfile=io.StringIO())
    # xlrd raises whatever a damaged file happens to trip.
    except Exception as error:
        raise _damaged(request, error) from None

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE and 0 < cell.value < 10**6:
            return xlrd.xldate_as_datetime(cell.value, workbook.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in workbook.sheets():
        cells = [list(map(value, row)) for row in sheet.get_rows()]
        merged = [
            ((top, left), (end - 1, right - 1)) for top, end, left, right in sheet.merged_cells
        ]
        rows, hidden = _rows(cells, {}, merged), bool(sheet.visibility)
        yield Sheet(request, rows, sheet.name, hidden=hidden, notes=["xls"])


def _rows(
    cells: Sequence[Sequence[Any]], broken: dict[Cell, str], merged: Iterable[tuple[Cell, Cell]]
) -> Rows:
    patches: dict[int, dict[int, str]] = {}
    for (row, column), text in broken.items():
        patches.setdefault(row, {})[column] = text
    for (top, left), (bottom, _) in merged:
        if top < len(cells) and left < len(cells[top]):
            # A name holds for every row that it spans. A number may be theirs together.
            shown = cells[top][left]
            for row in range(top + 1, min(bottom + 1, len(cells))):
                number = isinstance(shown, int | float)
                patches.setdefault(row, {})[left] = _MERGED if number else as_text(shown)
    for index, values in enumerate(cells):
        texts = [value if isinstance(value, str) else as_text(value) for value in values]
        for column, text in patches.get(index, {}).items():
            texts += [""] * (column + 1 - len(texts))
            texts[column] = text
        yield index + 1, texts


def _sheet_parts(archive: ZipFile) -> dict[str, str]:
    """Return the archive member that holds each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        [link] = (value for key, value in sheet.attrib.items() if key.endswith("}id"))
        parts[sheet.attrib["name"]] = str(PurePosixPath("xl", targets[link])).lstrip("/")
    return parts


def _broken_cells(xml: bytes) -> dict[Cell, str]:
    """Find errors and formulas without a result, both of which calamine gives as blanks."""
    found = [(a, e.decode()) for a, e in _ERROR_CELL.findall(xml)] if b't="e"' in xml else []
    if re.search(rb"<(?:\w+:)?f[ >]", xml):
        # A formula of type "str" with an empty result did give "".
        found += [(a, _NOT_CALCULATED) for a in _BARE_FORMULA.findall(xml) if b'"str"' not in a]
    cells = {}
    for attributes, text in found:
        if not (name := re.search(rb'\br="(\w+)"', attributes)):
            raise KeyError(f"{text} in a cell that has no address")
        cells[xl_cell_to_rowcol(name[1].decode())] = text
    return cells


def _extent(xml: bytes) -> int:
    """Return rows times columns, which calamine allocates however few of them are filled."""
    if declared := re.search(rb'dimension ref="\w+:(\w+)"', xml[:4096]):
        row, column = xl_cell_to_rowcol(declared[1].decode())
        if (row + 1) * (column + 1) <= limits.SHEET_CELLS:
            return int((row + 1) * (column + 1))
    # The declared size counts cells that are only formatted.
    letters, last_row = {b"A"}, b"1"
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        last_row = cell[2]
    widest = max(letters, key=lambda name: (len(name), name))
    row, column = xl_cell_to_rowcol((widest + last_row).decode())
    return int((row + 1) * (column + 1))


def _damaged(request: Request, error: Exception) -> FaultyInput:
    problem = f"cannot be opened as a workbook ({error})"
    return FaultyInput([Fault(request.file, problem, "Save it again as xlsx, without a password")])
