"""Premium and reserve risk, from each segment's volumes."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.capital.regime import Regime, aggregate
from treatyline.actuarial.capital.supplied import Supplied
from treatyline.actuarial.losses.severity import Lognormal

SEGMENTS = 12
_ADC = ("adc_attachment", "adc_cover", "adc_share", "adc_premium")
_CLAIM_LAW = ("claim_mean", "claim_sd", "claims_a_year", "np_retention", "np_limit")


@dataclass(frozen=True, eq=False)
class Volumes:
    """By segment.

    Attributes:
        regions: Both volumes together, segments by regions. Region 0 is unknown.
        has_cover: Whether an excess cover protects next year's business.
    """

    premium: Floats
    reserve: Floats
    regions: Floats
    has_cover: Any
    undiscounted_reserve: Floats
    gross_premium: Floats


class Charge(NamedTuple):
    """By segment. `sigma` is that of premium and reserve together."""

    sigma_premium: Floats
    np_factor: Floats
    sigma_reserve: Floats
    geographic_factor: Floats
    sigma: Floats
    volume: Floats

    def total(self, regime: Regime) -> float:
        sd, volume = aggregate(self.sds, regime["segment_correlations"]), self.volume.sum()
        if not regime.is_qis5:
            return float(regime["premium_reserve_multiplier"] * sd)
        spread = math.log1p((sd / volume) ** 2) if volume else 0.0
        score = special.ndtri(regime["lognormal_quantile"])
        return float(volume * math.expm1(score * math.sqrt(spread) - spread / 2))

    @property
    def sds(self) -> Floats:
        return self.sigma * self.volume

    def shares(self, regime: Regime) -> Floats:
        """Return each segment's part of the total, by Euler's rule."""
        parts = self.sds * (regime["segment_correlations"] @ self.sds)
        return parts / (parts.sum() or 1.0)


def diversification(regions: Floats) -> Floats:
    """Take amounts with regions on the last axis. Any of unknown region forfeits the credit."""
    totals = regions.sum(axis=-1)
    is_spread = (totals != 0) & ~(regions[..., 0] > 0)
    return np.where(is_spread, (regions**2).sum(axis=-1) / np.where(totals, totals, 1) ** 2, 1.0)


def charge(regime: Regime, volumes: Volumes, supplied: Supplied, is_net: bool = True) -> Charge:
    """Without reinsurance, what is supplied about the covers does not count."""
    numbers = np.arange(1, SEGMENTS + 1)
    premium, reserve = (regime[f"sigma_{risk}"].astype(float) for risk in ("premium", "reserve"))
    is_bare = np.isin(numbers, regime["np_needs_cover"]) & ~volumes.has_cover
    factors = np.where(is_bare, 1.0, regime["np_factor"])
    is_whole = np.isin(numbers, regime["undiversified_segments"])
    for at, number in enumerate(numbers.tolist()):
        if is_net and regime.is_qis5 and number <= 9 and _any(supplied, _CLAIM_LAW, number):
            law = (supplied.amount(name, number) for name in _CLAIM_LAW)
            factors[at] = qis5_np_factor(premium[at] * volumes.gross_premium[at], *law)
        cover = 1.0
        if is_net and "adc_stress_multiple" in regime and _any(supplied, _ADC, number):
            terms = (supplied.amount(name, number) for name in _ADC)
            cover = adc_factor(regime, volumes.undiscounted_reserve[at], reserve[at], *terms)
        for name, own in (("sigma_premium", premium), ("sigma_reserve", reserve)):
            if supplied.has(name, number):
                own[at], is_whole[at] = supplied.amount(name, number), True
        if is_net and supplied.has("np_factor", number):
            factors[at] = supplied.amount("np_factor", number)
        reserve[at] *= cover
    spread = np.where(is_whole, 1.0, diversification(volumes.regions))
    a, b = factors * premium * volumes.premium, reserve * volumes.reserve
    both = volumes.premium + volumes.reserve
    sds = np.sqrt(a * a + 2 * regime["premium_reserve_correlation"] * a * b + b * b)
    volume = both * (regime["geo_base"] + regime["geo_weight"] * spread)
    return Charge(premium, factors, reserve, spread, sds / np.where(both, both, 1), volume)


def _any(supplied: Supplied, items: tuple[str, ...], segment: int) -> bool:
    return any(supplied.has(item, segment) for item in items)


def adc_factor(regime: Regime, reserve: float, sigma: float, *terms: float) -> float:
    """Return what an adverse development cover multiplies the reserve sigma by."""
    attachment, cover, share, premium = terms
    if reserve <= 0 or attachment > reserve * (1 + regime["adc_prudence"] * sigma):
        raise NotComputable("an adverse development cover that attaches within one sigma")
    stress = regime["adc_stress_multiple"] * sigma * reserve
    recovery = float(np.minimum(reserve + stress - attachment, cover))
    return max((stress - share * recovery + premium) / stress, 0.0)


def qis5_np_factor(premium_sd: float, *law: float) -> float:
    """Return how an excess cover changes the spread of a year of lognormal claims."""
    mean, sd, claims_a_year, retention, limit = law
    if np.isnan(law).any():
        return math.nan
    if not (mean > 0 and sd > 0 and claims_a_year > 0):
        raise NotComputable("a positive claim_mean, claim_sd and claims_a_year")
    scale = min(premium_sd / math.sqrt(claims_a_year * (sd**2 + mean**2)), 1.0) or 1.0
    mean, ratio = scale * mean, 1 + (sd / mean) ** 2
    claim = Lognormal(0.0, mean / math.sqrt(ratio), math.sqrt(math.log(ratio)))
    ceded, squared = (float(claim.layer_moment(retention, limit, order)) for order in (1, 2))
    above = float(claim.layer_moment(retention + limit, math.inf))
    second = ratio * mean**2 - squared - 2 * (retention * ceded + limit * above)
    return math.sqrt(second / (mean - ceded) ** 2 / ratio)
