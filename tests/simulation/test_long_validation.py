"""Validation runs of minutes each. They have the CTest label `validation`."""

from math import hypot, sqrt
from statistics import mean

from support.case import Case, vector
from support.collisions import assert_drafting, rebound
from support.drag import clift


class Mueller(Case):
    def test_terminal_velocity(self):
        for scheme in ("bdf2", "newmark"):
            for step in (0.005, 0.0025):
                run = self.silt("mueller_sphere", {"Time/Scheme": scheme, "Time/Step": step})
                self.assert_within(f"Mueller, {scheme}, {step}", -run.last["vz"], 1.57, 0.03)


class UhlmannDusek(Case):
    def test_case_a(self):
        last = self.silt("uhlmann_dusek_a").last
        for reference in (1.285, 1.292):
            self.assert_within("Uhlmann-Dusek A", -last["vz"], reference, 0.012)
        self.assertLess(hypot(last["vx"], last["vy"]), 0.02)

    def test_case_b(self):
        rows = [row for row in self.silt("uhlmann_dusek_b").particles if row["time"] > 46]
        drifts = [hypot(row["vx"], row["vy"]) for row in rows]
        for reference in (1.356, 1.363):
            self.assert_within("Uhlmann-Dusek B, down", mean(-row["vz"] for row in rows), reference,
                               0.012)
        for reference in (0.1245, 0.127):
            self.assert_within("Uhlmann-Dusek B, across", mean(drifts), reference, 0.1)
        self.assertLess(max(drifts) - min(drifts), 0.08 * mean(drifts))


class MordantPinton(Case):
    def test_case_2(self):
        # The wake sheds vortices, so the speed is a mean.
        speed = mean(-row["vz"] for row in self.silt("mordant_pinton").particles if row["time"] > 3)
        self.assert_within("Mordant-Pinton", speed / sqrt(9.81 / 6), 1.797, 0.02)


class DragCurve(Case):
    def test_against_clifts_law(self):
        for row in self.silt("drag_curve").rows("study.csv"):
            reynolds = float(row["settling/Reynolds number"])
            self.assert_within(f"Cd at Re = {reynolds:.3g}",
                               float(row["settling/drag coefficient"]), clift(reynolds), 0.03)


class VortexShedding(Case):
    def test_schaefer_turek_2d2(self):
        rows = self.silt("schaefer_turek_2d2").particles
        rows = [row for row in rows if row["time"] > rows[-1]["time"] - 1]
        self.assert_within("2D-2 drag", 20 * max(row["fx"] for row in rows), 3.2274, 0.01)
        self.assert_within("2D-2 lift", 20 * max(row["fy"] for row in rows), 0.9866, 0.01)
        self.assert_within("2D-2 least lift", 20 * min(row["fy"] for row in rows), -1.0213, 0.01)
        rises = [b["time"] for a, b in zip(rows, rows[1:]) if a["fy"] < 0 <= b["fy"]]
        self.assert_within("2D-2 Strouhal number", 0.1 * (len(rises) - 1) / (rises[-1] - rises[0]),
                           0.3, 0.005 / 0.3)


class Gondret(Case):
    def test_bounces(self):
        for deck, diameter, step, (least, most) in (("gondret_st27", 0.006, 0.002, (0.15, 0.45)),
                                                    ("gondret_st152", 0.003, 0.001, (0.70, 0.86))):
            ratios = [rebound(self.silt(deck, {"Time/Step": size}), diameter)
                      for size in (step, step / 2)]
            for ratio in ratios:
                self.assertTrue(least < ratio < most, ratios)
            self.assertAlmostEqual(*ratios, delta=0.05)

    def test_no_bounce_at_a_stokes_number_below_eight(self):
        run = self.silt("gondret_st27", {"Fluid/Dynamic viscosity": 0.225, "Time/End": 0.5,
                                         "Time/Step": 0.003})
        stokes = 7800 * run.peak("vz") * 0.006 / (9 * 0.225)
        print(f"measured: St = {stokes:.3g}")
        self.assertTrue(7.3 < stokes < 8)
        self.assertLess(rebound(run, 0.006), 0.005)
        self.assertAlmostEqual(run.last["z"] / 0.003, 1, delta=0.002)


class Tumbling(Case):
    def test_two_spheres(self):
        # Read from Apte et al. (2009), Nie and Lin, and Barbeau et al. (2024).
        assert_drafting(self, self.silt("dkt_3d", ranks=2), "z", 1 / 6,
                        {0.05: ((2.41, 2.57), (2.43, 2.59)), 0.1: ((3.78, 3.94), (3.79, 4.01)),
                         0.2: ((5.39, 5.67), (4.76, 5.05)), 0.25: ((6.18, 6.47), (5.02, 5.31)),
                         0.3: ((7.01, 7.3), (5.3, 5.62))})


class Suspensions(Case):
    def test_sixty_four_spheres_settle_into_a_bed(self):
        run = self.silt("settling_bed", ranks=2)
        rows = run.at(run.last["time"])
        self.assertEqual(len(rows), 64)
        self.assertLess(max(row["overlap"] for row in run.flow), 0.01)
        self.assertLess(max(hypot(*vector(row, "v")) for row in rows), 0.02 * run.peak("vz"))

    def test_a_stream_expands_a_bed(self):
        run = self.silt("fluidised_bed")
        heights = [mean(row["y"] for row in run.at(time)) for time in (0, run.last["time"])]
        self.assertGreater(heights[1], 1.3 * heights[0])

    def test_heavy_balls_sink_into_small_discs(self):
        run = self.silt("heavy_balls", ranks=2)
        self.assertLess(max(row["y"] for row in run.at(run.last["time"])[:3]), 3.6)


class AccuracyTargets(Case):
    def test_half_a_per_cent_on_the_peak_speed(self):
        # The references are the fine runs of doc/validation.md, which the estimate is about.
        for deck, reference in (("ten_cate_e1", 0.034774), ("ten_cate_e4", 0.121554)):
            run = self.silt(deck, {"Accuracy/Quantity": "peak speed", "Accuracy/Tolerance": 0.005})
            self.assert_within(deck, run.peak("vz"), reference, 0.005)


class FictitiousSphere(Case):
    def test_e4(self):
        run = self.silt("ten_cate_e4", {
            "Method": "fictitious boundary", "Mesh/Adaptation/Cells per diameter": 16,
            "Mesh/Arguments": "7,7,11 : 0,0,0 : 0.1,0.1,0.16 : true"})
        self.assert_within("E4 by fictitious boundary", run.peak("vz"), 0.12224, 0.03)


class HinderedSettling(Case):
    def test_against_yin_and_koch(self):
        for fraction in (0.1, 0.2, 0.3):
            found = self.silt("hindered_settling",
                              {"Particles/spheres/Volume fraction": fraction}).results
            reference = 0.86 * (1 - found["hindered settling/solid fraction"]) ** 3.8
            print(f"measured: standard error {found['hindered settling/hindrance error']:.2g}")
            self.assert_within(f"hindrance at {fraction}", found["hindered settling/hindrance"],
                               reference, 0.05)


class RandomArrays(Case):
    def test_against_van_der_hoef_and_beetstra(self):
        inertia = {"Fluid/Equations": "navier-stokes", "Fluid/Dynamic viscosity": 0.05,
                   "Mesh/Arguments": "20 : 0 : 5 : true"}
        finer = {"Mesh/Arguments": "25 : 0 : 5 : true"}
        # The fewer the spheres, the more the arrays differ.
        for fraction, keys, n_arrays, spread in ((0.1, {}, 12, 0.1), (0.3, {}, 4, 0.05),
                                                 (0.5, finer, 4, 0.05), (0.3, inertia, 2, 0.1)):
            arrays = [self.silt("random_array", keys, {
                "Particles/spheres/Volume fraction": fraction,
                "Particles/spheres/Seed": seed}).results for seed in range(n_arrays)]
            solid, reynolds = arrays[0]["bed/solid fraction"], arrays[0]["bed/Reynolds number"]
            void = 1 - solid
            drag = 10 * solid / void ** 2 + void ** 2 * (1 + 1.5 * sqrt(solid))
            if keys is inertia:
                drag += (0.413 * reynolds / (24 * void ** 2)
                         * (1 / void + 3 * solid * void + 8.4 * reynolds ** -0.343)
                         / (1 + 10 ** (3 * solid) * reynolds ** (-0.5 - 2 * solid)))
            self.assert_within(f"drag at {fraction}, Re = {reynolds * (keys is inertia):.0f}",
                               mean(found["bed/drag"] for found in arrays), drag, spread)


class ShearedSuspension(Case):
    def test_against_krieger_and_dougherty(self):
        for fraction in (0.1, 0.2, 0.3):
            with self.subTest(fraction):
                found = self.silt("sheared_suspension",
                                  {"Particles/spheres/Volume fraction": fraction}).results
                reference = (1 - found["effective viscosity/solid fraction"] / 0.6) ** -1.5
                print("measured: standard error "
                      f"{found['effective viscosity/relative viscosity error']:.2g}")
                self.assert_within(f"viscosity at {fraction}",
                                   found["effective viscosity/relative viscosity"], reference, 0.15)
