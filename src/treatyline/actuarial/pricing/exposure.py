"""Exposure rating: a price from the cedant's risk profile rather than from its losses."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from treatyline.actuarial import LEVEL, Floats, NotComputable
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.generators import Generator
from treatyline.actuarial.losses.severity import Severity
from treatyline.actuarial.pricing.accounts import Account
from treatyline.actuarial.pricing.covers import Cover
from treatyline.actuarial.pricing.estimates import Estimate
from treatyline.actuarial.pricing.modelled import modelled
from treatyline.actuarial.pricing.year_laws import SmoothLoss

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


@dataclass(frozen=True)
class SwissReCurve(Severity):
    """The loss on one risk, whose damage ratio has Bernegger's MBBEFD law with parameter c.

    The forms used here stay exact where the usual ones divide by zero, at g = 1 and b = 1.
    """

    sum_insured: float
    c: float

    @property
    def mean(self) -> float:
        return float(self.sum_insured * special.exprel(self._log_b) / special.exprel(self._log_gb))

    def exposure(self, ratio: ArrayLike) -> Floats:
        """Return the part of the expected loss that lies below this part of the sum insured."""
        return np.log1p(self._rise(np.minimum(ratio, 1))) / self._log_gb

    def survival(self, loss: ArrayLike) -> Floats:
        ratio = np.minimum(np.asarray(loss, float) / self.sum_insured, 1)
        return np.where(ratio < 1, np.exp(self._log_b * ratio) / (1 + self._rise(ratio)), 0.0)

    def inverse_survival(self, probability: ArrayLike) -> Floats:
        # 1 / survival is linear in b ** -ratio, from 1 at no damage to g at a total loss.
        odds, total = 1 / np.asarray(probability, float) - 1, math.expm1(self._log_gb - self._log_b)
        part = np.minimum(odds / max(total, 1e-300), 1)
        return self.sum_insured * np.log1p(part * math.expm1(-self._log_b)) / -self._log_b

    def scaled(self, factor: float) -> Self:
        return self.with_parameters(self.sum_insured * factor, self.c)

    def with_parameters(self, scale: Any, shape: Any) -> Self:
        return replace(self, sum_insured=scale, c=shape)

    def layer_moment(self, retention: float, limit: ArrayLike, order: int = 1) -> Floats:
        return self._closed_form(retention, np.asarray(limit, float), order)

    def _closed_form(self, retention: float, limit: Floats, order: int) -> Floats:
        width = np.minimum(limit, max(self.sum_insured - retention, 0))
        if order == 1:
            top, bottom = (self.exposure((retention + w) / self.sum_insured) for w in (width, 0))
            return self.mean * (top - bottom)
        # Points crowd towards the retention, where a steep curve has its losses.
        roots = (_NODES + 1) / 2
        heights = 3 * roots**5 * self.survival(retention + width[..., None] * roots**3)
        return width**2 * (heights * _WEIGHTS).sum(axis=-1)

    def _rise(self, ratio: Floats) -> Floats:
        grown = np.expm1(self._log_b * ratio) / math.expm1(self._log_b)
        return math.expm1(self._log_gb) * grown

    @property
    def _log_b(self) -> float:
        return 3.1 - 0.15 * self.c * (1 + self.c) or 1e-100

    @property
    def _log_gb(self) -> float:
        return self._log_b + self.c * (0.78 + 0.12 * self.c)


def exposure_rated(profile: pd.DataFrame, cover: Cover, loss_ratio_cv: float) -> Estimate:
    """Price a cover on bands with `sum_insured`, `premium`, `loss_ratio` and `curve`."""
    insured, premiums, ratios, curves = (
        profile.sort_values("sum_insured")[["sum_insured", "premium", "loss_ratio", "curve"]]
        .to_numpy(float, na_value=np.nan)
        .T
    )
    if cover.surplus:
        premiums = cover.surplus.ceded(premiums, insured)
    losses = premiums * ratios
    if not losses.sum() > 0:
        raise NotComputable("its risk profile gives it no expected loss")
    premium = float(premiums.sum()) if cover.is_proportional else None
    if cover.type != "xl" and math.isinf(cover.stated.limit):
        return replace(_whole(float(losses.sum()), cover, loss_ratio_cv), premium=premium)
    if cover.clauses.per_event:
        raise NotComputable("exposure curves describe one risk, and its terms apply per event")
    if np.isnan(curves[losses > 0]).any():
        raise NotComputable("a band of its risk profile has no curve")
    generators = []
    for amount, loss, curve in zip(
        *(a[losses > 0] for a in (insured, losses, curves)), strict=True
    ):
        law = SwissReCurve(0.0, float(amount), float(curve))
        generators.append(Generator(f"{amount:g}", Frequency(float(loss) / law.mean), law))
    return replace(modelled(generators, cover), premium=premium)


def _whole(mean: float, cover: Cover, loss_ratio_cv: float) -> Estimate:
    loss = SmoothLoss(mean, mean * loss_ratio_cv, "lognormal", cover.stated)
    figures = {"q995": loss.quantile(LEVEL)}
    if cover.type == "stop_loss":
        figures["attachment_probability"] = loss.exceedance(cover.stated.aad)
        if math.isfinite(cover.line):
            figures["exhaustion_probability"] = loss.exceedance(cover.stated.aad + cover.line)
    caveats: tuple[str, ...] = ()
    if cover.clauses.annuity.kind != "additional":
        caveats = ("its annuity clause is not applied, since a risk profile names no annuities",)
    return Estimate(loss.mean, loss.sd, 0.0, Account(cover.clauses, loss).returns, figures, caveats)
