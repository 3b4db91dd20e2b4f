"""Read a tower and a risk profile on their own."""

from dataclasses import replace
from types import SimpleNamespace

import pandas as pd

from treatyline.actuarial.calibration.laws import records
from treatyline.book.lone_file import Lone, read_lone_file
from treatyline.book.reading.frames import Frame
from treatyline.book.schema.columns import LAYER_KEY, Table, optional
from treatyline.book.schema.pricing import RISK_PROFILES
from treatyline.book.schema.treaties import CLAUSES, TREATIES
from treatyline.book.sources import Source
from treatyline.errors import Fault, FaultyInput, Refusal

_CLAUSES = (replace(c, default=None) if c.name == "index_clause" else c for c in CLAUSES.columns)
_TERMS = (*TREATIES.columns, *(c for c in _CLAUSES if c.name not in LAYER_KEY))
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


def read_layers(path: Lone, source: Source) -> tuple[list[SimpleNamespace], list[str]]:
    rows, notes = _read(path, _TOWER, source, "currency")
    if isinstance(path, Frame) and notes:
        # A note can only be of a column that is not used, which may be a term under another name.
        raise Refusal(f"{notes[0]} Drop it, or name it as in treaties or clauses.")
    rows["type"] = rows["type"].astype(object).fillna("xl")
    # In a book it takes an index_id to make an index clause. Here there is only one index.
    rows["index_id"] = rows["index_id"].astype(object).mask(rows["index_clause"].notna(), "index")
    return [SimpleNamespace(**row) for row in records(rows)], notes


def read_profile(path: Lone, source: Source) -> tuple[pd.DataFrame, list[str]]:
    return _read(path, _PROFILE, source, "treaty_id", "uw_year")


def _read(path: Lone, table: Table, source: Source, *same: str) -> tuple[pd.DataFrame, list[str]]:
    rows, notes = read_lone_file(path, table, source)
    if rows.empty:
        raise FaultyInput([Fault(path.name, "has no rows", f"Give one row per {table.grain}")])
    for column in same:
        if rows[column].nunique() > 1:
            remedy = "Keep the rows of one treaty and year"
            raise FaultyInput([Fault(path.name, f"has more than one {column}", remedy)])
    return rows, [f"{path.name}: {note}" for note in notes]
