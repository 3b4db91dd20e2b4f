"""Severity estimators, their tests, and the choice between laws."""

import json
import math
from itertools import groupby
from operator import itemgetter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from tests.support import read_csv, reference
from treatyline.actuarial import NotComputable
from treatyline.actuarial.calibration.fits import Fit, Fitter, choose
from treatyline.actuarial.calibration.goodness import anderson_darling_tail, distances
from treatyline.actuarial.calibration.inputs import Options
from treatyline.actuarial.calibration.sample import Sample
from treatyline.actuarial.losses.severity import Gpd, severity_law

UNTESTED = Fitter("G", Options(min_losses=3), tested=False)
FAMILIES = {"gpd": stats.genpareto, "lognormal": stats.lognorm, "weibull": stats.weibull_min}
SHAPES = {"gpd": 0.3, "lognormal": 1.1, "weibull": 0.7, "pareto": 2.0}


def scipy_law(name, scale, shape, cap=math.inf):
    if name != "pareto":
        return FAMILIES[name](shape, 100, scale)
    return (
        stats.pareto(shape, 0, 100)
        if math.isinf(cap)
        else stats.truncpareto(shape, cap / 100, 0, 100)
    )


def drawn(name, size, seed=0, floors=(100,), cap=math.inf):
    random, law = np.random.default_rng(seed), scipy_law(name, 50, SHAPES[name], cap)
    floors = random.choice(np.array(floors, float), size)
    return Sample.of(100, law.isf(random.random(size) * law.sf(floors)), floors)


@pytest.mark.parametrize("name", FAMILIES)
def test_likelihood_fits_match_scipy(name):
    sample = drawn(name, 150)
    shape, _, scale = FAMILIES[name].fit(sample.losses[0], floc=100)
    fit = UNTESTED.plain(name, "mle", sample)
    assert (fit.law.scale, fit.law.shape) == pytest.approx((scale, shape), rel=1e-3)
    height = scipy_law(name, scale, shape).logpdf(sample.losses).sum()
    assert fit.aic == pytest.approx(4 - 2 * height, abs=1e-4)


@pytest.mark.parametrize(("name", "cap"), [*((name, math.inf) for name in SHAPES), ("pareto", 400)])
def test_truncated_fits_match_a_direct_search(name, cap):
    sample = drawn(name, 150, floors=(100, 115, 160), cap=cap)

    def minus_height(point):
        law = scipy_law(name, *np.exp(point), cap)
        return (law.logsf(sample.floors) - law.logpdf(sample.losses[0])).sum()

    best = optimize.minimize(
        minus_height, np.log([50, SHAPES[name]]), method="Nelder-Mead", tol=1e-5
    )
    fit = UNTESTED.plain(name, "mle", sample, cap)
    assert fit.law.shape == pytest.approx(math.exp(best.x[1]), rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-6)


@pytest.mark.parametrize(("name", "cap"), [*((name, math.inf) for name in SHAPES), ("pareto", 400)])
def test_moment_fits_have_the_sample_moments(name, cap):
    sample = drawn(name, 150, cap=cap)
    law = UNTESTED.plain(name, "moments", sample, cap).law
    mean, variance = scipy_law(name, law.scale, law.shape, cap).stats()
    assert mean == pytest.approx(sample.losses.mean())
    assert name == "pareto" or variance == pytest.approx(sample.losses.var(ddof=1))


def test_moments_and_quantiles_allow_for_truncation():
    sample, truth = drawn("weibull", 40_000, floors=(100, 120, 200)), scipy_law("weibull", 50, 0.7)
    law = UNTESTED.plain("weibull", "moments", sample).law
    assert (law.scale, law.shape) == pytest.approx((50, 0.7), rel=0.03)
    assert sample.quantiles(np.array([0.5, 0.9])) == pytest.approx(truth.ppf([0.5, 0.9]), rel=0.02)


def test_printed_quantiles_of_saffar_2023():
    case = json.loads(reference("treaty/severity_fits.json").read_text())
    threshold, cap = case["threshold"], case["truncpareto_upper"]
    skewed = np.arange(50.0) ** 12
    sample = Sample.of(
        threshold, case["sample_mean"] + case["sample_sd"] * stats.zscore(skewed, ddof=1)
    )
    assert sample.size == 50
    for key, printed in case["fits"].items():
        name, estimator = key.removeprefix("trunc").split("_")
        known = printed["parameters"]
        scale = known.get("scale") or math.exp(known.get("meanlog", 0))
        law = severity_law(
            name, threshold, scale, known.get("shape") or known.get("sdlog") or known["alpha"], cap
        )
        if estimator == "mom":
            law = UNTESTED.plain(name, "moments", sample, cap).law
        found = law.inverse_survival(1 - np.array(case["probabilities"]))
        assert found == pytest.approx(printed["printed_quantiles"], abs=case["tolerance_abs"]), key


@given(st.sampled_from(list(SHAPES)), st.sampled_from(["mle", "moments"]), st.floats(1e-6, 1e9))
def test_a_fit_does_not_depend_on_the_unit(name, estimator, unit):
    sample = drawn(name, 40, floors=(100, 120))
    other = Sample(100 * unit, sample.losses * unit, sample.floors * unit)
    first, second = (UNTESTED.plain(name, estimator, each).law for each in (sample, other))
    assert (second.scale / unit, second.shape) == pytest.approx(
        (first.scale, first.shape), rel=1e-5
    )


def test_a_fit_on_a_boundary_has_not_converged():
    crowded_at_the_top = Sample.of(100, 100 + np.sqrt(np.arange(1.0, 30)))
    for fit in (
        UNTESTED.plain("gpd", "mle", crowded_at_the_top),
        UNTESTED.plain("pareto", "mle", crowded_at_the_top, 106),
    ):
        assert fit.law is None and "does not converge" in fit.reason


def test_a_loss_on_the_threshold_is_not_above_it():
    assert Sample.of(100, np.array([100.0, 130, 120])).losses.tolist() == [[120, 130]]


def test_distances_match_scipy():
    sample, law = drawn("gpd", 60).losses[0], scipy_law("gpd", 40, 0.2)
    known = {"c": 0.2, "loc": 100, "scale": 40}
    anderson = stats.goodness_of_fit(stats.genpareto, sample, known_params=known, n_mc_samples=2)
    expected = stats.kstest(sample, law.cdf), stats.cramervonmises(sample, law.cdf), anderson
    assert distances(law.sf(sample)) == pytest.approx([test.statistic for test in expected])


def test_evenly_spread_chances_are_as_near_as_can_be():
    assert distances((np.arange(20) + 0.5) / 20)[:2] == pytest.approx([1 / 40, 1 / 240])


def test_the_tail_of_anderson_darling_matches_simulation():
    statistics = distances(np.random.default_rng(0).random((100_000, 20)))[2]
    for point in (0.3, 1, 1.9, 2.5, 3.9):
        assert anderson_darling_tail(point) == pytest.approx((statistics > point).mean(), rel=0.08)


@pytest.mark.parametrize("name", ["gpd", "weibull"])
def test_a_true_law_is_rejected_about_one_time_in_twenty(name):
    fitters = [Fitter("G", Options(resamples=39, seed=seed)) for seed in range(200)]
    p_values = np.array(
        [
            fitter.plain(name, "mle", drawn(name, 50, n, (100, 120))).p_value()
            for n, fitter in enumerate(fitters)
        ]
    )
    assert 0.015 <= (p_values <= 0.05).mean() <= 0.09
    # Without refitting, p-values would crowd near 1.
    assert p_values.mean() == pytest.approx(0.5, abs=0.06)


def test_a_false_law_is_rejected():
    assert (
        Fitter("G", Options()).plain("weibull", "mle", drawn("lognormal", 400)).p_value() == 1 / 200
    )


def test_bootstrap_errors_match_the_information():
    fit = Fitter("G", Options(resamples=999)).plain("gpd", "mle", drawn("gpd", 500))
    assert fit.draws[1].std() == pytest.approx((1 + fit.law.shape) / math.sqrt(500), rel=0.1)


def test_a_spliced_law_is_recovered_from_truncated_losses():
    random, body = np.random.default_rng(0), stats.lognorm(0.8, 100, 60)
    lower = body.ppf(random.random(21_000) * body.cdf(200))
    losses = np.append(lower, stats.genpareto.rvs(0.3, 200, 80, 9_000, random_state=random))
    sample = Sample.of(100, losses, random.choice([100.0, 140, 230], len(losses)))
    law = UNTESTED.spliced(sample, 200, proposed=False).law
    assert type(law.body).__name__ == "Lognormal"
    found = law.body.scale, law.body.shape, law.tail_share, law.scale, law.shape
    assert found == pytest.approx((60, 0.8, 0.3, 80, 0.3), rel=0.08)


def candidate(name, aic, ks=0.5, ad=0.5, estimator="mle"):
    return Fit(name, estimator, Gpd(0, 1, 0), aic=aic, p_values=(ks, 0.5, ad))


def test_the_choice():
    fits = [
        candidate("a", 1, ad=0.05),
        candidate("b", 2),
        candidate("c", 3, ks=0.9),
        candidate("d", 0, 1, 1, "moments"),
        Fit("e", "mle", reason="no"),
    ]
    assert choose(fits, "aic")[0].name == "b"
    assert choose(fits, "ks")[0].name == "c"
    assert choose(fits, "aic", named="a")[0].name == "a"
    assert choose([candidate("a", 2, ad=0.04), candidate("b", 1, ad=0.01)], "aic")[0].name == "b"
    with pytest.raises(NotComputable, match="e: no"):
        choose(fits, "aic", named="e")


def test_the_twelve_choices_of_azemi_2023():
    rows = read_csv(reference("large_losses/fit_selection.csv"))
    cases = [list(own) for _, own in groupby(rows, itemgetter("stage", "category"))]
    chosen = [
        choose([candidate(r["family"], 0, float(r["ks_p"])) for r in own], "ks")[0].name
        for own in cases
    ]
    assert len(chosen) == 12
    assert chosen == [row["family"] for row in rows if row["selected"] == "1"]
