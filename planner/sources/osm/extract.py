"""Read an .osm, .osm.gz, .osm.bz2 or .osm.pbf file."""

import contextlib
import hashlib
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import osmium

from planner.common.errors import InputError
from planner.common.folders import home_folder, write_file
from planner.common.progress import Progress
from planner.model.geo import Bounds, Position
from planner.model.site import Area
from planner.sources.osm.builder import AreaBuilder, Node

ROAD_MARGIN_M = 5000
"""Roads are kept this far beyond a bounding box, since the way to a tower may leave the box."""
_KEYS = ("highway", "power", "amenity", "waterway")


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
        tagged = osmium.filter.KeyFilter("power", "amenity", "barrier")
        for node in _watched(file, osmium.osm.NODE, [locations, tagged], progress, "towers", 0.1):
            if node.location.valid() and kept.holds(position := (node.lon, node.lat)):
                builder.add_node(dict(node.tags), Node(node.id, position))
        drafts: dict[int, Position] | None = None
        wanted = [osmium.filter.KeyFilter(*_KEYS), locations]
        for way in _watched(file, osmium.osm.WAY, wanted, progress, "roads", 0.4):
            nodes: list[Node | None] = []
            for member in way.nodes:
                if member.ref < 0:
                    drafts = _draft_nodes(file) if drafts is None else drafts
                    place = drafts.get(member.ref)
                else:
                    place = (member.lon, member.lat) if member.location.valid() else None
                nodes.append(Node(member.ref, place) if place and kept.holds(place) else None)
            if any(nodes):
                builder.add_way(dict(way.tags), nodes)
    return builder


def _watched(
    file: Any, kind: Any, handlers: list[Any], progress: Progress, noun: str, share: float
) -> Iterator[Any]:
    with osmium.io.Reader(file, kind) as reader:
        for count, entity in enumerate(osmium.OsmFileIterator(reader, *handlers)):
            if count % 1000 == 0:
                progress.step(f"Looking for {noun}: {count:,} objects read", share)
            yield entity


def _draft_nodes(file: Any) -> dict[int, Position]:
    """Editors such as JOSM give new nodes negative ids, which osmium's index does not keep."""
    nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
    return {
        node.id: (node.lon, node.lat) for node in nodes if node.id < 0 and node.location.valid()
    }
