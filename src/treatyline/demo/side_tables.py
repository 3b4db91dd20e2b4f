"""The rest of the synthetic book: rates, patterns, direct triangles, selections and totals."""

import math
from collections import Counter
from collections.abc import Iterator

from scipy import stats

from treatyline.actuarial.treaty.emergence import Cover
from treatyline.demo.market import (
    CLOSE_DATE,
    LINES,
    MOTOR_PAID,
    QUARTER_ENDS,
    RATES,
    YEARS,
    rounded,
    stream,
)
from treatyline.demo.pricing import Row
from treatyline.quarter import Quarter


def rate_rows() -> Iterator[Row]:
    """Quarter-end rates that wander round a long-run level."""
    for currency, level in RATES.items():
        random, drift = stream("rate", currency), 0.0
        for year in YEARS if currency != "EUR" else ():
            for number in range(1, 5):
                drift = 0.9 * drift + random.normal(0, 0.025)
                rate = round(level * math.exp(drift), 4)
                yield {"currency": currency, "date": Quarter(year, number).end, "rate": rate}


def pattern_rows() -> Iterator[Row]:
    for line in LINES:
        delay = stats.weibull_min(line.delay[0], scale=line.delay[1])
        age, share = 0, 0.0
        while line.has_pattern and share < 1:
            age += 3 if age < 24 else 12
            share = round(Cover().reported_share(age, delay.cdf), 4)
            share = 1.0 if share > 0.998 else share
            yield {"lob": line.name, "kind": "reporting", "age_months": age, "share": share}
    for years, share in enumerate(MOTOR_PAID, start=1):
        yield {"lob": "motor", "kind": "payment", "age_months": 12 * years, "share": share}


def triangle_rows() -> Iterator[Row]:
    """A direct line that is kept only as triangles."""
    for origin in YEARS[-10:]:
        random = stream("triangle", origin)
        premium = rounded(24e6 * 1.04 ** (origin - YEARS[-10]))
        priced = {"premium": premium, "priced_loss_ratio": 0.7}
        ultimate, paid = premium * random.lognormal(math.log(0.7), 0.12), 0.0
        for age in range(1, CLOSE_DATE.year - origin + 2):
            expected = math.exp(-(age - 1) / 2) - math.exp(-age / 2)
            paid += ultimate * expected * random.gamma(40, 1 / 40)
            case = ultimate * math.exp(-age / 2) * random.uniform(0.55, 0.8)
            cell = {"segment": "aviation direct", "origin": origin, "development": 12 * age}
            for measure, value in (("paid", paid), ("incurred", paid + case)):
                yield cell | {"measure": measure, "value": round(value)} | priced


def selection_rows() -> Iterator[Row]:
    def row(segment: str, measure: str, selection: str, reason: str, **where: float) -> Row:
        chosen = {"segment": segment, "measure": measure, "selection": selection}
        return chosen | where | {"reason": reason, "author": "Reserving"}

    direct, prior = "aviation direct", "bornhuetter_ferguson"
    yield row(direct, "incurred", "lead", "Case reserves are set claim by claim")
    yield row(direct, "incurred", "tail", "A few claims stay in dispute", value=1.005)
    yield row(direct, "incurred", "latest_diagonals", "Reserving has changed", value=6)
    yield row(direct, "paid", "exponential_tail", "Payments go on", value=240, development=48)
    for line in ("motor", "liability"):
        yield row(line, "incurred", prior, "Three years say less than pricing does", until=36)
    damage, liability = "construction damage", "construction liability"
    yield row(damage, "recoveries", "cape_cod", "Little is recovered at first", until=36)
    for cover in (damage, liability):
        yield row(cover, "psnem", "cape_cod", "Too little has shown", development=24, until=36)


def override_rows() -> Iterator[Row]:
    terms = {"author": "Reserving", "approver": "Chief actuary"}
    terms |= {"effective": "2025-07-01", "expires": "2026-06-30"}
    layer = {"treaty_id": "CED-LIA", "uw_year": 2021, "layer": 1, "value": 1_000_000}
    yield {"override_id": "OV-1", "kind": "reserve", "reason": "Advices are late"} | terms | layer
    step = {"segment": "aviation direct", "measure": "incurred", "development": 12, "value": 1.08}
    yield {"override_id": "OV-2", "kind": "factor", "reason": "Repairs cost more"} | terms | step


def finding_rows() -> Iterator[Row]:
    yield {
        "finding_id": "F-1",
        "date": "2025-06-30",
        "title": "The aviation tail factor rests on judgement alone",
        "severity": "minor",
        "status": "open",
        "raised_by": "Validation",
        "owner": "Reserving",
        "action": "Compare it with the market's",
        "due": "2026-06-30",
    }


def booked_rows() -> Iterator[Row]:
    yield {"segment": "aviation direct", "date": CLOSE_DATE, "best_estimate": 34_500_000}


def control_rows(premiums: list[Row], claims: list[Row]) -> Iterator[Row]:
    """The ledger's totals at each of the last five quarter ends, by currency."""
    for day in reversed(QUARTER_ENDS):
        totals: Counter[tuple[str, str]] = Counter()
        for booking in (row for row in premiums if row["booking_date"] <= day):
            totals["premium", booking["currency"]] += round(100 * booking["amount"])
        # Advices come in order of date, so the last of each claim stays.
        standing = {
            (row["claim_id"], row["layer"]): row for row in claims if row["advice_date"] <= day
        }
        for advice in standing.values():
            for measure in ("paid", "outstanding"):
                totals[measure, advice["currency"]] += round(100 * advice[measure])
        for (measure, currency), cents in sorted(totals.items()):
            yield {"measure": measure, "date": day, "currency": currency, "amount": cents / 100}
