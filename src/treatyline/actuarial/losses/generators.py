"""Pricing's generators, and the claims they send to a layer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.losses.closed_forms import are_smooth_below, claim_moments, survival
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.severity import Lognormal, Severity

# Below this chance of reaching a layer, the conditional claim is rounding noise.
_NEGLIGIBLE_REACH = 1e-15
# A longer curve is too large to keep for every layer.
_MOST_KEPT = 2**11
NO_CLAIMS = np.empty((0, 8))
_LOG_GRID, _EVEN_GRID = np.geomspace(1e-36, 1, 512), np.linspace(0, 1, 64)


@dataclass(frozen=True)
class Generator:
    """The count and size of one cedant risk's losses above a threshold."""

    name: str
    frequency: Frequency
    severity: Severity


class _Claims:
    """Kinds of claim on one layer.

    Attributes:
        rows: As `closed_forms.claim_moments` takes them. None if a law is not among those.
    """

    rows: Floats | None
    _known_moments: dict[tuple[float, int], Floats]
    _last_grid: tuple[tuple[float, int, float], Floats] | None = None

    def __getstate__(self) -> dict[str, object]:
        """A curve is quicker to work out again than to send."""
        return vars(self) | {"_last_grid": None}

    def moments(self, cap: float, order: int = 1) -> Floats:
        """Return, per kind, a moment of one claim's excess over the retention up to `cap`."""
        if (cap, order) not in self._known_moments:
            self._known_moments[cap, order] = self.moment_curves(np.array(cap, float), order)
        return self._known_moments[cap, order]

    def moment_curves(self, caps: Floats, order: int = 1) -> Floats:
        """Return those moments for many caps, kinds by caps."""
        assert self.rows is not None
        curves = claim_moments(self.rows, np.array(caps, float).ravel(), order)
        return curves.reshape(len(self.rows), *caps.shape)

    def limited_means(self, step: float, steps: int, cap: float) -> Floats:
        """Return, per kind, the first moment up to 0, step, ..., none of them above `cap`."""
        grid, last = (step, steps, cap), self._last_grid
        if last and last[0] == grid:
            return last[1]
        curves = self.moment_curves(np.minimum(np.arange(steps + 1.0) * step, cap))
        if curves.size <= _MOST_KEPT:
            self._last_grid = grid, curves
        return curves

    def are_smooth_below(self, cap: float) -> bool:
        return self.rows is not None and are_smooth_below(self.rows, cap)


class LayerClaims(_Claims):
    """The claims that pierce a layer's retention, generator by generator."""

    def __init__(self, generators: Sequence[Generator], layer: Layer) -> None:
        retention, active, counts, rows = layer.retention, [], [], []
        for generator in generators:
            law = generator.severity
            if law.threshold > retention:
                raise NotComputable(
                    f"the retention is below the threshold of generator {generator.name}, "
                    "so the smaller losses are not modelled"
                )
            parameters = law.parameters
            reach = (
                survival(parameters, retention) if parameters else float(law.survival(retention))
            )
            if generator.frequency.mean > 0 and reach > _NEGLIGIBLE_REACH:
                active.append((generator, reach))
                counts.append(generator.frequency.thinned(reach))
                if parameters:
                    rows.append((*parameters, retention, math.inf, reach))
        self.layer, self.frequencies = layer, tuple(counts)
        self.rows = _table(rows) if len(rows) == len(active) else None
        self._active, self._known_moments = active, {}

    @cached_property
    def reaches(self) -> dict[str, float]:
        return {g.name: reach for g, reach in self._active}

    @cached_property
    def expected_count(self) -> float:
        return math.fsum(count.mean for count in self.frequencies)

    def moment_curves(self, caps: Floats, order: int = 1) -> Floats:
        if self.rows is not None:
            return super().moment_curves(caps, order)
        retention = self.layer.retention
        return np.array(
            [g.severity.layer_moment(retention, caps, order) / reach for g, reach in self._active]
        )

    def mixed_moment(self, cap: float, order: int = 1) -> float:
        """Return that moment for a claim whose generator is unknown."""
        pairs = zip(self.frequencies, self.moments(cap, order).tolist(), strict=True)
        return sum(count.mean * moment for count, moment in pairs) / self.expected_count

    def exceedance(self, amount: float | Floats) -> Floats:
        """Return the chance that a claim's excess over the retention is above `amount`."""
        loss = self.layer.retention + amount
        counts = sum(g.frequency.mean * g.severity.survival(loss) for g, _ in self._active)
        return np.asarray(counts) / self.expected_count

    def quantiles(self, levels: Floats) -> Floats:
        """Return quantiles of the layer's part of one claim, for levels below 1."""
        top = self.layer.limit if math.isfinite(self.layer.limit) else 1e30
        # Two passes on a log grid place each level to about one part in a million.
        coarse = top * _LOG_GRID
        cell = np.searchsorted(1 - self.exceedance(coarse), levels).clip(1, len(coarse) - 1)
        fine = coarse[cell - 1, None] * (1 - _EVEN_GRID) + coarse[cell, None] * _EVEN_GRID
        below = 1 - self.exceedance(fine)
        return np.array([np.interp(*row) for row in zip(levels, below, fine, strict=True)])


class OpenClaims(_Claims):
    """What known claims may cost a layer beyond their floors, from a law for each final cost."""

    rows: Floats

    def __init__(self, costs: Sequence[Lognormal], floors: Sequence[float], layer: Layer) -> None:
        rows, self.all_miss = [], 1.0
        for cost, floor in zip(costs, floors, strict=True):
            start, room = layer.retention + floor, layer.limit - floor
            reach = survival(cost.parameters, start) if room > 0 else 0.0
            self.all_miss *= 1 - reach
            if reach > _NEGLIGIBLE_REACH:
                rows.append((*cost.parameters, start, room, math.nan))
        self.rows, self._known_moments = _table(rows), {}

    def __len__(self) -> int:
        return len(self.rows)


def _table(rows: Sequence[tuple[float, ...]]) -> Floats:
    return np.array(rows, float) if rows else NO_CLAIMS
