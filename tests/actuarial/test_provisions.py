"""The best estimate, its adjustment for default, the volumes, and the risk margin."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.actuarial.companies import (
    ceded,
    company,
    curves,
    fronted,
    line,
    published,
    regime,
    reinsurer,
)
from tests.support import read_csv, reference
from treatyline.actuarial import NotComputable
from treatyline.actuarial.capital.internal import reserve_gaps
from treatyline.actuarial.capital.risk_margin import risk_margin
from treatyline.actuarial.treaty.emergence import Cover, GivenPattern, yearly_shares

FIVE = {"EUR": [0.05] * 10}
SAFE = [reinsurer("R", None, category="exempt_sovereign")]


def provisions(*arguments, **options):
    return published(company(*arguments, **options))["provisions"]


def run_off(cumulative, reserves):
    pattern = GivenPattern(12.0 * np.arange(1, len(cumulative) + 1), np.array(cumulative))
    rows = [line(ibnr=r, flows=yearly_shares(pattern, Cover(), 12 * age)) for age, r in reserves]
    return company(rows).position.gross.flows[0].sum(axis=0)


def test_published_run_off():
    pattern = [
        float(row["cumulative"]) for row in read_csv(reference("pricing/payment_pattern.csv"))
    ]
    years = read_csv(reference("pricing/claims_provisions.csv"))
    flows = read_csv(reference("pricing/runoff_cashflows.csv"))
    found = run_off(
        pattern, [(int(r["completed_development_years"]), float(r["total"])) for r in years]
    )
    assert found == pytest.approx([float(row["claims"]) for row in flows], abs=0.02)
    assert found == pytest.approx([float(row["claims_printed"]) for row in flows], abs=1)


def test_run_off_by_hand_and_an_exhausted_pattern_pays_at_once():
    assert run_off([0.2, 0.5, 1], [(1, 80), (2, 7), (5, 3)]) == pytest.approx([30 + 7 + 3, 50])


def test_discount_factors():
    found = curves(EUR=[-0.01, 0.04]).factors("EUR", np.array([0, 0.5, 1, 1.5, 2, 2.5]))
    expected = [1, 0.99**-0.5, 1 / 0.99, (0.99 * 1.04**2) ** -0.5, 1.04**-2, math.nan]
    assert found == pytest.approx(expected, nan_ok=True)


def test_claims_are_loaded_and_discounted_in_their_own_currency():
    own = {"outstanding": 60, "ibnr": 40, "handling_rate": 0.1, "flows": [0.25, 0.75]}
    tables = published(
        company([line(**own), line(ibnr=11, currency="USD")], rates=FIVE | {"USD": [0.21]})
    )
    row, value = tables["provisions"].loc[4, "claims"], 27.5 / 1.05**0.5 + 82.5 / 1.05**1.5 + 10
    assert row[["reserve", "undiscounted", "gross", "ceded", "net"]].tolist() == pytest.approx(
        [111, 121, value, 0, value]
    )
    assert tables["discounts"]["gross"].tolist() == pytest.approx([value])
    assert tables["volumes"]["reserve_volume"][4] == pytest.approx(value)


def test_premium_provision():
    own = {
        "unearned_premium": 200,
        "unexpired_loss": 140,
        "expense_rate": 0.315,
        "flows": [0.5, 0.5],
    }
    assert provisions([line(**own)])["gross"][4, "premium"] == pytest.approx((0.7 + 0.315) * 200)
    found = provisions([line(**own, premium_to_come=250, handling_rate=0.1)], rates=FIVE)
    expected = (77 + 63 - 250) / 1.05**0.5 + 77 / 1.05**1.5
    assert found["net"][4, "premium"] == pytest.approx(expected)
    assert expected < 0


def test_recoverables_bear_reinstatements_and_default_but_no_handling():
    row = ceded("R", ibnr=50, reinstatement_premium=10, flows=[0, 1])
    names = [reinsurer("R", "BB", balance=7)]
    tables = published(company([line(ibnr=100, handling_rate=0.1)], [row], names, rates=FIVE))
    value = 40 / 1.05**1.5
    adjustment = -0.5 * 0.012 / 0.988 * (1.5 / 1.05) * value
    found = tables["provisions"].loc[4, "claims"][["ceded", "adjustment", "net"]].tolist()
    assert found == pytest.approx([value, adjustment, 110 / 1.05**0.5 - value - adjustment])
    assert tables["volumes"]["reserve_volume"][4] == pytest.approx(found[2])
    assert tables["names"]["recoverables"]["R"] == pytest.approx(value + adjustment + 7)
    assert tables["recoverables"][
        ["reserve", "undiscounted", "discounted"]
    ].sum().tolist() == pytest.approx([50, 40, value])


def test_default_is_never_a_gain_by_reinsurer_line_and_provision():
    rows = [
        ceded("R", ibnr=50),
        ceded("R", ibnr=-20, premium_to_come=9),
        ceded("R", 5, ibnr=-8),
        ceded("S", ibnr=-5),
    ]
    found = provisions([line(ibnr=100)], rows)["adjustment"]
    assert found.tolist() == pytest.approx([-0.5 * 0.0005 / 0.9995 * 0.5 * 30, 0, 0, 0])


def test_fronted_business_is_gross_and_leaves_only_default():
    row = fronted("R", 12, ibnr=80, earned_next=10, earned_last=10, catastrophe="np_property")
    tables = published(company([], [row], SAFE))
    assert tables["provisions"].loc[12, "claims"][["gross", "ceded", "net"]].tolist() == [80, 80, 0]
    modules = tables["modules"]
    assert modules["gross"][["np_property", "premium_reserve"]].tolist() == pytest.approx(
        [25, 3 * math.sqrt(1.7**2 + 1.7 * 16 + 16**2)]
    )
    assert modules["amount"][["non_life", "operational_provisions"]].tolist() == pytest.approx(
        [0, 2.4]
    )
    assert tables["discounts"].empty


@settings(max_examples=10)
@given(st.floats(0.01, 0.99), st.floats(-0.02, 0.2), st.floats(1, 1e9))
def test_a_safe_quota_share_leaves_its_part_of_the_charge(share, rate, size):
    amounts = {"ibnr": 3 * size, "earned_next": size, "earned_later": size}
    row = ceded("R", **{name: share * amount for name, amount in amounts.items()})
    formula = company([line(**amounts)], [row], SAFE, rates={"EUR": [rate] * 2})
    a, b = 0.064 * size * (1 + (1 + rate) ** -1.5), 0.3 * size * (1 + rate) ** -0.5
    found = formula.charge(formula.everyone).total(formula.regime)
    assert found == pytest.approx((1 - share) * 3 * math.sqrt(a * a + a * b + b * b), rel=1e-4)


@pytest.mark.parametrize(
    ("rules", "supplied", "year"),
    [
        ("S2_2019", {}, 120),
        ("S2_2019", {("premium_capped", 4): 1}, 100),
        ("S2_2019", {("premium_capped", 4): 0}, 120),
        ("QIS5", {}, 130),
    ],
)
def test_premium_volume(rules, supplied, year):
    rows = [line(earned_last=120, earned_next=40, earned_later=10, written_last=130)]
    rows += [line(is_renewal=True, earned_next=60, earned_later=20, written_next=110)]
    rows += [line(is_renewal=True, is_multi_year=True, earned_later=50)]
    found = published(company(rows, rules=rules, supplied=supplied, rates=FIVE))["volumes"]
    later = 10 if rules == "QIS5" else 10 + 20 + 0.3 * 50
    assert found["premium_volume"][4] == pytest.approx(year + later / 1.05**1.5)


def test_negative_volumes_are_floored_by_segment():
    rows = [
        line(ibnr=-30, earned_next=-5, earned_last=-1),
        line(5, ibnr=70),
        line(5, ibnr=-20, region=3),
    ]
    tables = published(company(rows))
    assert tables["volumes"]["volume"].tolist() == [0, 50]
    assert tables["modules"]["amount"]["premium_reserve"] == pytest.approx(3 * 0.11 * 50)


@pytest.mark.parametrize(
    ("region", "supplied", "expected"),
    [(3, {}, 0.1 * 87.5), (None, {}, 0.1 * 100), (3, {("sigma_reserve", 4): 0.07}, 0.07 * 100)],
)
def test_an_unknown_region_or_an_own_sigma_forfeits_diversification(region, supplied, expected):
    formula = company([line(ibnr=50), line(ibnr=50, region=region)], supplied=supplied)
    assert formula.net.amounts["premium_reserve"] == pytest.approx(3 * expected)


def test_a_supplied_np_factor_is_no_part_of_the_gross():
    formula = company([line(earned_next=100)], supplied={("np_factor", 4): 0.5})
    assert [formula.net["premium_reserve"], formula.gross["premium_reserve"]] == pytest.approx(
        [12, 19.2]
    )


@pytest.mark.parametrize(
    ("rules", "rate", "taper"), [("S2_2019", 0.06, 1), ("S2_2027", 0.0475, 0.96)]
)
def test_risk_margin_ignores_new_business_and_market_risk(rules, rate, taper):
    rows = [line(ibnr=100, flows=[0.5, 0.5]), line(5, is_renewal=True, earned_next=900)]
    tables = published(company(rows, rules=rules, rates=FIVE, supplied={"market": 70, "flood": 40}))
    now, next_year = 50 / 1.05**0.5 + 50 / 1.05**1.5, 50 / 1.05**0.5
    margin = rate * (0.3 + 0.03) * (now / 1.05 + taper * next_year / 1.05**2)
    assert tables["modules"]["amount"][["reference_scr", "risk_margin"]].tolist() == pytest.approx(
        [0.33 * now, margin]
    )
    assert tables["margins"]["risk_margin"][[4, 5]].tolist() == pytest.approx([margin, 0])


def test_reference_undertaking_keeps_default_and_the_catastrophe_risk_already_written():
    rows = [
        line(7, earned_next=25),
        line(7, earned_next=75, is_renewal=True),
        line(7, unexpired_loss=10),
    ]
    formula = company(rows, reinsurers=[reinsurer("R", balance=200)], supplied={"hail": 40})
    volume, default = 3 * 0.083 * 25, 3 * 100 * math.sqrt(0.0005 * 0.9995)
    non_life = math.sqrt(volume**2 + 10**2 + 0.5 * volume * 10)
    expected = math.sqrt(non_life**2 + default**2 + non_life * default) + 0.3
    assert published(formula)["modules"]["amount"]["reference_scr"] == pytest.approx(expected)


@pytest.mark.parametrize("outlook", [[0, 0], [-1, 5], [5, -1, 2], [0, 5]])
def test_risk_margin_refuses_a_best_estimate_that_cannot_scale_it(outlook):
    with pytest.raises(NotComputable, match="positive"):
        risk_margin(regime(), 25, np.array(outlook, float), curves(**FIVE), "EUR")


@pytest.mark.parametrize(
    ("own", "lack"),
    [
        ({"currency": "USD"}, "the USD yield curve of the quarter end"),
        ({"currency": None}, "unknown currency"),
        ({"flows": [0] * 11 + [1]}, "the EUR yield curve from 11 to 12 years"),
        ({"flows": None}, "a payment pattern for L5"),
        ({"ibnr": None}, "a reserve for T5"),
        ({"outstanding": None}, "an amount of T5 2026"),
        ({"handling_rate": None}, "an amount of T5 2026"),
    ],
)
def test_what_a_provision_lacks_is_named_in_its_segment_only(own, lack):
    tables = published(company([line(ibnr=10), line(5, **{"ibnr": 10} | own)], rates=FIVE))
    found, modules = tables["provisions"], tables["modules"]
    assert math.isnan(found["gross"][5, "claims"])
    assert lack in found["reason"][5, "claims"]
    assert found["status"][[(4, "claims"), (5, "claims")]].tolist() == ["ok", "failed"]
    assert tables["volumes"]["status"].tolist() == ["warning", "failed"]
    for name in ("premium_reserve", "operational_provisions", "scr", "risk_margin"):
        assert lack in modules["reason"][name]
    assert modules["status"]["catastrophe"] == "ok"
    assert tables["margins"]["risk_margin"].isna().all()


def test_what_a_cession_lacks_leaves_the_gross_standing():
    tables = published(company([line(ibnr=100)], [ceded("R", cover_id=None, ibnr=None)]))
    row, modules = tables["provisions"].loc[4, "claims"], tables["modules"]
    assert row[["gross", "ceded", "net"]].tolist() == pytest.approx(
        [100, math.nan, math.nan], nan_ok=True
    )
    assert "ceded_reserves for the FAC of L4" in modules["reason"]["default_type1"]
    assert modules["gross"]["premium_reserve"] == pytest.approx(30)


def test_a_settled_year_needs_no_pattern_and_no_curve():
    found = provisions([line(outstanding=0.3, ibnr=-0.1 - 0.2, flows=None, currency="USD")])
    assert found.loc[4, "claims"][["gross", "status"]].tolist() == [0, "ok"]


def test_risk_margin_needs_the_curve_of_the_reporting_currency():
    modules = published(company([line(ibnr=9, currency="USD")], rates={"USD": [0.0]}))["modules"]
    assert modules.query("status == 'failed'")["reason"].to_dict() == {
        "risk_margin": "it lacks the EUR yield curve of the quarter end"
    }


def test_a_caveat_reaches_the_scr():
    modules = published(company([line(ibnr=9, caveat="it has no IBNYR")]))["modules"]
    assert modules.loc["scr"][["status", "reason"]].tolist() == ["warning", "it has no IBNYR"]


def test_columns_that_are_wholly_null_may_come_as_any_type():
    def nulled(frame):
        return frame.assign(
            **{n: pd.array([None] * len(frame), "Int32") for n in frame if frame[n].isna().all()}
        )

    formula = company(
        [line(ibnr=100, region=None, earned_next=1)],
        [fronted("R", ibnr=5)],
        [reinsurer("R", None)],
        others=[{"name": "B", "amount": 1}],
    )
    position = replace(
        formula.position,
        business=nulled(formula.position.business),
        reinsurers=nulled(formula.position.reinsurers),
    )
    found = published(
        replace(formula, position=position, counterparties=nulled(formula.counterparties))
    )
    assert found["names"]["pd"].tolist() == pytest.approx([0.042, 0.042])
    assert (found["modules"]["status"] == "ok").all()


def test_operational_risk_is_capped():
    assert (
        company(
            [line(earned_last=1000, earned_before=1000)],
            supplied={("premium_capped", 4): 1, "market": 10},
        ).net["scr"]
        == 13
    )


def test_only_a_reserve_over_a_tenth_from_the_one_held_is_a_gap():
    rows = [line(lob=lob, outstanding=60, ibnr=40) for lob in "abc"] + [line(lob="d", ibnr=None)]
    gaps = reserve_gaps(company(rows).position.business, {"a": 109, "b": 89, "d": 5})
    assert {lob: gap.partition("reserve of ")[2] for lob, gap in gaps.items()} == {
        "b": "89, against 100 held",
        "d": "5, and what is held is not known",
    }


def test_a_lack_counts_by_its_kind_whatever_its_words():
    tables = published(company([line(ibnr=10), line(5, ibnr=None, unit="Liability in lines")]))
    assert tables["modules"]["status"][["catastrophe", "scr"]].tolist() == ["ok", "failed"]
