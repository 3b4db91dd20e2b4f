"""Where next year's losses come from: generators, an outside model's events, and the rest."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.severity import Severity
from treatyline.actuarial.treaty.book_layers import BookLayer, layer_key


@dataclass(frozen=True, eq=False)
class Source:
    """Events of one kind, whose size is drawn from `severity`, or else is 1.

    Attributes:
        weights: The chances of the rows of a table, such as past splits. Each event draws one.
    """

    frequency: Frequency
    severity: Severity | None = None
    weights: Floats = field(default_factory=lambda: np.ones(1))


@dataclass(frozen=True, eq=False)
class Writing:
    """Our part of some sources' events.

    Attributes:
        factors: By source and table row: what takes an event's size to the money of `terms`.
    """

    part: int
    factors: Mapping[str, Floats]
    terms: Layer = field(default_factory=lambda: Layer(0.0))
    to_books: float = 1.0

    def expected(self, sources: Mapping[str, Source]) -> float:
        """Return a year's mean loss, before any annual terms."""
        total = 0.0
        for name, factors in self.factors.items():
            source = sources[name]
            costs = [_mean_cost(source.severity, factor, self.terms) for factor in factors]
            total += source.frequency.mean * float(source.weights @ costs)
        return total * self.to_books


def _mean_cost(severity: Severity | None, factor: float, terms: Layer) -> float:
    if severity is None or not factor:
        return float(terms.per_claim(factor))
    law = severity.scaled(factor)
    start = max(law.threshold, terms.retention)
    room = terms.retention + terms.limit - start
    return float(terms.per_claim(start) + (law.layer_moment(start, room) if room > 0 else 0))


@dataclass
class Model:
    """`attritional` is by part, with `spreads` as its coefficient of variation.

    Attributes:
        unknown: The parts of which some expected loss is not known.
    """

    parts: pd.DataFrame
    attritional: Floats
    spreads: Floats
    sources: dict[str, Source] = field(default_factory=dict)
    writings: list[Writing] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    unknown: set[int] = field(default_factory=set)


@dataclass(frozen=True)
class Pricing:
    """What the close has found for each layer, and the tables of events."""

    layers: Sequence[BookLayer]
    reserves: pd.DataFrame
    links: pd.DataFrame
    event_losses: pd.DataFrame
    event_splits: pd.DataFrame


def part_keys(business: pd.DataFrame, named: frozenset[str]) -> pd.DataFrame:
    """A part is business that every cover treats alike. `named` treaties stand alone."""
    return pd.DataFrame(
        {
            "lob": business["lob"],
            "unit": business["unit"].where(business["unit"].isin(named), ""),
            "is_excess": business["type"].isin(["xl", "stop_loss"]),
        }
    )


def places_in(parts: pd.DataFrame, keys: pd.DataFrame) -> Any:
    """Return each key's place among the parts, or -1."""
    index = pd.MultiIndex.from_frame(parts[list(keys)])
    return index.get_indexer(pd.MultiIndex.from_frame(keys))


def renewal_model(
    renewals: pd.DataFrame, named: frozenset[str], pricing: Pricing, spread: float
) -> Model:
    """What a renewal's events do not explain of its expected loss is attritional."""
    keys = part_keys(renewals, named)
    premiums = renewals["premium"] * renewals["year_share"]
    amounts = {"premium": premiums, "expenses": premiums * renewals["expense_rate"]}
    parts = keys.assign(**amounts).groupby(list(keys), as_index=False).sum(skipna=False)
    model = Model(parts, np.zeros(len(parts)), np.full(len(parts), spread))
    renewals = renewals.assign(part=places_in(parts, keys))
    layers = {layer_key(layer.row): layer for layer in pricing.layers}
    writings = _generated(model, renewals, pricing, layers)
    imported = _imported(model, renewals, pricing.event_losses)
    for row in renewals.itertuples():
        key, cost = (row.unit, row.uw_year, row.layer), row.year_loss * row.year_share
        outside = imported.pop(row.unit, 0.0)
        if pd.notna(row.loss_ratio_cv):
            model.spreads[row.part] = row.loss_ratio_cv
        if row.type == "xl" and key in writings:
            continue
        large = outside + (writings[key].expected(model.sources) if key in writings else 0.0)
        if math.isnan(cost):
            model.caveats.append(f"{row.unit} has no expected loss, so it has no attritional one")
            model.unknown.add(row.part)
        elif large > cost * 1.01:
            model.caveats.append(f"the events of {row.unit} cost more than its expected loss")
        elif row.type in ("xl", "stop_loss") and cost > large:
            _total_losses(model, row.part, layers[key], cost - large)
        else:
            model.attritional[row.part] += max(cost - large, 0)
    return model


def _total_losses(model: Model, part: int, layer: BookLayer, cost: float) -> None:
    """Without generators, each loss to an excess cover is taken to be a total one."""
    terms = layer.terms
    size = (terms.limit if math.isfinite(terms.limit) else terms.retention) * layer.to_books
    most = min(terms.aal, terms.limit if layer.row.type == "stop_loss" else math.inf)
    if not size or cost >= 0.99 * (most := most * layer.to_books):
        model.attritional[part] += cost
        return

    def mean(rate: float) -> float:
        counts = np.arange(math.ceil(most / size))
        return float(np.minimum(size, most - size * counts) @ special.pdtrc(counts, rate))

    rate = cost / size
    if most < 1000 * size:
        rate = optimize.brentq(lambda rate: mean(rate) - cost, 0, 10 + 10 * most / size)
    name = f"total losses of {layer_key(layer.row)}"
    model.sources[name] = Source(Frequency(rate))
    model.writings.append(Writing(part, {name: np.array([size])}, Layer(0.0, aal=most)))


def _generated(
    model: Model, renewals: pd.DataFrame, pricing: Pricing, layers: Mapping[Any, BookLayer]
) -> dict[Any, Writing]:
    reserves = {layer_key(row): row for row in pricing.reserves.itertuples()}
    linked, scales = defaultdict(list), defaultdict(list)
    for link in pricing.links[pricing.links["solution"] == 1].itertuples():
        linked[layer_key(link)].append(link.generator_id)
    splits = {
        name: rows.pivot(index="event_id", columns="treaty_id", values="share").fillna(0.0)
        for name, rows in pricing.event_splits.groupby("generator_id")
    }
    found = {}
    for row in renewals[renewals["type"].isin(["xl", "direct", "quota_share"])].itertuples():
        layer = layers[key := (row.unit, row.uw_year, row.layer)]
        names = linked[key] if layer.is_xl else sorted(layer.linked("given", "open"))
        methods = {reserves[key].method, reserves[key].replaced_method}
        if layer.is_xl and methods.isdisjoint(("generators", "credibility")):
            continue
        factors = {}
        for name in names:
            link, split = layer.generators[name], splits.get(name, pd.DataFrame(index=[0]))
            if isinstance(link.law, str):
                model.caveats.append(f"{row.unit} is simulated without {name}: {link.law}")
                continue
            own, source = link.law.generator, f"{name} {row.uw_year}"
            weights = np.full(len(split), 1 / len(split))
            model.sources[source] = Source(own.frequency, own.severity, weights)
            scales[source].append(reserves[key].frequency_factor * row.year_share)
            shares = split[row.unit].to_numpy() if row.unit in split else np.ones(len(split))
            factors[source] = link.to_terms * shares
        if factors:
            found[key] = Writing(row.part, factors, layer.terms, layer.to_books)
    for name, own_scales in scales.items():
        count = model.sources[name].frequency.thinned(float(np.mean(own_scales)))
        model.sources[name] = replace(model.sources[name], frequency=count)
    for (unit, *_), writing in found.items():
        if not math.isfinite(min(writing.expected(model.sources), writing.terms.aal)):
            raise NotComputable(f"{unit} has no limit, and a tail too heavy to have a mean")
    model.writings += found.values()
    return found


def _imported(model: Model, renewals: pd.DataFrame, events: pd.DataFrame) -> dict[str, float]:
    """Add the outside model's events. Return their mean cost by treaty."""
    parts = renewals.drop_duplicates("unit").set_index("unit")["part"]
    is_renewed = events["treaty_id"].isin(parts.index)
    model.caveats += [
        f"the events of {name} are left out, as it is not in force"
        for name in sorted(set(events["treaty_id"][~is_renewed]))
    ]
    if (events := events[is_renewed]).empty:
        return {}
    rates = events.groupby("event_id")["rate"].first()
    model.sources["events"] = Source(Frequency(rates.sum()), None, (rates / rates.sum()).to_numpy())
    for part, own in events.groupby(events["treaty_id"].map(parts)):
        losses = own.groupby("event_id")["loss"].sum().reindex(rates.index, fill_value=0.0)
        model.writings.append(Writing(part, {"events": losses.to_numpy()}))
    return (events["rate"] * events["loss"]).groupby(events["treaty_id"]).sum().to_dict()
