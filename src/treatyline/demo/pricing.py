"""One programme's treaty for one year, as pricing recorded it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from treatyline.actuarial.losses.aggregate import year_loss
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.generators import Generator, LayerClaims
from treatyline.actuarial.losses.severity import severity_law
from treatyline.demo.market import (
    EXTRACT_DATE,
    INDEX,
    INFLATION,
    MOTOR_PAID,
    YEARS,
    Programme,
    rounded,
)

Row = dict[str, Any]
# Each layer's retention and limit, in multiples of the first retention.
_TOWER = ((1, 1), (2, 2), (4, 4))
# Each band's sum insured and premium, in first retentions; the premium is per large loss.
_BANDS = ((0.5, 3.0), (2, 1.2), (5, 0.8), (12, 0.7))


@dataclass(frozen=True)
class TreatyYear:
    programme: Programme
    year: int

    @property
    def inception(self) -> date:
        return date(self.year, self.programme.inception_month, 1)

    def key(self, layer: int | None) -> Row:
        return {"treaty_id": self.programme.treaty_id, "uw_year": self.year, "layer": layer}

    @cached_property
    def generator_rows(self) -> list[Row]:
        programme, line = self.programme, self.programme.line
        threshold = rounded(self._price_level(self.year) * line.threshold)
        wobble = programme.stream("growth", self.key(None)).uniform(0.95, 1.05)
        growth = 1.01 ** (self.year - YEARS[0]) * wobble
        weights = (1.0,) if programme.generators == 1 else (0.7, 0.3)
        rows = []
        for letter, weight, (law, shape) in zip("AB", weights, line.laws, strict=False):
            mean = rounded(programme.frequency * growth * weight)
            rows.append(
                {
                    "generator_id": f"{programme.treaty_id}-{letter}",
                    "uw_year": self.year,
                    "cedant": programme.cedant,
                    "lob": line.name,
                    "currency": programme.currency,
                    "threshold": threshold,
                    "exposure": round(1000 * growth * weight),
                    "frequency_mean": mean,
                    "frequency_variance": rounded(mean * line.dispersion, 4)
                    if line.dispersion > 1
                    else None,
                    "severity": law,
                    "scale": None if law == "pareto" else rounded(0.6 * threshold),
                    "shape": shape,
                    "index_id": INDEX if programme.has_history else None,
                }
            )
        return rows

    @cached_property
    def generators(self) -> list[Generator]:
        return [
            Generator(
                row["generator_id"],
                Frequency.from_moments(row["frequency_mean"], row["frequency_variance"] or 0),
                severity_law(row["severity"], row["threshold"], row["scale"], row["shape"]),
            )
            for row in self.generator_rows
        ]

    @cached_property
    def layers(self) -> dict[int, Layer]:
        """The layers as they act, after any index clause."""
        factor = self._index_factor if self.programme.is_indexed else 1.0
        return {
            number: replace(layer, retention=factor * layer.retention, limit=factor * layer.limit)
            for number, layer in self._written_layers.items()
        }

    @property
    def _index_factor(self) -> float:
        paid = np.diff(MOTOR_PAID, prepend=0)
        return float(1 / (paid / (1 + INFLATION) ** np.arange(len(paid))).sum())

    @cached_property
    def _written_layers(self) -> dict[int, Layer]:
        # Retentions are reset every five years, and inflation eats into them in between.
        reset = self.year - (self.year - YEARS[0]) % 5
        first = rounded(1.6 * self._price_level(reset) * self.programme.line.threshold, 2)
        layers = {}
        for number, (retention, limit) in enumerate(_TOWER[: self.programme.layers], start=1):
            working = number == 1 and self.programme.line.name == "property"
            layer = Layer(retention * first, limit * first, aad=first / 2 if working else 0.0)
            layers[number] = layer.with_reinstatements(self._reinstatements(number) or math.inf)
        return layers

    @cached_property
    def priced_losses(self) -> dict[int, float]:
        return {
            number: rounded(
                self.programme.share * year_loss(LayerClaims(self.generators, layer)).mean, 4
            )
            for number, layer in self.layers.items()
        }

    def treaty_rows(self) -> Iterator[Row]:
        programme = self.programme
        for number, layer in self._written_layers.items():
            reinstatements = self._reinstatements(number)
            yield self.key(number) | {
                "cedant": programme.cedant,
                "lob": programme.line.name,
                "type": "xl",
                "currency": programme.currency,
                "inception": self.inception,
                "expiry": self.inception.replace(year=self.year + 1) - timedelta(1),
                "basis": "risks_attaching" if programme.cover.risks_attaching else None,
                "retention": layer.retention,
                "limit": layer.limit,
                "aad": layer.aad or None,
                "reinstatements": reinstatements,
                "reinstatement_rates": self.reinstatement_rate(number) if reinstatements else None,
                "share": programme.share,
                "priced_loss": self.priced_losses[number],
                "estimated_premium": self.deposit(number),
            }

    def clause_rows(self) -> Iterator[Row]:
        programme = self.programme
        for number in self.layers:
            top = number == len(_TOWER) and programme.line.name == "liability"
            clauses: Row = {"loss_unit": "event"} if programme.is_per_event else {}
            clauses |= {"index_id": INDEX} if programme.is_indexed else {}
            clauses |= {"no_claims_bonus": 0.1} if top else {}
            if clauses:
                yield self.key(number) | clauses

    def profile_rows(self) -> Iterator[Row]:
        """The cedant's risks by size, sent with the latest renewal of a per-risk treaty."""
        programme, first = self.programme, self.layers[1].retention
        if programme.line.name == "property" and not programme.is_per_event:
            for size, weight in _BANDS if self.year == YEARS[-1] else ():
                yield {
                    "treaty_id": programme.treaty_id,
                    "uw_year": self.year,
                    "sum_insured": size * first,
                    "premium": rounded(weight * programme.frequency * first),
                    "loss_ratio": 0.6,
                    "curve": 3,
                }

    def reinstatement_rate(self, layer: int) -> float:
        return float(layer > 1 and self._reinstatements(layer) is not None)

    def deposit(self, layer: int) -> float:
        cycle = 1 + 0.06 * math.sin((self.year - 2015) * math.pi / 6)
        # Higher layers carry a higher margin.
        loss_ratio = self.programme.loss_ratio * cycle * 0.85 ** (layer - 1)
        return rounded(self.priced_losses[layer] / loss_ratio)

    def map_rows(self) -> Iterator[Row]:
        # Older pricing files named the treaty but not the layer.
        for layer in self.layers if self.year >= 2016 else [None]:
            for generator in self.generators:
                yield {"generator_id": generator.name} | self.key(layer)

    def premium_rows(self) -> Iterator[Row]:
        """A deposit at inception, and an adjustment once the cedant's income is known."""
        adjustment = self.programme.stream("adjustment", self.key(None)).normal(0.02, 0.03)
        for number in self.layers:
            deposit = self.deposit(number)
            for days, amount in ((14, deposit), (470, round(deposit * adjustment, 2))):
                if (booked := self.inception + timedelta(days)) <= EXTRACT_DATE:
                    yield self.key(number) | {
                        "booking_date": booked,
                        "currency": self.programme.currency,
                        "amount": amount,
                    }

    def _reinstatements(self, layer: int) -> int | None:
        return None if self.programme.line.name == "motor" else (5, 2, 1)[layer - 1]

    def _price_level(self, year: int) -> float:
        return self.programme.size * (1 + INFLATION) ** (year - YEARS[0])
