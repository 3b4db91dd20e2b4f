"""Treatyline's kernels against other packages: the same work, in the same run, warm.

python benchmarks/peers/compare.py [--peers FOLDER] [--only WORK ...] [--rounds N]

The other packages are installed in an environment of their own, which later runs use again.
Each package has its own process, and they take turns.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import cases
import numpy as np

HERE = Path(__file__).parent
OURS = "Treatyline"
_PATIENCE_SECONDS = 3.0


@dataclass
class Runner:
    process: subprocess.Popen[str]
    first: dict[str, Any]
    times: list[list[float]] = field(default_factory=list)

    @classmethod
    def start(cls, *command: object) -> "Runner":
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        process = subprocess.Popen(list(map(str, command)), text=True, **pipes)
        if not (line := process.stdout.readline()):
            sys.exit(f"{command[2]} failed.")
        return cls(process, json.loads(line))

    def time(self) -> None:
        """A slow package is timed only three times."""
        spent = sum(wall for wall, _ in self.times) * self.first["part"]
        if len(self.times) < 3 or spent < _PATIENCE_SECONDS:
            print(file=self.process.stdin, flush=True)
            self.times.append(json.loads(self.process.stdout.readline()))

    @property
    def medians(self) -> np.ndarray:
        return np.median(self.times, axis=0)


# Takes a package's run and Treatyline's. Returns whether it agrees, and how closely.
Check = Callable[[Runner, Runner], tuple[bool, str]]


@dataclass(frozen=True)
class Work:
    """`entries` names each package's function. Those in `aside` are outside the target."""

    title: str
    target: float
    check: Check
    entries: dict[str, str]
    aside: dict[str, str] = field(default_factory=dict)


def same_mack(positive: list[str], run: Runner, ours: Runner) -> tuple[bool, str]:
    """Packages treat cells of zero or less in their own ways."""
    theirs, own = run.first["answer"], ours.first["answer"]
    fitted = sum(0 < error < math.inf for _, error in theirs.values())
    if run is ours:
        return True, f"{fitted} have an error"
    # A package may give no error where it is zero.
    same = {n for n in theirs if np.allclose(np.nan_to_num(theirs[n]), own[n], 1e-6, 1e-6)}
    agreed = len(same.intersection(positive))
    return agreed == len(positive), f"{fitted} have an error; {agreed} of {len(positive)} agree"


def same_sample(wanted: Any, errors: Any, run: Runner, ours: Runner) -> tuple[bool, str]:
    """`errors` are the relative gaps allowed to a whole run."""
    if wanted is None and run is ours:
        return True, "{:,.0f}, {:,.0f}, {:,.0f}".format(*run.first["answer"])
    gaps = np.array(run.first["answer"]) / (wanted or ours.first["answer"]) - 1
    agrees = (np.abs(gaps) < np.array(errors) / math.sqrt(run.first["part"])).all()
    return agrees, ", ".join(f"{gap:+.2%}" for gap in gaps)


def same_means(exact: np.ndarray, run: Runner, _: Runner) -> tuple[bool, str]:
    means = np.array(run.first["answer"])
    worst = np.abs(means / exact[: len(means)] - 1).max()
    return worst < cases.TOLERANCE, f"within {worst:.1e}"


def works(data: Path, exact: np.ndarray) -> dict[str, Work]:
    least = cases.paid_cells(data).groupby("segment")["value"].min()
    mack = partial(same_mack, list(least.index[least > 0]))

    def entries(work: str, *packages: str) -> dict[str, str]:
        return {OURS: work} | {name: f"{name.split('llp')[0]}_{work}" for name in packages}

    return {
        "mack": Work("Mack on 775 triangles", 2, mack, entries("mack", "prospicio", "chainladder")),
        "table": Work(
            "The same from a long table",
            2,
            mack,
            entries("mack_from_table", "prospicio", "chainladder"),
            {f"{OURS}, to its published tables": "mack_tables"},
        ),
        "odp": Work(
            "ODP bootstrap, 100,000 paths",
            3,
            partial(same_sample, None, (0.005, 0.025, 0.025)),
            entries("odp", "reservingmodels", "prospicio", "chainladder"),
        ),
        "years": Work(
            "A layer, 1,000,000 years",
            4,
            partial(same_sample, cases.exact(cases.LAYER), (0.004, 0.004, 0.004)),
            entries("years", "proteusllp-actuarial-library", "gemact"),
        ),
        "fft": Work(
            "1,000 layers by FFT",
            15,
            partial(same_means, exact),
            entries("fft", "prospicio", "gemact", "aggregate"),
            {"prospicio, by Panjer's recursion": "prospicio_panjer"},
        ),
    }


def peers_python(folder: Path) -> Path:
    python = folder / "bin" / "python"
    wanted, installed = HERE / "requirements.txt", folder / "requirements.txt"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    if not installed.exists() or installed.read_text() != wanted.read_text():
        install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r", wanted]
        subprocess.run([python, *install], check=True, stdout=sys.stderr)
        installed.write_text(wanted.read_text())
    return python


def measure(work: Work, python: Path, inputs: list[Path], rounds: int) -> dict[str, Runner]:
    runners = {}
    for name, entry in (work.entries | work.aside).items():
        print(f"{work.title}: {name}", file=sys.stderr)
        side = (sys.executable, HERE / "ours.py") if OURS in name else (python, HERE / "theirs.py")
        runners[name] = Runner.start(*side, entry, *inputs)
    for _ in range(rounds):
        for runner in runners.values():
            runner.time()
    for runner in runners.values():
        runner.process.communicate()
    return runners


def report(results: list[tuple[Work, dict[str, Runner]]]) -> bool:
    """Print both tables. Return whether every answer agrees."""
    print(
        "| Work | Fastest other | Times faster | In CPU time | Target |", "|---" * 5 + "|", sep="\n"
    )
    for work, runners in results:
        others = [name for name in work.entries if name != OURS]
        best = min(others, key=lambda name: runners[name].medians[0])
        wall, cpu = runners[best].medians / runners[OURS].medians
        verdict = f"{work.target}, {'met' if wall >= work.target else '**missed**'}"
        print(f"| {work.title} | {best} | **{wall:.1f}** | {cpu:.1f} | {verdict} |")
    print(
        "\n| Work | Package | Milliseconds | CPU | Memory, MB | Answers |",
        "|---" * 6 + "|",
        sep="\n",
    )
    agreed = True
    for work, runners in results:
        for name, run in runners.items():
            agrees, gap = work.check(run, runners[OURS])
            agreed &= agrees
            part, peak = run.first["part"], run.first["peak"]
            cells = (
                work.title * (name == OURS),
                name + f", on {part:.0%} of it" * (part < 1),
                *(f"{1e3 * taken:,.{int(taken < 0.1)}f}" for taken in run.medians),
                f"{peak - run.first['before']:,.0f} of {peak:,.0f}" * ("ODP" in work.title),
                gap if agrees else f"**disagrees**: {gap}",
            )
            print("|" + "|".join(f" {cell} " if cell else " " for cell in cells) + "|")
    return agreed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", type=Path, default=HERE.parents[1] / "build" / "peers")
    parser.add_argument("--only", nargs="+", choices=["mack", "table", "odp", "years", "fft"])
    parser.add_argument("--rounds", type=int, default=9)
    options = parser.parse_args()
    python = peers_python(options.peers)
    [data] = options.peers.glob("lib/*/site-packages/chainladder/utils/data")
    is_needed = not options.only or "fft" in options.only
    exact = np.array([cases.exact(terms)[0] for terms in cases.layers() if is_needed])
    with tempfile.TemporaryDirectory() as folder:
        np.save(means := Path(folder, "means.npy"), exact)
        chosen = [w for name, w in works(data, exact).items() if name in (options.only or [name])]
        results = [(work, measure(work, python, [data, means], options.rounds)) for work in chosen]
    sys.exit(0 if report(results) else "Some answers disagree.")


if __name__ == "__main__":
    main()
