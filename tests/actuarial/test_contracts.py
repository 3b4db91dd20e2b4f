import json
import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import reference
from treatyline.actuarial import NotComputable
from treatyline.actuarial.losses.clauses import (
    AnnuityClause,
    Clauses,
    Commission,
    IndexClause,
    Reinstatements,
)
from treatyline.actuarial.losses.contracts import Layer, QuotaShare, Surplus, stop_loss

quick = settings(max_examples=40, derandomize=True, deadline=None, database=None)
amounts = st.floats(0.01, 100)
years = st.lists(amounts, min_size=1, max_size=12)


def recoveries(layer, losses):
    return layer.in_order(layer.per_claim(losses))


def test_surplus_example():
    for risk in pd.read_csv(reference("treaty/surplus_example.csv")).itertuples():
        surplus = Surplus(risk.retention, risk.capacity)
        ceded = surplus.ceded([risk.loss, risk.premium], risk.sum_insured)
        assert ceded == pytest.approx([risk.ceded_loss, risk.ceded_premium])


def test_covers_by_hand():
    assert Surplus(2, 6).ceded(1, 9) == pytest.approx(2 / 3)
    assert QuotaShare(0.6).ceded([10, 5]) == pytest.approx([6, 3])
    assert recoveries(stop_loss(80, 40), [50, 50, 30]).tolist() == [0, 20, 20]
    assert recoveries(Layer(15, 10), [12, 20, 40]).tolist() == [0, 5, 10]
    assert recoveries(Layer(15, 10, 3, 10), [12, 20, 40]).tolist() == [0, 2, 8]


def test_reinstatement_example():
    claims = pd.read_csv(reference("pricing/reinstatement_example.csv"))
    layer = Layer(2.5, 5.5, aad=3).with_reinstatements(3)
    ceded = recoveries(layer, claims["gross_meur"])
    assert ceded == pytest.approx(claims["ceded_meur"])
    timed = Reinstatements(3, (0, 0.75, 1), (False, True, False))
    premiums = 0.8 * timed.premiums(layer, ceded, claims["time_factor"].fillna(0))
    assert premiums == pytest.approx(claims["reinstatement_premium_meur"], abs=1e-6)
    premiums = 0.8 * Reinstatements(3, (0, 0.75, 1)).premiums(layer, ceded)
    assert premiums == pytest.approx(claims["premium_if_amount_only_meur"], abs=1e-6)


def test_the_worked_year():
    case = json.loads(reference("large_losses/benchmarks.json").read_text())["one_year"]
    terms, expected = case["inputs"], case["expected"]
    layer = Layer(terms["retention"], terms["limit"]).with_reinstatements(1)
    ceded = recoveries(layer, terms["events_in_date_order"])
    assert ceded.tolist() == expected["recoveries"]
    premiums = Reinstatements(1, tuple(terms["reinstatement_rates"])).premiums(layer, ceded)
    assert terms["xl_premium"] * premiums.sum() == expected["reinstatement_premium"]


@pytest.mark.parametrize(
    ("reinstatements", "aal", "bands"),
    [
        (Reinstatements(2), math.inf, []),
        (Reinstatements(0, (1,)), 10, []),
        (Reinstatements(math.inf, (0.5,)), math.inf, [(0, math.inf, 0.5, False)]),
        (Reinstatements(3, (0, 1, 1)), 40, [(10, 30, 1, False)]),
        (Reinstatements(3, (1, 0, 1)), 35, [(0, 10, 1, False), (20, 25, 1, False)]),
        (Reinstatements(3, (1, 1, 2)), 25, [(0, 15, 1, False)]),
        (Reinstatements(2, (1,), (True, False)), 30, [(0, 10, 1, True), (10, 20, 1, False)]),
    ],
)
def test_bands(reinstatements, aal, bands):
    assert reinstatements.bands(10, aal) == bands


def test_a_claim_that_straddles_two_reinstatements_pays_each_its_rate():
    terms = Reinstatements(2, (1, 0.5), (True, False))
    premiums = terms.premiums(Layer(0, 10, aal=30), [4, 10, 10], [0.75, 0.5, 0.25])
    assert premiums == pytest.approx([0.4 * 0.75, 0.6 * 0.5 + 0.4 * 0.5, 0.6 * 0.5])


def test_stability_clause_example():
    steps, clause = pd.read_csv(reference("pricing/stability_clause.csv")), IndexClause("wages")
    for step in steps.itertuples():
        past = steps[: step.Index + 1]
        factor = clause.factor(
            [*past["paid_in_year"], step.outstanding], [*past["index"], step.index]
        )
        layer = clause.applied(Layer(50), factor)
        assert layer.retention == pytest.approx(step.indexed_priority, abs=1e-6)
        assert layer.per_claim(step.incurred) == pytest.approx(step.ceded, abs=1e-6)


def test_the_trigger_of_an_index_clause():
    paid, ratios = [100, 132], [110 / 100, 1.32]
    assert IndexClause("i", 0.1).factor(paid, ratios) == pytest.approx(232 / 200)
    assert IndexClause("i", 0.1, franchise=False).factor(paid, ratios) == pytest.approx(232 / 210)
    assert IndexClause("i").factor([0], [2]) == 1
    assert IndexClause("i").applied(Layer(10, 20, 3, 50), 1.5) == Layer(15, 30, 3, 50)
    assert IndexClause("i", indexes_limit=False).applied(Layer(10, 20), 1.5) == Layer(15, 20)


def test_commuted_and_proportional_annuities_have_one_present_value():
    capital, layer = 10 * (1 - 1.04**-30) / 0.04, Layer(100, 500)
    assert AnnuityClause("commutation", 0.04).valued(10, 30)[0] == pytest.approx([capital])
    assert AnnuityClause("commutation", 0.0).valued(10, 30)[0] == pytest.approx([300])
    commuted = AnnuityClause("commutation", 0.04).layer_loss(layer, 50, capital, 300)
    assert commuted == pytest.approx(capital - 50)
    share = AnnuityClause("proportional", 0.04).layer_loss(layer, 50, capital, 300) / 350
    assert share * (50 + sum(10 / 1.04**t for t in range(1, 31))) == pytest.approx(commuted)
    instalments, delays = AnnuityClause().valued(10, 30)
    assert (instalments.sum(), delays[-1]) == (300, 30)


def test_commissions_and_bonus():
    sliding = Commission(0.3, 0.4, 0.25, 0.1)
    assert sliding.rate([0, 0.4, 0.8, 1.2, 5]) == pytest.approx([0.3, 0.3, 0.2, 0.1, 0.1])
    clauses = Clauses(
        commission=Commission(0.2),
        profit_commission=0.5,
        expense_allowance=0.1,
        no_claims_bonus=0.15,
    )
    commission, profit, bonus = clauses.returns([0, 0.6, 2], [0, 0.1, 0.5])
    assert commission.tolist() == [0.2] * 3
    assert profit == pytest.approx([0.35, 0.1, 0])
    assert bonus.tolist() == [0.15, 0, 0]


def test_clauses_are_read_from_a_row():
    blank = SimpleNamespace(reinstatements=pd.NA, index_id=None, commission=math.nan)
    assert Clauses.of(blank) == Clauses()
    row = SimpleNamespace(
        reinstatements=2,
        reinstatement_rates="1;0.5",
        pro_rata_time="1",
        loss_unit="event",
        index_id="wages",
        index_clause="excess",
        index_trigger=0.1,
    )
    assert Clauses.of(row) == Clauses(
        Reinstatements(2, (1, 0.5), (True,)), True, IndexClause("wages", 0.1, False, True)
    )


@pytest.mark.parametrize(
    "terms",
    [
        {"slide": 0.5, "commission": 0.3},
        {"index_trigger": 0.1},
        {"annuity_clause": "commutation"},
        {"pro_rata_time": "0.5"},
        {"reinstatements": 3, "pro_rata_time": "1;0"},
        {"commission": 0.1, "slide": 1, "slide_from": 0.5, "least_commission": 0.2},
    ],
)
def test_an_incomplete_clause_is_refused(terms):
    with pytest.raises(NotComputable):
        Clauses.of(SimpleNamespace(**terms))


@quick
@given(years, amounts, amounts, amounts, amounts)
def test_no_claim_recovers_more_than_it_cost_and_order_does_not_change_the_year(
    losses, retention, limit, aad, aal
):
    layer, terms = Layer(retention, limit, aad, aal), Reinstatements(2, (1, 0.5))
    forward, backward = recoveries(layer, losses), recoveries(layer, losses[::-1])
    retained = np.array(losses) - forward
    assert (forward >= 0).all() and (retained >= np.minimum(losses, retention) - 1e-9).all()
    by_hand = min(max(sum(min(max(x - retention, 0), limit) for x in losses) - aad, 0), aal)
    assert [forward.sum(), backward.sum()] == pytest.approx([by_hand] * 2, abs=1e-9)
    premiums = [terms.premiums(layer, ceded).sum() for ceded in (forward, backward)]
    assert premiums[0] == pytest.approx(premiums[1], abs=1e-9)


@quick
@given(years, amounts, amounts, amounts)
def test_adjacent_covers_add_up_to_the_gross(losses, retention, first, second):
    tops = np.cumsum([retention, first, second])
    tower = [Layer(0, retention), Layer(tops[0], first), Layer(tops[1], second), Layer(tops[2])]
    assert sum(recoveries(layer, losses) for layer in tower) == pytest.approx(losses, abs=1e-9)
    lines = [Surplus(0, retention), Surplus(retention, first), Surplus(tops[1])]
    assert sum(surplus.ceded(losses, second) for surplus in lines) == pytest.approx(losses)
