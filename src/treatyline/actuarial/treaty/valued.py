"""One layer as it is valued at one quarter end."""

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from treatyline.actuarial.treaty.book_layers import BookLayer
from treatyline.actuarial.treaty.bookings import Standing
from treatyline.actuarial.treaty.credibility import Credibility
from treatyline.actuarial.treaty.emergence import Cover, Pattern
from treatyline.actuarial.treaty.ibnyr import LayerPosition
from treatyline.actuarial.treaty.open_losses import OpenLoss

# Accounts and adjustments come in arrears.
_PREMIUM_LAG_MONTHS = 12


class Estimate(NamedTuple):
    """At our share, in the reporting currency."""

    ibnyr: float
    unexpired_loss: float


@dataclass
class Valued:
    """Each step of a valuation fills in its part.

    Attributes:
        reported: The share of its ultimate that should be known. None without a pattern.
        position: By its generators as priced or, where they cannot be used, by none.
        unmodelled: Why they cannot be used.
        scales: The cost of a whole year under each method that spreads one along the pattern.
        positions: Under each method that compounds its generators.
        override: An approved IBNYR, booked in place of what `method` gives.
    """

    layer: BookLayer
    standing: Standing
    age: float
    earned: float
    pattern: Pattern | None
    reported: float | None
    position: LayerPosition
    generators: frozenset[str] = frozenset()
    unmodelled: str | None = None
    modelled_loss: float | None = None
    open_losses: list[OpenLoss] = field(default_factory=list)
    ibner: float = 0.0
    least_ibnyr: float | None = None
    credibility: Credibility = field(default_factory=Credibility)
    pool_loss_ratio: float | None = None
    positions: dict[str, LayerPosition] = field(default_factory=dict)
    scales: dict[str, float] = field(default_factory=dict)
    estimates: dict[str, Estimate] = field(default_factory=dict)
    method: str = "none"
    override: float | None = None

    @property
    def booked(self) -> Estimate | None:
        own = self.estimates.get(self.method)
        if self.override is None:
            return own
        unknown = 0.0 if self.earned >= 1 else math.nan
        return Estimate(self.override, own.unexpired_loss if own else unknown)

    @property
    def booked_method(self) -> str:
        return self.method if self.override is None else "override"

    @property
    def booked_position(self) -> LayerPosition | None:
        """The law of the booked IBNYR, if generators give it."""
        return self.positions.get(self.booked_method)

    @property
    def premium(self) -> float:
        """While premium is still coming in, pricing's estimate may be nearer."""
        estimate = self.layer.row.estimated_premium * self.layer.row.rate
        booked, is_young = (
            self.standing.premium,
            self.age < self.layer.cover.end + _PREMIUM_LAG_MONTHS,
        )
        return float(estimate if is_young and estimate > booked else booked)

    @property
    def known_claims(self) -> float:
        """The count that the pattern describes: an open loss counts by its chance of reaching."""
        moves = (loss.reach - loss.is_reported for loss in self.open_losses)
        return max(self.standing.reported_claims + math.fsum(moves), 0.0)

    @cached_property
    def cover_left(self) -> float:
        """The most that the layer can still pay beyond its known claims."""
        layer, terms = self.layer, self.layer.terms
        if layer.is_xl:
            left = terms.eroded(self.standing.reported_losses).aal * layer.to_books - self.ibner
        else:
            most = min(terms.aal, terms.limit if layer.row.type == "stop_loss" else math.inf)
            left = most * layer.to_books - self.standing.incurred
        return max(left, 0.0)

    @property
    def assumed_claim(self) -> float | None:
        """Without generators, an excess cover's late claims are each taken to be a total loss."""
        if self.layer.row.type not in ("xl", "stop_loss"):
            return None
        terms = self.layer.terms
        size = terms.limit if math.isfinite(terms.limit) else terms.retention
        return min(size * self.layer.to_books, self.cover_left) or None

    def assumed_sd(self, mean: float, loss_ratio_cv: float) -> float:
        """Return the spread of a part of the year's cost, where no generator gives it."""
        if size := self.assumed_claim:
            return math.sqrt(mean * size)
        # The variance of a whole year is shared among its parts.
        return loss_ratio_cv * math.sqrt(mean * self.scales.get(self.method, mean))

    def shares(self, months_later: float) -> tuple[float, float]:
        """Return the reported and earned shares to be expected then."""
        assert self.pattern
        return shares(self.pattern, self.layer.cover, self.age + months_later)

    def between(self, method: str, lower_share: float, upper_share: float) -> float:
        """Return what a method expects of the claims between two shares of the ultimate."""
        if upper_share <= lower_share:
            return 0.0
        if position := self.positions.get(method):
            return position.expected_between(lower_share, upper_share) * self.layer.to_books
        known, year, left = self.reported or 0.0, self.scales[method], self.cover_left
        lower, upper = (min(year * max(s - known, 0), left) for s in (lower_share, upper_share))
        return max(upper - lower, 0.0)


@lru_cache(maxsize=10_000)
def shares(pattern: Pattern, cover: Cover, age_months: float) -> tuple[float, float]:
    """Return the reported and earned shares. Nothing is reported before it has occurred."""
    earned = float(cover.earned_share(age_months))
    reported = pattern.reported_share(cover, age_months)
    return (earned if reported > earned - 1e-9 else reported), earned
