"""Credibility, the tests of actual against expected, and the back-test's scores."""

import json

import numpy as np
import pytest
from scipy import stats

from tests.support import reference
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.treaty.backtest import count_scores
from treatyline.actuarial.treaty.credibility import Experience, weigh_experience
from treatyline.actuarial.treaty.experience import count_tails


def test_credibility_is_the_best_linear_estimate():
    expected, actual = np.array([2.0, 10, 40]), np.array([5, 7, 55])
    seen = {("line", str(n)): Experience(actual[n], e, e) for n, e in enumerate(expected)}
    # A treaty's error has variance 0.3², and its line's a quarter of that.
    prior = 0.09 * np.eye(3) + 0.0225
    best = 1 + prior @ np.linalg.solve(prior + np.diag(1 / expected), actual / expected - 1)
    found = weigh_experience(seen, 0.3)
    assert [found[treaty].factor for treaty in seen] == pytest.approx(best)


def test_the_error_of_pricing_is_learnt_and_the_stated_error_is_honest():
    random = np.random.default_rng(1)
    truth = random.gamma(1 / 0.09, 0.09, 2000)
    seen = {("l", str(n)): Experience(k, 20, 20) for n, k in enumerate(random.poisson(20 * truth))}
    weighed = weigh_experience(seen, None)
    found = [weighed[treaty] for treaty in seen]
    assert found[0].weight == pytest.approx(20 / (20 + 1 / 0.09), abs=0.02)
    misses = np.array([one.factor for one in found]) - truth
    assert np.mean([one.own_variance for one in found]) == pytest.approx(misses.var(), rel=0.1)


@pytest.mark.parametrize("freak", [Experience(1, 1e-4, 1e-4), Experience(200, 1, 1)])
def test_one_freak_treaty_does_not_discredit_the_others(freak):
    seen = {("motor", str(n)): Experience(20, 20, 20) for n in range(12)}
    seen |= {("new", "quiet"): Experience(0, 0.8, 0.8), ("remote", "hit"): freak}
    assert 0.8 < weigh_experience(seen, None)["new", "quiet"].factor < 1


def test_the_return_periods_of_saffar_2023():
    printed = json.loads(reference("treaty/treaty_diagnostics.json").read_text())
    for case in printed["actual_vs_expected"]["cases"]:
        year = Frequency(case["lambda"])
        periods = [1 / count_tails([year], k)[0] for k in range(3)]
        assert periods == pytest.approx(case["return_periods_at_least_0_1_2"], rel=1e-8)
        assert count_tails([year] * 20, 3)[0] == pytest.approx(case["p_at_least_3_in_20_years"])


def test_the_tails_of_a_sum_of_negative_binomials():
    law = stats.nbinom(5, 0.4)
    found = count_tails([Frequency(3, 2), Frequency(4.5, 3)], 15)
    assert found == pytest.approx((law.sf(14), law.cdf(15)))


@pytest.mark.parametrize("law", [stats.poisson(1.5), stats.nbinom(2, 0.4)])
def test_the_pit_is_uniform_under_a_true_forecast_and_not_under_half_of_it(law):
    random = np.random.default_rng(2)
    cases = list(zip(law.rvs(500, random_state=random), random.random(500), strict=True))

    def uniformity(part):
        pits = [count_scores(part * law.mean(), part * law.var(), *case)["pit"] for case in cases]
        return stats.kstest(pits, "uniform").pvalue

    assert uniformity(0.5) < 1e-6 < 0.05 < uniformity(1)


def test_the_crps_is_its_energy_form():
    counts = np.arange(60)
    masses = stats.poisson.pmf(counts, 3)
    energy = masses @ abs(counts - 5) - masses @ abs(counts[:, None] - counts) @ masses / 2
    assert count_scores(3, 3, 5, 0.5)["crps"] == pytest.approx(energy)
