"""Run the methods on every triangle of a long table of cells, and tabulate what they say."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import NotComputable, floats, typed_frame
from treatyline.actuarial.triangles import assumptions, caveats
from treatyline.actuarial.triangles.calibrated import CONSTANTS, Centre, centres
from treatyline.actuarial.triangles.chain_ladder import ChainLadder
from treatyline.actuarial.triangles.draws import Sampling
from treatyline.actuarial.triangles.estimates import ONE_YEAR, QUANTILES, SAMPLED, Estimate
from treatyline.actuarial.triangles.links import link_columns
from treatyline.actuarial.triangles.mack import Mack
from treatyline.actuarial.triangles.methods import Study, mack_columns
from treatyline.actuarial.triangles.rules import Rules
from treatyline.actuarial.triangles.selected import Selected
from treatyline.actuarial.triangles.selections import Selection, by_triangle, resolve
from treatyline.actuarial.triangles.stacks import plain_models
from treatyline.actuarial.triangles.triangle import arrange

METHODS = (
    "mack",
    "chain_ladder",
    "mack_bootstrap",
    "odp",
    "odp_bootstrap",
    "bornhuetter_ferguson",
    "cape_cod",
    "calibrated",
    "selected",
)
_TRIANGLE = {"segment": "str", "measure": "str"}
_KEY = _TRIANGLE | {"method": "str"}
_AMOUNTS = dict.fromkeys(
    ("latest", "ultimate", "reserve", "std_error", "one_year_error"), "float64"
)
_DETAILS = "process_error", "estimation_error", "unexpired", *ONE_YEAR, *SAMPLED, "dispersion"
COLUMNS = {
    "totals": {
        **_KEY,
        "status": "str",
        **_AMOUNTS,
        **floats(*QUANTILES, *_DETAILS),
        "reason": "str",
    },
    "origins": {
        **_KEY,
        "origin": "str",
        "development": "int32",
        **_AMOUNTS,
        **floats("unexpired", "premium", "prior", "developed"),
        **dict.fromkeys(("selected_method", "reason"), "str"),
    },
    "factors": {
        **_KEY,
        **dict.fromkeys(("development", "next_development", "links"), "Int32"),
        **floats("factor", "sigma", "to_ultimate"),
    },
    "links": {
        **_TRIANGLE,
        "origin": "str",
        "development": "int32",
        "calendar": "str",
        **floats("start_value", "end_value", "ratio", "residual"),
        "left_out": "str",
    },
    "tests": _TRIANGLE | assumptions.COLUMNS,
}


@dataclass(frozen=True)
class Options:
    sampling: Sampling = field(default_factory=Sampling)
    prior_error: float = 0.1


@dataclass(frozen=True)
class Segment:
    """One triangle. `study` is the reason why there is none, if its selections cannot apply."""

    name: str
    measure: str
    plain: Mack
    selections: Sequence[Selection]
    study: Study | str

    def estimate(self, method: str) -> Estimate:
        if shape := caveats.misshapen(self.plain.ladder.triangle):
            # Cutting at anniversaries may put a triangle on one grid.
            is_recut = isinstance(self.study, Study) and not caveats.misshapen(self.study.triangle)
            if method in ("mack", "calibrated") or not is_recut:
                raise NotComputable(shape)
        if method == "mack":
            return Study.unselected(self.measure, self.plain).mack()
        if isinstance(self.study, str):
            raise NotComputable(self.study)
        if method == "selected":
            return Selected(self.study).estimate()
        return getattr(self.study, method)()

    def model(self) -> Mack | None:
        """Return Mack's model with the selections, if they apply."""
        try:
            return self.study.model if isinstance(self.study, Study) else None
        except NotComputable:
            return None

    @property
    def changes_pattern(self) -> bool:
        return isinstance(self.study, Study) and self.study.choices.changes_pattern


def segments(
    cells: pd.DataFrame,
    valuation_month: int | None = None,
    selections: pd.DataFrame | None = None,
    options: Options | None = None,
) -> Iterator[Segment]:
    """Yield the triangles in order. Each keeps its simulated paths, so do not keep them all.

    Args:
        cells: `segment, measure, origin, origin_month, origin_months, development, value`, one row
            per cell, and any of `premium, priced_loss_ratio, prior, written`. `origin_month` is
            the origin's start in months from year 0, and `origin_months` its length.
        valuation_month: The months from year 0 to the valuation. Without it, each segment is
            valued at its own latest cell.
    """
    options, chosen = options or Options(), by_triangle(selections)
    groups = dict(iter(cells.groupby(["segment", "measure"], sort=True)))
    plain = plain_models(cells, valuation_month)
    centred = _centres(plain)
    for key, mack in plain.items():
        own = chosen.get(key, [])
        yield one_segment(groups[key], valuation_month, own, options, mack, centred.get(key))


def one_segment(
    cells: pd.DataFrame,
    valuation_month: int | None,
    selections: Sequence[Selection],
    options: Options,
    plain: Mack | None = None,
    centre: Centre | None = None,
) -> Segment:
    name, measure = cells["segment"].iloc[0], cells["measure"].iloc[0]
    plain = plain or Mack(ChainLadder(arrange(cells, valuation_month)))
    triangle, sampling = plain.ladder.triangle, replace(options.sampling, name=(name, measure))
    if any(one.selection == "anniversaries" for one in selections):
        triangle = arrange(cells, valuation_month, anniversaries=True)
    try:
        choices = resolve(triangle, selections)
    except NotComputable as reason:
        return Segment(name, measure, plain, selections, str(reason))
    study = Study(measure, plain, choices, sampling, options.prior_error, centre)
    return Segment(name, measure, plain, selections, study)


def _centres(models: dict[Any, Mack]) -> dict[Any, Centre]:
    alike = defaultdict(list)
    for key, mack in models.items():
        if not (caveats.misshapen(mack.ladder.triangle) or caveats.ladder_obstacle(mack.ladder)):
            alike[key[1], mack.ladder.triangle.origin_months].append(key)
    found: dict[Any, Centre] = {}
    for (measure, _), keys in alike.items():
        constants = CONSTANTS.get(measure, CONSTANTS["paid"])
        found |= zip(keys, centres([models[key] for key in keys], constants), strict=True)
    return found


class Tables:
    """Gathers the rows of each table in `COLUMNS`."""

    def __init__(self) -> None:
        self._rows: dict[str, list[dict[str, Any]]] = {name: [] for name in COLUMNS}

    def __getitem__(self, name: str) -> pd.DataFrame:
        return typed_frame(self._rows[name], COLUMNS[name])

    def extend(self, other: "Tables") -> None:
        for name, rows in other._rows.items():
            self._rows[name] += rows

    def add_method(self, segment: Segment, method: str) -> Estimate | str:
        """Return the estimate, or the reason why there is none."""
        key = {"segment": segment.name, "measure": segment.measure, "method": method}
        triangle = segment.plain.ladder.triangle
        total = {"latest": float(triangle.latest.sum())}
        origins = {
            "origin": triangle.origins,
            "development": triangle.latest_ages,
            "latest": triangle.latest,
            "premium": triangle.premiums,
        }
        model = segment.plain if method == "mack" else segment.model()
        if model and method in ("mack", "selected"):
            self._add("factors", key, mack_columns(model))
        try:
            estimate = segment.estimate(method)
            if not np.isfinite(estimate.ultimates).all():
                raise NotComputable("its projection overflows")
        except NotComputable as reason:
            self._rows["totals"].append(key | total | {"status": "failed", "reason": str(reason)})
            self._add("origins", key, origins if method == "mack" else {})
            return str(reason)
        reserves = estimate.ultimates - triangle.latest
        total |= {"reserve": reserves.sum(), "ultimate": total["latest"] + reserves.sum()}
        status = "warning" if estimate.warnings else "ok"
        said = {"status": status, "reason": "; ".join(estimate.warnings + estimate.notes) or None}
        self._rows["totals"].append(key | total | estimate.figures | said)
        origins |= {"ultimate": estimate.ultimates, "reserve": reserves}
        self._add("origins", key, origins | estimate.origins)
        self._add("factors", key, estimate.steps)
        return estimate

    def add_pattern(self, segment: Segment) -> None:
        """Add the factors, with and without the selections, and the tests."""
        for method, model in (("mack", segment.plain), ("selected", segment.model())):
            key = {"segment": segment.name, "measure": segment.measure, "method": method}
            self._add("factors", key, mack_columns(model) if model else {})
        self.add_diagnostics(segment)

    def add_diagnostics(self, segment: Segment) -> None:
        """Test Mack's assumptions on the links that no selection excludes by name."""
        key = {"segment": segment.name, "measure": segment.measure}
        chosen = (segment.model() or segment.plain).ladder
        tested = Mack(ChainLadder(chosen.triangle, Rules(chosen.rules.excluded)))
        self._add("links", key, link_columns(chosen, tested))
        self._rows["tests"] += [key | row for row in assumptions.run_tests(tested)]

    def _add(self, table: str, key: dict[str, str], columns: dict[str, Any]) -> None:
        values = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
        self._rows[table] += [key | dict(zip(columns, row, strict=True)) for row in values]
