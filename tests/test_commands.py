import csv

import pytest

from tests.support import SMALL_BOOK, reference, treatyline

TRIANGLE = "segment,origin,development,value\n" + "".join(
    f"=s,{cell}\n" for cell in ("2023,12,10", "2023,24,20", "2024,12,30", "2024,24,90", "2025,12,8")
)


@pytest.fixture
def triangle(tmp_path):
    (tmp_path / "t.csv").write_text(TRIANGLE)
    return tmp_path / "t.csv"


def totals(*arguments):
    output = treatyline("triangle", *arguments, "--format", "csv")
    assert output.returncode == 0, output.stderr
    return list(csv.DictReader(output.stdout.splitlines()))


def test_triangle_prints_the_columns_of_triangle_totals(triangle):
    [row] = totals(triangle, "--method", "mack")
    names = "segment measure method status latest ultimate reserve std_error one_year_error"
    assert list(row)[:13] == [*names.split(), "q05", "q50", "q95", "q995"]
    assert (row["segment"], float(row["reserve"])) == ("'=s", 8 * (110 / 40 - 1))


def test_triangle_can_be_valued_at_an_earlier_quarter(triangle):
    [row] = totals(triangle, "--as-of", "2024Q4")
    assert (float(row["reserve"]), row["std_error"]) == (30, "")
    assert "too few links" in row["reason"]


def test_triangle_shows_taylor_ashe_without_loading_the_stack():
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    output = treatyline("triangle", reference("public/taylor_ashe.csv"), prelude=report)
    assert "18,680,855.61" in output.stdout
    assert "2,447,094.86" in output.stdout
    assert "duckdb" in output.stderr.split()
    assert not {"dagster", "dbt", "great_expectations"} & set(output.stderr.split())


def test_triangle_refuses_bad_data(triangle):
    triangle.write_text(TRIANGLE + "=s,2025,12,n/a\n")
    output = treatyline("triangle", triangle)
    assert (output.returncode, output.stdout) == (1, "")
    assert "t.csv, row 7, column value: 'n/a' is not a number" in output.stderr
    assert "t.csv, row 6, column segment: '=s' is on more than one row" in output.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["close", SMALL_BOOK, "2025Q5"], "Write it like 2025Q4"),
        (["close", "nowhere", "2025Q4"], "is not a book"),
        (["ui", "nowhere"], "is not a book"),
        (["close", SMALL_BOOK], "QUARTER"),
        (["triangle", "nowhere.csv"], "does not exist"),
        (["triangle", __file__, "--method", "guess"], "mack"),
    ],
)
def test_a_wrong_call_exits_2_without_a_traceback(arguments, words):
    output = treatyline(*arguments)
    assert output.returncode == 2
    assert words in output.stderr
    assert "Traceback" not in output.stderr
