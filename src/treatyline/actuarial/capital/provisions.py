"""Claims and premium provisions of gross or ceded business. Payments fall in mid-year."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats
from treatyline.actuarial.capital.curves import Curves
from treatyline.actuarial.outward.items import PREMIUMS, flow_matrix, scaled

PROVISIONS = ("claims", "premium")
# What rounding error leaves of a settled year needs no pattern and no curve.
_PLACES = 5
LackKind = Literal["segment", "premium", "valuation"]


class Lack(NamedTuple):
    """What one row is missing. Catastrophe scenarios need its segment and its premium too."""

    place: int
    text: str
    kind: LackKind = "valuation"


@dataclass(frozen=True, eq=False)
class Provisions:
    """`rows` has the amounts of `outward.items`, with `expense_rate` and `handling_rate`."""

    rows: pd.DataFrame
    curves: Curves
    years: int

    def column(self, name: str) -> Floats:
        return self.rows[name].to_numpy(float)

    @cached_property
    def reserves(self) -> Floats:
        return np.round(self.column("outstanding") + self.column("ibnr"), _PLACES)

    @cached_property
    def unexpired(self) -> Floats:
        return np.round(self.column("unexpired_loss"), _PLACES)

    @cached_property
    def _reinstatements(self) -> Floats:
        return np.round(self.column("reinstatement_premium"), _PLACES)

    @cached_property
    def _shares(self) -> Floats:
        return flow_matrix(self.rows["flows"], self.years)

    @cached_property
    def flows(self) -> Floats:
        """Provisions by rows by years ahead."""
        loaded = 1 + self.column("handling_rate")
        claims = scaled(self.reserves, loaded) - self._reinstatements
        losses = np.array([claims, scaled(self.unexpired, loaded)])
        found = scaled(losses[..., None], self._shares)
        expenses = scaled(self.column("unearned_premium"), self.column("expense_rate"))
        found[1, :, 0] += expenses - self.column("premium_to_come")
        return found

    @cached_property
    def _currencies(self) -> Any:
        return self.rows["currency"].to_numpy(object, na_value="unknown currency's")

    def _by_currency(self, times: Floats) -> Floats:
        places, currencies = pd.factorize(self._currencies)
        factors = [self.curves.factors(currency, times) for currency in currencies]
        return np.reshape(factors, (len(currencies), len(times)))[places]

    @cached_property
    def _times(self) -> Floats:
        return np.arange(self.years) + 0.5

    @cached_property
    def _factors(self) -> Floats:
        return self._by_currency(self._times)

    @cached_property
    def values(self) -> Floats:
        """Provisions by rows."""
        return scaled(self.flows, self._factors).sum(axis=-1)

    @cached_property
    def duration_weighted(self) -> Floats:
        """Each value times its modified duration: its fall for a unit rise in the curve."""
        return scaled(self.flows, self._times * self._factors ** (1 + 1 / self._times)).sum(axis=-1)

    @cached_property
    def later_premium(self) -> Floats:
        return scaled(self.column("earned_later"), self._factors[:, 1])

    def outlook(self, counted: Any) -> Floats:
        """Return these rows' best estimate at each year end from today, valued then."""
        worth = scaled(self.flows.sum(axis=0), self._factors)[counted]
        left = np.cumsum(worth[:, ::-1], axis=1)[:, ::-1]
        return scaled(left, 1 / self._by_currency(self._times - 0.5)[counted]).sum(axis=0)

    @cached_property
    def lacks(self) -> list[Lack]:
        rows = self.rows
        found: list[Lack] = []
        amounts = rows[["outstanding", "ibnr", "unexpired_loss", "premium_to_come", *PREMIUMS]]
        has_claims = (self.reserves != 0) | (self.unexpired != 0) | (self._reinstatements != 0)
        needs_rate = (self.flows != 0).any(axis=0) & ~np.isnan(self.flows).any(axis=0)
        needs_rate[:, 1] |= self.column("earned_later") != 0
        unrated = needs_rate & np.isnan(self._factors)
        is_fac, is_treaty = rows["type"] == "fac", rows["type"] == "treaty"
        is_plan = ~is_fac & ~is_treaty
        unplanned = (
            amounts[["unexpired_loss", "unearned_premium", "earned_next"]].isna().any(axis=1)
        )
        unpriced = amounts[list(PREMIUMS)].isna().any(axis=1)

        def note(wanting: Any, text: str, kind: LackKind = "valuation") -> None:
            places = np.flatnonzero(wanting)
            for place, row in zip(places.tolist(), rows.iloc[places].itertuples(), strict=True):
                found.append(Lack(place, text.format(row), kind))

        note(rows["segment"].isna() & (amounts != 0).any(axis=1), "{0.lob} in lines", "segment")
        note(is_fac & amounts["ibnr"].isna(), "ceded_reserves for the FAC of {0.lob}")
        note(~is_fac & amounts["ibnr"].isna(), "a reserve for {0.unit}")
        note(has_claims & np.isnan(self._shares[:, 0]), "a payment pattern for {0.lob}")
        plan = "next_premium, unearned_premium or loss_ratio for {0.lob}"
        note(is_plan & unplanned, plan, "premium")
        note(unpriced & ~(is_plan & unplanned), "the premium of {0.unit} {0.uw_year}", "premium")
        for currency in np.unique(self._currencies[unrated.any(axis=1)]):
            own = unrated & (self._currencies == currency)[:, None]
            text = self.curves.lack(currency, np.flatnonzero(own.any(axis=0)).max() + 1)
            found += [Lack(place, text) for place in np.flatnonzero(own.any(axis=1)).tolist()]
        unexplained = np.isnan(self.values.sum(axis=0))
        unexplained[[lack.place for lack in found]] = False
        note(unexplained, "an amount of {0.unit} {0.uw_year}")
        return found
