"""An outward cover's terms, the business that it protects, and what it costs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats
from treatyline.actuarial.losses.clauses import Clauses, Reinstatements
from treatyline.actuarial.losses.contracts import Layer, stop_loss


@dataclass(frozen=True)
class Cover:
    """Amounts are at 100%, in the reporting currency.

    Attributes:
        share: What is ceded and placed.
        lobs: Like `treaties`, empty where any will do.
    """

    name: str
    kind: str
    step: int = 1
    share: float = 1.0
    layer: Layer = field(default_factory=lambda: Layer(0.0))
    reinstatements: Reinstatements = field(default_factory=Reinstatements)
    premium: float = 0.0
    commission: float = 0.0
    lobs: frozenset[str] = frozenset()
    treaties: frozenset[str] = frozenset()
    year: int = 0
    is_next: bool = True

    @classmethod
    def of(cls, row: Any) -> "Cover":
        def amount(name: str, blank: float) -> float:
            return blank if pd.isna(value := getattr(row, name)) else float(value) * row.rate

        def names(text: Any) -> frozenset[str]:
            return frozenset(() if pd.isna(text) else map(str.strip, text.split(";")))

        terms = amount("retention", 0.0), amount("limit", math.inf)
        reinstatements = Clauses.of(row).reinstatements
        layer = Layer(*terms, amount("aad", 0.0), amount("aal", math.inf))
        return cls(
            row.cover_id,
            row.type,
            row.step,
            row.share * row.placed,
            stop_loss(*terms)
            if row.type == "stop_loss"
            else layer.with_reinstatements(reinstatements.count),
            reinstatements,
            amount("premium", 0.0),
            0.0 if pd.isna(row.commission) else row.commission,
            names(row.lobs),
            names(row.treaties),
            row.uw_year,
            row.is_next,
        )

    @property
    def retention(self) -> float:
        """Per event, or a stop loss's for the year."""
        return self.layer.aad if self.kind == "stop_loss" else self.layer.retention

    @property
    def limit(self) -> float:
        return self.layer.aal if self.kind == "stop_loss" else self.layer.limit

    def protects(self, business: pd.DataFrame) -> Any:
        """Take rows with `lob` and `unit`."""
        found = business["lob"].notna().to_numpy()
        for column, names in (("lob", self.lobs), ("unit", self.treaties)):
            if names:
                found = found & business[column].isin(names).to_numpy()
        return found

    def reinstatement_premiums(self, ceded: Floats) -> Floats:
        """Take each year's cession at 100%. Return what is due for our share of it."""
        due = self.reinstatements.premiums(self.layer, ceded[:, None])[:, 0]
        return self.share * self.premium * due


def steps(covers: Sequence[Cover]) -> Iterator[list[int]]:
    """Yield the places of the covers that see the same loss, in the order that they inure."""
    places = sorted(range(len(covers)), key=lambda place: covers[place].step)
    return (list(alike) for _, alike in groupby(places, lambda place: covers[place].step))


def premium_shares(
    covers: Sequence[Cover], scopes: Any, subject_premiums: Floats
) -> tuple[Floats, Floats]:
    """Return the parts of gross premium that each cover takes and gives back, covers by rows.

    An excess cover's premium is spread over its subject premium. A quota share takes its part of
    what earlier covers leave, so it shares their cost, and pays commission before that cost.
    """
    ceded, commissions = np.zeros((2, *scopes.shape))
    net, subject = np.ones((2, scopes.shape[1]))
    for step in steps(covers):
        taken = np.zeros(len(net))
        for place in step:
            cover, scope = covers[place], scopes[place]
            if cover.kind == "quota_share":
                ceded[place] = scope * cover.share * net
                commissions[place] = scope * cover.share * cover.commission * subject
                taken += scope * cover.share
            elif subject_premiums[place] > 0:
                ceded[place] = scope * cover.share * cover.premium / subject_premiums[place]
        net, subject = net - ceded[step].sum(axis=0), subject * (1 - taken)
    return ceded, commissions


def scopes_of(covers: Sequence[Cover], business: pd.DataFrame) -> Any:
    found = [cover.protects(business) for cover in covers]
    return np.array(found, bool).reshape(len(covers), len(business))


def panel_of(covers: Sequence[Cover], placements: pd.DataFrame, reinsurers: Any) -> Floats:
    """Return covers by reinsurers: each one's part of what is placed."""
    found = np.zeros((len(covers), len(reinsurers)))
    for shares, cover in zip(found, covers, strict=True):
        is_own = (placements["cover_id"] == cover.name) & (placements["uw_year"] == cover.year)
        own = placements[is_own]
        shares[pd.Index(reinsurers).get_indexer(own["reinsurer_id"])] = (
            own["share"] / own["share"].sum()
        )
    return found
