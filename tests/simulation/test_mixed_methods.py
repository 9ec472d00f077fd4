"""Resolved, force-coupled and point particles in one fluid."""

import math

from simulation.test_restart import KEEP_ALL, RESUME, Restart
from support.case import CELLS, STOKES, Case, box, under, vector

POINT = "point particle"
ENVELOPE = "force coupling"
DENSITIES = {1: 3, 0.5: 4, 0.1: 5}


def periodic(dim):
    return {**box([4] * dim, [0] * dim, [4] * dim), CELLS: 4, "Time/Adaptive": "false",
            "Mesh/Periodic directions": "x, y, z"[:3 * dim - 2], "Mesh/Global refinements": 1,
            **under("Fluid", Density=1, Dynamic_viscosity=0.02), "Coupling/Tolerance": 1e-3,
            "Contact/Largest overlap": 0.02, "Time/End": 0.6, "Time/Step": 0.025}


def ball(dim, method="nitsche"):
    return under("Particles/ball", Method=method, Diameter=1, Density=3,
                 Positions=(1.1, 2, 2)[:dim], Velocity=(1.5, 0, 0)[:dim])


def bead(dim):
    return under("Particles/bead", Method=ENVELOPE, Diameter=0.5, Density=4,
                 Positions=(2, 2.1, 2)[:dim], Velocity=(-1, 0, 0)[:dim])


def fines(dim):
    return under("Particles/fines", Method=POINT, Diameter=0.1, Density=5, Count=100 * (dim - 1),
                 Velocity=(0, 1, 0)[:dim])


class MixedMethods(Restart, Case):
    def momenta(self, run, dim):
        """Of everything, after each step. In 2D the points are in a fluid as deep as they are."""
        def volume(diameter):
            is_disc = dim == 2 and diameter > 0.1
            return math.pi * diameter ** dim / (4 if is_disc else 6)

        return [[4 ** dim * vector(step, "mean_u")[d] + sum(
            (DENSITIES[row["diameter"]] - 1) * volume(row["diameter"]) * vector(row, "v")[d]
            for row in run.at(step["time"])) for d in range(dim)] for step in run.flow]

    def test_momentum_is_conserved_through_collisions(self):
        for dim, groups, ranks in (
                (2, (ball(2), bead(2), fines(2)), 1), (3, (ball(3), bead(3), fines(3)), 2),
                (2, (ball(2), fines(2)), 3), (2, (ball(2, ENVELOPE), fines(2)), 1),
                (2, (ball(2, "fictitious boundary"), fines(2), {CELLS: 8}), 1)):
            run = self.silt(None, periodic(dim), *groups, ranks=ranks)
            first, *later = self.momenta(run, dim)
            thrown = 3 * 1.5 * math.pi / (2 * dim)
            drift = max(math.dist(first, one) for one in later) / thrown
            print(f"measured: {dim}D, {len(groups)} groups: momentum drifts by {drift:.2g}")
            self.assertLess(drift, 0.01)
            self.assertLess(run.particle(0)[-1]["vx"], 0.7 * 1.5)
            if bead(dim) in groups:
                self.assertGreater(max(row["overlap"] for row in run.flow), 0)
            for step in run.flow:
                centre, *others = run.at(step["time"])
                for other in others:
                    gap = math.hypot(*((a - b + 2) % 4 - 2 for a, b in
                                       zip(vector(centre, ""), vector(other, ""))))
                    self.assertGreater(gap, 0.5 + 0.45 * other["diameter"])

    def test_a_group_alone_gives_what_the_deck_gives(self):
        brief = {"Time/End": 0.1}
        for method in (ENVELOPE, "fictitious boundary", "lattice boltzmann", POINT):
            keys = {**periodic(2), **brief, **(fines(2) if method == POINT else ball(2, method))}
            name = next(key for key in keys if key.endswith("/Method"))
            self.assertEqual(self.silt(None, keys).particles,
                             self.silt(None, keys, {name: "", "Method": method}).particles)

    def test_two_spheres_by_two_methods_fall_as_by_one(self):
        """In Stokes flow, each speeds the other up by a quarter."""
        keys = {**box([4] * 3, [-8] * 3, [8] * 3), **STOKES, "Gravity": (0, 0, -1),
                **under("Particles/a", Diameter=1, Density=2, Positions=(0.1, 0, 1.2)),
                **under("Particles/b", Diameter=1, Density=2, Positions=(0, 0.1, -1.2))}
        resolved = self.silt(None, keys)
        mixed = self.silt(None, keys, {"Particles/b/Method": ENVELOPE}, ranks=2)
        for number in (0, 1):
            self.assert_within("speed", mixed.particle(number)[-1]["vz"],
                               resolved.particle(number)[-1]["vz"], 0.015)

    def test_fines_pass_their_weight_to_a_fixed_sphere(self):
        """In a periodic box it comes to carry all of it, through the fluid."""
        run = self.silt(None, periodic(2), fines(2), {
            "Gravity": (0, -1), "Fluid/Dynamic viscosity": 2, "Time/End": 8, "Time/Step": 0.25,
            "Particles/fines/Velocity": (0, 0)},
            under("Particles/post", Diameter=1, Motion="fixed", Positions=(2, 2)))
        self.assert_within("force", run.last["fy"], -100 * 4 * math.pi / 6 * 0.1 ** 2, 0.03)

    def test_ranks_and_a_resume_agree(self):
        keys = {**periodic(2), **ball(2), **bead(2), **fines(2), **KEEP_ALL, "Time/End": 0.15,
                "Solver/Tolerance": 1e-9}
        unbroken = self.silt(None, keys)
        for ranks, tolerance in ((1, 0), (2, 1e-3)):
            resumed = self.silt(None, keys, options=RESUME, output=self.cut_back(unbroken, 3),
                                ranks=ranks)
            for row, expected in zip(resumed.particles, unbroken.particles, strict=True):
                self.assertAlmostEqual(row["vx"], expected["vx"], delta=tolerance)
        self.assert_message(self.silt(None, keys, {"Particles/bead/Method": "nitsche"}, status=2,
                                      options=RESUME, output=unbroken.directory), "bead/Method")

    def test_pairs_that_cannot_share_a_fluid(self):
        for changes, *names in (
                ((ball(2, "lattice boltzmann"), fines(2)), "lattice boltzmann", POINT),
                ((ball(2, "dry"), bead(2)), "dry", ENVELOPE),
                ((ball(2, "fictitious boundary"), bead(2)), "fictitious boundary", ENVELOPE),
                ((ball(2), fines(2), STOKES), POINT, "nitsche"),
                ((ball(2), fines(2), {"Point particle/Quasi-steady fluid": "true"}), "nitsche"),
                ((ball(2), bead(2), {"Force coupling/Iteration": "penalty"}), "nitsche")):
            self.assert_message(self.silt(None, periodic(2), *changes, status=2), "cannot share",
                                *(f'"{name}"' for name in names))
        run = self.silt(None, periodic(2), ball(2), fines(2), {"Method": "dry", "Time/End": 0.05})
        self.assertIn("fines/Method: has no effect without a fluid", run.out)
