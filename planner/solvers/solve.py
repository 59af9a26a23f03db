"""The one way in to all four solvers."""

from dataclasses import replace

from planner.common.progress import Progress
from planner.model.search import Search
from planner.solvers.evaluator import evaluate
from planner.solvers.exact.search import solve_exact
from planner.solvers.hybrid.search import solve_hybrid
from planner.solvers.oelga.search import solve_oelga
from planner.solvers.problem import Problem, Routes, Solution
from planner.solvers.rbpp import solve_rbpp
from planner.solvers.warmup import extra_for, wait_until_compiled


def one_aircraft_notice(solver: str, uavs: int) -> list[str]:
    notice = f"The paper's solvers plan for one aircraft. For {uavs}, use the hybrid solver."
    return [notice] if uavs > 1 and solver in ("oelga", "rbpp") else []


def solve(
    problem: Problem, search: Search, progress: Progress, earlier: Routes | None = None
) -> Solution:
    """Solve a problem whose towers can all be served (see `reach`), and check the result."""
    if not problem.tower_count:
        return Solution([[]] if problem.rules.resumed else [])
    wait_until_compiled(search.solver, progress, extra_for(problem))
    progress.step("Searching")
    match search.solver:
        case "hybrid":
            solution = solve_hybrid(problem, search, progress, earlier)
        case "oelga":
            solution = solve_oelga(problem, search, progress)
        case "rbpp":
            solution = solve_rbpp(problem)
        case "exact":
            solution = solve_exact(problem, search, progress)
    overhead_s = evaluate(problem, solution.routes).overhead_s
    return replace(solution, bound_s=overhead_s) if solution.optimal else solution
