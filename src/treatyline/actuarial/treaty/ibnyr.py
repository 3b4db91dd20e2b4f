"""A layer's claims that are incurred but not yet reported."""

from dataclasses import dataclass

from treatyline.actuarial.losses.aggregate import AggregateLoss
from treatyline.actuarial.losses.frequency import ClaimCounts
from treatyline.actuarial.losses.generators import LayerClaims


@dataclass(frozen=True)
class LayerPosition:
    """A layer at 100%, given what has been reported to it.

    Attributes:
        claims: What pricing expects of a whole year.
        reported_share: The share of the ultimate count expected to be known by now.
        reported_claims: The count that is known.
        reported_losses: Their total in the layer, before annual terms.
    """

    claims: LayerClaims
    reported_share: float
    reported_claims: int = 0
    reported_losses: float = 0.0

    def loss_up_to(self, share: float) -> AggregateLoss:
        """Return the further loss once this share of the ultimate count is known.

        Up to the earned share this is the IBNYR; up to 1 it takes in the unexpired cover too.
        """
        counts = ClaimCounts(
            self.claims.frequencies,
            share=max(share - self.reported_share, 0.0),
            reported=self.reported_claims,
            reported_share=self.reported_share,
        )
        return AggregateLoss(self.claims, counts, self.claims.layer.eroded(self.reported_losses))

    def expected_between(self, lower_share: float, upper_share: float) -> float:
        """Return the expected cost of the claims that lie between two shares of the count."""
        if upper_share <= lower_share:
            return 0.0
        return max(self.loss_up_to(upper_share).mean - self.loss_up_to(lower_share).mean, 0.0)
