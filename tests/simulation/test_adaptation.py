"""Cycles, criteria, the cap on cells, and orders of convergence on exact solutions."""

import math

from support.case import CELLS, STOKES, Case, box, in_words, under

ADAPTATION = "Mesh/Adaptation"
DRAG = 5.57953523 / 500


class Orders(Case):
    def order(self, deck, key, values, *changes):
        run = self.silt(deck, *changes, options=["--study", f"{key}={values}"])
        order = float(run.convergence["exact/velocity L2 error"]["order"])
        print(f"measured: {deck}, {in_words(dict(*changes))}: order {order:.2f}")
        return order

    def test_in_space(self):
        key = "Mesh/Global refinements"
        self.assertGreater(self.order("exact_vortex", key, "4,6"), 2.8)
        cubic = {"Fluid/Velocity degree": 3}
        self.assertGreater(self.order("exact_vortex", key, "4,6", cubic), 3.6)
        self.assertGreater(self.order("exact_stokes_sphere", key, "4,5"), 2.8)

    def test_in_time(self):
        for scheme in ("bdf2", "newmark"):
            self.assertGreater(self.order("exact_swaying_disc", "Time/Step", "0.025,0.0125",
                                          {"Time/Scheme": scheme}), 1.9)


class Cycles(Case):
    def test_adaptive_meshes_need_a_fifth_of_the_unknowns(self):
        adaptive = self.silt("schaefer_turek_adaptive")
        self.assertEqual(len(adaptive.particles), 1)
        self.assert_within("adaptive 2D-1 drag", adaptive.last["fx"], DRAG, 5e-4)
        unknowns = adaptive.flow[-1]["unknowns"]

        # Square cells, as few as have five times the unknowns, still miss.
        rows = math.ceil(math.sqrt(5 * unknowns / 9 * 0.41 / 2.2)) + 1
        uniform = self.silt("schaefer_turek_2d1", {CELLS: 1, "Mesh/Global refinements": 0},
                            box((round(rows * 2.2 / 0.41), rows), (0, 0), (2.2, 0.41)))
        self.assertGreater(uniform.flow[-1]["unknowns"], 5 * unknowns)
        print(f"measured: {unknowns} unknowns; uniform {uniform.flow[-1]['unknowns']} unknowns, "
              f"{100 * (uniform.last['fx'] / DRAG - 1):.3g} %")
        self.assertGreater(abs(uniform.last["fx"] / DRAG - 1), 5e-4)

    def test_errors_fall_and_any_ranks_get_the_same_meshes(self):
        for deck, criteria in (("exact_vortex", "kelly"), ("exact_stokes_sphere", "vorticity")):
            keys = {"Mesh/Global refinements": 3, **under(ADAPTATION, Cycles=2,
                                                          Criteria=f"surface, {criteria}")}
            one, two = self.silt(deck, keys), self.silt(deck, keys, ranks=2)
            self.assertEqual([row["cells"] for row in one.flow], [row["cells"] for row in two.flow])
            errors = [row["exact/velocity H1 error"] for row in one.table("quantities.csv")]
            self.assertLess(errors[2], errors[0] / 2)

    def test_a_region_and_extra_refinements(self):
        keys = {**box((4, 4), (0, 0), (1, 1)), **STOKES,
                **under(ADAPTATION, Criteria="region", Region="x < 0.25", Region_cell_size=1 / 16)}
        # Four columns of the finest cells, two that grade them, and two of the coarsest.
        self.assertEqual(self.silt(None, keys).flow[0]["cells"], 4 * 16 + 2 * 8 + 2 * 4)
        finer = self.silt(None, keys, {"Mesh/Extra refinements": 1})
        self.assertEqual(finer.results["run/smallest cell"], 1 / 32)
        moving = self.silt(None, keys, {"Time/Scheme": "bdf2", "Time/End": 3, "Time/Step": 1},
                           under(ADAPTATION, Region="x < 0.25 && t < 1.5", Interval=1))
        self.assertEqual(moving.flow[0]["cells"], 88)
        self.assertLess(moving.flow[-1]["cells"], 88)

    def test_the_cap_on_cells(self):
        steady = self.silt("schaefer_turek_adaptive",
                           under(ADAPTATION, Cycles=5, Maximum_cells=500))
        self.assertIn("Maximum cells keeps the mesh coarser", steady.out)
        self.assertTrue(450 < max(row["cells"] for row in steady.flow) <= 500)
        self.assert_within("capped drag", steady.last["fx"], DRAG, 2e-3)

        wake = {"Time/End": 0.2, **under(ADAPTATION, Criteria="surface, kelly, vorticity",
                                         Wake_tolerance=0.001)}
        free = self.silt("settling_disc", wake)
        cap = int(free.flow[0]["cells"] + max(row["cells"] for row in free.flow)) // 2
        capped = self.silt("settling_disc", wake, under(ADAPTATION, Maximum_cells=cap), ranks=2)
        self.assertIn("Maximum cells keeps the mesh coarser", capped.out)
        self.assertLessEqual(max(row["cells"] for row in capped.flow), cap)
        self.assert_within("capped speed", capped.last["vy"], free.last["vy"], 0.005)
        self.assert_message(self.silt("settling_disc", under(ADAPTATION, Maximum_cells=100),
                                      status=2), "Maximum cells", "needs at least")
