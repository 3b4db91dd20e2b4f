"""Each reinsurer's recoveries next year, FAC and treaty together, and the checks on them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from treatyline.actuarial import LEVEL, Floats, sampling
from treatyline.actuarial.copula import ranks
from treatyline.actuarial.exposure import cross_check
from treatyline.actuarial.exposure.factors import Dependence, blocks
from treatyline.actuarial.exposure.portfolio import Portfolio
from treatyline.actuarial.exposure.simulation import Simulation, Strips
from treatyline.actuarial.exposure.split import split_totals

LEVELS = (0.992, 0.993, 0.994, 0.995, 0.996, 0.997, 0.998, 0.999)
_SAMPLES = 3
_SPLIT_YEARS = 20_000
# A check fails by chance once in this many, and allows for pooling and for the FFT's grid.
_CONFIDENCE, _SLACK = 0.9999, 0.005


@dataclass(frozen=True, eq=False)
class Treaties:
    """The outward covers' simulated years.

    Attributes:
        recoveries: Covers by years.
        panel: Covers by reinsurers.
        gross: The book's loss in each year.
    """

    recoveries: Floats
    panel: Floats
    gross: Floats


@dataclass(frozen=True, eq=False)
class Underwriting:
    portfolio: Portfolio
    treaties: Treaties
    dependence: Dependence
    years: int
    seed: int

    @property
    def count(self) -> int:
        return int(self.portfolio.shares.shape[1])

    @cached_property
    def fac_means(self) -> Floats:
        return self.portfolio.shares.T @ self.portfolio.means

    @cached_property
    def treaty_means(self) -> Floats:
        return self.treaties.recoveries.mean(axis=1) @ self.treaties.panel

    @cached_property
    def claims_factor(self) -> Floats:
        return np.concatenate([block.whole for block in self._blocks(self.dependence)])

    def _blocks(self, dependence: Dependence) -> Any:
        return blocks(dependence, self.seed, self.years)

    def treaty_years(self, dependence: Dependence) -> Any:
        """Return the treaties' year that falls in each of ours. They join by rank, as one risk."""
        shared, own = math.sqrt(dependence.whole), math.sqrt(1 - dependence.whole)
        scores = [
            (shared * block.whole + own * block.normal("treaties")) * block.stretch
            for block in self._blocks(dependence)
        ]
        return np.argsort(self.treaties.gross, kind="stable")[ranks(np.concatenate(scores))]

    def _with_treaties(self, totals: Floats, dependence: Dependence) -> Floats:
        panel = self.treaties.panel
        if (holders := np.flatnonzero(panel.any(axis=0))).size:
            years = self.treaty_years(dependence)[: totals.shape[1]]
            totals[holders] += panel[:, holders].T @ self.treaties.recoveries[:, years]
        return totals

    @cached_property
    def _sampled(self) -> list[int]:
        """The FFT needs a Gaussian copula that leaves each contract some noise of its own."""
        if self.dependence.freedom or self.dependence.within_cell > 0.95:
            return []
        largest = np.argsort(-self.fac_means, kind="stable")[:_SAMPLES]
        return [int(place) for place in largest if self.fac_means[place] > 0]

    @cached_property
    def _extended(self) -> Portfolio:
        return cross_check.with_samples(self.portfolio, self._sampled)

    @cached_property
    def _run(self) -> tuple[Strips, Floats]:
        simulation = Simulation(self._extended, self.dependence)
        strips = simulation.run(self.years, self.seed, cross_check.worst_share(self.years))
        fac = strips.totals[: self.count].sum(axis=0)
        self._with_treaties(strips.totals[: self.count], self.dependence)
        return strips, fac

    @property
    def totals(self) -> Floats:
        """Reinsurers by years."""
        return self._run[0].totals[: self.count]

    def independent(self) -> Floats:
        if self.dependence == Dependence():
            return self.totals
        totals = Simulation(self.portfolio, Dependence()).run(self.years, self.seed).totals
        return self._with_treaties(totals, Dependence())

    def split(self, share: float | None) -> Floats:
        years, correlation = min(self.years, _SPLIT_YEARS), self.dependence.within_cell
        totals = split_totals(self.portfolio, correlation, share, years, self.seed)
        return self._with_treaties(totals, replace(self.dependence, whole=0.0, freedom=None))

    @cached_property
    def contracts(self) -> pd.DataFrame:
        book = self.portfolio
        simulated, low, high = cross_check.simulated_alone(book, self._run[0], self.years)
        exact = {"fac_id": book.ids, "hit_probability": book.hit_chances, "var995": book.alone}
        return pd.DataFrame(exact | {"simulated": simulated, "low": low, "high": high})

    def tests(self, names: list[str]) -> Iterator[dict[str, Any]]:
        """Each test sets an exact figure against a simulated one and its range."""
        if not len(self.portfolio.ids):
            return
        fac, score = self._run[1], special.ndtri((1 + _CONFIDENCE) / 2)
        mean, error = fac.mean(), score * fac.std() / math.sqrt(self.years)
        yield _test("mean", "all FAC", self.fac_means.sum(), mean, mean - error, mean + error)
        for column, place in enumerate(self._sampled, start=self.count):
            ordered = np.sort(self._run[0].totals[column])
            simulated = sampling.quantile(ordered, LEVEL)
            low, high = ordered[
                np.array(sampling.interval_ranks(self.years, LEVEL, _CONFIDENCE)) - 1
            ]
            own = self._extended.shares[:, [column]].toarray().ravel()
            window = 4 * high or float(np.nanmax(own * self.portfolio.limits))
            exact = cross_check.exact_quantile(
                self._extended, column, self.dependence.within_cell, LEVEL, window
            )
            yield _test("fft", names[place], exact, simulated, low, high)
        yield from self._contract_tests()

    def _contract_tests(self) -> Iterator[dict[str, Any]]:
        excess = self.contracts.dropna()
        if len(paying := excess[excess["var995"] > 0]):
            is_inside = paying["var995"].between(paying["low"] * (1 - 1e-3), paying["high"] * 1.001)
            figures = {"exact": 0.95, "simulated": is_inside.mean(), "contracts": len(paying)}
            # Correlated contracts miss together, so only a gross shortfall counts.
            verdict = "fail" if len(paying) >= 20 and is_inside.mean() < 0.6 else "pass"
            yield {"test": "coverage", "subject": "excess contracts", "verdict": verdict} | figures
        gaps = ((excess["simulated"] - excess["var995"]).abs() / excess["simulated"]).fillna(0.0)
        bands = cross_check.GAP_BANDS
        names = ["both 0", *(f"up to {top:.0%}" for top in bands[1:]), f"over {bands[-1]:.0%}"]
        counts = np.bincount(np.searchsorted(bands, gaps), minlength=len(names))
        for name, count in zip(names, counts, strict=True) if len(excess) else ():
            yield {"test": "gap", "subject": name, "contracts": count}


def _test(
    test: str, subject: str, exact: float, simulated: float, low: float, high: float
) -> dict[str, Any]:
    is_inside = low - _SLACK * abs(low) <= exact <= high * (1 + _SLACK)
    figures = {"exact": exact, "simulated": simulated, "low": low, "high": high}
    return {"test": test, "subject": subject, "verdict": "pass" if is_inside else "fail"} | figures


def tail_table(totals: Floats) -> pd.DataFrame:
    """Return, by row, the 1-in-200 and its 95% interval, the TVaR, and the other quantiles."""
    rows, (low, high) = [], sampling.interval_ranks(totals.shape[1], LEVEL)
    for ordered in map(np.sort, totals):
        var = sampling.quantile(ordered, LEVEL)
        spread = float(np.maximum(ordered - var, 0).std()) / math.sqrt(len(ordered))
        rows.append(
            [
                *(ordered[low - 1], ordered[high - 1]),
                *(sampling.tail_mean(ordered, LEVEL), spread / (1 - LEVEL)),
                *(sampling.quantile(ordered, level) for level in LEVELS),
            ]
        )
    return pd.DataFrame(rows, columns=["low", "high", "tvar", "tvar_error", *LEVELS], dtype=float)
