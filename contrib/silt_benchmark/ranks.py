"""What each of many ranks holds and sends, while the problem grows with their number.

Messages are counted by Open MPI's monitoring, and cells and particles in the last checkpoint. The
ranks may share a few cores, because nothing is timed.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

from .running import Rows, Silt, measure

N_STEPS = 2
# Runs a rank, and leaves its peak memory in a file.
WRAPPER = """import os, resource, subprocess, sys
status = subprocess.call(sys.argv[2:])
with open(sys.argv[1] + '.' + os.environ['OMPI_COMM_WORLD_RANK'], 'w') as file:
    print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=file)
sys.exit(status)"""


def counts_of(silt: Silt, n_ranks: int, deck: str, *keys: str) -> list[Counter[str]]:
    counts: list[Counter[str]] = [Counter() for _ in range(n_ranks)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        options = {"pml_monitoring_enable": 2, "pml_monitoring_enable_output": 3,
                   "pml_monitoring_filename": folder / "traffic", "mpi_yield_when_idle": 1}
        measure([*silt.launcher, "-n", str(n_ranks),
                 *(word for key in options for word in ("--mca", key, str(options[key]))),
                 sys.executable, "-c", WRAPPER, str(folder / "memory"),
                 *silt.command(deck, folder / "output", *keys)])
        last = max((folder / "output" / "checkpoints").iterdir(),
                   key=lambda path: int(path.name.split("-")[1]))
        items = {words[1]: words[3:] for words in map(
            str.split, (last / "manifest").read_text().splitlines()) if words[0] == "item"}
        for rank, own in enumerate(counts):
            own["memory"] = 1024 * int((folder / f"memory.{rank}").read_text())
            own["particles"] = int(items["particles/states"][rank])
            own["cells"] = int(items["flow/states"][rank]) if "flow/states" in items else 0
            for words in map(str.split, (folder / f"traffic.{rank}.prof").read_text().splitlines()):
                if words[:1] == ["E"]:
                    counts[int(words[2])].update(bytes=int(words[3]), messages=int(words[5]))
                elif words[:1] == ["A2A"]:
                    own["reductions"] += int(words[4])
    return counts


def summary(counts: list[Counter[str]], n_steps: int) -> str:
    def most(name: str) -> int:
        return max(own[name] for own in counts)

    return (f"{most('cells')} cells, {most('particles')} particles, {most('memory') / 1e6:.0f} MB; "
            f"a step: {most('messages') / n_steps:.0f} messages of "
            f"{most('bytes') / n_steps / 1e6:.1f} MB in all, "
            f"{most('reductions') / n_steps:.0f} reductions")


def many_ranks(silt: Silt) -> Rows:
    """The largest of each count over the ranks, with fields and a checkpoint after each step."""
    every_step = ("Output/Field interval=0", "Output/Checkpoint interval=0")
    for n in (2, 4, 8, 16, 32):
        # A box doubles in one direction after another.
        times = [2 ** ((n.bit_length() - 1 + axis) // 3) for axis in range(3)]
        cells, corner = (",".join(str(side * factor) for factor in times) for side in (6, 2.7565))
        yield f"{n} ranks, with 8 resolved spheres each", summary(counts_of(
            silt, n, "crowd", *every_step, f"Particles/spheres/Count={8 * n}",
            "Mesh/Generator=subdivided_hyper_rectangle",
            f"Mesh/Arguments={cells} : 0,0,0 : {corner} : true", "Time/Adaptive=false",
            f"Time/End={N_STEPS / 4}", "Time/Step=0.25"), N_STEPS)
    for n in (2, 8, 32):
        yield f"{n} ranks, with 5,000 dry spheres each", summary(counts_of(
            silt, n, "dry_bed", *every_step, f"Particles/spheres/Count={5000 * n}",
            f"Mesh/Arguments=1,1,1 : 0,0,0 : {0.03 * n},0.03,0.05 : true",
            "Particles/spheres/Region=", f"Time/End={N_STEPS}e-4", "Time/Step=1e-4"), N_STEPS)
