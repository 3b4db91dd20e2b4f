"""Price the layers of a book by each method that it has data for."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial
from typing import Any

import pandas as pd

from treatyline.actuarial import NotComputable, floats, typed_frame
from treatyline.actuarial.calibration.as_if import identified
from treatyline.actuarial.calibration.inputs import History, Options
from treatyline.actuarial.calibration.laws import Model, records
from treatyline.actuarial.losses.indices import Index, indices_by_name
from treatyline.actuarial.pricing.burning_cost import Burn, burn, burning_cost
from treatyline.actuarial.pricing.covers import Cover
from treatyline.actuarial.pricing.estimates import Estimate
from treatyline.actuarial.pricing.exposure import exposure_rated
from treatyline.actuarial.pricing.modelled import modelled
from treatyline.actuarial.pricing.past import Past
from treatyline.actuarial.pricing.quotes import QUOTES, Basis, Outcome, attempt, quote, unpriced
from treatyline.actuarial.treaty.book_layers import KEY_TYPES, BookLayer, layer_key
from treatyline.actuarial.workers import spread_each

Row = dict[str, Any]
_LAYERS_AT_ONCE = 100
BURNS = (
    KEY_TYPES
    | dict.fromkeys(("year", "claims"), "int32")
    | floats("layer_loss", "reported_share", "exposure_factor", "ceded")
    | floats("reinstatement_factor", "as_if_cost", "weight")
)


@dataclass(frozen=True)
class Histories:
    """A book's loss histories, each restated once for each year that is priced."""

    history: History
    valuation: date
    reported_share: Callable[[str, float], float | None]
    options: Options
    _pasts: dict[tuple[str, int], Past] = field(default_factory=dict, init=False)

    def __contains__(self, name: str) -> bool:
        return any(name in places for _, places in self._tables)

    def past(self, name: str, year: int) -> Past:
        if name not in self:
            raise NotComputable(f"generator {name} has no loss history")
        if (name, year) not in self._pasts:
            models = [model for model in self._models[name] if model["uw_year"] <= year]
            losses, exposures = (rows.iloc[places.get(name, [])] for rows, places in self._tables)
            share = partial(self.reported_share, models[-1]["lob"])
            self._pasts[name, year] = Past.of(
                models, losses, exposures, share, self.indices, self.valuation, self.options
            )
        return self._pasts[name, year]

    @cached_property
    def indices(self) -> dict[str, Index]:
        return indices_by_name(self.history.indices)

    @cached_property
    def _tables(self) -> list[tuple[pd.DataFrame, dict[str, Any]]]:
        tables = identified(self.history.losses), self.history.exposures
        return [(rows, rows.groupby("generator_id").indices) for rows in tables]

    @cached_property
    def _models(self) -> dict[str, list[Model]]:
        models = defaultdict(list)
        for model in records(self.history.generators.sort_values("uw_year")):
            models[model["generator_id"]].append(model)
        return models


def price_book(
    layers: Sequence[BookLayer],
    links: pd.DataFrame,
    histories: Histories,
    profiles: pd.DataFrame,
    basis: Basis,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a row for each layer and method, and one for each year of its burning cost."""
    names, ambiguous = defaultdict(list), set()
    for link in links[links["solution"] == 1].sort_values("generator_id").itertuples():
        names[layer_key(link)].append(link.generator_id)
        if link.mapping_status == "ambiguous":
            ambiguous.add(layer_key(link))
    bands = dict(iter(profiles.groupby(["treaty_id", "uw_year"])))

    def task(layer: BookLayer) -> tuple[Any, ...]:
        key = layer_key(layer.row)
        own = names[key] if layer.is_xl else sorted(layer.linked("given", "open"))
        return layer, own, key in ambiguous, bands.get(key[:2])

    def price(task: tuple[Any, ...]) -> tuple[list[Row], list[Row]]:
        pricing, key = _Pricing(histories, *task), task[0].key
        return [key | row for row in pricing.quotes(basis)], [key | row for row in pricing.years]

    found = list(spread_each(price, map(task, layers), _LAYERS_AT_ONCE))
    return (
        typed_frame((row for quotes, _ in found for row in quotes), KEY_TYPES | QUOTES),
        typed_frame((row for _, burns in found for row in burns), BURNS),
    )


@dataclass
class _Pricing:
    histories: Histories
    layer: BookLayer
    names: list[str]
    is_ambiguous: bool
    profile: pd.DataFrame | None
    years: list[Row] = field(default_factory=list)

    def quotes(self, basis: Basis) -> list[Row]:
        layer, row = self.layer, self.layer.row
        try:
            cover = Cover.of(row, layer.index_factor)
        except NotComputable as reason:
            return [unpriced(str(reason))]
        outcomes: dict[str, Outcome] = {}
        if self.names and layer.is_xl:
            outcomes["frequency_severity"] = attempt(self._modelled, cover)
        if any(name in self.histories for name in self.names):
            outcomes["burning_cost"] = attempt(self._burnt, cover)
        if self.profile is not None:
            outcomes["exposure"] = attempt(exposure_rated, self.profile, cover, basis.loss_ratio_cv)
        if not outcomes:
            lacking = "generators" if layer.is_xl else "loss history"
            return [unpriced(f"it has no {lacking} and no risk profile")]
        premium = row.estimated_premium / row.share if row.estimated_premium > 0 else None
        return quote(outcomes, cover, basis, layer.to_books, premium)

    def _modelled(self, cover: Cover) -> Estimate:
        links = [self.layer.generators[name] for name in self.names]
        estimate = modelled([link.generator for link in links], cover)
        doubts = [link.law.caveat for link in links if not isinstance(link.law, str)]
        if self.layer.is_calibrated(self.names):
            doubts.append(self._period_doubt)
        return self._doubted(estimate, *doubts)

    def _burnt(self, cover: Cover) -> Estimate:
        row, links, clause = self.layer.row, self.layer.generators, cover.clauses.index
        if cover.clauses.per_event and (clash := links[self.names[0]].unit_clash):
            raise NotComputable(clash)
        pasts = [(self.histories.past(name, row.uw_year), links[name].rate) for name in self.names]
        index = self.histories.indices.get(clause.index_id) if clause else None
        years = burn(pasts, cover, index, row.inception)
        estimate = burning_cost(years, cover)
        self.years = _year_rows(years, self.layer.to_books)
        return self._doubted(estimate, self._period_doubt)

    @property
    def _period_doubt(self) -> str | None:
        months = f"{self.layer.cover.months:.0f} months"
        doubt = f"this is a year's cost, unless the generator's exposure is for its {months}"
        return None if self.layer.is_a_year else doubt

    def _doubted(self, estimate: Estimate, *doubts: str | None) -> Estimate:
        if self.is_ambiguous:
            doubts += ("other generators than these would also match its priced loss",)
        return replace(estimate, caveats=(*estimate.caveats, *filter(None, doubts)))


def _year_rows(years: Burn, to_books: float) -> list[Row]:
    columns = {
        "year": years.years,
        "claims": years.counts,
        "layer_loss": to_books * years.layer_losses,
        "reported_share": years.reported,
        "exposure_factor": 1 / years.exposures,
        "ceded": to_books * years.ceded,
        "reinstatement_factor": years.reinstated,
        "as_if_cost": to_books * years.costs,
        "weight": years.weights / years.weights.sum(),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
