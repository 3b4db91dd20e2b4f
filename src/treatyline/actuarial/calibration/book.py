"""Calibrate every generator of a book."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import pandas as pd

from treatyline.actuarial import typed_frame
from treatyline.actuarial.calibration.inputs import History, Options
from treatyline.actuarial.calibration.laws import quantile_points, records
from treatyline.actuarial.calibration.models import DRAWS, MODELS, as_given, blanks, failed

__all__ = ["Calibration", "History", "Options", "calibrate"]


@dataclass(frozen=True)
class Calibration:
    models: pd.DataFrame
    draws: pd.DataFrame


def calibrate(
    history: History,
    valuation: date,
    reported_share: Callable[[str, float], float | None],
    options: Options,
    diagnostics: bool = True,
) -> Calibration:
    points = quantile_points(history.quantiles)
    rows = records(history.generators.sort_values(["generator_id", "uw_year"]))
    models = [as_given(row, points) for row in rows]
    models = [
        m if m["status"] else failed(m, f"has no {', '.join(blanks(m))}, and no loss history")
        for m in models
    ]
    return Calibration(typed_frame(models, MODELS), typed_frame([], DRAWS))
