"""Choose each line's reporting and payment patterns: those given, or else fitted to its claims."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats, NotComputable, floats, typed_frame
from treatyline.actuarial.sampling import stream
from treatyline.actuarial.treaty.book_layers import BookLayer
from treatyline.actuarial.treaty.bookings import Bookings
from treatyline.actuarial.treaty.development import can_develop
from treatyline.actuarial.treaty.emergence import (
    Cover,
    FittedPattern,
    GivenPattern,
    Pattern,
    fit_delay,
)

_KEY = dict.fromkeys(("lob", "kind", "business", "source"), "str")
LINES = _KEY | {"verdict": "str", "detail": "str", "late_error": "float64"}
POINTS = _KEY | floats("age_months", "share", "delay_share")
# A fit whose last quarter of delays still holds this much is probably cut short.
_OPEN_TAIL = 0.02
# Amounts that still grow this much there say nothing of their ultimate.
_IMMATURE = 0.2
_OLD_CLAIMS, _OLD_YEARS = 10, 3
_RESAMPLES = 100
_MIXED_BASES = (
    "one pattern serves losses-occurring and risks-attaching treaties, which report at different "
    "speeds: give each kind a line of its own"
)
Fit = tuple[dict[str, Any], list[dict[str, Any]]]


@dataclass(frozen=True)
class PatternOptions:
    """With `from_first_advice`, a claim counts as known even while it is below the retention."""

    min_claims: int = 30
    from_first_advice: bool = False
    seed: int = 0


@dataclass(frozen=True)
class LinePatterns:
    """`lines` says where each pattern came from, or why there is none.

    A given pattern serves `all` of its line's business. `xl` and `other` are fitted apart.
    """

    lines: pd.DataFrame
    points: pd.DataFrame
    _shares: dict[tuple[str, float], float | None] = field(default_factory=dict, init=False)

    def of(self, layer: BookLayer, kind: str = "reporting") -> Pattern | None:
        return self._patterns.get(self._key(layer.row.lob, kind, layer.is_xl))

    def about(self, layer: BookLayer, kind: str = "reporting") -> Any:
        """Return the layer's row of `lines`."""
        return self._lines[self._key(layer.row.lob, kind, layer.is_xl)]

    def calendar_share(self, lob: str, age_months: float) -> float | None:
        """Return the share of a calendar year's large losses that is reported by this age."""
        if (key := (lob, age_months)) not in self._shares:
            pattern = self._patterns.get(self._key(lob, "reporting", True))
            self._shares[key] = pattern.reported_share(Cover(), age_months) if pattern else None
        return self._shares[key]

    def _key(self, lob: str, kind: str, is_xl: bool) -> tuple[str, str, str]:
        given = (lob, kind, "all")
        return given if given in self._lines else (lob, kind, "xl" if is_xl else "other")

    @cached_property
    def _lines(self) -> dict[tuple[str, str, str], Any]:
        return {(row.lob, row.kind, row.business): row for row in self.lines.itertuples()}

    @cached_property
    def _patterns(self) -> dict[tuple[str, str, str], Pattern]:
        in_order = self.points.sort_values("age_months")
        return {key: _pattern(rows) for key, rows in in_order.groupby(["lob", "kind", "business"])}


def _pattern(points: pd.DataFrame) -> Pattern:
    if len(delay := points["delay_share"].dropna()):
        return FittedPattern(delay.to_numpy())
    return GivenPattern(points["age_months"].to_numpy(), points["share"].to_numpy())


def choose_patterns(
    layers: Sequence[BookLayer],
    bookings: Bookings,
    given: pd.DataFrame,
    options: PatternOptions,
    ago: int = 0,
) -> LinePatterns:
    """Use only what was known `ago` quarters before the close. Only the close needs payments."""
    lines: list[dict[str, Any]] = []
    points: list[dict[str, Any]] = []
    if options.from_first_advice and not can_develop(bookings.estimates, options.min_claims, ago):
        # Without IBNER, a claim that has yet to pass the retention must count as late.
        options = replace(options, from_first_advice=False)

    def record(lob: str, kind: str, business: str, fit: Fit) -> None:
        key = {"lob": lob, "kind": kind, "business": business, "source": fit[0]["source"]}
        lines.append(key | fit[0])
        points.extend(key | row for row in fit[1])

    for (lob, kind), own in given[given["age_months"] > 0].groupby(["lob", "kind"]):
        bases = {layer.row.basis for layer in layers if layer.row.lob == lob}
        mixed = {"verdict": "warn", "detail": _MIXED_BASES}
        line = {"source": "given"} | (mixed if kind == "reporting" and len(bases) > 1 else {})
        record(lob, kind, "all", (line, own[["age_months", "share"]].to_dict("records")))
    supplied = {(line["lob"], line["kind"]) for line in lines}

    for (lob, is_xl), covers in bookings.layers.groupby(["lob", "is_xl"]):
        # A stop loss answers late and in jumps, so it only borrows its line's pattern.
        places = covers.index[covers["type"] != "stop_loss"]
        states = bookings.states[
            bookings.states["place"].isin(places) & (bookings.states["since"] >= ago)
        ]
        for kind in ("reporting",) if ago else ("reporting", "payment"):
            if (lob, kind) in supplied:
                continue
            try:
                if not is_xl:
                    fit = _fit_amounts(states, covers, kind, ago)
                elif kind == "reporting":
                    fit = _fit_counts(states[states["until"] < ago], lob, options, ago)
                else:
                    so_far = LinePatterns(typed_frame(lines, LINES), typed_frame(points, POINTS))
                    fit = _fit_payments(states, lob, so_far.calendar_share, options)
            except NotComputable as reason:
                detail = (
                    f"no {kind} pattern is given for the line, and none can be fitted: {reason}"
                )
                verdict = "warn" if kind == "reporting" else "not_testable"
                fit = {"source": "none", "verdict": verdict, "detail": detail}, []
            record(lob, kind, "xl" if is_xl else "other", fit)
    return LinePatterns(typed_frame(lines, LINES), typed_frame(points, POINTS))


def _fit_counts(losses: pd.DataFrame, lob: str, options: PatternOptions, ago: int) -> Fit:
    claims = losses[losses["is_reported"] & losses["is_timely"]]
    if len(claims) < options.min_claims:
        raise NotComputable(
            f"it has {len(claims)} reported claims and a fit needs {options.min_claims}"
        )
    known = claims["first_advised" if options.from_first_advice else "first_reported"]
    waits = (claims["occurred"] - known).clip(lower=0).to_numpy(np.int64)
    windows = (claims["occurred"] - ago).to_numpy(np.int64)
    # The fit stops where too few claims are old enough, or one stray date would steer it.
    last = int(np.sort(windows)[-min(_OLD_CLAIMS, options.min_claims)])
    if not (seen := waits <= last).any():
        raise NotComputable("too few of its claims are old enough")
    cells, counts = np.unique(
        [waits[seen], np.minimum(windows[seen], last)], axis=1, return_counts=True
    )
    delay = fit_delay(cells[0], cells[1], counts.astype(float))

    last = len(delay) - 1
    detail = (
        f"fitted to {len(claims)} claims, assuming that none takes over {last} quarters to report"
    )
    line = _judged(detail, delay, [] if seen.all() else [f"{(~seen).sum()} took longer"])
    if not ago:
        line["late_error"] = _late_error(cells, counts, stream(options.seed, "pattern", lob))
    pattern, ages = FittedPattern(delay), 3.0 * np.arange(1, len(delay) + 4)
    return line, [
        {
            "age_months": age,
            "share": pattern.reported_share(Cover(), age),
            "delay_share": delay[j] if j <= last else None,
        }
        for j, age in enumerate(ages)
    ]


def _late_error(cells: Any, counts: Any, random: np.random.Generator) -> float:
    """Return the relative error of the mean delay, which is that of a level book's late count."""
    weights = random.gamma(counts, size=(_RESAMPLES, len(counts)))
    waits = np.array([(1 - fit_delay(cells[0], cells[1], row)).sum() for row in weights])
    return float(waits.std() / waits.mean()) if waits.any() else 0.0


def _fit_amounts(states: pd.DataFrame, covers: pd.DataFrame, kind: str, ago: int) -> Fit:
    """Accounts come in bulk, so their amounts are developed by age, as in a triangle."""
    ages = np.ceil(covers["age"] / 3 - 1e-9).astype(int) - 1
    windows = ages.loc[states["place"]].to_numpy() - ago
    years = np.unique(windows // 4)
    if len(years) < _OLD_YEARS:
        raise NotComputable(f"it has accounts for {len(years)} years and a fit needs {_OLD_YEARS}")
    last = int(windows[windows // 4 == years[1 - _OLD_YEARS]].max())
    lags = np.maximum(windows + ago - states["since"].to_numpy(), 0)
    shares = _developed(states, "incurred" if kind == "reporting" else "paid", lags, windows, last)
    detail = f"the Chain Ladder on its accounts, assuming no movement after {last + 1} quarters"
    return _judged(detail, shares, []), list(_points(shares))


def _fit_payments(
    states: pd.DataFrame,
    lob: str,
    reported_share: Callable[[str, float], float | None],
    options: PatternOptions,
) -> Fit:
    """Add the time from notice to payment to the time from inception to notice."""
    states = states[states["first_reported"].notna()]
    claims = states.drop_duplicates(["place", "loss"], keep="last")
    if (paid := int((claims["paid"] > 0).sum())) < options.min_claims:
        raise NotComputable(
            f"it has {paid} claims with payments and a fit needs {options.min_claims}"
        )
    if reported_share(lob, 12) is None:
        raise NotComputable("it has no reporting pattern")
    known = "first_advised" if options.from_first_advice else "first_reported"
    last = int(np.sort(claims[known])[-min(_OLD_CLAIMS, options.min_claims)])
    windows = states[known].to_numpy(np.int64)
    lags = np.maximum(windows - states["since"].to_numpy(), 0)
    settled = _developed(states, "paid", lags, windows, last)

    reported = [reported_share(lob, 3.0) or 0.0]
    while reported[-1] < 1 - 1e-9 and len(reported) < 400:
        reported.append(reported_share(lob, 3.0 * len(reported) + 3) or 0.0)
    steps = np.convolve(np.diff(reported, prepend=0), np.diff(settled, prepend=0))
    detail = f"fitted to {paid} claims, assuming that each is paid within {last} quarters of notice"
    return _judged(detail, settled, []), list(_points(np.cumsum(steps) / steps.sum()))


def _developed(states: pd.DataFrame, amount: str, lags: Any, windows: Any, last: int) -> Floats:
    """Return the Chain Ladder's shares by quarter, kept from falling or passing 1."""
    before = states.groupby(["place", "loss"])[amount].shift(fill_value=0.0)
    moves = (states[amount] - before).to_numpy()
    seen = (lags <= np.minimum(windows, last)) & (moves != 0)
    if not moves[seen].sum() > 0:
        raise NotComputable("too little of it is old enough")
    delay = fit_delay(lags[seen], np.minimum(windows[seen], last), moves[seen])
    shares = np.minimum.accumulate(delay[::-1])[::-1].clip(0, 1)
    if _late_share(shares) > _IMMATURE:
        raise NotComputable("its oldest amounts are still growing fast")
    return shares


def _points(shares: Floats) -> Iterator[dict[str, Any]]:
    for quarter, share in enumerate(shares, start=1):
        done = share > 1 - 1e-9
        yield {"age_months": 3.0 * quarter, "share": 1.0 if done else share}
        if done:
            return


def _late_share(shares: Floats) -> float:
    return 1 - float(shares[len(shares) * 3 // 4 - 1]) if len(shares) > 1 else 1.0


def _judged(detail: str, shares: Floats, doubts: list[str]) -> dict[str, Any]:
    if (late := _late_share(shares)) > _OPEN_TAIL:
        doubts = [f"{late:.0%} come in the last quarter of that span", *doubts]
    if doubts:
        detail += f"; but {' and '.join(doubts)}, so it is probably too fast: give a pattern"
    return {"source": "fitted", "verdict": "warn" if doubts else "pass", "detail": detail}
