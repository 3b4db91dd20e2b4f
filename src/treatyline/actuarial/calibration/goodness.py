"""How far a sample is from a law, and how often the law's own samples are as far."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from treatyline.actuarial import Floats
from treatyline.actuarial.calibration.sample import Law, Sample
from treatyline.actuarial.calibration.search import Flags
from treatyline.actuarial.losses.composite import Spliced

Estimator = Callable[[Sample], tuple[Law, Flags]]
# Resamples are refitted this many losses at a time, which bounds the memory used.
_BLOCK = 2**17
_CLIP = 1e-30


def distances(survivals: Floats) -> Floats:
    """Return the Kolmogorov-Smirnov, Cramér-von Mises and Anderson-Darling statistics.

    Args:
        survivals: Samples by losses; uniform if the law is right. All three statistics are
            symmetric, and survivals keep the digits of the tail.
    """
    chances = np.sort(survivals)
    size = chances.shape[-1]
    middles = (np.arange(size) + 0.5) / size
    gaps = chances - middles
    logs = np.log(np.maximum(chances, _CLIP) * np.maximum(1 - chances[..., ::-1], _CLIP))
    return np.array(
        [
            np.abs(gaps).max(axis=-1) + 0.5 / size,
            (gaps**2).sum(axis=-1) + 1 / (12 * size),
            -size - 2 * (middles * logs).sum(axis=-1),
        ]
    )


def distances_from(law: Law, sample: Sample) -> Floats:
    return distances(law.survival(sample.losses) / sample.reach(law))


def bootstrap(
    law: Law, estimator: Estimator, sample: Sample, resamples: int, random: np.random.Generator
) -> Floats:
    """Refit samples drawn from the law. Return rows of their three distances, scales and shapes.

    A refit that does not converge is left out, as the fit itself would have been.
    """
    most, least = sample.reach(law), np.zeros(sample.size)
    if isinstance(law, Spliced):
        # Each loss stays on its side of the tail threshold.
        high = sample.losses[0] > law.tail.threshold
        most = np.where(high, np.minimum(most, law.tail_share), most)
        least = np.where(high, 0, law.tail_share)
    block, kept = max(_BLOCK // sample.size, 1), []
    for done in range(0, resamples, block):
        uniforms = random.random((min(block, resamples - done), sample.size))
        drawn = replace(sample, losses=law.inverse_survival(most - uniforms * (most - least)))
        refit, converged = estimator(drawn)
        parameters = np.broadcast_arrays(np.ravel(refit.scale), np.ravel(refit.shape))
        found = np.vstack([distances_from(refit, drawn), *parameters])
        kept.append(found[:, converged & np.isfinite(found).all(axis=0)])
    return np.hstack(kept)


def anderson_darling_tail(statistic: float) -> float:
    """Return the p-value for a law that was not fitted (Marsaglia and Marsaglia 2004)."""
    if statistic < 2:
        terms = [0.00168691, -0.011672, 0.0347962, -0.0649821, 0.247105, 2.00012]
        series = float(np.polyval(terms, statistic))
        return 1 - math.exp(-1.2337141 / statistic) / math.sqrt(statistic) * series
    terms = [0.0003146, -0.008056, 0.082433, -0.43424, 2.30695, -1.0776]
    return -math.expm1(-math.exp(-float(np.polyval(terms, statistic))))
