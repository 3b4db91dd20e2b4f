"""Reserve risk by segment, scaled to what is booked, and for all segments together."""

import math
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats, NotComputable, floats, typed_frame
from treatyline.actuarial.copula import Copula
from treatyline.actuarial.triangles.draws import Sampling
from treatyline.actuarial.triangles.estimates import one_year_figures, sample_figures
from treatyline.actuarial.triangles.triangle import listed

_FIGURES = ("modelled", "booked", "reserve", "std_error", "q95", "q995", "q995_error", "tvar995")
_ONE_YEAR = ("one_year_error", "one_year_capital", "capital_error")
RISK = dict.fromkeys(("level", "segment", "basis", "status"), "str")
RISK |= floats(*_FIGURES, *_ONE_YEAR) | {"reason": "str", "own_reason": "str"}
RISK |= {"lacks_case_reserves": "boolean"}
_RATIOS = 0.5, 2.0
_LARGEST_BOOKED_GAP = 0.05
_MOST_NAMED = 10


@dataclass(frozen=True)
class Position:
    """A segment's modelled reserve, and its simulated outcomes and one-year losses if any.

    `caveats` are those of the figure that it comes from, which has already raised them.
    """

    segment: str
    basis: str
    reserve: float = math.nan
    outcomes: Floats | None = None
    losses: Floats | None = None
    warnings: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()
    lacks_case_reserves: bool = False


def scale(modelled: float, booked: float, is_multiplicative: bool) -> float:
    """Return what booking another estimate does to the spread."""
    if not is_multiplicative or math.isnan(booked):
        return 1.0
    if not (modelled > 0 and _RATIOS[0] <= booked / modelled <= _RATIOS[1]):
        raise NotComputable(
            "multiplicative scaling needs a booked reserve of half to twice a positive modelled one"
        )
    return booked / modelled


@dataclass
class ReserveRisk:
    """Segments are added one by one, so that only the one-year `losses` of some are `kept`."""

    booked: Mapping[str, float]
    sampling: Sampling
    copula: Copula
    is_multiplicative: bool = False
    kept: Container[str] = ()
    losses: dict[str, Floats] = field(default_factory=dict)
    _rows: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._factor = self.copula.factor(self.sampling.stream("total"), self.sampling.paths)
        self._outcomes, self._losses = np.zeros((2, self.sampling.paths))

    def add(self, position: Position) -> None:
        modelled, booked = position.reserve, self.booked.get(position.segment, math.nan)
        reserve, warnings = modelled if math.isnan(booked) else booked, [*position.warnings]
        row = {"level": "segment", "segment": position.segment, "basis": position.basis}
        figures = {"modelled": modelled, "booked": booked, "reserve": reserve}
        if abs(booked - modelled) > _LARGEST_BOOKED_GAP * abs(modelled):
            warnings.append(
                f"the booked {booked:,.0f} is over 5% from the modelled {modelled:,.0f}"
            )
        try:
            if position.outcomes is not None and position.losses is not None:
                ratio = scale(modelled, booked, self.is_multiplicative)
                outcomes = reserve + ratio * (position.outcomes - position.outcomes.mean())
                figures |= sample_figures(outcomes) | one_year_figures(ratio * position.losses)
                ranks = self._factor.ranks(self.sampling.stream("total", position.segment))
                self._outcomes += np.sort(outcomes - reserve)[ranks]
                self._losses += (losses := np.sort(ratio * position.losses)[ranks])
                if position.segment in self.kept:
                    self.losses[position.segment] = losses
        except NotComputable as reason:
            warnings.append(str(reason))
        said = _said(reserve, warnings, position.caveats)
        # A booked reserve is whole, whatever the triangles lack.
        said["lacks_case_reserves"] = position.lacks_case_reserves and math.isnan(booked)
        self._rows.append(row | figures | said)

    def table(self, lines: Iterable[str] = ()) -> pd.DataFrame:
        """`lines` are those of the treaties, which have a triangle only once they have a claim."""
        known = {row["segment"] for row in self._rows}
        for name in sorted(set(lines) - known - set(self.booked)) if known else ():
            self.add(Position(name, "incurred", caveats=("it has no claims yet, so no triangle",)))
        for name in sorted(set(self.booked) - {row["segment"] for row in self._rows}):
            warning = "it is booked but not modelled, so it has no range"
            self.add(Position(name, "booked", warnings=(warning,)))
        rows = sorted(self._rows, key=lambda row: row["segment"])
        if not rows:
            return typed_frame([], RISK)
        reserves = [row["reserve"] for row in rows if not math.isnan(row["reserve"])]
        total = {"reserve": math.fsum(reserves) if reserves else math.nan}
        if any("std_error" in row for row in rows):
            total |= sample_figures(total["reserve"] + self._outcomes)
            total |= one_year_figures(self._losses)
        lacking = {
            "": [row["segment"] for row in rows if math.isnan(row["reserve"])],
            "the risk of ": [
                row["segment"]
                for row in rows
                if "std_error" not in row and not math.isnan(row["reserve"])
            ],
        }
        warnings = [
            f"it leaves out {what}"
            + (listed(names) if len(names) <= _MOST_NAMED else f"{len(names)} segments")
            for what, names in lacking.items()
            if names
        ]
        doubted = sum(row["status"] == "warning" for row in rows)
        caveats = (f"it has caveats in {doubted} of its {len(rows)} segments",) * bool(doubted)
        whole = {"level": "total"} | total | _said(total["reserve"], warnings, caveats)
        return typed_frame([*rows, whole], RISK)


def _said(reserve: float, warnings: list[str], caveats: tuple[str, ...]) -> dict[str, Any]:
    reason = "; ".join([*warnings, *caveats]) or None
    status = "failed" if math.isnan(reserve) else "warning" if reason else "ok"
    return {"status": status, "reason": reason, "own_reason": "; ".join(warnings) or None}
