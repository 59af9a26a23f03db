"""Why a tower is skipped, and what would fix it."""

import math
from collections.abc import Sequence

from planner.common.wording import distance, duration
from planner.flight.walls import Walls
from planner.model.geo import Frame
from planner.model.settings import Settings
from planner.model.site import Spot, Tower
from planner.solvers.reach import Obstacle

_ASTRAY_M = 50_000


def inside_zones(
    places: Sequence[Tower | Spot], frame: Frame, walls: Walls, settings: Settings
) -> dict[str, str]:
    points_m = frame.to_metres([place.position for place in places])
    found = {}
    for index in walls.closes(points_m).nonzero()[0].tolist():
        zone, away_m = walls.nearest(points_m[index])
        found[places[index].id] = (
            f"{distance(away_m)} from the no-fly zone “{zone.name}”, too close for the margin of "
            f"{distance(settings.zone_margin_m)}. Lower the margin, or get a permit."
            if away_m
            else f"Inside the no-fly zone “{zone.name}”. With a permit, switch off its avoidance."
        )
    return found


def explain(
    obstacle: Obstacle, tower: Tower, settings: Settings, spot_m: float, road_m: float
) -> str:
    if road_m > _ASTRAY_M:
        return f"It is {distance(road_m)} from any road. Check its coordinates, or load its roads."
    nearest = f"The nearest spot is {distance(spot_m)} away, the nearest road {distance(road_m)}."
    match obstacle.rule:
        case "no way":
            return "No-fly zones close every way to it. Get a permit, or add a spot on its side."
        case "range" if spot_m <= (settings.max_range_m or math.inf):
            return "No-fly zones cut it off from the spots in range. Add a spot on its side."
        case "range":
            add = (
                ", or add or propose a spot by that road"
                if road_m <= (settings.max_range_m or 0)
                else ""
            )
            return f"Out of range. {nearest} Raise the range to {math.ceil(spot_m):,} m{add}."
        case "shift":
            return (
                f"A day for this tower alone takes {duration(obstacle.needed_s)}, more than the "
                "shift. Lengthen the shift, or move the depot nearer."
            )
    endurance_min = math.ceil(obstacle.needed_s / 60 / (1 - settings.reserve_percent / 100))
    if settings.inspect_s(tower) + settings.takeoff_landing_s >= settings.endurance_s:
        return (
            f"Its inspection alone outlasts the battery's {duration(settings.endurance_s)}. "
            f"Shorten it, or raise the endurance to {endurance_min:,} min."
        )
    remedy = "add a nearer spot" if road_m < 0.8 * spot_m else "load roads that come nearer"
    return (
        f"Too far for one battery. {nearest} Raise the endurance to {endurance_min:,} min, or "
        f"{remedy}."
    )
