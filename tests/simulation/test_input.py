"""Files as people save them, the limits on their size, --check and --parameters."""

import os
import re
import resource
import subprocess

from support.case import CELLS, DECKS, Case, Run, under

BRIEF = {"Time/End": 0.01}
DISC = (DECKS / "settling_disc.prm").read_text()
FROM_FILE = under("Particles/disc", Positions="", File="discs.csv")


class SavedFiles(Case):
    def test_decks(self):
        clean = self.silt("settling_disc", BRIEF).particles
        text = "# µ in g/(cm·s), gemäß Müller\n" + DISC
        for data in (text.encode("utf-8-sig"), text.replace("\n", "\r\n").encode("cp1252"),
                     text.encode("utf-16"), text.encode("utf-16-be"), text.encode("utf-32"),
                     text.replace(" ", "\t").encode(), text.upper().encode(),
                     text.lower().replace("\n", "\r").encode("latin-1")):
            (self.folder / "deck.prm").write_bytes(data)
            self.assertEqual(self.silt(self.folder / "deck.prm", BRIEF).particles, clean)

    def test_formulas_in_any_letter_case(self):
        force = "sin(pi * x) * exp(-t), 1e-1 * y"
        runs = [self.silt("settling_disc", BRIEF, {"Fluid/Body force": text})
                for text in (force, force.upper())]
        self.assertEqual(runs[0].particles, runs[1].particles)

    def test_particle_files(self):
        deck = self.write("deck.prm", DISC)
        self.write("discs.csv", "x,y,vy\n0.5,4,-1.25\n1.5,2.5,0\n")
        clean = self.silt(deck, BRIEF, FROM_FILE).particles
        for text, encoding in (("Körner\r\nVY;X;Y\r\n-1,25;0,5;4\r\n;;\r\n0;1,5;2,5", "cp1252"),
                               ("sep=\t\ny\tx\tvy\n4\t5E-1\t-1.25\n\n2.5\t1.5\t0\n", "utf-16"),
                               ('"x","y","vy"\n"0,5","4","−1,25"\n1.5,2.5,0\n', "utf-8-sig")):
            (self.folder / "discs.csv").write_bytes(text.encode(encoding))
            self.assertEqual(self.silt(deck, BRIEF, FROM_FILE).particles, clean)

    def test_bad_cells(self):
        deck = self.write("deck.prm", DISC)
        for row, column in (("1,two,0.2", "column 2 (y)"), ("nan,2,0.2", "column 1 (x)"),
                            ("1,2,-0.2", "column diameter")):
            self.write("discs.csv", f"x,y,diameter\n1,4,0.2\n{row}\n")
            run = self.silt(deck, FROM_FILE, status=2, ranks=2)
            self.assert_message(run, "discs.csv:3", column)


class Limits(Case):
    def refused(self, deck, keys, *parts):
        """With too little memory to try, unless the address sanitizer needs its shadow."""
        cap = (resource.getrlimit(resource.RLIMIT_DATA) if "ASAN_OPTIONS" in os.environ
               else (1 << 30, 1 << 30))
        process = subprocess.run(
            self.command(deck, self.folder / "output", [keys]), capture_output=True, text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, cap))
        self.assertEqual(process.returncode, 2, process.stderr)
        self.assert_message(Run(process, None), *parts)
        self.assertLess(len(process.stderr), 1000)

    def test_decks(self):
        for text, cause in (("#" * 17_000_000, "16 MB"),
                            ("set a = 1\n" * 60_000, "50000 statements"),
                            ("set " + "k" * 10_000_000 + " = 1", "limit is 200"),
                            ("".join(f"set k{n} = 1\n" for n in range(2000)), "1000 keys"),
                            ("subsection a\n" * 99, "more than 16 deep"),
                            (DISC + "set Method = " + "m" * 10_000_000, "unknown value"),
                            (DISC + "set Gravity = " + "(" * 5_000_000 + ", 0", "Gravity"),
                            ("include deck.prm", "more than 16 deep")):
            self.refused(self.write("deck.prm", text), {}, "deck.prm", cause)
        self.write("0.prm", "")
        for n in range(1, 12):
            self.write(f"{n}.prm", f"include {n - 1}.prm\n" * 10)
        self.refused(self.folder / "11.prm", {}, "1000 included files")
        self.refused("/dev/zero", {}, "16 MB")

    def test_particles(self):
        deck = self.write("deck.prm", DISC)
        with open(self.folder / "discs.csv", "wb") as sparse:
            sparse.truncate(2_000_000_000)
        self.refused(deck, FROM_FILE, "discs.csv", "1000 MB")
        for keys in ({"Count": 2e9}, {"Spacing": 2e-6}, {"Volume_fraction": 0.3}):
            self.refused(deck, under("Particles/disc", Positions="", Diameter=1e-6, **keys),
                         "Particles/disc", "at most" if "Count" in keys else "the limit")

    def test_refinement(self):
        for keys, place in (
                ({"Mesh/Global refinements": 12}, "Global refinements"),
                ({"Mesh/Extra refinements": 12}, "Extra refinements"),
                ({"Mesh/Arguments": "1000,1000,1000 : 0,0,0 : 1,1,1 : true"}, "Arguments"),
                ({CELLS: 10000, "Mesh/Extra refinements": 1}, "Cells per diameter"),
                ({"Particles/nylon/Diameter": 1e-9}, "18 levels"),
                (under("Mesh/Adaptation", Criteria="region", Region="z < 0.1",
                       Region_cell_size=1e-5), "Region cell size")):
            self.refused(DECKS / "ten_cate_e4.prm", keys, place)


class Checks(Case):
    def test_no_method_looks_for_a_steady_state_that_nothing_holds(self):
        for method in ("nitsche", "force coupling", "point particle", "lattice boltzmann"):
            run = self.silt("settling_disc", {"Method": method, "Time/Scheme": "steady",
                                              "Mesh/Periodic directions": "x, y"}, status=2)
            self.assert_message(run, "Scheme", "Add a wall or a fixed particle")

    def test_too_few_cells_for_the_reynolds_number(self):
        thin = {"Fluid/Dynamic viscosity": 0.002}
        run = self.silt("ten_cate_e4", thin, options=["--check"])
        remedy = re.search(r"Warning: .*nylon: 6 cells .* too few .* Set (.*) = (\d+)", run.out)
        self.assertNotIn("Warning", self.silt("ten_cate_e4", thin, {remedy[1]: remedy[2]},
                                              options=["--check"]).out)

    def test_the_unknowns_are_those_of_the_run(self):
        check = self.silt("schaefer_turek_2d1", options=["--check"])
        self.assertIn(f"{self.silt('schaefer_turek_2d1').flow[0]['unknowns']:.0f} unknowns",
                      check.out)
        self.assertRegex(check.out, r"about \d+ MB")

    def test_the_list_of_parameters_has_every_key_of_every_deck(self):
        listed = self.silt(None, options=["--parameters"]).out
        keys = set(re.findall(r"^ *set (.*?) *=", listed, re.M))
        self.assertLessEqual({"Newmark gamma", "Size spread", "Axis", "Cycles", "Stop"}, keys)
        self.assertRegex(listed, r"# The fewest cells .*\n *set Cells per diameter = 6\n")
        for deck in DECKS.glob("*.prm"):
            self.assertLessEqual(set(re.findall(r"^ *set (.*?) *=", deck.read_text(), re.M)), keys)
