"""Forces in steps of a small part of a cell."""

from math import dist, hypot

from support.case import CELLS, Case, box, under, vector

FLUID = under("Fluid", Density=1, Dynamic_viscosity=0.02)
TOWED = {**box((24, 20), (-1.5, -1.25), (1.5, 1.25)), **FLUID, "Mesh/Adaptation/Criteria": "none",
         **under("Particles/a", Diameter=1, Positions=(0.11, -0.05), Motion="prescribed",
                 Velocity="1 - exp(-100*t); 0")}
# The mesh changes at once, as the wake is found, and again as the disc nears new cells.
SWAYING = {**box((10, 6), (-4, -4.8), (12, 4.8)), CELLS: 10,
           **under("Fluid", Density=1, Dynamic_viscosity=1 / 185, Initial_velocity=(1, 0)),
           **under("Boundaries/in", Ids=(0, 2, 3), Type="velocity", Velocity=(1, 0)),
           **under("Boundaries/out", Ids=1, Type="outflow"),
           **under("Particles/a", Diameter=1, Positions=(0, 0.015), Motion="prescribed",
                   Velocity="0; 0.25*cos(1.25*t)"), "Time/End": 0.06}


class SmoothForces(Case):
    def assert_smooth(self, label, run, first_step=20, remeshes=True):
        """No force is 2 % off the mean of its neighbours, once the sudden start has faded."""
        forces = [vector(row, "f") for row in run.particles[first_step:]]
        worst = max(dist(now, [(a + b) / 2 for a, b in zip(before, after)]) / hypot(*now)
                    for before, now, after in zip(forces, forces[1:], forces[2:]))
        print(f"measured: largest kink in the force, {label}: {100 * worst:.2f} %")
        self.assertLess(worst, 0.02)
        self.assertEqual(len({row["cells"] for row in run.flow[first_step:]}) > 1, remeshes)

    def test_on_a_fixed_mesh_in_steps_of_a_thousandth_of_a_cell(self):
        run = self.silt(None, TOWED, under("Time", End=0.08, Step=0.000125))
        self.assertGreater(len({row["unknowns"] for row in run.flow}), 3)
        self.assert_smooth("fixed mesh", run, remeshes=False)

    def test_the_force_has_a_limit_for_short_steps(self):
        forces = [self.silt(None, TOWED, under("Time", End=0.08, Step=step)).last["fx"]
                  for step in (0.001, 0.00025)]
        self.assertAlmostEqual(forces[0] / forces[1], 1, delta=0.01)

    def test_across_a_remesh(self):
        free = under("Particles/a", Motion="free", Density=3, Velocity=(0, 0.25))
        for label, keys, ranks in (
                ("a thousandth of a cell", {"Time/Step": 0.0001}, 1), ("two ranks", {}, 2),
                ("newmark", {"Time/Scheme": "newmark"}, 1), ("a free disc", free, 1),
                ("explicit", free | {"Particles/a/Density": 8, "Coupling/Loop": "explicit"}, 1)):
            self.assert_smooth(label, self.silt(None, SWAYING, {"Time/Step": 0.0005}, keys,
                                                ranks=ranks))

    def test_a_sphere_across_a_remesh(self):
        self.assert_smooth("a sphere", self.silt(
            None, box((3, 3, 3), (-3, -3, -3), (3, 3, 3)), FLUID, {CELLS: 4},
            under("Particles/a", Diameter=1, Positions=(0.02, 0.03, 0.228), Motion="prescribed",
                  Velocity=(0, 0, 1)), under("Time", End=0.025, Step=0.0005)), first_step=12)

    def test_an_envelope_that_reaches_new_cells(self):
        self.assert_smooth("force coupling", self.silt(
            None, TOWED, box((24, 24), (-3, -3), (3, 3)), {"Method": "force coupling"},
            under("Time", End=0.15, Step=0.0005)), remeshes=False)

    def test_a_resumed_run_keeps_the_projected_history(self):
        keys = SWAYING | {"Time/Step": 0.0005}
        whole = self.silt(None, keys)
        flow = whole.flow
        remesh = next(b for a, b in zip(flow[20:], flow[21:]) if a["cells"] != b["cells"])
        half = self.silt(None, keys, {"Time/End": remesh["time"]})
        resumed = self.silt(None, keys, output=half.directory, options=["--resume"])
        for a, b in zip(whole.particles[1:], resumed.particles[1:], strict=True):
            self.assertAlmostEqual(a["fx"] / b["fx"], 1, delta=1e-3)
