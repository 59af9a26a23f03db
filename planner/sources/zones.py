"""No-fly zones from GeoJSON, KML, KMZ, ED-269 and ED-318.

A zone that cannot be read stops the import: leaving it out would send a UAV through it.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely

from planner.common.errors import InputError
from planner.common.wording import counted, listed
from planner.model.geo import Bounds, circle
from planner.model.site import Zone
from planner.sources import features, files
from planner.sources.points.table import as_text

SUFFIXES = ("geojson", "json", "kml", "kmz", "zip")
KEPT_WITHIN_M = 25_000


class _Entry(NamedTuple):
    name: str
    shapes: list[shapely.Geometry | None]
    heights: str = ""
    times: str = ""


def read_zones(content: bytes, site: Bounds) -> tuple[list[Zone], list[str]]:
    """Return the zones near the site, and notices."""
    near = shapely.box(*site.widened(KEPT_WITHIN_M))
    zones, far, flat = list[Zone](), list[Zone](), []
    notices: list[str] = []
    for number, entry in enumerate(_entries(content, notices), 1):
        name = entry.name or f"Zone {number}"
        points = shapely.get_coordinates([shape for shape in entry.shapes if shape is not None])
        if any(shape is None for shape in entry.shapes) or not (np.abs(points) <= (180, 90)).all():
            raise InputError(
                f"The shape of “{name}” is damaged, or not in degrees. Export it again in WGS 84."
            )
        parts = [_enclosed(part) for shape in entry.shapes for part in features.simple_parts(shape)]
        zone = Zone.from_shape(
            shapely.GeometryCollection(parts), name, heights=entry.heights, times=entry.times
        )
        if zone is None:
            flat.append(name)
        else:
            (zones if zone.shape.intersects(near) else far).append(zone)
    if not zones and not far:
        raise InputError("It holds no areas. A zone is a polygon, or a point with a radius.")
    if not zones and any(
        shapely.transform(z.shape, np.fliplr).envelope.intersects(near) for z in far
    ):
        raise InputError(
            "Its zones fit the site only with latitude and longitude swapped. Put longitude first."
        )
    if flat:
        notices.append(f"Left out, having no area: {listed(flat)}.")
    if far:
        notices.append(
            f"Left out {counted(len(far), 'zone')} over {KEPT_WITHIN_M // 1000} km from the site."
        )
    return zones, notices


def _enclosed(shape: shapely.Geometry) -> shapely.Geometry:
    """An outline drawn as a closed line means the ground inside it."""
    is_ring = shape.geom_type == "LineString" and shape.is_closed and len(shape.coords) > 3
    return shapely.Polygon(shape.coords) if is_ring else shape


def _entries(content: bytes, notices: list[str]) -> Iterator[_Entry]:
    if files.is_zip(content):
        for path, packed in files.unzip(content).items():
            if path.suffix[1:].lower() in SUFFIXES and not files.is_zip(packed):
                yield from _entries(packed, notices)
        return
    text, inferred = files.decode(content)
    notices += files.inferred_notices(inferred)
    if text.lstrip().startswith("<"):
        for properties, shape in features.kml_features(files.parse_xml(text)):
            yield _Entry(as_text(properties["name"]), [shape])
        return
    document = files.parse_json(text)
    crs = features.geojson_crs(document)
    if isinstance(document, dict):
        document = document.get("UASZoneList", document)
    for number, member in enumerate(features.geojson_members(document), 1):
        try:
            entry = (
                _ed269(member)
                if isinstance(member.get("geometry"), list)
                else _geojson(member, crs)
            )
        except (*features.SHAPE_ERRORS, RecursionError, pyproj.exceptions.ProjError) as error:
            raise InputError(
                f"Zone {number} is not valid GeoJSON, ED-269 or ED-318. Export it again."
            ) from error
        yield entry


def _ed269(zone: dict[str, Any]) -> _Entry:
    shapes, heights = [], []
    for volume in zone["geometry"]:
        outline = volume["horizontalProjection"]
        if outline["type"] == "Circle":
            # Whether a radius follows the unit of the heights is unverified. Metres is the larger.
            shapes.append(_circle(outline["center"], outline["radius"]))
        else:
            shapes.append(features.geojson_shape(outline))
        limits = [
            (volume.get(f"{end}Limit"), volume.get(f"{end}VerticalReference"))
            for end in ("lower", "upper")
        ]
        heights.append(_heights(limits, volume.get("uomDimensions")))
    return _Entry(_name(zone), shapes, _joined(heights), _times(zone.get("applicability")))


def _geojson(member: dict[str, Any], crs: pyproj.CRS | None) -> _Entry:
    """Plain GeoJSON, with what ED-318 adds to it."""
    properties = member.get("properties") or {}
    geometry = member.get("geometry", member)
    shapes, heights = [], []
    for part in _geometries(geometry):
        shape = features.geojson_shape(part)
        if shape is not None and crs:
            to_wgs84 = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
            shape = shapely.transform(shape, to_wgs84.transform, interleaved=False)
        radius_m = (part.get("extent") or {}).get(
            "radius", properties.get("radius", properties.get("radius_m"))
        )
        if shape is not None and part["type"] == "Point" and radius_m is not None:
            shape = _circle(shape.coords[0], radius_m)
        shapes.append(shape)
        if layer := part.get("layer") or geometry.get("layer"):
            limits = [(layer.get(end), layer.get(f"{end}Reference")) for end in ("lower", "upper")]
            heights.append(_heights(limits, layer.get("uom")))
    return _Entry(
        _name(properties), shapes, _joined(heights), _times(properties.get("limitedApplicability"))
    )


def _geometries(geometry: dict[str, Any] | None) -> list[dict[str, Any]]:
    if geometry and "geometries" in geometry:
        return [part for member in geometry["geometries"] for part in _geometries(member)]
    return [geometry] if geometry else []


def _circle(centre: Any, radius_m: Any) -> shapely.Geometry | None:
    lon, lat = map(float, centre[:2])
    is_valid = abs(lon) <= 180 and abs(lat) <= 90 and 0 < float(radius_m) < 1e6
    return circle((lon, lat), float(radius_m)) if is_valid else None


def _name(properties: dict[str, Any]) -> str:
    plain = {key.lower(): value for key, value in properties.items()}
    name = plain.get("name") or plain.get("title") or plain.get("identifier") or plain.get("id")
    if isinstance(name, list):
        name = next((n for n in name if str(n.get("lang")).startswith("en")), name[0]).get("text")
    return as_text(name)


def _heights(limits: list[tuple[Any, Any]], unit: str | None) -> str:
    lower, upper = (
        fallback
        if value is None
        else f"{as_text(value)} {(unit or 'm').lower()} {reference or ''}".strip()
        for (value, reference), fallback in zip(limits, ("the ground", "any height"), strict=True)
    )
    return f"{lower} to {upper}"


def _times(periods: list[dict[str, Any]] | None) -> str:
    texts = []
    for period in periods or []:
        if period.get("permanent") == "YES":
            texts.append("always")
        dates = [
            f"{word} {period[key]}"
            for word, key in (("from", "startDateTime"), ("until", "endDateTime"))
            if period.get(key)
        ]
        hours = [_hours(slot) for slot in period.get("schedule") or []]
        texts.append(" ".join(dates + hours))
    return _joined(texts)


def _hours(slot: dict[str, Any]) -> str:
    begin, end = (slot.get(f"{end}Time") or slot.get(f"{end}Event") for end in ("start", "end"))
    return f"{'/'.join(slot.get('day') or [])} {begin}–{end}"


def _joined(texts: list[str]) -> str:
    return as_text("; ".join(dict.fromkeys(text for text in texts if text)))
