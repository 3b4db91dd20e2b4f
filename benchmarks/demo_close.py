"""Time the demo close against the floor: importing Dagster, dbt and Great Expectations.

python benchmarks/demo_close.py [--scales N ...] [--runs N] [--keep DIR]
"""

import argparse
import shutil
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from measure import TREATYLINE, Cost, measure

from treatyline.orchestration.instance import dagster_home

FLOOR = [sys.executable, "-c", "import dagster, dagster_dbt, great_expectations"]
# The steps that a field takes, where they are several.
FIELDS = {
    "reading and checks": ("extracts", "raw_tables", "gate"),
    "dbt": ("dbt_inputs", "dbt_results", "dbt_capital"),
    "calibration and pricing": ("patterns", "generator_fitting", "replication", "pricing"),
    "treaty reserves": ("treaty_reserving",),
    "their back-test": ("treaty_backtest",),
    "triangles and construction": ("triangle_methods", "construction_covers"),
    "outward programme": ("outward_programme", "facultative_reserves"),
    "reinsurer exposure": ("reinsurer_risk",),
    "capital": ("standard_formula", "internal_view"),
    "optimisation": ("optimisation",),
    "lineage, report and workbook": ("lineage", "report", "workbook", "revision"),
}


def field_seconds(book: Path) -> dict[str, float]:
    """Return where the book's latest run spent its time."""
    import treatyline.assets  # noqa: F401, I001 (turns telemetry off)
    from dagster import DagsterInstance

    with DagsterInstance.from_config(str(dagster_home(book))) as history:
        [run] = history.get_runs(limit=1)
        steps = {
            s.step_key: s.end_time - s.start_time for s in history.get_run_step_stats(run.run_id)
        }
    return {field: sum(steps[name] for name in names) for field, names in FIELDS.items()}


def run_once(book: Path, only_close: bool) -> dict[str, Cost]:
    close, selections = [TREATYLINE, "close", str(book), "2025Q4"], book / "extracts/selections.csv"
    shutil.rmtree(book / "closes", ignore_errors=True)
    costs = {"floor": measure(FLOOR), "close": measure(close)}
    fields = field_seconds(book)
    fields["imports and the rest"] = costs["close"].seconds - sum(fields.values())
    costs |= {f"… {field}": Cost(seconds, 0) for field, seconds in fields.items()}
    costs["nothing changed"] = measure(close)
    if not only_close:
        before = selections.read_bytes()
        try:
            selections.write_bytes(before.replace(b",1.005,", b",1.01,"))
            costs["one tail factor changed"] = measure(close)
        finally:
            selections.write_bytes(before)
    return costs | {"--help": measure([TREATYLINE, "--help"])}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scales", type=int, nargs="+", default=[1])
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="A folder for the books, which may hold them.")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        for scale in options.scales:
            book = (options.keep or Path(folder)) / f"scale_{scale}"
            if not book.exists():
                measure([TREATYLINE, "demo", str(book), "--scale", str(scale), "--no-close"])
            costs = defaultdict(list)
            for _ in range(options.runs):
                for name, cost in run_once(book, only_close=scale > 1).items():
                    costs[name].append(cost)
            medians = {n: statistics.median(c.seconds for c in own) for n, own in costs.items()}
            print(f"{f'Scale {scale}':32}{'seconds':>9}{'x floor':>9}{'peak MB':>9}")
            for name, seconds in medians.items():
                peak = round(max(cost.megabytes for cost in costs[name])) or ""
                print(
                    f"{name:32}{seconds:9.1f}{seconds / medians['floor']:9.1f}{peak:>9}", flush=True
                )


if __name__ == "__main__":
    main()
