import json
import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from tests.support import reference
from treatyline.actuarial import NotComputable
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.generators import Generator
from treatyline.actuarial.losses.severity import Gpd, Lognormal, Pareto
from treatyline.actuarial.pricing.accounts import Returns
from treatyline.actuarial.pricing.covers import Cover
from treatyline.actuarial.pricing.estimates import Estimate
from treatyline.actuarial.pricing.exposure import SwissReCurve, exposure_rated
from treatyline.actuarial.pricing.modelled import modelled
from treatyline.actuarial.pricing.quotes import Basis, attempt, quote
from treatyline.actuarial.pricing.simulation import simulated

TOTAL_LOSSES = Gpd(0, 1e12, 0)
STEPS = "expected_loss risk_load expenses brokerage commission profit_commission no_claims_bonus"


def cover(**terms):
    blank = {"type": "xl", "retention": None, "limit": None, "aad": None, "aal": None}
    return Cover.of(SimpleNamespace(**blank | terms))


def price(frequency, severity, basis=None, **terms):
    layer = cover(**terms)
    outcome = attempt(modelled, [Generator("g", frequency, severity)], layer)
    return quote({"frequency_severity": outcome}, layer, basis or Basis())[0]


def formulas():
    return json.loads(reference("pricing/formula_values.json").read_text())


def profile(*bands):
    return pd.DataFrame(bands, columns=["sum_insured", "premium", "loss_ratio", "curve"])


def motor():
    variance = math.log1p((1808875 / 2344578.22) ** 2)
    return Frequency(6), Lognormal(0, 2344578.22 * math.exp(-variance / 2), math.sqrt(variance))


def test_layer_moments():
    values = formulas()
    cases = [(Pareto(c["threshold"], c["alpha"]), c) for c in values["pareto_layer"]]
    cases += [
        (Lognormal(c["shift"], math.exp(c["mu"]), c["sigma"]), c) for c in values["lognormal_layer"]
    ]
    for law, case in cases:
        row = price(Frequency(1), law, retention=case["priority"], limit=case["limit"])
        assert row["expected_loss"] == pytest.approx(case["mean"], rel=1e-9)
        assert row["sd_loss"] ** 2 == pytest.approx(case["second_moment"], rel=1e-9)


def test_the_motor_programme():
    options = pd.read_csv(reference("pricing/programme_options.csv"), index_col="option")
    for case in formulas()["compound_motor"]["values"]:
        terms = options.loc[case["option"]]
        row = price(*motor(), retention=terms["priority"], limit=terms["limit"], aad=terms["aad"])
        assert [row["expected_loss"], row["sd_loss"]] == pytest.approx(
            [case["mean"], case["sd"]], rel=1e-4
        )


def test_reinstatement_pricing():
    case = formulas()["reinstatement_pricing"]
    row = price(*motor(), retention=2e6, limit=2e6, reinstatements=2, reinstatement_rates="1;0.5")
    assert row["expected_loss"] == pytest.approx(sum(case["band_means"]), rel=1e-4)
    assert row["upfront_premium"] == pytest.approx(case["base_premium"], rel=1e-4)


def test_the_airline_layer():
    case = json.loads(reference("large_losses/benchmarks.json").read_text())["layer"]
    given = case["inputs"]
    model = (
        Frequency(given["poisson_mean"] * given["tail_weight"]),
        Gpd(given["tail_threshold"], given["sigma"], given["xi"]),
    )
    terms = {"retention": given["retention"], "limit": given["limit"]}
    once = terms | {"reinstatements": 1, "reinstatement_rates": "1"}
    columns = {
        "mean": "expected_loss",
        "sd": "sd_loss",
        "premium_sd_principle": "commercial_premium",
        "p_attach": "attachment_probability",
        "p_exhaust_single_event": "single_exhaustion_probability",
        "p_exhaust_aggregate": "exhaustion_probability",
        "expected_reinstated_fraction": "reinstatement_factor",
        "pure_upfront_premium": "upfront_premium",
    }
    for name, layer in ("unlimited_reinstatements", terms), ("one_reinstatement_at_100pct", once):
        row, shown = price(*model, **layer), columns.keys() & case[name]
        assert {n: row[columns[n]] for n in shown} == pytest.approx(
            {n: case[name][n] for n in shown}, rel=1e-3
        )
    deducted = price(*model, **once, aad=10)["expected_loss"]
    assert deducted == pytest.approx(case[name]["mean_with_aad_10"], rel=1e-3)


def test_a_layer_of_total_losses_by_hand():
    basis = Basis("flat", 0.2, 0.15, 0.1)
    terms = {"retention": 0, "limit": 10, "reinstatements": 1, "reinstatement_rates": "1"}
    row = price(Frequency(0.5), TOTAL_LOSSES, basis, **terms)
    once = 1 - math.exp(-0.5)
    mean = 10 * (2 * once - 0.5 * math.exp(-0.5))
    quoted = mean * 1.2 * 1.15 / 0.9 / (1 + once)
    expected = {
        "expected_loss": mean,
        "upfront_premium": mean / (1 + once),
        "quoted_premium": quoted,
        "rate_on_line": quoted / 10,
        "payback": 10 / quoted,
        "exhaustion_probability": once,
        "attachment_return_period": 1 / once,
        "q995": 20,
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected)
    assert (row["status"], row["selected"]) == ("ok", True)


def test_chances_fall_up_a_tower():
    model = Frequency.from_moments(4, 8), Gpd(10, 8, 0.3)
    first, second = (price(*model, retention=d, limit=20) for d in (20, 40))
    assert first["attachment_probability"] == pytest.approx(
        1 - (1 + stats.genpareto(0.3, 10, 8).sf(20)) ** -4
    )
    assert first["attachment_probability"] > first["exhaustion_probability"]
    assert first["exhaustion_probability"] > first["single_exhaustion_probability"]
    assert first["single_exhaustion_probability"] == pytest.approx(second["attachment_probability"])


@pytest.mark.parametrize("mean", [0.1, 3, 200])
def test_a_timed_reinstatement_is_paid_from_the_first_loss(mean):
    terms = {"reinstatements": 1, "reinstatement_rates": "1", "pro_rata_time": "1"}
    row = price(Frequency(mean), TOTAL_LOSSES, retention=0, limit=10, **terms)
    # The first loss comes at an exponential time T, and this is E (1 - T)+.
    assert row["reinstatement_factor"] == pytest.approx(1 + math.expm1(-mean) / mean, rel=1e-4)


def test_simulation_agrees_with_the_exact_price_and_repeats():
    generator = Generator("g", Frequency.from_moments(4, 8), Gpd(10, 8, 0.3))
    layer = cover(
        retention=15,
        limit=20,
        aad=5,
        reinstatements=2,
        reinstatement_rates="1;0.5",
        pro_rata_time="1;0",
    )
    exact, drawn = modelled([generator], layer), simulated([generator], layer, 200_000, 1)
    assert abs(drawn.mean - exact.mean) < 4 * drawn.figures["std_error"] < 0.02 * exact.mean
    gap = drawn.reinstatement_factor - exact.reinstatement_factor
    assert abs(gap) < 4 * drawn.figures["reinstatement_error"]
    assert simulated([generator], layer, 200_000, 1).mean == drawn.mean


def test_the_premium_pays_for_its_own_commissions():
    terms = {"commission": 0.05, "profit_commission": 0.3, "no_claims_bonus": 0.1}
    row = price(Frequency(0.5), TOTAL_LOSSES, retention=0, limit=10, **terms)
    premium, counts = row["quoted_premium"], np.arange(30)
    profit = stats.poisson(0.5).pmf(counts) @ np.maximum(0.95 * premium - 10 * counts, 0)
    assert [row[name] for name in terms] == pytest.approx(
        [0.05 * premium, 0.3 * profit, 0.1 * premium * math.exp(-0.5)]
    )
    assert sum(row[name] for name in STEPS.split()) == pytest.approx(premium)
    assert "whole of any premium" in price(*motor(), retention=1e6, commission=0.95)["reason"]


def test_heavy_tails_give_reasons_rather_than_figures():
    assert "infinite" in price(Frequency(1), Pareto(1, 0.9), retention=2)["reason"]
    row = price(Frequency(1), Pareto(1, 1.5), retention=4)
    assert row["expected_loss"] == pytest.approx(1) and row["status"] == "warning"
    assert not {"sd_loss", "commercial_premium"} & row.keys()
    row = price(Frequency(1), Gpd(0, 1, -0.5), retention=4, limit=1)
    assert row["status"] == "failed" and "expected_loss" not in row


def test_swiss_re_curves():
    for case in formulas()["mbbefd"]:
        assert SwissReCurve(0, 1, case["c"]).exposure(case["x"]) == pytest.approx(
            case["G"], abs=1e-7
        )


@pytest.mark.parametrize("c", [0.5, 3, (-1 + math.sqrt(1 + 4 * 3.1 / 0.15)) / 2, 8])
def test_a_curve_is_the_limited_mean_of_its_law(c):
    law = SwissReCurve(0, 50, c)

    def integral(function):
        return integrate.quad(function, 0, 30, points=[1e-6, 1e-4, 0.01, 1], epsabs=0)[0]

    assert law.exposure([0, 1, 2]) == pytest.approx([0, 1, 1])
    assert law.survival(50 - 1e-9) == pytest.approx(math.exp(-c * (0.78 + 0.12 * c)))
    assert law.layer_moment(0, 30) == pytest.approx(integral(law.survival))
    assert law.layer_moment(0, 30, 2) == pytest.approx(integral(lambda y: 2 * y * law.survival(y)))
    assert law.inverse_survival(law.survival([1, 40])) == pytest.approx([1, 40])


def test_exposure_rating_by_type_of_treaty():
    # A curve with c = 0 has total losses only, so a layer takes its part of each sum insured.
    bands = profile((10, 100, 0.5, 0), (40, 200, 0.6, 0), (100, 50, 0.8, 0))
    xl = exposure_rated(bands, cover(retention=20, limit=50), 0.2)
    assert [xl.mean, xl.sd**2] == pytest.approx([120 * 0.5 + 40 * 0.5, 3 * 20**2 + 0.4 * 50**2])
    surplus = exposure_rated(bands, cover(type="surplus", retention=20, limit=50), 0.2)
    assert [surplus.mean, surplus.premium] == pytest.approx([80, 125])
    whole = exposure_rated(bands, cover(type="quota_share"), 0.2)
    assert [whole.mean, whole.sd, whole.premium] == pytest.approx([210, 42, 350])
    total = stats.lognorm(math.sqrt(math.log(1.04)), scale=210 / math.sqrt(1.04))
    stop = exposure_rated(bands, cover(type="stop_loss", retention=250, limit=70), 0.2)
    assert stop.mean == pytest.approx(integrate.quad(total.sf, 250, 320)[0])


@pytest.mark.parametrize(
    "terms",
    [
        {"retention": 5, "loss_unit": "event"},
        {"type": "quota_share", "retention": 5},
        {"type": "stop_loss", "retention": 5, "limit": 5, "reinstatements": 1},
        {"type": "surplus"},
    ],
)
def test_a_term_that_cannot_apply_is_refused(terms):
    with pytest.raises(NotComputable):
        exposure_rated(profile((10, 100, 0.5, 3)), cover(**terms), 0.2)


def test_credibility_weighs_experience_by_the_claims_expected_of_it():
    def estimate(mean, **figures):
        return Estimate(mean, 10, 0, lambda premium: Returns(), figures)

    outcomes = {
        "burning_cost": estimate(0, expected_claims=0, years=5),
        "exposure": estimate(80, expected_claims=6),
    }
    burn, _, blended = quote(outcomes, cover(retention=1), Basis(), share=0.5)
    assert burn["status"] == "failed" and "expected_loss" not in burn
    assert [blended["credibility"], blended["expected_loss"]] == pytest.approx([0.75, 10])
    assert blended["selected"]
