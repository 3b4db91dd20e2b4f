"""A steadier centre than the Chain Ladder's, and a range that is fitted to real outcomes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from treatyline.actuarial import Floats
from treatyline.actuarial.triangles.chain_ladder import ChainLadder
from treatyline.actuarial.triangles.mack import Mack

FEWEST_PEERS = 10
# How fast a year's loss ratio stops telling about another's: Gluck's usual decay.
_LOSS_RATIO_DECAY = 0.75


@dataclass(frozen=True)
class Constants:
    """Fitted by `benchmarks/schedule_p.py`.

    Attributes:
        decay: What a link keeps of its weight for each year of its age.
        median: The median link's part in a factor.
        mack, systemic: What the range's scale takes of Mack's error, and of the reserve.
        skew: The scale above the median, over that below.
        freedom: Of Student's law.
    """

    decay: float
    median: float
    mack: float = 1.0
    systemic: float = 0.0
    skew: float = 1.0
    freedom: float = 30.0


CONSTANTS = {
    "paid": Constants(0.55, 0.5, 0.94, 0.16, 1.39, 4.59),
    "incurred": Constants(0.55, 0.25, 0.82, 0.45, 1.45, 4.15),
}


class Centre(NamedTuple):
    """`reserves` is by origin. `peers` is the most that any factor was weighed against."""

    factors: Floats
    reserves: Floats
    peers: int
    uses_premium: bool


def centres(models: Sequence[Mack], constants: Constants) -> list[Centre]:
    """Project triangles of one measure and length of origin, each a peer of the others.

    Only triangles that are positive throughout inform their peers.
    """
    factors = [_own_factors(mack.ladder, constants) for mack in models]
    steps: dict[tuple[int, int], list[tuple[int, int, float, float, bool]]] = defaultdict(list)
    for place, (mack, own) in enumerate(zip(models, factors, strict=True)):
        ladder, triangle = mack.ladder, mack.ladder.triangle
        is_peer = not (ladder.cumulative <= 0).any()
        with np.errstate(divide="ignore", invalid="ignore"):
            noise = mack.sigma_squared[:-1] / ladder.volumes / ladder.factors**2
        for j in np.flatnonzero((own > 0) & np.isfinite(noise)).tolist():
            step = triangle.ages[j], triangle.ages[j + 1]
            steps[step].append((place, j, math.log(own[j]), noise[j], is_peer))
    peers = [0] * len(models)
    for members in steps.values():
        places, columns, logs, noises, are_peers = map(np.array, zip(*members, strict=True))
        if (count := int(are_peers.sum())) >= FEWEST_PEERS:
            mean, between = _collective(logs[are_peers], noises[are_peers])
            weighed = np.exp(mean + between / (between + noises) * (logs - mean))
            for place, j, factor in zip(places, columns, weighed, strict=True):
                factors[place][j], peers[place] = factor, max(peers[place], count)
    return [_centre(*parts) for parts in zip(models, factors, peers, strict=True)]


def _own_factors(ladder: ChainLadder, constants: Constants) -> Floats:
    triangle = ladder.triangle
    start, end = ladder.cumulative[:, :-1], ladder.cumulative[:, 1:]
    factors = ladder.factors.copy()
    for j in np.flatnonzero(ladder.volumes > 0):
        used = ladder.links[:, j]
        weights = constants.decay ** ((triangle.starts[used].max() - triangle.starts[used]) / 12)
        before, after = start[used, j], end[used, j]
        factors[j] = (weights * after).sum() / (weights * before).sum()
        # Where links start from zero, the median of the others would miss that growth.
        if (before > 0).all():
            factors[j] += constants.median * (np.median(after / before) - factors[j])
    return factors


def _collective(logs: Floats, noises: Floats) -> tuple[float, float]:
    """Return the peers' mean and the variance between them, by Bichsel and Straub's iteration."""
    between = float(logs.var()) + 1e-12
    for _ in range(50):
        weights = between / (between + noises)
        mean = float(np.average(logs, weights=weights))
        between = float((weights * (logs - mean) ** 2).sum()) / (len(logs) - 1) + 1e-12
    return mean, between


def _centre(mack: Mack, factors: Floats, peers: int) -> Centre:
    ladder, triangle = mack.ladder, mack.ladder.triangle
    premiums = triangle.premiums
    with np.errstate(invalid="ignore"):
        growth = (factors ** triangle.ahead[:, :-1]).prod(axis=1) * ladder.head_start
    reserves = np.where(ladder.latest != 0, ladder.latest * (growth - 1), 0.0)
    if not ((premiums > 0).all() and (growth > 0).all()):
        return Centre(factors, reserves, peers, False)
    # Benktander's blend, with a Cape Cod loss ratio from the nearest years.
    nearness = _LOSS_RATIO_DECAY ** (np.abs(triangle.starts[:, None] - triangle.starts) / 12)
    ratios = (nearness * ladder.latest).sum(axis=1) / (nearness * premiums / growth).sum(axis=1)
    prior, known = ratios * premiums * (1 - 1 / growth), np.minimum(1 / growth, 1)
    return Centre(factors, known * reserves + (1 - known) * prior, peers, True)


@dataclass(frozen=True)
class ReserveLaw:
    """Student's law round a median, with a scale of its own on each side."""

    median: Any
    below: Any
    above: Any
    freedom: float

    @classmethod
    def of(cls, median: Any, gross: Any, error: Any, c: Constants) -> "ReserveLaw":
        """`gross` adds the origins' reserves without their signs; `error` is Mack's."""
        scale = np.hypot(c.mack * error, c.systemic * gross)
        return cls(median, scale / c.skew**0.5, scale * c.skew**0.5, c.freedom)

    @property
    def mean(self) -> Any:
        n = self.freedom
        size = 2 * math.sqrt(n) / (n - 1) / special.beta(n / 2, 0.5)
        return self.median + size * (self.above - self.below) / 2

    @property
    def sd(self) -> Any:
        square = (self.above**2 + self.below**2) / 2 * self.freedom / (self.freedom - 2)
        return np.sqrt(square - (self.mean - self.median) ** 2)

    def quantile(self, level: ArrayLike) -> Floats:
        score = special.stdtrit(self.freedom, level)
        return self.median + score * np.where(score > 0, self.above, self.below)
