import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.actuarial.companies import ceded, company, line, reinsurer
from tests.actuarial.test_outward import AIRLINES, PARTS, WHOLE, by_loop, losses_of, model_of, xl
from tests.support import reference
from treatyline.actuarial import NotComputable
from treatyline.actuarial.losses.contracts import stop_loss
from treatyline.actuarial.optimisation.choice import Appetite, doubts
from treatyline.actuarial.optimisation.grid import Axis, points, varied
from treatyline.actuarial.optimisation.search import Search, cover_value
from treatyline.actuarial.optimisation.tariff import Cost, Quote, Tariff
from treatyline.actuarial.optimisation.what_if import WhatIf
from treatyline.actuarial.outward.covers import Cover
from treatyline.actuarial.outward.simulation import Simulation
from treatyline.actuarial.outward.year import Year
from treatyline.actuarial.pricing.quotes import Basis

MODEL = replace(model_of(), parts=PARTS.assign(premium=[200.0, 100], expenses=[30.0, 10]))
RANDOM = np.random.default_rng(1)
YEARS = [RANDOM.exponential(25, (RANDOM.poisson(3), 2)).tolist() for _ in range(2_400)]
LOSSES, LOADED = losses_of(YEARS, 25), Tariff(lambda mean, sd: mean + 0.1 * sd)
A, B = frozenset("a"), frozenset("b")
XL = replace(xl(40, 60, 1, rates=(1.0,), premium=30), name="XL")
QS, SL = (
    Cover("QS", "quota_share", 2, 0.3, commission=0.2),
    Cover("SL", "stop_loss", 3, 0.9, stop_loss(150, 50), premium=5),
)


def ceding_less(covers, shares):
    return {"scr": (scr := 500 - 300 * shares.sum(axis=0).mean()), "solvency_ratio": 900 / scr}


def search(covers, *axes, tariff=LOADED, losses=LOSSES, model=MODEL, capital=ceding_less, **limits):
    axes = [Axis(*name.split("."), values) for name, values in axes]
    return Search(model, losses, covers, axes, tariff, Appetite(**limits), capital)


def test_the_published_grid():
    rows = pd.read_csv(reference("large_losses/optimisation_grid.csv"))
    options = rows.rename(columns=lambda name: name.removesuffix("_usd"))
    options = options.assign(profitability=rows["profitability_pct"] / 100, cost=0.0, scr=np.nan)
    loose = Appetite("profitability", min_profitability=0.01, max_var995=50e6)
    assert loose.choose(options)["feasible"].sum() == 19
    found = replace(loose, min_net_premium=70e6).choose(options.assign(option_id=rows.index))
    assert found["feasible"].sum() == 6 and found["feasible"].equals(rows["meets_all"] == 1)
    [point] = found.loc[found["selected"], ["cession", "retention_musd"]].to_numpy().tolist()
    assert point == [0.6, 65]
    axes = [
        Axis(cover, term, tuple(sorted(set(rows[column]))))
        for cover, term, column in [
            ("QS", "share", "cession"),
            ("XL", "retention", "retention_musd"),
        ]
    ]
    [miss] = rows.query("cession == 0.65 and retention_musd == 65").index
    assert list(doubts(found, axes, point)) == [
        "it is on the edge of the search, at XL retention 65",
        f"option {miss} does better, and misses the limits by only 0.02%",
    ]


@pytest.mark.parametrize(("rate", "option"), [(1, 2), (0.06, 10)])
def test_the_published_efficient_set(rate, option):
    rows = pd.read_csv(reference("pricing/programme_options.csv"), index_col="option")
    found = Appetite(cost_of_capital=rate).choose(rows.assign(scr=rows["scr_nl"]))
    assert found.index[found["efficient"]].tolist() == [1, 2, 3, 6, 10]
    assert found["efficient"].equals(rows["efficient"] == 1)
    assert found.index[found["selected"]].tolist() == [option]


def test_rounding_decides_no_tie_frontier_or_limit():
    rows = pd.DataFrame({"cost": [4, 3, 3 - 1e-14, 5, 9], "scr": [9, 10, 10, 9 - 1e-14, 1]})
    rows["net_premium"] = [0.7 - 1e-16, 0.7, 0.7, 0.7, 0.6999]
    found = Appetite(cost_of_capital=1, min_net_premium=0.7).choose(rows)
    assert found["efficient"].tolist() == [True, True, True, False, True]
    assert found["feasible"].tolist() == [True] * 4 + [False]
    assert found["selected"].tolist() == [True] + [False] * 4


def test_a_quota_share_alone_gives_the_published_lines():
    rows, gross = pd.read_csv(reference("large_losses/qs_only.csv")), 210_391_116
    # Any years will do that have the source's gross mean and 1-in-200.
    results = np.append([-204_327_077] * 2, [(200 * 0.04647 * gross + 2 * 204_327_077) / 198] * 198)
    model = replace(MODEL, parts=PARTS.assign(premium=[gross, 0], expenses=[0.2 * gross, 0]))
    losses = losses_of([[(0.8 * gross - result, 0)] for result in results])
    covers, axis = [replace(QS, commission=0.215)], ("QS.share", tuple(rows["cession"]))
    found = search(covers, axis, losses=losses, model=model).options[1:]
    for name in ("var995", "net_premium"):
        assert found[name].tolist() == pytest.approx(rows[f"{name}_usd"].tolist(), abs=1.5)
    assert [*found["profitability"] * 100] == pytest.approx([*rows["profitability_pct"]], abs=0.006)


PROGRAMMES = {
    "a tower": (
        [XL, xl(100, 50, 2, rates=(0.5, 1.0), premium=6, share=0.7), QS],
        [("XL.retention", (20, 60)), ("XL.aad", (0, 15)), ("xs 100.reinstatements", (0, 3))],
    ),
    "overlapping scopes": (
        [xl(10, 20, 1, rates=(1.0,), premium=9, lobs=A, step=0), XL, replace(QS, lobs=B), SL],
        [("xs 10.limit", (10, 30)), ("QS.share", (0, 0.5)), ("SL.retention", (100, 170))],
    ),
    "a layer after a quota share": (
        [replace(QS, step=0, lobs=A), XL, SL],
        [("QS.share", (0, 0.6)), ("XL.retention", (15, 40)), ("XL.share", (0, 0.5))],
    ),
    "a line that stands apart": (
        [replace(XL, lobs=A), xl(20, 30, 1, rates=(1.0,), premium=9, lobs=B), replace(QS, lobs=B)],
        [("XL.limit", (20, 90)), ("XL.reinstatements", (0, 2))],
    ),
    "a layer after a stop loss": (
        [replace(SL, step=0, lobs=A), XL],
        [("SL.limit", (20, 200)), ("XL.retention", (5, 70))],
    ),
}


@pytest.mark.parametrize(("covers", "axes"), PROGRAMMES.values(), ids=PROGRAMMES)
def test_each_option_is_what_brute_force_finds(covers, axes):
    found, objectives = search(covers, *axes), []
    assert len(found.options) == 1 + 2 ** len(axes)
    for option, row in found.options.iterrows():
        outcome = found.outcome(option)
        year = Year(MODEL, LOSSES, outcome.covers)
        paid, returned = (amounts.sum() for amounts in year.premiums)
        results = 260 - paid + returned - year.net_costs.sum(axis=0)
        worst = np.sort(-results)[-13:]
        expected = {
            "cost": 260 - year.gross.sum(axis=0).mean() - results.mean(),
            "profitability": results.mean() / 300,
            "profitability_error": results.std() / 300 / math.sqrt(2_400),
            "var995": worst[0],
            "tvar995": worst[1:].mean(),
            "net_premium": 300 - paid - year.ceded.costs.sum(axis=0).mean(),
        }
        assert row[list(expected)].to_dict() == pytest.approx(expected)
        objectives.append(expected["cost"] + 0.06 * ceding_less([], year.shares[0])["scr"])
    assert objectives[found.best] == pytest.approx(min(objectives))
    looped = pd.DataFrame([by_loop(outcome.covers, events, 25) for events in YEARS]).mean()
    for one in outcome.priced:
        assert one.recovery == pytest.approx(looped[one.cover.name])


def test_terms_move_as_a_buyer_expects():
    axes = [Axis("XL", "retention", (), rate=2), Axis("XL", "reinstatements", ())]
    [moved] = varied([XL], axes, [35, 2])
    assert (moved.retention, moved.limit, moved.layer.aal) == (70, 30, 90)
    [capped] = varied([replace(XL, layer=replace(XL.layer, aal=70))], axes, [20, 2])
    assert capped.layer.aal == 70
    found = search([XL, xl(100, 50)], ("XL.retention", (40, 60, 100)), ("XL.limit", (40, 60)))
    assert found.options["terms"].tolist()[1:] == [
        f"XL retention {a}, limit {b}" for a, b in [(40, 40), (40, 60), (60, 40)]
    ]
    with pytest.raises(NotComputable, match="22,500 programmes"):
        points([Axis("XL", "aad", tuple(range(150)))] * 2)


def premiums(found, name="XL"):
    rows = [row for row in found.cover_rows if row["cover_id"] == name and row["option_id"]]
    return [row["premium"] for row in rows], [row["priced_by"] for row in rows]


def test_the_technical_price_matches_the_benchmark():
    known = json.loads(reference("large_losses/benchmarks.json").read_text())["layer"]
    losses = Simulation(model_of(AIRLINES, [WHOLE]), 200_000, 1).run(np.full(2, 40.0))
    tariff, one = Tariff(Basis().premium, is_anchored=False), known["one_reinstatement_at_100pct"]
    found = search([XL], ("XL.reinstatements", (1, math.inf)), tariff=tariff, losses=losses)
    free = known["unlimited_reinstatements"]
    assert premiums(found)[0] == pytest.approx(
        [
            one["premium_sd_principle"] / (1 + one["expected_reinstated_fraction"]),
            free["premium_sd_principle"] / (1 + free["mean"] / 60),
        ],
        rel=0.01,
    )


def test_a_price_is_a_quote_or_the_highest_of_three():
    def layer(retention, limit):
        return replace(xl(retention, limit), name="XL")

    # Geometric middles of 20 and 80 at 40% and 10% on line: the rate is 8 over the middle.
    quotes = [Quote(layer(10, 30), 12), Quote(layer(40, 120), 12)]
    tariff, small = replace(LOADED, least_rate=0.01, quotes=quotes), Cost(0.1, 1, 0)
    for cover, cost, price, basis in [
        (layer(10, 30), Cost(50, 0, 0), 12, "quote"),
        (layer(20, 60), small, 0.2 * 60, "curve"),
        (layer(20, 60), Cost(20, 40, 0.5), 16, "technical"),
        (layer(1_000, 3_000), small, 30, "least rate"),
        (replace(layer(20, 60), lobs=A), small, 0.6, "least rate"),
    ]:
        assert tariff.price(cover, cost) == (pytest.approx(price), basis)


def test_the_anchor_keeps_the_markets_ratio_but_not_below_the_least_rate():
    tariff, other = replace(LOADED, least_rate=0.02), replace(xl(70, 30), name="XL")
    for paid, cost, price in [(30, 4, 12), (5, 4, 2), (5, 0, 0.6), (0.6, 0, 0.3), (0, 4, 4)]:
        today = replace(XL, premium=paid), Cost(10, 0, 0)
        assert tariff.price(other, Cost(cost, 0, 0), today)[0] == pytest.approx(price)


@pytest.mark.parametrize("quoted", [[(40, 60, 24)], [(20, 80, 60), (60, 40, 12)]])
def test_a_market_price_rises_when_the_cover_would_see_more(quoted):
    quotes = [Quote(replace(xl(a, b, 1), name="XL"), price) for a, b, price in quoted]
    cover, tariff = replace(xl(40, 60, 1, premium=24), name="XL"), Tariff(lambda mean, sd: mean)
    # Half of a loss of 100 costs the layer 10, and all of it 60.
    found = search(
        [replace(QS, step=0, share=0.5), cover],
        ("QS.share", (0, 0.5)),
        tariff=replace(tariff, quotes=quotes),
        losses=losses_of([[(100, 0)], []]),
    )
    assert premiums(found)[0] == pytest.approx([6 * 24, 24])


def test_nothing_feasible_shows_the_nearest():
    found = search([QS], ("QS.share", (0.2, 0.4, 0.6)), min_net_premium=250, min_solvency_ratio=3)
    # At 60% it misses by 52% and 6%, and at 20% by 4% and 32%.
    assert found.options["shortfall"][1] == pytest.approx(10 / 250 + (3 - 900 / 440) / 3)
    assert (found.best, found.options["selected"].any()) == (1, False)
    assert list(found.doubts()) == ["no programme is feasible, and this is the nearest"]


@pytest.mark.parametrize("objective", ["capital", "profitability"])
def test_options_within_the_sampling_error_are_flagged(objective):
    fair = 1 - (LOSSES.totals.sum(axis=0).mean() + 0.1) / 300
    for commission, said in [(fair, ["sampling error cannot tell it from option 2"]), (0, [])]:
        cover = replace(QS, share=0.5, commission=commission)
        limits = {"objective": objective, "cost_of_capital": 0, "min_net_premium": 200}
        assert list(search([cover], ("QS.share", (0, 0.3)), **limits).doubts()) == said


def test_todays_programme_is_doubted_like_any_other_best():
    found = search([replace(QS, commission=0.9)], ("QS.share", (0.1, 0.2, 0.3)))
    assert found.best == 0
    assert list(found.doubts()) == ["it is on the edge of the search, at QS share 30%"]


def test_the_terms_of_a_dropped_cover_raise_no_doubt():
    found = search([replace(XL, premium=59)], ("XL.retention", (30, 50)), ("XL.share", (0, 1)))
    assert (found.best, found.options["cost"][1]) == (1, pytest.approx(0, abs=1e-9))
    assert list(found.doubts()) == []


def test_fresh_years_can_overturn_the_choice():
    found = search([QS], ("QS.share", (0, 1)), max_var995=400)
    table = found.confirmed(LOSSES.times(2), lambda covers: {"scr": 7, "solvency_ratio": 1})
    assert table["scr"].tolist() == pytest.approx([410, 410, 500, 7])
    assert table["var995"][3] == pytest.approx(2 * table["var995"][2] + 260)
    assert table["reason"][2] == "on fresh years, with the SCR run in full, it is not feasible"


def added(proposal, is_priced=True, **more):
    return cover_value(search([XL, QS, replace(proposal, share=0)], **more), 2, proposal, is_priced)


def test_a_cover_that_never_pays_changes_nothing():
    found = added(xl(1e6, 100))
    changes = [value for name, value in found.items() if name.endswith("_change")]
    assert [*changes, found["value"], found["break_even_premium"]] == pytest.approx(
        [0] * 7, abs=1e-9
    )
    plain, idle = (search([XL, *more], ("XL.aad", (0, 9))) for more in ([], [replace(SL, share=0)]))
    pd.testing.assert_frame_equal(plain.options, idle.options)
    assert plain.cover_rows == idle.cover_rows


@pytest.mark.parametrize(
    "proposal", [xl(100, 50, 1, rates=(1.0,), share=0.5), SL, replace(QS, name="Q", step=0)]
)
def test_at_break_even_a_cover_is_worth_nothing(proposal):
    found = added(proposal)
    terms = {"commission": found.get("break_even_commission")}
    if proposal.kind != "quota_share":
        terms = {"premium": found["break_even_premium"] / proposal.share}
    assert abs(found["value"]) > 0.1
    assert added(replace(proposal, **terms))["value"] == pytest.approx(0, abs=1e-6)


def test_break_even_is_the_recovery_and_the_cost_of_the_capital_released():
    def capital(covers, shares):
        return {"scr": 500 - 100 * covers[2].share, "solvency_ratio": 1}

    paid = np.array([by_loop([XL, QS, SL], events, 25)["SL"] for events in YEARS])
    found = added(SL, is_priced=False, capital=capital)
    assert found["break_even_premium"] == pytest.approx(paid.mean() + 0.06 * 90)
    assert found["premium"] == pytest.approx(paid.mean() + 0.1 * paid.std())


def test_what_cannot_be_valued_says_why():
    with pytest.raises(NotComputable, match="overlaps"):
        added(xl(90, 50))
    with pytest.raises(NotComputable, match="XL protects no premium"):
        search([replace(XL, lobs=B)], ("XL.aad", (0, 9)), model=model_of()).outcome(1)
    found = added(SL, capital=lambda *_: {"scr": math.nan, "solvency_ratio": math.nan})
    assert math.isnan(found["break_even_premium"]) and "need the SCR" in found["reason"]


def insurer(share, placed=True):
    """It renews 1,000 of premium, and cedes this share of it and of a storm of 400."""
    renewal = {"lob": "a", "is_renewal": True, "earned_next": 1000.0, "written_next": 1000.0}
    covers = [
        (replace(QS, lobs=A, share=0.2), {"R1": 1}),
        (replace(QS, name="NEW", step=3, share=share), {"R1": 1} if placed else {}),
    ]
    own = renewal | dict.fromkeys(("earned_next", "written_next"), 200 + 800 * share)
    supplied = {"windstorm": {"amount": 400, "lob": "a"}}
    formula = company(
        [line(**renewal)],
        [ceded("R1", **own)],
        [reinsurer("R1", "BB")],
        covers=covers,
        supplied=supplied,
    )
    formula.position.business[["premium", "year_share"]] = 1000.0, 1.0
    return formula


@pytest.mark.parametrize("placed", [True, False])
def test_the_quick_scr_and_the_full_one_are_those_of_a_company_that_bought_it(placed):
    today, later = insurer(0, placed), insurer(0.5)
    model = replace(MODEL, parts=PARTS.assign(premium=[1000.0, 0], is_excess=False))
    what_if, expected = WhatIf(today, Year(model, LOSSES, today.covers)), later.net["scr"]
    assert expected < 0.7 * today.net["scr"]
    shares = np.array([[0.2, 0], [0.4, 0.5]])
    assert what_if.scr(later.covers, shares)["scr"] == pytest.approx(expected)
    assert what_if.exact(later.covers)["scr"] == pytest.approx(expected)
