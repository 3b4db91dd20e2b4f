"""The cost of holding capital while the business runs off."""

import numpy as np

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.capital.curves import Curves
from treatyline.actuarial.capital.formula import Formula, without_market
from treatyline.actuarial.capital.regime import Modules, Regime, aggregate


def risk_margin(
    regime: Regime, scr: float, outlook: Floats, curves: Curves, currency: str
) -> float:
    """Take the net best estimate at each year end, from today. The SCR falls with it."""
    outlook = np.trim_zeros(np.where(np.abs(outlook) < 1e-9 * abs(outlook[0]), 0, outlook), "b")
    if not len(outlook) or outlook[0] <= 0 or (outlook < 0).any():
        raise NotComputable("a net best estimate that is positive, and stays so as it runs off")
    years = np.arange(len(outlook), dtype=float)
    factors = curves.factors(currency, years + 1)
    if np.isnan(factors).any():
        raise NotComputable(curves.lack(currency, len(outlook)))
    taper = np.maximum(regime["risk_margin_lambda"] ** years, regime["risk_margin_floor"])
    return float(regime["cost_of_capital"] * scr * (taper * outlook / outlook[0]) @ factors)


def put_risk_margin(modules: Modules, formula: Formula, currency: str) -> None:
    """The reference undertaking writes nothing new, has no market risk, and pays no tax."""
    regime, position = formula.regime, formula.position

    def reference() -> float:
        volumes = formula.charge(formula.everyone, is_run_off=True).total(regime)
        net = [
            sign
            * side.rows.groupby("is_renewal")["earned_next"].sum().reindex([False, True]).fillna(0)
            for sign, side in ((1, position.gross), (-1, position.ceded))
        ]
        existing, renewed = np.maximum(net[0] + net[1], 0)
        catastrophe = modules["catastrophe"] * existing / ((existing + renewed) or 1.0)
        parts = np.array([volumes, catastrophe, modules["lapse"]])
        non_life = aggregate(parts, regime["non_life_correlations"])
        basic = without_market(regime, non_life, formula.type1(*formula.reinsurance))
        return float(basic + min(regime["op_cap"] * basic, formula.operational_provisions()))

    def margin() -> float:
        if np.isnan(scr := modules["reference_scr"]):
            return scr
        gross, ceded = (
            side.outlook(~side.rows["is_fronted"].to_numpy(bool))
            for side in (position.gross, position.ceded)
        )
        return risk_margin(regime, scr, gross - ceded, position.curves, currency)

    modules.put("reference_scr", reference)
    modules.put("risk_margin", margin)
