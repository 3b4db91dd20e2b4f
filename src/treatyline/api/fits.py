"""Fit frequency and severity to a frame of losses."""

from typing import Literal

import pandas as pd

from treatyline.actuarial.calibration.inputs import Options
from treatyline.actuarial.calibration.standalone import Wanted
from treatyline.api.arguments import frame, in_python, optional_number, require_one_of, whole
from treatyline.book.lone_file import source_from_options
from treatyline.book.reading.frames import Frame
from treatyline.errors import Refusal
from treatyline.reports.fit_text import caveats
from treatyline.standalone.fits import FittedHistory, fit_history

_FREQUENCY = [
    *("generator_id", "money_year", "threshold", "frequency_law", "frequency_mean"),
    *("frequency_variance", "frequency_error", "status", "reason"),
]


class Fit:
    """What `fit_losses` returns, and `price_layers` takes. Each table is a fresh copy."""

    def __init__(self, _history: FittedHistory, /) -> None:
        self._history = _history

    @property
    def severity(self) -> pd.DataFrame:
        """A row per generator, law and estimator, with the columns of `generator_fits`."""
        return self._history.fit.calibration.fits.copy()

    @property
    def frequency(self) -> pd.DataFrame:
        """A row per generator: its losses a year above the threshold. Empty without years."""
        summaries = self._history.fit.calibration.summaries[_FREQUENCY]
        return summaries.iloc[: None if self._history.fit.dated else 0].copy()

    def __repr__(self) -> str:
        chosen = self.severity.query("selected").itertuples()
        laws = (f"{fit.generator_id}: {fit.law} above {fit.threshold:,.10g}" for fit in chosen)
        return f"<Fit {'; '.join(laws)}>"


def fit_losses(
    losses: pd.DataFrame | pd.Series,
    *,
    threshold: float | None = None,
    law: Literal["gpd", "lognormal", "weibull", "pareto", "spliced"] | None = None,
    cap: float | None = None,
    tail_threshold: float | None = None,
    index: pd.DataFrame | pd.Series | None = None,
    exposures: pd.DataFrame | pd.Series | None = None,
    to_year: int | None = None,
    min_losses: int = 10,
    resamples: int = 199,
    seed: int = 0,
) -> Fit:
    """Fit every law to past losses and select one, as `treatyline fit` does.

    Args:
        losses: Amounts, or rows with `amount` or `loss` and any other column of the `losses`
            table. A `year` or `date`, as a column or as the index's name, adds the frequency.
        threshold: Fit the losses strictly above it. By default one is proposed, with a warning.
        law: Select this law. By default the tests and AIC choose.
        cap: Where a `pareto` law is truncated.
        tail_threshold: Where a `spliced` law's tail starts.
        index: Price levels that restate the losses: a Series by year, or `year` and `value`.
        exposures: Volumes of business: a Series by year, or `year` and `exposure`.
        to_year: The year whose money and volume the fit is in. By default the last.
        min_losses: The fewest losses to fit.
        resamples: Bootstrap samples for each p-value.
        seed: Of that bootstrap.

    Raises:
        FaultyInput: A frame breaks a rule of its table.
        WrongCall: An argument is of the wrong kind, out of range, or cannot apply.
        Refusal: No law could be fitted.
    """
    require_one_of("law", law, ("gpd", "lognormal", "weibull", "pareto", "spliced", None))
    wanted = Wanted(
        optional_number("threshold", threshold),
        law,
        optional_number("cap", cap),
        optional_number("tail_threshold", tail_threshold),
        None if to_year is None else whole("to_year", to_year),
    )
    options = Options(
        min_losses=whole("min_losses", min_losses),
        resamples=whole("resamples", resamples),
        seed=whole("seed", seed),
    )
    frames = (
        frame("losses", losses, series="amount"),
        _by_year("exposures", exposures, "exposure"),
        _by_year("index", index, "value"),
    )
    with in_python(*frames) as tell:
        history = fit_history(*frames, source_from_options(), wanted, options)
        if not history.has_law:
            raise Refusal(" ".join(["No law was fitted.", *caveats(history.fit)]))
        for note in (*history.files.notes, *history.fit.notes, *caveats(history.fit)):
            tell(note)
    return Fit(history)


def _by_year(name: str, given: pd.DataFrame | pd.Series | None, column: str) -> Frame | None:
    if isinstance(given, pd.Series) and given.index.nlevels == 1:
        given = given.rename_axis("year")
    return None if given is None else frame(name, given, series=column)
