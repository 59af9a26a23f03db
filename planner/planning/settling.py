"""Search until the routes hold with the true time of every leg that they use."""

import itertools
from collections.abc import Callable

from planner.common.errors import CancelledError
from planner.common.progress import Progress
from planner.model.search import Search
from planner.planning.crews import solve_for_crews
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
    found: Survey, crews: int, search: Search, progress: Progress, earlier: Routes | None
) -> Solution:
    problem = found.problem
    moves = min(search.iterations or 50_000, _MENDING_MOVES_PER_TOWER * problem.tower_count + 1)

    def mended(broken: Routes, attempt: int) -> Solution:
        # Each new wave may need mending in its turn, so later rounds change less and less.
        brief = search.but(
            solver="hybrid", seconds=None, iterations=int(moves * _SHRINK**attempt) + 1
        )
        try:
            again = brief if search.solver == "hybrid" else search
            return solve_for_crews(problem, crews, again, progress, broken)
        except CancelledError:  # Stop keeps the best so far, and that must be one that can be flown
            return solve_for_crews(problem, crews, brief.but(iterations=1), Progress(), broken)

    return _settled(found, solve_for_crews(problem, crews, search, progress, earlier), mended)


def settled_baseline(found: Survey) -> Routes:
    return _settled(found, solve_rbpp(found.problem), lambda *_: solve_rbpp(found.problem)).routes


def _settled(
    found: Survey, solution: Solution, mended: Callable[[Routes, int], Solution]
) -> Solution:
    pricing, problem = found.flights, found.problem
    if not isinstance(pricing, Pricing) or (
        pricing.is_exact(problem.tower_count) and problem.rules.uavs == 1
    ):
        return solution
    history = solution.history
    for attempt in itertools.count():
        pricing.price_routes(solution.routes, problem.tower_count)
        learn_stacking(
            problem, pricing, found.settings, solution.routes, attempt >= _PATIENT_ROUNDS
        )
        try:
            evaluate(problem, solution.routes)
            break
        except BrokenRuleError:
            # With one aircraft only an estimate can break a plan, so then this round is the last.
            if attempt == _PATIENT_ROUNDS or problem.rules.uavs == 1:
                pricing.forbid_estimates()
            solution = mended(solution.routes, attempt)
    return Solution(solution.routes, history)  # a proof over estimates is none
