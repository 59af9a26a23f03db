"""Try every order of every sortie, and every way to join sorties into waves and days.

Sets of towers are bit masks. Only the quickest way to serve a set between two spots is kept.
"""

from collections.abc import Iterator
from itertools import pairwise, permutations

import numpy as np

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.solvers.evaluator import Times, pad_times_s
from planner.solvers.problem import Problem, Routes, Solution, Wave

MAX_TOWERS = 8
MAX_SPOTS = 60


def solve_by_enumeration(problem: Problem, progress: Progress) -> Solution:
    rules, everything = problem.rules, 2**problem.tower_count - 1
    sorties, waves = {}, {}
    for towers in range(1, everything + 1):
        progress.step("Trying every plan", towers / everything)
        sorties[towers] = _Sortie(problem, towers)
        waves[towers] = _Wave(problem, sorties, towers)
    first, later = (_Day(problem, waves, route) for route in (0, 1))

    # For each set of towers, the cheapest days that serve it.
    best: dict[int, tuple[float, list[int]]] = {}
    for towers in range(everything + 1):
        options = [(first.length_s(towers) + (0 if rules.resumed else rules.day_price_s), [towers])]
        for last in _subsets(towers) if rules.shift_s < np.inf else ():
            cost_s, days = best[towers - last]
            options.append((cost_s + later.length_s(last) + rules.day_price_s, [*days, last]))
        best[towers] = min(options)

    cost_s, days = best[everything]
    if cost_s == np.inf:
        raise InputError("No plan does without carrying the UAV. Allow carrying.")
    routes: Routes = [(later if n else first).route(towers) for n, towers in enumerate(days)]
    return Solution(routes, optimal=True)


def _subsets(towers: int) -> Iterator[int]:
    subset = towers
    while subset:
        yield subset
        subset = (subset - 1) & towers


class _Sortie:
    """For one set of towers: the time and the best order, from each spot to each spot."""

    def __init__(self, problem: Problem, towers: int) -> None:
        rules, spots = problem.rules, problem.spot_count
        members = [tower for tower in range(problem.tower_count) if towers >> tower & 1]
        between_s = problem.flight_s[: problem.tower_count, : problem.tower_count].tolist()
        by_ends: dict[tuple[int, int], tuple[float, tuple[int, ...]]] = {}
        for order in permutations(members):
            option = sum(between_s[a][b] for a, b in pairwise(order)), order
            by_ends[order[0], order[-1]] = min(option, by_ends.get((order[0], order[-1]), option))
        outbound_s = problem.outbound_s.astype(float)
        inbound_s = problem.inbound_s.astype(float)
        flying_s = np.array(
            [
                outbound_s[o[0], :, None] + time_s + inbound_s[o[-1]]
                for time_s, o in by_ends.values()
            ]
        )
        self.orders = [order for _, order in by_ends.values()]
        self.best_order = flying_s.argmin(axis=0)
        own_s = rules.takeoff_landing_s + flying_s.min(axis=0) + problem.inspect_s[members].sum()
        in_range = problem.in_range[members]
        allowed = (in_range[:, :, None] | in_range[:, None, :]).all(axis=0)
        allowed &= np.eye(spots, dtype=bool) | (not rules.same_spot)
        self.own_s: Times = np.where(allowed & (own_s <= rules.endurance_s), own_s, np.inf)
        self.stacked_s = problem.stacking.extra_s[members].sum()
        self.most_uavs = min(rules.uavs, problem.stacking.most_uavs[members].min())


def _partitions(towers: int, most: int) -> Iterator[tuple[int, ...]]:
    """Every way to share a set out among so many aircraft at most, with the whole set first."""
    yield (towers,)
    for first in _subsets(towers) if most > 1 else ():
        if first != towers and first & towers & -towers:
            yield from ((first, *rest) for rest in _partitions(towers - first, most - 1))


class _Wave:
    """For one set of towers: the time and the best shares, from each spot to each spot."""

    def __init__(self, problem: Problem, sorties: dict[int, _Sortie], towers: int) -> None:
        rules, drive_s = problem.rules, problem.drive_s[:-2, :-2].astype(float)
        self._sorties, self._shares = sorties, list(_partitions(towers, sorties[towers].most_uavs))
        self.time_s: Times = np.full(drive_s.shape, np.inf)
        self._best = np.zeros(drive_s.shape, int)
        for number, shares in enumerate(self._shares):
            alone_s = np.array([sorties[share].own_s for share in shares])
            if not np.isfinite(alone_s).all(axis=0).any():
                continue
            starts_s, ends_s = np.zeros(1), np.maximum(alone_s, drive_s)
            if len(shares) > 1:
                stacked_s = np.reshape([sorties[share].stacked_s for share in shares], (-1, 1, 1))
                starts_s, _, ends_s = pad_times_s(alone_s, stacked_s, drive_s)
            time_s = rules.turnaround_s + ends_s.max(axis=0)
            is_better = (time_s < self.time_s) & (ends_s - starts_s <= rules.endurance_s).all(
                axis=0
            )
            self.time_s[is_better], self._best[is_better] = time_s[is_better], number

    def wave(self, launch: int, land: int) -> Wave:
        sorties = [self._sorties[share] for share in self._shares[self._best[launch, land]]]
        return Wave.of(launch, [s.orders[s.best_order[launch, land]] for s in sorties], land)


class _Day:
    """For each set of towers: the least time to have served it and be ready at each spot."""

    def __init__(self, problem: Problem, waves: dict[int, _Wave], route: int) -> None:
        spots, drive_s = problem.spot_count, problem.drive_s.astype(float)
        self.waves, self.limit_s = waves, problem.rules.limit_s(route)
        self.carry_s = np.where(
            np.eye(spots) + problem.rules.carry, drive_s[:spots, :spots], np.inf
        )
        self.home_s = drive_s[:spots, problem.depot]
        under_way = route == 0 and problem.rules.resumed
        self.empty_s = drive_s[problem.start, problem.depot] if under_way else np.inf
        self.ready_s: dict[int, Times] = {0: drive_s[problem.origin(route), :spots]}
        self.landed_s: dict[int, Times] = {}
        for towers in waves:
            endings_s = [self._ending_s(towers, last).min(axis=0) for last in _subsets(towers)]
            self.landed_s[towers] = np.min(endings_s, axis=0)
            self.ready_s[towers] = (self.landed_s[towers][:, None] + self.carry_s).min(axis=0)

    def _ending_s(self, towers: int, last: int) -> Times:
        return self.ready_s[towers - last][:, None] + self.waves[last].time_s

    def length_s(self, towers: int) -> float:
        length_s = (self.landed_s[towers] + self.home_s).min() if towers else self.empty_s
        return length_s if length_s <= self.limit_s else np.inf

    def route(self, towers: int) -> list[Wave]:
        waves, onward_s = [], self.home_s
        while towers:
            land = int((self.landed_s[towers] + onward_s).argmin())
            options = {last: self._ending_s(towers, last)[:, land] for last in _subsets(towers)}
            last = min(options, key=lambda subset: options[subset].min())
            launch = int(options[last].argmin())
            waves.append(self.waves[last].wave(launch, land))
            towers, onward_s = towers - last, self.carry_s[:, launch]
        return waves[::-1]
