import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.model.search import Search
from planner.solvers.evaluator import evaluate
from planner.solvers.exact.enumeration import solve_by_enumeration
from planner.solvers.exact.zero_one import solve_zero_one
from planner.solvers.problem import Wave
from planner.solvers.rbpp import solve_rbpp
from planner.solvers.solve import solve
from tests.support.problems import on_a_line, random_problem

EXACT = Search(solver="exact")


@settings(max_examples=35)
@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(1, 4), st.booleans())
def test_the_two_exact_solvers_agree(seed, towers, spots, carry):
    problem = random_problem(seed, towers, spots, as_in_paper=True, carry=carry)
    assume(problem.tower_count)
    try:
        optimum_s = evaluate(problem, solve_by_enumeration(problem, Progress()).routes).overhead_s
    except InputError:
        with pytest.raises(InputError, match="carrying"):
            solve_zero_one(problem, EXACT, Progress())
        return
    model = solve_zero_one(problem, EXACT, Progress())
    assert model.optimal
    assert evaluate(problem, model.routes).overhead_s == pytest.approx(optimum_s, abs=0.01)
    assert model.bound_s == pytest.approx(optimum_s, abs=0.01)


def test_nine_towers_go_to_the_model():
    solution = solve(on_a_line(range(10, 100, 10), [0, 100], inspect_s=10), EXACT, Progress())
    assert (solution.optimal, solution.bound_s) == (True, 100)


@pytest.mark.parametrize(
    ("towers", "rules", "why"),
    [
        (31, {}, "takes 30 towers"),
        (9, {"drive_factor": 1}, "lacks drive times"),
        (9, {"same_spot": True}, "lacks same spot"),
    ],
)
def test_refusals_say_why(towers, rules, why):
    with pytest.raises(InputError, match=why):
        solve(on_a_line(range(towers), [0, 5], **rules), EXACT, Progress())


def test_rbpp_goes_to_the_nearest_tower_from_its_nearest_spot():
    routes = solve_rbpp(on_a_line([95, 10, 30], [0, 100], drive_factor=1)).routes
    assert routes == [[Wave(0, (1,), 0), Wave(0, (2,), 0), Wave(1, (0,), 1)]]


def test_rbpp_lands_at_the_next_spot_where_it_may_not_carry():
    routes = solve_rbpp(on_a_line([10, 95], [0, 100], drive_factor=1, carry=False)).routes
    assert routes == [[Wave(0, (0,), 1), Wave(1, (1,), 1)]]


@given(st.integers(0, 10**6))
def test_rbpp_keeps_every_rule(seed):
    problem = random_problem(seed, 20, 8, alike=True)
    routes = solve(problem, Search(solver="rbpp"), Progress()).routes
    assert (
        sum(len(route.waves) for route in evaluate(problem, routes).routes) == problem.tower_count
    )


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_rbpp_is_dealt_to_unlike_shifts_and_keeps_every_rule(seed):
    problem = random_problem(seed, 12, 6)
    solution = solve(problem, Search(solver="rbpp", iterations=1, threads=1), Progress())
    evaluate(problem, solution.routes, solution.unserved)
    if not solution.finished_by_hybrid:
        assert all(len(wave.towers) == 1 for route in solution.routes for wave in route)
