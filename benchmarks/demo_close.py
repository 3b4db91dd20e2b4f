"""Time the demo close against the floor: importing Dagster, dbt and Great Expectations.

python benchmarks/demo_close.py [--scale N] [--runs N]
"""

import argparse
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from measure import TREATYLINE, Cost, measure

FLOOR = [sys.executable, "-c", "import dagster, dagster_dbt, great_expectations"]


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

    medians = {name: statistics.median(c.seconds for c in runs) for name, runs in costs.items()}
    print(f"{'':22}{'seconds':>9}{'x floor':>9}{'peak MB':>9}")
    for name, seconds in medians.items():
        ratio, peak = (
            seconds / medians["imports (the floor)"],
            max(c.megabytes for c in costs[name]),
        )
        print(f"{name:22}{seconds:9.1f}{ratio:9.1f}{peak:9.0f}")


if __name__ == "__main__":
    main()
