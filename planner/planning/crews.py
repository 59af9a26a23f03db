"""Deal routes to crews and days, so that the job ends as early as it can."""

from dataclasses import replace

from planner.common.errors import CancelledError, InputError
from planner.common.progress import Progress
from planner.model.search import Search
from planner.solvers.evaluator import evaluate, time_route
from planner.solvers.hybrid.search import default_seconds
from planner.solvers.problem import Problem, Routes, Solution, renumbered, towers_in
from planner.solvers.reach import out_of_reach
from planner.solvers.solve import solve

_BALANCING_ROUNDS = 7
_BALANCING_SHARE = 0.4
EXTRA_ROUTE_PRICE_S = 1e5


def solve_for_crews(
    problem: Problem, crews: int, search: Search, progress: Progress, earlier: Routes | None
) -> Solution:
    """Route `i` of the result falls to crew `i % crews` on day `i // crews`."""
    steps = (crews > 1) + problem.rules.resumed
    if not (steps and problem.tower_count):
        solution = solve(problem, search, progress, earlier)
        return replace(solution, routes=_longest_first(problem, solution.routes))
    first = solve(problem, _part(search, 1 - _BALANCING_SHARE), progress, earlier)
    routes = quickest = _longest_first(problem, first.routes)
    if search.solver == "hybrid" and not (search.seconds or search.iterations):
        search = search.but(seconds=default_seconds(problem.tower_count))
    search = _part(search, _BALANCING_SHARE / _BALANCING_ROUNDS / steps)
    if problem.rules.resumed and len(routes) > crews:
        routes = _with_today_filled(problem, routes, search, progress)
    if crews > 1:
        routes = _with_last_day_shared(problem, routes, crews, search, progress)
    return replace(first, routes=routes) if routes == quickest else Solution(routes, first.history)


def _with_today_filled(
    problem: Problem, routes: Routes, search: Search, progress: Progress
) -> Routes:
    """The least mission time can send a crew home with hours left. Give it the last day's work."""
    rules = problem.rules
    spare_s = rules.limit_s(0) - time_route(problem, routes[0], 0).duration_s
    if spare_s < rules.turnaround_s + rules.endurance_s:
        return routes
    today, *last = _evened(problem, [routes[0], routes[-1]], 2, 1, search, progress)
    return [today, *routes[1:-1], *last]


def _with_last_day_shared(
    problem: Problem, routes: Routes, crews: int, search: Search, progress: Progress
) -> Routes:
    """Only the last day decides when the job ends, so its towers are shared out afresh."""
    full_days = (len(routes) - 1) // crews * crews
    if full_days:
        problem = replace(problem, rules=replace(problem.rules, shift_left_s=None))
    return routes[:full_days] + _evened(problem, routes[full_days:], crews, 0, search, progress)


def _evened(
    whole: Problem, routes: Routes, most: int, exempt: int, search: Search, progress: Progress
) -> Routes:
    """Bisect for the shortest shift that serves these routes' towers in at most so many routes.

    The first `exempt` routes keep the time that they have.
    """
    towers = sorted(towers_in(routes))
    problem = whole.with_towers(towers)
    routes = renumbered(routes, {tower: number for number, tower in enumerate(towers)})
    work_s = float(problem.inspect_s.sum()) - (problem.rules.limit_s(0) if exempt else 0)
    too_short_s = max(work_s, 0) / (most - exempt)
    for step in range(_BALANCING_ROUNDS):
        progress.report("Sharing out the work", step / _BALANCING_ROUNDS)
        if len(routes) == exempt:
            break
        longest_s = max(route.duration_s for route in evaluate(problem, routes).routes[exempt:])
        shift_s = (too_short_s + longest_s) / 2
        try:
            trial = _solved(_shortened(problem, shift_s, exempt), routes, search, progress.silent())
        except CancelledError:
            break
        if trial and len(trial) <= most:
            routes = trial
        else:
            too_short_s = shift_s
    return renumbered(_longest_first(problem, routes), towers)


def _shortened(problem: Problem, shift_s: float, exempt: int) -> Problem:
    rules = replace(problem.rules, shift_s=shift_s, day_price_s=EXTRA_ROUTE_PRICE_S)
    if rules.shift_left_s is not None and not exempt:
        rules = replace(rules, shift_left_s=min(rules.shift_left_s, shift_s))
    return replace(problem, rules=rules)


def _solved(problem: Problem, earlier: Routes, search: Search, progress: Progress) -> Routes | None:
    home_s = problem.drive_s[problem.origin(0), problem.depot]
    if out_of_reach(problem) or home_s > problem.rules.limit_s(0):
        return None
    try:
        return solve(problem, search, progress, earlier).routes
    except InputError:
        return None


def _part(search: Search, share: float) -> Search:
    iterations = search.iterations and max(1, round(search.iterations * share))
    return search.but(seconds=search.seconds and search.seconds * share, iterations=iterations)


def _longest_first(problem: Problem, routes: Routes) -> Routes:
    """A route that is under way stays first."""
    fixed = int(problem.rules.resumed)
    rest = sorted(routes[fixed:], key=lambda route: -time_route(problem, route, 1).duration_s)
    return routes[:fixed] + rest
