"""One thread's work in a generation: make a child, and anneal it."""

import math
from typing import NamedTuple

import numpy as np

from planner.solvers.budget import Scoreboard
from planner.solvers.hybrid import orders
from planner.solvers.hybrid.annealing import anneal
from planner.solvers.hybrid.parking import Records, new_parking, park_days
from planner.solvers.hybrid.tables import FORBIDDEN_S, Tables
from planner.solvers.hybrid.tour import new_tour
from planner.solvers.hybrid.tuning import Tuning
from planner.solvers.problem import Routes
from planner.solvers.randomness import new_random

_SLICE_MOVES = 1000


class Individual(NamedTuple):
    cost_s: float
    """Mission time, plus the days' prices."""
    visits: Records

    @property
    def days(self) -> int:
        return int(self.visits["day"][-1]) + 1


class Breeder:
    def __init__(
        self, tables: Tables, tuning: Tuning, board: Scoreboard, seed: int, thread: int
    ) -> None:
        self.tables, self.tuning, self.board = tables, tuning, board
        self.random = np.random.default_rng([seed, thread])
        self.kernel_random = new_random(seed, thread)
        self.parking = new_parking(tables)
        self.moves = 0
        self._slice_moves = min(20 * tables.tower_count + 100, _SLICE_MOVES)

    def repaired(self, routes: Routes) -> Individual:
        visits = orders.from_routes(self.tables, routes)
        return self._park(orders.completed(self.tables, visits, self.random))

    def breed(self, parents: list[Individual], until: float) -> Individual:
        """Make a child, and improve it until this share of the budget is used."""
        if len(parents) == 1:
            return self._improve(parents[0], until, self.tuning.child_heat)
        if parents:
            mother, father = self.random.choice(len(parents), 2, replace=False)
            order = orders.order_crossover(
                parents[mother].visits, parents[father].visits, self.random
            )
            return self._improve(self._park(order), until, self.tuning.child_heat)
        order = orders.greedy_order(self.tables, self.random)
        return self._improve(self._park(order), until, self.tuning.founder_heat)

    def _park(self, visits: Records) -> Individual:
        visits = visits.copy()
        return Individual(
            park_days(self.tables, self.parking, visits, self.tuning.polish_width), visits
        )

    def _improve(self, start: Individual, until: float, heat: float) -> Individual:
        tables, tuning, budget = self.tables, self.tuning, self.board.budget
        best = Individual(start.cost_s, start.visits.copy())
        current = start.visits.copy()
        began = budget.share_used(self.moves)
        self._post(best, began)
        days = 1 if tables.shift_s == math.inf else start.days + 1
        tour = new_tour(tables, days)
        scale_s = self._overhead_per_tower_s(start)
        overtime_weight, slices = 1.0, 0
        while (used := budget.share_used(self.moves)) < until:
            cooling = (tuning.final_heat / heat) ** ((used - began) / (until - began))
            moves = min(self._slice_moves, (budget.iterations or 2**62) - self.moves)
            best_s, cost_s, overtime_s = anneal(
                tables, tuning, tour, self.parking, self.kernel_random, current, best.visits,
                best.cost_s, moves, scale_s * heat * cooling, scale_s, overtime_weight,
            )  # fmt: skip
            best = best._replace(cost_s=best_s)
            self.moves = self.moves + moves
            slices = slices + 1
            # The walk should hug the shift limit: now inside it, now just outside.
            overtime_weight *= tuning.weight_step if overtime_s else 1 / tuning.weight_step
            overtime_weight = min(max(overtime_weight, 0.05), 1000.0)
            if slices % (1 + tables.tower_count // 8) == 0:
                parked = self._park(current)
                if parked.cost_s < cost_s + overtime_weight * overtime_s and parked.days <= days:
                    current = parked.visits.copy()
                best = parked if parked.cost_s < best.cost_s else best
            self._post(best, used)
        if slices and not budget.progress.stopped:
            best = min(best, self._park(best.visits), key=lambda individual: individual.cost_s)
            self._post(best, used)
        return best

    def _mission_s(self, individual: Individual) -> float:
        worked = np.unique(individual.visits["day"])  # a day in between may have been emptied
        priced_days = int(np.count_nonzero(worked)) if self.tables.resumed else len(worked)
        return individual.cost_s - self.tables.day_price_s * priced_days

    def _overhead_per_tower_s(self, individual: Individual) -> float:
        """The scale of temperatures, so that one tuning suits all sizes and speeds."""
        overhead_s = self._mission_s(individual) - self.board.inspection_s
        if not self.tables.may_carry:
            overhead_s %= FORBIDDEN_S
        return max(overhead_s / self.tables.tower_count, 1e-3)

    def _post(self, best: Individual, share: float) -> None:
        if self.tables.may_carry or best.cost_s < FORBIDDEN_S:
            self.board.post(best.cost_s, self._mission_s(best), share)
