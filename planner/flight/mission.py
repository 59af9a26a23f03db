"""A planned sortie as waypoints, with the time that flying them takes. Both formats start here."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from planner.flight.aircraft import Aircraft, landing_s, stop_s, takeoff_s, vertical_s
from planner.flight.wind import flying_s
from planner.model.events import visits
from planner.model.geo import EARTH, Frame, Position, as_positions
from planner.model.mission_options import MissionOptions
from planner.model.plan import RING_RADII_M, Plan, PlanTower
from planner.model.routes import CrewDay, Profile, Sortie

RING_POINTS, RING_SPEED_MS, PHOTO_S = 8, 3.0, 4.0
ANY_SPEED_MS = (0.01, math.inf)
_SAME_POINT_M = 1.0


@dataclass(frozen=True)
class Waypoint:
    position: Position
    height_m: float
    """The height counts from the take-off point."""
    hold_s: float = 0.0
    tower: PlanTower | None = None
    photo_of_m: float | None = None
    """On a ring, this is the height of the tower's top, which the camera aims at."""
    speed_ms: float = 0.0
    """This is the speed over the ground on the leg that follows."""


@dataclass(frozen=True)
class Mission:
    sortie: Sortie
    profile: Profile
    waypoints: list[Waypoint]
    duration_s: float
    without_ring: list[str]
    """At these towers a ring was asked for, but would enter a zone or break the height limit."""

    @property
    def highest_m(self) -> float:
        return max(waypoint.height_m for waypoint in self.waypoints)


def mission_for(
    plan: Plan,
    day: CrewDay,
    sortie: Sortie,
    options: MissionOptions,
    speeds_ms: tuple[float, float] = ANY_SPEED_MS,
) -> Mission:
    """Turn a sortie into timed waypoints.

    `speeds_ms` are the least and the most that the file format can hold.
    """
    profile, aircraft = sortie.profile, Aircraft.of(plan.settings)
    assert profile, "a plan without heights is refitted first"
    stops, waypoints, without_ring = visits(plan, sortie), list[Waypoint](), []
    for vertex, here in enumerate(map(Waypoint, sortie.line, profile.line_m)):
        _add(waypoints, here)
        for tower in (visit.tower for visit in stops if visit.vertex == vertex):
            ring = _ring(plan, tower, here, options) if options.at_tower == "ring" else []
            if options.at_tower == "ring" and not ring:
                without_ring.append(tower.id)
            for waypoint in ring or [replace(here, hold_s=tower.inspect_s, tower=tower)]:
                _add(waypoints, waypoint)
    if len(waypoints) == 1:  # the tower stands at the spot, and a route needs two points
        waypoints.append(Waypoint(waypoints[0].position, waypoints[0].height_m + 1))

    waypoints, total_s = _paced(waypoints, aircraft, speeds_ms)
    total_s += takeoff_s(aircraft, waypoints[0].height_m) + sum(w.hold_s for w in waypoints)
    total_s += landing_s(aircraft, waypoints[-1].height_m - profile.landing_m)
    van_s = sum(
        d.duration_s for d in day.drives if not d.carrying and abs(d.start_s - sortie.start_s) < 2
    )
    shares_the_pad = any(len(wave) > 1 and sortie in wave for wave in day.waves)
    wait_s = max(math.floor((sortie.duration_s if shares_the_pad else van_s) - total_s), 0)
    waypoints[-1] = replace(waypoints[-1], hold_s=waypoints[-1].hold_s + wait_s)
    return Mission(sortie, profile, waypoints, total_s + wait_s, without_ring)


def _add(waypoints: list[Waypoint], new: Waypoint) -> None:
    """Append a waypoint.

    Controllers refuse a leg of no length, so two points at one place become one.
    """
    last = waypoints[-1] if waypoints else None
    if last and _apart_m(last, new) < _SAME_POINT_M:
        height_m, hold_s = max(last.height_m, new.height_m), last.hold_s + new.hold_s
        waypoints[-1] = replace(
            last, height_m=height_m, hold_s=hold_s, tower=last.tower or new.tower
        )
    else:
        waypoints.append(new)


def _apart_m(one: Waypoint, other: Waypoint) -> float:
    return math.hypot(EARTH.inv(*one.position, *other.position)[2], one.height_m - other.height_m)


def _ring(plan: Plan, tower: PlanTower, above: Waypoint, options: MissionOptions) -> list[Waypoint]:
    """Return the waypoints of a photo ring, or none if it does not fit.

    They lead straight up to the ring's height, round it, and back down over the tower.
    """
    size = next(n for n, radius_m in enumerate(RING_RADII_M) if radius_m >= options.stand_off_m)
    height_m = tower.ring_heights_m and tower.ring_heights_m[size]
    angles = np.linspace(0, 2 * np.pi, RING_POINTS, endpoint=False)
    ring = Frame(tower.position).to_degrees(
        options.stand_off_m * np.column_stack([np.sin(angles), np.cos(angles)])
    )
    inside = shapely.Polygon(ring)
    if height_m is None or any(zone.avoid and zone.shape.intersects(inside) for zone in plan.zones):
        return []
    centre = replace(above, height_m=max(height_m, above.height_m))
    photos = [Waypoint(p, centre.height_m, PHOTO_S, tower, tower.top_m) for p in as_positions(ring)]
    return [centre, *photos, centre, above]


def _paced(
    waypoints: list[Waypoint], aircraft: Aircraft, speeds_ms: tuple[float, float]
) -> tuple[list[Waypoint], float]:
    """Give each leg the ground speed that the plan counted on, and total the legs' times."""
    paced, total_s = [], 0.0
    wind_angle = math.radians(aircraft.wind_from_deg)
    wind_ms = -aircraft.wind_speed_ms * np.array([math.sin(wind_angle), math.cos(wind_angle)])
    for one, following in pairwise(waypoints):
        course, _, length_m = EARTH.inv(*one.position, *following.position)
        heading = np.array([math.sin(math.radians(course)), math.cos(math.radians(course))])
        speed_ms = 1 / flying_s(heading, wind_ms, aircraft.air_speed_ms).item()
        # On a steep leg the climb sets the pace. Any faster, and the aircraft would cut the slope.
        rising_s = vertical_s(aircraft, following.height_m - one.height_m)
        if rising_s and length_m >= _SAME_POINT_M:
            speed_ms = min(speed_ms, length_m / rising_s)
        on_ring = one.photo_of_m is not None or following.photo_of_m is not None
        speed_ms = min(speed_ms, RING_SPEED_MS) if on_ring else speed_ms
        speed_ms = min(max(round(speed_ms, 3), speeds_ms[0]), speeds_ms[1])
        total_s += max(length_m / speed_ms, rising_s)
        total_s += stop_s(RING_SPEED_MS if on_ring else aircraft.air_speed_ms)
        paced.append(replace(one, speed_ms=speed_ms))
    return [*paced, replace(waypoints[-1], speed_ms=paced[-1].speed_ms)], total_s
