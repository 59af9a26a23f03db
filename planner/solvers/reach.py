"""Which towers can be served at all.

A tower that fits no sortie of its own fits no longer one either, so one-tower sorties decide.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from planner.solvers.problem import Problem, Wave


@dataclass(frozen=True)
class OutOfReach:
    """The first rule that rules a tower out, and the time that it would have to allow."""

    rule: Literal["no way", "range", "battery", "shift"]
    needed_s: float = 0.0


def lone_sortie(problem: Problem, tower: int) -> Wave | OutOfReach:
    """Find a short valid sortie for this tower alone, on a day of its own."""
    rules = problem.rules
    outbound_s, inbound_s = problem.outbound_s[tower], problem.inbound_s[tower]
    round_trip_s = outbound_s.astype(float) + inbound_s
    in_range = problem.in_range[tower]
    if not np.isfinite(round_trip_s).any():
        return OutOfReach("no way")
    if not np.isfinite(round_trip_s[in_range]).any():
        return OutOfReach("range")
    fixed_s = rules.takeoff_landing_s + problem.inspect_s[tower]
    there_s = (
        problem.drive_s[problem.depot, : problem.spot_count].astype(float) + rules.turnaround_s
    )
    back_s = problem.drive_s[: problem.spot_count, problem.depot]

    nearest = int(np.where(in_range, round_trip_s, np.inf).argmin())
    own_s = fixed_s + round_trip_s[nearest]
    if own_s <= rules.endurance_s and there_s[nearest] + own_s + back_s[nearest] <= rules.shift_s:
        return Wave(nearest, (tower,), nearest)

    # Wind or a short shift can favour other spots, so try every pair that could fit.
    spare_s = rules.endurance_s - fixed_s
    launch = np.flatnonzero(outbound_s + inbound_s.min() <= spare_s)
    land = np.flatnonzero(inbound_s + outbound_s.min() <= spare_s)
    launch, land = (launch, launch) if rules.same_spot else (launch[:, None], land[None, :])
    if launch.size and land.size:
        least_day_s = (
            fixed_s + (there_s + outbound_s)[launch].min() + (inbound_s + back_s)[land].min()
        )
        if own_s <= rules.endurance_s and least_day_s > rules.shift_s:
            return OutOfReach("shift", float(there_s[nearest] + own_s + back_s[nearest]))
    airborne_s = np.maximum(
        fixed_s + outbound_s[launch] + inbound_s[land], problem.drive_s[launch, land]
    )
    flyable = (airborne_s <= rules.endurance_s) & (in_range[launch] | in_range[land])
    if not flyable.any():
        return OutOfReach("battery", float(own_s))
    day_s = np.where(flyable, there_s[launch] + airborne_s + back_s[land], np.inf)
    if day_s.min() > rules.shift_s:
        return OutOfReach("shift", float(day_s.min()))
    launch, land = (spots.flat[day_s.argmin()] for spots in np.broadcast_arrays(launch, land))
    return Wave(int(launch), (tower,), int(land))


def lone_sorties(problem: Problem) -> list[Wave]:
    """One sortie for each tower of a problem whose towers can all be served."""
    waves = [lone_sortie(problem, tower) for tower in range(problem.tower_count)]
    served = [wave for wave in waves if isinstance(wave, Wave)]
    assert len(served) == len(waves), "towers with an obstacle are taken out before solving"
    return served


def out_of_reach(problem: Problem) -> dict[int, OutOfReach]:
    found = {tower: lone_sortie(problem, tower) for tower in range(problem.tower_count)}
    return {tower: result for tower, result in found.items() if isinstance(result, OutOfReach)}
