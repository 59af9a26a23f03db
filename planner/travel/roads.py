"""The road network: where stops join it, and the quickest drives between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby, pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from planner.errors import InputError
from planner.model.geo import Frame, Points, Position, as_positions
from planner.model.site import Area, Road, Site
from planner.progress import Progress

MAX_OFF_ROAD_M = 200
OFF_ROAD_MS = 10 / 3.6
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


def project_lines(frame: Frame, lines: Sequence[Sequence[Position]]) -> NDArray[np.object_]:
    if not lines:
        return np.empty(0, object)
    owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    points_m = frame.to_metres([position for line in lines for position in line])
    return shapely.linestrings(points_m, indices=owners)


def _junctions(roads: list[Road]) -> NDArray[np.int_]:
    numbers: dict[Position, int] = {}
    ends = [numbers.setdefault(road.line[end], len(numbers)) for road in roads for end in (0, -1)]
    return np.array(ends, int).reshape(-1, 2)


class Drives:
    """The network with its roads cut at the stops. Stop `i` is node `i`; junctions follow."""

    def __init__(self, network: Network, stops: Sequence[Stop], top_speed_kph: float) -> None:
        self.network, self.stops = network, stops
        self._off_road_s = np.array([stop.off_road_m / OFF_ROAD_MS for stop in stops])
        # For each pair of nodes, the quickest stretch: its time, road, and where it runs on that.
        self._arcs: dict[tuple[int, int], tuple[float, int, float, float]] = {}
        marks: dict[int, list[tuple[float, int]]] = {}
        for node, stop in enumerate(stops):
            marks.setdefault(stop.road, []).append((stop.along_m, node))
        ends = (network.ends + len(stops)).tolist()
        lengths_m = network.lengths_m.tolist()
        for index, road in enumerate(network.roads):
            speed_ms = min(road.speed_kph, top_speed_kph) / 3.6
            nodes = [
                (0.0, ends[index][0]),
                *sorted(marks.get(index, ())),
                (lengths_m[index], ends[index][1]),
            ]
            for (from_m, one), (to_m, other) in pairwise(nodes):
                time_s = abs(to_m - from_m) / speed_ms + 1e-9  # a sparse matrix would drop a 0
                self._offer(one, other, (time_s, index, from_m, to_m))
                # Two stops at one point are not a lap of the block apart.
                if not road.oneway or to_m - from_m < 0.5:
                    self._offer(other, one, (time_s, index, to_m, from_m))

    def _offer(self, origin: int, goal: int, arc: tuple[float, int, float, float]) -> None:
        self._arcs[origin, goal] = min(arc, self._arcs.get((origin, goal), arc))

    @cached_property
    def graph(self) -> csr_array:
        pairs = np.array(list(self._arcs), np.int32)
        size = int(pairs.max()) + 1
        return csr_array(([arc[0] for arc in self._arcs.values()], tuple(pairs.T)), (size, size))

    def matrix_s(self, progress: Progress) -> NDArray[np.float32]:
        count = len(self.stops)
        times_s = np.empty((count, count), np.float32)
        for begin in range(0, count, 32):
            progress.step("Working out drive times", begin / count)
            rows = np.arange(begin, min(begin + 32, count))
            on_road_s = dijkstra(self.graph, indices=rows)[:, :count]
            times_s[rows] = on_road_s + self._off_road_s + self._off_road_s[rows, None]
        positions = np.array([complex(*stop.position) for stop in self.stops])
        times_s[positions[:, None] == positions] = 0
        return times_s

    def line(self, origin: int, goal: int, time_s: float) -> tuple[Position, ...]:
        """The drive's shape. Its time, from the matrix, keeps the search short."""
        _, before = dijkstra(self.graph, indices=origin, return_predecessors=True, limit=time_s + 1)
        pieces, node = [np.array([self.stops[goal].position])], goal
        while node != origin:
            pieces.append(self.network.stretch(*self._arcs[before[node], node][1:]))
            node = before[node]
        points = np.vstack([self.stops[origin].position, *reversed(pieces)])
        line = tuple(position for position, _ in groupby(as_positions(points)))
        return line if len(line) > 1 else line * 2
