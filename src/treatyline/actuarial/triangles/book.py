"""Every method and test on every triangle of a close."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import groupby
from operator import attrgetter
from typing import Any

import pandas as pd

from treatyline.actuarial import Floats, typed_frame
from treatyline.actuarial.triangles.aggregation import Position, ReserveRisk
from treatyline.actuarial.triangles.positions import position
from treatyline.actuarial.triangles.segments import METHODS, Segment, Tables
from treatyline.actuarial.workers import spread

PAYMENTS = {"segment": "str", "years_ahead": "int32", "amount": "float64"}


def project_book(
    segments: Iterable[Segment], risk: ReserveRisk, covers: Mapping[str, Position] | None = None
) -> tuple[Tables, pd.DataFrame]:
    """Add each segment to the reserve risk. Return the tables, and the payments by year."""
    tables, covers = Tables(), dict(covers or {})
    flows: list[dict[str, Any]] = []
    tasks = ((name, [*own], name in covers) for name, own in groupby(segments, attrgetter("name")))
    for name, own_tables, found in spread(_projected, tasks):
        tables.extend(own_tables)
        if name in covers:
            warning = "the triangles of the same name are left out, as the same business"
            covers[name] = replace(covers[name], warnings=(*covers[name].warnings, warning))
        elif found:
            held, payments = found
            risk.add(held)
            flows += [
                {"segment": name, "years_ahead": year, "amount": amount}
                for year, amount in enumerate(payments, start=1)
            ]
    for cover in covers.values():
        risk.add(cover)
    return tables, typed_frame(flows, PAYMENTS)


def _projected(
    task: tuple[str, list[Segment], bool],
) -> tuple[str, Tables, tuple[Position, Floats] | None]:
    (name, triangles, is_cover), tables, selected = task, Tables(), {}
    for segment in triangles:
        for method in METHODS[:-1]:
            if method != "chain_ladder" or segment.changes_pattern:
                tables.add_method(segment, method)
        estimate = tables.add_method(segment, "selected")
        tables.add_diagnostics(segment)
        if segment.measure != "count":
            selected[segment.measure] = segment, estimate
    return name, tables, position(selected) if selected and not is_cover else None
