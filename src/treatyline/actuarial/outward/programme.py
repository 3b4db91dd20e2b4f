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
        return self.bulk + self.by_part(self.amounts)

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
            cover, scope = covers[place], scopes[place]
            if cover.kind == "xl":
                rates = 0.0 if bulk_rates is None else bulk_rates[place, :, None]
                whole = _excess(cover, seen, scope, rates * scope[:, None] * seen.bulk)
                totals = whole.totals
                due = cover.reinstatement_premiums(ceded := totals.sum(axis=0))
                reinstatement = totals * _ratio(due, ceded)
            else:
                whole = _proportion(cover, seen, scope)
                shared = cover.share * (cover.kind == "quota_share")
                reinstatement = -shared * scope[:, None] * seen_costs
            own = replace(whole, bulk=cover.share * whole.bulk, amounts=cover.share * whole.amounts)
            net = replace(net, bulk=net.bulk - own.bulk, amounts=net.amounts - own.amounts)
            costs = costs + reinstatement
            yield Recovery(place, seen, own, reinstatement)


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
    shares: Floats = np.ones(seen.bulk.shape[1])
    if cover.kind == "stop_loss":
        total = seen.totals[scope].sum(axis=0)
        shares = _ratio(cover.layer.per_year(total), total)
    amounts = seen.amounts * scope[seen.parts] * shares[seen.years[seen.events]]
    return replace(seen, bulk=seen.bulk * scope[:, None] * shares, amounts=amounts)


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros(len(below)), where=below != 0)
