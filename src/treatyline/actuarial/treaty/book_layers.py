"""Turn the rows of the layer and generator tables into contract terms and laws."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from treatyline.actuarial import NotComputable
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.generators import Generator, LayerClaims
from treatyline.actuarial.losses.severity import severity_law

KEY_TYPES = {"treaty_id": "str", "uw_year": "int32", "layer": "int32"}


@dataclass(frozen=True)
class BookLayer:
    """An excess-of-loss layer with the generators that feed it or might, in its own currency."""

    row: Any
    generators: dict[str, Any]

    @property
    def key(self) -> dict[str, Any]:
        return {name: getattr(self.row, name) for name in KEY_TYPES}

    @property
    def to_books(self) -> float:
        """What takes an amount at 100% to our share, in the reporting currency."""
        return float(self.row.share * self.row.rate)

    @property
    def terms(self) -> Layer:
        row = self.row
        layer = Layer(row.retention, _or(row.limit), _or(row.aad, 0.0), _or(row.aal))
        return layer.with_reinstatements(_or(row.reinstatements))

    @property
    def foreign_generators(self) -> list[str]:
        return sorted(name for name, row in self.generators.items() if row.to_treaty_currency != 1)

    def linked(self, *links: str) -> frozenset[str]:
        return frozenset(name for name, row in self.generators.items() if row.link in links)

    def claims(self, names: Iterable[str]) -> LayerClaims:
        return LayerClaims([_generator(self.generators[n]) for n in sorted(names)], self.terms)


def book_layers(layers: pd.DataFrame, generators: pd.DataFrame) -> list[BookLayer]:
    by_layer: dict[tuple[Any, ...], dict[str, Any]] = defaultdict(dict)
    for row in generators.itertuples():
        by_layer[layer_key(row)][row.generator_id] = row
    excess_of_loss = layers[layers["type"] == "xl"]
    return [BookLayer(row, by_layer[layer_key(row)]) for row in excess_of_loss.itertuples()]


def layer_key(row: Any) -> tuple[Any, ...]:
    return row.treaty_id, row.uw_year, row.layer


def _generator(row: Any) -> Generator:
    needed = ["threshold", "frequency_mean", "severity", "shape"]
    needed += [] if row.severity == "pareto" else ["scale"]
    if blank := [name for name in needed if pd.isna(getattr(row, name))]:
        raise NotComputable(f"generator {row.generator_id} has no {', '.join(blank)}")
    return Generator(
        row.generator_id,
        Frequency.from_moments(row.frequency_mean, _or(row.frequency_variance, 0.0)),
        severity_law(row.severity, row.threshold, row.scale, row.shape, _or(row.cap)),
    )


def _or(value: Any, blank: float = math.inf) -> float:
    return blank if pd.isna(value) else float(value)
