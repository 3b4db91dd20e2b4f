"""The losses that truly happen to a treaty year, and the advices that reach the reinsurer."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from scipy import stats

from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.generators import Generator
from treatyline.demo.market import CLOSE_DATE, EXTRACT_DATE, Line
from treatyline.demo.pricing import Row, TreatyYear

_DAYS_A_MONTH = 365.25 / 12
# Cedants give notice of a claim that comes this close to the first retention.
_NOTICE_FROM = 0.75


@dataclass(frozen=True)
class Estimate:
    on: date
    ground_up: float
    paid_share: float


@dataclass(frozen=True)
class Loss:
    claim_id: str
    generator_id: str
    occurred: date
    cost: float
    estimates: tuple[Estimate, ...]

    @property
    def advised(self) -> date:
        return self.estimates[0].on


def simulate_losses(treaty: TreatyYear) -> list[Loss]:
    """Return the year's losses in the order in which they become known."""
    programme, losses = treaty.programme, []
    for row, generator in zip(treaty.generator_rows, treaty.generators, strict=True):
        frequency, random = true_frequency(treaty, generator)
        law = true_law(row, programme.severity_error)
        costs = law.rvs(random.poisson(frequency), random_state=random)
        for number, cost in enumerate((round(float(cost), 2) for cost in costs), start=1):
            days = random.uniform(0, 365, 1 + programme.cover.risks_attaching).sum()
            occurred = treaty.inception + timedelta(int(days))
            estimates = tuple(_estimates(programme.line, random, occurred, cost))
            claim_id = f"{generator.name}{treaty.year}-{number:02}"
            losses.append(Loss(claim_id, generator.name, occurred, cost, estimates))
    return sorted(losses, key=lambda loss: (loss.advised, loss.claim_id))


def true_frequency(treaty: TreatyYear, generator: Generator) -> tuple[float, np.random.Generator]:
    """Return the year's true Poisson mean, and the stream that goes on to its losses."""
    programme, size = treaty.programme, generator.frequency.size
    random = programme.stream("losses", generator.name, treaty.year)
    risk = random.gamma(size, 1 / size) if math.isfinite(size) else 1.0
    return generator.frequency.mean * programme.pricing_error * risk, random


def true_law(generator: Row, error: float = 1.0) -> Any:
    """SciPy's laws, so that the truth does not lean on the code it is there to test."""
    law, threshold = generator["severity"], generator["threshold"]
    if law == "pareto":
        return stats.pareto(generator["shape"], threshold * (1 - error), threshold * error)
    family = {"gpd": stats.genpareto, "lognormal": stats.lognorm, "weibull": stats.weibull_min}
    return family[law](generator["shape"], threshold, generator["scale"] * error)


def _estimates(
    line: Line, random: np.random.Generator, occurred: date, cost: float
) -> Iterator[Estimate]:
    """Yield about one estimate a year, closing in on the cost until the claim is settled."""
    shape, months = line.delay
    day = occurred + timedelta(round(months * _DAYS_A_MONTH * random.weibull(shape)))
    steps = 1 + random.poisson(line.settlement_years - 1)
    error = random.normal(-(line.estimate_error**2) / 2, line.estimate_error)
    for step in range(steps):
        ground_up = round(cost * math.exp(error * (1 - step / steps)), -3)
        paid_share = 0.7 * ((step + 0.4) / steps) ** 2
        yield Estimate(day, ground_up, paid_share)
        day += timedelta(int(random.integers(240, 490)))
    yield Estimate(day, cost, 1.0)


def advice_rows(treaty: TreatyYear, losses: list[Loss]) -> Iterator[Row]:
    """Advise a layer of a claim whenever the claim's estimate, or the layer's part, changes."""
    days = sorted({e.on for loss in losses for e in loss.estimates if e.on <= EXTRACT_DATE})
    known_on = {
        day: [
            (loss, [e for e in loss.estimates if e.on <= day][-1])
            for loss in losses
            if loss.advised <= day
        ]
        for day in days
    }
    for number, layer in treaty.layers.items():
        notice = layer.retention * (_NOTICE_FROM if number == 1 else 1)
        last: dict[str, tuple[Estimate, float]] = {}
        advices = []
        for day, known in known_on.items():
            parts = _recoveries(layer, [estimate.ground_up for _, estimate in known])
            for (loss, estimate), part in zip(known, parts, strict=True):
                incurred, before = round(part * treaty.programme.share, 2), last.get(loss.claim_id)
                if before == (estimate, incurred) if before else estimate.ground_up <= notice:
                    continue
                last[loss.claim_id] = estimate, incurred
                status = "revised" if before else "initial"
                advices.append(
                    {
                        "claim_id": loss.claim_id,
                        **treaty.key(number),
                        "occurrence_date": loss.occurred,
                        "advice_date": day,
                        "status": "settled" if estimate.paid_share == 1 else status,
                        "currency": treaty.programme.currency,
                        "fgu": estimate.ground_up,
                        "paid": round(incurred * estimate.paid_share, 2),
                        "outstanding": round(incurred * (1 - estimate.paid_share), 2),
                    }
                )
        for advice in _without_refunds(advices):
            yield from _as_two_claims(advice) if treaty.programme.is_per_event else [advice]


def _as_two_claims(event: Row) -> Iterator[Row]:
    """Each event strikes two of the cedant's risks."""
    first = {name: round(0.6 * event[name], 2) for name in ("fgu", "paid", "outstanding")}
    second = {name: round(event[name] - amount, 2) for name, amount in first.items()}
    for letter, amounts in (("a", first), ("b", second)):
        yield (
            event
            | amounts
            | {"claim_id": event["claim_id"] + letter, "event_id": event["claim_id"]}
        )


def reinstatement_rows(treaty: TreatyYear, advices: list[Row]) -> Iterator[Row]:
    """Reinstatement premium is booked as losses are paid."""
    for number, layer in treaty.layers.items():
        paid: dict[str, float] = {}
        limit, booked = treaty.programme.share * layer.limit, 0.0
        for advice in (a for a in advices if a["layer"] == number):
            paid[advice["claim_id"]] = advice["paid"]
            limits = min(sum(paid.values()) / limit, layer.aal / layer.limit - 1)
            due = round(treaty.reinstatement_rate(number) * treaty.deposit(number) * limits, 2)
            if due > booked + 1:
                yield treaty.key(number) | {
                    "booking_date": advice["advice_date"],
                    "currency": advice["currency"],
                    "amount": round(due - booked, 2),
                    "kind": "reinstatement",
                }
                booked = due


def _without_refunds(advices: list[Row]) -> list[Row]:
    """Hold back any payment that a later, lower estimate would reclaim."""
    ceiling: dict[str, float] = {}
    for advice in reversed(advices):
        paid = min(advice["paid"], ceiling.get(advice["claim_id"], math.inf))
        held = round(advice["outstanding"] + advice["paid"] - paid, 2)
        unpaid = advice["status"] == "settled" and held > 0
        advice |= {
            "paid": paid,
            "outstanding": held,
            "status": "closed" if unpaid else advice["status"],
        }
        ceiling[advice["claim_id"]] = paid
    return advices


def true_layer_rows(treaty: TreatyYear, losses: list[Loss]) -> Iterator[Row]:
    """Split each layer's final cost, at our share, by where its losses stood at the close."""
    known = [loss.cost for loss in losses if loss.advised <= CLOSE_DATE]
    occurred = [loss.cost for loss in losses if loss.occurred <= CLOSE_DATE]
    for number, layer in treaty.layers.items():
        reported, earned, whole = (
            treaty.programme.share * sum(_recoveries(layer, costs))
            for costs in (known, occurred, [loss.cost for loss in losses])
        )
        yield treaty.key(number) | {
            "currency": treaty.programme.currency,
            "pricing_error": round(treaty.programme.pricing_error, 4),
            "reported_cost": round(reported, 2),
            "late_cost": round(earned - reported, 2),
            "unexpired_cost": round(whole - earned, 2),
        }


def _recoveries(layer: Layer, ground_up: list[float]) -> list[float]:
    """Share the year's recovery among its claims: the first to be advised erode the terms."""
    parts = (min(max(amount - layer.retention, 0.0), layer.limit) for amount in ground_up)
    totals = (min(max(total - layer.aad, 0.0), layer.aal) for total in accumulate(parts))
    return [after - before for before, after in pairwise([0.0, *totals])]
