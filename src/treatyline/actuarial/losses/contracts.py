"""Contract terms."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from treatyline.actuarial import Floats


@dataclass(frozen=True)
class Layer:
    """An excess-of-loss layer at 100%, with its annual aggregate deductible and limit."""

    retention: float
    limit: float = math.inf
    aad: float = 0.0
    aal: float = math.inf

    def with_reinstatements(self, reinstatements: float) -> "Layer":
        """Bound the year by the limit and its reinstatements, unless the AAL is lower."""
        return replace(self, aal=min(self.aal, (reinstatements + 1) * self.limit))

    def per_claim(self, ground_up: ArrayLike) -> Floats:
        """Return the layer's part of each loss, before the annual terms."""
        return np.clip(np.asarray(ground_up, float) - self.retention, 0, self.limit)

    def per_year(self, layer_losses: ArrayLike) -> Floats:
        """Apply the annual terms to a year's total of layer losses."""
        return np.clip(np.asarray(layer_losses, float) - self.aad, 0, self.aal)

    def eroded(self, layer_losses: float) -> "Layer":
        """Return the cover that is left after this total of layer losses."""
        used = float(self.per_year(layer_losses))
        return replace(self, aad=_left(self.aad, layer_losses), aal=_left(self.aal, used))


def _left(term: float, used: float) -> float:
    """Amounts rounded to the cent can miss a term that they use up by a hair."""
    return 0.0 if used > term * (1 - 1e-7) else term - used
