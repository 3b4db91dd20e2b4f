"""The exact law of a layer's total loss after annual terms: closed forms, else FFT."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.frequency import ClaimCounts
from treatyline.actuarial.losses.generators import LayerClaims

_MOMENT_POINTS = 2**11
_QUANTILE_POINTS = 2**14
MAX_POINTS = 2**20
# Spreading a claim over a grid adds step² / 6 to its variance: 4e-6 of the mean claim squared.
_STEPS_PER_CLAIM = 200
_FEWEST_STEPS_PER_CLAIM = 20
# Mass that wraps round the FFT is damped by exp(-_TILT), so the grid need not hold the tail.
_TILT = 22.0


@dataclass(frozen=True)
class _Grid:
    """The total before annual terms on 0, step, ...; the last point takes all mass above it."""

    amounts: Floats
    masses: Floats
    added_second_moments: Floats

    def expect(self, values: Floats) -> float:
        # Not a dot product: BLAS would split it by thread, and the last digits would vary.
        return float((self.masses * values).sum())


@dataclass(frozen=True)
class AggregateLoss:
    """The total that `terms` pay on the claims described by `counts` and `claims`."""

    claims: LayerClaims
    counts: ClaimCounts
    terms: Layer

    @property
    def mean(self) -> float:
        return self._moments[0]

    @property
    def sd(self) -> float:
        """Infinite for a heavy enough tail under unlimited cover."""
        return math.sqrt(self._moments[1])

    @property
    def no_loss_probability(self) -> float:
        if self._is_nil:
            return 1.0
        if self.terms.aad == 0:
            return self._no_claim_probability
        grid = self._grid(self.terms.aad, _QUANTILE_POINTS)
        return min(grid.expect(1.0 * (grid.amounts <= self.terms.aad * (1 + 1e-12))), 1.0)

    def tail_measures(self, level: float = 0.995) -> tuple[float, float]:
        """Return the VaR (the least amount with a CDF of `level` or more) and the TVaR."""
        if self._is_nil or self._no_claim_probability >= level:
            return 0.0, self.mean / (1 - level)
        mean, variance = self._moments_before_terms
        # Markov's and Cantelli's inequalities both bound the quantile.
        bound = min(mean / (1 - level), mean + math.sqrt(variance * level / (1 - level)))
        window = min(1.01 * bound, self._exhaustion)
        while True:
            grid = self._grid(window, _QUANTILE_POINTS, refine=False)
            index = np.searchsorted(np.cumsum(grid.masses), level - 1e-10)
            if index * 8 > _QUANTILE_POINTS:
                break
            window = 2 * float(grid.amounts[index + 1])
        paid = self.terms.per_year(grid.amounts)
        var = float(paid[index])
        beyond = max(self.mean - grid.expect(np.minimum(paid, var)), 0.0)
        return var, min(var + beyond / (1 - level), self.terms.aal)

    @property
    def _is_nil(self) -> bool:
        return self.terms.aal <= 0 or self.counts.share <= 0 or not self.counts.frequencies

    @property
    def _exhaustion(self) -> float:
        return self.terms.aad + self.terms.aal

    @property
    def _cap(self) -> float:
        """The most of one claim that can matter."""
        return min(self.terms.limit, self._exhaustion)

    @cached_property
    def _no_claim_probability(self) -> float:
        zeros = np.zeros((len(self.counts.frequencies), 1), complex)
        return float(self.counts.pgf(zeros)[0].real)

    @cached_property
    def _claim_moments(self) -> tuple[Floats, Floats]:
        first = self.claims.moments(self._cap)
        if not np.isfinite(first).all():
            raise NotComputable("the cover is unlimited and a generator's mean loss is infinite")
        return first, self.claims.moments(self._cap, 2)

    @cached_property
    def _moments_before_terms(self) -> tuple[float, float]:
        return self.counts.moments(*self._claim_moments)

    @cached_property
    def _moments(self) -> tuple[float, float]:
        if self._is_nil:
            return 0.0, 0.0
        mean, variance = self._moments_before_terms
        # An annual limit this far out changes nothing, and would only coarsen the grid.
        if self._exhaustion < mean + 100 * math.sqrt(variance) + 20 * self._cap < math.inf:
            grid = self._grid(self._exhaustion, _MOMENT_POINTS)
            paid = self.terms.per_year(grid.amounts)
            mean = grid.expect(paid)
            return mean, grid.expect((paid - mean) ** 2)
        if self.terms.aad == 0:
            return mean, variance
        # (S - aad)+ is S - aad plus the unused deductible, and only that needs a grid.
        grid = self._grid(self.terms.aad, _MOMENT_POINTS)
        unused = np.maximum(self.terms.aad - grid.amounts, 0)
        first, second = self._claim_moments
        _, variance = self.counts.moments(first, second + grid.added_second_moments)
        gap = mean - self.terms.aad
        mean = max(gap + grid.expect(unused), 0.0)
        return mean, max(variance + gap**2 - grid.expect(unused**2) - mean**2, 0.0)

    def _grid(self, window: float, points: int, refine: bool = True) -> _Grid:
        """Compound the claims on a grid that reaches just past `window`."""
        step = window / points
        if refine:
            claim = self.claims.mixed_moment(min(self._cap, window))
            step = max(min(step, claim / _STEPS_PER_CLAIM), window / MAX_POINTS)
            if step > claim / _FEWEST_STEPS_PER_CLAIM:
                raise NotComputable(
                    f"an annual term is over {MAX_POINTS // _FEWEST_STEPS_PER_CLAIM:,} mean "
                    "claims, too wide for the grid: leave it blank if it is unlimited"
                )
        # A full-limit claim must sit on the grid, since annual terms are often multiples of it.
        anchor = min(self._cap, window)
        step = anchor / math.ceil(anchor / step)
        size = math.ceil(window / step - 1e-9) + 2
        claim_amounts = step * np.arange(math.ceil(min(self._cap / step, size - 1) - 1e-9) + 1)
        # Differences of the limited mean give the one grid law that keeps every such mean.
        survival = np.diff(self.claims.moment_curves(np.minimum(claim_amounts, self._cap))) / step
        claim_masses = -np.diff(survival, prepend=1.0, append=0.0)

        length = fft.next_fast_len(2 * size, real=True)
        damping = np.exp(-_TILT / length * np.arange(size))
        spectra = fft.rfft(claim_masses * damping[: len(claim_amounts)], length)
        masses = fft.irfft(self.counts.pgf(spectra), length)[:size] / damping
        masses[-1] = max(1 - masses[:-1].sum(), 0.0)
        if not abs(masses.sum() - 1) < 1e-4:
            raise NotComputable("its loss distribution is numerically unstable")
        exact = self.claims.moments(min(float(claim_amounts[-1]), self._cap), 2)
        spread = (claim_masses * claim_amounts**2).sum(axis=1)
        return _Grid(step * np.arange(size), masses, spread - exact)


def year_loss(claims: LayerClaims) -> AggregateLoss:
    """Return the layer's loss as pricing sees it: a whole year, with nothing yet known."""
    return AggregateLoss(claims, ClaimCounts(claims.frequencies), claims.layer)
