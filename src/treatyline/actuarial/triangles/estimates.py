"""What a method says of one triangle."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from treatyline.actuarial import Floats, sampling
from treatyline.actuarial.triangles.mack import reserve_quantiles

QUANTILES = {"q05": 0.05, "q50": 0.5, "q95": 0.95, "q995": 0.995}
SAMPLED = ("mean_error", "q995_error", "tvar995", "skewness")
ONE_YEAR = ("one_year_mean", "one_year_capital", "capital_error")


@dataclass
class Estimate:
    """`origins` and `steps` hold further columns, and `figures` those of the total.

    Attributes:
        ultimates: By origin.
        warnings: Doubts about the figure. Notes only describe it.
        outcomes, losses: Simulated: the total reserve, and the next year's change in the ultimate.
    """

    ultimates: Floats
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    figures: dict[str, Any] = field(default_factory=dict)
    origins: dict[str, Any] = field(default_factory=dict)
    steps: dict[str, Any] = field(default_factory=dict)
    outcomes: Floats | None = None
    losses: Floats | None = None


def moment_figures(reserve: float, process: float, estimation: float) -> dict[str, float]:
    error = math.sqrt(process + estimation)
    quantiles = reserve_quantiles(reserve, error, np.array([*QUANTILES.values()]))
    return dict(zip(QUANTILES, quantiles, strict=True)) | {
        "std_error": error,
        "process_error": math.sqrt(process),
        "estimation_error": math.sqrt(estimation),
    }


def sample_figures(outcomes: Floats) -> dict[str, float]:
    ordered, spread = np.sort(outcomes), float(outcomes.std())
    varies = spread > 1e-12 * abs(ordered[-1])
    scores = (ordered - ordered.mean()) / spread if varies else np.array([np.nan])
    return {name: sampling.quantile(ordered, level) for name, level in QUANTILES.items()} | {
        "std_error": spread,
        "mean_error": spread / math.sqrt(len(ordered)),
        "q995_error": sampling.quantile_error(ordered, 0.995),
        "tvar995": sampling.tail_mean(ordered, 0.995),
        "skewness": float((scores * scores * scores).mean()),
    }


def one_year_figures(losses: Floats) -> dict[str, float]:
    ordered = np.sort(losses)
    return {
        "one_year_error": float(losses.std()),
        "one_year_mean": float(losses.mean()),
        "one_year_capital": sampling.quantile(ordered, 0.995) - float(losses.mean()),
        "capital_error": sampling.quantile_error(ordered, 0.995),
    }
