"""Runs the program as a user does, and reads what it wrote."""

import csv
import os
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

from silt_report import vtu

DECKS = Path(__file__).resolve().parents[2] / "prm"
CELLS = "Mesh/Adaptation/Cells per diameter"
STOKES = {"Time/Scheme": "steady", "Fluid/Equations": "stokes", "Fluid/Density": 1,
          "Fluid/Dynamic viscosity": 1}


class Run:
    def __init__(self, process, directory):
        self.status = process.returncode
        self.out = process.stdout
        self.err = process.stderr
        self.directory = directory

    def rows(self, name):
        with open(self.directory / name, newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def table(self, name):
        return [{key: float(value) for key, value in row.items()} for row in self.rows(name)]

    @property
    def results(self):
        return {row["quantity"]: float(row["value"]) for row in self.rows("results.csv")}

    @property
    def convergence(self):
        return {row["quantity"]: row for row in self.rows("convergence.csv")}

    @property
    def particles(self):
        return self.table("particles.csv")

    @property
    def flow(self):
        return self.table("flow.csv")

    @property
    def last(self):
        return self.particles[-1]

    def particle(self, number):
        return [row for row in self.particles if row["id"] == number]

    def at(self, time):
        return [row for row in self.particles if abs(row["time"] - time) <= 1e-9 * time]

    def peak(self, column):
        return max(abs(row[column]) for row in self.particles)


def arrays(file):
    """The named arrays of a VTU file, each as one list."""
    return {name: values.ravel().tolist() for name, values in vtu.read_piece(file).items()}


def vector(row, prefix):
    """The position, or with a prefix such as "v" another vector of a row."""
    return [row[prefix + axis] for axis in "xyz"]


def box(cells, lower, upper):
    """The keys of a box whose faces are numbered 0 and 1 in x, 2 and 3 in y, 4 and 5 in z."""
    parts = (",".join(map(str, part)) for part in (cells, lower, upper))
    return {"Dimension": len(cells), "Mesh/Generator": "subdivided_hyper_rectangle",
            "Mesh/Arguments": " : ".join(parts) + " : true"}


def under(prefix, **keys):
    """Keys of one subsection. An underscore stands for a space."""
    return {f"{prefix}/{key.replace('_', ' ')}": value for key, value in keys.items()}


def in_words(keys):
    """For the label of a figure."""
    return ", ".join(f"{key.split('/')[-1]} = {value}" for key, value in keys.items()) or "defaults"


class Case(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="silt-test-")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.seconds = 0
        self.deck = None

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    @staticmethod
    def command(deck, directory, changes, options=()):
        command = [os.environ["SILT"], str(deck), "--output", str(directory), *options]
        for keys in changes:
            for key, value in keys.items():
                text = ", ".join(map(str, value)) if isinstance(value, (list, tuple)) else value
                command += ["--set", f"{key}={text}"]
        return command

    def silt(self, deck, *changes, ranks=1, status=0, output=None, options=()):
        """Runs a deck of prm/ by its name, a file, or with None the changes alone."""
        self.deck = None if isinstance(deck, Path) else deck
        if not isinstance(deck, Path):
            deck = DECKS / f"{deck}.prm" if deck else self.write("empty.prm", "")
        directory = output or Path(tempfile.mkdtemp(dir=self.folder))
        command = self.command(deck, directory, changes, options)
        if ranks > 1:
            command = [os.environ["MPIEXEC"], "-n", str(ranks), *command]
        start = time.perf_counter()
        run = Run(subprocess.run(command, capture_output=True, text=True, cwd=self.folder),
                  directory)
        self.seconds = time.perf_counter() - start
        self.assertEqual(run.status, status, run.out + run.err)
        return run

    def assert_message(self, run, *parts):
        """One plain line of error, which holds all the parts."""
        messages = [line for line in run.err.splitlines() if line.startswith("silt: error: ")]
        self.assertEqual(len(messages), 1, run.err)
        self.assertNotRegex(run.err, "(?i)stacktrace|exception|violated condition")
        for part in parts:
            self.assertIn(part, messages[0])

    def assert_within(self, label, value, reference, tolerance):
        """Prints a figure of the last run for contrib/validate.sh, and checks its error."""
        error = value / reference - 1
        if self.deck and self.deck not in label:
            label = f"{self.deck}: {label}"
        print(f"measured: {label}: {value:.7g} against {reference:.7g}, {100 * error:+.3g} %, "
              f"in {self.seconds:.1f} s")
        self.assertLessEqual(abs(error), tolerance, label)
