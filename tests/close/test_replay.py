"""Movements, `verify` and `validate`, on the small book's two quarters."""

import hashlib
import json
import shutil
from collections import defaultdict

import duckdb
import openpyxl
import pytest

from tests.support import digests, treatyline
from tests.warm import warm
from treatyline.audit.verification import verify
from treatyline.book.stored import Published
from treatyline.quarter import Quarter
from treatyline.reports.audit_text import conclusion

IRISH_YEAR = 6_755_020.2222


@pytest.fixture
def book(quarters, tmp_path):
    return shutil.copytree(quarters[1].book, tmp_path / "book")


def test_the_movements_add_up_to_the_cent(quarters):
    moved = defaultdict(float)
    for row in quarters[1].rows("from marts.reserve_movements"):
        moved[row["treaty_id"], row["uw_year"], row["layer"]] += row["amount"]
    before, after = (close.layers() for close in quarters)
    expected = {
        key: (after[key]["ultimate"] or 0) - (before[key]["ultimate"] or 0) for key in after
    }
    assert moved == pytest.approx(expected, abs=0.001)
    assert quarters[0].rows("from marts.reserve_movements") == []


def test_each_cause_is_what_a_hand_calculation_gives(quarters):
    rows = quarters[1].rows("from marts.reserve_movements")
    moves = {(row["treaty_id"], row["layer"], row["uw_year"], row["cause"]): row for row in rows}
    earlier = quarters[0].layers()
    # A quarter of the third year's 18 points was due, and nothing came.
    due = IRISH_YEAR * 0.18 / 4
    irish = moves["MOT-IE", 1, 2023, "expected_emergence"]
    assert (irish["amount"], irish["claims"], irish["ibnr"]) == pytest.approx((0, due, -due))
    assert moves["MOT-IE", 1, 2023, "actual_vs_expected"]["amount"] == pytest.approx(-due)
    belgian = moves["MOT-BE", 2, 2022, "actual_vs_expected"]["amount"]
    assert belgian == pytest.approx(1_200_000 - earlier["MOT-BE", 2022, 2]["modelled_loss"] * 0.05)
    british = moves["LIA-UK", 1, 2021, "exchange_rates"]
    assert british["claims"] == pytest.approx(1_500_000 * 0.05 + 500_000 * 0.06)
    assert british["ibnr"] == pytest.approx(earlier["LIA-UK", 2021, 1]["ibnyr"] * (1.2 / 1.15 - 1))
    french = moves["PRO-FR", 1, 2025, "exposure_earned"]["amount"]
    assert french == pytest.approx(earlier["PRO-FR", 2025, 1]["unexpired_loss"])
    assert {"assumptions", "restated_data", "overrides"}.isdisjoint(row["cause"] for row in rows)


def test_diff_and_the_report_show_causes_and_claims(quarters):
    output = treatyline("diff", quarters[1].book, "2025Q3", "2025Q4")
    for text in (output.stdout, quarters[1].report):
        for words in ("Actual against expected", "135,698", "BE-003", "2,861,057"):
            assert words in text
    assert "Treaty IBNR</figcaption><svg" in quarters[1].report
    assert warm("diff", quarters[1].book, "2025Q4", "2025Q3").returncode == 2


def test_it_verifies_from_its_archive_alone(book):
    shutil.rmtree(book / "extracts")
    before = digests(book / "closes")
    output = warm("verify", book, "2025Q4", whole_stack=True)
    assert output.returncode == 0, output.stdout + output.stderr
    assert "Replay: 0 of" in output.stdout
    assert digests(book / "closes") == before


def edit_a_figure(book):
    with duckdb.connect(book / "closes/2025Q4/r1/close.duckdb") as connection:
        connection.execute(
            "update marts.treaty_reserves set ibnyr = ibnyr + 0.01 where treaty_id = 'LIA-UK'"
        )


def edit_manifest(folder, **provenance):
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["outputs"]["close.duckdb"] = hashlib.sha256(
        (folder / "close.duckdb").read_bytes()
    ).hexdigest()
    manifest["provenance"] |= provenance
    (folder / "manifest.json").write_text(json.dumps(manifest))


def test_an_edited_figure_is_named(book):
    edit_a_figure(book)
    output = warm("verify", book, "2025Q4")
    assert output.returncode == 1
    for words in (
        "close.duckdb has changed",
        "treaty_id=LIA-UK",
        "ibnyr is stored as",
        "tampering",
    ):
        assert words in output.stdout
    assert "Replay: 1 of" in output.stdout
    assert (
        "close.duckdb has changed" in warm("sign", book, "2025Q4", "--by", "Chief actuary").stderr
    )


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("inputs/extracts/claims.csv", "inputs/extracts/claims.csv has changed"),
        ("inputs/extracts/pools.csv", "inputs/extracts/pools.csv has been added"),
    ],
)
def test_an_edited_input_is_named(book, name, words):
    with (book / "closes/2025Q4/r1" / name).open("a") as file:
        file.write("\n")
    output = warm("verify", book, "2025Q4")
    assert (output.returncode, words in output.stdout) == (1, True)
    output = warm("validate", book, "2025Q4")
    assert (output.returncode, f"replay: the close. {words}" in output.stdout) == (1, True)


@pytest.mark.parametrize(
    ("provenance", "words"),
    [({}, "tampering with both"), ({"code_sha256": "older"}, "today's software")],
)
def test_tampering_is_told_from_a_change_of_code(quarters, book, provenance, words):
    edit_a_figure(book)
    edit_manifest(book / "closes/2025Q4/r1", **provenance)
    found = verify(
        Published(book, Quarter(2025, 4)),
        lambda copy, _: shutil.copytree(quarters[1].folder, copy / "closes/2025Q4/r1"),
    )
    assert (found.holds, found.altered, words in conclusion(found)) == (False, [], True)


def test_the_next_close_and_a_signature_each_vouch_for_the_manifest(book):
    assert warm("sign", book, "2025Q3", "--by", "Chief actuary").returncode == 0
    edit_manifest(book / "closes/2025Q3/r1", code_sha256="older")
    output = warm("verify", book, "2025Q3", "--no-replay")
    assert output.returncode == 1
    assert "not the one that Chief actuary signed" in output.stdout
    assert "not the one that 2025Q4 r1 was built on" in output.stdout
    assert "missing or has been altered" in warm("verify", book, "2025Q4").stdout


def test_an_emptied_manifest_is_refused(book):
    (book / "closes/2025Q4/r1/manifest.json").write_text("{}")
    output = warm("verify", book, "2025Q4")
    assert (output.returncode, output.stderr.endswith("altered or moved. Restore it.\n")) == (
        1,
        True,
    )


def test_the_pack_has_a_verdict_for_every_test_and_sign_off_reads_it(book):
    output = warm("validate", book, "2025Q3")
    assert output.returncode == 0, output.stdout + output.stderr
    folder = book / "closes/2025Q3/validation/r1"
    _, *rows = openpyxl.load_workbook(folder / "pack.xlsx")["tests"].values
    assert len({row[0] for row in rows}) == 12
    assert rows[0][:4] == ("replay", "the close", "pass", "no difference")
    assert "over 10 seeds" in (folder / "pack.html").read_text()

    pack = json.loads((folder / "verdicts.json").read_text())
    pack["tests"][0]["blocks"] = True
    (folder / "verdicts.json").write_text(json.dumps(pack))
    output = warm("sign", book, "2025Q3", "--by", "Chief actuary")
    assert (output.returncode, "replay: the close" in output.stderr) == (1, True)
