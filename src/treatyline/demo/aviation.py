"""The synthetic book's share of an aviation pool: three direct lines, and events that hit two."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from scipy import stats

from treatyline.actuarial import Floats
from treatyline.demo.market import EXTRACT_DATE, INFLATION, YEARS, rounded, stream
from treatyline.demo.pricing import Row
from treatyline.quarter import Quarter

LINE, CEDANT = "aviation", "Aviation pool"
POOL_YEARS = YEARS[-8:]
# Our share of a large loss; then our premium and attritional losses, in the latest year's dollars.
_TREATIES = {
    "AIRLINES": (0.07, 112e6, 43.6e6),
    "MANUFACTURERS": (0.058, 52e6, 15.5e6),
    "GENERAL-AVIATION": (0.24, 24e6, 7.15e6),
}
_POLICY_LIMIT = 2e9
_REPORTED = (0.55, 0.87, 0.96, 0.99, 1.0)
_PAID = (0.12, 0.38, 0.6, 0.75, 0.86, 0.94, 0.98, 1.0)
# The airlines' part of some past events that also hit a manufacturer.
_SPLITS = (0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9)


@dataclass(frozen=True)
class _Events:
    """Losses at 100%. Up to `tail` they are even, and beyond it generalised Pareto."""

    name: str
    treaties: tuple[str, ...]
    frequency: float
    threshold: float
    tail: float
    tail_share: float
    scale: float
    shape: float

    def sizes(self, survival: Floats) -> Floats:
        beyond = stats.genpareto(self.shape, self.tail, self.scale).isf(survival / self.tail_share)
        body = np.interp(survival, [self.tail_share, 1], [self.tail, self.threshold])
        return np.minimum(np.where(survival < self.tail_share, beyond, body), _POLICY_LIMIT)

    def parts(self, airlines: float) -> dict[str, float]:
        shares = (airlines, 1 - airlines) if len(self.treaties) > 1 else (1.0,)
        return dict(zip(self.treaties, shares, strict=True))


_EVENTS = (
    _Events("AVI-AIRLINES", ("AIRLINES",), 4.53, 10e6, 19.6e6, 0.87, 14.3e6, 0.38),
    _Events("AVI-MAKERS", ("MANUFACTURERS",), 4.17, 10e6, 18e6, 0.87, 25.6e6, 0.22),
    _Events("AVI-COMBINED", ("AIRLINES", "MANUFACTURERS"), 3.51, 10e6, 23.1e6, 0.87, 63.6e6, 0.13),
    _Events("AVI-GENERAL", ("GENERAL-AVIATION",), 5.32, 1e6, 2.1e6, 0.72, 2.6e6, 0.48),
)
_SURVIVALS = np.append(np.geomspace(1, 1e-5, 60), 1e-300)


def aviation_rows() -> Iterator[tuple[str, Row]]:
    """Yield each row with the name of its table."""
    for kind, shares in (("reporting", _REPORTED), ("payment", _PAID)):
        for years, share in enumerate(shares, start=1):
            yield "patterns", {"lob": LINE, "kind": kind, "age_months": 12 * years, "share": share}
    costs = {name: attritional for name, (*_, attritional) in _TREATIES.items()}
    for events in _EVENTS:
        yield from _generator(events)
        mean = float(np.trapezoid(events.sizes(_SURVIVALS), 1 - _SURVIVALS))
        for name, part in events.parts(float(np.mean(_SPLITS))).items():
            costs[name] += events.frequency * mean * part * _TREATIES[name][0]
    for number, airlines in enumerate(_SPLITS, start=1):
        for name, part in _EVENTS[2].parts(airlines).items():
            split = {"event_id": f"PAST-{number}", "treaty_id": name, "share": round(part, 2)}
            yield "event_splits", {"generator_id": _EVENTS[2].name} | split
    for row in _major_losses():
        costs[row["treaty_id"]] += row["rate"] * row["loss"]
        yield "event_losses", row
    for year in POOL_YEARS:
        yield from _year(year, costs)


def _generator(events: _Events) -> Iterator[tuple[str, Row]]:
    key: Row = {"generator_id": events.name, "uw_year": POOL_YEARS[-1]}
    law = {"threshold": events.threshold, "frequency_mean": events.frequency, "severity": "custom"}
    yield "generators", key | {"cedant": CEDANT, "lob": LINE, "currency": "USD"} | law
    for survival, loss in zip(_SURVIVALS, events.sizes(_SURVIVALS), strict=True):
        point = {"probability": round(float(1 - survival), 8), "loss": round(loss)}
        yield "severity_quantiles", key | point
    for name in events.treaties:
        yield "generator_map", key | {"treaty_id": name, "layer": 1}


def _major_losses() -> Iterator[Row]:
    """An outside model's accidents to the largest fleets, too rare to be in the history."""
    for number in range(1, 41):
        random = stream("major", number)
        loss = rounded(12e6 * 1.07**number)
        event = {"event_id": f"MAJOR-{number:02}", "rate": rounded(0.06 / 1.12**number)}
        yield event | {"treaty_id": "AIRLINES", "currency": "USD", "loss": loss}
        if random.random() < 0.4:
            share = {"treaty_id": "MANUFACTURERS", "currency": "USD", "loss": rounded(0.3 * loss)}
            yield event | share


def _year(year: int, costs: dict[str, float]) -> Iterator[tuple[str, Row]]:
    index, inception = (1 + INFLATION) ** (year - POOL_YEARS[-1]), date(year, 1, 1)
    for name, (share, premium, attritional) in _TREATIES.items():
        key: Row = {"treaty_id": name, "uw_year": year, "layer": 1, "currency": "USD"}
        terms = {"cedant": CEDANT, "lob": LINE, "type": "direct", "share": share}
        terms |= {"inception": inception, "expiry": date(year, 12, 31)}
        yield "treaties", key | terms | {"priced_loss": rounded(costs[name] * index)}
        booking = {"booking_date": inception + timedelta(14), "amount": rounded(premium * index)}
        yield "premiums", key | booking
        cost = attritional * index * stream("attritional", key).lognormal(-0.005, 0.1)
        account = key | {"claim_id": f"{name}-{year}", "occurrence_date": inception}
        for age, day in _advice_dates(inception, year):
            yield (
                "claims",
                account | _advice(day, cost * _at(_REPORTED, age), cost * _at(_PAID, age)),
            )
    for events in _EVENTS:
        random = stream("aviation", events.name, year)
        for number, size in enumerate(
            events.sizes(1 - random.random(random.poisson(events.frequency)))
        ):
            occurred = inception + timedelta(int(random.integers(365)))
            event = {"event_id": f"{events.name}-{year}-{number + 1}", "occurrence_date": occurred}
            known = np.interp(random.random(), [0, *_REPORTED], range(len(_REPORTED) + 1))
            for name, part in events.parts(float(random.choice(_SPLITS))).items():
                claim = {"treaty_id": name, "uw_year": year, "layer": 1, "currency": "USD"} | event
                claim["claim_id"] = f"{event['event_id']}-{name[0]}"
                cost = float(size) * index * part * _TREATIES[name][0]
                for age, day in _advice_dates(occurred, year):
                    if age >= known:
                        paid = cost * min(_at(_PAID, age) / _at(_REPORTED, age), 1)
                        yield "claims", claim | _advice(day, cost, paid)


def _advice_dates(start: date, year: int) -> Iterator[tuple[float, date]]:
    """Yield each quarter end from a date on, with the age of the year then."""
    for quarters in range(1, 4 * len(_PAID) + 1):
        day = Quarter(year, 4).earlier(4 - quarters).end
        if start <= day <= EXTRACT_DATE:
            yield quarters / 4, day


def _at(shares: tuple[float, ...], age: float) -> float:
    first = shares[0] * age**2
    return first if age < 1 else float(np.interp(age, range(1, len(shares) + 1), shares))


def _advice(day: date, incurred: float, paid: float) -> Row:
    status = "settled" if math.isclose(paid, incurred) else "revised"
    amounts = {"paid": round(paid, 2), "outstanding": round(incurred - paid, 2)}
    return {"advice_date": day, "status": status} | amounts
