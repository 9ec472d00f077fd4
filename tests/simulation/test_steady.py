"""Steady runs: the frame of the moving bodies, snapshots, and the solver's robustness."""

from statistics import mean

from support.case import CELLS, Case, box, under
from support.drag import clift

STEADY = {"Time/Scheme": "steady"}
# A disc falls down a channel at Re = 6.
CHANNEL = {**box((4, 40), (-2, 0), (2, 40)), CELLS: 12, "Gravity": (0, -1),
           **under("Fluid", Density=1, Dynamic_viscosity=0.05),
           **under("Particles/a", Diameter=1, Density=1.5, Positions=(0, 15))}
MARCHED = {"Time/End": 40, "Particles/a/Positions": (0, 30)}
# A sphere falls at Ga = 49.
TANK = {**box((3, 3, 10), (-6, -6, 0), (6, 6, 40)), CELLS: 4, "Gravity": (0, 0, -2),
        **under("Fluid", Density=1, Dynamic_viscosity=1 / 49),
        **under("Particles/a", Diameter=1, Density=1.5, Positions=(0, 0, 15))}
TERMINAL = {"Postprocessors/fall/Type": "terminal velocity"}


def iterations(run):
    return sum(row["iterations"] for row in run.flow)


class BodyFrame(Case):
    def steady(self, *keys, **options):
        run = self.silt(None, *keys, STEADY, **options)
        self.assertNotIn("Warning", run.out)
        self.assertEqual(run.results["run/snapshot"], 0)
        return run

    def test_a_disc_falls_as_it_does_in_time(self):
        marched = self.silt(None, CHANNEL, MARCHED).last["vy"]
        run = self.steady(CHANNEL, TERMINAL)
        self.assert_within("a disc at Re = 6, against marching", run.last["vy"], marched, 0.002)
        self.assert_within("its speed", run.results["fall/terminal speed"], 0.3095, 0.005)
        self.assertEqual(run.results["fall/reached"], 1)

    def test_a_sphere_falls_as_it_does_in_time(self):
        marched = self.silt(None, TANK, {"Time/End": 25, "Particles/a/Positions": (0, 0, 35)})
        self.assert_within("a sphere at Ga = 49, against marching", self.steady(TANK).last["vz"],
                           marched.last["vz"], 0.01)

    def test_a_light_disc_rises_as_a_heavy_one_falls(self):
        rising = self.steady(CHANNEL, under("Particles/a", Density=0.5, Positions=(0, 25)))
        self.assertAlmostEqual(rising.last["vy"] / self.steady(CHANNEL).last["vy"], -1, delta=1e-3)

    def test_a_towed_disc_feels_what_a_fixed_one_does_between_moving_walls(self):
        disc = {"Gravity": "", "Fluid/Dynamic viscosity": 0.04}
        fixed = self.steady(CHANNEL, disc, {"Particles/a/Motion": "fixed"},
                            under("Boundaries/all", Ids=(0, 1, 2, 3), Type="velocity",
                                  Velocity=(0, 1)))
        towed = under("Particles/a", Motion="prescribed", Velocity=(0, -1))
        self.assert_within("a towed disc, against a fixed one",
                           self.steady(CHANNEL, disc, towed).last["fy"], fixed.last["fy"], 0.003)
        marched = self.silt(None, CHANNEL, disc, towed, MARCHED, {"Time/End": 18})
        self.assert_within("and in time", marched.last["fy"], fixed.last["fy"], 0.005)

    def test_a_disc_falls_against_a_stream(self):
        stream = {**under("Boundaries/in", Ids=2, Type="velocity",
                          Velocity="0; 0.1 * (1 - x*x / 4)"),
                  **under("Boundaries/out", Ids=3, Type="outflow")}
        self.assert_within("against Poiseuille flow", self.steady(CHANNEL, stream).last["vy"],
                           self.silt(None, CHANNEL, stream, MARCHED).last["vy"], 0.005)

    def test_each_method(self):
        for method, keys, tolerance in (
                ("fictitious boundary", {CELLS: 32}, 0.02), ("force coupling", {}, 0.005),
                ("force coupling", {"Force coupling/Iteration": "penalty"}, 0.005),
                ("lattice boltzmann", {CELLS: 5, **box((4, 20), (-2, 8), (2, 28))}, 0.015)):
            run = self.steady(CHANNEL, {"Method": method}, keys)
            self.assert_within(method, -run.last["vy"], 0.3095, tolerance)

    def test_a_point_particle_leaves_its_wake_behind(self):
        keys = {**box((4, 4, 16), (-4, -4, 0), (4, 4, 32)), CELLS: "", "Method": "point particle",
                "Point particle/Correct own wake": "false", "Fluid/Dynamic viscosity": 0.1,
                "Particles/a/Diameter": 0.9}
        marched = self.silt(None, TANK, keys, {"Time/End": 40, "Particles/a/Positions": (1, 1, 29)})
        # Its speed varies a little with its place in a cell.
        speeds = [self.steady(TANK, keys, {"Particles/a/Positions": (1, 1, z)}).last["vz"]
                  for z in (15, 15.5, 16, 16.5)]
        self.assert_within("a point particle", mean(speeds),
                           mean(row["vz"] for row in marched.particles if row["time"] > 20), 0.01)

    def test_any_ranks_and_units_and_a_periodic_channel(self):
        tight = {"Solver/Tolerance": 1e-9}
        speed = self.steady(CHANNEL, tight).last["vy"]
        self.assertAlmostEqual(self.steady(CHANNEL, tight, ranks=3).last["vy"] / speed, 1,
                               delta=1e-6)
        small = self.steady(CHANNEL, tight, box((4, 40), (-2e-6, 0), (2e-6, 40e-6)), {
            "Gravity": (0, -1e-6), "Fluid/Dynamic viscosity": 0.05e-12,
            "Particles/a/Diameter": 1e-6, "Particles/a/Positions": (0, 15e-6)})
        self.assertAlmostEqual(small.last["vy"] / speed, 1e-6, delta=1e-12)
        periodic = {"Mesh/Periodic directions": "y"}
        self.assertAlmostEqual(
            self.steady(CHANNEL, periodic, {"Particles/a/Positions": (0, 39.75)}).last["vy"]
            / self.steady(CHANNEL, periodic).last["vy"], 1, delta=0.002)

    def test_a_study_and_an_accuracy_target(self):
        study = self.silt(None, CHANNEL, STEADY, TERMINAL, {CELLS: 4},
                          options=["--study", "Mesh/Extra refinements=0,1,2"])
        self.assert_within("a study", float(study.convergence["fall/terminal speed"]["finest"]),
                           0.3095, 0.001)
        run = self.silt(None, CHANNEL, STEADY, TERMINAL, {CELLS: 4},
                        under("Accuracy", Quantity="fall/terminal speed", Tolerance=0.001))
        self.assertEqual(run.results["accuracy/met"], 1)
        self.assert_within("a target", run.results["fall/terminal speed"], 0.3095, 0.001)

    def test_the_study_of_a_deck_draws_the_drag_curve(self):
        run = self.silt("drag_curve", {"Study": "Fluid/Kinematic viscosity = 0.74, 0.12"})
        self.assertEqual(len(run.rows("study.csv")), 2)
        for row in run.rows("study.csv"):
            reynolds = float(row["settling/Reynolds number"])
            self.assert_within(f"Cd at Re = {reynolds:.3g}",
                               float(row["settling/drag coefficient"]), clift(reynolds), 0.03)


class Snapshots(Case):
    def assert_snapshot(self, reason, *keys, **options):
        run = self.silt(None, CHANNEL, STEADY, TERMINAL, {CELLS: 6}, *keys, **options)
        self.assertRegex(run.out, "Warning: this result is only a snapshot.*" + reason)
        self.assertNotIn("Steady state with", run.out)
        self.assertEqual((run.results["run/snapshot"], run.results["fall/reached"]), (1, 0))
        return run

    def test_bodies_in_relative_motion(self):
        for other in ({"Density": 3}, {"Motion": "fixed"}):
            self.assert_snapshot("particle 0 .a. moves relative",
                                 under("Particles/b", Diameter=1, Positions=(0, 25), **other),
                                 ranks=2)

    def test_an_ellipse_that_turns(self):
        self.assert_snapshot("not round, and turns", {
            "Particles/a/Diameter": "", "Particles/a/Shape": "ellipsoid",
            "Particles/a/Semi-axes": (0.8, 0.4), "Particles/a/Rotation": 0.6})

    def test_a_spheroid_may_spin_about_its_axis(self):
        spheroid = {**box((2, 2, 2), (-4, -4, 11), (4, 4, 19)), "Particles/a/Diameter": "",
                    "Particles/a/Semi-axes": (0.5, 0.5, 0.8), "Fluid/Dynamic viscosity": 1,
                    **under("Particles/a", Shape="ellipsoid", Motion="prescribed")}
        for spin, is_snapshot in (((0, 0, 1), 0), ((1, 0, 0), 1)):
            run = self.silt(None, TANK, STEADY, spheroid, {"Particles/a/Angular velocity": spin})
            self.assertEqual(run.results["run/snapshot"], is_snapshot)

    def test_a_wall_ahead_or_just_behind(self):
        self.assert_snapshot("away from a wall .boundary 3.", {"Particles/a/Positions": (0, 38)})
        for method in ("nitsche", "fictitious boundary", "force coupling"):
            run = self.assert_snapshot("toward a wall .boundary 2.", {"Method": method},
                                       {"Particles/a/Positions": (0, 2)})
        self.assert_snapshot("toward a wall", {"Method": method, "Particles/a/Positions": (0, 2)},
                             output=run.directory, options=["--resume"])

    def test_a_small_disc_in_a_stirred_box_moves_with_the_stream(self):
        cavity = {**box((16, 16), (0, 0), (1, 1)), "Gravity": (0, -1e-6),
                  "Fluid/Dynamic viscosity": 0.01,
                  **under("Boundaries/lid", Ids=3, Type="velocity", Velocity="16*(x*(1-x))^2; 0"),
                  **under("Particles/a", Diameter=0.02, Density=1, Positions=(0.7, 0.55))}
        disc = self.assert_snapshot("the stream changes", cavity).last
        empty = {key: value for key, value in (CHANNEL | cavity).items() if "Particles" not in key}
        stream = self.silt(None, empty, STEADY, under("Postprocessors/at", Type="point probe",
                                                      Points=(0.7, 0.55))).results
        for axis in "xy":
            self.assertAlmostEqual(disc["v" + axis], stream["at/velocity " + axis],
                                   delta=0.03 * abs(stream["at/velocity x"]))

    def test_stokes_flow_has_no_frame(self):
        run = self.silt(None, CHANNEL, STEADY, {"Fluid/Equations": "stokes",
                                                "Particles/a/Positions": (0, 2)})
        self.assertNotIn("Warning", run.out)

    def test_a_fall_that_would_be_unstable(self):
        run = self.silt(None, CHANNEL, STEADY, {"Fluid/Dynamic viscosity": 0.008})
        self.assertRegex(run.out, "Warning: particle 0 .* a straight fall is unstable")


class SteadySolver(Case):
    def duct(self, length, dimension=2, viscosity=1, equations="stokes"):
        across = dimension - 1
        inflow = "6*y*(1-y); 0" if dimension == 2 else "36*y*(1-y)*z*(1-z); 0; 0"
        return self.silt(None, box((4 * length, *[4] * across), [0] * dimension,
                                   (length, *[1] * across)), STEADY,
                         under("Fluid", Density=1, Dynamic_viscosity=viscosity,
                               Equations=equations),
                         under("Boundaries/in", Ids=0, Type="velocity", Velocity=inflow),
                         under("Boundaries/out", Ids=1, Type="outflow"),
                         under("Postprocessors/in", Type="flux", Ids=0))

    def test_a_long_channel_has_poiseuilles_pressure(self):
        self.assert_within("65 heights", self.duct(65).results["in/mean pressure"], 780, 1e-6)

    def test_iterations_do_not_grow_with_the_length(self):
        for keys, longest in (((2,), 1000), ((3,), 60), ((2, 0.01, "navier-stokes"), 200),
                              ((3, 0.02, "navier-stokes"), 40)):
            short, long = (iterations(self.duct(length, *keys)) for length in (3, longest))
            print(f"measured: iterations in ducts of 3 and {longest} heights, {keys}: "
                  f"{short:.0f} and {long:.0f}")
            self.assertLessEqual(long, 2 * short)

    def test_a_fixed_sphere_at_a_reynolds_number_of_200(self):
        run = self.silt("fixed_sphere")
        print(f"measured: iterations at Re = 200: {iterations(run):.0f}")
        self.assertLessEqual(iterations(run), 150)
        self.assert_within("drag coefficient", run.last["fx"] / 0.392699, clift(200), 0.015)

    def test_a_failure_says_what_to_change(self):
        fast = {"Fluid/Dynamic viscosity": 1e-3, CELLS: 3, "Solver/Maximum iterations": 200}
        for keys, advice in (({"Solver/Maximum iterations": 3}, "Raise Solver/Maximum iterations"),
                             ({"Solver/Maximum Newton steps": 1}, "Raise Solver/Maximum Newton"),
                             ({"Solver/Tolerance": 1e-15, CELLS: 3}, "Raise Solver/Tolerance"),
                             (fast, "Run it in time"),
                             (fast | {"Fluid/SUPG": "false"}, "Set Fluid/SUPG = true")):
            self.assert_message(self.silt(None, CHANNEL, STEADY, keys, status=1), advice)
