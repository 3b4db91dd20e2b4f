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
        self, cover: Cover, cost: Cost, today: tuple[Cover, Cost] | None
    ) -> tuple[float, str]:
        """Return the premium at 100%, and what sets it."""
        for quote in self.quotes:
            if quote.cover.name == cover.name and _is_same(quote.cover, cover):
                return quote.premium, "quote"
        if today and self.is_anchored and _is_same(today[0], cover) and today[1] == cost:
            return today[0].premium, "today"
        price, basis = self._by_rule(cover, cost)
        if today and self.is_anchored and self._curve(cover) is None:
            if (known := self._by_rule(*today)[0]) > 0:
                return price * today[0].premium / known, f"{basis}, anchored"
            return max(price, today[0].premium), "today"
        return price, basis

    def _by_rule(self, cover: Cover, cost: Cost) -> tuple[float, str]:
        prices = {"technical": self.loaded(cost.mean, cost.sd) / (1 + cost.reinstated)}
        if math.isfinite(cover.limit):
            prices["least rate"] = self.least_rate * cover.limit
            if (curve := self._curve(cover)) is not None and cover.retention > 0:
                prices["curve"] = cover.limit * min(math.exp(np.polyval(curve, _height(cover))), 1)
        basis = max(prices, key=prices.__getitem__)
        return prices[basis], basis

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


def _is_same(one: Cover, other: Cover) -> bool:
    pairs = zip(vars(one.layer).values(), vars(other.layer).values(), strict=True)
    return all(math.isclose(first, second) for first, second in pairs)
