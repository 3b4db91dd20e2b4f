"""The costly validation tests: each passes on sound input and fails on a planted defect."""

import math
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.actuarial.cubes import frames, premium_rows, product_cube, rcd_cube, rcd_premiums
from tests.actuarial.triangles import cells, mack_square, upper
from treatyline import rebuild
from treatyline.actuarial.capital.movements import module_movements
from treatyline.actuarial.capital.regime import Regime
from treatyline.actuarial.construction.book import covers_of
from treatyline.actuarial.construction.inflation import Inflation
from treatyline.actuarial.construction.psnem import Manifestations
from treatyline.actuarial.construction.risk import Risk
from treatyline.actuarial.triangles.draws import Sampling
from treatyline.actuarial.triangles.segments import Options
from treatyline.actuarial.validation import backtests, covers
from treatyline.actuarial.validation.stresses import Exposed, Shock, stress_tests
from treatyline.audit import reruns
from treatyline.book import regulation
from treatyline.book.settings import Settings
from treatyline.book.stored import Amended
from treatyline.quarter import Quarter

OPTIONS = Options(Sampling(4_000))


def by_subject(verdicts):
    return {verdict.subject: verdict for verdict in verdicts}


def risk_of(rows, premiums, selections=None):
    [cover] = covers_of(*frames(rows, premiums), selections, OPTIONS)
    return Risk(cover, False, Inflation())


def test_coherence_finds_a_leak_between_the_triangles_and_an_altered_path(monkeypatch):
    risk = risk_of(product_cube(noise=0.1), premium_rows())
    stored = risk.net(one_year=False).total
    assert covers.coherence(risk, stored).verdict == "pass"
    assert covers.coherence(risk, stored + (np.arange(len(stored)) == 7) / 1000).verdict == "fail"
    sound = Manifestations.cumulative
    monkeypatch.setattr(Manifestations, "cumulative", lambda *given: sound(*given) * 0.999999)
    assert covers.coherence(risk, stored).verdict == "fail"


def test_the_challenger_on_the_published_cover():
    found = by_subject(covers.challenger(risk_of(rcd_cube(), rcd_premiums())))
    # Bentarka (2021) finds the model's spread within 25% of the challenger's at both horizons.
    assert {verdict.verdict for verdict in found.values()} == {"pass"}
    assert abs(found["s at ultimate"].statistic) < 0.03


def test_the_challenger_finds_a_reserve_far_from_the_data():
    rows = [{"selection": "expected_loss"}, {"selection": "loss_ratio", "value": 0.9}]
    chosen = pd.DataFrame(rows).assign(segment="s", measure="psnem", reason="why")
    found = covers.challenger(risk_of(product_cube(noise=0.1), premium_rows(), chosen))
    assert {verdict.verdict for verdict in found} == {"fail"}


def test_a_triangles_backtest_is_uniform_under_its_model_and_fails_on_a_shock():
    def latest(rows):
        return next(backtests.triangle_backtest(cells(rows), 12 * 2009, OPTIONS))

    levels = [latest(upper(mack_square(seed, 8))).statistic for seed in range(20)]
    assert np.mean(levels) == pytest.approx(0.5, abs=3 * math.sqrt(1 / 12 / 20))
    shocked = [[*row[:-1], 1.3 * row[-1]] for row in upper(mack_square(0, 8))]
    assert latest(shocked).verdict == "fail"


def test_years_that_all_fall_high_are_not_uniform():
    rows = [
        row * np.exp(0.002 * (i + np.arange(len(row))) ** 2.5)
        for i, row in enumerate(upper(mack_square(1, 15)))
    ]
    found = by_subject(backtests.triangle_backtest(cells(rows), 12 * 2016, OPTIONS))
    assert found["s paid, re-estimation, all years"].verdict == "fail"


def test_a_covers_backtest_finds_a_surge_of_manifestations():
    def verdict(rows):
        found = by_subject(backtests.cover_backtest(*frames(rows, premium_rows()), OPTIONS))
        return found["s, new manifestations"].verdict

    rows = product_cube(noise=0.1)
    assert verdict(rows) != "fail"
    surge = [
        r | {"outstanding": 3 * r["outstanding"]} if r["manifestation_year"] == 2025 else r
        for r in rows
    ]
    assert verdict(surge) == "fail"


def test_scenarios_that_are_skewed_and_drift_fail():
    rates = np.expm1(np.random.default_rng(3).normal(0.02, 0.01, (400, 5)))
    assert [one.verdict for one in covers.scenario_tests("s", rates)] == ["pass"] * 2
    rates[:100] += 0.05
    assert [one.verdict for one in covers.scenario_tests("s", rates)] == ["fail"] * 2


def test_stresses_by_hand():
    shocks = Exposed(np.array([100.0, 100]), 40, 500, 10).shocks()
    found = by_subject(stress_tests(shocks, 110, 220, None))
    inflation = 100 * (1.02**0.5 + 1.02**1.5 - 2)
    assert [one.scr_impact for one in found.values()] == pytest.approx(
        [inflation, 10, 100, 5, inflation + 115]
    )
    assert [one.verdict for one in found.values()] == ["pass"] * 4 + ["fail"]
    assert (
        "capital takes 22.0%. Using up own funds takes 44.0%"
        in found["the latest three loss ratios up"].evidence
    )
    assert "capital is beyond it" in found["recoveries down"].evidence


@pytest.mark.parametrize("loss", [lambda n: 1 + n, lambda n: n * (1.2 - n)])
def test_a_stress_that_costs_without_a_shock_or_falls_with_it_fails(loss):
    assert next(stress_tests([Shock("odd", 0.1, loss)], 100, math.nan, None)).verdict == "fail"


def triangle_book(paths, tail=1.0, is_cover=False):
    claims, premiums = frames(product_cube(noise=0.05), premium_rows())
    chosen = {
        "segment": "s",
        "measure": "psap" if is_cover else "paid",
        "selection": "tail",
        "value": tail,
        "reason": "why",
    }
    claims, selections = claims if is_cover else claims[:0], pd.DataFrame([chosen])
    tables = dict(zip(rebuild.COVER_INPUTS, (claims, premiums, selections, None), strict=True))
    tables |= {
        rebuild.SELECTIONS[0]: selections,
        rebuild.CELLS: cells(upper(mack_square(0, 6))),
        rebuild.OVERRIDES: pd.DataFrame(columns=["override_id", "kind"]),
        rebuild.BOOKED: pd.DataFrame(columns=["segment", "best_estimate"]),
        rebuild.LINES: pd.DataFrame(columns=["lob"]),
    }
    settings = Settings(currency="EUR")
    risk = settings.reserve_risk.model_copy(update={"simulations": paths})
    stub = type("Close", (), {"quarter": Quarter(2006, 4)})
    return reruns.Reserves(
        Amended(stub, tables, settings.model_copy(update={"reserve_risk": risk}))
    )


def test_too_few_paths_are_unstable(monkeypatch):
    monkeypatch.setattr(reruns, "_SIZES", ())
    found = [next(reruns.stability(triangle_book(paths))).verdict for paths in (20_000, 200)]
    assert found == ["pass", "fail"]


def test_a_judgement_that_carries_the_capital_is_found():
    found = [by_subject(reruns.sensitivities(triangle_book(5_000, tail))) for tail in (1.0, 1.5)]
    assert [own["s paid without tail"].verdict for own in found] == ["pass", "fail"]
    assert found[1]["the normal law"].verdict == "pass"


def test_a_covers_selection_is_taken_away_too():
    found = by_subject(reruns.sensitivities(triangle_book(1_000, 1.5, is_cover=True)))
    assert "The reserve moves by -" in found["s psap without tail"].evidence


LEAVES = "premium_reserve catastrophe lapse default_type1 default_type2 market life health intangible operational adjustment"
REGIME = Regime.at(date(2025, 12, 31), regulation.regimes(), None, {})


def with_scr(amounts):
    m = dict(zip(LEAVES.split(), amounts, strict=True))
    p, c, one, two = (
        m[n] for n in ("premium_reserve", "catastrophe", "default_type1", "default_type2")
    )
    n, d = (
        math.sqrt(p * p + 0.5 * p * c + c * c + m["lapse"] ** 2),
        math.sqrt(one**2 + 1.5 * one * two + two**2),
    )
    k, life, h = m["market"], m["life"], m["health"]
    cross = 0.5 * (k * (d + life + h + n) + d * (life + h) + life * h) + d * n
    bscr = math.sqrt(k * k + d * d + life * life + h * h + n * n + cross) + m["intangible"]
    return m | {
        "non_life": n,
        "default": d,
        "bscr": bscr,
        "scr": bscr + m["operational"] + m["adjustment"],
    }


@given(*[st.lists(st.integers(0, 10**9), min_size=11, max_size=11)] * 2)
def test_the_modules_effects_add_up_to_the_change_in_the_scr(before, after):
    before, after = with_scr(before), with_scr(after)
    moves = module_movements(before, after, REGIME)
    assert set(moves["module"]) == set(LEAVES.split())
    assert moves["effect"].sum() == pytest.approx(after["scr"] - before["scr"], abs=0.005)


def test_a_module_that_moves_alone_takes_the_whole_change():
    before, after = with_scr([3] + [0] * 10), with_scr([3, 0, 4] + [0] * 8)
    effects = module_movements(before, after, REGIME).set_index("module")["effect"]
    assert effects[effects != 0].to_dict() == pytest.approx({"lapse": 2})
    [row] = module_movements(before, after | {"scr": math.nan}, REGIME).itertuples()
    assert (math.isnan(row.effect), row.reason) == (True, "one of the closes has no SCR")
