"""Calibrate from a file of losses alone, without a book's generators."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import pandas as pd

from treatyline.actuarial import NotComputable
from treatyline.actuarial.calibration import tail
from treatyline.actuarial.calibration.as_if import identified
from treatyline.actuarial.calibration.book import Calibration, History, Options, calibrate
from treatyline.actuarial.calibration.fits import Fitter
from treatyline.actuarial.calibration.laws import GeneratorLaw, generator_laws, records
from treatyline.actuarial.calibration.sample import Sample
from treatyline.actuarial.calibration.study import Past, experience_of
from treatyline.actuarial.losses.indices import indices_by_name

_NO_QUANTILES = pd.DataFrame(columns=["generator_id", "uw_year", "probability", "loss"])
_BLANKS = "cedant lob currency exposure frequency_mean frequency_variance scale shape"
_ANY_YEAR = 2000


@dataclass(frozen=True)
class Wanted:
    """The law to fit, in the money of `to_year`, which by default is the history's last."""

    threshold: float | None = None
    law: str | None = None
    cap: float | None = None
    tail_threshold: float | None = None
    to_year: int | None = None


@dataclass(frozen=True)
class FileFit:
    """A calibration, with what should be said of the thresholds that were proposed.

    Attributes:
        dated: Whether the losses have years. If not, no frequency means anything.
        whole: Each generator's as-if losses, from the smallest up.
    """

    calibration: Calibration
    dated: bool
    whole: dict[str, Sample]
    notes: list[str]

    def laws(self) -> dict[str, GeneratorLaw | str]:
        """Return each generator's law for the target year, or the reason why it has none."""
        laws = generator_laws(self.calibration.models, self.calibration.draws, _NO_QUANTILES)
        undated = "has losses without a year or a date, and so no frequency"
        return {
            name: law if self.dated else f"generator {name} {undated}"
            for (name, _), law in laws.items()
        }

    def tail_estimates(self, ks: list[int]) -> pd.DataFrame:
        """Estimate each generator's tail index from its k largest losses, at any threshold."""
        rows = []
        for summary in records(self.calibration.summaries):
            if (name := summary["generator_id"]) not in self.whole:
                raise NotComputable(summary["reason"])
            if max(ks) > (most := self.whole[name].size):
                raise NotComputable(f"generator {name} has too few losses for a k above {most}")
            rows += [{"generator_id": name} | tail.tail_estimates(self.whole[name], k) for k in ks]
        return pd.DataFrame(rows)


def fit_losses(
    losses: pd.DataFrame,
    exposures: pd.DataFrame,
    index: pd.DataFrame,
    wanted: Wanted,
    options: Options,
) -> FileFit:
    """Fit each generator of the frames that `book.loss_file.read_loss_files` returns.

    A year is taken as fully reported, unless the exposures give its `reported_share`.
    """
    dated = bool(losses["year"].notna().all())
    if not dated:
        losses = losses.assign(year=wanted.to_year or _ANY_YEAR, booking_date=pd.NaT)
        one_year = losses[["generator_id", "year"]].drop_duplicates().assign(exposure=1.0)
        exposures = one_year.reindex(columns=exposures.columns)
    last_year = int(max([*losses["year"].unique(), *exposures["year"].unique()]))
    booked = losses["booking_date"].dropna()
    valuation = date(max(last_year, booked.max().year if len(booked) else 0), 12, 31)
    common = dict.fromkeys(_BLANKS.split()) | {
        "uw_year": wanted.to_year or last_year,
        "severity": wanted.law,
        "cap": wanted.cap,
        "tail_threshold": wanted.tail_threshold,
        "index_id": next(iter(index["index_id"]), None),
        "exposure_index_id": None,
    }
    generators: list[dict[str, Any]] = []
    whole, notes = {}, []
    for name, own in identified(losses).groupby("generator_id"):
        row = common | {"generator_id": name, "threshold": 0.0, "status": None}
        past = Past(own, exposures[exposures["generator_id"] == name], lambda _: 1.0)
        threshold = wanted.threshold
        try:
            whole[name] = _whole(row, past, index, valuation, options)
        except NotComputable:
            # The calibration meets the same fault, and publishes it.
            threshold = threshold or 0.0
        if threshold is None:
            threshold, why = _proposal(whole[name], Fitter(name, options))
            notes.append(f"{name}: the threshold is {threshold:,.10g}, {why}.")
        generators.append(row | {"threshold": threshold})
    history = History(pd.DataFrame(generators), losses, exposures, index, _NO_QUANTILES)
    return FileFit(calibrate(history, valuation, lambda *_: 1.0, options), dated, whole, notes)


def _whole(
    row: dict[str, Any], past: Past, index: pd.DataFrame, valuation: date, options: Options
) -> Sample:
    """Return the losses above the smallest, below which a file is taken to hold none."""
    experience = experience_of([row], past, indices_by_name(index), valuation, options)
    costs = experience.sample.losses
    return replace(experience, threshold=float(costs.min()) if costs.size else 0.0).sample


def _proposal(sample: Sample, fitter: Fitter) -> tuple[float, str]:
    if not (found := tail.propose(tail.scan(sample, fitter))):
        return sample.threshold, "the lowest possible, since none can be tested"
    if found.accepted:
        why = "the lowest above which a generalised Pareto law passes its test"
    else:
        why = "the least bad: a generalised Pareto law fails its test above every one tried"
    return found.threshold, f"{why} ({found.exceedances:,} losses, p = {found.fit.p_value():.3f})"
