import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.actuarial.triangles import BY_HAND, cells, expected, project, published, rcd, total

_ = None


def test_a_trapezoid_worked_by_hand():
    f1, f2 = 600 / 400, 350 / 300
    s1 = (100 * (2 - f1) ** 2 + 100 * (1 - f1) ** 2 + 0) / 2
    s2 = 200 * (1.1 - f2) ** 2 + 100 * (1.3 - f2) ** 2
    u3, u4 = 300 * f2, 50 * f1 * f2
    q1, q2 = s1 / f1**2, s2 / f2**2
    msep = (
        u3**2 * q2 * (1 / 300 + 1 / 300)
        + u4**2 * (q1 * (1 / 50 + 1 / 400) + q2 * (1 / 75 + 1 / 300))
        + 2 * u3 * u4 * q2 / 300
    )
    one_year = q1 * (1 / 50 + 1 / 400) * u4**2 + q2 * (2 / 300) * (u3 + u4 / 2) ** 2
    found = total(BY_HAND)
    assert (found.status, found.latest) == ("warning", 700)
    assert (found.reserve, found.std_error**2) == pytest.approx((u3 + u4 - 350, msep))
    assert found.one_year_error**2 == pytest.approx(one_year)
    assert "the last factor is 1.167, yet there is no tail" in found.reason

    shape = math.sqrt(math.log(1 + msep / found.reserve**2))
    law = stats.lognorm(shape, scale=found.reserve / math.exp(shape**2 / 2))
    assert law.std() == pytest.approx(found.std_error)
    assert [found.q05, found.q50, found.q95, found.q995] == pytest.approx(
        law.ppf([0.05, 0.5, 0.95, 0.995])
    )


@pytest.mark.parametrize(
    ("name", "reserve", "error", "one_year"),
    [
        # As printed in the R ChainLadder documentation; two one-year errors come from a peer.
        ("taylor_ashe", 18_680_855.61, 2_447_094.86, 1_778_967.66),
        ("raa", 52_135.23, 26_909.01, 25_181.95),
        ("merz_wuthrich_2008", 2_237_826.11, 108_401.39, 81_080.55),
    ],
)
def test_published_triangles(name, reserve, error, one_year):
    results = project(published(name), "mack")
    found = results["totals"].iloc[0]
    assert found.status == "ok"
    printed = pytest.approx((reserve, error, one_year), abs=0.005)
    assert (found.reserve, found.std_error, found.one_year_error) == printed

    peer = expected(name)
    assert list(results["factors"].factor) == pytest.approx(peer["factors"])
    assert list(results["factors"].sigma) == pytest.approx(peer["sigma"])
    assert list(results["origins"].reserve) == pytest.approx(peer["reserve"])
    assert list(results["origins"].std_error) == pytest.approx(peer["mack_se"])


def test_quarterly_triangles():
    sample, medical = (
        project(published(name), "mack")["totals"]
        for name in ("quarterly_sample", "quarterly_medical")
    )
    assert list(sample.reserve) == pytest.approx([2_775.89, 3_182.27], abs=0.005)
    assert "unexpired cover included (2006)" in sample.reason[0]
    assert (medical.reserve[0], medical.std_error[0]) == pytest.approx((3_959_498.34, 585_805.06))
    assert math.isnan(medical.one_year_error[0])
    assert "12-month steps" in medical.reason[0]


def test_cells_from_before_the_records_began_are_not_zeros():
    results = project(rcd(), "mack")
    found = results["totals"].iloc[0]
    figures = results["factors"].factor[0], found.ultimate, found.std_error, found.one_year_error
    assert figures == pytest.approx((1.2865, 459.2013, 16.8952, 9.3581), abs=5e-5)


@pytest.mark.parametrize(
    ("rows", "reserve", "words"),
    [
        ([[0, 30], [10, 20], [20, 40], [10]], 10 * (90 / 30 - 1), "growth from zero"),
        ([[-5, 30], [10, 20], [20, 40], [10]], 10, "negative amount are left out (2001)"),
        ([[10, 20, 20], [20, 40, 40], [30, 60], [0]], 0, "origins at zero get no reserve (2004)"),
        ([[10, 20], [20, 40], [-10]], -10, "negative origins"),
        ([[10, 20], [20, 40], [5], [10]], 15, "older than the valuation (2003)"),
        (
            [[10, 20, _, 30], [10, 20, _, 30], [10, 20, 25, 30], [10, 20]],
            10,
            "36 months are off the grid",
        ),
        ([[10, 30], [20]], 40, "no standard error"),
        ([[10, 30], [20, 50]], 0, "already at the last age"),
    ],
)
def test_awkward_data_gives_a_figure_with_a_warning(rows, reserve, words):
    found = total(rows)
    assert (found.status, found.reserve) == ("warning", pytest.approx(reserve))
    assert words in found.reason


def test_a_hole_loses_only_its_two_links():
    factors = project(cells([[10, _, 90], [10, 20, 30], [20, 40], [5]]), "mack")["factors"]
    assert (list(factors.factor), list(factors.links)) == ([2, 1.5], [2, 1])


def test_a_release_gives_a_negative_reserve_with_normal_quantiles():
    found = total([[100, 90], [100, 70], [50]])
    assert (found.status, found.reserve, found.q50) == (
        "ok",
        pytest.approx(-10),
        pytest.approx(-10),
    )
    assert found.q95 == pytest.approx(-10 + 1.6448536 * found.std_error)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([[0, 0], [0]], "every origin stands at zero"),
        ([[10], [20]], "only one development age"),
        ([[10, 20, 30]], "only one origin"),
        ([[10, 20], [0]], "still developing stands at zero"),
        ([[0, 0, 0], [10, 20], [5]], "no origin has a positive amount to develop from 24 months"),
        ([[10, 20, 30], [10, 20, 0], [10, 0, 0]], "still to come"),
        (
            [[_, 10, _, 20, 22], [_, 10, _, 20], [_, 10, 15], [5]],
            "36 months are off the other origins",
        ),
        ([[10, 20, 30], [10, 20, 20], [10, 10, 10]], "never moves"),
        ([[10, -20], [5]], "factor from 12 months is negative"),
    ],
)
def test_no_factor_is_ever_a_silent_1(rows, words):
    found = total(rows)
    assert found.status == "failed"
    assert words in found.reason
    assert found[["ultimate", "reserve", "std_error", "q995"]].isna().all()


@given(st.lists(st.floats(1, 1e6), min_size=4, max_size=8), st.data())
def test_a_product_of_rows_and_columns_is_recovered_without_error(sizes, data):
    n = len(sizes)
    shares = data.draw(st.lists(st.floats(0.1, 2), min_size=n, max_size=n))
    found = total([[size * share for share in shares[: n - i]] for i, size in enumerate(sizes)])
    assert found.ultimate == pytest.approx(sum(sizes) * shares[-1])
    assert found.std_error == pytest.approx(0, abs=1e-9 * sum(sizes))


@given(st.integers(0, 10**6), st.floats(1e-3, 1e6))
def test_the_unit_scales_the_result_and_row_order_does_not_matter(seed, unit):
    square = np.random.default_rng(seed).gamma(2, size=(6, 6)).cumsum(axis=1)
    table = cells([row[: 6 - i] for i, row in enumerate(square)])
    other = table.sample(frac=1, random_state=seed).assign(value=lambda t: t.value * unit)
    one, two = (
        project(t, "mack")["totals"].select_dtypes("number").iloc[0].dropna()
        for t in (table, other)
    )
    assert list(two / unit) == pytest.approx(list(one))
    assert one.one_year_error <= one.std_error
    assert math.hypot(one.process_error, one.estimation_error) == pytest.approx(one.std_error)
