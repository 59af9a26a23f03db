"""Pick the exact method that fits, or say at once why none does."""

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.model.search import Search
from planner.solvers.exact import enumeration, zero_one
from planner.solvers.problem import Problem, Solution


def solve_exact(problem: Problem, search: Search, progress: Progress) -> Solution:
    towers = problem.tower_count
    spots = problem.spot_count
    missing = zero_one.missing_rules(problem)
    if towers <= enumeration.MAX_TOWERS and spots <= enumeration.MAX_SPOTS:
        return enumeration.solve_by_enumeration(problem, progress)
    if towers <= zero_one.MAX_TOWERS and not missing:
        return zero_one.solve_zero_one(problem, search, progress)
    limit = f"lacks {' and '.join(missing)}" if missing else f"takes {zero_one.MAX_TOWERS} towers"
    raise InputError(
        f"The exact solver cannot take {towers} towers and {spots} spots. Enumeration takes "
        f"{enumeration.MAX_TOWERS} towers and {enumeration.MAX_SPOTS} spots at most, and the 0-1 "
        f"model {limit}. Plan fewer towers, or use the default solver (hybrid)."
    )
