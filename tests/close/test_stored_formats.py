"""A synthetic book, closed and signed in each stored format, still serves every command."""

import re
import tarfile
from pathlib import Path

import pytest

import treatyline as tl
from tests.support import close
from tests.warm import warm
from treatyline.book.revisions import FORMAT_VERSION


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def book(request, tmp_path):
    with tarfile.open(
        Path(__file__).with_name("stored") / f"format_{request.param}.tar.xz"
    ) as file:
        file.extractall(tmp_path, filter="data")
    return tmp_path


def said(*arguments, status=0):
    output = warm(*arguments)
    assert output.returncode == status and "Traceback" not in output.stderr, output.stderr
    return output.stdout + output.stderr


def test_it_opens_whole(book):
    stored = tl.open_close(book, "2025Q4")
    assert sum(len(stored.read(mart)) > 0 for mart in stored.marts) == 58
    assert stored.read("treaty_reserves")["outstanding"].sum() == 100 + 130 + 50
    rows = stored.explain("treaty_reserves.outstanding", treaty_id="D", uw_year=2024)["sources"]
    assert [row["row"] for row in rows if row["file"] == "extracts/claims.csv"] == [2]
    assert stored.explain("scr.amount", module="market")["value"] == 100
    assert "Chief actuary" in said("verify", book, "2025Q4", "--no-replay")
    assert "treaty_reserves" in said("impact", book, "2025Q4", "--claim", "A")
    assert "XL" in said("optimise", book, "2025Q4", "--vary", "XL.retention=100.0,150.0")


def test_the_next_quarter_closes_on_it(book):
    for path in (book / "extracts").iterdir():
        if "date" in path.read_text().partition("\n")[0].split(","):
            path.write_text(path.read_text().replace("2025-12-31", "2026-03-31"))
    later = close(book, "2026Q1")
    assert not any(name == "history_changed" for name, _ in later.warnings())
    ends = [tl.open_close(book, quarter) for quarter in ("2025Q4", "2026Q1")]
    for mart, column, moves, part in (
        ("treaty_reserves", "ultimate", "reserve_movements", "amount"),
        ("scr", "amount", "scr_movements", "effect"),
    ):
        tables = (end.read(mart) for end in ends)
        before, after = (t.query("module == 'scr'") if mart == "scr" else t for t in tables)
        change = after[column].sum() - before[column].sum()
        assert change and ends[1].read(moves)[part].sum() == pytest.approx(change, abs=0.01)
    assert "SCR" in said("diff", book, "2025Q4", "2026Q1")


def test_a_later_format_is_refused_and_not_replaced(book):
    manifest = book / "closes/2025Q4/r1/manifest.json"
    manifest.write_text(re.sub(r'(?<="format_version": )\d+', "999", manifest.read_text()))
    for command in ("explain {} 2025Q4 scr.amount", "close {} 2025Q4", "check {} 2026Q1"):
        assert "Upgrade Treatyline" in said(*(w.format(book) for w in command.split()), status=1)


def test_an_altered_or_misfiled_close_explains_nothing(book):
    question = "scr.amount", "module=scr"
    (book / "closes/2025Q4").rename(book / "closes/2025Q3")
    assert "altered or moved" in said("explain", book, "2025Q3", *question, status=1)
    (book / "closes/2025Q3").rename(book / "closes/2025Q4")
    with (book / "closes/2025Q4/r1/close.duckdb").open("ab") as file:
        file.write(b"x")
    assert "no longer as it was published" in said("explain", book, "2025Q4", *question, status=1)
