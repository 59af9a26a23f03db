"""The road network, and where stops join it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from planner.common.errors import InputError
from planner.model.geo import Frame, Points, Position, as_positions, project_lines
from planner.model.roads import Road
from planner.model.site import Area, Site

MAX_OFF_ROAD_M = 200
_SMALLEST_NETWORK = 0.1  # of the largest one's length: less is a fragment cut off by the extract


@dataclass(frozen=True)
class Stop:
    """A position, and the nearest point of a road that the van can both reach and leave."""

    position: Position
    road: int
    along_m: float
    off_road_m: float


class Network:
    """Roads of which each can be reached from every other."""

    def __init__(self, frame: Frame, roads: list[Road]) -> None:
        self.frame, self.roads = frame, roads
        self.lines_m = project_lines(frame, [road.line for road in roads])
        self.lengths_m: NDArray[np.float64] = shapely.length(self.lines_m)
        self.ends = _junctions(roads)
        self._stoppable = np.flatnonzero([road.may_stop for road in roads])
        self._tree = shapely.STRtree(self.lines_m[self._stoppable])

    def attach(self, positions: Sequence[Position]) -> list[Stop]:
        points = shapely.points(self.frame.to_metres(positions))
        roads = self._stoppable[self._tree.nearest(points)]
        along_m = shapely.line_locate_point(self.lines_m[roads], points)
        off_road_m = shapely.distance(self.lines_m[roads], points)
        return list(map(Stop, positions, roads.tolist(), along_m.tolist(), off_road_m.tolist()))

    def on_road(self, stop: Stop) -> Position:
        return as_positions(self.stretch(stop.road, stop.along_m, stop.along_m))[0]

    def stretch(self, road: int, from_m: float, to_m: float) -> Points:
        """The road's shape between two distances along it, in either direction."""
        line = np.array(self.roads[road].line)
        line_m = shapely.get_coordinates(self.lines_m[road])
        along_m = np.concatenate([[0], np.hypot(*np.diff(line_m, axis=0).T).cumsum()])
        between_m = along_m[(along_m > min(from_m, to_m)) & (along_m < max(from_m, to_m))]
        marks_m = [from_m, *between_m[:: 1 if from_m < to_m else -1], to_m]
        return np.column_stack([np.interp(marks_m, along_m, degrees) for degrees in line.T])


def network_for(site: Site, use_tracks: bool) -> Network:
    """Where an area falls into several networks, take the depot's, or the one near most towers."""
    if site.area is None:
        raise InputError("There are no roads yet. Load an area first.")
    networks = _networks(site.area, use_tracks)
    voters = [site.depot] if site.depot else site.job[:: 1 + len(site.job) // 500]
    if len(networks) == 1 or not voters:
        return networks[0]
    positions = [place.position for place in voters]
    away_m = [[stop.off_road_m for stop in network.attach(positions)] for network in networks]
    return networks[np.bincount(np.argmin(away_m, axis=0)).argmax()]


@lru_cache(maxsize=8)
def _networks(area: Area, use_tracks: bool) -> list[Network]:
    roads = [road for road in area.roads if use_tracks or road.kind != "track"]
    frame, ends = Frame(area.bounds.centre), _junctions(roads)
    arcs = np.vstack([ends, ends[[not road.oneway for road in roads], ::-1]])
    size = int(arcs.max(initial=0)) + 1
    graph = csr_array((np.ones(len(arcs)), tuple(arcs.T)), shape=(size, size))
    parts = connected_components(graph, connection="strong")[1][ends]
    part = np.where(parts[:, 0] == parts[:, 1], parts[:, 0], -1)
    stoppable = (part >= 0) & np.array([road.may_stop for road in roads], bool)
    if not stoppable.any():
        remedy = "Load a larger area" + ("." if use_tracks else ", or allow tracks (--tracks).")
        raise InputError(f"{area.name} has no road where a van can stop and drive on. {remedy}")
    lengths_m = shapely.length(project_lines(frame, [road.line for road in roads]))
    totals_m = np.bincount(part[stoppable], lengths_m[stoppable] + 1e-6)
    return [
        Network(frame, [roads[index] for index in np.flatnonzero(part == label)])
        for label in np.argsort(-totals_m, kind="stable")[:8]
        if totals_m[label] >= _SMALLEST_NETWORK * totals_m.max()
    ]


def _junctions(roads: list[Road]) -> NDArray[np.int_]:
    numbers: dict[Position, int] = {}
    ends = [numbers.setdefault(road.line[end], len(numbers)) for road in roads for end in (0, -1)]
    return np.array(ends, int).reshape(-1, 2)
