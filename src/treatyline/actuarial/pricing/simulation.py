"""The frequency-severity price by Monte Carlo, as a check on the exact one."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from treatyline.actuarial import NotComputable
from treatyline.actuarial.losses.aggregate import year_loss
from treatyline.actuarial.losses.generators import Generator
from treatyline.actuarial.pricing.covers import Cover
from treatyline.actuarial.pricing.estimates import Estimate, from_years
from treatyline.actuarial.pricing.modelled import LEVEL, claims_to
from treatyline.actuarial.sampling import quantile, quantile_error, stream

_CELLS_AT_ONCE = 2**20
_MOST_CELLS = 3e8


def simulated(generators: Sequence[Generator], cover: Cover, years: int, seed: int) -> Estimate:
    """Draw years of dated losses, and pass them through the terms claim by claim."""
    if len(generators) > 1:
        raise NotComputable("only a single generator is simulated")
    claims, [generator] = claims_to(generators, cover), generators
    terms, exact_sd = claims.layer, year_loss(claims).sd
    if not claims.frequencies:
        raise NotComputable("no modelled loss reaches the retention")
    [count], random = claims.frequencies, stream(seed, "price", terms.retention)
    if count.mean * years > _MOST_CELLS:
        raise NotComputable("it has too many claims to simulate that many years")
    mixing = 1.0 if math.isinf(count.size) else random.gamma(count.size, 1 / count.size, years)
    counts = random.poisson(count.mean * mixing, years)
    reach = generator.severity.survival(terms.retention)
    ceded, reinstated = np.zeros(years), np.zeros(years)
    for number in np.unique(counts[counts > 0]):
        alike = np.flatnonzero(counts == number)
        for block in np.array_split(alike, math.ceil(len(alike) * number / _CELLS_AT_ONCE)):
            shape = len(block), number
            losses = generator.severity.inverse_survival(reach * (1 - random.random(shape)))
            cessions = terms.in_order(terms.per_claim(losses))
            unexpired = 1 - np.sort(random.random(shape))
            premiums = cover.clauses.reinstatements.premiums(terms, cessions, unexpired)
            ceded[block], reinstated[block] = cessions.sum(axis=1), premiums.sum(axis=1)
    estimate, ordered = from_years(ceded, reinstated, np.ones(years), cover.clauses), np.sort(ceded)
    if math.isinf(exact_sd):
        # A sample's variance is finite even where the law's is not.
        estimate = replace(estimate, sd=math.inf)
    figures = {
        "std_error": estimate.sd / math.sqrt(years),
        "reinstatement_error": float(reinstated.std()) / math.sqrt(years),
        "q995": quantile(ordered, LEVEL),
        "q995_error": quantile_error(ordered, LEVEL),
    }
    return replace(estimate, figures=figures, is_partial=estimate.mean == 0)
