import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from tests.actuarial.triangles import BY_HAND, PATTERN, cells, project
from treatyline.actuarial.triangles.calibrated import ReserveLaw


def calibrated(table, part="totals"):
    return project(table, "calibrated")[part]


def triangle(ultimates, noise=0.0, seed=0):
    steps = np.diff(PATTERN, prepend=0) * np.random.default_rng(seed).lognormal(0, noise, (5, 5))
    square = np.array(ultimates)[:, None] * steps.cumsum(axis=1)
    return cells([row[: 5 - n] for n, row in enumerate(square)])


def test_an_exact_pattern_is_recovered_and_still_has_a_range():
    ultimates = [100, 120, 90, 150, 110]
    table = triangle(ultimates)
    table["premium"] = table["origin"].map(lambda year: ultimates[int(year) - 2001] / 0.7)
    [total] = calibrated(table).itertuples()
    assert total.q50 == pytest.approx(ultimates @ (1 - PATTERN[::-1]))
    assert total.q05 < 0.8 * total.q50 < 1.2 * total.q50 < total.q95
    assert calibrated(table, "origins")["reserve"].sum() == pytest.approx(total.reserve)


def test_a_factor_mixes_recent_links_with_the_median():
    recent = (0.55**2 * 200 + 0.55 * 100 + 300) / (0.55**2 * 100 + 0.55 * 100 + 200)
    factors = calibrated(cells(BY_HAND), "factors")
    assert factors["factor"].iloc[0] == pytest.approx((recent + 1.5) / 2)


def test_premiums_give_a_loss_free_year_a_reserve():
    table = triangle([100, 100, 100, 100, 0])
    assert calibrated(table, "origins")["reserve"].iloc[-1] == 0
    nearness = 0.75 ** np.arange(4, -1, -1)
    cost = 100 * (nearness * PATTERN[::-1])[:-1].sum() / (nearness * PATTERN[::-1]).sum()
    [with_premium] = calibrated(table.assign(premium=200.0), "origins")["reserve"].iloc[-1:]
    [total] = calibrated(table.assign(premium=200.0)).itertuples()
    assert with_premium * total.q50 / total.reserve == pytest.approx(0.7 * 0.7 * cost)


def test_an_erratic_segment_is_drawn_towards_a_pool_of_ten_and_not_of_nine():
    erratic = triangle([100] * 5, noise=0.8, seed=3)
    peers = [triangle([100] * 5, 0.02, n).assign(segment=f"peer {n}") for n in range(10)]

    def first_factor(count):
        factors = calibrated(pd.concat([erratic, *peers[:count]]), "factors")
        return factors[factors["segment"] == "s"]["factor"].iloc[0]

    assert abs(first_factor(0) - 2) > 0.2
    assert first_factor(8) == first_factor(0)
    assert first_factor(9) == pytest.approx(2, abs=0.03)


def test_the_moments_of_the_range_by_quadrature():
    law, student = ReserveLaw(10.0, 2.0, 3.0, 4.5), stats.t(4.5)

    def expect(function):
        below = integrate.quad(lambda t: function(10 + 2 * t) * student.pdf(t), -np.inf, 0)
        return (
            below[0] + integrate.quad(lambda t: function(10 + 3 * t) * student.pdf(t), 0, np.inf)[0]
        )

    mean = expect(lambda x: x)
    assert (law.mean, law.sd**2) == pytest.approx((mean, expect(lambda x: (x - mean) ** 2)))
    assert law.quantile([0.05, 0.995]) == pytest.approx(10 + [2, 3] * student.ppf([0.05, 0.995]))


@given(st.lists(st.sampled_from([0, 0, -5, 1, 40, 900]), min_size=15, max_size=15), st.booleans())
def test_a_sparse_triangle_has_figures_where_mack_has_and_scales_with_its_unit(steps, has_premium):
    rows = [np.cumsum(row) for row in np.split(np.array(steps), [5, 9, 12, 14])]
    table = cells(rows).assign(premium=1000.0 if has_premium else np.nan)
    one, other = (
        project(table.assign(value=unit * table["value"]), "mack", "calibrated")["totals"]
        for unit in (1, 1024)
    )
    figures = ["reserve", "std_error", "q995"]
    assert np.isfinite(one[figures]).nunique().max() == 1
    assert other[figures].to_numpy() == pytest.approx(1024 * one[figures].to_numpy(), nan_ok=True)
