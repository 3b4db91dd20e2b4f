"""The frequency-severity price by Monte Carlo, as a check on the exact one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from treatyline.actuarial import LEVEL, Floats, NotComputable
from treatyline.actuarial.losses.aggregate import year_loss
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.generators import Generator
from treatyline.actuarial.pricing.covers import Cover
from treatyline.actuarial.pricing.estimates import Estimate, from_years
from treatyline.actuarial.pricing.modelled import claims_to
from treatyline.actuarial.sampling import (
    quantile,
    quantile_error,
    quantile_rank,
    standard_deviation,
    stream,
)
from treatyline.actuarial.threads import in_threads

_CELLS_AT_ONCE = 2**16
_MOST_CELLS = 3e8


def simulated(generators: Sequence[Generator], cover: Cover, years: int, seed: int) -> Estimate:
    """Draw years of losses, and pass them through the terms. Dates are drawn if they matter."""
    if len(generators) > 1:
        raise NotComputable("only a single generator is simulated")
    claims, [generator] = claims_to(generators, cover), generators
    terms, exact_sd = claims.layer, year_loss(claims).sd
    if not claims.frequencies:
        raise NotComputable("no modelled loss reaches the retention")
    [count], [reach], name = claims.frequencies, claims.reaches.values(), ("price", terms.retention)
    if count.mean * years > _MOST_CELLS:
        raise NotComputable("it has too many claims to simulate that many years")
    reinstatements = cover.clauses.reinstatements
    bands = reinstatements.bands(terms.limit, terms.aal)
    ceded, reinstated = np.zeros(years), np.zeros(years)

    def simulate(block: tuple[int, slice]) -> None:
        number, own = block
        random, shape = stream(seed, *name, own.start), (number, own.stop - own.start)
        chances = (random.random(shape) - 1) * -reach
        losses = terms.per_claim(generator.severity.inverse_survival(chances))
        ceded[own] = terms.per_year(losses.sum(axis=0))
        if any(band.pro_rata_time for band in bands):
            unexpired = 1 - np.sort(random.random(shape[::-1]))
            premiums = reinstatements.premiums(terms, terms.in_order(losses.T), unexpired)
            reinstated[own] = premiums.sum(axis=1)
        else:
            for band in bands:
                reinstated[own] += band.used(ceded[own]) * (band.rate / terms.limit)

    in_threads(simulate, list(_blocks(count, years, stream(seed, *name))))
    estimate, ordered = from_years(ceded, reinstated, None, cover.clauses), _worst_in_order(ceded)
    if math.isinf(exact_sd):
        # A sample's variance is finite even where the law's is not.
        estimate = replace(estimate, sd=math.inf)
    figures = {
        "std_error": estimate.sd / math.sqrt(years),
        "reinstatement_error": standard_deviation(reinstated) / math.sqrt(years),
        "q995": quantile(ordered, LEVEL),
        "q995_error": quantile_error(ordered, LEVEL),
    }
    return replace(estimate, figures=figures, is_partial=estimate.mean == 0)


def _worst_in_order(ceded: Floats) -> Floats:
    """Sort the years that the quantile and its error read. The others are left at 0."""
    years = len(ceded)
    needed = min(years - quantile_rank(years, LEVEL) + math.isqrt(years) + 3, years)
    # Any part of the years gives a bound, and the last, which have most claims, a close one.
    bound = np.partition(ceded[-8 * needed :], -needed)[-needed]
    worst, ordered = np.sort(ceded[ceded >= bound]), np.zeros(years)
    ordered[-len(worst) :] = worst
    return ordered


def _blocks(
    count: Frequency, years: int, random: np.random.Generator
) -> Iterator[tuple[int, slice]]:
    """Yield a number of claims, from 1, and some of the years that have that many."""
    start = 0
    for number, alike in _years_by_count(count, years, random):
        size, end = max(_CELLS_AT_ONCE // max(number, 1), 1), start + alike
        for first in range(start, end if number else start, size):
            yield number, slice(first, min(first + size, end))
        start = end


def _years_by_count(
    count: Frequency, years: int, random: np.random.Generator
) -> Iterator[tuple[int, int]]:
    """No figure depends on the order of the years, so one multinomial draw gives their counts."""
    numbers, beyond = np.arange(64), 1.0
    while years:
        if math.isinf(count.size):
            above = special.gammainc(numbers + 1, count.mean)
        else:
            above = special.betainc(numbers + 1, count.size, count.mean / (count.mean + count.size))
        chances = -np.diff(np.minimum.accumulate([beyond, *above]), append=0.0) / beyond
        *found, years = random.multinomial(years, chances).tolist()
        yield from (pair for pair in zip(numbers.tolist(), found, strict=True) if pair[1])
        numbers, beyond = numbers[-1] + 1 + np.arange(min(2 * len(numbers), 2**16)), above[-1]
