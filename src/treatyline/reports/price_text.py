"""What `treatyline price` prints for a terminal."""

import math

import pandas as pd

from treatyline.reports.figures import amount
from treatyline.reports.text import aligned
from treatyline.standalone.prices import TERMS


def print_prices(prices: pd.DataFrame) -> None:
    """Print each layer's methods side by side, without the figures that none of them has."""
    for layer, methods in prices.groupby("layer", sort=False):
        rows = [[layer, *methods["method"]], ["status", *methods["status"]]]
        if len(methods) > 1:
            rows.append(["selected", *("yes" if chosen else "" for chosen in methods["selected"])])
        for name, values in methods.select_dtypes(float).drop(columns=list(TERMS)).items():
            if values.fillna(0).any():
                largest = values.abs().max()
                places = min(max(4 - math.floor(math.log10(largest)), 0), 8)
                rows.append([name, *("" if pd.isna(v) else amount(v, places) for v in values)])
        print(aligned(rows), end="\n\n")
        for method in methods.dropna(subset="reason").itertuples():
            print(f"{method.method}: {method.reason}.", end="\n\n")
