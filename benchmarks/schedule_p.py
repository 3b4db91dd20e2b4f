"""Fit the `calibrated` method's constants on Schedule P, and back-test it beside Mack and the ODP.

python benchmarks/schedule_p.py [--reference FOLDER] [--plot FILE]

The data are the CAS Loss Reserve Database (Meyers and Shi): commercial auto and workers'
compensation, 1988-1997, as full squares. No other line or period may be used to tune.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from treatyline.actuarial import NotComputable
from treatyline.actuarial.triangles.calibrated import CONSTANTS, Constants, ReserveLaw, centres
from treatyline.actuarial.triangles.chain_ladder import ChainLadder
from treatyline.actuarial.triangles.mack import Mack
from treatyline.actuarial.triangles.odp import Odp
from treatyline.actuarial.triangles.triangle import Triangle
from treatyline.reports.canvas import drawing

LINES = ("comauto", "wkcomp")
MEASURES = ("paid", "incurred")
# The first origin and the size. Smaller windows give other valuation dates.
WINDOWS = ((0, 10), (0, 7), (3, 7))
# Whether a company is given its peers, and its premiums.
MODES = tuple(product((True, False), repeat=2))
CENTRES = tuple(product((1.0, 0.85, 0.7, 0.55), (0.0, 0.25, 0.5, 0.75)))


@dataclass(frozen=True, eq=False)
class Sample:
    """The companies of one line whose known cells are all positive, with what came next."""

    line: str
    window: tuple[int, int]
    triangles: list[Triangle]
    outcomes: np.ndarray


def samples(folder: Path, line: str, measure: str) -> Iterator[Sample]:
    cells = pd.read_csv(folder / f"schedule_p_{line}_1988.csv")
    cells = cells.sort_values(["segment", "origin", "development"])
    # As in a reinsurer's triangles, incurred is paid and case reserves, without bulk reserves.
    cells = cells.assign(paid=cells["value"], incurred=cells["incurred"] - cells["bulk"])
    for first, size in WINDOWS:
        squares, premiums = (
            cells[name].to_numpy(float).reshape(-1, 10, 10)[:, first : first + size, :size]
            for name in (measure, "premium")
        )
        steps = np.arange(size)
        known = steps[:, None] + steps < size
        kept = (squares[:, known] > 0).all(axis=1)
        triangles = [
            replace(Triangle.yearly(np.where(known, s, np.nan)), premiums=p[:, 0])
            for s, p in zip(squares[kept], premiums[kept], strict=True)
        ]
        latest = np.array([triangle.latest.sum() for triangle in triangles])
        yield Sample(line, (first, size), triangles, squares[kept, :, -1].sum(1) - latest)


@cache
def projected(sample: Sample, mode: tuple[bool, bool], centre: tuple[float, ...]) -> pd.DataFrame:
    has_peers, has_premiums = mode
    models = [
        Mack(ChainLadder(one if has_premiums else replace(one, premiums=one.premiums * np.nan)))
        for one in sample.triangles
    ]
    groups = [models] if has_peers else [[one] for one in models]
    reserves = np.array([c.reserves for own in groups for c in centres(own, Constants(*centre))])
    ladders = [mack.ladder for mack in models]
    return pd.DataFrame(
        {
            "outcome": sample.outcomes,
            "latest": [ladder.latest.sum() for ladder in ladders],
            "ladder": [(ladder.ultimates - ladder.latest).sum() for ladder in ladders],
            "error": [mack.std_error for mack in models],
            "median": reserves.sum(axis=1),
            "gross": np.abs(reserves).sum(axis=1),
        }
    )


def miss(rows: pd.DataFrame, column: str) -> float:
    return ((rows[column] - rows["outcome"]).abs() / rows["latest"]).mean()


def scores(rows: pd.DataFrame, constants: Constants) -> tuple[np.ndarray, np.ndarray]:
    """Return each outcome in units of its law's scale, and that scale."""
    median, gross, error, outcome = (
        rows[name].to_numpy() for name in ("median", "gross", "error", "outcome")
    )
    law = ReserveLaw.of(median, gross, error, constants)
    scale = np.maximum(np.where(outcome > median, law.above, law.below), 1e-9)
    return (outcome - median) / scale, scale


def fit(training: list[Sample]) -> Constants:
    """The centre has the least mean absolute error, and the range the highest likelihood."""

    def relative_miss(centre: tuple[float, ...]) -> float:
        tables = (projected(sample, mode, centre) for sample in training for mode in MODES)
        return np.mean([miss(rows, "median") / miss(rows, "ladder") for rows in tables])

    centre = min(CENTRES, key=relative_miss)
    rows = pd.concat(projected(sample, mode, centre) for sample in training for mode in MODES)
    rows = rows[rows["error"] > 0]

    def surprise(spread: np.ndarray) -> float:
        score, scale = scores(rows, Constants(*centre, *spread))
        return -np.mean(stats.t.logpdf(score, spread[-1]) - np.log(scale))

    # Three degrees of freedom are the fewest that leave a usable standard error.
    bounds = [(0.01, 3), (0.01, 1), (0.3, 3), (3, 30)]
    spread = optimize.minimize(surprise, [0.7, 0.1, 1, 4], bounds=bounds).x
    return Constants(*centre, *np.round(spread, 2).tolist())


def tested(sample: Sample, mode: tuple[bool, bool], constants: Constants) -> pd.DataFrame:
    rows = projected(sample, mode, (constants.decay, constants.median))
    return rows.assign(
        line=sample.line,
        mack=percentiles(rows, rows["error"]),
        odp=percentiles(rows, np.array([odp_error(one) for one in sample.triangles])),
        calibrated=special.stdtr(constants.freedom, scores(rows, constants)[0]),
    )[rows["error"] > 0]


def percentiles(rows: pd.DataFrame, error: np.ndarray) -> np.ndarray:
    """Place each outcome in the lognormal round the Chain Ladder's reserve."""
    reserve, outcome = rows["ladder"], rows["outcome"]
    with np.errstate(all="ignore"):
        spread = np.sqrt(np.log1p((error / reserve) ** 2))
        lognormal = np.log(outcome.clip(lower=0) / reserve) / spread + spread / 2
        return special.ndtr(np.where(reserve > 0, lognormal, (outcome - reserve) / error))


def odp_error(triangle: Triangle) -> float:
    try:
        return np.sqrt(sum(part[-1] for part in Odp.of(ChainLadder(triangle)).variances))
    except NotComputable:
        return np.nan


def summary(label: str, rows: pd.DataFrame, method: str) -> None:
    inside, above = rows[method].between(0.05, 0.95).mean(), (rows[method] > 0.995).mean()
    gain = miss(rows, "median") / miss(rows, "ladder") - 1 if method == "calibrated" else 0
    print(f"{label:48}{len(rows):6}{inside:9.1%}{above:9.1%}{gain:+9.1%}")


def plot(rows: pd.DataFrame, path: Path) -> None:
    with drawing(4.0) as chart:
        chart.axes.plot([0, 1], [0, 1], color="#c3ced8")
        for method in ("mack", "odp", "calibrated"):
            found = np.sort(rows[method].dropna())
            chart.axes.plot(np.arange(1, len(found) + 1) / (len(found) + 1), found, label=method)
        chart.axes.set(xlabel="Share of companies", ylabel="Percentile of the outcome")
        chart.axes.legend()
    path.write_text(chart.svg, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reference", type=Path, default=Path("../shared/reference/public"))
    parser.add_argument("--plot", type=Path, help="Write the PP plot here, as SVG.")
    options = parser.parse_args()
    for measure in MEASURES:
        data = [one for line in LINES for one in samples(options.reference, line, measure)]
        held_out = {line: fit([one for one in data if one.line != line]) for line in LINES}
        fitted = fit(data)
        print(
            f"\n{measure}: {fitted}", "" if fitted == CONSTANTS[measure] else "NOT IN THE PRODUCT"
        )
        print(f"{'With the constants of the other line':48} cases   inside    above    error")
        whole = [one for one in data if one.window == WINDOWS[0]]
        for mode in MODES:
            rows = pd.concat(tested(one, mode, held_out[one.line]) for one in whole)
            given = (
                " and ".join(np.array(["peers", "premiums"])[list(mode)]) or "the triangle alone"
            )
            summary(f"calibrated, {given}", rows, "calibrated")
            if all(mode):
                for line, part in rows.groupby("line"):
                    summary(f"  {line}", part, "calibrated")
                if options.plot and measure == "paid":
                    plot(rows, options.plot)
        summary("mack", rows, "mack")
        fits = pd.concat(tested(one, MODES[0], held_out[one.line]) for one in whole).dropna()
        for method in ("odp", "mack", "calibrated"):
            summary(f"{method}, where the ODP can be fitted", fits, method)
        rows = pd.concat(tested(one, MODES[0], fitted) for one in whole)
        summary("calibrated, in sample, peers and premiums", rows, "calibrated")


if __name__ == "__main__":
    main()
