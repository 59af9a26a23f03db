"""Score the solution of a case with one aircraft."""

import math
from itertools import pairwise


def overhead_s(case, solution):
    towers, spots, rules = case["towers"], case["spots"], case["rules"]
    stops, days_s = len(spots) + case.get("depots", 1), []
    drive_s = case.get("drive_s") or [[0] * stops] * stops
    alike = {"start": 0, "end": 0, "limit_s": rules.get("shift_s")}
    shifts = case.get("shifts") or [alike] * len(solution["routes"])
    visited = [t for route in solution["routes"] for sortie in route for t in sortie["towers"]]
    assert sorted(visited) == list(range(len(towers))), "each tower once"
    for route, shift in zip(solution["routes"], shifts, strict=True):
        van, clock_s = len(spots) + shift["start"], 0
        for sortie in route:
            launch, land, own = (
                sortie["launch"],
                sortie["land"],
                [towers[t] for t in sortie["towers"]],
            )
            path = [spots[launch], *(tower[:2] for tower in own), spots[land]]
            flown_s = sum(math.dist(*leg) for leg in pairwise(path)) / rules["uav_speed_ms"]
            own_s = rules.get("takeoff_landing_s", 0) + flown_s + sum(tower[2] for tower in own)
            airborne_s = max(own_s, drive_s[launch][land])
            farthest_m = max(min(math.dist(p, path[0]), math.dist(p, path[-1])) for p in path)
            assert airborne_s <= rules["endurance_s"] + 0.01, "the battery"
            assert farthest_m <= (rules.get("max_range_m") or math.inf), "the range"
            assert launch == land or not rules.get("same_spot"), "the same spot"
            assert van == launch or van >= len(spots) or rules.get("carry", True), "no carrying"
            clock_s += drive_s[van][launch] + rules.get("turnaround_s", 0) + airborne_s
            van = land
        days_s.append(clock_s + drive_s[van][len(spots) + shift["end"]])
        assert not route or days_s[-1] <= (shift["limit_s"] or math.inf) + 0.05, "the shift"
    return sum(days_s) - sum(tower[2] for tower in towers)
