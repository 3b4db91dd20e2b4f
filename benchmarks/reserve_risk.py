"""The time and memory of the bootstraps and of the nested simulation.

python benchmarks/reserve_risk.py [--reference FOLDER]

Each is set against drawing as many random numbers, in the same process.
"""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from measure import TREATYLINE, measure

from treatyline.actuarial.construction.book import Basis, reserve_covers
from treatyline.actuarial.construction.regulatory import Scale
from treatyline.actuarial.triangles.draws import Sampling
from treatyline.actuarial.triangles.segments import Options, segments
from treatyline.book.triangle_file import read_triangle_file
from treatyline.demo.construction import construction_rows


def seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def report(label: str, work: Callable[[], object], draws: int) -> None:
    own, floor = seconds(work), seconds(lambda: np.random.default_rng(0).standard_normal(draws))
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    print(f"{label:52}{own:7.2f} s{own / floor:7.1f} times the draws{peak:7.0f} MB")


def synthetic_cover() -> tuple[pd.DataFrame, pd.DataFrame]:
    rows = [(table, row) for table, row in construction_rows() if "liability" in row["segment"]]
    claims, premiums = (
        pd.DataFrame(row for table, row in rows if table == f"construction_{name}")
        for name in ("claims", "premiums")
    )
    claims = claims.assign(
        valuation_month=[12 * day.year + day.month for day in claims["valuation_date"]],
        incurred=claims["paid"] + claims["outstanding"],
        received=0,
        is_carried=False,
        is_exceptional=False,
    )
    return claims, premiums.rename(columns={"amount": "premium"})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reference", type=Path, default=Path("../shared/reference/public"))
    file = parser.parse_args().reference / "taylor_ashe.csv"
    cells, options = read_triangle_file(file)[0], Options(Sampling(100_000))
    for method in ("odp_bootstrap", "mack_bootstrap"):
        report(
            f"{method}, 100,000 paths on Taylor-Ashe",
            lambda method=method: next(segments(cells, options=options)).estimate(method),
            100 * 100_000,
        )
    claims, premiums = synthetic_cover()
    basis = Basis(claims["valuation_month"].max(), Scale([1], [1]))
    report(
        "A cover of 18 years, 20,000 nested paths",
        lambda: reserve_covers(claims, premiums, None, None, basis),
        4 * 18**2 * 20_000,
    )
    command = [TREATYLINE, "triangle", str(file), "--simulations", "100000", "--method"]
    plain, simulated = (measure([*command, name]) for name in ("mack", "odp_bootstrap"))
    print(f"The command's peak is {simulated.megabytes - plain.megabytes:.0f} MB above Mack's.")


if __name__ == "__main__":
    main()
