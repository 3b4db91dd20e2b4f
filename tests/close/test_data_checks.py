"""Each data check finds its planted row in the small book, which is otherwise clean."""

import re
import shutil
import subprocess
import sys

import openpyxl
import pytest

from tests.support import append, close, copy_small_book, treatyline
from treatyline.book.checking import checked_book
from treatyline.book.database import records
from treatyline.book.quality.catalogue import DATA_CHECKS
from treatyline.errors import FaultyInput, Refusal
from treatyline.quarter import Quarter

LEDGER = "measure,date,currency,amount,treaty_id,tolerance"
CUBE = "segment,opening_year,manifestation_year,valuation_date,paid,outstanding"
FAC = "fac_id,entity,lob,type,currency,premium,inception,expiry,reinsurer_id,share,limit"
COVERS = "cover_id,uw_year,type,step,currency,share,lobs,retention,limit,premium"
PLACED = "cover_id,uw_year,reinsurer_id,share"
CURVE = "currency,date,maturity,rate"
BOOKED = "segment,date,best_estimate"


def added(table, *lines):
    return lambda book: append(book, table, *lines)


def edited(table, old, new):
    def edit(book):
        path = book / "extracts" / f"{table}.csv"
        text, changes = re.subn(old, new, path.read_text())
        assert changes
        path.write_text(text)

    return edit


def settings(text):
    return lambda book: (book / "book.toml").write_text(f'currency = "EUR"\n{text}')


def premiums_in_two_sheets(book):
    workbook = openpyxl.Workbook()
    for sheet in (workbook.active, workbook.create_sheet("Copy")):
        for line in (book / "extracts/premiums.csv").read_text().splitlines():
            sheet.append(line.split(","))
    workbook.create_sheet("Notes").append(["Hello"])
    workbook.save(book / "extracts/premiums.xlsx")
    (book / "extracts/premiums.csv").unlink()


def one_event_booked_as_two_risks(book):
    append(book, "clauses", "treaty_id,uw_year,layer,loss_unit", "MOT-IE,2023,1,event")
    edited("claims", "^(.*)", r"\1,event_id")(book)
    edited("claims", r"(?m)(\d)$", r"\1,")(book)
    claim = "MOT-IE,2023,1,2023-05-01,2025-01-01,initial,EUR,6000000,0,1000000,STORM"
    append(book, "claims", f"A,{claim}", f"B,{claim}")


def fac_line(limit, period="2026-12-31,2027-12-30"):
    """Half of a limit in sterling, at 1.2, with a reinsurer that may take EUR 600."""

    def change(book):
        append(book, "reinsurers", "reinsurer_id,risk_limit", "R,600", "S,")
        append(book, "fac", FAC, *(f"F,E,l,xl,GBP,1,{period},{r},0.5,{limit}" for r in "RS"))

    return change


def tower(*layers, placed=1, year=2026):
    def change(book):
        covers = (f"X{n},{year},xl,1,EUR,0.5,{terms},1" for n, terms in enumerate(layers))
        append(book, "outward_covers", COVERS, *covers)
        if placed:
            shares = (f"X{n},{year},R,{placed}" for n in range(len(layers)))
            append(book, "placements", PLACED, *shares)

    return change


def curve(rates, currency="EUR"):
    points = (f"{currency},2025-12-31,{year},{rate}" for year, rate in rates.items())
    return added("yield_curves", CURVE, *points)


def findings(book, quarter="2025Q4"):
    with checked_book(book, Quarter.parse(quarter)) as raw:
        rows = records(raw, "from raw.checks where verdict = 'warn' order by source_row")
    return [row for row in rows if row["subject"] != "MOT-ES 2023 layer 1"]


IE = "C,MOT-IE,2023,1"
# The check, the change, the row that it should name, and words of its detail.
PLANTS = [
    ("control_total", added("control_totals", LEDGER, "premium,2025-12-31,EUR,8450001.20,MOT-IE,"), 2, "a difference of EUR -1.10"),
    ("control_total", added("control_totals", LEDGER, "paid,2025-12-31,EUR,4500000.25,,"), None, "GBP 300,000.00 and the ledger GBP 0.00"),
    ("control_total", added("control_totals", LEDGER, "paid,2025-09-30,EUR,1,,"), None, "None is dated 2025-12-31"),
    ("unmatched_source", settings('[[sources]]\nfiles = "clams*"\nunits = 1000'), None, "No extract matches"),
    ("pattern_ages", added("patterns", "marine,reporting,1,0.5", "marine,reporting,14,1"), 25, "age of 14 months"),
    ("stale_table", added("booked_reserves", BOOKED, "motor,2025-06-30,5", "motor,2025-09-30,5", "motor,2026-03-31,5"), None, "rows at 2025-09-30 and has none dated 2025-12-31"),
    ("not_dated", added("booked_reserves", BOOKED, "motor,2026-03-31,5"), None, "first rows are dated 2026-03-31"),
    ("missing_table", edited("claims", r"(?s)\n.*", ""), None, "free of claims"),
    ("unknown_layer", added("premiums", "MOT-IE,2023,2,2025-01-01,EUR,5"), 11, "A premium of EUR 5.00"),
    ("total_row", added("premiums", "Total,,,,,1"), 11, "gives 1.00 for amount"),
    ("repeated_premium", added("premiums", "MOT-IE,2023,1,15/01/2023,EUR,8000000.00"), 11, "Both count"),
    ("paid_fell", added("claims", "FR-202,PRO-FR,2025,1,2025-05-09,2025-11-01,revised,EUR,10000000,1,2499999"), 18, "from EUR 500,000.00 on 2025-06-18 to EUR 1.00"),
    ("currency_switched", added("claims", "UK-003,LIA-UK,2021,1,2021-12-12,2025-11-01,revised,GBP,2000000,0,400000"), 18, "was in USD"),
    ("booked_against_terms", added("claims", f"{IE},2023-05-01,2025-01-01,initial,EUR,6000000,0,1020000"), 18, "booked at EUR 1,020,000.00, but the terms give EUR 1,000,000.00"),
    ("booked_against_terms", added("claims", "C,PRO-FR,2024,1,2024-05-01,2025-01-01,initial,EUR,6000000,0,500000"), 18, "the year's others are booked at EUR 4,250,000.00, but the terms give EUR 3,750,000.00"),
    ("booked_against_terms", one_event_booked_as_two_risks, 18, "booked at EUR 2,000,000.00, but the terms give EUR 7,000,000.00"),
    ("repeated_loss", added("losses", "generator_id,year,loss_id,amount", *["IE-FLEET,2020,,5"] * 2, *["IE-FLEET,2020,L,5"] * 2), 5, "Both count"),
    ("outside_cover", added("claims", f"{IE},2024-01-01,2025-01-01,initial,EUR,,0,1"), 18, "2023-01-01 to 2023-12-31"),
    ("advice_before_loss", added("claims", f"{IE},2023-05-01,2023-04-30,initial,EUR,,0,1"), 18, "before its loss on 2023-05-01"),
    ("odd_case_reserve", added("claims", f"{IE},2023-05-01,2024-04-30,settled,EUR,,0,1"), 18, "settled with EUR 1.00"),
    ("odd_case_reserve", added("claims", f"{IE},2023-05-01,2024-04-30,revised,EUR,,0,-1"), 18, "EUR -1.00"),
    ("treaty_dates", edited("treaties", "2023-01-01", "2013-01-01"), 2, "incepts on 2013-01-01"),
    ("old_rate", edited("fx_rates", "\nUSD,2025-12-31,0.9", ""), 5, "2025-09-30"),
    ("rate_jump", added("fx_rates", "CHF,2025-09-30,1.15", "CHF,2025-12-31,0.87"), 8, "inverted"),
    ("control_total", added("control_totals", "measure,date,currency,amount,cedant", "paid,2025-12-31,EUR,9,BELGIUM"), 2, "spelt like that"),
    ("unknown_link", added("generator_map", "IE-FLEET,2023,MOT-IE,2"), 8, "generator IE-FLEET"),
    ("late_manifestation", added("construction_claims", CUBE, "c,2010,2023,2025-12-31,1,0", "c,2010,2024,2025-12-31,1,0"), 3, "year 15"),
    ("cube_cell_vanished", added("construction_claims", CUBE, "c,2019,2022,2024-12-31,1,0", "c,2020,2022,2024-12-31,1,1", "c,2021,2022,2025-12-31,1,1"), 3, "no row at 2025-12-31"),
    ("fac_placement", added("fac", FAC, "F,E,l,xl,EUR,1,2025-01-01,2025-12-31,R,0.8,100"), 2, "80.0%"),
    ("fac_rate_on_line", added("fac", FAC, "F,E,l,xl,EUR,60,2025-01-01,2025-12-31,R,1,100"), 2, "60%"),
    ("fac_risk_limit", fac_line(1010), 2, "line of 606 is above the 600"),
    ("cover_placement", tower("motor,5,5", placed=0.9), 2, "Only 90.0%"),
    ("cover_placement", tower("motor,5,5", placed=None), 2, "Only 0.0%"),
    ("tower_gap", tower("motor,5,5", "motor,12,5"), 3, "stop at EUR 10.00, and it starts at EUR 12.00"),
    ("tower_gap", tower("motor;property,5,5", "property; motor,12,5"), 3, "stop at EUR 10.00"),
    ("curve_gap", curve({2: 0.02, 3: 0.02, 5: 0.02}), 2, "interpolated: 1, 4."),
    ("curve_in_percent", curve({1: 0.35, 2: 0.48}), 2, "year 1 is read as 35.0%"),
    ("curve_in_percent", curve({1: 0.04, 2: 0.12}, "CHF"), 3, "year 2 is read as 12.0%"),
    ("curve_in_percent", curve({1: -0.08, 2: 0.01}, "CHF"), 2, "-8.0%"),
    ("ignored_file", added("notes", "Hello"), None, "not read"),
    ("ignored_columns", added("reinsurers", "reinsurer_id,city", "R,Paris"), 1, "city"),
]  # fmt: skip
ONLY_WARN = f"\n[checks]\nwarn = {[name for name, check in DATA_CHECKS.items() if check.blocks]}"


@pytest.fixture
def book(tmp_path):
    return copy_small_book(tmp_path / "book")


def lower_levels(book):
    with (book / "book.toml").open("a") as file:
        file.write(ONLY_WARN)


@pytest.mark.parametrize(("name", "change", "row", "words"), PLANTS, ids=[p[0] for p in PLANTS])
def test_a_planted_row_is_found(book, name, change, row, words):
    change(book)
    if DATA_CHECKS[name].blocks:
        with pytest.raises(FaultyInput, match=f'add "{name}" to warn under|check = "{name}"'):
            findings(book)
        lower_levels(book)
    found = findings(book)
    assert {finding["name"] for finding in found} == {name}
    assert found[-1]["source_row"] == row
    assert words in found[-1]["detail"]


SOUND = {
    "a line at the limit": fac_line(1000),
    "a line that has expired": fac_line(2000, "2024-01-01,2024-12-31"),
    "a line over a year away": fac_line(2000, "2027-01-01,2027-12-31"),
    "layers that meet": tower("motor,10,5", "motor,5,5"),
    "layers of two lines": tower("motor,5,5", "property,12,5"),
    "a gap that an unlimited layer spans": tower("motor,1,", "motor,5,5", "motor,12,5"),
    "covers of a later year": tower("motor,5,5", "motor,12,5", placed=None, year=2027),
    "a whole curve": curve({1: -0.007, 2: 0.02, 3: "5%"}),
    "a high curve": curve({1: 0.15, 2: 0.14}, "BRL"),
}


@pytest.mark.parametrize("change", SOUND.values(), ids=SOUND)
def test_sound_rows_raise_nothing(book, change):
    change(book)
    assert findings(book) == []


def test_totals_within_their_tolerance_tie(book):
    lines = (
        "premium,2025-12-31,EUR,8450001,MOT-IE,",
        "outstanding,2025-12-31,GBP,1200090,LIA-UK,100",
    )
    append(book, "control_totals", LEDGER, *lines)
    assert findings(book) == []


def test_a_warning_can_be_made_to_block(book):
    settings('[checks]\nblock = ["unknown_layer"]')(book)
    with pytest.raises(FaultyInput, match=r"claims\.csv, row 17: MOT-ES"):
        findings(book)


def test_a_sheet_sent_twice_blocks(book):
    premiums_in_two_sheets(book)
    with pytest.raises(FaultyInput, match="sheet Copy: It has the same rows as"):
        findings(book)
    lower_levels(book)
    assert {f["name"] for f in findings(book)} == {
        "sent_twice",
        "repeated_premium",
        "ignored_sheet",
    }


def test_a_loss_history_sent_twice_blocks(book):
    (book / "extracts/losses").mkdir()
    for name, ending in (("a", "\n"), ("b", "\n\n")):
        text = f"generator_id,year,amount\nIE-FLEET,2020,5{ending}"
        (book / f"extracts/losses/{name}.csv").write_text(text)
    with pytest.raises(FaultyInput, match="its losses would count twice"):
        findings(book)


def test_a_source_that_stops_matching_blocks(book):
    for quarter, name in (("2025Q3", "paris"), ("2025Q4", "T4 Paris")):
        (book / f"extracts/{quarter}/premiums").mkdir(parents=True)
        shutil.copy(
            book / "extracts/premiums.csv", book / f"extracts/{quarter}/premiums/{name}.csv"
        )
    settings('[[sources]]\nfiles = "premiums/paris*"\nunits = 1000')(book)
    with pytest.raises(FaultyInput, match="earlier quarter, but none of this one"):
        findings(book)


def test_a_claim_open_in_two_years(book):
    append(book, "claims", "FR-101,PRO-FR,2025,1,2024-08-19,2025-09-01,initial,EUR,,0,5")
    assert [f["source_row"] for f in findings(book) if f["name"] == "claim_repeated"] == [14, 18]


def test_a_line_is_the_same_in_any_case(book):
    edited("patterns", "motor", "MOTOR ")(book)
    with checked_book(book, Quarter(2025, 4)) as raw:
        assert len(records(raw, "from raw.patterns where lob = 'motor'")) == 9


@pytest.fixture
def closed(small, tmp_path):
    """A copy of the small book, closed for 2025Q4."""
    book = shutil.copytree(small.book, tmp_path / "O'Neil")
    append(book, "fx_rates", "USD,2026-03-31,1.04")
    return book


def resend_claims(book):
    (book / "extracts/2026Q1").mkdir()
    shutil.copy(book / "extracts/claims.csv", book / "extracts/2026Q1")


def report_in_sterling(book):
    (book / "book.toml").write_text('currency = "GBP"')
    rates = "currency,date,rate\nEUR,2026-03-31,1\nUSD,2026-03-31,0.8"
    (book / "extracts/fx_rates.csv").write_text(rates)


AGAINST_THE_LAST_CLOSE = [
    (report_in_sterling, {"currency_switched": "reported in EUR in the close of 2025Q4"}),
    (resend_claims, {"file_resent": "identical to extracts/claims.csv in the close of 2025Q4"}),
    (edited("claims", "BE-002.*\n", ""), {"claim_vanished": "It stood at EUR 0.00 in the close of 2025Q4"}),
    (edited("claims", "3400000,0,400000", "3300000,0,300000"), {"history_changed": "outstanding EUR 400,000.00, ground-up EUR 3,400,000.00 in the close of 2025Q4. It is now"}),
    (edited("claims", "BE-001.*2023-02-20.*\n", ""), {"history_changed": "It has gone"}),
    (added("premiums", "MOT-IE,2023,1,2025-12-31,EUR,5"), {"history_changed": "premium of 2025-12-31 was not in the close"}),
    (edited("treaties", "2023-12-31,5000000", "2023-12-31,4000000"), {"history_changed": "retention 5000000"}),
    (edited("claims", "500000,2000000", "400000,2100000"), {"history_changed": "paid EUR 400,000.00", "paid_fell": "from EUR 500,000.00 on 2025-12-31"}),
    (edited("claims", "USD,2500000,0,500000", "GBP,2000000,0,400000"), {"history_changed": "USD", "currency_switched": "was in USD on 2025-12-31"}),
]  # fmt: skip


@pytest.mark.parametrize(("change", "expected"), AGAINST_THE_LAST_CLOSE)
def test_against_the_previous_close(closed, change, expected):
    change(closed)
    found = {finding["name"]: finding for finding in findings(closed, "2026Q1")}
    assert set(found) == set(expected)
    assert [name for name, words in expected.items() if words not in found[name]["detail"]] == []


def test_no_check_goes_unproved():
    proved = {plant[0] for plant in PLANTS} | {
        n for _, names in AGAINST_THE_LAST_CLOSE for n in names
    }
    assert set(DATA_CHECKS) - proved == {
        "sent_twice",
        "ignored_sheet",
        "claim_repeated",
        "repeated_movement",
        # See test_missing_rows.
        "table_vanished",
        # These need a previous close that has overrides: see test_restatement.
        "control_dropped",
        "override_ended",
    }


def test_an_altered_close_is_not_compared_with(closed):
    with (closed / "closes/2025Q4/r1/close.duckdb").open("ab") as file:
        file.write(b"x")
    with pytest.raises(Refusal, match="no longer as it was published"):
        findings(closed, "2026Q1")


def test_the_next_close_reports_by_row_while_a_user_has_the_last_one_open(closed):
    edited("claims", "UK-002.*\n", "")(closed)
    edited("premiums", "^", "Primes 2026\n")(closed)
    accept = '[[accepted]]\ncheck = "{}"\nreason = "<i>Seen</i>"\n{}\n'.format
    settings(
        accept("claim_vanished", 'subject = "Claim UK-002, LIA-UK 2021 layer 1"\nby = "Reserving"')
        + accept("unknown_layer", 'quarter = "2025Q4"')
        + accept("paid_fell", "")
    )(closed)
    hold = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    command = [sys.executable, "-c", hold, closed / "closes/2025Q4/r1/close.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as user:
        user.stdout.readline()
        assert "and 1 accepted" in treatyline("check", closed, "2026Q1").stdout
        result = close(closed, "2026Q1")

    checks = {row["name"]: row for row in result.rows("from marts.checks where verdict = 'warn'")}
    vanished = checks["claim_vanished"]
    assert (vanished["source_row"], vanished["accepted_reason"]) == (10, "<i>Seen</i> (Reserving)")
    assert checks["unknown_layer"]["accepted_reason"] is None
    assert checks["unused_acceptance"]["subject"] == "paid_fell"
    for words in (
        "Accepted: &lt;i&gt;Seen",
        "extracts/claims.csv, row 10",
        "previous close is 2025Q4/r1",
    ):
        assert words in result.report
    [premiums] = result.rows("from marts.input_files where input_table = 'premiums'")
    assert [premiums[f"rows_{n}"] for n in ("read", "used", "set_aside")] == [10, 9, 1]
    sheets = openpyxl.load_workbook(result.folder / "close.xlsx").sheetnames
    assert {"data_quality", "checks", "input_files", "set_aside_rows"} < set(sheets)
