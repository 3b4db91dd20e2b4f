"""The exact law of a layer's total loss after annual terms: closed forms, else FFT."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from treatyline.actuarial import Complexes, Floats, NotComputable
from treatyline.actuarial.losses import compounding, paid_moments
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.frequency import ClaimCounts
from treatyline.actuarial.losses.generators import NO_CLAIMS, LayerClaims, OpenClaims
from treatyline.actuarial.losses.paid_moments import (
    FEWEST_STEPS_PER_CLAIM,
    MAX_POINTS,
    MOMENT_POINTS,
)

_QUANTILE_POINTS = 2**14
# A quantile is first placed on a rough grid. Smooth claims then need fewer points than others.
_ROUGH_POINTS, _SMOOTH_POINTS, _SMOOTH_STEPS_PER_CLAIM = 160, 2560, 32
# Extrapolation stops short of a larger grid.
_MOST_EXTRAPOLATED = 2**15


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
            known = paid_moments.known_moments(self.developing.rows, self._cap)
            mean, variance = mean + known[0], variance + known[1]
        return mean, variance

    @cached_property
    def _moments(self) -> tuple[float, float]:
        terms, developing = self.terms, self.developing
        late = self.claims.rows if self.counts.share > 0 else NO_CLAIMS
        if late is not None and terms.aal > 0:
            counts, share, reported, known = self.counts.arguments
            moments = paid_moments.settled_moments(
                counts,
                share,
                reported,
                known,
                late,
                NO_CLAIMS if developing is None else developing.rows,
                terms.limit,
                terms.aad,
                terms.aal,
                self.coarse,
                _roots(),
            )
            if not math.isnan(moments[0]):
                return moments
        return self._moments_on_one_grid()

    def _moments_on_one_grid(self) -> tuple[float, float]:
        if self._is_nil:
            return 0.0, 0.0
        mean, variance = self._moments_before_terms
        if mean <= 0:
            return 0.0, 0.0
        aad, top = self.terms.aad, self._exhaustion
        is_bounded = paid_moments.may_be_exhausted(mean, variance, self._cap, top, self.coarse)
        if not is_bounded and aad == 0:
            return mean, variance
        grid = self._grid(top if is_bounded else aad, MOMENT_POINTS)
        if is_bounded:
            paid = self.terms.per_year(grid.amounts)
            # Where the cover is sure to be used up, or to be missed, rounding is all that is left.
            mean = min(max(grid.expect(paid), 0.0), self.terms.aal)
            return mean, max(grid.expect((paid - mean) ** 2), 0.0)
        # (S - aad)+ is S - aad plus the unused deductible, and only that needs a grid.
        unused = np.maximum(aad - grid.amounts, 0)
        variance += self._added_variance(grid)
        gap = mean - aad
        mean = max(gap + grid.expect(unused), 0.0)
        return mean, max(variance + gap**2 - grid.expect(unused**2) - mean**2, 0.0)

    def _step(self, window: float, points: int) -> float:
        claim = self._typical_claim(min(self._cap, window))
        step = paid_moments.lone_step(window, points, claim, self.coarse)
        if step > claim / FEWEST_STEPS_PER_CLAIM:
            raise NotComputable(
                f"an annual term is over {MAX_POINTS // FEWEST_STEPS_PER_CLAIM:,} mean "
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
        masses = compounding.compound(*self.counts.arguments, *curves, step, 1, size, roots)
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
        late = self.claims.limited_means(*grid) if self._has_late_claims else NO_CLAIMS
        return late, self.developing.limited_means(*grid) if self.developing else NO_CLAIMS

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


@cache
def _roots() -> Complexes:
    return compounding.roots_for(_MOST_EXTRAPOLATED - 1)


def year_loss(claims: LayerClaims) -> AggregateLoss:
    """Return the layer's loss as pricing sees it: a whole year, with nothing yet known."""
    return AggregateLoss(claims, ClaimCounts(claims.frequencies), claims.layer)
