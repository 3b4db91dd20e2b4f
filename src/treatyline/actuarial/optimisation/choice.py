"""Among programmes that have been valued: which are feasible, efficient and best."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.optimisation.grid import Axis, described

# Each limit's figure, and whether that figure may be no less (1) or no more (-1).
LIMITS = {
    "min_profitability": ("profitability", 1),
    "max_var995": ("var995", -1),
    "min_net_premium": ("net_premium", 1),
    "min_solvency_ratio": ("solvency_ratio", 1),
}
_NEAR_MISS = 0.005
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Appetite:
    """The objective is `profitability`, or `capital`: less the cost of cover and of the SCR."""

    objective: str = "capital"
    cost_of_capital: float = 0.06
    min_profitability: float | None = None
    max_var995: float | None = None
    min_net_premium: float | None = None
    min_solvency_ratio: float | None = None

    @property
    def limits(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in LIMITS if getattr(self, name) is not None}

    def judged(self, options: pd.DataFrame) -> pd.DataFrame:
        """Add the objective, each slack, and `shortfall`: the misses as parts of their limits."""
        found, shortfall = options.copy(), pd.Series(0.0, options.index)
        for name, limit in self.limits.items():
            figure, sign = LIMITS[name]
            found[f"{figure}_slack"] = slack = sign * (options[figure] - limit)
            miss = -slack / (abs(limit) or options[figure].abs().mean() or 1.0)
            shortfall += miss.mask(miss < _ROUNDING, 0.0)
        objective = -(options["cost"] + self.cost_of_capital * options["scr"])
        objective = options["profitability"] if self.objective == "profitability" else objective
        return found.assign(objective=objective, shortfall=shortfall, feasible=shortfall == 0)

    def choose(self, options: pd.DataFrame) -> pd.DataFrame:
        """Ties go to the lower risk, and then to the earlier row."""
        found = self.judged(options)
        if found[["objective", "shortfall"]].isna().any(axis=None):
            raise NotComputable(
                "the capital objective and a limit on solvency need the SCR and the solvency ratio"
            )
        risk = "var995" if found["scr"].isna().any() else "scr"
        ties = found["var995" if self.objective == "profitability" else risk]
        keys = _rounded(ties), -_rounded(found["objective"]), found["shortfall"].round(12)
        best = np.lexsort((*keys, ~found["feasible"]))[0]
        is_best = np.arange(len(found)) == best
        return found.assign(
            efficient=efficient(_rounded(found["cost"]), _rounded(found[risk])),
            selected=is_best & found["feasible"],
            nearest=is_best & ~found["feasible"],
        )


def _rounded(values: pd.Series) -> Any:
    """The same programme reached two ways must tie."""
    return np.round(values.to_numpy() / (values.abs().max() or 1.0), 10)


def efficient(costs: Floats, risks: Floats) -> Any:
    """Keep each option that no other beats on one and matches on the other."""
    points, places = np.unique(np.column_stack([costs, risks]), axis=0, return_inverse=True)
    least_before = np.minimum.accumulate(np.append(np.inf, points[:-1, 1]))
    return (points[:, 1] < least_before)[places.ravel()]


def doubts(options: pd.DataFrame, axes: Sequence[Axis], point: Sequence[float]) -> Iterator[str]:
    """Say why the selected option may not be the best one. `point` is its place in the search."""
    [best] = options[options["selected"]].to_dict("records")
    terms = list(zip(axes, point, strict=False))
    dropped = {axis.cover for axis, value in terms if axis.term == "share" and not value}
    if edges := [(a, value) for a, value in terms if a.is_edge(value) and a.cover not in dropped]:
        yield f"it is on the edge of the search, at {described(edges)}"
    for figure in ("profitability", "var995"):
        if best.get(f"{figure}_slack", np.inf) < 2 * best.get(f"{figure}_error", 0):
            yield f"it meets the limit on {figure} by less than the sampling error"
    is_near = ~options["feasible"] & (options["shortfall"] < _NEAR_MISS)
    better = options[is_near & (options["objective"] > best["objective"])]
    if len(better):
        nearest = better["shortfall"].idxmin()
        option, miss = better["option_id"][nearest], better["shortfall"][nearest]
        yield f"option {option} does better, and misses the limits by only {miss:.2%}"
