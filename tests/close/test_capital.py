"""A book that can be worked by hand, from its extracts to its SCR."""

import io
import math
import shutil

import duckdb
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

from tests.actuarial.test_panel import charges, panel
from tests.close.test_optimise import STACK, refused
from tests.support import (
    append,
    as_csv,
    close,
    digests,
    moved_without_lineage,
    treatyline,
    write_book,
)

DAY, RATE = "2025-12-31", 0.02
ZEROS = (
    "earthquake flood hail subsidence vessel platform aviation lapse life health intangible_assets"
)
ZEROS += " overdue_receivables loss_absorption"
SUPPLIED = [
    *({"item": item, "amount": 0} for item in ZEROS.split()),
    {"item": "windstorm", "amount": 500, "lob": "fire"},
    {"item": "fire", "amount": 90, "net": 60},
    {"item": "market", "amount": 100},
    {"item": "other_receivables", "amount": 40},
    {"item": "own_funds", "amount": 2000},
    {"item": "adc_share", "amount": 0.5, "segment": "fire_property"},
]
PROPOSAL = "cover_id,type,step,currency,share,treaties,retention,limit,premium"
TABLES = {
    # A direct line that incepts each July, and an excess layer that incepts each January.
    "treaties": """treaty_id,uw_year,layer,cedant,lob,type,currency,inception,expiry,retention,limit,priced_loss,region
        D,2024,1,Us,fire,direct,EUR,2024-07-01,2025-06-30,,,480,2
        D,2025,1,Us,fire,direct,EUR,2025-07-01,2026-06-30,,,600,2
        X,2025,1,Them,fire,xl,USD,2025-01-01,2025-12-31,100,50,40,4""",
    "premiums": """treaty_id,uw_year,layer,booking_date,currency,amount
        D,2024,1,2024-07-01,EUR,800
        D,2025,1,2025-07-01,EUR,1000
        X,2025,1,2025-01-01,USD,100""",
    "claims": """claim_id,treaty_id,uw_year,layer,occurrence_date,advice_date,status,currency,paid,outstanding,event_id
        A,D,2024,1,2024-08-01,2025-01-01,revised,EUR,300,100,
        B,D,2025,1,2025-08-01,2025-09-01,revised,EUR,20,130,STORM
        C,D,2025,1,2025-08-01,2025-09-01,revised,EUR,0,50,STORM""",
    "patterns": """lob,kind,age_months,share
        fire,reporting,6,0.4
        fire,reporting,12,0.8
        fire,reporting,18,1
        fire,payment,6,0.2
        fire,payment,18,0.6
        fire,payment,30,1
        cargo,payment,12,0.5
        cargo,payment,24,1""",
    "fx_rates": f"currency,date,rate\nUSD,{DAY},0.5",
    "outward_covers": """cover_id,uw_year,type,step,currency,share,treaties,retention,limit,reinstatements,reinstatement_rates,premium,commission
        XL,2025,xl,1,EUR,1,D,100,200,1,1,50,
        QS,2025,quota_share,2,EUR,0.25,D,,,,,,0.3""",
    "placements": "cover_id,uw_year,reinsurer_id,share\nXL,2025,R1,1\nQS,2025,R1,0.2\nQS,2025,R2,0.8",
    "event_losses": "event_id,treaty_id,rate,currency,loss\nE,D,0.1,USD,500",
    "reinsurers": "reinsurer_id,rating,appetite_limit,balance\nR1,AA-,,10\nR2,Baa1,100,\nR3,,,\nR4,AAA,,",
    "collateral": "collateral_id,reinsurer_id,kind,currency,market_value,haircut\nL,R2,deposit,USD,40,0.1",
    "fac": """fac_id,entity,lob,type,currency,premium,inception,expiry,reinsurer_id,share
        F,E,cargo,quota_share,EUR,60,2025-01-01,2025-12-31,R3,1""",
    "entities": "entity,tax_rate\nE,0.3",
    "exposure_shocks": "shock,kind,value\nprudent,prudence,1.5",
    "lines": """lob,segment,expense_rate,handling_rate
        fire,fire_property,0.2,0.1
        cargo,marine_aviation_transport,0,0""",
    "yield_curves": "currency,date,maturity,rate\n"
    + "".join(f"{c},{DAY},{n},{RATE}\n" for c in ("EUR", "USD") for n in (1, 2, 3)),
    "counterparties": f"name,date,currency,amount,rating\nBank,{DAY},EUR,200,A",
    "supplied_amounts": as_csv([row | {"date": DAY, "author": "Risk"} for row in SUPPLIED]),
    "candidates": "cover_id,term,lowest,highest,step\nXL,retention,100,200,50\nQS,share,0,0.5,0.25",
    "quotes": "cover_id,retention,limit,premium\nXL,150,150,30",
    "proposed_covers": f"{PROPOSAL}\nLOW,xl,1,USD,1,D,100,100,16",
    "panel_candidates": "reinsurer_id,price,most_share\nR4,1.1,0.03",
}
SETTINGS = """currency = "EUR"
treaty_reserving.backtest_quarters = 0
outward.frequency_shock = 0
exposure.split = "share"
"""
V1, V2 = (1 + RATE) ** -0.5, (1 + RATE) ** -1.5
# Each year's reserve is its case reserves, and its priced loss on what is earned but unreported.
OLD, NEW, EXCESS = 100, 180 + 600 * 0.1, 20 * 0.2
UNEXPIRED = 300


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    return close(write_book(tmp_path_factory.mktemp("capital"), SETTINGS, **TABLES), "2025Q4")


def by(closed, mart, *keys):
    rows = closed.rows(f"from marts.{mart}")
    return {tuple(row[k] for k in keys) if keys[1:] else row[keys[0]]: row for row in rows}


def amounts(closed, column="amount"):
    return {name: row[column] for name, row in by(closed, "scr", "module").items()}


def test_the_simulated_year(closed):
    covers, year = (
        by(closed, "outward_programme", "cover_id"),
        by(closed, "outward_year", "level", "basis"),
    )
    # An event of 250 costs the layer 150, twice and two thirds at most.
    hits = stats.poisson(0.1)
    excess = 150 * hits.pmf(1) + 300 * hits.pmf(2) + 400 * hits.sf(2)
    assert covers["XL"]["mean"] == pytest.approx(excess, abs=4 * covers["XL"]["mean_error"])
    assert covers["XL"]["attachment_probability"] == pytest.approx(hits.sf(0), abs=0.004)
    assert covers["QS"]["mean"] == pytest.approx(
        0.25 * (600 - excess), abs=4 * covers["QS"]["mean_error"]
    )
    assert (covers["QS"]["premium"], covers["QS"]["commission"]) == pytest.approx((0.25 * 950, 75))
    gross = year["book", "gross"]
    assert (gross["premium"], gross["expenses"], gross["attritional"]) == pytest.approx(
        (1050, 210, 575)
    )
    assert gross["mean"] == pytest.approx(620, abs=4 * gross["mean_error"])


def test_the_ceded_reserves(closed):
    ceded = by(closed, "outward_reserves", "cover_id")
    # The two claims of the storm are one event of 200, of which 20 is paid.
    assert (ceded["XL"]["paid"], ceded["XL"]["outstanding"]) == pytest.approx((0, 100))
    assert ceded["XL"]["ibnr"] == pytest.approx(60 * 15 / 600, rel=0.08)
    whole = 100 + ceded["XL"]["ibnr"] + ceded["XL"]["unexpired_loss"]
    assert ceded["XL"]["reinstatement_premium"] == pytest.approx(50 * whole / 200)
    assert (ceded["QS"]["paid"], ceded["QS"]["outstanding"]) == pytest.approx((5, 20))
    assert ceded["QS"]["ibnr"] == pytest.approx(0.25 * (60 - ceded["XL"]["ibnr"]))
    assert (ceded["XL"]["unearned_premium"], ceded["QS"]["unearned_premium"]) == pytest.approx(
        (25, 118.75)
    )
    assert ceded["FAC"]["ibnr"] == pytest.approx(30)


def test_the_exposure(closed):
    rows, ceded = (
        by(closed, "reinsurer_exposure", "reinsurer_id"),
        by(closed, "outward_reserves", "cover_id"),
    )
    second = rows["R2"]
    assert second["runoff_exposure"] == pytest.approx(0.8 * (20 + ceded["QS"]["ibnr"] + 118.75))
    assert second["net_exposure"] == pytest.approx(
        0.5 * (second["runoff_exposure"] - 18 + second["var995"])
    )
    assert second["var995_split"] == pytest.approx(second["var995"], rel=0.03)
    assert "of its limit" in closed.warnings()["appetite", "R2"]
    assert (rows["R3"]["var995"], rows["R3"]["net_exposure"]) == pytest.approx((0, 30 * 0.7 * 0.5))
    assert [rows[name]["pd"] for name in ("R1", "R2", "R3")] == [0.0001, 0.0024, 0.042]
    # Only the unrated name defaults more often than once in 200 years.
    [whole] = closed.rows("from marts.default_risk where reinsurer_id is null")
    assert whole["var995"] == pytest.approx(15)
    ahead = by(closed, "exposure_projections", "shock", "reinsurer_id", "years_ahead")
    assert [
        ahead[shock, "R3", 2]["runoff_exposure"] for shock in ("base", "prudent")
    ] == pytest.approx([30, 45])


def test_the_gross_best_estimate(closed):
    rows, later = by(closed, "best_estimates", "segment", "provision"), (V1 + V2) / 2
    assert rows[4, "claims"]["gross"] == pytest.approx(1.1 * (OLD * V1 + NEW * later))
    assert rows[4, "premium"]["gross"] == pytest.approx(1.1 * UNEXPIRED * later + 0.2 * 500 * V1)
    assert rows[12, "claims"]["gross"] == pytest.approx(1.1 * EXCESS * (2 * V1 + V2) / 3)
    fronted = rows[3, "claims"]
    assert (fronted["gross"], fronted["ceded"]) == pytest.approx((30 * V1, 30 * V1))
    assert fronted["net"] == pytest.approx(0.5 * 0.042 / 0.958 * 0.5 / 1.02 * 30 * V1)


def test_the_volumes_and_their_charge(closed):
    volumes = by(closed, "scr_volumes", "segment")
    fire = volumes[4]
    assert (
        fire["earned_last"],
        fire["earned_next"],
        fire["gross_premium_volume"],
    ) == pytest.approx((900, 1000, 1000))
    # Last year's half of the older year had no cover.
    assert fire["premium_volume"] == pytest.approx(400 + 500 * 0.95 * 0.75)
    assert (volumes[12]["premium_volume"], volumes[3]["premium_volume"]) == pytest.approx((50, 0))
    sds = []
    for segment, premium, reserve in (3, 0.15, 0.11), (4, 0.064, 0.1), (12, 0.17, 0.2):
        a, b = (
            premium * volumes[segment]["premium_volume"],
            reserve * volumes[segment]["reserve_volume"],
        )
        sds.append(math.sqrt(a * a + a * b + b * b))
    matrix = np.array([[1, 0.25, 0.25], [0.25, 1, 0.5], [0.25, 0.5, 1]])
    assert amounts(closed)["premium_reserve"] == pytest.approx(3 * math.sqrt(sds @ matrix @ sds))


def test_the_catastrophe_goes_through_the_programme(closed):
    net, gross = amounts(closed), amounts(closed, "gross")
    # The storm falls on both treaties by premium. The layer pays 200 and is reinstated for 50.
    direct = 500 * 1000 / 1050
    windstorm = 500 - direct + 0.75 * (direct - 200 + 50)
    assert (net["windstorm"], net["np_property"]) == pytest.approx((windstorm, 125))
    assert net["catastrophe"] == pytest.approx(math.hypot(windstorm + 125, 60))
    assert gross["catastrophe"] == pytest.approx(math.hypot(625, 90))


def test_the_scr_is_its_parts(closed):
    net, names = amounts(closed), by(closed, "counterparty_losses", "name")
    second = names["R2"]
    assert second["lgd"] == pytest.approx(
        0.5 * (second["recoverables"] + 0.5 * second["mitigation"]) - 0.5 * 15
    )
    assert (names["Bank"]["lgd"], names["Bank"]["pd"]) == (200, 0.0005)
    assert net["default"] == pytest.approx(
        math.sqrt(net["default_type1"] ** 2 + 9 * net["default_type1"] + 36)
    )
    parts = np.array([100, net["default"], net["non_life"]])
    bscr = math.sqrt(parts @ np.array([[1, 0.25, 0.25], [0.25, 1, 0.5], [0.25, 0.5, 1]]) @ parts)
    earned, before = 900 + 50 + 60, 400
    assert net["scr"] == pytest.approx(bscr + 0.03 * (earned + earned - 1.2 * before))
    assert net["solvency_ratio"] == pytest.approx(2000 / net["scr"])
    assert f"SCR: {net['scr']:,.0f}" in closed.output.stdout


def test_results_say_what_they_rest_on(closed):
    rows = by(closed, "scr", "module")
    assert (rows["market"]["origin"], rows["bscr"]["origin"]) == ("supplied", "computed")
    assert "lgd_rate" in rows["scr"]["secondary"] and "market" in rows["scr"]["supplied"]
    assert (rows["scr"]["regime"], rows["scr"]["pro_forma"]) == ("S2_2019", False)
    assert "no module" in closed.warnings()["scr", "adc_share of segment 4"]
    assert "rest on secondary sources" in closed.report


def test_the_templates_are_working_papers(closed):
    book = openpyxl.load_workbook(closed.folder / "close.xlsx", read_only=True)
    for name in ("S.17.01", "S.19.01", "S.26.05", "S.31.01"):
        assert "not an XBRL filing" in next(book[name].values)[-1]
    cells = by(closed, "s_19_01", "segment", "uw_year", "development_year")
    assert [(cells[4, 2024, n]["paid"], cells[4, 2024, n]["case_reserves"]) for n in (0, 1)] == [
        (0, 0),
        (300, 100),
    ]
    assert (cells[4, 2024, 1]["best_estimate"], cells[4, 2024, 1]["discounted"]) == pytest.approx(
        (110, 110 * V1)
    )
    total = by(closed, "s_17_01", "segment_name")["total"]
    assert total["risk_margin"] == pytest.approx(amounts(closed)["risk_margin"])
    assert total["recoverables"] == pytest.approx(
        sum(r["recoverables"] for r in closed.rows("from marts.s_31_01"))
    )
    assert (
        by(closed, "s_26_05", "item")["non-life underwriting risk"]["amount"]
        == amounts(closed)["non_life"]
    )


def test_a_larger_claim_moves_the_reserves_the_exposure_and_the_scr(closed, tmp_path):
    book = shutil.copytree(closed.book, tmp_path / "book")
    append(book, "claims", "", "C,D,2025,1,2025-08-01,2025-12-01,revised,EUR,0,450,STORM")
    later = close(book, "2025Q4", revision=2)

    def rise(mart, key, name, column):
        return by(later, mart, key)[name][column] - by(closed, mart, key)[name][column]

    assert rise("reserve_summary", "name", "Total", "reserve") == pytest.approx(400)
    # The layer has 100 of its limit left, and the quota share takes a quarter of the rest.
    assert rise("reinsurer_exposure", "reinsurer_id", "R1", "runoff_exposure") == pytest.approx(
        100 + 15
    )
    assert rise("reinsurer_exposure", "reinsurer_id", "R2", "net_exposure") == pytest.approx(30)
    assert rise("scr_volumes", "segment", 4, "gross_reserve_volume") == pytest.approx(
        440 * (V1 + V2) / 2
    )
    assert rise("scr", "module", "scr", "amount") > 30
    assert moved_without_lineage(closed, later, "--claim", "C") == []


def test_the_search_of_the_programme(closed):
    options = by(closed, "programme_options", "option_id")
    covers = by(closed, "programme_covers", "option_id", "cover_id")
    hits, chances = np.arange(9), stats.poisson(0.1).pmf(np.arange(9))

    def layer(retention):
        paid = np.minimum(hits * (250 - retention), 2 * (limit := 300 - retention))
        mean, reinstated = chances @ paid, chances @ np.minimum(paid, limit) / limit
        return mean, reinstated, (mean + 0.15 * math.sqrt(chances @ paid**2 - mean**2))

    anchored = 50 * layer(200)[2] / (1 + layer(200)[1]) * (1 + layer(100)[1]) / layer(100)[2]
    prices = [(100, 50, "today"), (150, 30, "quote"), (200, anchored, "technical, anchored")]
    assert len(options) == 10
    for option in range(1, 10):
        (retention, premium, basis), share = prices[(option - 1) // 3], (option - 1) % 3 / 4
        mean, reinstated, _ = layer(retention)
        cost = (1 - share) * (premium * (1 + reinstated) - mean) + share * (1000 - 300 - 600)
        assert options[option]["terms"] == f"XL retention {retention}; QS share {share:.0%}"
        assert options[option]["cost"] == pytest.approx(cost, abs=0.8)
        assert covers[option, "XL"]["priced_by"] == basis
        assert covers[option, "XL"]["premium"] == pytest.approx(premium, rel=0.005)
    assert {name for _, name in covers} == {"XL", "QS"}
    assert [options[n]["scr"] for n in (0, 2)] == pytest.approx([amounts(closed)["scr"]] * 2)
    assert [option for option, row in options.items() if row["selected"]] == [7]
    choice = by(closed, "programme_choice", "programme", "years")
    quick, full = choice["best", "search"], choice["best", "fresh"]
    assert quick["scr"] == pytest.approx(full["scr"], rel=0.001)
    assert 0 < abs(quick["cost"] - full["cost"]) < 0.3
    assert (
        "edge of the search, at XL retention 200" in closed.warnings()["optimisation", "programme"]
    )


def test_the_value_of_a_proposed_cover(closed):
    # 50 xs 50 in euros pays in full at each event. The quota share takes a quarter of both sides.
    low = by(closed, "cover_values", "cover_id")["LOW"]
    assert (low["premium"], low["recovery"]) == pytest.approx((8, 5), abs=0.2)
    assert low["cost_change"] == pytest.approx(0.75 * (8 - low["recovery"]))
    released = -0.06 * low["scr_change"] / 0.75
    assert low["break_even_premium"] == pytest.approx(low["recovery"] + released, rel=0.005)
    assert 0.7 * 37.5 < -low["scr_change"] < 37.5


def test_the_best_panel(closed):
    rows = by(closed, "panel_shares", "reinsurer_id")
    best = by(closed, "panel_summary", "panel")["best"]
    second = 0.8 * 237.5 / 287.5
    assert {name: row["share"] for name, row in rows.items()} == pytest.approx(
        {"R1": 1 - second + 0.02, "R2": second - 0.05, "R4": 0.03}
    )
    assert [rows[n]["binding"] for n in rows] == [None, "least: band", "most: most_share"]
    assert best["price"] == pytest.approx((287.5 - 75) * (1 + 0.03 * 0.1))
    names = by(closed, "counterparty_losses", "name") | rows
    own = panel(*([row[n] for row in names.values()] for n in ("pd", "lgd")), groups=list(names))
    assert best["default_type1"] == pytest.approx(charges(own, np.zeros((1, len(names))))[0][0])


def test_the_report_says_what_to_buy(closed):
    section = closed.report.split('<section id="optimisation">')[1].split("</section>")[0]
    assert "Best: option 7, XL retention 200; QS share 0%.</b> It is on the edge" in section
    assert section.count("<svg") == 2
    assert all(text in section for text in ("9 programmes", ">LOW<", "least: band", "61.1%"))


def shown(book, table, *arguments):
    output = treatyline("optimise", book, "2025Q4", "--format", "csv", "--show", table, *arguments)
    assert output.returncode == 0, output.stderr
    return pd.read_csv(io.StringIO(output.stdout))


def test_the_command_repeats_the_close_and_changes_nothing(closed):
    before = digests(closed.book)
    output = treatyline("optimise", closed.book, "2025Q4", prelude=STACK)
    assert output.returncode == 0 and "stack set()" in output.stderr
    for text in ("Best: option 7, XL retention 200;", "Adding LOW for a premium of 8", "61.1%"):
        assert text in output.stdout
    published = pd.DataFrame(closed.rows("from marts.programme_options order by option_id"))
    columns = ["terms", "cost", "scr", "var995", "net_premium", "efficient", "selected"]
    pd.testing.assert_frame_equal(shown(closed.book, "options")[columns], published[columns])
    assert digests(closed.book) == before


def test_the_command_tries_other_terms_and_limits(closed):
    limits = ["--objective", "profitability", "--max-var995", 100, "--min-net-premium", 400]
    rows = shown(closed.book, "options", "--vary", "QS.share=0:0.5:0.25,0.75", *limits)
    # Each quarter ceded costs 15, and takes 80 off the 1-in-200 and 237 off the net premium.
    assert rows["terms"][rows["feasible"]].tolist() == ["QS share 50%"]
    assert rows["var995_slack"].tolist() == pytest.approx([*100 - rows["var995"]])
    limits = ["--min-solvency-ratio", 9, "--rating-floor", "A"]
    text = treatyline("optimise", closed.book, "2025Q4", "--vary", "QS.share=0.5", *limits).stdout
    assert "0 feasible.\nNearest: option 1, QS share 50%." in text
    assert "R2 needs at least 61.1% (band) and at most 0.0% (rating floor)" in text


def test_the_command_values_a_file_of_covers(closed, tmp_path):
    rows = [
        "FAR,xl,1,EUR,1,D,1000000,100,0",
        "TWICE,xl,1,EUR,1,D,150,50,",
        "SL,stop_loss,3,EUR,1,X,0,,",
    ]
    (file := tmp_path / "covers.csv").write_text("\n".join([PROPOSAL, *rows]))
    found = shown(closed.book, "additions", "--add", file).set_index("cover_id")
    assert found.loc["FAR", ["value", "scr_change", "var995_change"]].tolist() == pytest.approx(
        [0] * 3, abs=1e-9
    )
    assert "overlaps" in found["reason"]["TWICE"]
    # It takes all of the excess treaty's total losses of 25, which come 0.8 times a year.
    technical = (20 + 0.15 * 25 * math.sqrt(0.8)) / 0.9
    assert found["premium"]["SL"] == pytest.approx(technical, rel=0.02)
    file.write_text(f"{PROPOSAL}\nXL,xl,1,EUR,1,D,300,50,1")
    refused(1, "'XL' is already a cover", closed.book, "--add", file)
    refused(1, "QS is a quota_share cover, which has no limit", closed.book, "--vary", "QS.limit=5")


def test_without_an_scr_only_profitability_can_be_sought(closed, tmp_path):
    book = shutil.copytree(closed.book, tmp_path / "book")
    with duckdb.connect(book / "closes" / "2025Q4" / "r1" / "close.duckdb") as connection:
        connection.execute("delete from intermediate.int_supplied_amounts where item = 'market'")
    refused(1, "need the SCR", book)
    text = treatyline("optimise", book, "2025Q4", "--objective", "profitability").stdout
    for said in ("Best: option 7", "break-even need the SCR", "no best panel: it needs the SCR"):
        assert said in text
