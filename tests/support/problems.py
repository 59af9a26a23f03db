"""Random problems under random rules, with asymmetric times."""

import math

import numpy as np
from scipy.sparse.csgraph import floyd_warshall
from scipy.spatial.distance import cdist

from planner.solvers.problem import Problem, Rules
from planner.solvers.reach import out_of_reach


def random_problem(seed, towers, spots, as_in_paper=False, **fixed):
    random = np.random.default_rng(seed)
    places_m = random.uniform(0, 3000, (towers + spots, 2))
    distance_m = cdist(places_m, places_m)
    eastward_m = places_m[None, :, 0] - places_m[:, None, 0]
    flight_s = distance_m / 10 - eastward_m * random.uniform(0, 0.05)
    drive_s = floyd_warshall(random.uniform(30, 1500, (spots + 2, spots + 2)))
    range_m = random.choice([math.inf, 1200])
    shift_s = random.choice([math.inf, random.uniform(2000, 7000)])
    rules = {
        "endurance_s": random.uniform(700, 1800),
        "takeoff_landing_s": random.choice([0, 60]),
        "turnaround_s": random.choice([0, 240]),
    }
    if as_in_paper:
        drive_s, range_m = drive_s * 0, math.inf
    else:
        rules |= {
            "shift_s": shift_s,
            "same_spot": random.random() < 0.3,
            "day_price_s": random.choice([0, 3600]),
        }
        if random.random() < 0.3:
            rules["shift_left_s"] = max(shift_s * random.random(), drive_s[-1, -2] + 1)
    problem = Problem(
        inspect_s=random.integers(0, 7, towers) * 60.0,
        flight_s=flight_s.astype(np.float32),
        drive_s=drive_s.astype(np.float32),
        in_range=distance_m[:towers, towers:] <= range_m,
        rules=Rules(**rules | fixed),
    )
    blocked = out_of_reach(problem)
    return problem.with_towers([tower for tower in range(towers) if tower not in blocked])


def on_a_line(towers_s, spots_s, inspect_s=100, drive_factor=0.0, **rules):
    """Places on a line, given in seconds of flight. The depot is at 0."""
    places = np.array([*towers_s, *spots_s], np.float32)
    stops = np.array([*spots_s, 0, 0], np.float32)
    return Problem(
        inspect_s=np.full(len(towers_s), float(inspect_s)),
        flight_s=abs(places[:, None] - places),
        drive_s=abs(stops[:, None] - stops) * np.float32(drive_factor),
        in_range=np.ones((len(towers_s), len(spots_s)), bool),
        rules=Rules(**{"endurance_s": 1000, **rules}),
    )
