"""What is left out of a quarter's extracts must not quietly lower its figures."""

import shutil

import pytest

from tests.close.test_data_checks import edited, findings
from tests.support import append, copy_small_book
from treatyline.errors import FaultyInput

Q2, Q3, Q4 = "2025-06-30", "2025-09-30", "2025-12-31"
CEDED = "lob,date,reinsurer_id,currency,outstanding,ibnr"
BANKS = "name,date,currency,amount"


def stopped_by(book):
    with pytest.raises(FaultyInput) as refusal:
        findings(book, "2026Q1")
    return {fault.problem.partition(".")[0]: fault for fault in refusal.value.faults}


def accept(book, check, subject, quarter="2026Q1"):
    with (book / "book.toml").open("a") as file:
        file.write(f'\n[[accepted]]\ncheck = "{check}"\nquarter = "{quarter}"\nreason = "Sold"\n')
        file.write(f'subject = "{subject}"\n' if subject else "")


def test_only_what_the_last_date_had_is_missed(tmp_path):
    book = copy_small_book(tmp_path / "book")
    held = ("old", Q2), ("motor", Q3), ("cargo", Q3), ("motor", Q4)
    append(book, "ceded_reserves", CEDED, *(f"{lob},{day},R,EUR,5,5" for lob, day in held))
    # Without lines there is no SCR for these to change.
    append(book, "counterparties", BANKS, f"Bank,{Q3},EUR,5")
    assert [found["subject"] for found in findings(book)] == ["ceded_reserves: cargo"]


def test_what_the_previous_close_used_blocks_until_it_is_accepted_by_name(worked, tmp_path):
    book = shutil.copytree(worked.book, tmp_path / "book")
    for table in ("fac", "panel_candidates"):
        (book / f"extracts/{table}.csv").unlink()
    edited("collateral", r"(?s)\n.*", "")(book)
    # Only the previous close shows that these two had rows before.
    edited("counterparties", Q4, "2026-06-30")(book)
    edited("supplied_amounts", "adc_share.*", "")(book)
    edited("supplied_amounts", Q4, "2026-03-31")(book)
    accept(book, "table_vanished", None)
    accept(book, "table_vanished", "collateral", "2025Q4")

    faults = stopped_by(book)
    assert list(faults) == ["counterparties", "collateral", "fac"]
    assert f"had rows at {Q4}" in faults["counterparties"].problem
    assert "2025Q4 used 1 of its rows, from extracts/fac.csv" in faults["fac"].problem
    assert '"table_vanished", subject = "fac", quarter = "2026Q1"' in faults["fac"].remedy

    gone = [("table_vanished", "collateral"), ("table_vanished", "fac")]
    for check, table in (accepted := [("stale_table", "counterparties"), *gone]):
        accept(book, check, table)
    assert {(found["name"], found["subject"]) for found in findings(book, "2026Q1")} == {
        *accepted,
        ("not_dated", "supplied_amounts: adc_share of fire_property"),
        ("old_rate", "USD"),
    }
