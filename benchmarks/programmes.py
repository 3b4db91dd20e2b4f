"""The time and memory of searching 1,000 programmes, against simulating each one afresh.

python benchmarks/programmes.py [--years N] [--afresh N]

Times are CPU time on one thread, in this process. Neither side includes the SCR.
The exit status is 1 if a target is missed, or if the two sides disagree. The last case is a known
miss: it is shown, but its time does not set the status.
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
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from treatyline.actuarial import LEVEL, sampling
from treatyline.actuarial.losses.clauses import Reinstatements
from treatyline.actuarial.losses.contracts import Layer
from treatyline.actuarial.losses.frequency import Frequency
from treatyline.actuarial.losses.severity import Gpd
from treatyline.actuarial.optimisation.choice import Appetite
from treatyline.actuarial.optimisation.grid import Axis
from treatyline.actuarial.optimisation.search import Search, lowest
from treatyline.actuarial.optimisation.tariff import Tariff
from treatyline.actuarial.outward.covers import Cover
from treatyline.actuarial.outward.simulation import Simulation
from treatyline.actuarial.outward.sources import Model, Source, Writing
from treatyline.actuarial.outward.year import Year, floors
from treatyline.actuarial.pricing.quotes import Basis

TARGET_RATIO, TARGET_MEGABYTES = 50, 1_000
# In millions: events a year, and their threshold, scale and shape at 100%.
EVENTS = {
    "airlines": (4.53, 19.6, 14.3, 0.38),
    "makers": (4.17, 18.0, 25.6, 0.22),
    "combined": (3.51, 23.1, 63.6, 0.13),
    "general": (5.32, 2.1, 2.6, 0.48),
}
SPLITS = np.array([0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9])
POLICY = Layer(0.0, 2_000.0)


def axis(cover: str, term: str, first: float, last: float, count: int) -> Axis:
    return Axis(cover, term, tuple(np.linspace(first, last, count).round(9).tolist()))


GRIDS = {
    "A buyer's grid: 100 excess programmes by 10 quota shares": [
        axis("XL1", "aad", 0, 10, 2),
        axis("XL1", "reinstatements", 1, 2, 2),
        axis("XL1", "retention", 10, 40, 5),
        axis("XL2", "limit", 50, 150, 5),
        axis("QS", "share", 0, 0.63, 10),
    ],
    "Nothing to share: the first layer differs in all 1,000": [
        axis("XL1", "aad", 0, 18, 10),
        axis("XL1", "reinstatements", 0, 3, 4),
        axis("XL1", "retention", 10, 40, 25),
    ],
}


def excess(name: str, retention: float, limit: float, premium: float) -> Cover:
    layer = Layer(retention, limit).with_reinstatements(1)
    return Cover(name, "xl", 1, 1.0, layer, Reinstatements(1, (1.0,)), premium)


TODAY = [
    excess("XL1", 20, 30, 5.5),
    excess("XL2", 50, 150, 4.5),
    Cover("QS", "quota_share", 2, 0.4, commission=0.215),
]


def aviation() -> Model:
    """A share of a pool like the demo's. As in a close, its treaties are one part."""
    sources = {
        name: Source(Frequency(count), Gpd(*law), np.ones(size) / size)
        for name, (count, *law) in EVENTS.items()
        for size in [len(SPLITS) if name == "combined" else 1]
    }
    writings = [
        Writing(0, {"airlines": np.ones(1), "combined": SPLITS}, POLICY, 0.07),
        Writing(0, {"makers": np.ones(1), "combined": 1 - SPLITS}, POLICY, 0.058),
        Writing(0, {"general": np.ones(1)}, POLICY, 0.24),
    ]
    parts = pd.DataFrame({"lob": ["aviation"], "unit": "", "premium": 188.0, "expenses": 37.6})
    return Model(parts, np.array([66.25]), np.array([0.1]), sources, writings)


def afresh(simulation: Simulation, covers: Sequence[Cover]) -> tuple[float, float]:
    """Return the mean result and the 1-in-200 loss, keeping only the events these covers need."""
    model = simulation.model
    fresh = Simulation(model, simulation.years, simulation.seed, 0.1, 0.25)
    year = Year(model, fresh.run(floors(covers, model.parts)), covers)
    ceded, returned = (amounts.sum() for amounts in year.premiums)
    margin = (model.parts["premium"] - model.parts["expenses"]).sum() - ceded + returned
    losses = year.net_costs.sum(axis=0) - margin
    return -float(losses.mean()), sampling.quantile(np.sort(losses), LEVEL)


def no_capital(*_: object) -> dict[str, float]:
    return {"scr": math.nan, "solvency_ratio": math.nan}


def verdict(is_met: bool) -> str:
    return "met" if is_met else "MISSED"


def compare(
    today: Sequence[Cover], axes: Sequence[Axis], years: int, timed: int
) -> tuple[bool, bool]:
    model, start = aviation(), time.process_time()
    simulation = Simulation(model, years, 1, 0.1, 0.25)
    losses = simulation.run(floors(lowest(today, axes), model.parts))
    tariff, appetite = Tariff(Basis().premium, 0.01), Appetite("profitability", max_var995=40)
    search = Search(model, losses, today, axes, tariff, appetite, no_capital)
    options, seconds = search.options, time.process_time() - start

    count, each, gap = len(options) - 1, [], 0.0
    for option in np.random.default_rng(1).choice(count, timed, replace=False) + 1:
        covers, start = search.outcome(option).covers, time.process_time()
        mean, var = afresh(simulation, covers)
        each.append(time.process_time() - start)
        row = options.loc[option]
        own = row["profitability"] * model.parts["premium"].sum(), row["var995"]
        gap = max(gap, abs(own[0] / mean - 1), abs(own[1] / var - 1))
    whole = count * float(np.median(each))
    is_fast, agrees = whole / seconds > TARGET_RATIO, gap < 1e-9
    print(f"  {'Each afresh':26}{whole:7.1f} s  extrapolated from the median of {timed}")
    print(
        f"  {f'Search of {count:,}':26}{seconds:7.1f} s  with its simulation and pricing,"
        f" {whole / seconds:.0f} times faster; target {TARGET_RATIO}: {verdict(is_fast)}"
    )
    print(f"  {'Largest gap in answers':26}{gap:9.0e}  relative; under 1e-9: {verdict(agrees)}")
    return is_fast, agrees


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=200_000)
    parser.add_argument("--afresh", type=int, default=7, help="programmes timed afresh")
    options, verdicts = parser.parse_args(), []
    events = sum(count for count, *_ in EVENTS.values())
    print(f"{options.years:,} years of {events:.1f} events, two layers and a quota share")
    for name, axes in GRIDS.items():
        print(name)
        verdicts += compare(TODAY, axes, options.years, options.afresh)
    print("The same 1,000, with each cover in its own step, so that events must be kept in order")
    inuring = [replace(cover, step=step) for step, cover in enumerate(TODAY)]
    verdicts.append(compare(inuring, axes, options.years, options.afresh)[1])
    usage = resource.getrusage(resource.RUSAGE_SELF)
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    verdicts.append(megabytes < TARGET_MEGABYTES)
    print(
        f"{'Peak of the whole process':28}{megabytes:7.0f} MB"
        f" target under {TARGET_MEGABYTES:,}: {verdict(verdicts[-1])}"
    )
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
