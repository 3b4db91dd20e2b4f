"""The small book is signed, then restated with one change of each kind."""

import json
import shutil

import pytest
from scipy import integrate, stats

from tests.support import append, as_csv, close
from tests.warm import warm
from treatyline.book.checking import checked_book
from treatyline.book.database import run
from treatyline.errors import FaultyInput
from treatyline.quarter import Quarter

IRISH_YEAR = 6_755_020.2222
TERMS = {"author": "Reserving", "approver": "Chief actuary", "reason": "<b>Advice</b>"}
TERMS |= {"effective": "2025-10-01", "expires": "2026-03-31"}
BELGIAN = {"kind": "mapping", "treaty_id": "MOT-BE", "uw_year": 2022, "layer": 2}
OVERRIDES = [
    {"override_id": "R", "kind": "reserve", "treaty_id": "LIA-UK", "uw_year": 2021, "layer": 1, "value": 500_000},
    {"override_id": "F", "kind": "fit", "generator_id": "IE-FLEET", "uw_year": 2023, "parameter": "frequency_mean", "value": 9.46},
    *({"override_id": "M", "generator_id": name} | BELGIAN for name in ("BE-FLEET", "BE-PRIVATE")),
    {"override_id": "D", "kind": "factor", "segment": "t", "measure": "paid", "development": 12, "value": 2, "expires": "2025-12-31"},
    {"override_id": "IDLE", "kind": "factor", "segment": "t", "measure": "paid", "development": 15, "value": 2, "effective": "2025-10-02"},
    {"override_id": "OLD", "kind": "reserve", "treaty_id": "PRO-FR", "uw_year": 2024, "layer": 1, "value": 1, "effective": "2025-01-01", "expires": "2025-12-30"},
]  # fmt: skip
CELLS = "t,2023,12,100", "t,2023,24,150", "t,2024,12,200", "t,2024,24,300", "t,2025,12,400"
CELLS += "n,2023,12,-50", "n,2023,24,150", "n,2024,12,200", "n,2024,24,300", "n,2025,12,400"
FINDINGS = "finding_id,date,title,severity,status,raised_by,owner,action,due"


def replace(book, table, old, new):
    path = book / f"extracts/{table}.csv"
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture(scope="module")
def restated(quarters, tmp_path_factory):
    book = shutil.copytree(quarters[1].book, tmp_path_factory.mktemp("restated") / "book")
    assert warm("sign", book, "2025Q4", "--by", "Chief actuary").returncode == 0
    assert "Nothing has changed" in warm("close", book, "2025Q4").stdout
    shutil.rmtree(book / "extracts/2026Q1")
    (book / "book.toml").write_text(
        'currency = "EUR"\n[[accepted]]\ncheck = "validation"\nsubject = "booked: t"\nreason = "Prudence"'
    )
    replace(book, "claims", "4150000.50,250000.25,900000.25", "4250000.50,250000.25,1000000.25")
    replace(book, "patterns", "motor,reporting,36,0.38", "motor,reporting,36,0.4")
    append(
        book,
        "claims",
        "BE-001,MOT-BE,2022,1,2022-03-14,2025-11-01,revised,EUR,4300000.50,250000.25,1050000.25",
    )
    append(
        book,
        "treaties",
        "NEW,2025,1,Spain,property,quota_share,EUR,2025-10-01,2026-09-30,,,,,,,1,400000",
    )
    replace(
        book,
        "treaties",
        "PRO-FR,2024,1,France,property,xl,EUR,2024-01-01,2024-12-31,5000000,7500000,,,0,,0.5,1926000\n",
        "",
    )
    for table in ("treaties", "generators", "patterns"):
        replace(book, table, "property", "fire")
    append(book, "patterns", "fire,reporting,0,0")
    append(book, "triangles", "segment,origin,development,value", *CELLS)
    append(
        book, "selections", "segment,selection,value,development,reason", "t,factor,1.6,12,Trend"
    )
    append(book, "booked_reserves", "segment,date,best_estimate", "t,2025-12-31,600")
    append(
        book,
        "findings",
        FINDINGS,
        "F1,2025-12-31,Wrong rates,blocking,open,Validation,Data,Fix,2026-02-01",
    )
    (book / "extracts/overrides.csv").write_text(as_csv([TERMS | row for row in OVERRIDES]))

    refused = warm("close", book, "2025Q4")
    assert (refused.returncode, "--reason" in refused.stderr) == (1, True)
    return close(book, "2025Q4", "--reason", "A <late> bordereau", revision=2)


def test_each_override_is_shown_with_and_without(quarters, restated):
    found = {row["override_id"]: row for row in restated.rows("from marts.overrides")}
    before = quarters[1].layers()
    private = 3.2 * integrate.quad(stats.lognorm(1.1, 1_500_000, 900_000).sf, 5e6, 15e6)[0]
    fleet = before["MOT-BE", 2022, 2]["modelled_loss"]
    expected = {
        "R": (before["LIA-UK", 2021, 1]["ibnyr"], 600_000),
        "F": (0.6 * IRISH_YEAR, 1.2 * IRISH_YEAR),
        "M": (0.42 * fleet, 0.42 * (fleet + private)),
        "D": (0.6 * 400, 400),
        "IDLE": (400, 400),
    }
    assert found.keys() == expected.keys()
    for name, (without, held) in expected.items():
        figures = [found[name][n] for n in ("without_override", "with_override", "book_effect")]
        assert figures == pytest.approx([without, held, held - without]), name
    assert "&lt;b&gt;Advice" in restated.report
    assert "600,000" in restated.report


def test_the_overridden_figures_are_the_ones_booked(restated):
    layers = restated.layers()
    british = layers["LIA-UK", 2021, 1]
    assert (british["method"], british["ibnyr"], british["ibnyr_sd"]) == ("override", 600_000, None)
    assert layers["MOT-IE", 2023, 1]["ibnyr"] == pytest.approx(1.2 * IRISH_YEAR)
    [run_off] = restated.rows(
        "from marts.ibnyr_run_off where treaty_id = 'LIA-UK' and years_ahead = 1"
    )
    assert run_off["ibnyr"] == pytest.approx(600_000 * 0.28 / 0.4)
    [ranges] = restated.rows("from marts.reserve_ranges where name = 'LIA-UK'")
    assert ranges["simulated_mean"] == pytest.approx(600_000, abs=4 * ranges["mean_error"])
    [expired] = restated.rows("from marts.set_aside_rows where input_table = 'overrides'")
    assert (expired["source_row"], expired["reason"]) == (8, "has expired")
    found = restated.ask("explain", "treaty_reserves.ibnyr", "treaty_id=MOT-IE")
    assert [one["override_id"] for one in found["overrides"]] == ["F"]


def test_each_change_counts_under_its_own_cause(quarters, restated):
    rows = restated.rows("from marts.reserve_movements")
    moves = {(row["treaty_id"], row["layer"], row["cause"]): row["amount"] for row in rows}
    belgian = quarters[1].layers()["MOT-BE", 2022, 1]["modelled_loss"]
    expected = {
        ("MOT-BE", 1, "restated_data"): 100_000,
        ("MOT-BE", 1, "claim_revisions"): 50_000,
        # The pattern rose two points at 36 months: a quarter of that at 45, and three at 33.
        ("MOT-BE", 1, "assumptions"): -0.005 * belgian,
        ("MOT-IE", 1, "assumptions"): -0.015 * IRISH_YEAR,
        ("MOT-IE", 1, "overrides"): 0.6 * IRISH_YEAR,
        ("LIA-UK", 1, "overrides"): 600_000 - quarters[1].layers()["LIA-UK", 2021, 1]["ibnyr"],
        ("NEW", 1, "new_business"): restated.layers()["NEW", 2025, 1]["ultimate"],
    }
    assert {key: moves[key] for key in expected} == pytest.approx(expected)
    assert [key for key in moves if key[2] == "restated_data"] == [("MOT-BE", 1, "restated_data")]


def test_odd_but_sound_data_pass_the_mirror_and_an_idle_override_warns(restated):
    mirrors = restated.rows("from marts.validation_tests where test = 'mirror'")
    assert [row["verdict"] for row in mirrors] == ["pass"] * len(mirrors) != []
    assert [subject for name, subject in restated.warnings() if name == "override"] == ["IDLE"]


def test_the_restatement_is_recorded_and_shown(restated):
    manifest = json.loads((restated.folder / "manifest.json").read_text())
    assert manifest["restates"] == {
        "revision": 1,
        "signed_by": "Chief actuary",
        "reason": "A <late> bordereau",
    }
    assert "which Chief actuary signed" in restated.report
    assert "A &lt;late&gt; bordereau" in restated.report
    found = json.loads(warm("diff", restated.book, "2025Q4", "2025Q4", "--json").stdout)
    changes = {row["figure"]: row["change"] for row in found["figures"]}
    assert changes["Treaty outstanding"] == pytest.approx(150_000)
    assert sum(row["amount"] for row in found["layers"]) == pytest.approx(
        changes["Treaty ultimate"]
    )
    assert "extracts/patterns.csv" in found["changed"]
    assert "extracts/premiums.csv" not in found["changed"]


def test_an_open_blocking_finding_stops_sign_off_and_an_explained_failure_does_not(restated):
    output = warm("sign", restated.book, "2025Q4", "--by", "Chief actuary")
    assert (output.returncode, "findings: F1. Wrong rates" in output.stderr) == (1, True)
    [booked] = restated.rows("from marts.validation_tests where test = 'booked'")
    assert (booked["verdict"], booked["statistic"], booked["blocks"]) == ("fail", 0.5, False)
    assert len(json.loads((restated.folder.parent / "signatures.json").read_text())) == 1


def test_a_finding_raised_after_the_close_stops_sign_off(quarters, tmp_path):
    book = shutil.copytree(quarters[1].book, tmp_path / "book")
    append(
        book,
        "findings",
        FINDINGS,
        "F1,2025-12-31,Wrong,blocking,open,Validation,Data,Fix,2026-02-01",
    )
    output = warm("sign", book, "2025Q4", "--by", "Chief actuary")
    assert (output.returncode, "findings has changed" in output.stderr) == (1, True)


def test_overrides_carry_forward_and_cannot_vanish(restated, tmp_path):
    book = shutil.copytree(restated.book, tmp_path / "book")
    append(book, "booked_reserves", "t,2026-03-31,600")
    with checked_book(book, Quarter(2026, 1)) as raw:
        assert run(raw, "select subject from raw.checks where name = 'override_ended'") == [("D",)]
    for table in ("overrides", "findings"):
        (book / f"extracts/{table}.csv").unlink()
    with pytest.raises(FaultyInput) as refusal, checked_book(book, Quarter(2026, 1)):
        pass
    named = [fault.problem.partition(".")[0] for fault in refusal.value.faults]
    assert named == ["finding F1", "override F", "override IDLE", "override M", "override R"]


def test_a_new_currency_for_the_book_or_a_treaty_is_a_move_in_rates(quarters, tmp_path):
    book = shutil.copytree(quarters[1].book, tmp_path / "book")
    shutil.rmtree(book / "extracts/2026Q1")
    (book / "book.toml").write_text('currency = "USD"')
    (book / "extracts/fx_rates.csv").write_text(
        "currency,date,rate\nEUR,2026-06-30,2\nGBP,2026-06-30,2.4\n"
    )
    old = "GBP,2021-01-01,2021-12-31,1000000,3000000,,,,,0.4,964000"
    replace(book, "treaties", old, "EUR,2021-01-01,2021-12-31,1200000,3600000,,,,,0.4,1156800")
    rows = close(book, "2026Q2").rows("from marts.reserve_movements where layer = 1")
    moves = {(row["treaty_id"], row["cause"]): row["ibnr"] for row in rows}
    for key in (("MOT-IE", 2023, 1), ("LIA-UK", 2021, 1)):
        assert moves[key[0], "exchange_rates"] == pytest.approx(quarters[1].layers()[key]["ibnyr"])
        assert moves.get((key[0], "restated_data"), 0) == pytest.approx(0, abs=0.01)
    # Two quarters of the fourth year's 20 points.
    assert moves["MOT-IE", "expected_emergence"] == pytest.approx(-2 * 0.1 * IRISH_YEAR)
