"""One layer of any type, as the pricing methods see it."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from treatyline.actuarial import NotComputable
from treatyline.actuarial.losses.clauses import Clauses, Reinstatements
from treatyline.actuarial.losses.contracts import Layer, Surplus, stop_loss


@dataclass(frozen=True)
class Cover:
    """Terms at 100%, in the treaty's currency.

    Attributes:
        stated: As worded, before the index clause and the bound that reinstatements set.
        surplus: Takes its part of each loss before `stated` applies.
        index_factor: What the index clause is expected to do to a claim. None is unknown.
    """

    type: str
    stated: Layer
    clauses: Clauses
    surplus: Surplus | None = None
    index_factor: float | None = None

    @classmethod
    def of(cls, row: Any, index_factor: float | None = None) -> "Cover":
        """Read the columns of the `treaties` and `clauses` tables.

        Raises:
            NotComputable: A term is missing, or means nothing on this type of treaty.
        """

        def term(name: str, blank: float) -> float:
            return blank if pd.isna(value := getattr(row, name)) else float(value)

        kind, clauses = row.type, Clauses.of(row)
        retention, limit = term("retention", 0), term("limit", math.inf)
        aad, aal = term("aad", 0), term("aal", math.inf)
        if kind != "xl" and (clauses.reinstatements != Reinstatements() or clauses.index):
            raise NotComputable("only an xl layer can have reinstatements or an index clause")
        if math.isinf(limit) and clauses.reinstatements != Reinstatements():
            raise NotComputable("it has reinstatements, but no limit to reinstate")
        if max(clauses.reinstatements.rates, default=0) >= 10:
            raise NotComputable("one of its reinstatement_rates is 1,000% or more: 100% is 1")
        if kind in ("quota_share", "direct"):
            if retention:
                raise NotComputable(f"a retention cannot apply to the type {kind}")
        elif pd.isna(row.retention):
            raise NotComputable("it has no retention")
        if kind == "stop_loss":
            return cls(kind, stop_loss(retention + aad, min(limit, aal)), clauses)
        if kind == "surplus":
            if clauses.per_event:
                raise NotComputable("a surplus cedes risk by risk, not by event")
            return cls(kind, Layer(0.0, aad=aad, aal=aal), clauses, Surplus(retention, limit))
        return cls(kind, Layer(retention, limit, aad, aal), clauses, None, index_factor)

    @property
    def is_proportional(self) -> bool:
        return self.type not in ("xl", "stop_loss")

    @property
    def line(self) -> float:
        """What a rate on line is a rate on."""
        return {"xl": self.stated.limit, "stop_loss": self.stated.aal}.get(self.type, math.inf)

    @property
    def expected_index_factor(self) -> float:
        if self.clauses.index and self.index_factor is None:
            raise NotComputable("its index clause cannot be applied without dates of payment")
        return self.index_factor or 1.0

    @property
    def terms(self) -> Layer:
        """The terms that a modelled claim meets."""
        return self.indexed(self.expected_index_factor)

    def indexed(self, factor: float) -> Layer:
        index = self.clauses.index
        layer = index.applied(self.stated, factor) if index else self.stated
        return layer.with_reinstatements(self.clauses.reinstatements.count)
