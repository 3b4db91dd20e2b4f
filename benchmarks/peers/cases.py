"""The work that every package is given, and its accurate answers. It runs in both environments."""

import itertools
import json
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import psutil
from scipy import fft, stats

PATHS, YEARS, TOLERANCE = 100_000, 1_000_000, 1e-6
# A Poisson number of generalised Pareto losses above a threshold.
COUNT, THRESHOLD, SCALE, SHAPE = 4.73, 3.5e6, 2_009_725.91, 0.32
# Every term is a multiple of this, so that a peer's grid can hold them all exactly.
UNIT = 5e5
_EXACT_STEP = 1e3


class Terms(NamedTuple):
    retention: float
    limit: float
    aad: float
    reinstatements: int

    @property
    def aal(self) -> float:
        return self.limit * (self.reinstatements + 1)


# Its reinstatements are at 100%, pro rata to amount.
LAYER = Terms(5e6, 7.5e6, 2e6, 2)


@dataclass(frozen=True)
class Entry:
    """Only `run` is timed. `answer` reads its result, and `part` is its share of the work."""

    run: Callable[[], Any]
    answer: Callable[[Any], Any] = lambda result: result
    part: float = 1.0


def layers() -> list[Terms]:
    every = list(itertools.product(range(8, 17), range(4, 21), range(1, 9), range(1, 4)))
    chosen = (every[n] for n in np.random.default_rng(0).permutation(len(every))[:1000])
    return [Terms(UNIT * a, UNIT * b, UNIT * c, count) for a, b, c, count in chosen]


def above(retention: float) -> tuple[float, float]:
    """Return the mean count of the losses above this, and the scale of their excess."""
    scale = SCALE + SHAPE * (retention - THRESHOLD)
    return COUNT * (SCALE / scale) ** (1 / SHAPE), scale


def exact(terms: Terms) -> tuple[float, float, float]:
    """Return the mean, standard deviation and reinstatement premium, from one very fine grid.

    Claims are rounded to it, by SciPy's law. Nothing is shared with any package under test.
    """
    law, size = (
        stats.genpareto(SHAPE, THRESHOLD, SCALE),
        round((terms.aad + terms.aal) / _EXACT_STEP),
    )
    edges = terms.retention + np.arange(_EXACT_STEP / 2, terms.limit, _EXACT_STEP)
    claim = -np.diff(law.sf(edges), prepend=1.0, append=0.0)
    length = fft.next_fast_len(2 * size, real=True)
    damping = np.exp(-10 * np.arange(size) / size)
    spectrum = np.exp(COUNT * (fft.rfft(claim * damping[: len(claim)], length) - 1))
    masses = fft.irfft(spectrum, length)[:size] / damping
    masses = np.append(masses, 1 - masses.sum())
    paid = np.clip(_EXACT_STEP * np.arange(size + 1) - terms.aad, 0, terms.aal)
    mean = (masses * paid).sum()
    reinstated = (masses * np.minimum(paid, terms.aal - terms.limit)).sum() / terms.limit
    return mean, np.sqrt((masses * (paid - mean) ** 2).sum()), reinstated


def paid_cells(data: Path) -> pd.DataFrame:
    """Return `clrd` by company name and line, as chainladder groups it."""
    table = pd.read_csv(data / "clrd.csv")
    table = table.assign(segment=table["GRNAME"] + "/" + table["LOB"], origin=table["AccidentYear"])
    table = table.assign(development=12 * table["DevelopmentLag"], value=1.0 * table["CumPaidLoss"])
    return table.groupby(["segment", "origin", "development"], as_index=False)["value"].sum()


def taylor_ashe(data: Path) -> pd.DataFrame:
    table = pd.read_csv(data / "genins.csv")
    ages = 12 * (table["development"] - table["origin"] + 1)
    return table.assign(segment="taylor_ashe", development=ages, value=1.0 * table["values"])


def serve(entries: dict[str, Any]) -> None:
    """Prepare one entry, run it once to warm it, and then time it at each line of input."""
    name, data, means = sys.argv[1], Path(sys.argv[2]), np.load(sys.argv[3])
    output, sys.stdout = sys.stdout, sys.stderr
    entry = entries[name](data, means)
    before = psutil.Process().memory_info().rss / 1e6
    result = entry.run()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak /= 1e6 if sys.platform == "darwin" else 1e6 / 1024
    first = {"answer": entry.answer(result), "part": entry.part, "before": before, "peak": peak}
    print(json.dumps(first, default=np.ndarray.tolist), file=output, flush=True)
    del result
    for _ in sys.stdin:
        wall, cpu, runs = time.perf_counter(), time.process_time(), 0
        while not runs or time.perf_counter() - wall < 0.25:
            entry.run()
            runs += 1
        taken = time.perf_counter() - wall, time.process_time() - cpu
        print(json.dumps([part / runs / entry.part for part in taken]), file=output, flush=True)
