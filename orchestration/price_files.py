"""Read the tower and the risk profile of `treatyline price`."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pandas as pd

from treatyline.actuarial.calibration.laws import records
from treatyline.book.lone_file import read_lone_file
from treatyline.book.schema.columns import LAYER_KEY, Table, optional
from treatyline.book.schema.pricing import RISK_PROFILES
from treatyline.book.schema.treaties import CLAUSES, TREATIES
from treatyline.book.sources import Source
from treatyline.errors import Fault, FaultyInput

_TERMS = (*TREATIES.columns, *(c for c in CLAUSES.columns if c.name not in LAYER_KEY))
# Under another name, a table sheds the rules that look at the rest of a book.
_TOWER = Table("tower", "layer", (), optional(*_TERMS))
_PROFILE = Table(
    "profile",
    "band",
    (),
    tuple(
        replace(c, required=c.required and c.name not in LAYER_KEY) for c in RISK_PROFILES.columns
    ),
)


def read_layers(path: Path, source: Source) -> tuple[list[SimpleNamespace], list[str]]:
    rows, notes = _read(path, _TOWER, source, "currency")
    rows["type"] = rows["type"].astype(object).fillna("xl")
    return [SimpleNamespace(**row) for row in records(rows)], notes


def read_profile(path: Path, source: Source) -> tuple[pd.DataFrame, list[str]]:
    return _read(path, _PROFILE, source, "treaty_id", "uw_year")


def _read(path: Path, table: Table, source: Source, *same: str) -> tuple[pd.DataFrame, list[str]]:
    rows, notes = read_lone_file(path, table, source)
    if rows.empty:
        raise FaultyInput([Fault(path.name, "has no rows", f"Give one row per {table.grain}")])
    for column in same:
        if rows[column].nunique() > 1:
            remedy = "Keep the rows of one treaty and year"
            raise FaultyInput([Fault(path.name, f"has more than one {column}", remedy)])
    return rows, [f"{path.name}: {note}" for note in notes]
