import math

import numpy as np
import pytest

from tests.actuarial.triangles import (
    BY_HAND,
    PATTERN,
    cells,
    expected,
    project,
    published,
    rcd,
    total,
    upper,
)

# Six links at the first step, with ratios of 1.1, 3, 1.5, 2, 1.2 and 1.4.
STARTS, ENDS = np.array([100, 50, 200, 100, 50, 100]), np.array([110, 150, 300, 200, 60, 140])
SIX = [*zip(STARTS, ENDS, strict=True), [10]]
EXACT = upper(np.outer([100, 120, 90, 150, 110], PATTERN))


def factors(rows, *selections):
    return project(cells(rows), "selected", selections=selections)["factors"]


def origins(table, *selections, method="selected"):
    return project(table, method, selections=selections)["origins"]


@pytest.mark.parametrize(
    ("selections", "factor"),
    [
        ([], 960 / 600),
        ([("latest_diagonals", {"value": 2})], 200 / 150),
        (["drop_extremes"], 700 / 450),
        (["simple_average"], 10.2 / 6),
        (["least_squares"], STARTS @ ENDS / (STARTS @ STARTS)),
        ([("exclude", {"origin": "2002"})], 810 / 550),
        ([("exclude", {"calendar": "2004"})], 660 / 400),
        ([("factor", {"development": 12, "value": 1.25}), "simple_average"], 1.25),
        # The window comes first, and four links are too few to drop extremes from.
        ([("latest_diagonals", {"value": 5}), ("exclude", {"origin": "2003"}), "drop_extremes"], 550 / 300),
    ],
)  # fmt: skip
def test_each_way_to_select_a_factor(selections, factor):
    assert factors(SIX, *selections)["factor"][0] == pytest.approx(factor)
    assert total(SIX, "selected", *selections).reserve == pytest.approx(10 * (factor - 1))
    assert total(SIX, "mack", *selections).reserve == pytest.approx(6)


def test_each_link_says_why_it_is_left_out():
    rows = [[100, 500], [-5, 10], [0, 7], *SIX]
    selections = [("latest_diagonals", {"value": 8}), ("exclude", {"origin": "2006"}), "drop_extremes", "exclude_zeros"]  # fmt: skip
    links = project(cells(rows), selections=selections)["links"]
    causes = ["old", "negative", "zero", "extreme", "extreme", "excluded", "", "", ""]
    assert list(links["left_out"].fillna("")) == causes


def test_the_error_of_a_simple_average_and_of_an_override():
    sigma2 = (STARTS * (ENDS / STARTS - 1.6) ** 2).sum() / 5
    found = total(SIX, "chain_ladder", "simple_average")
    assert found.estimation_error**2 == pytest.approx(100 * sigma2 * (1 / STARTS).sum() / 36)
    forced = total(SIX, "chain_ladder", ("factor", {"development": 12, "value": 1}))
    assert (forced.reserve, forced.std_error**2) == pytest.approx((0, sigma2 * (10 + 100 / 600)))


def test_the_printed_selection_on_construction_claims():
    window = ("latest_diagonals", {"value": 5})
    flat = ("factor", {"development": 120, "until": 999, "value": 1})
    assert total(rcd("attritional"), "selected", window, flat).ultimate == pytest.approx(474.34, abs=0.02)  # fmt: skip


@pytest.mark.parametrize("name", ["taylor_ashe", "raa", "merz_wuthrich_2008"])
def test_a_log_linear_last_sigma_matches_r(name):
    found = total(published(name), "chain_ladder", "log_linear_sigma")
    assert found.std_error == pytest.approx(expected(name)["total_mack_se_loglinear_sigma"])


@pytest.mark.parametrize(
    ("name", "excess"),
    [
        ("exponential_tail", lambda j: 2 * math.exp(-0.7 * j)),
        ("inverse_power_tail", lambda j: 2 * j**-2.5),
    ],
)
def test_a_fitted_tail_carries_on_an_exact_curve(name, excess):
    pattern = np.cumprod([1, *(1 + excess(j) for j in range(1, 6))])
    tail = factors(upper(np.outer(np.arange(1, 7), pattern)), (name, {"value": 240})).iloc[-1]
    assert tail.factor == pytest.approx(math.prod(1 + excess(j) for j in range(6, 20)))


def test_a_tail_with_its_own_risk_is_one_more_step():
    risk = ("tail", {"value": 1.1}), ("tail_sigma", {"value": 2}), ("tail_error", {"value": 0.03})
    for method in ("chain_ladder", "odp"):
        found = total(EXACT, method, *risk)
        assert found.ultimate == pytest.approx(570 * 1.1)
        assert (found.process_error**2, found.estimation_error) == pytest.approx((4 * 570, 17.1))
    for method in ("mack_bootstrap", "odp_bootstrap"):
        simulated = total(EXACT, method, *risk, paths=20_000)
        assert simulated.std_error == pytest.approx(found.std_error, rel=0.03)


def test_bornhuetter_ferguson_and_cape_cod_by_hand():
    premiums, developed = np.array([300, 200, 400, 500]), np.array([1, 1, 6 / 7, 4 / 7])
    table = cells(BY_HAND, premium=premiums, priced_loss_ratio=0.8)
    found = origins(table, method="bornhuetter_ferguson")
    assert list(found["reserve"]) == pytest.approx(0.8 * premiums * (1 - developed))
    ratio = 700 / (premiums @ developed)
    found = origins(table, method="cape_cod")
    assert list(found["reserve"]) == pytest.approx(ratio * premiums * (1 - developed))


def test_priors_equal_to_the_ultimates_give_the_chain_ladder_and_only_their_own_error():
    table = cells(EXACT, prior=[100, 120, 90, 150, 110])
    found = total(table, "bornhuetter_ferguson", ("prior_error", {"value": 0.25}))
    assert found.reserve == pytest.approx(total(table).reserve)
    assert found.std_error == pytest.approx(0.25 * found.reserve)


def test_the_error_of_bornhuetter_ferguson_on_simulated_squares():
    random, means, misses, errors = np.random.default_rng(1), 1000 * np.diff(PATTERN, prepend=0), [], []  # fmt: skip
    for _ in range(200):
        square = random.gamma(means / 4, 4, (12, 5)).cumsum(axis=1)
        rows = [row[: 12 - i] for i, row in enumerate(square)]
        found = total(cells(rows, prior=1000), "bornhuetter_ferguson", ("prior_error", {"value": 0}))  # fmt: skip
        misses.append(found.ultimate - square[:, -1].sum())
        errors.append(found.std_error)
    assert np.std(misses) == pytest.approx(np.mean(errors), rel=0.15)


def test_each_origin_takes_its_own_method_with_its_reason():
    table = cells(EXACT, premium=200.0)
    found = origins(
        table,
        ("loss_ratio", {"value": 0.6}),
        ("bornhuetter_ferguson", {"until": 24, "reason": "young"}),
        ("expected_loss", {"origin": "2005", "reason": "too young"}),
        ("ultimate", {"origin": "2002", "value": 133}),
        ("case_estimate", {"origin": "2003"}),
    )
    assert list(found["ultimate"]) == pytest.approx([100, 133, 72, 90 + 120 * 0.4, 120])
    assert list(found["reason"][3:]) == ["young", "too young"]
    assert found["selected_method"][0] == "chain_ladder"


def test_the_selected_range_is_centred_on_the_selected_reserve():
    table = published("taylor_ashe").assign(premium=7e6)
    plain, mixed = (
        total(table, "selected", *choice, paths=20_000)
        for choice in ([], [("cape_cod", {"until": 36})])
    )
    assert plain.reserve == pytest.approx(18_680_855.61)
    assert plain.std_error == pytest.approx(2_447_095, rel=0.03)
    assert mixed.q05 < mixed.q50 < mixed.reserve < mixed.q95
    assert 0 < mixed.one_year_error < mixed.std_error


@pytest.mark.parametrize("method", ["odp", "calibrated"])
def test_a_method_chosen_for_every_origin_brings_its_own_range(method):
    own, selected = (
        total(published("taylor_ashe"), name, method, paths=20_000) for name in (method, "selected")
    )
    assert selected.reserve == pytest.approx(own.reserve)
    assert selected.std_error == pytest.approx(own.std_error, rel=0.04)


@pytest.mark.parametrize(
    ("selections", "words"),
    [
        ([("cape_cod", {"origin": "1999"})], "names 1999, which is not an origin"),
        ([("factor", {"development": 2, "value": 1})], "matches no step: they start at 12, 24"),
        (["simple_average", "least_squares"], "contradicts simple_average"),
        ([("tail", {"value": 1.1}), ("exponential_tail", {"value": 240})], "contradicts tail"),
        ([("exponential_tail", {"value": 240})], "needs three factors above 1"),
        ([("exponential_tail", {"value": 20})], "must end after the last age, 36 months"),
        ([("loss_ratio", {"value": 0.7})], "has no premium"),
        ([("elapsed", {"value": 0.5})], "cannot apply to 2001"),
        (["bornhuetter_ferguson"], "needs a premium and a loss ratio"),
        ([("exclude", {"development": 24})], "select a factor"),
    ],
)
def test_a_selection_that_cannot_apply_gives_no_selected_figure(selections, words):
    found = total(BY_HAND, "selected", *selections)
    assert (found.status, math.isnan(found.reserve)) == ("failed", True)
    assert words in found.reason
    assert total(BY_HAND, "mack", *selections).reserve > 0


def test_of_nested_ranges_the_narrower_prevails():
    table = cells(EXACT, premium=200.0)
    found = origins(table, ("cape_cod", {"until": 36}), ("case_estimate", {"until": 12}))
    assert list(found["selected_method"][2:]) == ["cape_cod", "cape_cod", "case_estimate"]


def test_a_selection_that_the_chosen_method_does_not_take_is_said():
    table, override = cells(EXACT, premium=200.0), ("factor", {"development": 12, "value": 3})
    assert "odp does not take the selected factors" in total(table, "selected", "odp", override).reason  # fmt: skip
    assert "loss ratio is not used" in total(table, "selected", ("loss_ratio", {"value": 1})).reason


def test_an_exclusion_that_matches_nothing_is_said():
    assert "matches no observed link" in total(SIX, "selected", ("exclude", {"calendar": "1990"})).reason  # fmt: skip
