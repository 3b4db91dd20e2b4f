"""Writing a table in any supported dialect and reading it back gives the same rows."""

import csv
import io
import tempfile
from datetime import date
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.book.reading import read

COLUMNS = ["treaty_id", "uw_year", "layer", "booking_date", "currency", "amount"]
NAMES = st.sampled_from(["007", "NA", "1e5", "Total SA", "Société Œuvre", 'a,b;c "d"', "=1+1", "O'Neil; --", "x\ny", "12.50", "03/04/2025"])  # fmt: skip
ROWS = st.lists(
    st.tuples(
        NAMES,
        st.integers(1990, 2030),
        st.integers(1, 9),
        st.dates(date(1990, 1, 1), date(2060, 1, 1)),
        st.just("EUR"),
        st.decimals(-(10**9), 10**9, places=2) | st.decimals(-2000, 2000, places=3) | st.integers(0, 10**6).map(Decimal),
    ),
    min_size=1,
    max_size=8,
)  # fmt: skip
HEADERS = st.sampled_from([str, str.upper, lambda n: f" {n.replace('_', ' ').title()} "])
DATES = {
    "%Y-%m-%d": None,
    "%Y/%m/%d 00:00:00": None,
    "%Y%m%d": None,
    "%d-%b-%Y": None,
    "%B %d, %Y": None,
    "serial": None,
    "%d/%m/%Y": "day_first",
    "%d.%m.%y": "day_first",
    "%m/%d/%Y": "month_first",
}
NUMBERS = [(".", ""), (".", ","), (".", "'"), (".", " "), (",", ""), (",", "."), (",", "\xa0")]


def found_rows(result):
    return [tuple(row[name] for name in COLUMNS) for row in result.rows]


@settings(max_examples=250)
@given(
    rows=ROWS,
    header=HEADERS,
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"]),
    separator=st.sampled_from(",;\t|"),
    line_end=st.sampled_from(["\n", "\r\n"]),
    number=st.sampled_from(NUMBERS),
    negative=st.sampled_from(["-{}", "({})", "{}-"]),
    sign=st.sampled_from(["{}", "€{}", "{} €", "EUR {}"]),
    day=st.sampled_from(list(DATES)),
    dressed=st.booleans(),
    order=st.permutations(range(6)),
)
def test_text_dialects(
    rows, header, encoding, separator, line_end, number, negative, sign, day, dressed, order
):
    def amount(value):
        text = sign.format(f"{abs(value):,}".translate({ord("."): number[0], ord(","): number[1]}))
        return negative.format(text) if value < 0 else text

    def when(value):
        return (value - date(1899, 12, 30)).days if day == "serial" else value.strftime(day)

    lines = [list(map(header, COLUMNS))]
    lines += [[name, year, n, when(d), "eur", amount(a)] for name, year, n, d, _, a in rows]
    if dressed:
        lines += [[""] * 6, ["Total", "", "", "", "", amount(sum(row[-1] for row in rows))]]
    lines = [["Bordereau de primes"], []] * dressed + [[line[i] for i in order] for line in lines]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(lines)
    content = text.getvalue().encode(encoding)

    told = f'decimal = "{number[0]}"\n' + (f'date_order = "{DATES[day]}"' if DATES[day] else "")
    with tempfile.TemporaryDirectory() as folder:
        unaided = read(Path(folder), "premiums", content)
        aided = read(Path(folder), "premiums", content, settings=told)
    assert found_rows(aided) == rows
    assert (aided.warnings, len(aided.aside)) == ([], 2 * dressed)
    # Unaided, it gives the same rows or names the ambiguity, and never anything else.
    if unaided.faults:
        assert all("is ambiguous" in line for line in unaided.faults.splitlines())
    else:
        assert found_rows(unaided) == rows


def write_xlsx(path, rows, date_1904):
    options = {
        "default_date_format": "dd/mm/yyyy",
        "date_1904": date_1904,
        "strings_to_formulas": False,
    }
    with xlsxwriter.Workbook(path, options) as book:
        for part in (rows[:3], rows[3:]):
            sheet = book.add_worksheet()
            for number, row in enumerate([COLUMNS, *part]):
                sheet.write_row(number + 2, 1, row)


def write_xls(path, rows, date_1904):
    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    book.dates_1904 = date_1904
    sheet = book.add_sheet("Primes")
    for number, row in enumerate([COLUMNS, *rows]):
        for index, cell in enumerate(row):
            sheet.write(number, index, cell, *[as_date] * isinstance(cell, date))
    book.save(path)


def write_parquet(path, rows, as_floats):
    columns = dict(zip(COLUMNS, map(list, zip(*rows, strict=True)), strict=True))
    if as_floats:
        columns["amount"] = list(map(float, columns["amount"]))
    pq.write_table(pa.table(columns), path)


@settings(max_examples=60)
@given(ROWS, st.sampled_from([write_xlsx, write_xls, write_parquet]), st.booleans())
def test_workbooks_and_parquet(rows, write, variation):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"premiums.{write.__name__.removeprefix('write_')}")
        write(path, rows, variation)
        assert found_rows(read(Path(folder), "premiums", path)) == rows


@given(
    st.integers(3, 7),
    st.sampled_from(["months", "periods", "from zero", "dates", "years"]),
    st.booleans(),
    st.booleans(),
    st.randoms(use_true_random=False),
)
def test_triangles(size, ages, wide, incremental, random):
    steps = {(i, j): random.randint(0, 10**6) / 4 for i in range(size) for j in range(size - i)}
    cumulative = {(i, j): sum(steps[i, k] for k in range(j + 1)) for i, j in steps}
    label = {
        "months": lambda i, j: 12 * (j + 1),
        "periods": lambda i, j: j + 1,
        "from zero": lambda i, j: j,
        "dates": lambda i, j: f"31/12/{2010 + i + j}",
        "years": lambda i, j: 2010 + i + j,
    }[ages]
    cells = {
        (2010 + i, label(i, j)): v for (i, j), v in (steps if incremental else cumulative).items()
    }
    if wide:
        across = [label(0, j) for j in range(size)]
        lines = [["Exercice", *across]]
        lines += [
            [2010 + i, *(cells.get((2010 + i, age), "") for age in across)] for i in range(size)
        ]
    else:
        lines = [
            ["segment", "origin", "development", "value"],
            *(["s", *k, v] for k, v in cells.items()),
        ]
    text = "\n".join(";".join(map(str, line)) for line in lines)
    with tempfile.TemporaryDirectory() as folder:
        rows = read(
            Path(folder), "triangles", text, settings='movements = ["value"]' * incremental
        ).rows
    found = {(int(r["origin"]) - 2010, r["development"] / 12 - 1): r["value"] for r in rows}
    assert found == cumulative
