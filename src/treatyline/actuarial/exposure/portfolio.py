"""The facultative contracts that cover some of the next year, and who takes what of each."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse, special

from treatyline.actuarial import LEVEL, Floats
from treatyline.actuarial.exposure.recoveries import excess_quantile


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Arrays are by contract, in the order of their references, and amounts are at 100%.

    Attributes:
        cells: Each pair of entity and line. `cell` is a contract's place among them.
        means: The expected recovery.
        limits: NaN for a quota share.
        shares: Contracts by reinsurers.
        sigma: Of a quota share's lognormal.
    """

    ids: Any
    cells: list[tuple[str, str]]
    cell: Any
    means: Floats
    limits: Floats
    shares: sparse.csr_array
    sigma: float

    @classmethod
    def of(cls, cessions: pd.DataFrame, reinsurers: list[str], sigma: float) -> "Portfolio":
        """Take `fac_id, entity, lob, type, expected_loss, limit, reinsurer_id, share`."""
        cessions = cessions[cessions["expected_loss"] > 0].sort_values(["fac_id", "reinsurer_id"])
        contracts, row = cessions.drop_duplicates("fac_id"), pd.factorize(cessions["fac_id"])[0]
        column = pd.Index(reinsurers).get_indexer(cessions["reinsurer_id"])
        pairs = list(zip(contracts["entity"], contracts["lob"], strict=True))
        places = {pair: place for place, pair in enumerate(sorted(set(pairs)))}
        return cls(
            contracts["fac_id"].to_numpy(),
            list(places),
            np.array([places[pair] for pair in pairs], int),
            contracts["expected_loss"].to_numpy(float),
            contracts["limit"].where(contracts["type"] == "xl").to_numpy(float),
            sparse.csr_array(
                (cessions["share"].to_numpy(float), (row, column)),
                shape=(len(contracts), len(reinsurers)),
            ),
            sigma,
        )

    @cached_property
    def is_excess(self) -> Any:
        return ~np.isnan(self.limits)

    @cached_property
    def rates(self) -> Floats:
        """An excess cover's claims a year. Each takes half the limit on average."""
        return 2 * self.means / self.limits

    @cached_property
    def hit_chances(self) -> Floats:
        return np.where(self.is_excess, -np.expm1(-self.rates), 1.0)

    @cached_property
    def alone(self) -> Floats:
        """Each contract's own 1-in-200."""
        found = self.means * math.exp(self.sigma * (special.ndtri(LEVEL) - self.sigma / 2))
        excess = self.is_excess
        found[excess] = self.limits[excess] * excess_quantile(
            self.rates[excess], np.array(1 - LEVEL)
        )
        return found

    @cached_property
    def members(self) -> list[Any]:
        """The contracts of each cell."""
        order = np.argsort(self.cell, kind="stable")
        return np.split(order, np.cumsum(np.bincount(self.cell))[:-1]) if len(order) else []

    def amounts(self, contracts: Any, scores: Floats) -> Floats:
        """Return recoveries, contracts by years, at these standard normal scores."""
        found = self.means[contracts, None] * np.exp(self.sigma * (scores - self.sigma / 2))
        excess = contracts[own := self.is_excess[contracts]]
        survival = special.ndtr(-np.broadcast_to(scores, found.shape)[own])
        found[own] = self.limits[excess, None] * excess_quantile(self.rates[excess, None], survival)
        return found
