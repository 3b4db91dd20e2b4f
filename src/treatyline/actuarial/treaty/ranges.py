"""The range of the IBNR of each treaty, each line and the book, from one joint simulation."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from treatyline.actuarial import Floats, sampling, typed_frame
from treatyline.actuarial.treaty.simulation import Simulation
from treatyline.actuarial.treaty.valuation import Valuation
from treatyline.actuarial.treaty.valued import Valued

_LEVELS = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95, "q995": 0.995}
RANGES = {"level": "str", "name": "str", "layers": "int32", "layers_left_out": "int32"}
RANGES |= dict.fromkeys(("ibnr", "assumed_ibnr", "simulated_mean", "mean_error", "sd"), "float64")
RANGES |= dict.fromkeys((*_LEVELS, "q995_error", "tvar995", "no_cost_probability"), "float64")


@dataclass
class _Total:
    layers: list[Valued] = field(default_factory=list)
    outcomes: Floats | float = 0.0


def range_table(valuation: Valuation) -> pd.DataFrame:
    simulation = Simulation(valuation)
    rows: list[dict[str, Any]] = []
    wide: dict[tuple[str, str], _Total] = defaultdict(_Total)
    for group in _tied_treaties(valuation.layers):
        treaties: dict[tuple[str, str], _Total] = defaultdict(_Total)
        group.sort(key=lambda one: one.layer.row.uw_year)
        for _, year in groupby(group, lambda one: one.layer.row.uw_year):
            layers = list(year)
            moving = [one for one in layers if one.open_losses or (one.booked and one.booked.ibnyr)]
            outcomes = dict(zip(map(id, moving), simulation.outcomes(moving), strict=True))
            for one in layers:
                row = one.layer.row
                for total in (
                    treaties["treaty", row.treaty_id],
                    wide["lob", row.lob],
                    wide["book", "Total"],
                ):
                    total.layers.append(one)
                    total.outcomes += outcomes.get(id(one), 0.0)
        rows += [_summary(*key, total, simulation.size) for key, total in treaties.items()]
    rows += [_summary(*key, total, simulation.size) for key, total in wide.items()]
    return typed_frame(rows, RANGES)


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
    reserved = [(one, one.booked.ibnyr) for one in total.layers if one.booked]
    row = {"level": level, "name": name, "layers": len(total.layers)}
    row["layers_left_out"] = len(total.layers) - len(reserved)
    if not reserved:
        return row
    ordered = np.sort(np.broadcast_to(total.outcomes, size))
    # A sample always has a variance, even where its law has none.
    sd = math.nan if any(_has_no_variance(one) for one, _ in reserved) else float(ordered.std())
    return (
        row
        | {name: sampling.quantile(ordered, level) for name, level in _LEVELS.items()}
        | {
            "ibnr": math.fsum(
                [*(late for _, late in reserved), *(one.ibner for one in total.layers)]
            ),
            "assumed_ibnr": math.fsum(late for one, late in reserved if not one.booked_position),
            "simulated_mean": float(ordered.mean()),
            "mean_error": sd / math.sqrt(size),
            "sd": sd,
            "q995_error": sampling.quantile_error(ordered, 0.995),
            "tvar995": sampling.tail_mean(ordered, 0.995),
            "no_cost_probability": float((ordered <= 0).mean()),
        }
    )


def _has_no_variance(one: Valued) -> bool:
    terms, position = one.layer.terms, one.booked_position
    if (
        not position
        or min(terms.limit, terms.aal) < math.inf
        or one.earned <= position.reported_share
    ):
        return False
    return not np.isfinite(position.claims.moments(math.inf, 2)).all()
