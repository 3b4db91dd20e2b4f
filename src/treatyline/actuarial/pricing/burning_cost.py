"""The burning cost: what a cover would have paid in past years, as if they were the next."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.calibration.fits import Fitter
from treatyline.actuarial.calibration.sample import Sample
from treatyline.actuarial.losses.aggregate import year_loss
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.generators import Generator, LayerClaims
from treatyline.actuarial.losses.indices import Index
from treatyline.actuarial.pricing.covers import Cover
from treatyline.actuarial.pricing.estimates import Estimate, from_years
from treatyline.actuarial.pricing.modelled import priced_year
from treatyline.actuarial.pricing.past import Integers, Past
from treatyline.actuarial.pricing.past_claims import (
    PastClaims,
    past_claims,
    reported_shares,
)


@dataclass(frozen=True)
class Source:
    """One history under the cover. `shares` is the part of each of its years that is known."""

    past: Past
    rate: float
    claims: PastClaims
    shares: Floats

    @property
    def level(self) -> float:
        return self.rate * self.past.complete_above

    @property
    def volume(self) -> float:
        """How many target years' worth of losses it has seen."""
        return float((self.past.exposures * self.shares).sum())


@dataclass(frozen=True)
class Burn:
    """A cover's past years, at 100%.

    Attributes:
        layer_losses: As known so far, before the annual terms.
        exposures: Over that of the target year.
        ceded: Developed to ultimate, after the annual terms.
        reinstated: The reinstatement premiums on that, per unit of premium.
    """

    sources: Sequence[Source]
    years: Integers
    counts: Integers
    layer_losses: Floats
    exposures: Floats
    reported: Floats
    ceded: Floats
    reinstated: Floats
    caveats: tuple[str, ...]

    @property
    def costs(self) -> Floats:
        """Each year's cession at the exposure of the target year."""
        return self.ceded / self.exposures

    @property
    def index_factor(self) -> float | None:
        """What the index clause did to all the past losses together."""
        deflated = sum(source.claims.sizes.sum() for source in self.sources)
        nominal = sum((s.claims.sizes * s.claims.factors).sum() for s in self.sources)
        return float(nominal / deflated) if deflated > 0 else None

    @property
    def weights(self) -> Floats:
        return self.exposures * self.reported


def burn(
    pasts: Sequence[tuple[Past, float]], cover: Cover, index: Index | None, inception: date
) -> Burn:
    """Pass each year's losses through the cover, in date order.

    Args:
        pasts: Each history, with the rate from its currency to the treaty's.
        index: That of the cover's index clause.
        inception: Past periods are taken to have begun on its anniversaries.
    """
    sources: list[Source] = []
    caveats: list[str] = []
    for past, rate in pasts:
        claims = past_claims(past, rate, cover, index)
        shares, doubt = reported_shares(past, claims.triangle)
        sources.append(Source(past, rate, claims, shares))
        caveats += filter(None, (*past.caveats, doubt))
    years = reduce(np.intersect1d, (s.past.years[s.shares > 0] for s in sources))
    if not len(years):
        raise NotComputable("its generators have no year of history in common")
    begun = {int(year) for s in sources for year in s.past.years[s.past.reported != 0]}
    if left_out := sorted(begun - set(years)):
        caveats.append(f"its history cannot use {', '.join(map(str, left_out))}")
    exposures, reported = _volumes(sources, years)

    in_year, dates, factors, losses = (
        np.concatenate([getattr(s.claims, name)[s.claims.layer_losses != 0] for s in sources])
        for name in ("years", "dates", "factors", "layer_losses")
    )
    unexpired, reinstatements = _unexpired(dates, inception), cover.clauses.reinstatements
    if any(reinstatements.pro_rata_time) and np.isnat(dates).any():
        caveats.append("a loss without an occurrence_date is reinstated as of mid-year")
    order = np.lexsort((losses, -unexpired))
    counts, totals, ceded, reinstated = np.zeros((4, len(years)))
    for n, year in enumerate(years):
        if len(own := order[in_year[order] == year]):
            counts[n], totals[n] = len(own), losses[own].sum()
            # At this mean factor the year uses as many limits as its claims do, each at its own.
            deflated = (losses[own] / factors[own]).sum()
            terms = cover.indexed(totals[n] / deflated if deflated else 1.0)
            # The annual terms of other types than xl are in effect loss ratios.
            size = 1.0 if cover.type == "xl" else exposures[n]
            cessions = terms.in_order(losses[own] / reported[n] / size)
            ceded[n] = size * cessions.sum()
            reinstated[n] = reinstatements.premiums(terms, cessions, unexpired[own]).sum()
    return Burn(
        sources,
        years,
        counts.astype(int),
        totals,
        exposures,
        reported,
        ceded,
        reinstated,
        tuple(dict.fromkeys(caveats)),
    )


def burning_cost(years: Burn, cover: Cover) -> Estimate:
    """Weigh the years by exposure and maturity, and add the cover that no loss has reached."""
    estimate = from_years(
        years.costs, years.reinstated / years.exposures, years.weights, cover.clauses
    )
    volume, caveats = float(years.weights.sum()), list(years.caveats)
    figures = {
        "burning_cost": estimate.mean,
        "plain_mean": float(years.costs.mean()),
        "burning_cv": estimate.sd / estimate.mean if estimate.mean else math.nan,
        "observed_total": float(years.layer_losses.sum()),
        "expected_claims": float(years.counts.sum()) / volume,
        "years": volume,
    }
    if cover.index_factor is None:
        cover = replace(cover, index_factor=years.index_factor)
    figures["index_factor"] = cover.expected_index_factor
    level = max(source.level for source in years.sources)
    is_partial = cover.stated.retention < level * (1 - 1e-9)
    if is_partial:
        caveats.append(f"the as-if history is complete only above {level:,.6g}, so this is too low")
    elif cover.type == "xl":
        try:
            estimate = _with_unused_cover(estimate, years.sources, cover)
            figures["unused_cover"] = estimate.mean - figures["burning_cost"]
        except NotComputable as reason:
            caveats.append(f"the cover above the largest loss is not priced, as {reason}")
    if not figures["burning_cost"]:
        caveats.append("no past year would have cost it anything")
    most = cover.indexed(max(s.claims.factors.max(initial=1.0) for s in years.sources))
    if estimate.mean > most.aal:
        estimate = replace(estimate, mean=most.aal)
        caveats.append("at the new exposure it would pass its annual limit, and is held there")
    if math.isfinite(most.aal):
        dearest = float(cover.clauses.reinstatements.premiums(most, [most.aal]).sum())
        estimate = replace(
            estimate, reinstatement_factor=min(estimate.reinstatement_factor, dearest)
        )
    return replace(estimate, figures=figures, caveats=tuple(caveats), is_partial=is_partial)


def _volumes(sources: Sequence[Source], years: Integers) -> tuple[Floats, Floats]:
    """Mix the histories by their burns, so that without annual terms those burns add up."""
    places = [np.searchsorted(source.past.years, years) for source in sources]
    exposures = np.array([s.past.exposures[at] for s, at in zip(sources, places, strict=True)])
    seen = exposures * [s.shares[at] for s, at in zip(sources, places, strict=True)]
    totals = [s.claims.layer_losses[np.isin(s.claims.years, years)].sum() for s in sources]
    weights = np.abs(totals) / seen.sum(axis=1) if any(totals) else None
    exposure, known = (np.average(part, axis=0, weights=weights) for part in (exposures, seen))
    return exposure, known / exposure


def _unexpired(dates: NDArray[Any], inception: date) -> Floats:
    def anniversary(years: NDArray[Any]) -> NDArray[Any]:
        month = years.astype("datetime64[M]") + (inception.month - 1)
        return month.astype("datetime64[D]") + (inception.day - 1)

    years = dates.astype("datetime64[Y]")
    years = years - (anniversary(years) > dates).astype(int)
    start, end = anniversary(years), anniversary(years + 1)
    return np.nan_to_num((end - dates) / (end - start), nan=0.5)


def _with_unused_cover(estimate: Estimate, sources: Sequence[Source], cover: Cover) -> Estimate:
    """Add what a Pareto tail would cost, less what it would if no loss passed the largest seen."""
    factor, terms = cover.expected_index_factor, cover.terms
    largest = factor * max(source.claims.sizes.max(initial=0.0) for source in sources)
    if largest >= terms.retention + terms.limit:
        return estimate
    tails = [_tail(source, terms.retention) for source in sources if len(source.claims.sizes)]
    if not tails:
        raise NotComputable("its history has no loss")

    def cost(limit: float) -> Floats:
        if limit <= 0:
            return np.zeros(3)
        loss = year_loss(LayerClaims(tails, replace(terms, limit=limit)))
        priced = priced_year(loss, cover.clauses, terms.limit)
        return np.array([priced.mean, priced.sd**2, priced.reinstatement_factor])

    mean, variance, reinstated = np.maximum(cost(terms.limit) - cost(largest - terms.retention), 0)
    return replace(
        estimate,
        mean=estimate.mean + mean,
        sd=math.sqrt(estimate.sd**2 + variance),
        reinstatement_factor=estimate.reinstatement_factor + reinstated,
    )


def _tail(source: Source, retention: float) -> Generator:
    past, losses = source.past, source.claims.sizes * source.claims.factors
    start = min(max(source.level, source.rate * past.experience.threshold), retention)
    sample, fitter = Sample.of(start, losses), Fitter(past.name, past.options, tested=False)
    if not (fit := fitter.plain("pareto", "mle", sample)).law:
        raise NotComputable(fit.reason)
    return Generator(past.name, Frequency(sample.size / source.volume), fit.law)
