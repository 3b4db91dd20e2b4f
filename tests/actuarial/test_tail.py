"""Estimators of the tail index, the threshold scan, and exceedance curves."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from tests.support import reference
from treatyline.actuarial.calibration import tail
from treatyline.actuarial.calibration.curves import aggregate_curve, occurrence_curve
from treatyline.actuarial.calibration.fits import Fitter
from treatyline.actuarial.calibration.inputs import Options
from treatyline.actuarial.calibration.sample import Sample
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.generators import Generator
from treatyline.actuarial.losses.severity import Gpd, Pareto

FITTER = Fitter("G", Options(resamples=39))
GRID = Sample.of(19.6, stats.genpareto.ppf(np.arange(1, 201) / 201, 0.38, 19.6, 14.32434))
CHANCES = np.array([0.5, 0.1, 0.005, 0.001])


def test_the_benchmark_estimates():
    expected = json.loads(reference("large_losses/benchmarks.json").read_text())["estimators"][
        "expected"
    ]
    found = tail.tail_estimates(GRID, 40)
    found["deh"] = found["moment"]
    for estimator in ("mle", "moments"):
        law = FITTER.plain("gpd", estimator, GRID).law
        found |= {f"{estimator}_xi": law.shape, f"{estimator}_sigma": law.scale}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("name", tail.ESTIMATORS)
def test_estimates_and_bands_match_their_simulated_spread(name):
    samples = stats.pareto.rvs(2, size=(300, 1700), random_state=0)
    found = [tail.tail_estimates(Sample.of(1, losses), 400) for losses in samples]
    shapes, bands = np.array([[row[name], row[f"{name}_band"]] for row in found]).T
    assert shapes.mean() == pytest.approx(0.5, abs=0.02)
    assert bands.mean() == pytest.approx(1.96 * shapes.std(), rel=0.12)


def test_the_mean_excess_and_hill_by_hand():
    found = tail.tail_estimates(Sample.of(1, np.array([2.0, 4, 8, 16])), 2)
    assert (found["threshold"], found["mean_excess"], found["hill"]) == pytest.approx(
        (4, 8, 1.5 * math.log(2))
    )


@given(st.floats(1e-3, 1e6), st.floats(0, 100))
def test_estimates_ignore_the_unit_and_pickands_a_shift(unit, shift):
    before = tail.tail_estimates(GRID, 40)
    scaled = tail.tail_estimates(Sample.of(0, GRID.losses[0] * unit), 40)
    assert [scaled[n] for n in tail.ESTIMATORS] == pytest.approx(
        [before[n] for n in tail.ESTIMATORS]
    )
    shifted = tail.tail_estimates(Sample.of(0, GRID.losses[0] + shift), 40)
    assert shifted["pickands"] == pytest.approx(before["pickands"])


@pytest.mark.filterwarnings("error")
def test_ties_leave_estimates_missing():
    found = tail.tail_estimates(Sample.of(1, np.full(30, 5.0)), 5)
    assert all(math.isnan(found[name]) for name in (*tail.ESTIMATORS, "mean_excess"))


def test_the_scan_is_stable_on_a_generalised_pareto_law():
    losses = stats.genpareto.ppf((np.arange(2000) + 0.5) / 2000, 0.3, 10, 5)
    candidates = list(tail.scan(Sample.of(10, losses), FITTER))
    assert tail.propose(candidates).threshold == 10
    assert candidates[-1].exceedances == 20
    for law in (c.fit.law for c in candidates if c.exceedances > 200):
        assert (law.shape, law.scale - 0.3 * (law.threshold - 10)) == pytest.approx(
            (0.3, 5), rel=0.04
        )


def test_the_proposal_passes_over_a_body():
    levels = (np.arange(300) + 0.5) / 300
    losses = np.append(
        stats.norm.ppf(levels, 20, 2), stats.genpareto.ppf(levels[1::3], 0.4, 26, 15)
    )
    proposal = tail.propose(tail.scan(Sample.of(10, losses), FITTER))
    assert proposal.accepted and 22 < proposal.threshold < 32


def test_a_shape_keeps_more_of_itself_as_its_losses_grow():
    shapes = np.array([0.1, 0.5, 0.9, 0.9])
    pooled = tail.pooled_shapes(shapes, np.array([200, 200, 20, 10**7]))
    assert pooled[3] == pytest.approx(0.9, abs=1e-5)
    assert 0.1 < pooled[0] < 0.5 < pooled[2] < 0.8
    assert tail.pooled_shapes(np.array([0.29, 0.3, 0.31]), np.full(3, 50)) == pytest.approx(0.3)


@pytest.mark.parametrize("mean", [0.3, 4, 500])
def test_the_yearly_total_of_exponential_losses(mean):
    counts = np.arange(1, 900)

    def beyond(total, chance):
        return (
            stats.poisson.pmf(counts, mean) @ stats.gamma.sf(total - 10 * counts, counts, scale=5)
            - chance
        )

    expected = [optimize.brentq(beyond, 0, 1e5, (p,)) if beyond(0, p) > 0 else 0 for p in CHANCES]
    found = aggregate_curve(Generator("G", Frequency(mean), Gpd(10, 5, 0)), CHANCES)
    assert found == pytest.approx(expected, rel=1e-3)


def test_both_curves_match_simulation_under_an_infinite_mean():
    random = np.random.default_rng(0)
    counts = random.negative_binomial(2, 2 / 5, 400_000)
    years, losses = (
        np.repeat(np.arange(len(counts)), counts),
        10 * (1 + random.pareto(0.9, counts.sum())),
    )
    largest, totals = np.zeros(len(counts)), np.bincount(years, losses, len(counts))
    np.maximum.at(largest, years, losses)
    generator = Generator("G", Frequency(3, 2), Pareto(10, 0.9))
    for curve, simulated in ((occurrence_curve, largest), (aggregate_curve, totals)):
        exceeded = (simulated[:, None] > curve(generator, CHANCES)).mean(axis=0)
        assert (np.abs(exceeded - CHANCES) < 4 * np.sqrt(CHANCES / len(counts))).all()
