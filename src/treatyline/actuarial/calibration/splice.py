"""Fit a body below a tail threshold and a generalised Pareto tail above it."""

import numpy as np

from treatyline.actuarial import Floats
from treatyline.actuarial.calibration.estimators import by_search, gpd_tail
from treatyline.actuarial.calibration.sample import Sample
from treatyline.actuarial.calibration.search import Flags, solve
from treatyline.actuarial.losses.composite import Spliced
from treatyline.actuarial.losses.severity import Gpd, Parametric, severity_law

# With the number of parameters of each. A narrow body often has none that can be told apart.
BODIES = {"uniform": 0, "exponential": 1, "pareto": 1, "lognormal": 2, "weibull": 2}


def splice(body_name: str, joint: float, sample: Sample) -> tuple[Spliced, Flags]:
    """Fit samples whose losses lie on the same sides of `joint`, the tail threshold."""
    high = sample.losses[0] > joint
    lower = Sample(sample.threshold, sample.losses[:, ~high], sample.floors[~high])
    upper = Sample(joint, sample.losses[:, high], np.maximum(sample.floors[high], joint))
    body, body_converged = _body(body_name, lower, joint)
    tail, tail_converged = gpd_tail(upper)

    # Only a loss that could have been seen on either side says how often the tail is reached.
    telling = sample.floors < joint
    floors, counts = np.unique(sample.floors[telling], return_counts=True)
    seen = (body.survival(floors) - body.survival(joint)) / (1 - body.survival(joint))

    def surplus(share: Floats) -> Floats:
        share = share[..., None]
        return (counts * share / (share + (1 - share) * seen)).sum(axis=-1) - (high & telling).sum()

    share, found = solve(surplus, 1e-9, 1 - 1e-9)
    law = Spliced(sample.threshold, body, tail, share[..., None])  # type: ignore[arg-type]
    return law, body_converged & tail_converged & found


def _body(name: str, sample: Sample, ceiling: float) -> tuple[Parametric, Flags]:
    threshold, excess = sample.threshold, sample.losses - sample.threshold
    if name == "uniform":
        return Gpd(threshold, 2 * (ceiling - threshold), -1.0), np.ones(len(excess), bool)
    log_mean = np.log(excess.mean(axis=1, keepdims=True))
    law = severity_law("gpd" if name == "exponential" else name, threshold, 1.0, 1.0)
    if name == "exponential":
        return by_search(lambda p: law.with_parameters(np.exp(p), 0.0), log_mean, sample, ceiling)
    if name == "pareto":
        start = -np.log(np.log(sample.losses / threshold).mean(axis=1, keepdims=True))
        return by_search(lambda p: law.with_parameters(None, np.exp(p)), start, sample, ceiling)
    return by_search(
        lambda p: law.with_parameters(np.exp(p[:, :1]), np.exp(p[:, 1:])),
        np.hstack([log_mean, np.zeros_like(log_mean)]),
        sample,
        ceiling,
    )
