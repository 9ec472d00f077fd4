"""--study, and accuracy targets."""

import csv

from support.case import CELLS, DECKS, Case, under

DRAG = 5.57953523 / 500
COARSE = {"Mesh/Global refinements": 1, CELLS: 5, "Mesh/Adaptation/Band width": 2}


def study(key, values):
    return ["--study", f"{key}={values}"]


class Studies(Case):
    def test_the_band_holds_the_published_drag(self):
        run = self.silt("schaefer_turek_2d1", options=study(CELLS, "10,20,40"))
        self.assert_in_band(run, "cylinder/force x", DRAG)
        run = self.silt("schaefer_turek_2d1", COARSE,
                        options=study("Mesh/Extra refinements", "0,1,2"))
        self.assert_in_band(run, "cylinder/force x", DRAG)
        self.assert_in_band(run, "ends/pressure difference", 0.11752017)
        self.assertEqual([float(row["size"]) for row in run.rows("study.csv")], [1, 0.5, 0.25])

    def assert_in_band(self, run, quantity, value):
        found = run.convergence[quantity]
        print(f"measured: {quantity}: {value:.7g} in the band {found['lower']} to {found['upper']}")
        self.assertTrue(float(found["lower"]) < value < float(found["upper"]))
        self.assertLess(float(found["error"]), 0.02 * value)
        self.assertEqual(found["order"] != "", found["verdict"] == "monotone")

    def test_finished_runs_are_skipped_unless_their_input_has_changed(self):
        file = self.write("disc.csv", "x,y\n1,4\n")
        keys = {"Time/End": 0.02, **under("Particles/disc", Positions="", File=file)}
        first = self.silt("settling_disc", keys, options=study("Time/Step", "0.004,0.002"))
        self.assertEqual(first.convergence["disc/peak speed"]["verdict"], "too few runs")
        options = study("time/step", "0.004, 0.002, 0.001")
        more = self.silt("settling_disc", keys, options=options, output=first.directory, ranks=2)
        self.assertEqual(more.out.count("Already finished"), 2)
        self.assertIn("extrapolated", more.out)

        (first.directory / "step-0.002" / "results.csv").unlink()
        again = self.silt("settling_disc", keys, options=options, output=first.directory)
        self.assertEqual((again.out.count("Already finished"), again.out.count("Going on")), (2, 1))

        self.write("disc.csv", "x,y\n1,3\n")
        moved = self.silt("settling_disc", keys, options=options, output=first.directory)
        self.assertNotIn("Already finished", moved.out)
        self.assertEqual(moved.table("step-0.002/previous-1/particles.csv")[0]["y"], 4)

    def test_any_key_and_a_failing_value(self):
        run = self.silt("settling_disc", {"Time/End": 0.01},
                        options=study("Gravity", "0, -100 | 0, -200"))
        weak, strong = (float(row["disc/speed"]) for row in run.rows("study.csv"))
        self.assert_within("twice the gravity", strong, 2 * weak, 0.01)
        self.assertFalse((run.directory / "convergence.csv").exists())

        run = self.silt("settling_disc", {"Time/End": 0.01}, status=1,
                        options=study("Solver/Maximum iterations", "2,500"))
        self.assert_message(run, "iterations = 2", "did not converge")
        self.assertEqual([row["value"] for row in run.rows("study.csv")], ["500"])

    def test_mistakes_are_found_before_any_run(self):
        for text, cause in (("Time/Stp=1,2", '"Step"?'), ("Time/Step=0.1,-1", "positive"),
                            ("Time/Step", "expected the form"), ("Time/Step=1,,2", "empty"),
                            ("Time/Step=1,1", "twice"), ("Gravity=0,-1,0,-2", "separated by |")):
            run = self.silt("settling_disc", options=["--study", text], status=2)
            self.assert_message(run, "--study", cause)
            self.assertEqual(list(run.directory.iterdir()), [])

    def test_names_stay_text(self):
        name = '=1+1, "<b>&é'
        deck = self.write("deck.prm", "\n".join((
            f"include {DECKS}/settling_disc.prm", "subsection Postprocessors", f"subsection {name}",
            "set Type = energy", "end", "end")))
        keys = {"Time/End": 0.01,
                **under("Postprocessors/..", Type="line probe", From=(0, 0), To=(1, 1))}
        options = study("Particles/disc/Velocity", "-1/2, 0 | +1/2, 0")
        run = self.silt(deck, keys, options=options)
        rows = run.rows("study.csv")
        self.assertEqual([row["value"] for row in rows], ["'-1/2, 0", "'+1/2, 0"])
        self.assertIn(f"'{name}/total", rows[0])
        folder = run.directory / rows[0]["folder"]
        with open(folder / "quantities.csv", newline="", encoding="utf-8") as file:
            self.assertIn(f"'{name}/total", next(csv.reader(file)))
        self.assertEqual(len(list((folder / "profiles").iterdir())), 1)
        self.assertEqual(self.silt(deck, keys, options=options,
                                   output=run.directory).rows("study.csv"), rows)


class Accuracy(Case):
    def test_a_steady_target_is_met(self):
        run = self.silt("schaefer_turek_2d1", COARSE,
                        under("Accuracy", Quantity="Force x", Tolerance=5e-4))
        self.assertEqual(run.results["accuracy/met"], 1)
        self.assert_within("2D-1 drag", run.last["fx"], DRAG,
                           run.results["accuracy/estimated error"])

    def test_mesh_and_step_are_both_refined(self):
        keys = {"Time/End": 0.1, "Time/Step": 0.01, CELLS: 4}
        run = self.silt("settling_disc", keys, under("Accuracy", Quantity="peak speed",
                                                     Tolerance=0.005))
        self.assertRegex(run.rows("study.csv")[-1]["value"], "mesh [1-9], step [1-9]")
        finer = self.silt("settling_disc", keys, {"Time/Step": 0.000625, CELLS: 32,
                                                  "Mesh/Adaptation/Band width": 3})
        self.assert_within("peak speed", run.peak("vy"), finer.peak("vy"), 0.005)

        again = self.silt(run.directory / "parameters.prm", output=run.directory)
        self.assertEqual(again.out.count("Already finished"), len(run.rows("study.csv")))

    def test_the_cell_limit_stops_it(self):
        run = self.silt("schaefer_turek_2d1", COARSE, {"Mesh/Adaptation/Maximum cells": 2000},
                        under("Accuracy", Quantity="force x", Tolerance=1e-7))
        self.assertIn("the cell limit stopped", run.out)
        self.assertEqual(run.results["accuracy/met"], 0)
        self.assertGreater(run.results["accuracy/estimated error"], 1e-7)

    def test_mistakes(self):
        for keys, cause in (({"Quantity": "peak sped", "Tolerance": 0.1}, '"disc/peak speed"?'),
                            ({"Quantity": "peak speed"}, "Accuracy/Tolerance")):
            self.assert_message(self.silt("settling_disc", under("Accuracy", **keys), status=2),
                                cause)
