import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.support import read_csv, reference
from treatyline.actuarial import NotComputable
from treatyline.actuarial.losses.aggregate import year_loss
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.generators import Generator, LayerClaims
from treatyline.actuarial.losses.severity import Gpd, Lognormal, Pareto, Weibull
from treatyline.actuarial.treaty.ibnyr import LayerPosition


def claims_of(layer, severity, mean=3.0, size=math.inf):
    return LayerClaims([Generator("g", Frequency(mean, size), severity)], layer)


@pytest.mark.parametrize("number", range(7))
def test_worked_example(number):
    example = json.loads(reference("treaty/worked_example.json").read_text())
    priced, terms, case = example["generator"], example["layer"], example["cases"][number]
    claims = claims_of(
        Layer(terms["priority"], terms["width"], case["aad"], case["aal"] or math.inf),
        Gpd(priced["gpd_threshold"], priced["gpd_scale"], priced["gpd_shape"]),
        priced["mean_count"],
        case["nb_size"] or math.inf,
    )
    assert claims.expected_count == pytest.approx(terms["mean_count"])
    assert claims.mixed_moment(terms["width"]) == pytest.approx(terms["severity_mean"])
    assert claims.mixed_moment(terms["width"], 2) == pytest.approx(terms["severity_second_moment"])
    assert claims.exceedance(terms["width"]) == pytest.approx(terms["prob_full_loss"])

    position = LayerPosition(claims, case["p"], case["reported_count"], case["reported_layer_loss"])
    late = position.loss_up_to(case["earned"])
    assert late.counts.mean == pytest.approx(case["late_count_mean"])
    assert (late.mean, late.sd) == pytest.approx((case["mean"], case["sd"]), rel=1e-5)
    var, tvar = late.tail_measures()
    assert var == pytest.approx(case["var_995"], abs=example["grid"]["step"])
    assert tvar == pytest.approx(case["tvar_995"], rel=1e-4)
    if late.terms.aad == 0:
        assert late.no_loss_probability == pytest.approx(case["prob_no_late_claim"])


def test_layer_prices_agree_with_three_other_packages():
    rows = read_csv(reference("public/xl_layers.csv"))
    assert len(rows) == 39
    for row in rows:
        n = {
            k: float(v.replace("unlimited", "inf"))
            for k, v in row.items()
            if k not in ("case", "reinstatement_rates")
        }
        layer = Layer(n["retention"], n["limit"], n["aad"]).with_reinstatements(n["reinstatements"])
        count = Frequency.from_moments(n["frequency_mean"], n["frequency_variance"])
        severity = Gpd(n["threshold"], n["scale"], n["shape"])
        loss = year_loss(claims_of(layer, severity, count.mean, count.size))
        assert (loss.mean, loss.sd) == pytest.approx((n["expected_loss"], n["sd_loss"]), rel=2e-5)


def test_exponential_claims_give_the_poisson_gamma_series():
    loss = year_loss(claims_of(Layer(0, aad=25), Gpd(0, 10, 0), mean=4))
    n = np.arange(1, 80)

    def stop_loss(point):
        tails = 10 * n * stats.gamma.sf(point, n + 1, 0, 10) - point * stats.gamma.sf(
            point, n, 0, 10
        )
        return stats.poisson.pmf(n, 4) @ tails

    def exceedance(point):
        return stats.poisson.pmf(n, 4) @ stats.gamma.sf(point, n, 0, 10)

    var, tvar = loss.tail_measures()
    assert loss.mean == pytest.approx(stop_loss(25), rel=1e-6)
    assert exceedance(var + 25) == pytest.approx(0.005, rel=1e-3)
    assert tvar == pytest.approx(var + stop_loss(var + 25) / 0.005, rel=1e-4)
    assert loss.no_loss_probability == pytest.approx(1 - exceedance(25), abs=1e-4)


def test_fft_equals_panjer():
    layer, size, chance = Layer(150, 100, aad=50, aal=200), 2.5, 2.5 / (2.5 + 3 * (100 / 150) ** 2)
    # Rounded claims on a fine grid, compounded by recursion.
    edges = np.append(np.arange(0.025, 100, 0.05), np.inf)
    claim = np.diff(1 - (150 / (150 + edges)) ** 2, prepend=0)
    a, b = 1 - chance, (size - 1) * (1 - chance)
    total = np.zeros(5000)
    total[0] = (chance / (1 - a * claim[0])) ** size
    for s in range(1, len(total)):
        j = np.arange(1, min(s, len(claim) - 1) + 1)
        total[s] = ((a + b * j / s) * claim[j]) @ total[s - j] / (1 - a * claim[0])
    paid = np.clip(0.05 * np.arange(5000) - 50, 0, 200)
    expected = total @ paid + 200 * (1 - total.sum())
    assert year_loss(claims_of(layer, Pareto(100, 2), 3, size)).mean == pytest.approx(
        expected, rel=1e-5
    )


def test_mixed_generators_after_reported_claims_agree_with_simulation():
    random, years = np.random.default_rng(7), 1_500_000
    books = [
        (Frequency(3, 2), Weibull(50, 70, 0.7), stats.weibull_min(0.7, 50, 70)),
        (Frequency(1.5), Lognormal(80, 40, 1.2), stats.lognorm(1.2, 80, 40)),
        (Frequency(1, 0.7), Pareto(100, 1.5, 900), stats.truncpareto(1.5, 9, 0, 100)),
    ]
    reported, late, future = np.zeros((3, years))
    for count, _, law in books:
        risk = random.gamma(count.size, 1 / count.size, years) if count.size < math.inf else 1
        year = np.repeat(np.arange(years), random.poisson(count.mean * risk, years))
        part = np.clip(law.rvs(len(year), random_state=random) - 120, 0, 300)
        when = random.random(len(year))
        reported += np.bincount(year, (when < 0.35) & (part > 0), years)
        late += np.bincount(year, part * ((when >= 0.35) & (when < 0.8)), years)
        future += np.bincount(year, part * (when >= 0.8), years)

    def cover(losses):
        return np.clip(130 + losses[reported == 2] - 200, 0, 900)

    layer = Layer(120, 300, aad=200, aal=900)
    claims = LayerClaims([Generator("g", count, law) for count, law, _ in books], layer)
    position = LayerPosition(claims, 0.35, reported_claims=2, reported_losses=130)
    loss, sample = position.loss_up_to(0.8), cover(late)
    error = 4 * sample.std() / math.sqrt(len(sample))
    assert loss.mean == pytest.approx(sample.mean(), abs=error)
    assert loss.sd == pytest.approx(sample.std(), rel=0.01)
    assert loss.tail_measures()[0] == pytest.approx(np.quantile(sample, 0.995), rel=0.02)
    assert loss.no_loss_probability == pytest.approx((sample == 0).mean(), abs=0.004)
    unexpired = (cover(late + future) - sample).mean()
    assert position.expected_between(0.8, 1) == pytest.approx(unexpired, abs=error)


def test_one_claim_has_the_quantiles_of_its_law():
    claims, levels = claims_of(Layer(200, 500), Pareto(100, 2)), np.array([0.25, 0.5, 0.75, 0.95])
    expected = np.minimum(200 * (1 - levels) ** -0.5 - 200, 500)
    assert claims.quantiles(levels) == pytest.approx(expected, rel=1e-5)


def test_nothing_is_late_once_all_is_reported_or_the_cover_is_exhausted():
    claims = claims_of(Layer(100, 100, aad=50, aal=200), Pareto(100, 2))
    for position in (LayerPosition(claims, 1.0), LayerPosition(claims, 0.2, 3, 250)):
        loss = position.loss_up_to(1.0)
        assert (loss.mean, loss.sd, *loss.tail_measures()) == (0, 0, 0, 0)


@pytest.mark.parametrize(
    "severity", [Lognormal(1e6, 9e5, 1.1), Weibull(2e6, 9e5, 0.7), Gpd(1e6, 9e5, 0.3)]
)
@pytest.mark.parametrize("left", [1e-9, 0.01, 1, 1000])
def test_a_sliver_of_an_annual_term_is_only_a_sliver(severity, left):
    def late(reported, **terms):
        return LayerPosition(
            claims_of(Layer(2e6, 3e6, **terms), severity), 0.4, 1, reported
        ).loss_up_to(1)

    free, deductible, limit = late(0), late(3e6 - left, aad=3e6), late(3e6 - left, aal=3e6)
    assert (deductible.mean, deductible.sd) == pytest.approx((free.mean, free.sd), abs=left + 1)
    chance = 1 - free.no_loss_probability
    expected = left * chance, left * math.sqrt(chance * (1 - chance))
    assert (limit.mean, limit.sd) == pytest.approx(expected, rel=0.01, abs=0.01)
    assert limit.tail_measures() == pytest.approx((left, left), abs=0.011)


def test_a_remote_layer_has_a_var_of_nil_and_its_whole_mean_in_the_tail():
    loss = year_loss(claims_of(Layer(10_000, 10_000), Pareto(100, 2), mean=3))
    assert loss.mean == pytest.approx(3 * 100**2 * (1 / 10_000 - 1 / 20_000))
    assert loss.tail_measures() == pytest.approx((0, loss.mean / 0.005))


def test_a_heavy_unlimited_tail_keeps_its_quantile_and_has_no_sd():
    loss = year_loss(claims_of(Layer(100), Pareto(100, 1.05), mean=0.02))
    assert (loss.mean, loss.sd) == (pytest.approx(0.02 * 100 / 0.05), math.inf)
    # With so few claims, the year's quantile is close to that of its largest.
    largest = 100 * (0.02 / -math.log(0.995)) ** (1 / 1.05) - 100
    assert loss.tail_measures()[0] == pytest.approx(largest, rel=0.02)


def test_an_annual_limit_typed_as_a_huge_number_changes_nothing():
    unlimited, huge = (
        year_loss(claims_of(Layer(150, 100, 40, aal), Pareto(100, 2))) for aal in (math.inf, 1e12)
    )
    assert (huge.mean, huge.sd) == pytest.approx((unlimited.mean, unlimited.sd))


@pytest.mark.parametrize(
    ("layer", "severity", "reason"),
    [
        (Layer(90), Pareto(100, 2), "below the threshold"),
        (Layer(100), Gpd(100, 50, 1.0), "infinite"),
        (Layer(100, aal=1e12), Pareto(100, 2), "too wide for the grid"),
    ],
)
def test_what_cannot_be_computed_is_named(layer, severity, reason):
    with pytest.raises(NotComputable, match=reason):
        _ = year_loss(claims_of(layer, severity)).mean


@given(st.floats(1e-3, 1e6), st.floats(0, 300), st.floats(20, 600), st.integers(0, 5))
def test_the_unit_of_currency_only_scales_the_result(unit, aad, aal, known):
    def figures(u):
        claims = claims_of(
            Layer(150 * u, 200 * u, aad * u, aal * u), Gpd(100 * u, 60 * u, 0.3), 4, 3
        )
        loss = LayerPosition(claims, 0.4, known, 10 * u * known).loss_up_to(0.9)
        return np.array([loss.mean, loss.sd, *loss.tail_measures()]) / u

    mean, _, var, tvar = figures(1)
    assert figures(unit) == pytest.approx(figures(1), rel=1e-3, abs=1e-6)
    assert 0 <= max(mean, var) <= tvar * (1 + 1e-9) <= aal * (1 + 1e-8)
