"""Laws of a loss that are pieced together: from quantiles, from a body and a tail, or from part
of another law."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from treatyline.actuarial import Floats
from treatyline.actuarial.losses.closed_forms import FLAT, NODES, WEIGHTS
from treatyline.actuarial.losses.severity import Gpd, Parametric, Severity


class _Pieced(Severity):
    def layer_moment(self, retention: float, limit: ArrayLike, order: int = 1) -> Floats:
        limit = np.asarray(limit, float)
        reach, through = self.survival([retention, retention + limit.max()])
        if through <= reach * FLAT:
            return self._closed_form(retention, limit, order)
        points = limit[..., None] * (NODES + 1) / 2
        heights = order * points ** (order - 1) * self.survival(retention + points)
        return limit * (heights * WEIGHTS).sum(axis=-1) / 2

    @abstractmethod
    def _closed_form(self, retention: float, limit: Floats, order: int) -> Floats: ...


@dataclass(frozen=True)
class Custom(_Pieced):
    """Quantiles joined by straight lines. A loss given twice is an atom.

    Attributes:
        probabilities: Rising from 0 to 1.
        losses: Never falling, and none below the threshold.
    """

    probabilities: tuple[float, ...]
    losses: tuple[float, ...]

    def survival(self, loss: ArrayLike) -> Floats:
        # At a repeated point interpolation takes the last, as a strict survival must.
        return 1 - np.interp(np.asarray(loss, float), self.losses, self.probabilities)

    def inverse_survival(self, probability: ArrayLike) -> Floats:
        return np.interp(1 - np.asarray(probability, float), self.probabilities, self.losses)

    def scaled(self, factor: float) -> Self:
        losses = tuple(loss * factor for loss in self.losses)
        return replace(self, threshold=self.threshold * factor, losses=losses)

    def with_parameters(self, scale: Any, shape: Any) -> Self:
        """It has none."""
        return self

    def _closed_form(self, retention: float, limit: Floats, order: int) -> Floats:
        knots = np.unique(np.maximum([retention, *self.losses], retention)) - retention

        def integral(low: Floats, high: Floats) -> Floats:
            # Between knots the integrand is quadratic, so two Gauss points are exact.
            middle, offset = (low + high) / 2, (high - low) / np.sqrt(12)
            points = np.array([middle - offset, middle + offset])
            heights = order * points ** (order - 1) * self.survival(retention + points)
            return (high - low) * heights.mean(axis=0)

        whole = np.append(0, np.cumsum(integral(knots[:-1], knots[1:])))
        width = np.minimum(limit, knots[-1])
        last = np.searchsorted(knots, width, side="right") - 1
        return whole[last] + integral(knots[last], width)


@dataclass(frozen=True)
class Spliced(_Pieced):
    """A body cut off where a generalised Pareto tail starts, which takes `tail_share` of losses."""

    body: Parametric
    tail: Gpd
    tail_share: float

    @property
    def scale(self) -> float:
        return self.tail.scale

    @property
    def shape(self) -> float:
        return self.tail.shape

    def survival(self, loss: ArrayLike) -> Floats:
        loss, joint = np.asarray(loss, float), self.tail.threshold
        body = self.body.survival(np.minimum(loss, joint)) - self._cut_off
        tail = self.tail.survival(np.maximum(loss, joint))
        return self._body_weight * np.where(loss < joint, body, 0) + self.tail_share * tail

    def inverse_survival(self, probability: ArrayLike) -> Floats:
        chance = np.asarray(probability, float)
        in_body = self._cut_off + (chance - self.tail_share) / self._body_weight
        return np.where(
            chance > self.tail_share,
            self.body.inverse_survival(np.clip(in_body, self._cut_off, 1)),
            self.tail.inverse_survival(np.minimum(chance / self.tail_share, 1)),
        )

    def log_density(self, loss: Floats) -> Floats:
        joint = self.tail.threshold
        return np.where(
            loss > joint,
            np.log(self.tail_share) + self.tail.log_density(np.maximum(loss, joint)),
            np.log(self._body_weight) + self.body.log_density(np.minimum(loss, joint)),
        )

    def scaled(self, factor: float) -> Self:
        body, tail = self.body.scaled(factor), self.tail.scaled(factor)
        return replace(self, threshold=self.threshold * factor, body=body, tail=tail)

    def with_parameters(self, scale: Any, shape: Any) -> Self:
        """Change those of the tail."""
        return replace(self, tail=self.tail.with_parameters(scale, shape))

    def _closed_form(self, retention: float, limit: Floats, order: int) -> Floats:
        tail = self.tail_share * _from_below(self.tail, retention, limit, order)
        if retention >= self.tail.threshold:
            return tail
        width = np.minimum(limit, self.tail.threshold - retention)
        body = self.body.layer_moment(retention, width, order) - self._cut_off * width**order
        return self._body_weight * body + tail

    @property
    def _cut_off(self) -> Floats:
        return self.body.survival(self.tail.threshold)

    @property
    def _body_weight(self) -> Floats:
        return (1 - self.tail_share) / (1 - self._cut_off)


@dataclass(frozen=True)
class Above(_Pieced):
    """Another law, given that the loss exceeds another threshold than its own.

    A lower threshold leaves the law as it is, and lets a layer start from the ground.
    """

    whole: Severity

    def survival(self, loss: ArrayLike) -> Floats:
        return self.whole.survival(np.maximum(loss, self.whole.threshold)) / self._reach

    def inverse_survival(self, probability: ArrayLike) -> Floats:
        loss = self.whole.inverse_survival(np.asarray(probability, float) * self._reach)
        return np.maximum(loss, self.threshold)

    def scaled(self, factor: float) -> Self:
        return replace(self, threshold=self.threshold * factor, whole=self.whole.scaled(factor))

    def with_parameters(self, scale: Any, shape: Any) -> Self:
        return replace(self, whole=self.whole.with_parameters(scale, shape))

    def _closed_form(self, retention: float, limit: Floats, order: int) -> Floats:
        return _from_below(self.whole, retention, limit, order) / self._reach

    @property
    def _reach(self) -> Floats:
        # A draw of the parameters may end below this threshold.
        return np.maximum(self.whole.survival(max(self.threshold, self.whole.threshold)), 1e-300)


def _from_below(law: Severity, retention: float, limit: Floats, order: int) -> Floats:
    """Return the moment of a layer that may start below the law's threshold."""
    gap = law.threshold - retention
    if gap <= 0:
        return law.layer_moment(retention, limit, order)
    beyond = np.maximum(limit - gap, 0)
    moment = law.layer_moment(law.threshold, beyond)
    if order == 2:
        moment = 2 * gap * moment + law.layer_moment(law.threshold, beyond, 2)
    return np.minimum(limit, gap) ** order + moment
