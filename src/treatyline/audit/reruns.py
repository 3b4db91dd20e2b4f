"""Work out the capital again with other random numbers, settings or judgements."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np

from treatyline import rebuild
from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.construction.book import reserve_covers
from treatyline.actuarial.triangles.aggregation import Position
from treatyline.actuarial.triangles.estimates import Estimate
from treatyline.actuarial.triangles.mack import reserve_quantiles
from treatyline.actuarial.triangles.positions import cover_positions, position
from treatyline.actuarial.triangles.segments import Segment, segments
from treatyline.actuarial.validation.verdicts import Verdict, graded, untestable
from treatyline.book.settings import changed
from treatyline.book.stored import Amended, Tables

_SEEDS, _SIZES = 10, (5_000, 10_000, 20_000, 50_000)
_MATERIAL = 0.05
_RULE = "a move of at most 5% of the capital, or explained; fails beyond 10%"


class Reserves:
    """Reserve risk under one set of inputs. `kept` are segments that these leave as they were."""

    def __init__(self, close: Tables, kept: Mapping[str, Position] | None = None) -> None:
        self.close, self.positions = close, dict(kept or {})
        claims, premiums, selections, scenarios = close.read(*rebuild.COVER_INPUTS)
        claims = claims[~claims["segment"].isin(list(self.positions))]
        basis = rebuild.construction_basis(close)
        covers = reserve_covers(claims, premiums, selections, scenarios, basis)
        self.positions |= cover_positions(covers["totals"], covers["paths"])
        [cells], options = close.read(rebuild.CELLS), rebuild.triangle_options(close)
        every = segments(cells, close.quarter.end_month, rebuild.read_selections(close), options)
        for name, group in groupby(every, attrgetter("name")):
            if name not in self.positions and (own := [s for s in group if s.measure != "count"]):
                self.positions[name] = position({s.measure: (s, _selected(s)) for s in own})[0]
        self._risk = rebuild.reserve_risk(close)
        self._risk.kept = self.positions
        for held in self.positions.values():
            self._risk.add(held)

    @property
    def losses(self) -> dict[str, Floats]:
        return self._risk.losses

    @cached_property
    def total(self) -> Mapping[str, Any]:
        rows = self._risk.table().to_dict("records")
        return rows[-1] if rows else dict.fromkeys(("one_year_capital", "reserve"), math.nan)

    @property
    def capital(self) -> float:
        return float(self.total["one_year_capital"])

    def under(self, section: str, is_simulated: bool = True, **settings: Any) -> "Reserves":
        own = changed(self.close.settings, section, settings)
        return Reserves(Amended(self.close, {}, own), None if is_simulated else self.positions)


def _selected(segment: Segment) -> Estimate | str:
    try:
        return segment.estimate("selected")
    except NotComputable as reason:
        return str(reason)


def stability(base: Reserves) -> Iterator[Verdict]:
    if not base.capital > 0:
        return
    settings, capitals = base.close.settings, [base.capital]
    for seed in range(settings.seed + 1, settings.seed + _SEEDS):
        other = Amended(base.close, {}, settings.model_copy(update={"seed": seed}))
        capitals.append(Reserves(other).capital)
    spread = float(np.std(capitals, ddof=1) / np.mean(capitals))
    sizes = {
        size: base
        if size == settings.reserve_risk.simulations
        else base.under("reserve_risk", simulations=size)
        for size in _SIZES
    }
    by_size = "; ".join(f"{size:,} paths, {own.capital:,.0f}" for size, own in sizes.items())
    yield Verdict(
        "stability",
        f"reserve capital over {_SEEDS} seeds",
        graded(spread, 0.03),
        spread,
        "a coefficient of variation of at most 3%; fails beyond 6%",
        f"It lies between {min(capitals):,.0f} and {max(capitals):,.0f}. By size: {by_size}.",
        float(np.mean(capitals)) - base.capital,
    )


def sensitivities(base: Reserves) -> Iterator[Verdict]:
    """One change at a time, on the same random numbers."""
    if not base.capital > 0:
        yield untestable("sensitivity", "reserve capital", "the close has none")
        return
    for subject, other in (*_other_settings(base), *_without_judgements(base)):
        moved = other.total["reserve"] - base.total["reserve"]
        said = f" The reserve moves by {moved:+,.0f}." if abs(moved) >= 0.5 else ""
        yield moves(subject, "reserve capital", base.capital, other.capital, said)
    reserve, error, tail = (base.total[name] for name in ("reserve", "std_error", "q995"))
    fitted = float(reserve_quantiles(reserve, error, np.array([0.995]))[0])
    yield moves("a law fitted to the moments", "99.5% margin", tail - reserve, fitted - reserve)


def moves(subject: str, figure: str, before: float, after: float, more: str = "") -> Verdict:
    if not (before > 0 and math.isfinite(after)):
        return untestable("sensitivity", subject, f"there is then no {figure}")
    change, said = (
        after / before - 1,
        f"The {figure} goes from {before:,.0f} to {after:,.0f}.{more}",
    )
    return Verdict(
        "sensitivity", subject, graded(change, _MATERIAL), change, _RULE, said, after - before
    )


def _other_settings(base: Reserves) -> Iterator[tuple[str, Reserves]]:
    settings = base.close.settings
    risk, has_covers = settings.reserve_risk, len(base.close.read(rebuild.COVER_INPUTS[0])[0])
    for law in ("lognormal", "gamma", "normal"):
        if law != risk.law:
            yield f"the {law} law", base.under("reserve_risk", law=law)
    if len(base.close.read(rebuild.BOOKED)[0]):
        scaling = "additive" if risk.scaling == "multiplicative" else "multiplicative"
        yield f"{scaling} scaling", base.under("reserve_risk", False, scaling=scaling)
    if len(base.losses) > 1:
        for rho in sorted({max(risk.correlation - 0.25, 0), min(risk.correlation + 0.25, 1)}):
            yield f"a correlation of {rho:g}", base.under("reserve_risk", False, correlation=rho)
        freedom, name = (None, "Gaussian") if risk.copula_freedom else (4, "Student")
        yield f"a {name} copula", base.under("reserve_risk", False, copula_freedom=freedom)
    if has_covers:
        mode = "source" if settings.construction.mode == "full" else "full"
        yield f"construction mode {mode}", base.under("construction", mode=mode)


def _without_judgements(base: Reserves) -> Iterator[tuple[str, Reserves]]:
    def without(tables: Iterable[str], rows: Any, segments: set[str]) -> Reserves:
        kept = {name: own for name, own in base.positions.items() if name not in segments}
        return Reserves(Amended(base.close, dict.fromkeys(tables, rows)), kept)

    selections, overrides = base.close.read(*rebuild.SELECTIONS)
    both = rebuild.SELECTIONS[0], rebuild.COVER_SELECTIONS
    for (segment, measure, name), rows in selections.groupby(["segment", "measure", "selection"]):
        other = without(both, selections.drop(rows.index), {segment})
        yield f"{segment} {measure} without {name}", other
    for name, rows in overrides[overrides["kind"] == "factor"].groupby("override_id"):
        other = without([rebuild.OVERRIDES], overrides.drop(rows.index), set(rows["segment"]))
        yield f"without the override {name}", other


def formula_sensitivities(close: Tables, scr: float) -> Iterator[Verdict]:
    """The standard formula's own choices."""
    mitigation = "each" if close.settings.capital.mitigation == "recoverables" else "recoverables"
    [curves] = close.read(table := "intermediate.int_yield_curves")
    others = {
        f"risk mitigation by {mitigation}": Amended(
            close, {}, changed(close.settings, "capital", {"mitigation": mitigation})
        ),
        "yields one point lower": Amended(
            close, {table: curves.assign(rate=curves["rate"] - 0.01)}
        ),
    }
    for subject, other in others.items():
        yield moves(subject, "SCR", scr, rebuild.read_formula(other).net.amounts["scr"])
