import math
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.model.search import Search
from planner.solvers.cases import Case
from planner.solvers.evaluator import BrokenRuleError, evaluate
from planner.solvers.hybrid import orders
from planner.solvers.hybrid.parking import new_parking, park_days
from planner.solvers.hybrid.regrouping.annealing import regroup
from planner.solvers.hybrid.regrouping.roster import new_roster
from planner.solvers.hybrid.search import default_seconds, solve_hybrid
from planner.solvers.hybrid.tables import build_tables
from planner.solvers.hybrid.tuning import TUNING
from planner.solvers.problem import Wave
from planner.solvers.randomness import new_random
from planner.solvers.solve import solve
from tests.support.problems import on_a_line, random_problem

seeds = st.integers(0, 10**6)


def run(problem, earlier=None, **search):
    return solve(
        problem, Search(**{"iterations": 4000, "threads": 1, **search}), Progress(), earlier
    )


def cost_s(problem, routes):
    days = len(routes) - problem.rules.resumed
    return evaluate(problem, routes).mission_s + days * problem.rules.day_price_s


def every_plan_in_order(problem, done=0):
    if done == problem.tower_count:
        yield [[]]
    spots = range(problem.spot_count)
    for end in range(done + 1, problem.tower_count + 1):
        for rest, launch, land in product(every_plan_in_order(problem, end), spots, spots):
            wave = Wave(launch, tuple(range(done, end)), land)
            yield [[wave, *rest[0]], *rest[1:]]
            if rest[0]:
                yield [[wave], *rest]


@settings(max_examples=40)
@given(seeds, st.booleans())
def test_the_dynamic_programme_matches_brute_force(seed, carry):
    problem = random_problem(seed, *((3, 3) if seed % 2 else (4, 2)), carry=carry)
    assume(problem.tower_count)
    best_s = math.inf
    for routes in every_plan_in_order(problem):
        for variant in [routes, [[], *routes]][: 1 + problem.rules.resumed]:
            try:
                best_s = min(best_s, cost_s(problem, variant))
            except BrokenRuleError:
                continue
    assume(best_s < math.inf)
    tables = build_tables(problem)
    visits = orders.as_visits(tables, np.arange(problem.tower_count))
    assert park_days(tables, new_parking(tables), visits, 12) == pytest.approx(best_s, abs=0.01)
    assert cost_s(problem, orders.to_routes(tables, visits)) == pytest.approx(best_s, abs=0.01)


@settings(max_examples=120)
@given(seeds, st.integers(1, 45), st.integers(1, 30))
def test_every_plan_is_valid_and_priced_as_the_evaluator_prices_it(seed, towers, spots):
    problem = random_problem(seed, towers, spots)
    assume(problem.tower_count)
    solution = run(problem, seed=seed)
    assert solution.history[-1][1] == pytest.approx(
        evaluate(problem, solution.routes).overhead_s, abs=0.05
    )


@settings(max_examples=90)
@given(seeds, st.integers(1, 45), st.integers(1, 12))
def test_regrouping_keeps_every_rule_and_its_own_prices(seed, towers, spots):
    problem = random_problem(seed, towers, spots, same_spot=True)
    assume(problem.tower_count)
    tables = build_tables(problem)
    visits = orders.greedy_order(tables, np.random.default_rng(seed))
    start_s = park_days(tables, new_parking(tables), visits, 12)
    roster = new_roster(tables, visits, start_s, toll_s=10.0)
    best_s, _ = regroup(tables, TUNING, roster, new_random(seed), visits, start_s, 2000, 20.0, 2.0)
    routes = orders.to_routes(tables, visits)
    emptied_days = len(roster.day_s) - len(routes)  # which only parking takes off the bill
    price_s = emptied_days * problem.rules.day_price_s
    assert cost_s(problem, routes) + price_s == pytest.approx(best_s, abs=0.05)
    assert best_s <= start_s


def test_full_round_trips_are_regrouped_better_than_the_parking_layer_manages():
    random = np.random.default_rng(1)
    towers = np.column_stack([random.uniform(-900, 900, (80, 2)), random.integers(1, 30, 80) * 1e3])
    rules = {"uav_speed_ms": 10, "endurance_s": 100_900}
    problem = Case(towers=towers.tolist(), spots=[(0, 0)], rules=rules).problem()
    search = Search(iterations=100_000, threads=1)
    regrouped, rerouted = (
        cost_s(problem, solve_hybrid(problem, search, Progress(), tuning=tuning).routes)
        for tuning in (None, TUNING)
    )
    assert regrouped < rerouted


@given(seeds)
def test_a_child_of_sorties_has_each_tower_once_and_a_whole_sortie_of_its_mother(seed):
    problem, random = random_problem(seed, 30, 4, same_spot=True), np.random.default_rng(seed)
    assume(problem.tower_count)
    tables = build_tables(problem)
    mother, father = (orders.greedy_order(tables, random) for _ in range(2))
    for parent in (mother, father):
        park_days(tables, new_parking(tables), parent, 12)
    child = orders.sortie_crossover(tables, mother, father, random)["tower"].tolist()
    assert sorted(child) == list(range(problem.tower_count))
    sorties = [list(f.towers) for route in orders.to_routes(tables, mother) for f in route]
    assert any(child[child.index(towers[0]) :][: len(towers)] == towers for towers in sorties)


@settings(max_examples=40)
@given(seeds, st.booleans())
def test_it_finds_the_optimum_of_tiny_cases(seed, carry):
    problem = random_problem(seed, 6, 4, carry=carry)
    assume(problem.tower_count)
    try:
        optimum_s = cost_s(problem, run(problem, solver="exact").routes)
    except InputError:
        with pytest.raises(InputError, match="carrying"):
            run(problem)
    else:
        assert cost_s(problem, run(problem, iterations=30_000).routes) == pytest.approx(
            optimum_s, rel=1e-4
        )


@pytest.mark.parametrize("solver", ["hybrid", "oelga", "rbpp", "exact"])
@pytest.mark.parametrize(
    ("towers", "spots", "overhead_s"),
    [([30], [0], 60), ([0], [0], 0), ([0, 0, 0], [0, 0], 0), ([], [0], 0)],
)
def test_degenerate_sites(solver, towers, spots, overhead_s):
    problem = on_a_line(towers, spots)
    assert (
        evaluate(problem, run(problem, solver=solver, iterations=20).routes).overhead_s
        == overhead_s
    )


@pytest.mark.parametrize("threads", [1, 3])
def test_the_same_seed_iterations_and_threads_repeat(threads):
    problem = random_problem(5, 60, 20)
    first, again, other = (
        run(problem, seed=seed, threads=threads, iterations=2500).routes for seed in (1, 1, 2)
    )
    assert first == again != other


def test_a_stopped_search_still_returns_a_valid_plan():
    problem, progress = random_problem(3, 40, 10), Progress()
    progress.stop()
    routes = solve_hybrid(problem, Search(iterations=10**12), progress).routes
    assert evaluate(problem, routes).overhead_s > 0


def test_a_warm_start_keeps_what_was_found_and_adds_what_is_missing():
    problem = random_problem(8, 60, 20)
    good = run(problem, iterations=50_000).routes
    assert cost_s(problem, run(problem, good, iterations=1).routes) <= cost_s(problem, good) + 0.01
    assert cost_s(problem, run(problem, iterations=1).routes) > cost_s(problem, good) + 1
    partial = [[wave._replace(launch=-1) for wave in good[-1][1:]]]
    assert evaluate(problem, run(problem, partial, iterations=1).routes).overhead_s > 0


def test_a_day_is_not_spent_to_save_minutes():
    """The way between the two spots is slower than going home and setting out again."""
    days = []
    for price_s in (0, 3600):
        problem = on_a_line(
            [-700, 700], [-700, 700], drive_factor=1, shift_s=9000, day_price_s=price_s
        )
        problem.drive_s[0, 1] = problem.drive_s[1, 0] = 1700
        days.append(len(run(problem).routes))
    assert days == [2, 1]


def test_the_default_budget_grows_with_size_and_is_bounded():
    assert (
        default_seconds(20)
        < default_seconds(500)
        < default_seconds(5000)
        == default_seconds(10_000)
    )
