"""The exact law of a layer's total loss after annual terms: closed forms, else FFT."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from treatyline.actuarial import Floats, NotComputable
from treatyline.actuarial.losses import compounding
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.frequency import ClaimCounts
from treatyline.actuarial.losses.generators import LayerClaims, OpenClaims

_MOMENT_POINTS = 2**11
_QUANTILE_POINTS = 2**14
# A quantile is first placed on a rough grid. Smooth claims then need fewer points than others.
_ROUGH_POINTS, _SMOOTH_POINTS, _SMOOTH_STEPS_PER_CLAIM = 160, 2560, 32
MAX_POINTS = 2**20
# Spreading a claim over a grid adds step² / 6 to its variance: 4e-6 of the mean claim squared.
_STEPS_PER_CLAIM = 200
_FEWEST_STEPS_PER_CLAIM = 20
_COARSENING, _COARSE_SLACK = 8, 0.01
# Extrapolation starts from this grid, and halves its step until the doubt is small enough.
_FIRST_STEPS, _FIRST_STEPS_PER_CLAIM = 32, 6
_MEAN_DOUBT, _VARIANCE_DOUBT, _COARSE_DOUBT = 2e-6, 1e-5, 1e-4
# A thinner annual limit, as a part of the annual terms, would be lost in a difference of moments.
_THINNEST = 0.01
_NO_CLAIMS = np.empty((0, 0))


@dataclass(frozen=True)
class _Grid:
    """The total before annual terms on 0, step, ...; the last point takes all mass above it."""

    amounts: Floats
    masses: Floats

    def expect(self, values: Floats) -> float:
        # Not a dot product: BLAS would split it by thread, and the last digits would vary.
        return float((self.masses * values).sum())


@dataclass(frozen=True)
class AggregateLoss:
    """The total that `terms` pay on the claims described by `counts` and `claims`.

    Attributes:
        developing: Known claims of uncertain cost, which share the same annual terms.
        coarse: Use a grid that is quicker, and gives a mean to about 1 part in 1,000 or better.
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
        widest = window = min(1.01 * bound, self._exhaustion)
        while True:
            grid = self._grid(window, _ROUGH_POINTS, refine=False)
            index = int(np.searchsorted(np.cumsum(grid.masses), level - 1e-10))
            window = min((index + 2) * float(grid.amounts[1]), window)
            if index * 8 > _ROUGH_POINTS:
                break
        while True:
            anchor, points = min(self._cap, window), _QUANTILE_POINTS
            if is_smooth := self._is_smooth(anchor):
                needed = _SMOOTH_STEPS_PER_CLAIM * window / self._typical_claim(anchor)
                points = int(min(max(needed, _SMOOTH_POINTS), points))
            grid = self._grid(window, points, refine=False)
            below, step = np.cumsum(grid.masses), float(grid.amounts[1])
            index = min(int(np.searchsorted(below, level - 1e-10)), len(below) - 1)
            # The rough grid spreads the total, and may have misplaced it either way.
            if index == len(below) - 1 and window < widest:
                window = min(2 * window, widest)
            elif index * 5 < 2 * points:
                window = 1.1 * (index + 2) * step
            else:
                break
        total = index * step
        if is_smooth and index % round(anchor / step) and index < len(below) - 1:
            # Except at a whole number of limits, a point stands for half a step on either side.
            total += step * (0.5 - (below[index] - level) / grid.masses[index])
        return float(self.terms.per_year(total)), grid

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
        is_bounded, aad = self._may_be_exhausted(mean, variance), self.terms.aad
        if not is_bounded and aad == 0:
            return mean, variance
        window = self._exhaustion if is_bounded else aad
        step = self._step(window, _MOMENT_POINTS)
        if found := self._extrapolated(window, step, is_bounded):
            return found
        grid = self._grid(window, _MOMENT_POINTS)
        if is_bounded:
            paid = self.terms.per_year(grid.amounts)
            mean = grid.expect(paid)
            return mean, grid.expect((paid - mean) ** 2)
        # (S - aad)+ is S - aad plus the unused deductible, and only that needs a grid.
        unused = np.maximum(aad - grid.amounts, 0)
        variance += self._added_variance(grid)
        gap = mean - aad
        mean = max(gap + grid.expect(unused), 0.0)
        return mean, max(variance + gap**2 - grid.expect(unused**2) - mean**2, 0.0)

    def _extrapolated(
        self, window: float, finest: float, is_bounded: bool
    ) -> tuple[float, float] | None:
        """Return the moments from a few small grids, if they settle before the step is `finest`."""
        anchor, aad, aal = min(self._cap, window), self.terms.aad, self.terms.aal
        if aal < _THINNEST * window or not self._is_smooth(anchor):
            return None
        wanted = _FIRST_STEPS_PER_CLAIM * anchor / self._typical_claim(anchor)
        steps = max(_FIRST_STEPS, 4 * math.ceil(wanted / 4))
        while (step := anchor / steps) >= finest:
            mean, second, doubt, second_doubt = compounding.limited_moments(
                *self.counts.arguments,
                *self._curves(step, steps),
                step,
                aad if is_bounded else 0.0,
                window,
                compounding.roots_for(int(window / step) + 21),
            )
            if not is_bounded:
                # The cover pays all that the deductible does not.
                whole, variance = self._moments_before_terms
                mean = whole - mean
                second = variance + whole**2 - second - 2 * aad * mean
                doubt, second_doubt = -doubt, 2 * aad * doubt - second_doubt
            variance = second - mean**2
            slack = (_COARSE_DOUBT,) * 2 if self.coarse else (_MEAN_DOUBT, _VARIANCE_DOUBT)
            is_settled = abs(second_doubt - 2 * mean * doubt) < slack[1] * variance
            if is_settled and abs(doubt) < slack[0] * mean:
                return min(mean, aal), variance
            steps *= 2
        return None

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

    def _step(self, window: float, points: int) -> float:
        """Return the widest step at which one grid alone is accurate."""
        claim = self._typical_claim(min(self._cap, window))
        step = min(window / points, claim / _STEPS_PER_CLAIM) * (_COARSENING if self.coarse else 1)
        step = max(step, window / MAX_POINTS)
        if step > claim / _FEWEST_STEPS_PER_CLAIM:
            raise NotComputable(
                f"an annual term is over {MAX_POINTS // _FEWEST_STEPS_PER_CLAIM:,} mean "
                "claims, too wide for the grid: leave it blank if it is unlimited"
            )
        return step

    def _grid(self, window: float, points: int, refine: bool = True) -> _Grid:
        """Compound the claims on a grid that reaches just past `window`."""
        step = self._step(window, points) if refine else window / points
        # A full-limit claim must sit on the grid, since annual terms are often multiples of it.
        anchor = min(self._cap, window)
        step = anchor / math.ceil(anchor / step)
        size = math.ceil(window / step - 1e-9) + 2
        curves = self._curves(step, self._claim_steps(step, size))
        roots = compounding.roots_for(size)
        masses = compounding.compound(*self.counts.arguments, *curves, step, size, roots)
        within = float(masses[:-1].sum())
        if not within < 1 + 1e-4:
            raise NotComputable("its loss distribution is numerically unstable")
        masses[-1] = max(1 - within, 0.0)
        return _Grid(step * np.arange(size), masses)

    def _claim_steps(self, step: float, size: int) -> int:
        return math.ceil(min(self._cap / step, size - 1) - 1e-9)

    def _curves(self, step: float, steps: int) -> tuple[Floats, Floats]:
        """Return the limited means of the late claims and of the open ones."""
        grid = step, steps, self._cap
        late = self.claims.limited_means(*grid) if self._has_late_claims else _NO_CLAIMS
        return late, self.developing.limited_means(*grid) if self.developing else _NO_CLAIMS

    def _added_variance(self, grid: _Grid) -> float:
        """Return what spreading the claims over this grid adds to the total's variance."""
        step = float(grid.amounts[1])
        steps = self._claim_steps(step, len(grid.amounts))
        slopes, added = step * (2 * np.arange(steps) + 1), 0.0
        kinds = (self.claims, self.counts.means), (self.developing, 1.0)
        for curves, (claims, counts) in zip(self._curves(step, steps), kinds, strict=True):
            if claims is not None and len(curves):
                exact = claims.moments(min(step * steps, self._cap), 2)
                added += float((counts * ((np.diff(curves) * slopes).sum(axis=1) - exact)).sum())
        return added

    def _is_smooth(self, cap: float) -> bool:
        if self._has_late_claims and not self.claims.are_smooth_below(cap):
            return False
        return not self.developing or self.developing.are_smooth_below(cap)

    def _typical_claim(self, cap: float) -> float:
        return self.claims.mixed_moment(cap) if self._has_late_claims else cap


def year_loss(claims: LayerClaims) -> AggregateLoss:
    """Return the layer's loss as pricing sees it: a whole year, with nothing yet known."""
    return AggregateLoss(claims, ClaimCounts(claims.frequencies), claims.layer)
