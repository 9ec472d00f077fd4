"""The lattice Boltzmann method, against exact solutions, published values and Nitsche's method."""

import math
import shutil

from support.case import CELLS, Case, box, under

METHOD = {"Method": "lattice boltzmann"}
COLLISION = "Lattice Boltzmann/Collision"
SPACING = "Lattice Boltzmann/Spacing"
EXPLICIT = {"Lattice Boltzmann/Forces": "explicit"}
ERROR = "exact/velocity L2 error"


def channel(viscosity=0.1):
    return {**METHOD, **box([2, 1], [0, 0], [2, 1]), "Fluid/Density": 1,
            "Fluid/Kinematic viscosity": viscosity}


class LatticeFlows(Case):
    def assert_second_order(self, label, runs):
        coarse, fine = (run.results[ERROR] for run in runs)
        order = math.log2(coarse / fine)
        print(f"measured: {label}: errors {coarse:.2g} and {fine:.2g}, order {order:.2f}")
        self.assertGreater(order, 1.85)

    def test_poiseuille(self):
        profile = ("y * (1 - y)", 0)
        keys = {**channel(), "Time/Scheme": "steady", "Lattice Boltzmann/Steady tolerance": 1e-8,
                **under("Postprocessors/exact", Type="error norms", Velocity=profile)}
        periodic = {"Mesh/Periodic directions": "x", "Fluid/Mean pressure gradient": (-0.2, 0)}
        self.assert_second_order("Poiseuille", [self.silt(None, keys, periodic, {SPACING: 1 / n})
                                                for n in (16, 32)])
        # The corners of an outlet converge more slowly.
        run = self.silt(None, keys, under("Boundaries/out", Ids=1, Type="outflow"),
                        {SPACING: 1 / 32},
                        under("Boundaries/in", Ids=0, Type="velocity", Velocity=profile))
        self.assertLess(run.results["exact/velocity maximum error"], 0.001 * 0.25)

    def test_taylor_and_green(self):
        for collision in ("bgk", "entropic"):
            self.assert_second_order(f"Taylor-Green, {collision}", [
                self.silt("taylor_green", {COLLISION: collision, "Mesh/Global refinements": n})
                for n in (4, 5)])

    def test_the_entropic_collision_outlasts_bgk(self):
        self.assert_message(self.silt("double_shear_layer", {COLLISION: "bgk"}, status=1),
                            "blown up", "entropic")
        rows = self.silt("double_shear_layer").table("quantities.csv")
        self.assertEqual(rows[-1]["time"], 2)
        self.assertTrue(0.9 < rows[-1]["energy/total"] / rows[0]["energy/total"] < 1)

    def test_schaefer_and_turek(self):
        run = self.silt("schaefer_turek_2d1", METHOD, {SPACING: 0.005})
        self.assert_within("2D-1 drag", 500 * run.last["fx"], 5.57953523, 0.02)
        self.assertRegex(run.out, r"tau 0\.\d+, Mach number 0\.\d+")

    def test_bad_input(self):
        self.assert_message(self.silt("ten_cate_e4", METHOD, status=2), "Method", "Dimension = 2")
        self.assert_message(self.silt("turek_drum", METHOD, status=2), "box", "Method = nitsche")
        self.assert_message(self.silt("taylor_green", {"Lattice Boltzmann/Mach number": 0.5},
                                      status=2), "Mach number", "0.3 or less")
        self.assert_message(
            self.silt("taylor_green", {"Lattice Boltzmann/Speed": 0.01, "Time/Adaptive": "false",
                                       "Fluid/Kinematic viscosity": 0.005}, status=1),
            "Lattice Boltzmann/Speed")
        self.assert_message(self.silt("falling_ellipse", METHOD, EXPLICIT, status=2), "sphere")
        for key in ("Solver/Maximum iterations", "Nitsche/Surface penalty",
                    "Lattice Boltzmann/Lift coefficient"):
            self.assertIn("has no effect",
                          self.silt("taylor_green", {key: 3}, options=["--check"]).out)


class LatticeParticles(Case):
    def test_the_settling_disc_agrees_with_nitsche(self):
        nitsche, lattice = (self.silt("settling_disc", method) for method in ({}, METHOD))
        self.assert_within("peak speed", lattice.peak("vy"), nitsche.peak("vy"), 0.03)
        self.assert_within("fall", 4 - lattice.last["y"], 4 - nitsche.last["y"], 0.03)

    def test_momentum_is_exchanged_without_loss(self):
        run = self.silt(None, channel(0.02), {
            "Mesh/Periodic directions": "x, y", CELLS: 8, "Time/End": 6, "Time/Step": 1},
            under("Particles/disc", Diameter=0.4, Density=3, Positions=(1.9, 0.5), Velocity=(1, 0)))
        area = math.pi * 0.2 ** 2
        self.assert_within("momentum", 2 * run.flow[-1]["mean_ux"] + 2 * area * run.last["vx"],
                           3 * area, 0.01)

    def test_explicit_forces_give_the_laws_terminal_speed_and_lift(self):
        keys = {**channel(), **EXPLICIT, SPACING: 0.05, "Lattice Boltzmann/Drag coefficient": 0.5}
        falling = self.silt(None, keys, {"Gravity": (0, -1), "Time/End": 2, "Time/Step": 0.5},
                            under("Particles/grain", Diameter=0.01, Density=3, Positions=(1, 0.9)))
        self.assert_within("terminal speed", -falling.last["vy"], math.sqrt(0.08 / 1.5), 0.001)
        self.assertEqual(falling.flow[-1]["mean_uy"], 0)

        held = self.silt(None, keys, {"Mesh/Periodic directions": "x", "Time/Scheme": "steady"},
                         under("Boundaries/lid", Ids=3, Type="velocity", Velocity=(1, 0)),
                         under("Particles/grain", Diameter=0.1, Motion="fixed", Positions=(0, 0.4)))
        pressure_area = math.pi * 0.05 ** 2 / 2
        self.assert_within("drag", held.last["fx"], 0.5 * pressure_area * 0.4 ** 2, 0.001)
        self.assert_within("lift", held.last["fy"], 0.2 * pressure_area * (0.45 ** 2 - 0.35 ** 2),
                           0.001)

    def test_a_bubble_outruns_an_accelerating_fluid_by_its_added_mass(self):
        run = self.silt(None, channel(1e-9), EXPLICIT, {
            SPACING: 0.1, "Mesh/Periodic directions": "x, y", "Lattice Boltzmann/Speed": 10,
            "Fluid/Mean pressure gradient": (-1, 0), "Lattice Boltzmann/Force law": "dolansky",
            "Lattice Boltzmann/Drag coefficient": 1e-9, "Time/End": 0.5, "Time/Step": 0.1},
            under("Particles/bubble", Diameter=0.1, Density=0.1, Positions=(1, 0.5)))
        self.assert_within("bubble", run.last["vx"], 0.5 * 1.5 / 0.6, 0.01)

    def test_sand_hops_along_the_conduit_under_both_force_models(self):
        # The four fine grains do not hop when they are resolved: see the manual's limits.
        for forces, first_to_hop, least_hop in (({}, 4, 0.02), (EXPLICIT, 0, 0.4)):
            run = self.silt("dolansky_conduit", forces, {CELLS: 3, "Time/End": 0.8})
            for number in range(10):
                path = run.particle(number)
                heights = [row["y"] / row["diameter"] - 0.5 for row in path]
                landing = next(n for n, height in enumerate(heights)
                               if height < min(0.1, heights[n + 1]))
                self.assertGreater(min(heights), -0.02)
                if number >= first_to_hop:
                    self.assertGreater(max(heights[landing:]), heights[landing] + least_hop)
                self.assertTrue(0.02 < path[-1]["x"] - path[0]["x"] < 0.3 * 0.8)


class LatticeRanks(Case):
    def test_ranks_and_restarts_agree(self):
        for forces in ({}, EXPLICIT):
            keys = {**METHOD, **forces, CELLS: 4, "Particles/disc/Positions": "0.9, 3.2; 1.2, 4.1",
                    "Time/End": 0.2, "Time/Step": 0.02, "Output/Checkpoint interval": 0.1,
                    "Output/Checkpoints kept": 9}
            whole = self.silt("settling_disc", keys)
            expected = whole.at(0.2)
            self.assertLess(expected[0]["y"], 3)
            for ranks in (1, 3):
                shutil.rmtree(max((whole.directory / "checkpoints").iterdir(),
                                  key=lambda folder: int(folder.name.split("-")[1])))
                resumed = self.silt("settling_disc", keys, output=whole.directory,
                                    options=["--resume"], ranks=ranks)
                self.assertIn("at t = 0.1\n", resumed.out)
                for one, other in zip(expected, resumed.at(0.2), strict=True):
                    self.assertAlmostEqual(one["vy"], other["vy"], delta=0 if ranks == 1 else 1e-8)
