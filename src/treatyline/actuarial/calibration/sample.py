"""Losses above a threshold, each of which would have gone unseen below a floor of its own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from treatyline.actuarial import Floats
from treatyline.actuarial.losses.composite import Spliced
from treatyline.actuarial.losses.severity import Parametric

Law = Parametric | Spliced


@dataclass(frozen=True)
class Sample:
    """One sample, or many bootstrap samples that share its floors.

    Attributes:
        losses: Samples by losses. Each loss is strictly above its floor.
        floors: Where each loss is truncated, at or above the threshold.
    """

    threshold: float
    losses: Floats
    floors: Floats

    @classmethod
    def of(cls, threshold: float, losses: Floats, floors: Floats | None = None) -> "Sample":
        """Keep the losses above the threshold and their floors, in rising order."""
        floors = np.maximum(np.zeros(len(losses)) if floors is None else floors, threshold)
        order = np.lexsort((floors, losses))
        order = order[losses[order] > floors[order]]
        return cls(threshold, losses[None, order], floors[order])

    @property
    def size(self) -> int:
        return len(self.floors)

    @property
    def truncated(self) -> bool:
        return bool((self.floors > self.threshold).any())

    def above(self, threshold: float) -> "Sample":
        return Sample.of(threshold, self.losses[0], self.floors)

    @cached_property
    def floor_shares(self) -> tuple[Floats, Floats]:
        """The distinct floors, of which there is at most one a year, and their shares of losses."""
        floors, counts = np.unique(self.floors, return_counts=True)
        return floors, counts / self.size

    @cached_property
    def empirical(self) -> tuple[Floats, Floats]:
        """The losses in rising order, and their weights under Lynden-Bell's product limit."""
        if not self.truncated:
            return np.sort(self.losses), np.full((1, self.size), 1 / self.size)
        ordered = np.sort(self.losses)
        at_risk = np.searchsorted(np.sort(self.floors), ordered) - np.arange(self.size)
        # A lone loss at risk would take all the weight that is left for the larger ones.
        survival = np.cumprod(1 - 1 / np.maximum(at_risk[:, :-1], 2), axis=1)
        return ordered, -np.diff(survival, prepend=1, append=0)

    def quantiles(self, levels: Floats) -> Floats:
        ordered, weights = self.empirical
        return ordered[0, np.searchsorted(np.cumsum(weights), levels - 1e-11)]

    def reach(self, law: Law) -> Floats:
        """Return the chance that the law gives each loss of exceeding its floor."""
        floors, places = np.unique(self.floors, return_inverse=True)
        return law.survival(floors)[..., places if len(floors) > 1 else [0]]

    def log_likelihood(self, law: Law) -> float:
        return float((law.log_density(self.losses) - np.log(self.reach(law))).sum())
