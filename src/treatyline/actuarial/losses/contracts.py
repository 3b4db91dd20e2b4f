"""What each kind of treaty cedes of a loss. The clauses around that are in `clauses`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from treatyline.actuarial import Floats
from treatyline.actuarial.compiled import kernel


@dataclass(frozen=True)
class Layer:
    """An excess-of-loss layer at 100%, with its annual aggregate deductible and limit."""

    retention: float
    limit: float = math.inf
    aad: float = 0.0
    aal: float = math.inf

    def with_reinstatements(self, reinstatements: float) -> "Layer":
        """Bound the year by the limit and its reinstatements, unless the AAL is lower."""
        aal = min(self.aal, (reinstatements + 1) * self.limit)
        return Layer(self.retention, self.limit, self.aad, aal)

    def per_claim(self, ground_up: ArrayLike) -> Floats:
        """Return the layer's part of each loss, before the annual terms."""
        return (np.asarray(ground_up, float) - self.retention).clip(0, self.limit)

    def per_year(self, layer_losses: ArrayLike) -> Floats:
        """Apply the annual terms to a year's total of layer losses."""
        return (np.asarray(layer_losses, float) - self.aad).clip(0, self.aal)

    def in_order(self, layer_losses: ArrayLike) -> Floats:
        """Return what each claim recovers, given a year's layer losses by date on the last axis."""
        return np.diff(self.per_year(np.cumsum(layer_losses, axis=-1)), prepend=0.0)

    @property
    def has_annual_terms(self) -> bool:
        return self.aad > 0 or math.isfinite(self.aal)

    def in_years(self, layer_losses: Floats, years: Any) -> Floats:
        """Like `in_order`, for the claims of many years in one list by year and date."""
        if not (self.has_annual_terms and len(years)):
            return layer_losses
        losses = np.ascontiguousarray(layer_losses, float)
        return _in_years(losses, np.ascontiguousarray(years, np.int64), self.aad, self.aal)

    def eroded(self, layer_losses: float) -> "Layer":
        """Return the cover that is left after this total of layer losses."""
        used = float(self.per_year(layer_losses))
        aad, aal = _left(self.aad, layer_losses), _left(self.aal, used)
        return Layer(self.retention, self.limit, aad, aal)


@dataclass(frozen=True)
class QuotaShare:
    """The same part of every premium and loss."""

    rate: float = 1.0

    def ceded(self, amounts: ArrayLike) -> Floats:
        return self.rate * np.asarray(amounts, float)


@dataclass(frozen=True)
class Surplus:
    """Of each risk's premium and losses, the part that its sum insured has above the line."""

    line: float
    capacity: float = math.inf

    def ceded(self, amounts: ArrayLike, sums_insured: ArrayLike) -> Floats:
        insured = np.asarray(sums_insured, float)
        return np.asarray(amounts, float) * np.clip(insured - self.line, 0, self.capacity) / insured


def stop_loss(retention: float, limit: float = math.inf) -> Layer:
    """Return a stop loss, in amounts: it counts every loss in full and has only annual terms."""
    return Layer(0.0, aad=retention, aal=limit)


@kernel("float64[::1], int64[::1], float64, float64")
def _in_years(losses: Floats, years: Any, aad: float, aal: float) -> Floats:
    found, before = np.empty(len(losses)), 0.0
    for at, loss in enumerate(losses):
        if at and years[at] != years[at - 1]:
            before = 0.0
        after = before + loss
        # A claim that the terms leave alone is not rounded.
        if before >= aad and after <= aad + aal:
            found[at] = loss
        else:
            found[at] = min(min(max(after - aad, 0), aal) - min(max(before - aad, 0), aal), loss)
        before = after
    return found


def _left(term: float, used: float) -> float:
    """Amounts rounded to the cent can miss a term that they use up by a hair."""
    return 0.0 if used > term * (1 - 1e-7) else term - used
