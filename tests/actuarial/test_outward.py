import json
import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from tests.support import reference
from treatyline.actuarial.losses.clauses import Reinstatements
from treatyline.actuarial.losses.contracts import Layer, stop_loss
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.severity import Gpd
from treatyline.actuarial.outward.covers import Cover, scopes_of
from treatyline.actuarial.outward.fac_cessions import fac_cessions
from treatyline.actuarial.outward.programme import Losses, cede
from treatyline.actuarial.outward.simulation import Simulation
from treatyline.actuarial.outward.sources import Model, Source, Writing
from treatyline.actuarial.outward.year import Year, floors

PARTS = pd.DataFrame({"lob": ["a", "b"], "unit": "", "premium": [200.0, 0], "expenses": [30.0, 0]})


def xl(retention, limit, reinstatements=math.inf, aad=0.0, rates=(), **terms):
    layer = Layer(retention, limit, aad).with_reinstatements(reinstatements)
    paid = Reinstatements(reinstatements, rates)
    return Cover(f"xs {retention}", "xl", layer=layer, reinstatements=paid, **terms)


def losses_of(years, bulk=0.0):
    """Take each year's events in order, as pairs of amounts for the two parts."""
    events = np.array([event for year in years for event in year], float).reshape(-1, 2)
    when = np.repeat(np.arange(len(years)), [len(year) for year in years])
    rows = np.repeat(np.arange(len(events)), 2), np.tile([0, 1], len(events)), events.ravel()
    return Losses(np.outer([1, 0], np.full(len(years), bulk)), when, *rows)


def model_of(sources=None, writings=(), attritional=(0.0, 0.0), spread=0.2):
    return Model(PARTS, np.array(attritional), np.full(2, spread), sources or {}, list(writings))


def test_a_worked_year():
    covers = [
        xl(40, 60, 1, rates=(1.0,), premium=12),
        Cover("QS", "quota_share", 2, 0.6, commission=30 / 200 + 0.015),
    ]
    losses = losses_of([[(30, 0), (70, 0), (130, 0), (120, 0)]], bulk=66)
    excess, _ = cede(covers, scopes_of(covers, PARTS), losses)
    assert excess.ceded.amounts[::2] == pytest.approx([0, 30, 60, 30])
    assert excess.reinstatement.sum() == pytest.approx(12)
    table = Year(model_of(), losses, covers).line_table()
    net = table.query("level == 'book' and basis == 'net'").iloc[0]
    assert (net["result"], net["premium"]) == pytest.approx((-58.2, 70.4))


def test_a_cover_on_no_premium_is_named():
    year = Year(model_of(), losses_of([[(0, 70)]]), [xl(40, 60, premium=12, lobs=frozenset("b"))])
    assert "leaves out the premium of xs 40" in year.line_table()["reason"].iloc[-1]


def by_loop(covers, year, bulk):
    """Return each cover's recoveries, one event at a time."""
    net, found = [list(event) for event in year], {}
    for step in sorted({cover.step for cover in covers}):
        seen, seen_bulk = [list(event) for event in net], bulk
        for cover in (c for c in covers if c.step == step):
            parts = [at for at, lob in enumerate("ab") if not cover.lobs or lob in cover.lobs]
            sizes, terms = [sum(event[at] for at in parts) for event in seen], cover.layer
            own_bulk, share = seen_bulk * (0 in parts), 1.0
            if cover.kind == "stop_loss":
                total = sum(sizes) + own_bulk
                share = min(max(total - terms.aad, 0), terms.aal) / total if total else 0
            paid, running, before = [], 0.0, 0.0
            for size in sizes:
                running += min(max(size - terms.retention, 0), terms.limit)
                now = min(max(running - terms.aad, 0), terms.aal)
                paid.append(cover.share * (now - before if cover.kind == "xl" else share * size))
                before = now
            for event, whole, size, amount in zip(net, seen, sizes, paid, strict=True):
                for at in parts:
                    event[at] -= amount * whole[at] / size if size else 0
            from_bulk = cover.share * share * own_bulk * (cover.kind != "xl")
            bulk -= from_bulk
            found[cover.name] = sum(paid) + from_bulk
    return found


amounts = st.integers(0, 150)


@given(st.lists(st.lists(st.tuples(amounts, amounts), max_size=5), min_size=1, max_size=4), amounts)
def test_a_programme_cedes_what_a_loop_over_the_events_does(years, aad):
    covers = [
        xl(10, 20, 1, lobs=frozenset("a"), step=0),
        xl(40, 60, 1, aad, share=0.8),
        xl(100, math.inf),
        Cover("QS", "quota_share", 2, 0.3, lobs=frozenset("b")),
        Cover("SL", "stop_loss", 3, 0.9, stop_loss(80, 50)),
    ]
    gross = losses_of(years, bulk=25)
    recoveries = list(cede(covers, scopes_of(covers, PARTS), gross))
    for at, year in enumerate(years):
        found = {covers[one.place].name: one.ceded.totals[:, at].sum() for one in recoveries}
        assert found == pytest.approx(by_loop(covers, year, 25), abs=1e-9)
    # Every event is either ceded or retained: the last cover sees what the others leave.
    ceded, last = sum(one.ceded.amounts for one in recoveries), recoveries[-1]
    assert gross.amounts == pytest.approx(ceded + last.seen.amounts - last.ceded.amounts)
    assert (ceded <= gross.amounts + 1e-9).all()


AIRLINES = {"air": Source(Frequency(4.53 * 0.6), Gpd(19.6, 14.32434, 0.38))}
WHOLE = Writing(0, {"air": np.ones(1)}, Layer(0.0, 2000.0))


def test_a_simulated_layer_matches_its_reference_values():
    expected = json.loads(reference("large_losses/benchmarks.json").read_text())["layer"]
    covers = [xl(40, 60, 1, rates=(1.0,), premium=1.0)]
    model = model_of(AIRLINES, [WHOLE])
    year = Year(model, Simulation(model, 200_000, 1).run(floors(covers, PARTS)), covers)
    [row], expected = year.cover_table().itertuples(), expected["one_reinstatement_at_100pct"]
    assert row.mean == pytest.approx(expected["mean"], abs=4 * row.mean_error)
    assert row.sd == pytest.approx(expected["sd"], rel=0.01)
    assert row.reinstatement_premium == pytest.approx(expected["expected_reinstated_fraction"], abs=0.003)  # fmt: skip
    assert row.exhaustion_probability == pytest.approx(expected["p_exhaust_aggregate"], abs=0.003)


def test_the_year_has_its_closed_form_moments_whatever_is_kept_apart():
    law, shock = stats.genpareto(0.38, 19.6, 14.32434), 0.3
    first, second = (
        integrate.quad(lambda x, k=k: k * x ** (k - 1) * law.sf(x), 0, 2000, points=[19.6])[0]
        for k in (1, 2)
    )
    model, rate = model_of(AIRLINES, [WHOLE], (0.0, 50.0)), 4.53 * 0.6
    assert WHOLE.expected(AIRLINES) == pytest.approx(rate * first)
    simulation = Simulation(model, 200_000, 2, shock, 0.25)
    large, attritional = simulation.run(np.full(2, 60.0)).totals
    assert large == pytest.approx(simulation.run(np.full(2, math.inf)).totals[0])
    sd = math.sqrt(rate * second + (shock * rate * first) ** 2)
    assert large.mean() == pytest.approx(rate * first, abs=4 * sd / math.sqrt(200_000))
    assert large.std() == pytest.approx(sd, rel=0.02)
    assert (attritional.mean(), attritional.std()) == pytest.approx((50, 10), rel=0.005)
    # Both follow the one factor: the counts by its gamma, the attritional loss by half its score.
    assert np.cov(large, attritional)[0, 1] == pytest.approx(
        shock * rate * first * 0.5 * 10, rel=0.08
    )


def test_a_combined_event_is_split_and_stays_one_event():
    sources = {"both": Source(Frequency(2.0), None, np.array([0.5, 0.5]))}
    writings = [
        Writing(0, {"both": np.array([80.0, 30])}),
        Writing(1, {"both": np.array([20.0, 70])}),
    ]
    model, covers = model_of(sources, writings), [xl(90, 50)]
    losses = Simulation(model, 20_000, 3).run(floors(covers, PARTS))
    assert set(np.bincount(losses.events, losses.amounts)) == {100}
    assert losses.totals.mean(axis=1) == pytest.approx([110, 90], rel=0.02)
    assert Year(model, losses, covers).ceded.recoveries.mean() == pytest.approx(20, rel=0.02)


def test_an_accepted_layers_annual_terms_span_its_generators():
    sources = {name: Source(Frequency(1.0)) for name in "xy"}
    writing = Writing(0, dict.fromkeys(sources, np.array([15.0])), Layer(5, 10, 10, 20), 0.5)
    totals = Simulation(model_of(sources, [writing]), 50_000, 4).run(np.zeros(2)).totals[0]
    counts = stats.poisson(2)
    assert set(totals) == {0, 5, 10}
    assert totals.mean() == pytest.approx(5 * counts.pmf(2) + 10 * counts.sf(2), rel=0.02)


def fac_reserves(*contracts, pattern=(0.15, 0.65, 0.75, 1.0), booked=()):
    """Take each contract's months since inception, and months of cover."""
    rows = [
        SimpleNamespace(
            age_months=age,
            cover_days=months * 365.25 / 12,
            in_force=0 < age <= months,
            **{
                f"earned_{name}": min(max((age + 12 * years) / months, 0), 1)
                for name, years in (("two_ago", -2), ("one_ago", -1), ("now", 0), ("in_one", 1))
            },
        )
        for age, months in contracts
    ]
    key = {"reinsurer_id": "R", "lob": "a", "entity": "E", "currency": "EUR"}
    terms = {"premium": 100.0, "rate": 1.0, "ceded_share": 1.0, "share": 1.0, "loss_ratio": 1.0}
    ages = 12.0 * np.arange(1, len(pattern) + 1)
    found = fac_cessions(
        pd.DataFrame(map(vars, rows)).assign(**key, **terms),
        pd.DataFrame(list(booked), columns=["outstanding", "ibnr"]).assign(**key),
        pd.DataFrame({"lob": "a", "age_months": ages, "share": pattern}),
        pd.DataFrame(columns=["lob", "segment", "catastrophe", "region", "fac_basis"]).assign(is_excess=False),
        pd.DataFrame(columns=["entity", "region"]),
    )  # fmt: skip
    return found[~found["is_renewal"]]


def test_fac_reserves_run_off_along_the_pattern():
    [one] = fac_reserves((12, 12)).itertuples()
    assert one.ibnr == pytest.approx(85)
    assert one.ibnr * one.flows[:3] == pytest.approx([50, 10, 25])
    assert fac_reserves((12, 12), (24, 12), (36, 12), (48, 12))["ibnr"].sum() == pytest.approx(145)
    # Two of its five years are earned, at the ages of one year and two.
    [long] = fac_reserves((24, 60)).itertuples()
    assert (long.ibnr, long.unearned_premium) == pytest.approx((20 * (0.85 + 0.35), 60))


def test_fac_reserves_are_booked_or_unknown_without_a_pattern():
    assert fac_reserves((6, 12), pattern=())["ibnr"].isna().all()
    assert fac_reserves((0, 12), pattern=())["ibnr"].sum(skipna=False) == 0
    booked = fac_reserves((6, 12), booked=[(7.0, 2.0)])
    assert booked[["outstanding", "ibnr", "unearned_premium"]].sum().tolist() == [7, 2, 50]
