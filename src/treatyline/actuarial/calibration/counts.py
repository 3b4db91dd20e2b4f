"""Yearly counts against exposure: Poisson, or negative binomial where they call for it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from treatyline.actuarial import Floats
from treatyline.actuarial.calibration.search import maximise, solve
from treatyline.actuarial.losses.frequency import Frequency

# Chi-square's 10% point: a 5% test, since Poisson is on the edge of the negative binomials.
_SIGNIFICANT = 2.71
_YEARS_A_CELL = 3
_IMPLAUSIBLE = 0.001


def log_probabilities(counts: Floats, means: Floats | float, size: float | Floats) -> Floats:
    """Return the log-probability of counts whose variance is mean + mean² / size."""
    common = special.xlogy(counts, means) - special.gammaln(counts + 1)
    if np.isinf(size).all():
        return common - means
    rising = special.gammaln(counts + size) - special.gammaln(size) - counts * np.log(size)
    return common + rising - (counts + size) * np.log1p(means / size)


@dataclass(frozen=True)
class Counts:
    """Losses by year, of which there is at least one, and each year's positive exposure."""

    years: np.ndarray
    counts: Floats
    exposures: Floats

    @cached_property
    def poisson(self) -> Frequency:
        return Frequency(float(self.counts.sum() / self.exposures.sum()))

    @cached_property
    def dispersion(self) -> tuple[float, float]:
        """Pearson's statistic under Poisson, and its two-sided p-value."""
        if len(self.counts) < 2:
            return math.nan, math.nan
        means = self.poisson.mean * self.exposures
        statistic, freedom = float(((self.counts - means) ** 2 / means).sum()), len(means) - 1
        tails = special.chdtr(freedom, statistic), special.chdtrc(freedom, statistic)
        return statistic, 2 * float(min(tails))

    @cached_property
    def size_by_moments(self) -> float:
        surplus, total = self.dispersion[0] - len(self.counts) + 1, self.exposures.sum()
        spread = self.poisson.mean * (total - (self.exposures**2).sum() / total)
        return float(spread / surplus) if surplus > 0 else math.inf

    @cached_property
    def negative_binomial(self) -> Frequency:
        """By likelihood. It is Poisson where the counts vary no more than that."""
        means = self.poisson.mean * self.exposures
        surplus = ((self.counts - means) ** 2 - self.counts).sum()
        if surplus <= 0:
            return self.poisson

        def objective(points: Floats, _: np.ndarray) -> Floats:
            level, size = np.exp(points.T[:, :, None])
            return log_probabilities(self.counts, level * means, size).mean(axis=1)

        with np.errstate(all="ignore"):
            start = np.array([[0, math.log(min((means**2).sum() / surplus, 1e3))]])
            level, size = np.exp(maximise(objective, start)[0][0]).tolist()
        return Frequency(self.poisson.mean * level, size)

    @cached_property
    def likelihood_ratio(self) -> float:
        return max(2 * (self._height(self.negative_binomial) - self._height(self.poisson)), 0.0)

    @property
    def chosen(self) -> Frequency:
        """The count for one unit of exposure."""
        return self.negative_binomial if self.likelihood_ratio > _SIGNIFICANT else self.poisson

    @property
    def error(self) -> float:
        """The coefficient of variation of the chosen mean."""
        return 1 / math.sqrt(self._information.sum())

    @cached_property
    def trend(self) -> tuple[float, float]:
        """The yearly growth of the count per exposure, and the p-value of there being none."""
        if len(self.counts) < 3:
            return math.nan, math.nan
        times = self.years - np.average(self.years, weights=self._information)
        seen = np.average(times, weights=self.counts)
        slope, found = solve(
            lambda b: np.average(times, weights=self.exposures * np.exp(b * times)) - seen, -2, 2
        )
        surprises = self.counts / (self.chosen.mean * self.exposures) - 1
        score = (times * self._information * surprises).sum()
        statistic = score**2 / (self._information * times**2).sum()
        return math.expm1(slope) if found else math.nan, float(special.chdtrc(1, statistic))

    @property
    def silent_years(self) -> np.ndarray:
        """The first or last years without a loss, if the others make that run implausible."""
        first, last = np.flatnonzero(self.counts)[[0, -1]]
        rate = self.counts.sum() / self.exposures[first : last + 1].sum()
        silent = np.zeros(len(self.years), bool)
        for run in (slice(first), slice(last + 1, None)):
            silent[run] = math.exp(-rate * self.exposures[run].sum()) < _IMPLAUSIBLE
        return self.years[silent]

    @cached_property
    def chi_square(self) -> tuple[float, float]:
        """Set the years with each count against the chosen law's. NaN with too few cells."""
        law, values = self.chosen, np.arange(2 * self.counts.max() + 20)
        logs = log_probabilities(values, law.mean * self.exposures[:, None], law.size)
        expected_below = np.cumsum(np.exp(logs).sum(axis=0))
        years = len(self.counts)
        edges = np.searchsorted(expected_below, np.linspace(0, years, years // _YEARS_A_CELL + 1))
        edges = np.unique(edges[1:-1].clip(max=len(values) - 1))
        edges = edges[expected_below[edges] < years - 1]
        freedom = len(edges) - 1 - math.isfinite(law.size)
        if freedom < 1:
            return math.nan, math.nan
        expected = np.diff(expected_below[edges], prepend=0, append=years)
        seen = np.bincount(np.searchsorted(edges, self.counts), minlength=len(expected))
        statistic = float(((seen - expected) ** 2 / expected).sum())
        return statistic, float(special.chdtrc(freedom, statistic))

    @property
    def _information(self) -> Floats:
        means = self.chosen.mean * self.exposures
        return means / (1 + means / self.chosen.size)

    def _height(self, law: Frequency) -> float:
        return float(log_probabilities(self.counts, law.mean * self.exposures, law.size).sum())
