import shutil
import subprocess
import sys

import duckdb
import pytest

import treatyline as tl
from tests.manual import run_examples


def test_the_manuals_example_runs_and_explains_as_the_command_does(small):
    found = run_examples(["Closes"], book=small.book)["found"]
    assert found == small.ask("explain", "treaty_reconciliation.premium", "treaty_id=MOT-IE")


def test_a_close_opens_twice_beside_duckdb_and_holds_no_lock(small, tmp_path):
    book = shutil.copytree(small.book, tmp_path / "l'année")
    first, second = (tl.open_close(book, "2025Q4") for _ in range(2))
    database = first.folder / "close.duckdb"
    with duckdb.connect(database, read_only=True):
        assert first.read("treaty_reserves").equals(second.read("treaty_reserves"))
    with duckdb.connect(database), pytest.raises(tl.Refusal, match="The database of 2025Q4 r1"):
        first.read("checks")
    write = "import duckdb, sys; duckdb.connect(sys.argv[1]).execute('delete from marts.checks').close()"
    subprocess.run([sys.executable, "-c", write, database], check=True)
    for call in (lambda: first.read("checks"), lambda: tl.open_close(book, "2025Q4")):
        with pytest.raises(tl.Refusal, match="no longer as it was published"):
            call()


def test_names_are_looked_up_and_never_run(small):
    close = tl.open_close(small.book, "2025Q4")
    for call, said in (
        (lambda: close.read("treaty_reserves where true"), "is not a mart. Try treaty_reserves"),
        (lambda: close.explain("treaty_reserves.paid", treaty_id="' or ''='"), "^0 rows"),
        (lambda: tl.open_close(small.book, "2025Q3"), "is not closed yet"),
        (lambda: tl.open_close(small.book, "2025Q4", revision=0), "at least 1"),
        (lambda: tl.open_close(small.book, "2025Q4", revision=9), "has no revision 9"),
    ):
        with pytest.raises(tl.WrongCall, match=said):
            call()
