"""One-year capital from the close's own simulations, allocated to lines and reinsurers."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from treatyline.actuarial import LEVEL, Floats, floats, sampling, typed_frame
from treatyline.actuarial.capital.regime import first_of
from treatyline.actuarial.copula import ranks

COLUMNS = dict.fromkeys(("level", "name"), "str")
COLUMNS |= floats("capital", "capital_error", "allocated") | {"reason": "str"}
_LARGEST_GAP = 0.1


@dataclass(frozen=True, eq=False)
class Risks:
    """Net losses.

    Attributes:
        reserve: By line, on the paths of the reserve risk.
        premium: By line, on the simulated years.
        defaults: `reinsurer_id, year, loss`, on those years.
        lacks: By risk, why it has no figure.
        caveats: By risk, what its figure leaves out.
        gaps: By line, how the reserve behind its paths differs from the one held.
    """

    years: int
    reserve: Mapping[str, Floats]
    premium: Mapping[str, Floats]
    defaults: pd.DataFrame
    lacks: Mapping[str, list[str]]
    caveats: Mapping[str, list[str]]
    gaps: Mapping[str, str] = field(default_factory=dict)


def net_reserve_losses(
    business: pd.DataFrame, ceded: pd.DataFrame, gross: Mapping[str, Floats]
) -> tuple[dict[str, Floats], list[str]]:
    """Net each line's paths in proportion to its reserve. Say which have none, or stay gross."""
    reserves, recoveries = (
        (rows["outstanding"] + rows["ibnr"]).groupby(rows["lob"]).sum(skipna=False)
        for rows in (business, ceded[~ceded["is_fronted"]])
    )
    recoveries = recoveries.reindex(reserves.index, fill_value=0.0)
    shares = (recoveries / reserves.where(reserves != 0)).where(recoveries != 0, 0.0)
    kept = 1 - shares.fillna(0.0).clip(0, 1)
    said = [
        f"the reserve of {lob} has no one-year range"
        for lob in reserves.index[reserves != 0]
        if lob not in gross
    ]
    said += [
        f"the reserve risk of {lob} is gross, as its ceded part is not known"
        for lob in shares.index[shares.isna()]
        if lob in gross
    ]
    return {lob: losses * kept[lob] for lob, losses in gross.items() if lob in kept}, said


def reserve_gaps(business: pd.DataFrame, simulated: Mapping[str, float]) -> dict[str, str]:
    """Name each line whose paths are those of a reserve far from the one held, both gross."""
    amounts = business["outstanding"] + business["ibnr"]
    held = amounts.groupby(business["lob"]).sum(skipna=False)
    return {
        lob: f"the reserve risk of {lob} rests on a projected reserve of {simulated[lob]:,.0f}, "
        + (f"against {own:,.0f} held" if math.isfinite(own) else "and what is held is not known")
        for lob, own in held.items()
        if lob in simulated and not abs(simulated[lob] - own) <= max(_LARGEST_GAP * abs(own), 1)
    }


def internal_table(risks: Risks, correlation: float, seed: int) -> pd.DataFrame:
    """Capital is the 99.5% quantile less the mean. It is allocated as the worst years fall."""
    years, zero = risks.years, np.zeros(risks.years)
    premium = sum(risks.premium.values(), zero)
    reserves = _joined(risks.reserve, premium, correlation, seed)
    reserve = sum(reserves.values(), zero)

    def lost(rows: pd.DataFrame) -> Floats:
        return np.bincount(rows["year"].to_numpy(int), rows["loss"], years).astype(float)

    total = reserve + premium + lost(risks.defaults)
    worst = np.argsort(total, kind="stable")[sampling.quantile_rank(years, LEVEL) - 1 :]
    scale = _capital(total)["capital"] / ((total[worst].mean() - total.mean()) or 1.0)
    is_whole = not any(risks.lacks.values())

    def row(level: str, name: str, losses: Floats, *kinds: str) -> dict[str, Any]:
        lacks = [lack for kind in kinds for lack in risks.lacks[kind]]
        said = [caveat for kind in kinds for caveat in risks.caveats[kind]]
        said += risks.gaps.values() if "reserve" in kinds else ()
        if level not in ("total", "risk"):
            said = [risks.gaps[name]] if level == "lob" and name in risks.gaps else []
        allocated = scale * (losses[worst].mean() - losses.mean()) if is_whole else math.nan
        reason = first_of(lacks or said, "; ") or None
        figures = {} if lacks else _capital(losses)
        return {"level": level, "name": name, "allocated": allocated, "reason": reason} | figures

    def rows() -> Iterator[dict[str, Any]]:
        yield row("total", "total", total, "reserve", "premium", "default")
        yield row("total", "underwriting", reserve + premium, "reserve", "premium")
        yield row("risk", "reserve", reserve, "reserve")
        yield row("risk", "premium", premium, "premium")
        yield row("risk", "default", lost(risks.defaults), "default")
        for lob in sorted({*reserves, *risks.premium}):
            losses = reserves.get(lob, zero) + risks.premium.get(lob, zero)
            yield row("lob", lob, losses, "reserve", "premium")
        for name, own in risks.defaults.groupby("reinsurer_id"):
            yield row("reinsurer", name, lost(own), "default")

    return typed_frame(rows(), COLUMNS)


def _capital(losses: Floats) -> dict[str, float]:
    ordered = np.sort(losses)
    return {
        "capital": max(sampling.quantile(ordered, LEVEL) - float(losses.mean()), 0.0),
        "capital_error": sampling.quantile_error(ordered, LEVEL),
    }


def _joined(
    reserves: Mapping[str, Floats], premium: Floats, correlation: float, seed: int
) -> dict[str, Floats]:
    """Give each year a path of the reserves, by a Gaussian copula on the two totals."""
    if not reserves:
        return {}
    years, order = len(premium), np.argsort(np.sum(list(reserves.values()), axis=0), kind="stable")
    noise = sampling.stream(seed, "internal").standard_normal(years)
    scores = correlation * special.ndtri((ranks(premium) + 0.5) / years)
    places = ranks(scores + math.sqrt(1 - correlation**2) * noise)
    paths = order[((places + 0.5) * len(order) / years).astype(np.intp)]
    return {lob: losses[paths] for lob, losses in reserves.items()}
