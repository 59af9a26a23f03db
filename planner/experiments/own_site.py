"""Experiments on the user's own site."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.common.wording import counted
from planner.model.plan import Plan
from planner.model.search import SOLVER_LABELS, Search
from planner.model.settings import MAX_CREWS, MAX_UAVS, Settings
from planner.model.site import Site
from planner.planning import plan_site
from planner.planning.problem_building import build_problem
from planner.solvers.evaluator import evaluate
from planner.solvers.solve import one_aircraft_notice, solve
from planner.solvers.warmup import wait_until_compiled


class Race(NamedTuple):
    rows: list[dict[str, Any]]
    histories: dict[str, Sequence[tuple[float, float]]]


def race(site: Site, settings: Settings, search: Search, progress: Progress) -> Race:
    """Give each solver the same problem and the same time."""
    problem = build_problem(site, settings, progress).problem
    result = Race([], {})
    for number, (solver, label) in enumerate(SOLVER_LABELS.items()):
        wait_until_compiled(solver, progress, "waves" if settings.uavs > 1 else "")
        progress.step(f"Running {label}", number / len(SOLVER_LABELS))
        began = time.perf_counter()
        try:
            solution = solve(problem, search.but(solver=solver), progress.silent())
        except InputError as refusal:
            result.rows.append({"Solver": label, "Note": str(refusal)})
            continue
        timed = evaluate(problem, solution.routes)
        result.histories[label] = solution.history
        result.rows.append(
            {
                "Solver": label,
                "Mission (min)": round(timed.mission_s / 60, 1),
                "Overhead (min)": round(timed.overhead_s / 60, 1),
                "Sorties": sum(len(wave.stretches) for route in solution.routes for wave in route),
                "Search (s)": round(time.perf_counter() - began, 1),
                "Note": "Proven optimal"
                if solution.optimal
                else " ".join(one_aircraft_notice(solver, settings.uavs)),
            }
        )
    progress.raise_if_stopped()
    return result


def reinforced(site: Site, settings: Settings, progress: Progress) -> dict[str, Plan]:
    """Plan the job as it is set, with one more UAV on each van, and with one more crew."""
    choices = [settings, settings.but(uavs=min(settings.uavs + 1, MAX_UAVS))]
    choices.append(settings.but(crews=min(settings.crews + 1, MAX_CREWS)))
    plans, search = {}, Search(seconds=min(1 + len(site.job) / 100, 15))
    for number, choice in enumerate(dict.fromkeys(choices)):
        name = f"{counted(choice.crews, 'crew')}, {counted(choice.uavs, 'UAV')}"
        if choice.crews > 1:
            name += " each"
        progress.step(f"Planning for {name}", number / len(choices))
        plans[name] = plan_site(site, choice, search, progress.silent())
    progress.raise_if_stopped()
    return plans


def busiest_crew_s(plan: Plan) -> float:
    crews = range(1, plan.settings.crews + 1)
    return max(sum(day.duration_s for day in plan.crew_days if day.crew == crew) for crew in crews)


def what_if(
    site: Site,
    settings: Settings,
    field: str,
    values: Sequence[float],
    earlier: Plan | None,
    progress: Progress,
) -> dict[float, Plan]:
    """Plan briefly for each value of one setting. A value that cannot be planned is left out."""
    plans: dict[float, Plan] = {}
    search = Search(seconds=min(0.5 + len(site.job) / 250, 5))
    for number, value in enumerate(values):
        progress.step(f"Planning {number + 1} of {len(values)}", number / len(values))
        try:
            earlier = plans[value] = plan_site(
                site, settings.but(**{field: value}), search, progress.silent(), earlier
            )
        except InputError:
            if not plans and number == len(values) - 1:
                raise
    progress.raise_if_stopped()
    return plans
