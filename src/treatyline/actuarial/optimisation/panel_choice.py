"""The panel for next year's programme, from the close's own exposures."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.capital.counterparty import credit_step
from treatyline.actuarial.optimisation.panel import Bounds, Panel
from treatyline.actuarial.optimisation.what_if import WhatIf

Row = dict[str, Any]


@dataclass(frozen=True)
class PanelRules:
    """The objective is the `default` charge, or `cost`: the price and the cost of the SCR."""

    objective: str = "default"
    band: float = 0.05
    group_cap: float = 1.0
    rating_floor: str | None = None


def panel_rows(
    what_if: WhatIf, offers: pd.DataFrame, rules: PanelRules, cost_of_capital: float
) -> tuple[list[Row], list[Row]]:
    """Return a row for each reinsurer on offer, and one for each of the two panels.

    A share brings its part of next year's expected recoveries, and of their risk mitigation.
    """
    formula, year = what_if.formula, what_if.today
    if np.isnan(formula.net.amounts["scr"]):
        raise NotComputable("it needs the SCR")
    if not what_if.panel.any():
        raise NotComputable("no cover of next year is placed")
    rows, current = formula.exposures[0], what_if.padded(what_if.panel)
    bare = what_if.underwriting([replace(c, share=0.0) for c in year.covers], 0 * year.shares[0])
    mitigation = max(bare.amounts["non_life"] - formula.net.amounts["non_life"], 0)
    levels, rates, weighted = what_if.lines
    levels = levels - weighted * np.minimum(mitigation * current, what_if.mitigations)
    slopes = rates * year.ceded.recoveries.sum(axis=0).mean() + weighted * mitigation
    offered = offers.set_index("reinsurer_id").reindex(rows["reinsurer_id"])
    paid, returned = (amounts.sum() for amounts in year.premiums)
    prices = (paid - returned) * offered["price"].fillna(1.0).to_numpy()
    modules = what_if.underwriting(formula.covers, year.shares[0])

    def scr(type1: float) -> float:
        return what_if.total(modules, type1)["scr"]

    is_listed = rows["reinsurer_id"].isin(offers["reinsurer_id"]).to_numpy() | (current > 0)
    bounds = _bounds(what_if, current, offered, is_listed, rules)
    problem = formula.regime, bounds, rows["pd"].to_numpy(float), levels, slopes
    panel = Panel(*problem, 0 * prices)
    if rules.objective == "cost":
        panel = Panel(*problem, prices, lambda type1: cost_of_capital * scr(type1))

    def summary(name: str, shares: Floats) -> Row:
        sd, parts = panel.parts(shares)
        figures = {"sigma": sd, "default_type1": parts.sum(), "scr": scr(parts.sum())}
        saving = panel.total(current) - panel.total(shares)
        return {"panel": name, "price": prices @ shares, "saving": saving} | figures

    columns = {"reinsurer_id": rows["reinsurer_id"], "name": rows["name"], "pd": rows["pd"]}
    columns |= {"current_share": current, "least_share": bounds.lower, "most_share": bounds.upper}
    columns |= {"current_contribution": panel.parts(current)[1]}
    panels = [summary("current", current)]
    try:
        best = panel.best(current)
        columns |= {"share": best, "lgd": panel.losses(best), "contribution": panel.parts(best)[1]}
        columns["binding"] = bounds.binding(best)
        panels.append(summary("best", best))
    except NotComputable as reason:
        panels.append({"panel": "best", "reason": str(reason)})
    return pd.DataFrame(columns)[is_listed].to_dict("records"), panels


def _bounds(
    what_if: WhatIf, current: Floats, offered: pd.DataFrame, is_listed: Any, rules: PanelRules
) -> Bounds:
    formula = what_if.formula
    reinsurers, regime, rows = formula.position.reinsurers, formula.regime, formula.exposures[0]
    is_allowed = np.ones(len(reinsurers), bool)
    if rules.rating_floor:
        floor = credit_step(regime, rules.rating_floor) or 0
        steps = (credit_step(regime, rating) for rating in reinsurers["rating"])
        is_allowed = np.array([step is not None and step <= floor for step in steps], bool)
    lowers = {
        "no share": np.zeros(len(current)),
        "band": current - rules.band,
        "least_share": offered["least_share"].fillna(0.0).to_numpy(),
    }
    uppers = {
        "whole": is_listed * 1.0,
        "band": current + rules.band,
        "most_share": offered["most_share"].fillna(math.inf).to_numpy(),
        "rating floor": what_if.padded(np.where(is_allowed, math.inf, 0)),
        "security list": what_if.padded(np.where(reinsurers["security_list"], math.inf, 0)),
    }
    low, high = np.array([*lowers.values()]), np.array([*uppers.values()])
    return Bounds(
        rows["reinsurer_id"].fillna(rows["name"]).tolist(),
        rows["name"].tolist(),
        low.max(axis=0),
        high.min(axis=0),
        [[*lowers][at] for at in low.argmax(axis=0)],
        [[*uppers][at] for at in high.argmin(axis=0)],
        rules.group_cap,
    )
