"""Search until the routes hold with the true time of every leg that they use."""

import itertools
from collections.abc import Callable
from functools import partial

from planner.common.errors import CancelledError
from planner.common.progress import Progress
from planner.model.search import Search
from planner.planning.diary import Diary
from planner.planning.layout import lay_out
from planner.planning.leg_costs import LegCosts
from planner.planning.problem_building import SiteProblem
from planner.planning.separation import learn_stacking
from planner.solvers.evaluator import BrokenRuleError, evaluate
from planner.solvers.problem import Routes, Solution
from planner.solvers.rbpp import solve_rbpp

_PATIENT_ROUNDS = 8
"""After these, mending only ever rules things out, so that it comes to an end."""
_MENDING_MOVES_PER_TOWER = 200
_SHRINK = 0.6


def repaired_solution(
    site_problem: SiteProblem,
    diary: Diary,
    search: Search,
    progress: Progress,
    earlier: Routes | None,
) -> Solution:
    problem = site_problem.problem
    moves = min(search.iterations or 50_000, _MENDING_MOVES_PER_TOWER * problem.tower_count + 1)
    _work_out(site_problem, [route for _, routes in diary.kept.values() for route in routes], False)
    diary.check_kept_days()

    def mended(broken: Routes, attempt: int) -> Solution:
        # Each new wave may need mending in its turn, so later rounds change less and less.
        brief = search.but(
            solver="hybrid", seconds=None, iterations=int(moves * _SHRINK**attempt) + 1
        )
        try:
            again = brief if search.solver == "hybrid" else search
            return lay_out(diary, again, progress, broken)
        except CancelledError:  # Stop keeps the best so far, and that must be one that can be flown
            return lay_out(diary, brief.but(iterations=1), Progress(), broken)

    return _repaired(site_problem, lay_out(diary, search, progress, earlier), diary.timed, mended)


def repaired_baseline(site_problem: SiteProblem) -> Routes:
    problem, check = site_problem.problem, partial(evaluate, site_problem.problem)
    return _repaired(
        site_problem, solve_rbpp(problem), check, lambda *_: solve_rbpp(problem)
    ).routes


def _work_out(site_problem: SiteProblem, routes: Routes, only_tighten: bool) -> None:
    if isinstance(site_problem.flights, LegCosts):
        site_problem.flights.price_routes(routes, site_problem.problem.tower_count)
        learn_stacking(
            site_problem.problem, site_problem.flights, site_problem.settings, routes, only_tighten
        )


def _repaired(
    site_problem: SiteProblem,
    solution: Solution,
    check: Callable[[Routes], object],
    mended: Callable[[Routes, int], Solution],
) -> Solution:
    leg_costs, problem = site_problem.flights, site_problem.problem
    if not isinstance(leg_costs, LegCosts) or (
        leg_costs.is_exact(problem.tower_count) and problem.rules.uavs == 1
    ):
        return solution
    history = solution.history
    for attempt in itertools.count():
        _work_out(site_problem, solution.routes, attempt >= _PATIENT_ROUNDS)
        try:
            check(solution.routes)
            break
        except BrokenRuleError:
            # With one aircraft only an estimate can break a plan, so then this round is the last.
            if attempt == _PATIENT_ROUNDS or problem.rules.uavs == 1:
                leg_costs.forbid_estimates()
            solution = mended(solution.routes, attempt)
    return Solution(solution.routes, history)  # a proof over estimates is none
