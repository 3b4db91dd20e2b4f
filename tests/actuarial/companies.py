"""Small invented companies as the close hands them to the standard formula, and its parameters."""

import math
from datetime import date

import numpy as np
import pandas as pd

from tests.support import reference
from treatyline.actuarial.capital.curves import Curves
from treatyline.actuarial.capital.formula import Formula
from treatyline.actuarial.capital.position import Position
from treatyline.actuarial.capital.regime import Regime
from treatyline.actuarial.capital.supplied import Supplied
from treatyline.actuarial.capital.tables import capital_tables
from treatyline.actuarial.outward.items import CEDED, PREMIUMS
from treatyline.book.regulation import regimes

REGIMES = regimes()
NOTHING_ELSE = dict.fromkeys(
    [
        *("windstorm", "earthquake", "flood", "hail", "subsidence"),
        *("fire", "vessel", "platform", "aviation", "lapse", "market", "life", "health"),
        *("intangible_assets", "loss_absorption", "overdue_receivables", "other_receivables"),
    ],
    0,
) | {"own_funds": 500}


def _columns(kind, *names):
    return dict.fromkeys(names, kind)


_AMOUNTS = ("outstanding", "ibnr", "unexpired_loss", "premium_to_come", *PREMIUMS)
_RATES = ("expense_rate", "handling_rate")
_BUSINESS = (
    _columns("str", "unit", "lob", "type", "catastrophe", "currency", "caveat")
    | _columns("Int32", "uw_year", "segment", "region")
    | _columns("bool", "is_renewal", "is_multi_year")
    | _columns("float64", *_AMOUNTS, *_RATES, "largest_limit")
    | {"flows": "object"}
)
_CREDIT = _columns("str", "name", "rating", "category") | {"solvency_ratio": "float64"}
_REINSURERS = _CREDIT | {"reinsurer_id": "str"} | _columns("float64", "balance", "pledged_share")
_COLLATERAL = {"reinsurer_id": "str", "market_value": "float64"}
_COLLATERAL |= _columns("bool", "segregated", "outside_estate")
_PLACEMENTS = _columns("str", "cover_id", "reinsurer_id") | {"uw_year": "int32", "share": "float64"}
_SUPPLIED = _columns("str", "item", "lob", "author", "evidence") | {"segment": "Int32"}
_SUPPLIED |= _columns("float64", "amount", "net")
_UNCEDED = {name: 0 for name, kind in CEDED.items() if kind in ("bool", "float64")}


def _frame(rows, types):
    """Typing column by column is several times faster than casting a frame."""
    rows = list(rows)
    return pd.DataFrame({n: pd.Series([r.get(n) for r in rows], dtype=t) for n, t in types.items()})


def regime(name="S2_2019", **given):
    return Regime.at(date(2026, 12, 31), REGIMES, name, given)


def curves(**rates):
    """Take each currency's spot rates, from one year."""
    rows = [(code, t, r) for code, own in rates.items() for t, r in enumerate(own, start=1)]
    return Curves(pd.DataFrame(rows, columns=["currency", "maturity", "rate"]))


def line(segment=4, **own):
    """A row of gross business, paid within the year."""
    return {
        **dict.fromkeys((*_AMOUNTS, *_RATES), 0.0),
        "unit": f"T{segment}",
        "lob": f"L{segment}",
        "type": "quota_share",
        "uw_year": 2026,
        "segment": segment,
        "region": 2,
        "currency": "EUR",
        "flows": [1.0],
        "is_renewal": False,
        "is_multi_year": False,
    } | own


def ceded(reinsurer_id, segment=4, **own):
    return line(segment, reinsurer_id=reinsurer_id, cover_id="QS") | own


def fronted(reinsurer_id, segment=4, **own):
    return ceded(reinsurer_id, segment, cover_id=None, is_fronted=True, unit="FAC") | own


def reinsurer(reinsurer_id, rating="A", **own):
    names = {"reinsurer_id": reinsurer_id, "name": reinsurer_id}
    return names | {"rating": rating, "balance": 0.0, "pledged_share": 0.0} | own


def security(reinsurer_id, market_value, segregated=True, outside_estate=False):
    return dict(
        zip(_COLLATERAL, (reinsurer_id, market_value, segregated, outside_estate), strict=True)
    )


def _supplied_rows(supplied):
    for key, value in (NOTHING_ELSE | (supplied or {})).items():
        item, segment = key if isinstance(key, tuple) else (key, None)
        if value is not None:
            own = value if isinstance(value, dict) else {"amount": value}
            yield {"item": item, "segment": segment} | own


def company(
    business=(),
    cessions=(),
    reinsurers=None,
    *,
    rules="S2_2019",
    supplied=None,
    rates=None,
    covers=(),
    collateral=(),
    others=(),
    **options,
):
    """Rates are 0 and every supplied amount is 0, unless given. `None` withholds one.

    Args:
        supplied: By item, or by item and segment: an amount, or the columns of its row.
        covers: Pairs of a cover and its reinsurers' shares.
    """
    rules = regime(rules) if isinstance(rules, str) else rules
    if reinsurers is None:
        names = {row["reinsurer_id"] for row in cessions}.union(*(panel for _, panel in covers))
        reinsurers = map(reinsurer, sorted(names))
    placements = [
        {"cover_id": cover.name, "uw_year": cover.year, "reinsurer_id": name, "share": share}
        for cover, panel in covers
        for name, share in panel.items()
    ]
    position = Position(
        _frame(business, _BUSINESS),
        _frame((_UNCEDED | row for row in cessions), CEDED),
        _frame(reinsurers, _REINSURERS),
        curves(**({"EUR": [0.0] * 30} if rates is None else rates)),
        rules,
        Supplied(_frame(_supplied_rows(supplied), _SUPPLIED), rules),
    )
    return Formula(
        position,
        [cover for cover, _ in covers],
        _frame(placements, _PLACEMENTS),
        _frame(collateral, _COLLATERAL),
        _frame(others, _CREDIT | {"amount": "float64"}),
        **options,
    )


def published(formula):
    """Return the tables, by their keys. On the way, hold each to its status."""
    tables = capital_tables(formula, "EUR")
    for name in ("modules", "provisions", "volumes"):
        figures = tables[name].select_dtypes("float64")
        blank = (figures[["amount"]] if name == "modules" else figures).isna().any(axis=1)
        assert tables[name]["reason"][blank].notna().all(), tables[name][blank]
    modules = tables["modules"]
    assert modules["amount"].isna().equals(modules["status"] == "failed")
    keys = {"modules": "module", "provisions": ["segment", "provision"], "volumes": "segment"}
    keys |= {"margins": "segment", "names": "name", "parameters": "name"}
    return {
        name: own.set_index(keys[name]) if name in keys else own for name, own in tables.items()
    }


def _source_of(status):
    if "unchecked" in status:
        return "unchecked"
    return "legal" if {"A", "B", "C"} & set(status.replace(";", " ").split()) else "secondary"


def reference_parameters(name):
    """Return the value and source class that the reference files give each parameter."""

    def table(file):
        rows = pd.read_csv(reference(f"standard_formula/{file}.csv"))
        return rows[rows["regime"] == name] if "regime" in rows else rows

    def entry(rows, values):
        return np.asarray(values).tolist(), _source_of(" ".join(rows["status"]))

    is_qis5, is_2019 = name == "QIS5", name == "S2_2019"
    found = {
        r.name: (r.value, _source_of(r.status))
        for r in table("scalars").dropna(subset="value").itertuples()
    }
    rows = table("segments")
    found |= {n: entry(rows, rows[n]) for n in ("sigma_premium", "sigma_reserve", "np_factor")}
    found["np_needs_cover"] = entry(rows, rows["segment"][rows["np_needs_cover"] == 1])
    found["undiversified_segments"] = (
        rows["segment"][rows["div_forced_one"] != 0].tolist(),
        "secondary",
    )
    matrix = table("corr_segments").iloc[:, 1:].to_numpy().tolist()
    found["segment_correlations"] = matrix, "unchecked" if is_qis5 else "legal"
    for key, own in table("corr_modules").groupby("matrix"):
        size = math.isqrt(len(own))
        found[f"{key.removesuffix('_cat')}_correlations"] = entry(
            own, own["value"].to_numpy().reshape(size, size)
        )
    for key, own in table("cat_factors").groupby("table"):
        if key.startswith("qis5") == is_qis5:
            found[f"{key.removeprefix('qis5_')}_factors"] = entry(own, own["factor"])
    found["rating_steps"] = entry(rows := table("rating_to_step"), rows["rating"].tolist())
    rows = table("default_probabilities")
    steps = rows[rows["basis"].isin(["credit_quality_step", "rating"])]
    ratios = rows[
        rows["key"].str.startswith("solvency") | rows["basis"].str.startswith("solvency")
    ][::-1]
    found["pd_by_step"], found["pd_by_solvency_ratio"] = (
        entry(steps, steps["pd"]),
        entry(ratios, ratios["pd"]),
    )
    found["solvency_ratios"] = entry(
        ratios, pd.to_numeric(ratios["key"], errors="coerce").fillna(0)
    )
    others = rows.drop([*steps.index, *ratios.index])
    found |= {f"pd_{r.key}": (r.pd, _source_of(r.status)) for r in others.itertuples()}
    if not is_2019:
        # No legal text of these two regimes was read.
        found = {k: (v, "secondary" if s == "legal" else s) for k, (v, s) in found.items()}
    if is_qis5:
        del found["liability_correlations"]
        found["bscr_correlations"] = found["bscr_correlations"][0], "unchecked"
        for key in ("sigma_reserve", "np_factor", "np_needs_cover"):
            found[key] = found[key][0], "secondary"
    return found
