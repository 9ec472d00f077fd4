"""The command line, its refusals, and the files that a run leaves."""

from xml.etree import ElementTree

from support.case import DECKS, Case, arrays, under

BRIEF = {"Time/End": 0.02}


class Refusals(Case):
    def refused(self, deck, keys, *parts, ranks=1):
        run = self.silt(deck, keys, status=2, ranks=ranks)
        self.assert_message(run, *parts)
        self.assertEqual(list(run.directory.iterdir()), [])

    def edited(self, name, old, new):
        """A copy of a deck with one change, and the place of that change."""
        text = (DECKS / f"{name}.prm").read_text()
        line = text[:text.index(old)].count("\n") + 1
        return self.write("edited.prm", text.replace(old, new, 1)), f"edited.prm:{line}:"

    def test_mistakes_in_a_deck(self):
        for name, old, new, cause in (
                ("ten_cate_e4", "Dynamic viscosity", "Dynamic viscocity", '"Dynamic viscosity"?'),
                ("settling_disc", "Dimension", "Dimenson", '"Dimension"?'),
                ("ten_cate_e4", "subsection Fluid", "subsection Fliud", '"Fluid"?'),
                ("ten_cate_e4", "= subdivided_hyper_r", "= subdivided_hyperr", "_hyper_rectangle"),
                ("ten_cate_e4", "5,5,8", "5,8", "does not fit"),
                ("ten_cate_e4", "0.05, 0.05, 0.1275", "0.05, 0.05, 0.2", "outside the mesh"),
                ("ten_cate_e4", "0.05, 0.05, 0.1275", "0.05, 0.05, 0.005", "overlaps boundary 4"),
                ("settling_disc", "1, 4", "1, 4; 1.1, 4", "particle 1 (disc) overlaps particle 0"),
                ("schaefer_turek_2d1", "= velocity", "= velocty", '"velocity"?'),
                ("schaefer_turek_2d1", "set Type     =", "set Typ =", '"Type"?'),
                ("schaefer_turek_2d1", "4 * 0.3 * y", "4 * U * y", "cannot read"),
                ("schaefer_turek_2d1", "Ids  = 1", "Ids = 7", "are: 0, 1, 2, 3")):
            with self.subTest(new):
                deck, place = self.edited(name, old, new)
                self.refused(deck, {}, place, cause)

    def test_inflow_with_no_way_out(self):
        self.refused("schaefer_turek_2d1", {"Boundaries/outlet/Type": "wall"},
                     "Boundaries/inlet/Velocity", "net flux into the domain is 0.082", ranks=2)
        self.refused("schaefer_turek_2d1",
                     {"Boundaries/outlet/Type": "wall", "Method": "lattice boltzmann"},
                     "Boundaries/inlet/Velocity", "net flux into the domain is 0.082", ranks=2)

    def test_keys_that_do_not_go_together(self):
        self.refused("ten_cate_e4", {"Fluid/Kinematic viscosity": 1}, "exactly one")
        self.refused("ten_cate_e4", {"Particles/nylon/Density": ""}, "Particles/nylon/Density")
        self.refused("settling_disc", {"Coupling/Loop": "explicit"}, "unstable")
        self.refused("zick_homsy", under("Particles/sphere", Motion="free", Density=1), "steady")
        self.refused("turek_drum", {"Mesh/Periodic directions": "x"}, "do not match")

    def test_bad_files(self):
        self.refused(self.folder / "none.prm", {}, "none.prm", "No such file")
        no_generator = under("Mesh", Generator="", Arguments="")
        self.refused("settling_disc", no_generator | {"Mesh/File": self.write("a.msh", "no mesh")},
                     "a.msh", "not a mesh")
        file = self.write("discs.csv", "x;y\n1;1\n1;2,5\n\n1,1;2,5")
        self.refused("settling_disc", under("Particles/disc", Positions="", File=file),
                     "discs.csv:3", "discs.csv:5", "overlaps")


class Failures(Case):
    def test_a_value_that_is_not_finite_keeps_the_rows_before_it(self):
        # The root fails in a corner, which only one of the ranks owns.
        force = {"Fluid/Body force": "0, 1e-9 * sqrt(0.012 - t + max(0, y - 0.1))"}
        run = self.silt("settling_disc", force, status=1, ranks=2)
        self.assert_message(run, "time step 3", "not finite")
        self.assertEqual([row["time"] for row in run.particles], [0, 0.005, 0.01])

    def test_a_solver_that_does_not_converge(self):
        run = self.silt("settling_disc", {"Solver/Maximum iterations": 2}, status=1)
        self.assert_message(run, "did not converge")
        self.assertEqual(len(run.particles), 1)

    def test_an_error_on_the_writing_rank_alone(self):
        run = self.silt("settling_disc", output=self.write("file", "") / "out", status=1, ranks=3)
        self.assert_message(run, "cannot write")


class Files(Case):
    def test_the_written_deck_repeats_the_run_and_destroys_nothing(self):
        self.write("discs.csv", "vy,y,x,remark\n-1,4,1,top\n0,2,1.2\n")
        deck = self.write("deck.prm", f"include {DECKS / 'settling_disc.prm'}")
        first = self.silt(deck, BRIEF, under("Particles/disc", Positions="", File="discs.csv"))
        self.assertIn('column "remark" is not one of', first.out)
        table = first.particles
        self.assertEqual([row["vy"] for row in table[:2]], [-1, 0])

        second = self.silt(first.directory / "parameters.prm", output=first.directory)
        self.assertEqual(second.particles, table)
        self.assertEqual(second.table("previous-1/particles.csv"), table)

        third = self.silt(deck, BRIEF, under("Particles/disc", Positions="",
                                             File=first.directory / "particles.csv"))
        for column in ("x", "y", "vx", "vy", "wz", "qz"):
            self.assertAlmostEqual(third.particles[1][column], table[-1][column], places=12)

    def test_fields_are_rigid_and_tame_inside_a_body(self):
        run = self.silt("settling_disc", BRIEF, {"Output/Field interval": 0.01}, ranks=2)
        for name in ("flow", "particles"):
            index = list(ElementTree.parse(run.directory / f"{name}.pvd").iter("DataSet"))
            self.assertEqual([float(item.get("timestep")) for item in index], [0, 0.01, 0.02])
        record = run.directory / "fields" / "flow-00002.pvtu"
        inside, outside = [], []
        for piece in ElementTree.parse(record).iter("Piece"):
            data = arrays(record.parent / piece.get("Source"))
            for i, distance in enumerate(data["distance"]):
                (inside if distance < 0 else outside).append(abs(data["pressure"][i]))
                if distance < 0:
                    self.assertAlmostEqual(data["velocity"][3 * i + 1], run.last["vy"], delta=1e-3)
        self.assertTrue(0 < max(inside) < 1.1 * max(outside))

    def test_the_check_writes_nothing(self):
        for deck in ("ten_cate_e4", "hopper", "gorecki_plug", "dolansky_conduit"):
            run = self.silt(deck, options=["--check"])
            self.assertIn("valid", run.out)
            self.assertEqual(list(run.directory.iterdir()), [])

    def test_help_version_and_unknown_options(self):
        self.assertIn("--set", self.silt(None, options=["--help"]).out)
        self.assertRegex(self.silt(None, options=["--version"]).out, r"^silt \d")
        self.assert_message(self.silt(None, options=["--fast"], status=2), "--fast")


class SharedOutput(Case):
    def test_many_particles_are_written_by_several_ranks_as_by_one(self):
        keys = {"Particles/spheres/Count": 5000, "Time/End": 2e-4, "Time/Step": 1e-4,
                "Output/Field interval": 0}
        one, three = (self.silt("dry_bed", keys, ranks=ranks) for ranks in (1, 3))
        self.assertEqual([row["id"] for row in three.particles], 3 * list(range(5000)))
        self.assertEqual(one.particles, three.particles)
        self.assertEqual(*([line for line in run.out.splitlines() if line.startswith("Particle")]
                           for run in (one, three)))
        pieces = sorted((three.directory / "fields").glob("particles-00002.*.vtu"))
        self.assertEqual([len(arrays(piece)["id"]) for piece in pieces], [1666, 1667, 1667])
        self.assertIn("particles-00002.pvtu", (three.directory / "particles.pvd").read_text())

        resumed = self.silt("dry_bed", keys, {"Time/End": 3e-4}, ranks=2, output=three.directory,
                            options=["--resume"])
        self.assertEqual([row["id"] for row in resumed.particles], 4 * list(range(5000)))
