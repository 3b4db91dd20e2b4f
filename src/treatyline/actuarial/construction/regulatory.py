"""The regulatory minimum of the PSNEM: by opening year, the higher of two legs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from treatyline.actuarial import Floats


@dataclass(frozen=True)
class Scale:
    """The coefficients on claims and on premiums, by age in years from 0. Beyond, they are 0."""

    claims: Sequence[float]
    premiums: Sequence[float]

    def legs(self, ages: Floats, costs: Floats, premiums: Floats) -> tuple[Floats, Floats]:
        """An age in mid-year is interpolated. A leg with no coefficient needs no amount."""

        def leg(coefficients: Sequence[float], amounts: Floats) -> Floats:
            own = np.interp(ages, np.arange(len(coefficients) + 1), [*coefficients, 0])
            return np.where(own == 0, 0.0, own * amounts)

        return leg(self.claims, costs), leg(self.premiums, premiums)


def minimum(claims_leg: Floats, premium_leg: Floats) -> Floats:
    return np.maximum(np.maximum(claims_leg, premium_leg), 0)
