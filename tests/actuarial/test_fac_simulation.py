import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.actuarial.test_fac_recoveries import (
    SIGMA,
    benchmark,
    bessel_var,
    cessions,
    excess,
    portfolio,
    quota,
)
from treatyline.actuarial import sampling
from treatyline.actuarial.exposure.cross_check import simulated_alone, worst_share
from treatyline.actuarial.exposure.excess_hits import hits
from treatyline.actuarial.exposure.factors import Block, Dependence
from treatyline.actuarial.exposure.portfolio import Portfolio
from treatyline.actuarial.exposure.simulation import Simulation

ONE_FACTOR = Dependence(cell=0.5)
FOUR_FACTORS = Dependence(0.10, 0.15, 0.05, 0.20)
STUDENT = Dependence(cell=0.5, freedom=4)
MIXED = [
    *(quota(k, lob=("fire", "marine")[k % 2], a=0.5, b=0.01 * k) for k in range(1, 31)),
    *(excess(50, 0.002 * k, ("asia", "gulf")[k % 2], a=0.2, c=0.6) for k in range(1, 11)),
]


def simulate(contracts, dependence, years, reinsurers="a", unpooled=500, seed=1):
    book = portfolio(contracts, reinsurers)
    return Simulation(book, dependence, unpooled).run(years, seed).totals


def interval(strip, level=0.995):
    """Return the order statistics that miss the true quantile once in 2,000 seeds."""
    low, high = stats.binom.interval(0.9995, len(strip), level)
    return np.sort(strip)[[int(low) - 1, int(high)]]


def holds(strip, expected, level=0.995, slack=0.0):
    low, high = interval(strip, level)
    return low - slack <= expected <= high + slack


def test_the_ranks_of_the_interval():
    low, high = sampling.interval_ranks(50_000, 0.995)
    assert (50_001 - high, 50_001 - low) == (220, 282)


@pytest.mark.parametrize("unpooled", [0, 10, 500])
@pytest.mark.parametrize("dependence", [Dependence(), FOUR_FACTORS, STUDENT, Dependence(cell=1)])
def test_each_reinsurer_expects_its_shares_of_the_means(dependence, unpooled):
    totals = simulate(MIXED, dependence, 32_100, "abcd", unpooled)
    expected = [0.5 * 465 + 0.2 * 5.5, 0.01 * 9_455, 0.6 * 5.5, 0]
    assert (abs(totals.mean(axis=1) - expected) <= 4 * stats.sem(totals, axis=1)).all()


@pytest.mark.parametrize("contract", [quota(10, a=0.6, b=0.2), excess(10, 0.1, a=0.6, b=0.2)])
def test_a_shared_contract_is_drawn_once(contract):
    first, second = simulate([contract], ONE_FACTOR, 1_000, "ab")
    assert first.any()
    assert first == pytest.approx(3 * second)


@pytest.mark.parametrize("dependence", [Dependence(), FOUR_FACTORS, STUDENT, Dependence(cell=1)])
def test_no_copula_changes_a_contracts_own_law(dependence):
    contracts = [quota(1), excess(1, 0.4, b=1), excess(1, 0.005, c=1), excess(1, 20, d=1)]
    share, working, remote, sure = simulate(contracts, dependence, 100_000, "abcd")
    assert stats.kstest(np.log(share), stats.norm(-(SIGMA**2) / 2, SIGMA).cdf).pvalue > 1e-3
    assert holds(share, 2)
    assert holds(working, 1.7, 0.97343148)
    assert holds(remote, bessel_var(0.01))
    for strip, rate in ((working, 0.8), (remote, 0.01)):
        assert stats.binomtest(np.count_nonzero(strip), 100_000, -math.expm1(-rate)).pvalue > 1e-3
    assert (sure.mean(), sure.var()) == pytest.approx((20, 40 / 3), rel=0.015)


@pytest.mark.parametrize("unpooled", [0, 500])
def test_two_quota_shares_have_the_rank_and_linear_correlation_of_the_copula(unpooled):
    pair = simulate([quota(1), quota(5, b=1)], ONE_FACTOR, 200_000, "ab", unpooled)
    assert stats.spearmanr(*pair).statistic == pytest.approx(0.48258, abs=0.005)
    assert np.corrcoef(pair)[0, 1] == pytest.approx(0.48986, abs=0.005)


@pytest.mark.parametrize("unpooled", [0, 500])
def test_scores_are_correlated_by_the_weights_that_they_share(unpooled):
    contracts = [
        quota(1),
        quota(1, b=1),
        quota(1, "gulf", c=1),
        quota(1, lob="marine", d=1),
        quota(1, "gulf", "marine", e=1),
    ]
    scores = np.log(simulate(contracts, FOUR_FACTORS, 200_000, "abcde", unpooled))
    assert np.corrcoef(scores)[0, 1:] == pytest.approx([0.5, 0.25, 0.15, 0.1], abs=0.008)


def test_an_entity_and_a_line_of_one_name_are_not_one_factor():
    block = Block(Dependence(line=0.5, entity=0.5), 1, 0, 20_000)
    shared = block.systematic([("marine", "fire"), ("asia", "marine")])
    assert np.cov(shared) == pytest.approx(np.eye(2), abs=0.04)


def test_full_correlation_adds_up_the_contracts_own_quantiles():
    contracts = [quota(1, a=1, b=1), quota(2, a=1), excess(10, 0.1, a=1, c=1)]
    whole, share, cover = simulate(contracts, Dependence(cell=1), 100_000, "abc", unpooled=1)
    assert np.sort(whole) == pytest.approx(3 * np.sort(share) + np.sort(cover))
    assert holds(whole, 6 + 12.81)


@pytest.mark.parametrize("freedom", [None, 4])
def test_bad_years_coincide_as_often_as_the_copula_says(freedom):
    contracts = [quota(1), quota(1, b=1), *(excess(1, -math.log(0.99) / 2, **{k: 1}) for k in "cd")]
    totals = simulate(contracts, Dependence(cell=0.5, freedom=freedom), 400_000, "abcd")
    worst = math.exp(SIGMA * stats.norm.ppf(0.99) - SIGMA**2 / 2)
    bad = totals > np.array([[worst], [worst], [0], [0]])
    # Given one score, Student's other has one more degree of freedom.
    first = stats.t.isf((np.arange(10_000) + 0.5) / 1e6, nu := freedom or 1e7)
    scale = np.sqrt(0.75 * (nu + first**2) / (nu + 1))
    expected = stats.t.sf((stats.t.isf(0.01, nu) - first / 2) / scale, nu + 1).mean()
    assert (expected > 0.2532) == bool(freedom)
    for one, other in pairwise(bad):
        assert other[one].mean() == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize("freedom", [2.5, 4, 30])
def test_students_scores_become_normal_ones(freedom):
    chances = np.array([1e-9, 1e-4, 0.005, 0.3, 0.5, 0.9, 0.9999])
    found = Dependence(freedom=freedom).as_normal(stats.t.ppf(chances, freedom))
    assert found == pytest.approx(stats.norm.ppf(chances), abs=1e-5)


@pytest.mark.parametrize("dependence", [ONE_FACTOR, STUDENT])
def test_sparse_hits_come_at_each_contracts_chance_given_the_year(dependence):
    # More contracts than are taken in one pass, in no order of size.
    thresholds = np.tile([3.5, 1.8, 2.6], 700)
    block = Block(dependence, 1, 0, 2_000)
    shared = block.systematic([("asia", "fire")])[0]
    contracts, years, scores = hits(thresholds, shared, block, np.random.default_rng(2))
    assert len(np.unique(contracts * 2_000 + years)) == len(years)
    for above in (0, 0.5):
        chances = stats.norm.sf(((thresholds[:, None] + above) / block.stretch - shared) / 0.5**0.5)
        passed = scores > thresholds[contracts] + above
        for places, expected in ((contracts, chances.sum(axis=1)), (years, chances.sum(axis=0))):
            # Counts are compared in 20 groups, from the least to the most often hit.
            order = np.argsort(expected, kind="stable")
            found = np.bincount(places[passed], minlength=len(order))
            found, wanted = (each[order].reshape(20, -1).sum(axis=1) for each in (found, expected))
            assert (abs(found - wanted) < 4 * np.sqrt(wanted) + 1).all()


@pytest.mark.parametrize("name", ["xs_only", "qs_only", "mixed"])
@pytest.mark.parametrize("unpooled", [0, 500])
def test_the_simulation_gives_the_reference_quantiles(name, unpooled):
    book, known = benchmark(name)
    for correlation, row in known.items():
        strip = Simulation(book, Dependence(cell=correlation), unpooled).run(200_000, 3).totals[0]
        for level, expected in zip((0.99, 0.995, 0.999), row, strict=True):
            assert holds(strip, expected, level, 0.0005 + (0 if unpooled else 0.003 * expected))


def test_correlation_keeps_the_mean_and_raises_the_tvar_but_can_lower_the_var():
    tails = []
    for correlation, var in ((0, 0.963), (0.5, 1.930), (0.9, 0.569)):
        strip = simulate([excess(1, 0.0005)] * 88, Dependence(cell=correlation), 400_000)[0]
        assert strip.mean() == pytest.approx(0.044, abs=4 * stats.sem(strip))
        assert holds(strip, var)
        tails.append(np.sort(strip)[-2_000:].mean())
    assert tails == sorted(tails)


def test_pooling_is_exact_for_one_contract():
    strip = simulate([quota(1)], Dependence(cell=0.2), 200_000, unpooled=0)[0]
    assert stats.kstest(np.log(strip), stats.norm(-(SIGMA**2) / 2, SIGMA).cdf).pvalue > 1e-3


def test_a_pool_of_independent_contracts_has_their_variance_and_skew():
    sizes, law = np.array([1, 2, 3, 10]), stats.lognorm(SIGMA, scale=math.exp(-(SIGMA**2) / 2))
    strip = simulate([quota(2 * k, a=0.5) for k in sizes], Dependence(), 400_000, unpooled=0)[0]
    assert strip.var() == pytest.approx(law.var() * (sizes**2).sum(), rel=0.01)
    skew = law.stats("s") * (sizes**3).sum() / (sizes**2).sum() ** 1.5
    assert stats.skew(strip) == pytest.approx(skew, abs=0.025)


def test_a_large_pool_keeps_only_its_systematic_risk():
    assert holds(simulate([quota(1)] * 5_000, ONE_FACTOR, 400_000, unpooled=0)[0] / 5_000, 1.6463)


def test_a_large_pool_under_students_copula_alone_moves_with_the_years_stretch():
    # With no shared factor, a year's mean rises with its stretch, and so has the same rank.
    noise = np.linspace(-8, 8, 4_001)

    def mean(chance):
        stretch = math.sqrt(3 / stats.chi2.ppf(chance, 3))
        scores = np.sign(noise) * stats.norm.isf(stats.t.sf(abs(noise) * stretch, 3))
        return np.average(np.exp(SIGMA * scores - SIGMA**2 / 2), weights=stats.norm.pdf(noise))

    strip = simulate([quota(1)] * 10_000, Dependence(freedom=3), 200_000, unpooled=0)[0] / 10_000
    assert holds(strip, mean(0.005), slack=0.002)


def test_a_small_pool_never_pays_below_zero():
    assert simulate([quota(1)], Dependence(freedom=3), 100_000, unpooled=0).min() >= 0


@pytest.mark.parametrize("dependence", [Dependence(), FOUR_FACTORS, STUDENT])
def test_pooled_and_unpooled_quantiles_agree(dependence):
    drawn, pooled = (simulate(MIXED[:30], dependence, 100_000, "ab", count) for count in (500, 0))
    for level in (0.5, 0.995):
        assert np.quantile(pooled, level, axis=1) == pytest.approx(np.quantile(drawn, level, axis=1), rel=0.01)  # fmt: skip


def test_the_largest_ceded_amount_is_the_one_left_out_of_the_pool():
    contracts = [quota(100, a=0.01, b=0.01), quota(10, c=0.5, d=0.5)]
    a, b, c, d = simulate(contracts, Dependence(), 5_000, "abcd", unpooled=1)
    assert c == pytest.approx(d)
    assert abs(np.corrcoef(a, b)[0, 1]) < 0.06


def test_about_95_percent_of_excess_covers_have_their_exact_quantile_in_the_interval():
    rates = np.repeat(np.geomspace(0.008, 0.2, 20), 30)
    book = portfolio([quota(1), excess(1, 0.0005), *(excess(1, rate / 2) for rate in rates)])
    strips = Simulation(book, Dependence()).run(20_000, 1, worst_share(20_000))
    found = simulated_alone(book, strips, 20_000)
    exact = np.repeat([bessel_var(rate) for rate in rates[::30]], 30)
    assert ((found[1, 2:] <= exact) & (exact <= found[2, 2:])).mean() == pytest.approx(0.95, abs=0.03)  # fmt: skip
    assert np.isnan(found[:, 0]).all()
    assert not found[:, 1].any()


@pytest.mark.parametrize("dependence", [ONE_FACTOR, STUDENT])
def test_the_worst_years_give_the_order_statistics_of_the_whole_strip(dependence):
    book = portfolio([excess(9, 0.3), excess(5, 0.0025, b=1), excess(1, 1e-7, c=1)], "abc")
    strips = Simulation(book, dependence).run(50_000, 1, worst_share(50_000))
    # The 1-in-200 is the amount that 250 years exceed, as it is for reserves.
    expected = np.sort(strips.totals)[:, [-251, -282, -220]].T
    assert simulated_alone(book, strips, 50_000) == pytest.approx(expected)
    assert len(strips.amounts) < 1_000


@given(st.integers(0, 1000), st.sampled_from([FOUR_FACTORS, Dependence(cell=1)]))
def test_the_seed_alone_decides_the_result_whatever_the_order_of_rows(seed, dependence):
    rows = cessions(MIXED)
    plain, shuffled, other = (
        Simulation(Portfolio.of(table, list("abc"), SIGMA), dependence, 5).run(200, own).totals
        for table, own in ((rows, seed), (rows.sample(frac=1, random_state=seed), seed), (rows, seed + 1))
    )  # fmt: skip
    assert np.array_equal(plain, shuffled)
    assert not np.array_equal(plain, other)


def test_no_block_of_years_repeats_another_and_more_years_extend_the_run():
    short, long = (simulate(MIXED, FOUR_FACTORS, years, "abc", 5) for years in (5_000, 10_000))
    assert np.array_equal(short, long[:, :5_000])
    assert abs(np.corrcoef(short, long[:, 5_000:])[:3, 3:]).max() < 0.06


@given(st.floats(1e-3, 1e9))
def test_the_unit_of_money_does_not_matter(unit):
    scaled = [(*names, unit * mean, unit * limit, shares) for *names, mean, limit, shares in MIXED]
    plain, found = (simulate(each, FOUR_FACTORS, 200, "abc", 5) for each in (MIXED, scaled))
    assert found / unit == pytest.approx(plain)


def test_a_book_without_contracts_recovers_nothing():
    assert simulate([], FOUR_FACTORS, 200, "ab").tolist() == [[0] * 200] * 2
