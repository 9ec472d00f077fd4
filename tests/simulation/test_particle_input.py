"""Particles from files and in batches, and bodies from STL files of several solids."""

import gzip
import itertools
import shutil

from simulation.test_shapes import ascii_stl, binary_stl, dry
from support.case import Case, box, under, vector

INSTANT = {"Time/End": 1e-6, "Time/Step": 1e-6}
DUMP = """ITEM: TIMESTEP
0
ITEM: NUMBER OF ATOMS
2
ITEM: BOX BOUNDS ff ff ff
-4 4
-4 4
0 4
ITEM: ATOMS id type type x y z ix iy iz vx vy vz fx fy fz omegax omegay omegaz radius
2 1 1 1 2 3 0 0 0 0.5 0.6 0.7 0 0 0 0 0 9 0.25
1 2 2 0 0 1 0 0 0 0 0 0 0 0 0 0 0 0 0.5
"""


def brick(lower, upper):
    """The twelve triangles of a box."""
    triangles = []
    for axis, side in itertools.product(range(3), (lower, upper)):
        ring = []
        for first, second in ((lower, lower), (upper, lower), (upper, upper), (lower, upper)):
            corner = [side[axis], first[(axis + 1) % 3], second[(axis + 2) % 3]]
            ring.append(corner[-axis:] + corner[:-axis])
        ring = ring if side is upper else ring[::-1]
        triangles += [ring[:3], [ring[0], ring[2], ring[3]]]
    return triangles


class ParticleFiles(Case):
    def test_two_groups_from_a_compressed_dump(self):
        (self.folder / "dump.gz").write_bytes(gzip.compress(DUMP.encode()))
        run = self.silt(None, dry(3, Diameter=0.1, File="dump.gz", Types=1), INSTANT,
                        under("Particles/rock", Diameter=1, File="dump.gz", Types=2,
                              Motion="fixed"))
        grain, rock = run.particles[:2]
        self.assertEqual([vector(grain, ""), vector(grain, "v"), grain["wz"], grain["diameter"]],
                         [[1, 2, 3], [0.5, 0.6, 0.7], 9, 0.5])
        self.assertEqual([vector(rock, ""), rock["diameter"]], [[0, 0, 1], 1])
        self.assertNotIn("Warning", run.out)

    def test_columns_without_names(self):
        keys = dry(3, Diameter=0.1, File=self.write("plain.txt", "1000 2000 3000 250\n"))
        self.assert_message(self.silt(None, keys, INSTANT, status=2), "plain.txt:1", "Columns")
        run = self.silt(None, keys, INSTANT, under(
            "Particles/body", Columns="x [mm], y [mm], z [mm], radius [mm]", Length_unit="m"))
        self.assertEqual([vector(run.last, ""), run.last["diameter"]], [[1, 2, 3], 0.5])

    def test_a_settled_bed_starts_a_new_run(self):
        for dim, shape in ((2, {"Particles/body/Diameter": 0.8}),
                           (3, {"Particles/body/Shape": "ellipsoid",
                                "Particles/body/Semi-axes": (0.9, 0.8, 0.7)})):
            common = {**dry(dim), **shape, "Gravity": (0,) * (dim - 1) + (-1,),
                      "Mesh/Periodic directions": "x", "Time/Step": 1}
            first = self.silt(None, common, {"Time/End": 6}, under(
                "Particles/body", Count=14, Velocity=(3,) + (0,) * (dim - 1),
                Size_distribution="uniform", Size_spread=0.1))
            table = first.directory / "particles.csv"
            second = self.silt(None, common, INSTANT,
                               under("Particles/body", File=table, Id_range=(0, 11)))
            self.assertNotIn("Warning", second.out)
            self.assertEqual(len(second.at(0)), 12)
            for old, new in zip(first.at(6), second.at(0)):
                for column in ("y", "z", "vx", "wz", "qw", "qz", "diameter"):
                    self.assertAlmostEqual(old[column], new[column], places=8)
                self.assertAlmostEqual((old["x"] - new["x"] + 4) % 8, 4, places=8)

    def test_batches_keep_their_rate_in_long_steps(self):
        for adaptive in ("true", "false"):
            run = self.silt(None, box((1, 1), (0, 0), (20, 2)), under(
                "Particles/jet", Diameter=0.05, Density=1, Positions=(1, 1), Velocity=(10, 0),
                Insertion_interval=0.01), {"Method": "dry", "Time/End": 1, "Time/Step": 0.1,
                                           "Time/Adaptive": adaptive})
            places = sorted(row["x"] for row in run.at(1))
            self.assertEqual(len(places), 101)
            for number, place in enumerate(places):
                self.assertAlmostEqual(place, 1 + 0.1 * number, places=6)


class StlSolids(Case):
    BODY = {**dry(3, Shape="stl", Surface_file="body.stl", Positions=(0, 0, 2), Force=(1, 0, 0)),
            "Time/End": 0.01, "Time/Step": 0.01}

    def test_solids_that_abut_or_overlap_are_one_body(self):
        cube = brick((0, 0, 0), (1, 1, 1))
        for others, volume in (
                (brick((1, 0, 0), (2, 1, 1)) + brick((0, 1, 0), (1, 2, 1)), 3),
                (brick((1, 0.2, 0.2), (2, 0.7, 0.7)), 1.25), (brick((0.5, 0, 0), (2, 1, 1)), 2),
                (brick((1, 1, 0), (2, 2, 1)), 2), (cube, 1)):
            for saved in (ascii_stl(cube) + ascii_stl(others), binary_stl(sorted(cube + others))):
                with self.subTest(volume=volume, is_text=b"facet" in saved):
                    (self.folder / "body.stl").write_bytes(saved)
                    self.assert_within("mass", 0.01 / self.silt(None, self.BODY).last["vx"], volume,
                                       1e-5)

    def test_a_resume_notices_another_surface_but_not_a_move(self):
        file = self.folder / "body.stl"
        file.write_bytes(binary_stl(brick((0, 0, 0), (1, 1, 1))))
        later = {"output": self.silt(None, self.BODY).directory, "options": ["--resume"]}
        shutil.copy(file, self.folder / "copy.stl")
        file.write_bytes(binary_stl(brick((0, 0, 0), (3, 1, 1))))
        self.assert_message(self.silt(None, self.BODY, {"Time/End": 0.02}, status=2, **later),
                            "Surface file", "changed")
        self.silt(None, self.BODY, {"Time/End": 0.02, "Particles/body/Surface file": "copy.stl"},
                  **later)
