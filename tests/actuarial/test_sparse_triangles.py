"""Triangles as a reinsurer has them: thin, ragged, and valued in mid-year."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.actuarial.triangles import PATTERN, cells, mack_square, project, total, upper
from treatyline.actuarial.triangles.segments import METHODS

SIZES = np.array([100.0, 120, 90, 150, 110])
NOISY = upper(mack_square(3, 6))


def reserves(table, method, *selections):
    return list(project(table, method, selections=selections)["origins"]["reserve"])


def test_cape_cod_reserves_for_a_loss_free_year():
    table = cells(upper(np.outer([100, 100, 100, 0, 100], PATTERN)), premium=200.0)
    ratio = 100 * (1 + 0.95 + 0.8 + 0.3) / (200 * PATTERN.sum())
    assert reserves(table, "mack")[3] == 0
    assert "origins at zero get no reserve (2004)" in total(table).reason
    assert reserves(table, "cape_cod")[3] == pytest.approx(ratio * 200 * 0.4)
    assert reserves(table, "selected")[3:] == pytest.approx([ratio * 200 * 0.4, 70])
    assert total(table, "selected").std_error > 0


def test_a_loss_free_oldest_year_ends_the_pattern_a_year_sooner():
    table = cells(upper(np.outer([0, 100, 100, 100, 100], PATTERN)), premium=200.0)
    assert total(table).status == "failed"
    assert reserves(table, "selected") == pytest.approx([0, 0, 15, 35, 65])
    assert "only loss-free origins pass 48 months" in total(table, "cape_cod").reason


def test_a_missing_origin_and_a_premium_of_zero_are_said():
    table = cells(upper(np.outer(SIZES, PATTERN)), premium=[200, 200, 200, 200, 0])
    assert "missing origins after 2002" in total(table[table["origin"] != "2003"]).reason
    assert "prior of zero get no reserve (2005)" in total(table, "selected", "cape_cod").reason


def test_a_step_that_the_year_ends_within_keeps_its_risk():
    rows = upper(mack_square(1, 6, sigma=3))
    table = cells(rows)
    june = [{**table.iloc[0], "origin": str(2001 + i), "origin_month": 12 * (2001 + i), "development": 12 * len(row) + 6, "value": 1.1 * row[-1]} for i, row in enumerate(rows)]  # fmt: skip
    table = type(table)([*table.to_dict("records"), *june])
    closed, simulated = (
        total(table, method, paths=20_000) for method in ("mack", "mack_bootstrap")
    )
    assert simulated.std_error == pytest.approx(closed.std_error, rel=0.03)


def test_a_year_end_exclusion_takes_both_links_that_span_it_in_mid_year():
    choice = ("exclude", {"origin": "2001", "development": 24})
    links = project(cells(NOISY, first_age=6), selections=[choice])["links"].dropna(
        subset="left_out"
    )
    assert list(links["development"]) == [18, 30]


def test_selecting_a_written_share_restates_the_whole_years_prior():
    table = cells([[10, 50, 100], [10, 50], [10]], 6, prior=[100, 100, 200], written=[1, 1, 0.5])
    found = total(table, "selected", ("elapsed", {"origin": "2003", "value": 1}))
    assert (found.reserve, found.unexpired) == pytest.approx((50 + 90, 0))
    assert "mix of inception dates" in total(table.assign(written_spread=0.5), "selected").reason


def test_leading_zeros():
    table = cells(upper(np.outer(SIZES, [0, 0, 0.5, 0.9, 1])), premium=2 * SIZES)
    assert reserves(table, "mack") == pytest.approx([0, 12, 45, 0, 0])
    for method in ("cape_cod", "selected"):
        assert reserves(table, method) == pytest.approx([0, 12, 45, 150, 110])
    assert total(table, "odp").reserve == pytest.approx(57)


def test_a_zero_sigma_at_a_late_age():
    rows = [[10, 30, 40, 40, 40], [20, 30, 50, 50], [10, 25, 30], [20, 45], [10]]
    tables = project(cells(rows), "mack", "mack_bootstrap", "odp", paths=20_000)
    closed, simulated, glm = tables["totals"].itertuples()
    assert list(tables["factors"]["sigma"][2:]) == [0, 0]
    assert closed.reserve == pytest.approx(45 * (120 / 85 - 1) + 10 * (130 / 60 * 120 / 85 - 1))
    assert simulated.std_error == pytest.approx(closed.std_error, rel=0.03)
    assert glm.reserve == pytest.approx(closed.reserve)


def test_falling_cumulatives():
    rows = [[100, 95, 90, 89], [120, 108, 104], [90, 88], [110]]
    f = 291 / 310, 194 / 203, 89 / 90
    release = 104 * (f[2] - 1) + 88 * (f[1] * f[2] - 1) + 110 * (math.prod(f) - 1)
    closed, simulated = (total(rows, m, paths=20_000) for m in ("mack", "selected"))
    assert [closed.reserve, simulated.reserve] == pytest.approx([release] * 2)
    assert simulated.std_error == pytest.approx(closed.std_error, rel=0.03)
    assert closed.q05 < release < closed.q95


def test_more_origins_than_ages():
    square = mack_square(4)[:, :4]
    rows = [row[: 10 - i] for i, row in enumerate(square)]
    f = [square[: 9 - j, j + 1].sum() / square[: 9 - j, j].sum() for j in range(3)]
    by_hand = sum(rows[9 - j][-1] * (math.prod(f[j:]) - 1) for j in range(3))
    closed, simulated, glm = (total(rows, m, paths=20_000) for m in ("mack", "mack_bootstrap", "odp"))  # fmt: skip
    assert [closed.reserve, glm.reserve] == pytest.approx([by_hand] * 2)
    assert simulated.one_year_error == pytest.approx(closed.one_year_error, rel=0.03)
    with_tail = reserves(cells(rows), "selected", ("tail", {"value": 1.1}))
    assert with_tail[:7] == pytest.approx(0.1 * square[:7, 3])


def by_quarter(noise):
    """Ten years at the end of the last one's third quarter."""
    steps = np.diff(1 - np.exp(-((np.arange(40) / 10) ** 2)))
    steps = steps * np.random.default_rng(5).lognormal(0, noise, (10, 39))
    return cells([row[: 39 - 4 * i] for i, row in enumerate(1000 * steps.cumsum(axis=1))], 3, 3)


def test_ten_years_by_39_quarters():
    tables = project(by_quarter(0), "mack", "selected")
    whole = 1000 * (1 - math.exp(-(3.9**2)))
    mack, selected = tables["totals"].itertuples()
    assert (mack.ultimate, selected.ultimate) == pytest.approx((10 * whole, 9.75 * whole))
    assert selected.unexpired == pytest.approx(0.25 * whole)

    tables = project(by_quarter(0.2), "mack", "mack_bootstrap", paths=10_000)
    closed, simulated = tables["totals"].itertuples()
    assert simulated.std_error == pytest.approx(closed.std_error, rel=0.03)
    # A year is four steps, which is all that the second origin has left.
    second, third = tables["origins"].iloc[11:13].itertuples()
    assert second.one_year_error == pytest.approx(second.std_error)
    assert third.one_year_error < third.std_error
    yearly = project(by_quarter(0.2), "selected", selections=["anniversaries"])
    assert list(yearly["factors"]["development"]) == list(range(9, 117, 12))


def in_june(premium=np.nan):
    """Year ends, and a last diagonal half way between two of them."""
    table = cells([[*row[: 4 - i], None] for i, row in enumerate(np.outer(SIZES, PATTERN))])
    june = cells([[1]] * 5).assign(development=[54, 42, 30, 18, 6], value=[97, 105, 63, 66, 12.0])
    return type(table)([*table.to_dict("records"), *june.to_dict("records")]).assign(premium=premium)  # fmt: skip


def test_a_valuation_in_mid_year_rolls_the_pattern_forward():
    tables = project(in_june(), "mack")
    assert list(tables["factors"]["factor"]) == pytest.approx(PATTERN[1:4] / PATTERN[:3])
    to_come = [1, (0.95 / 0.8) ** 0.5, 0.95 / (0.8 * 0.6) ** 0.5, 0.95 / (0.6 * 0.3) ** 0.5]
    assert list(tables["origins"]["ultimate"][:4]) == pytest.approx(np.multiply([97, 105, 63, 66], to_come))  # fmt: skip
    assert "rolled forward" in tables["totals"]["reason"][0]


def test_in_mid_year_only_the_elapsed_part_of_the_new_year_is_reserved():
    prior = ("loss_ratio", {"value": 0.5})
    new = project(in_june(200.0), "selected", selections=[prior])["origins"].iloc[-1]
    assert (new.selected_method, new.unexpired) == ("bornhuetter_ferguson", 50)
    assert new.reserve == pytest.approx(100 * (0.5 - new.developed))
    assert 0.3 / 0.95 / 4 < new.developed < 0.3 / 0.95 / 2
    written = ("elapsed", {"origin": "2005", "value": 0.8})
    assert total(in_june(200.0), "selected", prior, written).unexpired == pytest.approx(20)


def test_the_stub_of_a_year_takes_its_share_of_the_variance():
    table = cells([[100, 220], [100, 180], [100]])
    table.loc[len(table)] = {**table.iloc[-1], "development": 15, "value": 130.0}
    found, sigma2 = total(table), 2 * 100 * 0.2**2
    assert found.reserve == pytest.approx(130 * (2**0.75 - 1))
    assert found.process_error**2 == pytest.approx(0.75 * sigma2 * 130)
    assert found.estimation_error**2 == pytest.approx(0.75**2 * sigma2 / 200 * 130**2)


@pytest.mark.parametrize("method", [m for m in METHODS if m not in ("mack", "bornhuetter_ferguson", "cape_cod", "calibrated")])  # fmt: skip
def test_a_supplied_tail_of_half_a_percent(method):
    plain, found = (total(NOISY, method, *tail) for tail in ([], [("tail", {"value": 1.005})]))
    assert found.ultimate == pytest.approx(1.005 * plain.ultimate)
    assert found.std_error == pytest.approx(1.005 * plain.std_error)
    assert "excludes tail risk" in found.reason


@given(
    st.lists(st.sampled_from([0, 0, 0, -5, 1, 40, 900]), min_size=15, max_size=15),
    st.sampled_from([np.nan, 0, 1000]),
    st.sampled_from([[], ["simple_average"], [("tail", {"value": 1.005})], ["cape_cod"]]),
)
def test_every_method_gives_a_finite_figure_or_a_reason(steps, premium, selections):
    rows = [np.cumsum(row) for row in np.split(np.array(steps), [5, 9, 12, 14])]
    table = cells(rows, premium=premium, priced_loss_ratio=0.7)
    tables = project(table, *METHODS, selections=selections, paths=200)
    for row in tables["totals"].itertuples():
        assert math.isfinite(row.reserve) == (row.status != "failed")
        assert math.isfinite(row.std_error) or isinstance(row.reason, str)
        assert not row.q05 > row.q995 + 1e-9
    assert set(project(table)["tests"]["verdict"]) <= {"pass", "warn", "fail", "not_testable"}
