"""The main loop: breed tower orders, park them, anneal them, keep the best."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import repeat

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.model.search import Search
from planner.solvers.budget import Budget, Scoreboard
from planner.solvers.hybrid.breeder import Breeder, Individual
from planner.solvers.hybrid.orders import to_routes
from planner.solvers.hybrid.tables import FORBIDDEN_S, build_tables
from planner.solvers.hybrid.tuning import FOR_ROUND_TRIPS, TUNING, Tuning
from planner.solvers.hybrid.waves import search as waves
from planner.solvers.problem import Problem, Routes, Solution

# Only sets the number of generations: measuring the real rate would spoil repeatability.
_TYPICAL_MOVES_PER_S = 200_000
_MOVES_PER_WAVE_MOVE = 5  # so that a count of iterations takes about as long for several aircraft
_ALONE_SHARE = 0.15


def default_seconds(tower_count: int) -> float:
    """Beyond this, ten times the wait gains about a hundredth of the overhead."""
    return min(0.5 + tower_count / 100, 7)


def flies_long_round_trips(problem: Problem) -> bool:
    """Then which towers share a sortie matters more than the way of the van."""
    rules = problem.rules
    if not (rules.same_spot or problem.spot_count == 1):
        return False
    round_trips_s = problem.outbound_s.min(axis=1) + problem.inbound_s.min(axis=1)
    return bool(round_trips_s.mean() > rules.turnaround_s + rules.takeoff_landing_s)


def solve_hybrid(
    problem: Problem,
    search: Search,
    progress: Progress,
    earlier: Routes | None = None,
    tuning: Tuning | None = None,
) -> Solution:
    """Search from scratch, or on from `earlier` routes, which may lack towers or break rules."""
    if problem.rules.uavs > 1:
        return _solve_in_waves(problem, search, progress, earlier)
    tuning = tuning or (FOR_ROUND_TRIPS if flies_long_round_trips(problem) else TUNING)
    may_end_early = not (search.seconds or search.iterations)
    seconds = default_seconds(problem.tower_count) if may_end_early else search.seconds
    budget = Budget(seconds, search.iterations, progress)
    board = Scoreboard(budget, float(problem.inspect_s.sum()))
    tables = build_tables(problem)
    breeders = [Breeder(tables, tuning, board, search.seed, n) for n in range(search.thread_count)]
    generations = _generations(budget, tuning, problem.tower_count)
    founders = min(tuning.population, generations * len(breeders) // 3)

    population = [breeders[0].repaired(earlier)] if earlier else []
    idle = 0
    with ThreadPoolExecutor(len(breeders)) as pool:
        for generation in range(1, generations + 1):
            born = (generation - 1) * len(breeders)
            parents = population if generation == 1 or born >= founders else []
            until = generation / generations
            children = pool.map(Breeder.breed, breeders, repeat(parents), repeat(until))
            survivors = _fittest([*population, *children], tuning.population)
            improved = not population or survivors[0].cost_s < population[0].cost_s - 1
            population, idle = survivors, 0 if improved else idle + 1
            board.survivors_s = [breeders[0].mission_s(each) for each in population]
            if budget.share_used(breeders[0].moves) >= 1:
                break
            if may_end_early and idle >= tuning.patience:
                break

    if not problem.rules.carry and population[0].cost_s >= FORBIDDEN_S:
        raise InputError(
            "No chain of sorties was found that does without carrying the UAV. "
            "Allow carrying, or raise the endurance."
        )
    return Solution(to_routes(tables, population[0].visits), board.history)


def _solve_in_waves(
    problem: Problem, search: Search, progress: Progress, earlier: Routes | None
) -> Solution:
    """A plan for one aircraft finds the order of the districts. The waves grow out of that."""
    seconds = search.seconds or (
        None if search.iterations else default_seconds(problem.tower_count)
    )
    moves = search.iterations and max(search.iterations // _MOVES_PER_WAVE_MOVE, 1)
    budget = Budget(seconds, moves, progress)
    board, tables = Scoreboard(budget, float(problem.inspect_s.sum())), build_tables(problem)
    walkers = [
        waves.Walker(problem, tables, board, search.seed, n) for n in range(search.thread_count)
    ]
    start = walkers[0].mended(waves.from_routes(problem, tables, earlier)) if earlier else None
    if start is None or (not problem.rules.carry and start.cost_s >= FORBIDDEN_S):
        part = search.but(
            seconds=seconds and seconds * _ALONE_SHARE,
            iterations=search.iterations and max(round(search.iterations * _ALONE_SHARE), 1),
        )
        progress.so_far = quiet = progress.silent()
        single = replace(problem, rules=replace(problem.rules, uavs=1))
        alone = solve_hybrid(single, part, quiet, tuning=TUNING)
        progress.so_far = board
        start = walkers[0].mended(waves.from_routes(problem, tables, alone.routes))
    in_waves = any(wave.cuts for route in earlier or () for wave in route)
    heat = waves.first_heat(budget, problem.tower_count, in_waves)
    best = waves.improve(walkers, start, heat, min(budget.share_used(0), 0.99))
    return Solution(waves.to_routes(best.visits), board.history)


def _generations(budget: Budget, tuning: Tuning, tower_count: int) -> int:
    moves = budget.iterations or (budget.seconds or 0) * _TYPICAL_MOVES_PER_S
    return max(1, int(moves / (tuning.anneal_moves * max(tower_count, 10) ** 1.5)))


def _fittest(individuals: list[Individual], count: int) -> list[Individual]:
    """The best few, one of each cost, so that clones do not take over."""
    distinct = {round(individual.cost_s, 2): individual for individual in reversed(individuals)}
    return sorted(distinct.values(), key=lambda individual: individual.cost_s)[:count]
