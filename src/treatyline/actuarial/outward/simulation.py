"""Draw years of the whole book's gross losses, keeping apart only the events that matter."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import special

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.outward.programme import Losses
from treatyline.actuarial.outward.sources import Model, Source, Writing
from treatyline.actuarial.sampling import stream
from treatyline.actuarial.workers import batches, spread

_EVENTS_AT_ONCE = 200_000
_GROUPS_AT_ONCE = 6
_MOST_KEPT = 30_000_000
_Group = tuple[list[Writing], dict[str, Source]]
# Some events' numbers and times, a part, and what they cost it.
_Kept = tuple[Any, Floats, int, Floats]


@dataclass
class _Drawn:
    """A source's events. A time is a year and a fraction of it. `costs` is by part."""

    years: Any
    times: Floats
    sizes: Floats
    rows: Any
    costs: dict[int, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Simulation:
    """One factor a year moves every frequency, and part of every line's attritional losses.

    Attributes:
        shock: The standard deviation of a gamma factor on all frequencies, whose mean is 1.
        correlation: Between two lines' attritional losses, on the normal scale.
    """

    model: Model
    years: int
    seed: int
    shock: float = 0.0
    correlation: float = 0.0

    def run(self, floors: Floats) -> Losses:
        """An event goes into the bulk unless it passes the floor of a part that it hits."""
        bulk, kept, count = self._attritional(), [], 0
        tasks = (
            [(own, {n: self.model.sources[n] for w in own for n in w.factors}) for own in batch]
            for batch in batches(_linked(self.model.writings), _GROUPS_AT_ONCE)
        )
        for small, large, events in spread(
            partial(_events, self._shocks, self.seed, floors), tasks
        ):
            for part, costs in small.items():
                bulk[part] += costs
            kept += [(count + ids, times, part, costs) for ids, times, part, costs in large]
            count = _within_bounds(count + events)
        return _in_order(bulk, kept, count)

    @cached_property
    def _factor(self) -> Floats:
        return stream(self.seed, "year", "factor").standard_normal(self.years)

    @cached_property
    def _shocks(self) -> Floats:
        if not self.shock:
            return np.ones(self.years)
        scores, shape = np.linspace(-7, 7, 2_801), self.shock**-2
        table = special.gammainccinv(shape, special.ndtr(-scores)) / shape
        return np.interp(self._factor, scores, table)

    def _attritional(self) -> Floats:
        model = self.model
        found = np.zeros((len(model.parts), self.years))
        for part in np.flatnonzero(model.attritional):
            own = stream(self.seed, "year", "line", model.parts["lob"][part])
            scores = math.sqrt(1 - self.correlation) * own.standard_normal(self.years)
            scores += math.sqrt(self.correlation) * self._factor
            sigma = math.sqrt(math.log1p(model.spreads[part] ** 2))
            found[part] = model.attritional[part] * np.exp(sigma * (scores - sigma / 2))
        return found


def _events(
    shocks: Floats, seed: int, floors: Floats, groups: list[_Group]
) -> tuple[dict[int, Floats], list[_Kept], int]:
    """Return the small events' yearly cost by part, the large events, and their number."""
    parts = {writing.part for writings, _ in groups for writing in writings}
    small: dict[int, Floats] = {part: np.zeros(len(shocks)) for part in parts}
    kept, count = [], 0
    for group in groups:
        for start, size, drawn in _blocks(*group, shocks, seed):
            lowest = min((floors[part] for part in drawn.costs), default=math.inf)
            large = sum(drawn.costs.values(), np.zeros(len(drawn.times))) > lowest
            ids = count + np.arange(large.sum())
            for part, costs in drawn.costs.items():
                yearly = np.bincount(drawn.years, np.where(large, 0.0, costs), size)
                small[part][start : start + size] += yearly
                kept.append((ids, start + drawn.times[large], part, costs[large]))
            count = _within_bounds(count + len(ids))
    return small, kept, count


def _within_bounds(events: int) -> int:
    if events > _MOST_KEPT:
        raise NotComputable("too many events reach its covers: lower [exposure] years")
    return events


def _blocks(
    writings: Sequence[Writing], sources: dict[str, Source], shocks: Floats, seed: int
) -> Iterator[tuple[int, int, _Drawn]]:
    reaches: dict[str, float] = defaultdict(float)
    for writing in writings:
        for name, factors in writing.factors.items():
            reach = _reach(sources[name], writing.terms.retention, factors.max())
            reaches[name] = max(reaches[name], reach)
    rate = sum(sources[name].frequency.mean * reach for name, reach in reaches.items())
    step = math.ceil(_EVENTS_AT_ONCE / max(rate, 1e-3))
    for start in range(0, len(shocks), step):
        own = shocks[start : start + step]
        drawn = {
            name: _draw(sources[name], reach, own, stream(seed, "year", name, start))
            for name, reach in reaches.items()
        }
        for writing in writings:
            _add_costs(writing, drawn)
        yield from ((start, len(own), events) for events in drawn.values())


def _linked(writings: Sequence[Writing]) -> list[list[Writing]]:
    """Group the writings that share sources, and so must see the same events."""
    group_of: dict[str, list[Writing]] = {}
    for writing in writings:
        met = {id(group_of[name]): group_of[name] for name in writing.factors if name in group_of}
        group = [*(one for others in met.values() for one in others), writing]
        group_of |= {name: group for one in group for name in one.factors}
    return list({id(group): group for group in group_of.values()}.values())


def _reach(source: Source, retention: float, factor: float) -> float:
    if source.severity is None or not factor:
        return float(factor > 0)
    return float(source.severity.survival(max(retention / factor, source.severity.threshold)))


def _draw(source: Source, reach: float, shocks: Floats, random: np.random.Generator) -> _Drawn:
    count, size = source.frequency, len(shocks)
    mixing = 1.0 if math.isinf(count.size) else random.gamma(count.size, 1 / count.size, size)
    years = np.repeat(np.arange(size), random.poisson(count.mean * reach * mixing * shocks))
    times = np.sort(years + random.random(len(years), np.float32))
    sizes: Floats = np.ones(len(years))
    rows: Any = np.zeros(1, np.intp)
    if source.severity is not None:
        sizes = source.severity.inverse_survival(reach * (1 - random.random(len(years))))
    if len(source.weights) > 1:
        rows = random.choice(len(source.weights), len(years), p=source.weights)
    return _Drawn(years, times, sizes, rows)


def _add_costs(writing: Writing, drawn: dict[str, _Drawn]) -> None:
    own, terms = [drawn[name] for name in writing.factors], writing.terms
    costs = np.concatenate(
        [
            terms.per_claim(events.sizes * factors[events.rows])
            for events, factors in zip(own, writing.factors.values(), strict=True)
        ]
    )
    if terms.has_annual_terms:
        hit = np.flatnonzero(costs)
        times = np.concatenate([events.times for events in own])[hit]
        order = np.argsort(times, kind="stable")
        costs[hit[order]] = terms.in_years(costs[hit[order]], times[order].astype(np.intp))
    ends = np.cumsum([len(events.times) for events in own])[:-1]
    for events, part in zip(own, np.split(writing.to_books * costs, ends), strict=True):
        events.costs[writing.part] = events.costs.get(writing.part, 0.0) + part


def _in_order(bulk: Floats, kept: list[_Kept], count: int) -> Losses:
    times = np.zeros(count)
    for ids, own, *_ in kept:
        times[ids] = own
    order = np.argsort(times, kind="stable")
    places = np.empty(count, np.intp)
    places[order] = np.arange(count)
    none = np.empty(0, np.intp)
    return Losses(
        bulk,
        times[order].astype(np.intp),
        np.concatenate([none, *(places[ids] for ids, *_ in kept)]),
        np.concatenate([none, *(np.full(len(ids), part) for ids, _, part, _ in kept)]),
        np.concatenate([np.empty(0), *(costs for *_, costs in kept)]),
    )
