"""The main loop for several aircraft: anneal on each thread, and go on from the best of them."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import repeat
from typing import NamedTuple

import numpy as np

from planner.solvers.budget import Budget, Scoreboard
from planner.solvers.hybrid.parking import Records
from planner.solvers.hybrid.tables import FORBIDDEN_S, Tables
from planner.solvers.hybrid.waves.annealing import DAY, NOTHING, SORTIE, VISIT, WAVE, anneal, load
from planner.solvers.hybrid.waves.fleet import new_fleet
from planner.solvers.problem import Problem, Routes, Wave
from planner.solvers.randomness import new_random

_ROUNDS = 6
_SLICE_MOVES = 300
# Heats are multiples of the mission time for each tower.
_FULL_HEAT, _FINAL_HEAT = 0.25, 0.005
_HEAT_PER_MOVE = 1.5e-4
_TYPICAL_MOVES_PER_S = 25_000


class Found(NamedTuple):
    cost_s: float
    visits: Records


class Walker:
    """One thread's annealing."""

    def __init__(
        self, problem: Problem, tables: Tables, board: Scoreboard, seed: int, thread: int
    ) -> None:
        self._tables, self._board, self._fleet = tables, board, new_fleet(problem)
        self._random, self._moves = new_random(seed, thread), 0

    def mended(self, visits: Records) -> Found:
        whole = np.zeros(self._tables.tower_count, VISIT)
        return Found(load(self._tables, self._fleet, self._random, visits, whole), whole)

    def walk(self, start: Found, heat: float, began: float, until: float) -> Found:
        """The heat falls from the share of the budget where the first walk began, to its end."""
        tables, budget = self._tables, self._board.budget
        cost_s, best = self.mended(start.visits)
        scale_s = (cost_s % FORBIDDEN_S if not tables.may_carry else cost_s) / tables.tower_count
        while (used := budget.share_used(self._moves)) < until:
            cooling = (_FINAL_HEAT / heat) ** ((used - began) / (1 - began))
            moves = min(
                _SLICE_MOVES, 20 * tables.tower_count, (budget.iterations or 2**62) - self._moves
            )
            cost_s = anneal(
                tables, self._fleet, self._random, best, cost_s, moves, scale_s * heat * cooling
            )
            self._moves += moves
            if tables.may_carry or cost_s < FORBIDDEN_S:
                days = np.count_nonzero(best["opens"] == DAY) + (not tables.resumed)
                routes = partial(to_routes, best.copy())
                self._board.post(cost_s, cost_s - tables.day_price_s * days, used, routes)
        return Found(cost_s, best)


def first_heat(budget: Budget, towers: int, has_waves: bool) -> float:
    """A plan that has its waves is melted only as far as the budget can set it again."""
    moves = budget.iterations or (budget.seconds or 0) * _TYPICAL_MOVES_PER_S
    affordable = min(max(_HEAT_PER_MOVE * moves / towers, _FINAL_HEAT), _FULL_HEAT)
    return affordable if has_waves else _FULL_HEAT


def improve(walkers: list[Walker], best: Found, heat: float, began: float) -> Found:
    with ThreadPoolExecutor(len(walkers)) as pool:
        for until in np.linspace(began, 1, _ROUNDS + 1)[1:].tolist():
            ends = pool.map(
                Walker.walk, walkers, repeat(best), repeat(heat), repeat(began), repeat(until)
            )
            best = min(best, *ends, key=lambda found: found.cost_s)
    return best


def from_routes(problem: Problem, tables: Tables, routes: Routes) -> Records:
    rows = []
    for day, route in enumerate(routes):
        for number, wave in enumerate(route):
            launch, land = (
                spot if spot >= 0 else tables.near_spots[wave.towers[0], 0]
                for spot in (wave.launch, wave.land)
            )
            for uav, towers in enumerate(wave.stretches):
                opens = (
                    SORTIE
                    if uav % problem.rules.uavs
                    else DAY
                    if day and not (number or uav)
                    else WAVE
                )
                rows += [(t, launch, land, NOTHING if n else opens) for n, t in enumerate(towers)]
    return np.array(rows, VISIT)


def to_routes(visits: Records) -> Routes:
    routes: Routes = [[]]
    for wave in np.split(visits, np.flatnonzero(visits["opens"] >= WAVE)[1:]):
        routes += [[]] if wave["opens"][0] == DAY else []
        cuts = tuple(np.flatnonzero(wave["opens"] == SORTIE).tolist())
        launch, land = int(wave["launch"][0]), int(wave["land"][0])
        routes[-1].append(Wave(launch, tuple(wave["tower"].tolist()), land, cuts))
    return routes
