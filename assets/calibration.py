"""Generators from their loss history."""

from treatyline.actuarial.calibration.book import History, Options, calibrate
from treatyline.actuarial.treaty.patterns import LinePatterns
from treatyline.assets.common import Results, progress, result_spec, step, tally, write_result
from treatyline.book.draft import Draft
from treatyline.rebuild import PATTERNS

HISTORY = tuple(
    f"intermediate.int_{name}"
    for name in ("generators", "losses", "exposures", "indices", "severity_quantiles")
)
# Each result, with the part of the calibration that it holds.
_RESULTS = {
    "generator_models": ("models", "Each generator's law in each year, given or calibrated."),
    "parameter_draws": ("draws", "Bootstrap draws of each calibrated severity's parameters."),
    "generator_fits": ("fits", "Each candidate severity law with its tests, and the choice."),
    "generator_calibration": ("summaries", "Each history's frequency, status and challenge."),
    "loss_events": ("events", "Past events, as booked and as if in their generator's last year."),
    "loss_years": ("years", "Each year's as-if exposure, large losses and attritional cost."),
    "tail_estimates": ("tails", "Estimates of the tail index, and the threshold scan."),
    "exceedance_curves": ("curves", "The largest and the total loss of a year, by return period."),
}


def calibration_options(draft: Draft) -> Options:
    return Options(**draft.settings.calibration.model_dump(), seed=draft.settings.seed)


@step(
    *(
        result_spec(table, "calibration", description, *HISTORY, *PATTERNS)
        for table, (_, description) in _RESULTS.items()
    )
)
def generator_fitting(draft: Draft) -> Results:
    progress.info("Calibrating the generators")
    calibration = calibrate(
        History(*draft.read(*HISTORY)),
        draft.quarter.end,
        LinePatterns(*draft.read(*PATTERNS)).calendar_share,
        calibration_options(draft),
    )
    for table, (part, _) in _RESULTS.items():
        frame = getattr(calibration, part)
        statuses = {"statuses": tally(frame["status"])} if "status" in frame else {}
        yield write_result(draft, table, frame, statuses)
