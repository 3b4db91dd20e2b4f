"""What reinsurers owe on past losses: its build-up with renewals, its release, and shocks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from treatyline.actuarial import Floats

HORIZON = 10


@dataclass(frozen=True, eq=False)
class Holdings:
    """Amounts that run off alike, by row.

    Attributes:
        amounts: A booked reserve or, for a renewal, what each year's cohort will set up.
        unpaid: The share left after each year, from 1 at the start.
    """

    reinsurers: Any
    currencies: Any
    is_renewal: Any
    amounts: Floats
    unpaid: Floats


@dataclass(frozen=True)
class Shock:
    """It falls on the cohorts from `first` to `last`. Cohort 0 is what is booked today.

    Attributes:
        kind: `inflation` compounds `value` for each cohort after the first. `dispute` stops
            payments for `value` years, after `after`. The others multiply by `value`.
        catch_up: A dispute ends with all its arrears paid, and not with a delayed pattern.
    """

    name: str = "base"
    kind: str = "loss_ratio"
    value: float = 1.0
    first: float = 0
    last: float = np.inf
    after: int = 0
    fraction: float = 1.0
    currency: str | None = None
    catch_up: bool = False

    def unpaid(self, holdings: Holdings, cohort: int) -> Floats:
        """Return what is left of each row's unit at each age."""
        left = holdings.unpaid
        if not self.first <= cohort <= self.last:
            return left
        if self.kind == "dispute":
            ages = np.arange(left.shape[1])
            delayed = np.where(ages <= self.after, ages, np.maximum(ages - self.value, self.after))
            if self.catch_up:
                delayed = np.where(ages > self.after + self.value, ages, delayed)
            shocked = left[:, delayed.astype(int)]
        elif self.kind == "inflation":
            shocked = left * (1 + self.value) ** max(cohort - max(self.first, 1), 0)
        else:
            shocked = left * self.value
        hit = holdings.currencies == self.currency if self.currency else np.ones(len(left))
        return left + self.fraction * hit[:, None] * (shocked - left)


def cohorts(holdings: Holdings, shock: Shock, reinsurers: int) -> Floats:
    """Return cohorts by reinsurers by year ends, from today. Cohort 1 incepts tomorrow."""
    found = np.zeros((HORIZON + 1, reinsurers, HORIZON + 1))
    for cohort, own in enumerate(found):
        rows = holdings.is_renewal == (cohort > 0)
        left = (holdings.amounts[:, None] * shock.unpaid(holdings, cohort))[rows]
        left = left[:, 1 : HORIZON + 2 - cohort] if cohort else left
        np.add.at(own[:, cohort:], holdings.reinsurers[rows], left)
    return found
