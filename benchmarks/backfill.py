"""Close five demo quarters as the UI's backfill does, under a real daemon. Then time the audit.

python benchmarks/backfill.py [--keep DIR]
"""

import argparse
import json
import socket
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from measure import TREATYLINE, measure

QUARTERS = ["2024Q4", "2025Q1", "2025Q2", "2025Q3", "2025Q4"]
_LAUNCH = """mutation ($own: LaunchBackfillParams!) {
    launchPartitionBackfill(backfillParams: $own) {
    ... on LaunchBackfillSuccess { backfillId } ... on PythonError { message } } }"""
_STATUS = """query ($id: String!) { partitionBackfillOrError(backfillId: $id) {
    ... on PartitionBackfill { status } } }"""
_LAYER = "treaty_id=CED-LIA uw_year=2020 layer=1"
_QUESTIONS = {
    "explain a layer's IBNYR": f"explain 2025Q4 treaty_reserves.ibnyr {_LAYER}",
    "explain the SCR": "explain 2025Q4 scr.amount module=scr",
    "diff, one quarter": "diff 2025Q3 2025Q4",
    "diff, four quarters": "diff 2024Q4 2025Q4",
}


@contextmanager
def serving(*arguments: object) -> Iterator[None]:
    with subprocess.Popen([TREATYLINE, *map(str, arguments)], stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout and process.stdout.readline()
            yield
        finally:
            process.terminate()


def backfill(book: Path) -> None:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]

    def ask(query: str, **variables: object) -> Any:
        body = json.dumps({"query": query, "variables": variables}).encode()
        headers = {"Content-Type": "application/json"}
        request = urllib.request.Request(f"http://127.0.0.1:{port}/graphql", body, headers)
        with urllib.request.urlopen(request) as reply:
            return next(iter(json.load(reply)["data"].values()))

    with serving("ui", book, "--port", port), serving("daemon", book):
        assets = [node["assetKey"] for node in ask("{ assetNodes { assetKey { path } } }")]
        # Asked for backwards, to show that the order is not the caller's.
        launched = ask(_LAUNCH, own={"assetSelection": assets, "partitionNames": QUARTERS[::-1]})
        while (status := ask(_STATUS, id=launched["backfillId"])["status"]) == "REQUESTED":
            time.sleep(20)
    if status != "COMPLETED_SUCCESS":
        sys.exit(f"The backfill ended as {status}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path)
    with tempfile.TemporaryDirectory() as folder:
        book = parser.parse_args().keep or Path(folder)
        measure([TREATYLINE, "demo", str(book), "--no-close"])
        start = time.perf_counter()
        backfill(book)
        print(f"Backfill: {time.perf_counter() - start:.0f} s")
        for quarter in QUARTERS:
            manifest = json.loads((book / "closes" / quarter / "r1" / "manifest.json").read_text())
            print(f"  {quarter} follows {manifest['provenance']['previous_close']}")
        for name, question in _QUESTIONS.items():
            command, *rest = question.split()
            runs = [measure([TREATYLINE, command, str(book), *rest]).seconds for _ in range(3)]
            print(f"{name}: {statistics.median(runs):.1f} s")


if __name__ == "__main__":
    main()
