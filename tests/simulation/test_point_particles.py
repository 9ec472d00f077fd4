"""Point particles, against their laws, conservation and Ergun's equation."""

import math
import statistics

from support.case import Case, arrays, box, under, vector

METHOD = {"Method": "point particle"}
LAW = "Point particle/Force law"
WATER = {"Fluid/Density": 1000, "Fluid/Dynamic viscosity": 1e-3}
AIR = {"Fluid/Density": 1.2, "Fluid/Dynamic viscosity": 1.8e-5}
FACTORS = {"stokes": lambda re: 1,
           "schiller-naumann": lambda re: max(1 + 0.15 * re ** 0.687, 0.44 * re / 24),
           "di felice": lambda re: (0.63 + 4.8 / math.sqrt(re)) ** 2 * re / 24}
FACTORS["gidaspow"] = FACTORS["dolansky"] = FACTORS["schiller-naumann"]


def volume(diameter):
    return math.pi / 6 * diameter ** 3


def terminal_speed(law, diameter, density):
    speed = stokes = (density - 1000) * 9.81 * diameter ** 2 / 18e-3
    for _ in range(200):
        speed = stokes / FACTORS[law](1e6 * speed * diameter)
    return speed


def ergun(speed, voids, diameter=1e-3, density=1.2, viscosity=1.8e-5):
    return (1 - voids) / voids ** 3 * speed / diameter * (
        150 * (1 - voids) * viscosity / diameter + 1.75 * density * speed)


def grain(diameter, cell, cells=8):
    size = cell * diameter * cells
    return {**METHOD, **WATER, **box([cells] * 3, [0] * 3, [size] * 3), "Gravity": (0, 0, -9.81),
            **under("Particles/grain", Diameter=diameter, Density=2500,
                    Positions=(0.47 * size, 0.54 * size, 0.8 * size))}


class LoneGrain(Case):
    def test_each_law_gives_its_terminal_speed(self):
        for law in FACTORS:
            for diameter in (2e-5, 5e-4):
                speed = terminal_speed(law, diameter, 2500)
                end = 100 * diameter / speed if law != "stokes" or diameter < 1e-4 else 0.3
                run = self.silt(None, grain(diameter, 40, 6), {LAW: law, "Time/End": end,
                                                               "Time/Step": end / 12})
                self.assert_within(f"{law}, d = {diameter}", -run.last["vz"], speed, 0.01)

    def test_its_own_wake_is_taken_out(self):
        """In a periodic box a sphere settles by Hasimoto's 1 - 2.837 a / L."""
        diameter, cell, cells = 1e-5, 4, 8
        size = cell * cells * diameter
        keys = {**grain(diameter, cell, cells), "Mesh/Periodic directions": "x, y, z",
                "Fluid/Mean pressure gradient": (0, 0, -1500 * 9.81 * volume(diameter) / size ** 3),
                LAW: "stokes", "Fluid/Equations": "stokes", "Time/End": 0.6, "Time/Step": 0.06}
        exact = terminal_speed("stokes", diameter, 2500) * (1 - 2.837 * diameter / 2 / size)
        self.assert_within("corrected", -self.silt(None, keys).last["vz"], exact, 0.02)
        plain = self.silt(None, keys, {"Point particle/Correct own wake": "false"})
        self.assertGreater(-plain.last["vz"], 1.08 * exact)

    def test_relaxation_with_and_without_added_mass_in_a_plane(self):
        keys = {**METHOD, **WATER, **box([4, 4], [0, 0], [0.01, 0.01]), "Gravity": (0, -9.81),
                **under("Particles/grain", Diameter=1e-5, Density=2500, Positions=(0.005, 0.005)),
                "Point particle/Two-way coupling": "false", "Time/End": 2e-5, "Time/Step": 5e-6}
        for law, mass in (("stokes", 2500), ("dolansky", 3000)):
            run = self.silt(None, keys, {LAW: law})
            exact = terminal_speed("stokes", 1e-5, 2500) * -math.expm1(-2e-5 * 18e7 / mass)
            self.assert_within(law, -run.last["vy"], exact, 0.002)

    def test_dolanskys_lift_in_shear(self):
        run = self.silt(None, METHOD, WATER, box([4, 4], [0, 0], [0.1, 0.1]), {
            "Mesh/Periodic directions": "x", "Time/Scheme": "steady", LAW: "dolansky",
            "Point particle/Two-way coupling": "false", "Point particle/Drag coefficient": 0.5},
            under("Boundaries/lid", Ids=3, Type="velocity", Velocity=(1e-3, 0)),
            under("Particles/grain", Diameter=0.004, Motion="fixed", Positions=(0.03, 0.04)))
        pressure_area = 500 * math.pi * 0.002 ** 2
        self.assert_within("drag", run.last["fx"], 0.5 * pressure_area * 4e-4 ** 2, 1e-5)
        self.assert_within("lift", run.last["fy"],
                           0.2 * pressure_area * (4.2e-4 ** 2 - 3.8e-4 ** 2), 1e-5)

    def test_the_lubrication_of_the_paper(self):
        """A grain creeps to a wall under its weight, against drag and the regularised film."""
        radius = 1e-5
        keys = {**grain(2 * radius, 10, 2), LAW: "stokes",
                "Point particle/Two-way coupling": "false",
                "Point particle/Lubrication offset": 0.1,
                "Particles/grain/Positions": (2e-4, 2e-4, 1.8 * radius),
                "Time/End": 0.06, "Time/Step": 0.002}
        rows = self.silt(None, keys).particles[2:]
        self.assertLess(rows[-1]["z"], 1.2 * radius)
        for row in rows:
            film = 1 / (row["z"] / radius - 1 + 0.1) - 1 / 1.1
            self.assertAlmostEqual(-row["vz"] * (1 + film) / terminal_speed("stokes", 2 * radius,
                                                                            2500),
                                   1, delta=0.03)

    def test_a_landing_at_a_low_stokes_number_has_no_rebound(self):
        keys = {**grain(2e-3, 5, 2), "Fluid/Dynamic viscosity": 0.05, "Time/End": 0.2,
                "Particles/grain/Density": 7800, "Time/Step": 0.002}
        run = self.silt(None, keys)
        self.assertTrue(3 < 7800 * run.peak("vz") * 2e-3 / (9 * 0.05) < 8)
        self.assertLess(run.last["z"], 1.01e-3)
        self.assertLess(max(row["vz"] for row in run.particles), 0.01 * run.peak("vz"))


class PointMomentum(Case):
    @staticmethod
    def cloud(dim, fluid):
        return {**METHOD, **fluid, **box([4] * dim, [0] * dim, [0.016] * dim),
                "Mesh/Periodic directions": "x, y, z"[:3 * dim - 2],
                "Fluid/Initial velocity": ["0.02 * sin(2 * pi * y / 0.016)"] + [0] * (dim - 1),
                **under("Particles/left", Diameter=1e-3, Density=2500, Count=40 * (dim - 1) ** 3,
                        Velocity=(0.3, 0.1, 0.05)[:dim]),
                **under("Particles/right", Diameter=8e-4, Density=1200, Count=40 * (dim - 1) ** 3,
                        Velocity=(-0.2, 0, 0)[:dim]),
                "Time/End": 0.02, "Time/Step": 0.002, "Solver/Tolerance": 1e-11}

    def test_the_total_is_conserved_through_collisions(self):
        for dim, fluid, law, ranks in ((2, WATER, "dolansky", 1), (2, AIR, "gidaspow", 3),
                                       (3, WATER, "di felice", 1)):
            run = self.silt(None, self.cloud(dim, fluid), {LAW: law}, ranks=ranks)
            density = fluid["Fluid/Density"]
            box_mass = density * 0.016 ** dim * (1e-3 if dim == 2 else 1)

            def total(time, mean):
                return [box_mass * mean[d] + sum(
                    ((2500 if row["diameter"] > 9e-4 else 1200) - density) * volume(row["diameter"])
                    * vector(row, "v")[d] for row in run.at(time)) for d in range(dim)]
            start = total(0, [0] * dim)
            drift = max(math.dist(start, total(row["time"], vector(row, "mean_u")))
                        for row in run.flow) / math.hypot(*start)
            print(f"measured: momentum drift in {dim}D: {drift:.2g}")
            self.assertLess(drift, 1e-8)
            self.assertGreater(max(row["overlap"] for row in run.flow), 0)
            self.assertGreater(run.flow[-1]["mean_ux"], 1e-3)

    def test_the_void_fraction_is_in_bounds_and_holds_the_volume(self):
        run = self.silt(None, self.cloud(2, WATER), {"Output/Field interval": 0})
        solid = 40 * (volume(1e-3) + volume(8e-4)) / (0.016 ** 2 * 1e-3)
        weights = [a * b / 16 for a in (1, 2, 1) for b in (1, 2, 1)] * 16
        for file in (run.directory / "fields").glob("flow-*.vtu"):
            voids = arrays(file)["void_fraction"]
            self.assertTrue(0.5 < min(voids) and max(voids) <= 1)
            self.assertAlmostEqual(sum(w * v for w, v in zip(weights, voids)) / 16, 1 - solid,
                                   delta=1e-6)

    def test_a_resumed_run_goes_on_alike(self):
        keys = self.cloud(2, WATER)
        whole = self.silt(None, keys,
                          {"Output/Checkpoint interval": 0.008, "Output/Checkpoints kept": 9})
        expected = whole.at(0.02)
        for ranks in (1, 2):
            for checkpoint in sorted((whole.directory / "checkpoints").iterdir())[2:]:
                for part in checkpoint.iterdir():
                    part.unlink()
                checkpoint.rmdir()
            resumed = self.silt(None, keys, {"Output/Checkpoints kept": 9}, output=whole.directory,
                                options=["--resume"], ranks=ranks)
            self.assertIn("Going on", resumed.out)
            for one, other in zip(expected, resumed.at(0.02), strict=True):
                self.assertAlmostEqual(one["vx"], other["vx"], delta=0 if ranks == 1 else 1e-5)


class PointBeds(Case):
    def test_a_fixed_bed_follows_ergun(self):
        keys = {**METHOD, **AIR, **box([3, 3, 16], [0] * 3, [0.009, 0.009, 0.048]),
                "Mesh/Periodic directions": "x, y",
                **under("Boundaries/out", Ids=5, Type="outflow"),
                **under("Particles/bed", Diameter=1e-3, Motion="fixed", Volume_fraction=0.55,
                        Region="0, 0, 0.009; 0.009, 0.009, 0.039"),
                **under("Postprocessors/taps", Type="point probe",
                        Points="0.004, 0.004, 0.002; 0.004, 0.004, 0.046")}
        for speed, time in ((0.02, {"Time/Scheme": "steady"}),
                            (1, under("Time", End=0.05, Step=0.005))):
            run = self.silt(None, keys, time, under("Boundaries/in", Ids=4, Type="velocity",
                                                    Velocity=(0, 0, speed)))
            drop = run.results["taps/pressure difference"]
            self.assert_within(f"Ergun at {speed} m/s", drop, 0.03 * ergun(speed, 0.45), 0.15)
            self.assert_within("force", sum(row["fz"] for row in run.at(run.last["time"])),
                               drop * 0.009 ** 2, 0.02)

    def test_a_bed_fluidises_at_erguns_speed(self):
        run = self.silt("point_bed")
        taps = run.table("quantities.csv")
        weight = 3000 * volume(1e-3) * 2498.8 * 9.81 / 0.009 ** 2
        resting = min({row["time"] for row in run.particles}, key=lambda time: abs(time - 0.15))
        height = 2 * statistics.mean(row["z"] for row in run.at(resting))
        voids = 1 - 3000 * volume(1e-3) / (0.009 ** 2 * height)
        predicted = min((n / 1000 for n in range(1, 2000)),
                        key=lambda speed: abs(height * ergun(speed, voids) - weight))
        drops = [(row["time"], row["taps/pressure difference"]) for row in taps]
        onset = next(time for time, drop in drops if time > 0.15 and drop > 0.98 * weight)
        self.assert_within("minimum fluidisation", 2 * (onset - 0.05), predicted, 0.1)
        self.assert_within("plateau", statistics.mean(drop for time, drop in drops if time > onset),
                           weight, 0.05)
        self.assertGreater(2 * statistics.mean(row["z"] for row in run.at(0.45)), 1.05 * height)


class Gorecki(Case):
    def test_the_mean_speed_is_a_power_of_the_plugs_thickness(self):
        rows = (5, 10, 15, 20, 25)
        speeds = []
        for n in rows:
            run = self.silt("gorecki_plug", {"Particles/plug/Region": f"2, 0; {2 + n / 4}, 3.75"})
            self.assertEqual(len(run.particles), 15 * n)
            speeds.append(run.flow[-1]["mean_ux"])
        x, y = ([math.log(value) for value in values] for values in (rows, speeds))
        slope, level = statistics.linear_regression(x, y)
        worst = max(abs(level + slope * a - b) for a, b in zip(x, y))
        print(f"measured: slope {slope:.3f}, largest distance from the line {100 * worst:.1f} %")
        self.assertTrue(-1.05 < slope < -0.8)
        self.assertLess(worst, 0.03)

    def test_grains_enter_the_plug(self):
        run = self.silt("gorecki_entering")
        self.assertGreaterEqual(sum(row["x"] > 4.25 for row in run.at(5.4)[75:]), 5)

    def test_the_pipe_keeps_its_flux_and_the_grains_slow_it(self):
        filled = self.silt("gorecki_pipe").results
        empty = self.silt("gorecki_pipe", {"Point particle/Two-way coupling": "false"}).results
        self.assertAlmostEqual(filled["in/flux"] / filled["out/flux"], -1, delta=1e-5)
        self.assertLess(filled["out/flux"], empty["out/flux"] / 10)

    def test_the_obstacle_splits_the_grains_in_three(self):
        run = self.silt("gorecki_obstacle")
        paths = [run.particle(n) for n in range(150)]
        above, below = ([row["vx"] for path in paths for row in path
                         if 5 < row["x"] < 6 and low < row["y"] < high]
                        for low, high in ((5.5, 10), (0, 2)))
        self.assertGreater(statistics.mean(above), 2 * statistics.mean(below))
        self.assertGreater(statistics.mean(below), 0)
        self.assertTrue(any(path[-1]["x"] > 4 and 2.5 < path[-1]["y"] < 5 and
                            math.hypot(*vector(path[-1],
                                               "v")) < 0.02 * max(above) for path in paths))

    def test_sedimentation_drives_convection(self):
        rows = self.silt("gorecki_convection").at(8)
        lone = 2 / 9 * 0.7 * 9.81 * 0.01 / 0.4
        self.assertGreater(max(row["vy"] for row in rows), 0)
        self.assertLess(min(row["vy"] for row in rows), -1.5 * lone)
        self.assertLess(statistics.mean(row["vy"] for row in rows), -0.5 * lone)

    def test_bad_input(self):
        deck = "gorecki_convection"
        self.assert_message(self.silt(deck, {"Mesh/Global refinements": 2}, status=2),
                            "Diameter", "Coarsen the mesh")
        self.assertIn("even void fraction",
                      self.silt(deck, {"Mesh/Global refinements": 1}, options=["--check"]).out)
        self.assert_message(self.silt(deck, {"Time/Scheme": "newmark"}, status=2), "bdf2")
        self.assert_message(self.silt(deck, {"Point particle/Depth": 0.1}, status=2),
                            "at least 0.2")
        self.assert_message(self.silt(deck, under("Particles/grains", Shape="box", Diameter="",
                                                  Sides=(0.1, 0.1)), status=2), "Shape", "sphere")
        for key in ("Mesh/Adaptation/Cells per diameter", "Coupling/Maximum solves"):
            self.assertIn("has no effect", self.silt(deck, {key: 3}, options=["--check"]).out)
