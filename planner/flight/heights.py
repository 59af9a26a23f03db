"""How high to fly along a sortie, so as to clear the ground, the towers and their wires."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from planner.flight.terrain import Ground, Heights
from planner.model.events import Visit
from planner.model.geo import Frame, Points
from planner.model.mission_options import MissionOptions
from planner.model.plan import Plan, Sortie

NEAR_LEG_M = 250
"""A tower this near a leg may have wires that cross it, so its height counts for the sortie."""
NEAR_TOWER_M = 100
"""Within this of a tower, its top is cleared however the ground slopes."""
_LONGEST_SPAN_M = 1500
_LONGEST_LEG_M = 4000
_TOLERANCE_M = 3


class Skyline:
    """All the towers that the plan knows of."""

    def __init__(self, plan: Plan, options: MissionOptions, ground: Ground) -> None:
        self.towers, self.options, self.ground = [*plan.towers, *plan.obstacles], options, ground
        self.frame = Frame(plan.sorties[0].line[0])
        self._positions = np.array([tower.position for tower in self.towers])
        self._tree = KDTree(self.frame.to_metres(self._positions))
        self._heights_m = np.array([t.height_m or options.unknown_height_m for t in self.towers])

    def near(self, points_m: Points, within_m: float) -> list[int]:
        return sorted(
            {index for found in self._tree.query_ball_point(points_m, within_m) for index in found}
        )

    def tallest_m(self, points_m: Points) -> float:
        return self._heights_m[self.near(points_m, NEAR_LEG_M + self.ground.step_m)].max()

    def tops_m(self, points_m: Points, within_m: float = NEAR_TOWER_M) -> Heights:
        """For each point, the highest top of the towers near it, above the model's datum."""
        tops_m = np.full(len(points_m), -np.inf)
        for index in self.near(points_m, within_m):
            top_m = self.ground.under(self._positions[[index]])[1][0] + self._heights_m[index]
            close = np.hypot(*(points_m - self._tree.data[index]).T) <= within_m
            tops_m[close] = np.maximum(tops_m[close], top_m)
        return tops_m


@dataclass(frozen=True)
class Profile:
    """Samples along a sortie. Heights are above the elevation model's datum."""

    points_m: Points
    along_m: Heights
    ground_m: Heights
    flight_m: Heights
    vertices: NDArray[np.int_]
    """The sample at each vertex of the sortie's line."""
    waypoints: list[int]


def profile(sortie: Sortie, stops: list[Visit], skyline: Skyline) -> Profile:
    ground, frame = skyline.ground, skyline.frame
    line_m = frame.to_metres(sortie.line)
    corners_m = np.cumsum([0, *np.hypot(*np.diff(line_m, axis=0).T)])
    counts = np.maximum(np.ceil(np.diff(corners_m) / ground.step_m), 1).astype(int)
    vertices = np.cumsum([0, *counts])
    samples = np.arange(vertices[-1] + 1)
    points_m = np.column_stack([np.interp(samples, vertices, axis) for axis in line_m.T])
    along_m = np.interp(samples, vertices, corners_m)
    ground_m, highest_m = ground.under(frame.to_degrees(points_m))

    needed_m = np.maximum(highest_m + skyline.tallest_m(points_m), skyline.tops_m(points_m))
    # Between two towers the wires do not dip with the ground, so neither may the aircraft.
    for one, other in pairwise(vertices[[visit.vertex for visit in stops]]):
        if along_m[other] - along_m[one] <= _LONGEST_SPAN_M:
            span = slice(one, other + 1)
            tops_m = skyline.tops_m(points_m[[one, other]], 3)
            needed_m[span] = np.maximum(
                needed_m[span], np.interp(along_m[span], along_m[[one, other]], tops_m)
            )
    padded_m = np.pad(needed_m, 1, "edge")
    needed_m = (
        np.maximum.reduce([padded_m[:-2], needed_m, padded_m[2:]]) + skyline.options.clearance_m
    )

    waypoints = [0]
    for begin, end in pairwise(vertices):
        waypoints += _turning_points(along_m, needed_m, begin, end)
    flight_m = np.interp(samples, waypoints, needed_m[waypoints])
    flight_m += np.ceil(max((needed_m - flight_m).max(), 0) * 10 - 1e-6) / 10
    return Profile(points_m, along_m, ground_m, flight_m, vertices, waypoints)


def _turning_points(along_m: Heights, needed_m: Heights, begin: int, end: int) -> list[int]:
    """The fewest samples after `begin` whose joining lines stay near the height needed."""
    span = slice(begin, end + 1)
    miss_m = np.abs(needed_m[span] - np.linspace(needed_m[begin], needed_m[end], end - begin + 1))
    if miss_m.max() > _TOLERANCE_M:
        middle = begin + int(miss_m.argmax())
    elif along_m[end] - along_m[begin] > _LONGEST_LEG_M:
        middle = (begin + end) // 2
    else:
        return [int(end)]
    halves = (begin, middle), (middle, end)
    return [point for half in halves for point in _turning_points(along_m, needed_m, *half)]
