"""The standard formula, gross and net, from the non-life module up to the SCR."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.capital import counterparty
from treatyline.actuarial.capital.catastrophe import Scenarios, with_shares
from treatyline.actuarial.capital.position import Position
from treatyline.actuarial.capital.premium_reserve import Charge, charge
from treatyline.actuarial.capital.regime import UNNAMED, Basis, Modules, Regime, aggregate
from treatyline.actuarial.capital.supplied import Supplied
from treatyline.actuarial.outward.covers import Cover, panel_of
from treatyline.actuarial.outward.treaty_cessions import named_treaties

_ON_PREMIUM = (
    *("motor", "liability", "credit", "man_made"),
    *("np_property", "other_catastrophe", "catastrophe"),
)


class Held(NamedTuple):
    value: float
    outside_estate: bool


@dataclass(eq=False)
class Formula:
    """`covers` are next year's, and `placements` those of every year.

    Attributes:
        is_simplified: Risk mitigation is shared by recoverables, not found for each reinsurer.
    """

    position: Position
    covers: Sequence[Cover]
    placements: pd.DataFrame
    collateral: pd.DataFrame
    counterparties: pd.DataFrame
    euro: float = 1.0
    is_simplified: bool = False
    _reliefs: dict[bytes, Floats] = field(default_factory=dict, init=False)

    @property
    def regime(self) -> Regime:
        return self.position.regime

    @cached_property
    def everyone(self) -> Any:
        return np.ones(len(self.position.reinsurers), bool)

    @cached_property
    def scenarios(self) -> Scenarios:
        position = self.position
        rows = position.gross.rows
        rows = rows[rows["earned_next"] != 0]
        premiums = rows.assign(
            unit=rows["unit"].where(rows["unit"].isin(named_treaties(self.covers)), ""),
            holder=pd.Index(position.reinsurers["reinsurer_id"]).get_indexer(rows["reinsurer_id"]),
        ).groupby(["lob", "unit", "catastrophe", "region", "holder"], dropna=False)
        parts = {
            "premium": premiums["earned_next"].sum(skipna=False),
            "largest_limit": premiums["largest_limit"].max(skipna=False),
        }
        return Scenarios(
            self.regime, position.supplied, pd.DataFrame(parts).reset_index(), self.euro
        )

    @cached_property
    def panel(self) -> Floats:
        """Covers by reinsurers: each one's part of what is placed."""
        return panel_of(self.covers, self.placements, self.position.reinsurers["reinsurer_id"])

    def charge(self, kept: Any, is_net: bool = True, is_run_off: bool = False) -> Charge:
        self.regime.basis.add(self._bases[is_net])
        volumes = self.position.volumes(kept, is_run_off)
        return charge(self.regime, volumes, self.position.supplied, is_net)

    @cached_property
    def _bases(self) -> dict[bool, Basis]:
        return {is_net: self.position.basis(is_net) for is_net in (False, True)}

    def underwriting(self, kept: Any, is_net: bool = True) -> Modules:
        modules, shares = Modules(self.regime), self.panel @ kept
        modules.put("premium_reserve", lambda: self.charge(kept, is_net).total(self.regime))
        if (key := shares.tobytes()) not in self._reliefs:
            self._reliefs[key] = self.scenarios.relief(with_shares(self.covers, shares))
        owed = np.maximum(np.nan_to_num(self.position.recoverables), 0)
        # A supplied net loss rests on some reinsurer, even if none owes anything yet.
        owed = owed if owed.any() else np.ones(len(owed))
        credit = is_net * (1 - owed[~kept].sum() / (owed.sum() or 1.0))
        self.scenarios.put(modules, self._reliefs[key], kept, credit)
        self._name_premium_lacks(modules)
        put_non_life(modules, self.position.supplied)
        return modules

    def _name_premium_lacks(self, modules: Modules) -> None:
        """A line that has no segment or no premium would escape its scenario."""
        kinds = {own.text: own.kind for own in self.position.gross.lacks if own.kind != "valuation"}
        if not (lacks := set(kinds)):
            return
        escaped = _ON_PREMIUM if "segment" in kinds.values() else ("catastrophe",)
        for name, basis in modules.bases.items():
            unnamed = {lack for lack in basis.missing if lack.startswith(UNNAMED)}
            if unnamed or (name in escaped and not self.position.supplied.has(name)):
                basis.missing = basis.missing - unnamed | lacks
                modules.amounts[name] = math.nan

    @cached_property
    def gross(self) -> Modules:
        return self._total(self.underwriting(~self.everyone, is_net=False), self._others)

    @cached_property
    def _net_underwriting(self) -> Modules:
        return self.underwriting(self.everyone)

    @cached_property
    def net(self) -> Modules:
        return self._total(self._net_underwriting, self.exposures)

    def _total(self, modules: Modules, exposures: tuple[pd.DataFrame, Basis]) -> Modules:
        modules.put("default_type1", self.type1, *exposures)
        modules.put("operational_premium", self._operational_premium)
        modules.put("operational_provisions", self.operational_provisions)
        put_total(modules, self.position.supplied)
        modules.put(
            "insurance_and_default",
            lambda: without_market(self.regime, modules["non_life"], modules["default_type1"]),
        )
        return modules

    def type1(self, rows: pd.DataFrame, basis: Basis) -> float:
        self.regime.basis.add(basis)
        _, chances, losses = counterparty.single_names(*(rows[n] for n in ("name", "pd", "lgd")))
        return float(counterparty.type1_parts(self.regime, chances, losses).sum())

    def _operational_premium(self) -> float:
        self.regime.basis.add(self._bases[False])
        last, before = (self.position.gross.column(f"earned_{n}").sum() for n in ("last", "before"))
        return operational_premium(self.regime, last, before)

    def operational_provisions(self) -> float:
        self.regime.basis.add(self._bases[False])
        return float(self.regime["op_provisions"] * max(self.position.gross.values.sum(), 0))

    @cached_property
    def _others(self) -> tuple[pd.DataFrame, Basis]:
        chances, bases = counterparty.default_chances(self.regime, self.counterparties)
        rows = self.counterparties[["name"]].assign(pd=chances, lgd=self.counterparties["amount"])
        basis = _joined(bases)
        basis.missing |= {f"an exchange rate for {n}" for n in rows["name"][rows["lgd"].isna()]}
        return rows.assign(other=rows["lgd"]), basis

    @cached_property
    def reinsurance(self) -> tuple[pd.DataFrame, Basis]:
        """A row for each reinsurer, with its `name`, `pd` and `lgd`: its `level`, or else 0."""
        position, held = self.position, defaultdict(list)
        rows = position.reinsurers[["reinsurer_id", "name"]].assign(
            pd=position.chances[0], recoverables=position.recoverables
        )
        rows[["mitigation", "collateral", "rate", "level", "lgd"]] = math.nan
        with self.regime.noting() as basis:
            if len(rows):
                basis.add(_joined([self._bases[True], *position.chances[1]]))
                rows["mitigation"] = self._mitigation()
            for item in self.collateral.itertuples():
                if pd.isna(item.market_value):
                    basis.missing.add(f"an exchange rate for the collateral of {item.reinsurer_id}")
                value = counterparty.adjusted_value(self.regime, item.market_value, item.segregated)
                held[item.reinsurer_id].append(Held(value, item.outside_estate))
            rows["collateral"] = [sum(i.value for i in held[n]) * 1.0 for n in rows["reinsurer_id"]]
            pledges = zip(rows["reinsurer_id"], position.reinsurers["pledged_share"], strict=True)
            terms = [counterparty.loss_terms(self.regime, part, held[n]) for n, part in pledges]
            if terms:
                rows["rate"], relief = np.transpose(terms)
                exposure = self.regime["lgd_mitigation_weight"] * rows["mitigation"]
                rows["level"] = rows["rate"] * (rows["recoverables"] + exposure) - relief
                rows["lgd"] = rows["level"].clip(lower=0)
        return rows, basis

    def _mitigation(self) -> Floats:
        net, owed = self._net_underwriting["non_life"], self.position.recoverables
        if self.is_simplified and owed.sum() > 0 and (owed >= 0).all():
            return np.maximum(self.gross["non_life"] - net, 0) * owed / owed.sum()
        if math.isnan(net):
            return np.full(len(owed), math.nan)
        without = [self.underwriting(kept)["non_life"] for kept in ~np.eye(len(owed), dtype=bool)]
        return np.maximum(np.array(without) - net, 0)

    @cached_property
    def exposures(self) -> tuple[pd.DataFrame, Basis]:
        (own, basis), (others, other_basis) = self.reinsurance, self._others
        return pd.concat([own, others], ignore_index=True), _joined([basis, other_basis])


def _joined(bases: Sequence[Basis]) -> Basis:
    found = Basis()
    for basis in bases:
        found.add(basis)
    return found


def without_market(regime: Regime, non_life: float, default: float) -> float:
    return aggregate(np.array([0, default, 0, 0, non_life]), regime["bscr_correlations"])


def operational_premium(regime: Regime, earned: float, before: float) -> float:
    growth = max(earned - regime["op_growth_threshold"] * before, 0)
    return float(regime["op_premium"] * (max(earned, 0) + growth))


def put_non_life(modules: Modules, supplied: Supplied) -> None:
    modules.put("lapse", lambda: 0.0 if modules.regime.is_qis5 else supplied.amount("lapse"))
    parts = ("premium_reserve", "catastrophe", "lapse")
    modules.put("non_life", modules.joined, parts, "non_life_correlations")


def put_total(modules: Modules, supplied: Supplied) -> None:
    """Go on from the non-life module, type 1 default, and the two measures of operational risk."""
    regime = modules.regime

    def type2() -> float:
        overdue, other = (supplied.amount(f"{kind}_receivables") for kind in ("overdue", "other"))
        return float(regime["type2_overdue"] * overdue + regime["type2_other"] * other)

    def basic() -> float:
        parts = ("market", "default", "life", "health", "non_life")
        return modules.joined(parts, "bscr_correlations") + modules["intangible"]

    def operational() -> float:
        measure = max(modules["operational_premium"], modules["operational_provisions"])
        return float(min(modules["bscr"] * regime["op_cap"], measure))

    def total() -> float:
        if (scr := modules["bscr"] + modules["operational"] + modules["adjustment"]) < 0:
            raise NotComputable("a loss_absorption that is no more than the loss it absorbs")
        return scr

    modules.put("default_type2", type2)
    modules.put(
        "default", modules.joined, ("default_type1", "default_type2"), "default_correlations"
    )
    for name in ("market", "life", "health"):
        modules.put(name, supplied.amount, name)
    modules.put(
        "intangible", lambda: supplied.amount("intangible_assets") * regime["intangible_factor"]
    )
    modules.put("bscr", basic)
    modules.put("operational", operational)
    modules.put("adjustment", lambda: 0 - supplied.amount("loss_absorption"))
    modules.put("scr", total)
    modules.put("own_funds", supplied.amount, "own_funds")
    modules.put("solvency_ratio", lambda: modules["own_funds"] / (modules["scr"] or math.nan))
