"""The postprocessors of crowds, and their averages over time."""

import math
import subprocess
import sys

from support.case import CELLS, DECKS, STOKES, Case, box, under


def shear_cell(dim, side, cells):
    return {**box([cells] * dim, [-side / 2] * dim, [side / 2] * dim), **STOKES,
            "Mesh/Periodic directions": "x" if dim == 2 else "x, z",
            **under("Boundaries/walls", Ids=(2, 3), Type="velocity",
                    Velocity=["y"] + [0] * (dim - 1)),
            "Postprocessors/mu/Type": "effective viscosity"}


def dry_box(dim, side):
    return {**box([2] * dim, [0] * dim, [side] * dim), "Method": "dry"}


class SuspensionMeasures(Case):
    def test_a_dilute_suspension_has_einsteins_viscosity(self):
        for dim, side, method, factor in ((2, 24, "nitsche", 2), (3, 12, "nitsche", 2.5),
                                          (3, 12, "force coupling", 2.5)):
            found = self.silt(None, shear_cell(dim, side, 4), {"Method": method}, under(
                "Particles/a", Diameter=1, Density=1, Positions=[0.03] * dim)).results
            self.assert_within(f"{dim}D, {method}: Einstein's factor",
                               (found["mu/relative viscosity"] - 1) / found["mu/solid fraction"],
                               factor, 0.01)
            self.assertAlmostEqual(found["mu/shear rate"], 1)
            self.assert_within("stresslet", found["mu/stresslet xy"],
                               factor * math.pi / (2 * dim), 0.01)

    def test_the_bulk_stress_is_what_the_walls_feel(self):
        """The discs keep clear of the walls, whose force leaves out the films."""
        run = self.silt(None, shear_cell(2, 8, 32), {CELLS: 4}, under(
            "Particles/a", Diameter=1, Density=1, Count=18, Region="-4,-3 : 4,3"),
            under("Postprocessors/top", Type="wall force", Ids=3), ranks=2)
        self.assertGreater(run.results["mu/lubrication share"], 0.005)
        self.assert_within("viscosity", run.results["mu/viscosity"],
                           -run.results["top/force x"] / 8, 0.003)

    def test_contacts_carry_the_weight_of_a_bed(self):
        """By the virial theorem the mean stress is the weight's moment about the floor."""
        for shape in ({"Diameter": 1}, {"Shape": "box", "Sides": (1, 0.7)}):
            run = self.silt(None, dry_box(2, 6), {
                "Gravity": (0, -1), "Time/End": 30, "Time/Step": 1, "Contact/Restitution": 0.1,
                "Contact/Largest overlap": 0.05,
                "Mesh/Periodic directions": "x", "Contact/Rolling friction": 0.1},
                under("Particles/a", Density=1, Count=8, **shape),
                under("Postprocessors/c", Type="contact stress", From_time=25))
            area = math.pi / 4 if "Diameter" in shape else 0.7
            moment = area * sum(row["y"] for row in run.at(30))
            self.assert_within("stress", run.results["c/stress yy"], -moment / 36, 0.005)
            self.assertAlmostEqual(run.results["c/averaging time"], 5)

    def test_the_pair_distribution_counts_a_lattices_neighbours(self):
        for dim, ranks in ((2, 1), (3, 3)):
            run = self.silt(None, dry_box(dim, 8.8), {
                "Time/End": 1, "Time/Step": 1, "Mesh/Periodic directions": "x,y,z"[:2 * dim - 1]},
                under("Particles/a", Diameter=1, Density=1, Insertion="lattice", Spacing=1.1),
                under("Postprocessors/g", Type="pair distribution", Range=1.75, Bins=3),
                ranks=ranks)
            density = (8 ** dim - 1) / 8.8 ** dim
            ball = math.pi * (1 if dim == 2 else 4 / 3)
            counts = [row["g"] * density * ball * ((row["distance"] + 0.125) ** dim
                                                   - (row["distance"] - 0.125) ** dim)
                      for row in run.table("profiles/g.csv")]
            for count, expected in zip(counts, (2 * dim, 0, 4 if dim == 2 else 12), strict=True):
                self.assertAlmostEqual(count, expected)

    def test_shuffles_give_the_contact_value_of_hard_spheres_on_any_ranks(self):
        runs = [self.silt(None, dry_box(3, 15), {
            "Time/End": 1, "Time/Step": 1, "Mesh/Periodic directions": "x, y, z"},
            under("Particles/a", Diameter=1, Density=1, Volume_fraction=0.3, Clearance=0,
                  Shuffles=1500),
            under("Postprocessors/g", Type="pair distribution", Range=1.08, Bins=2), ranks=ranks)
            for ranks in (1, 3)]
        self.assertEqual(runs[0].at(0), runs[1].at(0))
        # By Carnahan and Starling, with the slope of Percus and Yevick to the middle of the bin.
        contact = (1 - 0.15) / 0.7 ** 3 - 0.02 * 4.5 * 0.3 * 1.3 / 0.7 ** 3
        self.assert_within("g at contact", runs[0].results["g/contact value"], contact, 0.08)

    def test_profiles_follow_the_shear_and_hold_all_the_solid(self):
        for method, shape in (("nitsche", {"Diameter": 1}), ("force coupling", {"Diameter": 1}),
                              ("nitsche", {"Shape": "ellipsoid", "Semi-axes": (0.5, 0.4)})):
            run = self.silt(None, shear_cell(2, 8, 8), {"Method": method},
                            under("Particles/a", Density=1, Positions=(3.9, 1.2), **shape),
                            under("Postprocessors/p", Type="phase profiles", Direction="y",
                                  Bins=32), ranks=2)
            rows = run.table("profiles/p.csv")
            self.assertAlmostEqual(sum(row["solid fraction"] for row in rows) / 32,
                                   run.results["mu/solid fraction"])
            for row in rows:
                self.assertAlmostEqual(row["fluid velocity x"], row["y"], delta=0.12)
                if row["solid fraction"] > 0.08:
                    self.assertAlmostEqual(row["particle velocity x"],
                                           run.last["vx"] - run.last["wz"] * (row["y"] - 1.2),
                                           delta=0.02)

    def test_a_cubic_bed_has_the_drag_of_zick_and_homsy(self):
        side = (math.pi / 6 / 0.216) ** (1 / 3)
        for drive in ({"Fluid/Mean velocity": (0.5, 0, 0)},
                      {"Fluid/Mean pressure gradient": (0, 3, 0)}):
            found = self.silt(None, box([8] * 3, [0] * 3, [side] * 3), STOKES, drive, {
                "Mesh/Periodic directions": "x, y, z", CELLS: 5, "Postprocessors/b/Type": "bed"},
                under("Particles/a", Diameter=1, Motion="fixed", Positions=[0.7] * 3)).results
            self.assert_within("drag", found["b/drag"], 7.442 * (1 - 0.216), 0.005)
            self.assert_within("permeability", found["b/permeability"], 1 / 18 / 0.216 / 7.442,
                               0.005)

    def test_averages_have_the_errors_of_their_signal_and_survive_a_resume(self):
        """Two discs sway. One's speed has a mean of 0.3, and changes over a few units of time."""
        keys = {**box((4, 4), (0, 0), (4, 4)), "Mesh/Periodic directions": "x, y",
                "Method": "point particle", "Gravity": (0, -1), "Time/Step": 0.25,
                "Time/Adaptive": "false", "Time/End": 100,
                **under("Fluid", Density=1, Dynamic_viscosity=1, Mean_velocity=(0, 0)),
                **under("Particles/a", Diameter=0.1, Motion="prescribed", Positions=(1, 1),
                        Density=2, Velocity="0.1; -0.6 - 0.2*sin(t) - 0.2*sin(0.41*t)"),
                **under("Particles/b", Diameter=0.1, Motion="prescribed", Positions=(3, 1),
                        Density=2, Velocity="0.1; 0"),
                "Postprocessors/s/Type": "hindered settling"}
        found = self.silt(None, keys).results
        self.assertAlmostEqual(found["s/averaging time"], 50, delta=2)
        self.assertTrue(0.005 < found["s/settling velocity error"] < 0.04)
        self.assertAlmostEqual(found["s/settling velocity"], 0.3,
                               delta=found["s/settling velocity error"])
        self.assert_within("fluctuation", found["s/vertical fluctuation"], math.sqrt(0.1), 0.04)
        self.assertLess(found["s/horizontal fluctuation"], 1e-9)

        first = self.silt(None, keys, {"Time/End": 70})
        resumed = self.silt(None, keys, options=["--resume"], output=first.directory, ranks=2)
        for name in ("s/settling velocity", "s/settling velocity error", "s/averaging time"):
            self.assertAlmostEqual(resumed.results[name], found[name], places=6)

    def test_the_report_draws_the_averages(self):
        run = self.silt("sheared_suspension",
                        {"Time/End": 0.1, "Particles/spheres/Volume fraction": 0.02})
        subprocess.run([sys.executable, DECKS.parent / "contrib" / "silt-report", run.directory],
                       check=True, capture_output=True)
        page = (run.directory / "report" / "index.html").read_text()
        for title in ("effective viscosity/relative viscosity", "phase profiles/solid fraction"):
            self.assertIn(title, page)

    def test_what_cannot_be_measured_is_refused(self):
        disc = {**shear_cell(2, 8, 8),
                **under("Particles/a", Diameter=1, Density=1, Positions=(0, 0))}
        for keys, cause in (
                ({"Method": "fictitious boundary"}, "know the stresslet"),
                ({"Postprocessors/s/Type": "hindered settling"}, "needs Gravity"),
                (under("Postprocessors/b", Type="bed", Group="aa"), 'Did you mean "a"'),
                (under("Postprocessors/g", Type="pair distribution", Range=5), "half of each"),
                (under("Postprocessors/p", Type="phase profiles", Direction="z"), "has no z")):
            self.assert_message(self.silt(None, disc, keys, status=2), "Postprocessors/", cause)


class CrowdsInTime(Case):
    def test_the_order_is_two_among_films(self):
        """Twelve discs, many within a cell of another."""
        keys = {**box((32, 32), (0, 0), (5, 5)), "Mesh/Periodic directions": "x, y", CELLS: 3,
                "Gravity": (0, -1), "Time/End": 2, "Time/Adaptive": "false",
                **under("Fluid", Density=1, Dynamic_viscosity=0.05, Mean_velocity=(0, 0)),
                **under("Particles/a", Diameter=1, Density=2, Count=12, Clearance=0.05)}
        runs = [self.silt(None, keys, {"Time/Step": step}) for step in (0.5, 0.25, 0.125)]
        ends = [[row[column] for row in run.at(2) for column in ("vx", "vy")] for run in runs]
        order = math.log2(math.dist(ends[0], ends[1]) / math.dist(ends[1], ends[2]))
        print(f"measured: order in time in a crowd of discs: {order:.2f}")
        self.assertGreater(order, 1.8)
        self.assertLess(runs[0].flow[-1]["substeps"], 4 * 200)
