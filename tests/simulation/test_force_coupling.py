"""Force coupling and spectral elements, against exact solutions and the paper's figures."""

import math

from support.case import CELLS, STOKES, Case, box, under

METHOD = {"Method": "force coupling"}
DEGREE = "Fluid/Velocity degree"
DIPOLES = {"Postprocessors/dipoles/Type": "dipoles"}


def sheared(dim, half, cells):
    """Walls at y = ±half that shear the fluid at a rate of one."""
    return {**box([cells] * dim, [-half] * dim, [half] * dim), **STOKES, **METHOD, **DIPOLES,
            "Mesh/Periodic directions": "x" if dim == 2 else "x, z",
            **under("Boundaries/walls", Ids=(2, 3), Type="velocity",
                    Velocity=["y"] + [0] * (dim - 1))}


class SpectralElements(Case):
    def test_the_error_falls_exponentially_and_the_iterations_hardly_grow(self):
        runs = {k: self.silt("exact_spectral", {DEGREE: k}) for k in (2, 4, 6, 8)}
        errors = [run.results["exact/velocity L2 error"] for run in runs.values()]
        iterations = [run.flow[0]["iterations"] for run in runs.values()]
        for degree, error, count in zip(runs, errors, iterations):
            print(f"measured: 2D, degree {degree}: error {error:.2g}, {count:.0f} iterations")
        for coarse, fine in zip(errors, errors[1:]):
            self.assertLess(fine, coarse / 200)
        self.assertLess(errors[-1], 1e-10)
        self.assertLessEqual(max(iterations), 2 * iterations[0])

    def test_three_dimensions_with_hanging_nodes(self):
        exact = ["sin(z) + cos(y)", "sin(x) + cos(z)", "sin(y) + cos(x)"]
        keys = {**box([2] * 3, [0] * 3, [1] * 3), **STOKES, "Fluid/Body force": exact,
                **under("Boundaries/all", Ids=list(range(6)), Type="velocity", Velocity=exact),
                **under("Mesh/Adaptation", Criteria="region", Region="x + y + z < 0.45",
                        Region_cell_size=0.25),
                **under("Postprocessors/exact", Type="error norms", Velocity=exact),
                "Solver/Tolerance": 1e-13}
        low, high = (self.silt(None, keys, {DEGREE: k}) for k in (2, 8))
        for degree, run in ((2, low), (8, high)):
            error, count = run.results["exact/velocity L2 error"], run.flow[0]["iterations"]
            print(f"measured: 3D, degree {degree}: error {error:.2g}, {count:.0f} iterations")
        self.assertGreater(high.flow[0]["cells"], 8)
        self.assertLess(high.results["exact/velocity L2 error"], 1e-10)
        # The pressure's inf-sup constant falls like 1 / k in 3D, and the iterations follow it.
        self.assertLessEqual(high.flow[0]["iterations"], 3.2 * low.flow[0]["iterations"])


class Envelopes(Case):
    def test_the_sphere_between_two_walls(self):
        results = self.silt("liu_sphere").results
        self.assert_within("spin", results["sphere/spin z"], 0.9957, 0.0003)
        self.assert_within("strain rate", abs(results["dipoles/strain rate xy"]), 0.00197, 0.05)

    def test_the_restoring_torque_stops_the_spin_and_reverses_with_the_sign(self):
        quick = {DEGREE: 3, CELLS: 2, "Force coupling/Restoring torque from": 10.55,
                 "Time/Step": 1}
        runs = [self.silt("liu_restoring_torque", quick,
                          {"Particles/sphere/Torque": (0, 0, torque)})
                for torque in ("8 * pi", "-8 * pi")]
        self.assertGreater(runs[0].peak("wz"), 0.95)
        self.assertLess(abs(runs[0].last["wz"]), 0.0075)
        torques = [run.results["dipoles/restoring torque z"] for run in runs]
        self.assert_within("restoring torque", torques[0], -8 * math.pi, 0.02)
        self.assertAlmostEqual(torques[1] / torques[0], -1, delta=1e-8)
        for one, other in zip(*(run.particles for run in runs)):
            self.assertAlmostEqual(one["wz"], -other["wz"], delta=1e-8)

    def test_zick_and_homsy(self):
        diameter = 0.496280393
        run = self.silt("zick_homsy", METHOD, box([4] * 3, [0] * 3, [1] * 3),
                        {"Particles/sphere/Diameter": diameter, CELLS: 3})
        self.assert_within("K", 1 / (3 * math.pi * diameter * run.flow[-1]["mean_ux"]), 2.810, 0.02)
        self.assertAlmostEqual(run.last["fx"], 1, delta=1e-6)

    def test_a_square_array_of_discs(self):
        """Sangani and Acrivos, Int. J. Multiphase Flow 8 (1982) 193."""
        fraction = 0.01
        run = self.silt(None, box([8, 8], [0, 0], [1, 1]), STOKES, METHOD,
                        {"Mesh/Periodic directions": "x, y",
                         "Fluid/Mean pressure gradient": (-1, 0)},
                        under("Particles/disc", Diameter=math.sqrt(4 * fraction / math.pi),
                              Motion="fixed", Positions=(0.02, 0.43)))
        self.assert_within("discs", 4 * math.pi * run.flow[-1]["mean_ux"],
                           -math.log(fraction) / 2 - 0.738 + fraction, 0.01)

    def test_einsteins_stresslet(self):
        run = self.silt(None, sheared(3, 16, 4), under("Particles/ball", Diameter=2, Density=1,
                                                       Positions=(0.1, 0, 0.2)))
        self.assert_within("spin", run.last["wz"], -0.5, 0.002)
        self.assert_within("stresslet", run.results["dipoles/stresslet xy"], 10 * math.pi / 3, 0.05)
        self.assertLess(abs(run.results["dipoles/strain rate xy"]), 1e-6)

    def test_jefferys_spins(self):
        for dim, angle in ((2, 0), (2, math.pi / 2), (3, 0.4)):
            run = self.silt(None, sheared(dim, 32, 4), {DEGREE: 3}, under(
                "Particles/rod", Shape="ellipsoid", Density=1, Positions=[0] * dim,
                Rotation=angle if dim == 2 else (0, 0, angle)),
                {"Particles/rod/Semi-axes": (2, 1, 1)[:dim]})
            self.assert_within(f"Jeffery {dim}D", run.last["wz"],
                               -(4 * math.sin(angle) ** 2 + math.cos(angle) ** 2) / 5, 0.02)

    def test_mobility_and_resistance_agree_by_both_iterations(self):
        keys = {**box([4, 4], [-4, -4], [4, 4]), **STOKES, **METHOD,
                **under("Particles/rod", Shape="ellipsoid", Positions=(1, 0.5), Rotation=0.6),
                "Particles/rod/Semi-axes": (1, 0.5)}
        moved = self.silt(None, keys,
                          under("Particles/rod", Density=1, Force=(1, 2), Torque=3)).last
        given = under("Particles/rod", Motion="prescribed", Velocity=(moved["vx"], moved["vy"]),
                      Angular_velocity=moved["wz"])
        runs = [self.silt(None, keys, given, {"Force coupling/Iteration": iteration})
                for iteration in ("krylov", "penalty")]
        for run in runs:
            for column, load in (("fx", 1), ("fy", 2), ("tz", 3)):
                self.assertAlmostEqual(run.last[column], -load, delta=0.005)
        self.assertLess(runs[0].flow[0]["iterations"], runs[1].flow[0]["iterations"] / 2)

    def test_bad_input(self):
        coarse = ("ten_cate_e1", METHOD)
        self.assert_message(self.silt(*coarse, {CELLS: 0.5}, status=2), "too few",
                            "Velocity degree")
        self.assertIn("too few for its envelope",
                      self.silt(*coarse, {CELLS: 1.5}, options=["--check"]).out)
        self.assert_message(
            self.silt(*coarse, under("Particles/nylon", Shape="box", Diameter="", Sides=[0.01] * 3),
                      status=2), "Shape", "Method = nitsche")
        for key in ("Nitsche/Surface penalty", "Force coupling/Penalty", "Point particle/Depth"):
            self.assertIn("has no effect", self.silt(*coarse, {key: 1}, options=["--check"]).out)
        self.assert_message(
            self.silt("liu_restoring_torque", {DEGREE: 3, CELLS: 2, "Force coupling/Penalty": 2,
                                               "Force coupling/Maximum iterations": 3}, status=1),
            "penalty iteration", "krylov")


class SettlingEnvelopes(Case):
    def test_ten_cate(self):
        for deck, resolved in (("ten_cate_e1", 0.03477), ("ten_cate_e4", 0.12155)):
            self.assert_within(deck, self.silt(deck, METHOD, {CELLS: 3}).peak("vz"), resolved, 0.05)

    def test_ranks_and_restarts_agree_through_a_collision(self):
        keys = {**METHOD, **box([4, 6], [0, 0], [1, 1.5]), "Gravity": (0, -981),
                "Fluid/Density": 1, "Fluid/Kinematic viscosity": 0.1, "Time/Step": 0.01,
                "Time/Adaptive": "false", "Solver/Tolerance": 1e-9,
                **under("Particles/heavy", Diameter=0.25, Density=1.5,
                        Positions="0.5, 0.3; 0.52, 0.6"),
                **under("Particles/bubble", Diameter=0.2, Density=0.01, Positions=(0.2, 0.4))}
        whole = self.silt(None, keys, {"Time/End": 0.2})
        self.assertLess(whole.particle(0)[-1]["y"], 0.14)
        self.assertGreater(whole.particle(0)[-1]["y"], 0.124)
        self.assertGreater(whole.particle(2)[-1]["y"], 1)
        first = self.silt(None, keys, {"Time/End": 0.2}, ranks=3)
        for one, other in zip(whole.at(0.2), first.at(0.2)):
            self.assertAlmostEqual(one["y"], other["y"], delta=1e-4)
