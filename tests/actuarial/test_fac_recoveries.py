import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from tests.support import read_csv, reference
from treatyline.actuarial import sampling
from treatyline.actuarial.exposure.cross_check import exact_quantile, with_samples
from treatyline.actuarial.exposure.portfolio import Portfolio
from treatyline.actuarial.exposure.recoveries import (
    excess_quantile,
    excess_survival,
    quota_share_sigma,
)
from treatyline.actuarial.exposure.split import by_balance, by_share, split_totals

SIGMA = 0.2848465
Q = stats.norm.ppf(0.995)
COLUMNS = ["fac_id", "entity", "lob", "type", "expected_loss", "limit", "reinsurer_id", "share"]
# The second largest of five years.
TOY_LEVEL = 0.8


def quota(mean, entity="asia", lob="fire", **shares):
    return entity, lob, "qs", mean, np.nan, shares or {"a": 1.0}


def excess(limit, rate_on_line, entity="asia", lob="fire", **shares):
    return entity, lob, "xl", limit * rate_on_line, limit, shares or {"a": 1.0}


def cessions(contracts):
    rows = [
        (f"F{number:05}", *terms, *share)
        for number, (*terms, shares) in enumerate(contracts)
        for share in shares.items()
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def portfolio(contracts, reinsurers="a"):
    return Portfolio.of(cessions(contracts), list(reinsurers), SIGMA)


def printed(name):
    return json.loads(reference(f"fac/{name}.json").read_text(encoding="utf-8"))


def benchmark(name):
    """Return a benchmark book, and its 99%, 99.5% and 99.9% by correlation."""
    case = printed("copula_benchmarks")[name]
    contracts = [
        quota(kind["premium"]) if kind["type"] == "QS" else excess(kind["limit"], kind["rol"])
        for kind in case["book"]
        for _ in range(kind["count"])
    ]
    return portfolio(contracts), {float(key[4:]): row for key, row in case["var"].items()}


def bessel_cdf(rate, x):
    parts = [(k, rate * (x - k)) for k in range(int(x) + 1)]
    terms = [(-1) ** k * t ** (k / 2) * special.iv(k, 2 * t**0.5) / math.factorial(k) for k, t in parts]  # fmt: skip
    return math.exp(-rate) * sum(terms)


def bessel_var(rate):
    return optimize.brentq(lambda x: bessel_cdf(rate, x) - 0.995, 0, 12, xtol=1e-12)


def compound_var(rate):
    """Invert the characteristic function, for rates at which the Bessel series cancels."""
    t = (np.arange(40_000) + 0.5) * 1e-4
    transform = np.exp(rate * (np.expm1(1j * t) / (1j * t) - 1))

    def cdf(x):
        return 0.5 - 1e-4 * (np.imag(np.exp(-1j * t * x) * transform) / t).sum() / np.pi

    return optimize.brentq(lambda x: cdf(x) - 0.995, rate / 2, 2 * rate)


def pool_var(count, correlation):
    """Of equal quota shares, per unit. Given the factor, so many are all but normal."""
    factor = np.linspace(-8, 8, 20_001)
    means = np.exp(SIGMA * correlation**0.5 * factor - correlation * SIGMA**2 / 2)
    sds = means * math.sqrt(math.expm1(SIGMA**2 * (1 - correlation)) / count)
    weights = stats.norm.pdf(factor)
    return optimize.brentq(
        lambda x: np.average(special.ndtr((x - means) / sds), weights=weights) - 0.995, 1, 3
    )


def toy_metric(strip):
    return sampling.quantile(np.sort(strip), TOY_LEVEL)


def test_sigma_is_the_smaller_root():
    assert quota_share_sigma(2) == pytest.approx(SIGMA, abs=5e-8)


@given(st.floats(1.01, 27.5))
def test_sigma_puts_the_one_in_200_at_the_multiple(multiple):
    sigma = quota_share_sigma(multiple)
    assert stats.lognorm.ppf(0.995, sigma) / stats.lognorm.mean(sigma) == pytest.approx(multiple)
    assert 0 < sigma <= Q


def test_a_quota_share_has_its_mean_var_and_tvar():
    book, first = portfolio([quota(50)]), np.array([0])
    middles = (np.arange(200_000) + 0.5) / 200_000
    body, tail = (book.amounts(first, special.ndtri(u)[None]) for u in (middles, 1 - middles / 200))
    assert (body.mean(), book.alone[0], tail.mean()) == pytest.approx((50, 100, 50 * 2.196441), rel=2e-6)  # fmt: skip
    assert book.amounts(first, stats.norm.isf([[3.1768e-5]])).item() == pytest.approx(150, rel=1e-5)


def test_the_reference_lognormal():
    known, sigma = printed("qs_lognormal"), quota_share_sigma(2)
    book = Portfolio.of(cessions([quota(1)]), ["a"], sigma)
    scores = np.array([[0, stats.norm.isf(known["prob_above_3_premiums"])]])
    assert book.amounts(np.array([0]), scores)[0] == pytest.approx([math.exp(known["mu"]), 3])
    assert (sigma, 2 * Q - sigma) == pytest.approx((known["sigma"], known["rejected_sigma"]))
    assert sigma == pytest.approx(known["printed"]["sigma"], abs=5e-4)
    assert special.ndtr(sigma - Q) / 0.005 == pytest.approx(known["tvar995_over_premium"])


def test_an_excess_cover_beyond_its_first_limit():
    assert 1 - excess_survival(0.8, np.array([1.7])) == pytest.approx(0.97343148, abs=2e-6)
    assert excess_quantile(np.array([0.8]), np.array([1 - 0.97343148])) == pytest.approx(1.7, abs=1e-4)  # fmt: skip


@pytest.mark.parametrize("rate", [0.001, 0.2, 1, 1.01, 4])
def test_the_excess_law_is_the_bessel_series(rate):
    amounts = np.array([0, 0.3, 1, 1.01, 1.37, 1.9, 2.55])
    expected = [1 - bessel_cdf(rate, x) for x in amounts]
    assert excess_survival(rate, amounts) == pytest.approx(expected, rel=3e-3, abs=1e-10)


@pytest.mark.parametrize("rate", [0.01, 0.8, 5, 30, 31, 200])
def test_an_excess_cover_has_the_compound_poisson_moments(rate):
    scores = np.linspace(-7, 7, 100_001)
    amounts = portfolio([excess(10, rate / 2)]).amounts(np.array([0]), scores[None])[0]
    mean, square = (np.average(amounts**k, weights=stats.norm.pdf(scores)) for k in (1, 2))
    assert (mean, square - mean**2) == pytest.approx((10 * rate / 2, 100 * rate / 3), rel=2e-4)


def test_each_cover_gets_its_own_root_among_many():
    rates = np.random.default_rng(1).permutation(np.geomspace(0.006, 4, 4_000))
    expected = [bessel_var(rate) for rate in rates[::40]]
    assert excess_quantile(rates, np.array(0.005))[::40] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("rate", [15, 30, 31, 120])
def test_the_one_in_200_of_a_working_layer(rate):
    assert portfolio([excess(1, rate / 2)]).alone[0] == pytest.approx(compound_var(rate), rel=2e-3)


def test_the_one_in_200_counts_second_hits_and_is_zero_for_a_remote_cover():
    rates_on_line = [0.002506, 0.002507, 0.00819 / 2, 0.1]
    remote, near, low, high = portfolio([excess(1, each) for each in rates_on_line]).alone
    assert remote == 0 < near
    assert (low, high) == (pytest.approx(0.38828, abs=5e-6), pytest.approx(1.281, abs=5e-4))


def test_the_reference_rate_on_line_curve():
    rows = pd.DataFrame(read_csv(reference("fac/xs_rate_on_line.csv"))).astype(float)
    book = portfolio([excess(1, rate / 2) for rate in rows["lambda"]])
    seen = stats.binom.sf(249, 50_000, book.hit_chances)
    assert book.hit_chances == pytest.approx(rows["hit_prob"].to_numpy(), abs=1e-9)
    assert 50_000 * book.hit_chances == pytest.approx(rows["printed_hit_years"].to_numpy(), abs=1)
    assert seen == pytest.approx(rows["printed_prob_250_hits"].to_numpy(), abs=0.02)
    assert book.alone == pytest.approx(rows["var995_exact"].to_numpy(), abs=1e-6)


@given(st.floats(1e-4, 300), st.floats(1e-6, 0.999))
def test_the_excess_quantile_inverts_the_survival(rate, part):
    chance = part * -math.expm1(-rate)
    amount = excess_quantile(np.array([rate]), np.array([chance]))
    assert excess_survival(rate, amount) == pytest.approx(chance, rel=1e-4)


@given(st.floats(1e-4, 300))
@example(100)
def test_a_rarer_year_pays_no_less_and_none_pays_below_zero(rate):
    amounts = excess_quantile(np.array([rate]), np.geomspace(1, 1e-10, 500))
    assert amounts[0] >= 0
    assert (np.diff(amounts) >= 0).all()


def test_a_portfolio_holds_each_contract_once_and_leaves_out_those_without_cover():
    rows = cessions([quota(5, "gulf", a=0.3, b=0.2), quota(0), excess(100, 0.01, b=0.5)])
    # A quota share's sum insured does not make it an excess cover.
    book = Portfolio.of(rows.fillna({"limit": 999})[::-1], ["b", "idle", "a"], SIGMA)
    assert book.ids.tolist() == ["F00000", "F00002"]
    assert book.shares.toarray().tolist() == [[0.2, 0, 0.3], [0.5, 0, 0]]
    assert [book.cells[cell] for cell in book.cell] == [("gulf", "fire"), ("asia", "fire")]
    assert book.hit_chances == pytest.approx([1, 1 - math.exp(-0.02)])


# Each correlated transform takes a second. The simulation is tested at every level.
@pytest.mark.parametrize(("correlation", "places"), [(0, [0, 1, 2]), (0.5, [1]), (0.9, [1])])
@pytest.mark.parametrize("name", ["xs_only", "qs_only", "mixed"])
def test_the_fft_gives_the_reference_quantiles(name, correlation, places):
    book, known = benchmark(name)
    row = known[correlation]
    for place in places:
        found = exact_quantile(book, 0, correlation, (0.99, 0.995, 0.999)[place], 2.5 * row[-1])
        assert found == pytest.approx(row[place], abs=0.005)


def test_the_fft_of_independent_equal_covers_is_one_cover_at_their_joint_rate():
    book = portfolio([excess(4, 0.01 * k, a=0.5) for k in range(1, 7)])
    assert exact_quantile(book, 0, 0, 0.995, 16) == pytest.approx(2 * bessel_var(0.42), rel=1e-3)


@pytest.mark.parametrize("correlation", [0.9999, 1])
@pytest.mark.filterwarnings("error")
def test_the_fft_adds_up_contracts_that_move_as_one(correlation):
    book = portfolio([*map(quota, range(1, 6)), excess(20, 0.1, a=0.5)])
    expected = 30 + 10 * bessel_var(0.2)
    assert exact_quantile(book, 0, correlation, 0.995, 120) == pytest.approx(expected, rel=1e-3)


def test_the_fft_of_many_small_contracts():
    book = portfolio([quota(1, a=1 - 1e-6 * (k % 5)) for k in range(300)])
    found = exact_quantile(book, 0, 0.8, 0.995, 1_200)
    assert found == pytest.approx(300 * pool_var(300, 0.8), rel=1e-3)


@pytest.mark.parametrize("correlation", [0.5, 1])
def test_the_fft_gives_no_figure_beyond_half_its_window(correlation):
    assert math.isnan(exact_quantile(portfolio([quota(1)]), 0, correlation, 0.995, 3.9))


def test_a_sample_is_the_largest_contracts_of_the_largest_cell():
    contracts = [quota(100, "gulf", a=0.5), quota(900, b=1), *(quota(k, a=0.5) for k in range(1, 41))]  # fmt: skip
    shares = with_samples(portfolio(contracts, "ab"), [0]).shares.toarray()
    assert shares[:, 2].tolist() == [0] * 12 + [0.5] * 30
    assert shares[:, 0].tolist() == [0.5, 0] + [0.5] * 40


def test_the_toy_strips_are_added_before_the_quantile_is_taken():
    toys = printed("toy_strips")
    plain, bunched = toys["aggregation"], toys["comonotone"]
    for toy in (plain, bunched):
        assert [toy_metric(strip) for strip in np.transpose(toy["strips"])] == toy["metrics"]
    assert toy_metric(np.sum(plain["strips"], axis=1)) == plain["metric_of_sum"]
    assert toy_metric(np.sum(bunched["strips"], axis=1)) == bunched["metric_as_given"]
    assert toy_metric(np.sort(bunched["strips"], axis=0).sum(axis=1)) == bunched["metric_comonotone"]  # fmt: skip
    reordered = toys["reordering"]
    assert toy_metric(np.sum(reordered["reordered"], axis=1)) == reordered["metric_of_sum"]


def test_the_toy_split():
    toy = printed("toy_strips")["split"]
    assert by_share(np.array(toy["metrics"]), 0.5) == toy["i0_rule_a"]
    assert by_balance(np.transpose(toy["strips"]), level=TOY_LEVEL) == toy["i0_rule_b"]


@given(st.lists(st.integers(0, 9), min_size=1, max_size=12))
@example([0, 0, 0])
def test_the_split_by_share_stops_at_the_first_contract_that_reaches_it(sizes):
    sizes = sorted(sizes, reverse=True)
    for percent in range(25, 80, 5):
        first = next(k for k in range(1, 13) if 100 * sum(sizes[:k]) >= percent * sum(sizes))
        assert by_share(np.array(sizes) / 10, percent / 100) == first


@given(st.integers(0, 1000), st.integers(1, 9), st.sampled_from([0, 10, 1000]))
def test_the_split_by_balance_is_what_trying_each_count_finds(seed, count, rest):
    strips = np.random.default_rng(seed).integers(0, 10, (count, 5))
    sides = [(strips[:k].sum(axis=0), strips[k:].sum(axis=0) + rest) for k in range(1, count + 1)]
    balanced = [sorted(head)[-2] >= sorted(tail)[-2] for head, tail in sides]
    expected = balanced.index(True) + 1 if any(balanced) else count
    assert by_balance(strips, rest, TOY_LEVEL) == expected


def test_the_split_overstates_a_pool_of_small_quota_shares():
    contracts = [quota(1.1, b=1), *[quota(1)] * 500]
    # The copula itself gives such a pool 1.6463.
    totals = split_totals(portfolio(contracts, "ab"), 0.5, 0.001, 200_000, 1)[0] / 500
    assert np.quantile(totals, 0.995) == pytest.approx(2, rel=0.012)


@pytest.mark.parametrize(("share", "large"), [(0.25, 3), (0.5, 5), (None, 5)])
def test_large_contracts_keep_the_correlation_and_small_ones_move_as_one(share, large):
    # Sizes rise, so the largest come last. Four balance less than half, and five more.
    names = "abcdefghi"
    contracts = [quota(100 + k, **{name: 1}) for k, name in enumerate(names)]
    totals = split_totals(portfolio(contracts, names), 0.5, share, 20_000, 1)
    expected = 0.5 + 0.5 * np.eye(9)
    expected[:-large, :-large] = 1
    assert np.corrcoef(np.log(totals)) == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize("share", [0.5, None])
def test_the_split_keeps_each_reinsurers_mean_and_cells_apart(share):
    contracts = [quota(1, a=0.5), excess(2, 0.2, a=0.3)] * 250 + [quota(7, "gulf", b=1)]
    totals = split_totals(portfolio(contracts, "ab"), 0.5, share, 5_000, 1)
    assert (abs(totals.mean(axis=1) - [155, 7]) < 4 * stats.sem(totals, axis=1)).all()
    assert abs(np.corrcoef(totals)[0, 1]) < 0.05
