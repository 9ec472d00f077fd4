"""Silt's own numerical parts against those of deal.II."""

import subprocess

from .running import ROOT, Rows, Silt


def library(silt: Silt) -> Rows:
    """Builds library.cc with and without SIMD, and runs both on the mesh of ten Cate's E4."""
    build = silt.program.parent
    names = ["library_simd", "library_scalar"]
    subprocess.run(["cmake", "--build", str(build), "--target", *names], check=True,
                   stdout=subprocess.DEVNULL)
    simd, scalar = (
        {part: (float(own), float(other)) for part, own, other in map(
            str.split, subprocess.check_output(
                [build / "contrib" / program, ROOT / "prm" / "ten_cate_e4.prm"],
                text=True).splitlines())} for program in names)
    run = silt.run("ten_cate_e4")
    steps = len(run.steps)
    iterations = steps * run.iterations
    meshes = len({step["cells"] for step in run.steps})
    size = sum(step["cells"] for step in run.steps) / steps / simd["cells"][0]

    # How often E4 calls each part. In an iteration it applies an operator seven times, if the two
    # on the cut cells' neighbours count as one, and it smooths twice. It transfers each component.
    # Silt's operator is set up in each step, and MatrixFree would be for each mesh.
    calls = {"set-up": (steps, meshes), "operator": (7 * iterations,) * 2,
             "transfer": (3 * iterations,) * 2, "smoother": (2 * iterations,) * 2,
             "solve": (iterations / simd["iterations"][0],) * 2}
    added = 0.
    for part, (own_calls, other_calls) in calls.items():
        own, other = simd[part]
        extra = size * (other_calls * other - own_calls * own)
        added += extra
        yield f"deal.II's {part}", (
            f"{other / own:.2f} times as long, and {scalar[part][1] / scalar[part][0]:.2f} times "
            f"without SIMD; E4 would take about {1 + extra / run.seconds:.2f} times as long")
    yield "  all of them", f"E4 would take about {1 + added / run.seconds:.2f} times as long"
