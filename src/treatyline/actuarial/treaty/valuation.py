"""Value every layer by every method that its data allow, at this or an earlier quarter end."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby, permutations
from typing import Any

import pandas as pd

from treatyline.actuarial import NotComputable
from treatyline.actuarial.losses.aggregate import year_loss
from treatyline.actuarial.losses.generators import OpenClaims
from treatyline.actuarial.treaty.book_layers import BookLayer, layer_key
from treatyline.actuarial.treaty.bookings import Bookings, Standing
from treatyline.actuarial.treaty.credibility import Experience, weigh_experience
from treatyline.actuarial.treaty.development import Development, fit_development
from treatyline.actuarial.treaty.ibnyr import LayerPosition
from treatyline.actuarial.treaty.open_losses import OpenLoss, open_losses, with_deductible
from treatyline.actuarial.treaty.patterns import LinePatterns
from treatyline.actuarial.treaty.priors import add_priors
from treatyline.actuarial.treaty.valued import Estimate, Valued, shares

_FALLBACKS = ("bornhuetter_ferguson", "premium_allocation")


@dataclass(frozen=True)
class ReservingOptions:
    ibner: bool = False
    credibility: bool = False
    pricing_error: float | None = None
    fallback: str = _FALLBACKS[0]
    min_claims: int = 30
    loss_ratio_cv: float = 0.2
    simulations: int = 20_000
    seed: int = 0


@dataclass(frozen=True)
class TreatyBook:
    """`models` and `links` are what replication found. `overrides` are IBNYRs, by layer."""

    layers: Sequence[BookLayer]
    bookings: Bookings
    models: pd.DataFrame
    links: pd.DataFrame
    pools: pd.DataFrame
    overrides: Mapping[tuple[Any, ...], float] = field(default_factory=dict)

    @cached_property
    def model_of(self) -> dict[tuple[Any, ...], Any]:
        return {layer_key(model): model for model in self.models.itertuples()}

    @cached_property
    def solutions(self) -> dict[tuple[Any, ...], list[frozenset[str]]]:
        found: dict[Any, dict[int, set[str]]] = defaultdict(lambda: defaultdict(set))
        for link in self.links.itertuples():
            found[layer_key(link)][link.solution].add(link.generator_id)
        return {key: [frozenset(own[n]) for n in sorted(own)] for key, own in found.items()}

    def open_losses(
        self, development: dict[str, Development], ago: int
    ) -> dict[int, list[OpenLoss]]:
        """By the layer's place. Without factors, no loss moves."""
        if not development:
            return {}
        return open_losses(self.layers, self.bookings, _feeds(self), development, ago)


@dataclass(frozen=True)
class Valuation:
    """`layers` is in the order of the book's."""

    layers: list[Valued]
    patterns: LinePatterns
    development: dict[str, Development]
    options: ReservingOptions


def value_book(
    book: TreatyBook,
    patterns: LinePatterns,
    options: ReservingOptions,
    ago: int = 0,
    coarse: bool = False,
) -> Valuation:
    """Use only the bookings known `ago` quarters before the close."""
    standings = book.bookings.standings(ago)
    valued = [
        _placed(*pair, patterns, ago, coarse) for pair in zip(book.layers, standings, strict=True)
    ]
    development: dict[str, Development] = {}
    if options.ibner:
        lines = sorted({layer.row.lob for layer in book.layers if layer.is_xl})
        development = fit_development(book.bookings.estimates, lines, options.min_claims, ago)
    for place, losses in book.open_losses(development, ago).items():
        _develop(valued[place], losses)
    # At a past date, a layer that had yet to incept was not in the book.
    written = [one for one in valued if one.age > 0 or not ago]
    for one in written:
        try:
            _model(one, book, patterns, ago)
        except NotComputable as reason:
            one.unmodelled = str(reason)
    _weigh(written, options)
    add_priors(written, book.pools)
    for one in written:
        _estimate(one, options)
        if not ago and (amount := book.overrides.get(layer_key(one.layer.row))) is not None:
            one.override = amount * one.layer.row.rate
    return Valuation(valued, patterns, development, options)


def _placed(
    layer: BookLayer, standing: Standing, patterns: LinePatterns, ago: int, coarse: bool
) -> Valued:
    age, pattern = max(layer.row.age_months - 3 * ago, 0.0), patterns.of(layer)
    reported, earned = (
        shares(pattern, layer.cover, age)
        if pattern
        else (None, float(layer.cover.earned_share(age)))
    )
    position = LayerPosition(
        layer.claims(()),
        reported or 0.0,
        standing.reported_claims,
        standing.reported_losses,
        coarse=coarse,
    )
    return Valued(layer, standing, age, earned, pattern, reported, position)


def _develop(one: Valued, losses: list[OpenLoss]) -> None:
    layer, standing = one.layer, one.standing
    if standing.paid > 0:
        certain = standing.reported_losses - sum(loss.advised - loss.floor for loss in losses)
        losses = with_deductible(losses, standing.paid / layer.to_books + layer.terms.aad - certain)
    costs, floors = [loss.cost for loss in losses], [loss.floor for loss in losses]
    one.open_losses = losses
    position = replace(
        one.position,
        reported_claims=round(one.known_claims),
        developing=OpenClaims(costs, floors, layer.terms),
        developing_losses=math.fsum(loss.advised - loss.floor for loss in losses),
    )
    try:
        ibner = position.ibner * layer.to_books
    except NotComputable:
        one.open_losses = []
        return
    # Case reserves below what the terms give leave less to release.
    one.position, one.ibner = position, max(ibner, min(standing.paid - standing.incurred, 0))


def _feeds(book: TreatyBook) -> Iterator[tuple[int, int]]:
    """Yield the places of two layers of a treaty, where the upper covers all the lower's losses."""
    excess = [(place, layer) for place, layer in enumerate(book.layers) if layer.is_xl]
    for _, tower in groupby(excess, lambda pair: layer_key(pair[1].row)[:2]):
        for (below, lower), (above, upper) in permutations(tower, 2):
            sources = [book.solutions.get(layer_key(one.row), [None])[0] for one in (lower, upper)]
            if (
                lower.terms.retention * lower.row.rate < upper.terms.retention * upper.row.rate
                and lower.clauses.per_event == upper.clauses.per_event
                and lower.row.lob == upper.row.lob
                and not (sources[0] and sources[1] and sources[0] - sources[1])
            ):
                yield below, above


def _model(one: Valued, book: TreatyBook, patterns: LinePatterns, ago: int) -> None:
    """Put the layer on its generators: of an ambiguous map's, those with the highest IBNYR."""
    layer = one.layer
    if not layer.is_xl:
        raise NotComputable(f"generators model xl layers only, and this is {layer.row.type}")
    model = book.model_of[layer_key(layer.row)]
    if model.replication not in ("pass", "not_testable", "calibrated", "overridden"):
        raise NotComputable(model.reason)
    maps = book.solutions[layer_key(layer.row)]
    if ago and model.replication == "calibrated":
        one.modelled_loss = year_loss(layer.claims(maps[0])).mean * layer.to_books
    else:
        one.modelled_loss = model.modelled_loss
    if one.reported is None:
        raise NotComputable(patterns.about(layer).detail)
    positions = [replace(one.position, claims=layer.claims(names)) for names in maps]
    means = [position.expected_between(one.reported, one.earned) for position in positions]
    prudent = means.index(max(means))
    one.position, one.generators = positions[prudent], maps[prudent]
    one.positions["generators"] = one.position
    if len(maps) > 1:
        one.least_ibnyr = min(means) * layer.to_books


def lowest_layers(valued: Sequence[Valued]) -> list[Valued]:
    """Return the layer of each treaty year that expects most claims: the others' are among them."""
    modelled = (one for one in valued if "generators" in one.positions)
    towers = groupby(modelled, lambda one: layer_key(one.layer.row)[:2])
    return [max(tower, key=lambda one: one.position.claims.expected_count) for _, tower in towers]


def _weigh(valued: Sequence[Valued], options: ReservingOptions) -> None:
    def treaty(one: Valued) -> tuple[str, str]:
        return one.layer.row.lob, one.layer.row.treaty_id

    # A calibrated generator has already learnt from the cedant's claims.
    priced = [one for one in valued if not one.layer.is_calibrated(one.generators)]
    experience = {treaty(one): Experience() for one in priced if one.positions}
    for one in lowest_layers(priced):
        known = [count.thinned(one.reported or 0.0) for count in one.position.frequencies]
        expected = sum(count.mean for count in known)
        variance = expected + sum(count.mean**2 / count.size for count in known)
        experience[treaty(one)] += Experience(one.known_claims, expected, variance)
    weighed = weigh_experience(experience, options.pricing_error)
    for one in priced:
        one.credibility = weighed.get(treaty(one), one.credibility)
    for one in (one for one in valued if one.positions):
        factor = one.credibility.factor
        one.positions["credibility"] = (
            one.position if factor == 1 else replace(one.position, frequency_factor=factor)
        )


def _estimate(one: Valued, options: ReservingOptions) -> None:
    if one.reported is None:
        # Without a pattern, whatever the earned cover should cost is held until it is advised.
        priors = [one.modelled_loss, *(one.scales.get(name) for name in _fallbacks(options))]
        if year := next(filter(None, priors), None):
            known, left = one.standing.incurred + one.ibner, one.cover_left
            late = min(max(year * one.earned - known, 0.0), left)
            one.estimates["expected_loss"] = Estimate(
                late, min(year * (1 - one.earned), left - late)
            )
            one.method = "expected_loss"
        return
    if one.reported >= 1 and not one.scales:
        # Nothing is left to report, whatever the year should have cost.
        one.scales[options.fallback] = 0.0
    for method in (*one.positions, *one.scales):
        try:
            late = one.between(method, one.reported, one.earned)
            one.estimates[method] = Estimate(late, one.between(method, one.earned, 1.0))
        except NotComputable as reason:
            one.unmodelled = str(reason)
    choices = ("credibility" if options.credibility else "generators", *_fallbacks(options))
    one.method = next((name for name in choices if name in one.estimates), "none")


def _fallbacks(options: ReservingOptions) -> list[str]:
    return sorted(_FALLBACKS, key=lambda name: name != options.fallback)
