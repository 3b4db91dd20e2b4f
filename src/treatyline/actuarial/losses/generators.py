"""Pricing's generators, and the claims they send to a layer."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.severity import Lognormal, Severity

# Below this chance of reaching a layer, the conditional claim is rounding noise.
_NEGLIGIBLE_REACH = 1e-15


@dataclass(frozen=True)
class Generator:
    """The count and size of one cedant risk's losses above a threshold."""

    name: str
    frequency: Frequency
    severity: Severity


class _Claims(ABC):
    """Kinds of claim on one layer.

    Attributes:
        on_grids: What the aggregate law has worked out for a grid, kept for its next use.
    """

    def __init__(self) -> None:
        self._known_moments: dict[tuple[float, int], Floats] = {}
        self.on_grids: dict[Hashable, Any] = {}

    def moments(self, cap: float, order: int = 1) -> Floats:
        """Return, per kind, a moment of one claim's excess over the retention up to `cap`."""
        if (cap, order) not in self._known_moments:
            self._known_moments[cap, order] = self.moment_curves(np.asarray(cap), order)
        return self._known_moments[cap, order]

    @abstractmethod
    def moment_curves(self, caps: Floats, order: int = 1) -> Floats:
        """Return those moments for many caps, kinds by caps."""


class LayerClaims(_Claims):
    """The claims that pierce a layer's retention, generator by generator."""

    def __init__(self, generators: Sequence[Generator], layer: Layer) -> None:
        for generator in generators:
            if generator.severity.threshold > layer.retention:
                raise NotComputable(
                    f"the retention is below the threshold of generator {generator.name}, "
                    "so the smaller losses are not modelled"
                )
        super().__init__()
        self.layer = layer
        reaches = [(g, float(g.severity.survival(layer.retention))) for g in generators]
        self._active = [
            (g, reach) for g, reach in reaches if g.frequency.mean > 0 and reach > _NEGLIGIBLE_REACH
        ]
        self.frequencies = tuple(g.frequency.thinned(reach) for g, reach in self._active)
        self.reaches = {g.name: reach for g, reach in self._active}
        self.expected_count = math.fsum(count.mean for count in self.frequencies)

    def moment_curves(self, caps: Floats, order: int = 1) -> Floats:
        retention = self.layer.retention
        return np.array(
            [g.severity.layer_moment(retention, caps, order) / reach for g, reach in self._active]
        )

    def mixed_moment(self, cap: float, order: int = 1) -> float:
        """Return that moment for a claim whose generator is unknown."""
        counts = np.array([count.mean for count in self.frequencies])
        return float(counts @ self.moments(cap, order)) / self.expected_count

    def exceedance(self, amount: float | Floats) -> Floats:
        """Return the chance that a claim's excess over the retention is above `amount`."""
        loss = self.layer.retention + amount
        counts = sum(g.frequency.mean * g.severity.survival(loss) for g, _ in self._active)
        return np.asarray(counts) / self.expected_count

    def quantiles(self, levels: Floats) -> Floats:
        """Return quantiles of the layer's part of one claim, for levels below 1."""
        top = self.layer.limit if math.isfinite(self.layer.limit) else 1e30
        # Two passes on a log grid place each level to about one part in a million.
        coarse = np.geomspace(top * 1e-36, top, 512)
        cell = np.searchsorted(1 - self.exceedance(coarse), levels).clip(1, len(coarse) - 1)
        fine = np.linspace(coarse[cell - 1], coarse[cell], 64, axis=1)
        below = 1 - self.exceedance(fine)
        return np.array([np.interp(*row) for row in zip(levels, below, fine, strict=True)])


class _FinalCosts(Lognormal):
    def layer_moments(self, retention: Any, limits: Floats, order: int) -> Floats:
        """The closed form alone takes many laws at once. Its cancelling is too small to count."""
        return np.maximum(self._closed_form(retention, limits, order), 0)


class OpenClaims(_Claims):
    """What known claims may cost a layer beyond their floors, from a law for each final cost."""

    def __init__(self, costs: Sequence[Lognormal], floors: Sequence[float], layer: Layer) -> None:
        super().__init__()
        parameters: Any = np.array([(cost.scale, cost.shape) for cost in costs]).reshape(-1, 2)
        scales, shapes = parameters.T
        starts, rooms = layer.retention + np.array(floors), layer.limit - np.array(floors)
        reaches = Lognormal(0.0, scales, shapes).survival(starts) * (rooms > 0)
        near = reaches > _NEGLIGIBLE_REACH
        self._costs = _FinalCosts(0.0, scales[near, None], shapes[near, None])
        self._starts, self._rooms = starts[near, None], rooms[near, None]
        self.all_miss = float((1 - reaches).prod())

    def __len__(self) -> int:
        return len(self._starts)

    def moment_curves(self, caps: Floats, order: int = 1) -> Floats:
        curves = self._costs.layer_moments(self._starts, np.minimum(caps, self._rooms), order)
        return curves.reshape(len(self), *caps.shape)
