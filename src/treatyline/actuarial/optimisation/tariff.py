"""What a cover that has not been bought would cost."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from treatyline.actuarial.outward.covers import Cover


class Cost(NamedTuple):
    """A year's recoveries at 100%, and the premiums that reinstating them takes on average."""

    mean: float
    sd: float
    reinstated: float


class Quote(NamedTuple):
    """A broker's price for one of next year's covers on other terms, at 100%."""

    cover: Cover
    premium: float


@dataclass(frozen=True)
class Tariff:
    """`loaded` takes a mean and a standard deviation to a premium.

    Attributes:
        is_anchored: Without quotes, prices keep the ratio of today's premium to its own price.
    """

    loaded: Callable[[float, float], float]
    least_rate: float = 0.0
    quotes: Sequence[Quote] = ()
    is_anchored: bool = True
    _curves: dict[Any, Any] = field(default_factory=dict, init=False)

    def price(
        self,
        cover: Cover,
        cost: Cost,
        today: tuple[Cover, Cost] | None = None,
        usual: Callable[[], Cost] | None = None,
    ) -> tuple[float, str]:
        """Return the premium at 100%, and what sets it.

        Args:
            usual: Gives its cost behind today's earlier covers, if those have changed.
        """
        anchor = today if today and self.is_anchored and today[0].premium > 0 else None
        known = [(q.premium, "quote") for q in self.quotes if is_same(q.cover, cover)]
        if anchor and is_same(anchor[0], cover):
            known.append((anchor[0].premium, "today"))
        if known:
            (premium, basis), scale = known[0], self._scale(cover, cost, usual)
            if scale is None:
                return max(premium, self._by_rule(cover, cost)[0]), basis
            return premium * scale, basis if scale == 1 else f"{basis}, scaled"
        price, basis = self._by_rule(cover, cost)
        if (curve := self._curve(cover)) is not None:
            if cover.retention > 0 and math.isfinite(cover.limit):
                rate = math.exp(min(float(np.polyval(curve, _height(cover))), 0))
                scale = self._scale(cover, cost, usual)
                fitted = rate * cover.limit * (1.0 if scale is None else scale)
                return max((price, basis), (fitted, "curve"))
        elif anchor:
            return self._anchored(cover, price, basis, *anchor)
        return price, basis

    def _scale(self, cover: Cover, cost: Cost, usual: Callable[[], Cost] | None) -> float | None:
        """A market price is for what the cover sees today, and must follow what it would see."""
        if usual is None:
            return 1.0
        now, before = (self._by_rule(cover, own)[0] for own in (cost, usual()))
        if math.isclose(now, before):
            return 1.0
        return now / before if before > 0 else None

    def _anchored(
        self, cover: Cover, price: float, basis: str, today: Cover, cost: Cost
    ) -> tuple[float, str]:
        if (known := self._by_rule(today, cost)[0]) <= 0:
            return max(price, today.premium), "today"
        found = price * today.premium / known, f"{basis}, anchored"
        # A market that is cheap on a working layer still has its least rate on a remote one.
        rate = min(self.least_rate, today.premium / today.limit)
        least = rate * cover.limit if math.isfinite(cover.limit) else 0.0
        return (least, "least rate") if least > found[0] * (1 + 1e-9) else found

    def _by_rule(self, cover: Cover, cost: Cost) -> tuple[float, str]:
        technical = self.loaded(cost.mean, cost.sd) / (1 + cost.reinstated)
        least = self.least_rate * cover.limit if math.isfinite(cover.limit) else 0.0
        return (least, "least rate") if least > technical else (technical, "technical")

    def _curve(self, cover: Cover) -> Any:
        """Fit the log rate on line of its tower's quotes to the log of their geometric middles."""
        if (tower := _tower(cover)) not in self._curves:
            own = [
                (_height(quote.cover), math.log(quote.premium / quote.cover.limit))
                for quote in self.quotes
                if _tower(quote.cover) == tower and quote.cover.retention > 0
            ]
            is_spread = len({round(height, 6) for height, _ in own}) > 1
            points = np.array(own).T
            self._curves[tower] = np.polyfit(points[0], points[1], 1) if is_spread else None
        return self._curves[tower]


def _tower(cover: Cover) -> tuple[Any, ...]:
    return cover.kind, cover.step, cover.lobs, cover.treaties


def _height(cover: Cover) -> float:
    return math.log(cover.retention * (cover.retention + cover.limit)) / 2


def is_same(one: Cover, other: Cover) -> bool:
    pairs = zip(vars(one.layer).values(), vars(other.layer).values(), strict=True)
    return one.name == other.name and all(math.isclose(first, second) for first, second in pairs)
