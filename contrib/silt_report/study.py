"""A series of runs: its tables, and the plots of how its results converge."""

import math
from pathlib import Path
from typing import Optional

import numpy as np

from .canvas import COLOURS, INK
from .drag_curve import drag_plots
from .flow_plots import shades
from .page import Table
from .particle_plots import TIME, mean_and_band
from .plot import Band, Curve, Plot, called
from .run import Run, holds_run
from .tables import Array, Record, read_records, spread
from .text import InputError, figures

FACTS = "key value folder size cells unknowns steps wall_seconds"
ESTIMATES = "quantity finest order extrapolated error lower upper verdict"


class Study:
    def __init__(self, folder: Path) -> None:
        self.records = list(read_records(folder / "study.csv", FACTS))
        if not self.records:
            raise InputError(f"{folder / 'study.csv'}:1: no run of the study has finished")
        self.is_refinement = all(record.number("size") > 0 for record in self.records)
        if self.is_refinement:
            self.records.sort(key=lambda record: -record.number("size"))
        self.key = self.records[0].cells["key"]
        self.values = [record.cells["value"] for record in self.records]
        self.estimates = {record.cells["quantity"]: record
                          for record in read_records(folder / "convergence.csv", ESTIMATES)}
        # From coarse to fine, or in the order in which they ran. Folders may have been deleted.
        self.runs = {record.cells["value"]: Run(path) for record in self.records
                     if holds_run(path := folder / record.cells["folder"])}
        self.last_value = next(reversed(self.runs), self.values[-1])
        self.last_run = self.runs.get(self.last_value)
        if self.key == "Accuracy" and holds_run(folder):
            self.last_run = Run(folder)
        self.quantities = [name for name in self.records[0].cells if name not in FACTS.split()]

    def column(self, name: str) -> Array:
        return np.array([record.number(name) for record in self.records])

    def name_of(self, value: str) -> str:
        return value if self.key == "Accuracy" else f"{self.key.rsplit('/', 1)[-1]} = {value}"

    def changes(self, quantity: str) -> bool:
        """Whether it is more than a constant or round-off."""
        if quantity in self.estimates:
            return self.estimates[quantity].cells["verdict"] != "unchanged"
        values = self.column(quantity)
        values = values[np.isfinite(values)]
        scale = max((run.results[quantity].scale for run in self.runs.values()
                     if quantity in run.results), default=0.0)
        return bool((np.abs(values) > 1e-6 * scale).any()
                    and (len(values) == 1 or np.ptp(values) > 1e-11 * np.abs(values).max()))

    def run_table(self) -> Table:
        """A column for each run, since there are usually fewer runs than quantities."""
        facts = ["size"] * self.is_refinement + ["cells", "unknowns", "steps", "wall_seconds"]
        rows = [[name.replace("_", " "), *(figures(value, 4) for value in self.column(name))]
                for name in facts if self.column(name).any()]
        rows += [[name, *(figures(value, 7) for value in self.column(name))]
                 for name in self.quantities if self.changes(name)]
        same = [name for name in self.quantities if not self.changes(name)]
        return Table([self.key, *self.values], rows,
                     f"Unchanged, or round-off: {', '.join(same)}." if same else "")

    def convergence_table(self) -> Table:
        rows = [[name, figures(found.number("finest"), 7), figures(found.number("order"), 3),
                 figures(found.number("extrapolated"), 7),
                 "± " * bool(found.cells["error"]) + figures(found.number("error"), 2),
                 found.cells["verdict"]]
                for name, found in self.estimates.items() if self.changes(name)]
        return Table(["Quantity", "Finest", "Order", "Extrapolated", "Error band", "Verdict"], rows,
                     "The band lies about the finest value, and covers only the error that this "
                     "key refines away.")

    def blank_plot(self, name: str, title: str, label: str) -> tuple[Plot, Array]:
        """Against the size, or the value if that is a number, or else one place for each run."""
        key = self.key.rsplit("/", 1)[-1]
        if self.is_refinement:
            x = self.column("size")
            word = "time step" if self.key.lower().startswith("time/") else "size"
            return Plot(name, title, word, label, called("size", "h", "dt", word), [], log_x=True,
                        ticks={x[i]: figures(x[i], 3) for i in spread(len(x), 7)}), x
        try:
            x = np.array([float(value) for value in self.values])
            if np.isfinite(x).all():
                return Plot(name, title, key, label, called("value", key, self.key), []), x
        except ValueError:
            pass
        x = np.arange(1.0, len(self.values) + 1)
        return Plot(name, title, "run" if self.key == "Accuracy" else key, label, called("run"), [],
                    ticks={x[i]: self.values[i] for i in spread(len(x), 12)}), x

    def value_plot(self, quantity: str) -> Plot:
        label = quantity.rsplit("/", 1)[-1]
        plot, x = self.blank_plot(f"study/{quantity}", quantity, label)
        plot.ordinates = [quantity]
        order = np.argsort(x, kind="stable")
        plot.curves = [Curve("", x[order], self.column(quantity)[order], style="o-")]
        plot.is_shown, plot.noise = self.changes(quantity), math.inf
        if found := self.estimates.get(quantity):
            ends = np.array([x.min(), x.max()])
            plot.note = f"Verdict: {found.cells['verdict']}."
            plot.curves[0].label = "runs"
            if found.cells["extrapolated"]:
                limit = found.number("extrapolated")
                plot.curves.append(Curve(f"extrapolated: {figures(limit)}", ends,
                                         np.full(2, limit), INK, "--", 1))
            if found.cells["lower"] and found.cells["upper"]:
                plot.band = Band("error band of the finest", ends,
                                 *(np.full(2, found.number(end)) for end in ("lower", "upper")))
        return plot

    def error_plot(self, quantity: str, found: Record) -> Optional[Plot]:
        """A norm of the error is one already. Others are measured from their extrapolation."""
        is_norm = quantity.endswith(" error")
        errors = np.abs(self.column(quantity) - (0 if is_norm else found.number("extrapolated")))
        known = errors > 0
        if not (self.is_refinement and self.changes(quantity) and known.any()):
            return None
        plot, x = self.blank_plot(f"error/{quantity}", quantity + ": error" * (not is_norm),
                                  "error" if is_norm else "|value − extrapolated|")
        plot.log_y = True
        x, errors = x[known], errors[known]
        plot.curves = [Curve("runs", x, errors, style="o-")]
        if found.cells["order"]:
            order = found.number("order")
            ends = x[-3:][[0, -1]]
            slope = 0.7 * errors[-1] * (ends / x[-1]) ** order
            plot.curves.append(Curve(f"observed order {order:.2f}", ends, slope, COLOURS[1], "--"))
        if not is_norm:
            plot.note = "The finest three are in line by construction."
        return plot

    def speed_plots(self) -> list[Plot]:
        """The mean over the particles, which for one particle is its speed."""
        moving = [(value, run) for value, run in self.runs.items() if not run.is_steady]
        moving = [moving[i] for i in spread(len(moving), 10) if moving[i][1].particles]
        if not moving:
            return []
        is_single = all(len(run.ids) == 1 for _, run in moving)
        plot = Plot("study/speed", "Speed in each run", "time",
                    "speed" if is_single else "mean speed", TIME, ["speed"])
        for (value, run), colour in zip(moving, shades(len(moving))):
            mean, _ = mean_and_band(run.particles["time"], run.particles["speed"])
            plot.curves.append(Curve(self.name_of(value), mean.x, mean.y, colour))
        return [plot.hide_if_below(0)]

    def plots(self) -> list[Plot]:
        """Each quantity, followed by its error. That of an accuracy target comes first."""
        target = self.last_run.deck.get("Accuracy", "Quantity").lower() if self.last_run else ""
        are_spheres = self.last_run is not None and self.last_run.deck.get("Dimension") == "3"
        plots = drag_plots({name: self.column(name) for name in self.quantities}, are_spheres)
        plots += self.speed_plots()
        for quantity in sorted(self.quantities, key=lambda name: name.lower() != target):
            plots.append(self.value_plot(quantity))
            found = self.estimates.get(quantity)
            if found and (error := self.error_plot(quantity, found)):
                if quantity.endswith(" error"):
                    error.ordinates = plots.pop().ordinates
                plots.append(error)
        return plots
