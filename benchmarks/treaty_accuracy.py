"""Close synthetic books whose pricing is wrong, and set their reserves against the truth.

python benchmarks/treaty_accuracy.py [--books N] [--severity-error S] [--keep FOLDER]
"""

import argparse
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd
from measure import TREATYLINE, measure

from treatyline.demo.book import QUARTER, write_demo
from treatyline.demo.claims import simulate_losses, true_frequency, true_law
from treatyline.demo.market import CLOSE_DATE, YEARS, programmes
from treatyline.demo.pricing import TreatyYear

KEY = ["treaty_id", "uw_year", "layer"]
PATHS = 100_000
METHODS = {
    "premium_allocation": "Allocation by premium",
    "best_allocation": "The same, told each pool's true total",
    "generators": "Generators, as priced",
    "booked": "Generators with credibility",
}


def true_layers(treaty: TreatyYear, random: np.random.Generator) -> Iterator[dict[str, Any]]:
    """Simulate the late cost from the true laws, with none of the product's numerics."""
    programme, (shape, months) = treaty.programme, treaty.programme.line.delay
    age = (CLOSE_DATE - treaty.inception).days + 1
    occurred = random.uniform(0, 365, (1 + programme.cover.risks_attaching, PATHS)).sum(axis=0)
    delay = np.maximum(age - occurred, 0) / (months * 365.25 / 12)
    late_share = np.mean((occurred < age) * np.exp(-(delay**shape)))
    paths, costs = [], []
    for row, generator in zip(treaty.generator_rows, treaty.generators, strict=True):
        counts = random.poisson(true_frequency(treaty, generator)[0] * late_share, PATHS)
        paths.append(np.repeat(np.arange(PATHS), counts))
        costs.append(true_law(row, programme.severity_error).rvs(counts.sum(), random_state=random))
    losses = simulate_losses(treaty)
    known = np.array([loss.cost for loss in losses if loss.advised <= CLOSE_DATE])
    earned = np.array([loss.cost for loss in losses if loss.occurred <= CLOSE_DATE])
    for number, terms in treaty.layers.items():
        so_far, whole, parts = (
            np.clip(amounts - terms.retention, 0, terms.limit)
            for amounts in (known, earned, np.concatenate(costs))
        )
        late = np.bincount(np.concatenate(paths), parts, PATHS)
        before, after, final = (
            programme.share * np.clip(total - terms.aad, 0, terms.aal)
            for total in (so_far.sum(), so_far.sum() + late, whole.sum())
        )
        yield treaty.key(number) | {"truth": after.mean() - before, "final": final}


def closed_book(folder: Path, spread: float, seed: int) -> dict[str, pd.DataFrame]:
    book = folder / f"{spread}-{seed}"
    write_demo(book, seed=seed, severity_spread=spread, with_outward=False)
    measure([TREATYLINE, "close", str(book), QUARTER])
    database = max((book / "closes" / QUARTER).glob("r*/close.duckdb"))
    with duckdb.connect(database, read_only=True) as close:
        layers, ranges, forecasts = (
            close.sql(query).df()
            for query in (
                """select treaty_id, uw_year, layer, reserves.lob, reserves.ibnyr as booked,
                    any_value(rate) as rate, any_value(premium)::double as premium,
                    any_value(reserves.paid + reserves.outstanding)::double as incurred,
                    max(methods.ibnyr) filter (methods.method = 'generators') as generators,
                    max(methods.ibnyr) filter (methods.method = 'premium_allocation')
                        as premium_allocation
                from marts.treaty_reserves as reserves
                join marts.reserve_methods as methods using (treaty_id, uw_year, layer)
                join marts.treaty_reconciliation using (treaty_id, uw_year, layer)
                group by all""",
                "from marts.reserve_ranges",
                "select pit from marts.backtest where method = 'credibility' and pit is not null",
            )
        )
    random = np.random.default_rng(seed)
    treaties = (TreatyYear(p, year) for p in programmes(1, seed, spread) for year in YEARS)
    truth = pd.DataFrame(row for treaty in treaties for row in true_layers(treaty, random))
    layers = layers.merge(truth, on=KEY).assign(seed=seed)
    layers["truth"] *= layers["rate"]
    layers["outcome"] = layers["final"] * layers["rate"] - layers["incurred"]
    layers["generators"] = layers["generators"].fillna(layers["booked"])
    pools = layers.groupby(["lob", "uw_year"])[["truth", "premium"]].transform("sum")
    layers["best_allocation"] = layers["premium"] * pools["truth"] / pools["premium"]

    outcomes = pd.concat(
        layers.groupby(column)["outcome"].sum().rename_axis("name").reset_index().assign(level=name)
        for name, column in (("treaty", "treaty_id"), ("lob", "lob"))
    )
    ranges = ranges.merge(outcomes, on=["level", "name"]).assign(seed=seed)
    # Only an outcome of nil is an atom of the law, so only there does the PIT need drawing.
    drawn = random.random(len(ranges)) * ranges["no_cost_probability"]
    nil = ranges["outcome"].abs() < 1
    ranges["below"] = np.where(nil, drawn < 0.05, ranges["outcome"] < ranges["q05"])
    ranges["above"] = np.where(nil, drawn > 0.95, ranges["outcome"] > ranges["q95"])
    counts = pd.DataFrame({"below": forecasts["pit"] < 0.05, "above": forecasts["pit"] > 0.95})
    return {"layers": layers, "ranges": pd.concat([ranges, counts.assign(level="count")])}


def report(layers: pd.DataFrame, ranges: pd.DataFrame) -> None:
    for label, key in (("treaty", KEY[:1]), ("treaty year", KEY[:2])):
        totals = layers.groupby(["seed", *key])[["truth", *METHODS]].sum()
        errors = np.sqrt((totals[list(METHODS)].sub(totals["truth"], axis=0) ** 2).mean())
        print(f"\nRoot mean squared error of IBNYR by {label}, over {len(totals):,}")
        print(f"{'':40}{'error':>12}{'on allocation':>15}{'on the best':>13}{'bias':>8}")
        for method, name in METHODS.items():
            gains = (errors[method] / errors[base] - 1 for base in list(METHODS)[:2])
            bias = totals[method].sum() / totals["truth"].sum() - 1
            print(f"{name:40}{errors[method]:12,.0f}", *(f"{g:+13.0%}" for g in gains), end="")
            print(f"{bias:+8.1%}")
    print(f"\n{'90% range of':40}{'cases':>12}{'inside':>9}{'below':>9}{'above':>9}")
    names = {"treaty": "A treaty's IBNR", "lob": "A line's", "count": "Next quarter's claims"}
    for level, name in names.items():
        own = ranges[ranges["level"] == level]
        below, above = own["below"].mean(), own["above"].mean()
        print(f"{name:40}{len(own):12,}{1 - below - above:9.1%}{below:9.1%}{above:9.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--books", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--severity-error", type=float, default=0.1)
    parser.add_argument("--keep", type=Path, help="Keep the books here, and reuse their closes.")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.books)
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor() as workers:
        close = partial(closed_book, options.keep or Path(scratch), options.severity_error)
        books = list(workers.map(close, seeds))
    report(*(pd.concat(book[name] for book in books) for name in ("layers", "ranges")))


if __name__ == "__main__":
    main()
