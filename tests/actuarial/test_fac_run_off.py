import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.actuarial.test_fac_recoveries import SIGMA, portfolio, printed, quota
from treatyline.actuarial.exposure.default import Defaults, Security
from treatyline.actuarial.exposure.factors import Dependence, blocks
from treatyline.actuarial.exposure.run_off import HORIZON, Holdings, Shock, cohorts
from treatyline.actuarial.exposure.simulation import Simulation

PATTERN = [0.15, 0.65, 0.75, 1]
PATTERNS = st.lists(st.floats(0, 1), max_size=6).map(lambda paid: [*sorted(paid), 1])
BASE = Shock()


def holdings(*rows, pattern=PATTERN):
    """Take rows of reinsurer, currency, whether it renews, and amount."""
    unpaid = np.zeros(HORIZON + 1)
    unpaid[: len(pattern) + 1] = 1 - np.array([0, *pattern])
    columns = map(np.array, zip(*rows, strict=True))
    return Holdings(*columns, np.tile(unpaid, (len(rows), 1)))


def renewed(shock=BASE, pattern=PATTERN):
    """Return the exposure to a yearly unit, at the end of each year from the first."""
    return cohorts(holdings((0, "EUR", True, 1.0), pattern=pattern), shock, 1).sum(axis=0)[0, 1:]


def booked(shock=BASE):
    return cohorts(holdings((0, "EUR", False, 100.0)), shock, 1).sum(axis=0)[0]


def test_level_renewals_build_up_from_nothing_to_a_plateau():
    found = cohorts(holdings((0, "EUR", True, 100.0)), BASE, 1)[:, 0]
    assert found.sum(axis=0) == pytest.approx([0, 85, 120, *[145] * 8])
    assert found[3] == pytest.approx([0, 0, 0, 85, 35, 25, 0, 0, 0, 0, 0])


def test_a_booked_reserve_runs_off_from_today():
    assert booked() == pytest.approx([100, 85, 35, 25, *[0] * 7])


@given(PATTERNS)
def test_the_plateau_is_the_duration_less_one(pattern):
    duration = np.diff([0, *pattern]) @ np.arange(1, len(pattern) + 1)
    assert renewed(pattern=pattern)[max(len(pattern) - 2, 0) :] == pytest.approx(duration - 1)


@given(PATTERNS, st.floats(0, 1e6), st.floats(0, 1e6))
def test_opening_plus_created_less_paid_is_closing(pattern, reserve, renewal):
    rows = holdings((0, "EUR", False, reserve), (0, "EUR", True, renewal), pattern=pattern)
    owed = cohorts(rows, BASE, 1).sum(axis=0)[0]
    steps = np.diff([0, *pattern, *[1] * HORIZON])[:HORIZON]
    paid = reserve * steps + renewal * np.cumsum(steps)
    assert owed[:-1] + renewal - paid == pytest.approx(owed[1:], abs=1e-6)


def test_rows_add_up_by_reinsurer():
    rows = holdings((2, "EUR", False, 10.0), (0, "USD", True, 100.0), (2, "USD", False, 30.0))
    assert cohorts(rows, BASE, 3).sum(axis=0)[:, :3] == pytest.approx(np.array([[0, 85, 120], [0, 0, 0], [40, 34, 14]]))  # fmt: skip


@pytest.mark.parametrize(
    ("series", "shock"),
    [
        ("single", Shock(value=0, first=2)),
        ("renewed", BASE),
        ("five_cohorts", Shock(value=0, first=6)),
        ("inflation_5pct", Shock(kind="inflation", value=0.05)),
        ("extra_lr_150pct_cohort_0", Shock(value=1.5, first=1, last=1)),
        ("permanent_lr_120pct_from_cohort_3", Shock(value=1.2, first=4)),
        ("extra_dispute_cohort_1_frozen_years_2_and_3", Shock(kind="dispute", value=2, first=2, last=2, after=1)),
    ],
)  # fmt: skip
def test_the_reference_run_off(series, shock):
    # The reference counts from 0 the cohorts that are counted here from 1.
    known = printed("runoff")
    found, base = (renewed(own, known["cumulative_pattern"])[:8] for own in (shock, BASE))
    assert found - base * series.startswith("extra") == pytest.approx(known[series], abs=1e-9)
    assert base[-1] == pytest.approx(known["duration"] - 1)


def test_inflation_compounds_the_plateau_and_spares_what_is_booked():
    shock = Shock(kind="inflation", value=0.1)
    found = renewed(shock)
    assert found[:3] == pytest.approx([0.85, 0.35 + 1.1 * 0.85, 0.25 + 1.1 * 0.35 + 1.21 * 0.85])
    assert found[3:] == pytest.approx(1.1 * found[2:-1])
    assert booked(shock)[:2] == pytest.approx([100, 85])


@given(st.floats(0.1, 3))
def test_an_exchange_rate_moves_every_cohort_in_its_currency_and_no_other(rate):
    rows = holdings((0, "USD", False, 100.0), (0, "USD", True, 20.0), (0, "EUR", False, 40.0))
    found = cohorts(rows, Shock(kind="fx", value=rate, currency="USD"), 1).sum(axis=0)[0]
    assert found[:3] == pytest.approx([100 * rate + 40, 102 * rate + 34, 59 * rate + 14])


def test_one_bad_year_runs_off_and_a_lasting_change_sets_a_new_plateau():
    extra = renewed(Shock(value=1.4, first=2, last=2)) - renewed()
    assert extra == pytest.approx([0, 0.34, 0.14, 0.1, *[0] * 6])
    assert renewed(Shock(value=2, first=3)) == pytest.approx([0.85, 1.2, 2.3, 2.65, *[2.9] * 6])


def test_prudence_scales_the_booked_reserve():
    assert booked(Shock(kind="prudence", value=1.2, last=0))[:3] == pytest.approx([120, 102, 42])


@given(PATTERNS, st.integers(1, 3), st.integers(1, 3), st.floats(0, 1))
def test_a_dispute_holds_back_what_is_unpaid_for_its_length(pattern, years, after, fraction):
    shock = Shock(kind="dispute", value=years, first=1, last=1, after=after, fraction=fraction)
    unpaid = 1 - [*pattern, 1, 1][after - 1]
    extra = renewed(shock, pattern) - renewed(BASE, pattern)
    assert extra.sum() == pytest.approx(fraction * years * unpaid, abs=1e-9)


@pytest.mark.parametrize(
    ("catch_up", "after", "expected"),
    [
        (False, 0, [100, 100, 100, 85, 35, 25, 0]),
        (True, 0, [100, 100, 100, 25, 0, 0, 0]),
        (False, 1, [100, 85, 85, 85, 35, 25, 0]),
        (True, 1, [100, 85, 85, 85, 0, 0, 0]),
    ],
)
def test_a_dispute_ends_with_a_delay_or_a_catch_up(catch_up, after, expected):
    shock = Shock(kind="dispute", value=2, after=after, catch_up=catch_up)
    assert booked(shock)[:7] == pytest.approx(expected)


def security(count, run_off=0.0, underwriting=0.0, recovery=0.0):
    return Security(*(np.full(count, each) for each in (run_off, underwriting, recovery)))


def default_counts(groups, chances, years, correlation=0.5):
    """Return 1 for each reinsurer and year in default."""
    count, claims = len(groups), np.random.default_rng(5).standard_normal(years)
    nothing = np.broadcast_to(0.0, (count, years))
    return Defaults(correlation, 0.5, 1).losses(
        groups, np.broadcast_to(chances, count), security(count), np.ones(count), nothing, claims
    )


@pytest.mark.parametrize(
    ("past", "coming", "expected"), [(20, 0, 50), (120, 0, 20), (20, 500, 30), (120, 500, 0)]
)
def test_net_exposure_lends_no_spare_collateral_to_the_other_basis(past, coming, expected):
    net = security(1, past, coming, 0.5).net(np.array([100]), np.array([50]), (0.25, 0.20))
    assert net == pytest.approx([expected])


def test_a_default_costs_that_years_recoveries_and_the_reserves_after_collateral():
    held = Security(np.array([0, 20, 0]), np.array([0, 5, 0]), np.array([0, 0.25, 0.5]))
    recoveries = np.array([[9, 9, 9], [0, 13, 45], [2, 4, 6]])
    lost = Defaults(0.5, 0.5, 1).losses(
        ["z", "y", "x"], np.array([0, 1, 1]), held, np.array([7, 100, 10]), recoveries, np.zeros(3)
    )
    assert lost.toarray().tolist() == [[0, 0, 0], [60, 66, 90], [6, 7, 8]]


def test_two_names_default_together_as_the_bivariate_normal_says():
    first, second = default_counts(["a", "b"], 0.012, 2_000_000).toarray() > 0
    for seen, chance in ((first, 0.012), (second, 0.012), (first & second, 0.00166591)):
        assert stats.binomtest(seen.sum(), len(seen), chance).pvalue > 1e-3


def test_a_large_pool_has_vasiceks_default_rate():
    rates = default_counts([f"g{k}" for k in range(400)], 0.012, 100_000).sum(axis=0) / 400
    # About three standard errors.
    assert np.quantile(rates, 0.995) == pytest.approx(0.268870, abs=0.016)


def test_a_groups_weaker_member_falls_whenever_its_stronger_one_does():
    strong, other, weak = default_counts(["g", "h", "g"], [0.02, 0.1, 0.1], 20_000, 0).toarray() > 0
    assert weak[strong].all()
    assert (other[strong].mean(), weak.mean()) == pytest.approx((0.1, 0.1), abs=0.045)


def test_a_reinsurers_defaults_do_not_depend_on_the_others():
    alone, among = (default_counts(names, 0.1, 1_000).toarray() for names in (["m"], ["z", "a", "m"]))  # fmt: skip
    assert alone.any()
    assert np.array_equal(alone[0], among[2])


@pytest.mark.parametrize("wrong_way", [0, 0.5, 1])
def test_wrong_way_risk_raises_the_mean_loss_by_the_closed_form(wrong_way):
    years, chances, dependence = 400_000, np.array([0.012, 0.042]), Dependence(whole=0.8)
    book = portfolio([quota(100, a=0.6, b=0.4)], "ab")
    recoveries = Simulation(book, dependence).run(years, 1).totals
    claims = np.concatenate([block.whole for block in blocks(dependence, 1, years)])
    lost = Defaults(0.5, wrong_way, 1).losses(
        ["a", "b"], chances, security(2, 5, 0, 0.5), np.array([15, 25]), recoveries, claims
    )
    # Weighting by a lognormal shifts the default score by their covariance.
    weighted = stats.norm.cdf(stats.norm.ppf(chances) + SIGMA * math.sqrt(0.8 * 0.5) * wrong_way)
    expected, total = 0.5 * (chances @ [10, 20] + weighted @ [60, 40]), lost.sum(axis=0)
    assert total.mean() == pytest.approx(expected, abs=4 * stats.sem(total))
