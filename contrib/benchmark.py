#!/usr/bin/env python3
"""Measures Silt's speed and memory, and prints a table. Run it on an idle machine."""

import argparse
import shlex
from pathlib import Path

from silt_benchmark import crowd, dry_bed, lattice, library, methods, ranks, scaling, workloads
from silt_benchmark.running import ROOT, Silt

USUAL = [workloads.ten_cate, workloads.crowds, workloads.operator]
PARTS = {part.__name__: part for part in (
    *USUAL, scaling.sizes, scaling.counts, scaling.two_ranks, scaling.iterations, scaling.shapes,
    ranks.many_ranks, dry_bed.dry_bed, methods.methods, methods.points, lattice.lattice,
    library.library, crowd.crowd_accuracy, crowd.crowd_growth)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART",
                        help=f"`all`, or any of: {', '.join(PARTS)}. By default the first three")
    parser.add_argument("--silt", type=Path, default=ROOT / "build" / "silt")
    parser.add_argument("--mpiexec", metavar="COMMAND", default="mpirun --oversubscribe",
                        help="Open MPI's launcher")
    parser.add_argument("--baseline", metavar="COMMAND", default="",
                        help="another program that runs E4, timed beside Silt")
    arguments = parser.parse_args()
    names = list(PARTS) if arguments.parts == ["all"] else arguments.parts
    for name in set(names) - set(PARTS):
        parser.error(f"there is no part {name}")
    silt = Silt(arguments.silt, shlex.split(arguments.mpiexec), shlex.split(arguments.baseline))
    for part in [PARTS[name] for name in names] or USUAL:
        for label, result in part(silt):
            print(f"{label:<48} {result}", flush=True)


if __name__ == "__main__":
    main()
