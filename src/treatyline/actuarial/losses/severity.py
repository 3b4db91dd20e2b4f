"""Laws of one ground-up loss above a threshold, with the moments of any layer in closed form."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from treatyline.actuarial import Floats

_FLAT = 0.9999
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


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

    def layer_moment(self, retention: float, limit: ArrayLike, order: int = 1) -> Floats:
        """Return E min((X - retention)+, limit) ** order, for order 1 or 2.

        The retention is at or above the threshold. The limit, and so the result, may be infinite.
        """
        limit = np.asarray(limit, float)
        reach, through = self.survival([retention, retention + limit.max()])
        if through <= reach * _FLAT:
            return self._closed_form(retention, limit, order)
        # Closed forms cancel on a sliver of cover, where the survival is flat enough to integrate.
        points = limit[..., None] * (_NODES + 1) / 2
        heights = order * points ** (order - 1) * self.survival(retention + points)
        return limit * (heights * _WEIGHTS).sum(axis=-1) / 2

    @abstractmethod
    def _closed_form(self, retention: float, limit: Floats, order: int) -> Floats: ...


@dataclass(frozen=True)
class _Excess(Severity):
    """A law of the excess over the threshold, with SciPy's scale and shape."""

    scale: float
    shape: float

    def scaled(self, factor: float) -> Self:
        return replace(self, threshold=self.threshold * factor, scale=self.scale * factor)

    def with_parameters(self, scale: Any, shape: Any) -> Self:
        return replace(self, scale=scale, shape=shape)


class Gpd(_Excess):
    """Generalised Pareto excess. Shape 0 is exponential; a negative shape has an upper end."""

    def survival(self, loss: ArrayLike) -> Floats:
        return np.exp(-self._hazard(np.asarray(loss, float) - self.threshold, self.scale))

    def inverse_survival(self, probability: ArrayLike) -> Floats:
        shape = self._nonzero_shape
        return self.threshold + self.scale * np.expm1(-shape * _log(probability)) / shape

    def log_density(self, loss: Floats) -> Floats:
        hazard = self._hazard(loss - self.threshold, self.scale)
        inside = np.isfinite(hazard)
        height = -np.log(self.scale) - (1 + self.shape) * np.where(inside, hazard, 0)
        return np.where(inside, height, -np.inf)

    def _closed_form(self, retention: float, limit: Floats, order: int) -> Floats:
        # The excess over a higher point is again GPD, which keeps remote layers precise.
        scale, shape = self.scale + self.shape * (retention - self.threshold), self.shape
        if scale <= 0:
            return np.zeros_like(limit)
        hazard = self._hazard(limit, scale)
        first = scale * _growth(shape - 1, hazard)
        if order == 1:
            moment = first
        elif shape >= 1:
            with np.errstate(invalid="ignore"):
                bounded = 2 * scale * (scale * _growth(2 * shape - 1, hazard) - first) / shape
            moment = np.where(np.isinf(limit), np.inf, bounded)
        elif abs(shape) > 0.25:
            moment = 2 * scale * (scale * _growth(2 * shape - 1, hazard) - first) / shape
        else:
            # The form above cancels near shape 0; this one, by parts, near shape 1/2.
            top = np.where(np.isinf(hazard), 0.0, limit)
            edge = top * (scale + shape * top) * np.exp(-hazard)
            moment = 2 * (scale * first - edge) / (1 - 2 * shape)
        return self.survival(retention) * moment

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


def _growth(rate: float, span: Floats) -> Floats:
    """Integrate exp(rate * t) from 0 to `span`, which may be infinite."""
    return span if rate == 0 else np.expm1(rate * span) / rate


@dataclass(frozen=True)
class Pareto(Severity):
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

    def _closed_form(self, retention: float, limit: Floats, order: int) -> Floats:
        uncapped = Gpd(self.threshold, self.threshold / self.shape, 1 / self.shape)
        if math.isinf(self.cap):
            return uncapped.layer_moment(retention, limit, order)
        width = np.minimum(limit, max(self.cap - retention, 0))
        moment = uncapped.layer_moment(retention, width, order) - self._cut_off * width**order
        return moment / (1 - self._cut_off)

    @property
    def _cut_off(self) -> float:
        return (self.threshold / self.cap) ** self.shape


class _FiniteMoments(_Excess):
    """A law whose excess Z has every moment, so a layer takes a slice of each."""

    @abstractmethod
    def _moment(self, order: int) -> float:
        """Return E Z ** order."""

    @abstractmethod
    def _share(self, excess: Floats, order: int, above: bool) -> Floats:
        """Return the share of that moment which comes from above, or below, this excess."""

    def survival(self, loss: ArrayLike) -> Floats:
        return self._share(np.asarray(loss, float) - self.threshold, 0, above=True)

    def _closed_form(self, retention: float, limit: Floats, order: int) -> Floats:
        bottom = np.asarray(retention - self.threshold, float)
        through = self._share(bottom + limit, 0, above=True)
        moment = np.where(np.isinf(limit), 0.0, limit) ** order * through
        for k in range(order + 1) if bottom.any() else [order]:
            # Taken from the smaller side, a slice keeps its digits however large the whole is.
            above = bool(np.all(self._share(bottom, k, above=True) < 0.5))
            part = abs(self._share(bottom + limit, k, above) - self._share(bottom, k, above))
            moment = (
                moment + math.comb(order, k) * (-bottom) ** (order - k) * self._moment(k) * part
            )
        return moment


class Lognormal(_FiniteMoments):
    """Lognormal excess: `scale` is its median, `shape` the standard deviation of its log."""

    def inverse_survival(self, probability: ArrayLike) -> Floats:
        return self.threshold + self.scale * np.exp(-self.shape * special.ndtri(probability))

    def log_density(self, loss: Floats) -> Floats:
        logs = np.log(loss - self.threshold)
        score = (logs - np.log(self.scale)) / self.shape
        return -(score**2) / 2 - logs - np.log(self.shape * math.sqrt(2 * math.pi))

    def _moment(self, order: int) -> float:
        return np.exp(order * np.log(self.scale) + (order * self.shape) ** 2 / 2)

    def _share(self, excess: Floats, order: int, above: bool) -> Floats:
        score = _log(excess / self.scale) / self.shape - order * self.shape
        return special.ndtr(-score if above else score)


class Weibull(_FiniteMoments):
    """Weibull excess: P(Z > z) = exp(-(z / scale) ** shape)."""

    def inverse_survival(self, probability: ArrayLike) -> Floats:
        return self.threshold + self.scale * np.abs(_log(probability)) ** (1 / self.shape)

    def log_density(self, loss: Floats) -> Floats:
        logs = np.log((loss - self.threshold) / self.scale)
        return np.log(self.shape / self.scale) + (self.shape - 1) * logs - np.exp(self.shape * logs)

    def _moment(self, order: int) -> float:
        return self.scale**order * special.gamma(1 + order / self.shape)

    def _share(self, excess: Floats, order: int, above: bool) -> Floats:
        hazard = (excess / self.scale) ** self.shape
        if order == 0:
            return np.exp(-hazard) if above else -np.expm1(-hazard)
        return (special.gammaincc if above else special.gammainc)(1 + order / self.shape, hazard)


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
