"""The catastrophe scenarios: their gross losses, and what is left after reinsurance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.capital.premium_reserve import diversification
from treatyline.actuarial.capital.regime import Modules, Regime, aggregate
from treatyline.actuarial.capital.supplied import Supplied
from treatyline.actuarial.outward.covers import Cover
from treatyline.actuarial.outward.programme import Losses, cede

NATURAL = ("windstorm", "earthquake", "flood", "hail", "subsidence")
_LARGEST_RISKS = ("vessel", "platform", "aviation", "fire")
_LIABILITY = ("professional", "employers", "directors_officers", "other_liability", "np_liability")
_OTHER = ("transport", "np_transport", "miscellaneous", "np_casualty", "np_credit")
_INSURED = ("residential_insured", "commercial_insured", "industrial_insured")
_CREDITS = ("largest_credit", "second_credit")
_MOST_CLAIMS = 10_000


@dataclass(eq=False)
class Scenarios:
    """Each scenario falls on its business in proportion to next year's premium.

    Attributes:
        premiums: `lob, unit, catastrophe, region, largest_limit, premium` and `holder`: the place
            of the reinsurer that a fronted row passes to, or else -1.
        euro: The reporting currency's worth of a euro.
    """

    regime: Regime
    supplied: Supplied
    premiums: pd.DataFrame
    euro: float
    _claims: dict[str, int] = field(default_factory=dict)
    _scopes: dict[Any, Any] = field(default_factory=dict)
    _falls_on: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def gross(self) -> Modules:
        found = Modules(self.regime)
        for name in (*NATURAL, *_LARGEST_RISKS, "motor", "liability", "credit"):
            if row := self.supplied.row(name):
                found.put(name, self.supplied.amount, name)
                self._falls_on[name] = (self.premiums["lob"] == row.lob).to_numpy()
                self._claims[name] = 1
        computed = {"np_property": self._np_property, "motor": self._motor}
        computed |= dict.fromkeys(_LIABILITY, self._liability)
        computed |= dict.fromkeys(_OTHER, self._other)
        computed |= dict.fromkeys((*_CREDITS, "recession"), self._credit)
        for name, loss in computed.items():
            group = "credit" if loss == self._credit else name
            if not self.supplied.has("liability" if name in _LIABILITY else group):
                self._falls_on[name] = own = (self.premiums["catastrophe"] == group).to_numpy()
                rows = self.premiums[own]
                found.put(name, loss if len(rows) else lambda *_: 0.0, name, rows)
        for name in (*NATURAL, *_LARGEST_RISKS):
            if name not in found.amounts:
                found.put(name, self._fire if name == "fire" else self.supplied.amount, name)
        return found

    def _np_property(self, name: str, rows: pd.DataFrame) -> float:
        regime, self._claims[name] = self.regime, 1
        regions = np.bincount(rows["region"].to_numpy(int, na_value=0), rows["premium"])
        factor = regime["np_property_div_weight"] * diversification(regions.astype(float))
        return float(
            regime["np_property_multiplier"] * (regime["np_property_base"] + factor) * regions.sum()
        )

    def _motor(self, name: str, rows: pd.DataFrame) -> float:
        regime, self._claims[name] = self.regime, 1
        if "motor_floor_eur" not in regime:
            raise NotComputable(
                f"the supplied amount motor, as {regime.name} has no motor_floor_eur"
            )
        high, low = (self.supplied.amount(f"{kind}_limit_vehicles") for kind in ("high", "low"))
        if math.isnan(self.euro):
            raise NotComputable("an exchange rate for EUR")
        vehicles = high + regime["motor_low_limit_weight"] * low
        vehicles += regime["motor_capped_weight"] * min(low, regime["motor_count_cap"])
        loss = regime["motor_multiplier_eur"] * math.sqrt(vehicles)
        return float(self.euro * max(regime["motor_floor_eur"], loss))

    def _liability(self, name: str, rows: pd.DataFrame) -> float:
        if self.regime.is_qis5:
            raise NotComputable("the supplied amount liability")
        factor = self.regime["liability_factors"][_LIABILITY.index(name)]
        loss, own = factor * rows["premium"].sum(skipna=False), rows[rows["holder"] < 0]
        claim = self.regime["liability_limit_multiplier"] * own["largest_limit"].max(skipna=False)
        is_split = loss > 0 and claim > 0
        self._claims[name] = min(int(loss / claim) + 1, _MOST_CLAIMS) if is_split else 1
        return float(loss)

    def _other(self, name: str, rows: pd.DataFrame) -> float:
        factor = self.regime["other_factors"][_OTHER.index(name)]
        return float(factor * rows["premium"].sum(skipna=False))

    def _credit(self, name: str, rows: pd.DataFrame) -> float:
        if self.regime.is_qis5:
            raise NotComputable("the supplied amount credit")
        if name == "recession":
            return float(self.regime["credit_recession_factor"] * rows["premium"].sum(skipna=False))
        self._claims[name] = 1
        return float(self.regime["credit_default_lgd"] * self.supplied.amount(name))

    def _fire(self, name: str) -> float:
        if not (self.regime.is_qis5 and any(map(self.supplied.has, (*_INSURED, "largest_risk")))):
            return self.supplied.amount(name)
        insured = np.array([self.supplied.amount(item) for item in _INSURED])
        self.regime.basis.caveats.add("the fire scenario has no credit for reinsurance")
        return max(self.supplied.amount("largest_risk"), insured @ self.regime["fire_factors"])

    @cached_property
    def _spread(self) -> tuple[list[str], pd.DataFrame, Floats]:
        """The scenarios that reinsurance may reduce, the parts of the book, and each one's loss."""
        amounts = self.gross.amounts
        names = [n for n in self._falls_on if amounts[n] > 0 and not self._has_net(n)]
        lone = [self.supplied.row(n).lob for n in names if not self._falls_on[n].any()]
        extra = pd.DataFrame({"lob": lone, "unit": "", "holder": -1, "premium": 1.0})
        parts = pd.concat([self.premiums, extra], ignore_index=True)
        weights, unused = (
            np.zeros((len(parts), len(names))),
            iter(parts.index[len(self.premiums) :]),
        )
        for column, name in zip(weights.T, names, strict=True):
            own = np.flatnonzero(self._falls_on[name]).tolist() or [next(unused)]
            # A return of premium takes no part of a loss.
            premiums = np.maximum(parts["premium"].to_numpy(float)[own], 0)
            premiums = premiums if premiums.any() else np.ones(len(own))
            column[own] = amounts[name] * premiums / premiums.sum()
        return names, parts, weights

    def _has_net(self, name: str) -> bool:
        return self.supplied.has(name) and pd.notna(self.supplied.row(name).net)

    @cached_property
    def _losses(self) -> tuple[pd.DataFrame, Losses]:
        """Each scenario is a year of its own, but the two credit defaults share one."""
        names, parts, weights = self._spread
        is_own = (parts["holder"] < 0).to_numpy()
        weights = np.nan_to_num(weights[is_own])
        counts = np.array([self._claims.get(name, 0) for name in names], int)
        scenarios = np.repeat(np.arange(len(names)), counts)
        years = np.arange(len(names))
        if set(_CREDITS) <= set(names):
            years[names.index(_CREDITS[1])] = names.index(_CREDITS[0])
        each = weights[:, scenarios] / counts[scenarios]
        hit, events = np.nonzero(each)
        losses = Losses(weights * (counts == 0), years[scenarios], events, hit, each[hit, events])
        return parts[is_own], losses

    def relief(self, covers: Sequence[Cover]) -> Floats:
        """Return each scenario's recoveries from these covers, less reinstatement premiums."""
        parts, losses = self._losses
        found = np.zeros(losses.bulk.shape[1])
        if len(found):
            for recovery in cede(covers, np.array([self._scope(c, parts) for c in covers]), losses):
                found += (recovery.ceded.totals - recovery.reinstatement).sum(axis=0)
        return found

    def _scope(self, cover: Cover, parts: pd.DataFrame) -> Any:
        if (key := (cover.lobs, cover.treaties)) not in self._scopes:
            self._scopes[key] = cover.protects(parts)
        return self._scopes[key]

    def put(self, modules: Modules, relief: Floats, kept: Any, credit: float) -> None:
        """Add the scenarios and their aggregates.

        Args:
            kept: Which reinsurers stand.
            credit: The part of a supplied scenario's reinsurance that stands.
        """
        names, parts, weights = self._spread
        passed = weights[np.append(kept, False)[parts["holder"].to_numpy(int)]].sum(axis=0)
        if kept.any():
            passed[np.isnan(weights).any(axis=0)] = math.nan
        reliefs = dict(zip(names, relief + passed, strict=True))

        def net(*scenarios: str) -> float:
            total = sum(self.gross[name] - reliefs.get(name, 0.0) for name in scenarios)
            for name in filter(self._has_net, scenarios):
                total -= credit * (self.gross[name] - self.supplied.row(name).net)
            return float(np.maximum(round(total, 6), 0))

        def liability() -> float:
            losses = np.array([net(name) for name in _LIABILITY])
            return (
                aggregate(losses, self.regime["liability_correlations"])
                if np.nansum(losses)
                else losses.sum()
            )

        def other() -> float:
            transport, excess, *rest = map(net, _OTHER)
            return math.hypot(transport + excess, *rest)

        for name in (*NATURAL, *_LARGEST_RISKS, "motor"):
            modules.put(name, net, name)
        for name, computed in (
            ("liability", liability),
            ("credit", lambda: math.hypot(net(*_CREDITS), net("recession"))),
        ):
            modules.put(name, *((net, name) if self.supplied.has(name) else (computed,)))
        modules.put("natural", modules.joined, NATURAL)
        modules.put("marine", modules.joined, ("vessel", "platform"))
        man_made = ("motor", "marine", "aviation", "fire", "liability", "credit")
        modules.put("man_made", modules.joined, man_made)
        if self.regime.is_qis5:
            modules.put("catastrophe", self._qis5_total, modules)
            return
        modules.put("np_property", net, "np_property")
        modules.put("other_catastrophe", other)
        modules.put(
            "catastrophe",
            lambda: math.hypot(
                modules["natural"] + modules["np_property"],
                modules["man_made"],
                modules["other_catastrophe"],
            ),
        )

    def _qis5_total(self, modules: Modules) -> float:
        if self.premiums["catastrophe"].isin(["np_property", *_OTHER]).any():
            caveat = "QIS5 here has no scenario for non-proportional or miscellaneous business"
            self.regime.basis.caveats.add(caveat)
        return modules.joined(("natural", "man_made"))


def with_shares(covers: Sequence[Cover], shares: Floats) -> list[Cover]:
    """Keep only these parts of what is placed."""
    return [replace(c, share=c.share * part) for c, part in zip(covers, shares, strict=True)]
