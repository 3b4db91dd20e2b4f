"""Each reserving method on a book that can be worked by hand, closed for two quarters running."""

import json
import math

import numpy as np
import pytest
from scipy import integrate, stats

from tests.support import as_csv, close, read_csv, reference, write_book

# Unless a row says otherwise: 2 claims a year above 100, exponential with mean 100.
CLAIM = 100 * (1 - math.exp(-1))
REPORTED = {12: 0.4, 24: 0.8, 36: 1}
PAID = {12: 0.1, 24: 0.4, 36: 0.8, 48: 1}
# Saffar 2023: the pattern of table 33, the frequencies of table 24, and table 23.
SLOW = dict(zip(range(12, 120, 12), (0.07, 0.2, 0.38, 0.58, 0.74, 0.86, 0.93, 0.97, 1), strict=True))  # fmt: skip
CEDANTS = [("Belgium", 0.34), ("Belgium", 0.04), ("Belgium", 0.13), ("Ireland", 0.9), ("Ireland", 0.2)]  # fmt: skip
PRICED, PRICED_PREMIUM, RESERVED, PREMIUM = 2181293, 3355835.385, 2616111, 3151940.964
SETTINGS = 'currency = "EUR"\n[treaty_reserving]\nibner = true\npricing_error = 0\nsimulations = 200000'  # fmt: skip
SAMPLING = 0.01


def tables():
    rows = {name: [] for name in ("treaties", "generator_map", "claims", "premiums", "clauses")}
    generators = {}

    def treaty(name, year=2024, layer=1, generator=None, mean=2, premium=None, clauses=None, **terms):  # fmt: skip
        key = {"treaty_id": name, "uw_year": year, "layer": layer}
        row = key | {"cedant": name, "lob": name, "type": "xl", "currency": "EUR", "inception": f"{year}-01-01", "expiry": f"{year}-12-31"} | terms  # fmt: skip
        if row["type"] == "xl":
            row, generator = {"retention": 100, "limit": 100} | row, generator or name
            generators[generator, year] = {"generator_id": generator, "uw_year": year, "cedant": name, "lob": row["lob"], "currency": "EUR", "threshold": 100, "frequency_mean": mean, "severity": "gpd", "scale": 100, "shape": 0}  # fmt: skip
            rows["generator_map"].append(key | {"generator_id": generator})
        rows["treaties"].append(row)
        if premium:
            booking = {"booking_date": row["inception"], "currency": "EUR", "amount": premium}
            rows["premiums"].append(key | booking)
        if clauses:
            rows["clauses"].append(key | clauses)

    def claim(name, number, fgu, year=2024, advised="2025-02-01", status="settled", cost=None, **more):  # fmt: skip
        cost = min(max(fgu - 100, 0), 100) if cost is None else cost
        paid = cost if status == "settled" else 0
        rows["claims"].append({"claim_id": f"{name}{year}-{number}", "treaty_id": name, "uw_year": year, "layer": 1, "occurrence_date": f"{year}-01-01", "advice_date": advised, "status": status, "currency": "EUR", "fgu": fgu, "paid": paid, "outstanding": cost - paid} | more)  # fmt: skip

    treaty("TOWER")
    treaty("TOWER", layer=2, retention=200)
    claim("TOWER", 1, 130, advised="2025-11-01")
    for name in "AB":
        treaty(f"SHARED {name}", generator="shared", lob="SHARED")
        treaty(f"APART {name}", lob="APART")

    treaty("GROWING", 2021)
    treaty("GROWING", 2021, layer=2, retention=200)
    for n in range(40):
        claim("GROWING", n, 150, 2021, "2022-01-15", "initial")
        claim("GROWING", n, 150 * (1.2, 1.8)[n % 2], 2021, "2022-07-15")
    claim("GROWING", "below", 90, 2021, "2025-12-01", "initial")
    claim("GROWING", "inside", 150, 2021, "2025-12-01", "initial")

    for name, ids in ("RENAMED", "ab"), ("SAME", "aa"):
        for layer, (number, cost) in enumerate(zip(ids, (100, 80), strict=True), start=1):
            treaty(name, 2021, layer, retention=100 * layer)
            claim(name, number, 280, 2021, "2025-12-01", "initial", cost, layer=layer)
    treaty("SPENT", reinstatements=0)
    claim("SPENT", 1, 200, advised="2025-12-01", status="initial", paid=100, outstanding=0)
    treaty("PARTPAID", 2021, aad=20)
    claim("PARTPAID", 1, 150, 2021, "2025-12-01", "initial", paid=25, outstanding=5)
    treaty("DROPPED", 2021)
    for n in range(40):
        claim("DROPPED", n, 200, 2021, "2022-01-15", "initial")
        claim("DROPPED", n, None, 2021, "2022-07-15", cost=(0, 80)[n % 2])

    treaty("REINSTATED", reinstatements=1, reinstatement_rates=1, premium=50)
    claim("REINSTATED", 1, 160)
    treaty("CAPPED", aal=200, reinstatement_rates=1, premium=50)
    treaty("USED", reinstatements=1, clauses={"index_id": "wages"})
    for n in range(2):
        claim("CAPPED", n, 200)
        claim("USED", n, 200)
    treaty("DOLLARS", 2020)
    claim("DOLLARS", 1, 150, 2020, "2021-01-01", currency="USD")
    treaty("ARREARS", 2025, type="quota_share", estimated_premium=1000, premium=500)
    treaty("STORM", aal=60, clauses={"loss_unit": "event"})
    claim("STORM", 1, 80, cost=30, event_id="E")
    claim("STORM", 2, 80, cost=30, event_id="E")
    treaty("INDEXED", clauses={"index_id": "wages"})

    treaty("QUOTA", type="quota_share", priced_loss=600, premium=1000, clauses={"commission": 0.3})
    treaty("POOLED", type="surplus", premium=1000)
    treaty("LIKE", type="quota_share", lob="QUOTA", premium=500)
    treaty("NOTHING", type="quota_share")

    treaty("UNLUCKY")
    for n, fgu in enumerate([150] * 7 + [100 + 100 * math.log(2000)]):
        claim("UNLUCKY", n, round(fgu, 4))
    for year in range(2022, 2026):
        treaty("SLOW", year)
    for n in range(3):
        claim("SLOW", n, 150, 2022)
    for n, (cedant, mean) in enumerate(CEDANTS):
        treaty(f"{cedant} {n}", 2015, mean=mean, cedant=cedant, lob="RANKED")
    treaty("VIEWS", 2020, type="quota_share", priced_loss=PRICED, estimated_premium=PRICED_PREMIUM, premium=PREMIUM)  # fmt: skip
    treaty("VIEWS", 2021, type="quota_share", priced_loss=1.15 * PRICED, estimated_premium=round(1.064 * PRICED_PREMIUM, 4))  # fmt: skip
    claim("VIEWS", 1, None, 2020, cost=RESERVED)

    rows["generators"] = list(generators.values())
    rows["pools"] = [{"lob": "POOLED", "uw_year": 2024, "loss_ratio": 0.7}, {"lob": "ARREARS", "uw_year": 2025, "loss_ratio": 0.7}]  # fmt: skip
    rows["fx_rates"] = [{"currency": "USD", "date": day, "rate": rate} for day, rate in (("2025-09-30", 0.9), ("2025-12-31", 1))]  # fmt: skip
    rows["indices"] = [{"index_id": "wages", "year": 2024 + n, "value": 1.1**n} for n in range(4)]
    rows["patterns"] = [
        {"lob": lob, "kind": kind, "age_months": age, "share": share}
        for lob in sorted({row["lob"] for row in rows["treaties"]})
        for kind, points in (("reporting", SLOW if lob == "SLOW" else REPORTED), ("payment", PAID))
        for age, share in points.items()
    ]
    return {name: as_csv(own) for name, own in rows.items()}


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    return close(write_book(tmp_path_factory.mktemp("methods"), SETTINGS, **tables()), "2025Q3")


@pytest.fixture(scope="module")
def closed(earlier):
    return close(earlier.book, "2025Q4")


def one(closed, mart, **where):
    [row] = [r for r in closed.rows(f"from marts.{mart}") if where.items() <= r.items()]
    return row


def layer_moment(limit, order):
    return integrate.quad(lambda z: order * z ** (order - 1) * math.exp(-z / 100), 0, limit)[0]


def final_cost(estimate, mean=1.5, sd=0.3):
    spread = math.sqrt(math.log(1 + (sd / mean) ** 2))
    return stats.lognorm(spread, scale=estimate * mean / math.exp(spread**2 / 2))


def test_with_ibner_and_unchanged_history_nothing_counts_as_restated(closed):
    causes = {
        row["cause"] for row in closed.rows("from marts.reserve_movements where abs(amount) > 0.01")
    }
    assert "claim_revisions" in causes and "restated_data" not in causes


def test_ibner_moves_open_claims_into_and_through_a_tower(closed):
    line = one(closed, "claim_development", lob="GROWING", age_months=0)
    assert (line["factor"], line["factor_sd"], line["claims"]) == pytest.approx((1.5, 0.3, 40))
    laws = [final_cost(estimate) for estimate in (90, 150)]
    for layer, advised in (1, 50), (2, 0):
        final = sum(integrate.quad(law.sf, 100 * layer, 100 * layer + 100)[0] for law in laws)
        found = one(closed, "treaty_reserves", treaty_id="GROWING", layer=layer)
        assert found["ibner"] == pytest.approx(final - advised)
        assert found["ultimate"] == pytest.approx(float(found["paid"]) + final)


def test_an_open_claim_counts_by_its_chance_of_reaching_the_layer(closed):
    chances = sum(final_cost(estimate).sf(100) for estimate in (90, 150))
    found = one(closed, "backtest", treaty_id="GROWING", quarter="2025Q3", method="generators")
    assert found["actual_claims"] == pytest.approx(chances)
    counts = one(closed, "actual_vs_expected", level="treaty", treaty_id="GROWING")
    assert (counts["reported_claims"], closed.layers()["GROWING", 2021, 1]["reported_claims"]) == (42, 41)  # fmt: skip


def test_a_claim_never_falls_below_what_is_paid(closed):
    spent = closed.layers()["SPENT", 2024, 1]
    assert (spent["ibner"], spent["ibnyr"], spent["ultimate"]) == (0, 0, 100)
    # With the deductible, 45 of the layer are certain.
    line = one(closed, "claim_development", lob="PARTPAID", age_months=0)
    above = integrate.quad(final_cost(150, line["factor"], line["factor_sd"]).sf, 145, 200)[0]
    assert closed.layers()["PARTPAID", 2021, 1]["ultimate"] == pytest.approx(25 + above, rel=1e-4)
    found = one(closed, "reserve_ranges", level="treaty", name="PARTPAID")
    assert found["simulated_mean"] == pytest.approx(above - 5, rel=SAMPLING)


def test_a_loss_with_a_reference_for_each_layer_counts_once(closed):
    layers = closed.layers()
    assert layers["RENAMED", 2021, 2]["ibner"] == layers["SAME", 2021, 2]["ibner"] != 0


def test_a_closing_advice_without_a_ground_up_cost_is_worked_back(closed):
    ages = closed.rows("from marts.claim_development where lob = 'DROPPED' order by age_months")
    assert [(age["age_months"], age["factor"]) for age in ages] == [(0, pytest.approx(0.7)), (3, pytest.approx(0.7))]  # fmt: skip


def test_a_tower_has_the_range_of_one_wide_layer(closed):
    found = one(closed, "reserve_ranges", level="treaty", name="TOWER")
    assert found["ibnr"] == pytest.approx(0.4 * layer_moment(200, 1))
    assert found["simulated_mean"] == pytest.approx(found["ibnr"], abs=4 * found["mean_error"])
    assert found["sd"] == pytest.approx(math.sqrt(0.4 * layer_moment(200, 2)), rel=SAMPLING)
    assert found["no_cost_probability"] == pytest.approx(math.exp(-0.4), rel=SAMPLING)
    # Below the limit, the total of exponential claims is a Poisson mixture of gamma laws.
    assert total_above(found["q75"], 0.4) == pytest.approx(0.25, abs=0.004)


@pytest.mark.parametrize(("line", "times"), [("SHARED", 2), ("APART", math.sqrt(2))])
def test_treaties_move_together_only_through_a_shared_generator(closed, line, times):
    found = one(closed, "reserve_ranges", level="lob", name=line)["sd"]
    assert found == pytest.approx(times * math.sqrt(0.4 * layer_moment(100, 2)), rel=SAMPLING)


def total_above(amount, claims):
    counts = np.arange(1, 30)
    return stats.poisson.pmf(counts, claims) @ stats.gamma.sf(amount, counts, scale=100)


def test_reinstatement_premium_is_due_on_the_claim_and_to_come_on_the_rest_of_the_limit(closed):
    account = one(closed, "treaty_accounts", treaty_id="REINSTATED")
    to_come = 50 * integrate.quad(total_above, 0, 40, args=(0.4,))[0] / 100
    found = account["reinstatement_due"], account["reinstatement_to_come"]
    assert found == pytest.approx((30, to_come), rel=1e-4)
    assert one(closed, "treaty_accounts", treaty_id="CAPPED")["reinstatement_due"] == 50
    assert one(closed, "treaty_accounts", treaty_id="QUOTA")["commission"] == pytest.approx(300)


def test_an_event_counts_once_and_erodes_as_one_loss(closed):
    storm = closed.layers()["STORM", 2024, 1]
    assert (storm["reported_claims"], storm["ibnyr"]) == (1, 0)


def test_an_index_clause_raises_the_terms_as_claims_are_paid(closed):
    factor = 1 / (0.1 + 0.3 / 1.1 + 0.4 / 1.1**2 + 0.2 / 1.1**3)
    year = 2 * integrate.quad(lambda x: math.exp(1 - x / 100), 100 * factor, 200 * factor)[0]
    assert closed.layers()["INDEXED", 2024, 1]["ibnyr"] == pytest.approx(0.2 * year)
    assert closed.layers()["USED", 2024, 1]["ibnyr_var995"] == pytest.approx(200 * factor - 200)


def test_premium_in_arrears_is_taken_at_its_estimate(closed):
    assert closed.layers()["ARREARS", 2025, 1]["ibnyr"] == pytest.approx(0.6 * 0.7 * 1000)


@pytest.mark.parametrize(
    ("name", "method", "ibnyr"),
    [
        ("QUOTA", "bornhuetter_ferguson", 0.2 * 600),
        ("POOLED", "premium_allocation", 0.2 * 0.7 * 1000),
        ("LIKE", "premium_allocation", 0.2 * 0.6 * 500),
        ("NOTHING", "none", None),
    ],
)
def test_fallbacks(closed, name, method, ibnyr):
    found = closed.layers()[name, 2024, 1]
    assert (found["method"], found["ibnyr"]) == (method, ibnyr and pytest.approx(ibnyr))


def test_the_reserve_is_paid_along_the_rest_of_the_pattern(closed):
    flows = closed.rows("from marts.cash_flows where treaty_id = 'QUOTA' order by years_ahead")
    assert [flow["reserve"] for flow in flows] == pytest.approx([80, 40])


def test_the_frequency_severity_factors_of_saffar_2023(closed):
    printed = read_csv(reference("treaty/reporting_pattern.csv"))[3]
    for year, column in (None, "pooled_years"), (2022, "single_year"):
        late = 3 * float(printed[f"late_per_reported_{column}"])
        found = one(closed, "line_projections", lob="SLOW", uw_year=year)
        assert (found["late_claims"], found["ibnyr"]) == pytest.approx((late, late * CLAIM))
    compared = one(closed, "method_comparison", lob="SLOW", uw_year=2022, method="frequency_severity_by_year")  # fmt: skip
    assert compared["gap"] == pytest.approx(late / (2 * 0.42) - 1, rel=1e-5)


def test_too_many_claims_and_too_large_a_one_are_flagged(closed):
    counts = one(closed, "actual_vs_expected", level="treaty", treaty_id="UNLUCKY")
    assert (counts["flag"], counts["p_at_least"]) == ("high", pytest.approx(stats.poisson.sf(7, 1.6)))  # fmt: skip
    assert one(closed, "actual_vs_expected", level="treaty", treaty_id="TOWER")["flag"] is None
    loss = one(closed, "rare_losses", treaty_id="UNLUCKY")
    assert loss["return_period"] == pytest.approx(1 / (1 - math.exp(-2 / 2000)))
    assert loss["atypical"] and loss["loss_id"] in closed.report


def test_the_rankings_and_views_of_saffar_2023(closed):
    ranks = closed.rows("from marts.cedant_ranking where uw_year = 2015 order by frequency_rank")
    found = [(r["cedant"], round(r["expected_claims"], 6), r["priced_loss_ratio"]) for r in ranks]
    assert found == [("Ireland", 1.1, None), ("Belgium", 0.51, None)]
    printed = json.loads(reference("treaty/treaty_diagnostics.json").read_text())
    year = one(closed, "treaty_years", treaty_id="VIEWS", uw_year=2020)
    for name in ("gap", "loss_ratio_effect", "premium_effect"):
        assert year[name] == pytest.approx(printed["ultimate_views"][name])
    renewal = one(closed, "treaty_years", treaty_id="VIEWS", uw_year=2021)
    assert renewal["loss_ratio_change"] == pytest.approx(printed["loss_ratio_change"]["expected"])


def test_a_lines_profile(closed):
    line = one(closed, "line_profiles", lob="UNLUCKY")
    assert [line[n] for n in ("most_claims", "mean_cost", "most_cost")] == [8, 450 / 8, 100]


def test_the_back_test_forecasts_the_next_quarter(closed):
    found = one(closed, "backtest", treaty_id="TOWER", quarter="2025Q3", method="generators")
    figures = [found[f"{n}_{what}"] for what in ("claims", "cost") for n in ("expected", "actual")]
    assert figures == pytest.approx([0.2, 1, 0.2 * layer_moment(200, 1), 30])
    assert stats.poisson.cdf(0, 0.2) < found["pit"] < stats.poisson.cdf(1, 0.2)


def test_the_back_tests_scores_sum_up_its_forecasts(closed):
    rows = closed.rows("from marts.backtest where method = 'generators'")
    scores = one(closed, "backtest_scores", method="generators")
    errors = np.array([row["actual_cost"] - row["expected_cost"] for row in rows])
    counted = [row for row in rows if row["pit"] is not None]
    assert scores["cost_rmse"] == pytest.approx(math.sqrt(np.mean(errors**2)))
    assert scores["coverage"] == pytest.approx(np.mean([0.05 <= r["pit"] <= 0.95 for r in counted]))
    assert scores["crps"] == pytest.approx(np.mean([row["crps"] for row in counted]))


def test_the_back_test_knows_only_what_the_earlier_close_knew(earlier, closed):
    def costs(basis):
        query = f"from marts.boni_mali where quarter = '2025Q3' and basis = '{basis}'"
        return {(r["lob"], r["uw_year"], r["method"]): r["earlier_cost"] for r in closed.rows(query)}  # fmt: skip

    assert len(costs("published")) > 50
    assert costs("revalued") == pytest.approx(costs("published"), rel=1e-3)
    dollars = one(closed, "boni_mali", lob="DOLLARS", basis="published", method="booked")
    assert dollars["boni_mali"] == pytest.approx(0)
    then, now = (
        one(c, "reserve_summary", level="lob", name="TOWER")["ultimate"] for c in (earlier, closed)
    )
    moved = one(closed, "boni_mali", lob="TOWER", basis="published", method="booked")["boni_mali"]
    assert moved == pytest.approx(then - now) == pytest.approx(0.2 * layer_moment(200, 1) - 30)
