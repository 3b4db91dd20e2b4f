"""The parameters of a severity law, by maximum likelihood and by moments.

Each estimator takes many samples at once. It returns a law whose parameters are columns, with a
row for each sample, and says which rows converged.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from treatyline.actuarial import Floats
from treatyline.actuarial.calibration.sample import Sample
from treatyline.actuarial.calibration.search import Flags, maximise, solve
from treatyline.actuarial.losses.severity import Gpd, Parametric, Pareto, severity_law

LAWS = ("gpd", "lognormal", "weibull", "pareto")
Estimate = tuple[Floats, Floats, Flags]


def by_likelihood(name: str, sample: Sample, cap: float = math.inf) -> tuple[Parametric, Flags]:
    """Maximise the likelihood of the losses, each given that it exceeds its floor."""
    if name == "pareto" and math.isfinite(cap):
        start = np.log(_pareto(sample)[1])[:, None]
        law = Pareto(sample.threshold, 1.0, cap)
        return by_search(lambda p: law.with_parameters(None, np.exp(p)), start, sample)
    fit = {"gpd": _gpd, "lognormal": _lognormal, "weibull": _weibull, "pareto": _pareto}[name]
    return _law(name, sample, fit(sample), cap)


def by_moments(name: str, sample: Sample, cap: float = math.inf) -> tuple[Parametric, Flags]:
    """Match the mean and unbiased variance of the excess, or for `pareto` the mean alone."""
    losses, weights = sample.empirical
    excess = losses - sample.threshold
    mean = (weights * excess).sum(axis=1)
    spread = (weights * (excess / mean[:, None] - 1) ** 2).sum(axis=1)
    spread /= 1 - (weights**2).sum(axis=1)
    return _law(name, sample, _matching(name, sample.threshold, mean, spread, cap), cap)


def by_search(
    law_at: Callable[[Floats], Parametric], start: Floats, sample: Sample, ceiling: float = math.inf
) -> tuple[Parametric, Flags]:
    """Maximise the likelihood of any law, for losses seen only between floor and ceiling."""
    floors, shares = sample.floor_shares

    def objective(points: Floats, rows: np.ndarray) -> Floats:
        law = law_at(points)
        seen = np.log(law.survival(floors) - law.survival(ceiling))
        heights = law.log_density(sample.losses[rows]).mean(axis=1) - (seen * shares).sum(axis=1)
        return heights + np.log(sample.losses[rows, 0])

    points, converged = maximise(objective, start)
    return law_at(points), converged


def _law(name: str, sample: Sample, estimate: Estimate, cap: float) -> tuple[Parametric, Flags]:
    scale, shape, converged = estimate
    law = severity_law(name, sample.threshold, 1.0, 1.0, cap)
    sound = converged & np.isfinite(scale) & np.isfinite(shape) & (scale > 0)
    return law.with_parameters(scale[:, None], shape[:, None]), sound


def _matching(name: str, threshold: float, mean: Floats, spread: Floats, cap: float) -> Estimate:
    """`spread` is the variance of the excess over its squared mean."""
    if name == "gpd":
        return mean * (1 + 1 / spread) / 2, (1 - 1 / spread) / 2, spread > 0
    if name == "lognormal":
        return mean / np.sqrt(1 + spread), np.sqrt(np.log1p(spread)), spread > 0
    if name == "weibull":

        def gap(log_power: Floats) -> Floats:
            power = np.exp(log_power)
            ratio = special.gammaln(1 + 2 * power) - 2 * special.gammaln(1 + power)
            return ratio - np.log1p(spread)

        log_power, found = solve(gap, -8, 4)
        return mean / special.gamma(1 + np.exp(log_power)), np.exp(-log_power), found
    scale = np.full(len(mean), threshold)
    if math.isinf(cap):
        return scale, 1 + threshold / mean, mean > 0
    span = math.log(cap / threshold)

    def shortfall(log_index: Floats) -> Floats:
        index = np.exp(log_index)
        capped_mean = special.exprel((1 - index) * span) / special.exprel(-index * span)
        return 1 + mean / threshold - capped_mean

    log_index, found = solve(shortfall, -8, 12)
    return scale, np.exp(log_index), found


def _relative(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """Return each sample's largest excess, and its excesses and floors as parts of that."""
    excess = sample.losses - sample.threshold
    top = excess.max(axis=1, keepdims=True)
    return top[:, 0], excess / top, (sample.floor_shares[0] - sample.threshold) / top


def _gpd(sample: Sample) -> Estimate:
    """Given the ratio of shape to scale, the shape has a closed form (Grimshaw 1993)."""
    top, excess, floors = _relative(sample)
    shares = sample.floor_shares[1]

    def profile(points: Floats, rows: np.ndarray) -> tuple[Floats, Floats, Floats]:
        ratio = np.where(points == 0, 1e-100, np.expm1(points))
        growth = np.log1p(ratio * excess[rows]).mean(axis=1)
        shape = growth - (np.log1p(ratio * floors[rows]) * shares).sum(axis=1)
        return shape / ratio[:, 0], shape, growth

    def objective(points: Floats, rows: np.ndarray) -> Floats:
        scale, shape, growth = profile(points, rows)
        # The likelihood has no bound below a shape of -1, so a search that gets there is over.
        return np.where(shape > -1.1, -np.log(scale) - growth, np.inf)

    typical = np.exp(np.log(excess).mean(axis=1, keepdims=True))
    points, converged = maximise(objective, np.log1p(0.15 / typical))
    scale, shape, _ = profile(points, np.arange(len(top)))
    return scale * top, shape, converged & (shape > -1)


def _weibull(sample: Sample) -> Estimate:
    """Given the shape, the scale has a closed form."""
    top, excess, floors = _relative(sample)
    logs, shares = np.log(excess), sample.floor_shares[1]
    mean_log = logs.mean(axis=1)

    def hazard(points: Floats, rows: np.ndarray) -> Floats:
        shape = np.exp(points)
        unseen = (floors[rows] ** shape * shares).sum(axis=1)
        return np.exp(shape * logs[rows]).mean(axis=1) - unseen

    def objective(points: Floats, rows: np.ndarray) -> Floats:
        return points[:, 0] + np.exp(points[:, 0]) * mean_log[rows] - np.log(hazard(points, rows))

    points, converged = maximise(objective, np.log(1.28 / logs.std(axis=1, keepdims=True)))
    shape = np.exp(points[:, 0])
    return top * hazard(points, np.arange(len(top))) ** (1 / shape), shape, converged


def _lognormal(sample: Sample) -> Estimate:
    logs = np.log(sample.losses - sample.threshold)
    centre, width = logs.mean(axis=1), logs.std(axis=1)
    if not sample.truncated:
        return np.exp(centre), width, width > 0
    floors, shares = sample.floor_shares
    scores = (np.log(floors - sample.threshold) - centre[:, None]) / width[:, None]

    def objective(points: Floats, rows: np.ndarray) -> Floats:
        # In units of the sample's own mean and deviation, which are all that the density needs.
        mean, deviation = points[:, :1], np.exp(points[:, 1:])
        seen = (special.log_ndtr((mean - scores[rows]) / deviation) * shares).sum(axis=1)
        return (-np.log(deviation) - (1 + mean**2) / (2 * deviation**2))[:, 0] - seen

    points, converged = maximise(objective, np.zeros((len(logs), 2)))
    return np.exp(centre + width * points[:, 0]), width * np.exp(points[:, 1]), converged


def _pareto(sample: Sample) -> Estimate:
    index = 1 / np.log(sample.losses / sample.floors).mean(axis=1)
    return np.full(len(index), sample.threshold), index, index > 0


def gpd_tail(sample: Sample) -> tuple[Gpd, Flags]:
    law, converged = by_likelihood("gpd", sample)
    assert isinstance(law, Gpd)
    return law, converged
