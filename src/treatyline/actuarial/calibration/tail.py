"""Estimates of the tail index from the k largest losses, and where a Pareto-like tail starts."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from treatyline.actuarial import Floats
from treatyline.actuarial.calibration.fits import Fit, Fitter
from treatyline.actuarial.calibration.sample import Sample

ESTIMATORS = ("hill", "qq", "pickands", "moment")
FEWEST_EXCEEDANCES = 20
ACCEPTANCE = 0.10
_MOST_CANDIDATES = 10


@dataclass(frozen=True)
class Candidate:
    """A threshold, with the generalised Pareto law fitted to the losses above it."""

    threshold: float
    exceedances: int
    fit: Fit

    @property
    def accepted(self) -> bool:
        return self.fit.p_value() >= ACCEPTANCE


def scan(sample: Sample, fitter: Fitter) -> Iterator[Candidate]:
    """Test rising thresholds: the sample's own, then losses, each leaving fewer exceedances."""
    descending = _descending(sample)
    ratio = max((sample.size / FEWEST_EXCEEDANCES) ** (1 / (_MOST_CANDIDATES - 1)), 1.3)
    counts = np.round(sample.size / ratio ** np.arange(_MOST_CANDIDATES)).astype(int)
    for threshold in np.unique(descending[counts]).tolist():
        if (above := sample.above(threshold)).size >= FEWEST_EXCEEDANCES:
            fit = replace(fitter, tested=True).plain("gpd", "mle", above)
            yield Candidate(threshold, above.size, fit)


def propose(candidates: Iterable[Candidate]) -> Candidate | None:
    """Return the lowest threshold accepted, or failing that the least rejected one."""
    tested = []
    for candidate in candidates:
        if candidate.accepted:
            return candidate
        tested += [] if math.isnan(candidate.fit.p_value()) else [candidate]
    return max(tested, key=lambda candidate: candidate.fit.p_value(), default=None)


def share_above(sample: Sample, threshold: float) -> float:
    losses, weights = sample.empirical
    return float(weights[losses > threshold].sum())


@np.errstate(all="ignore")
def tail_estimates(sample: Sample, k: int) -> dict[str, float]:
    """Return the estimates above the loss of rank k + 1, with the half-widths of 95% bands.

    Hill's estimate and the mean excess allow for truncation. The others are NaN where some year
    is incomplete, as is any estimate that ties leave undefined.
    """
    ranked = _descending(sample)
    threshold, logs = ranked[k], np.log(ranked[:k] / ranked[k])
    losses, weights = sample.empirical
    beyond = losses > threshold
    floors = np.maximum(sample.floors[::-1][:k], threshold)
    found = dict.fromkeys(ESTIMATORS, math.nan) | {"hill": np.log(ranked[:k] / floors).mean()}
    if threshold >= sample.floors.max() and k > 1 and logs[0] > logs[-1]:
        scores = -np.log(np.arange(1, k + 1) / (k + 1))
        scores -= scores.mean()
        found["qq"] = (scores * logs).sum() / (scores**2).sum()
        found["moment"] = logs.mean() + 1 - 0.5 / (1 - logs.mean() ** 2 / (logs**2).mean())
    if 4 * k < sample.size and ranked[4 * k] >= sample.floors.max():
        upper, lower = -np.diff(ranked[[k, 2 * k, 4 * k]])
        found["pickands"] = np.log2(upper / lower)
    found["hill"] = found["hill"] or math.nan
    for name in ESTIMATORS:
        found[f"{name}_band"] = 1.96 * np.sqrt(_variance(name, np.float64(found[name])) / k)
    found["mean_excess"] = (weights * (losses - threshold))[beyond].sum() / weights[beyond].sum()
    finite = {name: float(v) if np.isfinite(v) else math.nan for name, v in found.items()}
    return {"k": k, "threshold": float(threshold)} | finite


def _variance(estimator: str, shape: np.float64) -> np.float64:
    if estimator == "pickands":
        ratio = shape / (2**shape - 1) if shape else 1 / math.log(2)
        return ratio**2 * (2 ** (2 * shape + 1) + 1) / (2 * math.log(2)) ** 2
    if estimator == "moment" and shape < 0:
        top = (1 - shape) ** 2 * (1 - 2 * shape) * (1 - shape + 6 * shape**2)
        return top / ((1 - 3 * shape) * (1 - 4 * shape))
    return {"hill": shape**2, "qq": 2 * shape**2, "moment": 1 + shape**2}[estimator]


def _descending(sample: Sample) -> Floats:
    """The threshold stands in for the loss below the smallest."""
    return np.append(sample.losses[0, ::-1], sample.threshold)


def pooled_shapes(shapes: Floats, sizes: Floats) -> Floats:
    """Shrink the shapes of several generalised Pareto fits towards their mean, by credibility.

    The variance between generators is DerSimonian and Laird's. That of one estimate is taken at
    the mean shape, or a shape that came out low by chance would also count as precise.
    """
    errors = (1 + np.maximum(np.average(shapes, weights=sizes), -0.5)) ** 2 / sizes
    weights = 1 / errors
    scatter = (weights * (shapes - np.average(shapes, weights=weights)) ** 2).sum()
    between = max(scatter - len(shapes) + 1, 0) / (
        weights.sum() - np.average(weights, None, weights)
    )
    credibility = between / (between + errors)
    collective = np.average(shapes, weights=1 / (between + errors))
    return credibility * shapes + (1 - credibility) * collective
