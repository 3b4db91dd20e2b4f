"""The columns that gross and ceded business share, so that one valuation serves both."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats, floats, typed_frame

PREMIUMS = (
    *("unearned_premium", "earned_before", "earned_last", "earned_next", "earned_later"),
    *("written_last", "written_next"),
)
_AMOUNTS = (
    *("paid", "outstanding", "ibnr", "reinstatement_premium", "unexpired_loss"),
    *("premium_to_come", *PREMIUMS, "year_loss"),
)
# A row without a `cover_id` is FAC. `flows` are the parts of its claims paid in each year ahead.
CEDED = {
    **dict.fromkeys(("reinsurer_id", "cover_id", "unit", "lob", "entity", "currency"), "str"),
    "catastrophe": "str",
    **dict.fromkeys(("uw_year", "segment", "region"), "Int32"),
    **dict.fromkeys(("is_renewal", "is_multi_year", "is_excess", "is_fronted"), "bool"),
    **floats(*_AMOUNTS),
    "flows": "object",
}


def as_ceded(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Join frames of some of the columns. An absent amount is 0, and an absent flag is off."""
    blanks = {name: 0 for name, kind in CEDED.items() if kind in ("bool", "float64")}
    whole = [
        frame.assign(**{n: blanks.get(n) for n in CEDED if n not in frame})[[*CEDED]].astype(CEDED)
        for frame in frames
    ]
    return pd.concat([typed_frame([], CEDED), *whole], ignore_index=True)


def flow_matrix(flows: Iterable[Any], least: int = 1) -> Floats:
    """Return rows by years ahead. A row without a pattern is NaN."""
    rows = [np.asarray(row, float) if np.ndim(row) else np.empty(0) for row in flows]
    found = np.zeros((len(rows), max([least, *map(len, rows)])))
    for own, row in zip(found, rows, strict=True):
        own[: len(row) or None] = row if len(row) else np.nan
    return found


def scaled(amounts: Any, factors: Any) -> Floats:
    """Multiply, where nothing times an unknown is still nothing."""
    return np.where((amounts == 0) | (factors == 0), 0.0, amounts * factors)
