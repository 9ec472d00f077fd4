"""The tables of one run."""

import math
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .deck import Deck
from .tables import Array, Columns, blocks, open_table, read_columns, read_records
from .text import counted, figures

PARTICLE_COLUMNS = "time id x y z vx vy vz wx wy wz fx fy fz tx ty tz diameter"


class Result(NamedTuple):
    value: float
    scale: float

    @property
    def is_round_off(self) -> bool:
        return abs(self.value) <= 1e-6 * self.scale


def holds_run(folder: Path) -> bool:
    return any((folder / name).exists() for name in ("particles.csv", "flow.csv"))


def vectors(columns: Columns, prefix: str) -> Array:
    return np.column_stack([columns[prefix + axis] for axis in "xyz"])


def needed_columns(profile: Path) -> str:
    """A line probe's table has its points. One of averages has their errors instead."""
    with open_table(profile) as file:
        return "time" if " error" in file.readline() else "time s x y z"


class Run:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.deck = Deck(folder / "parameters.prm")
        self.flow = read_columns(folder / "flow.csv", "step time cells unknowns wall_seconds")
        self.quantities = read_columns(folder / "quantities.csv", "step time")
        self.results = {
            record.cells["quantity"]: Result(record.number("value"), record.number("scale"))
            for record in read_records(folder / "results.csv", "quantity value scale")}
        self.is_steady = self.deck.get("Time", "Scheme").lower() == "steady"
        self.is_dry = self.deck.get("Method").lower() == "dry"

    @cached_property
    def particles(self) -> Columns:
        """In the order of time, with the speed as one more column. Empty if there are none."""
        columns = read_columns(self.folder / "particles.csv", PARTICLE_COLUMNS)
        if not columns:
            return {}
        # A run that was stopped among the rows of a step would show a false mean there.
        steps = blocks(columns["time"])[-2:]
        before, last = (step.stop - step.start for step in (steps[0], steps[-1]))
        if "particles" in self.flow:
            counts = self.flow["particles"][self.flow["time"] == columns["time"][-1]]
            before = int(counts[-1]) if len(counts) else before
        if last < before and len(steps) > 1:
            columns = {name: values[:-last] for name, values in columns.items()}
        columns["speed"] = np.linalg.norm(vectors(columns, "v"), axis=1)
        return columns

    @cached_property
    def ids(self) -> list[int]:
        return [int(number) for number in np.unique(self.particles.get("id", []))]

    @cached_property
    def dimension(self) -> int:
        given = self.deck.number("Dimension")
        if given in (2, 3):
            return int(given)
        return 3 if np.any(self.particles.get("z", 0)) else 2

    @property
    def vertical_axis(self) -> int:
        """That of gravity, or else the last."""
        gravity = np.abs(self.deck.gravity)
        return int(gravity.argmax()) if gravity.any() else self.dimension - 1

    @property
    def profiles(self) -> dict[str, Columns]:
        tables = {self.deck.probe_name(path.stem): read_columns(path, needed_columns(path))
                  for path in sorted((self.folder / "profiles").glob("*.csv"))}
        return {name: columns for name, columns in tables.items() if columns}

    @property
    def time(self) -> float:
        return float(self.flow["time"][-1]) if self.flow else 0.0

    @property
    def is_finished(self) -> bool:
        return bool(self.results) or self.time >= (1 - 1e-9) * self.deck.number("Time", "End")

    def result(self, name: str) -> float:
        return self.results[name].value if name in self.results else math.nan

    def label(self, particle: int) -> str:
        group = self.deck.group_of(particle)
        neighbours = {particle - 1, particle + 1}.intersection(self.ids)
        if group and all(self.deck.group_of(other) != group for other in neighbours):
            return group
        return f"{group or 'particle'} {particle}"

    def facts(self) -> list[str]:
        """A few words each, for the head of the page."""
        facts = [f"{self.dimension}D, " + ("dry" if self.is_dry else
                                           "steady" if self.is_steady else "unsteady"),
                 counted(len(self.ids), "particle")]
        if self.flow:
            if not self.is_steady:
                facts.append(f"{counted(self.flow['step'][-1], 'step')} to t = "
                             + figures(self.time))
            if not self.is_dry:
                prefix = "" if self.is_steady else "up to "
                facts += [prefix + counted(self.flow[name].max(), noun)
                          for name, noun in (("cells", "cell"), ("unknowns", "unknown"))]
            facts.append(f"{self.flow['wall_seconds'][-1]:,.1f} s of wall time")
        return facts
