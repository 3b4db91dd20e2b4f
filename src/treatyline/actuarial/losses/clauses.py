"""The clauses of a treaty: what they do to its terms, and what they add to its account."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.losses.contracts import Layer


class Band(NamedTuple):
    """A stretch of the year's cession, and the premiums that a whole limit of it costs."""

    bottom: float
    top: float
    rate: float
    pro_rata_time: bool

    def used(self, ceded: ArrayLike) -> Floats:
        return np.clip(np.asarray(ceded, float), self.bottom, self.top) - self.bottom


@dataclass(frozen=True)
class Reinstatements:
    """Reinstatements pro rata to amount. One rate or flag may serve all; no rate is free."""

    count: float = math.inf
    rates: tuple[float, ...] = ()
    pro_rata_time: tuple[bool, ...] = ()

    def __post_init__(self) -> None:
        for name, values in ("rates", self.rates), ("pro rata time flags", self.pro_rata_time):
            if len(values) not in (0, 1, self.count):
                raise NotComputable(
                    f"its {name} are neither one for all reinstatements nor one each"
                )

    def bands(self, limit: float, aal: float = math.inf) -> list[Band]:
        """Return the bands that cost a premium, on the cession after the annual deductible.

        The last limit within the annual limit restores nothing, and is free.
        """
        if self.count == 0 or not any(self.rates):
            return []
        if math.isinf(limit):
            raise NotComputable("it has reinstatement rates, but no limit to reinstate")
        size = max(len(self.rates), len(self.pro_rata_time))
        rates = np.broadcast_to(self.rates, size).tolist()
        timed = np.broadcast_to(self.pro_rata_time or False, size).tolist()
        bands: list[Band] = []
        for rank, price in enumerate(zip(rates, timed, strict=True)):
            top = min(limit * (self.count if size == 1 else rank + 1), aal - limit)
            if bands and bands[-1][2:] == price:
                bands[-1] = bands[-1]._replace(top=top)
            else:
                bands.append(Band(limit * rank, top, *price))
        return [band for band in bands if band.rate > 0 and band.top > band.bottom]

    def premiums(self, layer: Layer, cessions: ArrayLike, unexpired: ArrayLike = 1.0) -> Floats:
        """Return each claim's reinstatement premium, per unit of premium.

        Args:
            layer: The terms that gave the cessions.
            cessions: A year's recoveries by date, on the last axis.
            unexpired: The part of the period left at each claim. Only timed bands read it.
        """
        to_date = np.cumsum(np.asarray(cessions, float), axis=-1)
        premiums = np.zeros_like(to_date)
        for band in self.bands(layer.limit, layer.aal):
            limits = np.diff(band.used(to_date), prepend=0.0) / layer.limit
            premiums += band.rate * limits * (np.asarray(unexpired) if band.pro_rata_time else 1)
        return premiums


@dataclass(frozen=True)
class IndexClause:
    """The stability clause: a claim's terms rise with the index at the dates it is paid."""

    index_id: str
    trigger: float = 0.0
    franchise: bool = True
    indexes_limit: bool = True

    def factor(self, amounts: ArrayLike, index_ratios: ArrayLike) -> float:
        """Return a claim's cost over its deflated cost.

        Args:
            amounts: Its payments, and what is outstanding.
            index_ratios: The index when each was paid or valued, over the base index.
        """
        nominal, ratios = np.asarray(amounts, float), np.asarray(index_ratios, float)
        past_trigger = ratios if self.franchise else ratios / (1 + self.trigger)
        # A rise of exactly the trigger must not pass it by a rounding error.
        deflators = np.where(ratios > (1 + self.trigger) * (1 + 1e-12), past_trigger, 1.0)
        cost, deflated = float(nominal.sum()), float((nominal / deflators).sum())
        return cost / deflated if min(cost, deflated) > 0 else 1.0

    def applied(self, layer: Layer, factor: float) -> Layer:
        """Index the terms per claim. Call it before `with_reinstatements`."""
        limit = layer.limit * factor if self.indexes_limit else layer.limit
        return replace(layer, retention=layer.retention * factor, limit=limit)


@dataclass(frozen=True)
class AnnuityClause:
    """How a level annuity, paid yearly in arrears for a certain term, is shared.

    `commutation` settles its capital value at the award. `proportional` pays, of every amount,
    the layer's part of that value. Under `additional`, instalments are ordinary payments.
    """

    kind: str = "additional"
    rate: float = 0.0

    def valued(self, annuity: float, years: int) -> tuple[Floats, Floats]:
        """Return the amounts that count towards the terms, and their years after the award."""
        delays = np.arange(1.0, years + 1)
        if self.kind == "additional":
            return np.full(years, annuity), delays
        return np.array([annuity * ((1 + self.rate) ** -delays).sum()]), np.zeros(1)

    def layer_loss(self, layer: Layer, lump_sum: float, valued: float, instalments: float) -> float:
        """Return the layer's undiscounted cost, from the annuity as `valued` and as paid."""
        counted = float(layer.per_claim(lump_sum + valued))
        if self.kind == "proportional" and counted > 0:
            return counted * (lump_sum + instalments) / (lump_sum + valued)
        return counted


@dataclass(frozen=True)
class Commission:
    """A rate on premium. Above `slide_from` it loses `slide` points a point of loss ratio."""

    highest: float = 0.0
    slide_from: float = 0.0
    slide: float = 0.0
    least: float = 0.0

    def rate(self, loss_ratio: ArrayLike) -> Floats:
        fall = self.slide * (np.asarray(loss_ratio, float) - self.slide_from)
        return np.clip(self.highest - fall, self.least, self.highest)

    @property
    def kinks(self) -> tuple[float, ...]:
        """The loss ratios at which the slide starts and stops."""
        if not self.slide:
            return ()
        return self.slide_from, self.slide_from + (self.highest - self.least) / self.slide


@dataclass(frozen=True)
class Clauses:
    """All that a layer's wording adds to its retention, limit and annual terms."""

    reinstatements: Reinstatements = Reinstatements()
    per_event: bool = False
    index: IndexClause | None = None
    annuity: AnnuityClause = AnnuityClause()
    commission: Commission = Commission()
    profit_commission: float = 0.0
    expense_allowance: float = 0.0
    no_claims_bonus: float = 0.0

    @classmethod
    def of(cls, row: Any) -> "Clauses":
        """Read the columns of the `treaties` and `clauses` tables. A missing one is blank.

        Raises:
            NotComputable: A term lacks another that it needs, or contradicts it.
        """

        def term(name: str, blank: Any = None) -> Any:
            value = getattr(row, name, None)
            return blank if pd.isna(value) else value

        for name, needed in NEEDS:
            if term(name) is not None and term(needed) is None:
                raise NotComputable(f"it has {name} but no {needed}")
        annuity = AnnuityClause(term("annuity_clause", "additional"), term("annuity_rate", 0.0))
        if annuity.kind != "additional" and term("annuity_rate") is None:
            raise NotComputable("it has annuity_clause but no annuity_rate")
        slide = (term(n, 0.0) for n in ("commission", "slide_from", "slide", "least_commission"))
        commission = Commission(*slide)
        if commission.least > commission.highest:
            raise NotComputable("its least_commission is above its commission")
        timed = _numbers(term("pro_rata_time", ""))
        if set(timed) - {0, 1}:
            raise NotComputable("its pro_rata_time is neither 0 nor 1")
        index = term("index_id") and IndexClause(
            row.index_id,
            term("index_trigger", 0.0),
            term("index_clause") != "excess",
            term("indexed_terms") != "retention",
        )
        if not index and (term("index_clause") == "excess" or term("indexed_terms") == "retention"):
            raise NotComputable("it has an index clause but no index_id")
        reinstatements = Reinstatements(
            float(term("reinstatements", math.inf)),
            _numbers(term("reinstatement_rates", "")),
            tuple(map(bool, timed)),
        )
        returns = ("profit_commission", "expense_allowance", "no_claims_bonus")
        return cls(
            reinstatements,
            term("loss_unit") == "event",
            index,
            annuity,
            commission,
            *(term(name, 0.0) for name in returns),
        )

    def profit(self, loss_ratio: ArrayLike, reinstated: ArrayLike = 0.0) -> Floats:
        """Return the result that profit commission is paid on, all per unit of premium."""
        outgo = np.asarray(loss_ratio) + self.commission.rate(loss_ratio) + self.expense_allowance
        return 1 + np.asarray(reinstated, float) - outgo

    def returns(
        self, loss_ratio: ArrayLike, reinstated: ArrayLike = 0.0
    ) -> tuple[Floats, Floats, Floats]:
        """Return a year's commission, profit commission and no-claims bonus, as rates."""
        return (
            self.commission.rate(loss_ratio),
            self.profit_commission * np.maximum(self.profit(loss_ratio, reinstated), 0),
            self.no_claims_bonus * (np.asarray(loss_ratio) <= 0),
        )


# A term, and another without which it means nothing.
NEEDS = (
    ("index_trigger", "index_id"),
    ("annuity_rate", "annuity_clause"),
    ("slide", "commission"),
    ("slide", "slide_from"),
    ("slide_from", "slide"),
    ("least_commission", "slide"),
    ("expense_allowance", "profit_commission"),
)


def _numbers(text: str) -> tuple[float, ...]:
    return tuple(map(float, text.split(";"))) if text else ()
