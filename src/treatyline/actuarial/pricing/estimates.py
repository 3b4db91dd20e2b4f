"""What every method hands over to be loaded: the year's cost, and what follows from it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from treatyline.actuarial import Floats
from treatyline.actuarial.losses.clauses import Clauses
from treatyline.actuarial.pricing.accounts import Returns
from treatyline.actuarial.sampling import standard_deviation


@dataclass(frozen=True)
class Estimate:
    """One method's view of a layer's year, at 100%.

    Attributes:
        sd: Infinite for a heavy tail, NaN if it is unknown.
        returns: The expected commissions and bonus on a given premium.
        figures: What else the method shows, by published column.
        premium: A proportional treaty's own premium, if the method knows it.
        is_partial: It misses losses that the layer covers, so it is no more than a lower bound.
    """

    mean: float
    sd: float
    reinstatement_factor: float
    returns: Callable[[float], Returns]
    figures: Mapping[str, float] = field(default_factory=dict)
    caveats: tuple[str, ...] = ()
    premium: float | None = None
    is_partial: bool = False


def from_years(
    ceded: Floats, reinstated: Floats, weights: Floats | None, clauses: Clauses
) -> Estimate:
    """Average over past or simulated years. `reinstated` is per unit of premium."""

    def average(values: Floats) -> float:
        return float(np.average(values, weights=weights))

    def returns(premium: float) -> Returns:
        rates = clauses.returns(ceded / premium, reinstated)
        return Returns(*(premium * average(rate) for rate in rates))

    mean = average(ceded)
    sd = standard_deviation(ceded) if weights is None else math.sqrt(average((ceded - mean) ** 2))
    return Estimate(mean, sd if len(ceded) > 1 else math.nan, average(reinstated), returns)


def blend(experience: Estimate, exposure: Estimate, claims: float, constant: float) -> Estimate:
    """Mix two laws, with the weight n / (n + k) on experience, for n claims over its years."""
    weight = claims / (claims + constant)

    def mixed(own: float, market: float) -> float:
        return weight * own + (1 - weight) * market

    def returns(premium: float) -> Returns:
        return Returns(*map(mixed, experience.returns(premium), exposure.returns(premium)))

    own_sd = exposure.sd if math.isnan(experience.sd) else experience.sd
    between = weight * (1 - weight) * (experience.mean - exposure.mean) ** 2
    return Estimate(
        mixed(experience.mean, exposure.mean),
        math.sqrt(mixed(own_sd**2, exposure.sd**2) + between),
        mixed(experience.reinstatement_factor, exposure.reinstatement_factor),
        returns,
        {"credibility": weight},
        tuple(dict.fromkeys(experience.caveats + exposure.caveats)),
        exposure.premium,
    )
