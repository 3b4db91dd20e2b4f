"""Fit laws to the losses of one file or frame."""

from dataclasses import dataclass

from treatyline.actuarial.calibration.inputs import Options
from treatyline.actuarial.calibration.standalone import FileFit, Wanted, fit_losses
from treatyline.book.lone_file import Lone
from treatyline.book.loss_file import LossFiles, read_loss_files
from treatyline.book.sources import Source
from treatyline.errors import WrongCall


@dataclass(frozen=True)
class FittedHistory:
    """A fit with what it was made from, which a price needs again."""

    files: LossFiles
    wanted: Wanted
    fit: FileFit

    @property
    def has_law(self) -> bool:
        return bool(self.fit.calibration.fits["selected"].any())


def fit_history(
    losses: Lone,
    exposures: Lone | None,
    index: Lone | None,
    source: Source,
    wanted: Wanted,
    options: Options,
) -> FittedHistory:
    _check_call(wanted)
    files = read_loss_files(losses, exposures, index, source, wanted.to_year)
    fit = fit_losses(files.losses, files.exposures, files.index, wanted, options)
    return FittedHistory(files, wanted, fit)


def _check_call(wanted: Wanted) -> None:
    for flag, amount, owner in (
        ("cap", wanted.cap, "pareto"),
        ("tail-threshold", wanted.tail_threshold, "spliced"),
    ):
        if amount is not None and wanted.law not in (None, owner):
            raise WrongCall(f"--{flag} applies only to --law {owner}.")
        if amount is not None and amount <= (wanted.threshold or 0):
            raise WrongCall(f"--{flag} must be above the threshold.")
    if wanted.threshold is None and (wanted.tail_threshold or wanted.law == "spliced"):
        raise WrongCall("A spliced law needs --threshold, where its body starts.")
