"""Fit and test the candidate severity laws, and choose one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.calibration.estimators import by_likelihood, by_moments
from treatyline.actuarial.calibration.goodness import Estimator, bootstrap, distances_from
from treatyline.actuarial.calibration.inputs import Options
from treatyline.actuarial.calibration.sample import Law, Sample
from treatyline.actuarial.calibration.splice import BODIES, splice
from treatyline.actuarial.losses.composite import Spliced
from treatyline.actuarial.sampling import stream

REJECTION = 0.05
_FEWEST_REFITS = 19


@dataclass(frozen=True)
class Fit:
    """One law by one estimator. Without a `law`, `reason` says why.

    Attributes:
        distances: Kolmogorov-Smirnov, Cramér-von Mises and Anderson-Darling.
        p_values: Of those three; NaN if untested.
        draws: Bootstrap scales and shapes.
    """

    name: str
    estimator: str
    law: Law | None = None
    reason: str | None = None
    log_likelihood: float = math.nan
    aic: float = math.nan
    distances: Sequence[float] = (math.nan,) * 3
    p_values: Sequence[float] = (math.nan,) * 3
    draws: tuple[Floats, Floats] | None = None

    def p_value(self, selection: str = "aic") -> float:
        """Return the p-value on which this rule of selection rejects a law."""
        return self.p_values[0 if selection == "ks" else 2]

    def is_rejected(self, selection: str) -> bool:
        return self.p_value(selection) <= REJECTION


@dataclass(frozen=True)
class Fitter:
    """Fits laws to one generator's losses. Unless `tested`, it runs no bootstrap."""

    generator: str
    options: Options
    tested: bool = True

    def shortage(self, sample: Sample) -> str | None:
        """Say why no law can be fitted to these losses, if none can."""
        if sample.size < self.options.min_losses:
            losses = f"{sample.size} loss{'' if sample.size == 1 else 'es'}"
            return f"has {losses} above its threshold and a fit needs {self.options.min_losses}"
        if len(np.unique(sample.losses)) < 3:
            return "has fewer than 3 different losses above its threshold"
        return None

    def plain(self, name: str, estimator: str, sample: Sample, cap: float = math.inf) -> Fit:
        reason = self.shortage(sample)
        reason = reason and f"the generator {reason}"
        if name == "pareto" and not reason:
            if sample.threshold == 0:
                reason = "a pareto law cannot start at 0"
            elif sample.losses.max() > cap:
                reason = "a loss is above the cap"
        if reason:
            return Fit(name, estimator, reason=reason)
        estimate = partial(by_likelihood if estimator == "mle" else by_moments, name, cap=cap)
        return self._fit(Fit(name, estimator), estimate, sample, 1 if name == "pareto" else 2)

    def spliced(self, sample: Sample, joint: float, proposed: bool) -> Fit:
        """Take the body of lowest AIC. A proposed tail threshold counts as a parameter."""
        blank, high = Fit("spliced", "mle"), int((sample.losses > joint).sum())
        if min(high, sample.size - high) < self.options.min_losses:
            reason = (
                f"the tail threshold leaves {sample.size - high} losses below it and {high} above, "
                f"and each side needs {self.options.min_losses}"
            )
            return replace(blank, reason=reason)

        def fit(fitter: Fitter, body: str) -> Fit:
            parameters = BODIES[body] + 3 + proposed
            return fitter._fit(blank, partial(splice, body, joint), sample, parameters)

        aics = {body: fit(replace(self, tested=False), body).aic for body in BODIES}
        return fit(self, min(aics, key=lambda body: np.nan_to_num(aics[body], nan=math.inf)))

    # A search may stray where the likelihood overflows, and then reports that it did not converge.
    @np.errstate(all="ignore")
    def _fit(self, fit: Fit, estimator: Estimator, sample: Sample, parameters: int) -> Fit:
        found, converged = estimator(sample)
        if not converged[0]:
            return replace(fit, reason="it does not converge: the estimate runs to a boundary")
        law = _single(found)
        distances, height = distances_from(law, sample)[:, 0], sample.log_likelihood(law)
        spread = law.layer_moment(law.threshold, sample.losses.max(), 2)
        if not np.isfinite([*distances, law.inverse_survival(1e-6), np.log(spread)]).all():
            return replace(fit, reason="its losses overflow, or end below a reporting threshold")
        fit = replace(fit, law=law, distances=tuple(distances))
        if math.isfinite(height):
            fit = replace(fit, log_likelihood=height, aic=2 * (parameters - height))
        else:
            fit = replace(fit, reason="it ends below the largest loss")
        if not self.tested:
            return fit
        names = "fit", self.generator, fit.name, fit.estimator, sample.size
        refits = bootstrap(
            law, estimator, sample, self.options.resamples, stream(self.options.seed, *names)
        )
        if refits.shape[1] < min(_FEWEST_REFITS, self.options.resamples / 2):
            return replace(fit, reason="too few of its bootstrap fits converge to test it")
        farther = (refits[:3] >= distances[:, None]).sum(axis=1)
        p_values = (1 + farther) / (1 + refits.shape[1])
        return replace(fit, p_values=tuple(p_values), draws=(refits[3], refits[4]))


def _single(law: Law) -> Law:
    """Turn the law of a single sample from columns into plain numbers."""
    law = law.with_parameters(np.asarray(law.scale).item(), np.asarray(law.shape).item())
    if isinstance(law, Spliced):
        body = _single(law.body)
        assert not isinstance(body, Spliced)
        return replace(law, body=body, tail_share=np.asarray(law.tail_share).item())
    return law


def choose(fits: Sequence[Fit], selection: str, named: str | None = None) -> tuple[Fit, str]:
    """Return one of the likelihood fits, and why it was chosen.

    Raises:
        NotComputable: None of those allowed has a law.
    """
    allowed = [fit for fit in fits if fit.estimator == "mle" and named in (None, fit.name)]
    sound = [fit for fit in allowed if fit.law and math.isfinite(fit.aic)]
    if not sound:
        reasons = "; ".join(f"{fit.name}: {fit.reason}" for fit in allowed)
        raise NotComputable(f"has no fit to use ({reasons})")
    if named:
        return sound[0], "the law named"
    tested = [fit for fit in sound if not math.isnan(fit.p_value())]
    if selection == "ks" and tested:
        best = min(tested, key=lambda fit: (-fit.p_value("ks"), fit.aic))
        return best, "the highest Kolmogorov-Smirnov p-value"
    if accepted := [fit for fit in tested if not fit.is_rejected(selection)]:
        why = f"the lowest AIC among the laws not rejected at {REJECTION:.0%}"
        return min(accepted, key=lambda fit: fit.aic), why
    return min(sound, key=lambda fit: fit.aic), "the lowest AIC"
