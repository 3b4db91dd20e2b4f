import json
import shutil
from decimal import Decimal

import pytest

from tests.support import SMALL_BOOK, close, read_csv, reference, write_book

SCHEDULE_P = "schedule_p_comauto_1988.csv"


@pytest.fixture(scope="module")
def schedule_p(tmp_path_factory):
    book = write_book(
        tmp_path_factory.mktemp("schedule_p"), 'currency = "USD"\nreserve_risk.simulations = 1000'
    )
    shutil.copyfile(reference(f"public/{SCHEDULE_P}"), book / "extracts" / "triangles.csv")
    return close(book, "1997Q4")


def by_segment(closed, method):
    rows = closed.rows(f"from marts.triangle_totals where method = '{method}'")
    return {row["segment"]: row for row in rows}


def test_the_calibrated_range_holds_more_outcomes_than_macks(schedule_p):
    peer = json.loads(reference("public/expected_schedule_p.json").read_text())[SCHEDULE_P]
    outcomes = {name: figures[4] for name, figures in peer["paid"]["segments"].items()}
    inside, misses = {}, {}
    for method, centre in ("mack", "reserve"), ("calibrated", "q50"):
        totals = by_segment(schedule_p, method)
        pairs = [(totals[name], came) for name, came in outcomes.items()]
        inside[method] = sum(row["q05"] <= came <= row["q95"] for row, came in pairs) / len(pairs)
        misses[method] = sum(abs(row[centre] - came) / row["latest"] for row, came in pairs)
    assert inside["mack"] < 0.87 < inside["calibrated"]
    assert misses["calibrated"] < 0.9 * misses["mack"]
    assert "Calibrated" in schedule_p.report


def test_schedule_p_matches_a_peer(schedule_p):
    peer = json.loads(reference("public/expected_schedule_p.json").read_text())[SCHEDULE_P]
    totals = by_segment(schedule_p, "mack")
    assert len(peer["paid"]["segments"]) == 84
    for name, expected in peer["paid"]["segments"].items():
        found = [totals[name][c] for c in ("latest", "reserve", "std_error", "one_year_error")]
        assert found == pytest.approx(expected[:4], rel=1e-6, abs=1e-3), name
        assert totals[name]["status"] == "ok" or "last factor" in totals[name]["reason"]
    # Meyers, CAS Monograph 8, table 3.1.
    printed = totals["comauto-353"]["ultimate"], totals["comauto-353"]["std_error"]
    assert printed == pytest.approx((39_177, 1_442), abs=0.5)


def test_every_company_has_a_figure_or_a_reason(schedule_p):
    totals = schedule_p.rows("from marts.triangle_totals")
    companies = {row["segment"] for row in read_csv(reference(f"public/{SCHEDULE_P}"))}
    assert sorted(row["segment"] for row in totals) == sorted([*companies] * 8)
    for row in totals:
        assert (row["reserve"] is None) == (row["status"] == "failed")
        assert row["status"] == "ok" or row["reason"]


def test_later_cells_and_other_columns_are_left_out_in_the_open(schedule_p):
    [file] = schedule_p.rows("from marts.input_files")
    assert (file["rows_used"], file["rows_set_aside"]) == (158 * 55, 158 * 45)
    assert "incurred, bulk" in schedule_p.warnings()["ignored_columns", "extracts/triangles.csv"]
    assert "by the quarter end: treaty reserves, construction, FAC." in schedule_p.report


def test_fac_alone_closes(tmp_path):
    fac = """fac_id,entity,lob,type,currency,premium,inception,expiry,reinsurer_id,share,ceded_share
        A,E,fire,quota_share,USD,1000,2025-01-01,2025-12-31,R1,0.6,0.5
        A,E,fire,quota_share,USD,1000,2025-01-01,2025-12-31,R2,0.4,0.5
        B,E,fire,quota_share,EUR,70,2024-01-01,2024-12-31,R1,1,
        C,E,fire,quota_share,JPY,70,2026-01-01,2026-12-31,R1,1,"""
    # A TOML date among the settings must reach the manifest too.
    settings = 'currency = "EUR"\n[[sources]]\nfiles = "fx_rates"\ndefaults.date = 2025-12-31'
    closed = close(
        write_book(tmp_path, settings, fac=fac, fx_rates="currency,rate\nUSD,0.9"), "2025Q4"
    )
    cessions = [(r["ceded_premium"], r["in_force"]) for r in closed.rows("from marts.fac_cessions")]
    assert cessions == [(Decimal(270), True), (Decimal(180), True), (Decimal(70), False)]
    assert "FAC: 2 contracts, EUR 520 ceded." in closed.output.stdout
    assert "by the quarter end: treaty reserves, triangles, construction." in closed.report


def test_treaties_alone_hold_their_priced_loss(tmp_path):
    tables = {
        n: (SMALL_BOOK / "extracts" / f"{n}.csv").read_text() for n in ("treaties", "fx_rates")
    }
    tables["premiums"] = "treaty_id,uw_year,layer,booking_date,currency,amount\n"
    tables["premiums"] += "MOT-IE,2023,1,2026-01-01,EUR,5"
    closed = close(write_book(tmp_path, **tables), "2025Q4")
    for row in closed.layers().values():
        assert (row["premium"], row["method"], row["status"]) == (None, "expected_loss", "warning")
        assert row["ibnyr"] == pytest.approx(float(row["priced_loss"]))
    assert {("missing_table", "claims"), ("missing_table", "premiums")} < set(closed.warnings())
    assert "on 6 layers reserved without generators" in closed.report
