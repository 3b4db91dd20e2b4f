"""The programmes to try: every combination of some values for some covers' terms."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, product
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import NotComputable
from treatyline.actuarial.losses.clauses import Reinstatements
from treatyline.actuarial.losses.contracts import stop_loss
from treatyline.actuarial.outward.covers import Cover

MOST_OPTIONS = 20_000
_TERMS = {
    "xl": ("share", "retention", "limit", "aad", "reinstatements"),
    "stop_loss": ("share", "retention", "limit"),
    "quota_share": ("share",),
}


@dataclass(frozen=True)
class Axis:
    """`values` are in the cover's own currency, which `rate` converts."""

    cover: str
    term: str
    values: tuple[float, ...]
    rate: float = 1.0

    def shown(self, value: float) -> str:
        return f"{self.term} " + (f"{100 * value:g}%" if self.term == "share" else f"{value:,.15g}")

    def is_edge(self, value: float) -> bool:
        """Whether the search stops here although the term could go further."""
        is_bound = value == 0 or (self.term == "share" and value == 1)
        return len(self.values) > 1 and value in (self.values[0], self.values[-1]) and not is_bound


def described(terms: Iterable[tuple[Axis, float]]) -> str:
    by_cover = groupby(terms, lambda term: term[0].cover)
    return "; ".join(
        f"{cover} " + ", ".join(axis.shown(value) for axis, value in own) for cover, own in by_cover
    )


def axes_of(rows: pd.DataFrame, covers: pd.DataFrame) -> list[Axis]:
    """Take `cover_id, term, lowest, highest, step`, and next year's covers."""
    known, found = covers.set_index("cover_id"), []
    for (name, term), own in rows.groupby(["cover_id", "term"]):
        if name not in known.index:
            raise NotComputable(f"{name} is not among next year's covers")
        if term not in _TERMS[kind := known["type"][name]]:
            raise NotComputable(f"{name} is a {kind} cover, which has no {term}")
        values = sorted({value for row in own.itertuples() for value in _values(row)})
        rate = known["rate"][name] if term in ("retention", "limit", "aad") else 1.0
        found.append(Axis(name, term, tuple(values), rate))
    # The earliest covers change slowest, so that what they leave is worked out least often.
    return sorted(
        found, key=lambda axis: (known["step"][axis.cover], axis.cover, axis.term == "share")
    )


def _values(row: Any) -> list[float]:
    if pd.isna(row.highest):
        return [row.lowest]
    count = math.floor((row.highest - row.lowest) / row.step + 1e-9) + 1
    if count > MOST_OPTIONS:
        raise NotComputable(f"{row.cover_id} {row.term} has over {MOST_OPTIONS:,} values")
    return [float(f"{row.lowest + n * row.step:.12g}") for n in range(count)]


def points(axes: Sequence[Axis]) -> Iterator[tuple[float, ...]]:
    if (count := math.prod(len(axis.values) for axis in axes)) > MOST_OPTIONS:
        raise NotComputable(f"its {count:,} programmes are over the limit of {MOST_OPTIONS:,}")
    return product(*(axis.values for axis in axes))


def varied(covers: Sequence[Cover], axes: Sequence[Axis], point: Sequence[float]) -> list[Cover]:
    changes: dict[str, dict[str, float]] = {}
    for axis, value in zip(axes, point, strict=True):
        changes.setdefault(axis.cover, {})[axis.term] = value * axis.rate
    return [_changed(c, changes[c.name]) if c.name in changes else c for c in covers]


def _changed(cover: Cover, terms: dict[str, float]) -> Cover:
    """The top of the cover stays where it is, unless the limit is given too."""
    cover = replace(cover, share=terms.get("share", cover.share))
    if cover.kind == "quota_share":
        return cover
    retention = terms.get("retention", cover.retention)
    limit = terms.get("limit", cover.limit + (cover.retention - retention))
    if cover.kind == "stop_loss":
        return replace(cover, layer=stop_loss(retention, limit))
    today, old = cover.layer, cover.reinstatements
    count, rates = terms.get("reinstatements", old.count), old.rates
    if len(rates) > 1:
        rates = tuple(rates[min(rank, len(rates) - 1)] for rank in range(int(count)))
    # An annual limit of its own stays. One that the reinstatements imply follows them.
    aal = today.aal if today.aal < (old.count + 1) * today.limit else math.inf
    layer = replace(
        today, retention=retention, limit=limit, aad=terms.get("aad", today.aad), aal=aal
    )
    return replace(
        cover, layer=layer.with_reinstatements(count), reinstatements=Reinstatements(count, rates)
    )


def is_sound(covers: Sequence[Cover], scopes: Any) -> bool:
    """Whether every cover has room, and none cedes what another of its step does."""
    for cover, scope in zip(covers, scopes, strict=True):
        shares = np.array([other.share * _reaches(other, cover) for other in covers])
        if cover.limit <= 0 or (cover.share and (shares @ scopes)[scope].max(initial=0) > 1 + 1e-6):
            return False
    return True


def _reaches(one: Cover, other: Cover) -> bool:
    """Whether one cover pays at the point where the other starts to."""
    start = other.retention * (1 + 1e-9)
    is_within = one.retention <= start < one.retention + one.limit
    return one.step == other.step and (one.kind != other.kind or is_within)
