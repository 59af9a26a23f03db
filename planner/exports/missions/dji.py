"""A DJI WPML KMZ. Pilot 2 rebuilds the waylines from the template, so both say the same."""

import itertools
import math
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from planner.common.wording import listed
from planner.exports.markup import KML_NAMESPACE, child, slug, xml_bytes, zipped
from planner.flight.mission import Mission, Waypoint
from planner.model.geo import EARTH, length_m
from planner.model.mission_options import DJI_AIRCRAFT

SPEEDS_MS = (1.0, 15.0)
_HIGHEST_M = 1500
_NEEDS_LENS = ("m30", "m30t", "m4e", "m4t")
_TURN = "toPointAndStopWithDiscontinuityCurvature"
_HEADING = {
    "waypointHeadingMode": "followWayline",
    "waypointHeadingAngle": 0,
    "waypointPoiPoint": "0.000000,0.000000,0.000000",
    "waypointHeadingPathMode": "followBadArc",
}


def write_dji(mission: Mission, aircraft: str) -> bytes:
    template = _document(mission, aircraft, True)
    waylines = _document(mission, aircraft, False)
    return zipped({"wpmz/template.kml": template, "wpmz/waylines.wpml": waylines})


def advice(missions: dict[str, Mission], aircraft: str) -> list[str]:
    needs_m = {
        name: math.ceil(max(mission.highest_m, mission.profile.return_m))
        for name, mission in missions.items()
    }
    notices = [
        f"The DJI files are for the {DJI_AIRCRAFT[aircraft][0]}.",
        "The controller refuses a route above its Max Altitude, which counts from the take-off. "
        f"Set it to at least: {'; '.join(f'{name} {m} m' for name, m in needs_m.items())}.",
    ]
    if any(mission.sortie.lands_elsewhere for mission in missions.values()):
        notices.append("In Pilot 2, move the home point to the landing spot after take-off.")
    if beyond := [name for name, height_m in needs_m.items() if height_m > _HIGHEST_M]:
        notices.append(
            f"No Max Altitude is enough for {listed(beyond)}. Plan with a spot higher up."
        )
    return notices


def _wpml(parent: Element, **values: Any) -> None:
    """Add WPML elements: a dict nests, and a list repeats."""
    for name, value in values.items():
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, dict):
                _wpml(child(parent, f"wpml:{name}"), **each)
            else:
                child(parent, f"wpml:{name}", each)


def _document(mission: Mission, aircraft: str, is_template: bool) -> bytes:
    root = Element("kml", {"xmlns": KML_NAMESPACE, "xmlns:wpml": "http://www.dji.com/wpmz/1.0.2"})
    document, first = child(root, "Document"), mission.waypoints[0]
    _wpml(document, missionConfig=_config(mission, aircraft))
    folder = child(document, "Folder")
    if is_template:
        _wpml(
            folder,
            templateType="waypoint",
            templateId=0,
            waylineCoordinateSysParam={
                "coordinateMode": "WGS84",
                "heightMode": "relativeToStartPoint",
            },
            autoFlightSpeed=first.speed_ms,
            globalHeight=first.height_m,
            gimbalPitchMode="manual",
            globalWaypointHeadingParam=_HEADING,
            globalWaypointTurnMode=_TURN,
            globalUseStraightLine=1,
        )
    else:
        _wpml(
            folder,
            templateId=0,
            executeHeightMode="relativeToStartPoint",
            waylineId=0,
            distance=round(length_m([waypoint.position for waypoint in mission.waypoints]), 1),
            duration=round(mission.duration_s, 1),
            autoFlightSpeed=first.speed_ms,
        )
    groups = itertools.count()
    for index, waypoint in enumerate(mission.waypoints):
        _placemark(child(folder, "Placemark"), waypoint, index, groups, aircraft, is_template)
    return xml_bytes(root)


def _config(mission: Mission, aircraft: str) -> dict[str, Any]:
    _, drone, variant, payload = DJI_AIRCRAFT[aircraft]
    first = mission.waypoints[0]
    return {
        "flyToWaylineMode": "safely",
        "finishAction": "noAction",  # the pilot lands; goHome would fly to where the van was
        "exitOnRCLost": "executeLostAction",
        "executeRCLostAction": "goBack",
        "takeOffSecurityHeight": min(first.height_m, _HIGHEST_M),
        "globalTransitionalSpeed": first.speed_ms,
        "globalRTHHeight": min(mission.profile.return_m, _HIGHEST_M),
        "droneInfo": {"droneEnumValue": drone, "droneSubEnumValue": variant},
        "payloadInfo": {
            "payloadEnumValue": payload,
            "payloadSubEnumValue": 0,
            "payloadPositionIndex": 0,
        },
    }


def _placemark(
    mark: Element,
    waypoint: Waypoint,
    index: int,
    groups: Iterator[int],
    aircraft: str,
    is_template: bool,
) -> None:
    child(child(mark, "Point"), "coordinates", "{:.7f},{:.7f}".format(*waypoint.position))
    _wpml(mark, index=index)
    if is_template:
        _wpml(mark, ellipsoidHeight=waypoint.height_m, height=waypoint.height_m, useGlobalHeight=0)
        _wpml(mark, useGlobalSpeed=0, useGlobalHeadingParam=0, useGlobalTurnParam=0)
    else:
        _wpml(mark, executeHeight=waypoint.height_m)
    _wpml(
        mark,
        waypointSpeed=waypoint.speed_ms,
        waypointHeadingParam=_HEADING,
        waypointTurnParam={"waypointTurnMode": _TURN, "waypointTurnDampingDist": 0},
        useStraightLine=1,
    )
    actions = [
        {"actionId": number, "actionActuatorFunc": function, "actionActuatorFuncParam": parameters}
        for number, (function, parameters) in enumerate(_actions(waypoint, aircraft))
    ]
    if actions:
        group = {
            "actionGroupId": next(groups),
            "actionGroupStartIndex": index,
            "actionGroupEndIndex": index,
        }
        trigger = {
            "actionGroupMode": "sequence",
            "actionTrigger": {"actionTriggerType": "reachPoint"},
        }
        _wpml(mark, actionGroup={**group, **trigger, "action": actions})


def _actions(waypoint: Waypoint, aircraft: str) -> Iterator[tuple[str, dict[str, Any]]]:
    if waypoint.photo_of_m is None or waypoint.tower is None:
        if waypoint.hold_s:
            yield "hover", {"hoverTime": waypoint.hold_s}
        return
    bearing, _, away_m = EARTH.inv(*waypoint.position, *waypoint.tower.position)
    pitch = math.degrees(math.atan2(waypoint.photo_of_m - waypoint.height_m, away_m))
    gimbal: dict[str, Any] = {"gimbalHeadingYawBase": "north", "gimbalRotateMode": "absoluteAngle"}
    for axis, angle in (("Pitch", round(pitch)), ("Roll", 0), ("Yaw", 0)):
        gimbal |= {
            f"gimbal{axis}RotateEnable": int(axis == "Pitch"),
            f"gimbal{axis}RotateAngle": angle,
        }
    yield "rotateYaw", {"aircraftHeading": round(bearing), "aircraftPathMode": "clockwise"}
    yield (
        "gimbalRotate",
        {**gimbal, "gimbalRotateTimeEnable": 0, "gimbalRotateTime": 0, "payloadPositionIndex": 0},
    )
    suffix = slug(waypoint.tower.id) or "tower"
    photo = {"payloadPositionIndex": 0, "fileSuffix": suffix, "useGlobalPayloadLensIndex": 0}
    yield "takePhoto", photo | ({"payloadLensIndex": "wide"} if aircraft in _NEEDS_LENS else {})
