"""Keys that few decks need, each against what the manual says that it does."""

import math
import re
import subprocess

from simulation.test_point_particles import LAW, grain
from simulation.test_shapes import ball, binary_stl, dry
from support.case import CELLS, STOKES, Case, arrays, box, under

ERROR = "exact/velocity L2 error"
PUSH = {"Particles/body/Force": (1, 0, 0), "Time/End": 0.01, "Time/Step": 0.01}
COUETTE = {**box((1, 1), (0, 0), (1, 1)), "Fluid/Density": 1, "Fluid/Dynamic viscosity": 1,
           **under("Boundaries/all", Ids=(0, 1, 2, 3), Type="velocity", Velocity="y, 0")}


def beta(a, b):
    return math.gamma(a) * math.gamma(b) / math.gamma(a + b)


class RareKeys(Case):
    def mass(self, *changes, **keys):
        return 0.01 / self.silt(None, dry(3, Positions=(0, 0, 2), **keys), PUSH,
                                *changes).last["vx"]

    def test_the_scale_of_an_stl_file(self):
        (self.folder / "ball.stl").write_bytes(binary_stl(ball(48)))
        self.assert_within("mass", self.mass(Shape="stl", Surface_file="ball.stl", Scale=2),
                           math.pi / 6 * 8, 0.003)

    def test_the_exponent_along_z(self):
        for across, along in ((2, 6), (6, 2)):
            a, b = 2 / along, 2 / across
            self.assert_within("mass", self.mass(
                {"Particles/body/Semi-axes": (1, 1, 1)}, Shape="superquadric", Exponent=across,
                Exponent_along_z=along), 2 * a * b * beta(a / 2 + 1, a) * beta(b / 2, b / 2), 0.003)

    def test_a_spring_swings_to_twice_its_angle(self):
        half_period = math.pi * math.sqrt(math.pi / 32)
        run = self.silt(None, dry(2, Diameter=1, Positions=(0, 2), Motion="pinned",
                                  Spring_stiffness=1, Spring_angle=0.3),
                        {"Time/End": half_period, "Time/Step": half_period / 4})
        self.assert_within("angle", 2 * math.asin(run.last["qz"]), 0.6, 1e-3)

    def test_the_softnesses_of_the_repulsion(self):
        """The work of the force takes up the energy of two discs that meet head on."""
        reach, outer, inner, depth = 0.01, 1e-4, 1e-3, 0.005
        work = reach ** 3 / (3 * outer) + reach ** 2 * depth / outer + depth ** 2 / (2 * inner)
        speed = math.sqrt(2 * work / (math.pi / 8))
        run = self.silt(None, dry(2, Diameter=1, Positions=(-1.02, 2), Velocity=(speed, 0)),
                        under("Particles/other", Diameter=1, Density=1, Positions=(0, 2)),
                        under("Contact", Model="repulsion", Range=reach, Softness=outer,
                              Overlap_softness=inner, Roughness=1e-6),
                        {"Time/End": 0.15, "Time/Step": 0.001})
        closest = min(b["x"] - a["x"] for a, b in zip(run.particle(0), run.particle(1)))
        self.assert_within("overlap", 1 - closest, depth, 0.02)

    def test_theta_damps_in_proportion_to_its_excess(self):
        losses = [1 - self.silt(None, dry(2, Diameter=1, Positions=(0, 0.6), Velocity=(0, -1)),
                                under("Contact", Integration="implicit", Theta=theta, Restitution=1,
                                      Model="linear", Stiffness=1e4, Substep=1e-4),
                                {"Time/End": 0.2, "Time/Step": 0.1}).last["vy"]
                  for theta in (0.5, 0.75, 1)]
        self.assertLess(abs(losses[0]), 1e-3)
        # An oscillator loses (theta - 1/2) omega h of its amplitude in each radian.
        for loss, excess in zip(losses[1:], (0.25, 0.5)):
            self.assert_within("loss", loss, excess * math.pi * math.sqrt(4e4 / math.pi) * 1e-4,
                               0.1)

    def test_the_added_mass_of_a_point_particle(self):
        for coefficient in (0, 2):
            run = self.silt(None, grain(1e-2, 5, 2), {LAW: "dolansky"},
                            under("Point particle", Added_mass_coefficient=coefficient),
                            {"Point particle/Two-way coupling": "false", "Time/End": 1e-3,
                             "Time/Step": 5e-4})
            self.assert_within("speed", run.last["vz"], -9.81e-3 * 1.5 / (2.5 + coefficient), 0.005)

    def test_the_smallest_void_fraction(self):
        keys = {**grain(1e-3, 3, 2), "Particles/grain/Positions": "", "Time/End": 1e-4,
                "Time/Step": 1e-4, **under("Particles/grain", Spacing=1.1e-3, Motion="fixed")}
        least = []
        for floor in (0.25, 0.9):
            run = self.silt(None, keys, under("Point particle", Smallest_void_fraction=floor))
            least.append(min(min(arrays(file).get("void_fraction", [1]))
                             for file in run.directory.rglob("*.vtu")))
        self.assertLess(least[0], 0.7)
        self.assertAlmostEqual(least[1], 0.9, places=6)

    def test_the_relaxation_time_sets_the_lattice_step(self):
        for tau in (0.6, 1.1):
            run = self.silt(None, COUETTE, {"Method": "lattice boltzmann", "Time/End": 0.1,
                                            "Time/Step": 0.1},
                            under("Lattice Boltzmann", Spacing=0.05, Relaxation_time=tau))
            self.assert_within("steps", run.flow[-1]["iterations"],
                               0.1 / ((tau - 0.5) / 3 * 0.05 ** 2), 0.01)

    def test_the_vorticity_criterion(self):
        """Speed and vorticity are one, so cells are halved until they are below the tolerance."""
        for tolerance, refinements, cells in ((0.2, 5, 64), (0.1, 5, 256), (0.1, 2, 16)):
            run = self.silt(None, COUETTE, STOKES, {"Mesh/Global refinements": 1},
                            under("Mesh/Adaptation", Criteria="vorticity", Cycles=6,
                                  Refined_share=1, Vorticity_tolerance=tolerance,
                                  Vorticity_refinements=refinements))
            self.assertEqual(run.flow[-1]["cells"], cells)

    def test_a_larger_share_refines_more_cells(self):
        cells = [self.silt("schaefer_turek_adaptive", under(
            "Mesh/Adaptation", Cycles=2, Refined_share=share)).flow[-1]["cells"]
            for share in (0.3, 0.95)]
        self.assertGreater(cells[1], 1.2 * cells[0])

    def test_penalties_help_the_solver_and_too_much_costs_accuracy(self):
        weak, usual, strong = (
            self.silt("exact_vortex", {"Method": "fictitious boundary"},
                      under("Fictitious boundary", Pressure_penalty=penalty))
            for penalty in (1e-8, 0.1, 10))
        self.assertLess(usual.flow[0]["iterations"], weak.flow[0]["iterations"] / 2)
        self.assertLess(weak.results[ERROR], usual.results[ERROR])
        self.assertLess(usual.results[ERROR], strong.results[ERROR])
        error = self.silt("exact_vortex").results[ERROR]
        for key in ("Nitsche/Velocity ghost penalty", "Nitsche/Pressure ghost penalty"):
            self.assertGreater(self.silt("exact_vortex", {key: 10}).results[ERROR], 10 * error)

    def test_grad_div_keeps_a_gradient_force_out_of_the_velocity(self):
        stream = {**COUETTE, "Boundaries/all/Velocity": "1, 0", "Fluid/Dynamic viscosity": 1e-3,
                  "Fluid/Initial velocity": "1, 0", "Fluid/Body force": "0, sin(6 * y)",
                  "Mesh/Global refinements": 2, "Time/End": 1, "Time/Step": 0.1,
                  **under("Postprocessors/exact", Type="error norms", Velocity="1, 0")}
        without, strong = (self.silt(None, stream, {"Fluid/Grad-div": factor}).results[ERROR]
                           for factor in (0, 10))
        self.assertLess(strong, without / 5)

    def test_a_higher_mapping_degree_follows_a_curved_wall_more_closely(self):
        errors = []
        for degree in (1, 2, 4):
            run = self.silt(None, STOKES, {"Dimension": 2},
                            under("Mesh", Generator="hyper_cube", Arguments="-1 : 1 : false",
                                  Global_refinements=1, Mapping_degree=degree),
                            under("Mesh/Curved walls/rim", Ids=0, Manifold="circle"),
                            options=["--check"])
            length = float(re.search(r"(\S+)  wall", run.out)[1])
            errors.append(abs(length / (2 * math.pi * math.sqrt(2)) - 1))
        self.assertAlmostEqual(errors[0], 1 - 8 / math.pi * math.sin(math.pi / 8), places=5)
        self.assertTrue(errors[2] < errors[1] / 20 < errors[0] / 400, errors)

    def test_wake_refinements_bound_the_wake(self):
        none, few, many = (self.silt("settling_disc", {"Time/End": 0.1}, under(
            "Mesh/Adaptation", Wake_tolerance=0.002, Wake_refinements=levels)).flow[-1]["cells"]
            for levels in (0, 4, 5))
        self.assertTrue(none < few < many, (none, few, many))

    def test_the_accuracy_search_ends_after_its_runs(self):
        run = self.silt("schaefer_turek_2d1", {CELLS: 4}, under(
            "Accuracy", Quantity="force x", Tolerance=1e-9, Maximum_runs=3))
        self.assertIn("the limit of 3 runs stopped", run.out)
        self.assertEqual(run.out.count("== Extra refinements"), 3)

    def test_checkpoints_by_wall_time_in_a_named_directory(self):
        for seconds, count in ((1e-9, 5), (1e3, 2)):
            folder = self.folder / str(count)
            deck = self.write("deck.prm", f"subsection Output\nset Directory = {folder}\nend")
            command = self.command(deck, "", [
                dry(2, Diameter=1, Insertion="lattice", Spacing=2), {"Time/End": 4, "Time/Step": 1},
                under("Output", Checkpoint_wall_time=seconds, Checkpoints_kept=9)])
            subprocess.run(command[:2] + command[4:], check=True, capture_output=True)
            self.assertEqual(len(list((folder / "checkpoints").iterdir())), count)
