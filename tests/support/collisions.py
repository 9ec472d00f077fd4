"""Measures of bounces and of pairs that tumble."""

from math import dist

from support.case import vector


def value_at(rows, column, time):
    a, b = next((a, b) for a, b in zip(rows, rows[1:]) if a["time"] <= time <= b["time"])
    return a[column] + (b[column] - a[column]) * (time - a["time"]) / (b["time"] - a["time"])


def rebound(run, diameter):
    """The speed at 0.1 d/V after the first impact, over the speed V of the approach.

    A film camera sees no more of the impact than that. Zero if the sphere does not rise.
    """
    rows = run.particles
    turn = next((i for i, row in enumerate(rows) if row["vz"] > 0), None)
    if turn is None:
        return 0
    speed = max(-row["vz"] for row in rows[:turn] if row["z"] < 2.5 * diameter)
    a, b = rows[turn - 1], rows[turn]
    # Where the two straight paths meet.
    impact = (b["z"] - a["z"] + a["vz"] * a["time"] - b["vz"] * b["time"]) / (a["vz"] - b["vz"])
    impact = min(max(impact, a["time"]), b["time"])
    ratio = max(value_at(rows, "vz", impact + 0.1 * diameter / speed), 0) / speed
    print(f"measured: approach {speed:.4g}, restitution {ratio:.3f}, "
          f"largest {max(row['vz'] for row in rows) / speed:.3f}, "
          f"height {max(row['z'] for row in rows[turn:]) / diameter - 0.5:.3g} diameters")
    return ratio


def assert_drafting(case, run, axis, diameter, published):
    """`published` maps times to the ranges of speed of the upper particle, 0, and the lower."""
    upper, lower = run.particle(0), run.particle(1)
    for time, ranges in published.items():
        for rows, (least, most) in zip((upper, lower), ranges):
            speed = -value_at(rows, "v" + axis, time)
            case.assert_within(f"speed at {time}, against its published range", speed,
                               min(max(speed, least), most), 0.03)
    distances = [dist(vector(a, ""), vector(b, "")) / diameter for a, b in zip(upper, lower)]
    case.assertLess(min(distances), 1.02, "they kiss")
    case.assertGreater(min(distances), 0.99)
    case.assertGreater(distances[-1], 1.1, "they part")
    case.assertLess(min(a[axis] - b[axis] for a, b in zip(upper, lower)), 0, "they tumble")
