"""Many programmes on one set of simulated years. What they have in common is worked out once."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from treatyline.actuarial import Floats, sampling
from treatyline.actuarial.optimisation.tariff import Cost, Tariff
from treatyline.actuarial.outward.covers import Cover, premium_shares, scopes_of, steps
from treatyline.actuarial.outward.programme import Losses, cede, recover
from treatyline.actuarial.outward.sources import Model
from treatyline.actuarial.outward.year import LEVEL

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
        is_live = _linked(self.scopes, np.array([c.name in changing for c in covers], bool))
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
        for recovery in cede(
            [c for c, live in zip(covers, is_live, strict=True) if not live],
            self.scopes[~is_live],
            losses,
        ):
            costs = recovery.reinstatement.sum(axis=0)
            self._fixed += costs - recovery.ceded.totals.sum(axis=0)
            self._fixed_costs += float(costs.mean())
        gross = losses.grouped(groups, least_retention)
        self._start = _State(gross, np.zeros(gross.bulk.shape), ())
        size = 2 * gross.bulk.nbytes + gross.amounts.nbytes + 1
        self._recovery = lru_cache(max(int(_CACHE_BYTES / size), 4))(self._recovery_afresh)
        self._state = lru_cache(2 * len(self._steps) + 2)(self._state_afresh)
        self._seen = lru_cache(len(self._steps) + 1)(self._seen_afresh)

    def of(self, covers: Sequence[Cover]) -> Outcome:
        """Take today's covers with other terms, in the same order."""
        state = self._state(self._by_step(covers))
        bought = {one.cover.name: one.cover for one in state.priced}
        covers = [bought.get(cover.name, cover) for cover in covers]
        shares, commissions = premium_shares(covers, self.scopes, self.scopes @ self._premiums)
        ceded, returned = (float((own @ self._premiums).sum()) for own in (shares, commissions))
        results = self._margin - ceded + returned - self._fixed
        results -= (state.net.totals + state.costs).sum(axis=0)
        gross, mean = float(self._premiums.sum()), float(results.mean())
        reinstatements = self._fixed_costs + float(state.costs.sum()) / len(results)
        figures = _tail(-results) | {
            "cost": self.gross_result - mean,
            "profitability": mean / gross,
            "profitability_error": float(results.std()) / math.sqrt(len(results)) / gross,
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
                priced.append(
                    Priced(cover, "share", float(ceded.totals.sum()) / ceded.bulk.shape[1])
                )
            else:
                whole, unit_due, cost = self._recovery(before, _whole(cover))
                premium, basis = self._price(cover, cost)
                ceded, due = whole.times(cover.share), cover.share * premium * unit_due
                priced.append(
                    Priced(replace(cover, premium=premium), basis, cover.share * cost.mean)
                )
            net, costs = net.less(ceded), costs + due
        return _State(net, costs, (*seen.priced, *priced))

    def _recovery_afresh(self, before: Steps, cover: Cover) -> tuple[Losses, Floats, Cost]:
        seen = self._state(before)
        ceded, due = recover(cover, self._scopes[cover.name], seen.net, seen.costs)
        if not self._has_excess_from(len(before) + 1):
            ceded = ceded.in_bulk()
        return ceded, due, _cost(ceded, due)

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

    def _price(self, cover: Cover, cost: Cost) -> tuple[float, str]:
        today = self._today.get(cover.name) if self.tariff else None
        if today and np.allclose(today[1], cost, rtol=1e-9, atol=0):
            today = today[0], cost
            if cover.name not in self._changing:
                return cover.premium, "today"
        return self.tariff.price(cover, cost, today) if self.tariff else (cover.premium, "given")


def _whole(cover: Cover) -> Cover:
    return replace(cover, share=1.0, premium=1.0)


def _cost(ceded: Losses, due: Floats) -> Cost:
    years = ceded.totals.sum(axis=0)
    return Cost(float(years.mean()), float(years.std()), float(due.sum()) / len(years))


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
