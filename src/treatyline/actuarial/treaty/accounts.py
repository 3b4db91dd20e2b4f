"""What a reserve implies: premiums and commissions still to come, and when it will be paid."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import NotComputable, floats
from treatyline.actuarial.losses.aggregate import AggregateLoss
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.pricing.accounts import Account
from treatyline.actuarial.pricing.year_laws import SmoothLoss
from treatyline.actuarial.treaty.book_layers import KEY_TYPES
from treatyline.actuarial.treaty.emergence import yearly_shares
from treatyline.actuarial.treaty.valuation import Valuation
from treatyline.actuarial.treaty.valued import Valued

_REINSTATEMENTS = [f"reinstatement_{part}" for part in ("booked", "due", "to_come", "unexpired")]
ACCOUNTS = KEY_TYPES | floats("premium", *_REINSTATEMENTS)
ACCOUNTS |= floats("commission", "profit_commission", "no_claims_bonus")
ACCOUNTS |= {"reason": "str"}
CASH_FLOWS = KEY_TYPES | {"years_ahead": "int32"}
CASH_FLOWS |= floats("share", "reserve", "unexpired_loss")
LOSS_COLUMNS = ("layer_loss", "occurrence_date", "loss_id")


def account_rows(
    one: Valued, losses: pd.DataFrame | None, loss_ratio_cv: float
) -> Iterator[dict[str, Any]]:
    """Yield a row if the layer has a paid reinstatement, a commission or a bonus.

    Args:
        losses: Its reported ones, if its reinstatements are pro rata to time.
    """
    clauses, booked = one.layer.clauses, one.standing.reinstatement_premium
    returns = clauses.commission.highest, clauses.profit_commission, clauses.no_claims_bonus
    if not (any(clauses.reinstatements.rates) or any(returns) or booked):
        return
    row = one.layer.key | {"reinstatement_booked": booked}
    try:
        if one.premium <= 0:
            raise NotComputable("it has no premium for its rates to apply to")
        row |= {"premium": one.premium}
        row |= {"reinstatement_due": one.premium * _reinstated(one, losses)}
        row |= _to_come(one, loss_ratio_cv)
    except NotComputable as reason:
        row["reason"] = str(reason)
    yield row


def _ceded(one: Valued) -> float:
    """What the known claims cost as advised, at 100%."""
    if one.layer.is_xl:
        return float(one.layer.terms.per_year(one.standing.reported_losses))
    return one.standing.incurred / one.layer.to_books


def _reinstated(one: Valued, losses: pd.DataFrame | None) -> float:
    """Return the reinstatement premium on the reported claims, per unit of premium."""
    layer, reinstatements = one.layer, one.layer.clauses.reinstatements
    if losses is None:
        return float(reinstatements.premiums(layer.terms, [_ceded(one)]).sum())
    if losses["layer_loss"].isna().any():
        raise NotComputable("its reinstatements are pro rata to time, and a claim has no fgu")
    own = losses.sort_values(["occurrence_date", "loss_id"])
    days = (layer.row.expiry - layer.row.inception).days + 1
    unexpired = ((layer.row.expiry - own["occurrence_date"]).dt.days / days).clip(0, 1)
    cessions = layer.terms.in_order(own["layer_loss"].to_numpy())
    return float(reinstatements.premiums(layer.terms, cessions, unexpired.to_numpy()).sum())


def _to_come(one: Valued, loss_ratio_cv: float) -> dict[str, float]:
    if not one.booked or math.isnan(one.booked.unexpired_loss):
        raise NotComputable("it has no IBNYR")
    layer = one.layer

    def account(share: float, unexpired: float) -> Account:
        ceded, loss = _outlook(one, share, loss_ratio_cv)
        return Account(layer.clauses, loss, layer.terms.limit, ceded, unexpired, layer.terms.aal)

    def beyond_the_advised(share: float, unexpired: float) -> float:
        further = account(share, unexpired)
        closed, advised = (
            layer.clauses.reinstatements.premiums(layer.terms, [ceded], unexpired).sum()
            for ceded in (further.ceded, _ceded(one))
        )
        return one.premium * (further.reinstatement_factor + closed - advised)

    # A loss not yet known is taken to fall in the middle of its part of the period.
    late, future = 1 - one.earned / 2, (1 - one.earned) / 2
    returns = account(1.0, 0.5).returns(one.premium / layer.to_books)
    return {name: amount * layer.to_books for name, amount in returns._asdict().items()} | {
        "reinstatement_to_come": beyond_the_advised(one.earned, late),
        "reinstatement_unexpired": 0.0
        if one.earned >= 1
        else beyond_the_advised(1.0, future) - beyond_the_advised(one.earned, future),
    }


def _outlook(one: Valued, share: float, cv: float) -> tuple[float, AggregateLoss | SmoothLoss]:
    """Return the cession that is certain, and the law of the rest up to this share, at 100%."""
    if position := one.booked_position:
        return float(one.layer.terms.per_year(position.closed_losses)), position.outlook(share)
    assert one.booked
    mean = one.booked.ibnyr + one.booked.unexpired_loss * (share > one.earned)
    mean, sd, left = (
        amount / one.layer.to_books for amount in (mean, one.assumed_sd(mean, cv), one.cover_left)
    )
    known = _ceded(one) + one.ibner / one.layer.to_books
    return known, SmoothLoss(mean, sd, "gamma", Layer(0.0, aal=left))


def cash_flow_rows(one: Valued, valuation: Valuation) -> Iterator[dict[str, Any]]:
    """Spread the reserve over what is left of the payment pattern, or else over next year."""
    if not (pattern := valuation.patterns.of(one.layer, "payment")):
        return
    ibnyr, unexpired = np.nan_to_num(one.booked or (0.0, 0.0)).tolist()
    reserve = one.standing.incurred - one.standing.paid + one.ibner + ibnyr
    if math.isclose(reserve, 0, abs_tol=1e-6) and not unexpired:
        return
    for years, part in enumerate(yearly_shares(pattern, one.layer.cover, one.age), start=1):
        amounts = {"share": part, "reserve": reserve * part, "unexpired_loss": unexpired * part}
        yield one.layer.key | {"years_ahead": years} | amounts
