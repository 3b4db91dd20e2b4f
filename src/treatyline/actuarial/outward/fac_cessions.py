"""What reinsurers hold of the facultative contracts: reserves, premium, and their renewal."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats
from treatyline.actuarial.outward.items import as_ceded
from treatyline.actuarial.outward.timing import level_shares

_KEY = ["reinsurer_id", "lob", "entity", "currency"]


def fac_cessions(
    fac: pd.DataFrame,
    booked: pd.DataFrame,
    patterns: pd.DataFrame,
    lines: pd.DataFrame,
    entities: pd.DataFrame,
) -> pd.DataFrame:
    """A line's reserves are those booked or, if it has none, its expected loss not yet paid."""
    frames = [
        frame
        for lob in sorted({*fac["lob"], *booked["lob"]})
        for frame in _line(*(table[table["lob"] == lob] for table in (fac, booked, patterns)))
    ]
    if not frames:
        return as_ceded([])
    rows = as_ceded(frames)
    own = lines[~lines["is_excess"]].set_index("lob").reindex(rows["lob"]).set_index(rows.index)
    regions = rows["entity"].map(entities.set_index("entity")["region"]).astype("Int32")
    is_fronted = own["fac_basis"] != "within"
    return as_ceded(
        [
            rows.assign(
                unit=rows["lob"],
                segment=own["segment"],
                catastrophe=own["catastrophe"],
                # What is netted off a line must come off the line's own region.
                region=regions.where(is_fronted).fillna(own["region"].astype("Int32")),
                is_fronted=is_fronted,
            )
        ]
    )


def _line(fac: pd.DataFrame, booked: pd.DataFrame, pattern: pd.DataFrame) -> Iterator[pd.DataFrame]:
    premium = fac["premium"].astype(float) * fac["rate"] * fac["ceded_share"] * fac["share"]
    now, has_begun = fac["earned_now"], fac["earned_now"] > 0
    is_recent = has_begun & (fac["earned_one_ago"] == 0)
    shares = pd.DataFrame(
        {
            "unearned_premium": has_begun * (1 - now),
            "unexpired_loss": has_begun * (1 - now) * fac["loss_ratio"],
            "earned_before": fac["earned_one_ago"] - fac["earned_two_ago"],
            "earned_last": now - fac["earned_one_ago"],
            "earned_next": fac["earned_in_one"] - now,
            "earned_later": has_begun * (1 - fac["earned_in_one"]),
            "written_last": is_recent * 1.0,
            "written_next": ~has_begun * 1.0,
            "yearly": (is_recent | fac["in_force"]) * np.minimum(365 / fac["cover_days"], 1),
        }
    )
    groups = [fac[name] for name in _KEY]
    rows = shares.mul(premium, axis=0).groupby(groups).sum()
    pattern = pattern.sort_values("age_months")
    ages, paid = [0, *pattern["age_months"]], [0, *pattern["share"]]
    years = np.arange(np.ceil(max(ages) / 12) + 1)

    def unpaid(age: Floats) -> Floats:
        return 1 - np.interp(age[:, None] + 12 * years, ages, paid)

    fresh = unpaid(np.zeros(1))[0]
    new, level = None, None
    if len(pattern):
        new = -np.diff(fresh)
        level = level_shares(new)
    flows = [level] * len(rows)
    if len(booked):
        yield booked.assign(flows=[level] * len(booked))
    elif not len(pattern):
        rows["ibnr"] = np.where(has_begun.groupby(groups).any(), np.nan, 0.0)
    elif len(fac):
        left = np.zeros((len(fac), len(years)))
        for earned, age in _cohorts(fac):
            ahead = unpaid(age)
            # What is paid comes out of what is earned, and the rest runs off along the pattern.
            owed = np.maximum(earned[0] - earned[1] * (1 - ahead[:, 0]), 0)
            left += owed[:, None] * ahead / np.maximum(ahead[:, :1], 1e-300)
        losses = pd.DataFrame(left, fac.index).mul(premium * fac["loss_ratio"], axis=0)
        left = losses.groupby(groups).sum().to_numpy()
        rows["ibnr"] = left[:, 0]
        flows = [-np.diff(own, append=0) / own[0] if own[0] > 0 else level for own in left]
    yield rows.reset_index().assign(flows=flows)
    year_loss = np.maximum(rows["yearly"], rows["earned_next"]) * fac["loss_ratio"].max()
    renewed = year_loss[year_loss > 0].rename("year_loss").reset_index()
    yield renewed.assign(is_renewal=True, flows=[new] * len(renewed))


def _cohorts(fac: pd.DataFrame) -> Iterator[tuple[tuple[Floats, Floats], Floats]]:
    """Cut each contract into years. Yield the earned and whole share of one, and its age."""
    terms = np.maximum(np.round(fac["cover_days"].to_numpy() / 365.25, 2), 1)
    earned, ages = fac["earned_now"].to_numpy(), fac["age_months"].to_numpy()
    for year in range(int(np.ceil(terms.max()))):
        start, end = np.minimum(year / terms, 1), np.minimum((year + 1) / terms, 1)
        yield (np.clip(earned, start, end) - start, end - start), np.maximum(ages - 12 * year, 0)
