"""Time the demo close against the floor: importing Dagster, dbt and Great Expectations.

python benchmarks/demo_close.py [--scale N] [--runs N]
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


def step_seconds(book: Path) -> dict[str, float]:
    """Return each step's median time, from the run history."""
    import treatyline.assets  # noqa: F401, I001 (turns telemetry off)
    from dagster import DagsterInstance

    times = defaultdict(list)
    with DagsterInstance.from_config(str(dagster_home(book))) as history:
        for run in history.get_runs():
            for step in history.get_run_step_stats(run.run_id):
                times[step.step_key].append(step.end_time - step.start_time)
    return {name: statistics.median(seconds) for name, seconds in times.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=int, default=1)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()

    costs: dict[str, list[Cost]] = {"imports (the floor)": [], "close": [], "close, unchanged": []}
    with tempfile.TemporaryDirectory() as folder:
        book = Path(folder, "demo")
        measure([TREATYLINE, "demo", str(book), "--scale", str(options.scale), "--no-close"])
        close = [TREATYLINE, "close", str(book), "2025Q4"]
        for _ in range(options.runs):
            for runs, command in zip(costs.values(), (FLOOR, close, close), strict=True):
                runs.append(measure(command))
            shutil.rmtree(book / "closes")
        steps = step_seconds(book)

    medians = {name: statistics.median(c.seconds for c in runs) for name, runs in costs.items()}
    print(f"{'':22}{'seconds':>9}{'x floor':>9}{'peak MB':>9}")
    for name, seconds in medians.items():
        ratio, peak = (
            seconds / medians["imports (the floor)"],
            max(c.megabytes for c in costs[name]),
        )
        print(f"{name:22}{seconds:9.1f}{ratio:9.1f}{peak:9.0f}")
    for name, seconds in sorted(steps.items(), key=lambda step: -step[1]):
        print(f"  {name[:20]:20}{seconds:9.1f}{seconds / medians['imports (the floor)']:9.1f}")


if __name__ == "__main__":
    main()
