"""A cover's simulated reserves, net of recoveries, at ultimate and at one year."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.construction.cover import Cover
from treatyline.actuarial.construction.inflation import Inflation
from treatyline.actuarial.construction.nested import Nested, Outcomes
from treatyline.actuarial.copula import evenly, ranks
from treatyline.actuarial.triangles import caveats
from treatyline.actuarial.triangles.correlations import correlation

_FEWEST_PAIRS = 10


class Reserves(NamedTuple):
    """By path. At one year, each is the year's payments and the reserve at its end."""

    psap: Floats
    psnem: Floats

    @property
    def total(self) -> Floats:
        return self.psap + self.psnem


@dataclass(frozen=True, eq=False)
class Risk:
    cover: Cover
    is_full: bool
    inflation: Inflation

    def _gross(self, one_year: bool, kappa: float = 1.0) -> Outcomes:
        nested = Nested(self.cover.manifestations, self.is_full)
        return nested.simulate(self.manifested(one_year), one_year, kappa)

    def manifested(self, one_year: bool) -> Floats:
        """The Chain Ladder's spread, round the selected ultimate of each manifestation year."""
        model, study = self.cover.manifestations, self.cover.claims.selected.study
        _ = model.reserves
        whole, paths = slice(len(model.manifested)), study.mack_paths
        drawn = (paths.next_year if one_year else paths.ultimates)[whole]
        if np.isnan(drawn[:, 0]).any():
            raise NotComputable(caveats.missing_sigmas(study.model, whole))
        shifts = model.manifested - study.ladder.ultimates[whole]
        return drawn + shifts[:, None]

    @cached_property
    def ultimate(self) -> Outcomes:
        return self._gross(one_year=False)

    @cached_property
    def one_year(self) -> Outcomes:
        return self._gross(one_year=True)

    @cached_property
    def unknown_after_a_year(self) -> float:
        """The variance, per unit, that a manifestation year still has at its first year end."""
        mack = self.cover.claims.selected.study.model
        terms = mack.ladder.to_ultimate[:-1] * mack.sigma_squared / mack.ladder.steps**2
        return float(terms.sum())

    @cached_property
    def kappa(self) -> float:
        """The share of the new year's spread that shows within it; NaN where that has no sense."""
        new_year = self.ultimate.new_year
        left = new_year.var() - new_year.mean() * self.unknown_after_a_year
        applies = self.cover.cube.elapsed == 1 and left > 1e-12 * new_year.mean() ** 2
        return math.sqrt(left / new_year.var()) if applies else math.nan

    def net(self, one_year: bool, kappa: float = 1.0) -> Reserves:
        cover, model = self.cover, self.cover.manifestations
        gross = self.one_year if one_year else self.ultimate
        gross = gross if kappa == 1 else self._gross(one_year, kappa)
        claims = gross.manifested - model.manifested.sum()
        psnem = gross.psnem - model.reserves.sum() + cover.gross_psnem.sum()
        recoveries, rate = self._recoveries(claims, one_year), np.array(cover.recovery_rate)
        recovered, ultimate = cover.recovered.sum(), cover.claims.selected.ultimates.sum()
        if recovered > 0:
            rate = rate * (1 + recoveries / recovered) / (1 + claims / ultimate)
        return Reserves(cover.psap.sum() + claims - recoveries, psnem * (1 - rate))

    def _recoveries(self, claims: Floats, one_year: bool) -> Floats:
        """Return their deviations, ordered to move with the claims' as their residuals do."""
        own = self._own_recoveries[one_year]
        if own is None:
            return self.cover.recovery_rate * claims
        noise = self.cover.options.sampling.stream(self.cover.cube.name, "recoveries")
        scores = self._dependence * special.ndtri(evenly(len(claims)))[ranks(claims)]
        scores += math.sqrt(1 - self._dependence**2) * noise.standard_normal(len(claims))
        return np.sort(own - own.mean())[ranks(scores)]

    @cached_property
    def _own_recoveries(self) -> tuple[Floats | None, Floats | None]:
        if not (self.cover.recoveries and self.cover.cube.history["recoveries"].any()):
            return None, None
        estimate = self.cover.recoveries.selected.estimate()
        return estimate.outcomes, estimate.losses

    @property
    def has_recovery_risk(self) -> bool:
        return self._own_recoveries[0] is not None

    @cached_property
    def _dependence(self) -> float:
        assert self.cover.recoveries
        x, y = (
            p.selected.study.model.residuals for p in (self.cover.claims, self.cover.recoveries)
        )
        paired = ~np.isnan(x + y)
        if paired.sum() < _FEWEST_PAIRS:
            return 0.0
        rho = np.nan_to_num(correlation("spearman", x[paired], y[paired]).coefficient)
        return min(2 * math.sin(math.pi * rho / 6), 1.0)

    def inflated(self, reserves: Reserves, one_year: bool) -> Reserves:
        """Each path's amounts are paid as the best estimate's are."""
        cover, (psap, psnem) = self.cover, self.cover.payments
        index = self.inflation.relative_index(len(psap), cover.options.sampling)
        excess = (self.inflation.after_a_year(index) if one_year else index) - 1
        # A net PSAP may be near zero, so its deviation is timed by the sizes of its payments.
        weights = [np.abs(flows) / (np.abs(flows).sum() or 1) for flows in (psap, psnem)]
        return Reserves(
            *(
                drawn + flows @ excess + (drawn - flows.sum()) * (own @ excess)
                for drawn, flows, own in zip(reserves, (psap, psnem), weights, strict=True)
            )
        )
