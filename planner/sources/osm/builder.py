"""Gather nodes and ways, from a file or a download, into an Area."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from planner.common.errors import InputError
from planner.model.geo import Position, as_positions
from planner.model.roads import Road
from planner.model.site import Area, Tower
from planner.sources.osm import tags as meaning
from planner.sources.osm.obstacles import Obstacles
from planner.sources.osm.tags import Tags

MAX_NODES = 3_000_000


class Node(NamedTuple):
    id: Hashable
    position: Position


class AreaBuilder:
    def __init__(self) -> None:
        self._roads: list[tuple[Tags, list[Node]]] = []
        self._barriers: set[Hashable] = set()
        self._supports: list[tuple[Tags, Node]] = []
        self.obstacles = Obstacles()
        self._rivers: list[tuple[Position, ...]] = []
        self._car_parks: list[Position] = []
        self._node_count = 0

    def add_node(self, tags: Tags, node: Node) -> None:
        self._count(1)
        if tags.get("power") in ("tower", "pole"):
            self._supports.append((tags, node))
        if meaning.is_open_car_park(tags):
            self._car_parks.append(node.position)
        if meaning.blocks_a_van(tags):
            self._barriers.add(node.id)
        self.obstacles.add_node(tags, *node)

    def add_way(self, tags: Tags, nodes: Sequence[Node | None], osm_id: int = 0) -> None:
        """None stands for a node that the data lacks. The way is never joined across it."""
        pieces = [[node for node in run if node] for known, run in groupby(nodes, bool) if known]
        self._count(sum(map(len, pieces)))
        if pieces and meaning.is_open_car_park(tags):
            corners = sorted({node.position for piece in pieces for node in piece})
            self._car_parks += as_positions(np.mean(corners, axis=0))
        if not meaning.is_drivable(tags):
            lines = [[node.position for node in piece] for piece in pieces]
            self.obstacles.add_way(tags, osm_id, lines, all(nodes))
        for piece in (piece for piece in pieces if len(piece) > 1):
            line = tuple(node.position for node in piece)
            if meaning.is_drivable(tags):
                self._roads.append((tags, piece[::-1] if meaning.direction(tags) < 0 else piece))
            elif tags.get("waterway") == "river":
                self._rivers.append(line)

    def build(self, name: str) -> Area:
        if not self._roads:
            raise InputError(
                f"{name} has no roads that a van may drive. Choose a larger area, or another one."
            )
        uses = Counter(node.id for _, nodes in self._roads for node in nodes)
        speeds_kph = meaning.speeds_kph(tags for tags, _ in self._roads)
        roads = [
            Road(
                line=line,
                kind=tags["highway"],
                speed_kph=speed_kph,
                oneway=meaning.direction(tags) != 0,
                may_stop=meaning.may_stop(tags),
            )
            for (tags, nodes), speed_kph in zip(self._roads, speeds_kph, strict=True)
            for line in self._stretches(nodes, uses)
        ]
        towers = self._towers()
        return Area(
            name=name,
            roads=tuple(roads),
            rivers=tuple(self._rivers),
            car_parks=tuple(self._car_parks),
            towers=tuple(towers["tower"]),
            poles=tuple(towers["pole"]),
            **self.obstacles.area_fields(),
        )

    def _count(self, nodes: int) -> None:
        self._node_count += nodes
        if self._node_count > MAX_NODES:
            raise InputError(
                f"This area has more than {MAX_NODES:,} map points. "
                "Limit it to the job with a bounding box (--bbox)."
            )

    def _stretches(
        self, nodes: list[Node], uses: Counter[Hashable]
    ) -> Iterator[tuple[Position, ...]]:
        begin = 0
        for end in range(1, len(nodes)):
            if uses[nodes[end].id] > 1 or nodes[end].id in self._barriers or end == len(nodes) - 1:
                line = [node.position for node in nodes[begin : end + 1]]
                # Stopping short of a barrier leaves the roads on its two sides unjoined.
                for node, tip, inward in ((nodes[begin], 0, 1), (nodes[end], -1, -2)):
                    if node.id in self._barriers:
                        short = np.average([line[tip], line[inward]], axis=0, weights=[9, 1])
                        line[tip] = as_positions(short)[0]
                yield tuple(line)
                begin = end

    def _towers(self) -> dict[str, list[Tower]]:
        """Name each by its ref, with its OSM id where the ref is missing or repeats."""
        supports = {node.id: (tags, node) for tags, node in self._supports}
        refs = Counter(tags.get("ref", "").strip() for tags, _ in supports.values())
        refs.update(map(str, supports))
        towers: dict[str, list[Tower]] = {"tower": [], "pole": []}
        for tags, (osm_id, (lon, lat)) in supports.values():
            ref = tags.get("ref", "").strip()
            name = str(osm_id) if not ref else ref if refs[ref] == 1 else f"{ref} ({osm_id})"
            tower = Tower(id=name, lat=lat, lon=lon, height_m=meaning.height_m(tags))
            towers[tags["power"]].append(tower)
        return towers
