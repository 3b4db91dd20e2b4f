"""The SCR under another programme for next year, quickly enough to search on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats
from treatyline.actuarial.capital import counterparty
from treatyline.actuarial.capital.formula import Formula, put_non_life, put_total
from treatyline.actuarial.capital.premium_reserve import charge
from treatyline.actuarial.capital.regime import Modules
from treatyline.actuarial.outward.covers import Cover
from treatyline.actuarial.outward.items import as_ceded
from treatyline.actuarial.outward.sources import part_keys, places_in
from treatyline.actuarial.outward.treaty_cessions import named_treaties, placed, renewed_cessions
from treatyline.actuarial.outward.year import Year


@dataclass(frozen=True, eq=False)
class WhatIf:
    """Past years keep their covers. `today` is next year as it is bought, on the formula's covers.

    A change in risk mitigation is shared among the reinsurers as next year's premium is.
    """

    formula: Formula
    today: Year

    @cached_property
    def _is_renewed(self) -> Any:
        rows = self.formula.position.cessions
        return (rows["is_renewal"] & rows["cover_id"].notna()).to_numpy()

    @cached_property
    def _cubes(self) -> tuple[Floats, Floats]:
        """The volumes before next year's covers, and each part's renewal."""
        position, parts = self.formula.position, self.today.model.parts
        rows = position.business[position.business["is_renewal"]]
        places = places_in(parts, part_keys(rows, named_treaties(self.formula.covers)))
        return position.net_cube(~self._is_renewed), position.renewal_cubes(places, len(parts))

    def underwriting(self, covers: Sequence[Cover], shares: Floats) -> Modules:
        """`shares` is the premium ceded, covers by parts."""
        formula, (before, renewals) = self.formula, self._cubes
        regime, position, modules = formula.regime, formula.position, Modules(formula.regime)
        is_excess = np.array([c.kind != "quota_share" and c.share > 0 for c in covers], bool)
        covered = renewals[self.today.scopes[is_excess].any(axis=0)].any(axis=(0, 1, 3))

        def premium_reserve() -> float:
            net = before - np.tensordot(shares.sum(axis=0), renewals, 1)
            return charge(regime, position.volumes_of(net, covered), position.supplied).total(
                regime
            )

        modules.put("premium_reserve", premium_reserve)
        formula.scenarios.put(modules, formula.scenarios.relief(covers), formula.everyone, 1.0)
        put_non_life(modules, position.supplied)
        return modules

    @cached_property
    def panel(self) -> Floats:
        """Each reinsurer's share of the premium that next year's covers cost."""
        premiums = np.abs(self.today.premiums[0].sum(axis=1)) @ self.formula.panel
        return premiums / (premiums.sum() or 1.0)

    @cached_property
    def lines(self) -> tuple[Floats, Floats, Floats]:
        """By exposure: its loss before the floor, and the weights of what is owed and mitigated."""
        rows = self.formula.exposures[0]
        levels, rates = rows["level"].fillna(rows["lgd"]), rows["rate"].fillna(0.0).to_numpy()
        return levels.to_numpy(), rates, rates * self.formula.regime["lgd_mitigation_weight"]

    def padded(self, by_reinsurer: Floats) -> Floats:
        return np.pad(by_reinsurer, (0, len(self.lines[0]) - len(by_reinsurer)))

    @cached_property
    def mitigations(self) -> Floats:
        return self.formula.exposures[0]["mitigation"].fillna(0.0).to_numpy()

    def total(self, modules: Modules, type1: float) -> dict[str, float]:
        modules.put("default_type1", lambda: type1)
        for name in ("operational_premium", "operational_provisions"):
            modules.put(name, self.formula.net.__getitem__, name)
        put_total(modules, self.formula.position.supplied)
        return {name: modules.amounts[name] for name in ("scr", "solvency_ratio")}

    def scr(self, covers: Sequence[Cover], shares: Floats) -> dict[str, float]:
        formula = self.formula
        if np.isnan(formula.net.amounts["scr"]):
            return {"scr": np.nan, "solvency_ratio": np.nan}
        modules, (levels, _, weighted) = self.underwriting(covers, shares), self.lines
        more = (formula.net.amounts["non_life"] - modules.amounts["non_life"]) * self.padded(
            self.panel
        )
        losses = np.maximum(levels + weighted * np.maximum(more, -self.mitigations), 0)
        rows = formula.exposures[0]
        _, chances, losses = counterparty.single_names(rows["name"], rows["pd"], losses)
        return self.total(modules, counterparty.type1_parts(formula.regime, chances, losses).sum())

    def exact(self, covers: Sequence[Cover]) -> dict[str, float]:
        """Run the whole formula again, with each reinsurer's own risk mitigation."""
        formula, position = self.formula, self.formula.position
        renewals = position.business[position.business["is_renewal"]]
        placements, panel = formula.placements, self.panel[self.panel > 0]
        for cover, own in zip(covers, formula.panel, strict=True):
            if not cover.share or own.any():
                continue
            # Nobody has signed it yet, and the formula counts only what is placed.
            if not len(panel):
                return self.scr(covers, Year(self.today.model, self.today.losses, covers).shares[0])
            names = position.reinsurers["reinsurer_id"][self.panel > 0]
            lines = {"cover_id": cover.name, "uw_year": cover.year, "reinsurer_id": names}
            placements = pd.concat([placements, pd.DataFrame(lines | {"share": panel})])
        ceded = placed(list(renewed_cessions(covers, renewals, None)), placements)
        cessions: pd.DataFrame = as_ceded([position.cessions[~self._is_renewed], ceded])
        position = replace(position, cessions=cessions)
        net = replace(formula, position=position, covers=covers, placements=placements).net
        return {name: net.amounts[name] for name in ("scr", "solvency_ratio")}
