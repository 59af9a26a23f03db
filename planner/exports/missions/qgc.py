"""A QGroundControl .plan file. Latitude comes first throughout."""

import json
import math
from collections.abc import Iterator
from typing import Any

from planner.common.wording import listed
from planner.exports.missions.fences import MOST_POINTS, Fence
from planner.flight.aircraft import PAUSE_S
from planner.flight.mission import Mission
from planner.model.geo import Position
from planner.model.plan import Plan, PlanSettings, PlanTower

# MAVLink's commands and frames.
_WAYPOINT, _LAND, _TAKEOFF, _CHANGE_SPEED = 16, 21, 22, 178
_AIM, _STOP_AIMING, _AIM_ON_ARDUPILOT, _PHOTO = 195, 197, 201, 2000
_GROUND_SPEED, _CLIMB_SPEED, _DESCENT_SPEED = 1, 2, 3
_NO_POSITION, _ABOVE_HOME = 2, 3
GROUND_STATION = "Towerhop"
_FIRMWARE = {None: 0, "ardupilot": 3, "px4": 12}


def write_qgc(plan: Plan, mission: Mission, fence: Fence, autopilot: str | None) -> bytes:
    first, profile = mission.waypoints[0], mission.profile
    # ArduPilot flies to a rally point at its height. PX4 takes that height for the ground.
    rally_m = profile.landing_m if autopilot == "px4" else profile.return_m
    rally = [[*mission.sortie.line[-1][::-1], rally_m]] if mission.sortie.lands_elsewhere else []
    items = _items(mission, plan.settings, autopilot)
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": GROUND_STATION,
        "mission": {
            "version": 2,
            "firmwareType": _FIRMWARE[autopilot],
            "vehicleType": 2,
            "hoverSpeed": plan.settings.uav_speed_ms,
            "cruiseSpeed": plan.settings.uav_speed_ms,
            "globalPlanAltitudeMode": 1,
            "plannedHomePosition": [*first.position[::-1], round(profile.takeoff_elevation_m, 1)],
            "items": [{**item, "doJumpId": n} for n, item in enumerate(items, 1)],
        },
        "geoFence": {
            "version": 2,
            "circles": [
                {
                    "version": 1,
                    "inclusion": False,
                    "circle": {"center": at[::-1], "radius": radius_m},
                }
                for at, radius_m in fence.circles
            ],
            "polygons": [
                {"version": 1, "inclusion": False, "polygon": [corner[::-1] for corner in ring]}
                for ring in fence.polygons
            ],
        },
        "rallyPoints": {"version": 2, "points": rally},
    }
    return json.dumps(document, indent=1, allow_nan=False).encode()


def advice(
    plan: Plan, missions: dict[str, Mission], fences: dict[str, Fence], autopilot: str | None
) -> list[str]:
    """Return notices of the parameters that the pilot must set, since no file can."""
    climb_ms, descent_ms = plan.settings.climb_ms, plan.settings.descent_ms
    notices = [
        f"The fence of {name} has no room for {listed(list(dict.fromkeys(fence.left_out)))}: an "
        f"autopilot takes {MOST_POINTS} points. The path itself keeps clear."
        for name, fence in fences.items()
        if fence.left_out
    ]
    returns = "; ".join(
        f"{name} {_return_parameter_m(mission, autopilot)} m" for name, mission in missions.items()
    )
    if autopilot == "px4":
        notices.append(
            f"On PX4, set MPC_Z_V_AUTO_UP and MPC_TKO_SPEED to {climb_ms:g}, MPC_Z_V_AUTO_DN to "
            f"{descent_ms:g}, and RTL_CONE_ANG to 0. Before each flight set RTL_RETURN_ALT: "
            f"{returns}."
        )
    elif autopilot == "ardupilot":
        notices.append(
            f"On ArduPilot, set WPNAV_SPEED_UP to {climb_ms * 100:.0f} and WPNAV_SPEED_DN to "
            f"{descent_ms * 100:.0f} (cm/s; from 4.7 on WP_SPD_UP and WP_SPD_DN, in m/s), "
            "RALLY_LIMIT_KM and RTL_CONE_SLOPE to 0, and FENCE_TYPE to 4. Before each flight set "
            f"RTL_ALT (in centimetres; from 4.7 on RTL_ALT_M): {returns}."
        )
    else:
        notices.append(
            "No one file suits both PX4 and ArduPilot: name yours (--autopilot) for the right "
            f"rally height, camera commands and parameters. The times need a climb of {climb_ms:g} "
            f"m/s and a descent of {descent_ms:g} m/s. Return heights above take-off: {returns}."
        )
    return [*notices, "Do not move the home point: every height in the mission would move with it."]


def _return_parameter_m(mission: Mission, autopilot: str | None) -> int:
    """Return the return height to set on the autopilot.

    PX4 counts it from where it returns to, which may lie lower than the take-off.
    """
    profile = mission.profile
    return profile.return_above_both_m if autopilot == "px4" else math.ceil(profile.return_m)


def _items(
    mission: Mission, settings: PlanSettings, autopilot: str | None
) -> Iterator[dict[str, Any]]:
    first, speed_ms, aimed_at = mission.waypoints[0], None, None
    yield _at(_TAKEOFF, first.position, first.height_m)
    if autopilot == "ardupilot":  # PX4 would take these for speeds over the ground
        yield _speed(_CLIMB_SPEED, settings.climb_ms)
        yield _speed(_DESCENT_SPEED, settings.descent_ms)
    photos = 0
    for waypoint in mission.waypoints:
        target = None if waypoint.photo_of_m is None else waypoint.tower
        if target is not aimed_at:
            yield _aim(target, waypoint.photo_of_m or 0.1, autopilot)
            aimed_at = target
        yield _at(_WAYPOINT, waypoint.position, waypoint.height_m, max(waypoint.hold_s, PAUSE_S))
        if target:
            photos += 1
            yield _item(_PHOTO, [0, 0, 1, photos, 0, 0, 0])
        if waypoint.speed_ms != speed_ms:
            speed_ms = waypoint.speed_ms
            yield _speed(_GROUND_SPEED, speed_ms)
    yield _at(_LAND, mission.waypoints[-1].position, mission.profile.landing_m)


def _speed(kind: int, speed_ms: float) -> dict[str, Any]:
    return _item(_CHANGE_SPEED, [kind, speed_ms, -1, 0, 0, 0, 0])


def _aim(tower: PlanTower | None, top_m: float, autopilot: str | None) -> dict[str, Any]:
    """Return the command that aims the camera at a tower, or stops aiming if there is none.

    Older ArduPilot refuses the newer commands, and newer PX4 the older one.
    """
    if autopilot == "ardupilot":
        aim = stop = _AIM_ON_ARDUPILOT
    else:
        aim, stop = _AIM, _STOP_AIMING
    return _at(aim, tower.position, top_m, yaw=0) if tower else _item(stop, [0] * 7)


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
