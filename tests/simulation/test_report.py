"""silt-report: what its pictures hold, what it makes of users' tables, and what it leaves alone."""

import base64
import contextlib
import csv
import io
import json
import math
import random
import subprocess
import sys
from html.parser import HTMLParser
from importlib.util import find_spec
from pathlib import Path

from support.case import STOKES, Case, box, under
from support.drag import clift

CONTRIB = Path(__file__).resolve().parents[2] / "contrib"
PYTHON = sys.executable if find_spec("matplotlib") else "/usr/bin/python3"
sys.path.insert(0, str(CONTRIB))
from silt_report.text import InputError  # noqa: E402
from silt_report.user_csv import read_user_table  # noqa: E402

NAME = "_<b>$\\frac$ & шар 球"
DISC = box([4, 4], [0, 0], [1, 1]) | {"Method": "dry", "Time/End": 1, "Time/Step": 0.05}

# The tests' own Python need not have Matplotlib, so these run in the one that has.
SLICE = """
from silt_report.run import Run
from silt_report.snapshot import View, take_snapshot
snapshot = take_snapshot(Run(Path(folder)), View(None, *plane))
cut, window = snapshot.cut, snapshot.cut.window
image = cut.sample(snapshot.values(field), window, (40, 40))
result = dict(plane=snapshot.plane_name, edges=cut.edges, circles=snapshot.circles, pixels=[
    (window.left + (i + 0.5) / 40 * window.width, window.bottom + (j + 0.5) / 40 * window.height,
     image[j, i]) for i in range(40) for j in range(40)])
"""
PLOTS = """
from dataclasses import asdict
from silt_report import flow_plots, overlay, particle_plots, report
study, run = report.open_folder(Path(folder))
plots = (study.plots() if study else []) + particle_plots.particle_plots(run)
plots += flow_plots.profile_plots(run)
for options in overlays:
    overlay.lay_over(overlay.Overlay(Path(options.pop("path")), **options), plots, "vy")
result = {plot.name: asdict(plot) for plot in plots if plot.is_shown}
"""
LEGEND = """
import warnings
from silt_report import canvas, particle_plots, run
warnings.simplefilter("error", UserWarning)
canvas.use_style()
figure = canvas.new_figure(4, 3)
particle_plots.speed_plot(run.Run(Path(folder))).draw(figure.add_subplot())
canvas.as_png(figure)
result = [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
"""


def inspect(code, **variables):
    program = (f"import json, sys\nfrom pathlib import Path\nsys.path.insert(0, {str(CONTRIB)!r})\n"
               f"globals().update(json.load(sys.stdin))\n{code}\n"
               "print(json.dumps(result, default=lambda array: array.tolist()))")
    done = subprocess.run([PYTHON, "-c", program], input=json.dumps(variables, default=str),
                          capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def launch(*words, launcher=CONTRIB / "silt-report"):
    return subprocess.run([launcher, *map(str, words)], capture_output=True, text=True)


class Page(HTMLParser):
    """Makes the report of a directory, and reads it."""

    def __init__(self, directory, *options, **how):
        super().__init__()
        done = launch(directory, *options, **how)
        assert done.returncode == 0 and "Warning" not in done.stderr, done.stderr
        self.tags, self.links, self.texts = set(), [], []
        self.feed((directory / "report/index.html").read_text("utf-8"))
        self.text = " ".join(self.texts)
        self.files = {path.name: path.read_bytes() for path in directory.glob("report/*.png")}

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def fall(case):
    """A disc in free fall, with y = 0.9 - t² / 4, under a name that is all markup."""
    return case.silt(None, DISC, {"Gravity": "0, -0.5"}, under(
        f"Particles/{NAME}", Diameter=0.1, Density=1, Positions="0.5, 0.9"))


class ReportSlices(Case):
    def test_poiseuille_flow_in_3d_from_two_ranks(self):
        run = self.silt(None, box([4, 2, 3], [0, 0, 0], [2, 1, 3]), STOKES, {
            "Mesh/Periodic directions": "x, y", "Fluid/Mean pressure gradient": "-2, 0, 0",
            "Gravity": "0, 0, -1"}, ranks=2)
        # By default the plane lies in faces of cells, and so does the last, in the boundary.
        for plane, name, width, n_cells in (([], "y = 0.5", 2, 4), ([0, 0.3], "x = 0.3", 1, 2),
                                            ([1, 1], "y = 1", 2, 4)):
            cut = inspect(SLICE, folder=run.directory, plane=plane, field="ux")
            self.assertEqual(cut["plane"], name)
            for _, z, value in cut["pixels"]:
                self.assertAlmostEqual(value, z * (3 - z), delta=2e-3)
            # Each cell has its whole outline, and no other line is drawn.
            self.assertAlmostEqual(sum(math.dist(*edge) for edge in cut["edges"]),
                                   2 * (3 * width + 3 * n_cells), places=4)

        self.assertEqual(list(Page(run.directory, "--field", "UX").files), ["slice-ux.png"])
        self.assertIn("y = 2 misses the mesh", launch(run.directory, "--plane", "y=2").stderr)

    def test_rigid_rotation_on_a_curved_mesh_of_high_degree(self):
        run = self.silt("turek_drum", STOKES, {
            "Fluid/Kinematic viscosity": "", "Time/End": "", "Time/Step": "",
            "Mesh/Global refinements": 2, "Fluid/Velocity degree": 3})
        cut = inspect(SLICE, folder=run.directory, plane=[], field="speed")
        self.assertEqual(cut["circles"], [[[0, 0]], [1]])
        for x, y, value in cut["pixels"]:
            if (radius := math.hypot(x, y)) < 1.995:
                self.assertAlmostEqual(value, 0.01 * radius, delta=3e-5)
            elif radius > 2.005:
                self.assertTrue(math.isnan(value))


class ReportCurves(Case):
    def test_overlays_by_names_and_by_choice(self):
        tables = [("Time (s);V [m/s]\n0,5;-0,25\n1;-0,5\n", {}),
                  ("who,T_s,SPEED\na,0,0\na,1,1\nb,0,2\nb,1,3\n", {"label": "runs"}),
                  ("ms gap kind\n500 7 A\n900 6 B\n", {
                      "on": "Y", "x_scale": 1e-3, "y_scale": 0.1, "y_offset": 0.05,
                      "where": ["KIND=a"]})]
        plots = inspect(PLOTS, folder=fall(self).directory, overlays=[
            {"path": self.write(f"{i}.csv", text), **more}
            for i, (text, more) in enumerate(tables)])
        self.assertEqual(set(plots), {"speed", "path-xy", "vy", "y"})
        speed, = plots["speed"]["curves"]
        self.assertEqual(len(speed["x"]), 21)
        for time, value in zip(speed["x"], speed["y"]):
            self.assertAlmostEqual(value, time / 2)
        laid = {name: [(curve["label"], curve["x"], [round(y, 9) for y in curve["y"]])
                       for curve in plot["overlays"]] for name, plot in plots.items()}
        self.assertEqual(laid, {
            "vy": [("0", [0.5, 1], [-0.25, -0.5])], "y": [("2", [0.5], [0.75])], "path-xy": [],
            "speed": [("runs: a", [0, 1], [0, 1]), ("runs: b", [0, 1], [2, 3])]})

    def test_no_line_crosses_a_periodic_domain(self):
        run = self.silt(None, DISC, {"Mesh/Periodic directions": "x"}, under(
            "Particles/disc", Diameter=0.1, Density=1, Positions="0.52, 0.5", Velocity="3, 0.1"))
        plots = inspect(PLOTS, folder=run.directory, overlays=[])
        for x in (plots["path-xy"]["curves"][0]["x"], plots["x"]["curves"][0]["y"]):
            self.assertEqual(sum(map(math.isnan, x)), 3)
            self.assertEqual({round(b - a, 6) for a, b in zip(x, x[1:]) if not math.isnan(a + b)},
                             {0.15})

    def test_a_crowd_that_comes_and_goes_in_a_run_that_was_killed(self):
        run = self.silt(None, box([1, 1], [0, 0], [1, 1]), {
            "Method": "dry", "Gravity": "0, -2", "Time/End": 0.8, "Time/Step": 0.1},
            under("Boundaries/floor", Ids=2, Type="outflow"),
            under("Particles/rain", Diameter=0.01, Density=1, Spacing=0.02, Batches=2,
                  Region="0, 0.2 : 1, 0.3", Insertion_interval=0.4))
        rows = run.particles
        (run.directory / "results.csv").unlink(missing_ok=True)
        for name, n_bytes in (("particles.csv", 1000), ("flow.csv", 10)):
            file = run.directory / name
            file.write_bytes(file.read_bytes()[:-n_bytes])
        plots = inspect(PLOTS, folder=run.directory, overlays=[])
        mean, = plots["speed"]["curves"]
        self.assertEqual(mean["x"], sorted({row["time"] for row in rows})[:-1])
        for time, value in zip(mean["x"], mean["y"]):
            speeds = [-row["vy"] for row in rows if row["time"] == time]
            self.assertAlmostEqual(value, sum(speeds) / len(speeds))
        self.assertAlmostEqual(plots["speed"]["band"]["upper"][4], 0.8)
        self.assertAlmostEqual(plots["speed"]["band"]["lower"][4], 0)
        self.assertEqual(len(plots["path-xy"]["curves"]), 32)
        self.assertIn("has not finished", Page(run.directory).text)

    def test_the_drag_curve_of_a_study(self):
        run = self.silt("drag_curve", {"Mesh/Adaptation/Cells per diameter": 2,
                                       "Study": "Fluid/Kinematic viscosity = 0.12, 0.74"})
        runs, law = inspect(PLOTS, folder=run.directory, overlays=[])["drag/settling"]["curves"]
        self.assertEqual(runs["y"], [float(row["settling/drag coefficient"])
                                     for row in reversed(run.rows("study.csv"))])
        for reynolds, drag in zip(law["x"], law["y"]):
            self.assertAlmostEqual(drag / clift(reynolds), 1)

    def test_a_study_and_a_profile(self):
        run = self.silt("exact_vortex", under("Postprocessors/Щуп 1", Type="line probe",
                                              From="0.6, -1", To="0.6, 1"),
                        options=["--study", "Mesh/Global refinements=5,3,4"])
        with open(run.directory / "convergence.csv", newline="") as file:
            found = {row["quantity"]: row for row in csv.DictReader(file)}
        plots = inspect(PLOTS, folder=run.directory,
                        overlays=[{"path": self.write("u.csv", "y,u\n-1,0.4\n0.5,-0.5\n")}])
        for name, row in found.items():
            drawn = {f"study/{name}", f"error/{name}"} & set(plots)
            self.assertEqual(bool(drawn), row["verdict"] != "unchanged", name)
        runs, slope = plots["error/exact/velocity L2 error"]["curves"]
        self.assertEqual(runs["x"], [1 / 8, 1 / 16, 1 / 32])
        self.assertEqual(runs["y"][-1], float(found["exact/velocity L2 error"]["finest"]))
        self.assertAlmostEqual(math.log(slope["y"][0] / slope["y"][1], 4),
                               math.log2(runs["y"][1] / runs["y"][2]))
        self.assertEqual(plots["Щуп 1/ux"]["overlays"][0]["x"], [0, 1.5])
        page = Page(run.directory)
        self.assertIn("the finest run, with Global refinements = 5", page.text)
        self.assertLessEqual({"error-exact-velocity-l2-error.png", "slice-speed.png"},
                             set(page.files))


class ReportPage(Case):
    def test_it_stands_alone_and_names_stay_text(self):
        run = fall(self)
        (self.folder / "link").symlink_to(CONTRIB / "silt-report")
        page = Page(run.directory, "--title", "<script>", launcher=self.folder / "link")
        self.assertIn(NAME, page.texts)
        self.assertFalse(page.tags & {"b", "script", "link"})
        embedded = [base64.b64decode(link.removeprefix("data:image/png;base64,"), validate=True)
                    for link in page.links if not link.startswith("#")]
        self.assertEqual(len(embedded), len(page.files))
        for picture in embedded:
            self.assertTrue(any(file.startswith(picture[:-12]) for file in page.files.values()))
        # Whether the last letter has a font depends on the machine.
        self.assertIn(inspect(LEGEND, folder=run.directory),
                      ([NAME], [NAME.replace("球", "[U+7403]")]))

    def test_it_replaces_only_its_own_files(self):
        run = self.silt(None, DISC, under("Particles/disc", Diameter=0.1, Density=1,
                                          Positions="0.5, 0.5"))
        report = run.directory / "report"
        first = Page(run.directory, "--overlay", self.write("a.csv", "t,vx\n0,1\n"))
        self.assertEqual(set(first.files), {"overview.png", "snapshot.png", "vx.png"})
        (report / "kept.png").write_bytes(first.files["vx.png"])
        self.assertEqual(set(Page(run.directory).files), {"snapshot.png", "kept.png"})

        edited = (report / "index.html").read_text("utf-8").replace("<h1>", "<h1>Mine: ")
        (report / "index.html").write_text(edited, "utf-8")
        self.assertRegex(launch(run.directory).stderr, "index.html: .* has been edited")
        self.assertEqual((report / "index.html").read_text("utf-8"), edited)

    def test_refusals(self):
        def refused(cause, *words):
            done = launch(*words)
            self.assertEqual(done.returncode, 2, done.stderr)
            self.assertRegex(done.stderr, rf"\Asilt-report: error: .*{cause}.*\n\Z")

        folder = fall(self).directory
        table = self.write("a.csv", "# A title\nt,height\n0,1\n1,high\n")
        refused("no particles.csv.*These hold runs", self.folder)
        refused("none.csv: No such file", folder, "--overlay", self.folder / "none.csv")
        refused("a.csv:2: the columns .* match no plot", folder, "--overlay", table)
        refused('a.csv:4: column "height": "high" is not a number', folder, "--overlay", table,
                "--on", "y", "--y-scale", "-1e-2")
        lines = (folder / "particles.csv").read_text().splitlines(keepends=True)
        (folder / "particles.csv").write_text("".join(lines[:3] + ["0.1,0\n"] + lines[3:]))
        refused("particles.csv:4: this row has 2 cells", folder)
        self.assertFalse((folder / "report").exists())


class ReportUserTables(Case):
    def read(self, data, **options):
        path = self.folder / "table.csv"
        path.write_bytes(data if isinstance(data, bytes) else data.encode())
        with contextlib.redirect_stderr(io.StringIO()):
            table = read_user_table(path, **options)
        return [table.numbers(table.find(name)) for name in ("time", "speed")]

    def saved(self, rng, rows):
        """The rows as some program might save them, and the line of the first."""
        separator = rng.choice([",", ", ", ";", "\t", "|", " ", "   "])
        mark = "." if "," in separator else rng.choice(".,")
        quote, minus = rng.choice(['"', "", ""]), rng.choice("--−")
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32",
                               "utf-32-be"] + ["cp1252", "mac-roman"] * (minus == "-"))
        case, form = rng.choice([str.lower, str.upper, str.title]), rng.choice(["", ".9E", ".6f"])
        order = rng.sample(range(3), 3)

        def line(cells):
            return separator.join(quote + cells[i] + quote for i in order)

        def spelled(value):
            text = value if isinstance(value, str) else format(value, form)
            return text.replace(".", mark).replace("-", minus)

        lines = rng.choice([[], ["Messung für Kugel"], ["# 1, 2; 3", ""], ["Run of May", "", ""]])
        lines.append(line([case(name) for name in ("time", "speed", "größe")]))
        lines += rng.choice([[], [line(["s", "m/s", "[-]"])], [""]])
        first = len(lines) + 1
        lines += [line([*map(spelled, row), "é"]) for row in rows] + [""] * rng.randrange(3)
        return rng.choice(["\n", "\r\n", "\r"]).join(lines).encode(encoding), first

    def random_rows(self, rng):
        return [[round(rng.uniform(-1, 1) * 10 ** rng.randint(-2, 3), 5) for _ in range(2)]
                for _ in range(rng.randint(3, 9))]

    def test_every_spelling_gives_the_same_numbers(self):
        for seed in range(400):
            rng = random.Random(seed)
            rows = self.random_rows(rng)
            data, _ = self.saved(rng, rows)
            self.assertEqual(self.read(data), list(map(list, zip(*rows))), (seed, data))

    def test_a_bad_cell_is_named_with_its_line(self):
        for seed in range(300):
            rng = random.Random(seed)
            rows = self.random_rows(rng)
            bad = rng.randrange(len(rows))
            rows[bad][rng.randrange(2)] = rng.choice(["oops", "1e", "inf", "2x", "1e999", "1_0"])
            data, first = self.saved(rng, rows)
            with self.assertRaisesRegex(InputError, rf"table.csv:{first + bad}: column", msg=seed):
                self.read(data)

    def test_damage_gives_numbers_or_a_message(self):
        for seed in range(600):
            rng = random.Random(seed)
            data = bytearray(self.saved(rng, self.random_rows(rng))[0])
            for _ in range(rng.randint(1, 4)):
                at = rng.randrange(len(data))
                data[at:at + rng.randrange(3)] = bytes([rng.choice(b'\0"\n,;.#\xff\xd8 ')])
            try:
                self.read(bytes(data))
            except InputError as error:
                self.assertRegex(str(error), r"table.csv:\d+: ", seed)

    def test_what_is_in_doubt_is_not_guessed(self):
        for text, cause in (('time,speed\n1,"1,234"\n', ":2: .*may mean 1.234 or 1234"),
                            ("time;speed\n0,5;1.234\n", ":2: .*may mean"),
                            ("time;speed\n1;0,5\n2;0.5\n", ":3: .*decimal mark"),
                            ("time,speed\n0,5,1,5\n", ":2: this row has 4 cells"),
                            ("time,speed,Speed\n1,2,3\n", ":1: columns 2 and 3"),
                            ('time,speed,note\n1,2,"open\n3,4,x\n', ":2: .*quotation mark"),
                            ("time,speed\n", ":1: there are no rows"),
                            (b"PK\x03\x04", "workbook")):
            with self.subTest(text), self.assertRaisesRegex(InputError, cause):
                self.read(text)
        self.assertEqual(self.read('time,speed\n1,"1,234"\n', decimal="."), [[1], [1234]])
        self.assertEqual(self.read("time;speed\n1 000;1.234,5\n"), [[1000], [1234.5]])
        self.assertEqual(self.read("# time speed\n1.0D+00 2\n"), [[1], [2]])
