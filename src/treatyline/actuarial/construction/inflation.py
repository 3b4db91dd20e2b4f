"""Inflation beyond what the factors already carry: each scenario's index over the mean one."""

from dataclasses import dataclass

import numpy as np

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.triangles.draws import Sampling


@dataclass(frozen=True, eq=False)
class Inflation:
    """Without `rates`, the log of a year's inflation is a stationary autoregression.

    Attributes:
        rates: Scenarios by years ahead.
        sd, persistence: Of a year's shock, and what is left of it the year after.
        is_strict: Whether a one-year view knows only the first year's inflation.
    """

    rates: Floats | None = None
    sd: float = 0.015
    persistence: float = 0.6
    is_strict: bool = True

    def relative_index(self, years: int, sampling: Sampling) -> Floats:
        """Return years by paths. The stream is the book's, so its covers share each scenario."""
        if self.rates is None:
            logs = np.zeros((years + 1, sampling.paths))
            for year in range(1, years + 1):
                shocks = sampling.stream("inflation", year).standard_normal(sampling.paths)
                logs[year] = self.persistence * logs[year - 1] + self.sd * shocks
            index = np.exp(logs[1:].cumsum(axis=0))
        elif self.rates.shape[1] < years:
            raise NotComputable(
                f"its payments run for {years} years, and the scenarios for {self.rates.shape[1]}"
            )
        else:
            random = sampling.stream("inflation")
            drawn = random.permutation(
                np.resize(random.permutation(len(self.rates)), sampling.paths)
            )
            index = np.cumprod(1 + self.rates[:, :years], axis=1)[drawn].T
        return index / index.mean(axis=1, keepdims=True)

    def after_a_year(self, index: Floats) -> Floats:
        """Return what the first year says of the later ones, by regression."""
        if not self.is_strict or not len(index):
            return index
        first = index[0] - 1
        if first.std() < 1e-12:
            return np.ones_like(index)
        return 1 + np.outer((index - 1) @ first / (first @ first), first)
