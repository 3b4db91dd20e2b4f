"""Calibrate one generator: one fit, in the money of its latest year, for all its blank years."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.calibration import tail
from treatyline.actuarial.calibration.as_if import Inflation, restate
from treatyline.actuarial.calibration.counts import Counts
from treatyline.actuarial.calibration.estimators import LAWS
from treatyline.actuarial.calibration.experience import Experience
from treatyline.actuarial.calibration.fits import REJECTION, Fit, Fitter, choose
from treatyline.actuarial.calibration.inputs import Options
from treatyline.actuarial.calibration.laws import Model
from treatyline.actuarial.calibration.models import failed, law_columns
from treatyline.actuarial.calibration.sample import Law
from treatyline.actuarial.calibration.years import history_years
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.indices import Index
from treatyline.actuarial.losses.severity import Gpd

_LEAST_REACH = 1e-9
_TREND_LEVEL = 0.01


@dataclass(frozen=True)
class Past:
    """One generator's rows of losses and exposures, and its line's pattern by age in months."""

    losses: pd.DataFrame
    exposures: pd.DataFrame
    reported_share: Callable[[float], float | None]


def experience_of(
    models: list[Model], past: Past, indices: dict[str, Index], valuation: date, options: Options
) -> Experience:
    """Restate a generator's history, down to the lowest threshold of the years to calibrate.

    Raises:
        NotComputable: With a clause that follows the generator's name.
    """
    money_year = models[-1]["uw_year"]
    try:
        _one_value(models, "currency")
        inflation = Inflation(_index(models, "index_id", indices), options.superimposed_inflation)
        exposure_inflation = Inflation(_index(models, "exposure_index_id", indices))
        rows = restate(past.losses, inflation, money_year, valuation.year, options)
        loss_years = rows["year"].to_numpy()
        years = history_years(
            past.exposures, loss_years, valuation, past.reported_share, exposure_inflation
        )
        if not len(years.year):
            raise NotComputable("none of its years has any exposure")
        wanted = [model for model in models if model["status"] is None] or models[-1:]
        wanted_years = [model["uw_year"] for model in wanted]
        for each in (inflation, years.inflation):
            each.factor([*years.year, *wanted_years], money_year)
    except NotComputable as reason:
        raise NotComputable(f"has a history that cannot be restated: {reason}") from None
    thresholds = inflation.factor(wanted_years, money_year) * [m["threshold"] for m in wanted]
    return Experience(rows, years, inflation, money_year, float(thresholds.min()))


def _one_value(models: list[Model], column: str) -> Any:
    values = {model[column] for model in models} - {None}
    if len(values) > 1:
        raise NotComputable(f"its {column} differs from year to year")
    return values.pop() if values else None


def _index(models: list[Model], column: str, indices: dict[str, Index]) -> Index | None:
    if (name := _one_value(models, column)) and name not in indices:
        raise NotComputable(f"index {name} has no values")
    return indices.get(name)


@dataclass(frozen=True)
class Study:
    """What one generator's experience says of its frequency and severity."""

    models: list[Model]
    experience: Experience
    fitter: Fitter

    @cached_property
    def scan(self) -> list[tail.Candidate]:
        return list(tail.scan(self.experience.sample, self.fitter))

    @cached_property
    def fits(self) -> list[Fit]:
        fitter, sample = self.fitter, self.experience.sample
        cap = self._amount_asked("cap") or math.inf
        estimators = ("mle", "moments") if fitter.tested else ("mle",)
        names = [name for name in LAWS if fitter.tested or self._named in (None, name)]
        fits = [fitter.plain(name, how, sample, cap) for name in names for how in estimators]
        sound = [fit for fit in fits if fit.estimator == "mle" and fit.law]
        rejected = sound and all(fit.is_rejected(fitter.options.selection) for fit in sound)
        if self._named == "spliced" or (rejected and not self._named):
            fits.append(self._spliced)
        return fits

    @cached_property
    def choice(self) -> tuple[Fit, str]:
        """The fit to use, and why. It raises `NotComputable` if there is none."""
        if shortage := self.fitter.shortage(self.experience.sample):
            raise NotComputable(shortage)
        return choose(self.fits, self.fitter.options.selection, self._named)

    @property
    def law(self) -> Law:
        law = self.choice[0].law
        assert law
        return law

    @cached_property
    def seen_shares(self) -> Floats:
        """The share of each year's large losses that the history can hold."""
        return self.experience.years.completeness * self.law.survival(self.experience.year_floors)

    @cached_property
    def counts(self) -> Counts:
        """Against an exposure that is 1 for a complete history of the latest year."""
        experience = self.experience
        exposures = experience.volumes / self.latest_volume * self.seen_shares
        counts, used = experience.by_year("large"), exposures > 0
        if not counts[used].any():
            raise NotComputable("has large losses only in years where none should yet be reported")
        return Counts(experience.years.year[used], counts[used], exposures[used])

    @cached_property
    def latest_volume(self) -> float:
        return self.experience.volume(self.experience.money_year, self.models[-1]["exposure"])[0]

    @cached_property
    def severity_caveats(self) -> list[str]:
        fit, selection = self.choice[0], self.fitter.options.selection
        caveats = [f"its {fit.name} fit is in doubt ({fit.reason})"] if fit.reason else []
        if fit.is_rejected(selection):
            rejection = f"its {fit.name} law is rejected at {REJECTION:.0%}"
            caveats.append(rejection if self._named else f"{rejection}, like every other")
        if np.isinf(self.law.layer_moment(self.law.threshold, math.inf)):
            caveats.append("its mean loss is infinite")
        for column, owner in (("cap", "pareto"), ("tail_threshold", "spliced")):
            if self._amount_asked(column) and fit.name != owner:
                caveats.append(f"its {column} is not used, since its law is not {owner}")
        return caveats

    @cached_property
    def frequency_caveats(self) -> list[str]:
        if len(silent := self.counts.silent_years):
            listed = ", ".join(map(str, silent))
            return [
                f"it has exposure but no large loss in {listed}, which the history may not cover"
            ]
        growth, p_value = self.counts.trend if self.fitter.tested else (0, 1)
        if not p_value < _TREND_LEVEL:
            return []
        pace = "" if math.isnan(growth) else f" of {growth:+.0%} a year"
        return [f"its losses per exposure show a trend{pace}, which is not projected"]

    def calibrated(self) -> list[Model]:
        """Fill in every year's blanks. It raises `NotComputable` if there is no fit."""
        latest = self.counts.chosen
        return [model if model["status"] else self._filled(model, latest) for model in self.models]

    def _filled(self, model: Model, latest: Frequency) -> Model:
        experience, name = self.experience, self.choice[0].name
        factor = float(experience.inflation.factor(experience.money_year, model["uw_year"]))
        law = self.law.scaled(factor)
        reach = float(law.survival(max(model["threshold"], law.threshold)))
        if reach < _LEAST_REACH:
            return failed(model, "has a threshold beyond the end of its fitted law")
        model, caveats = model | {"index_factor": factor}, list(experience.caveats)
        if model["severity_source"] == "calibrated":
            if model["severity"] not in (None, name):
                return failed(model, f"names {model['severity']}, but a later year names {name}")
            model |= law_columns(name, law, model)
            caveats += self.severity_caveats
        if model["frequency_source"] == "calibrated":
            volume, exposure, doubt = experience.volume(model["uw_year"], model["exposure"])
            count = latest.thinned(reach * volume / self.latest_volume)
            model |= {
                "exposure": exposure,
                "frequency_mean": count.mean,
                "frequency_variance": count.mean + count.mean**2 / count.size,
                "frequency_error": self.counts.error,
            }
            caveats += [*filter(None, [doubt]), *self.frequency_caveats]
        if not caveats:
            return model | {"status": "ok"}
        reason = f"generator {model['generator_id']} is calibrated, but {'; '.join(caveats)}"
        return model | {"status": "warning", "reason": reason}

    @property
    def draws(self) -> tuple[Floats, Floats] | None:
        """Bootstrap parameters, centred on the fit: refits would repeat the estimator's bias."""
        fit = self.choice[0]
        if not fit.draws:
            return None
        (scales, shapes), law = fit.draws, self.law
        scales = scales * law.scale / np.exp(np.log(scales).mean())
        if isinstance(law, Gpd) or fit.name == "spliced":
            return scales, shapes + law.shape - shapes.mean()
        return scales, shapes * law.shape / np.exp(np.log(shapes).mean())

    def _asking(self, column: str) -> Model | None:
        """Return the latest year with a severity to calibrate that fills this column."""
        blank = (m for m in self.models[::-1] if m["status"] is None)
        return next((m for m in blank if m["severity_source"] == "calibrated" and m[column]), None)

    def _amount_asked(self, column: str) -> float | None:
        if not (model := self._asking(column)):
            return None
        factor = self.experience.inflation.factor(model["uw_year"], self.experience.money_year)
        return float(model[column] * factor)

    @cached_property
    def _named(self) -> str | None:
        model = self._asking("severity")
        return model["severity"] if model else "spliced" if self._asking("tail_threshold") else None

    @property
    def _spliced(self) -> Fit:
        sample, fitter = self.experience.sample, self.fitter
        if joint := self._amount_asked("tail_threshold"):
            return fitter.spliced(sample, joint, proposed=False)
        candidates = self.scan if fitter.tested else tail.scan(sample, fitter)
        most = sample.size - fitter.options.min_losses
        if not (proposal := tail.propose(c for c in candidates if c.exceedances <= most)):
            reason = "no tail threshold leaves enough losses on both sides: give one"
            return Fit("spliced", "mle", reason=reason)
        fit = fitter.spliced(sample, proposal.threshold, proposed=True)
        doubt = None if proposal.accepted else "no tail threshold passes the test, so review it"
        return replace(fit, reason=fit.reason or doubt)
