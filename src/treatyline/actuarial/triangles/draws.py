"""The random pieces that the bootstraps share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from treatyline.actuarial import Floats, NotComputable, sampling

_CELLS_A_BLOCK = 400_000
_MOST_CELLS = 10**9


@dataclass(frozen=True)
class Sampling:
    """`name` keys the streams, so that no other triangle disturbs this one's paths."""

    paths: int = 20_000
    seed: int = 0
    law: str = "lognormal"
    name: tuple[str, ...] = ()

    def blocks(self, what: str, cells: int) -> Iterator[tuple[slice, int, np.random.Generator]]:
        """Yield each block's place among the paths, its size and its stream."""
        if cells * self.paths > _MOST_CELLS:
            most = _MOST_CELLS // cells
            raise NotComputable(f"it is too large to simulate on more than {most:,} paths")
        size = min(max(_CELLS_A_BLOCK // cells, 100), 5_000)
        for start in range(0, self.paths, size):
            end = min(start + size, self.paths)
            yield slice(start, end), end - start, self.stream(what, start)

    def stream(self, *what: object) -> np.random.Generator:
        return sampling.stream(self.seed, *self.name, *what)


@dataclass(frozen=True)
class Paths:
    """Origins by paths: the ultimate, and its estimate in twelve months.

    Attributes:
        irregular: The share of draws that needed the method's fallback.
    """

    ultimates: Floats
    next_year: Floats
    irregular: float = 0.0


def draw(random: np.random.Generator, mean: Floats, variance: Any, law: str) -> Floats:
    """Draw with these moments. Where the mean is not positive, the law is the normal."""
    variance = np.broadcast_to(variance, mean.shape)
    if law == "normal":
        return mean + np.sqrt(variance) * random.standard_normal(mean.shape)
    regular = (mean > 1e-100 * np.sqrt(variance)) & (variance > 0)
    squared_cv = np.divide(np.sqrt(variance), mean, np.ones(mean.shape), where=regular) ** 2
    if law == "gamma":
        values = mean * squared_cv * random.standard_gamma(1 / squared_cv)
    else:
        spread = np.log1p(squared_cv)
        values = mean * np.exp(np.sqrt(spread) * random.standard_normal(mean.shape) - spread / 2)
    if not regular.all():
        values[~regular] = draw(random, mean[~regular], variance[~regular], "normal")
    return values


def residual_pool(residuals: Floats) -> Floats:
    """Centre residuals and scale them to variance 1. Any bias would compound along a path."""
    if len(residuals) < 2 or np.ptp(residuals) == 0:
        return np.array([-1.0, 1.0])
    return (residuals - residuals.mean()) / residuals.std()
