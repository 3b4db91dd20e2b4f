"""What a cover makes of one generator's past losses, before its annual terms."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.losses.indices import Index
from treatyline.actuarial.pricing.covers import Cover
from treatyline.actuarial.pricing.past import Integers, Past

_FEWEST_CLAIMS = 5


@dataclass(frozen=True)
class PastClaims:
    """A history's risks or events under one cover, in the treaty's currency.

    Attributes:
        sizes: What each counts for against the retention, less what the index clause takes.
        factors: What the index clause does to each one's terms.
        triangle: The layer losses, and their number, by year and age. None without booking dates.
    """

    years: Integers
    dates: NDArray[np.datetime64]
    sizes: Floats
    factors: Floats
    layer_losses: Floats
    triangle: Floats | None


def past_claims(past: Past, rate: float, cover: Cover, index: Index | None) -> PastClaims:
    """Group the losses, then apply the index clause, the annuity clause and the terms per claim.

    Args:
        rate: Converts the generator's currency to the treaty's.
        index: That of the cover's index clause.
    """
    rows, clauses = past.rows, cover.clauses
    _, first, claim = np.unique(
        rows["event" if clauses.per_event else "loss"], return_index=True, return_inverse=True
    )

    def by_claim(values: Floats) -> Floats:
        return np.bincount(claim, values, len(first)).astype(float)

    def extreme(pick: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
        picked = values[first]
        pick.at(picked, claim, values)
        return picked

    amounts, annuities = rate * rows["amount"], rate * rows["annuity"]
    valued = np.zeros(len(claim))
    for row in np.flatnonzero(annuities):
        valued[row] = clauses.annuity.valued(annuities[row], rows["annuity_years"][row])[0].sum()
    lump_sums, capitals = by_claim(amounts), by_claim(valued)
    instalments, totals = by_claim(annuities * rows["annuity_years"]), lump_sums + capitals

    factors = np.ones(len(first))
    if clauses.index:
        order = np.argsort(claim, kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(claim))[:-1]) if len(claim) else []
        factors = np.array([_index_factor(past, own, cover, index) for own in groups])
    parts: Floats = np.ones(len(first))
    if cover.surplus:
        insured = rate * extreme(np.fmax, rows["sum_insured"])
        if np.isnan(insured).any():
            raise NotComputable(f"a loss of {past.name} has no sum_insured, which a surplus needs")
        parts = cover.surplus.ceded(1.0, insured)

    layer_losses, triangle = np.zeros(len(first)), None
    is_dated = len(claim) > 0 and not np.isnan(rows["age"]).any()
    if is_dated and np.isnan(past.reported).any():
        triangle = np.zeros((2, len(past.years), past.valuation.year - past.years[0] + 1))
        ages = np.minimum(rows["age"].astype(int), past.valuation.year - rows["year"])
        known = np.zeros((len(first), triangle.shape[2]))
        np.add.at(known, (claim, ages), amounts + valued)
    for factor in np.unique(factors):
        alike, terms = np.flatnonzero(factors == factor), cover.indexed(factor)
        layer_losses[alike] = terms.per_claim(totals[alike])
        for n in alike[capitals[alike] != 0]:
            layer_losses[n] = clauses.annuity.layer_loss(
                terms, lump_sums[n], capitals[n], instalments[n]
            )
        if triangle is not None:
            by_age = parts[alike, None] * terms.per_claim(known[alike].cumsum(axis=1))
            places = np.searchsorted(past.years, rows["year"][first][alike])
            np.add.at(triangle[0], places, by_age)
            np.add.at(triangle[1], places, by_age > 0)
    if cover.type != "xl":
        # These covers share in a recovery, even one that is not tied to its loss.
        layer_losses += np.minimum(totals, 0)
    dates = extreme(np.fmin, rows["date"])
    return PastClaims(
        rows["year"][first], dates, totals / factors, factors, parts * layer_losses, triangle
    )


def _index_factor(past: Past, own: Integers, cover: Cover, index: Index | None) -> float:
    """Return one claim's factor: from its payments if they are dated, else the one expected."""
    rows, clause = past.rows, cover.clauses.index
    kinds, year = rows["kind"][own], int(rows["year"][own[0]])
    lags = np.where(kinds == "reserve", past.valuation.year - year, rows["lag"][own])
    if not clause or not index or (kinds == "incurred").any() or np.isnan(lags).any():
        return cover.expected_index_factor
    amounts = rows["amount"][own]
    for row, awarded in zip(own, lags, strict=True):
        if rows["annuity"][row]:
            more, delays = cover.clauses.annuity.valued(
                rows["annuity"][row], rows["annuity_years"][row]
            )
            amounts, lags = np.append(amounts, more), np.append(lags, awarded + delays)
    return clause.factor(amounts, past.index_ratios(index, year, lags))


def reported_shares(past: Past, triangle: Floats | None) -> tuple[Floats, str | None]:
    """Fill the unknown shares from the layer's own Chain Ladder, and say where it cannot."""
    unknown = np.isnan(past.reported)
    undeveloped = np.where(unknown, past.elapsed, past.reported)
    if triangle is None:
        return undeveloped, "no past loss is taken as still unreported" if unknown.any() else None
    losses, counts = triangle
    ages = past.valuation.year - past.years
    linked = ages[:, None] > np.arange(losses.shape[1] - 1)
    start, end, claims = (
        part.sum(axis=0, where=linked) for part in (losses[:, :-1], losses[:, 1:], counts[:, 1:])
    )
    # One claim that grows late must not multiply every younger year.
    trusted = claims >= _FEWEST_CLAIMS
    steps = np.divide(start, end, out=np.ones_like(end), where=trusted)
    shares = np.append(np.cumprod(steps[::-1])[::-1], 1.0)[ages]
    if (losses[:, -1][unknown & (shares == 0)] > 0).any():
        return undeveloped, "its booking dates show no development, so its losses get none"
    thin = ~trusted & ~np.isclose(start, end)
    caveat = "too few of its claims are old enough to develop it in full" if thin.any() else None
    return np.where(unknown, shares, past.reported), caveat
