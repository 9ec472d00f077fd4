"""A periodic crowd of settling spheres: its accuracy, and how its cost grows."""

import math

from .running import NO_FILES, Rows, Silt, measure

SIDE = 4.1347


def box(cells: int, times: float = 1) -> str:
    return f"Mesh/Arguments={cells} : 0 : {SIDE * times} : true"


def crowd_accuracy(silt: Silt) -> Rows:
    """The mean velocity at the end of crowd.prm, against a run on a fine mesh in short steps."""
    other = measure(silt.baseline).seconds if silt.baseline else math.nan
    runs = {(cells, step): silt.run("crowd", box(cells), f"Time/Step={step}")
            for cells, step in ((9, 0.5), (10, 0.5), (13, 0.25), (20, 0.125))}
    reference = runs[20, 0.125].results["spheres/velocity z"]
    for (cells, step), run in runs.items():
        error = 100 * (run.results["spheres/velocity z"] / reference - 1)
        yield f"{cells / SIDE:.1f} cells per diameter, steps of {step}", (
            f"{error:+.2f} %; {run}" + f"; {run.seconds / other:.3f} of the baseline" * (other > 0))


def crowd_growth(silt: Silt) -> Rows:
    """At one solid fraction and resolution."""
    def keys(per_side: int) -> tuple[str, ...]:
        return ("crowd", *NO_FILES, box(3 * per_side, per_side / 3), "Time/Step=0.4", "Time/End=2",
                "Time/Adaptive=false", f"Particles/spheres/Count={per_side ** 3}")

    runs = {per_side: silt.run(*keys(per_side)) for per_side in (3, 6, 10)}
    for per_side, run in runs.items():
        yield f"{per_side ** 3} spheres", (
            f"{1e3 * run.seconds_for_each('particles'):.1f} ms a sphere and step; {run}")
    two = silt.run(*keys(10), ranks=2)
    yield "  on two ranks", (f"{runs[10].stepping_seconds / two.stepping_seconds:.2f} times as "
                             f"fast; {two.peak_bytes / 1e6:.0f} MB on the larger")
