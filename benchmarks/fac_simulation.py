"""The time, memory and error of the facultative simulation, on a synthetic book.

python benchmarks/fac_simulation.py [--contracts N] [--years N] [--dense-years N] [--error-years N]

Times are CPU time on one thread, in this process. The exit status is 1 if a target is missed.
"""

import os

# Idle BLAS threads spin, and would count as CPU time.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"

import argparse
import math
import resource
import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import sparse, special

from treatyline.actuarial import LEVEL, Floats, sampling
from treatyline.actuarial.exposure.cross_check import exact_quantile
from treatyline.actuarial.exposure.factors import Dependence
from treatyline.actuarial.exposure.portfolio import Portfolio
from treatyline.actuarial.exposure.recoveries import excess_quantile, quota_share_sigma
from treatyline.actuarial.exposure.simulation import UNPOOLED, Simulation

TARGET_RATIO, TARGET_MEGABYTES = 30, 1_000
ROUNDS = 5
CORRELATION = 0.5
SIGMA = quota_share_sigma(2)
ONE_FACTOR = Dependence(cell=CORRELATION)
FOUR_FACTORS = Dependence(0.10, 0.15, 0.05, 0.20)
STUDENT = Dependence(0.10, 0.15, 0.05, 0.20, freedom=4)
# Quantiles of a real book's rates on line. The two ends are assumed.
RATES_ON_LINE = {
    0.0: 0.0001,
    0.1: 0.00015,
    0.3: 0.00025,
    0.5: 0.0005,
    0.7: 0.00159,
    0.8: 0.00409,
    0.9: 0.01384,
    1.0: 0.2,
}
# Counts, premiums and limits. A quota share has no limit.
QUOTA_SHARES = [(40, 0.1, math.nan), (3, 1.0, math.nan)]
SMALL_BOOKS = {
    "excess": [(88, 0.0005, 1.0)],
    "quota": QUOTA_SHARES,
    "mixed": [*QUOTA_SHARES, (20, 0.02, 10.0)],
}


def falling(count: int) -> Floats:
    weights = 1 / np.arange(1, count + 1)
    return weights / weights.sum()


def synthetic_book(contracts: int, reinsurers: int, excess: float = 0.055) -> Portfolio:
    """A few cells, reinsurers and premiums are large, and most are small."""
    random = np.random.default_rng(1)
    cell = random.choice(random.permutation(25 * 15)[:162], contracts, p=falling(162))
    premiums = random.lognormal(8.5, 2, contracts)
    curve = list(RATES_ON_LINE), np.log(list(RATES_ON_LINE.values()))
    table = pd.DataFrame(
        {
            "fac_id": np.arange(contracts),
            "entity": cell // 15,
            "lob": cell % 15,
            "type": np.where(random.random(contracts) < excess, "xl", "qs"),
            "expected_loss": premiums,
            "limit": premiums / np.exp(np.interp(random.random(contracts), *curve)),
        }
    )
    panels = random.choice([1, 2, 3, 4], contracts, p=[0.6, 0.2, 0.1, 0.1])
    names = [f"R{number:03}" for number in range(reinsurers)]
    cessions = table.loc[table.index.repeat(panels)].assign(
        reinsurer_id=random.choice(names, panels.sum(), p=falling(reinsurers)),
        share=np.repeat(1 / panels, panels),
    )
    return Portfolio.of(cessions, names, SIGMA)


def small_book(kinds: list[tuple[int, float, float]]) -> Portfolio:
    rows = [terms for count, *terms in kinds for _ in range(count)]
    table = pd.DataFrame(rows, columns=["expected_loss", "limit"])
    cessions = table.assign(
        fac_id=table.index,
        entity="entity",
        lob="line",
        type=np.where(table["limit"].isna(), "qs", "xl"),
        reinsurer_id="R",
        share=1.0,
    )
    return Portfolio.of(cessions, ["R"], SIGMA)


class Dense:
    """Draws every contract in every year, with one factor a cell.

    To be a fair baseline it works in place on pieces that fit the cache, keeps the shares sparse,
    and inverts an excess cover's law only in the years that pass its threshold.
    """

    YEARS, ROWS = 250, 500

    def __init__(self, book: Portfolio) -> None:
        self.book = book
        self.thresholds = -special.ndtri(book.hit_chances)
        scales = np.where(book.is_excess, book.limits, book.means * math.exp(-(SIGMA**2) / 2))
        amounts = sparse.csr_array(book.shares * scales[:, None])
        self.pieces = [
            (rows, amounts[rows].T.tocsr())
            for own in (np.flatnonzero(book.is_excess), np.flatnonzero(~book.is_excess))
            for rows in np.split(own, range(self.ROWS, len(own), self.ROWS))
            if len(rows)
        ]

    def run(self, years: int) -> Floats:
        book, random = self.book, np.random.default_rng(2)
        totals = np.zeros((book.shares.shape[1], years))
        for first in range(0, years, self.YEARS):
            size = min(self.YEARS, years - first)
            shared = math.sqrt(CORRELATION) * random.standard_normal((len(book.cells), size))
            for rows, amounts in self.pieces:
                scores = random.standard_normal((len(rows), size))
                scores *= math.sqrt(1 - CORRELATION)
                scores += shared[book.cell[rows]]
                if book.is_excess[rows[0]]:
                    hit = np.nonzero(scores > self.thresholds[rows, None])
                    paid = excess_quantile(book.rates[rows[hit[0]]], special.ndtr(-scores[hit]))
                    scores[:] = 0
                    scores[hit] = paid
                else:
                    scores *= SIGMA
                    np.exp(scores, out=scores)
                totals[:, first : first + size] += amounts @ scores
        return totals


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def var_and_error(strip: Floats) -> tuple[float, float]:
    ordered = np.sort(strip)
    return sampling.quantile(ordered, LEVEL), sampling.quantile_error(ordered, LEVEL)


def verdict(is_met: bool) -> str:
    return "met" if is_met else "MISSED"


def speed(contracts: int, years: int, dense_years: int) -> bool:
    book = synthetic_book(contracts, 200)
    print(
        f"{contracts:,} contracts ({book.is_excess.mean():.1%} excess), {book.shares.nnz:,} shares,"
        f" {len(book.cells)} cells, 200 reinsurers, {years:,} years"
    )

    def timed(dependence: Dependence) -> float:
        return cpu_seconds(lambda: Simulation(book, dependence).run(years, 1))

    def peak() -> float:
        usage = resource.getrusage(resource.RUSAGE_SELF)
        return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6

    # Even CPU time swings on a shared machine, so the two take turns and the median counts.
    owns, megabytes, dense, wholes = [timed(ONE_FACTOR)], peak(), Dense(book), []
    for turn in range(ROUNDS):
        if turn:
            owns.append(timed(ONE_FACTOR))
        wholes.append(cpu_seconds(lambda: dense.run(dense_years)) * years / dense_years)
    ratios = np.divide(wholes, owns)
    note = f"  extrapolated from {dense_years:,} years" if dense_years != years else ""
    is_fast, is_small = bool(np.median(ratios) >= TARGET_RATIO), megabytes < TARGET_MEGABYTES
    print(f"  {'Dense, one factor':30}{np.median(wholes):7.1f} s{note}")
    print(
        f"  {'One factor':30}{np.median(owns):7.1f} s  {np.median(ratios):.1f} times faster"
        f" (median of {ROUNDS}, {ratios.min():.1f} to {ratios.max():.1f});"
        f" target {TARGET_RATIO}: {verdict(is_fast)}"
    )
    print(
        f"  {'Peak of the whole process':30}{megabytes:7.0f} MB"
        f" target under {TARGET_MEGABYTES:,}: {verdict(is_small)}"
    )
    for label, dependence in (("Four factors", FOUR_FACTORS), ("Four factors, Student 4", STUDENT)):
        print(f"  {label:30}{timed(dependence):7.1f} s  peak so far {peak():.0f} MB")
    return is_fast and is_small


def error_against_fft(years: int) -> None:
    print(f"\nThe 1-in-200 with every quota share pooled, {years:,} years, against the FFT")
    print(f"  {'book':8}{'rho':>4}{'FFT':>9}{'simulated':>11}{'gap':>9}{'standard errors':>17}")
    for name, kinds in SMALL_BOOKS.items():
        book = small_book(kinds)
        for seed, correlation in enumerate((0.0, 0.5, 0.9)):
            strips = Simulation(book, Dependence(cell=correlation), unpooled=0).run(years, seed)
            found, error = var_and_error(strips.totals[0])
            exact = exact_quantile(book, 0, correlation, LEVEL, 4 * max(found, 1))
            print(
                f"  {name:8}{correlation:4.1f}{exact:9.3f}{found:11.3f}"
                f"{found / exact - 1:+9.2%}{(found - exact) / error:+17.1f}"
            )


def error_against_dense(years: int, excess: float) -> None:
    book = synthetic_book(4_000, 20, excess)
    print(f"  {excess:.1%} excess covers")
    exact, noise = np.transpose([var_and_error(strip) for strip in Dense(book).run(years)])
    for unpooled in (UNPOOLED, 0):
        totals = Simulation(book, ONE_FACTOR, unpooled).run(years, 1).totals
        found, error = np.transpose([var_and_error(strip) for strip in totals])
        gaps, scores = found / exact - 1, abs(found - exact) / np.hypot(error, noise)
        print(
            f"    {unpooled:3} unpooled: mean gap {gaps.mean():+.2%}, worst {abs(gaps).max():.2%};"
            f" {(scores < 2).sum()} within 2 standard errors, worst {scores.max():.1f}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--contracts", type=int, default=100_000)
    parser.add_argument("--years", type=int, default=100_000)
    parser.add_argument("--dense-years", type=int, default=1_000, help="years timed densely")
    parser.add_argument(
        "--error-years",
        type=int,
        default=2_000_000,
        help="years set against the FFT, and a twentieth against the dense run; 0 skips both",
    )
    options = parser.parse_args()
    is_met = speed(options.contracts, options.years, min(options.dense_years, options.years))
    if options.error_years:
        error_against_fft(options.error_years)
        years = options.error_years // 20
        print(
            f"\n20 reinsurers' 1-in-200 on 4,000 contracts, {years:,} years, against the dense run."
            "\nThe gaps include both runs' sampling error, which is large with excess covers."
        )
        for excess in (0.055, 0.0):
            error_against_dense(years, excess)
    sys.exit(not is_met)


if __name__ == "__main__":
    main()
