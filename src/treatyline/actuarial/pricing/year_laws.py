"""A year's loss known only by its mean and standard deviation, as proportional business is."""

import math
from dataclasses import dataclass
from typing import Literal

from scipy import special

from treatyline.actuarial.losses.contracts import Layer

_WHOLE = Layer(0.0)


@dataclass(frozen=True)
class SmoothLoss:
    """What annual `terms` pay of a gamma or lognormal total. Without a spread it is certain."""

    total_mean: float
    total_sd: float
    law: Literal["gamma", "lognormal"] = "lognormal"
    terms: Layer = _WHOLE

    @property
    def mean(self) -> float:
        return self.limited_mean(math.inf)

    @property
    def sd(self) -> float:
        bottom, top = self.terms.aad, self.terms.aad + self.terms.aal
        second = self._above(bottom, 2) - self._above(top, 2)
        if math.isfinite(top):
            second -= 2 * self.terms.aal * self._above(top, 1)
        return math.sqrt(max(second - self.mean**2, 0))

    @property
    def no_loss_probability(self) -> float:
        return 1 - self.exceedance(self.terms.aad)

    def limited_mean(self, cap: float) -> float:
        """Return E min(paid, cap)."""
        top = self.terms.aad + min(cap, self.terms.aal)
        return self._above(self.terms.aad, 1) - self._above(top, 1)

    def exceedance(self, total: float) -> float:
        """Return the chance that the total before the terms is above this."""
        return self._tail(total, 0)

    def quantile(self, level: float) -> float:
        if self._is_certain:
            scaled = 1.0
        elif self.law == "gamma":
            scaled = special.gammaincinv(1 / self._spread, level) * self._spread
        else:
            variance = math.log1p(self._spread)
            scaled = math.exp(math.sqrt(variance) * special.ndtri(level) - variance / 2)
        return float(self.terms.per_year(self.total_mean * scaled))

    @property
    def _is_certain(self) -> bool:
        return self.total_mean <= 0 or self.total_sd <= 0

    @property
    def _spread(self) -> float:
        """The squared coefficient of variation."""
        return (self.total_sd / self.total_mean) ** 2

    def _above(self, point: float, order: int) -> float:
        """Return E (total - point)+ ** order."""
        if math.isinf(point):
            return 0.0
        parts = (
            math.comb(order, k) * (-point) ** (order - k) * self._tail(point, k)
            for k in range(order + 1)
        )
        return max(math.fsum(parts), 0.0)

    def _tail(self, point: float, order: int) -> float:
        """Return E[total ** order; total > point], up to order 2."""
        if self._is_certain:
            return self.total_mean**order * (self.total_mean > point)
        whole = self.total_mean**order * (1 + self._spread * (order == 2))
        if point <= 0:
            return whole
        scaled = point / self.total_mean
        if self.law == "gamma":
            return whole * float(special.gammaincc(1 / self._spread + order, scaled / self._spread))
        sigma = math.sqrt(math.log1p(self._spread))
        return whole * float(special.ndtr((order - 0.5) * sigma - math.log(scaled) / sigma))
