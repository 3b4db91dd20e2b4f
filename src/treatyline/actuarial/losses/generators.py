"""Pricing's generators, and the claims they send to a layer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.severity import Severity

# Below this chance of reaching a layer, the conditional claim is rounding noise.
_NEGLIGIBLE_REACH = 1e-15


@dataclass(frozen=True)
class Generator:
    """The count and size of one cedant risk's losses above a threshold."""

    name: str
    frequency: Frequency
    severity: Severity


class LayerClaims:
    """The claims that pierce a layer's retention, generator by generator."""

    def __init__(self, generators: Sequence[Generator], layer: Layer) -> None:
        for generator in generators:
            if generator.severity.threshold > layer.retention:
                raise NotComputable(
                    f"the retention is below the threshold of generator {generator.name}, "
                    "so the smaller losses are not modelled"
                )
        self.layer = layer
        reaches = [(g, float(g.severity.survival(layer.retention))) for g in generators]
        self._active = [
            (g, reach) for g, reach in reaches if g.frequency.mean > 0 and reach > _NEGLIGIBLE_REACH
        ]
        self.frequencies = tuple(g.frequency.thinned(reach) for g, reach in self._active)
        self.reaches = {g.name: reach for g, reach in self._active}
        self._known_moments: dict[tuple[float, int], Floats] = {}
        self.expected_count = math.fsum(count.mean for count in self.frequencies)

    def moments(self, cap: float, order: int = 1) -> Floats:
        """Return, per generator, a moment of one claim's excess over the retention up to `cap`."""
        if (cap, order) not in self._known_moments:
            self._known_moments[cap, order] = self.moment_curves(np.asarray(cap), order)
        return self._known_moments[cap, order]

    def moment_curves(self, caps: Floats, order: int = 1) -> Floats:
        """Return those moments for many caps, generators by caps."""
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


class OpenClaims:
    """Known claims, each with a law for its final cost, which may be below the retention."""

    def __init__(self, costs: Sequence[Severity], retention: float) -> None:
        reaches = [(cost, float(cost.survival(retention))) for cost in costs]
        self._costs = [cost for cost, reach in reaches if reach > _NEGLIGIBLE_REACH]
        self._retention = retention
        self._known_moments: dict[tuple[float, int], Floats] = {}
        self.all_miss = math.prod(1 - reach for _, reach in reaches)

    def __len__(self) -> int:
        return len(self._costs)

    def moments(self, cap: float, order: int = 1) -> Floats:
        """Return, per claim, a moment of its excess over the retention up to `cap`."""
        if (cap, order) not in self._known_moments:
            self._known_moments[cap, order] = self.moment_curves(np.asarray(cap), order)
        return self._known_moments[cap, order]

    def moment_curves(self, caps: Floats, order: int = 1) -> Floats:
        return np.array([cost.layer_moment(self._retention, caps, order) for cost in self._costs])
