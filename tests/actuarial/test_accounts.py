import math

import numpy as np
import pytest
from scipy import integrate, stats

from treatyline.actuarial.losses.aggregate import year_loss
from treatyline.actuarial.losses.clauses import Clauses, Commission, Reinstatements
from treatyline.actuarial.losses.contracts import Layer, stop_loss
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.generators import Generator, LayerClaims
from treatyline.actuarial.losses.severity import Gpd
from treatyline.actuarial.pricing.accounts import Account
from treatyline.actuarial.pricing.year_laws import SmoothLoss

SIGMA = math.sqrt(math.log(1.25))
LAWS = {"gamma": stats.gamma(4, scale=10), "lognormal": stats.lognorm(SIGMA, scale=40 / 1.25**0.5)}


def expect(law, function, kinks):
    return integrate.quad(lambda x: function(x) * law.pdf(x), 0, 3000, points=kinks, limit=200)[0]


@pytest.mark.parametrize("name", LAWS)
def test_a_stop_loss_on_a_smooth_total(name):
    loss, law = SmoothLoss(40, 20, name, stop_loss(50, 30)), LAWS[name]
    first, second = (
        expect(law, lambda x, k=k: np.clip(x - 50, 0, 30) ** k, [50, 80]) for k in (1, 2)
    )
    assert [loss.mean, loss.sd] == pytest.approx([first, math.sqrt(second - first**2)])
    assert loss.no_loss_probability == pytest.approx(law.cdf(50))
    assert loss.quantile(0.9) == pytest.approx(law.ppf(0.9) - 50)
    assert SmoothLoss(40, 20, name).sd == pytest.approx(20)


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("ceded", [0, 30, 130])
def test_sliding_and_profit_commission_against_quadrature(name, ceded):
    clauses = Clauses(
        commission=Commission(0.3, 0.4, 0.25, 0.1), profit_commission=0.2, expense_allowance=0.05
    )

    def commission(late):
        return min(max(30 - 0.25 * (ceded + late - 40), 10), 30)

    def profit(late):
        return 0.2 * max(100 - ceded - late - commission(late) - 5, 0)

    returns = Account(clauses, SmoothLoss(40, 20, name), ceded=ceded).returns(100)
    kinks = [10, 40, 130 / 3, 220 / 3, 90, 120]
    expected = [expect(LAWS[name], term, kinks) for term in (commission, profit)]
    assert returns == pytest.approx([*expected, 0], abs=1e-7)


def test_a_certain_year_is_settled_as_it_stands():
    clauses = Clauses(commission=Commission(0.2), profit_commission=0.5, no_claims_bonus=0.1)
    assert Account(clauses, SmoothLoss(10, 0), ceded=50).returns(100) == pytest.approx([20, 10, 0])
    assert Account(clauses, SmoothLoss(0, 0)).returns(100) == pytest.approx([20, 40, 10])


@pytest.mark.parametrize("ceded", [0, 4, 15])
def test_a_layer_of_total_losses_is_a_poisson_sum(ceded):
    total_losses = Generator("g", Frequency(1.5), Gpd(0, 1e12, 0))
    terms = Layer(0, 10, aal=30).eroded(ceded)
    clauses = Clauses(
        Reinstatements(2, (1, 0.5), (False, True)), profit_commission=0.25, no_claims_bonus=0.1
    )
    account = Account(clauses, year_loss(LayerClaims([total_losses], terms)), 10, ceded, 0.4)

    def reinstated(year):
        return np.minimum(year, 10) / 10 + 0.5 * 0.4 * np.clip(year - 10, 0, 10) / 10

    chances, years = stats.poisson(1.5).pmf(range(40)), np.minimum(ceded + 10 * np.arange(40), 30)
    to_come = chances @ reinstated(years) - reinstated(ceded)
    assert account.reinstatement_factor == pytest.approx(to_come)
    profit = chances @ np.maximum(12 * (1 + reinstated(years)) - years, 0)
    assert account.returns(12) == pytest.approx([0, 0.25 * profit, 1.2 * (chances @ (years == 0))])
