"""How the ground-up estimate of an open claim moves until it is closed."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats, floats, typed_frame
from treatyline.actuarial.losses.severity import Lognormal

FACTORS = {"lob": "str", "source": "str", "age_months": "int32", "claims": "int32"}
FACTORS |= floats("factor", "factor_sd", "std_error")
# An age with fewer open claims than this borrows the next age's factor.
_FEWEST = 10
# The closed forms divide by the spread, so a certain cost gets one too small to matter.
_NO_SPREAD = 1e-9


@dataclass(frozen=True)
class Development:
    """The final cost over the estimate, by quarters since first advice. The last age is final."""

    source: str
    claims: Floats
    means: Floats
    variances: Floats
    errors: Floats

    def final_cost(self, estimate: float, age: int) -> Lognormal:
        age = min(age, len(self.means) - 1)
        mean = max(float(self.means[age]), _NO_SPREAD)
        spread = max(math.sqrt(math.log1p(self.variances[age] / mean**2)), _NO_SPREAD)
        return Lognormal(0.0, estimate * mean * math.exp(-(spread**2) / 2), spread)

    def relative_error(self, age: int) -> float:
        age = min(age, len(self.means) - 1)
        return float(self.errors[age] / self.means[age]) if self.means[age] > 0 else 0.0


def fit_development(
    estimates: pd.DataFrame, lines: list[str], min_claims: int, ago: int = 0
) -> dict[str, Development]:
    """Return each line's factors, the book's if it has too few claims, or none if that has too."""
    seen, revised = _followed(estimates, ago)
    if revised["loss"].nunique() < min_claims:
        return {}
    counts, fewest = revised.groupby("lob")["loss"].nunique(), min(_FEWEST, min_claims)
    own = {lob for lob in lines if counts.get(lob, 0) >= min_claims}
    factors = {lob: _fit(seen[seen["lob"] == lob], "line", fewest) for lob in sorted(own)}
    pooled = _fit(seen, "book", fewest) if set(lines) - own else None
    return factors | {lob: pooled for lob in lines if pooled and lob not in own}


def can_develop(estimates: pd.DataFrame, min_claims: int, ago: int) -> bool:
    return bool(_followed(estimates, ago)[1]["loss"].nunique() >= min_claims)


def _followed(estimates: pd.DataFrame, ago: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return past estimates of open claims with what they became, and those that were revised."""
    known = estimates[(estimates["since"] >= ago) & (estimates["first_advised"] >= ago)]
    latest = known[known["until"] < ago].set_index("loss")
    # What the first valued estimate became says nothing about those that came before it.
    seen = known[known["is_open"] & known["is_material"] & (known["since"] > ago)]
    seen = seen[seen["cost"] > 0]
    seen = seen.assign(
        ratio=latest["cost"].loc[seen["loss"]].to_numpy() / seen["cost"],
        still_open=latest["is_open"].loc[seen["loss"]].to_numpy(),
        youngest=(seen["first_advised"] - seen["since"]).astype(int),
        oldest=(seen["first_advised"] - np.maximum(seen["until"], ago) - 1).astype(int),
        age_now=(seen["first_advised"] - ago).astype(int),
    )
    # Without revisions, every ratio of 1 would only show that the extract has one advice a claim.
    return seen, seen[seen["until"] >= ago]


def _fit(seen: pd.DataFrame, source: str, fewest: int) -> Development:
    """Work back from the oldest age, so that a claim still open is completed by its elders."""
    cost, ratio, still_open, youngest, oldest, age_now = (
        seen[name].to_numpy()
        for name in ("cost", "ratio", "still_open", "youngest", "oldest", "age_now")
    )
    size = int(age_now.max()) + 1
    claims, errors, means, squares = np.zeros(size), np.zeros(size), np.ones(size), np.ones(size)
    for age in reversed(range(size - 1)):
        at = (youngest <= age) & (age <= oldest)
        claims[age] = at.sum()
        if claims[age] < fewest:
            claims[age] = 0
            means[age], squares[age], errors[age] = (
                means[age + 1],
                squares[age + 1],
                errors[age + 1],
            )
            continue
        weights, later = cost[at] / cost[at].sum(), np.where(still_open[at], age_now[at], size - 1)
        means[age] = (weights * ratio[at] * means[later]).sum()
        squares[age] = (weights * ratio[at] ** 2 * squares[later]).sum()
        errors[age] = math.sqrt(max(squares[age] - means[age] ** 2, 0) * (weights**2).sum())
    return Development(source, claims, means, np.maximum(squares - means**2, 0), errors)


def factor_table(development: dict[str, Development]) -> pd.DataFrame:
    rows = (
        {
            "lob": lob,
            "source": line.source,
            "age_months": 3 * age,
            "claims": line.claims[age],
            "factor": line.means[age],
            "factor_sd": math.sqrt(line.variances[age]),
            "std_error": line.errors[age],
        }
        for lob, line in sorted(development.items())
        for age in np.flatnonzero(line.claims)
    )
    return typed_frame(rows, FACTORS)
