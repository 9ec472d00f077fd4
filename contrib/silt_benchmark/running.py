"""Runs Silt and other programs, and measures them."""

import csv
import os
import shlex
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

ROOT = Path(__file__).resolve().parents[2]
CELLS = "Mesh/Adaptation/Cells per diameter"
NO_FILES = ("Output/Checkpoints kept=0", "Output/Field interval=1e9")

# What was measured, and the result.
Rows = Iterator[tuple[str, str]]


@dataclass
class Cost:
    """Of a whole process, its start included."""

    seconds: float
    peak_bytes: float


@dataclass
class Run(Cost):
    steps: list[dict[str, float]]
    results: dict[str, float]

    @property
    def unknowns(self) -> float:
        return self.results["run/unknowns"]

    @property
    def iterations(self) -> float:
        return statistics.mean(step["iterations"] for step in self.steps)

    @property
    def stepping_seconds(self) -> float:
        """Of all steps but the first, which holds the set-up."""
        return self.steps[-1]["wall_seconds"] - self.steps[0]["wall_seconds"]

    def seconds_for_each(self, column: str) -> float:
        """For each unknown or particle, and each step."""
        return self.stepping_seconds / sum(step[column] for step in self.steps[1:])

    def __str__(self) -> str:
        cost = (f", {1e6 * self.seconds_for_each('unknowns'):.2f} µs per DoF per step"
                if len(self.steps) > 1 else "")
        return (f"{self.seconds:.2f} s, {len(self.steps)} x {self.iterations:.1f} iterations, "
                f"{self.unknowns:,.0f} unknowns, {self.peak_bytes / 1e6:.0f} MB{cost}")


def measure(words: list[str]) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen(words, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise SystemExit(f"{shlex.join(words)} ended with status {process.returncode}")
    return Cost(time.perf_counter() - start, 1024 * usage.ru_maxrss)


def table(path: Path) -> list[dict[str, str]]:
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


@dataclass
class Silt:
    program: Path
    launcher: list[str]
    baseline: list[str]

    def command(self, deck: str, output: Path, *keys: str) -> list[str]:
        return [str(self.program), str(ROOT / "prm" / f"{deck}.prm"), "--output", str(output),
                *(word for key in keys for word in ("--set", key))]

    def run(self, deck: str, *keys: str, ranks: int = 1) -> Run:
        """On several ranks, the memory is that of the largest."""
        launch = [*self.launcher, "-n", str(ranks)] if ranks > 1 else []
        with tempfile.TemporaryDirectory() as name:
            output = Path(name)
            cost = measure(launch + self.command(deck, output, *keys))
            steps = [{key: float(row[key]) for key in row} for row in table(output / "flow.csv")]
            results = {row["quantity"]: float(row["value"])
                       for row in table(output / "results.csv")}
        return Run(cost.seconds, cost.peak_bytes, steps, results)
