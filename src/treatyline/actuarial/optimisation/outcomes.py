"""Many programmes on one set of simulated years. What they have in common is worked out once."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from treatyline.actuarial import LEVEL, Floats, NotComputable, sampling
from treatyline.actuarial.optimisation.tariff import Cost, Tariff
from treatyline.actuarial.outward.covers import Cover, premium_shares, scopes_of, steps
from treatyline.actuarial.outward.programme import Losses, cede, recover
from treatyline.actuarial.outward.sources import Model

_CACHE_BYTES = 200e6
Steps = tuple[tuple[Cover, ...], ...]


class Priced(NamedTuple):
    cover: Cover
    basis: str
    recovery: float


class _State(NamedTuple):
    """What some steps leave of the losses, and add in reinstatement premiums."""

    net: Losses
    costs: Floats
    priced: tuple[Priced, ...]


@dataclass(frozen=True, eq=False)
class Outcome:
    """`results` is by year, and `shares` is the premium ceded, covers by parts."""

    covers: list[Cover]
    priced: tuple[Priced, ...]
    shares: Floats
    results: Floats
    figures: dict[str, float]


class Outcomes:
    """`covers` are today's. Only those that are `changing`, or overlap them, are worked out anew.

    Without a tariff, every cover keeps the premium that it is given.
    """

    def __init__(
        self,
        model: Model,
        losses: Losses,
        covers: Sequence[Cover],
        changing: Collection[str],
        least_retention: float,
        tariff: Tariff | None,
    ) -> None:
        self.covers, self.tariff, self._changing = list(covers), tariff, changing
        self.scopes = scopes_of(covers, model.parts)
        self._premiums = model.parts["premium"].to_numpy()
        self._margin = float(self._premiums.sum() - model.parts["expenses"].sum(skipna=False))
        is_changing = np.array([cover.name in changing for cover in covers], bool)
        # Its premium is spread over theirs, so it would come free.
        for at in np.flatnonzero(is_changing & (self.scopes @ self._premiums <= 0)).tolist():
            raise NotComputable(f"{covers[at].name} protects no premium that is in force")
        if self._premiums.sum() <= 0:
            raise NotComputable("the book has no premium in force")
        is_bought = is_changing | np.array([cover.share > 0 for cover in covers], bool)
        is_live = _linked(self.scopes & is_bought[:, None], is_changing)
        self._live: list[int] = np.flatnonzero(is_live).tolist()
        self._steps = [
            [self._live[at] for at in step] for step in steps([covers[at] for at in self._live])
        ]
        signatures, groups = np.unique(self.scopes[is_live].T, axis=0, return_inverse=True)
        is_hit = signatures.any(axis=1)
        groups = np.where(is_hit, np.cumsum(is_hit) - 1, -1)[groups.ravel()]
        self._scopes = dict(
            zip((covers[at].name for at in self._live), signatures[is_hit].T, strict=True)
        )

        totals = losses.totals
        self.gross_result = self._margin - float(totals.sum(axis=0).mean())
        self._fixed, self._fixed_costs = totals[groups < 0].sum(axis=0), 0.0
        others = np.flatnonzero(is_bought & ~is_live).tolist()
        for recovery in cede([covers[at] for at in others], self.scopes[others], losses):
            costs = recovery.reinstatement.sum(axis=0)
            self._fixed += costs - recovery.ceded.totals.sum(axis=0)
            self._fixed_costs += float(costs.mean())
        gross = losses.grouped(groups, least_retention)
        self._start = _State(gross, np.zeros(gross.bulk.shape), ())
        size = 2 * gross.bulk.nbytes + gross.amounts.nbytes + 1
        self._recovery = lru_cache(max(int(_CACHE_BYTES / size), 4))(self._recovery_afresh)
        self._state = lru_cache(2 * len(self._steps) + 2)(self._state_afresh)
        self._by_size = lru_cache(4)(self._by_size_afresh)
        self._seen = lru_cache(len(self._steps) + 1)(self._seen_afresh)

    def of(self, covers: Sequence[Cover]) -> Outcome:
        """Take today's covers with other terms, in the same order."""
        state = self._state(self._by_step(covers))
        bought = {one.cover.name: one.cover for one in state.priced}
        covers = [bought.get(cover.name, cover) for cover in covers]
        shares, commissions = premium_shares(covers, self.scopes, self.scopes @ self._premiums)
        ceded, returned = (float((own @ self._premiums).sum()) for own in (shares, commissions))
        results = self._margin - ceded + returned - self._fixed
        for group in (*state.net.totals, *state.costs):
            results -= group
        gross, mean = float(self._premiums.sum()), float(results.mean())
        reinstatements = self._fixed_costs + float(state.costs.sum()) / len(results)
        figures = _tail(-results) | {
            "cost": self.gross_result - mean,
            "profitability": mean / gross,
            "profitability_error": _sd(results, mean) / math.sqrt(len(results)) / gross,
            "net_premium": gross - ceded - reinstatements,
        }
        return Outcome(covers, state.priced, shares, results, figures)

    def _by_step(self, covers: Sequence[Cover]) -> Steps:
        return tuple(tuple(covers[at] for at in step) for step in self._steps)

    def _has_excess_from(self, depth: int) -> bool:
        return any(self.covers[at].kind == "xl" for step in self._steps[depth:] for at in step)

    def _seen_afresh(self, before: Steps) -> tuple[_State, Losses]:
        """What the next step sees, and the same in the form that it must leave."""
        state = self._state(before)
        return state, state.net if self._has_excess_from(len(before) + 1) else state.net.in_bulk()

    def _state_afresh(self, chosen: Steps) -> _State:
        if not chosen:
            return self._start
        before = chosen[:-1]
        seen, start = self._seen(before)
        net, costs, priced = start, seen.costs, []
        for cover in chosen[-1]:
            if cover.kind == "quota_share":
                ceded, due = recover(cover, self._scopes[cover.name], start, seen.costs)
                priced.append(Priced(cover, "share", float(ceded.totals.sum()) / due.shape[1]))
            else:
                whole, unit_due, cost = self._recovery(before, _whole(cover))
                premium, basis = self._price(before, cover, cost)
                ceded = whole if cover.share == 1 else whole.times(cover.share)
                due = cover.share * premium * unit_due
                priced.append(
                    Priced(replace(cover, premium=premium), basis, cover.share * cost.mean)
                )
            due += costs
            net, costs = net.less(ceded), due
        return _State(net, costs, (*seen.priced, *priced))

    def _recovery_afresh(self, before: Steps, cover: Cover) -> tuple[Losses, Floats, Cost]:
        seen, scope = self._state(before), self._scopes[cover.name]
        is_last = not self._has_excess_from(len(before) + 1)
        if is_last and cover.kind == "xl" and scope.sum() == 1:
            ceded, due = self._by_year(before, cover, int(scope.argmax()))
        else:
            ceded, due = recover(cover, scope, seen.net, seen.costs)
        return ceded.in_bulk() if is_last else ceded, due, _cost(ceded, due)

    def _by_size_afresh(self, before: Steps, group: int) -> tuple[Floats, Any]:
        """A group's events from the smallest, and their years."""
        net = self._state(before).net
        own = np.flatnonzero(net.parts == group)
        own = own[np.argsort(net.amounts[own], kind="stable")]
        return net.amounts[own], net.years[net.events[own]]

    def _by_year(self, before: Steps, cover: Cover, group: int) -> tuple[Losses, Floats]:
        """With one group to pay and no layer after it, only each year's total matters."""
        (sizes, years), start = self._by_size(before, group), self._seen(before)[1]
        first = np.searchsorted(sizes, cover.retention, "right")
        totals = np.bincount(
            years[first:], cover.layer.per_claim(sizes[first:]), start.bulk.shape[1]
        )
        ceded, due = np.zeros((2, *start.bulk.shape))
        ceded[group] = cover.layer.per_year(totals)
        for band in cover.reinstatements.bands(cover.limit, cover.layer.aal):
            due[group] += band.used(ceded[group]) * (band.rate / cover.limit)
        return replace(start, bulk=ceded), due

    @cached_property
    def _today(self) -> dict[str, tuple[Cover, Cost]]:
        """Each excess cover that is bought, and its cost as the programme stands."""
        covers, found = [self.covers[at] for at in self._live], {}
        scopes = np.array([self._scopes[cover.name] for cover in covers])
        for recovery in cede(covers, scopes, self._start.net):
            if (cover := covers[recovery.place]).kind != "quota_share" and cover.share:
                seen = scopes[recovery.place], recovery.seen, self._start.costs
                found[cover.name] = cover, _cost(*recover(_whole(cover), *seen))
        return found

    def _price(self, before: Steps, cover: Cover, cost: Cost) -> tuple[float, str]:
        if not self.tariff:
            return cover.premium, "given"
        today, standing = self._today.get(cover.name), self._by_step(self.covers)[: len(before)]
        is_kept = today and cover.name not in self._changing
        if today and is_kept and np.allclose(today[1], cost, rtol=1e-9, atol=0):
            return cover.premium, "today"

        def usual() -> Cost:
            return self._recovery(standing, _whole(cover))[2]

        return self.tariff.price(cover, cost, today, None if before == standing else usual)


def _whole(cover: Cover) -> Cover:
    return replace(cover, share=1.0, premium=1.0)


def _cost(ceded: Losses, due: Floats) -> Cost:
    totals = ceded.totals
    years = totals[0] if len(totals) == 1 else totals.sum(axis=0)
    mean = float(years.mean())
    return Cost(mean, _sd(years, mean), float(due.sum()) / len(years))


def _sd(sample: Floats, mean: float) -> float:
    gaps = sample - mean
    return math.sqrt(np.einsum("i,i", gaps, gaps) / len(gaps))


def _linked(scopes: Any, chosen: Any) -> Any:
    """Add the covers that share business with these, and so on."""
    while (
        wider := chosen | scopes[:, scopes[chosen].any(axis=0)].any(axis=1)
    ).sum() > chosen.sum():
        chosen = wider
    return chosen


def _tail(losses: Floats) -> dict[str, float]:
    """The measures need only the worst years in order."""
    start = int(len(losses) * 0.96) if len(losses) > 2_000 else 0
    losses.partition(start)
    losses[start:].sort()
    var = sampling.quantile(losses, LEVEL)
    beyond = float(np.maximum(losses[start:] - var, 0).sum()) / len(losses) / (1 - LEVEL)
    return {
        "var995": var,
        "var995_error": sampling.quantile_error(losses, LEVEL),
        "tvar995": var + beyond,
    }
