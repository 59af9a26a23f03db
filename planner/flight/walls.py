"""No-fly zones with their margin, as walls to fly round."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from planner.common.compiled import inlined, kernel
from planner.model.geo import Bounds, Frame, Points
from planner.model.site import Zone

_SIMPLIFY_M = 1.0
_ARC_ALLOWANCE = 1.06  # a buffer's arcs are chords, which would cut into the margin
_EDGES_PER_BOX = 16


class Walls:
    """Routes turn at corners a little outside the walls, so that no test rests on rounding."""

    def __init__(
        self, frame: Frame, zones: Sequence[Zone], margin_m: float, within: Bounds
    ) -> None:
        box = shapely.box(*within)
        self.zones = [zone for zone in zones if zone.avoid and zone.shape.intersects(box)]
        self._shapes_m = [frame.project(zone.shape.intersection(box)) for zone in self.zones]
        width_m = (margin_m + _SIMPLIFY_M) * _ARC_ALLOWANCE
        grown = [s.simplify(_SIMPLIFY_M).buffer(width_m, quad_segs=4) for s in self._shapes_m]
        walls = shapely.union_all(grown)
        self._closed = shapely.orient_polygons(walls.buffer(0.2, join_style="mitre"))
        shapely.prepare(self._closed)

        edges = [np.hstack([ring, np.roll(ring, -1, axis=0)]) for ring in _rings(walls)]
        runs = [e[i : i + _EDGES_PER_BOX] for e in edges for i in range(0, len(e), _EDGES_PER_BOX)]
        self._edges = np.vstack([np.empty((0, 4)), *runs])
        self._run_ends = np.cumsum([0, *map(len, runs)], dtype=np.int64)
        self._boxes = np.array([Bounds.around(run) for run in runs]).reshape(-1, 4)

        # Each corner that a shortest way can turn at, with the steps to its two neighbours.
        corners = [np.empty((0, 6))]
        for ring in _rings(self._closed):
            back = np.roll(ring, 1, axis=0) - ring
            on = np.roll(ring, -1, axis=0) - ring
            juts_out = on[:, 0] * back[:, 1] - on[:, 1] * back[:, 0] > 0
            corners.append(np.hstack([ring, back, on])[juts_out])
        self.corners = np.vstack(corners)

    def closes(self, points_m: Points) -> NDArray[np.bool_]:
        return shapely.intersects_xy(self._closed, *points_m.T)

    def nearest(self, point_m: Points) -> tuple[Zone, float]:
        away_m = shapely.distance(self._shapes_m, shapely.Point(point_m))
        return self.zones[away_m.argmin()], float(away_m.min())

    def clear(self, origins: Points, goals: Points) -> NDArray[np.bool_]:
        """Origins by goals: whether a shortest way could fly straight from one to the other.

        Rows are laid out like `corners`; a plain point has zeros for its neighbours.
        """
        clear = np.empty((len(origins), len(goals)), bool)
        _find_clear(origins, goals, self._edges, self._run_ends, self._boxes, clear)
        return clear


def _rings(shape: shapely.Geometry) -> list[Points]:
    rings = shapely.get_rings(shapely.get_parts(shape))
    return [shapely.get_coordinates(ring)[:-1] for ring in rings if not ring.is_empty]


@kernel
def _find_clear(
    origins: Points,
    goals: Points,
    edges: Points,
    run_ends: NDArray[np.int64],
    boxes: Points,
    clear: NDArray[np.bool_],
) -> None:
    for row in range(len(origins)):
        x, y = origins[row, 0], origins[row, 1]
        for column in range(len(goals)):
            dx, dy = goals[column, 0] - x, goals[column, 1] - y
            clear[row, column] = (
                _grazes(origins, row, dx, dy)
                and _grazes(goals, column, dx, dy)
                and not _hits(x, y, dx, dy, edges, run_ends, boxes)
            )


@inlined
def _grazes(corners: Points, index: int, dx: float, dy: float) -> bool:
    """Whether the corner's neighbours lie on one side of the line, as they do on a taut string."""
    back = dx * corners[index, 3] - dy * corners[index, 2]
    on = dx * corners[index, 5] - dy * corners[index, 4]
    return back * on >= 0 or min(abs(back), abs(on)) <= 1e-6 * (abs(dx) + abs(dy))


@inlined
def _hits(
    x: float,
    y: float,
    dx: float,
    dy: float,
    edges: Points,
    run_ends: NDArray[np.int64],
    boxes: Points,
) -> bool:
    west = min(x, x + dx)
    east = max(x, x + dx)
    south = min(y, y + dy)
    north = max(y, y + dy)
    for run in range(len(boxes)):
        if (
            boxes[run, 0] > east
            or boxes[run, 2] < west
            or boxes[run, 1] > north
            or boxes[run, 3] < south
        ):
            continue
        for edge in range(run_ends[run], run_ends[run + 1]):
            ax, ay = edges[edge, 0] - x, edges[edge, 1] - y
            bx, by = edges[edge, 2] - x, edges[edge, 3] - y
            if (dx * ay - dy * ax > 0) != (dx * by - dy * bx > 0):
                origin_side = ax * by - ay * bx
                if (origin_side > 0) != (origin_side + dy * (bx - ax) - dx * (by - ay) > 0):
                    return True
    return False
