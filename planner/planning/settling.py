"""Search until the routes hold with the true time of every leg that they use."""

import itertools
from collections.abc import Callable
from functools import partial

from planner.common.errors import CancelledError
from planner.common.progress import Progress
from planner.model.search import Search
from planner.planning.diary import Diary
from planner.planning.layout import lay_out
from planner.planning.pricing import Pricing
from planner.planning.separation import learn_stacking
from planner.planning.survey import Survey
from planner.solvers.evaluator import BrokenRuleError, evaluate
from planner.solvers.problem import Routes, Solution
from planner.solvers.rbpp import solve_rbpp

_PATIENT_ROUNDS = 8
"""After these, mending only ever rules things out, so that it comes to an end."""
_MENDING_MOVES_PER_TOWER = 200
_SHRINK = 0.6


def settled_solution(
    found: Survey, diary: Diary, search: Search, progress: Progress, earlier: Routes | None
) -> Solution:
    problem = found.problem
    moves = min(search.iterations or 50_000, _MENDING_MOVES_PER_TOWER * problem.tower_count + 1)
    _work_out(found, [route for _, routes in diary.kept.values() for route in routes], False)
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

    return _settled(found, lay_out(diary, search, progress, earlier), diary.timed, mended)


def settled_baseline(found: Survey) -> Routes:
    problem, check = found.problem, partial(evaluate, found.problem)
    return _settled(found, solve_rbpp(problem), check, lambda *_: solve_rbpp(problem)).routes


def _work_out(found: Survey, routes: Routes, only_tighten: bool) -> None:
    if isinstance(found.flights, Pricing):
        found.flights.price_routes(routes, found.problem.tower_count)
        learn_stacking(found.problem, found.flights, found.settings, routes, only_tighten)


def _settled(
    found: Survey,
    solution: Solution,
    check: Callable[[Routes], object],
    mended: Callable[[Routes, int], Solution],
) -> Solution:
    pricing, problem = found.flights, found.problem
    if not isinstance(pricing, Pricing) or (
        pricing.is_exact(problem.tower_count) and problem.rules.uavs == 1
    ):
        return solution
    history = solution.history
    for attempt in itertools.count():
        _work_out(found, solution.routes, attempt >= _PATIENT_ROUNDS)
        try:
            check(solution.routes)
            break
        except BrokenRuleError:
            # With one aircraft only an estimate can break a plan, so then this round is the last.
            if attempt == _PATIENT_ROUNDS or problem.rules.uavs == 1:
                pricing.forbid_estimates()
            solution = mended(solution.routes, attempt)
    return Solution(solution.routes, history)  # a proof over estimates is none
