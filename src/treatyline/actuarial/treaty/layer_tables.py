"""The tables of a valuation in which each layer stands alone, so that workers can share them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from treatyline.actuarial import typed_frame
from treatyline.actuarial.treaty import accounts, reserves
from treatyline.actuarial.treaty.book_layers import layer_key
from treatyline.actuarial.treaty.valuation import TreatyBook, Valuation
from treatyline.actuarial.treaty.valued import Valued
from treatyline.actuarial.workers import batches, spread

COLUMNS = {
    "reserves": reserves.RESERVES,
    "run_off": reserves.RUN_OFF,
    "cash_flows": accounts.CASH_FLOWS,
    "accounts": accounts.ACCOUNTS,
}
_LAYERS_AT_ONCE = 100
_Task = tuple[Valuation, list[Any], list[pd.DataFrame | None]]


def layer_tables(book: TreatyBook, valuation: Valuation) -> dict[str, pd.DataFrame]:
    parts = [*spread(_tables, _tasks(book, valuation))] or [_tables((valuation, [], []))]
    return {name: pd.concat([part[name] for part in parts], ignore_index=True) for name in COLUMNS}


def _tasks(book: TreatyBook, valuation: Valuation) -> Iterator[_Task]:
    losses = book.bookings.losses(0)
    losses = losses.loc[losses["is_reported"], ["place", *accounts.LOSS_COLUMNS]]
    rows_of = losses.groupby("place").indices

    def dated(place: int, one: Valued) -> pd.DataFrame | None:
        is_needed = any(one.layer.clauses.reinstatements.pro_rata_time)
        return losses.iloc[rows_of.get(place, [])] if is_needed else None

    for batch in batches(enumerate(valuation.layers), _LAYERS_AT_ONCE):
        layers = [one for _, one in batch]
        models = [book.model_of.get(layer_key(one.layer.row)) for one in layers]
        yield replace(valuation, layers=layers), models, [dated(*pair) for pair in batch]


def _tables(task: _Task) -> dict[str, pd.DataFrame]:
    valuation, models, losses = task
    rows: dict[str, list[dict[str, Any]]] = {name: [] for name in COLUMNS}
    for one, model, dated in zip(valuation.layers, models, losses, strict=True):
        rows["reserves"].append(reserves.reserve_row(one, model, valuation))
        rows["run_off"] += reserves.run_off_rows(one)
        rows["cash_flows"] += accounts.cash_flow_rows(one, valuation)
        rows["accounts"] += accounts.account_rows(one, dated, valuation.options.loss_ratio_cv)
    return {name: typed_frame(rows[name], types) for name, types in COLUMNS.items()}
