"""The curves of the postprocessors, of the line probes and of the solver."""

from typing import Optional

import numpy as np
from matplotlib import colormaps, colors

from .canvas import COLOURS
from .particle_plots import NOISE, TIME
from .plot import Band, Curve, Plot, called
from .run import Run, vectors
from .tables import Columns, blocks, spread
from .text import figures

MOST_PROFILES = 6


def shades(count: int) -> list[str]:
    """From light to dark, for curves that have an order."""
    return [colors.to_hex(colormaps["viridis"](share))
            for share in np.linspace(0.12, 0.85, count)[::-1]] if count > 1 else COLOURS[:1]


def step_plot(run: Run, table: Columns, column: str, title: str, label: str) -> Plot:
    """Against time, or against the cycles of adaptation of a steady run."""
    values = table[column]
    if not run.is_steady:
        return Plot(column, title, "time", label, TIME, [column],
                    [Curve("", table["time"], values)])
    cycles = np.arange(1.0, len(values) + 1)
    return Plot(column, title, "adaptation cycle", label, called("cycle", "step"), [column],
                [Curve("", cycles, values, style="o-")],
                ticks={cycles[i]: str(i + 1) for i in spread(len(cycles), 12)})


def finish(plots: list[Plot]) -> list[Plot]:
    """One point is no curve."""
    for plot in plots:
        plot.is_shown &= len(plot.curves[0].x) > 1
    return plots


def error_band(plot: Plot, table: Columns, column: str, rows: slice) -> Optional[Band]:
    if f"{column} error" not in table:
        return None
    curve, errors = plot.curves[0], table[f"{column} error"][rows]
    return Band("standard error", curve.x, curve.y - errors, curve.y + errors)


def quantity_plots(run: Run) -> list[Plot]:
    """An average is drawn with its standard error."""
    plots = []
    table = run.quantities
    for name in table:
        if name in ("step", "time") or name.endswith(" error") and name[:-len(" error")] in table:
            continue
        plot = step_plot(run, table, name, name, name.rsplit("/", 1)[-1])
        plot.band = None if run.is_steady else error_band(plot, table, name, slice(None))
        plot.hide_if_below(1e-6 * run.results[name].scale if name in run.results else 0)
        plot.is_shown &= not name.endswith("/averaging time")
        plots.append(plot)
    return finish(plots)


def average_plots(source: str, table: Columns) -> list[Plot]:
    """The last of the profiles that a postprocessor has averaged over time."""
    rows = blocks(table["time"])[-1]
    place = list(table)[1]
    plots = []
    for column in table:
        if f"{column} error" in table:
            name = f"{source}/{column}"
            plot = Plot(name, name, place, column, called(place), [name, column],
                        [Curve("", table[place][rows], table[column][rows])],
                        note=f"Averaged up to t = {figures(table['time'][-1], 4)}.")
            plot.band = error_band(plot, table, column, rows)
            plots.append(plot.hide_if_below(0))
    return plots


def profile_plots(run: Run) -> list[Plot]:
    plots = []
    profiles = run.profiles
    for probe, table in profiles.items():
        if "s" not in table:
            plots += average_plots(probe, table)
            continue
        times = blocks(table["time"])
        times = [times[i] for i in spread(len(times), MOST_PROFILES)]
        # An overlay may give the place on the line by any coordinate that changes along it.
        abscissae = called("s", "distance")
        first = times[0]
        for axis in "xyz":
            start, change = table[axis][0], table[axis][first][-1] - table[axis][0]
            if abs(change) > 1e-9 * table["s"][first][-1]:
                factor = float(table["s"][first][-1] / change)
                abscissae[axis] = (factor, -factor * float(start))
        ends = " to ".join("(" + ", ".join(figures(part, 4) for part in point) + ")"
                           for point in vectors(table, "")[first][[0, -1], :run.dimension])
        velocity = [name for name in ("ux", "uy", "uz")[:run.dimension] if name in table]
        speed = max((float(np.abs(table[name]).max()) for name in velocity), default=0.0)
        for column in velocity + ["pressure"] * ("pressure" in table):
            name = f"{probe}/{column}"
            short = [column, {"ux": "u", "uy": "v", "uz": "w", "pressure": "p"}[column]]
            curves = [Curve("" if run.is_steady else f"t = {figures(table['time'][rows][0], 4)}",
                            table["s"][rows], table[column][rows], colour)
                      for rows, colour in zip(times, shades(len(times)))]
            plots.append(Plot(name, name, "distance along the line", column, abscissae,
                              [name] + short * (len(profiles) == 1), curves, note=f"From {ends}.")
                         .hide_if_below(NOISE * speed * (column in velocity)))
    return plots


def solver_plots(run: Run) -> list[Plot]:
    """The columns of flow.csv. Those that stay constant are left out."""
    if not run.flow:
        return []
    plots = []
    if "mean_ux" in run.flow:
        speeds = [vectors(run.flow, "mean_u")]
        if run.particles:
            speeds += [run.particles["speed"],
                       vectors(run.particles, "w") * run.particles["diameter"][:, None] / 2]
        noise = NOISE * max(float(np.abs(values).max()) for values in speeds)
        # In a closed domain the mean is zero but for the solver's tolerance.
        is_open = run.deck.periodic_axes or any(
            run.deck.get("Boundaries", name, "Type").lower() in ("outflow", "traction", "velocity")
            for name in run.deck.names_in("Boundaries"))
        for axis in "xyz"[:run.dimension]:
            plot = step_plot(run, run.flow, f"mean_u{axis}", f"Mean velocity {axis} of the domain",
                             f"mean u{axis}").hide_if_below(max(noise, 1e-12))
            plot.is_shown &= bool(is_open)
            plots.append(plot)
    plots += [step_plot(run, run.flow, f"gradient_{axis}", f"Mean pressure gradient {axis}",
                        f"gradient {axis}").hide_if_below(
                            NOISE * float(np.abs(vectors(run.flow, "gradient_")).max()))
              for axis in "xyz"[:run.dimension] if "gradient_x" in run.flow]
    for column, title in (("particles", "Particles present"), ("left", "Particles that have left"),
                          ("overlap", "Largest overlap, in diameters"), ("unknowns", "Unknowns"),
                          ("iterations", "Iterations of the linear solver"), ("dt", "Time step")):
        if column in run.flow:
            values = run.flow[column]
            plot = step_plot(run, run.flow, column, title, column)
            plot.is_shown = bool(np.ptp(values) > 1e-6 * np.abs(values).max())
            plots.append(plot)
    return finish(plots)
