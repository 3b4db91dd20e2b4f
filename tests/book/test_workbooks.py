"""What only a workbook can do wrong."""

from datetime import date

import xlsxwriter
import xlwt

from tests.book.reading import HEADER, TREATY, read, workbook


def booking(amount):
    return [HEADER.split(";"), ["T", 2025, 1, date(2025, 1, 31), "EUR", amount]]


def test_every_visible_sheet_with_the_table_is_read(tmp_path):
    path = workbook(
        tmp_path / "p.xlsx",
        Notes=[["Hello"]],
        A=booking(1.234),
        Old=booking(9),
        B=booking("2,5"),
        Blank=[],
    )
    result = read(tmp_path, "premiums", path)
    assert [(r["source_sheet"], r["source_row"], float(r["amount"])) for r in result.rows] == [
        ("A", 2, 1.234),
        ("B", 2, 2.5),
    ]
    assert [warning[:2] for warning in result.warnings] == [
        ("ignored_sheet", "Notes"),
        ("ignored_sheet", "Old"),
    ]
    assert read(tmp_path, "premiums", path, settings='sheets = ["old"]').column("amount") == [9]
    assert (
        "has no sheet 'C'"
        in read(tmp_path, "premiums", path, settings='sheets = ["A", "C"]').faults
    )


def test_a_broken_cell_is_not_a_blank_limit(tmp_path):
    header, row = (
        TREATY.split(";"),
        ["T", 2025, 1, "C", "l", "xl", "EUR", "2025-01-01", "2025-12-31", 5],
    )
    path = workbook(
        tmp_path / "a.xlsx", S=[header, [*row, "=2*J2"], [*row[:2], 2, *row[3:], "#REF!"]]
    )
    faults = read(tmp_path, "treaties", path).faults
    assert (
        "sheet S, row 2, column limit: '#formula never calculated' is not a money amount" in faults
    )
    assert "row 3, column limit: '#REF!'" in faults

    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, header)
        for layer in (1, 2, 3):
            sheet.write_row(layer, 0, [*row[:2], layer, "", *row[4:]])
        sheet.merge_range("D2:D4", "Merged cedant")
        sheet.write_formula("K2", "=1/0", None, "#DIV/0!")
        sheet.write_formula("K3", "=2*J3", None, 10)
        sheet.merge_range("L3:L4", "")
        sheet.write("L3", 0.5)
    result = read(tmp_path, "treaties", tmp_path / "b.xlsx")
    assert [(r["cedant"], r["limit"]) for r in result.all_rows[1:]] == [
        ("Merged cedant", 10),
        ("Merged cedant", None),
    ]
    assert [line.split(": ")[1][:12] for line in result.faults.splitlines()] == [
        "'#DIV/0!' is",
        "'#merged wit",
    ]

    old = xlwt.Workbook()
    sheet = old.add_sheet("S")
    for number, cells in enumerate((header, row)):
        for index, cell in enumerate(cells):
            sheet.write(number, index, cell)
    sheet.row(1).set_cell_error(10, "#DIV/0!")
    old.save(tmp_path / "c.xls")
    assert "column limit: '#DIV/0!'" in read(tmp_path, "treaties", tmp_path / "c.xls").faults


def test_dates_that_excel_half_converted_are_refused(tmp_path):
    header, row = booking(1)
    rows = [header, [*row[:3], date(2025, 4, 3), *row[4:]], [*row[:3], "03/25/2025", *row[4:]]]
    assert (
        "swapped day and month"
        in read(tmp_path, "premiums", workbook(tmp_path / "p.xlsx", S=rows)).faults
    )
