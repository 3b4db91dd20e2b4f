"""The synthetic book's reinsurers, and the facultative contracts that its entities cede to them."""

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from treatyline.actuarial.copula import ranks
from treatyline.demo.market import CLOSE_DATE, QUARTER_ENDS, RATES, rounded, stream
from treatyline.demo.pricing import Row

REINSURERS = [f"RE-{number:03}" for number in range(1, 201)]
CONTRACTS = 27_700
_ENTITIES = 25
# Each line's segment, its parts of the count and the premium, days of cover and years to pay.
LINES = {
    "fac property": ("fire_property", 0.283, 0.47, 365, 3),
    "fac liability": ("general_liability", 0.254, 0.15, 730, 9),
    "fac cargo": ("marine_aviation_transport", 0.206, 0.07, 183, 3),
    "fac fine art": ("fire_property", 0.066, 0.015, 365, 2),
    "fac travel": ("assistance", 0.066, 0.027, 214, 2),
    "fac engineering": ("fire_property", 0.06, 0.12, 2009, 5),
    "fac bonds": ("credit_suretyship", 0.033, 0.034, 1644, 5),
    "fac motor": ("motor_liability", 0.0135, 0.043, 365, 8),
    "fac aircraft": ("marine_aviation_transport", 0.007, 0.036, 365, 5),
    "fac machinery": ("fire_property", 0.007, 0.015, 456, 3),
    "fac financial": ("miscellaneous", 0.0035, 0.015, 365, 6),
    "fac contingency": ("miscellaneous", 0.001, 0.005, 426, 2),
}
_PREMIUM, _SPREAD, _EXCESS_SHARE, _EXCESS_SIZE = 708e6, 1.7, 0.055, 4.0
# Quantiles of an excess contract's rate on line.
_RATES_ON_LINE = ((0, 0.1, 0.5, 0.75, 0.9, 1), (5e-5, 1.5e-4, 5e-4, 2.4e-3, 1.4e-2, 0.1))
_LARGEST_LIMIT = 1.5e8
_PANELS = ((1.0,), (0.6, 0.4), (0.5, 0.3, 0.2))
_RATINGS = ("AA-", "A+", "A", "A-", "AA", "A", "BBB+", "A", "BBB", "A-", "BB+", "")
_BOOKED_LINES = ("fac property", "fac liability")


def _falling(count: int, power: float, offset: float) -> np.ndarray:
    weights = (np.arange(count) + offset) ** -power
    return weights / weights.sum()


_SIZES = _falling(len(REINSURERS), 1.55, 4.0)


def facultative_rows(scale: int) -> Iterator[tuple[str, Row]]:
    """Yield each row with the name of its table."""
    yield from _reinsurers(scale)
    for number in range(_ENTITIES):
        region = {"region": 1 + (number * 7) % 18, "tax_rate": (0.25, 0.3, 0.2, 0.12)[number % 4]}
        yield "entities", {"entity": _entity(number)} | region
    for lob, (*_, years) in LINES.items():
        for year in range(1, years + 1):
            point = {"age_months": 12 * year, "share": round(1 - (1 - year / years) ** 1.5, 3)}
            yield "patterns", {"lob": lob, "kind": "payment"} | point
    premiums: Counter[tuple[str, str]] = Counter()
    for row in _contracts(CONTRACTS * scale):
        premiums[row["reinsurer_id"], row["lob"]] += row["premium"] * row["share"]
        yield "fac", row
    for (reinsurer, lob), premium in sorted(premiums.items()):
        if lob in _BOOKED_LINES:
            reserve = premium * stream("ceded", reinsurer, lob).uniform(0.4, 0.9)
            for ago, day in enumerate(QUARTER_ENDS):
                held = reserve * 0.98**ago
                booked = {"outstanding": round(0.6 * held), "ibnr": round(0.4 * held)}
                where = {"reinsurer_id": reinsurer, "lob": lob, "date": day, "currency": "EUR"}
                yield "ceded_reserves", where | booked


def _entity(number: int) -> str:
    return f"Entity {number + 1:02}"


def _reinsurers(scale: int) -> Iterator[tuple[str, Row]]:
    for number, reinsurer in enumerate(REINSURERS):
        rating = _RATINGS[number % (6 if number < 24 else len(_RATINGS))]
        row: Row = {"reinsurer_id": reinsurer, "rating": rating}
        row["group"] = f"Group {number % 30 + 1}" if 20 <= number < 80 else None
        row["solvency_ratio"] = None if rating else round(1.1 + number / 200, 2)
        row["appetite_limit"] = scale * rounded(4e7 + 9e8 * _SIZES[number], 2)
        row["security_list"] = "no" if number == 70 else None
        yield "reinsurers", row
        if number % 4 == 2 and number < 60:
            kind = ("letter_of_credit", "securities", "deposit")[number % 3]
            item = {"collateral_id": f"COL-{number:02}", "reinsurer_id": reinsurer, "kind": kind}
            value = {"market_value": scale * rounded(2e8 * _SIZES[number]), "currency": "EUR"}
            yield "collateral", item | value | {"haircut": 0.1 if kind == "securities" else 0}


def _contracts(count: int) -> Iterator[Row]:
    random, names = stream("fac"), list(LINES)
    _, counts, premiums, days, _ = map(np.array, zip(*LINES.values(), strict=True))
    entities = random.choice(_ENTITIES, count, p=_falling(_ENTITIES, 1.6, 1.5))
    lines = random.choice(len(names), count, p=counts / counts.sum())
    # A small entity writes only some lines.
    lines = np.where((entities > 2) & ((7 * entities + 5 * lines) % 9 < 4), entities % 3, lines)
    is_excess = random.random(count) < _EXCESS_SHARE
    sizes = random.lognormal(0, _SPREAD, count) * np.where(is_excess, _EXCESS_SIZE, 1)
    sizes *= (premiums / np.bincount(lines, sizes, len(names)).clip(1))[lines]
    sizes *= _PREMIUM * count / CONTRACTS
    ages = (random.random(count) * days[lines]).astype(int)
    levels, rates = _RATES_ON_LINE
    # A large premium goes with a high rate on line more than with a vast limit.
    rates_on_line = np.ones(count)
    places = ranks(sizes[is_excess] * random.lognormal(0, 0.5, is_excess.sum())) / is_excess.sum()
    rates_on_line[is_excess] = np.exp(np.interp(places, levels, np.log(rates)))
    currencies = random.choice(list(RATES), count, p=[0.6, 0.1, 0.25, 0.05])
    panels = random.choice(len(_PANELS), count, p=[0.8, 0.15, 0.05])
    leaders = random.choice(len(REINSURERS), count, p=_SIZES)
    # Every reinsurer has some business.
    leaders[: len(REINSURERS)] = np.arange(len(REINSURERS))
    for at in range(count):
        inception, premium = CLOSE_DATE - timedelta(int(ages[at])), max(rounded(sizes[at]), 1)
        limit = max(min(premium / rates_on_line[at], _LARGEST_LIMIT), 5 * premium)
        contract = {
            "fac_id": f"FAC-{at + 1:05}",
            "entity": _entity(entities[at]),
            "lob": names[lines[at]],
            "type": "xl" if is_excess[at] else "quota_share",
            "currency": str(currencies[at]),
            "premium": premium,
            "inception": inception,
            "expiry": inception + timedelta(int(days[lines[at]]) - 1),
            "limit": rounded(limit, 2) if is_excess[at] else None,
        }
        for follower, share in enumerate(_PANELS[panels[at] if at else -1]):
            reinsurer = REINSURERS[(leaders[at] + follower) % len(REINSURERS)]
            yield contract | {"reinsurer_id": reinsurer, "share": share}
