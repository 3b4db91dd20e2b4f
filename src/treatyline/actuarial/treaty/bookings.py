"""What had been booked and advised on each layer, at this or any earlier quarter end.

Time runs backwards here, in quarters before the close: 0 is the close itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import floats
from treatyline.actuarial.treaty.book_layers import KEY_TYPES, BookLayer

# An estimate under this part of the treaty's lowest retention is a precaution, not a valuation.
_MATERIAL = 0.5


@dataclass(frozen=True)
class Standing:
    """One layer at one quarter end. Money is at our share, in the reporting currency.

    Attributes:
        reported_losses: The layer's part of its claims before annual terms, at 100% and in the
            treaty's currency.
        open_claims: Reported or not.
        unvalued_claims: Those of them that are reported, and have no ground-up cost.
    """

    premium: float
    reinstatement_premium: float
    paid: float
    incurred: float
    reported_claims: int
    reported_losses: float
    erosion_unknown: bool
    open_claims: int
    unvalued_claims: int


class Bookings:
    """Each loss's states, from the quarter `since` which it stood `until` it was superseded.

    A loss is a claim or, on a per-event layer, an event. `place` is its layer's in `layers`.
    """

    def __init__(
        self, layers: Sequence[BookLayer], states: pd.DataFrame, premiums: pd.DataFrame
    ) -> None:
        self.layers = _layer_frame(layers)
        places = self.layers[list(KEY_TYPES)].reset_index(names="place")
        self._premiums = premiums.merge(places, on=list(KEY_TYPES))
        states = states.merge(places, on=list(KEY_TYPES)).drop(columns=list(KEY_TYPES))
        own = self.layers[["tower", "retention", "limit", "is_xl", "lowest", "rate"]]
        own = own.iloc[states["place"]].reset_index(drop=True)

        above = (states["fgu"] - own["retention"]).where(own["is_xl"])
        states["layer_loss"] = above.clip(0, own["limit"])
        # A conversion can leave a claim that sits on the retention a hair above it.
        states["is_reported"] = (above > 1e-5).where(above.notna(), states["incurred"] > 0)
        states["is_reported"] = states["is_reported"].astype(bool)
        states["cost"] = (states["fgu"] * own["rate"]).where(own["is_xl"])
        states["is_material"] = states["is_reported"] | (
            states["cost"] >= _MATERIAL * own["lowest"]
        )
        states["loss"] = states.groupby([own["tower"], "loss_id"]).ngroup()
        reported = states["since"].where(states["is_reported"])
        states["first_reported"] = reported.groupby([states["place"], states["loss"]]).transform(
            "max"
        )
        advised = states["since"].where(states["is_material"])
        states["first_advised"] = advised.groupby(states["loss"]).transform("max")
        self.states = states.sort_values(["place", "loss", "since"], ascending=[True, True, False])

    def losses(self, ago: int) -> pd.DataFrame:
        """Return each layer's losses as they then stood."""
        return self.states[(self.states["since"] >= ago) & (self.states["until"] < ago)]

    def standings(self, ago: int) -> list[Standing]:
        losses = self.losses(ago)
        booked = self._premiums[self._premiums["since"] >= ago]

        def total(rows: pd.DataFrame, values: Any) -> Any:
            return np.bincount(rows["place"], np.nan_to_num(values), len(self.layers))

        incurred, unvalued = total(losses, losses["incurred"]), losses["layer_loss"].isna()
        is_open = losses["is_open"] & losses["is_reported"]
        lacks_ground_up = total(losses, unvalued) > 0
        # Under an index clause each claim has terms of its own, which only its booking shows.
        # Booked amounts come after the annual deductible, so any at all mean that it is used up.
        worked_back = (incurred / self.layers["to_books"] + self.layers["aad"]).where(
            (lacks_ground_up | self.layers["is_indexed"]) & (incurred > 0), 0.0
        )
        columns = (
            total(booked, booked["premium"]),
            total(booked, booked["reinstatement_premium"]),
            total(losses, losses["paid"]),
            incurred,
            total(losses, losses["is_reported"]).astype(int),
            np.maximum(total(losses, losses["layer_loss"]), worked_back),
            lacks_ground_up & (incurred <= 0) & (self.layers["aad"] > 0),
            total(losses, losses["is_open"] & (is_open | ~unvalued)).astype(int),
            total(losses, is_open & unvalued).astype(int),
        )
        return [Standing(*row) for row in zip(*(c.tolist() for c in columns), strict=True)]

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """The ground-up estimates of each loss, once however many layers were told of them."""
        valued = self.states.assign(cost=self.states["cost"].fillna(self._worked_back))
        valued = valued[valued["cost"].notna()]
        path = valued.sort_values(["loss", "since", "place"], ascending=[True, False, True])
        path = path.drop_duplicates(["loss", "since"])
        until = path.groupby("loss")["since"].shift(-1, fill_value=-1)
        return path.assign(until=until, lob=self.layers["lob"].to_numpy()[path["place"]])

    @property
    def _worked_back(self) -> pd.Series:
        """The cost that a booking implies, where an advice drops the `fgu` that an earlier gave."""
        states = self.states
        before = states.groupby(["place", "loss"])["cost"].ffill()
        rate, retention, limit, to_books = (
            self.layers[name].to_numpy()[states["place"]]
            for name in ("rate", "retention", "limit", "to_books")
        )
        amount = states["incurred"] / to_books
        cost = rate * (retention + amount.clip(lower=0))
        # Nil, or the whole limit, only bounds it.
        cost = cost.where(amount > 0, np.minimum(cost, before))
        return cost.where(amount < limit * (1 - 1e-6), np.maximum(cost, before)).where(
            before.notna()
        )


def _layer_frame(layers: Sequence[BookLayer]) -> pd.DataFrame:
    types = KEY_TYPES | {"lob": "str", "type": "str", "is_xl": "bool", "is_indexed": "bool"}
    types |= floats("age", "rate", "to_books", "retention", "limit", "aad")
    rows = [
        (
            *layer.key.values(),
            *(layer.row.lob, layer.row.type, layer.is_xl, bool(layer.clauses.index)),
            *(layer.row.age_months, layer.row.rate),
            *(layer.to_books, layer.terms.retention, layer.terms.limit, layer.terms.aad),
        )
        for layer in layers
    ]
    frame = pd.DataFrame(rows, columns=list(types)).astype(types)
    frame["tower"] = frame.groupby(["treaty_id", "uw_year"]).ngroup()
    retentions = (frame["retention"] * frame["rate"]).where(frame["is_xl"])
    frame["lowest"] = retentions.groupby(frame["tower"]).transform("min")
    return frame
