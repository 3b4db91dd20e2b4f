import json
import shutil
from decimal import Decimal

import pytest

from tests.support import SMALL_BOOK, as_csv, close, read_csv, reference, write_book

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
    assert "by the quarter end: treaty reserves, construction, FAC, capital." in schedule_p.report


@pytest.fixture(scope="module")
def fac_alone(tmp_path_factory):
    """A printed book's cells, long expired, beside three contracts and a mixed book of next year."""
    terms = {"entity": "E", "lob": "fire", "type": "quota_share", "currency": "EUR", "share": 1}
    past, coming = ({"inception": f"{y}-01-01", "expiry": f"{y}-12-31"} for y in (2025, 2026))
    rows = [
        terms
        | past
        | {"fac_id": "A", "currency": "USD", "premium": 1000, "ceded_share": 0.5}
        | line
        for line in ({"reinsurer_id": "R1", "share": 0.6}, {"reinsurer_id": "R2", "share": 0.4})
    ]
    rows += [terms | {"fac_id": "B", "currency": "JPY", "premium": 70, "reinsurer_id": "R1", "inception": "2027-01-01", "expiry": "2027-12-31"}]  # fmt: skip
    mixed = [{"premium": 0.1}] * 40 + [{"premium": 1}] * 3
    mixed += [{"type": "xl", "premium": 0.02, "limit": 10}] * 20
    rows += [terms | coming | {"fac_id": f"M{n}", "reinsurer_id": "R3"} | one for n, one in enumerate(mixed)]  # fmt: skip
    for cell in read_csv(reference("fac/book_entity_lob.csv")):
        count, where = int(cell["fac_count"]), {name: cell[name] for name in ("entity", "lob")}
        own = terms | past | where | {"reinsurer_id": "R4", "premium": round(1000 * max(float(cell["premium_keur"]), 0.001) / count, 4)}  # fmt: skip
        rows += [own | {"fac_id": f"{cell['entity']} {cell['lob']} {n}"} for n in range(count)]
    rows += [terms | past | {"fac_id": f"N{n}", "entity": "N", "premium": n, "reinsurer_id": "R4"} for n in range(1, 201)]  # fmt: skip
    # A TOML date among the settings must reach the manifest too.
    settings = 'currency = "EUR"\nexposure.rho_cell = 0.5\n[[sources]]\nfiles = "fx_rates"\ndefaults.date = 2025-12-31'
    tables = {"fac": as_csv(rows), "fx_rates": "currency,rate\nUSD,0.9"}
    return close(write_book(tmp_path_factory.mktemp("fac"), settings, **tables), "2025Q4")


def test_fac_alone_closes(fac_alone):
    cessions = fac_alone.rows("from marts.fac_cessions where fac_id in ('A', 'B', 'M0')")
    found = [(row["ceded_premium"], row["in_force"]) for row in cessions]
    assert found == [(Decimal(270), True), (Decimal(180), True), (Decimal("0.1"), False)]
    assert "FAC: 27,985 contracts" in fac_alone.output.stdout
    assert (
        "by the quarter end: treaty reserves, triangles, construction, capital." in fac_alone.report
    )
    first, _, third, _ = fac_alone.rows("from marts.reinsurer_exposure")
    assert (first["var995"], first["runoff_exposure"], first["net_exposure"]) == (0, None, None)
    assert "neither ceded_reserves nor a payment pattern" in first["reason"]
    assert (third["expected_recoveries"], third["net_exposure"]) == pytest.approx((7.4, third["var995"] / 2))  # fmt: skip
    # By conditional FFT, at correlations of 0.5 and 0.
    assert third["var995_low"] < 27.836 < third["var995_high"]
    assert third["var995_independent"] == pytest.approx(16.611, rel=0.01)
    assert third["correlation_effect"] == "up"
    assert {row["verdict"] for row in fac_alone.rows("from marts.exposure_tests")} == {"pass", None}


def test_the_fac_profile_matches_the_printed_one(fac_alone):
    profile = {row["entity"]: row for row in fac_alone.rows("from marts.fac_profile where level = 'entity'")}  # fmt: skip
    for printed in read_csv(reference("fac/book_by_entity.csv")):
        row, hhi = profile[printed["entity"]], float(printed["hhi_x100"])
        assert row["contracts"] == int(printed["fac_count"])
        assert row["premium"] / 1000 == pytest.approx(float(printed["premium_keur"]), abs=3)
        # This book has one line more than the printed fifteen.
        assert (row["hhi"], row["hhi_normalised"]) == pytest.approx((hhi, (16 * hhi - 100) / 15), abs=0.03)  # fmt: skip


def test_outlying_premiums_are_flagged_and_kept(fac_alone):
    rows = fac_alone.rows("from marts.fac_contracts where entity = 'N' and is_outlier")
    assert sorted(row["premium"] for row in rows) == [1, 2, 199, 200]
    assert (rows[0]["lower_bound"], rows[0]["upper_bound"]) == pytest.approx((2.99, 198.01))
    assert (
        fac_alone.rows("from marts.fac_contracts where is_outlier and bounds_from = 'cell'") == rows
    )
    assert fac_alone.rows("select distinct bounds_from from marts.fac_contracts where entity = 'E'") == [{"bounds_from": "entity"}]  # fmt: skip


def test_treaties_alone_hold_their_priced_loss(tmp_path):
    tables = {
        n: (SMALL_BOOK / "extracts" / f"{n}.csv").read_text() for n in ("treaties", "fx_rates")
    }
    tables["premiums"] = "treaty_id,uw_year,layer,booking_date,currency,amount\n"
    tables["premiums"] += "MOT-IE,2023,1,2026-01-01,EUR,5"
    tables["lines"] = "lob,segment,expense_rate,handling_rate\nmotor,motor_liability,0.1,0"
    closed = close(write_book(tmp_path, **tables), "2025Q4")
    for row in closed.layers().values():
        assert (row["premium"], row["method"], row["status"]) == (None, "expected_loss", "warning")
        assert row["ibnyr"] == pytest.approx(float(row["priced_loss"]))
    assert {("missing_table", "claims"), ("missing_table", "premiums")} < set(closed.warnings())
    assert "on 6 layers reserved without generators" in closed.report
    # Nothing that the SCR lacks is taken as zero.
    modules = {row["module"]: row for row in closed.rows("from marts.scr")}
    assert [modules[name]["amount"] for name in ("premium_reserve", "catastrophe", "scr")] == [
        None
    ] * 3
    assert "a payment pattern for motor" in modules["premium_reserve"]["reason"]
    assert "liability in lines" in modules["premium_reserve"]["reason"]
    assert modules["market"]["reason"] == "it lacks the supplied amount market"
    assert "There is no SCR" in closed.report


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    """Business of every other kind, in 2027: each line is in a segment of its own."""
    day, terms = "2027-12-31", "Us,cargo,direct,EUR"
    cells = [
        {"segment": "fire", "origin": 2027 - ago, "development": 12 * age, "value": paid, "premium": 1000}
        for ago in range(4)
        for age, paid in enumerate((300, 500, 600, 600)[: ago + 1], start=1)
    ]  # fmt: skip
    items = "windstorm earthquake flood hail subsidence fire vessel platform aviation lapse market life health intangible_assets overdue_receivables other_receivables loss_absorption own_funds largest_credit second_credit"  # fmt: skip
    tables = {
        "triangles": as_csv(cells),
        "booked_reserves": f"segment,date,best_estimate\nold,{day},300",
        "treaties": f"""treaty_id,uw_year,layer,cedant,lob,type,currency,inception,expiry,priced_loss,retention,limit
            J,2027,1,{terms},2027-07-01,2028-06-30,600,,
            J,2028,1,{terms},2028-07-01,2029-06-30,600,,
            S,2027,1,Them,cargo,stop_loss,EUR,2027-01-01,2027-12-31,20,500,100""",
        "premiums": """treaty_id,uw_year,layer,booking_date,currency,amount
            J,2027,1,2027-07-01,EUR,1000
            J,2028,1,2027-12-20,EUR,10
            S,2027,1,2027-01-01,EUR,40""",
        "patterns": "lob,kind,age_months,share\n"
        + "".join(f"{lob},payment,12,0.5\n{lob},payment,24,1\n" for lob in ("cargo", "new", "old")),
        "lines": """lob,segment,expense_rate,handling_rate,next_premium,unearned_premium,loss_ratio,last_premium,previous_premium
            fire,fire_property,0,0,1000,400,0.6,,
            cargo,marine_aviation_transport,0,0,,,,,
            new,credit_suretyship,0,0,5000,2000,0.6,,
            old,legal_expenses,0,0,0,0,,70,0""",
        "outward_covers": """cover_id,uw_year,type,step,currency,share,lobs,retention,limit,premium
            QS,2027,quota_share,1,EUR,0.5,fire;old,,,
            QS,2028,quota_share,1,EUR,0.1,fire,,,
            XL,2028,xl,0,EUR,1,fire,100,200,0""",
        "placements": "cover_id,uw_year,reinsurer_id,share\nQS,2027,R,1\nQS,2028,R,1\nXL,2028,X,1",
        "yield_curves": "currency,date,maturity,rate\n" + "".join(f"EUR,{day},{n},0.21\n" for n in range(1, 7)),
        "supplied_amounts": as_csv([{"item": item, "date": day, "amount": 0, "author": "Risk"} for item in items.split()]),
    }  # fmt: skip
    settings = 'currency = "EUR"\nchecks.warn = ["curve_in_percent"]\nexposure.years = 20000\ntreaty_reserving.backtest_quarters = 0'
    return close(write_book(tmp_path_factory.mktemp("odd"), settings, **tables), "2027Q4")


def test_every_kind_of_business_reaches_the_scr_of_2027(odd):
    volumes = {row["segment"]: row for row in odd.rows("from marts.scr_volumes")}
    provisions = {(r["segment"], r["provision"]): r for r in odd.rows("from marts.best_estimates")}
    modules = {row["module"]: row for row in odd.rows("from marts.scr")}
    assert (modules["scr"]["regime"], modules["scr"]["amount"] > 5000) == ("S2_2027", True)
    # A new line has only its plan.
    assert (volumes[6]["premium_volume"], modules["credit"]["amount"]) == pytest.approx(
        (5000, 5000)
    )
    assert provisions[6, "premium"]["gross"] == pytest.approx(600 / 1.1 + 600 / 1.1**3)
    # A deposit on next July's treaty changes nothing yet.
    assert (volumes[3]["earned_next"], provisions[3, "premium"]["reserve"]) == pytest.approx((1000, 300))  # fmt: skip
    # A triangle's unearned premium is paid along its whole pattern, under next year's covers.
    unexpired = 240 * (3 / 1.1 + 2 / 1.1**3 + 1 / 1.1**5) / 6
    assert provisions[4, "premium"]["gross"] == pytest.approx(unexpired)
    assert provisions[4, "premium"]["ceded"] == pytest.approx(0.1 * unexpired)
    assert volumes[4]["premium_volume"] == pytest.approx(900)
    # A reserve that is only booked has no year for a cover to attach to.
    assert (provisions[7, "claims"]["gross"], provisions[7, "claims"]["ceded"]) == pytest.approx((300 / 1.1, 0))  # fmt: skip
    assert volumes[7]["earned_last"] == 70 and "years are not known" in odd.report


def test_a_cover_that_sees_no_event_has_no_exposure_rather_than_none(odd):
    [unknown] = odd.rows("from marts.reinsurer_exposure where reinsurer_id = 'X'")
    assert (unknown["var995"], unknown["net_exposure"]) == (None, None)
    assert "neither generators nor event_losses" in odd.warnings()["outward", "XL"]
    [year] = odd.rows("from marts.outward_year where lob = 'cargo' and basis = 'gross'")
    assert year["mean"] == pytest.approx(620, abs=4 * year["mean_error"])
    assert odd.rows("select paid from marts.s_19_01 where segment = 7") == [{"paid": None}]
