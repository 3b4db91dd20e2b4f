"""Stand at past dates with what was then known, and find the next year's outcome in its law."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.construction.cover import Cover
from treatyline.actuarial.construction.cube import Cube
from treatyline.actuarial.construction.inflation import Inflation
from treatyline.actuarial.construction.risk import Risk
from treatyline.actuarial.triangles.links import month_name
from treatyline.actuarial.triangles.segments import Options, one_segment
from treatyline.actuarial.validation.verdicts import Verdict, untestable

_PATHS, _MOST_YEARS = 2000, 12
_FEWEST_ORIGINS, _FEWEST_FOR_UNIFORMITY = 5, 8
# Each takes the month that it stands at. It gives what came, and the sample that foresaw it.
Outcomes = Callable[[int], Mapping[str, tuple[float, Floats]]]


def triangle_backtest(cells: pd.DataFrame, month: int, options: Options) -> Iterator[Verdict]:
    """Selections are left out, as they were made with hindsight."""
    options, known = _quick(options), cells["origin_month"] + cells["development"]

    def outcomes(then: int) -> dict[str, tuple[float, Floats]]:
        earlier = cells[known <= then]
        later = cells[(known <= then + 12) & cells["origin"].isin(earlier["origin"])]
        if earlier["origin"].nunique() < _FEWEST_ORIGINS or known.max() < then + 12:
            raise NotComputable("too little history")
        # What lies beyond the oldest age was in neither estimate.
        later = later[later["development"] <= earlier["development"].max()]
        foreseen = one_segment(earlier, then, (), options).estimate("selected")
        seen = one_segment(later, then + 12, (), options).estimate("mack")
        if foreseen.losses is None:
            raise NotComputable("no one-year law")
        return {"re-estimation": (seen.ultimates.sum() - foreseen.ultimates.sum(), foreseen.losses)}

    name = f"{cells['segment'].iloc[0]} {cells['measure'].iloc[0]}"
    return _verdicts(name, outcomes, min(month, int(known.max())))


def cover_backtest(
    claims: pd.DataFrame, premiums: pd.DataFrame, options: Options
) -> Iterator[Verdict]:
    """Cut the cube, since a diagonal of today's opening years holds later knowledge."""
    name, dates = claims["segment"].iloc[0], claims["valuation_month"]

    def cover(month: int, last_opening: int) -> Cover:
        own = claims[(dates <= month) & (claims["opening_year"] <= last_opening)]
        if month not in set(dates) or own["manifestation_year"].nunique() < _FEWEST_ORIGINS:
            raise NotComputable("too little history")
        written = premiums[premiums["opening_year"] <= last_opening]
        return Cover(Cube.of(name, own, written), {}, _quick(options))

    def outcomes(then: int) -> dict[str, tuple[float, Floats]]:
        earlier, later = (cover(month, then // 12 - 1) for month in (then, then + 12))
        foreseen = Risk(earlier, True, Inflation()).one_year
        ultimates = later.claims.selected.ultimates
        return {
            "re-estimation": (
                ultimates.sum() + later.gross_psnem.sum(),
                foreseen.manifested + foreseen.psnem,
            ),
            "new manifestations": (
                ultimates[-1] * later.shares[~later.cube.is_prior, -1].sum(),
                foreseen.new_year,
            ),
        }

    return _verdicts(name, outcomes, int(dates.max()) // 12 * 12)


def _quick(options: Options) -> Options:
    return replace(options, sampling=replace(options.sampling, paths=_PATHS))


def _verdicts(name: str, outcomes: Outcomes, month: int) -> Iterator[Verdict]:
    found: dict[str, dict[int, float]] = {}
    for then in range(month - 12, month - 12 * _MOST_YEARS - 1, -12):
        with suppress(NotComputable):
            for what, (actual, sample) in outcomes(then).items():
                if np.isfinite(sample).all() and np.ptp(sample) > 1e-9 * np.abs(sample).max():
                    found.setdefault(what, {})[then] = float((sample < actual).mean())
    if not found:
        yield untestable("backtest", name, "no earlier year has enough history for a forecast")
    for what, levels in found.items():
        then, level = next(iter(levels.items()))
        tail = min(level, 1 - level)
        yield Verdict(
            "backtest",
            f"{name}, {what}",
            "pass" if tail >= 0.05 else "warn" if tail >= 0.005 else "fail",
            level,
            "within 5% to 95%; fails outside 0.5% to 99.5%",
            f"The year after {month_name(then)} fell at {level:.1%} of its forecast law.",
        )
        if len(levels) >= _FEWEST_FOR_UNIFORMITY:
            p_value = float(stats.kstest([*levels.values()], "uniform").pvalue)
            listed = ", ".join(f"{level:.0%}" for level in reversed(levels.values()))
            verdict = "pass" if p_value >= 0.05 else "fail"
            subject, said = f"{name}, {what}, all years", f"The years fell at {listed}."
            yield Verdict("backtest", subject, verdict, p_value, "uniform at 5%", said)
