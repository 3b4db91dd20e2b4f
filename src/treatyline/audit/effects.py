"""What each override does: the figure that it acts on, with it and without it."""

import math
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Any

import pandas as pd

from treatyline import rebuild
from treatyline.actuarial import NotComputable, floats, typed_frame
from treatyline.actuarial.treaty.book_layers import KEY_TYPES, layer_key
from treatyline.actuarial.treaty.movements import PLAIN, plain_table
from treatyline.actuarial.treaty.patterns import LinePatterns
from treatyline.actuarial.treaty.valuation import value_book
from treatyline.actuarial.triangles.segments import segments
from treatyline.actuarial.triangles.selected import Selected
from treatyline.book.stored import Tables

_RESERVES = ("results.layer_reserves", "results.layer_estimates")
INPUTS = (*rebuild.BOOK_INPUTS, *rebuild.PATTERNS, *_RESERVES, rebuild.CELLS, rebuild.SELECTIONS[0])
_FIGURES = ("without_override", "with_override", "book_effect")
_EFFECTS = {"override_id": "str"} | floats(*_FIGURES)
_KEY = list(KEY_TYPES)


class Effects:
    def __init__(self, close: Tables) -> None:
        self._close, self._overrides = close, rebuild.read_overrides(close)
        self._valued: dict[frozenset[str], pd.DataFrame] = {}

    @cached_property
    def _remodelling(self) -> frozenset[str]:
        rows = (*self._overrides.of("fit"), *self._overrides.of("mapping"))
        return frozenset(row.override_id for row in rows)

    @cached_property
    def _overridden(self) -> set[tuple[Any, ...]]:
        [models] = self._close.read("results.layer_models")
        return set(map(layer_key, models[models["replication"] == "overridden"].itertuples()))

    def plain_table(self) -> pd.DataFrame:
        """Return each layer's IBNER and IBNYR without any override."""
        return self._by_methods(self._remodelling)

    def table(self) -> pd.DataFrame:
        groups = self._overrides.rows.groupby("override_id")
        return typed_frame((self._effect(str(name), rows) for name, rows in groups), _EFFECTS)

    def _by_methods(self, dropped: Collection[str]) -> pd.DataFrame:
        """Only a fit or a mapping needs the book to be valued again."""
        if (names := self._remodelling.intersection(dropped)) in self._valued:
            return self._valued[names]
        if names:
            close = rebuild.without_overrides(self._close, names)
            patterns = LinePatterns(*close.read(*rebuild.PATTERNS))
            book, options = rebuild.read_treaty_book(close), rebuild.reserving_options(close)
            found = plain_table(value_book(book, patterns, options))
        else:
            booked, estimates = self._close.read(*_RESERVES)
            methods = booked["replaced_method"].fillna(booked["method"])
            found = booked[[*_KEY, "ibner"]].assign(method=methods)
            found = found.merge(estimates, how="left", on=[*_KEY, "method"])[list(PLAIN)]
        return self._valued.setdefault(names, found)

    def _booked(self, dropped: Collection[str]) -> dict[tuple[Any, ...], float]:
        """Return each layer's IBNR."""
        rates = {layer_key(r): r.rate for r in self._close.read(rebuild.TERMS[0])[0].itertuples()}
        held = {
            layer_key(row): row.value
            for row in self._overrides.of("reserve")
            if row.override_id not in dropped
        }
        return {
            (key := layer_key(row)): row.ibner
            + (held[key] * rates[key] if key in held else row.ibnyr)
            for row in self._by_methods(dropped).itertuples()
        }

    def _effect(self, name: str, rows: pd.DataFrame) -> dict[str, Any]:
        if rows["kind"].iloc[0] == "factor":
            triangles = set(zip(rows["segment"], rows["measure"], strict=True))
            without, held = (
                math.fsum(_triangle_reserves(close, triangles))
                for close in (rebuild.without_overrides(self._close, [name]), self._close)
            )
            return dict(zip(_EFFECTS, (name, without, held, held - without), strict=True))
        if rows["kind"].iloc[0] == "fit":
            [links] = self._close.read("results.layer_links")
            rows = links.merge(rows[["generator_id", "uw_year"]])
        ends = self._booked([name]), self._booked([])
        keys = {layer_key(row) for row in rows.itertuples()} & ends[0].keys()
        figures = [math.fsum(end[key] for key in keys) if keys else math.nan for end in ends]
        if name in self._remodelling and not keys <= self._overridden:
            figures[1] = math.nan
        # As in the book's totals, a layer without an IBNYR counts for nothing.
        totals = [math.fsum(v for v in end.values() if not math.isnan(v)) for end in ends]
        return dict(zip(_EFFECTS, (name, *figures, totals[1] - totals[0]), strict=True))


def _triangle_reserves(close: Tables, wanted: set[tuple[str, str]]) -> Iterator[float]:
    [cells], selections = close.read(rebuild.CELLS), rebuild.read_selections(close)
    every = segments(cells, close.quarter.end_month, selections, rebuild.triangle_options(close))
    studies = {(one.name, one.measure): one.study for one in every}
    for study in map(studies.get, wanted):
        try:
            if study is None or isinstance(study, str):
                raise NotComputable(study)
            yield float((Selected(study).ultimates - study.triangle.latest).sum())
        except NotComputable:
            yield math.nan
