"""Each reinsurer's facultative recoveries, year by year, in bounded memory."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, special

from treatyline.actuarial import Floats
from treatyline.actuarial.exposure.excess_hits import hits
from treatyline.actuarial.exposure.factors import Block, Dependence, blocks
from treatyline.actuarial.exposure.portfolio import Portfolio
from treatyline.actuarial.exposure.recoveries import excess_quantile
from treatyline.actuarial.workers import spread

UNPOOLED = 500
# A wide stretch all but puts a step in a recovery, which a few Gaussian nodes would miss.
_NOISE = np.linspace(-6, 6, 121)
_SHARED_POINTS, _STRETCH_POINTS = 241, 161
_ROWS = 10


class Strips(NamedTuple):
    """`totals` is reinsurers by years. The others list the excess covers' worst years."""

    totals: Floats
    contracts: Any
    amounts: Floats


def _cut(grid: Floats, values: Floats) -> tuple[Any, Floats]:
    """Return the step of an even grid that holds each value, and how far along it is."""
    place = np.clip((values - grid[0]) / (grid[1] - grid[0]), 0, len(grid) - 1 - 1e-9)
    below = place.astype(np.intp)
    return below, place - below


@dataclass(frozen=True)
class Simulation:
    """The largest quota shares are drawn one by one, and the rest as a pool by reinsurer."""

    portfolio: Portfolio
    dependence: Dependence
    unpooled: int = UNPOOLED

    def run(self, years: int, seed: int, worst: float = 0.0) -> Strips:
        """`worst` is the share of each excess cover's years to keep."""
        totals = np.zeros((self.portfolio.shares.shape[1], years))
        contracts, amounts = [], []
        parts = list(blocks(self.dependence, seed, years))
        found = spread(partial(self._for_workers()._block, worst), parts)
        for block, own in zip(parts, found, strict=True):
            totals[:, block.years] = own.totals
            contracts.append(own.contracts)
            amounts.append(own.amounts)
        return Strips(totals, np.concatenate(contracts), np.concatenate(amounts))

    def _for_workers(self) -> "Simulation":
        """What all blocks share is found once, and the contracts' names stay behind."""
        light = replace(self, portfolio=replace(self.portfolio, ids=None))
        _ = light._large_shares, light._pools, light._excess
        if light.dependence.freedom and len(light._pools[0]):
            _ = light._student_cumulants
        return light

    def _block(self, worst: float, block: Block) -> Strips:
        book = self.portfolio
        systematic, totals = (
            block.systematic(book.cells),
            np.zeros((book.shares.shape[1], block.size)),
        )
        self._add_large(totals, systematic, block)
        self._add_pools(totals, systematic, block)
        if not self._excess:
            return Strips(totals, np.empty(0, np.int32), np.empty(0))
        hit, year, survival = self._hits(systematic, block)
        paid = book.limits[hit] * excess_quantile(book.rates[hit], survival)
        # Hits come contract by contract, so they are rows already and need no sorting.
        starts = np.append(np.flatnonzero(np.diff(hit, prepend=-1)), len(hit))
        rows = sparse.csr_array((paid, year, starts), shape=(len(starts) - 1, block.size))
        totals += (book.shares[hit[starts[:-1]]].T.tocsr() @ rows).toarray()
        return Strips(totals, hit[survival < worst].astype(np.int32), paid[survival < worst])

    @cached_property
    def _quota_shares(self) -> tuple[Any, Any]:
        book = self.portfolio
        own = np.flatnonzero(~book.is_excess)
        own = own[np.argsort(-book.means[own] * book.shares.sum(axis=1)[own], kind="stable")]
        return np.sort(own[: self.unpooled]), own[self.unpooled :]

    @cached_property
    def _large_shares(self) -> sparse.csr_array:
        large = self._quota_shares[0]
        return (self.portfolio.shares[large] * self.portfolio.means[large, None]).T.tocsr()

    def _multiples(self, scores: Floats, block: Block) -> Floats:
        """Return a quota share's recovery over its mean. The scores are overwritten."""
        sigma = self.portfolio.sigma
        if self.dependence.freedom:
            scores = self.dependence.as_normal(scores * block.stretch)
        scores *= sigma
        scores -= sigma**2 / 2
        return np.exp(scores, out=scores)

    def _add_large(self, totals: Floats, systematic: Floats, block: Block) -> None:
        large, random = self._quota_shares[0], block.stream("large")
        multiples = np.empty((len(large), block.size))
        # A few rows at a time stay in the processor's cache.
        for first in range(0, len(large), _ROWS):
            cells = self.portfolio.cell[large[first : first + _ROWS]]
            scores = random.standard_normal(out=multiples[first : first + _ROWS])
            scores *= self.dependence.own
            for row, cell in zip(scores, cells, strict=True):
                row += systematic[cell]
            scores[:] = self._multiples(scores, block)
        totals += self._large_shares @ multiples

    @cached_property
    def _pools(self) -> tuple[Any, list[Floats]]:
        """The reinsurers that have a pool, and its first three power sums by cell."""
        book, small = self.portfolio, self._quota_shares[1]
        amounts = (book.shares[small] * book.means[small, None]).T.tocsr()
        cells = sparse.csr_array(
            (np.ones(len(small)), (np.arange(len(small)), book.cell[small])),
            shape=(len(small), len(book.cells)),
        )
        pooled = np.flatnonzero(amounts.sum(axis=1))
        return pooled, [(amounts[pooled].power(k) @ cells).toarray() for k in (1, 2, 3)]

    def _cumulants(self, systematic: Floats, block: Block) -> tuple[Floats, Floats, Floats]:
        """Of one unit of mean, given its cell's factors."""
        sigma, own = self.portfolio.sigma, self.dependence.own
        if not self.dependence.freedom:
            mean = np.exp(sigma * systematic - sigma**2 * (1 - own**2) / 2)
            cv2 = math.expm1((sigma * own) ** 2)
            variance = cv2 * mean * mean
            return mean, variance, cv2 * (cv2 + 3) * variance * mean
        shared, logs, tables = self._student_cumulants
        (row, down), (column, across) = _cut(shared, systematic), _cut(logs, np.log(block.stretch))
        place, found = row * block.size + np.arange(block.size), []
        for table in tables:
            by_year = table[:, column] * (1 - across) + table[:, column + 1] * across
            low, high = by_year.take(place), by_year.take(place + block.size)
            found.append(low + down * (high - low))
        return found[0], found[1], found[2]

    @cached_property
    def _student_cumulants(self) -> tuple[Floats, Floats, Floats]:
        """Grids of a cell's factor and of the log of the stretch, and the cumulants on them."""
        dependence, sigma = self.dependence, self.portfolio.sigma
        reach = 6 * math.sqrt(max(dependence.within_cell, 1e-6))
        shared = np.linspace(-reach, reach, _SHARED_POINTS)
        ends = np.log(dependence.freedom / special.chdtri(dependence.freedom, [1e-7, 1 - 1e-7]))
        logs = np.linspace(ends[0] / 2, ends[1] / 2, _STRETCH_POINTS)
        scores, weights = shared + dependence.own * _NOISE[:, None], np.exp(-(_NOISE**2) / 2)
        tables, weights = np.empty((3, len(shared), len(logs))), weights / weights.sum()
        for at, stretch in enumerate(np.exp(logs)):
            values = np.exp(sigma * (dependence.as_normal(scores * stretch) - sigma / 2))
            gaps = values - (mean := weights @ values)
            tables[:, :, at] = mean, weights @ (gaps * gaps), weights @ (gaps * gaps * gaps)
        return shared, logs, tables

    def _add_pools(self, totals: Floats, systematic: Floats, block: Block) -> None:
        """Draw the shifted lognormal that has each pool's three cumulants."""
        pooled, sums = self._pools
        if not len(pooled):
            return
        # Without dependence every year has the same law, which is then found once.
        factors = systematic[:, :1] if self.dependence == Dependence() else systematic
        cumulants, random = self._cumulants(factors, block), block.stream("pools")
        means, variances, thirds = (own @ unit for own, unit in zip(sums, cumulants, strict=True))
        for row, mean, variance, third in zip(pooled, means, variances, thirds, strict=True):
            sd = np.sqrt(variance)
            skew = np.maximum(third / np.maximum(variance * sd, 1e-300), 1e-4)
            root = np.exp(np.log(skew / 2 + np.sqrt(1 + skew * skew / 4)) / 3)
            cv = root - 1 / root
            # The floor on the skew keeps enough digits for these quicker functions.
            sigma2 = np.log(1 + cv * cv)
            noise = np.exp(np.sqrt(sigma2) * random.standard_normal(block.size) - sigma2 / 2) - 1
            totals[row] += np.maximum(mean + sd / cv * noise, 0)

    @cached_property
    def _excess(self) -> list[tuple[int, Any, Floats]]:
        book = self.portfolio
        cells = ((cell, own[book.is_excess[own]]) for cell, own in enumerate(book.members))
        threshold = self.dependence.threshold
        return [(cell, own, threshold(book.hit_chances[own])) for cell, own in cells if len(own)]

    def _hits(self, systematic: Floats, block: Block) -> tuple[Any, Any, Floats]:
        found = []
        for cell, members, thresholds in self._excess:
            random = block.stream("excess", *self.portfolio.cells[cell])
            contracts, years, scores = hits(thresholds, systematic[cell], block, random)
            found.append((members[contracts], years, scores))
        contracts, years, scores = map(np.concatenate, zip(*found, strict=True))
        return contracts, years, self.dependence.survival(scores)
