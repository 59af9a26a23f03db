"""The missions of some crew-days under their file names, and what the pilot has to be told."""

from collections import defaultdict
from pathlib import Path

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.common.wording import duration, listed
from planner.flight.mission import Mission, mission_for
from planner.flight.refit import refit
from planner.model.geo import Bounds
from planner.model.mission_options import MissionOptions
from planner.model.notices import LINK_LOSS_WARNING, unknown_heights
from planner.model.plan import Plan
from planner.model.routes import CrewDay, Sortie
from planner.model.terrain import Terrain
from planner.sources.terrain.site import without_sea_floor

_ROUNDING_S = 3
_TERRAIN_MARGIN_M = 3000
_NO_WIRES = (
    "This plan was made without obstacles. Its heights clear the known towers and the wires "
    "presumed between them, and nothing else. Plan again to take in the rest."
)


def needs_ground(plan: Plan, options: MissionOptions) -> bool:
    return plan.ground != "terrain" and not (options.terrain or options.flat_ground)


def mission_name(plan: Plan, sortie: Sortie) -> str:
    digits = max(2, len(str(max(each.sortie for each in plan.sorties))))
    crew = f"-crew{sortie.crew}" if plan.settings.crews > 1 else ""
    uav = f"-uav{sortie.uav}" if plan.settings.uavs > 1 else ""
    return f"day{sortie.day or sortie.route:02d}{crew}{uav}-sortie{sortie.sortie:0{digits}d}"


def missions_by_name(
    plan: Plan,
    days: list[CrewDay],
    options: MissionOptions,
    speeds_ms: tuple[float, float],
    progress: Progress,
    notices: list[str],
) -> tuple[dict[str, Mission], Plan | None]:
    """Return the missions by file name, and the refitted plan that they were written from.

    That plan is None unless the heights had to be fitted afresh.
    """
    if needs_ground(plan, options):
        raise InputError(
            "Heights count from the take-off point, so the ground matters. Give an elevation "
            "model (--terrain), or accept that the ground is flat (--flat-ground)."
        )
    if not any(day.sorties for day in days):
        raise InputError("There are no sorties to fly. See the plan's skipped towers.")
    if (plan.settings.wind_speed_ms or 0) >= plan.settings.uav_speed_ms:
        raise InputError("The plan's wind is as fast as its UAV. Plan again.")
    refitted, faults = _refitted(plan, days, options, progress, notices)
    plan = refitted or plan
    routes, missions = {day.route for day in days}, {}
    for day in (day for day in plan.crew_days if day.route in routes):
        progress.step(f"Writing the missions of {day.label}", day.route / len(plan.crew_days))
        for sortie in day.sorties:
            mission = mission_for(plan, day, sortie, options, speeds_ms)
            name = mission_name(plan, sortie)
            if plan.settings.battery_percent(mission.duration_s - _ROUNDING_S) < 0:
                name += "-DO-NOT-FLY"
            shortfalls = [*faults.get(sortie.sortie, ()), *_shortfalls(mission, plan)]
            notices += [f"{name} {shortfall}." for shortfall in shortfalls]
            missions[name] = mission
    notices += _on_link_loss(missions)
    return missions, refitted


def _refitted(
    plan: Plan, days: list[CrewDay], options: MissionOptions, progress: Progress, notices: list[str]
) -> tuple[Plan | None, dict[int, list[str]]]:
    """Return the plan with its heights fitted afresh, and each sortie's faults.

    The plan is None if it can be written out as it is: it has heights, and the export asks for no
    others.
    """
    sorties = [sortie for day in days for sortie in day.sorties]
    settings = plan.settings.but(**options.other_rules)
    is_as_planned = settings == plan.settings and all(sortie.profile for sortie in sorties)
    if plan.ground == "terrain" and not (is_as_planned or options.terrain):
        raise InputError(
            "Other heights than the plan's need its terrain. Plan again with these figures, or "
            "give the elevation model too (--terrain)."
        )
    if is_as_planned and (plan.ground == "terrain" or not options.terrain):
        notices += plan.notices
        if plan.ground == "terrain" and (options.flat_ground or options.terrain):
            notices.append("The plan was made on terrain, so its own heights were written.")
        return None, {}
    if plan.ground not in ("terrain", "flat"):
        notices.append(_NO_WIRES)
    if unknown := [t for s in sorties for t in plan.towers_of(s) if t.height_m is None]:
        notices.append(unknown_heights(len(unknown), settings.unknown_height_m))
    terrain = _terrain(plan, options.terrain, progress, notices) if options.terrain else None
    return refit(plan.but(settings=settings), days, terrain, progress)


def _terrain(plan: Plan, path: Path, progress: Progress, notices: list[str]) -> Terrain:
    from planner.sources.terrain.reader import read_terrain  # rasterio is slow to import

    flown = Bounds.around([position for sortie in plan.sorties for position in sortie.line])
    terrain = read_terrain([(path.name, path)], flown.widened(_TERRAIN_MARGIN_M), progress, notices)
    return without_sea_floor(terrain, [spot.position for spot in plan.spots])


def _shortfalls(mission: Mission, plan: Plan) -> list[str]:
    shortfalls, late_s = [], mission.duration_s - mission.sortie.duration_s
    if (over_s := mission.duration_s - plan.settings.endurance_s) > _ROUNDING_S:
        shortfalls.append(
            f"needs {duration(mission.duration_s)} with its climbs and stops, "
            f"{duration(over_s)} more than the battery allows. Plan again before flying it"
        )
    elif late_s > _ROUNDING_S:
        shortfalls.append(f"takes {duration(late_s)} longer than planned")
    if mission.without_ring:
        shortfalls.append(
            f"holds above {listed(mission.without_ring)}, since a ring there would enter a zone, "
            "break the height limit or come near another aircraft"
        )
    return shortfalls


def _on_link_loss(missions: dict[str, Mission]) -> list[str]:
    crossing = defaultdict(list)
    for name, mission in missions.items():
        for crossed in mission.profile.return_crosses:
            crossing[crossed].append(name)
    notices = [
        f"If the link is lost, the way home may cross {crossed} in: {', '.join(names)}."
        for crossed, names in crossing.items()
    ]
    if moved := [name for name, mission in missions.items() if mission.sortie.lands_elsewhere]:
        notices.append(f"These land away from their take-off: {listed(moved)}. {LINK_LOSS_WARNING}")
    return notices
