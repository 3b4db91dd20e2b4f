"""Amounts that come from outside the close. An absent one is missing, never 0."""

import math
from typing import Any

import pandas as pd

from treatyline.actuarial.capital.regime import Regime


class Supplied:
    def __init__(self, rows: pd.DataFrame, regime: Regime) -> None:
        self._regime = regime
        self.rows = {_name(row.item, row.segment): row for row in rows.itertuples()}
        self.used: set[str] = set()

    def has(self, item: str, segment: int | None = None) -> bool:
        return _name(item, segment) in self.rows

    def row(self, item: str) -> Any:
        return self.rows.get(item)

    def amount(self, item: str, segment: int | None = None) -> float:
        if (name := _name(item, segment)) not in self.rows:
            self._regime.basis.missing.add(f"the supplied amount {name}")
            return math.nan
        self._regime.basis.supplied.add(name)
        self.used.add(name)
        return float(self.rows[name].amount)


def _name(item: str, segment: Any) -> str:
    return item if pd.isna(segment) else f"{item} of segment {int(segment)}"
