"""The drag coefficients of a study's terminal velocities, against the standard drag curve."""

import numpy as np

from .canvas import INK
from .plot import Curve, Plot, called
from .tables import Array, spread
from .text import figures


def clift_drag_coefficient(reynolds: Array) -> Array:
    """A sphere's, by Clift, Grace and Weber, Bubbles, Drops, and Particles (1978), up to 1,500."""
    w = np.log10(reynolds)
    result: Array = np.select(
        [reynolds <= 0.01, reynolds <= 20, reynolds <= 260, reynolds <= 1500],
        [24 / reynolds + 3 / 16, 24 / reynolds * (1 + 0.1315 * reynolds ** (0.82 - 0.05 * w)),
         24 / reynolds * (1 + 0.1935 * reynolds ** 0.6305),
         10 ** (1.6435 - 1.1242 * w + 0.1558 * w * w)], np.nan)
    return result


def drag_plots(columns: dict[str, Array], are_spheres: bool) -> list[Plot]:
    """One for each terminal velocity whose Reynolds number the study has at least doubled."""
    plots = []
    for name in columns:
        source, _, quantity = name.rpartition("/")
        if quantity != "standard drag coefficient":
            continue
        reynolds, drag = (columns.get(f"{source}/{other}", np.zeros(len(columns[name])))
                          for other in ("Reynolds number", "drag coefficient"))
        runs = [i for i in np.argsort(reynolds) if reynolds[i] > 0 and drag[i] > 0]
        if not runs or reynolds[runs[-1]] < 2 * reynolds[runs[0]]:
            continue
        plot = Plot(f"drag/{source}", f"{source}: drag curve", "Reynolds number",
                    "drag coefficient", called("Reynolds number", "Re"), ["drag coefficient", "Cd"],
                    log_x=True, log_y=True,
                    ticks={reynolds[runs[i]]: figures(reynolds[runs[i]], 3)
                           for i in spread(len(runs), 8)})
        between = np.geomspace(reynolds[runs[0]], reynolds[runs[-1]], 200)
        plot.curves = [Curve("runs", reynolds[runs], drag[runs], style="o"),
                       Curve("Clift, Grace and Weber", between, clift_drag_coefficient(between),
                             INK, "--", 1) if are_spheres else
                       Curve("standard law", reynolds[runs], columns[name][runs], INK, "--", 1)]
        plots.append(plot)
    return plots
