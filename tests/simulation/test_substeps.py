"""The DEM takes no more substeps than its contacts need."""

import math

from support.case import Case, box, under


class Substeps(Case):
    def test_a_lone_block_on_a_belt_is_not_made_stiff_for_impacts_that_cannot_come(self):
        slope = math.radians(15)
        run = self.silt(None, box((4, 2, 2), (0, 0, 0), (0.2, 0.1, 0.1)), {
            "Method": "dry", "Mesh/Periodic directions": "x", "Contact/Friction": 0.6,
            "Gravity": (-9.81 * math.sin(slope), 0, -9.81 * math.cos(slope)),
            "Time/End": 0.3, "Time/Step": 0.05},
            under("Boundaries/belt", Ids=4, Type="velocity", Velocity=(0.6, 0, 0)),
            under("Particles/a", Shape="box", Sides=(0.05, 0.03, 0.01), Density=900,
                  Positions=(0.1, 0.05, 0.005)))
        self.assert_within("sliding", run.at(0.15)[0]["vx"],
                           0.15 * 9.81 * (0.6 * math.cos(slope) - math.sin(slope)), 0.01)
        self.assert_within("riding", run.last["vx"], 0.6, 0.01)
        self.assertLess(max(row["overlap"] for row in run.flow), 0.005)
        self.assertLess(run.flow[-1]["substeps"], 1.2e5)

    def test_a_lone_ball_keeps_to_the_largest_overlap_from_any_height(self):
        for height in (0.6, 3, 9):
            run = self.silt(None, box((2, 2), (0, 0), (10, 10)), {
                "Method": "dry", "Mesh/Periodic directions": "x", "Gravity": (3, -1),
                "Time/End": 5, "Time/Step": 1},
                under("Particles/a", Diameter=1, Density=1, Positions=(5, height)))
            self.assertTrue(0.0003 < max(row["overlap"] for row in run.flow) < 0.005)

    def test_an_impact_after_a_calm_is_followed_closely(self):
        """Substeps have grown long when the second ball lands."""
        for shape in ({"Diameter": 1}, {"Shape": "ellipsoid", "Semi-axes": (0.6, 0.6, 0.5)}):
            keys = {**box((1, 1, 1), (0, 0, 0), (4, 4, 4)), "Method": "dry", "Time/End": 1.9,
                    "Time/Step": 1.9, "Gravity": (0, 0, -1), "Contact/Restitution": 0.6,
                    **under("Particles/a", Density=1, Positions="1, 1, 0.5; 3, 3, 2", **shape)}
            chosen, short = self.silt(None, keys), self.silt(None, keys, {"Contact/Substep": 2e-5})
            self.assert_within("rebound", chosen.particle(1)[-1]["vz"],
                               short.particle(1)[-1]["vz"], 0.01)

    def test_a_bed_at_rest_takes_longer_substeps_and_stays_at_rest(self):
        run = self.silt(None, box((1, 1, 1), (0, 0, 0), (3.3, 3.3, 8)), {
            "Method": "dry", "Gravity": (0, 0, -1), "Time/End": 30, "Time/Step": 1,
            "Contact/Restitution": 0.3, "Contact/Rolling friction": 0.2},
            under("Particles/a", Diameter=1, Density=1, Count=30))
        counts = [b["substeps"] - a["substeps"] for a, b in zip(run.flow, run.flow[1:])]
        self.assertLess(counts[-1], 0.6 * max(counts))
        self.assertLess(max(abs(row["vz"]) for row in run.at(30)), 1e-3)

    def test_a_suspension_strides_until_something_touches(self):
        run = self.silt("crowd", {"Time/End": 1.5})
        self.assertEqual(max(row["overlap"] for row in run.flow), 0)
        self.assertLess(run.flow[-1]["substeps"], 80 * len(run.flow))
