"""The figures named here are the paper's."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.experiments import paper
from planner.model.search import Search
from planner.solvers.evaluator import evaluate
from planner.solvers.oelga import genes
from planner.solvers.oelga.correction import assess, new_chain
from planner.solvers.oelga.search import roulette
from planner.solvers.problem import Wave
from planner.solvers.randomness import new_random
from planner.solvers.solve import solve
from tests.support.problems import on_a_line, random_problem


@pytest.fixture
def plain(monkeypatch):
    """Subroutines have no entry from Python, so run their source."""
    for name, value in list(vars(genes).items()):
        if hasattr(value, "py_func"):
            monkeypatch.setattr(genes, name, value.py_func)


def array(*values):
    return np.array(values, np.int32)


def test_figure_2_encoding():
    assert genes.decode(array(1, 2, 0, 8, 5, 6, 0, 4, 9)) == [
        Wave(0, (0, 3), 2),
        Wave(2, (2, 1), 4),
    ]


@pytest.mark.usefixtures("plain")
def test_figures_3_to_6_crossover_and_pairing():
    one = array(3, 8, 9, 6, 0, 2, 5, 4, 7)
    other = array(1, 2, 3, 4, 5, 6, 7, 8, 9)
    children = np.zeros((2, 9), np.int32)
    for child, (a, b) in zip(children, [(one, other), (other, one)], strict=True):
        genes.order_crossover(a[1::2], b[1::2], 1, 3, child[1::2], np.zeros(9, bool))
        genes.one_point_crossover(a[::2], b[::2], 2, child[::2])
    assert children.tolist() == [[3, 4, 9, 6, 5, 2, 7, 8, 9], [1, 8, 3, 4, 0, 6, 5, 2, 7]]


@pytest.mark.usefixtures("plain")
def test_figure_8_inversion_and_exchange():
    inverted, exchanged = array(8, 6, 2, 4), array(8, 6, 2, 4)
    genes.invert(inverted, 1, 4)
    genes.exchange(exchanged, 0, 2)
    assert (inverted.tolist(), exchanged.tolist()) == ([8, 4, 2, 6], [2, 6, 8, 4])


@pytest.mark.usefixtures("plain")
def test_figure_9_segment_mutation_never_ends_in_0(monkeypatch):
    spots = iter([0, 1, 2])
    monkeypatch.setattr(genes, "below", lambda *_: next(spots))
    draws = iter([0.9, 0.9, 0.0])  # the last would mean gene 0, were it allowed there
    monkeypatch.setattr(genes, "uniform", lambda _: next(draws))
    parking = array(3, 9, 0, 5, 7)
    genes.mutate_segment(parking, 2, 5, None, 5)
    assert parking.tolist() == [3, 9, 1, 3, 5]


def test_figure_11_correction_stops_once_the_fragment_fits():
    problem = on_a_line([0] * 4, [0] * 5, inspect_s=400)
    population = array(1, 2, 3, 8, 0, 6, 0, 4, 9)[None, :]
    assess(new_chain(problem), population, np.empty(1), np.empty(1), new_random(1))
    assert population[0, 4] % 2 == 1
    assert np.delete(population[0], 4).tolist() == [1, 2, 3, 8, 6, 0, 4, 9]


def test_the_roulette_weighs_by_the_square_of_the_lead_over_the_worst():
    drawn = roulette(np.tile([10.0, 20.0, 30.0], 3000), np.random.default_rng(1)) % 3
    assert np.bincount(drawn, minlength=3) / 9000 == pytest.approx([0.8, 0.2, 0], abs=0.02)


@settings(max_examples=80)
@given(st.integers(0, 10**6), st.integers(1, 25), st.integers(1, 12))
def test_it_returns_a_valid_chain_or_says_that_it_has_none(seed, towers, spots):
    problem = random_problem(seed, towers, spots, alike=True, carry=False)
    assume(problem.tower_count)
    try:
        solution = solve(problem, Search(solver="oelga", population=31, iterations=15), Progress())
    except InputError as refusal:
        assert "default solver" in str(refusal)  # noqa: PT017
    else:
        assert solution.history[-1][1] == pytest.approx(
            evaluate(problem, solution.routes).overhead_s, abs=0.05
        )


def test_spots_too_far_apart_for_a_chain():
    with pytest.raises(InputError, match=r"no chain.*hybrid"):
        solve(on_a_line([0, 5000], [0, 5000]), Search(solver="oelga", population=20), Progress())


@pytest.mark.parametrize("row", [0, 3])
def test_table_1_settings_reach_the_published_means(row):
    problem, published_min = paper.instance(*paper.SIZES[row]).problem(), paper.PUBLISHED[row][1]
    routes = solve(problem, Search(solver="oelga"), Progress()).routes
    assert evaluate(problem, routes).overhead_s / 60 <= published_min
