"""What a layer has yet to pay beyond its reported claims: IBNYR, and IBNER on the open ones."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from treatyline.actuarial.losses.aggregate import AggregateLoss
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.frequency import ClaimCounts, Frequency
from treatyline.actuarial.losses.generators import LayerClaims, OpenClaims


@dataclass(frozen=True)
class LayerPosition:
    """A layer at 100%, given what has been reported to it.

    Attributes:
        claims: What pricing expects of a whole year.
        reported_share: The share of the ultimate count expected to be known by now.
        reported_claims: The count that is known.
        reported_losses: Their total in the layer, before annual terms.
        developing: The known claims whose cost may still move.
        developing_losses: Their part of `reported_losses`.
        frequency_factor: What experience multiplies pricing's frequencies by.
        coarse: Trade digits for speed, as `AggregateLoss` does.
    """

    claims: LayerClaims
    reported_share: float
    reported_claims: int = 0
    reported_losses: float = 0.0
    developing: OpenClaims | None = None
    developing_losses: float = 0.0
    frequency_factor: float = 1.0
    coarse: bool = False
    _means: dict[float, float] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def frequencies(self) -> tuple[Frequency, ...]:
        return tuple(count.thinned(self.frequency_factor) for count in self.claims.frequencies)

    @cached_property
    def closed_losses(self) -> float:
        return max(self.reported_losses - self.developing_losses, 0.0)

    def counts_up_to(self, share: float) -> ClaimCounts:
        return self._counts.for_share(max(share - self.reported_share, 0.0))

    def loss_up_to(self, share: float) -> AggregateLoss:
        """Return the cost of the claims still to come, once this share of the count is known.

        Up to the earned share this is the IBNYR. Open claims erode the terms at their mean.
        """
        terms = self.claims.layer.eroded(self.closed_losses + self._developed)
        return AggregateLoss(self.claims, self.counts_up_to(share), terms, coarse=self.coarse)

    def outlook(self, share: float) -> AggregateLoss:
        """Return what those claims and the open ones cost together, on top of the closed ones."""
        counts = self.counts_up_to(share)
        return AggregateLoss(self.claims, counts, self._after_closed, self.developing, self.coarse)

    @cached_property
    def ibner(self) -> float:
        as_advised = float(self._after_closed.per_year(self.developing_losses))
        return (
            self._mean(self.reported_share) - as_advised
            if self._is_tied
            else (self._developed - self.developing_losses)
        )

    def expected_between(self, lower_share: float, upper_share: float) -> float:
        """Return the expected cost of the claims that lie between two shares of the count."""
        if upper_share <= lower_share:
            return 0.0
        return max(self._mean(upper_share) - self._mean(lower_share), 0.0)

    def _mean(self, share: float) -> float:
        share = max(share, self.reported_share)
        if share == self.reported_share and not (self._is_tied and self.developing):
            return 0.0
        if not self._is_tied:
            return (share - self.reported_share) * self._per_share
        if share not in self._means:
            self._means[share] = self.outlook(share).mean
        return self._means[share]

    @cached_property
    def _per_share(self) -> float:
        return AggregateLoss(self.claims, self._counts, self._after_closed).mean

    @cached_property
    def _counts(self) -> ClaimCounts:
        return ClaimCounts(self.frequencies, 1.0, self.reported_claims, self.reported_share)

    @cached_property
    def _after_closed(self) -> Layer:
        return self.claims.layer.eroded(self.closed_losses)

    @cached_property
    def _is_tied(self) -> bool:
        """Whether annual terms are left, through which open and late claims affect each other."""
        return self._after_closed.aad > 0 or math.isfinite(self._after_closed.aal)

    @cached_property
    def _developed(self) -> float:
        if not self.developing:
            return 0.0
        return float(self.developing.moments(self.claims.layer.limit).sum())
