"""The DEM alone, against the theories of Hertz and of rigid bodies."""

from itertools import combinations
from math import cos, dist, hypot, pi, radians, sin, sqrt, tan
from statistics import pstdev

from support.case import Case, box, in_words, under, vector

DRY = {"Method": "dry"}
FRICTIONAL = ({"Contact/Model": "hertz-mindlin"}, {"Contact/Model": "linear"},
              {"Contact/Model": "impulse"}, {"Contact/Integration": "implicit"})


def unit_box(dim):
    return DRY | box((1,) * dim, (0,) * dim, (1,) * dim)


def on_floor(dim, x=0.2, radius=0.05):
    return (x, 0.5)[:dim - 1] + (radius,)


def slope(dim, angle):
    """Gravity that leans toward x."""
    return {"Gravity": (10 * sin(angle), 0)[:dim - 1] + (-10 * cos(angle),)}


class ChungOoi(Case):
    WALL = unit_box(3) | under("Contact", Young_modulus=70e9, Poisson_ratio=0.3, Roughness=0)

    def assert_hertzian(self, label, rows, overlap, column, mass, expected):
        pairs = list(zip(rows, rows[1:]))
        force = max(mass * abs(b[column] - a[column]) / (b["time"] - a["time"]) for a, b in pairs)
        begin, end = (a["time"] + (b["time"] - a["time"]) * overlap(a) / (overlap(a) - overlap(b))
                      for a, b in pairs if (overlap(a) > 0) != (overlap(b) > 0))
        for name, value, reference in zip(("overlap", "force", "duration"),
                                          (max(map(overlap, rows)), force, end - begin), expected):
            self.assert_within(f"{label}, {name}", value, reference, 0.01)

    def test_two_spheres(self):
        for integration in ("explicit", "implicit"):
            run = self.silt("chung_ooi_spheres", {"Contact/Integration": integration})
            self.assert_hertzian(f"two spheres, {integration}", run.particle(0),
                                 lambda row: 0.02 + 2 * row["x"], "vx", 2800 * pi / 6 * 0.02**3,
                                 (274.11e-6, 10697, 40.34e-6))

    def test_rigid_wall(self):
        run = self.silt(None, self.WALL, {"Contact/Restitution": 1},
                        under("Time", End=9e-4, Step=1e-5),
                        under("Particles/ball", Diameter=0.2, Density=2699, Velocity="0, 0, -0.2",
                              Positions="0.5, 0.5, 0.100011"))
        self.assert_hertzian("rigid wall", run.particles, lambda row: 0.1 - row["z"], "vz",
                             2699 * pi / 6 * 0.2**3, (49.72e-6, 11370, 731.7e-6))

    def bounce(self, dim, keys, velocity, height=0.0501):
        """With the default stiffness and substep."""
        return self.silt(None, unit_box(dim), keys, under("Time", End=0.02, Step=0.02),
                         under("Particles/ball", Diameter=0.1, Density=2700, Velocity=velocity,
                               Positions=on_floor(dim, radius=height))).last

    def test_damped(self):
        for dim, keys in [(3, keys) for keys in FRICTIONAL] + [(2, {})]:
            for e in (0.2, 0.4, 0.6, 0.8, 1):
                last = self.bounce(dim, keys | {"Contact/Restitution": e},
                                   (0,) * (dim - 1) + (-3.9,), 0.0501 + 1e-4 * e)
                self.assert_within(f"restitution in {dim}D, {in_words(keys)}",
                                   last["v" + "xyz"[dim - 1]] / 3.9, e, 0.01)

    def test_oblique(self):
        for keys in FRICTIONAL:
            for angle in map(radians, (40, 60, 80)):
                last = self.bounce(3, keys | under("Contact", Restitution=0.98, Friction=0.092),
                                   (3.9 * sin(angle), 0, -3.9 * cos(angle)))
                self.assert_within(f"tangential ratio, {in_words(keys)}",
                                   last["vx"] / (3.9 * sin(angle)),
                                   1 - 0.092 * 1.98 / tan(angle), 0.01)
                self.assert_within(f"spin, {in_words(keys)}", last["wy"],
                                   2.5 * 0.092 * 1.98 * 3.9 * cos(angle) / 0.05, 0.01)


class Conservation(Case):
    """A cloud of spinning particles of many sizes collapses on itself, far from any wall."""

    def cloud(self, dim, *keys, order=1, ranks=1):
        sites = [(i, j, k) for i in (-1, 0, 1) for j in (-1, 0, 1) for k in (-1, 0, 1)
                 if dim == 3 or k == 0]
        rows = []
        for n, site in enumerate(sites):
            x = [0.13 * s + 0.01 * sin(7 * n + d) * (d < dim) for d, s in enumerate(site)]
            v = [(-c * 10 + 0.5 * sin(3 * n + d)) * (d < dim) for d, c in enumerate(x)]
            w = [20 * cos(n + d) * (dim == 3 or d == 2) for d in range(3)]
            rows.append(",".join(map(str, x + v + w + [0.09 + 0.015 * sin(5 * n)])))
        self.write("cloud.csv", "\n".join(["x,y,z,vx,vy,vz,wx,wy,wz,diameter", *rows[::order]]))
        return self.silt(None, DRY, box((1,) * dim, (-2,) * dim, (2,) * dim), *keys,
                         under("Particles/cloud", Diameter=1, Density=1, File="cloud.csv"),
                         under("Time", End=0.1, Step=0.05), ranks=ranks)

    @staticmethod
    def totals(dim, rows):
        """Momentum, angular momentum, and last energy."""
        sums = [0] * 7
        for row in rows:
            x, v, w = vector(row, ""), vector(row, "v"), vector(row, "w")
            mass = row["diameter"]**dim
            moment = mass * row["diameter"]**2 / (2 * dim + 4)
            for d in range(3):
                sums[d] += mass * v[d]
                sums[3 + d] += mass * (x[d - 2] * v[d - 1] - x[d - 1] * v[d - 2]) + moment * w[d]
                sums[6] += mass * v[d]**2 + moment * w[d]**2
        return sums

    def test_every_model(self):
        for dim in (2, 3):
            for keys in (*FRICTIONAL, {"Contact/Model": "repulsion"},
                         {"Contact/Rolling friction": 0.2}):
                run = self.cloud(dim, keys, ranks=2 if dim == 3 else 1)
                before, after = self.totals(dim, run.at(0)), self.totals(dim, run.at(0.1))
                scale = sum(row["diameter"]**dim for row in run.at(0))
                drift = (dist(before[:3], after[:3]) / scale,
                         dist(before[3:6], after[3:6]) / scale / 0.1)
                print(f"measured: {dim}D, {in_words(keys)}: "
                      f"drifts {drift[0]:.1g} and {drift[1]:.1g}, "
                      f"energy {after[6] / before[6]:.4f}")
                self.assertLess(max(drift), 1e-12)
                if "repulsion" in keys.values():
                    self.assertAlmostEqual(after[6] / before[6], 1, delta=0.02)
                else:
                    self.assertLess(after[6] / before[6], 0.9)
                self.assertGreater(dist(vector(run.at(0)[0], "v"), vector(run.at(0.1)[0], "v")), 1)

    def test_order_and_ranks_do_not_matter(self):
        for keys in FRICTIONAL:
            reference = self.cloud(3, keys).at(0.1)
            for other in (self.cloud(3, keys, order=-1).at(0.1)[::-1],
                          self.cloud(3, keys, ranks=3).at(0.1)):
                for a, b in zip(reference, other, strict=True):
                    self.assertLess(dist(vector(a, "v"), vector(b, "v")), 1e-6, keys)

    def test_a_collision_across_a_periodic_corner(self):
        run = self.silt(None, unit_box(3), {"Mesh/Periodic directions": "x, y, z"},
                        under("Contact", Restitution=1), under("Time", End=0.3, Step=0.3),
                        under("Particles/a", Diameter=0.1, Density=1, Positions=(0.9,) * 3,
                              Velocity=(1,) * 3),
                        under("Particles/b", Diameter=0.1, Density=1, Positions=(0.03,) * 3))
        self.assertEqual([round(row["vz"], 2) for row in run.at(0.3)], [0, 1])


class Rolling(Case):
    def roll(self, dim, angle, *keys, **options):
        return self.silt(None, unit_box(dim), slope(dim, angle), under("Time", End=0.5, Step=0.01),
                         under("Particles/ball", Diameter=0.1, Density=1, Positions=on_floor(dim)),
                         *keys, **options)

    def test_down_a_slope(self):
        for dim, share in ((3, 5 / 7), (2, 2 / 3)):
            for keys in FRICTIONAL:
                self.assert_within(f"speed in {dim}D, {in_words(keys)}",
                                   self.roll(dim, 0.3, keys).last["vx"],
                                   share * 10 * sin(0.3) * 0.5, 0.002)

    def test_the_wall_has_its_own_friction(self):
        run = self.roll(3, 0.3, under("Boundaries/floor", Ids=4, Friction=0.05))
        self.assert_within("sliding", run.last["vx"], 5 * (sin(0.3) - 0.05 * cos(0.3)), 0.002)

    def test_rolling_friction_holds_a_ball_or_slows_it(self):
        keys = {"Particles/ball/Rolling friction": 0.1}
        self.assertLess(abs(self.roll(3, 0.05, keys).last["x"] - 0.2), 1e-4)
        self.assert_within("slowed", self.roll(3, 0.3, keys).last["vx"],
                           5 / 7 * 5 * (sin(0.3) - 0.1 * cos(0.3)), 0.005)

    def test_over_many_faces_and_onto_another_rank(self):
        # The ball passes one that is fixed, and their owners swap.
        post = under("Particles/post", Diameter=0.1, Motion="fixed", Positions="0.3, 0.5, 0.2")
        runs = [self.roll(3, 0.3, post, box((n, n, 1), (0,) * 3, (1,) * 3), ranks=ranks).particle(0)
                for n, ranks in ((1, 1), (30, 2))]
        for a, b in zip(*runs, strict=True):
            self.assertLess(dist(vector(a, "v"), vector(b, "v")), 1e-9)

    def test_a_moving_floor_takes_a_ball_along(self):
        belt = under("Boundaries/belt", Ids=4, Type="velocity", Velocity="0.7, 0, 0")
        run = self.roll(3, 0, belt)
        self.assert_within("on a belt", run.last["vx"], 2 / 7 * 0.7, 0.002)

    def test_to_and_fro_in_a_bowl_or_drum(self):
        for dim, generator, arguments, inertia in ((2, "hyper_ball", "0,0 : 1 : true", 1.5),
                                                   (3, "hyper_ball", "0,0,0 : 1 : true", 1.4),
                                                   (3, "cylinder", "1 : 1", 1.4)):
            start = (0.23 * (generator == "cylinder"), 0.8 * sin(0.2), -0.8 * cos(0.2))[3 - dim:]
            period = 2 * pi * sqrt(inertia * 0.8 / 10) * (1 + 0.2**2 / 16)
            run = self.silt(None, DRY, slope(dim, 0), {"Dimension": dim},
                            under("Mesh", Generator=generator, Arguments=arguments),
                            under("Particles/ball", Diameter=0.4, Density=1, Positions=start),
                            under("Time", End=0.75 * period, Step=period / 80))
            column = "xyz"[dim - 2]
            self.assertLess(abs(run.last[column]), 0.002)
            self.assert_within(f"speed in a {generator}", run.last["v" + column],
                               sqrt(2 * 10 * 0.8 * (1 - cos(0.2)) / inertia), 0.005)


class Walls(Case):
    def test_all_three_walls_of_a_corner_act(self):
        for keys in FRICTIONAL:
            run = self.silt(None, unit_box(3), keys, under("Contact", Restitution=0.5, Friction=0),
                            under("Time", End=0.2, Step=0.2),
                            under("Particles/ball", Diameter=0.1, Density=1, Positions=(0.1,) * 3,
                                  Velocity=(-1,) * 3))
            for speed in vector(run.last, "v"):
                self.assertAlmostEqual(speed, 0.5, delta=0.005)

    def test_a_step_acts_only_where_it_is(self):
        # The mesh lacks the quarter in which both x and y are positive.
        def fly(start):
            return self.silt(None, DRY, {"Dimension": 2, "Contact/Roughness": 0},
                             under("Mesh", Generator="hyper_L", Arguments="-1 : 1 : false"),
                             under("Contact", Restitution=1, Friction=0, Largest_overlap=1e-4),
                             under("Particles/ball", Diameter=0.2, Density=1, Positions=start,
                                   Velocity="0, 1"), under("Time", End=0.8, Step=0.8)).last
        self.assertEqual(vector(fly((-0.101, -0.5)), "v"), [0, 1, 0])
        self.assertLess(dist(vector(fly((-0.1 * sqrt(0.5), -0.5)), "v"), (-1, 0, 0)), 0.002)

    def test_the_rim_of_a_cylinder_has_no_hole(self):
        run = self.silt(None, DRY, {"Dimension": 3, "Gravity": "-10, 0, 0"},
                        under("Mesh", Generator="cylinder", Arguments="1 : 1"),
                        under("Particles/ball", Diameter=0.05, Density=1, Restitution=0.1,
                              Positions="-0.9, 0.95, 0; -0.9, 0, 0.95; -0.9, 0.67, 0.67"),
                        under("Time", End=0.4, Step=0.4))
        for row in run.at(0.4):
            self.assertAlmostEqual(row["x"], -0.975, delta=1e-4)

    def test_a_ball_placed_on_the_floor_stays_there(self):
        run = self.silt(None, unit_box(3), under("Time", End=1, Step=1),
                        under("Particles/ball", Diameter=0.1, Density=1, Positions=on_floor(3)))
        self.assertEqual(vector(run.last, "v"), [0, 0, 0])

    def test_no_particle_passes_a_wall_without_a_word(self):
        ball = under("Particles/ball", Diameter=0.1, Density=1, Positions="0.5, 0.5",
                     Velocity="9, 0")
        for keys, cause in (({"Contact/Young modulus": 1e-3}, "too soft"),
                            ({"Particles/ball/Motion": "prescribed"}, "neither is free")):
            run = self.silt(None, unit_box(2), ball, keys, under("Time", End=1, Step=1), status=1)
            self.assert_message(run, "particle 0 (ball) has run into boundary 1", cause)


class Beds(Case):
    def test_a_bed_comes_to_rest_within_its_overlap_in_any_units(self):
        for dim, keys, metre in ((3, FRICTIONAL[0], 1), (3, FRICTIONAL[0], 1e6),
                                 *((2, keys, 1) for keys in FRICTIONAL)):
            run = self.silt(None, DRY, box((1,) * dim, (0,) * dim, (metre,) * dim), keys,
                            {"Gravity": (0,) * (dim - 1) + (-10 * metre,)},
                            under("Contact", Restitution=0.3, Rolling_friction=0.2),
                            under("Time", End=2, Step=0.5),
                            under("Particles/grains", Diameter=0.2 * metre if dim == 3 else 0.1,
                                  Density=metre**-3, Volume_fraction=0.3))
            overlap = max(row["overlap"] for row in run.flow)
            fastest = max(hypot(*vector(row, "v")) for row in run.at(2)) / metre
            print(f"measured: {dim}D, {in_words(keys)}: overlap {overlap:.2g}, speed {fastest:.2g}")
            self.assertLess(overlap, 0.005)
            self.assertLess(fastest, 0.01 if "hertz-mindlin" in keys.values() else 0.3)

    def test_a_bed_starts_again_from_its_table(self):
        keys = unit_box(2) | slope(2, 0) | under("Time", End=2, Step=1) | under(
            "Contact", Restitution=0.2, Rolling_friction=0.3)
        grains = under("Particles/grains", Diameter=0.1, Density=1)
        first = self.silt(None, keys, grains, under("Particles/grains", Count=30, Size_spread=0.2,
                                                    Size_distribution="uniform"))
        again = self.silt(None, keys, grains,
                          {"Particles/grains/File": first.directory / "particles.csv"})
        for a, b in zip(first.at(2), again.at(2), strict=True):
            self.assertEqual(a["diameter"], b["diameter"])
            self.assertLess(dist(vector(a, ""), vector(b, "")), 0.005)

    def test_a_deck_with_a_fluid_runs_dry(self):
        run = self.silt("ten_cate_e4", DRY, {"Time/End": 0.1})
        self.assertIn("Fluid: has no effect without a fluid", run.out)
        self.assertAlmostEqual(run.last["z"], 0.1275 - 9.81 * 0.1**2 / 2, delta=1e-14)


class Insertions(Case):
    def pack(self, dim, *keys, **group):
        status = group.pop("status", 0)
        return self.silt(None, unit_box(dim), under("Time", End=1e-9, Step=1), *keys,
                         under("Particles/grains", Density=1, **group), status=status)

    def assert_apart(self, rows):
        for a, b in combinations(rows, 2):
            self.assertGreater(dist(vector(a, ""), vector(b, "")),
                               (a["diameter"] + b["diameter"]) / 2 - 1e-12)

    def test_dense_random_packings(self):
        for dim, diameter, fraction, periodic in ((2, 0.05, 0.75, "x"), (3, 0.13, 0.57, "x, y, z")):
            rows = self.pack(dim, {"Mesh/Periodic directions": periodic}, Diameter=diameter,
                             Volume_fraction=fraction, Size_distribution="normal",
                             Size_spread=0.1).at(0)
            self.assert_apart(rows)
            sizes = [row["diameter"] for row in rows]
            volume = sum(pi / (2 * dim) * d**dim for d in sizes)
            self.assertAlmostEqual(volume, fraction, delta=0.002)
            self.assertAlmostEqual(pstdev(sizes) / diameter, 0.1, delta=0.012)

    def test_a_packing_keeps_to_its_region_and_clear_of_others(self):
        post = under("Particles/post", Diameter=0.3, Motion="fixed", Positions="0.5, 0.3")
        rows = self.pack(2, post, Diameter=0.05, Count=80, Region="0.2, 0 : 0.8, 0.6").at(0)
        self.assert_apart(rows)
        self.assertEqual(len(rows), 81)
        self.assertTrue(all(0.225 < row["x"] < 0.775 and row["y"] < 0.575 for row in rows))

    def test_shuffles_keep_to_the_region_and_clear_of_others(self):
        post = under("Particles/post", Diameter=0.3, Motion="fixed", Positions="0.5, 0.3")
        rows = self.pack(2, post, Diameter=0.05, Count=60, Region="0.2, 0 : 0.8, 0.6",
                         Size_distribution="uniform", Size_spread=0.3, Shuffles=2000).at(0)
        self.assert_apart(rows)
        self.assertTrue(all(0.21 < row["x"] < 0.79 and 0.01 < row["y"] < 0.59 for row in rows))
        rows = self.pack(2, under("Mesh", Generator="hyper_ball", Arguments="0,0 : 1 : true"),
                         Diameter=0.1, Count=50, Shuffles=5000).at(0)
        self.assertLess(max(hypot(row["x"], row["y"]) for row in rows), 0.95)

    def test_a_packing_in_a_round_mesh(self):
        rows = self.pack(2, under("Mesh", Generator="hyper_ball", Arguments="0,0 : 1 : true"),
                         Diameter=0.1, Volume_fraction=0.5).at(0)
        self.assertAlmostEqual(len(rows), 200, delta=3)
        self.assertLess(max(hypot(row["x"], row["y"]) for row in rows), 0.95)

    def test_the_seed_decides(self):
        runs = [self.pack(3, Diameter=0.1, Count=20, Seed=seed).at(0) for seed in (1, 1, 2)]
        self.assertEqual(runs[0], runs[1])
        self.assertNotEqual(runs[0], runs[2])

    def test_a_packing_that_cannot_be_reached(self):
        for keys, key in (({"Volume_fraction": 0.7}, "Volume fraction"), ({"Count": 1e9}, "Count")):
            run = self.pack(3, Diameter=0.1, status=2, **keys)
            self.assert_message(run, "grains/" + key, "got as far as a volume fraction of 0.5")

    def test_lattices(self):
        for dim, form, count in ((2, "square", 100), (3, "square", 1000), (2, "staggered", 105),
                                 (3, "staggered", 7 * 100 + 6 * 81)):
            rows = self.pack(dim, Diameter=0.1, Spacing=0.1, Lattice=form).at(0)
            self.assertEqual(len(rows), count)
            self.assert_apart(rows)
        self.assert_message(self.pack(2, Diameter=0.1, Spacing=0.2, Count=26, status=2),
                            "Count", "room for 25")
        self.assert_message(self.pack(2, Diameter=0.1, Spacing=0.09, status=2),
                            "Spacing", "overlaps")

    def test_batches_come_on_time_and_leave_through_an_outflow(self):
        keys = unit_box(2) | slope(2, 0) | under("Time", End=1, Step=0.25) | under(
            "Boundaries/floor", Ids=2, Type="outflow") | under(
            "Particles/rain", Diameter=0.05, Density=1, Count=5, Region="0, 0.8 : 1, 1",
            Insertion_time=0.1, Insertion_interval=0.2, Batches=4)
        run = self.silt(None, keys)
        self.assertEqual([run.particle(i)[0]["time"] for i in (0, 5, 10, 19)], [0.1, 0.3, 0.5, 0.7])
        self.assertEqual([run.flow[-1]["particles"], run.flow[-1]["left"]], [5, 15])
        self.assertIn("15 particles left", run.out)
        self.assertEqual(self.silt(None, keys, ranks=3).particles, run.particles)

    def test_a_batch_waits_for_room_and_says_so(self):
        run = self.pack(2, under("Time", End=1, Step=0.05), Diameter=0.1, Positions="0.1, 0.5",
                        Velocity="0.35, 0", Insertion_interval=0.1)
        self.assertEqual([round(run.particle(i)[0]["time"], 9) for i in (1, 2)], [0.3, 0.6])
        self.assertIn("only 4 of the 11 batches", run.out)

    def test_a_negative_size_in_a_file(self):
        self.write("bad.csv", "x,y,diameter\n0.5,0.5,0.1\n0.2,0.2,-0.1")
        self.assert_message(self.pack(2, Diameter=0.1, File="bad.csv", status=2),
                            "bad.csv:3", "column diameter")
