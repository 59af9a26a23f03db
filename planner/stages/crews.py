"""Deal routes to crews and days, so that the job ends as early as it can."""

from dataclasses import replace

from planner.errors import CancelledError, InputError
from planner.model.search import Search
from planner.progress import Progress
from planner.solvers.evaluator import evaluate, time_route
from planner.solvers.hybrid.search import default_seconds
from planner.solvers.problem import Problem, Routes, Solution, renumbered
from planner.solvers.reach import obstacles
from planner.solvers.solve import solve

_BALANCING_ROUNDS = 7
_BALANCING_SHARE = 0.4
_EXTRA_CREW_PRICE_S = 1e5


def solve_for_crews(
    problem: Problem, crews: int, search: Search, progress: Progress, earlier: Routes | None
) -> Solution:
    """Route `i` of the result falls to crew `i % crews` on day `i // crews`."""
    if crews == 1 or not problem.tower_count:
        solution = solve(problem, search, progress, earlier)
        return replace(solution, routes=_longest_first(problem, solution.routes))
    first = solve(problem, _part(search, 1 - _BALANCING_SHARE), progress, earlier)
    routes = _longest_first(problem, first.routes)
    full_days = (len(routes) - 1) // crews * crews
    if search.solver == "hybrid" and not (search.seconds or search.iterations):
        search = search.but(seconds=default_seconds(problem.tower_count))
    search = _part(search, _BALANCING_SHARE / _BALANCING_ROUNDS)

    # Only the last day decides when the job ends, so its towers are shared out afresh.
    towers = sorted(t for route in routes[full_days:] for flight in route for t in flight.towers)
    last_day = problem.with_towers(towers)
    if full_days:
        last_day = replace(last_day, rules=replace(problem.rules, shift_left_s=None))
    shared = renumbered(routes[full_days:], {tower: n for n, tower in enumerate(towers)})
    shared = _balanced(last_day, shared, crews, search, progress)
    return Solution(routes[:full_days] + renumbered(shared, towers), first.history)


def _balanced(
    problem: Problem, routes: Routes, crews: int, search: Search, progress: Progress
) -> Routes:
    """Bisect for the shortest shift that needs no more routes than there are crews."""
    too_short_s = float(problem.inspect_s.sum()) / crews
    enough_s = _longest_s(problem, routes)
    for step in range(_BALANCING_ROUNDS):
        progress.report("Sharing the work between the crews", step / _BALANCING_ROUNDS)
        shift_s = (too_short_s + enough_s) / 2
        try:
            trial = _within(problem, shift_s, routes, search, progress.silent())
        except CancelledError:
            break
        if trial and len(trial) <= crews:
            routes, enough_s = trial, _longest_s(problem, trial)
        else:
            too_short_s = shift_s
    return _longest_first(problem, routes)


def _within(
    problem: Problem, shift_s: float, routes: Routes, search: Search, progress: Progress
) -> Routes | None:
    rules = replace(problem.rules, shift_s=shift_s, day_price_s=_EXTRA_CREW_PRICE_S)
    if rules.shift_left_s is not None:
        rules = replace(rules, shift_left_s=min(rules.shift_left_s, shift_s))
    trial = replace(problem, rules=rules)
    if obstacles(trial) or problem.drive_s[problem.origin(0), problem.depot] > shift_s:
        return None
    try:
        return solve(trial, search, progress, routes).routes
    except InputError:
        return None


def _part(search: Search, share: float) -> Search:
    iterations = search.iterations and max(1, round(search.iterations * share))
    return search.but(seconds=search.seconds and search.seconds * share, iterations=iterations)


def _longest_s(problem: Problem, routes: Routes) -> float:
    return max(route.duration_s for route in evaluate(problem, routes).routes)


def _longest_first(problem: Problem, routes: Routes) -> Routes:
    """A route that is under way stays first."""
    fixed = int(problem.rules.resumed)
    rest = sorted(routes[fixed:], key=lambda route: -time_route(problem, route, 1).duration_s)
    return routes[:fixed] + rest
