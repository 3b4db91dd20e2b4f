"""Pass years of losses through covers in their inuring order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from treatyline.actuarial import Floats
from treatyline.actuarial.outward.covers import Cover, steps


@dataclass(frozen=True, eq=False)
class Losses:
    """The losses of some parts of a book.

    Attributes:
        bulk: Parts by years: what no excess cover can see into.
        years: Of each event. Events are in order of year and date.
        events: For each of `amounts`, its event. An event may hit several parts.
    """

    bulk: Floats
    years: Any
    events: Any
    parts: Any
    amounts: Floats

    def by_part(self, amounts: Floats) -> Floats:
        """Add up a value of each of `amounts`, to parts by years."""
        cells = self.parts * self.bulk.shape[1] + self.years[self.events]
        return np.bincount(cells, amounts, self.bulk.size).reshape(self.bulk.shape).astype(float)

    @property
    def totals(self) -> Floats:
        return self.bulk + self.by_part(self.amounts) if len(self.amounts) else self.bulk

    def times(self, share: float) -> "Losses":
        return replace(self, bulk=share * self.bulk, amounts=share * self.amounts)

    def less(self, other: "Losses") -> "Losses":
        return replace(self, bulk=self.bulk - other.bulk, amounts=self.amounts - other.amounts)

    def in_bulk(self) -> "Losses":
        """Forget the events, once no excess cover is left to see them."""
        if not len(self.years):
            return self
        return Losses(
            self.totals, self.years[:0], self.events[:0], self.parts[:0], self.amounts[:0]
        )

    def grouped(self, groups: Any, least: float) -> "Losses":
        """Merge parts into these groups, dropping -1. Events up to `least` go into the bulk."""
        count, own = groups.max() + 1, groups[self.parts] >= 0
        bulk = (groups == np.arange(count)[:, None]) @ self.bulk
        cells, places = np.unique(
            self.events[own] * count + groups[self.parts[own]], return_inverse=True
        )
        merged = Losses(
            bulk,
            self.years,
            *np.divmod(cells, count),
            np.bincount(places, self.amounts[own], len(cells)).astype(float),
        )
        is_large = np.bincount(merged.events, merged.amounts, len(self.years)) > least
        rows = is_large[merged.events]
        return Losses(
            bulk + merged.by_part(np.where(rows, 0.0, merged.amounts)),
            self.years[is_large],
            (np.cumsum(is_large) - 1)[merged.events[rows]],
            merged.parts[rows],
            merged.amounts[rows],
        )

    def first(self, years: int) -> "Losses":
        rows = self.years[self.events] < years
        events = self.years[self.years < years]
        return Losses(
            self.bulk[:, :years], events, self.events[rows], self.parts[rows], self.amounts[rows]
        )


class Recovery(NamedTuple):
    """What one cover pays of the losses that it sees.

    Attributes:
        reinstatement: Its premium, parts by years. A quota share's is its part of earlier ones.
    """

    place: int
    seen: Losses
    ceded: Losses
    reinstatement: Floats


def cede(
    covers: Sequence[Cover], scopes: Any, gross: Losses, bulk_rates: Floats | None = None
) -> Iterator[Recovery]:
    """`scopes` and `bulk_rates` are covers by parts.

    An excess cover pays nothing of the bulk, unless a rate says what it is expected to.
    """
    net, costs = gross, np.zeros(gross.bulk.shape)
    for step in steps(covers):
        seen, seen_costs = net, costs
        for place in step:
            rates = None if bulk_rates is None else bulk_rates[place]
            ceded, reinstatement = recover(covers[place], scopes[place], seen, seen_costs, rates)
            net, costs = net.less(ceded), costs + reinstatement
            yield Recovery(place, seen, ceded, reinstatement)


def recover(
    cover: Cover, scope: Any, seen: Losses, costs: Floats, bulk_rates: Floats | None = None
) -> tuple[Losses, Floats]:
    """Take the losses and reinstatement premiums that a cover sees. Return its part of each."""
    if cover.kind != "xl":
        shared = cover.share * (cover.kind == "quota_share")
        return _proportion(cover, seen, scope), -shared * scope[:, None] * costs
    rates = scope * (0.0 if bulk_rates is None else bulk_rates)
    whole = _excess(cover, seen, scope, rates[:, None] * seen.bulk)
    totals = whole.totals
    due = cover.reinstatement_premiums(ceded := totals.sum(axis=0))
    return whole.times(cover.share), totals * _ratio(due, ceded)


def _excess(cover: Cover, seen: Losses, scope: Any, expected: Floats) -> Losses:
    amounts = seen.amounts * scope[seen.parts]
    sizes = np.bincount(seen.events, amounts, len(seen.years))
    hit = np.flatnonzero(sizes > cover.layer.retention)
    paid, shares = np.zeros((2, len(sizes)))
    paid[hit] = cover.layer.in_years(cover.layer.per_claim(sizes[hit]), seen.years[hit])
    shares[hit] = paid[hit] / sizes[hit]
    if expected.any():
        known = np.bincount(seen.years, paid, expected.shape[1])
        total = expected.sum(axis=0)
        allowed = np.clip(total, -known, cover.layer.aal - known)
        expected = expected * _ratio(allowed, total)
    return replace(seen, bulk=expected, amounts=amounts * shares[seen.events])


def _proportion(cover: Cover, seen: Losses, scope: Any) -> Losses:
    """A stop loss takes of each loss the part that it pays of their total."""
    if cover.kind == "quota_share":
        own = cover.share * scope
        return replace(seen, bulk=seen.bulk * own[:, None], amounts=seen.amounts * own[seen.parts])
    total = seen.totals[scope].sum(axis=0)
    shares = cover.share * _ratio(cover.layer.per_year(total), total)
    amounts = seen.amounts * scope[seen.parts] * shares[seen.years[seen.events]]
    return replace(seen, bulk=seen.bulk * scope[:, None] * shares, amounts=amounts)


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros(len(below)), where=below != 0)
