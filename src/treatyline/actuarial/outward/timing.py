"""When each row of business is paid, where its own reserve does not say."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats
from treatyline.actuarial.treaty.book_layers import BookLayer, layer_key
from treatyline.actuarial.treaty.emergence import Cover, GivenPattern, yearly_shares
from treatyline.actuarial.treaty.patterns import LinePatterns


def with_flows(
    business: pd.DataFrame,
    layers: Sequence[BookLayer],
    patterns: LinePatterns,
    others: dict[str, GivenPattern],
    month: int,
) -> pd.DataFrame:
    """What is yet to happen follows its whole pattern. `month` is the quarter end, from year 0."""
    by_key = {layer_key(one.row): one for one in layers}

    def flows(row: Any) -> Any:
        has_own = bool(np.ndim(row.flows))
        if layer := by_key.get((row.unit, row.uw_year, row.layer)):
            # A settled layer has no gross reserve, but may have a ceded one.
            if (row.is_renewal or not has_own) and (pattern := patterns.of(layer, "payment")):
                return yearly_shares(
                    pattern, layer.cover, layer.row.age_months * (not row.is_renewal)
                )
        elif (pattern := others.get(row.lob)) and (row.layer or not has_own):
            if row.type == "booked" and not row.layer:
                return level_shares(yearly_shares(pattern, Cover(), 0.0))
            return yearly_shares(pattern, Cover(), 0.0 if row.layer else month - 12.0 * row.uw_year)
        return row.flows if has_own else None

    return business.assign(
        flows=pd.Series(map(flows, business.itertuples()), business.index, object)
    )


def other_patterns(given: pd.DataFrame, factors: pd.DataFrame) -> dict[str, GivenPattern]:
    """A line without treaties takes the pattern that is given, or else its paid triangle's."""
    paid = factors.query("measure == 'paid' and method == 'selected' and to_ultimate > 0")
    found = {}
    for name, own in paid.sort_values("development").groupby("segment"):
        ages = own["development"].to_numpy(float)
        shares = np.maximum.accumulate(np.minimum(1 / own["to_ultimate"].to_numpy(), 1))
        found[name] = GivenPattern(np.append(ages, ages[-1] + 12), np.append(shares, 1.0))
    for name, own in given[given["age_months"] > 0].sort_values("age_months").groupby("lob"):
        found[name] = GivenPattern(own["age_months"].to_numpy(), own["share"].to_numpy())
    return found


def level_shares(fresh: Floats) -> Floats:
    """Take how a new year is paid. Return the same for the reserve of many equal years."""
    left = np.cumsum(fresh[::-1])[::-1][1:]
    return left / left.sum() if left.sum() > 0 else np.ones(1)
