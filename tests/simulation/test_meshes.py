"""Meshes as Gmsh saves them, and the mistakes that are made with them."""

import math
import re
import subprocess

from support.case import STOKES, Case, under

FORMATS = (("msh", "-format", "msh22"), ("msh", "-format", "msh22", "-bin"),
           ("msh", "-format", "msh41"), ("msh", "-format", "msh41", "-bin"))
QUADS = "Mesh.RecombineAll = 1; Mesh.RecombinationAlgorithm = 3;"
CHANNEL = """SetFactory("OpenCASCADE"); Mesh.MeshSizeMin = 0.5; Mesh.MeshSizeMax = 0.5;
Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1};"""
JOINED = CHANNEL + """BooleanFragments{Surface{1, 2}; Delete;}{}
Physical Surface("water") = {1, 2};
Physical Curve("left end", 5) = Curve In BoundingBox{-0.1, -1, -1, 0.1, 2, 1};
Physical Curve("outlet", 6) = Curve In BoundingBox{1.9, -1, -1, 2.1, 2, 1};"""
RING = """SetFactory("OpenCASCADE"); Mesh.MeshSizeMin = 0.5; Mesh.MeshSizeMax = 0.5;
Circle(1) = {0, 0, 0, 1}; Circle(2) = {0, 0, 0, 2}; Curve Loop(1) = {2}; Curve Loop(2) = {1};
Plane Surface(1) = {1, 2}; Physical Surface(9) = {1};
Physical Curve("rotor") = {1}; Physical Curve("stator") = {2};"""
PIPE = """SetFactory("OpenCASCADE"); Mesh.MeshSizeMin = 0.7; Mesh.MeshSizeMax = 0.7;
Cylinder(1) = {0, 0, 0, 0, 0, 1, 1}; Physical Volume(9) = {1}; Physical Surface("top") = {2};"""
POISEUILLE = {**under("Boundaries/in", Ids="left end", Type="velocity",
                      Velocity="6 * y * (1 - y), 0"),
              **under("Boundaries/out", Ids="outlet", Type="outflow"),
              **under("Postprocessors/out", Type="flux", Ids="Outlet")}
COUETTE = {**under("Boundaries/rotor", Ids="rotor", Type="velocity", Velocity="-y, x"),
           **under("Postprocessors/rotor", Type="wall force", Ids="rotor")}


class MeshFiles(Case):
    def mesh(self, geometry, *options, dim=2, extension="msh"):
        file = self.folder / f"mesh.{extension}"
        subprocess.run(["gmsh", f"-{dim}", self.write("mesh.geo", geometry + "\n"), "-o", file,
                        *options], check=True, capture_output=True)
        return {**STOKES, "Dimension": dim, "Mesh/File": file}

    def areas(self, *changes):
        """The area and condition of each boundary, by the table of --check."""
        out = self.silt(None, *changes, options=["--check"]).out
        return {name: (float(area), condition) for name, area, condition in
                re.findall(r"^ +\d+  (\S.*?) +([\d.e+-]+)  (.*)$", out, re.MULTILINE)}

    def test_groups_by_name_in_every_format(self):
        """Boundary{} gives signed tags. The ends are in two groups, and one group is inside."""
        groups = """Physical Curve("all") = CombinedBoundary{Surface{1, 2};};
        Physical Curve("joint") = Curve In BoundingBox{0.9, -1, -1, 1.1, 2, 1};"""
        for extension, *options in FORMATS + (("inp",),):
            with self.subTest(options):
                keys = self.mesh(JOINED + groups + QUADS, *options, extension=extension)
                run = self.silt(None, keys, POISEUILLE,
                                under("Postprocessors/all", Type="flux", Ids="all"))
                self.assertAlmostEqual(run.results["out/flux"], 1, delta=1e-6)
                self.assertAlmostEqual(run.results["all/flux"], 0, delta=1e-6)
                self.assertIn('"joint" has faces inside', run.out)

    def test_a_plug_flow_between_walls_has_its_whole_flux(self):
        run = self.silt(None, self.mesh(JOINED), POISEUILLE, {"Boundaries/in/Velocity": "1, 0"},
                        under("Postprocessors/in", Type="flux", Ids=5))
        self.assertAlmostEqual(run.results["in/flux"], -1, delta=1e-6)
        self.assertAlmostEqual(run.results["out/flux"], 1, delta=1e-6)

    def test_the_table_of_boundaries(self):
        self.assertEqual(self.areas(self.mesh(JOINED), POISEUILLE),
                         {"-": (4, "wall, by default"), "outlet": (1, "outflow, by Boundaries/out"),
                          "left end": (1, "velocity, by Boundaries/in")})

    def test_triangles_are_split_and_vtk_keeps_the_numbers(self):
        numbers = {"Boundaries/in/Ids": 5, "Boundaries/out/Ids": 6, "Postprocessors/out/Ids": 6}
        for options in ((), ("-bin",)):
            run = self.silt(None, self.mesh(JOINED, *options, extension="vtk"), POISEUILLE, numbers,
                            ranks=2)
            self.assertAlmostEqual(run.results["out/flux"], 1, delta=1e-6)
            self.assertIn("triangles", run.out)

    def test_second_order_keeps_its_curved_faces(self):
        for recombined in ("", QUADS):
            for extension in ("msh", "inp", "vtk"):
                keys = self.mesh(RING + recombined, "-order", "2", extension=extension)
                ids = {"Boundaries/rotor/Ids": 10, "Postprocessors/rotor/Ids": 10}
                run = self.silt(None, keys, COUETTE, ids if extension == "vtk" else {},
                                {"Mesh/Global refinements": 1})
                self.assert_within("torque", run.results["rotor/torque z"], -16 * math.pi / 3, 2e-3)
        areas = self.areas(self.mesh(PIPE, "-order", "2", dim=3))
        self.assert_within("area", areas["top"][0], math.pi, 1e-3)

    def test_a_layer_that_is_thinner_than_the_bulge_of_its_wall(self):
        layers = """Point(1) = {1, 0, 0}; Point(2) = {2, 0, 0}; Line(1) = {1, 2};
        Transfinite Curve{1} = 10 Using Progression 1.7; edge = 1;
        For i In {1 : 4}
          made[] = Extrude{{0, 0, 1}, {0, 0, 0}, Pi / 2}{Curve{edge}; Layers{4}; Recombine;};
          edge = made[0]; outer[] += made[2]; inner[] += made[3];
        EndFor
        Physical Surface(1) = Surface{:}; Physical Curve("rotor") = inner[];
        Physical Curve("stator") = outer[];"""
        run = self.silt(None, self.mesh(layers), COUETTE, {"Mesh/Global refinements": 1},
                        under("Mesh/Curved walls/ring", Ids="rotor, stator"))
        self.assert_within("torque", run.results["rotor/torque z"], -16 * math.pi / 3, 2e-3)

    def test_periodic_faces_in_any_units(self):
        for size in (1e-6, 1, 1e4):
            geometry = f"""L = {size}; Point(1) = {{0, 0, 0, L / 3}};
            Extrude{{4 * L, 0, 0}}{{Point{{1}};}} Extrude{{0, L, 0}}{{Curve{{1}};}}
            Periodic Curve{{4}} = {{3}} Translate{{4 * L, 0, 0}};"""
            run = self.silt(None, self.mesh(geometry), {"Mesh/Periodic directions": "x",
                                                        "Fluid/Mean pressure gradient": (-12, 0)})
            self.assert_within("mean speed", run.flow[0]["mean_ux"], size ** 2, 1e-3)

    def test_refusals_name_the_cause(self):
        def refused(keys, *parts):
            self.assert_message(self.silt(None, keys, status=2, options=["--check"]), *parts)

        refused({**self.mesh(PIPE, dim=3), "Dimension": 2}, "Dimension = 2")
        refused({**self.mesh(JOINED), "Dimension": 3}, "volume mesh")
        refused(self.mesh(JOINED, extension="stl"), "volume mesh")
        refused(self.mesh(CHANNEL + "Rotate{{1, 0, 0}, {0, 0, 0}, Pi / 2}{Surface{1, 2};}"),
                "z is not constant")
        refused(self.mesh(CHANNEL), "2 parts")
        refused(self.mesh(CHANNEL + "Mesh.MeshSizeMin = 9; Transfinite Curve{:} = 2;"
                          "Transfinite Surface{:}; Recombine Surface{:};"), "2 parts")
        refused({**self.mesh(JOINED), "Boundaries/in/Ids": "outlte"}, '"outlet"?')
        refused({**self.mesh(RING), **under("Mesh/Curved walls/wall", Ids="rotor", Centre=(1, 0))},
                "Curved walls")
        keys = self.mesh(JOINED)
        keys["Mesh/File"].write_text(keys["Mesh/File"].read_text()[:-200])
        refused(keys, "mesh.msh")

    def test_a_resume_notices_another_mesh(self):
        times = {"Time/Scheme": "bdf2", "Time/Step": 0.1, "Time/End": 0.1}
        first = self.silt(None, self.mesh(JOINED), POISEUILLE, times)
        later = {"output": first.directory, "options": ["--resume"]}
        self.silt(None, self.mesh(JOINED), POISEUILLE, times, {"Time/End": 0.2}, **later)
        self.assert_message(self.silt(None, self.mesh(JOINED + QUADS), POISEUILLE, times,
                                      {"Time/End": 0.3}, status=2, **later), "Mesh/File", "changed")
