"""The worked book, from gross to net to capital."""

import math
import shutil

import numpy as np
import openpyxl
import pytest
from scipy import stats

from tests.close.worked_book import RATE, amounts, by
from tests.support import (
    append,
    close,
    moved_without_lineage,
)

V1, V2 = (1 + RATE) ** -0.5, (1 + RATE) ** -1.5
# Each year's reserve is its case reserves, and its priced loss on what is earned but unreported.
OLD, NEW, EXCESS = 100, 180 + 600 * 0.1, 20 * 0.2
UNEXPIRED = 300


def test_the_simulated_year(worked):
    covers, year = (
        by(worked, "outward_programme", "cover_id"),
        by(worked, "outward_year", "level", "basis"),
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


def test_the_income_statement(worked):
    rows, hits = by(worked, "income_statement", "programme", "item"), stats.poisson(0.1)
    excess = 150 * hits.pmf(1) + 300 * hits.pmf(2) + 400 * hits.sf(2)
    reinstated = 50 * (0.75 * hits.pmf(1) + hits.sf(1))
    expected = {
        "premium": (1050, -50, -0.25 * 950),
        "reinstatement_premium": (0, -reinstated, 0.25 * reinstated),
        "expenses": (-210, 0, 0.3 * 250),
        "losses": (-620, excess, 0.25 * (600 - excess)),
    }
    expected["result"] = np.sum(list(expected.values()), axis=0)
    for item, parts in expected.items():
        found = [rows["today", item][n] for n in ("gross", "excess", "quota_share", "net")]
        sampling_error = 1e-6 if item in ("premium", "expenses") else 1
        assert found == pytest.approx([*parts, sum(parts)], abs=sampling_error), item


def test_the_ceded_reserves(worked):
    ceded = by(worked, "outward_reserves", "cover_id")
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


def test_the_exposure(worked):
    rows, ceded = (
        by(worked, "reinsurer_exposure", "reinsurer_id"),
        by(worked, "outward_reserves", "cover_id"),
    )
    second = rows["R2"]
    assert second["runoff_exposure"] == pytest.approx(0.8 * (20 + ceded["QS"]["ibnr"] + 118.75))
    assert second["net_exposure"] == pytest.approx(
        0.5 * (second["runoff_exposure"] - 18 + second["var995"])
    )
    assert second["var995_split"] == pytest.approx(second["var995"], rel=0.03)
    assert "of its limit" in worked.warnings()["appetite", "R2"]
    assert (rows["R3"]["var995"], rows["R3"]["net_exposure"]) == pytest.approx((0, 30 * 0.7 * 0.5))
    assert [rows[name]["pd"] for name in ("R1", "R2", "R3")] == [0.0001, 0.0024, 0.042]
    # Only the unrated name defaults more often than once in 200 years.
    [whole] = worked.rows("from marts.default_risk where reinsurer_id is null")
    assert whole["var995"] == pytest.approx(15)
    ahead = by(worked, "exposure_projections", "shock", "reinsurer_id", "years_ahead")
    assert [
        ahead[shock, "R3", 2]["runoff_exposure"] for shock in ("base", "prudent")
    ] == pytest.approx([30, 45])


def test_a_cohort_builds_up_and_is_released(worked):
    rows = by(worked, "exposure_cohorts", "shock", "cohort", "years_ahead")
    covers = sum(row["mean"] for row in worked.rows("from marts.outward_programme"))
    # Fire has paid 40% at 12 months and 80% at 24. The FAC's cargo has paid half, and then all.
    for cohort in (1, 2):
        found = [rows["base", cohort, cohort + age]["amount"] for age in (0, 1)]
        assert found == pytest.approx([0.6 * covers + 0.5 * 60, 0.2 * covers])


def test_the_gross_best_estimate(worked):
    rows, later = by(worked, "best_estimates", "segment", "provision"), (V1 + V2) / 2
    assert rows[4, "claims"]["gross"] == pytest.approx(1.1 * (OLD * V1 + NEW * later))
    assert rows[4, "premium"]["gross"] == pytest.approx(1.1 * UNEXPIRED * later + 0.2 * 500 * V1)
    assert rows[12, "claims"]["gross"] == pytest.approx(1.1 * EXCESS * (2 * V1 + V2) / 3)
    fronted = rows[3, "claims"]
    assert (fronted["gross"], fronted["ceded"]) == pytest.approx((30 * V1, 30 * V1))
    assert fronted["net"] == pytest.approx(0.5 * 0.042 / 0.958 * 0.5 / 1.02 * 30 * V1)


def test_the_volumes_and_their_charge(worked):
    volumes = by(worked, "scr_volumes", "segment")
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
    assert amounts(worked)["premium_reserve"] == pytest.approx(3 * math.sqrt(sds @ matrix @ sds))


def test_the_catastrophe_goes_through_the_programme(worked):
    net, gross = amounts(worked), amounts(worked, "gross")
    # The storm falls on both treaties by premium. The layer pays 200 and is reinstated for 50.
    direct = 500 * 1000 / 1050
    windstorm = 500 - direct + 0.75 * (direct - 200 + 50)
    assert (net["windstorm"], net["np_property"]) == pytest.approx((windstorm, 125))
    assert net["catastrophe"] == pytest.approx(math.hypot(windstorm + 125, 60))
    assert gross["catastrophe"] == pytest.approx(math.hypot(625, 90))


def test_the_scr_is_its_parts(worked):
    net, names = amounts(worked), by(worked, "counterparty_losses", "name")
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
    assert f"SCR: {net['scr']:,.0f}" in worked.output.stdout


def test_the_two_views_of_capital_stand_side_by_side(worked):
    rows, net = by(worked, "capital_comparison", "risk"), amounts(worked)
    internal = by(worked, "internal_capital", "name")
    a, b = net["non_life"], net["default_type1"]
    formula = {"underwriting": a, "default": b, "total": math.sqrt(a * a + a * b + b * b)}
    for risk, charge in formula.items():
        own = internal[risk]["capital"]
        found = [rows[risk][n] for n in ("standard_formula", "internal", "ratio")]
        assert found == pytest.approx([charge, own, own / charge])


def test_results_say_what_they_rest_on(worked):
    rows = by(worked, "scr", "module")
    assert (rows["market"]["origin"], rows["bscr"]["origin"]) == ("supplied", "computed")
    assert "lgd_rate" in rows["scr"]["secondary"] and "market" in rows["scr"]["supplied"]
    assert (rows["scr"]["regime"], rows["scr"]["pro_forma"]) == ("S2_2019", False)
    assert "no module" in worked.warnings()["scr", "adc_share of segment 4"]
    assert "rest on secondary sources" in worked.report


def test_the_templates_are_working_papers(worked):
    book = openpyxl.load_workbook(worked.folder / "close.xlsx", read_only=True)
    for name in ("S.17.01", "S.19.01", "S.26.05", "S.31.01"):
        assert "not an XBRL filing" in next(book[name].values)[-1]
    cells = by(worked, "s_19_01", "segment", "uw_year", "development_year")
    assert [(cells[4, 2024, n]["paid"], cells[4, 2024, n]["case_reserves"]) for n in (0, 1)] == [
        (0, 0),
        (300, 100),
    ]
    assert (cells[4, 2024, 1]["best_estimate"], cells[4, 2024, 1]["discounted"]) == pytest.approx(
        (110, 110 * V1)
    )
    total = by(worked, "s_17_01", "segment_name")["total"]
    assert total["risk_margin"] == pytest.approx(amounts(worked)["risk_margin"])
    assert total["recoverables"] == pytest.approx(
        sum(r["recoverables"] for r in worked.rows("from marts.s_31_01"))
    )
    assert (
        by(worked, "s_26_05", "item")["non-life underwriting risk"]["amount"]
        == amounts(worked)["non_life"]
    )


def test_a_larger_claim_moves_the_reserves_the_exposure_and_the_scr(worked, tmp_path):
    book = shutil.copytree(worked.book, tmp_path / "book")
    append(book, "claims", "", "C,D,2025,1,2025-08-01,2025-12-01,revised,EUR,0,450,STORM")
    later = close(book, "2025Q4", revision=2)

    def rise(mart, key, name, column):
        return by(later, mart, key)[name][column] - by(worked, mart, key)[name][column]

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
    assert moved_without_lineage(worked, later, "--claim", "C") == []
