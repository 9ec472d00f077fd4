"""The decks of prm/ against published values. doc/validation.md gives the sources."""

from math import cos, pi

from support.case import Case

CELLS = "Mesh/Adaptation/Cells per diameter"


def noise(values):
    """The largest distance of a value from the cubic fitted to it and its four neighbours."""
    return max(3 / 35 * abs(a - 4 * b + 6 * c - 4 * d + e)
               for a, b, c, d, e in zip(*(values[i:] for i in range(5))))


class TenCate(Case):
    """Against the experiments of ten Cate et al., and their own simulations."""

    def test_e4(self):
        run = self.silt("ten_cate_e4")
        self.assert_within("E4 peak against the simulation", run.peak("vz"), 0.1212, 0.007)
        self.assert_within("E4 peak against the experiment", run.peak("vz"), 0.12224, 0.007)
        self.assertIn(f"peak speed {run.peak('vz'):.6g}", run.out)

        weight = (1120 - 960) * 9.81 * pi / 6 * 0.015**3
        share = noise([row["fz"] / weight for row in run.particles if row["time"] > 0.2])
        print(f"measured: E4 force noise: {100 * share:.3f} % of the weight")
        self.assertLess(share, 0.003)

    def test_e1_to_e3(self):
        # Published simulations of E1 lie 3 to 6 % below the experiment.
        for case, peak, tolerance in ((1, 0.955 * 0.03599, 0.016), (2, 0.05718, 0.007),
                                      (3, 0.08727, 0.007)):
            run = self.silt(f"ten_cate_e{case}")
            self.assert_within(f"E{case} peak", run.peak("vz"), peak, tolerance)
            self.assertLess(abs(run.last["vz"]), run.peak("vz"))


class FixedBodies(Case):
    def test_schaefer_turek_2d1(self):
        run = self.silt("schaefer_turek_2d1")
        self.assertEqual(len(run.particles), 1)
        self.assert_within("2D-1 drag", 500 * run.last["fx"], 5.57953523, 0.0005)
        self.assert_within("2D-1 lift", 500 * run.last["fy"], 0.01061895, 0.02)
        print(f"measured: 2D-1 unknowns: {run.flow[0]['unknowns']:.0f}")
        self.assertLess(run.flow[0]["unknowns"], 100000)

    def test_zick_homsy(self):
        for fraction, drag, cells in ((0.064, 2.810, 16), (0.125, 4.292, 13)):
            diameter = (6 * fraction / pi) ** (1 / 3)
            run = self.silt("zick_homsy", {
                "Particles/sphere/Diameter": diameter, CELLS: 7.9,
                "Mesh/Arguments": f"{cells},{cells},{cells} : 0,0,0 : 1,1,1 : true"})
            self.assertEqual(run.flow[0]["cells"], cells**3)
            self.assert_within(f"Zick-Homsy at {fraction}",
                               1 / (3 * pi * diameter * run.flow[0]["mean_ux"]), drag, 0.005)
            self.assertAlmostEqual(run.last["fx"], 1, delta=1e-4)

    def test_torque_on_a_spinning_sphere(self):
        self.assert_within("torque", self.silt("spinning_sphere").last["tz"], -pi, 0.005)


class Discs(Case):
    def test_drum(self):
        for viscosity, end, spin in ((1, 10, 0.0099999), (0.1, 60, 0.0099998),
                                     (0.01, 600, 0.0099989), (0.001, 7000, 0.0099185)):
            run = self.silt("turek_drum", {"Fluid/Kinematic viscosity": viscosity,
                                           "Time/End": end, "Time/Step": end / 100})
            self.assert_within(f"drum at {viscosity}", run.last["wz"], spin, 0.01)
            self.assert_within("and against the drum", run.last["wz"], 0.01, 1e-4)
            angle = sum((b["time"] - a["time"]) * (a["wz"] + b["wz"]) / 2
                        for a, b in zip(run.particles, run.particles[1:]))
            self.assertAlmostEqual(run.last["qw"], cos(angle / 2), delta=1e-6)

    def test_settling_disc(self):
        for name, keys in (("bdf2", {}), ("newmark", {"Time/Scheme": "newmark"})):
            self.assert_within(f"disc, {name}", self.silt("settling_disc", keys).peak("vy"),
                               5.59, 0.02)

    def test_the_explicit_loop_approaches_the_implicit_one(self):
        heavy = {"Particles/disc/Density": 8, "Time/End": 0.02}
        gaps = []
        for step in (0.001, 0.0005):
            runs = [self.silt("settling_disc", heavy, {"Time/Step": step, "Coupling/Loop": loop})
                    for loop in ("implicit", "explicit")]
            gaps.append(abs(runs[1].last["vy"] / runs[0].last["vy"] - 1))
        self.assertLess(gaps[1], 0.02)
        self.assertLess(gaps[1], 0.7 * gaps[0])
