"""The worked examples, the shipped parameters, and the choice of a regime."""

import math
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from tests.actuarial.companies import (
    REGIMES,
    ceded,
    company,
    curves,
    line,
    published,
    reference_parameters,
    regime,
    reinsurer,
    security,
)
from tests.support import read_csv, reference
from treatyline.actuarial.capital import counterparty
from treatyline.actuarial.capital.premium_reserve import adc_factor, qis5_np_factor
from treatyline.actuarial.capital.regime import Regime
from treatyline.actuarial.capital.risk_margin import risk_margin
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.outward.covers import Cover

# The worked examples are invented. Their amounts are millions of euros.
VOLUMES = [(1, 2, 100, 200), (4, 2, 60, 30), (4, 4, 20, 10), (10, 2, 15, 50), (10, 1, 5, 10)]
VOLUMES += [(12, 2, 20, 10), (12, 6, 20, 10)]
ADC = {
    ("adc_attachment", 1): 220,
    ("adc_cover", 1): 30,
    ("adc_share", 1): 0.8,
    ("adc_premium", 1): 4,
}
CLAIMS = {
    "claim_mean": 0.008,
    "claim_sd": 0.06,
    "claims_a_year": 10_000,
    "np_retention": 2,
    "np_limit": 2,
}


def exactly(expected):
    return pytest.approx(expected, rel=1e-8)


def example_1(rules, scale=1, supplied=None):
    rows = [line(s, region=r, earned_next=scale * p, ibnr=scale * v) for s, r, p, v in VOLUMES]
    # The first segment's reserve is 210 before discounting.
    rows[0] |= {"ibnr": scale * 210, "currency": "USD"}
    cover = ceded("R", 1, is_excess=True, is_renewal=True)
    rates = {"EUR": [0.0] * 3, "USD": [1.05**2 - 1] * 3}
    return company(rows, [cover], rules=rules, supplied=supplied, rates=rates)


@pytest.mark.parametrize(
    ("rules", "fire_sigma", "last_div", "last_volume", "volume", "sigma", "scr"),
    [
        ("S2_2019", 0.0659831628355, 1, 60, 548.75, 0.068358131133, 112.534573378),
        ("S2_2027", 0.075718777944, 0.5, 52.5, 541.25, 0.0691412337254, 112.268078262),
    ],
)
def test_example_1_premium_and_reserve(
    rules, fire_sigma, last_div, last_volume, volume, sigma, scr
):
    tables = published(example_1(rules))
    found, amount = tables["volumes"], tables["modules"]["amount"]["premium_reserve"]
    assert found.index.tolist() == [1, 4, 10, 12]
    assert found["geographic_factor"].tolist() == exactly([1, 0.625, 1, last_div])
    assert found["sigma"].tolist() == exactly(
        [0.0768837506311, fire_sigma, 0.175160640556, 0.157621205567]
    )
    assert found["volume"].tolist() == exactly([300, 108.75, 80, last_volume])
    assert [amount, found["contribution"].sum(), amount / 3 / volume] == exactly([scr, scr, sigma])


def test_example_1_adverse_development_cover():
    tables = published(example_1("S2_2027", supplied=ADC))
    assert tables["volumes"]["sigma_reserve"][1] == exactly(0.09 * 0.647266313933)
    assert tables["modules"]["amount"]["premium_reserve"] == exactly(98.1605332072)
    # With a larger cover the stress binds, not the cover's 30: 210 * 1.27 - 220 is recovered.
    assert adc_factor(regime("S2_2027"), 210, 0.09, 220, 99, 0.8, 4) == exactly(
        (56.7 - 0.8 * 46.7 + 4) / 56.7
    )


def test_adverse_development_cover_counts_only_where_it_may():
    early = published(example_1("S2_2019", supplied=ADC))
    assert early["modules"]["amount"]["premium_reserve"] == exactly(112.534573378)
    assert not early["parameters"]["is_used"]["adc_cover of segment 1"]
    remote = example_1("S2_2027", supplied=ADC | {("adc_attachment", 1): 229}).net
    assert "within one sigma" in remote.bases["premium_reserve"].said["reason"]
    partial = published(example_1("S2_2027", supplied=ADC | {("adc_cover", 1): None}))["volumes"]
    assert math.isnan(partial["sigma_reserve"][1])
    assert "adc_cover of segment 1" in partial["reason"][1]


def test_doubling_volumes_doubles_the_charge():
    assert example_1("S2_2019", 2).net.amounts["premium_reserve"] == exactly(2 * 112.534573378)


def test_reserves_alone_cost_three_sigmas():
    assert company([line(6, ibnr=100)]).net.amounts["premium_reserve"] == exactly(3 * 17.2)


def example_2():
    """Return its rows of business, and the rest of the company."""
    rows = [line(12, region=r, catastrophe="np_property", earned_next=20) for r in (2, 6)]
    groups = [(1, "motor", 1, None), (5, "other_liability", 10, 2), (10, "np_liability", 8, 5)]
    groups += [(6, "credit", 4, None), (3, "transport", 2, None), (11, "np_transport", 1, None)]
    groups += [(9, "miscellaneous", 5, None), (10, "np_casualty", 6, None)]
    rows += [line(s, lob=c, catastrophe=c, earned_next=p, largest_limit=m) for s, c, p, m in groups]
    supplied = {"windstorm": {"amount": 70, "net": 30}, "vessel": 12, "platform": 9, "aviation": 10}
    supplied |= {"fire": 25, "high_limit_vehicles": 300_000, "low_limit_vehicles": 30_000}
    supplied |= {"largest_credit": 30, "second_credit": 20}
    cover = Cover("XL", "xl", layer=Layer(5, 20), lobs=frozenset({"motor"}))
    return rows, {"supplied": supplied, "covers": [(cover, {"R": 1})], "euro": 1e-6}


def test_example_2_catastrophe():
    rows, rest = example_2()
    found = published(company(rows, **rest))["modules"]
    expected = {"np_property": 75, "motor": 8.30635970944, "marine": 15, "liability": 23.4571950582}
    expected |= {"credit": 6.40312423743, "man_made": 40.1277411727, "natural": 30}
    expected |= {"other_catastrophe": 15.7876534038, "catastrophe": 113.509848082}
    assert found["amount"][[*expected]].to_dict() == pytest.approx(expected, rel=1e-7)
    assert found["gross"][["motor", "natural"]].tolist() == pytest.approx(
        [28.3063597094, 70], rel=1e-7
    )


def test_example_2_liability_is_split_into_five_and_three_claims():
    rows, rest = example_2()
    rest["covers"] = [(Cover("XL", "xl", layer=Layer(1)), {"R": 1})]
    assert company(rows, **rest).net.amounts["liability"] == exactly(math.sqrt(5**2 + 3**2 + 5 * 3))


def example_3(rules):
    """Recoverables on current account, and a net loss of 50 less than the gross."""
    names = [reinsurer("R1", "AA", balance=40), reinsurer("R2", balance=30)]
    names += [reinsurer("R3", balance=20, pledged_share=0.6)]
    names += [reinsurer("R4", None, balance=10, solvency_ratio=1.1)]
    supplied = {
        "flood": {"amount": 50, "net": 0},
        "overdue_receivables": 2,
        "other_receivables": 20,
    }
    return company(
        reinsurers=names,
        rules=rules,
        supplied=supplied,
        collateral=[security("R2", 10 / 0.85), security("R3", 5 / 0.75, segregated=False)],
        others=[{"name": "the bank", "amount": 15, "rating": "A"}],
        is_simplified=True,
    )


@pytest.mark.parametrize(
    ("rules", "lgd", "inter", "intra", "sigma", "total", "type1", "default"),
    [
        (
            "S2_2019",
            21.6,
            1.00463970381,
            0.390888540478,
            1.18132478357,
            81.6,
            3.54397435072,
            7.81769592167,
        ),
        (
            "S2_2027",
            18.0,
            0.906937327505,
            0.348133373445,
            1.12029938005,
            78,
            3.36089814016,
            7.65075832305,
        ),
    ],
)
def test_example_3_default(rules, lgd, inter, intra, sigma, total, type1, default):
    tables = published(example_3(rules))
    names, found = tables["names"], tables["modules"]["amount"]
    chances, losses = names["pd"].to_numpy(), names["lgd"].to_numpy()
    assert chances == exactly([0.0001, 0.0005, 0.0005, 0.00381818181818, 0.0005])
    assert [*losses, losses.sum()] == exactly([25, 13.75, lgd, 6.25, 15, total])
    assert found[["default_type1", "default_type2", "default"]].tolist() == exactly(
        [type1, 4.8, default]
    )
    assert names["contribution"].sum() == exactly(3 * sigma)
    # Halving every name halves the variance within names, and leaves that between them.
    for parts in (1, 2):
        split = np.repeat(losses / parts, parts)
        variance = (
            split @ counterparty.covariances(regime(rules), np.repeat(chances, parts)) @ split
        )
        assert variance == exactly(inter + intra / parts)


@pytest.mark.parametrize(
    ("rules", "chance", "charge"),
    [
        ("S2_2019", 0.0024, 14.679291536),
        ("S2_2019", 0.012, 54.4426303553),
        ("S2_2019", 0.042, 100),
        ("S2_2019", 0.004, 18.9356806057),
        ("QIS5", 0.004, 31.5594676761),
        ("S2_2019", 0, 0),
    ],
)
def test_example_3_single_names(rules, chance, charge):
    formula = company(rules=regime(rules, pd_other=chance), others=[{"name": "N", "amount": 100}])
    assert formula.net.amounts["default_type1"] == exactly(charge)


@given(st.floats(1e-6, 0.5))
def test_one_name_has_the_variance_of_a_coin(chance):
    [[variance]] = counterparty.covariances(regime(), np.array([chance]))
    assert variance == exactly(chance * (1 - chance))


def test_example_4_scr():
    # One reserve, one peril and one bank stand for the results of the first three examples.
    reserve, cash = 112.534573378 / 0.3, 3.54397435072 / 3 / math.sqrt(0.0005 * 0.9995)
    row = line(ibnr=reserve, unexpired_loss=420 - reserve, earned_last=300, earned_before=220)
    supplied = {"flood": 113.509848082, "overdue_receivables": 2, "other_receivables": 20}
    supplied |= {
        "lapse": 3,
        "market": 60,
        "health": 5,
        "intangible_assets": 1,
        "loss_absorption": 10,
    }
    supplied |= {("premium_capped", 4): 1}
    formula = company(
        [row], supplied=supplied, others=[{"name": "B", "amount": cash, "rating": "A"}]
    )
    expected = {"non_life": 178.729983441, "bscr": 207.666514047, "operational_premium": 10.08}
    expected |= {"operational_provisions": 12.6, "operational": 12.6, "scr": 210.266514047}
    expected |= {"solvency_ratio": 500 / 210.266514047}
    assert published(formula)["modules"]["amount"][[*expected]].to_dict() == exactly(expected)


@pytest.mark.parametrize(
    ("rules", "margin"), [("S2_2019", 7.79063044479), ("S2_2027", 5.33235314696)]
)
def test_example_4_risk_margin(rules, margin):
    years = np.arange(1.0, 21)
    curve = curves(EUR=0.02 + 0.0005 * years)
    worth = 15 * 0.85 ** (years - 1) * curve.factors("EUR", years)
    outlook = np.cumsum(worth[::-1])[::-1] / curve.factors("EUR", years - 1)
    assert outlook[0] == exactly(83.95870692)
    assert risk_margin(regime(rules), 25, outlook, curve, "EUR") == exactly(margin)


def test_example_4_default_adjustment():
    rows = [ceded("R", ibnr=40, flows=[0, 0, 0.5, 0.5])]
    found = published(company([line(ibnr=90)], rows, [reinsurer("R", "BBB")]))["provisions"]
    assert found["adjustment"][4, "claims"] == exactly(-0.144346431435)


def test_example_5_qis5():
    rows = [line(1, written_next=100, earned_next=90, ibnr=200), line(4, written_last=80, ibnr=40)]
    supplied = {(item, 1): amount for item, amount in CLAIMS.items()}
    supplied |= {"fire": None, "lapse": None, "largest_risk": 5, "residential_insured": 150_000}
    supplied |= {"commercial_insured": 0, "industrial_insured": 0}
    formula = company(rows, rules="QIS5", supplied=supplied)
    tables = published(formula)
    volumes, found = tables["volumes"], tables["modules"]["amount"]
    assert volumes["np_factor"].tolist() == exactly([0.902982504601, 1])
    assert found[["premium_reserve", "fire", "non_life"]].tolist() == exactly(
        [81.8110321666, 6, 83.5133407346]
    )
    sds = formula.charge(formula.everyone).sds[[0, 3]]
    assert math.sqrt(sds @ sds + 0.5 * sds.prod()) / 420 == exactly(0.0701302403392)
    # The factor is the ratio of the net to the gross claim's root mean square over its mean.
    net = math.hypot(1, 53479.2384181 / 7912.62296852)
    assert volumes["np_factor"][1] == exactly(net / math.hypot(1, 7.5))
    # Claims are scaled down only once the premium's spread is 1.652 times smaller.
    edge = 10 / 1.65204650114
    assert qis5_np_factor(edge, *CLAIMS.values()) == exactly(0.902982504601)
    assert qis5_np_factor(0.99 * edge, *CLAIMS.values()) > 0.902982504601 + 1e-5


@pytest.mark.parametrize(("scale", "retention", "limit"), [(1, 3, 0), (1, 0.2, 0.5), (0.5, 3, 10)])
def test_qis5_np_factor_against_quadrature(scale, retention, limit):
    law = stats.lognorm(math.sqrt(math.log(5)), scale=scale / math.sqrt(5))
    edges = [(0, retention), (retention, retention + limit), (retention + limit, np.inf)]

    def moment(order):
        def net(x):
            return (x - min(max(x - retention, 0), limit)) ** order * law.pdf(x)

        return sum(integrate.quad(net, *own)[0] for own in edges)

    found = qis5_np_factor(scale * math.sqrt(100 * 5), 1, 2, 100, retention, limit)
    assert found == pytest.approx(math.sqrt(moment(2) / moment(1) ** 2 / 5), rel=1e-6)


def test_default_charges_of_the_published_panels():
    for row in read_csv(reference("pricing/panel_options.csv")):
        names = [
            reinsurer(r, r.upper(), balance=2 * float(row[f"lgd_{r}"])) for r in ("aaa", "aa", "a")
        ]
        # The type 2 charge is not printed, so it is solved from the first panel.
        if row["option"] == "a":
            one, both = float(row["scr_type1"]), float(row["scr_default"])
            type2 = math.sqrt(both**2 - (1 - 0.75**2) * one**2) - 0.75 * one
        found = company(
            reinsurers=names, rules="QIS5", supplied={"other_receivables": type2 / 0.15}
        ).net
        expected = [float(row["scr_type1"]), float(row["scr_default"])]
        assert [found["default_type1"], found["default"]] == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("name", REGIMES)
def test_shipped_parameters_and_their_sources(name):
    expected, shipped = reference_parameters(name), regime(name).parameters
    # These define amounts that are supplied.
    for key in (
        "lapse_share",
        "fire_radius_m",
        "motor_limit_threshold_eur",
        "vessel_minimum_value_eur",
    ):
        expected.pop(key, None)
    assert {key: shipped.get(key) for key in expected} == expected
    beyond = {source for key, (_, source) in shipped.items() if key not in expected}
    assert beyond == ({"unchecked"} if name == "QIS5" else set())
    [row] = [r for r in read_csv(reference("standard_formula/regimes.csv")) if r["regime"] == name]
    for key in ("valid_from", "valid_to"):
        assert str(REGIMES[name].get(key, "")) == row[key]


@pytest.mark.parametrize(
    ("day", "asked", "given_parameters", "name", "is_pro_forma"),
    [
        ("2020-01-01", None, None, "S2_2019", False),
        ("2027-01-29", None, None, "S2_2019", False),
        ("2027-01-30", None, None, "S2_2027", False),
        ("2026-12-31", "S2_2019", {}, "S2_2019", False),
        ("2026-12-31", "S2_2027", None, "S2_2027", True),
        ("2026-12-31", None, {"op_cap": 0.2}, "S2_2019", True),
        ("2012-12-31", "QIS5", None, "QIS5", True),
    ],
)
def test_regime_follows_the_valuation_date(day, asked, given_parameters, name, is_pro_forma):
    found = Regime.at(date.fromisoformat(day), REGIMES, asked, given_parameters)
    assert (found.name, found.is_pro_forma) == (name, is_pro_forma)


def test_an_uncovered_date_borrows_no_regime():
    rules = Regime.at(date(2019, 12, 31), REGIMES)
    tables = published(company([line(ibnr=9)], [ceded("R", ibnr=4)], rules=rules))
    for module in ("premium_reserve", "default", "scr", "risk_margin"):
        assert "a regime for its date" in tables["modules"]["reason"][module]
    assert tables["provisions"]["gross"][4, "claims"] == 9
    assert math.isnan(tables["provisions"]["net"][4, "claims"])


def test_a_figure_names_its_sources_and_an_idle_override_shows():
    formula = company(
        [line(ibnr=100)], rules=regime(premium_reserve_multiplier=2, motor_floor_eur=1)
    )
    tables = published(formula)
    row = tables["modules"].loc["premium_reserve"]
    assert (row["amount"], row["supplied"], row["pro_forma"]) == (
        exactly(20),
        "premium_reserve_multiplier",
        True,
    )
    assert "geo_base" in row["secondary"]
    assert "sigma_reserve" not in row["secondary"]
    assert tables["parameters"].query("not is_used").index.tolist() == ["motor_floor_eur"]


@pytest.mark.parametrize("matrix", [[[1, 0.5], [0.25, 1]], [[1, 2], [2, 1]], [[2, 0], [0, 1]]])
def test_a_bad_matrix_is_refused(matrix):
    with pytest.raises(ValueError, match="not a correlation matrix"):
        Regime("made up", {"legal": {"default_correlations": matrix}})
