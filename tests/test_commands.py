import csv
import re
import shutil

import pytest

from tests.actuarial.triangles import cells, mack_square, upper
from tests.support import (
    SMALL_BOOK,
    append,
    as_csv,
    copy_small_book,
    read_csv,
    reference,
    treatyline,
)
from treatyline.actuarial.triangles.segments import METHODS
from treatyline.book.settings import read_settings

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


def test_triangle_gives_the_calibrated_range():
    [row] = totals(reference("public/taylor_ashe.csv"), "--method", "calibrated")
    assert (row["method"], row["status"]) == ("calibrated", "ok")
    assert float(row["q05"]) < 18_680_856 - 2 * 2_447_095 < 18_680_856 < float(row["q95"])


def test_a_tail_is_shown_beside_the_result_without_it(triangle):
    plain, tailed = totals(triangle, "--tail", "1.005")
    assert (plain["method"], tailed["method"]) == ("mack", "chain_ladder")
    assert float(tailed["ultimate"]) == pytest.approx(1.005 * (110 + 22))


def test_selections_come_from_a_file_that_may_be_all_words(triangle):
    triangle.write_text(TRIANGLE.replace("=s", "Total"))
    (choices := triangle.with_name("s.csv")).write_text("Selection;Reason\nSimple average;Why not")
    rows = totals(triangle, "--selections", choices, "--show", "origins")
    assert [(r["method"], float(r["reserve"])) for r in rows if r["origin"] == "2025"] == [
        ("mack", 14),
        ("selected", 12),
    ]
    choices.write_text("segment,selection,reason\nTotal,cape_cod,\nother,odp,why")
    assert "row 2, column reason: is empty" in treatyline("triangle", triangle, "--selections", choices).stderr  # fmt: skip
    choices.write_text("segment,selection,reason\nother,odp,why")
    assert "row 2, column segment: 'other' has no triangle" in treatyline("triangle", triangle, "--selections", choices).stderr  # fmt: skip


def test_triangle_runs_every_method_with_a_prior(triangle):
    triangle.write_text(TRIANGLE.replace("\n", ",50\n").replace("value,50", "value,premium"))
    rows = {
        row["method"]: row for row in totals(triangle, "--method", "all", "--loss-ratio", "0.8")
    }
    assert tuple(rows) == METHODS
    assert float(rows["bornhuetter_ferguson"]["reserve"]) == pytest.approx(40 * (1 - 40 / 110))


def test_triangle_prints_the_tests_and_draws_their_charts(triangle):
    triangle.write_text(
        as_csv(cells(upper(mack_square(0))).iloc[:, [0, 2, 5, 6]].to_dict("records"))
    )
    output = treatyline("triangle", triangle, "--show", "tests", "--plots", triangle.with_suffix(".svg"))  # fmt: skip
    assert re.search(r"calendar_effect +all .* pass", output.stdout)
    assert "mean by calendar period" in triangle.with_suffix(".svg").read_text()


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


def test_triangle_names_the_option_that_settles_a_wide_file(triangle):
    triangle.write_text("Exercice;1;2;3\n2023;10,000;4,000;1,000\n2024;20,000;8,000\n2025;5,000")
    refusal = treatyline("triangle", triangle).stderr
    assert 'Add --decimal "." or --decimal ","' in refusal
    assert "Add --incremental or --cumulative" in refusal
    [row] = totals(triangle, "--decimal", ",", "--incremental")
    assert float(row["reserve"]) == pytest.approx(2 + 2.5)


def test_init_starts_a_book_that_check_then_reads(tmp_path):
    book = tmp_path / "new book"
    assert treatyline("init", book).returncode == 0
    assert "has no rows in any table" in treatyline("check", book, "2025Q4").stderr

    shutil.copytree(SMALL_BOOK / "extracts", book / "extracts", dirs_exist_ok=True)
    assert "Wrote" not in treatyline("init", book).stdout
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    output = treatyline("check", book, "2025Q4", prelude=report)
    assert output.returncode == 0
    assert "extracts/claims.csv, row 17: MOT-ES 2023 layer 1" in output.stdout
    assert output.stdout.endswith("2025Q4 passes its data checks, with 1 warning.\n")
    assert not {"dagster", "dbt"} & set(output.stderr.split())
    assert sorted(path.name for path in book.iterdir()) == ["book.toml", "extracts"]


def test_every_commented_setting_is_valid(tmp_path):
    treatyline("init", tmp_path)
    text = (tmp_path / "book.toml").read_text(encoding="utf-8")
    (tmp_path / "book.toml").write_text(re.sub(r"(?m)^#(?=\S)", "", text), encoding="utf-8")
    assert len(read_settings(tmp_path).sources) == 2


def test_check_lists_faults_in_a_file_whose_text_stays_text(tmp_path):
    book = copy_small_book(tmp_path / "book")
    append(book, "premiums", "MOT-IE,2023,1,2025-01-01,EUR,=1+1")
    output = treatyline("check", book, "2025Q4")
    assert (output.returncode, output.stdout) == (1, "")
    [fault] = read_csv(book / "faults_2025Q4.csv")
    assert (fault["row"], fault["column"], fault["value"]) == ("11", "amount", "'=1+1")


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
        (["check", "nowhere", "2025Q4"], "is not a book"),
        (["triangle", __file__, "--decimal", "x"], "--decimal x"),
        (["ui", "nowhere"], "is not a book"),
        (["close", SMALL_BOOK], "QUARTER"),
        (["triangle", "nowhere.csv"], "does not exist"),
        (["triangle", __file__, "--method", "guess"], "mack"),
        (["triangle", __file__, "--method", "mack", "--tail", "1.1"], "the unselected result"),
        (["triangle", __file__, "--method", "odp", "--loss-ratio", "1"], "applies only to"),
    ],
)
def test_a_wrong_call_exits_2_without_a_traceback(arguments, words):
    output = treatyline(*arguments)
    assert output.returncode == 2
    assert words in output.stderr
    assert "Traceback" not in output.stderr
