"""Read a file of losses on its own, and the exposures and index that go with it."""

import math
from dataclasses import dataclass, replace

import pandas as pd

from treatyline.book.lone_file import Lone, read_lone_file
from treatyline.book.schema.columns import Table
from treatyline.book.schema.pricing import EXPOSURES, INDICES, LOSSES
from treatyline.book.sources import Source
from treatyline.errors import Fault, FaultyInput

# The blank default lets a file have no date at all.
_SHORT_HEADERS = {
    "columns": {"loss": "amount", "date": "occurrence_date"},
    "defaults": {"occurrence_date": ""},
}


def _alone(table: Table, name: str, *optional: str) -> Table:
    """Under another name, a table sheds the rules that look at the rest of a book."""
    columns = (replace(c, required=c.required and c.name not in optional) for c in table.columns)
    return replace(table, name=name, columns=tuple(columns))


_LOSSES = _alone(LOSSES, "loss_history", "generator_id", "year")
_EXPOSURES = _alone(EXPOSURES, "exposure_history", "generator_id")
_INDEX = _alone(INDICES, "index_levels", "index_id")


@dataclass(frozen=True)
class LossFiles:
    """Frames with the columns of `int_losses`, `int_exposures` and `int_indices`.

    Losses without a `generator_id` take the file's name. Every loss has a `year`, or none has.
    """

    name: str
    losses: pd.DataFrame
    exposures: pd.DataFrame
    index: pd.DataFrame
    notes: list[str]


def read_loss_files(
    path: Lone,
    exposures: Lone | None = None,
    index: Lone | None = None,
    source: Source | None = None,
    to_year: int | None = None,
) -> LossFiles:
    notes: list[str] = []
    source = source or Source(files="*")

    def read(file: Lone | None, table: Table, how: Source) -> pd.DataFrame:
        if file is None:
            return pd.DataFrame(columns=table.names)
        rows, said = read_lone_file(file, table, how)
        if rows.empty:
            raise FaultyInput([Fault(file.name, "has no rows", f"Give one row per {table.grain}")])
        notes.extend(f"{file.name}: {note}" for note in said)
        return rows

    losses = _losses(read(path, _LOSSES, source.model_copy(update=_SHORT_HEADERS)), path)
    if (exposures or index) and losses["year"].isna().all():
        problem = "has no year or date, which exposures and an index need"
        raise FaultyInput([Fault(path.name, problem, "Add a column year or date")])
    volumes, levels = read(exposures, _EXPOSURES, source), read(index, _INDEX, source)
    if exposures:
        volumes = _exposures(volumes, losses["generator_id"].drop_duplicates())
        notes += _mark_future(volumes, int(losses["year"].max()), to_year)
    if index:
        _refuse_first(
            levels[_differs(levels["index_id"])], "index_id", "is a second index", "Keep one"
        )
        levels["index_id"] = levels["index_id"].fillna(index.stem)
    return LossFiles(path.name, losses, volumes, levels, notes)


def _losses(rows: pd.DataFrame, path: Lone) -> pd.DataFrame:
    *others, last = rows["amount"]
    if len(others) > 2 and abs(last - math.fsum(others)) <= 1e-6 * last:
        remedy = "Remove it if it is a total, or move it up if it is a loss"
        _refuse_first(rows[-1:], "amount", "is the sum of the rows above", remedy)
    rows["year"] = (
        rows["year"].astype(float).fillna(rows["occurrence_date"].dt.year).astype("Int32")
    )
    for column in ("year", "generator_id"):
        if rows[column].notna().any():
            _refuse_first(rows[rows[column].isna()], column, "is empty", "Fill it in on every row")
    rows["generator_id"] = rows["generator_id"].astype(object).fillna(path.stem)
    for _, own in rows.groupby("generator_id"):
        foreign = own[_differs(own["currency"].dropna()).reindex(own.index, fill_value=False)]
        _refuse_first(foreign, "currency", "is a second currency", "Convert the amounts to one")
    return rows.assign(
        amount=rows["amount"] / rows["share"], annuity=rows["annuity"] / rows["share"]
    )


def _exposures(rows: pd.DataFrame, generators: pd.Series) -> pd.DataFrame:
    """Exposures that name no generator are those of each."""
    if rows["generator_id"].isna().all():
        return rows.drop(columns="generator_id").merge(generators, how="cross")
    strangers = rows[~rows["generator_id"].isin(generators)]
    remedy = f"Use a name from the losses, like {generators.iloc[0]}, or remove the column"
    _refuse_first(strangers, "generator_id", "has no losses", remedy)
    return rows


def _mark_future(exposures: pd.DataFrame, last_loss: int, to_year: int | None) -> list[str]:
    """The exposure of the year to come must not pass for a year without losses."""
    year = to_year or int(exposures["year"].max())
    unseen = (exposures["year"] >= year) & exposures["reported_share"].isna()
    if year <= last_loss or not unseen.any():
        return []
    if not to_year:
        return [f"{year} counts as a year without losses. If it is to come, add --to-year {year}."]
    exposures.loc[unseen, "reported_share"] = 0.0
    return [f"{year} is taken as yet to come. If it passed without a loss, give a reported_share."]


def _differs(values: pd.Series) -> pd.Series:
    return pd.Series(pd.factorize(values, use_na_sentinel=False)[0] > 0, values.index)


def _refuse_first(rows: pd.DataFrame, column: str, problem: str, remedy: str) -> None:
    if len(rows):
        row = rows.iloc[0].astype(object).where(rows.iloc[0].notna(), None)
        file, number, sheet = row["source_file"], int(row["source_row"]), row["source_sheet"]
        value = None if row[column] is None else str(row[column])
        raise FaultyInput([Fault(file, problem, remedy, number, column, value, sheet)])
