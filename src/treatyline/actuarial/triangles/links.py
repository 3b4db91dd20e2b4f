"""Each observed link with its residual, and why it is left out of the factors if it is."""

from typing import Any

import numpy as np

from treatyline.actuarial.triangles.chain_ladder import ChainLadder
from treatyline.actuarial.triangles.mack import Mack


def link_columns(chosen: ChainLadder, tested: Mack) -> dict[str, Any]:
    triangle, rules = chosen.triangle, chosen.rules
    seen, start, end = triangle.observed_links, chosen.cumulative[:, :-1], chosen.cumulative[:, 1:]
    candidate = np.zeros_like(seen)
    for j in range(seen.shape[1]):
        candidate[rules.candidates(seen[:, j], j), j] = True
    causes = {
        "": chosen.links,
        "excluded": np.zeros_like(seen) if rules.excluded is None else rules.excluded,
        "old": ~candidate,
        "negative": start < 0,
        "zero": start == 0,
    }
    left_out = np.select(list(causes.values()), list(causes), "extreme")
    rows, steps = np.nonzero(seen)
    return {
        "origin": triangle.origins[rows],
        "development": triangle.ages[steps],
        "calendar": [month_name(month) for month in triangle.link_ends[seen]],
        "start_value": start[seen],
        "end_value": end[seen],
        "ratio": end[seen] / np.where(start[seen] > 0, start[seen], np.nan),
        "residual": tested.residuals[seen],
        "left_out": [str(cause) or None for cause in left_out[seen]],
    }


def month_name(months: int) -> str:
    """Name the month that ends so many months from year 0."""
    year, month = divmod(int(months) - 1, 12)
    return f"{year:04}-{month + 1:02}"
