"""The frequency-severity price, from the exact law of the year."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from treatyline.actuarial import LEVEL, NotComputable
from treatyline.actuarial.losses.aggregate import AggregateLoss, year_loss
from treatyline.actuarial.losses.clauses import Band, Clauses
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.generators import Generator, LayerClaims
from treatyline.actuarial.pricing.accounts import Account
from treatyline.actuarial.pricing.covers import Cover
from treatyline.actuarial.pricing.estimates import Estimate

_NOISE = 1e-9
# With more claims a year, the quantile's grid is coarser than a claim.
_MOST_CLAIMS = 10_000
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
# Dates crowd towards inception, where a busy layer uses its first reinstatements.
_DATES = ((_NODES + 1) / 2) ** 3
_DATE_WEIGHTS = 1.5 * ((_NODES + 1) / 2) ** 2 * _WEIGHTS


def modelled(generators: Sequence[Generator], cover: Cover) -> Estimate:
    """Price a year of these generators, with the chances of touching and using up the layer."""
    claims, clauses = claims_to(generators, cover), cover.clauses
    loss = year_loss(claims)
    estimate = priced_year(loss, clauses, loss.terms.limit)
    figures = _chances(generators, loss)
    if claims.expected_count <= _MOST_CLAIMS:
        figures["q995"] = float(loss.quantiles([LEVEL])[0])
    caveats = estimate.caveats
    if clauses.annuity.kind != "additional":
        caveats += ("its annuity clause is not applied, since modelled losses name no annuities",)
    if not claims.frequencies:
        caveats += ("no modelled loss reaches the retention",)
    return replace(estimate, figures=figures, caveats=caveats, is_partial=not claims.frequencies)


def claims_to(generators: Sequence[Generator], cover: Cover) -> LayerClaims:
    if cover.surplus:
        raise NotComputable("a surplus needs each loss's sum insured, which no generator models")
    if cover.type != "xl" and any(g.severity.threshold > 0 for g in generators):
        raise NotComputable("it covers every loss, and those below the threshold are not modelled")
    return LayerClaims(generators, cover.terms)


def priced_year(loss: AggregateLoss, clauses: Clauses, limit: float) -> Estimate:
    """`limit` is what a reinstatement restores."""
    bands = clauses.reinstatements.bands(limit, loss.terms.aal)
    unexpired = [_unexpired(loss, band) if band.pro_rata_time else 1.0 for band in bands]
    account = Account(clauses, loss, limit, unexpired=unexpired, aal=loss.terms.aal)
    caveats: tuple[str, ...] = ()
    if clauses.profit_commission and any(band.pro_rata_time for band in bands):
        caveats = ("its profit commission takes each reinstatement at its mean date",)
    return Estimate(loss.mean, loss.sd, account.reinstatement_factor, account.returns, {}, caveats)


def _unexpired(loss: AggregateLoss, band: Band) -> float:
    """Return the mean part of the period that is left when the band is used.

    With losses spread evenly, an amount used at date t is counted at every later date. So the
    time-weighted use is the integral, over t, of the band's expected use by t.
    """

    def used(by: float) -> float:
        part = replace(loss, counts=replace(loss.counts, share=by))
        return part.limited_mean(band.top) - part.limited_mean(band.bottom)

    whole = used(1.0)
    weighted = math.fsum(w * used(date) for date, w in zip(_DATES, _DATE_WEIGHTS, strict=True))
    return min(max(weighted / whole, 0.0), 1.0) if whole > 0 else 0.0


def _chances(generators: Sequence[Generator], loss: AggregateLoss) -> dict[str, float]:
    """All three are before the annual terms."""
    retention, limit = loss.terms.retention, loss.terms.limit

    def any_above(amount: float) -> float:
        counts = [g.frequency.thinned(float(g.severity.survival(amount))) for g in generators]
        hazards = (
            c.mean if math.isinf(c.size) else c.size * math.log1p(c.mean / c.size) for c in counts
        )
        return -math.expm1(-math.fsum(hazards))

    attachment = any_above(retention)
    chances = {"expected_claims": loss.claims.expected_count, "attachment_probability": attachment}
    if math.isfinite(limit):
        # A total loss of exactly the top of the layer uses it up.
        single = any_above(retention + limit * (1 - 1e-9))
        chances["single_exhaustion_probability"] = single
        one_limit = replace(loss, terms=Layer(retention, limit), coarse=True)
        try:
            reached = 1 - one_limit.probability_below(limit)
        except NotComputable:
            # A limit too wide for the grid costs the price this figure alone.
            return chances
        # Rounding in the FFT must not pass for a return period.
        reached = reached if reached > _NOISE else 0.0
        chances["exhaustion_probability"] = min(max(reached, single), attachment)
    return chances
