"""Simulate what is still to come on layers that share losses, generators or assumptions."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from treatyline.actuarial import Floats
from treatyline.actuarial.calibration.laws import GeneratorLaw
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.sampling import stream
from treatyline.actuarial.treaty.patterns import LinePatterns
from treatyline.actuarial.treaty.valuation import ReservingOptions
from treatyline.actuarial.treaty.valued import Valued

# Past this many late claims a layer's total is drawn whole, from its exact mean and variance.
_MANY_CLAIMS = 300
_BLOCK_CLAIMS = 2_000_000


class _Feed(NamedTuple):
    """A generator's late claims on one layer, and its chance of reaching that layer."""

    place: int
    late: Frequency
    reach: float


class Simulation:
    """Outcomes of the IBNR. Equal names give equal draws, which is what ties layers together."""

    def __init__(self, patterns: LinePatterns, options: ReservingOptions) -> None:
        self._patterns, self._options, self.size = patterns, options, options.simulations
        # The layers of a treaty have the same errors, year after year.
        self._errors = lru_cache(maxsize=32)(self._error)

    def outcomes(self, layers: Sequence[Valued]) -> list[Floats]:
        """Return each layer's IBNR, for layers of one underwriting year."""
        totals: list[Floats] = [np.zeros(self.size) for _ in layers]
        feeds: dict[str, list[_Feed]] = defaultdict(list)
        compounded = [self._is_compounded(one) for one in layers]
        for place, one in enumerate(layers):
            if compounded[place]:
                position = one.positions[one.method]
                late = position.counts_up_to(one.earned).by_generator
                for (name, reach), count in zip(position.claims.reaches.items(), late, strict=True):
                    feeds[name] += [_Feed(place, count, reach)] * (count.mean > 0)
        factors = {
            f.place: self._frequency_error(layers[f.place]) for own in feeds.values() for f in own
        }
        for name in sorted(name for name in feeds if feeds[name]):
            self._add_late_claims(name, feeds[name], layers, factors, totals)
        self._add_open_claims(layers, totals)

        results: list[Floats] = []
        for one, total, is_compounded in zip(layers, totals, compounded, strict=True):
            terms, known = one.layer.terms, one.position
            outcome = terms.per_year(known.closed_losses + total)
            outcome = (outcome - terms.per_year(known.reported_losses)) * one.layer.to_books
            if one.open_losses:
                # Case reserves may have limited what is released.
                outcome += one.ibner - known.ibner * one.layer.to_books
            results.append(outcome if is_compounded else outcome + self._whole_ibnyr(one))
        return results

    def _is_compounded(self, one: Valued) -> bool:
        position = one.booked_position
        return bool(position and position.counts_up_to(one.earned).mean <= _MANY_CLAIMS)

    def _add_late_claims(
        self,
        name: str,
        feeds: list[_Feed],
        layers: Sequence[Valued],
        factors: dict[int, Floats],
        totals: list[Floats],
    ) -> None:
        first = layers[feeds[0].place].layer
        law, random = first.generators[name].law, self._stream("late", name, first.row.uw_year)
        assert isinstance(law, GeneratorLaw)
        severity, links = (
            law.generator.severity,
            [layers[f.place].layer.generators[name] for f in feeds],
        )
        retentions = [
            layers[feed.place].layer.terms.retention / link.to_terms
            for feed, link in zip(feeds, links, strict=True)
        ]
        lowest = max(min(retentions), severity.threshold)

        # One draw of the parameters serves all the generator's years.
        parameters, chosen = self._stream("parameters", name), np.zeros(self.size, int)
        error = _lognormal(parameters.standard_normal(self.size), law.frequency_error)
        scales: Floats = np.zeros(1)
        shapes = scales
        if law.draws:
            scales, shapes = law.draws
            chosen = parameters.integers(len(scales), size=self.size)
        drawn = severity.with_parameters(scales, shapes) if law.draws else severity
        reach = np.atleast_1d(drawn.survival(lowest))[chosen]

        # Each layer has learnt from its own claims, so their gamma risks differ, but rank alike.
        ranks = random.permutation(self.size)
        rates = [
            feed.late.mean / feed.reach * reach * error * factors[feed.place] for feed in feeds
        ]
        for rate, size in zip(rates, (feed.late.size for feed in feeds), strict=True):
            if math.isfinite(size):
                rate *= np.sort(random.gamma(size, 1 / size, self.size))[ranks]
        highest = np.max(rates, axis=0)
        counts = random.poisson(highest)
        for block in np.array_split(np.arange(self.size), counts.sum() // _BLOCK_CLAIMS + 1):
            year = np.repeat(block, counts[block])
            if law.draws:
                drawn = severity.with_parameters(scales[chosen[year]], shapes[chosen[year]])
            losses = drawn.inverse_survival((1 - random.random(len(year))) * reach[year])
            # A layer that expects fewer claims takes the first of the same ones.
            marks = random.random(len(year)) * highest[year]
            for feed, link, rate in zip(feeds, links, rates, strict=True):
                paid = layers[feed.place].layer.terms.per_claim(losses * link.to_terms)
                totals[feed.place] += np.bincount(
                    year, np.where(marks < rate[year], paid, 0), self.size
                )

    def _add_open_claims(self, layers: Sequence[Valued], totals: list[Floats]) -> None:
        for treaty, tower in groupby(enumerate(layers), lambda pair: pair[1].layer.row.treaty_id):
            losses = [(loss, place, one) for place, one in tower for loss in one.open_losses]
            if not losses:
                continue
            row = losses[0][2].layer.row
            random = self._stream("open", treaty, row.uw_year)
            shared = self._stream("development", row.lob).standard_normal(self.size)
            losses.sort(key=lambda found: found[0].loss)
            for _, same in groupby(losses, lambda found: found[0].loss):
                scores = random.standard_normal(self.size)
                for loss, place, one in same:
                    cost, error = loss.cost, loss.error
                    final = cost.scale * np.exp(cost.shape * scores + error * (shared - error / 2))
                    totals[place] += np.maximum(one.layer.terms.per_claim(final) - loss.floor, 0)

    def _frequency_error(self, one: Valued) -> Floats:
        """What pricing's frequency, and a fitted pattern's late share, may truly be off by."""
        row, pattern = one.layer.row, self._patterns.about(one.layer)
        own, line = one.credibility.errors(one.method == "credibility")
        errors = {
            ("treaty", row.lob, row.treaty_id): own,
            ("line", row.lob): line,
            ("pattern", row.lob): np.nan_to_num(pattern.late_error),
        }
        factor = np.ones(self.size)
        for names, error in errors.items():
            if error:
                factor *= self._errors(names, float(error))
        return factor

    def _whole_ibnyr(self, one: Valued) -> Floats | float:
        if not one.booked or (mean := one.booked.ibnyr) <= 0:
            return 0.0
        random = self._stream("whole", *one.layer.key.values())
        sd = one.assumed_sd(mean, self._options.loss_ratio_cv)
        if position := one.booked_position:
            exact = position.loss_up_to(one.earned).sd * one.layer.to_books
            sd = exact if math.isfinite(exact) else sd
        elif size := one.assumed_claim:
            claims = random.poisson(mean / size * self._frequency_error(one))
            return np.minimum(size * claims, one.cover_left)
        if sd <= 0:
            return mean
        drawn = random.gamma((mean / sd) ** 2, sd**2 / mean, self.size)
        return np.minimum(drawn * self._frequency_error(one), one.cover_left)

    def _error(self, names: tuple[object, ...], size: float) -> Floats:
        return _lognormal(self._stream(*names).standard_normal(self.size), size)

    def _stream(self, *names: object) -> np.random.Generator:
        return stream(self._options.seed, "ranges", *names)


def _lognormal(scores: Floats, error: float) -> Floats:
    """Return factors with mean 1 and this coefficient of variation."""
    spread = math.sqrt(math.log1p(error**2))
    return np.exp(spread * (scores - spread / 2))
