"""Treatyline's side: the functions that the close, `triangle` and `price` call."""

from functools import partial
from pathlib import Path
from typing import Any

import cases
import numpy as np
import pandas as pd
from cases import Entry

from treatyline.actuarial.losses.aggregate import year_loss
from treatyline.actuarial.losses.clauses import Clauses, Reinstatements
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.generators import Generator, LayerClaims
from treatyline.actuarial.losses.severity import Gpd
from treatyline.actuarial.pricing.covers import Cover
from treatyline.actuarial.pricing.simulation import simulated
from treatyline.actuarial.triangles.draws import Sampling
from treatyline.actuarial.triangles.segments import Options, Tables, segments
from treatyline.actuarial.triangles.stacks import fit_stack, stack_triangles

GENERATORS = [
    Generator("g", Frequency(cases.COUNT), Gpd(cases.THRESHOLD, cases.SCALE, cases.SHAPE))
]


def cells(table: pd.DataFrame) -> pd.DataFrame:
    years = table["origin"]
    return table.assign(
        measure="paid", origin=years.astype(str), origin_month=12 * years, origin_months=12
    )


def mack(data: Path, _: Any, from_table: bool = False) -> Entry:
    table = cells(cases.paid_cells(data))
    keys, stacks = stack_triangles(table, None)

    def run() -> list[Any]:
        return [fit_stack(s) for s in (stack_triangles(table, None)[1] if from_table else stacks)]

    def answer(fits: list[Any]) -> dict[str, Any]:
        found = {}
        for stack, fit in zip(stacks, fits, strict=True):
            reserves = (fit.projected[..., -1] - stack.latest).sum(axis=1)
            names = (keys[number][0] for number in stack.numbers)
            found |= zip(names, np.column_stack([reserves, fit.errors.std_error]), strict=True)
        return found

    return Entry(run, answer)


mack_from_table = partial(mack, from_table=True)


def mack_tables(data: Path, _: Any) -> Entry:
    table = cells(cases.paid_cells(data))

    def run() -> pd.DataFrame:
        tables = Tables()
        for segment in segments(table):
            tables.add_method(segment, "mack")
        return tables["totals"]

    return Entry(run, lambda rows: {r.segment: (r.reserve, r.std_error) for r in rows.itertuples()})


def odp(data: Path, _: Any) -> Entry:
    table, options = cells(cases.taylor_ashe(data)), Options(Sampling(cases.PATHS))
    latest = table.sort_values("development").groupby("origin")["value"].last().sum()
    return Entry(
        lambda: next(segments(table, options=options)).estimate("odp_bootstrap"),
        lambda e: (e.ultimates.sum() - latest, e.figures["std_error"], e.figures["q995"]),
    )


def years(*_: Any) -> Entry:
    retention, limit, aad, count = cases.LAYER
    cover = Cover("xl", Layer(retention, limit, aad), Clauses(Reinstatements(count, (1.0,))))
    return Entry(
        lambda: simulated(GENERATORS, cover, cases.YEARS, 1),
        lambda estimate: (estimate.mean, estimate.sd, estimate.reinstatement_factor),
    )


def fft(*_: Any) -> Entry:
    layers = [(one.retention, one.limit, one.aad, one.aal) for one in cases.layers()]
    return Entry(lambda: [year_loss(LayerClaims(GENERATORS, Layer(*one))).mean for one in layers])


if __name__ == "__main__":
    cases.serve(globals())
