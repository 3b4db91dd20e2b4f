"""The best estimate and the standard formula as tables."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats, floats, typed_frame
from treatyline.actuarial.capital import counterparty
from treatyline.actuarial.capital.formula import Formula
from treatyline.actuarial.capital.position import Position, segments
from treatyline.actuarial.capital.premium_reserve import SEGMENTS
from treatyline.actuarial.capital.provisions import PROVISIONS, Provisions
from treatyline.actuarial.capital.regime import Modules
from treatyline.actuarial.capital.risk_margin import put_risk_margin
from treatyline.actuarial.capital.rules import QIS5_RULES, RULES

Row = dict[str, Any]


_SAID = dict.fromkeys(("status", "reason", "secondary", "unchecked", "supplied"), "str")
COLUMNS = {
    "provisions": {"segment": "Int32", "provision": "str"}
    | floats("reserve", "undiscounted", "gross", "ceded", "adjustment", "net")
    | _SAID,
    "margins": {"segment": "int32"} | floats("risk_margin"),
    "recoverables": {"reinsurer_id": "str", "segment": "Int32", "provision": "str"}
    | floats("reserve", "undiscounted", "discounted", "adjustment"),
    "volumes": {"segment": "int32"}
    | floats("premium_volume", "reserve_volume", "geographic_factor", "volume", "sigma")
    | floats("sigma_premium", "np_factor", "sigma_reserve", "contribution")
    | floats("gross_premium_volume", "gross_reserve_volume")
    | floats("earned_last", "earned_next", "ceded_last", "ceded_next")
    | _SAID,
    "names": {"name": "str"}
    | floats("pd", "lgd", "recoverables", "mitigation", "collateral", "other", "contribution")
    | {"reason": "str"},
    "modules": {"module": "str", "position": "int32", "regime": "str", "pro_forma": "bool"}
    | floats("amount", "gross")
    | {"origin": "str"}
    | _SAID
    | dict.fromkeys(("gross_reason", "legal", "parts", "rule"), "str"),
    "parameters": dict.fromkeys(("name", "value", "source", "author", "evidence"), "str")
    | {"is_used": "bool"},
    "discounts": {"unit": "str", "uw_year": "int32", "segment": "Int32"} | floats("gross"),
}
_COPIED = {"adjustment": "loss_absorption"}


def capital_tables(formula: Formula | None, currency: str) -> dict[str, pd.DataFrame]:
    rows = _rows(formula, currency) if formula else {}
    return {name: typed_frame(rows.get(name, ()), types) for name, types in COLUMNS.items()}


def _rows(formula: Formula, currency: str) -> dict[str, list[Row]]:
    position, net = formula.position, formula.net
    put_risk_margin(net, formula, currency)
    gross = position.gross.rows[["unit", "uw_year", "segment"]].assign(
        gross=position.gross.values[0]
    )
    gross = gross[~position.gross.rows["is_fronted"].astype(bool) & (gross["gross"] != 0)]
    years = gross.groupby(["unit", "uw_year", "segment"], dropna=False, as_index=False)
    return {
        "provisions": [*_provisions(position)],
        "margins": [*_margins(formula, net.amounts["risk_margin"])],
        "recoverables": _recoverables(position),
        "volumes": [*_volumes(formula)],
        "names": _names(formula),
        "modules": [*_modules(net, formula.gross)],
        "parameters": [*_parameters(formula)],
        "discounts": years.sum(skipna=False).to_dict("records"),
    }


def _by_segment(side: Provisions, amounts: Floats) -> Floats:
    return np.bincount(segments(side), amounts, SEGMENTS + 1).astype(float)


def _losses(side: Provisions) -> Floats:
    return np.array([side.reserves, side.unexpired])


def _provisions(position: Position) -> Iterator[Row]:
    gross, ceded = position.gross, position.ceded
    for at, provision in enumerate(PROVISIONS):
        columns = {
            "reserve": _by_segment(gross, _losses(gross)[at]),
            "undiscounted": _by_segment(gross, gross.flows[at].sum(axis=1)),
            "gross": _by_segment(gross, gross.values[at]),
            "ceded": _by_segment(ceded, ceded.values[at]),
            "adjustment": _by_segment(ceded, position.adjustments[at]),
        }
        columns["net"] = columns["gross"] - columns["ceded"] - columns["adjustment"]
        for number in np.union1d(segments(gross), segments(ceded)).tolist():
            row = {name: amounts[number] for name, amounts in columns.items()}
            if number or any(row.values()):
                said = position.basis(True, number).said
                yield {"segment": number or None, "provision": provision} | row | said


def _margins(formula: Formula, margin: float) -> Iterator[Row]:
    shares = np.full(SEGMENTS, math.nan)
    with formula.regime.noting():
        shares = formula.charge(formula.everyone, is_run_off=True).shares(formula.regime)
    for number, share in enumerate(shares, start=1):
        yield {"segment": number, "risk_margin": margin * share}


def _recoverables(position: Position) -> list[Row]:
    ceded = position.ceded
    frames = [
        ceded.rows[["reinsurer_id", "segment"]].assign(
            provision=provision,
            reserve=_losses(ceded)[at],
            undiscounted=ceded.flows[at].sum(axis=1),
            discounted=ceded.values[at],
            adjustment=position.adjustments[at],
        )
        for at, provision in enumerate(PROVISIONS)
    ]
    key = ["reinsurer_id", "segment", "provision"]
    sums = pd.concat(frames).groupby(key, dropna=False).sum(skipna=False)
    return list(sums[(sums != 0).any(axis=1)].reset_index().to_dict("records"))


def _volumes(formula: Formula) -> Iterator[Row]:
    position, regime, columns = formula.position, formula.regime, {}
    for prefix, side in (("earned", position.gross), ("ceded", position.ceded)):
        for when in ("last", "next"):
            columns[f"{prefix}_{when}"] = _by_segment(side, side.column(f"earned_{when}"))[1:]
    with regime.noting() as shared:
        for prefix, kept in (("gross_", ~formula.everyone), ("", formula.everyone)):
            volumes = position.volumes(kept)
            columns[f"{prefix}premium_volume"] = volumes.premium
            columns[f"{prefix}reserve_volume"] = volumes.reserve
        with regime.noting() as own:
            charge = formula.charge(formula.everyone)
            columns |= charge._asdict()
            total = formula.net.amounts["premium_reserve"]
            columns["contribution"] = charge.shares(regime) * total
        own.missing -= position.basis(True).missing
        own.caveats.clear()
        shared.add(own)
    for number in np.setdiff1d(np.union1d(segments(position.gross), segments(position.ceded)), 0):
        basis = position.basis(True, number)
        basis.add(shared)
        if not basis.missing and math.isnan(formula.net.amounts["premium_reserve"]):
            basis.caveats.add("it has no contribution, as another segment has no figure")
        yield {"segment": number} | {n: v[number - 1] for n, v in columns.items()} | basis.said


def _names(formula: Formula) -> list[Row]:
    rows, basis = formula.exposures
    names, chances, losses = counterparty.single_names(*(rows[n] for n in ("name", "pd", "lgd")))
    parts = np.full(len(names), math.nan)
    with formula.regime.noting():
        parts = counterparty.type1_parts(formula.regime, chances, losses)
    own = rows[rows["reinsurer_id"].notna()].groupby("name")
    table = own[["recoverables", "mitigation", "collateral"]].sum(skipna=False)
    table = table.reindex(names, fill_value=0.0).assign(pd=chances, lgd=losses, contribution=parts)
    table["other"] = (
        rows[rows["reinsurer_id"].isna()]
        .groupby("name")["other"]
        .sum(skipna=False)
        .reindex(names, fill_value=0.0)
    )
    table["reason"] = [
        basis.said["reason"] if lacks else None for lacks in np.isnan(chances * losses)
    ]
    return list(table.rename_axis("name").reset_index().to_dict("records"))


def _modules(net: Modules, gross: Modules) -> Iterator[Row]:
    regime = net.regime
    for position, (name, amount) in enumerate(net.amounts.items()):
        basis = net.bases[name]
        is_given = _COPIED.get(name, name) in basis.supplied
        yield basis.said | {
            "module": name,
            "position": position,
            "regime": regime.name,
            "pro_forma": regime.is_pro_forma,
            "amount": amount,
            "gross": gross.amounts.get(name),
            "legal": ", ".join(sorted(basis.legal)) or None,
            "parts": ", ".join(net.parts[name]) or None,
            "rule": (QIS5_RULES if regime.is_qis5 else RULES).get(name),
            "origin": "supplied" if is_given else "computed",
            "gross_reason": gross.bases[name].said["reason"]
            if math.isnan(gross.amounts.get(name, 0))
            else None,
        }


def _parameters(formula: Formula) -> Iterator[Row]:
    for name, (value, source) in formula.regime.parameters.items():
        is_used = source != "supplied" or name in formula.regime.used
        yield {"name": name, "value": json.dumps(value), "source": source, "is_used": is_used}
    supplied = formula.position.supplied
    for name, row in supplied.rows.items():
        yield {
            "name": name,
            "value": f"{row.amount:.15g}",
            "source": "supplied",
            "author": row.author,
            "evidence": row.evidence,
            "is_used": name in supplied.used,
        }
