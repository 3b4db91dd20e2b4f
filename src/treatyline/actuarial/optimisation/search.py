"""Search the programmes, confirm the best on fresh years, and value proposed covers."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import filterfalse
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import NotComputable
from treatyline.actuarial.optimisation.choice import Appetite, doubts
from treatyline.actuarial.optimisation.grid import Axis, described, is_sound, points, varied
from treatyline.actuarial.optimisation.outcomes import Outcome, Outcomes
from treatyline.actuarial.optimisation.tariff import Tariff, is_same
from treatyline.actuarial.outward.covers import Cover, scopes_of
from treatyline.actuarial.outward.programme import Losses
from treatyline.actuarial.outward.sources import Model

Row = dict[str, Any]
Capital = Callable[[Sequence[Cover], Any], dict[str, float]]
TODAY = "today"


def least_retention(covers: Sequence[Cover]) -> float:
    return min((cover.retention for cover in covers if cover.kind == "xl"), default=math.inf)


def lowest(covers: Sequence[Cover], axes: Sequence[Axis]) -> list[Cover]:
    """Return today's covers, and the same at the lowest retentions of the search."""
    own = [axis for axis in axes if axis.term == "retention"]
    return [*covers, *varied(covers, own, [axis.values[0] for axis in own])]


@dataclass(frozen=True, eq=False)
class Search:
    """`capital` takes covers and their shares of premium to an SCR and a solvency ratio."""

    model: Model
    losses: Losses
    covers: Sequence[Cover]
    axes: Sequence[Axis]
    tariff: Tariff
    appetite: Appetite
    capital: Capital

    def outcomes(self, losses: Losses, tariff: Tariff | None) -> Outcomes:
        changing = {axis.cover for axis in self.axes}
        least = least_retention(lowest(self.covers, self.axes))
        return Outcomes(self.model, losses, self.covers, changing, least, tariff)

    @cached_property
    def _outcomes(self) -> Outcomes:
        return self.outcomes(self.losses, self.tariff)

    @cached_property
    def _points(self) -> list[tuple[float, ...]]:
        """By option. The first is today's programme, which has no place in the search."""
        scopes = scopes_of(self.covers, self.model.parts)
        return [(), *(p for p in points(self.axes) if is_sound(self._covers_at(p), scopes))]

    @property
    def skipped(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes) + 1 - len(self._points)

    def _covers_at(self, point: Sequence[float]) -> list[Cover]:
        return varied(self.covers, self.axes, point)

    @cached_property
    def _today(self) -> Outcome:
        return self.outcomes(self.losses, None).of(self.covers)

    def outcome(self, option: int) -> Outcome:
        return self._outcomes.of(self._covers_at(self._points[option])) if option else self._today

    @cached_property
    def _valued(self) -> tuple[pd.DataFrame, list[Row]]:
        options, covers = [], []
        for option, point in enumerate(self._points):
            outcome = self.outcome(option)
            terms = described(zip(self.axes, point, strict=False)) or TODAY
            figures = outcome.figures | self.capital(outcome.covers, outcome.shares)
            options.append({"option_id": option, "terms": terms} | figures)
            covers += [{"option_id": option} | cover_row(*priced) for priced in outcome.priced]
        return self.appetite.choose(pd.DataFrame(options)), covers

    @property
    def options(self) -> pd.DataFrame:
        return self._valued[0]

    @property
    def cover_rows(self) -> list[Row]:
        return self._valued[1]

    @cached_property
    def best(self) -> int:
        """The selected option or, if none is feasible, the nearest."""
        return int((self.options["selected"] | self.options["nearest"]).idxmax())

    def doubts(self) -> Iterator[str]:
        if not self.options["feasible"].any():
            yield "no programme is feasible, and this is the nearest"
            return
        yield from doubts(self.options, self.axes, self._place)
        if alike := [f"{option}" for option in self._rivals() if self._is_alike(option)]:
            yield f"sampling error cannot tell it from option {', '.join(alike)}"

    def _bought(self, option: int) -> list[Cover]:
        covers = self._covers_at(self._points[option]) if option else self.covers
        return [cover for cover in covers if cover.share]

    def _is_best(self, option: int) -> bool:
        """Options are one programme if they repeat today's, or differ in a dropped cover."""
        ones, others = self._bought(option), self._bought(self.best)
        return len(ones) == len(others) and all(
            is_same(one, other) and math.isclose(one.share, other.share)
            for one, other in zip(ones, others, strict=True)
        )

    @cached_property
    def _place(self) -> tuple[float, ...]:
        """The best option's place in the search. Today's programme may have one too."""
        twins = filter(self._is_best, range(1, len(self._points)))
        return self._points[self.best or next(twins, 0)]

    def _rivals(self) -> list[int]:
        """The other feasible programmes among today's, the next best, and those a step away."""
        places, point = {point: option for option, point in enumerate(self._points)}, self._place
        feasible = self.options["objective"][self.options["feasible"]]
        ranked = feasible.sort_values(ascending=False, kind="stable").index
        found = {0, next(filterfalse(self._is_best, ranked), self.best)}
        for at, (axis, value) in enumerate(zip(self.axes, point, strict=False)):
            rank = axis.values.index(value)
            for other in axis.values[max(rank - 1, 0) : rank + 2]:
                found.add(places.get((*point[:at], other, *point[at + 1 :]), self.best))
        return sorted(filterfalse(self._is_best, found.intersection(ranked)))

    def _is_alike(self, option: int) -> bool:
        """On common years, it is the error of the difference that counts."""
        gaps = self.outcome(self.best).results - self.outcome(option).results
        error, objectives = gaps.std() / math.sqrt(len(gaps)), self.options["objective"]
        if self.appetite.objective == "profitability":
            error /= self.model.parts["premium"].sum()
        return bool(objectives[self.best] - objectives[option] <= 2 * error)

    def confirmed(
        self, fresh: Losses, exact: Callable[[Sequence[Cover]], Row], fixed: Sequence[str] = ()
    ) -> pd.DataFrame:
        """Value today's programme and the best on other years, at the prices already found.

        `fixed` are the scenarios whose relief is supplied, and so the same under any programme.
        """
        outcomes, rows = self.outcomes(fresh, None), []
        for name, option in ((TODAY, 0), ("best", self.best)):
            known = self.outcome(option)
            key = {"programme": name, "option_id": option, "terms": self.options["terms"][option]}
            searched = self.options.loc[option, ["scr", "solvency_ratio"]].to_dict()
            rows.append(key | {"years": "search"} | known.figures | searched)
            figures = outcomes.of(known.covers).figures | (
                exact(known.covers) if option else searched
            )
            rows.append(key | {"years": "fresh"} | figures)
        table = self.appetite.judged(pd.DataFrame(rows))
        said, (today, best) = list(self.doubts()), table[table["years"] == "fresh"].itertuples()
        if self.options["feasible"][self.best] and not best.feasible:
            said.append("on fresh years, with the SCR run in full, it is not feasible")
        elif self.best and today.feasible and today.objective > best.objective:
            said.append("on fresh years, with the SCR run in full, today's programme does better")
        if self.best and fixed:
            said.append(f"its SCR keeps today's supplied net loss for {', '.join(fixed)}")
        if self.skipped:
            said.append(f"{self.skipped:,} combinations overlap or have no limit, and were skipped")
        return table.assign(reason=[None, None, "; ".join(said) or None, None])


def cover_row(cover: Cover, basis: str, recovery: float) -> Row:
    row: Row = {"cover_id": cover.name, "share": cover.share, "recovery": recovery}
    if cover.kind == "quota_share":
        return row
    terms = {
        "retention": cover.retention,
        "limit": cover.limit,
        "premium": cover.share * cover.premium,
    }
    if cover.kind == "xl":
        terms |= {"aad": cover.layer.aad, "reinstatements": cover.reinstatements.count}
    return row | {"priced_by": basis} | {n: v for n, v in terms.items() if math.isfinite(v)}


def cover_value(search: Search, place: int, proposal: Cover, is_priced: bool) -> Row:
    """Add one cover, which stands at this place among today's with no share.

    At its break-even price, it costs as much as the capital that it releases.
    """
    covers = [*search.covers[:place], proposal, *search.covers[place + 1 :]]
    scopes = scopes_of(covers, search.model.parts)
    if not scopes[place].any():
        raise NotComputable("it protects no business that is in force")
    if not is_sound(covers, scopes):
        raise NotComputable("it overlaps a cover of its step: give it another")
    start = search.model, search.losses, search.covers, {proposal.name}, least_retention(covers)
    given = Outcomes(*start, None)
    # Later covers see less, and are priced again.
    added = Outcomes(*start, search.tariff).of(covers)
    term = "commission" if proposal.kind == "quota_share" else "premium"
    [(_, basis, recovery)] = (one for one in added.priced if one.cover.name == proposal.name)

    def figures(covers: Sequence[Cover]) -> Row:
        outcome = given.of(covers)
        return outcome.figures | search.capital(outcome.covers, outcome.shares)

    def change(price: float) -> Row:
        cover = replace(proposal, **{term: price})  # type: ignore[arg-type]
        after = figures([*added.covers[:place], cover, *added.covers[place + 1 :]])
        found = {name: after[name] - before[name] for name in before}
        return found | {"value": -found["cost"] - search.appetite.cost_of_capital * found["scr"]}

    before, price = (
        figures(search.covers),
        getattr(proposal if is_priced else added.covers[place], term),
    )
    found = change(price)
    dear = 1.0 if term == "commission" else max(price, recovery, 1.0)
    even = _root(lambda guess: change(guess)["value"], dear)
    row = {
        f"{name}_change": found[name]
        for name in ("cost", "profitability", "var995", "net_premium", "scr")
    }
    share = proposal.share if term == "premium" else 1.0
    return row | {
        "recovery": recovery,
        "value": found["value"],
        "priced_by": "given" if is_priced else basis,
        term: share * price,
        f"break_even_{term}": share * even,
        "reason": "its value and break-even need the SCR" if np.isnan(found["value"]) else None,
    }


def _root(value: Callable[[float], float], second: float) -> float:
    """Find the zero of what is nearly a straight line, by secants from 0. It is NaN without one."""
    guesses, values = [0.0, second], [value(0.0), value(second)]
    tolerance = 1e-9 * max(map(abs, values))
    while len(guesses) < 30 and abs(values[-1] - values[-2]) > 0:
        slope = (values[-1] - values[-2]) / (guesses[-1] - guesses[-2])
        guesses.append(guesses[-1] - values[-1] / slope)
        values.append(value(guesses[-1]))
        if abs(values[-1]) <= tolerance:
            return guesses[-1]
    return math.nan
