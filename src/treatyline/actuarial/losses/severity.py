"""Laws of one ground-up loss above a threshold, with the moments of any layer in closed form."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from treatyline.actuarial import Floats
from treatyline.actuarial.losses import closed_forms


@dataclass(frozen=True)
class Severity(ABC):
    """The law of a loss X, given that it exceeds `threshold`.

    Parameters may be arrays, over which all but `layer_moment` broadcast.
    """

    threshold: float

    @abstractmethod
    def survival(self, loss: ArrayLike) -> Floats:
        """Return P(X > loss), for a loss at or above the threshold."""

    @abstractmethod
    def inverse_survival(self, probability: ArrayLike) -> Floats:
        """Return the loss that is exceeded with this probability."""

    @abstractmethod
    def scaled(self, factor: float) -> Self:
        """Return the law of factor * X."""

    @abstractmethod
    def with_parameters(self, scale: Any, shape: Any) -> Self:
        """Return the same kind of law with another scale and shape, such as arrays of draws."""

    @abstractmethod
    def layer_moment(self, retention: float, limit: ArrayLike, order: int = 1) -> Floats:
        """Return E min((X - retention)+, limit) ** order, for order 1 or 2.

        The retention is at or above the threshold. The limit, and so the result, may be infinite.
        """

    @property
    def parameters(self) -> closed_forms.Law | None:
        """The law as `closed_forms` takes it, if it is among those."""
        return None


class _Compiled(Severity):
    @property
    @abstractmethod
    def parameters(self) -> closed_forms.Law: ...

    def layer_moment(self, retention: float, limit: ArrayLike, order: int = 1) -> Floats:
        limits = np.asarray(limit, float)
        claim = np.array([(*self.parameters, retention, math.inf, 1.0)], float)
        return closed_forms.claim_moments(claim, limits.flatten(), order).reshape(limits.shape)


@dataclass(frozen=True)
class _Excess(_Compiled):
    """A law of the excess over the threshold, with SciPy's scale and shape."""

    scale: float
    shape: float
    _kind: ClassVar[int]

    @cached_property
    def parameters(self) -> closed_forms.Law:
        return self._kind, float(self.threshold), float(self.scale), float(self.shape), math.inf

    def scaled(self, factor: float) -> Self:
        return replace(self, threshold=self.threshold * factor, scale=self.scale * factor)

    def with_parameters(self, scale: Any, shape: Any) -> Self:
        return replace(self, scale=scale, shape=shape)


class Gpd(_Excess):
    """Generalised Pareto excess. Shape 0 is exponential; a negative shape has an upper end."""

    _kind = closed_forms.GPD

    def survival(self, loss: ArrayLike) -> Floats:
        return np.exp(-self._hazard(np.asarray(loss, float) - self.threshold, self.scale))

    def inverse_survival(self, probability: ArrayLike) -> Floats:
        shape = self._nonzero_shape
        power = _log(probability) * -shape
        # Away from shape 0 the quicker function loses no digit of a loss that counts.
        is_plain = shape.ndim == 0 and abs(shape) > 0.05
        growth = np.exp(power) - 1 if is_plain else np.expm1(power)
        return growth * (self.scale / shape) + self.threshold

    def log_density(self, loss: Floats) -> Floats:
        hazard = self._hazard(loss - self.threshold, self.scale)
        inside = np.isfinite(hazard)
        height = -np.log(self.scale) - (1 + self.shape) * np.where(inside, hazard, 0)
        return np.where(inside, height, -np.inf)

    def _hazard(self, excess: Floats, scale: float) -> Floats:
        shape = self._nonzero_shape
        with np.errstate(divide="ignore"):
            return np.log1p(np.maximum(shape / scale * excess, -1)) / shape

    @property
    def _nonzero_shape(self) -> Floats:
        """A shape this small is exponential to the last digit, and can be divided by."""
        return np.where(self.shape == 0, 1e-100, self.shape)


def _log(values: ArrayLike) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(np.asarray(values, float))


@dataclass(frozen=True)
class Pareto(_Compiled):
    """Single-parameter Pareto from the threshold, truncated at `cap`."""

    shape: float
    cap: float = math.inf

    def survival(self, loss: ArrayLike) -> Floats:
        uncapped = (self.threshold / np.asarray(loss, float)) ** self.shape
        return np.maximum(uncapped - self._cut_off, 0) / (1 - self._cut_off)

    def inverse_survival(self, probability: ArrayLike) -> Floats:
        uncapped = self._cut_off + np.asarray(probability, float) * (1 - self._cut_off)
        return np.minimum(self.threshold * np.exp(-_log(uncapped) / self.shape), self.cap)

    def log_density(self, loss: Floats) -> Floats:
        height = np.log(self.shape / self.threshold / (1 - self._cut_off))
        height = height - (1 + self.shape) * np.log(loss / self.threshold)
        return np.where(loss <= self.cap, height, -np.inf)

    @property
    def scale(self) -> float:
        return self.threshold

    def scaled(self, factor: float) -> Self:
        return replace(self, threshold=self.threshold * factor, cap=self.cap * factor)

    def with_parameters(self, scale: Any, shape: Any) -> Self:
        return replace(self, shape=shape)

    @cached_property
    def parameters(self) -> closed_forms.Law:
        threshold = float(self.threshold)
        return closed_forms.PARETO, threshold, threshold, float(self.shape), float(self.cap)

    @property
    def _cut_off(self) -> float:
        return (self.threshold / self.cap) ** self.shape


class Lognormal(_Excess):
    """Lognormal excess: `scale` is its median, `shape` the standard deviation of its log."""

    _kind = closed_forms.LOGNORMAL

    def survival(self, loss: ArrayLike) -> Floats:
        excess = np.asarray(loss, float) - self.threshold
        return special.ndtr(-_log(excess / self.scale) / self.shape)

    def inverse_survival(self, probability: ArrayLike) -> Floats:
        return self.threshold + self.scale * np.exp(-self.shape * special.ndtri(probability))

    def log_density(self, loss: Floats) -> Floats:
        logs = np.log(loss - self.threshold)
        score = (logs - np.log(self.scale)) / self.shape
        return -(score**2) / 2 - logs - np.log(self.shape * math.sqrt(2 * math.pi))


class Weibull(_Excess):
    """Weibull excess: P(Z > z) = exp(-(z / scale) ** shape)."""

    _kind = closed_forms.WEIBULL

    def survival(self, loss: ArrayLike) -> Floats:
        return np.exp(-(((np.asarray(loss, float) - self.threshold) / self.scale) ** self.shape))

    def inverse_survival(self, probability: ArrayLike) -> Floats:
        return self.threshold + self.scale * np.abs(_log(probability)) ** (1 / self.shape)

    def log_density(self, loss: Floats) -> Floats:
        logs = np.log((loss - self.threshold) / self.scale)
        return np.log(self.shape / self.scale) + (self.shape - 1) * logs - np.exp(self.shape * logs)


Parametric = Gpd | Lognormal | Weibull | Pareto


def severity_law(
    name: str, threshold: float, scale: float, shape: float, cap: float = math.inf
) -> Parametric:
    """Build a law from the columns of the `generators` table."""
    if name == "pareto":
        return Pareto(threshold, shape, cap)
    if name == "gpd":
        return Gpd(threshold, scale, shape)
    laws: dict[str, type[Lognormal | Weibull]] = {"lognormal": Lognormal, "weibull": Weibull}
    return laws[name](threshold, scale, shape)
