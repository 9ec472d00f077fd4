"""Validation runs of minutes each. They have the CTest label `validation`."""

from math import sqrt
from statistics import mean

from support.case import Case


class Mueller(Case):
    def test_terminal_velocity(self):
        for scheme in ("bdf2", "newmark"):
            for step in (0.005, 0.0025):
                run = self.silt("mueller_sphere", {"Time/Scheme": scheme, "Time/Step": step})
                self.assert_within(f"Mueller, {scheme}, {step}", -run.last["vz"], 1.57, 0.03)


class UhlmannDusek(Case):
    def test_case_a(self):
        speed = -self.silt("uhlmann_dusek_a").last["vz"]
        for reference in (1.285, 1.292):
            self.assert_within("Uhlmann-Dusek A", speed, reference, 0.02)


class MordantPinton(Case):
    def test_case_2(self):
        # The wake sheds vortices, so the speed is a mean.
        speed = mean(-row["vz"] for row in self.silt("mordant_pinton").particles if row["time"] > 3)
        self.assert_within("Mordant-Pinton", speed / sqrt(9.81 / 6), 1.797, 0.03)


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
