import datetime
import math
from decimal import Decimal

import openpyxl
from hypothesis import example, given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from treatyline.book.database import connect, insert_rows, run
from treatyline.reports.sheets import Sheet, write_sheets


def written(path, columns, rows, note=None):
    with connect() as connection:
        run(connection, f"create table t ({columns})")
        insert_rows(connection, "t", rows)
        write_sheets(connection, path, [Sheet("t", "from t", len(rows), note)])
    return path


def test_each_type_comes_back_with_its_value_and_format(tmp_path):
    day = datetime.date(2025, 12, 31)
    columns = (
        "name varchar, paid decimal(22, 4), share double, p double, n integer, day date, ok boolean"
    )
    rows = [
        ("=1+1", Decimal("-1234567.8901"), 0.25, 1e-9, 3, day, True),
        (None, None, None, math.inf, None, None, None),
        ("007", Decimal(0), 0.1 + 0.2, -0.5, -1, day, False),
    ]
    path = written(tmp_path / "t.xlsx", columns, rows, "A note")
    midnight = datetime.datetime(2025, 12, 31)
    # A read-only workbook trusts the size that the sheet declares.
    sheet = openpyxl.load_workbook(path, read_only=True)["t"]
    assert list(sheet.values) == [
        ("name", "paid", "share", "p", "n", "day", "ok", None, "A note"),
        ("=1+1", -1234567.8901, 0.25, 1e-9, 3, midnight, True, None, None),
        (None, None, None, "#NUM!", None, None, None, None, None),
        ("007", 0, 0.1 + 0.2, -0.5, -1, midnight, False, None, None),
    ]
    cells = [sheet[f"{column}2"] for column in "ABCEF"]
    assert [cell.number_format for cell in cells] == [
        "General",
        "#,##0.00",
        "0.00%",
        "General",
        "yyyy-mm-dd",
    ]
    assert cells[0].data_type == "s"


@given(st.lists(st.text(min_size=1), min_size=1, max_size=5))
@example(["<b>&amp;</t>", " a\tb\n ", "_x0041_", "\x01\x0b\r", "{=A1}", "Zürich 東京 😀"])
def test_any_text_stays_that_text(tmp_path_factory, texts):
    path = written(tmp_path_factory.mktemp("t") / "t.xlsx", "name varchar", [[t] for t in texts])
    _, *rows = CalamineWorkbook.from_path(path).get_sheet_by_name("t").to_python()
    assert [text for (text,) in rows] == texts
