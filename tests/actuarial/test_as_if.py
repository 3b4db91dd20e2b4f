"""Restating losses and exposures, and sorting events by size."""

from datetime import date

import numpy as np
import pytest

from tests.actuarial.histories import YEAR_END, calibrated, history, index, table
from treatyline.actuarial import NotComputable
from treatyline.actuarial.calibration.as_if import Inflation, identified, restate
from treatyline.actuarial.calibration.inputs import Options
from treatyline.actuarial.calibration.years import history_years
from treatyline.actuarial.losses.indices import Index

PRICES = Inflation(Index("cpi", {2020: 100, 2021: 110, 2022: 120, 2023: 150}))
METHODS = ["occurrence", "development", "payment"]


def restated(rows, inflation=PRICES, target=2022, valuation=2022, method="occurrence"):
    return restate(
        identified(table("losses", rows)), inflation, target, valuation, Options(as_if=method)
    )


@pytest.mark.parametrize(
    ("method", "expected"),
    [("occurrence", 120 / 100), ("development", 150 / 110), ("payment", 120 / 110)],
)
def test_an_amount_booked_a_year_on(method, expected):
    rows = restated([{"year": 2020, "amount": 10, "booking_date": "2021-05-01"}], method=method)
    assert rows["as_if"].tolist() == pytest.approx([10 * expected])


def test_a_reserve_already_holds_some_inflation():
    # Azemi (2023), section 3.3: 3% and 0.5% up to the valuation, then 5% and 1%.
    levels = dict(zip(range(2019, 2024), np.cumprod([1, 1.03, 1.005, 1.05, 1.01]), strict=True))
    rows = [{"year": 2019, "amount": 100, "kind": kind} for kind in ("paid", "reserve")]
    found = restated(rows, Inflation(Index("cpi", levels)), 2023, 2021, "payment")
    assert found["as_if"].sum() == pytest.approx(217.9487, abs=5e-5)


def test_a_released_reserve_leaves_nothing():
    moves = [
        ("reserve", 100, "2020-06-01"),
        ("reserve", -100, "2021-06-01"),
        ("paid", 110, "2021-06-01"),
    ]
    rows = [
        {"year": 2020, "loss_id": "A", "kind": k, "amount": a, "booking_date": d}
        for k, a, d in moves
    ]
    assert restated(rows, method="payment")["as_if"].sum() == pytest.approx(120)


@pytest.mark.parametrize("method", METHODS)
def test_a_flat_index_changes_nothing(method):
    flat = Inflation(Index("flat", dict.fromkeys(range(2015, 2030), 7.0)))
    rows = [
        {"year": 2016, "amount": -5, "kind": kind, "booking_date": "2019-01-01"}
        for kind in ("paid", "reserve")
    ]
    assert restated(rows, flat, method=method)["as_if"].tolist() == [-5, -5]


def test_superimposed_inflation_annuities_and_extrapolation():
    row = {"year": 2021, "amount": 50, "annuity": 3, "annuity_years": 20}
    found = restated([row], Inflation(PRICES.index, 0.02), target=2026).iloc[0]
    assert (found.nominal, found.as_if, found.extrapolated) == (
        110,
        pytest.approx(200 * 1.02**5),
        True,
    )
    with pytest.raises(NotComputable, match="annuity_years"):
        restated([row | {"annuity_years": None}])
    with pytest.raises(NotComputable, match="index cpi has no value for 2019"):
        restated([row | {"year": 2019}])


def test_exposure_is_restated_for_volume_money_and_safety():
    # Azemi (2023), section 3.2: 4 events, exposure doubled, and two gains of 2%.
    rows = [
        {"year": 2020, "exposure": 100},
        {"year": 2021, "exposure": 0, "safety_gain": 0.02},
        {"year": 2022, "exposure": 240, "safety_gain": 0.02},
    ]
    years = history_years(table("exposures", rows), [], YEAR_END, lambda age: 1, PRICES)
    old, new = years.as_if(2022)
    assert 4 * new / old == pytest.approx(7.6832)


def test_completeness_is_given_or_patterned_or_elapsed():
    rows = table(
        "exposures",
        [
            {"year": 2023, "exposure": 1, "reported_share": 0.9},
            {"year": 2024, "exposure": 1},
            {"year": 2025, "exposure": 1},
        ],
    )
    patterned, elapsed = (
        history_years(rows, [], date(2025, 3, 31), p, PRICES)
        for p in (lambda age: age / 60, lambda age: None)
    )
    assert (patterned.completeness.tolist(), patterned.caveats) == ([0.9, 0.25, 0.05], ())
    assert elapsed.completeness.tolist() == [0.9, 1, 0.25]
    assert "no reporting pattern" in elapsed.caveats[0]


def test_rows_make_losses_and_losses_make_events():
    rows = [
        {"loss_id": "A", "event_id": "storm", "amount": 60},
        {"loss_id": "A", "amount": 10},
        {"loss_id": "B", "event_id": "storm", "amount": 40},
        {"loss_id": "C", "event_id": "storm", "amount": 7},
        {"loss_id": "C", "amount": 500, "exclusion": "war"},
        {"loss_id": "storm", "amount": 80},
        {"amount": 90},
        {"amount": 90},
        {"amount": 120, "year": 2024},
        {"amount": 999, "year": 2023},
    ]
    exposures = [
        {"year": 2024, "exposure": 1, "reporting_threshold": 150},
        {"year": 2025, "exposure": 1},
    ]
    found, _ = calibrated(
        history(losses=[{"year": 2025} | row for row in rows], exposures=exposures)
    )
    assert sorted(found.events[["nominal", "row_count", "size_class"]].values.tolist()) == [
        [80, 1, "attritional"],
        [90, 1, "attritional"],
        [90, 1, "attritional"],
        [110, 3, "large"],
        [120, 1, "below_reporting_threshold"],
        [507, 2, "excluded"],
        [999, 1, "no_exposure"],
    ]


@pytest.mark.parametrize(("inflation", "large"), [(0, 1), (0.1, 3), (1, 5)])
def test_events_are_sized_after_indexing(inflation, large):
    losses = [{"year": 2024, "amount": amount} for amount in (50, 60, 90, 95, 100, 110)]
    found, _ = calibrated(history(losses=losses), superimposed_inflation=inflation)
    assert found.summaries["large_losses"][0] == large


def test_attritional_cost_is_the_mean_chain_ladder_ultimate():
    moves = {2023: [100, 50, 15], 2024: [110, 66], 2025: [120]}
    rows = [
        {"year": y, "amount": a, "booking_date": f"{y + lag}-07-01"}
        for y in moves
        for lag, a in enumerate(moves[y])
    ]
    exposures = [{"year": year, "exposure": 2 if year == 2023 else 1} for year in moves]
    found, _ = calibrated(history([{"threshold": 1000}], rows, exposures))
    assert found.years["attritional_ultimate"].tolist() == pytest.approx([165, 193.6, 204.9143])
    assert found.summaries["attritional_cost"][0] == pytest.approx((165 / 2 + 193.6 + 204.9143) / 3)


def test_a_history_of_large_losses_has_no_attritional_cost():
    rows = [{"year": 2025, "amount": amount} for amount in (0, 150, 200)]
    found, _ = calibrated(history([{"index_id": "cpi"}], rows, indices=index({2025: 1})))
    assert found.summaries["attritional_cost"].isna().all()
