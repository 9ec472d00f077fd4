"""An installed Silt, with plugins and a program that are built against it."""

import math
import os
import shutil
import subprocess
from pathlib import Path
from unittest import mock

from support.case import DECKS, STOKES, Case, box, under

ROOT = DECKS.parent


class OldProcessor(Case):
    def test_the_program_says_what_is_missing(self):
        if not shutil.which("qemu-x86_64"):
            self.skipTest("needs qemu-user")
        process = subprocess.run(["qemu-x86_64", "-cpu", "Nehalem", os.environ["SILT"],
                                  "--version"],
                                 capture_output=True, text=True, cwd=self.folder)
        self.assertEqual(process.returncode, 1, process.stderr)
        self.assertIn("this processor lacks AVX", process.stderr)


class Installed(Case):
    def call(self, *words):
        process = subprocess.run(words, capture_output=True, text=True, cwd=self.folder)
        self.assertEqual(process.returncode, 0, process.stdout + process.stderr)
        return process.stdout

    def test_programs_plugins_and_a_driver(self):
        cmake = os.environ["CMAKE"]
        self.call(cmake, "--install", Path(os.environ["SILT"]).parent, "--prefix", "first")
        prefix = (self.folder / "first").rename(self.folder / "moved")
        self.call(cmake, "-S", ROOT / "tests" / "plugin", "-B", "outside",
                  f"-DCMAKE_PREFIX_PATH={prefix}", "-DCMAKE_BUILD_TYPE=None")
        self.call(cmake, "--build", "outside")
        with mock.patch.dict(os.environ, SILT=str(prefix / "bin" / "silt")):
            self.check_programs(prefix)
            self.check_example(prefix / "share" / "silt" / "plugin" / "grain.prm")
            self.check_other_kinds({"Plugins": "outside/libother_kinds.so"})
            self.check_bad_plugins()

    def check_programs(self, prefix):
        run = self.silt(prefix / "share" / "silt" / "prm" / "ten_cate_e4.prm", {"Time/End": 0.04})
        self.call(prefix / "bin" / "silt-report", run.directory)
        self.assertTrue((run.directory / "report" / "index.html").exists())
        self.assertFalse((prefix / "include" / "silt" / "flow" / "solver").exists())

    def check_example(self, deck):
        library = self.folder / "outside" / "example" / "libangular_grains.so"
        lines = self.call("outside/example/sweep", deck, f"Plugins={library}").splitlines()
        angular, between, ball = (float(line.split()[2]) for line in lines)
        self.assertTrue(angular < between < ball)
        speed = 0.1
        for _ in range(50):
            speed = 1650 * 9.81e-6 / 18e-3 / (1 + 0.15 * (1000 * speed) ** 0.687)
        self.assertAlmostEqual(ball / speed, 1, delta=0.05)

        run = self.silt(deck, {"Plugins": library})
        self.assertTrue(angular < -run.last["vz"] < between)
        self.assertEqual(self.silt(run.directory / "parameters.prm").last["z"], run.last["z"])
        self.assertIn("set Sphericity = 0.8",
                      self.silt(deck, {"Plugins": library}, options=["--parameters"]).out)

    def check_other_kinds(self, plugins):
        square = box([2, 2], [0, 0], [1, 1])
        couette = self.silt(None, plugins, square, STOKES, {"Mesh/Periodic directions": "x"},
                            under("Boundaries/lid", Ids=3, Type="belt", Speed=3),
                            under("Mesh/Adaptation", Criteria="below", Height=0.5))
        self.assertEqual(couette.flow[0]["cells"], 10)
        self.assertAlmostEqual(couette.flow[0]["mean_ux"], 1.5, delta=1e-6)

        bounce = self.silt(None, plugins, square, under("Time", End=0.5, Step=0.1),
                           {"Method": "dry"}, under("Contact", Model="spring", Rate=1e4),
                           under("Particles/cube", Shape="cube", Side=0.2, Density=5,
                                 Positions=(0.8, 0.8)),
                           under("Particles/disc", Diameter=0.2, Density=1, Positions=(0.3, 0.3),
                                 Velocity=(0, -1)),
                           under("Postprocessors/mass", Unit=0.01))
        self.assertAlmostEqual(bounce.last["vy"], 1, delta=0.002)
        self.assertAlmostEqual(bounce.results["mass/total"], 20 + math.pi, delta=1e-9)

    def check_bad_plugins(self):
        shutil.copy(self.folder / "outside" / "libother_kinds.so", self.folder / "copy.so")
        self.write("text.so", "no library")
        self.write("empty.cc", "int nothing;")
        self.call("c++", "-shared", "-o", "empty.so", "empty.cc")
        for files, cause in (("absent.so", "there is no file"), ("text.so", "cannot load"),
                             ("empty.so", "adds no model"),
                             ("outside/libother_kinds.so, copy.so", "has that name already")):
            self.assert_message(self.silt(None, {"Dimension": 2, "Plugins": files}, status=2),
                                "Plugins", cause)
