"""The exact law of a layer's total loss after annual terms: closed forms, else FFT."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft

from treatyline.actuarial import Complexes, Floats, NotComputable
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.frequency import ClaimCounts
from treatyline.actuarial.losses.generators import LayerClaims, OpenClaims

_MOMENT_POINTS = 2**11
_QUANTILE_POINTS = 2**14
MAX_POINTS = 2**20
# Spreading a claim over a grid adds step² / 6 to its variance: 4e-6 of the mean claim squared.
_STEPS_PER_CLAIM = 200
_FEWEST_STEPS_PER_CLAIM = 20
_COARSENING, _COARSE_SLACK = 8, 0.01
# Mass that wraps round the FFT is damped by exp(-_TILT), so the grid need not hold the tail.
_TILT = 22.0


@dataclass(frozen=True)
class _Grid:
    """The total before annual terms on 0, step, ...; the last point takes all mass above it."""

    amounts: Floats
    masses: Floats
    added_variance: float

    def expect(self, values: Floats) -> float:
        # Not a dot product: BLAS would split it by thread, and the last digits would vary.
        return float((self.masses * values).sum())


@dataclass(frozen=True)
class AggregateLoss:
    """The total that `terms` pay on the claims described by `counts` and `claims`.

    Attributes:
        developing: Known claims of uncertain cost, which share the same annual terms.
        coarse: Use a grid that is quicker, and gives a mean to about 1 part in 1,000.
    """

    claims: LayerClaims
    counts: ClaimCounts
    terms: Layer
    developing: OpenClaims | None = None
    coarse: bool = False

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
        var, grid = self._quantile(level)
        below = grid.expect(np.minimum(self.terms.per_year(grid.amounts), var)) if grid else 0.0
        return var, min(var + max(self.mean - below, 0.0) / (1 - level), self.terms.aal)

    def quantiles(self, levels: Iterable[float]) -> Floats:
        return np.array([self._quantile(level)[0] for level in levels])

    def limited_mean(self, cap: float) -> float:
        """Return E min(paid, cap)."""
        if cap >= self.terms.aal:
            return self.mean
        return replace(self, terms=replace(self.terms, aal=cap)).mean

    def probability_below(self, amount: float) -> float:
        """Return P(paid < amount)."""
        if amount <= 0 or self._is_nil or amount > self.terms.aal:
            return float(amount > 0)
        total = self.terms.aad + amount
        # A claim above the total may be cut there, and then lies on the grid.
        bounded = replace(self, terms=replace(self.terms, aal=amount))
        grid = bounded._grid(total, _QUANTILE_POINTS)
        return min(grid.expect(1.0 * (grid.amounts < total * (1 - 1e-12))), 1.0)

    def _quantile(self, level: float) -> tuple[float, _Grid | None]:
        if self._is_nil or self._no_claim_probability >= level:
            return 0.0, None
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
        return float(self.terms.per_year(grid.amounts[index])), grid

    @property
    def _has_late_claims(self) -> bool:
        return self.counts.share > 0 and bool(self.counts.frequencies)

    @property
    def _is_nil(self) -> bool:
        return self.terms.aal <= 0 or not (self._has_late_claims or self.developing)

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
        no_late_claim = float(self.counts.pgf(zeros)[0].real)
        return no_late_claim * (self.developing.all_miss if self.developing else 1.0)

    @cached_property
    def _claim_moments(self) -> tuple[Floats, Floats]:
        first = self.claims.moments(self._cap)
        if not np.isfinite(first).all():
            raise NotComputable("the cover is unlimited and a generator's mean loss is infinite")
        return first, self.claims.moments(self._cap, 2)

    @cached_property
    def _moments_before_terms(self) -> tuple[float, float]:
        mean, variance = (0.0, 0.0)
        if self._has_late_claims:
            mean, variance = self.counts.moments(*self._claim_moments)
        if self.developing:
            first, second = (self.developing.moments(self._cap, order) for order in (1, 2))
            mean += float(first.sum())
            variance += float(np.maximum(second - first**2, 0).sum())
        return mean, variance

    @cached_property
    def _moments(self) -> tuple[float, float]:
        if self._is_nil:
            return 0.0, 0.0
        mean, variance = self._moments_before_terms
        if mean <= 0:
            return 0.0, 0.0
        if self._may_be_exhausted(mean, variance):
            grid = self._grid(self._exhaustion, _MOMENT_POINTS)
            paid = self.terms.per_year(grid.amounts)
            mean = grid.expect(paid)
            return mean, grid.expect((paid - mean) ** 2)
        if self.terms.aad == 0:
            return mean, variance
        # (S - aad)+ is S - aad plus the unused deductible, and only that needs a grid.
        grid = self._grid(self.terms.aad, _MOMENT_POINTS)
        unused = np.maximum(self.terms.aad - grid.amounts, 0)
        variance += grid.added_variance
        gap = mean - self.terms.aad
        mean = max(gap + grid.expect(unused), 0.0)
        return mean, max(variance + gap**2 - grid.expect(unused**2) - mean**2, 0.0)

    def _may_be_exhausted(self, mean: float, variance: float) -> bool:
        """An annual limit far enough out changes nothing, and would only coarsen the grid."""
        room = self._exhaustion - mean
        if not room < 100 * math.sqrt(variance) + 20 * self._cap < math.inf:
            return False
        if not self.coarse or room <= 0 or variance <= 0:
            return True
        # Bennett's inequality, with claims doubled to allow for a count that is not Poisson.
        claim = 2 * self._cap
        ratio = claim * room / variance
        exponent = variance / claim**2 * ((1 + ratio) * math.log1p(ratio) - ratio)
        return claim * math.exp(-exponent) > _COARSE_SLACK * mean

    def _grid(self, window: float, points: int, refine: bool = True) -> _Grid:
        """Compound the claims on a grid that reaches just past `window`."""
        step = window / points
        if refine:
            claim = self._typical_claim(min(self._cap, window))
            step = min(step, claim / _STEPS_PER_CLAIM) * (_COARSENING if self.coarse else 1)
            step = max(step, window / MAX_POINTS)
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
        length = fft.next_fast_len(2 * size, real=True)
        damping = np.exp(-_TILT / length * np.arange(size))

        def spread(claims: LayerClaims | OpenClaims) -> tuple[Complexes, Floats]:
            """Return each claim's spectrum on the grid, and what that adds to its variance."""
            if known := claims.on_grids.get(grid := (step, size, self._cap)):
                return known
            # Differences of the limited mean give the one grid law that keeps every such mean.
            survival = np.diff(claims.moment_curves(np.minimum(claim_amounts, self._cap))) / step
            masses = -np.diff(survival, prepend=1.0, append=0.0)
            exact = claims.moments(min(float(claim_amounts[-1]), self._cap), 2)
            added = (masses * claim_amounts**2).sum(axis=1) - exact
            known = fft.rfft(masses * damping[: len(claim_amounts)], length), added
            if self.coarse:
                # A fine grid is too large to keep for every layer.
                claims.on_grids = {grid: known}
            return known

        spectrum, added_variance = np.ones(length // 2 + 1, complex), 0.0
        if self._has_late_claims:
            spectra, added = spread(self.claims)
            spectrum = self.counts.pgf(spectra)
            added_variance = float((self.counts.means * added).sum())
        if self.developing:
            spectra, added = spread(self.developing)
            spectrum, added_variance = spectrum * spectra.prod(axis=0), added_variance + added.sum()
        masses = fft.irfft(spectrum, length)[:size] / damping
        masses[-1] = max(1 - masses[:-1].sum(), 0.0)
        if not abs(masses.sum() - 1) < 1e-4:
            raise NotComputable("its loss distribution is numerically unstable")
        return _Grid(step * np.arange(size), masses, added_variance)

    def _typical_claim(self, cap: float) -> float:
        return self.claims.mixed_moment(cap) if self._has_late_claims else cap


def year_loss(claims: LayerClaims) -> AggregateLoss:
    """Return the layer's loss as pricing sees it: a whole year, with nothing yet known."""
    return AggregateLoss(claims, ClaimCounts(claims.frequencies), claims.layer)
