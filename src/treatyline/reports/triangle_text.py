"""What `treatyline triangle` prints for a terminal."""

from typing import Any

import pandas as pd

from treatyline.reports.figures import amount
from treatyline.reports.text import aligned

_KEY = ["segment", "measure", "method"]
_ALWAYS = ("ultimate", "reserve", "std_error", "one_year_error")
_RATIOS = (
    *("factor", "to_ultimate", "sigma", "developed", "ratio", "residual"),
    *("statistic", "expected", "variance", "p_value", "asymptotic_p", "adjusted_p"),
)
_SIDE_BY_SIDE = 4


def print_table(table: pd.DataFrame) -> None:
    if "status" in table:
        _print_totals(table)
        return
    key = [name for name in _KEY if name in table]
    for names, rows in table.groupby(key, sort=False):
        rows = rows.drop(columns=key).dropna(axis="columns", how="all")
        lines = [
            [_cell(name, value) for name, value in row.items()] for row in rows.to_dict("records")
        ]
        print(" ".join(names), aligned([list(rows.columns), *lines]), sep="\n", end="\n\n")


def _print_totals(totals: pd.DataFrame) -> None:
    """Print a few results side by side, a figure to a line, with any reasons beneath."""
    for start in range(0, len(totals), _SIDE_BY_SIDE):
        block = totals.iloc[start : start + _SIDE_BY_SIDE]
        rows = [
            [name, *(_cell(name, value) for value in values)]
            for name, values in block.drop(columns="reason").items()
            if values.notna().any() or name in _ALWAYS
        ]
        print(aligned(rows), end="\n\n")
        for total in block.dropna(subset="reason").itertuples():
            print(f"{total.segment} {total.measure}, {total.method}: {total.reason}.", end="\n\n")


def _cell(column: str, value: Any) -> str:
    if isinstance(value, float) and column not in ("reason", "left_out"):
        return amount(value, 4 if column in _RATIOS else 2)
    return "" if pd.isna(value) else str(value)
