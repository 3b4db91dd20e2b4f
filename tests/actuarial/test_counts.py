import json
import math

import numpy as np
import pytest
from scipy import optimize, stats

from tests.support import reference
from treatyline.actuarial.calibration.challenge import two_sided_tail
from treatyline.actuarial.calibration.counts import Counts
from treatyline.actuarial.losses.frequency import Frequency


def counts(values, exposures=None):
    exposures = np.ones(len(values)) if exposures is None else np.array(exposures, float)
    return Counts(2000 + np.arange(len(values)), np.array(values, float), exposures)


def test_poisson_is_losses_over_exposure():
    found = counts([2, 0, 7], [1, 0.5, 3])
    assert found.chosen == Frequency(2.0)
    assert found.error == pytest.approx(1 / 3)


def test_moments_give_the_size():
    # A mean of 4 and a variance of 8.
    assert counts([2, 6]).size_by_moments == pytest.approx(4)
    assert counts([4, 5, 4]).size_by_moments == math.inf


def test_the_dispersion_test_of_saffar_2023():
    case = json.loads(reference("treaty/treaty_diagnostics.json").read_text())["dispersion"]
    for years in case["by_assumed_years"]:
        values = case["mean"] + math.sqrt(case["variance"]) * stats.zscore(
            np.arange(years["n"]), ddof=1
        )
        assert counts(values).dispersion == pytest.approx(
            (years["statistic"], years["p_two_sided"]), rel=1e-8
        )


def test_dispersion_is_pearsons_test_on_both_sides():
    test = stats.chisquare([1, 9, 14], [4, 8, 12])
    assert counts([1, 9, 14], [1, 2, 3]).dispersion == pytest.approx(
        (test.statistic, 2 * test.pvalue)
    )
    assert math.isnan(counts([12]).dispersion[1])


def test_the_reference_negative_binomial():
    case = json.loads(reference("pricing/formula_values.json").read_text())["negative_binomial_fit"]
    law = counts(case["counts"]).chosen
    assert (law.size, law.mean / (law.size + law.mean)) == pytest.approx(
        (case["r"], case["p"]), rel=1e-6
    )


def test_a_negative_binomial_with_exposures_matches_a_direct_search():
    values, exposures = [0, 9, 2, 21, 4, 1, 15], np.array([0.5, 1, 1, 2, 2, 0.7, 1.4])

    def minus_height(point):
        mean, size = np.exp(point)
        return -stats.nbinom.logpmf(values, size, size / (size + mean * exposures)).sum()

    best, found = (
        optimize.minimize(minus_height, [1, 1], method="Nelder-Mead", tol=1e-8),
        counts(values, exposures),
    )
    assert (found.chosen.mean, found.chosen.size) == pytest.approx(np.exp(best.x), rel=1e-5)
    poisson = stats.poisson.logpmf(values, exposures * sum(values) / exposures.sum()).sum()
    assert found.likelihood_ratio == pytest.approx(2 * (-best.fun - poisson))


def test_slight_dispersion_stays_poisson():
    found = counts([2, 8, 4, 7, 3, 9, 2, 5])
    assert 0 < found.likelihood_ratio < 2.71
    assert found.chosen == Frequency(5.0)


def test_the_tests_of_poisson_counts_have_their_level():
    exposures = np.linspace(0.5, 1.5, 30)
    cases = [
        counts(row, exposures) for row in np.random.default_rng(0).poisson(8 * exposures, (300, 30))
    ]
    for test in ("dispersion", "chi_square", "trend"):
        assert 0.015 < np.mean([getattr(case, test)[1] < 0.05 for case in cases]) < 0.09, test
    assert np.std([case.chosen.mean for case in cases]) / 8 == pytest.approx(
        cases[0].error, rel=0.15
    )


def test_chi_square_rejects_counts_of_another_shape():
    assert counts([3, 9] * 20).chi_square[1] < 0.001


def test_a_trend_is_measured():
    growth, p_value = counts(10 * 1.1 ** np.arange(15)).trend
    assert growth == pytest.approx(0.1) and p_value < 0.001


def test_a_history_that_stops_early_is_noticed():
    assert counts([5, 6, 4, 0, 0]).silent_years.tolist() == [2003, 2004]
    assert counts([0, 2, 0, 1, 0]).silent_years.tolist() == []


@pytest.mark.parametrize("actual", [0, 3, 9, 25])
def test_the_exact_tail_of_a_count(actual):
    # Negative binomials of equal odds add up to one.
    for parts, law in (
        ([Frequency(2), Frequency(7)], stats.poisson(9)),
        ([Frequency(3, 2), Frequency(6, 4)], stats.nbinom(6, 0.4)),
    ):
        expected = min(1, 2 * law.cdf(actual), 2 * law.sf(actual - 1))
        assert two_sided_tail(parts, actual) == pytest.approx(expected)
