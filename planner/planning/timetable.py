"""Put names, shapes and times to a solver's routes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from planner.common.progress import Progress
from planner.flight.sky import Sky
from planner.flight.spans import BESIDE_M
from planner.model.geo import Bounds, project_lines
from planner.model.plan import Drive, Obstacle, Plan, PlanSettings, PlanTower, Proof, Sortie
from planner.model.settings import Settings
from planner.model.site import Hazard, Spot
from planner.planning.cautions import cautions
from planner.planning.pricing import Pricing
from planner.planning.sorties import notices_on_aircraft, sorties_of
from planner.planning.survey import Survey
from planner.roads.kerbs import kerbs_for
from planner.solvers.evaluator import Evaluation, TimedRoute

_OBSTACLE_M = 400
_ZONES_SHOWN_M = 3000
_LOOK_UP = "A wire may hang overhead: look up before take-off and landing."
_GOES_HOME = "The van that is under way gets no more sorties today, and drives back to the depot."


def write_up(survey: Survey, timed: Evaluation, proof: Proof, progress: Progress) -> Plan:
    site, settings = survey.site, survey.settings
    sorties: list[Sortie] = []
    legs: list[tuple[tuple[int, int], dict[str, Any]]] = []
    visits: dict[str, dict[str, Any]] = {}
    for number, route in enumerate(timed.routes):
        progress.report("Drawing the routes", number / len(timed.routes))
        day, crew = divmod(number, settings.crews)
        whose = {"route": number + 1, "crew": crew + 1, "day": day + 1}
        legs += _drives(survey, route, survey.problem.origin(number), whose)
        for flight in route.flights:
            for sortie, at_towers in sorties_of(survey, flight, len(sorties) + 1, whose):
                sorties.append(sortie)
                visits.update(at_towers)
    lines = survey.drives.lines([pair for pair, _ in legs], progress)
    drives = [Drive(**fields, line=line) for (_, fields), line in zip(legs, lines, strict=True)]

    towers = [
        PlanTower(
            **tower.model_dump(include={"id", "lat", "lon", "height_m"}),
            inspect_s=settings.inspect_s(tower),
            status="done" if tower.done else "planned" if tower.id in visits else "skipped",
            reason=survey.skipped.get(tower.id),
            **visits.get(tower.id, {}),
        )
        for tower in site.job
    ]
    used = {spot for sortie in sorties for spot in (sortie.launch_spot, sortie.land_spot)}
    everything = [*(t.position for t in towers), *(p for sortie in sorties for p in sortie.line)]
    shown = shapely.box(*Bounds.around(everything).widened(_ZONES_SHOWN_M))
    goes_home = site.van and sorties and sorties[0].route != 1
    sky = survey.flights.legs.sky if isinstance(survey.flights, Pricing) else None
    paths = shapely.STRtree(project_lines(survey.drives.network.frame, [s.line for s in sorties]))
    zones = (*site.zones, *(site.mapped_zones if sky else ()))
    terrain = site.terrain if sky else None
    assert site.area
    plan = Plan(
        name=site.area.name,
        made_up=site.area.made_up,
        settings=_plan_settings(settings),
        depot=survey.depot,
        start=site.van,
        spots=_with_cautions(survey, sky, [spot for spot in survey.spots if spot.id in used]),
        towers=tuple(towers),
        sorties=tuple(sorties),
        drives=tuple(drives),
        zones=tuple(zone for zone in zones if zone.shape.intersects(shown)),
        obstacles=_obstacles(survey, paths),
        hazards=_hazards(sky, paths) if sky else (),
        ground="empty sky" if not sky else "terrain" if terrain else "flat",
        terrain_fingerprint=terrain.fingerprint if terrain else "",
        terrain_credit=terrain.credit if terrain else "",
        notices=(
            *survey.notices,
            *([_GOES_HOME] if goes_home else []),
            *notices_on_aircraft(settings, proof, sorties),
        ),
        proof=proof,
    )
    return plan.but(notices=(*plan.notices, *cautions(plan, site, sky)))


def _drives(
    survey: Survey, route: TimedRoute, van: int, whose: dict[str, int]
) -> Iterator[tuple[tuple[int, int], dict[str, Any]]]:
    """The stops of each drive, and all its fields but the line."""
    legs, clock_s = [], 0.0
    for timed in route.flights:
        launch, _, land, _ = timed.flight
        legs += [(van, launch, clock_s, True), (launch, land, timed.sorties[-1].start_s, False)]
        van, clock_s = land, timed.end_s
    for origin, goal, start_s, carrying in [*legs, (van, survey.problem.depot, clock_s, True)]:
        if time_s := float(survey.problem.drive_s[origin, goal]):
            times_s = {"start_s": round(start_s, 2), "end_s": round(start_s + time_s, 2)}
            yield (origin, goal), {**whose, **times_s, "carrying": carrying}


def _with_cautions(survey: Survey, sky: Sky | None, spots: list[Spot]) -> tuple[Spot, ...]:
    assert survey.site.area
    kerbs = kerbs_for(survey.site.area, survey.drives.network)
    found = kerbs.cautions(positions := [spot.position for spot in spots])
    if sky and spots:  # the roads know only the map's wires, not the user's or the presumed
        is_near = np.logical_or(*sky.spans.beside(sky.frame.to_metres(positions), BESIDE_M))
        found = [
            " ".join(filter(None, [caution, _LOOK_UP if near else None])) or None
            for caution, near in zip(found, is_near, strict=True)
        ]
    return tuple(spot.but(caution=caution) for spot, caution in zip(spots, found, strict=True))


def _hazards(sky: Sky, paths: shapely.STRtree) -> tuple[Hazard, ...]:
    """With these and the obstacles, a plan file can be fitted to other ground or margins."""
    lines_m = project_lines(sky.frame, [hazard.line for hazard in sky.hazards])
    near = paths.query(shapely.make_valid(lines_m), "dwithin", _OBSTACLE_M)[0]
    return tuple(sky.hazards[index] for index in np.unique(near))


def _obstacles(survey: Survey, paths: shapely.STRtree) -> tuple[Obstacle, ...]:
    site, frame = survey.site, survey.drives.network.frame
    assert site.area
    job = shapely.STRtree(shapely.points(frame.to_metres([t.position for t in site.job])))
    others = list({t.position: t for t in (*site.area.towers, *site.towers)}.values())
    points = shapely.points(frame.to_metres([tower.position for tower in others]))
    near = np.setdiff1d(
        paths.query(points, "dwithin", _OBSTACLE_M)[0], job.query(points, "dwithin", 10)[0]
    )
    fields = {"id", "lat", "lon", "height_m"}
    return tuple(Obstacle(**others[index].model_dump(include=fields)) for index in near)


def _plan_settings(settings: Settings) -> PlanSettings:
    windy = settings.wind_speed_ms > 0
    as_they_are = set(PlanSettings.model_fields) - {"wind_speed_ms", "wind_from_deg"}
    return PlanSettings(
        **settings.model_dump(include=as_they_are),
        endurance_s=settings.endurance_s,
        turnaround_s=settings.turnaround_min * 60,
        shift_s=settings.shift_h and settings.shift_h * 3600,
        charge_s=settings.charge_min * 60,
        wind_speed_ms=settings.wind_speed_ms if windy else None,
        wind_from_deg=settings.wind_from_deg if windy else None,
    )
