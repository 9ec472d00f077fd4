"""The cells and the steps that Silt chooses, and its warnings where a deck cannot be right."""

import re
from math import exp, pi

from support.case import CELLS, Case, box, under

AUTO = {CELLS: "auto"}
# A disc is pushed by a force, of which the estimate of its speed knows nothing.
PUSHED = {**box((4, 24), (-8, 0), (8, 96)), **under("Fluid", Density=1, Dynamic_viscosity=0.01),
          **under("Particles/a", Diameter=1, Density=1, Positions=(0, 10), Force=(0, 1.5)),
          "Time/End": 5}
PERIODIC = {**box((4, 4), (0, 0), (5, 5)), "Mesh/Periodic directions": "x, y", "Gravity": (0, -1),
            **under("Fluid", Density=1, Dynamic_viscosity=1), "Time/End": 40,
            **under("Particles/a", Diameter=1, Density=2, Positions=(2.5, 2.5)),
            "Postprocessors/fall/Type": "terminal velocity", "Postprocessors/fall/Distance": 0.1}


class ChosenCells(Case):
    def test_a_sphere_in_creeping_flow(self):
        # Faxén's series for the axis of a square duct begins with 1 - 1.903 a / width.
        run = self.silt(None, box((3, 3, 6), (-15, -15, -30), (15, 15, 30)), AUTO,
                        {"Gravity": (0, 0, -1), "Time/End": 400, "Output/Field interval": 400},
                        under("Fluid", Density=1, Dynamic_viscosity=2.357),
                        under("Particles/a", Diameter=1, Density=2, Positions=(0, 0, 7)))
        self.assertRegex(run.out, 'auto chose [0-9.]+ for "a", at a Reynolds number of about 0.0')
        self.assertNotIn("Warning", run.out)
        self.assert_within("a sphere at Re = 0.01", -run.last["vz"],
                           (1 - 1.903 / 30) / (18 * 2.357), 0.01)

    def test_ten_cate_with_nothing_given(self):
        run = self.silt("ten_cate_e4", AUTO, {"Time/Step": ""})
        self.assert_within("E4 with auto", run.peak("vz"), 0.12224, 0.01)

    def test_each_group_has_its_own(self):
        run = self.silt(None, PUSHED, AUTO, {"Gravity": (0, -10), "Particles/a/Density": 3},
                        under("Particles/b", Diameter=0.1, Density=1.01, Positions=(3, 50)),
                        options=["--check"])
        fast, slow = map(float, re.findall(r"auto chose ([0-9.]+)", run.out))
        self.assertGreater(fast, 3 * slow)

    def test_they_follow_a_flow_that_was_not_expected_also_when_resumed(self):
        run = self.silt(None, PUSHED, AUTO)
        self.assertIn("auto now chose", run.out)
        self.assert_within("a pushed disc", run.last["vy"],
                           self.silt(None, PUSHED, {CELLS: 32}).last["vy"], 0.01)
        longer = self.silt(None, PUSHED, AUTO, {"Time/End": 5.2}, output=run.directory,
                           options=["--resume"], ranks=2)
        self.assertLessEqual(longer.results["run/smallest cell"], 1 / 8)

    def test_a_given_number_that_the_flow_outgrows(self):
        self.assertNotIn("Warning", self.silt(None, PUSHED, {CELLS: 2}, options=["--check"]).out)
        out = self.silt(None, PUSHED, {CELLS: 2}).out
        self.assertEqual(len(re.findall("Warning: .* too few .* that the run has reached", out)), 1)

    def test_other_methods_refuse(self):
        for method in ("fictitious boundary", "force coupling", "lattice boltzmann"):
            self.assert_message(self.silt(None, PUSHED, AUTO, {"Method": method}, status=2),
                                "Cells per diameter", "Give a number")
        self.assert_message(self.silt(None, PUSHED, {CELLS: "atuo"}, status=2), "not a number")


class ChosenSteps(Case):
    def test_they_follow_a_wall_that_swings_fast(self):
        # Stokes' second problem: the swing falls by 1/e over the root of 2 nu / omega.
        run = self.silt(None, box((1, 32), (0, 0), (0.05, 1.6)), {"Mesh/Periodic directions": "x"},
                        under("Fluid", Density=1, Dynamic_viscosity=0.04 * pi), {"Time/End": 40},
                        under("Boundaries/wall", Ids=2, Type="velocity",
                              Velocity="sin(2*pi*t); 0"),
                        under("Postprocessors/at", Type="point probe", Points=(0.02, 0.2)))
        swing = max(row["at/velocity x"] for row in run.table("quantities.csv") if row["time"] > 30)
        self.assert_within("Stokes' layer", swing, exp(-1), 0.01)

    def test_they_grow_when_the_flow_has_settled(self):
        run = self.silt("turek_drum", {"Time/Step": "", "Time/End": 1000})
        self.assert_within("drum", run.last["wz"], 0.01, 1e-3)
        self.assertLess(len(run.flow), 200)

    def test_each_method_and_a_refinement(self):
        for keys, tolerance in (({}, 0.005), ({"Time/Scheme": "newmark"}, 0.005),
                                ({"Time/Extra refinements": 1}, 0.005),
                                ({"Method": "lattice boltzmann"}, 0.015),
                                ({"Method": "force coupling"}, 0.05)):
            run = self.silt("settling_disc", {"Time/Step": ""}, keys)
            self.assert_within(f"disc, {keys}", run.peak("vy"), 5.59, tolerance)
        dry = self.silt(None, PUSHED, {"Method": "dry"})
        self.assertAlmostEqual(dry.last["vy"], 5 * 1.5 * 4 / pi, delta=1e-6)

    def test_steps_that_do_not_adapt_need_a_size(self):
        self.assert_message(self.silt(None, PUSHED, {"Time/Adaptive": "false"}, status=2),
                            "need Time/Step")


class PeriodicWeight(Case):
    def test_the_warning_tells_what_would_carry_it(self):
        run = self.silt(None, PERIODIC)
        self.assertNotRegex(run.out, "terminal speed =")
        self.assertEqual((run.results["fall/terminal speed"], run.results["fall/reached"]), (0, 0))
        gradient = re.search("Warning: .*Mean pressure gradient: nothing carries .* to (.*)",
                             run.out)[1]
        held = self.silt(None, PERIODIC, {"Fluid/Mean pressure gradient": gradient})
        self.assertNotIn("Warning", held.out)
        self.assertEqual(held.results["fall/reached"], 1)
        slips = [abs(one.last["vy"] - one.flow[-1]["mean_uy"]) for one in (run, held)]
        self.assertAlmostEqual(slips[0] / slips[1], 1, delta=0.05)

    def test_slip_walls_and_other_methods(self):
        slip = {"Mesh/Periodic directions": "y", **under("Boundaries/s", Ids=(0, 1), Type="slip")}
        points = {"Method": "point particle", "Particles/a/Diameter": 0.3}
        for keys in (slip, points, {"Method": "force coupling"}, {"Method": "lattice boltzmann"}):
            self.assertIn("nothing carries", self.silt(None, PERIODIC, keys,
                                                       options=["--check"]).out)
        self.assert_message(self.silt(None, PERIODIC, slip, {"Time/Scheme": "steady"}, status=2),
                            "nothing carries")

    def test_a_wall_or_a_fixed_particle_carries_it(self):
        for keys in ({"Mesh/Periodic directions": "y"}, {"Particles/a/Density": 1},
                     under("Particles/b", Diameter=1, Motion="fixed", Positions=(1, 1))):
            self.assertNotIn("Warning", self.silt(None, PERIODIC, keys, options=["--check"]).out)
