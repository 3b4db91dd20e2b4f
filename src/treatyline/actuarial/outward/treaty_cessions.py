"""What the outward covers take of each past year's claims and premium, and of the renewals."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats
from treatyline.actuarial.outward.covers import Cover, premium_shares, scopes_of
from treatyline.actuarial.outward.items import CEDED, PREMIUMS, as_ceded, scaled
from treatyline.actuarial.outward.programme import Losses, cede
from treatyline.actuarial.outward.sources import part_keys, places_in
from treatyline.actuarial.outward.year import Year

_KEY = ["unit", "uw_year", "layer"]
_DESCRIPTION = [
    *("unit", "uw_year", "lob", "segment", "catastrophe", "region", "currency"),
    *("is_renewal", "is_multi_year", "flows"),
]
# A past year goes through its covers four times: as paid, incurred, ultimate, and fully earned.
_STAGES = 4


def named_treaties(covers: Sequence[Cover]) -> frozenset[str]:
    return frozenset[str]().union(*(cover.treaties for cover in covers))


def treaty_cessions(
    business: pd.DataFrame,
    claims: pd.DataFrame,
    covers: Sequence[Cover],
    placements: pd.DataFrame,
    year: Year | None,
) -> pd.DataFrame:
    """Return a row for each reinsurer, cover and row of business."""
    parts = np.full(len(business), -1)
    if year:
        parts = places_in(year.model.parts, part_keys(business, named_treaties(covers)))
    business = business.assign(part=parts, premium=business["premium"].fillna(0.0))
    past, renewals = (business[business["is_renewal"] == flag] for flag in (False, True))
    frames = list(renewed_cessions([c for c in covers if c.is_next], renewals, year))
    by_year = attrgetter("year")
    for uw_year, own in groupby(sorted(covers, key=by_year), by_year):
        rows = past[
            (past["uw_year"] == uw_year) & ((past["type"] != "booked") | (past["layer"] > 0))
        ]
        frames += _past(list(own), rows, claims[claims["uw_year"] == uw_year], renewals, year)
    return placed(frames, placements)


def placed(frames: Sequence[pd.DataFrame], placements: pd.DataFrame) -> pd.DataFrame:
    """Divide each cover's rows among its reinsurers."""
    if not frames:
        return as_ceded([])
    shares = placements.rename(columns={"uw_year": "cover_year"})
    key = ["cover_id", "cover_year"]
    shares = shares.assign(share=shares["share"] / shares.groupby(key)["share"].transform("sum"))
    rows = pd.concat(frames).merge(shares[[*key, "reinsurer_id", "share"]], on=key)
    amounts = [name for name, kind in CEDED.items() if kind == "float64" and name in rows]
    rows[amounts] = rows[amounts].mul(rows["share"], axis=0)
    return as_ceded([rows[(rows[amounts] != 0).any(axis=1)]])


def _rows(cover: Cover, business: pd.DataFrame, share: Floats, **amounts: Any) -> pd.DataFrame:
    premiums = {name: scaled(business[name].to_numpy(), share) for name in PREMIUMS}
    blanks = dict.fromkeys(("paid", "outstanding", "ibnr", "reinstatement_premium"), 0.0)
    blanks |= dict.fromkeys(("unexpired_loss", "premium_to_come", "year_loss"), 0.0)
    return business[_DESCRIPTION].assign(
        cover_id=cover.name,
        cover_year=cover.year,
        is_excess=cover.kind != "quota_share",
        **premiums | blanks | amounts,
    )


def renewed_cessions(
    covers: Sequence[Cover], renewals: pd.DataFrame, year: Year | None
) -> Iterator[pd.DataFrame]:
    scopes, means = scopes_of(covers, renewals), np.full((len(covers), len(renewals)), np.nan)
    shares, _ = premium_shares(covers, scopes, scopes @ _yearly(renewals))
    if year:
        sizes = renewals["year_loss"].fillna(0.0) * renewals["year_share"] + 1e-9
        weights = sizes / sizes.groupby(renewals["part"]).transform("sum")
        means = year.ceded.means[:, renewals["part"]] * weights.to_numpy()
    for place, cover in enumerate(covers):
        if cover.share:
            yield _rows(cover, renewals, shares[place], year_loss=means[place])[scopes[place]]


def _yearly(renewals: pd.DataFrame) -> Floats:
    return (renewals["premium"].fillna(0.0) * renewals["year_share"]).to_numpy()


def _past(
    covers: Sequence[Cover],
    rows: pd.DataFrame,
    claims: pd.DataFrame,
    renewals: pd.DataFrame,
    year: Year | None,
) -> Iterator[pd.DataFrame]:
    scopes = scopes_of(covers, rows)
    subject = scopes @ rows["premium"].to_numpy()
    if covers[0].is_next:
        # In mid-year some of what the premium pays for has yet to incept.
        subject = np.maximum(subject, scopes_of(covers, renewals) @ _yearly(renewals))
    shares, commissions = premium_shares(covers, scopes, subject)
    rates = np.zeros(scopes.shape)
    if year:
        # A part that is not renewed has the place -1, and so the rate 0.
        rates = np.pad(year.late_rates(covers), ((0, 0), (0, 1)))[:, rows["part"].to_numpy()]
    rates = np.hstack([np.zeros(scopes.shape), rates])
    for recovery in cede(covers, np.tile(scopes, 2), _stages(rows, claims), rates):
        place, cover = recovery.place, covers[recovery.place]
        paid, incurred, ultimate, whole = _by_row(recovery.ceded.totals)
        due = _by_row(recovery.reinstatement)
        kept = (shares[place] - commissions[place]) * (cover.kind == "quota_share")
        yield _rows(
            cover,
            rows,
            shares[place],
            paid=paid,
            outstanding=incurred - paid,
            ibnr=np.where(rows["ibnr"].isna(), np.nan, ultimate - incurred),
            unexpired_loss=np.where(rows["unexpired_loss"].isna(), np.nan, whole - ultimate),
            reinstatement_premium=due[-1] - due[0],
            premium_to_come=rows["premium_to_come"].to_numpy() * kept,
        )[scopes[place]]


def _by_row(amounts: Floats) -> Floats:
    return amounts.reshape(2, -1, _STAGES).sum(axis=0).T


def _stages(rows: pd.DataFrame, claims: pd.DataFrame) -> Losses:
    """Each row is two parts: its known claims, and after all those, its late ones."""
    places = places_in(rows, claims[_KEY])
    claims, places = claims[places >= 0], places[places >= 0]
    dates = claims.groupby("event")["occurrence_date"].min().sort_values(kind="stable")
    events = dates.index.get_indexer(claims["event"])
    single = claims[["paid", *["incurred"] * (_STAGES - 1)]].to_numpy(float)
    known = rows["paid"].to_numpy()[:, None] + np.outer(rows["outstanding"], [0, 1, 1, 1])
    np.subtract.at(known, places, single)
    late = rows[["ibnr", "unexpired_loss"]].fillna(0.0).to_numpy() @ [[0, 0, 1, 1], [0, 0, 0, 1]]
    return Losses(
        np.vstack([known, late]),
        np.repeat(np.arange(_STAGES), len(dates)),
        (events + len(dates) * np.arange(_STAGES)[:, None]).ravel(),
        np.tile(places, _STAGES),
        single.T.ravel(),
    )
