"""The wall time and peak memory of one command, with every process that it starts."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

TREATYLINE = str(Path(sys.executable).with_name("treatyline"))
_SAMPLE_SECONDS = 0.25


@dataclass(frozen=True)
class Cost:
    """`megabytes` is the largest sum of their resident sizes, which counts shared pages twice."""

    seconds: float
    megabytes: float


def measure(command: list[str]) -> Cost:
    with tempfile.TemporaryFile("w+") as output:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=output, stderr=output)
        while (status := _status(process)) is None:
            with suppress(psutil.Error):
                family = process, *process.children(recursive=True)
                peak = max(peak, sum(one.memory_info().rss for one in family))
        seconds = time.perf_counter() - start
        if status:
            output.seek(0)
            sys.exit(f"{' '.join(command)} failed:\n{output.read()}")
    return Cost(seconds, peak / 1e6)


def _status(process: psutil.Popen) -> int | None:
    with suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
        return process.wait(_SAMPLE_SECONDS)
    return None
