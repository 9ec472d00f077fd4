"""The runs by which the resolved solver is tuned."""

import statistics
import subprocess

from .running import ROOT, Rows, Silt, measure


def ten_cate(silt: Silt) -> Rows:
    runs, coarse, others = [], [], []
    for _ in range(3):
        runs.append(silt.run("ten_cate_e4"))
        coarse.append(silt.run("ten_cate_e4", "Time/Step=0.04"))
        if silt.baseline:
            others.append(measure(silt.baseline).seconds)
    median, quick = (sorted(own, key=lambda run: run.seconds)[1] for own in (runs, coarse))
    for label, run in (("ten Cate E4, median of 3", median), ("  at twice the step", quick)):
        yield label, f"{run}; peak {run.results['nylon/peak speed']:.5f}"
    if others:
        other = statistics.median(others)
        yield "the baseline", (f"{other:.2f} s, or {other / median.seconds:.2f} and "
                               f"{other / quick.seconds:.2f} times as long")


def crowds(silt: Silt) -> Rows:
    yield "two tumbling spheres", str(silt.run("dkt_3d"))
    yield "64 spheres, to t = 0.1", str(silt.run("settling_bed", "Time/End=0.1"))
    yield "1,000 discs", str(silt.run("many_discs"))
    yield "a steady dense array", str(silt.run("dense_array"))


def operator(silt: Silt) -> Rows:
    """Builds operator.cc with and without SIMD, in the folder of the program."""
    build = silt.program.parent
    names = ["operator_simd", "operator_scalar"]
    subprocess.run(["cmake", "--build", str(build), "--target", *names], check=True,
                   stdout=subprocess.DEVNULL)
    deck = ROOT / "contrib" / "silt_benchmark" / "operator.prm"
    for refinements in (2, 4):
        simd, scalar = (
            {name: float(value) for name, value in map(str.split, subprocess.check_output(
                [build / "contrib" / program, deck, f"Mesh/Global refinements={refinements}"],
                text=True).splitlines())} for program in names)
        yield f"the operator alone, {simd['unknowns']:,.0f} unknowns", (
            f"{simd['unknowns'] / simd['seconds'] / 1e6:.0f} million a second, "
            f"{scalar['seconds'] / simd['seconds']:.2f} times as many as with scalar code")
        for name, unit in (("flops", "GFlop/s"), ("bytes", "GB/s")):
            rate, peak = simd[name] / simd["seconds"], simd[f"peak_{name}"]
            yield f"  its {name}", (f"{rate / 1e9:.1f} {unit}, or {100 * rate / peak:.0f} % of "
                                    f"the measured {peak / 1e9:.0f} {unit}")
