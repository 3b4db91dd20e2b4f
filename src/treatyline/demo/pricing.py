"""One programme's treaty for one year, as pricing recorded it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

from treatyline.actuarial.losses.aggregate import year_loss
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.generators import Generator, LayerClaims
from treatyline.actuarial.losses.severity import severity_law
from treatyline.demo.market import EXTRACT_DATE, INFLATION, YEARS, Programme, rounded, stream

Row = dict[str, Any]
# Each layer's retention and limit, in multiples of the first retention.
_TOWER = ((1, 1), (2, 2), (4, 4))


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
        growth = 1.01 ** (self.year - YEARS[0]) * stream("growth", self.key(None)).uniform(
            0.95, 1.05
        )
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
                    "frequency_mean": mean,
                    "frequency_variance": rounded(mean * line.dispersion, 4)
                    if line.dispersion > 1
                    else None,
                    "severity": law,
                    "scale": None if law == "pareto" else rounded(0.6 * threshold),
                    "shape": shape,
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
        for number, layer in self.layers.items():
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
                "reinstatement_rates": "0" if reinstatements else None,
                "share": programme.share,
                "priced_loss": self.priced_losses[number],
            }

    def map_rows(self) -> Iterator[Row]:
        # Older pricing files named the treaty but not the layer.
        for layer in self.layers if self.year >= 2016 else [None]:
            for generator in self.generators:
                yield {"generator_id": generator.name} | self.key(layer)

    def premium_rows(self) -> Iterator[Row]:
        """A deposit at inception, and an adjustment once the cedant's income is known."""
        cycle = 1 + 0.06 * math.sin((self.year - 2015) * math.pi / 6)
        adjustment = stream("adjustment", self.key(None)).normal(0.02, 0.03)
        for number, priced in self.priced_losses.items():
            # Higher layers carry a higher margin.
            deposit = rounded(priced / (self.programme.loss_ratio * cycle * 0.85 ** (number - 1)))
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
