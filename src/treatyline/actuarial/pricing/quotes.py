"""From each method's estimate to a loaded premium, and the choice between the methods."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize

from treatyline.actuarial import NotComputable, floats
from treatyline.actuarial.losses.contracts import QuotaShare
from treatyline.actuarial.pricing.accounts import Returns
from treatyline.actuarial.pricing.covers import Cover
from treatyline.actuarial.pricing.estimates import Estimate, blend

# The first of these that has a whole price is the one selected.
PREFERENCE = ("frequency_severity", "credibility", "exposure", "burning_cost")
_OTHER_VOLUME = 1.1
_CHANCES = ("attachment", "exhaustion", "single_exhaustion")
_AMOUNTS = (
    *("expected_loss", "sd_loss", "q995", "upfront_premium", "risk_load", "expenses", "brokerage"),
    *Returns._fields,
    *("commercial_premium", "quoted_premium"),
    *("burning_cost", "plain_mean", "unused_cover", "observed_total"),
)
_RATIOS = (
    *("reinstatement_factor", "rate_on_line", "payback", "expected_claims"),
    *(f"{name}_{what}" for name in _CHANCES for what in ("probability", "return_period")),
    *("burning_cv", "credibility"),
)
# Figures that only the command shows.
EXTRA_AMOUNTS = ("loss_per_claim", "loss_per_exceedance", "std_error", "q995_error")
QUOTES = (
    {"method": "str", "selected": "bool", "status": "str"}
    | floats(*_AMOUNTS, *_RATIOS)
    | {"reason": "str"}
)

Outcome = Estimate | str


@dataclass(frozen=True)
class Basis:
    """The `[pricing]` settings that turn an expected loss into a premium."""

    loading: str = "sd"
    risk_load: float = 0.15
    expenses: float = 0.0
    brokerage: float = 0.1
    credibility_claims: float = 10
    loss_ratio_cv: float = 0.2

    def risk(self, mean: float, sd: float) -> float:
        # A load on the mean times its coefficient of variation is a load on the standard deviation.
        return self.risk_load * (mean if self.loading == "flat" or not self.risk_load else sd)

    def premium(self, mean: float, sd: float) -> float:
        """Of a cover with no commission, and before any reinstatement premium is set against it."""
        return (mean + self.risk(mean, sd)) * (1 + self.expenses) / (1 - self.brokerage)


def attempt(method: Callable[..., Estimate], *arguments: Any) -> Outcome:
    """Return the method's estimate, or the reason why it has none."""
    try:
        with np.errstate(all="ignore"):
            estimate = method(*arguments)
        if not math.isfinite(estimate.mean + estimate.reinstatement_factor):
            raise OverflowError
        return estimate
    except (OverflowError, ZeroDivisionError):
        return "its amounts or parameters are too extreme to compute with"
    except NotComputable as reason:
        return str(reason)


def quote(
    outcomes: Mapping[str, Outcome],
    cover: Cover,
    basis: Basis,
    share: float = 1.0,
    premium: float | None = None,
) -> list[dict[str, Any]]:
    """Return a row for each method, with the blend of experience and exposure if both ran.

    Args:
        share: What takes an amount at 100% to the published one.
        premium: A proportional treaty's own premium at 100%, which its commissions are paid on.
    """
    outcomes = dict(outcomes)
    experience, exposure = outcomes.get("burning_cost"), outcomes.get("exposure")
    if isinstance(exposure, Estimate) and premium and exposure.premium:
        outcomes["exposure"] = exposure = _against_premium(exposure, exposure.premium / premium)
    if isinstance(experience, Estimate) and isinstance(exposure, Estimate):
        outcomes["credibility"] = attempt(_blended, experience, exposure, cover, basis)
    if premium is None and isinstance(exposure, Estimate):
        premium = exposure.premium
    whole = [m for m in PREFERENCE if isinstance(e := outcomes.get(m), Estimate) and _is_price(e)]
    ours = QuotaShare(share)
    rows = []
    for method, outcome in outcomes.items():
        row = _row(outcome, cover, basis, premium if cover.is_proportional else None)
        row |= {n: float(ours.ceded(row[n])) for n in (*_AMOUNTS, *EXTRA_AMOUNTS) if n in row}
        rows.append({"method": method, "selected": [method] == whole[:1]} | row)
    return rows


def unpriced(reason: str) -> dict[str, Any]:
    """Return the row of a layer to which no method applies."""
    return {"method": "none", "selected": False, "status": "failed", "reason": reason}


def _against_premium(exposure: Estimate, ratio: float) -> Estimate:
    if 1 / _OTHER_VOLUME < ratio < _OTHER_VOLUME:
        return exposure
    doubt = f"its risk profile holds {ratio:.3g} times its estimated premium"
    return replace(exposure, caveats=(*exposure.caveats, doubt))


def _is_price(estimate: Estimate) -> bool:
    return estimate.mean > 0 and not estimate.is_partial


def _blended(experience: Estimate, exposure: Estimate, cover: Cover, basis: Basis) -> Estimate:
    if experience.is_partial or exposure.is_partial:
        raise NotComputable("experience or exposure misses some of the losses that it covers")
    # The claims that the history was expected to show: counting those seen would favour bad luck.
    yearly = exposure.figures.get("expected_claims")
    if yearly is None or cover.stated.aad:
        # Only what pays is evidence: count the equal claims that would vary as much.
        yearly = (exposure.mean / exposure.sd) ** 2
    claims = yearly * experience.figures["years"]
    return blend(experience, exposure, claims, basis.credibility_claims)


def _row(outcome: Outcome, cover: Cover, basis: Basis, premium: float | None) -> dict[str, Any]:
    if isinstance(outcome, str):
        return {"status": "failed", "reason": outcome}
    figures, caveats = dict(outcome.figures), list(outcome.caveats)
    for name in _CHANCES:
        if figures.get(f"{name}_probability"):
            figures[f"{name}_return_period"] = 1 / figures[f"{name}_probability"]
    status = "failed"
    if outcome.mean > 0:
        figures |= {
            "expected_loss": outcome.mean,
            "sd_loss": outcome.sd,
            "reinstatement_factor": outcome.reinstatement_factor,
            "upfront_premium": outcome.mean / (1 + outcome.reinstatement_factor),
        }
        if not math.isfinite(outcome.sd):
            caveats.append(f"its variance is {'infinite' if outcome.sd > 0 else 'unknown'}")
        try:
            figures |= _loaded(outcome, cover.line, basis, premium)
        except NotComputable as reason:
            caveats.append(str(reason))
        status = "warning" if caveats else "ok"
    else:
        caveats.append("a cost of nil is not a price")
    finite = {name: value for name, value in figures.items() if math.isfinite(value)}
    return finite | {"status": status, "reason": "; ".join(caveats) or None}


def _loaded(
    estimate: Estimate, line: float, basis: Basis, premium: float | None
) -> dict[str, float]:
    """Return the steps from the expected loss to the commercial premium, which they add up to."""
    if not math.isfinite(risk_load := basis.risk(estimate.mean, estimate.sd)):
        raise NotComputable("only a flat loading can give it a premium")
    expenses = basis.expenses * (estimate.mean + risk_load)
    technical = estimate.mean + risk_load + expenses
    income = 1 + estimate.reinstatement_factor
    premium = premium or _break_even(technical, income * (1 - basis.brokerage), estimate.returns)
    returns = estimate.returns(premium)
    commercial = (technical + sum(returns)) / (1 - basis.brokerage)
    steps = returns._asdict() | {
        "risk_load": risk_load,
        "expenses": expenses,
        "brokerage": basis.brokerage * commercial,
        "commercial_premium": commercial,
        "quoted_premium": commercial / income,
    }
    if math.isfinite(line):
        steps |= {"rate_on_line": commercial / income / line, "payback": line * income / commercial}
    return steps


def _break_even(technical: float, kept: float, returns: Callable[[float], Returns]) -> float:
    """Return the premium that leaves the technical one, after commissions that depend on it."""

    def surplus(premium: float) -> float:
        return premium * kept - sum(returns(premium)) - technical

    low = technical / kept
    if surplus(low) > -1e-12 * technical:
        return low
    for _ in range(10):
        if surplus(2 * low) >= 0:
            return float(optimize.brentq(surplus, low, 2 * low, xtol=1e-10 * low))
        low *= 2
    raise NotComputable("its commissions and bonus would take the whole of any premium")
