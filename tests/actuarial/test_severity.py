import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from treatyline.actuarial.losses.composite import Above, Custom, Spliced
from treatyline.actuarial.losses.severity import Gpd, Lognormal, Pareto, Weibull

LAWS = [
    *(
        (Gpd(100, 50, shape), stats.genpareto(shape, 100, 50))
        for shape in (-0.4, -0.1, 0, 1e-9, 0.2, 0.32, 0.5, 1, 1.4)
    ),
    *((Pareto(100, index), stats.pareto(index, 0, 100)) for index in (0.8, 1, 2, 5)),
    *((Pareto(100, index, 260), stats.truncpareto(index, 2.6, 0, 100)) for index in (1, 1.8)),
    (Lognormal(100, 50, 1.1), stats.lognorm(1.1, 100, 50)),
    (Weibull(100, 50, 0.7), stats.weibull_min(0.7, 100, 50)),
    (Weibull(100, 50, 2.5), stats.weibull_min(2.5, 100, 50)),
]


@pytest.mark.parametrize(
    ("law", "scipy_law"), LAWS, ids=lambda law: repr(law)[:60].split(" at ")[0]
)
class TestAgainstScipy:
    def test_survival(self, law, scipy_law):
        losses = np.array([100, 130, 220, 900])
        assert law.survival(losses) == pytest.approx(scipy_law.sf(losses), rel=1e-9, abs=1e-15)

    def test_inverse_survival(self, law, scipy_law):
        chances = np.array([1, 0.7, 0.01, 1e-6, 0])
        assert law.inverse_survival(chances) == pytest.approx(scipy_law.isf(chances), rel=1e-8)

    def test_log_density(self, law, scipy_law):
        losses = np.array([101.0, 130, 220, 900])
        assert law.log_density(losses) == pytest.approx(scipy_law.logpdf(losses), rel=1e-8)

    @pytest.mark.parametrize(("retention", "limit"), [(100, 30), (140, 200), (400, 100)])
    def test_layer_moments(self, law, scipy_law, retention, limit):
        for order in (1, 2):
            expected, _ = integrate.quad(
                lambda y, n=order: n * y ** (n - 1) * scipy_law.sf(retention + y), 0, limit
            )
            found = law.layer_moment(retention, limit, order)
            assert found == pytest.approx(expected, rel=1e-6, abs=1e-9)

    def test_unlimited_layer(self, law, scipy_law):
        mean, variance = scipy_law.stats()
        second = variance + (mean - 100) ** 2 if math.isfinite(variance) else math.inf
        assert law.layer_moment(100, math.inf) == pytest.approx(mean - 100)
        assert law.layer_moment(100, math.inf, 2) == pytest.approx(second)


@given(
    st.sampled_from([law for law, _ in LAWS]),
    st.floats(100, 300),
    st.floats(1, 200),
    st.floats(1, 200),
)
def test_adjacent_layers_add_up(law, retention, lower, upper):
    parts = law.layer_moment(retention, lower) + law.layer_moment(retention + lower, upper)
    assert parts == pytest.approx(law.layer_moment(retention, lower + upper), abs=1e-9)


def spliced_survival(loss):
    body = stats.lognorm(0.8, 100, 60)
    if loss < 200:
        return 1 - 0.7 * body.cdf(loss) / body.cdf(200)
    return 0.3 * stats.genpareto.sf(loss, 0.3, 200, 80)


def custom_survival(loss):
    # Uniform on 120 to 150, an atom at 150, then uniform up to 450.
    return (
        0.5 * stats.uniform.sf(loss, 120, 30)
        + 0.2 * (loss < 150)
        + 0.3 * stats.uniform.sf(loss, 150, 300)
    )


SPLICED = Spliced(100, Lognormal(100, 60, 0.8), Gpd(200, 80, 0.3), 0.3)
PIECED = {
    "spliced": (SPLICED, spliced_survival),
    "custom": (Custom(100, (0, 0.5, 0.7, 1), (120, 150, 150, 450)), custom_survival),
    "from_below": (Above(100, Gpd(150, 50, 0.2)), stats.genpareto(0.2, 150, 50).sf),
    "above": (
        Above(100, Weibull(70, 50, 0.7)),
        lambda x: math.exp(0.6**0.7 - ((x - 70) / 50) ** 0.7),
    ),
}
EVERY_LAW = [law for law, _ in (*LAWS, *PIECED.values())]


@pytest.mark.parametrize(("law", "survival"), PIECED.values(), ids=PIECED)
class TestPiecedLaws:
    def test_survival(self, law, survival):
        losses = [100, 130, 150, 199, 200, 300, 900]
        assert law.survival(losses) == pytest.approx([survival(loss) for loss in losses])

    def test_inverse_survival(self, law, survival):
        chances = [0.9, 0.6, 0.29, 0.001]
        assert [survival(loss) for loss in law.inverse_survival(chances)] == pytest.approx(chances)

    @pytest.mark.parametrize("retention", [100, 140, 260])
    @pytest.mark.parametrize("order", [1, 2])
    def test_layer_moments(self, law, survival, retention, order):
        def moment(limit):
            edges = np.unique(
                np.clip(np.array([0, 120, 150, 200, 450, np.inf]) - retention, 0, limit)
            )
            return sum(
                integrate.quad(
                    lambda y: order * y ** (order - 1) * survival(retention + y),
                    *piece,
                    epsrel=1e-7,
                )[0]
                for piece in itertools.pairwise(edges)
            )

        limits = [0, 15, 250, math.inf]
        assert law.layer_moment(retention, limits, order) == pytest.approx(
            [moment(n) for n in limits]
        )


@given(st.sampled_from(EVERY_LAW), st.floats(0.01, 100), st.floats(0.001, 0.999))
def test_scaling_a_law_scales_its_losses(law, factor, chance):
    scaled = law.scaled(factor)
    assert scaled.threshold == pytest.approx(100 * factor)
    assert scaled.inverse_survival(chance) == pytest.approx(factor * law.inverse_survival(chance))


@pytest.mark.parametrize(
    "law",
    [
        Gpd(100, 1, 1),
        Pareto(100, 2, 900),
        Lognormal(100, 1, 1),
        Weibull(100, 1, 1),
        SPLICED,
        Above(130, SPLICED),
    ],
)
def test_parameters_broadcast(law):
    scales, shapes = np.array([30.0, 50, 80]), np.array([0.2, 0.7, 1.5])
    many = law.with_parameters(scales, shapes)
    each = [law.with_parameters(*pair) for pair in zip(scales, shapes, strict=True)]
    assert many.survival(240) == pytest.approx([one.survival(240) for one in each])
    assert many.inverse_survival(0.1) == pytest.approx(
        [float(one.inverse_survival(0.1)) for one in each]
    )
    assert len(set(many.survival(240))) == 3


@pytest.mark.parametrize("law", [Lognormal(100, 50, 6), Weibull(100, 50, 0.08)])
def test_a_layer_keeps_its_digits_under_a_vast_mean(law):
    expected, _ = integrate.quad(lambda y: 2 * y * law.survival(150 + y), 0, 100)
    assert law.layer_moment(150, 100, 2) == pytest.approx(expected, rel=1e-8)
