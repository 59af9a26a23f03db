"""Make a child of two plans. The unit is a whole day, or a wave in a plan of few days."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from planner.solvers.hybrid.state import WAVE
from planner.solvers.hybrid.tables import Records, Tables
from planner.solvers.hybrid.visits import by_route, only

_FEW_ROUTES = 4


def crossover(
    tables: Tables, mother: Records, father: Records, random: np.random.Generator
) -> Records:
    """Put the mother's days round one tower in place of the father's that are most like them.

    The child lacks the towers that only those days of the father had.
    """
    by_days = min(len(np.unique(parent["route"])) for parent in (mother, father)) >= _FEW_ROUTES
    mothers, fathers = (_units(parent, by_days) for parent in (mother, father))
    away_s = tables.flight_s[random.integers(len(mother)), mother["tower"]].clip(max=1e9)
    nearest = np.argsort(np.bincount(mothers, away_s) / np.bincount(mothers), kind="stable")
    chosen = nearest[: 1 + int(random.uniform(0.1, 0.5) * len(nearest))]

    in_father = np.empty(len(father), int)
    in_father[father["tower"]] = fathers
    shared = np.zeros((len(nearest), fathers[-1] + 1))
    np.add.at(shared, (mothers, in_father[mother["tower"]]), 1)
    rows, replaced = linear_sum_assignment(shared[chosen], maximize=True)

    # Each of the mother's units takes the place, and the shift, of the one that it replaces.
    places = np.full(len(nearest), -1)
    places[chosen[rows]] = replaced
    is_given = places[mothers] >= 0
    given, given_places = mother[is_given], places[mothers][is_given]
    given["route"] = father["route"][np.searchsorted(fathers, given_places)]
    is_left = ~np.isin(father["tower"], given["tower"]) & ~np.isin(fathers, replaced)
    child = np.concatenate([given, only(father, is_left)])
    return child[np.argsort(np.concatenate([given_places, fathers[is_left]]), kind="stable")]


def _units(visits: Records, by_days: bool) -> NDArray[np.int64]:
    """Number each visit's day or wave, from 0."""
    opens = np.diff(visits["route"], prepend=-1) > 0 if by_days else visits["opens"] == WAVE
    return np.cumsum(opens) - 1


def share_out(
    tables: Tables, visits: Records, count: int, random: np.random.Generator
) -> NDArray[np.int64]:
    """Give each route to one of so many threads, so that each gets a district of like size."""
    one, other = random.choice(len(visits), 2, replace=False)
    flight_s = tables.flight_s[[one, other]][:, visits["tower"]].clip(max=1e9)
    sizes = np.bincount(visits["route"], minlength=tables.shift_count)
    sides_s = np.bincount(visits["route"], flight_s[0] - flight_s[1], len(sizes)) / sizes.clip(1)
    order = np.argsort(sides_s, kind="stable")
    threads = np.empty(len(sizes), np.int64)
    threads[order] = (np.cumsum(sizes[order]) - sizes[order] / 2) * count // len(visits)
    threads[sizes == 0] = random.integers(count)
    return threads.clip(max=count - 1)


def joined(parents: list[Records], threads: NDArray[np.int64]) -> Records:
    """Take each day from the parent whose thread has worked on it."""
    days = [visits[threads[visits["route"]] == number] for number, visits in enumerate(parents)]
    return by_route(np.concatenate(days))
