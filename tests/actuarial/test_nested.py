import json
import math

import numpy as np
import pandas as pd
import pytest

from tests.actuarial.cubes import (
    DELAYS,
    PAID,
    SIZES,
    premium_rows,
    product_cube,
    ranges,
    rcd_cube,
    rcd_premiums,
    reserve,
    totals,
)
from tests.support import reference
from treatyline.actuarial.construction.inflation import Inflation
from treatyline.actuarial.triangles.draws import Sampling

PATHS = 20_000
FLOWS = np.convolve(np.convolve(SIZES, DELAYS), np.diff(PAID, prepend=0))[12:]


@pytest.mark.parametrize("mode", ["source", "full"])
def test_a_real_cover_against_a_separate_simulation(mode):
    tables = reserve(rcd_cube(), rcd_premiums(), paths=100_000, is_full=mode == "full")
    figures = json.loads(reference("construction/expected_values.json").read_text())
    rows, [found] = ranges(tables), tables["totals"].itertuples()
    for horizon in ("ultimate", "one_year"):
        expected, own = figures["nested_simulation"][f"{mode}_{horizon}"], rows.loc[horizon]
        spreads = [expected[f"{item}_sd"] for item in ("psap", "psnem", "total")]
        spreads.append(math.sqrt(expected["new_year_variance"]))
        assert list(own["std_error"][:4]) == pytest.approx(spreads, rel=0.03)
        means = [expected["psnem_mean"], expected["new_year_mean"]]
        assert list(own["mean"][["psnem", "new_year"]]) == pytest.approx(means, rel=0.005)
        assert own["q995"]["total"] - own["mean"]["total"] == pytest.approx(expected["q995_minus_mean"], rel=0.05)  # fmt: skip
    assert found.one_year_scr == pytest.approx({"source": 86.1, "full": 89}[mode], rel=0.05)
    assert found.correlation == pytest.approx({"source": 0.64, "full": 0.59}[mode], abs=0.02)
    new_year = rows.loc["ultimate", "new_year"]
    left = 1 - new_year["mean"] * figures["psap_total"]["sum_alpha_squared"] / new_year.std_error**2
    assert found.kappa**2 == pytest.approx(left if left > 0 else math.nan, abs=1e-3, nan_ok=True)


def test_with_manifested_claims_known_it_is_macks_model_of_the_opening_years():
    # The closed forms on the developed triangle, with no premium.
    known = [("psap", "sigma", {"value": 0})]
    rows = ranges(reserve(rcd_cube(), (), known, paths=PATHS))
    spreads = [rows.loc[horizon, "psnem"].std_error for horizon in ("ultimate", "one_year")]
    assert spreads == pytest.approx([36.8105, 25.3959], rel=0.03)


@pytest.mark.parametrize(("is_full", "error"), [(False, 0), (True, 1)])
def test_the_anchors_variance(is_full, error):
    premiums = 2 * SIZES * np.random.default_rng(0).lognormal(0, 0.1, 12)
    earlier, amounts = premiums[:-1], 0.08 * SIZES[:-1]
    ratio = amounts.sum() / earlier.sum()
    spread = ((amounts - ratio * earlier) ** 2 / earlier).sum() / 10
    variance = spread * premiums[-1] * (1 + error * premiums[-1] / earlier.sum())
    rows = ranges(reserve(product_cube(), premium_rows(premiums), paths=PATHS, is_full=is_full))
    for horizon in ("ultimate", "one_year"):
        assert rows.loc[horizon, "psnem"].std_error == pytest.approx(variance**0.5 / 0.08, rel=0.02)


def test_years_on_a_target_share_the_error_of_their_prior():
    target = [("psnem", "expected_loss", {"until": 36}), ("psnem", "prior_error", {"value": 0.2})]
    rows = ranges(reserve(product_cube(), premium_rows(), target, paths=PATHS))
    on_target = 180 * 0.82 + 200 * 0.92 + 190 * 0.98
    assert rows.loc["ultimate", "psnem"].std_error == pytest.approx(0.2 * on_target, rel=0.02)


def test_a_noisy_cube_is_unbiased_and_less_uncertain_at_one_year():
    tables = reserve(product_cube(0.3, noise=0.15), premium_rows(), paths=PATHS)
    rows, [found] = ranges(tables), tables["totals"].itertuples()
    year, final = rows.loc["one_year", "total"], rows.loc["ultimate", "total"]
    assert [year["mean"], final["mean"]] == pytest.approx([found.psap + found.psnem] * 2, rel=0.005)
    assert 0 < year.std_error < final.std_error
    assert found.scr_with_kappa < found.one_year_scr or math.isnan(found.kappa)


def test_recoveries_that_follow_the_claims_take_their_share_of_the_risk():
    rows = product_cube(noise=0.15)
    net = [row | {"recoveries": 0.4 * (row["paid"] + row["outstanding"])} for row in rows]
    gross, found = (totals(cube, paths=PATHS).one_year_scr for cube in (rows, net))
    assert found == pytest.approx(0.6 * gross, rel=0.03)


def test_multiplicative_scaling_moves_the_scr_with_the_booked_reserve():
    rows = product_cube(noise=0.15)
    plain = totals(rows)
    booked = {"s": 1.2 * (plain.psap + plain.psnem)}
    assert totals(rows, booked=booked).one_year_scr == plain.one_year_scr
    scaled = totals(rows, booked=booked, is_multiplicative=True)
    assert scaled.one_year_scr == pytest.approx(1.2 * plain.one_year_scr)


def scenarios(*paths, segment=None):
    return pd.DataFrame(
        {"segment": segment, "scenario": str(name), "years_ahead": year, "rate": rate}
        for name, rates in enumerate(paths)
        for year, rate in enumerate(rates, start=1)
    )


def inflated(table, **options):
    rows = ranges(reserve(product_cube(), scenarios=table, **options), with_inflation=True)
    return rows.loc["ultimate", "total"], rows.loc["one_year", "total"]


def test_two_scenarios_by_hand():
    low, high = np.cumprod([[1.01] * 25, [1.05] * 25], axis=1)[:, : len(FLOWS)]
    final, year = inflated(scenarios([0.01] * 25, [0.05] * 25))
    outcomes = [FLOWS @ (2 * index / (low + high)) for index in (low, high)]
    assert (final.q05, final.q95, final["mean"]) == pytest.approx((*outcomes, FLOWS.sum()))
    # The first year tells the two apart.
    assert year.q95 == pytest.approx(outcomes[1])


def test_scenarios_that_part_only_later_are_no_risk_in_the_first_year():
    table = scenarios([0.02] + [0.01] * 24, [0.02] + [0.05] * 24)
    final, year = inflated(table)
    assert year.std_error == pytest.approx(0, abs=1e-6)
    _, whole = inflated(table, inflation=Inflation(is_strict=False))
    assert whole.std_error == pytest.approx(final.std_error) != 0


def test_identical_scenarios_change_nothing_and_a_covers_own_come_first():
    table = pd.concat([scenarios([0] * 25, [0.2] * 25), scenarios([0.09] * 25, [0.09] * 25, segment="s")])  # fmt: skip
    final, _ = inflated(table)
    assert (final["mean"], final.std_error) == pytest.approx((FLOWS.sum(), 0), abs=1e-6)


def test_scenarios_that_end_too_soon_give_no_figure_with_inflation():
    found = totals(product_cube(), scenarios=scenarios([0.02] * 5, [0.03] * 5))
    assert math.isnan(found.scr_with_inflation)
    assert "payments run for 13 years, and the scenarios for 5" in found.reason


def test_the_generator_has_the_spread_of_its_autoregression():
    index = Inflation(sd=0.02, persistence=0.5).relative_index(3, Sampling(PATHS))
    assert index.mean(axis=1) == pytest.approx(1)
    spreads = 0.02 * np.sqrt(np.cumsum(np.array([1, 1.5, 1.75]) ** 2))
    assert np.log(index).std(axis=1) == pytest.approx(spreads, rel=0.02)
