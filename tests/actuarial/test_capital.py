"""Default, catastrophe through covers, missing things, odd books, and the internal view."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.actuarial.companies import (
    REGIMES,
    ceded,
    company,
    fronted,
    line,
    published,
    regime,
    reinsurer,
    security,
)
from treatyline.actuarial.capital.counterparty import default_chance
from treatyline.actuarial.capital.internal import Risks, internal_table, net_reserve_losses
from treatyline.actuarial.capital.regime import Regime
from treatyline.actuarial.capital.risk_margin import put_risk_margin
from treatyline.actuarial.capital.tables import COLUMNS, capital_tables
from treatyline.actuarial.losses.clauses import Reinstatements
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.outward.covers import Cover

HALF = (Cover("QS", "quota_share", share=0.5), {"R": 1})
STORM = {"windstorm": {"amount": 100, "lob": "L4"}}
TOTALS = {"bscr", "operational", "scr", "solvency_ratio"}
YEARS = 20_000
NORMAL = stats.norm.ppf((np.arange(YEARS) + 0.5) / YEARS)
Z = 2.5758


def modules(*arguments, **options):
    formula = company(*arguments, **options)
    put_risk_margin(net := formula.net, formula, "EUR")
    said = pd.DataFrame([basis.said for basis in net.bases.values()], index=[*net.bases])
    return said.assign(amount=pd.Series(net.amounts), gross=pd.Series(formula.gross.amounts))


def lacking(table, lack):
    """Return the modules that fail and name this."""
    return set(table.index[table["amount"].isna() & table["reason"].str.contains(lack, na=False)])


@pytest.mark.parametrize(
    ("rules", "rating", "ratio", "category", "percent"),
    [
        ("S2_2019", "aa-", None, None, 0.01),
        ("S2_2019", "Baa1", 3, None, 0.24),
        ("S2_2019", "AAA; BBB+", None, None, 0.24),
        ("S2_2019", "BB;Aaa;A−;NR", None, None, 0.05),
        ("S2_2019", "D", None, None, 4.2),
        ("S2_2019", "NR", 1.625, None, 0.075),
        ("S2_2019", None, 9, None, 0.01),
        ("S2_2019", None, 0.1, None, 4.2),
        ("S2_2019", pd.NA, pd.NA, pd.NA, 4.2),
        ("S2_2019", None, None, "unrated_bank", 0.5),
        ("S2_2019", "A", None, "unrated_bank", 0.05),
        ("S2_2019", "BB", None, "exempt_sovereign", 0),
        ("S2_2019", None, 2.5, "mcr_breach", 4.2),
        ("S2_2019", None, 2.5, "equivalent_third_country", 0.5),
        ("S2_2019", None, 2.5, "outside_solvency_ii", 4.2),
        ("QIS5", "CCC", None, None, 30.41),
        ("QIS5", None, 1.75, None, 0.1),
        ("QIS5", None, 1.76, None, 0.05),
        ("QIS5", None, 0.8, None, 10),
        ("QIS5", None, 2.5, "outside_solvency_ii", 30),
    ],
)
def test_chance_of_default(rules, rating, ratio, category, percent):
    name = SimpleNamespace(rating=rating, solvency_ratio=ratio, category=category)
    assert default_chance(regime(rules), name) == pytest.approx(percent / 100)


def test_a_group_is_one_name_across_reinsurance_and_cash():
    names = [
        reinsurer("R", "AA", name="G", balance=60),
        reinsurer("S", "BBB", name="G", balance=20),
    ]
    tables = published(
        company(reinsurers=names, others=[{"name": "G", "amount": 10, "rating": "A"}])
    )
    chance = (30 * 0.0001 + 10 * 0.0024 + 10 * 0.0005) / 50
    assert tables["names"].loc["G"][
        ["pd", "lgd", "recoverables", "other"]
    ].tolist() == pytest.approx([chance, 50, 80, 10])
    assert tables["modules"]["amount"]["default_type1"] == pytest.approx(
        150 * math.sqrt(chance * (1 - chance))
    )


@pytest.mark.parametrize(
    ("rules", "held", "lgd"),
    [
        ("S2_2019", security("R", 20, outside_estate=True), 50 - 17),
        ("S2_2019", security("R", 20, segregated=False), 50 - 7.5),
        ("S2_2019", security("R", 900), 0),
        ("QIS5", security("R", 20, False, True), 0.5 * (100 - 17)),
    ],
)
def test_collateral(rules, held, lgd):
    formula = company(reinsurers=[reinsurer("R", balance=100)], rules=rules, collateral=[held])
    assert formula.reinsurance[0]["lgd"].tolist() == pytest.approx([lgd])


@pytest.mark.parametrize(
    ("is_simplified", "balances", "expected"),
    [
        (False, (10, 30), [45, 15]),
        (True, (10, 30), [15, 45]),
        (True, (-1, 30), [45, 15]),
        (True, (0, 0), [45, 15]),
    ],
)
def test_risk_mitigation_for_each_reinsurer_or_by_recoverables(is_simplified, balances, expected):
    names = [reinsurer(name, balance=balance) for name, balance in zip("RS", balances, strict=True)]
    covers = [(Cover("XL", "xl", layer=Layer(20, 60)), {"R": 0.75, "S": 0.25})]
    found = published(
        company(reinsurers=names, covers=covers, supplied=STORM, is_simplified=is_simplified)
    )["names"]
    assert found["mitigation"].tolist() == pytest.approx(expected)
    assert found["lgd"].tolist() == pytest.approx(np.array(balances) / 2 + np.array(expected) / 4)


def test_risk_mitigation_of_ceded_reserves():
    rows = [ceded("R", ibnr=30), ceded("S", ibnr=10)]
    found = company([line(ibnr=100)], rows).reinsurance[0]["mitigation"]
    assert found.tolist() == pytest.approx(0.3 * np.array([30, 10]) * (1 - 0.25 * 0.0005 / 0.9995))


def test_a_supplied_net_loss_is_at_risk_from_reinsurers_that_owe_nothing_yet():
    formula = company(
        reinsurers=map(reinsurer, "RS"), supplied={"flood": {"amount": 90, "net": 10}}
    )
    assert formula.reinsurance[0]["mitigation"].tolist() == pytest.approx([40, 40])


def test_each_scenario_meets_whole_covers_and_pays_to_reinstate_them():
    layer = Layer(20, 50).with_reinstatements(1)
    excess = Cover("XL", "xl", 1, 0.8, layer, Reinstatements(1, (1.0,)), premium=10)
    covers = [(excess, {"R": 1}), (replace(HALF[0], step=2), {"R": 1})]
    supplied = STORM | {
        "flood": {"amount": 45, "lob": "L4"},
        "hail": {"amount": 30, "lob": "L4"},
        "fire": 60,
    }
    found = modules([line(earned_next=10)], covers=covers, supplied=supplied)["amount"]
    expected = [(100 - 40 + 8) / 2, (45 - 20 + 4) / 2, (30 - 8 + 1.6) / 2]
    assert found[["windstorm", "flood", "hail", "natural", "fire"]].tolist() == pytest.approx(
        [*expected, math.hypot(*expected), 60]
    )


def test_a_cover_of_one_treaty_sees_only_its_part_and_a_return_of_premium_has_none():
    rows = [
        line(unit="A", earned_next=30),
        line(unit="B", earned_next=10),
        line(unit="C", earned_next=-20),
    ]
    covers = [(replace(HALF[0], treaties=frozenset("A")), {"R": 1})]
    rows[2]["region"] = 3
    assert company(rows, covers=covers, supplied=STORM).net["windstorm"] == pytest.approx(
        100 - 75 / 2
    )


def test_credit_defaults_share_an_annual_limit_and_a_recession_passes_under_the_layer():
    rows, covers = (
        [line(6, catastrophe="credit", earned_next=12)],
        [(Cover("XL", "xl", layer=Layer(5, 30, aal=35)), {"R": 1})],
    )
    found = company(rows, covers=covers, supplied={"largest_credit": 300, "second_credit": 210}).net
    assert found["credit"] == pytest.approx(math.hypot(30 + 21 - 35, 12))


@pytest.mark.parametrize("limit", [None, 0])
def test_liability_without_a_limit_is_one_claim(limit):
    rows = [line(5, catastrophe="employers", earned_next=10, largest_limit=limit)]
    found = modules(rows, covers=[(Cover("XL", "xl", layer=Layer(3)), {"R": 1})])
    assert found.loc["liability"][["gross", "amount"]].tolist() == pytest.approx([16, 3])


def test_motor_has_a_floor_in_euros_and_must_be_supplied_from_2027():
    rows, supplied = (
        [line(1, catastrophe="motor", earned_next=1)],
        {"high_limit_vehicles": 9, "low_limit_vehicles": 0},
    )
    assert company(rows, supplied=supplied, euro=1.1).net["motor"] == pytest.approx(6_600_000)
    assert "scr" in lacking(
        modules(rows, supplied=supplied, euro=math.nan), "exchange rate for EUR"
    )
    assert "scr" in lacking(
        modules(rows, supplied=supplied, rules="S2_2027"), "supplied amount motor"
    )
    assert company(rows, supplied={"motor": 7}, rules="S2_2027").net["catastrophe"] == 7
    assert company([line()], rules="S2_2027").net["motor"] == 0


@pytest.mark.parametrize(
    ("item", "failing"),
    [
        ("market", {"market", *TOTALS}),
        ("own_funds", {"own_funds", "solvency_ratio"}),
        ("loss_absorption", {"adjustment", "scr", "solvency_ratio"}),
        ("other_receivables", {"default_type2", "default", *TOTALS}),
        (
            "hail",
            {
                "hail",
                "natural",
                "catastrophe",
                "non_life",
                "default_type1",
                "default",
                "insurance_and_default",
                "reference_scr",
                "risk_margin",
                *TOTALS,
            },
        ),
    ],
)
def test_an_absent_amount_fails_just_what_rests_on_it(item, failing):
    found = modules([line(ibnr=50)], [ceded("R", ibnr=5)], supplied={item: None})
    assert (
        lacking(found, f"the supplied amount {item}")
        == set(found.index[found["amount"].isna()])
        == failing
    )


def test_an_absent_parameter_is_named():
    tables = REGIMES["S2_2019"] | {"legal": REGIMES["S2_2019"]["legal"].copy()}
    del tables["legal"]["cost_of_capital"]
    found = modules([line(ibnr=50)], rules=Regime("S2_2019", tables))
    assert lacking(found, "the parameter cost_of_capital") == {"risk_margin"}


def test_an_unreadable_rating_is_not_taken_as_unrated():
    tables = published(company([line(ibnr=50)], [ceded("R", ibnr=5)], [reinsurer("R", "A++")]))
    assert {"default_type1", "premium_reserve", "scr"} <= lacking(
        tables["modules"], "in place of 'A"
    )
    assert math.isnan(tables["names"]["pd"]["R"])
    assert math.isnan(tables["provisions"]["net"][4, "claims"])


@pytest.mark.parametrize(
    "given_rows",
    [{"others": [{"name": "R", "amount": None}]}, {"collateral": [security("R", None)]}],
)
def test_an_exposure_without_an_exchange_rate_is_named(given_rows):
    tables = published(
        company([line(ibnr=5)], reinsurers=[reinsurer("R", balance=9)], **given_rows)
    )
    assert {"default_type1", "scr"} <= lacking(tables["modules"], "an exchange rate for")
    assert "an exchange rate for" in tables["names"]["reason"]["R"]
    assert tables["names"].loc["R"][["other", "collateral"]].isna().sum() == 1


def test_a_line_of_no_segment_could_be_in_any_computed_scenario():
    found = modules([line(ibnr=5), line(None, lob="cyber", earned_next=70)], supplied={"credit": 4})
    expected = {"premium_reserve", "motor", "liability", "np_property", "other_catastrophe", "scr"}
    assert expected <= lacking(found, "cyber in lines")
    assert found["amount"][["credit", "natural"]].tolist() == [4, 0]


@pytest.mark.parametrize(
    ("kind", "lack"), [("xl", "the premium of T4 2026"), ("triangle", "next_premium, unearned")]
)
def test_a_scenario_on_an_unknown_premium_has_no_net_loss(kind, lack):
    rows = [line(type=kind, earned_next=None, catastrophe="np_property"), line(ibnr=5)]
    found = modules(rows, covers=[HALF], supplied=STORM)
    assert {"windstorm", "np_property", "catastrophe", "premium_reserve", "scr"} <= lacking(
        found, lack
    )
    assert [found["gross"]["windstorm"], found["amount"]["liability"]] == [100, 0]


def test_loss_absorption_cannot_wipe_out_the_scr():
    found = modules([line(ibnr=100)], supplied={"loss_absorption": 34})
    assert lacking(found, "a loss_absorption") == {"scr", "solvency_ratio"}


@pytest.mark.parametrize("rules", REGIMES)
def test_a_company_with_no_business_has_only_what_is_supplied(rules):
    found = published(company(rules=rules, supplied={"market": 40}, rates={}))["modules"]
    assert found["amount"][["non_life", "default", "scr"]].tolist() == [0, 0, 40]
    assert {name: list(table) for name, table in capital_tables(None, "EUR").items()} == {
        n: list(c) for n, c in COLUMNS.items()
    }


def test_without_reinsurance_net_is_gross():
    found = modules([line(12, ibnr=70, earned_next=9, catastrophe="np_property")], supplied=STORM)[
        :-2
    ]
    assert found["amount"].tolist() == found["gross"].tolist()
    assert found["amount"]["catastrophe"] == 122.5


def internal(reserve, premium, correlation=0.0, defaults=(), lacks=None, caveats=None):
    rows = pd.DataFrame(list(defaults), columns=["reinsurer_id", "year", "loss"]).astype(
        {"loss": float}
    )
    quiet = {"reserve": [], "premium": [], "default": []}
    risks = Risks(YEARS, reserve, premium, rows, quiet | (lacks or {}), quiet | (caveats or {}))
    return internal_table(risks, correlation, seed=1).set_index(["level", "name"])


@pytest.mark.parametrize("correlation", [0, 0.5, 1])
def test_internal_view_of_normal_risks(correlation):
    premium = 50 + 4 * np.random.default_rng(0).permutation(NORMAL)
    found = internal({"a": 7 + 3 * NORMAL[5::10]}, {"b": premium}, correlation)
    sd, total = math.sqrt(25 + 24 * correlation), found.loc["total", "total"]
    assert found["capital"]["risk"].tolist() == pytest.approx([3 * Z, 4 * Z, 0], rel=0.02)
    assert total["capital"] == pytest.approx(Z * sd, abs=3 * total["capital_error"])
    assert total["capital_error"] == pytest.approx(
        sd * math.sqrt(0.995 * 0.005 / YEARS) / stats.norm.pdf(Z), rel=0.4
    )
    assert found["allocated"]["lob", "a"] / total["capital"] == pytest.approx(
        (9 + 12 * correlation) / sd**2, abs=0.05
    )


def test_comonotone_lines_have_no_diversification():
    found = internal({"a": 2 * NORMAL, "b": NORMAL}, {"a": 4 * NORMAL[::-1]}, 1.0)
    for column in ("capital", "allocated"):
        assert found[column][
            [("total", "total"), ("lob", "a"), ("lob", "b")]
        ].tolist() == pytest.approx([7 * Z, 6 * Z, Z], rel=1e-3)


@settings(max_examples=15)
@given(st.floats(-1, 1), st.integers(1, 400), st.floats(0, 50))
def test_allocations_add_up(correlation, count, loss):
    defaults = [("RS"[year % 2], 37 * year, loss) for year in range(count)]
    found = internal(
        {"a": NORMAL[::7]}, {"a": NORMAL, "b": np.exp(NORMAL[::-1])}, correlation, defaults
    )
    parts, total = found["allocated"], found["capital"]["total", "total"]
    assert [parts["risk"].sum(), parts["lob"].sum() + parts["reinsurer"].sum()] == pytest.approx(
        [total, total]
    )
    assert found["capital"]["risk", "default"] == pytest.approx(
        loss * (1 - count / YEARS) if count > 100 else 0
    )


def test_a_risk_without_a_figure_leaves_no_total_and_no_allocation():
    found = internal(
        {"a": NORMAL}, {}, lacks={"premium": ["no prices"]}, caveats={"reserve": ["no tail"]}
    )
    assert found["allocated"].isna().all()
    assert found["capital"].dropna().index.tolist() == [("risk", "reserve"), ("risk", "default")]
    assert found["reason"][[("total", "total"), ("risk", "reserve")]].tolist() == [
        "no prices",
        "no tail",
    ]


def test_reserve_paths_are_netted_by_line_and_what_is_unknown_is_said():
    rows = [
        line(lob="a", outstanding=60, ibnr=40),
        line(lob="b", ibnr=10),
        line(lob="c", ibnr=None),
    ]
    cessions = [
        ceded("R", lob="a", ibnr=25),
        fronted("R", lob="a", ibnr=70),
        ceded("R", lob="b", ibnr=None),
    ]
    position = company(rows, cessions).position
    found, said = net_reserve_losses(
        position.business, position.cessions, dict.fromkeys("ab", np.array([8.0]))
    )
    assert found == {"a": 6, "b": 8}
    assert said == [
        "the reserve of c has no one-year range",
        "the reserve risk of b is gross, as its ceded part is not known",
    ]
