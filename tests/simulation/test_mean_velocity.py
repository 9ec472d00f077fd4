"""Fluid/Mean velocity: a mean pressure gradient that holds the flow rate."""

import math

from support.case import CELLS, STOKES, Case, box, under

CHANNEL = {**box((3, 4), (0, 0), (2, 1)), "Mesh/Periodic directions": "x",
           **under("Fluid", Density=2, Dynamic_viscosity=0.3, Mean_velocity=(1.5, 0))}
HELD = "Fluid/Mean velocity"


def falling(dim, **more):
    """One particle in a periodic box."""
    return {**box([4] * dim, [0] * dim, [4] * dim),
            "Mesh/Periodic directions": "x,y,z"[:2 * dim - 1],
            "Gravity": [0] * (dim - 1) + [-1], CELLS: 4, HELD: [0] * dim,
            **under("Fluid", Density=1, Dynamic_viscosity=0.5),
            **under("Particles/a", Diameter=1, Density=2, Positions=[2.1] * dim, **more)}


class MeanVelocity(Case):
    def test_a_channel_needs_poiseuilles_gradient(self):
        for keys in ({"Time/Scheme": "steady"}, under("Time", End=6, Step=0.1),
                     under("Time", End=6, Step=0.1, Scheme="newmark")):
            run = self.silt(None, CHANNEL, keys)
            self.assertEqual(list(run.flow[0])[-3:], ["gradient_x", "gradient_y", "gradient_z"])
            self.assert_within("gradient", run.flow[-1]["gradient_x"], -12 * 0.3 * 1.5, 1e-4)
            for row in run.flow:
                self.assertAlmostEqual(row["mean_ux"], 1.5, places=6)

    def test_a_duct_at_a_high_cell_peclet_number(self):
        run = self.silt(None, box((2, 6, 6), (0, 0, 0), (1, 1, 1)), {
            "Mesh/Periodic directions": "x", "Time/Scheme": "steady"},
            under("Fluid", Density=1, Dynamic_viscosity=0.005, Mean_velocity=(1, 0, 0)), ranks=2)
        self.assert_within("gradient", run.flow[-1]["gradient_x"], -28.454 * 0.005, 0.002)

    def test_a_changing_mean_takes_the_gradient_that_accelerates_the_fluid(self):
        run = self.silt(None, CHANNEL, under("Time", End=1, Step=0.02), {
            HELD: "sin(t); 1 - cos(t)", "Mesh/Periodic directions": "x, y"})
        self.assert_within("x", run.flow[-1]["gradient_x"], -2 * math.cos(1), 3e-4)
        self.assert_within("y", run.flow[-1]["gradient_y"], -2 * math.sin(1), 3e-4)

    def test_a_sphere_settles_at_zero_flux_as_hasimoto_found(self):
        fraction = math.pi / 6 / 64
        speed = (1 - 1.7601 * fraction ** (1 / 3) + fraction - 1.5593 * fraction ** 2) / 18
        for method, tolerance in (("nitsche", 0.005), ("force coupling", 0.01)):
            run = self.silt(None, falling(3), STOKES, {"Method": method})
            self.assert_within(f"{method}: speed", -run.last["vz"], speed, tolerance)
            self.assert_within("gradient", run.flow[-1]["gradient_z"], -fraction, 0.002)

    def test_steady_and_marched_runs_agree_with_inertia(self):
        thin = {"Fluid/Dynamic viscosity": 0.15}
        marched = self.silt(None, falling(2), thin, under("Time", End=25, Step=0.25))
        steady = self.silt(None, falling(2), thin, {"Time/Scheme": "steady"})
        self.assert_within("speed", steady.last["vy"], marched.last["vy"], 0.01)

    def test_each_method_holds_it_while_the_gradient_comes_to_carry_the_weight(self):
        fines = under("Particles/a", Diameter=0.1, Density=101)
        for method, keys, ranks in (("nitsche", {}, 3), ("fictitious boundary", {CELLS: 12}, 1),
                                    ("force coupling", {}, 2), ("point particle", fines, 1)):
            run = self.silt(None, falling(2), keys, under("Time", End=12, Step=0.25),
                            {"Method": method}, ranks=ranks)
            self.assertLess(max(abs(row["mean_uy"]) for row in run.flow), 2e-3 * run.peak("vy"))
            if method != "point particle":
                self.assert_within(method, run.flow[-1]["gradient_y"], -math.pi / 64, 0.03)

    def test_a_resumed_run_goes_on_alike(self):
        brief = under("Time", End=1, Step=0.1, Adaptive="false")
        unbroken = self.silt(None, falling(2), brief)
        first = self.silt(None, falling(2), brief, {"Time/End": 0.5})
        resumed = self.silt(None, falling(2), brief, options=["--resume"], output=first.directory)
        self.assertEqual(len(resumed.flow), 10)
        self.assert_within("gradient", resumed.flow[-1]["gradient_y"],
                           unbroken.flow[-1]["gradient_y"], 1e-5)

    def test_what_it_cannot_hold_is_refused(self):
        for keys, cause in (({HELD: (1, 1)}, "not periodic in y"),
                            ({"Mesh/Periodic directions": ""}, "needs Mesh/Periodic directions"),
                            ({"Fluid/Mean pressure gradient": (1, 0)}, "each decides the other"),
                            ({"Method": "lattice boltzmann"}, "lattice cannot hold it")):
            self.assert_message(self.silt(None, CHANNEL, {"Time/End": 1}, keys, status=2),
                                HELD, cause)
