"""Checkpoints: a run that is stopped in any way goes on to the tables of an unbroken one."""

import os
import random
import resource
import shutil
import signal
import subprocess
import time
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from support.case import CELLS, DECKS, Case, Run, box, under

STORED = Path(__file__).parent / "stored"
RESUME = ["--resume"]
KEEP_ALL = under("Output", Checkpoint_interval=0, Checkpoints_kept=1000)
MEASURED = {"Postprocessors/energy/Type": "energy", "Postprocessors/fall/Type": "terminal velocity",
            **under("Postprocessors/line", Type="line probe", From=(0, 4), To=(2, 4), Count=5)}
FALL = {"Time/End": 0.15, "Output/Field interval": 0.03, **MEASURED}
# A ball is thrown along a floor, and slides for the whole run.
SLIDE = {**box((4, 1, 1), (0, 0, 0), (4, 1, 1)), "Method": "dry", "Gravity": (0, 0, -1),
         "Time/End": 1, "Time/Step": 0.1, "Contact/Friction": 0.1,
         **under("Particles/ball", Diameter=0.2, Density=1, Positions=(0.5, 0.5, 0.1),
                 Velocity=(1, 0, 0))}
# One disc rubs down a wall on the border of two ranks, while random ones keep coming.
RAIN = {**box((4, 4), (0, 0), (1, 1)), "Gravity": (0.6, -1), "Time/End": 0.5, "Time/Step": 0.025,
        "Time/Adaptive": "false", CELLS: 4, "Solver/Tolerance": 1e-9, "Coupling/Tolerance": 1e-7,
        "Coupling/Maximum solves": 12, **under("Fluid", Density=1, Dynamic_viscosity=0.02),
        **under("Particles/slider", Diameter=0.25, Density=5, Positions=(0.875, 0.53)),
        **under("Particles/rain", Diameter=0.125, Density=3, Count=1, Region="0, 0.6 : 0.7, 1",
                Insertion_interval=0.15, Clearance=0.3, Size_distribution="uniform",
                Size_spread=0.2)}


def contents(directory):
    return {file: file.read_bytes() for file in directory.rglob("*") if file.is_file()}


class Restart:
    def cut_back(self, run, step):
        """A copy of a run whose newest checkpoint is that of a step. Its tables run on."""
        copy = self.folder / f"copy-{len(list(self.folder.iterdir()))}"
        shutil.copytree(run.directory, copy)
        for checkpoint in (copy / "checkpoints").iterdir():
            if checkpoint.name > f"step-{step:06}":
                shutil.rmtree(checkpoint)
        return copy

    def assert_same(self, run, unbroken, tolerance=0.0):
        for file in unbroken.directory.glob("**/*.csv"):
            name = file.relative_to(unbroken.directory)
            if name.name == "results.csv":
                continue
            table, expected = run.table(name), unbroken.table(name)
            self.assertEqual(len(table), len(expected), name)
            work = {"wall_seconds"} | ({"iterations", "solves", "substeps"} if tolerance else set())
            for column in expected[0].keys() - work:
                family = [key for key in expected[0] if key[:-1] == column[:-1]]
                scale = max(abs(row[key]) for row in expected for key in family)
                if column.startswith("mean_u"):  # zero in a closed box, but for the solver's error
                    scale = unbroken.peak("vy")
                worst = max(abs(a[column] - b[column]) for a, b in zip(table, expected))
                self.assertLessEqual(worst, tolerance * scale, f"{name}: {column}")
        for name in ("flow.pvd", "particles.pvd"):
            index, expected = (list(ElementTree.parse(one.directory / name).iter("DataSet"))
                               for one in (run, unbroken))
            self.assertEqual([item.get("timestep") for item in index],
                             [item.get("timestep") for item in expected])
            for item in index:
                ElementTree.parse(run.directory / item.get("file"))


class Resuming(Restart, Case):
    def test_in_free_fall_and_again_after_adapting(self):
        for scheme in ("bdf2", "newmark"):
            keys = FALL | KEEP_ALL | {"Time/Scheme": scheme}
            unbroken = self.silt("settling_disc", keys)
            once = self.silt("settling_disc", keys, options=RESUME,
                             output=self.cut_back(unbroken, 9))
            self.assert_same(once, unbroken)
            self.assertGreater(len({row["cells"] for row in once.flow[9:24]}), 1)
            twice = self.silt("settling_disc", keys, options=RESUME, output=self.cut_back(once, 24))
            self.assert_same(twice, unbroken)
            self.assertEqual(twice.results["fall/terminal speed"], unbroken.peak("vy"))

    def test_in_3d_and_on_a_curved_mesh(self):
        for deck, keys in (("ten_cate_e4", {"Time/End": 0.12, CELLS: 3}),
                           ("turek_drum", {"Time/Scheme": "bdf2", "Time/End": 4, "Time/Step": 1})):
            unbroken = self.silt(deck, keys, KEEP_ALL)
            self.assert_same(self.silt(deck, keys, KEEP_ALL, options=RESUME,
                                       output=self.cut_back(unbroken, 2)), unbroken)

    def test_in_sliding_contact(self):
        unbroken = self.silt(None, SLIDE, KEEP_ALL)
        self.assertGreater(unbroken.last["vx"] - 0.1 * unbroken.last["wy"], 0.5)
        for step in (0, 4):
            self.assert_same(self.silt(None, SLIDE, KEEP_ALL, options=RESUME,
                                       output=self.cut_back(unbroken, step)), unbroken)

    def test_between_steady_cycles(self):
        keys = {"Mesh/Adaptation/Cycles": 2, "Mesh/Global refinements": 3} | KEEP_ALL
        unbroken = self.silt("exact_vortex", keys)
        self.assert_same(self.silt("exact_vortex", keys, options=RESUME,
                                   output=self.cut_back(unbroken, 1)), unbroken)

    def test_a_later_end_extends_a_finished_run(self):
        run = self.silt("settling_disc", FALL, {"Time/End": 0.06})
        rows = run.particles
        again = self.silt("settling_disc", FALL, {"Time/End": 0.06}, options=RESUME,
                          output=run.directory)
        self.assertEqual(again.particles, rows)
        longer = self.silt("settling_disc", FALL, options=RESUME, output=run.directory)
        self.assertIn('Time/End was "0.06", and is now "0.15"', longer.out)
        self.assert_same_particles(longer, self.silt("settling_disc", FALL))

    def assert_same_particles(self, run, unbroken):
        self.assertEqual(len(run.particles), len(unbroken.particles))
        self.assertAlmostEqual(run.last["vy"] / unbroken.last["vy"], 1, places=5)

    def test_another_deck_is_refused_and_nothing_changes(self):
        run = self.silt("settling_disc", {"Time/End": 0.01})
        before = contents(run.directory)
        for keys, cause in (({"Fluid/Velocity degree": 3}, 'Velocity degree was "2"'),
                            ({"Particles/disc/Diameter": 0.3}, "Diameter"),
                            ({"Method": "dry"}, "Method"),
                            (under("Particles/new", Diameter=0.3, Density=2, Positions=(1, 1)),
                             "subsections of Particles")):
            self.assert_message(self.silt("settling_disc", keys, options=RESUME, status=2,
                                          output=run.directory), "does not fit", cause)
        self.assertEqual(contents(run.directory), before)
        self.assert_message(self.silt("settling_disc", options=RESUME, status=2), "no checkpoint")

    def test_a_checkpoint_of_format_1_opens_whole(self):
        """The stored one is from t = 0.25 of its deck, on two ranks. It must never be remade."""
        output = self.folder / "output"
        shutil.copytree(STORED / "format-1", output / "checkpoints" / "step-000010")
        resumed = self.silt(STORED / "format-1.prm", options=RESUME, output=output)
        unbroken = self.silt(STORED / "format-1.prm")
        later = [row for row in unbroken.particles if row["time"] > 0.251]
        self.assertEqual([(row["time"], row["id"], row["diameter"]) for row in resumed.particles],
                         [(row["time"], row["id"], row["diameter"]) for row in later])
        # Later versions may solve the first half a little better than the stored one did.
        for column in ("x", "y", "vx", "vy", "wz"):
            scale = max(abs(row[column]) for row in later)
            for row, expected in zip(resumed.particles, later):
                self.assertAlmostEqual(row[column], expected[column], delta=0.01 * scale)

    def test_format_1_resumes_with_every_method(self):
        for deck in sorted((STORED / "format-1-methods").glob("*.prm")):
            if deck.stem == "common":
                continue
            with self.subTest(deck.stem):
                output = self.folder / deck.stem
                shutil.copytree(deck.with_suffix(""), output / "checkpoints" / "step-000008")
                resumed = self.silt(deck, options=RESUME, output=output).particles
                later = [row for row in self.silt(deck).particles if row["time"] > 0.201]
                self.assertEqual(len(resumed), 16)
                # At two cells a diameter, the first step feels that the penalties have changed.
                shares = (0.008, 0.06) if deck.stem == "mesh_file" else (0.003, 0.02)
                for columns, share in zip((("vx", "vy", "vz"), ("fx", "fy", "fz")), shares):
                    scale = max(abs(row[column]) for row in later for column in columns)
                    for row, expected in zip(resumed, later):
                        for column in columns:
                            self.assertAlmostEqual(row[column], expected[column],
                                                   delta=share * scale)


class OtherRanks(Restart, Case):
    def test_saved_on_two_and_resumed_on_one_two_and_three(self):
        unbroken = self.silt(None, RAIN, KEEP_ALL, ranks=2)
        self.assertEqual(unbroken.flow[-1]["particles"], 5)
        self.assertGreater(min(row["overlap"] for row in unbroken.flow[8:12]), 0)
        for ranks in (1, 2, 3):
            run = self.silt(None, RAIN, KEEP_ALL, ranks=ranks, options=RESUME,
                            output=self.cut_back(unbroken, 10))
            self.assert_same(run, unbroken, tolerance=1e-9 if ranks == 2 else 1e-4)


class Interruptions(Restart, Case):
    def start(self, output, *changes, options=(), **arguments):
        return subprocess.Popen(self.command(DECKS / "settling_disc.prm", output, changes, options),
                                stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
                                **arguments)

    def wait_for(self, process, condition):
        while process.poll() is None and not condition():
            time.sleep(0.0002)

    def wait_for_step(self, process, output, step):
        table = output / "flow.csv"
        self.wait_for(process, lambda: table.exists() and table.read_text().count("\n") > step)

    def test_killed_at_twenty_moments(self):
        keys = FALL | {"Time/End": 0.5, "Output/Checkpoint interval": 0.01}
        unbroken = self.silt("settling_disc", keys)
        dice = random.Random(1912)
        output = self.folder / "killed"
        n_killed = n_writing = 0
        for turn, step in enumerate(sorted(dice.sample(range(1, len(unbroken.flow) - 20), 20))):
            with self.start(output, keys, options=RESUME if turn else ()) as process:
                process.stdout.readline()
                self.wait_for_step(process, output, step)
                if turn % 2:
                    self.wait_for(process, lambda: any(output.glob("checkpoints/*.partial")))
                time.sleep(dice.uniform(0, 0.002 if turn % 2 else 0.03))
                process.kill()
            n_killed += process.returncode == -signal.SIGKILL
            n_writing += any(output.glob("checkpoints/*.partial"))
        print(f"measured: {n_killed} kills, {n_writing} of them while writing a checkpoint")
        self.assertGreater(n_killed, 0)
        self.assert_same(self.silt("settling_disc", keys, options=RESUME, output=output), unbroken)
        self.assertEqual(len(list((output / "checkpoints").iterdir())), 2)
        self.assertEqual(sorted(os.listdir(output / "fields")),
                         sorted(os.listdir(unbroken.directory / "fields")))

    def test_a_signal_gets_a_checkpoint_and_a_second_run_is_kept_out(self):
        keys = FALL | {"Time/End": 0.3}
        unbroken = self.silt("settling_disc", keys)
        for number in (signal.SIGTERM, signal.SIGINT):
            output = self.folder / number.name
            with self.start(output, keys) as process:
                self.wait_for_step(process, output, 3)
                process.send_signal(signal.SIGSTOP)
                intruder = self.silt("settling_disc", keys, output=output, status=1)
                process.send_signal(number)
                process.send_signal(signal.SIGCONT)
                run = Run(subprocess.CompletedProcess([], None, *process.communicate()), output)
            self.assert_message(intruder, "another run")
            self.assertEqual(process.returncode, 1)
            self.assert_message(run, number.name, "--resume")
            self.assertTrue((output / "checkpoints" / f"step-{len(run.flow):06}").exists())
            self.assert_same(self.silt("settling_disc", keys, options=RESUME, output=output),
                             unbroken)

    def test_a_full_disk_leaves_whole_files(self):
        """A limit on the size of files stands in for it: one hits a checkpoint, one a table."""
        long_table = under("Postprocessors/line", Count=1500) | {"Output/Field interval": 0}
        for keys, file in ((KEEP_ALL, "part-0"), (KEEP_ALL | long_table, "line.csv")):
            unbroken = self.silt("settling_disc", FALL, keys)
            sizes = sorted(path.stat().st_size for path in unbroken.directory.rglob(file))
            output = self.cut_back(unbroken, 0)
            limit = (sizes[0] + sizes[-1]) // 2 - 999
            quota = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (limit, limit))
            with self.start(output, FALL, keys, options=RESUME, preexec_fn=quota) as process:
                run = Run(subprocess.CompletedProcess([], None, *process.communicate()), output)
            self.assertEqual(process.returncode, 1)
            self.assert_message(run, "cannot write", file)
            self.assertEqual(list(output.rglob("*.partial")), [])
            for table in output.rglob("*.csv"):
                self.assertTrue(table.read_text().endswith("\n"))
            self.assert_same(self.silt("settling_disc", FALL, keys, options=RESUME, output=output),
                             unbroken)

    def test_a_damaged_checkpoint(self):
        keys = FALL | {"Output/Checkpoint interval": 0.1}
        unbroken = self.silt("settling_disc", keys)
        for name, damage in (("part-0", lambda data: data[:len(data) // 2]),
                             ("part-0", lambda data: data[:9000] + b"?" + data[9001:]),
                             ("manifest", lambda data: data[:-3])):
            output = self.cut_back(unbroken, 1000)
            older, newer = sorted((output / "checkpoints").iterdir())
            (newer / name).write_bytes(damage((newer / name).read_bytes()))
            run = self.silt("settling_disc", keys, options=RESUME, output=output)
            self.assertIn(f"Warning: the checkpoint {newer} is damaged", run.out)
            self.assert_same(run, unbroken)

            for checkpoint in (older, newer):
                (checkpoint / name).write_bytes(damage((checkpoint / name).read_bytes()))
            before = contents(output)
            self.assert_message(self.silt("settling_disc", keys, options=RESUME, output=output,
                                          status=2), "damaged", "No whole one")
            self.assertEqual(contents(output), before)

    def test_nothing_is_destroyed(self):
        first = self.silt("settling_disc", FALL, KEEP_ALL)
        output = self.cut_back(first, 5)
        edited = (output / "flow.csv").read_text().replace(",", ";")
        (output / "flow.csv").write_text(edited)
        run = self.silt("settling_disc", FALL, KEEP_ALL, options=RESUME, output=output)
        self.assertIn("flow.csv is missing or was changed", run.out)
        self.assertEqual((output / "previous-1" / "flow.csv").read_text(), edited)
        self.assertEqual(run.flow[0]["step"], 6)

        before = contents(first.directory)
        self.silt("settling_disc", {"Time/End": 0.01}, output=first.directory)
        for file, data in before.items():
            moved = first.directory / "previous-1" / file.relative_to(first.directory)
            self.assertEqual(moved.read_bytes(), data)
