"""Discounting at each currency's spot curve."""

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats


class Curves:
    def __init__(self, points: pd.DataFrame) -> None:
        self._logs = {
            currency: ([0, *own["maturity"]], [0, *(-own["maturity"] * np.log1p(own["rate"]))])
            for currency, own in points.sort_values("maturity").groupby("currency")
        }

    def factors(self, currency: str, times: Floats) -> Floats:
        """Interpolate the logarithm linearly. Beyond the curve they are NaN."""
        logs = self._logs.get(currency, ([0], [0]))
        return np.exp(np.interp(times, *logs, right=np.nan))

    def lack(self, currency: str, years: int) -> str:
        if currency not in self._logs:
            return f"the {currency} yield curve of the quarter end"
        return f"the {currency} yield curve from {self._logs[currency][0][-1] + 1} to {years} years"
