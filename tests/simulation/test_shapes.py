"""Shapes, hinges and their contact."""

import math
import struct

from support.case import CELLS, STOKES, Case, box, under, vector

ENERGY = {"Postprocessors/energy/Type": "energy"}
TILT = (0.3, 0.5, -0.7)


def dry(dim, **keys):
    return {**box((1,) * dim, (-4,) * (dim - 1) + (0,), (4,) * dim), "Method": "dry",
            **under("Particles/body", Density=1, **keys)}


def rotation(row):
    w, x, y, z = (row[f"q{axis}"] for axis in "wxyz")
    return [[1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
            [2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)],
            [2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)]]


def ball(n):
    """The triangles of a ball of diameter 1."""
    def at(i, j):
        ring = math.sin(math.pi * i / n) / 2
        return (ring * math.cos(math.pi * j / n), ring * math.sin(math.pi * j / n),
                math.cos(math.pi * i / n) / 2)
    return [triangle for i in range(n) for j in range(2 * n) for triangle in (
        (at(i, j), at(i + 1, j), at(i + 1, j + 1)), (at(i, j), at(i + 1, j + 1), at(i, j + 1)))]


def binary_stl(triangles):
    return b"solid".ljust(80) + struct.pack("<I", len(triangles)) + b"".join(
        struct.pack("<12fH", 0, 0, 0, *a, *b, *c, 0) for a, b, c in triangles)


def ascii_stl(triangles):
    return ("solid ball\r\n" + "".join(
        "facet normal 0 0 0\r\nouter loop\r\n"
        + "".join("VERTEX {:.9e} {:.9e} {:.9e}\r\n".format(*corner) for corner in triangle)
        + "endloop\r\nendfacet\r\n" for triangle in triangles) + "endsolid\r\n").encode()


class RigidBodies(Case):
    def test_a_free_ellipsoid_keeps_energy_and_angular_momentum(self):
        axes = (0.9, 0.6, 0.3)
        run = self.silt(None, dry(3, Shape="ellipsoid", Positions=(0, 0, 2),
                                  Angular_velocity=(0.1, 1, 0.1)), ENERGY,
                        {"Particles/body/Semi-axes": axes, "Time/End": 630, "Time/Step": 3})
        moments = [sum(a * a for a in axes) - a * a for a in axes]
        momenta, own_spins = [], []
        for row in run.particles:
            turn = rotation(row)
            own = [sum(turn[i][j] * vector(row, "w")[i] for i in range(3)) for j in range(3)]
            own_spins.append(own[1])
            momenta.append([sum(turn[i][j] * moments[j] * own[j] for j in range(3))
                            for i in range(3)])
        energies = [row["energy/total"] for row in run.table("quantities.csv")]
        drifts = (max(energies) / min(energies) - 1,
                  max(math.dist(one, momenta[0]) for one in momenta) / math.hypot(*momenta[0]))
        print(f"measured: drift of energy {drifts[0]:.1g}, of angular momentum {drifts[1]:.1g}")
        self.assertLess(max(drifts), 1e-9)
        self.assertLess(min(own_spins), -0.9, "it flips about its middle axis")

    def test_a_pendulum_with_a_spring_has_its_period(self):
        for dim in (2, 3):
            pad = (0,) * (dim - 2)
            mass = 0.2 * 0.2 ** (dim - 2)
            moment = mass * ((1 + 0.04) / 12 + 0.25)
            period = 2 * math.pi * math.sqrt(moment / (mass * 0.5 + 0.03))
            run = self.silt(None, dry(dim, Shape="box", Sides=(0.2,) * (dim - 1) + (1,),
                                      Motion="pinned", Positions=(0,) + pad + (1.5,),
                                      Pivot=(0,) + pad + (2,), Spring_stiffness=0.03,
                                      Angular_velocity=0.01 if dim == 2 else (0, 0.01, 0)),
                            {"Gravity": (0,) + pad + (-1,), "Time/End": 1.25 * period,
                             "Time/Step": period / 4},
                            {"Particles/body/Axis": (0, 1, 0)} if dim == 3 else {})
            self.assert_within("swing", abs(run.last["x"]), 0.005 * period / (2 * math.pi), 1e-3)
            self.assertLess(abs(run.last["vx"]), 1e-5)

    def test_applied_loads_and_stops(self):
        run = self.silt(None, dry(2, Diameter=1, Positions=(0, 2), Force="t, 0", Torque=0.1),
                        {"Time/End": 1, "Time/Step": 0.5})
        self.assert_within("speed", run.last["vx"], 0.5 / (math.pi / 4), 1e-6)
        self.assert_within("spin", run.last["wz"], 0.1 / (math.pi / 32), 1e-6)
        run = self.silt(None, dry(2, Shape="capsule", Diameter=0.2, Length=1, Motion="pinned",
                                  Positions=(0.5, 2), Pivot=(0, 2), Stops=(-0.7, 0)),
                        {"Gravity": (0, -1), "Time/End": 4, "Time/Step": 0.5})
        self.assertAlmostEqual(run.last["x"], 0.5 * math.cos(0.7), places=9)
        self.assertEqual(run.last["wz"], 0)


class ShapesInContact(Case):
    def test_each_shape_lands_and_rests_on_its_side(self):
        dumbbell = {"Shape": "union", **under("Parts/a", Diameter=1, Position=(-0.4, 0, 0)),
                    **under("Parts/b", Diameter=1, Position=(0.4, 0, 0))}
        for keys in ({"Shape": "box", "Sides": (1, 1, 1)},
                     {"Shape": "cylinder", "Diameter": 1, "Length": 1},
                     {"Shape": "capsule", "Diameter": 1, "Length": 2},
                     {"Shape": "superquadric", "Semi-axes": (0.5, 0.5, 0.5), "Exponent": 6},
                     {"Shape": "ellipsoid", "Semi-axes": (1, 0.8, 0.5)}, dumbbell):
            with self.subTest(keys["Shape"]):
                run = self.silt(None, dry(3, Positions=(0, 0, 1.2), Rotation=(0.1, 0.2, 0), **keys),
                                {"Gravity": (0, 0, -1), "Time/End": 30, "Time/Step": 1}, ENERGY,
                                under("Contact", Restitution=0.3, Rolling_friction=0.03))
                energies = [row["energy/total"] for row in run.table("quantities.csv")]
                self.assertLess(max(energies), 1.001 * energies[0])
                self.assertAlmostEqual(run.last["z"], 0.5, delta=0.005)
                self.assertLess(math.hypot(*vector(run.last, "v")), 1e-3)

    def test_a_box_holds_on_a_slope_or_slides_by_coulombs_law(self):
        for model in ("hertz-mindlin", "impulse"):
            for pull in (0.2, 0.4):
                run = self.silt(None, dry(2, Shape="box", Sides=(2, 1), Positions=(-2, 0.5005)),
                                {"Gravity": (pull, -1), "Time/End": 4, "Time/Step": 1},
                                under("Contact", Model=model, Restitution=0.2))
                self.assertAlmostEqual(run.last["vx"], 4 * max(pull - 0.3, 0), delta=0.01)

    def test_elastic_collisions_conserve_on_any_ranks(self):
        gas = {**box((1, 1, 1), (0, 0, 0), (4, 4, 4)), "Mesh/Periodic directions": "x, y, z",
               "Method": "dry", "Time/End": 4, "Time/Step": 1, **ENERGY,
               **under("Contact", Restitution=1, Friction=0),
               **under("Particles/boxes", Shape="box", Sides=(1, 0.7, 0.5), Density=1, Count=6,
                       Velocity=(1, 0.3, 0)),
               **under("Particles/eggs", Shape="ellipsoid", Density=1, Count=6),
               "Particles/eggs/Semi-axes": (0.6, 0.4, 0.3)}
        for ranks in (1, 2):
            run = self.silt(None, gas, ranks=ranks)
            self.assertGreater(run.results["energy/kinetic of rotation"], 0.05)
            self.assert_within("energy", run.results["energy/total"], 6 * 0.35 * 1.09 / 2, 0.02)
            self.assert_within("momentum", 0.35 * run.results["boxes/velocity x"]
                               + 0.096 * math.pi * run.results["eggs/velocity x"], 0.35, 1e-10)


class Examples(Case):
    def angles(self, deck, keys={}):
        run = self.silt(deck, keys)
        return run, [2 * math.atan2(row["qz"], row["qw"]) for row in run.particles]

    def test_an_ellipse_and_an_airfoil_turn_broadside(self):
        run, angles = self.angles("falling_ellipse")
        self.assertLess(abs(angles[-1]) + abs(run.last["x"] / 0.2 - 1), 0.1)
        run, angles = self.angles("pinned_airfoil")
        self.assertAlmostEqual(sum(angles[-60:]) / 60, -math.pi / 2, delta=0.1)

    def test_an_ellipse_lifts_off(self):
        self.assertGreater(self.silt("lift_off_ellipse").last["y"], 0.9)

    def test_a_valve_opens_to_its_stop_and_leaves_it_by_either_method(self):
        for method in ("nitsche", "fictitious boundary"):
            run, angles = self.angles("heart_valve", {"Method": method, "Time/End": 4.3})
            self.assertAlmostEqual(min(angles), math.pi / 2 - 1.2, places=9)
            self.assertGreater(angles[-1], 0.6)

    def test_poured_ellipsoids_come_to_rest(self):
        run = self.silt("ellipsoid_heap")
        self.assertEqual(run.flow[-1]["particles"], 36)
        self.assertLess(max(row["overlap"] for row in run.flow), 0.01)
        share = run.results["grains/speed"] / run.results["grains/peak speed"]
        print(f"measured: mean speed of the heap over the peak: {share:.2g}")
        self.assertLess(share, 1e-3)


class ShapesInFluid(Case):
    def drag(self, *changes, ranks=1, **keys):
        """In Stokes flow through a periodic array, per mean speed. Its cell has a side of 16."""
        run = self.silt(None, box((4, 4, 4), (-8, -8, -8), (8, 8, 8)), STOKES,
                        {"Mesh/Periodic directions": "x, y, z", "Solver/Tolerance": 1e-6,
                         "Fluid/Mean pressure gradient": (-1, 0, 0), CELLS: 4},
                        under("Particles/body", Motion="fixed", Positions=(0, 0, 0), **keys),
                        *changes, ranks=ranks)
        return 16 ** 3 / run.flow[0]["mean_ux"]

    def test_an_stl_sphere_however_it_is_saved(self):
        drags = []
        for triangles, saved in ((ball(48), binary_stl), ([t[::-1] for t in ball(48)], ascii_stl)):
            (self.folder / "ball.stl").write_bytes(saved(triangles))
            drags.append(self.drag({CELLS: 3.9}, Shape="stl", Surface_file="ball.stl"))
        self.assert_within("ASCII and inward", drags[1], drags[0], 1e-5)
        self.assert_within("STL sphere", drags[0], self.drag(Diameter=1), 0.005)

    def test_a_cube_has_one_drag(self):
        cube = {"Shape": "box", "Sides": (1, 1, 1)}
        aligned = self.drag({CELLS: 8}, **cube)
        self.assert_within("shifted cube", self.drag({CELLS: 8, "Particles/body/Positions": (
            -1e-6, -1e-6, 1e-6)}, **cube), aligned, 1e-3)
        self.assert_within("turned cube", self.drag({CELLS: 8}, Rotation=TILT, **cube), aligned,
                           0.01)

    def test_a_spheroid_has_oberbecks_drag(self):
        e = math.sqrt(0.75)
        log = math.log((1 + e) / (1 - e))
        for name, axes, exact in (
                ("along", (1, 0.5, 0.5), 16 * math.pi * e ** 3 / ((1 + e * e) * log - 2 * e)),
                ("across", (0.5, 1, 0.5), 32 * math.pi * e ** 3 / ((3 * e * e - 1) * log + 2 * e))):
            drag = self.drag({"Particles/body/Semi-axes": axes, CELLS: 8}, Shape="ellipsoid")
            # Hasimoto's correction takes out the rest of the array.
            self.assert_within(f"spheroid, {name}", 1 / (1 / drag + 2.8373 / (6 * math.pi * 16)),
                               exact, 0.01)

    def test_an_ellipse_in_shear(self):
        rows = self.silt("jeffery_ellipse").particles
        before, after = next(pair for pair in zip(rows[9:], rows[10:]) if pair[1]["qz"] > 0)
        share = before["qz"] / (before["qz"] - after["qz"])
        self.assert_within("Jeffery's period", before["time"] + share * (
            after["time"] - before["time"]), 5 * math.pi, 0.02)
        # Aidun's least spin is not met; doc/validation.md says by how much.
        self.assert_within("Aidun's greatest spin",
                           self.silt("aidun_ellipse", {"Time/End": 5}).peak("wz"), 0.785, 0.03)

    def test_defects_are_named(self):
        whole = ball(6)
        for data, cause in ((b"", "is empty"), (binary_stl([]), "is empty"),
                            (binary_stl(whole)[:-70], "cut short"),
                            (ascii_stl(whole)[:-200], "cut short"),
                            (ascii_stl(whole[:50] + whole[51:]), "is open"),
                            (b"hello", "no STL")):
            (self.folder / "bad.stl").write_bytes(data)
            run = self.silt(None, dry(3, Shape="stl", Surface_file="bad.stl", Positions=(0, 0, 2)),
                            {"Time/End": 1, "Time/Step": 1}, status=2)
            self.assert_message(run, "Surface file", "bad.stl", cause)

    def test_thin_and_concave_parts_are_reported(self):
        fin = "0,0; 0.3,0; 0.3,0.15; 0.6,0.15; 0.6,0.152; 0.3,0.152; 0.3,0.3; 0,0.3"
        run = self.silt("settling_disc", under("Particles/disc", Shape="polygon", Diameter="",
                                               Vertices=fin), options=["--check"])
        self.assertRegex(run.out, "thinnest part, of 0.002, .*Cells per diameter")
        self.assertIn("convex hull", run.out)
