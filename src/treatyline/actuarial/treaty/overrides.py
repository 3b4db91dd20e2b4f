"""Approved overrides of a generator's fit, a layer's generators, or a layer's IBNYR."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import NotComputable, typed_frame
from treatyline.actuarial.calibration.laws import (
    generator_laws,
    records,
)
from treatyline.actuarial.treaty.book_layers import KEY_TYPES, BookLayer, Laws, layer_key
from treatyline.actuarial.treaty.replication import LINKS, MODELS, modelled

Key = tuple[Any, ...]
_POSITIVE_SHAPE = ("pareto", "lognormal", "weibull")
# These laws take the parameter from their threshold, or have none.
_FIXED = {("pareto", "scale"), ("custom", "scale"), ("custom", "shape")}


@dataclass(frozen=True, eq=False)
class Overrides:
    """The rows that are in force. Replication tests pricing without them, and they apply after."""

    rows: pd.DataFrame

    def of(self, kind: str) -> list[Any]:
        return list(self.rows[self.rows["kind"] == kind].itertuples())

    @cached_property
    def reserves(self) -> dict[Key, float]:
        """In the treaty's currency."""
        return {layer_key(row): row.value for row in self.of("reserve")}

    def laws(self, models: pd.DataFrame, draws: pd.DataFrame, quantiles: pd.DataFrame) -> Laws:
        """Return the generators' laws. One that an override makes impossible fails by name."""
        models, replaced = models.copy(), {}
        for row in sorted(self.of("fit"), key=lambda row: row.parameter):
            own = (models["generator_id"] == row.generator_id) & (models["uw_year"] == row.uw_year)
            own &= models["status"] != "failed"
            if row.parameter == "frequency_mean":
                # The variance keeps its ratio to the mean, so that a Poisson count stays one.
                models.loc[own, "frequency_variance"] *= row.value / models["frequency_mean"]
            models.loc[own, row.parameter] = row.value
            for model in records(models[own]):
                try:
                    if (model["severity"], row.parameter) in _FIXED:
                        raise NotComputable(f"a {model['severity']} law has no {row.parameter}")
                    if model["severity"] in _POSITIVE_SHAPE and model["shape"] <= 0:
                        raise NotComputable(f"a {model['severity']} law needs a shape above 0")
                except NotComputable as cause:
                    reason = f"generator {row.generator_id} cannot take {row.override_id}: {cause}"
                    models.loc[own, ["status", "reason"]] = "failed", reason
                if row.parameter in ("scale", "shape"):
                    replaced[row.generator_id, row.uw_year] = model["scale"], model["shape"]
        laws = generator_laws(models, draws, quantiles)
        for key, (scale, shape) in replaced.items():
            # A fit's sampling error does not describe a severity that someone has replaced.
            if not isinstance(law := laws[key], str) and law.draws:
                ones = np.ones(len(law.draws[0]))
                laws[key] = replace(law, draws=(scale * ones, shape * ones))
        return laws

    def offered(self, links: pd.DataFrame) -> pd.DataFrame:
        """Add the generators that only a mapping names."""
        columns = [*KEY_TYPES, "generator_id"]
        named = self.rows.loc[self.rows["kind"] == "mapping", [*columns, "to_treaty_currency"]]
        if named.empty:
            return links
        both = pd.concat([links, named.assign(link="override").astype(KEY_TYPES)])
        return both.drop_duplicates(columns)

    def remodelled(
        self, layers: Sequence[BookLayer], models: pd.DataFrame, links: pd.DataFrame
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Take what replication found, and the layers with the overridden laws."""
        mapped: dict[Key, list[Any]] = {}
        for row in self.of("mapping"):
            mapped.setdefault(layer_key(row), []).append(row)
        fits = {(row.generator_id, row.uw_year): row.override_id for row in self.of("fit")}
        if not (mapped or fits):
            return models, links
        found = {layer_key(row): row._asdict() for row in models.itertuples(index=False)}
        linked: dict[Key, list[dict[str, Any]]] = {}
        for link in links.itertuples(index=False):
            linked.setdefault(layer_key(link), []).append(link._asdict())
        for layer in (layer for layer in layers if layer.is_xl):
            if own := mapped.get(key := layer_key(layer.row)):
                given = layer.key | {"solution": 1, "mapping_status": "given"}
                linked[key] = [given | {"generator_id": row.generator_id} for row in own]
            names = [link["generator_id"] for link in linked.get(key, ()) if link["solution"] == 1]
            refitted = {fits.get((name, layer.row.uw_year), "") for name in names} - {""}
            if by := sorted(refitted | {row.override_id for row in own or ()}):
                model = modelled(layer, frozenset(names), tolerance=0.0)
                if "modelled_loss" in model:
                    reason = f"its generators follow the override {', '.join(by)}"
                    model |= {"replication": "overridden", "reason": reason}
                found[key] = (
                    layer.key | {"mapping_status": linked[key][0]["mapping_status"]} | model
                )
        rows = (link for own in linked.values() for link in own)
        return typed_frame(found.values(), MODELS), typed_frame(rows, LINKS)
