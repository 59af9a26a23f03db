"""Fetch an area through OSMnx: by place name, by rectangle, or along a row of towers."""

import threading
import time
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import osmnx
import shapely
from osmnx._errors import InsufficientResponseError
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.model.geo import EARTH, Bounds, Frame, Position, as_positions
from planner.model.site import Area
from planner.sources.features import simple_parts
from planner.sources.osm import obstacles, services, tags
from planner.sources.osm.builder import AreaBuilder, Node

MAX_AREA_KM2 = 2500
CORRIDOR_M = 2000
_OVERPASS = "The map server (Overpass)"
_ROADS = f'["highway"~"^({"|".join(tags.TYPICAL_KPH)})$"]'
_FEATURES: dict[str, Any] = {
    **obstacles.WANTED,
    "power": ["tower", "pole", *obstacles.WANTED["power"]],
    "amenity": ["parking", *obstacles.WANTED["amenity"]],
    "waterway": "river",
    "aerialway": True,  # the query repeats the outline for each value
    "height": True,
}
_OBSTACLES_BEYOND_M = 1000
# OSMnx pauses a second before each request. Taking turns makes that hold over all users.
_nominatim_turn = threading.Lock()


def download_place(place: str, progress: Progress, notices: list[str] | None = None) -> Area:
    if not place.strip():
        raise InputError("Type the name of a town, with its region or country.")
    deadline = time.monotonic() + services.DEADLINE_S
    call = services.Call("The place search (Nominatim)", progress, deadline)
    name, outline = call.run(f"Looking up {place}", 0.05, lambda: _look_up(place.strip(), progress))
    return _download(outline, name, progress, deadline)


def download_rectangle(bounds: Bounds, progress: Progress) -> Area:
    lon, lat = bounds.centre
    return _download(shapely.box(*bounds), f"The area round {lat:.3f}, {lon:.3f}", progress)


def download_corridor(towers: Sequence[Position], progress: Progress) -> Area:
    return _download(corridor(towers), "The corridor along the towers", progress)


def download_obstacles(area: Area, progress: Progress) -> Area:
    """Add them to an area that was saved without. Its roads and towers stay as they are."""
    outline, builder = corridor([road.line[0] for road in area.roads]), AreaBuilder()
    call = services.Call(_OVERPASS, progress, time.monotonic() + services.DEADLINE_S)
    call.run("Downloading obstacles", 0.3, lambda: _add_features(builder, outline))
    fields = builder.obstacles.area_fields()
    return area.but(**fields | {"power_lines": fields["power_lines"] or area.power_lines})


def corridor(towers: Sequence[Position]) -> shapely.Polygon:
    """A band along the shortest tree through the towers, so that its roads hang together."""
    frame = Frame(Bounds.around(towers).centre)
    cells = np.unique(np.round(frame.to_metres(towers) / 500), axis=0) * 500
    _require_small(len(cells) * 0.25, "The towers' corridor")
    tree = minimum_spanning_tree(cdist(cells, cells)).nonzero()
    spine = [*shapely.points(cells[:1]), *shapely.linestrings(cells[np.column_stack(tree)])]
    band = shapely.union_all(shapely.buffer(spine, CORRIDOR_M, quad_segs=3)).simplify(200)
    _require_small(band.area / 1e6, "The towers' corridor")
    return shapely.transform(band, frame.to_degrees)


def _look_up(place: str, progress: Progress) -> tuple[str, shapely.Geometry]:
    with _nominatim_turn:
        progress.raise_if_stopped()
        # The public call picks one match and hides the rest, so it cannot tell of a tie.
        matches = osmnx._nominatim._download_nominatim_element(place, limit=10)
    if not matches:
        raise InputError(
            f"No place called “{place}” was found. Check the spelling, or add the country."
        )
    areas = [m for m in matches if m.get("geojson", {}).get("type") in ("Polygon", "MultiPolygon")]
    if not areas:
        raise InputError(
            f"OpenStreetMap knows “{place}” only as a point, with no boundary. "
            "Name the district that it lies in, or load a rectangle round it."
        )
    best, *others = sorted(areas, key=lambda match: -float(match.get("importance") or 0))
    outline = shapely.geometry.shape(best["geojson"])
    name = best.get("display_name") or place
    rivals = [
        str(other.get("display_name"))
        for other in others
        if float(other.get("importance") or 0) >= float(best.get("importance") or 0) - 0.15
        and not shapely.geometry.shape(other["geojson"]).envelope.intersects(outline.envelope)
    ]
    if rivals and name.casefold() != place.casefold():
        choices = "; ".join([name, *rivals[:4]])
        raise InputError(
            f"“{place}” could be several places: {choices}. Add the region or country."
        )
    return name.split(",")[0], outline


def _require_small(area_km2: float, name: str) -> None:
    if area_km2 > MAX_AREA_KM2:
        raise InputError(
            f"{name} covers {area_km2:,.0f} km², and the shared servers are asked for "
            f"{MAX_AREA_KM2:,} km² at most. Choose a smaller area, or load an extract from a file."
        )


def _download(
    outline: shapely.Geometry, name: str, progress: Progress, deadline: float | None = None
) -> Area:
    outline = outline if outline.is_valid else outline.buffer(0)
    area_m2 = EARTH.geometry_area_perimeter(shapely.orient_polygons(outline.segmentize(1)))[0]
    _require_small(abs(area_m2) / 1e6 if outline.area < 1000 else outline.area * 6000, name)
    deadline = deadline or time.monotonic() + services.DEADLINE_S
    call = services.Call(_OVERPASS, progress, deadline)
    builder = AreaBuilder()
    if call.run("Downloading roads", 0.2, lambda: _add_roads(builder, outline)):
        call.run("Downloading towers and obstacles", 0.6, lambda: _add_features(builder, outline))
    progress.step("Joining the roads", 0.9)
    return builder.build(name)


def _add_roads(builder: AreaBuilder, outline: shapely.Geometry) -> bool:
    osmnx.settings.useful_tags_way = list(tags.WAY_KEYS)
    osmnx.settings.useful_tags_node = ["barrier", *tags.ACCESS_KEYS]
    osmnx.settings.all_oneway = True  # one edge for each segment, with the tags as they are
    try:
        graph = osmnx.graph_from_polygon(
            outline, custom_filter=_ROADS, simplify=False, retain_all=True, truncate_by_edge=True
        )
    except ValueError as error:
        if isinstance(error, InsufficientResponseError) or "no graph nodes" in str(error):
            return False
        raise
    positions = {node: (data["x"], data["y"]) for node, data in graph.nodes(data=True)}
    for node, data in graph.nodes(data=True):
        if "barrier" in data:
            builder.add_node(data, Node(positions[node], positions[node]))
    segments, way_tags = defaultdict(list), {}
    for begin, end, data in graph.edges(data=True):
        segments[data["osmid"]].append((positions[begin], positions[end]))
        way_tags[data["osmid"]] = {key: data[key] for key in tags.WAY_KEYS if key in data}
    for way, found in way_tags.items():
        if found.get("oneway") in ("-1", "reverse"):  # OSMnx has turned these round already
            found["oneway"] = "yes"
        joined = shapely.line_merge(shapely.MultiLineString(segments[way]), directed=True)
        for line in shapely.get_parts(joined):
            builder.add_way(found, [Node(position, position) for position in line.coords])
    return True


def _add_features(builder: AreaBuilder, outline: shapely.Geometry) -> None:
    """Flights do not stop at the outline, so obstacles are taken from a little beyond it."""
    frame = Frame(outline.centroid.coords[0])
    wider_m = frame.project(outline).buffer(_OBSTACLES_BEYOND_M).simplify(_OBSTACLES_BEYOND_M / 2)
    try:
        features = osmnx.features_from_polygon(
            shapely.transform(wider_m, frame.to_degrees), _FEATURES
        )
    except InsufficientResponseError:
        return
    for (element, osm_id), row in features.iterrows():
        found = {str(key): value for key, value in row.items() if isinstance(value, str)}
        found.pop("highway", None)  # roads come from the graph alone
        positions = as_positions(shapely.get_coordinates(row.geometry))
        if element == "node":
            if outline.intersects(row.geometry):
                builder.add_node(found, Node(osm_id, positions[0]))
            else:
                builder.obstacles.add_node(found, osm_id, positions[0])
        elif row.geometry.area and (obstacles.closed_ground(found) or element == "relation"):
            polygons = [p for p in simple_parts(row.geometry) if p.geom_type == "Polygon"]
            outer = [as_positions(polygon.exterior.coords) for polygon in polygons]
            inner = [as_positions(ring.coords) for p in polygons for ring in p.interiors]
            builder.obstacles.add_outline(found, osm_id, outer, inner, is_whole=True)
            if tags.is_open_car_park(found):
                builder.add_way({"amenity": "parking"}, [Node(p, p) for p in positions])
        else:
            builder.add_way(found, [Node(position, position) for position in positions], osm_id)
