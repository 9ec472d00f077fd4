"""The fictitious boundary method, and the deformation of the mesh."""

import re

from support.case import CELLS, Case, under

FICTITIOUS = {"Method": "fictitious boundary"}
DRAG = 5.57953523 / 500


class FictitiousBoundary(Case):
    def test_the_drag_of_2d1(self):
        run = self.silt("schaefer_turek_2d1", FICTITIOUS, {CELLS: 80})
        self.assert_within("2D-1 by fictitious boundary", run.last["fx"], DRAG, 0.01)

    def test_tureks_drum(self):
        for viscosity, end in ((1, 10), (0.1, 60), (0.01, 600), (0.001, 7000)):
            run = self.silt("turek_drum", FICTITIOUS, {
                "Fluid/Kinematic viscosity": viscosity, "Time/End": end, "Time/Step": end / 50})
            self.assert_within(f"drum at {viscosity}", run.last["wz"], 0.01, 1e-3)

    def test_a_settling_disc_by_either_loop_and_on_any_ranks(self):
        heavy = {"Time/End": 0.05, "Particles/disc/Density": 5, CELLS: 16}
        nitsche = self.silt("settling_disc", heavy).last["vy"]
        one = self.silt("settling_disc", heavy, FICTITIOUS).last["vy"]
        self.assert_within("implicit", one, nitsche, 0.03)
        self.assert_within("two ranks", self.silt("settling_disc", heavy, FICTITIOUS,
                                                  ranks=2).last["vy"], one, 1e-3)
        split = self.silt("settling_disc", heavy, FICTITIOUS,
                          {"Coupling/Loop": "explicit", "Time/Step": 0.001})
        self.assert_within("explicit", split.last["vy"], nitsche, 0.03)


class Deformation(Case):
    def test_it_halves_the_error_of_the_drag(self):
        plain = self.silt("schaefer_turek_deformed", under("Mesh/Deformation", Size_ratio=1,
                                                           Width=""), {CELLS: 1})
        run = self.silt("schaefer_turek_deformed")
        self.assertEqual(run.flow[0]["cells"], plain.flow[0]["cells"])
        misfit = float(re.search(r"monitor within (\S+) %", run.out)[1])
        errors = [abs(one.last["fx"] / DRAG - 1) for one in (plain, run)]
        print(f"measured: drag errors {errors[0]:.1%} plain and {errors[1]:.1%} deformed, "
              f"and sizes within {misfit} %")
        self.assertLess(misfit, 10)
        self.assertLess(errors[1], errors[0] / 2)

    def test_it_follows_a_moving_disc_and_resumes(self):
        keys = {"Time/End": 0.1, "Mesh/Global refinements": 1, "Mesh/Deformation/Size ratio": 0.3}
        run = self.silt("settling_disc", keys)
        self.assert_within("deformed", run.last["vy"],
                           self.silt("settling_disc", {"Time/End": 0.1}).last["vy"], 0.01)
        half = self.silt("settling_disc", keys, {"Time/End": 0.05}, ranks=2)
        resumed = self.silt("settling_disc", keys, options=["--resume"], output=half.directory)
        self.assert_within("resumed", resumed.last["vy"], run.last["vy"], 1e-3)
