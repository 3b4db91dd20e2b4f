"""The shares by reinsurer that cost least, within bounds."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.capital import counterparty
from treatyline.actuarial.capital.regime import Regime, first_of

_TOLERANCE = 1e-7
_MOST_KINKS = 6


@dataclass(frozen=True, eq=False)
class Bounds:
    """By exposure. One that is not on offer has bounds of 0.

    Attributes:
        why_lower: What sets each bound, as does `why_upper`.
    """

    names: list[str]
    groups: list[str]
    lower: Floats
    upper: Floats
    why_lower: list[str]
    why_upper: list[str]
    group_cap: float = 1.0

    def by_group(self, shares: Floats) -> pd.Series:
        return pd.Series(shares).groupby(self.groups).sum()

    def conflicts(self) -> Iterator[str]:
        for at in np.flatnonzero(self.lower > self.upper + 1e-12):
            yield (
                f"{self.names[at]} needs at least {self.lower[at]:.1%} ({self.why_lower[at]}) "
                f"and at most {self.upper[at]:.1%} ({self.why_upper[at]})"
            )
        for group, least in self.by_group(self.lower).items():
            if least > self.group_cap + 1e-12:
                yield f"{group} needs at least {least:.1%}, above the cap of {self.group_cap:.1%}"
        if (least := self.lower.sum()) > 1 + 1e-9:
            yield f"the least shares add up to {least:.1%}"
        if (most := self.by_group(self.upper).clip(upper=self.group_cap).sum()) < 1 - 1e-9:
            yield f"the most that the reinsurers may take adds up to {most:.1%}"

    def binding(self, shares: Floats) -> list[str | None]:
        is_full = self.by_group(shares)[self.groups].to_numpy() > self.group_cap - 1e-6
        found = []
        for at, share in enumerate(shares):
            reasons = [f"least: {self.why_lower[at]}"] * bool(share < self.lower[at] + 1e-6)
            reasons += [f"most: {self.why_upper[at]}"] * bool(share > self.upper[at] - 1e-6)
            reasons += ["most: group cap"] * bool(is_full[at] and self.group_cap < 1)
            found.append("; ".join(reasons[-2:]) or None)
        return found


@dataclass(frozen=True, eq=False)
class Panel:
    """By exposure, the loss given default is `levels + slopes * share`, or 0 if that is less.

    Attributes:
        prices: What each would charge for the whole programme, beyond any base.
        cost: Of a type 1 charge. It rises with the charge, and is convex.
    """

    regime: Regime
    bounds: Bounds
    chances: Floats
    levels: Floats
    slopes: Floats
    prices: Floats
    cost: Callable[[float], float] = float

    def losses(self, shares: Floats) -> Floats:
        return np.maximum(self.levels + self.slopes * shares, 0)

    @cached_property
    def _places(self) -> Any:
        return pd.factorize(np.asarray(self.bounds.groups, object), sort=True)[0]

    def _covariances(self, losses: Floats) -> Floats:
        chances = counterparty.single_names(self._places, self.chances, losses)[1]
        return counterparty.covariances(self.regime, chances)

    def parts(self, shares: Floats) -> tuple[float, Floats]:
        """Return the standard deviation, and each exposure's part of the type 1 charge."""
        losses = self.losses(shares)
        pull = self._covariances(losses) @ np.bincount(self._places, losses)
        sd = math.sqrt((parts := losses * pull[self._places]).sum())
        return sd, counterparty.type1_of(self.regime, sd, losses.sum()) * parts / (sd**2 or 1.0)

    def total(self, shares: Floats) -> float:
        return float(self.prices @ shares + self.cost(self.parts(shares)[1].sum()))

    def best(self, current: Floats) -> Floats:
        """The charge has three branches, and is convex on each. Solve them all."""
        if conflicts := list(self.bounds.conflicts()):
            raise NotComputable(f"the bounds cannot be met: {first_of(conflicts, '; ')}")
        low, high = (self.regime[f"type1_multiple_{end}"] for end in ("low", "high"))
        starts = list(self._starts(current))

        def solved(multiple: float | None, counted: Any = None) -> list[Floats]:
            tries = (self._solve(start, multiple, counted) for start in starts)
            return list(filter(self._is_within, tries))

        found = solved(low)
        # No other branch can beat the lowest one's own optimum.
        if not (found and all(map(self._is_lowest, found))):
            found += solved(high) + solved(None)
            for counted in self._counted([current, *found]):
                found += solved(low, counted)
        if not found:
            raise NotComputable("the solver found no shares within the bounds")
        found = [*filter(self._is_within, [current]), *found]
        totals = np.array([self.total(shares) for shares in found])
        return found[np.flatnonzero(totals <= totals.min() + 1e-10 * abs(totals.min()))[0]]

    def _starts(self, current: Floats) -> Iterator[Floats]:
        """A group whose members differ in rating is not convex, so lean on each member in turn."""
        yield current
        is_free = self.bounds.upper > self.bounds.lower
        for at in np.flatnonzero(is_free):
            if np.ptp(self.chances[is_free & (self._places == self._places[at])]):
                yield np.where(np.arange(len(current)) == at, 1.0, 0.0)

    def _counted(self, known: list[Floats]) -> Any:
        """Each set of the exposures that may have a loss. The total loss is linear within one."""
        least, most = (self.losses(end) > 0 for end in (self.bounds.lower, self.bounds.upper))
        is_sure = least | (self.levels >= 0)
        if (most & ~is_sure).sum() > _MOST_KINKS:
            return np.unique(
                [most | is_sure, *(is_sure | (self.losses(x) > 0) for x in known)], axis=0
            )
        ways = ({sure, sure or may} for sure, may in zip(is_sure, most, strict=True))
        return np.array(list(product(*ways)))

    def _is_lowest(self, shares: Floats) -> bool:
        return bool(
            self.parts(shares)[0] <= self.regime["type1_threshold_low"] * self.losses(shares).sum()
        )

    def _is_within(self, shares: Floats) -> bool:
        bounds = self.bounds
        gaps = [*(bounds.lower - shares), *(shares - bounds.upper), abs(shares.sum() - 1)]
        return bool(max(*gaps, bounds.by_group(shares).max() - bounds.group_cap) < _TOLERANCE)

    def _solve(self, start: Floats, multiple: float | None, counted: Any) -> Floats:
        """Minimise with the charge as a multiple of the deviation, or else as the total loss.

        Each free name has a share, and a loss that may be no less than its line or than 0.
        With `counted`, the deviation must stay in the lowest branch, on those exposures' losses.
        """
        bounds, free = self.bounds, np.flatnonzero(self.bounds.upper > 0)
        count, unit = len(free), float(np.abs(self.slopes).max()) or 1.0
        fixed, size = self.losses(np.zeros(len(start))), abs(self.total(start)) or 1.0
        size = (
            min(size, self.cost(2 * unit) - self.cost(unit) + float(np.ptp(self.prices[free])))
            or size
        )

        def measures(point: Floats) -> tuple[float, float]:
            losses = fixed.copy()
            losses[free] = unit * np.maximum(point[count:], 0)
            totals = np.bincount(self._places, losses)
            return math.sqrt(totals @ self._covariances(losses) @ totals), float(totals.sum())

        def objective(point: Floats) -> float:
            sd, total = measures(point)
            charge = multiple * sd if multiple else total
            return float(self.prices[free] @ point[:count] + self.cost(charge) - base) / size

        base = self.total(start)
        members = (np.unique(self._places[free])[:, None] == self._places[free]) * 1.0
        lines = np.hstack([np.diag(-self.slopes[free] / unit), np.eye(count)])
        constraints: list[Any] = [
            optimize.LinearConstraint(np.repeat([[1.0, 0.0]], count, axis=1), 1, 1),
            optimize.LinearConstraint(np.pad(members, ((0, 0), (0, count))), ub=bounds.group_cap),
            optimize.LinearConstraint(lines, lb=self.levels[free] / unit),
        ]
        if counted is not None:
            edge = self.regime["type1_threshold_low"] * (1 - 1e-7)

            def room(point: Floats) -> float:
                # The total comes from the shares: a padded loss could buy the lowest branch.
                total = self.levels @ counted + (self.slopes * counted)[free] @ point[:count]
                return float(edge * total - measures(point)[0]) / unit

            constraints.append({"type": "ineq", "fun": room})
        first = np.clip(start, bounds.lower, bounds.upper)
        solved = optimize.minimize(
            objective,
            np.concatenate([first[free], self.losses(first)[free] / unit]),
            method="SLSQP",
            bounds=[
                *zip(bounds.lower[free], bounds.upper[free], strict=True),
                *[(0, None)] * count,
            ],
            constraints=constraints,
            options={"ftol": 1e-14, "maxiter": 1000},
        )
        shares = np.zeros(len(start))
        shares[free] = np.round(solved.x[:count], 10) + 0.0
        return shares
