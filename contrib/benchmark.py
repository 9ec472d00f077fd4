#!/usr/bin/env python3
"""Measures Silt's speed, the growth of its iterations with resolution, and its memory."""

import argparse
import csv
import os
import shlex
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CELLS = "Mesh/Adaptation/Cells per diameter"


@dataclass
class Measurement:
    seconds: float
    peak_bytes: float
    unknowns: float = 0
    iterations: float = 0


def measure(command: list[str]) -> Measurement:
    """The wall time and peak memory of a whole process, its start included."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise SystemExit(f"{shlex.join(command)} ended with status {process.returncode}")
    return Measurement(time.perf_counter() - start, 1024 * usage.ru_maxrss)


def run(silt: Path, deck: str, *keys: str) -> Measurement:
    with tempfile.TemporaryDirectory() as output:
        result = measure([str(silt), str(ROOT / "prm" / f"{deck}.prm"), "--output", output,
                          *(word for key in keys for word in ("--set", key))])
        with open(Path(output) / "flow.csv", newline="") as file:
            rows = list(csv.DictReader(file))
    result.unknowns = max(float(row["unknowns"]) for row in rows)
    result.iterations = statistics.mean(float(row["iterations"]) for row in rows)
    return result


def speed(silt: Path, baseline: str | None) -> None:
    own, other = [], []
    for _ in range(3):
        own.append(run(silt, "ten_cate_e4").seconds)
        if baseline:
            other.append(measure(shlex.split(baseline)).seconds)
    print(f"E4 on one core, with output, median of 3: {statistics.median(own):.2f} s")
    if baseline:
        print(f"The baseline: {statistics.median(other):.2f} s. "
              f"Silt takes {statistics.median(own) / statistics.median(other):.2f} of that")


def iterations(silt: Path) -> None:
    for name, keys in (("E1, a step, to t = 0.4", ["Time/End=0.4"]),
                       ("E1's sphere in steady Stokes flow",
                        ["Time/Scheme=steady", "Fluid/Equations=stokes"])):
        results = {n: run(silt, "ten_cate_e1", *keys, f"{CELLS}={n}") for n in (6, 12, 24)}
        print(f"Iterations of {name}: "
              + ", ".join(f"{r.iterations:.1f} at {n} cells" for n, r in results.items())
              + f"; growth {100 * (results[24].iterations / results[6].iterations - 1):+.0f} %")


def memory(silt: Path) -> None:
    for name, keys in (("the mesh refined at the sphere", [f"{CELLS}=48"]),
                       ("a finer mesh all over", [f"{CELLS}=24", "Mesh/Global refinements=2",
                                                  "Mesh/Adaptation/Band width=4"])):
        result = run(silt, "ten_cate_e4", "Time/End=0.06", *keys)
        print(f"Memory of E4 with {name}: {result.unknowns:.0f} unknowns, "
              f"{result.peak_bytes / result.unknowns / 1000:.2f} kB each")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--silt", type=Path, default=ROOT / "build" / "silt")
    parser.add_argument("--baseline", metavar="COMMAND",
                        help="another program that runs E4, timed in turns with Silt")
    parser.add_argument("--only", choices=["speed", "iterations", "memory"])
    arguments = parser.parse_args()
    if arguments.only in (None, "speed"):
        speed(arguments.silt, arguments.baseline)
    if arguments.only in (None, "iterations"):
        iterations(arguments.silt)
    if arguments.only in (None, "memory"):
        memory(arguments.silt)


if __name__ == "__main__":
    main()
