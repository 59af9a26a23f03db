"""Fit heights to a plan that is already drawn: an older one, or one over other ground."""

from itertools import pairwise

import numpy as np

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.flight.aircraft import Aircraft
from planner.flight.airspace import Airspace, airspace_of
from planner.flight.corridor import ceilings_m, floors_m
from planner.flight.leg import Fault
from planner.flight.legs import Path
from planner.flight.profile import write_down
from planner.flight.spans import BESIDE_M, STEP_M, UNKNOWN_M, along
from planner.flight.stacking import fit_above
from planner.model.events import visits
from planner.model.plan import Plan
from planner.model.routes import CrewDay, Sortie
from planner.model.terrain import Terrain


def refit(
    plan: Plan, days: list[CrewDay], terrain: Terrain | None, progress: Progress
) -> tuple[Plan, dict[int, list[str]]]:
    """Return the plan with new heights for these days, and the rules that each sortie breaks.

    Its times stay as they were, so the sorties may no longer keep to them.
    """
    airspace, waves = airspace_of(plan, terrain), [wave for day in days for wave in day.waves]
    fitted, faults = {sortie.sortie: sortie for sortie in plan.sorties}, {}
    towers = {tower.id: tower for tower in plan.towers}
    for done, wave in enumerate(waves):
        progress.step(f"Working out heights for sortie {wave[0].sortie}", done / len(waves))
        flown: list[list[Path]] = []
        for sortie in wave:
            flown.append(
                _paths(airspace, plan, sortie, [path for paths in flown for path in paths])
            )
        ends = [[s.line[0], *(t.position for t in plan.towers_of(s)), s.line[-1]] for s in wave]
        for sortie, paths, (line, profile, at_towers) in zip(
            wave, flown, write_down(airspace, ends, flown), strict=True
        ):
            fitted[sortie.sortie] = sortie.but(line=line, profile=profile)
            for tower, fields in zip(plan.towers_of(sortie), at_towers, strict=True):
                towers[tower.id] = tower.but(**fields)
            faults[sortie.sortie] = _broken_rules(airspace, plan, paths)
    return plan.but(sorties=tuple(fitted.values()), towers=tuple(towers.values())), faults


def _paths(airspace: Airspace, plan: Plan, sortie: Sortie, earlier: list[Path]) -> list[Path]:
    line_m = airspace.frame.to_metres(sortie.line)
    vertices = [0, *(visit.vertex for visit in visits(plan, sortie)), len(line_m) - 1]
    lines_m = [
        line_m[[*range(begin, max(end, begin + 1)), end]] for begin, end in pairwise(vertices)
    ]
    for leg, tower in enumerate(plan.towers_of(sortie)):
        lines_m[leg][-1] = lines_m[leg + 1][0] = airspace.frame.to_metres(tower.position)[0]
    paths = fit_above(airspace, Aircraft.of(plan.settings), None, lines_m, earlier)
    if any(p.fault > Fault.TOO_HIGH or p.waypoints_m[:, 2].max() >= UNKNOWN_M for p in paths):
        points_m = along(np.pad(line_m, ((0, 0), (0, 1))), STEP_M / 2)
        unknown = ~(floors_m(airspace.air, points_m[:, :2]) < UNKNOWN_M)
        lon, lat = airspace.frame.to_degrees(points_m[unknown.argmax(), :2])[0]
        raise InputError(
            f"The elevation model does not reach {lat:.5f}, {lon:.5f} or the wires there, or has "
            f"a gap at that point of sortie {sortie.sortie}. Give one that covers every flight."
        )
    return paths


def _broken_rules(airspace: Airspace, plan: Plan, paths: list[Path]) -> list[str]:
    waypoints_m = np.vstack([path.waypoints_m for path in paths])
    points_m = along(waypoints_m, STEP_M)
    ground_m, ends_m = airspace.ground.under(points_m[:, :2]), waypoints_m[[0, -1], :2]
    faults = []
    too_high = points_m[:, 2] > ceilings_m(airspace.air, points_m[:, :2], points_m[:, 2]) + 0.1
    if any(path.fault for path in paths):
        worst = np.where(too_high, points_m[:, 2] - ground_m, 0).argmax()
        lon, lat = airspace.frame.to_degrees(points_m[worst, :2])[0]
        faults.append(
            f"flies {points_m[worst, 2] - ground_m[worst]:.0f} m above the ground at {lat:.5f}, "
            f"{lon:.5f}, over the limit of {plan.settings.height_limit_m:g} m"
        )
    if np.any(airspace.spans.beside(ends_m, BESIDE_M)):
        faults.append("takes off or lands beside a tower, or where a wire may hang")
    if airspace.ground.is_guessed(ends_m).any():
        faults.append(
            "takes off or lands in a void of the elevation model, so its heights are a guess"
        )
    if plan.settings.same_spot and plan.settings.max_range_m:
        seen = [
            airspace.ground.shows(point_m[:2], point_m[2], ends_m[:1])[0] for point_m in points_m
        ]
        if not all(seen):
            faults.append("is hidden from the pilot by the ground for part of its way")
    return faults
