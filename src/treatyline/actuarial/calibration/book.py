"""Calibrate every generator of a book. One that cannot be calibrated does not stop the others."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cache, partial
from itertools import groupby, starmap
from operator import itemgetter

import numpy as np
import pandas as pd

from treatyline.actuarial import NotComputable, typed_frame
from treatyline.actuarial.calibration import curves, tables
from treatyline.actuarial.calibration.as_if import identified
from treatyline.actuarial.calibration.challenge import challenge
from treatyline.actuarial.calibration.changes import yearly_changes
from treatyline.actuarial.calibration.fits import Fitter
from treatyline.actuarial.calibration.hindsight import known_by
from treatyline.actuarial.calibration.inputs import History, Options
from treatyline.actuarial.calibration.laws import Model, generator_of, quantile_points, records
from treatyline.actuarial.calibration.models import as_given, blanks, failed
from treatyline.actuarial.calibration.sample import Law, Sample
from treatyline.actuarial.calibration.study import Past, Study, experience_of
from treatyline.actuarial.calibration.tables import Row
from treatyline.actuarial.calibration.tail import pooled_shapes
from treatyline.actuarial.losses.generators import Generator
from treatyline.actuarial.losses.indices import Index, indices_by_name
from treatyline.actuarial.workers import spread_each

__all__ = ["Calibration", "History", "Options", "calibrate"]

_CURVE_YEARS = 3
_GENERATORS_AT_ONCE = 8
_FEWEST_TO_POOL = 3


@dataclass(frozen=True)
class Calibration:
    """The frames of `tables.TYPES`, and each generator's large losses with its likelihood fits."""

    models: pd.DataFrame
    draws: pd.DataFrame
    fits: pd.DataFrame
    summaries: pd.DataFrame
    events: pd.DataFrame
    years: pd.DataFrame
    tails: pd.DataFrame
    curves: pd.DataFrame
    samples: dict[str, tuple[Sample, dict[str, Law]]]


# Absurd parameters or amounts overflow. Such a figure is published as missing, never as a number.
@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def calibrate(
    history: History,
    valuation: date,
    reported_share: Callable[[str, float], float | None],
    options: Options,
    diagnostics: bool = True,
    closed: date | None = None,
) -> Calibration:
    """Fill in the generators' blanks, and test what they give, from their loss history.

    Args:
        reported_share: A line's pattern for a calendar treaty year, by age in months, or None.
        diagnostics: False is for a back-test. It uses only what was known at `valuation`, chooses
            by AIC alone, and fills only `models`, with the generator-years that have blanks.
        closed: For a back-test, the date of the history; by default the end of its last year.
    """
    points = quantile_points(history.quantiles)
    generators, losses, indices = history.generators, history.losses, history.indices
    if not diagnostics:
        last = max([valuation.year, *losses["year"].unique(), *history.exposures["year"].unique()])
        closed = closed or date(last, 12, 31)
        generators = _with_blanks(generators[generators["uw_year"] <= valuation.year])
        losses = losses[losses["generator_id"].isin(generators["generator_id"])]
        indices = indices[indices["year"] <= valuation.year]
    losses, exposures = identified(losses), history.exposures
    losses_of, exposures_of = (f.groupby("generator_id").indices for f in (losses, exposures))
    by_name = indices_by_name(indices)
    last_year = min(generators["uw_year"].to_numpy().max(initial=0), valuation.year)

    def task(name: str, rows: Iterable[Row]) -> tuple[list[Model], Past]:
        given = [as_given(row, points) for row in rows]
        own = losses.iloc[losses_of.get(name, [])], exposures.iloc[exposures_of.get(name, [])]
        return given, Past(*own, partial(reported_share, given[-1]["lob"]))

    def one_generator(task: tuple[list[Model], Past]) -> _Output:
        (given, past), output = task, _Output()
        name = given[0]["generator_id"]
        if closed and not diagnostics:
            past = known_by(past, valuation, closed)
        models, study, reason = _calibrated(given, past, by_name, valuation, options, diagnostics)
        if not diagnostics:
            output.add("models", name, (m for m, g in zip(models, given, strict=True) if blanks(g)))
            return output
        laws = {m["uw_year"]: generator_of(m, points) for m in models if m["status"] != "failed"}
        output.add("models", name, yearly_changes(models, laws, last_year))
        usable = [(m, laws[m["uw_year"]]) for m in models if m["uw_year"] in laws]
        for model, generator in usable[-_CURVE_YEARS:]:
            output.add("curves", name, _curve(model, generator))
        if study:
            figures = tables.history_figures(study, valuation) | challenge(usable, study.experience)
            output.add("summaries", name, [_summary(given, study, reason) | figures])
            output.add_study(name, study, reason is None, valuation)
        elif reason:
            output.add("summaries", name, [_summary(given, study, reason)])
        return output

    output, rows = _Output(), records(generators.sort_values(["generator_id", "uw_year"]))
    tasks = starmap(task, groupby(rows, itemgetter("generator_id")))
    for own in spread_each(one_generator, tasks, _GENERATORS_AT_ONCE):
        output.extend(own)
    return output.frames()


def _calibrated(
    given: list[Model],
    past: Past,
    indices: dict[str, Index],
    valuation: date,
    options: Options,
    tested: bool,
) -> tuple[list[Model], Study | None, str | None]:
    """Return one generator's models, the study of its history, and why that gave no fit."""
    study, reason = None, None
    if len(past.losses) or len(past.exposures):
        try:
            experience = experience_of(given, past, indices, valuation, options)
            study = Study(given, experience, Fitter(given[0]["generator_id"], options, tested))
            return study.calibrated(), study, None
        except NotComputable as error:
            reason = str(error)
    unfilled = "has no {}, and no loss history"
    models = [
        m if m["status"] else failed(m, reason or unfilled.format(", ".join(blanks(m))))
        for m in given
    ]
    return models, study, reason


def _with_blanks(generators: pd.DataFrame) -> pd.DataFrame:
    """Keep every year of the generators that leave something to calibrate."""
    no_law = generators["shape"].isna() & ~generators["severity"].isin(["custom"])
    names = generators["generator_id"]
    return generators[names.isin(names[no_law | generators["frequency_mean"].isna()])]


def _summary(given: list[Model], study: Study | None, reason: str | None) -> Row:
    latest = given[-1]
    row = {
        "currency": latest["currency"],
        "money_year": latest["uw_year"],
        "calibrated_years": sum(model["status"] is None for model in given),
    }
    if not study and any("given" in (m["frequency_source"], m["severity_source"]) for m in given):
        row |= {"challenge": "not_testable", "challenge_detail": f"it {reason}"}
    if reason or not study:
        return failed(row | {"generator_id": latest["generator_id"]}, reason or "")
    doubt = study.experience.volume(latest["uw_year"], latest["exposure"])[2]
    caveats = [*study.experience.caveats, doubt, *study.severity_caveats, *study.frequency_caveats]
    reason = "; ".join(filter(None, caveats)) or None
    row |= {"status": "warning" if reason else "ok", "reason": reason}
    return row | tables.fitted_figures(study)


def _curve(model: Model, generator: Generator) -> list[Row]:
    row = {"uw_year": model["uw_year"], "currency": model["currency"]}
    chances = 1 / curves.RETURN_PERIODS
    largest = curves.occurrence_curve(generator, chances)
    try:
        totals = curves.aggregate_curve(generator, chances)
    except NotComputable as reason:
        totals, row = chances * np.nan, row | {"reason": str(reason)}
    points = zip(curves.RETURN_PERIODS, largest, totals, strict=True)
    return [row | {"return_period": period, "oep": oep, "aep": aep} for period, oep, aep in points]


@dataclass
class _Output:
    rows: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))
    samples: dict[str, tuple[Sample, dict[str, Law]]] = field(default_factory=dict)

    def add(self, table: str, name: str, rows: Iterable[Row]) -> None:
        self.rows[table] += ({"generator_id": name} | row for row in rows)

    def extend(self, other: "_Output") -> None:
        self.samples |= other.samples
        for table, rows in other.rows.items():
            self.rows[table] += rows

    def add_columns(self, table: str, name: str, columns: Row) -> None:
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        self.add(table, name, (dict(zip(columns, row, strict=True)) for row in rows))

    def add_study(self, name: str, study: Study, fitted: bool, valuation: date) -> None:
        sample = study.experience.sample
        laws = {fit.name: fit.law for fit in study.fits if fit.law and fit.estimator == "mle"}
        self.samples[name] = sample, laws
        self.add("fits", name, tables.fit_rows(study, study.choice[0] if fitted else None))
        self.add("tails", name, tables.tail_rows(sample, study.scan))
        self.add_columns("events", name, tables.event_columns(study.experience))
        self.add_columns("years", name, tables.year_columns(study, valuation))
        if fitted and (draws := study.draws):
            scales, shapes = draws
            columns = {"draw": np.arange(len(scales)), "scale": scales, "shape": shapes}
            thresholds = np.full(len(scales), sample.threshold)
            self.add_columns("draws", name, columns | {"threshold": thresholds})

    def frames(self) -> Calibration:
        self._pool_shapes()
        frames = {name: _frame(self.rows[name], types) for name, types in tables.TYPES.items()}
        return Calibration(**frames, samples=self.samples)

    def _pool_shapes(self) -> None:
        fits = [r for r in self.rows["fits"] if (r["law"], r["estimator"]) == ("gpd", "mle")]
        if len(fits := [row for row in fits if "shape" in row]) >= _FEWEST_TO_POOL:
            shapes, sizes = np.array([[row["shape"], row["observations"]] for row in fits]).T
            for row, shape in zip(fits, pooled_shapes(shapes, sizes), strict=True):
                row["pooled_shape"] = shape


def _frame(rows: list[Row], types: dict[str, str]) -> pd.DataFrame:
    if not rows:
        return _empty_frame(tuple(types.items())).copy()
    return typed_frame(rows, types).replace([np.inf, -np.inf], np.nan)


@cache
def _empty_frame(types: tuple[tuple[str, str], ...]) -> pd.DataFrame:
    return typed_frame([], dict(types))
