"""A QGroundControl .plan file. Latitude comes first throughout."""

import json
from collections.abc import Iterator
from typing import Any

import shapely

from planner.flight.mission import Mission
from planner.model.geo import Bounds, Position
from planner.model.plan import Plan
from planner.sources.features import simple_parts

# MAVLink's commands and frames.
_WAYPOINT, _LAND, _TAKEOFF, _CHANGE_SPEED = 16, 21, 22, 178
_AIM, _STOP_AIMING, _PHOTO = 195, 197, 2000
_NO_POSITION, _ABOVE_HOME = 2, 3
_FENCES_WITHIN_M = 1500


def write_qgc(plan: Plan, mission: Mission) -> bytes:
    first, last, ground_m = mission.waypoints[0], mission.waypoints[-1], mission.profile.ground_m
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "Towerhop",
        "mission": {
            "version": 2,
            "firmwareType": 0,
            "vehicleType": 2,
            "hoverSpeed": plan.settings.uav_speed_ms,
            "cruiseSpeed": plan.settings.uav_speed_ms,
            "globalPlanAltitudeMode": 1,
            "plannedHomePosition": [*first.position[::-1], round(ground_m[0], 1)],
            "items": [{**item, "doJumpId": n} for n, item in enumerate(_items(mission), 1)],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": list(_fences(plan, mission))},
        # ArduPilot flies to it at this height. PX4 takes it for the ground: see the docs.
        "rallyPoints": {
            "version": 2,
            "points": [[*last.position[::-1], max(w.height_m for w in mission.waypoints)]],
        },
    }
    return json.dumps(document, indent=1, allow_nan=False).encode()


def _items(mission: Mission) -> Iterator[dict[str, Any]]:
    first, speed_ms, aimed_at = mission.waypoints[0], None, None
    yield _at(_TAKEOFF, first.position, first.height_m)
    photos = 0
    for waypoint in mission.waypoints:
        target = None if waypoint.photo_of_m is None else waypoint.tower
        if target is not aimed_at:
            aim = target and _at(_AIM, target.position, waypoint.photo_of_m or 0.1, yaw=0)
            yield aim or _item(_STOP_AIMING, [0] * 7)
            aimed_at = target
        # With no hold at all ArduPilot cuts the corner, which could be a zone's.
        yield _at(_WAYPOINT, waypoint.position, waypoint.height_m, max(waypoint.hold_s, 1))
        if target:
            photos += 1
            yield _item(_PHOTO, [0, 0, 1, photos, 0, 0, 0])
        if waypoint.speed_ms != speed_ms:
            speed_ms = waypoint.speed_ms
            yield _item(_CHANGE_SPEED, [1, speed_ms, -1, 0, 0, 0, 0])
    ground_m = mission.profile.ground_m
    yield _at(_LAND, mission.waypoints[-1].position, round(ground_m[-1] - ground_m[0], 1))


def _item(command: int, params: list[float | None], frame: int = _NO_POSITION) -> dict[str, Any]:
    return {
        "type": "SimpleItem",
        "command": command,
        "frame": frame,
        "autoContinue": True,
        "params": params,
    }


def _at(
    command: int, position: Position, height_m: float, hold_s: float = 0, yaw: float | None = None
) -> dict[str, Any]:
    item = _item(command, [hold_s, 0, 0, yaw, *position[::-1], height_m], _ABOVE_HOME)
    return {**item, "Altitude": height_m, "AltitudeMode": 1, "AMSLAltAboveTerrain": None}


def _fences(plan: Plan, mission: Mission) -> Iterator[dict[str, Any]]:
    near = shapely.box(*Bounds.around(mission.sortie.line).widened(_FENCES_WITHIN_M))
    for zone in (zone for zone in plan.zones if zone.avoid):
        for polygon in _without_holes(zone.shape.intersection(near)):
            ring = shapely.orient_polygons(polygon, exterior_cw=True).exterior.coords[:-1]
            yield {"version": 1, "inclusion": False, "polygon": [[lat, lon] for lon, lat in ring]}


def _without_holes(shape: shapely.Geometry) -> Iterator[shapely.Polygon]:
    """A fence cannot have a hole, and the flight may be inside one. So cut through each."""
    for polygon in (part for part in simple_parts(shape) if part.geom_type == "Polygon"):
        if not polygon.interiors:
            yield polygon
            continue
        cut = polygon.interiors[0].centroid.x
        for half in (shapely.box(-180, -90, cut, 90), shapely.box(cut, -90, 180, 90)):
            yield from _without_holes(polygon.intersection(half))
