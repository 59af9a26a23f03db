"""Fit heights to a plan that is already drawn: an older one, or one over other ground."""

from itertools import pairwise

import numpy as np

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.flight.aircraft import Aircraft
from planner.flight.corridor import ceilings_m, floors_m
from planner.flight.leg import Fault
from planner.flight.legs import Legs, Path
from planner.flight.profile import at_tower, join
from planner.flight.sky import Sky, sky_of
from planner.flight.spans import BESIDE_M, STEP_M, UNKNOWN_M, along
from planner.model.events import visits
from planner.model.plan import Plan, Sortie
from planner.model.terrain import Terrain


def refit(
    plan: Plan, sorties: list[Sortie], terrain: Terrain | None, progress: Progress
) -> tuple[Plan, dict[int, list[str]]]:
    """Return the plan with new heights for these sorties, and the rules that each one breaks.

    Its times stay as they were, so the sorties may no longer keep to them.
    """
    sky = sky_of(plan, terrain)
    fitted, faults = {sortie.sortie: sortie for sortie in plan.sorties}, {}
    towers = {tower.id: tower for tower in plan.towers}
    for done, sortie in enumerate(sorties):
        progress.step(f"Working out heights for sortie {sortie.sortie}", done / len(sorties))
        vertices = [0, *(visit.vertex for visit in visits(plan, sortie)), len(sortie.line) - 1]
        paths = _paths(sky, plan, sortie, vertices)
        line, profile = join(sky, [sortie.line[vertex] for vertex in vertices], paths)
        fitted[sortie.sortie] = sortie.but(line=line, profile=profile)
        for tower in plan.towers_of(sortie):
            towers[tower.id] = tower.but(**at_tower(sky, tower.position, profile))
        faults[sortie.sortie] = _broken_rules(sky, plan, paths)
    return plan.but(sorties=tuple(fitted.values()), towers=tuple(towers.values())), faults


def _paths(sky: Sky, plan: Plan, sortie: Sortie, vertices: list[int]) -> list[Path]:
    line_m, count = sky.frame.to_metres(sortie.line), len(vertices) - 2
    places_m = line_m[[*vertices[1:-1], 0, -1]]
    legs = Legs(sky, Aircraft.of(plan.settings), places_m, count, None)
    paths = [
        legs.path(*leg, line_m[[*range(begin, max(end, begin + 1)), end]])
        for leg, (begin, end) in zip(
            pairwise([count, *range(count), count + 1]), pairwise(vertices), strict=True
        )
    ]
    if any(p.fault > Fault.TOO_HIGH or p.waypoints_m[:, 2].max() >= UNKNOWN_M for p in paths):
        points_m = along(np.pad(line_m, ((0, 0), (0, 1))), STEP_M / 2)
        unknown = ~(floors_m(sky.air, points_m[:, :2]) < UNKNOWN_M)
        lon, lat = sky.frame.to_degrees(points_m[unknown.argmax(), :2])[0]
        raise InputError(
            f"The elevation model does not reach {lat:.5f}, {lon:.5f} or the wires there, or has "
            f"a gap at that point of sortie {sortie.sortie}. Give one that covers every flight."
        )
    return paths


def _broken_rules(sky: Sky, plan: Plan, paths: list[Path]) -> list[str]:
    waypoints_m = np.vstack([path.waypoints_m for path in paths])
    points_m = along(waypoints_m, STEP_M)
    ground_m, ends_m = sky.ground.under(points_m[:, :2]), waypoints_m[[0, -1], :2]
    found = []
    too_high = points_m[:, 2] > ceilings_m(sky.air, points_m[:, :2], points_m[:, 2]) + 0.1
    if any(path.fault for path in paths):
        worst = np.where(too_high, points_m[:, 2] - ground_m, 0).argmax()
        lon, lat = sky.frame.to_degrees(points_m[worst, :2])[0]
        found.append(
            f"flies {points_m[worst, 2] - ground_m[worst]:.0f} m above the ground at {lat:.5f}, "
            f"{lon:.5f}, over the limit of {plan.settings.height_limit_m:g} m"
        )
    if np.any(sky.spans.beside(ends_m, BESIDE_M)):
        found.append("takes off or lands beside a tower, or where a wire may hang")
    if sky.ground.is_guessed(ends_m).any():
        found.append(
            "takes off or lands in a void of the elevation model, so its heights are a guess"
        )
    if plan.settings.same_spot and plan.settings.max_range_m:
        seen = [sky.ground.shows(point_m[:2], point_m[2], ends_m[:1])[0] for point_m in points_m]
        if not all(seen):
            found.append("is hidden from the pilot by the ground for part of its way")
    return found
