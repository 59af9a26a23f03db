"""Experiments on the user's own site."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.model.plan import Plan
from planner.model.search import SOLVER_LABELS, Search
from planner.model.settings import Settings
from planner.model.site import Site
from planner.planning import plan_site
from planner.planning.survey import survey
from planner.solvers.evaluator import evaluate
from planner.solvers.solve import solve
from planner.solvers.warmup import wait_until_compiled


class Race(NamedTuple):
    rows: list[dict[str, Any]]
    histories: dict[str, Sequence[tuple[float, float]]]


def race(site: Site, settings: Settings, search: Search, progress: Progress) -> Race:
    """Give each solver the same problem and the same time."""
    problem = survey(site, settings, progress).problem
    result = Race([], {})
    for number, (solver, label) in enumerate(SOLVER_LABELS.items()):
        wait_until_compiled(solver, progress)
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
                "Sorties": sum(map(len, solution.routes)),
                "Search (s)": round(time.perf_counter() - began, 1),
                "Note": "Proven optimal" if solution.optimal else "",
            }
        )
    progress.raise_if_stopped()
    return result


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
