"""The range of the IBNR of each treaty, each line and the book, from one joint simulation."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from treatyline.actuarial import Floats, floats, sampling, typed_frame
from treatyline.actuarial.treaty.patterns import LinePatterns
from treatyline.actuarial.treaty.simulation import Simulation
from treatyline.actuarial.treaty.valuation import ReservingOptions, Valuation
from treatyline.actuarial.treaty.valued import Valued
from treatyline.actuarial.workers import spread

_LEVELS = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95, "q995": 0.995}
RANGES = {"level": "str", "name": "str", "layers": "int32", "layers_left_out": "int32"}
RANGES |= floats("ibnr", "assumed_ibnr", "simulated_mean", "mean_error", "sd")
RANGES |= floats(*_LEVELS, "q995_error", "tvar995", "no_cost_probability")


@dataclass
class _Total:
    """Of some layers. `amounts` are their booked IBNYRs and IBNERs."""

    layers: int = 0
    reserved: int = 0
    amounts: list[float] = field(default_factory=list)
    assumed: list[float] = field(default_factory=list)
    has_variance: bool = True
    outcomes: Floats | float = 0.0

    @classmethod
    def of(cls, one: Valued, outcomes: Floats | float) -> "_Total":
        if not one.booked:
            return cls(1, 0, [one.ibner], outcomes=outcomes)
        assumed = [] if one.booked_position else [one.booked.ibnyr]
        return cls(1, 1, [one.booked.ibnyr, one.ibner], assumed, _has_variance(one), outcomes)

    def add(self, other: "_Total") -> None:
        self.layers += other.layers
        self.reserved += other.reserved
        self.amounts += other.amounts
        self.assumed += other.assumed
        self.has_variance &= other.has_variance
        self.outcomes += other.outcomes


_Totals = dict[tuple[str, str], _Total]


def range_table(valuation: Valuation) -> pd.DataFrame:
    rows: list[dict[str, Any]] = []
    wide: _Totals = defaultdict(_Total)
    work = partial(_simulated, valuation.patterns, valuation.options)
    for treaties, lines in spread(work, _tied_treaties(valuation.layers)):
        rows += treaties
        for key, total in lines.items():
            wide[key].add(total)
            wide["book", "Total"].add(total)
    rows += [_summary(*key, total, valuation.options.simulations) for key, total in wide.items()]
    return typed_frame(rows, RANGES)


def _simulated(
    patterns: LinePatterns, options: ReservingOptions, group: list[Valued]
) -> tuple[list[dict[str, Any]], _Totals]:
    """Return the rows of these treaties, and their totals by line."""
    simulation = Simulation(patterns, options)
    treaties: _Totals = defaultdict(_Total)
    lines: _Totals = defaultdict(_Total)
    group = sorted(group, key=lambda one: one.layer.row.uw_year)
    for _, year in groupby(group, lambda one: one.layer.row.uw_year):
        layers = list(year)
        moving = [one for one in layers if one.open_losses or (one.booked and one.booked.ibnyr)]
        outcomes = dict(zip(map(id, moving), simulation.outcomes(moving), strict=True))
        for one in layers:
            own = _Total.of(one, outcomes.get(id(one), 0.0))
            treaties["treaty", one.layer.row.treaty_id].add(own)
            lines["lob", one.layer.row.lob].add(own)
    return [_summary(*key, total, simulation.size) for key, total in treaties.items()], lines


def _tied_treaties(layers: Sequence[Valued]) -> Iterator[list[Valued]]:
    """Group the treaties that share a generator, so that only one group is in memory at a time."""
    nodes: dict[tuple[str, str], int] = {}
    own = [nodes.setdefault(("treaty", one.layer.row.treaty_id), len(nodes)) for one in layers]
    edges = [
        (treaty, nodes.setdefault(("generator", name), len(nodes)))
        for treaty, one in zip(own, layers, strict=True)
        for name in sorted(one.generators)
    ]
    ends = np.array(edges, int).reshape(-1, 2).T
    graph = sparse.coo_array((np.ones(len(edges)), tuple(ends)), shape=(len(nodes), len(nodes)))
    labels = sparse.csgraph.connected_components(graph, directed=False)[1]
    groups: dict[int, list[Valued]] = defaultdict(list)
    for treaty, one in zip(own, layers, strict=True):
        groups[labels[treaty]].append(one)
    yield from groups.values()


def _summary(level: str, name: str, total: _Total, size: int) -> dict[str, Any]:
    row = {"level": level, "name": name, "layers": total.layers}
    row["layers_left_out"] = total.layers - total.reserved
    if not total.reserved:
        return row
    ordered = np.sort(np.broadcast_to(total.outcomes, size))
    # A sample always has a variance, even where its law has none.
    sd = float(ordered.std()) if total.has_variance else math.nan
    return (
        row
        | {name: sampling.quantile(ordered, level) for name, level in _LEVELS.items()}
        | {
            "ibnr": math.fsum(total.amounts),
            "assumed_ibnr": math.fsum(total.assumed),
            "simulated_mean": float(ordered.mean()),
            "mean_error": sd / math.sqrt(size),
            "sd": sd,
            "q995_error": sampling.quantile_error(ordered, 0.995),
            "tvar995": sampling.tail_mean(ordered, 0.995),
            "no_cost_probability": float((ordered <= 0).mean()),
        }
    )


def _has_variance(one: Valued) -> bool:
    terms, position = one.layer.terms, one.booked_position
    if (
        not position
        or min(terms.limit, terms.aal) < math.inf
        or one.earned <= position.reported_share
    ):
        return True
    return bool(np.isfinite(position.claims.moments(math.inf, 2)).all())
