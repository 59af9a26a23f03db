"""A sortie as waypoints, with the time that flying them takes. Both file formats start here."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.common.wording import counted, duration, listed
from planner.flight.heights import NEAR_LEG_M, NEAR_TOWER_M, Profile, Skyline, profile
from planner.flight.terrain import open_ground
from planner.flight.wind import flying_s
from planner.model.events import visits
from planner.model.geo import EARTH, Position, as_positions
from planner.model.mission_options import MissionOptions
from planner.model.plan import LINK_LOSS_WARNING, CrewDay, Plan, PlanTower, Sortie

CLIMB_MS, DESCENT_MS = 4.0, 3.0
STOP_S = 3.0  # lost in slowing down for a waypoint and speeding up again
TOUCHDOWN_S = 10.0
RING_POINTS, RING_SPEED_MS, PHOTO_S = 8, 3.0, 4.0
_MOST_CUT = 0.5  # of a hold, to make up for climbs and stops
_SAME_POINT_M = 1.0


@dataclass(frozen=True)
class Waypoint:
    position: Position
    height_m: float
    """Above the take-off point."""
    hold_s: float = 0.0
    tower: PlanTower | None = None
    photo_of_m: float | None = None
    """Set on a ring: the height of the tower's top, which the camera aims at."""
    speed_ms: float = 0.0
    """Over the ground, on the leg that follows."""


@dataclass(frozen=True)
class Mission:
    name: str
    sortie: Sortie
    waypoints: list[Waypoint]
    duration_s: float
    hold_share: float
    """How much of the planned inspection time the holds keep."""
    profile: Profile


def build_missions(
    plan: Plan,
    days: list[CrewDay],
    options: MissionOptions,
    progress: Progress,
    top_speed_ms: float = math.inf,
) -> tuple[list[Mission], list[str]]:
    """Return a mission for each sortie, and what the pilot has to be told."""
    missions, notices = [], list[str]()
    with open_ground(options) as ground:
        if not any(day.sorties for day in days):
            raise InputError("There are no sorties to fly. See the plan's skipped towers.")
        skyline = Skyline(plan, options, ground)
        digits = max(2, len(str(max(sortie.sortie for sortie in plan.sorties))))
        for done, day in enumerate(days):
            for sortie in day.sorties:
                progress.step(f"Working out heights for sortie {sortie.sortie}", done / len(days))
                crew = f"-crew{day.crew}" if plan.settings.crews > 1 else ""
                name = f"day{day.day:02d}{crew}-sortie{sortie.sortie:0{digits}d}"
                missions.append(_mission(plan, day, sortie, name, skyline, top_speed_ms, notices))
    near = {index for m in missions for index in skyline.near(m.profile.points_m, NEAR_LEG_M)}
    if unknown := sum(skyline.towers[index].height_m is None for index in near):
        notices.append(
            f"Taken as {options.unknown_height_m:g} m tall: {counted(unknown, 'tower')} of "
            "unknown height."
        )
    if moved := [mission.name for mission in missions if mission.sortie.lands_elsewhere]:
        notices.append(f"These land away from their take-off: {listed(moved)}. {LINK_LOSS_WARNING}")
    return missions, notices


def _mission(
    plan: Plan,
    day: CrewDay,
    sortie: Sortie,
    name: str,
    skyline: Skyline,
    top_speed_ms: float,
    notices: list[str],
) -> Mission:
    options, stops = skyline.options, visits(plan, sortie)
    path = profile(sortie, stops, skyline)
    base_m, waypoints = path.ground_m[0], list[Waypoint]()
    positions = as_positions(skyline.frame.to_degrees(path.points_m[path.waypoints]))
    for sample, position in zip(path.waypoints, positions, strict=True):
        here = Waypoint(position, _rounded_up(path.flight_m[sample] - base_m))
        _add(waypoints, here)
        for tower in (visit.tower for visit in stops if path.vertices[visit.vertex] == sample):
            ring = []
            if options.at_tower == "ring":
                ring = _ring(plan, tower, here, base_m, skyline, notices)
            for waypoint in ring or [replace(here, hold_s=tower.inspect_s, tower=tower)]:
                _add(waypoints, waypoint)
    if len(waypoints) == 1:  # the tower stands at the spot, and a route needs two points
        waypoints.append(Waypoint(waypoints[0].position, waypoints[0].height_m + 1))

    waypoints, flying_time_s = _paced(waypoints, plan, top_speed_ms)
    descent_s = (path.flight_m[-1] - path.ground_m[-1]) / DESCENT_MS + TOUCHDOWN_S
    fixed_s = waypoints[0].height_m / CLIMB_MS + flying_time_s + descent_s
    fixed_s += sum(w.hold_s for w in waypoints if w.photo_of_m is not None)
    holds_s = sum(w.hold_s for w in waypoints if w.photo_of_m is None)
    share = min(max((sortie.duration_s - fixed_s) / (holds_s or 1), 1 - _MOST_CUT), 1)
    waypoints = [
        replace(w, hold_s=math.floor(w.hold_s * share)) if w.photo_of_m is None else w
        for w in waypoints
    ]
    total_s = fixed_s + sum(w.hold_s for w in waypoints if w.photo_of_m is None)

    van_s = sum(
        d.duration_s for d in day.drives if not d.carrying and abs(d.start_s - sortie.start_s) < 2
    )
    wait_s = max(math.floor(van_s - total_s), 0)
    waypoints[-1] = replace(waypoints[-1], hold_s=waypoints[-1].hold_s + wait_s)
    total_s += wait_s
    mission = Mission(name, sortie, waypoints, total_s, share if holds_s else 1, path)
    notices += _check(mission, plan, skyline)
    return mission


def _rounded_up(height_m: float) -> float:
    """To a decimetre. To ArduPilot a height of exactly 0 means “stay as you are”."""
    return math.ceil(height_m * 10 - 1e-6) / 10 or 0.1


def _apart_m(one: Waypoint, other: Waypoint) -> float:
    return math.hypot(EARTH.inv(*one.position, *other.position)[2], one.height_m - other.height_m)


def _add(waypoints: list[Waypoint], new: Waypoint) -> None:
    """Controllers refuse a leg of no length, so two points at one place become one."""
    if waypoints and _apart_m(last := waypoints[-1], new) < _SAME_POINT_M:
        height_m = max(last.height_m, new.height_m)
        hold_s = last.hold_s + new.hold_s
        waypoints[-1] = replace(
            last, height_m=height_m, hold_s=hold_s, tower=last.tower or new.tower
        )
    else:
        waypoints.append(new)


def _ring(
    plan: Plan,
    tower: PlanTower,
    above: Waypoint,
    base_m: float,
    skyline: Skyline,
    notices: list[str],
) -> list[Waypoint]:
    """Straight down to the ring's height, round it, and back up over the tower."""
    options, frame = skyline.options, skyline.frame
    centre_m = frame.to_metres(tower.position)
    angles = np.linspace(0, 2 * np.pi, RING_POINTS, endpoint=False)
    ring = frame.to_degrees(
        centre_m + options.stand_off_m * np.column_stack([np.sin(angles), np.cos(angles)])
    )
    for zone in plan.zones:
        if zone.avoid and zone.shape.intersects(shapely.Polygon(ring)):
            notices.append(
                f"A ring round {tower.id} would enter “{zone.name}”, so the aircraft holds "
                "above it instead."
            )
            return []
    tops_m = skyline.tops_m(centre_m, NEAR_TOWER_M + options.stand_off_m)[0]
    highest_m = max(tops_m, skyline.ground.under(ring)[1].max())
    height_m = _rounded_up(highest_m + options.clearance_m - base_m)
    foot_m = skyline.ground.under(np.array([tower.position]))[0][0]
    top_m = foot_m + (tower.height_m or options.unknown_height_m)
    photos = [
        Waypoint(p, height_m, PHOTO_S, tower, round(top_m - base_m, 1)) for p in as_positions(ring)
    ]
    return [replace(above, height_m=height_m), *photos, replace(above, height_m=height_m), above]


def _paced(
    waypoints: list[Waypoint], plan: Plan, top_speed_ms: float
) -> tuple[list[Waypoint], float]:
    """Give each leg the ground speed that the plan counted on, and total the legs' times."""
    settings, paced, total_s = plan.settings, [], 0.0
    wind_angle = math.radians(settings.wind_from_deg or 0)
    wind_ms = -(settings.wind_speed_ms or 0) * np.array(
        [math.sin(wind_angle), math.cos(wind_angle)]
    )
    if math.hypot(*wind_ms) >= settings.uav_speed_ms:
        raise InputError("The plan's wind is as fast as its UAV. Plan again.")
    for one, following in pairwise(waypoints):
        course, _, length_m = EARTH.inv(*one.position, *following.position)
        heading = np.array([math.sin(math.radians(course)), math.cos(math.radians(course))])
        speed_ms = min(1 / flying_s(heading, wind_ms, settings.uav_speed_ms).item(), top_speed_ms)
        if one.photo_of_m is not None or following.photo_of_m is not None:
            speed_ms = min(speed_ms, RING_SPEED_MS)
        speed_ms = max(round(speed_ms, 2), 0.01)
        rise_m = following.height_m - one.height_m
        total_s += max(length_m / speed_ms, rise_m / CLIMB_MS, -rise_m / DESCENT_MS) + STOP_S
        paced.append(replace(one, speed_ms=speed_ms))
    return [*paced, replace(waypoints[-1], speed_ms=paced[-1].speed_ms)], total_s


def _check(mission: Mission, plan: Plan, skyline: Skyline) -> list[str]:
    name, path, options, notices = mission.name, mission.profile, skyline.options, []
    if mission.duration_s > plan.settings.endurance_s + 1:
        raise InputError(
            f"With its climbs and stops, {name} would take {duration(mission.duration_s)}, and the "
            f"battery allows {duration(plan.settings.endurance_s)}. Plan again with longer "
            "take-off and inspection times, or a lower UAV speed."
        )
    if mission.duration_s > mission.sortie.duration_s + 30:
        notices.append(
            f"{name} takes {duration(mission.duration_s - mission.sortie.duration_s)} longer "
            "than planned."
        )
    if mission.hold_share < 0.85:
        notices.append(
            f"To make time for its climbs, the holds of {name} are cut to "
            f"{mission.hold_share:.0%} of the inspection time."
        )
    above_m = path.flight_m - path.ground_m
    if above_m.max() > options.height_limit_m + 0.05:
        lon, lat = skyline.frame.to_degrees(path.points_m[above_m.argmax()])[0]
        tallest = max(
            (skyline.towers[index] for index in skyline.near(path.points_m, NEAR_LEG_M)),
            key=lambda tower: tower.height_m or options.unknown_height_m,
        )
        notices.append(
            f"{name} flies {above_m.max():.0f} m above the ground at {lat:.5f}, {lon:.5f}, over "
            f"the limit of {options.height_limit_m:g} m. The tallest tower on its way is "
            f"{tallest.id}. It was not lowered: get a permit, or fly that part by hand."
        )
    return notices
