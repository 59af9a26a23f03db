"""One thread's work in a generation: make a child, and anneal it."""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from planner.solvers.budget import Scoreboard
from planner.solvers.hybrid import orders
from planner.solvers.hybrid.annealing import anneal
from planner.solvers.hybrid.parking import Records, new_parking, park_days
from planner.solvers.hybrid.regrouping.annealing import regroup
from planner.solvers.hybrid.regrouping.roster import new_roster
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
        self.moves, self._overrun_weight = 0, 0.0
        self._slice_moves = min(20 * tables.tower_count + 100, _SLICE_MOVES)

    def repaired(self, routes: Routes) -> Individual:
        visits = orders.from_routes(self.tables, routes)
        return self._park(orders.completed(self.tables, visits, self.random))

    def breed(self, parents: list[Individual], until: float) -> Individual:
        """Make a child, and improve it until this share of the budget is used."""
        tables, tuning, budget = self.tables, self.tuning, self.board.budget
        heat = tuning.child_heat if parents else tuning.founder_heat
        if len(parents) == 1:
            child = parents[0]
        elif parents:
            chosen = self.random.choice(len(parents), 2, replace=False)
            mother, father = (parents[index].visits for index in chosen)
            if tuning.regroup_share:
                child = self._park(orders.sortie_crossover(tables, mother, father, self.random))
            else:
                child = self._park(orders.order_crossover(mother, father, self.random))
        else:
            child = self._park(orders.greedy_order(tables, self.random))
        used = budget.share_used(self.moves)
        self._post(child, used)
        child = self._reroute(child, until - tuning.regroup_share * (until - used), heat)
        if tuning.regroup_share and child.cost_s < math.inf:
            child = self._regroup(child, until, heat * tuning.regroup_heat)
        return child

    def _park(self, visits: Records) -> Individual:
        visits = visits.copy()
        return Individual(
            park_days(self.tables, self.parking, visits, self.tuning.polish_width), visits
        )

    def _slices(self, until: float, heat: float) -> Iterator[tuple[int, float, float]]:
        """The moves and heat of each slice of an annealing, and the share of the budget used."""
        budget = self.board.budget
        began = budget.share_used(self.moves)
        while (used := budget.share_used(self.moves)) < until:
            cooling = (self.tuning.final_heat / heat) ** ((used - began) / (until - began))
            moves = min(self._slice_moves, (budget.iterations or 2**62) - self.moves)
            self.moves += moves
            yield moves, heat * cooling, used

    def _reroute(self, start: Individual, until: float, first_heat: float) -> Individual:
        """Anneal the order, and park each change anew."""
        tables, tuning = self.tables, self.tuning
        best, current = Individual(start.cost_s, start.visits.copy()), start.visits.copy()
        days = 1 if tables.shift_s == math.inf else start.days + 1
        tour, scale_s = new_tour(tables, days), self._overhead_per_tower_s(start)
        overtime_weight, slices = 1.0, 0
        for slices, (moves, heat, used) in enumerate(self._slices(until, first_heat), 1):
            best_s, cost_s, overtime_s = anneal(
                tables, tuning, tour, self.parking, self.kernel_random, current, best.visits,
                best.cost_s, moves, scale_s * heat, scale_s, overtime_weight,
            )  # fmt: skip
            best = best._replace(cost_s=best_s)
            # The walk should hug the shift limit: now inside it, now just outside.
            overtime_weight *= tuning.weight_step if overtime_s else 1 / tuning.weight_step
            overtime_weight = min(max(overtime_weight, 0.05), 1000.0)
            if slices % (1 + tables.tower_count // 8) == 0:
                parked = self._park(current)
                if parked.cost_s < cost_s + overtime_weight * overtime_s and parked.days <= days:
                    current = parked.visits.copy()
                best = parked if parked.cost_s < best.cost_s else best
            self._post(best, used)
        return self._polished(best) if slices else best

    def _regroup(self, start: Individual, until: float, first_heat: float) -> Individual:
        """Anneal which towers share a round trip."""
        tables, tuning, inspect_s = self.tables, self.tuning, float(self.tables.inspect_s.mean())
        best = Individual(start.cost_s, start.visits.copy())
        roster = new_roster(tables, start.visits, start.cost_s, tuning.overrun_toll * inspect_s)
        scale_s = self._overhead_per_tower_s(start)
        weight = self._overrun_weight or scale_s / max(inspect_s, scale_s)
        for moves, heat, used in self._slices(until, first_heat):
            best_s, valid_share = regroup(
                tables, tuning, roster, self.kernel_random, best.visits, best.cost_s, moves,
                scale_s * heat, weight,
            )  # fmt: skip
            best = best._replace(cost_s=best_s)
            weight *= tuning.overrun_step ** (1 if valid_share < tuning.valid_share else -1)
            self._overrun_weight = weight = min(max(weight, 1e-9), 1000.0)
            self._post(best, used)
        return self._polished(best)

    def _polished(self, best: Individual) -> Individual:
        if not self.board.budget.progress.stopped:
            best = min(best, self._park(best.visits), key=lambda individual: individual.cost_s)
            self._post(best, self.board.budget.share_used(self.moves))
        return best

    def mission_s(self, individual: Individual) -> float:
        worked = np.unique(individual.visits["day"])  # a day in between may have been emptied
        priced_days = int(np.count_nonzero(worked)) if self.tables.resumed else len(worked)
        return individual.cost_s - self.tables.day_price_s * priced_days

    def _overhead_per_tower_s(self, individual: Individual) -> float:
        """The scale of temperatures, so that one tuning suits all sizes and speeds."""
        overhead_s = self.mission_s(individual) - self.board.inspection_s
        if not self.tables.may_carry:
            overhead_s %= FORBIDDEN_S
        return max(overhead_s / self.tables.tower_count, 1e-3)

    def _post(self, best: Individual, share: float) -> None:
        if self.tables.may_carry or best.cost_s < FORBIDDEN_S:
            routes = partial(orders.to_routes, self.tables, best.visits.copy())
            self.board.post(best.cost_s, self.mission_s(best), share, routes)
