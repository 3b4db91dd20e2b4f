"""The synthetic book's quota shares, surplus treaties and stop loss, which come as accounts."""

import math
from collections.abc import Iterator
from datetime import date, timedelta

from treatyline.demo.market import EXTRACT_DATE, INFLATION, YEARS, rounded, stream
from treatyline.demo.pricing import Row
from treatyline.quarter import Quarter

LINE = "household"
_TREATIES = (
    ("ALD-HOU", "Alder Mutual", "quota_share"),
    ("CED-HOU", "Cedar Assurances", "quota_share"),
    ("ELM-HOU", "Elm Versicherung", "surplus"),
    ("MAP-HOU", "Maple Farmers", "stop_loss"),
)
_CLAUSES: dict[str, Row] = {
    "ALD-HOU": {"commission": 0.3, "slide_from": 0.55, "slide": 0.5, "least_commission": 0.2},
    "CED-HOU": {"commission": 0.22, "profit_commission": 0.2, "expense_allowance": 0.05},
    "ELM-HOU": {"commission": 0.27},
}
_LOSS_RATIO, _SPREAD, _SHARE = 0.66, 0.2, 0.1
_DELAY_MONTHS = 6
# Each band's sum insured, and its part of the cedant's premium.
_BANDS = ((2e5, 0.5), (8e5, 0.3), (3e6, 0.2))
_LINE, _CAPACITY = 4e5, 4e6
# The stop loss's priority and limit, and its expected cost, as loss ratios.
_STOP_LOSS, _STOP_LOSS_COST = (0.8, 0.3), 0.0126


def proportional_rows() -> Iterator[tuple[str, Row]]:
    """Yield each row with the name of its table."""
    for year in YEARS:
        yield "pools", {"lob": LINE, "uw_year": year, "loss_ratio": _LOSS_RATIO}
        for treaty in _TREATIES:
            yield from _treaty_year(*treaty, year)


def _treaty_year(treaty_id: str, cedant: str, kind: str, year: int) -> Iterator[tuple[str, Row]]:
    key: Row = {"treaty_id": treaty_id, "uw_year": year, "layer": 1}
    subject, inception = rounded(6e7 * (1 + INFLATION) ** (year - YEARS[0])), date(year, 1, 1)
    loss_ratio = _LOSS_RATIO * stream("household", key).lognormal(-(_SPREAD**2) / 2, _SPREAD)
    ceded, terms = _SHARE * subject, {}
    if kind == "surplus":
        ceded *= sum(part * min(max(size - _LINE, 0), _CAPACITY) / size for size, part in _BANDS)
        terms = {"retention": _LINE, "limit": _CAPACITY}
    premium, priced = rounded(ceded), rounded(ceded * _LOSS_RATIO)
    if kind == "stop_loss":
        terms = {
            "retention": round(_STOP_LOSS[0] * subject),
            "limit": round(_STOP_LOSS[1] * subject),
        }
        premium, priced = rounded(2 * ceded * _STOP_LOSS_COST), rounded(ceded * _STOP_LOSS_COST)

    treaty = key | {"cedant": cedant, "lob": LINE, "type": kind, "currency": "EUR"} | terms
    treaty |= {"inception": inception, "expiry": date(year, 12, 31), "share": _SHARE}
    yield "treaties", treaty | {"priced_loss": priced, "estimated_premium": premium}
    booking = {"booking_date": inception + timedelta(14), "currency": "EUR", "amount": premium}
    yield "premiums", key | booking
    if treaty_id in _CLAUSES:
        yield "clauses", key | _CLAUSES[treaty_id]
    for size, part in _BANDS if year == YEARS[-1] else ():
        band = {"sum_insured": size, "premium": part * subject, "loss_ratio": _LOSS_RATIO}
        yield "risk_profiles", {"treaty_id": treaty_id, "uw_year": year} | band

    for quarters in range(1, 21):
        day = Quarter(year + (quarters - 1) // 4, (quarters - 1) % 4 + 1).end
        incurred, paid = (
            ceded * _ceded_ratio(kind, loss_ratio * _emerged(quarters, months))
            for months in (_DELAY_MONTHS, 2 * _DELAY_MONTHS)
        )
        if day <= EXTRACT_DATE and incurred > 0:
            account = {"claim_id": f"{treaty_id}{year}", "occurrence_date": inception}
            account |= {"advice_date": day, "status": "settled" if paid == incurred else "revised"}
            amounts = {"paid": round(paid, 2), "outstanding": round(incurred - paid, 2)}
            yield "claims", key | account | {"currency": "EUR"} | amounts


def _ceded_ratio(kind: str, loss_ratio: float) -> float:
    priority, limit = _STOP_LOSS if kind == "stop_loss" else (0.0, math.inf)
    return min(max(loss_ratio - priority, 0), limit)


def _emerged(quarters: int, mean_months: float) -> float:
    """The share of a year that an exponential delay has let through. Accounts close in five."""
    age, cover = 3 * quarters, min(3 * quarters, 12)
    waiting = mean_months * (math.exp((cover - age) / mean_months) - math.exp(-age / mean_months))
    return 1.0 if quarters == 20 else (cover - waiting) / 12
