import math
import pickle

import numpy as np
import pytest
from scipy import special, stats

from treatyline.actuarial.losses import compounding
from treatyline.actuarial.losses.aggregate import AggregateLoss, year_loss
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.frequency import ClaimCounts, Frequency
from treatyline.actuarial.losses.generators import Generator, LayerClaims, OpenClaims
from treatyline.actuarial.losses.severity import Gpd, Lognormal, Pareto, Weibull

STEP, POINTS = 0.02, 2**16
LAWS = {
    "gpd": (Gpd(100, 60, 0.3), stats.genpareto(0.3, 100, 60)),
    "ending gpd": (Gpd(100, 60, -0.6), stats.genpareto(-0.6, 100, 60)),
    "truncated pareto": (Pareto(100, 1.5, 187.3), stats.truncpareto(1.5, 1.873, 0, 100)),
    "lognormal": (Lognormal(100, 50, 1.1), stats.lognorm(1.1, 100, 50)),
    "narrow lognormal": (Lognormal(100, 50, 0.05), stats.lognorm(0.05, 100, 50)),
    "weibull": (Weibull(110, 50, 0.7), stats.weibull_min(0.7, 110, 50)),
}


def claims_of(layer, severity, mean=3.0, size=math.inf):
    return LayerClaims([Generator("g", Frequency(mean, size), severity)], layer)


def rounded(law, bottom, width):
    """The spectrum of a layer's part of one loss, rounded to a grid that holds the whole tail."""
    edges = bottom + np.arange(STEP / 2, width, STEP)
    return np.fft.rfft(-np.diff(law.sf(edges), prepend=1, append=0), POINTS)


def moments(spectrum, layer):
    masses, paid = (
        np.fft.irfft(spectrum),
        np.clip(STEP * np.arange(POINTS) - layer.aad, 0, layer.aal),
    )
    mean = (masses * paid).sum()
    return mean, math.sqrt((masses * (paid - mean) ** 2).sum())


@pytest.mark.parametrize(("law", "scipy_law"), LAWS.values(), ids=LAWS)
@pytest.mark.parametrize(("aad", "aal"), [(0, 160), (37.3, 203.9), (80.02, 80), (131.7, math.inf)])
def test_annual_terms_anywhere_agree_with_a_very_fine_grid(law, scipy_law, aad, aal):
    layer = Layer(120, 80, aad, aal)
    loss = year_loss(claims_of(layer, law, 2, 9))
    mean, sd = moments((1 + 2 / 9 * (1 - rounded(scipy_law, 120, 80))) ** -9, layer)
    assert loss.mean == pytest.approx(mean, rel=2e-6)
    assert loss.sd == pytest.approx(sd, rel=1e-5)


@pytest.mark.parametrize("floor", [0, 23.7])
def test_open_and_late_claims_share_the_annual_terms(floor):
    layer, (law, scipy_law) = Layer(120, 80, 51.3, 140), LAWS["gpd"]
    claims = claims_of(layer, law)
    developing = OpenClaims([Lognormal(0, 170, 0.3), Lognormal(0, 110, 0.2)], [floor, 0], layer)
    loss = AggregateLoss(claims, ClaimCounts(claims.frequencies, 0.5), layer, developing)
    spectrum = np.exp(1.5 * (rounded(scipy_law, 120, 80) - 1))
    spectrum *= rounded(stats.lognorm(0.3, 0, 170), 120 + floor, 80 - floor)
    spectrum *= rounded(stats.lognorm(0.2, 0, 110), 120, 80)
    assert (loss.mean, loss.sd) == pytest.approx(moments(spectrum, layer), rel=2e-6)


@pytest.mark.parametrize("size", [3, 10, 21, 42, 43, 700])
def test_the_transform_convolves_at_every_length(size):
    masses = np.random.default_rng(size).dirichlet(np.ones(size // 2 + 1), 2)
    limited_means = np.cumsum(np.column_stack([[0, 0], 1 - masses.cumsum(axis=1)[:, :-1]]), axis=1)
    none, roots = np.empty((0, 2)), compounding.roots_for(size)
    found = compounding.compound(none, 1, 0, 0, none, limited_means, 1, 1, size, roots)
    assert found == pytest.approx(np.convolve(*masses)[:size], abs=1e-9)


@pytest.mark.parametrize("mean", [0.02, 4, 300])
def test_quantiles_of_exponential_claims_follow_the_poisson_gamma_series(mean):
    levels, counts = [0.99, 0.995] if mean < 1 else [0.05, 0.5, 0.995], np.arange(1, 600)
    found = year_loss(claims_of(Layer(0), Gpd(0, 10, 0), mean)).quantiles(levels)
    for level, total in zip(levels, found, strict=True):
        low, high = (
            stats.poisson.pmf(counts, mean) @ special.gammaincc(counts, total * factor / 10)
            for factor in (1 + 2e-5, 1 - 2e-5)
        )
        assert low < 1 - level < high


def test_a_quantile_on_a_whole_limit_is_that_limit():
    # Of 2% of years with a claim, 44% have a total loss.
    loss = year_loss(claims_of(Layer(100, 50), Pareto(100, 2), 0.02))
    assert loss.tail_measures()[0] == pytest.approx(50, rel=1e-12)


@pytest.mark.parametrize("mean", [40, 55, 70, 90, 200])
def test_a_cover_that_is_sure_to_be_used_up_costs_its_annual_limit(mean):
    loss = year_loss(claims_of(Layer(100, 100, 30, 100), Pareto(100, 1), mean))
    assert 100 - 1e-6 < loss.mean <= 100
    assert loss.sd < 0.01


@pytest.mark.parametrize("shape", [0.1, 0.5, 1, 3, 12])
def test_a_weibull_has_scipys_incomplete_gamma(shape):
    hazards = np.geomspace(1e-3, 300, 40)
    for order in (1, 2):
        expected = special.gamma(1 + order / shape) * special.gammainc(order / shape, hazards)
        found = Weibull(0, 1, shape).layer_moment(0, hazards ** (1 / shape), order)
        assert found == pytest.approx(expected, rel=1e-11, abs=0)


def test_no_figure_depends_on_what_was_valued_before():
    def figures(claims, share):
        loss = AggregateLoss(claims, ClaimCounts(claims.frequencies, share, 2, 0.3), claims.layer)
        return loss.mean, loss.sd, loss.tail_measures(), loss.no_loss_probability

    for law, _ in LAWS.values():
        used, fresh = (claims_of(Layer(120, 80, 37.3, 203.9), law, 2, 9) for _ in range(2))
        figures(used, 0.7)
        sent = pickle.loads(pickle.dumps(used))
        assert figures(used, 0.4) == figures(sent, 0.4) == figures(fresh, 0.4)
