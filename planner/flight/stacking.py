"""Keep aircraft that are up together apart: each flies above the earlier ones where they meet.

Pilots do not keep to the second, so it counts where an aircraft may be, and not when.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from planner.flight.aircraft import Aircraft
from planner.flight.airspace import Airspace
from planner.flight.corridor import SEPARATION_M
from planner.flight.legs import Legs, Path
from planner.model.geo import Points

LAYER_M = SEPARATION_M + 3
"""Each aircraft takes this much of the height, with a little to spare."""


def fit_above(
    airspace: Airspace,
    aircraft: Aircraft,
    sight_m: float | None,
    lines_m: Sequence[Points],
    earlier: Sequence[Path],
    later: int = 0,
) -> list[Path]:
    """Give heights to the legs of a sortie, along these lines and above those earlier legs.

    It leaves room under the height limit for so many later aircraft.
    """
    towers = len(lines_m) - 1
    places_m = np.array([*(line_m[0] for line_m in lines_m[1:]), lines_m[0][0], lines_m[-1][-1]])
    steps_m = [np.hstack([path.waypoints_m[:-1], path.waypoints_m[1:]]) for path in earlier]
    legs = Legs(airspace, aircraft, places_m, towers, sight_m).for_one_sortie(
        np.vstack([np.empty((0, 6)), *steps_m]), later * LAYER_M
    )
    return [
        legs.path(*leg, _corners_m(line_m))
        for leg, line_m in zip(pairwise([towers, *range(towers), towers + 1]), lines_m, strict=True)
    ]


def _corners_m(line_m: Points) -> Points:
    """Return only a line's corners. Waypoints that only changed the height are chosen afresh."""
    if len(line_m) == 2 or not np.ptp(line_m, axis=0).any():
        return line_m[[0, -1]]
    return shapely.get_coordinates(shapely.LineString(line_m).simplify(0.03))
