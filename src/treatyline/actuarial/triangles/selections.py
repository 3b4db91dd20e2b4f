"""Turn one triangle's rows of the selections table into rules and choices."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import NotComputable
from treatyline.actuarial.triangles.rules import FEWEST_FOR_EXTREMES, FittedTail, Rules
from treatyline.actuarial.triangles.triangle import Mask, Triangle, listed

METHODS = (
    "chain_ladder",
    "bornhuetter_ferguson",
    "cape_cod",
    "odp",
    "calibrated",
    "expected_loss",
    "case_estimate",
    "ultimate",
)
# The field of the rules that each of these sets by step, and to what unless it has a value.
_BY_STEP = {
    "latest_diagonals": ("windows", math.nan),
    "drop_extremes": ("without_extremes", 1),
    "exclude_zeros": ("without_zeros", 1),
    "simple_average": ("powers", 0),
    "least_squares": ("powers", 2),
    "factor": ("factors", math.nan),
    "sigma": ("sigmas", math.nan),
}
_TAILS = ("tail", "exponential_tail", "inverse_power_tail")
_OF_RULES = ("tail_sigma", "tail_error", "log_linear_sigma")
PATTERN = (*_BY_STEP, *_TAILS, *_OF_RULES, "exclude", "anniversaries")


@dataclass(frozen=True, eq=False)
class Selection:
    """One judgement. A number that is not given is NaN, and a period is its months from year 0."""

    selection: str
    value: float = math.nan
    origin: str | None = None
    development: float = math.nan
    until: float = math.nan
    calendar: tuple[int, int] | None = None
    reason: str = ""
    place: str = ""

    def covers(self, ages: Any) -> Mask:
        low = 0 if math.isnan(self.development) else self.development
        high = (low or math.inf) if math.isnan(self.until) else self.until
        return (ages >= low) & (ages <= high)

    @property
    def width(self) -> float:
        """In months. The narrower selection prevails."""
        if self.origin or not math.isnan(self.until):
            return -1 if self.origin else self.until - np.nan_to_num(self.development)
        return math.inf if math.isnan(self.development) else 0

    def refused(self, problem: str) -> NotComputable:
        return NotComputable(f"the selection {self.selection}{self.place} {problem}")


@dataclass(frozen=True)
class Choices:
    """`methods` is by origin's index, and `options` has the values that hold for the whole."""

    triangle: Triangle
    rules: Rules = field(default_factory=Rules)
    changes_pattern: bool = False
    methods: dict[int, Selection] = field(default_factory=dict)
    ratios: dict[int, Selection] = field(default_factory=dict)
    elapsed: dict[int, float] = field(default_factory=dict)
    options: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def idle_ratios(self, on_prior: Mask) -> list[str]:
        used = {one for at, one in self.ratios.items() if on_prior[at]}
        idle = dict.fromkeys(one for one in self.ratios.values() if one not in used)
        remedy = "select expected_loss or bornhuetter_ferguson"
        return [f"the loss ratio{one.place} is not used: {remedy}" for one in idle]


def with_overrides(
    selections: pd.DataFrame, overrides: pd.DataFrame, cells: pd.DataFrame
) -> pd.DataFrame:
    """An overridden factor is a selection, which displaces any other of that one step.

    A triangle of the claims has other ages each quarter, so an override may find no step in it.
    """
    factors = overrides[overrides["kind"] == "factor"]
    if factors.empty:
        return selections
    step = ["segment", "measure", "development"]
    oldest = cells.groupby(step[:2])["development"].transform("max")
    factors = factors.merge(cells.loc[cells["development"] < oldest, step].drop_duplicates())
    is_taken = pd.MultiIndex.from_frame(selections[step]).isin(
        pd.MultiIndex.from_frame(factors[step])
    )
    first, last = (selections[name].fillna(0) for name in ("development", "until"))
    kept = selections[~(is_taken & (last <= first) & (selections["selection"] == "factor"))]
    own = factors[factors.columns.intersection(selections.columns)].assign(selection="factor")
    return pd.concat([kept, own], ignore_index=True)


def by_triangle(table: pd.DataFrame | None) -> dict[Any, list[Selection]]:
    """Group the rows by segment and measure."""
    found = defaultdict(list)
    for row in [] if table is None else table.to_dict("records"):
        given = {name: value for name, value in row.items() if not pd.isna(value)}
        fields = {name: given[name] for name in Selection.__annotations__ if name in given}
        if "calendar" in fields:
            fields["calendar"] = _months(fields["calendar"])
        if "source_file" in given:
            number = f", row {given['source_row']:.0f}" if "source_row" in given else ""
            fields["place"] = f" ({given['source_file']}{number})"
        found[row["segment"], row["measure"]].append(Selection(**fields))
    return found


def _months(period: str) -> tuple[int, int]:
    """Return the start and end of a year, of a quarter like 2021Q3 or of a month like 2021-07."""
    year, length = int(period[:4]), {"": 12, "Q": 3, "-": 1}[period[4:5]]
    end = 12 * year + length * int(period[5:] or 1)
    return end - length, end


def resolve(triangle: Triangle, selections: Sequence[Selection]) -> Choices:
    """Raises NotComputable for a selection that cannot apply, or two that contradict."""
    placed: dict[str, dict[int, Selection]] = defaultdict(dict)
    excluded, warnings = np.zeros_like(triangle.observed_links), []
    for one in sorted(selections, key=lambda one: one.width):
        name = one.selection
        if name == "exclude":
            excluded |= (links := _links(triangle, one))
            if not (links & triangle.observed_links).any():
                warnings.append(f"the exclusion{one.place} matches no observed link")
        elif name in _BY_STEP:
            _place(placed[_BY_STEP[name][0]], one, _steps(triangle, one))
        elif name in (*METHODS, "loss_ratio", "elapsed"):
            _place(placed["methods" if name in METHODS else name], one, _origins(triangle, one))
        else:
            _place(placed["tail" if name in _TAILS else name], one, [0])

    def values(name: str) -> dict[int, float]:
        return {
            at: _BY_STEP[one.selection][1] if math.isnan(one.value) else one.value
            for at, one in placed[name].items()
        }

    options = {
        name: 1.0 if math.isnan(placed[name][0].value) else placed[name][0].value
        for name in (*_OF_RULES, "prior_error", "recovery_rate", "lead")
        if placed[name]
    }
    given: dict[str, Any] = {name: values(name) for name, _ in _BY_STEP.values()}
    given |= {name: options[name] for name in _OF_RULES if name in options}
    if placed["tail"]:
        given["tail"] = _tail(triangle, placed["tail"][0])
    counts = triangle.observed_links.sum(axis=0)
    if (steps := list(given["without_extremes"])) and counts[steps].max() < FEWEST_FOR_EXTREMES:
        warnings.append(f"no extremes are dropped: that needs {FEWEST_FOR_EXTREMES} links")
    if blank := [j for j in _loss_free_steps(triangle) if j not in given["factors"]]:
        given["factors"] |= dict.fromkeys(blank, 1.0)
        given["sigmas"] = dict.fromkeys(blank, 0.0) | given["sigmas"]
        age = triangle.ages[blank[0]]
        warnings.append(f"only loss-free origins pass {age} months, so development ends there")
    return Choices(
        _with_priors(_with_written(triangle, placed["elapsed"]), placed["loss_ratio"]),
        Rules(excluded if excluded.any() else None, **given),
        any(one.selection in PATTERN for one in selections),
        placed["methods"],
        placed["loss_ratio"],
        values("elapsed"),
        options,
        warnings,
    )


def _place(taken: dict[int, Selection], one: Selection, places: Any) -> None:
    for at in map(int, places):
        other = taken.setdefault(at, one)
        same = other.selection == one.selection and str(other.value) == str(one.value)
        is_second_tail = other is not one and one.selection in _TAILS
        if (other.width == one.width and not same) or is_second_tail:
            raise one.refused(f"contradicts {other.selection}{other.place}: keep one")


def _steps(triangle: Triangle, one: Selection) -> Any:
    ages = triangle.ages
    covered = one.covers(ages[:-1])
    # In mid-year, a year-end step lies across two of the triangle's. A figure cannot be shared out.
    is_year_end = one.width <= 0 and one.development % 12 == 0 and (np.diff(ages) == 12).all()
    if not covered.any() and is_year_end and one.selection not in ("factor", "sigma"):
        covered = np.abs(ages[:-1] - one.development) < 12
    if not covered.any():
        raise one.refused(f"matches no step: they start at {listed(ages[:-1])} months")
    return np.flatnonzero(covered)


def _named(triangle: Triangle, one: Selection) -> Mask:
    if one.origin and one.origin not in triangle.origins:
        raise one.refused(f"names {one.origin}, which is not an origin of the triangle")
    return triangle.origins == one.origin if one.origin else np.ones(len(triangle.origins), bool)


def _origins(triangle: Triangle, one: Selection) -> Any:
    if not (covered := _named(triangle, one) & one.covers(triangle.latest_ages)).any():
        raise one.refused(f"matches no origin: they are {listed(triangle.latest_ages)} months old")
    return np.flatnonzero(covered)


def _links(triangle: Triangle, one: Selection) -> Mask:
    links = np.zeros_like(triangle.observed_links)
    links[np.ix_(_named(triangle, one), _steps(triangle, one))] = True
    if one.calendar:
        links &= (triangle.link_ends > one.calendar[0]) & (triangle.link_ends <= one.calendar[1])
    return links


def _tail(triangle: Triangle, one: Selection) -> float | FittedTail:
    if one.selection == "tail":
        return one.value
    ages, fitted = triangle.ages, np.zeros(len(triangle.ages) - 1, bool)
    # One age alone is the start of the range, since a line needs several.
    fitted[_steps(triangle, replace(one, until=np.nan_to_num(one.until, nan=math.inf)))] = True
    length = ages[-1] - ages[-2]
    later = np.arange(ages[-1], one.value - length / 2, length)
    if not len(later):
        raise one.refused(f"must end after the last age, {ages[-1]} months")
    is_power = one.selection == "inverse_power_tail"
    return FittedTail(is_power, fitted, ages[:-1] / length, later / length)


def _loss_free_steps(triangle: Triangle) -> list[int]:
    """Return the last steps, if no origin with an amount has reached them."""
    reached = np.flatnonzero(np.nan_to_num(triangle.cumulative).any(axis=0))
    return list(range(reached[-1], len(triangle.ages) - 1)) if len(reached) > 1 else []


def _with_written(triangle: Triangle, shares: dict[int, Selection]) -> Triangle:
    """Premiums that an assumed share has brought to a whole year take the selected one."""
    scales = np.ones(len(triangle.origins))
    for at, one in shares.items():
        if (
            one.value < 1
            and triangle.valuation - triangle.starts[at] >= triangle.origin_months + 12
        ):
            raise one.refused(f"cannot apply to {triangle.origins[at]}, which has long ended")
        if one.value > 0 and triangle.written[at] < 1:
            scales[at] = triangle.written[at] / one.value
    return replace(triangle, premiums=scales * triangle.premiums, priors=scales * triangle.priors)


def _with_priors(triangle: Triangle, ratios: dict[int, Selection]) -> Triangle:
    priors = triangle.priors.copy()
    for at, one in ratios.items():
        priors[at] = one.value * triangle.premiums[at]
    for one in ratios.values():
        if np.isnan([priors[at] for at, other in ratios.items() if other is one]).all():
            raise one.refused("has no premium to apply to")
    return replace(triangle, priors=priors)
