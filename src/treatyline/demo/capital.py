"""The synthetic book's outward programme, and what its SCR is given. The curves are invented."""

import math
from collections.abc import Iterator

from treatyline.demo import aviation, facultative
from treatyline.demo.market import INFLATION, QUARTER_ENDS, YEARS, rounded
from treatyline.demo.pricing import Row

_LINES: dict[str, Row] = {
    "motor": {"segment": "motor_liability"},
    "liability": {"segment": "general_liability"},
    "property": {"segment": "fire_property"},
    "marine": {"segment": "marine_aviation_transport"},
    "household": {"segment": "fire_property", "expense_rate": 0.28},
    aviation.LINE: {
        "segment": "marine_aviation_transport",
        "loss_ratio_cv": 0.1,
        "expense_rate": 0.2,
    },
    "aviation direct": {"segment": "marine_aviation_transport", "next_premium": 35.5e6},
    "construction damage": {"segment": "fire_property", "next_premium": 7e6},
    "construction liability": {"segment": "general_liability", "next_premium": 15.5e6},
}
_PLAN = {"unearned_premium": 0, "loss_ratio": 0.7, "loss_ratio_cv": 0.12, "expense_rate": 0.22}
# A layer's retention, limit and premium are those of next year.
_XL: Row = {"type": "xl", "step": 1, "share": 1, "reinstatements": 1, "reinstatement_rates": "1"}
_COVERS: dict[str, Row] = {
    "AVIATION-XL1": _XL | {"lobs": "aviation", "retention": 20e6, "limit": 30e6, "premium": 5.5e6},
    "AVIATION-XL2": _XL | {"lobs": "aviation", "retention": 50e6, "limit": 150e6, "premium": 4.5e6},
    "AVIATION-QS": {"type": "quota_share", "step": 2, "lobs": "aviation", "share": 0.4},
    "RETRO-XL": _XL | {"lobs": "property;marine", "retention": 3e6, "limit": 5e6, "premium": 2.2e6},
    "CASUALTY-QS": {"type": "quota_share", "step": 1, "lobs": "motor;liability", "share": 0.2},
    "HOUSEHOLD-SL": {"type": "stop_loss", "step": 1, "lobs": "household", "share": 1}
    | {"retention": 19e6, "limit": 6e6, "premium": 0.2e6},
}
_COMMISSIONS = {"AVIATION-QS": 0.215, "CASUALTY-QS": 0.12}
_PANEL = (0.35, 0.25, 0.2, 0.12, 0.08)
_SHOCKS = (
    {"shock": "Inflation of 5%", "kind": "inflation", "value": 0.05},
    {"shock": "Dollar up 20%", "kind": "fx", "value": 1.2, "currency": "USD"},
    {"shock": "One bad year", "kind": "loss_ratio", "value": 1.5, "last_cohort": 1},
    {"shock": "Prudent reserves", "kind": "prudence", "value": 1.15},
    {"shock": "Two-year dispute", "kind": "dispute", "value": 2, "last_cohort": 0, "fraction": 0.5},
)
_LONG_RATES = {"EUR": 0.032, "GBP": 0.04, "USD": 0.038, "CHF": 0.012}
_SCENARIOS: dict[str, Row] = {
    "windstorm": {"amount": 24e6, "lob": "household"},
    "earthquake": {"amount": 9e6, "net": 7e6},
    "flood": {"amount": 14e6, "lob": "household"},
    "hail": {"amount": 5e6, "lob": "household"},
    "subsidence": {"amount": 0},
    "fire": {"amount": 18e6, "net": 12e6},
    "vessel": {"amount": 7e6, "lob": "marine"},
    "platform": {"amount": 0},
    "aviation": {"amount": 165e6, "lob": aviation.LINE},
}
_COMPANY = {"lapse": 4e6, "market": 160e6, "life": 0, "health": 0, "intangible_assets": 0}
_COMPANY |= {"loss_absorption": 60e6, "own_funds": 720e6}
_COMPANY |= {"overdue_receivables": 3e6, "other_receivables": 45e6}
_COMPANY |= {"high_limit_vehicles": 40_000, "low_limit_vehicles": 15_000}
_COMPANY |= {"largest_credit": 60e6, "second_credit": 45e6}


def capital_rows(scale: int) -> Iterator[tuple[str, Row]]:
    """Yield each row with the name of its table."""
    for lob, line in _LINES.items():
        usual = {"lob": lob, "expense_rate": 0.12, "handling_rate": 0.02, "region": 2}
        yield "lines", usual | (_PLAN if "next_premium" in line else {}) | line
    for lob, (segment, *_) in facultative.LINES.items():
        yield "lines", {"lob": lob, "segment": segment, "expense_rate": 0, "handling_rate": 0}
    yield from _programme()
    yield from _candidates()
    yield from (("exposure_shocks", dict(shock)) for shock in _SHOCKS)
    for ago, day in enumerate(QUARTER_ENDS):
        for currency, level in _LONG_RATES.items():
            for maturity in range(1, 61):
                rate = round(level * (1 - 0.35 * math.exp(-maturity / 8)) + 0.0005 * ago, 5)
                point = {"currency": currency, "date": day, "maturity": maturity, "rate": rate}
                yield "yield_curves", point
        items = _SCENARIOS | {item: {"amount": amount} for item, amount in _COMPANY.items()}
        for item, amounts in items.items():
            source = {"author": "Risk", "evidence": "Invented for the demo"}
            yield "supplied_amounts", {"item": item, "date": day} | amounts | source
        for name, rating, amount in (("Bank 1", "A+", 70e6), ("Bank 2", "A", 40e6)):
            cash = {"date": day, "currency": "EUR", "amount": scale * amount, "rating": rating}
            yield "counterparties", {"name": name} | cash


def _programme() -> Iterator[tuple[str, Row]]:
    for number, (name, terms) in enumerate(_COVERS.items()):
        for year in range(aviation.POOL_YEARS[0], YEARS[-1] + 2):
            key: Row = {"cover_id": name, "uw_year": year}
            row = key | terms | {"currency": "USD" if terms["lobs"] == aviation.LINE else "EUR"}
            if "premium" in terms:
                row["premium"] = rounded(
                    terms["premium"] * (1 + INFLATION) ** (year - YEARS[-1] - 1)
                )
            yield "outward_covers", row | {"commission": _COMMISSIONS.get(name)}
            for place, share in enumerate(_PANEL):
                reinsurer = facultative.REINSURERS[(number + 3 * place) % 16]
                yield "placements", key | {"reinsurer_id": reinsurer, "share": share}


def _candidates() -> Iterator[tuple[str, Row]]:
    for cover, term, *values in (
        ("AVIATION-XL1", "retention", 10e6, 40e6, 5e6),
        ("AVIATION-XL1", "aad", 0, 10e6, 10e6),
        ("AVIATION-XL1", "reinstatements", 1, 2, 1),
        ("AVIATION-XL2", "limit", 75e6, 150e6, 37.5e6),
        ("AVIATION-QS", "share", 0, 0.6, 0.1),
    ):
        ends = dict(zip(("lowest", "highest", "step"), values, strict=True))
        yield "candidates", {"cover_id": cover, "term": term} | ends
    for cover, *terms in (
        ("AVIATION-XL1", 20e6, 30e6, 5.5e6),
        ("AVIATION-XL2", 50e6, 150e6, 4.5e6),
    ):
        quote = dict(zip(("retention", "limit", "premium"), terms, strict=True))
        yield "quotes", {"cover_id": cover} | quote
    layer = {"currency": "EUR", "lobs": "property", "retention": 8e6, "limit": 60e6}
    yield "proposed_covers", {"cover_id": "PROPERTY-CAT"} | _XL | layer | {"step": 0}
    for reinsurer in facultative.REINSURERS[16:19]:
        yield "panel_candidates", {"reinsurer_id": reinsurer}
