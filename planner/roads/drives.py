"""The quickest drives between stops."""

from collections.abc import Sequence
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from planner.common.progress import Progress
from planner.model.geo import Position, as_positions
from planner.roads.network import Network, Stop

OFF_ROAD_MS = 10 / 3.6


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
