import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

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
