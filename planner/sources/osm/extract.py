"""Read an .osm, .osm.gz, .osm.bz2 or .osm.pbf file."""

import contextlib
import hashlib
import tempfile
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

import osmium
import shapely

from planner.common.errors import InputError
from planner.common.folders import home_folder, write_file
from planner.common.progress import Progress
from planner.model.geo import Bounds, Position
from planner.model.site import Area
from planner.sources.osm.builder import AreaBuilder, Node
from planner.sources.osm.obstacles import (
    TALL_KEYS,
    WANTED,
    closed_ground,
    is_tall_building,
    is_wanted,
)
from planner.sources.osm.tags import Tags

ROAD_MARGIN_M = 5000
"""Roads are kept this far beyond a bounding box, since the way to a tower may leave the box."""
_KEYS = ("highway", "power", "amenity", "waterway")
_OBSTACLE_KEYS = (*WANTED, *TALL_KEYS)


def read_extract(
    path: str | Path, progress: Progress, bounds: Bounds | None = None, name: str | None = None
) -> Area:
    path, name = Path(path).absolute(), name or Path(path).name
    progress.step(f"Reading {name}")
    try:
        with path.open("rb") as file:
            kind = _kind(file.read(20))
            file.seek(0)
            digest = hashlib.file_digest(file, "sha256")
    except OSError as error:
        raise InputError(f"Cannot read {name} ({error.strerror}). Check the path.") from error
    for source in sorted(Path(__file__).parent.glob("*.py")):  # new rules make old results stale
        digest.update(source.read_bytes())
    digest.update(repr((bounds, name)).encode())
    cached = home_folder("cache", "areas") / f"{digest.hexdigest()[:32]}.json"
    with contextlib.suppress(OSError, ValueError):
        return Area.model_validate_json(cached.read_bytes())

    try:
        builder = _gather(osmium.io.File(str(path), kind), bounds, progress)
    except InputError:
        raise
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{name} is not a whole OpenStreetMap extract ({error}). "
            "Give an .osm, .osm.gz, .osm.bz2 or .osm.pbf file, or download it again."
        ) from error
    progress.step("Joining the roads", 0.8)
    area = builder.build(name.split(".osm")[0].removesuffix(".pbf") or name)
    write_file(cached, area.model_dump_json(exclude_defaults=True).encode())
    return area


def _kind(head: bytes) -> str:
    """Go by content: browsers unpack downloads without renaming them."""
    if head.startswith(b"\x1f\x8b"):
        return "osm.gz"
    if head.startswith(b"BZh"):
        return "osm.bz2"
    return "pbf" if b"OSMHeader" in head else "osm"


def _gather(file: Any, bounds: Bounds | None, progress: Progress) -> AreaBuilder:
    builder = AreaBuilder()
    kept = bounds.widened(ROAD_MARGIN_M) if bounds else Bounds(-180, -90, 180, 90)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        # With a box the file may be a whole region, so its nodes' positions go to disk.
        store = f"sparse_file_array,{Path(folder, 'nodes')}" if bounds else "flex_mem"
        locations = osmium.NodeLocationsForWays(osmium.index.create_map(store))
        locations.ignore_errors()
        # Nodes and ways are read apart, because not every file lists its nodes first.
        tagged = osmium.filter.KeyFilter("barrier", *_OBSTACLE_KEYS)
        for node in _watched(file, osmium.osm.NODE, [locations, tagged], progress, "towers", 0.1):
            if node.location.valid() and kept.holds(position := (node.lon, node.lat)):
                builder.add_node(dict(node.tags), Node(node.id, position))
        ways = _Ways(file, kept)
        wanted = [osmium.filter.KeyFilter(*_KEYS, *_OBSTACLE_KEYS), locations]
        for way in _watched(file, osmium.osm.WAY, wanted, progress, "roads", 0.4):
            tags = dict(way.tags)
            if _matters(tags) and any(nodes := ways.nodes(way, whole=bool(closed_ground(tags)))):
                builder.add_way(tags, nodes, way.id)
        _add_relations(builder, ways, locations, progress)
    return builder


def _matters(tags: Tags) -> bool:
    """Where every house has a height, they would use up the limit on map points."""
    return is_tall_building(tags) or any(key in tags for key in _KEYS) or is_wanted(tags)


class _Ways:
    """Finds the nodes of a file's ways."""

    def __init__(self, file: Any, kept: Bounds) -> None:
        self.file, self.kept = file, kept

    @cached_property
    def _drafts(self) -> dict[int, Position]:
        """Editors such as JOSM give new nodes negative ids, which osmium's index does not keep."""
        nodes: Any = osmium.FileProcessor(self.file, osmium.osm.NODE)
        return {n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}

    def positions(self, way: Any) -> list[Position | None]:
        return [
            self._drafts.get(node.ref)
            if node.ref < 0
            else ((node.lon, node.lat) if node.location.valid() else None)
            for node in way.nodes
        ]

    def nodes(self, way: Any, whole: bool) -> list[Node | None]:
        """Those within the bounds; or, for an outline that meets the bounds, all."""
        positions = self.positions(way)
        whole = whole and self.meets([position for position in positions if position])
        return [
            Node(node.ref, position) if position and (whole or self.kept.holds(position)) else None
            for node, position in zip(way.nodes, positions, strict=True)
        ]

    def meets(self, positions: list[Position]) -> bool:
        return shapely.MultiPoint(positions).envelope.intersects(shapely.box(*self.kept))


def _add_relations(builder: AreaBuilder, ways: _Ways, locations: Any, progress: Progress) -> None:
    """Closed ground and tall buildings whose outlines are made of several ways."""
    tagged = [osmium.filter.KeyFilter(*_OBSTACLE_KEYS)]
    relations = [
        (relation.id, tags, [(m.ref, m.role == "inner") for m in relation.members if m.type == "w"])
        for relation in _watched(ways.file, osmium.osm.RELATION, tagged, progress, "zones", 0.6)
        if (tags := dict(relation.tags)).get("type") in ("multipolygon", "boundary")
        and (closed_ground(tags) or is_tall_building(tags))
    ]
    if not (ids := {way for _, _, members in relations for way, _ in members}):
        return
    chosen = [osmium.filter.IdFilter(ids)] if min(ids) > 0 else []  # it takes no negative id
    lines = {
        way.id: ways.positions(way)
        for way in _watched(ways.file, osmium.osm.WAY, [*chosen, locations], progress, "zones", 0.7)
        if way.id in ids
    }
    for osm_id, tags, members in relations:
        outer, inner = list[list[Position]](), list[list[Position]]()
        for way, is_inner in members:
            runs = [
                [p for p in run if p] for known, run in groupby(lines.get(way, ()), bool) if known
            ]
            (inner if is_inner else outer).extend(runs)
        is_whole = all(all(lines.get(way, [None])) for way, is_inner in members if not is_inner)
        if ways.meets([position for piece in outer for position in piece]):
            builder.obstacles.add_outline(tags, osm_id, outer, inner, is_whole)


def _watched(
    file: Any, kind: Any, handlers: list[Any], progress: Progress, noun: str, share: float
) -> Iterator[Any]:
    with osmium.io.Reader(file, kind) as reader:
        for count, entity in enumerate(osmium.OsmFileIterator(reader, *handlers)):
            if count % 1000 == 0:
                progress.step(f"Looking for {noun}: {count:,} objects read", share)
            yield entity
