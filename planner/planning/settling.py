"""Search until the routes hold with the true time of every leg that they use."""

from collections.abc import Callable
from dataclasses import replace

from planner.common.errors import CancelledError
from planner.common.progress import Progress
from planner.model.search import Search
from planner.planning.crews import solve_for_crews
from planner.planning.pricing import Pricing
from planner.planning.survey import Survey
from planner.solvers.evaluator import BrokenRuleError, evaluate
from planner.solvers.problem import Routes, Solution
from planner.solvers.rbpp import solve_rbpp

_MENDING_ROUNDS = 3
_MENDING_MOVES_PER_TOWER = 100


def settled_solution(
    found: Survey, crews: int, search: Search, progress: Progress, earlier: Routes | None
) -> Solution:
    problem = found.problem
    moves = min(search.iterations or 100_000, _MENDING_MOVES_PER_TOWER * problem.tower_count + 1)
    brief = search.but(solver="hybrid", seconds=None, iterations=moves)

    def mended(broken: Routes) -> Solution:
        try:
            again = brief if search.solver == "hybrid" else search
            return solve_for_crews(problem, crews, again, progress, broken)
        except CancelledError:  # Stop keeps the best so far, and that must be one that can be flown
            return solve_for_crews(problem, crews, brief.but(iterations=1), Progress(), broken)

    return _settled(found, solve_for_crews(problem, crews, search, progress, earlier), mended)


def settled_baseline(found: Survey) -> Routes:
    return _settled(found, solve_rbpp(found.problem), lambda _: solve_rbpp(found.problem)).routes


def _settled(found: Survey, solution: Solution, mended: Callable[[Routes], Solution]) -> Solution:
    pricing, towers = found.flights, found.problem.tower_count
    if not isinstance(pricing, Pricing) or pricing.is_exact(towers):
        return solution
    for rounds_left in reversed(range(_MENDING_ROUNDS + 1)):
        pricing.price_routes(solution.routes, towers)
        try:
            evaluate(found.problem, solution.routes)
            break
        except BrokenRuleError:
            if not rounds_left:
                pricing.forbid_estimates()
            solution = mended(solution.routes)
    return replace(solution, optimal=False, bound_s=None)  # a proof over estimates is none
