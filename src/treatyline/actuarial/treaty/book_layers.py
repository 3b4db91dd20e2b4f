"""Turn the rows of the layer and generator tables into contract terms and laws."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.calibration.laws import GeneratorLaw
from treatyline.actuarial.losses.clauses import Clauses
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.generators import Generator, LayerClaims
from treatyline.actuarial.losses.indices import Index, indices_by_name
from treatyline.actuarial.treaty.emergence import Cover

KEY_TYPES = {"treaty_id": "str", "uw_year": "int32", "layer": "int32"}
Laws = Mapping[tuple[str, int], GeneratorLaw | str]


@dataclass(frozen=True)
class Link:
    """A generator that feeds a layer or might. `law` is a reason where it has none.

    Attributes:
        rate: From the generator's currency to the treaty's.
        inflation: What an index clause will take off its losses, where the law does not hold it.
        unit_clash: Why a law fitted to its history would not describe this layer's losses.
    """

    link: str
    rate: float
    law: GeneratorLaw | str
    inflation: float = 1.0
    unit_clash: str | None = None

    @property
    def to_terms(self) -> float:
        """What takes the law's losses to the money of the layer's terms."""
        return self.rate * self.inflation

    @property
    def is_calibrated(self) -> bool:
        return not isinstance(self.law, str) and self.law.calibrated

    @cached_property
    def generator(self) -> Generator:
        if isinstance(self.law, str):
            raise NotComputable(self.law)
        own = self.law.generator
        if self.to_terms == 1:
            return own
        return replace(own, severity=own.severity.scaled(self.to_terms))

    def starts_above(self, retention: float) -> bool:
        return not isinstance(self.law, str) and self.generator.severity.threshold > retention


@dataclass(frozen=True)
class BookLayer:
    """A layer of any type, in its own currency.

    Attributes:
        index_factor: What its index clause is expected to multiply its terms by.
    """

    row: Any
    index_factor: float = 1.0
    generators: dict[str, Link] = field(default_factory=dict)
    _claims: dict[frozenset[str], LayerClaims] = field(default_factory=dict, init=False)

    @property
    def key(self) -> dict[str, Any]:
        return {name: getattr(self.row, name) for name in KEY_TYPES}

    @property
    def is_xl(self) -> bool:
        return bool(self.row.type == "xl")

    @property
    def to_books(self) -> float:
        """What takes an amount at 100% to our share, in the reporting currency."""
        return float(self.row.share * self.row.rate)

    @property
    def priced_loss(self) -> float | None:
        """In the reporting currency. A price of 0 is no price."""
        return float(self.row.priced_loss * self.row.rate) if self.row.priced_loss > 0 else None

    @cached_property
    def cover(self) -> Cover:
        return Cover(self.row.cover_months, self.row.basis == "risks_attaching")

    @property
    def is_a_year(self) -> bool:
        return abs(self.cover.months - 12) <= 0.5

    @cached_property
    def clauses(self) -> Clauses:
        return Clauses.of(self.row)

    @cached_property
    def terms(self) -> Layer:
        row, index = self.row, self.clauses.index
        layer = Layer(_or(row.retention, 0.0), _or(row.limit), _or(row.aad, 0.0), _or(row.aal))
        layer = index.applied(layer, self.index_factor) if index else layer
        return layer.with_reinstatements(_or(self.row.reinstatements))

    @property
    def foreign_generators(self) -> list[str]:
        return sorted(name for name, row in self.generators.items() if row.rate != 1)

    def linked(self, *links: str) -> frozenset[str]:
        return frozenset(name for name, row in self.generators.items() if row.link in links)

    def is_calibrated(self, names: Iterable[str]) -> bool:
        return any(self.generators[name].is_calibrated for name in names)

    def claims(self, names: Iterable[str]) -> LayerClaims:
        chosen = frozenset(names)
        if chosen not in self._claims:
            generators = [self.generators[name].generator for name in sorted(chosen)]
            self._claims[chosen] = LayerClaims(generators, self.terms)
        return self._claims[chosen]


def book_layers(
    layers: pd.DataFrame, patterns: pd.DataFrame, indices: pd.DataFrame
) -> list[BookLayer]:
    """Return the layers in the order of their keys, as yet without generators."""
    by_name = indices_by_name(indices)
    payments = {
        lob: _yearly_payments(points)
        for lob, points in patterns[patterns["kind"] == "payment"].groupby("lob")
    }
    result = []
    for row in layers.sort_values(list(KEY_TYPES)).itertuples():
        layer = BookLayer(row)
        if pd.notna(row.index_id):
            factor = _index_factor(layer, by_name[row.index_id], payments[row.lob])
            layer = replace(layer, index_factor=factor)
        result.append(layer)
    return result


def with_generators(
    layers: Sequence[BookLayer], links: pd.DataFrame, laws: Laws, deflated: bool
) -> list[BookLayer]:
    """`deflated` says that fitted losses hold no inflation between treaty year and payment."""
    factors = {layer_key(layer.row): layer.index_factor for layer in layers}
    by_layer: dict[tuple[Any, ...], dict[str, Link]] = defaultdict(dict)
    for row in links.itertuples():
        law = laws.get((row.generator_id, row.uw_year), f"generator {row.generator_id} is missing")
        clash = None if pd.isna(row.unit_clash) else row.unit_clash
        link = Link(row.link, row.to_treaty_currency, law, unit_clash=clash)
        if clash and link.is_calibrated:
            link = replace(link, law=clash)
        elif deflated and not isinstance(law, str) and law.draws:
            link = replace(link, inflation=factors[layer_key(row)])
        by_layer[layer_key(row)][row.generator_id] = link
    return [replace(layer, generators=by_layer[layer_key(layer.row)]) for layer in layers]


def recalibrated(layers: Sequence[BookLayer], laws: Laws) -> list[BookLayer]:
    """Return the layers with other laws for the generators that are calibrated."""

    def renewed(layer: BookLayer, name: str, link: Link) -> Link:
        law = laws.get((name, layer.row.uw_year), f"generator {name} has no history")
        return replace(link, law=law) if link.is_calibrated else link

    return [
        replace(one, generators={n: renewed(one, n, link) for n, link in one.generators.items()})
        if one.is_calibrated(one.generators)
        else one
        for one in layers
    ]


def layer_key(row: Any) -> tuple[Any, ...]:
    return row.treaty_id, row.uw_year, row.layer


def _yearly_payments(points: pd.DataFrame) -> Floats:
    points = points.sort_values("age_months")
    ages = 12 * np.arange(math.ceil(points["age_months"].max() / 12) + 1)
    return np.diff(np.interp(ages, [0, *points["age_months"]], [0, *points["share"]]))


def _index_factor(layer: BookLayer, index: Index, payments: Floats) -> float:
    """The clause's factor for a claim that is paid along its line's pattern."""
    assert layer.clauses.index
    years = layer.row.uw_year + np.arange(len(payments))
    try:
        levels = index.at(years)
    except NotComputable:
        # A falling index would be extrapolated through 0. The clause acts only on a rise.
        levels = index.at(np.minimum(years, index.last_year))
    return layer.clauses.index.factor(payments, levels / levels[0])


def _or(value: Any, blank: float = math.inf) -> float:
    return blank if pd.isna(value) else float(value)
