"""Each kind of boundary and mesh, on flows that have a formula."""

from math import cos, exp, pi, sin

from support.case import Case, box, under

STEADY = {"Time/Scheme": "steady", "Fluid/Density": 2, "Fluid/Dynamic viscosity": 0.5}
CHANNELS = (box((4, 3), (0, 0), (2, 1)), box((3, 3, 2), (0, 0, 0), (2, 1, 1)))


def vector(mesh, *components):
    return (*components, 0, 0)[:mesh["Dimension"]]


def flat(mesh):
    """Makes a 3D channel behave as a 2D one."""
    return under("Boundaries/sides", Ids="4, 5", Type="slip") if mesh["Dimension"] == 3 else {}


def annulus(n_around=16):
    """A Gmsh file of the ring between the radii 1 and 2, which are the boundaries 1 and 2."""
    n = n_around
    nodes = [f"{ring * n + i + 1} {(1 + ring / 2) * cos(2 * pi * i / n)!r} "
             f"{(1 + ring / 2) * sin(2 * pi * i / n)!r} 0" for ring in range(3) for i in range(n)]
    elements = []
    for i in range(n):
        a, b = i + 1, (i + 1) % n + 1
        elements += [f"1 2 1 1 {a} {b}", f"1 2 2 2 {a + 2 * n} {b + 2 * n}"]
        elements += [f"3 2 3 3 {a + k} {a + k + n} {b + k + n} {b + k}" for k in (0, n)]
    return "\n".join(["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", str(len(nodes)), *nodes,
                      "$EndNodes", "$Elements", str(len(elements)),
                      *(f"{i + 1} {e}" for i, e in enumerate(elements)), "$EndElements", ""])


class WithoutParticles(Case):
    def mean_speed(self, *keys):
        return self.silt(None, STEADY, *keys).flow[-1]["mean_ux"]

    def test_a_pressure_gradient_or_a_body_force_drives_poiseuille_flow(self):
        for mesh in CHANNELS:
            for drive in ({"Fluid/Mean pressure gradient": vector(mesh, -3)},
                          {"Fluid/Body force": vector(mesh, 3), "Fluid/Velocity degree": 4,
                           "Solver/Tolerance": 1e-8}):
                self.assertAlmostEqual(
                    self.mean_speed(mesh, flat(mesh), drive, {"Mesh/Periodic directions": "x"}),
                    3 / 12 / 0.5, delta=1e-7)

    def test_a_slip_wall_is_a_plane_of_symmetry(self):
        for mesh in CHANNELS:
            self.assertAlmostEqual(
                self.mean_speed(mesh, flat(mesh), under("Boundaries/top", Ids=3, Type="slip"),
                                {"Mesh/Periodic directions": "x",
                                 "Fluid/Body force": vector(mesh, 3)}),
                3 / 3 / 0.5, delta=1e-6)

    def test_true_tractions_drive_poiseuille_flow(self):
        # u = 6 y (1 - y) needs a pressure drop of 12, and has the shear stress 3 - 6 y.
        for mesh in CHANNELS:
            inlet = under("Boundaries/in", Ids=0, Type="traction",
                          Traction=vector(mesh, 12, "6*y - 3"))
            outlet = under("Boundaries/out", Ids=1, Type="traction",
                           Traction=vector(mesh, 0, "3 - 6*y"))
            self.assertAlmostEqual(self.mean_speed(mesh, flat(mesh), inlet, outlet), 1, delta=1e-6)

    def test_an_outflow_passes_a_rising_inflow(self):
        mesh = CHANNELS[0]
        run = self.silt(None, STEADY, mesh, under("Time", Scheme="bdf2", End=1, Step=0.25),
                        under("Boundaries/in", Ids=0, Type="velocity", Velocity="6*y*(1-y)*t; 0"),
                        under("Boundaries/out", Ids=1, Type="outflow"), {"Solver/Tolerance": 1e-9},
                        ranks=2)
        for row in run.flow:
            self.assertAlmostEqual(row["mean_ux"], row["time"], delta=1e-7)

    def test_a_shear_wave_decays_at_its_rate(self):
        for scheme in ("bdf2", "newmark"):
            run = self.silt(None, STEADY, box((2, 8), (0, 0), (1, 1)),
                            under("Time", Scheme=scheme, End=0.5, Step=0.005),
                            {"Mesh/Periodic directions": "x",
                             "Fluid/Initial velocity": "sin(pi*y), 0"})
            self.assert_within(f"shear wave, {scheme}", run.flow[-1]["mean_ux"],
                               2 / pi * exp(-0.25 * pi**2 * 0.5), 1e-3)


class CurvedWalls(Case):
    def ring(self, outer):
        """The spin of a small pinned disc at radius 1.5, when the inner wall turns at one."""
        self.write("ring.msh", annulus())
        keys = {"Dimension": 2, "Mesh/File": "ring.msh", "Mesh/Global refinements": 1,
                "Mesh/Curved walls/both/Ids": "1, 2", "Fluid/Equations": "stokes"}
        return self.silt(None, STEADY, keys, under("Boundaries/outer", Ids=2, Type=outer),
                         under("Boundaries/inner", Ids=1, Type="velocity", Velocity="-y, x"),
                         under("Particles/probe", Diameter=0.02, Density=1, Positions="1.5, 0.01"))

    def test_couette_flow_in_a_gmsh_ring(self):
        disc = self.ring("wall").last
        self.assert_within("Couette speed", disc["vy"], (4 / 1.5 - 1.5) / 3, 0.002)
        self.assert_within("Couette spin", disc["wz"], -1 / 3, 0.005)

    def test_inside_a_curved_slip_wall_the_fluid_turns_rigidly(self):
        disc = self.ring("slip").last
        self.assert_within("rigid speed", disc["vy"], 1.5, 0.001)
        self.assert_within("rigid spin", disc["wz"], 1, 0.001)

    def test_torque_on_a_sphere_inside_a_sphere(self):
        run = self.silt("spinning_sphere", {
            "Mesh/Generator": "hyper_ball_balanced", "Mesh/Arguments": "0,0,0 : 1.25",
            "Mesh/Global refinements": 1, "Mesh/Adaptation/Cells per diameter": 5,
            "Mesh/Adaptation/Band width": 1})
        self.assert_within("torque in a shell", run.last["tz"], -pi / (1 - 0.4**3), 0.005)
