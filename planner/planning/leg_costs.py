"""Keep a problem's flight matrix true wherever a plan leans on it."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from planner.common.progress import Progress
from planner.flight.legs import Legs, Pairs, Path
from planner.solvers.problem import Problem, Routes, Wave
from planner.solvers.reach import lone_sortie


class LegCosts:
    """Knows which entries of the matrix are exact. The others are estimates."""

    def __init__(self, legs: Legs, progress: Progress) -> None:
        self.legs, self._places = legs, np.arange(len(legs.places_m))
        near = legs.near_pairs(progress)
        self.flight_s = legs.estimates_s()
        self._exact = np.eye(len(self.flight_s), dtype=bool)
        self._price(near, progress)

    def _price(self, pairs: Pairs, progress: Progress) -> bool:
        """Return whether any of these legs was only estimated."""
        new = pairs[~self._exact[tuple(pairs.T)]]
        one, other = new.T
        there_s, back_s = self.legs.times_s(self._places[new], progress).T
        self.flight_s[one, other], self.flight_s[other, one] = there_s, back_s
        self._exact[one, other] = self._exact[other, one] = True
        return bool(len(new))

    def in_sight(self, tower_count: int) -> NDArray[np.bool_]:
        """Towers by spots, where the pilot must see the flight: no estimate can tell that."""
        to_spots = np.s_[:tower_count, tower_count:]
        return self._exact[to_spots] & np.isfinite(self.flight_s[to_spots])

    def work_out_reach(self, problem: Problem, progress: Progress) -> None:
        """No tower may be kept or skipped on an estimate. Where one would be, try all its spots."""
        towers, pairs = problem.tower_count, [np.empty((0, 2), np.int64)]
        for tower in range(towers):
            alone = lone_sortie(problem, tower)
            exact = self._exact[tower][towers:]
            if not (isinstance(alone, Wave) and exact[alone.launch] and exact[alone.land]):
                spots = np.flatnonzero(self.legs.within_s(tower, problem.rules.endurance_s))
                pairs.append(np.column_stack([np.full(len(spots), tower), towers + spots]))
        self._price(np.vstack(pairs), progress)

    def keep_towers(self, problem: Problem, towers: Sequence[int]) -> Problem:
        kept = problem.with_towers(towers)
        if kept is not problem:
            places = np.array([*towers, *range(problem.tower_count, len(self._places))], int)
            self._places, self._exact = self._places[places], self._exact[np.ix_(places, places)]
            self.flight_s = kept.flight_s
        return kept

    def price_routes(self, routes: Routes, tower_count: int) -> None:
        legs = [
            sorted(leg)
            for route in routes
            for wave in route
            for towers in wave.stretches
            for leg in pairwise([tower_count + wave.launch, *towers, tower_count + wave.land])
        ]
        self._price(np.array(legs, np.int64).reshape(-1, 2), Progress())  # Stop keeps its plan

    def paths(self, sortie: Wave, tower_count: int) -> list[Path]:
        places = self._places[
            [tower_count + sortie.launch, *sortie.towers, tower_count + sortie.land]
        ]
        return [self.legs.path(*leg) for leg in pairwise(places.tolist())]

    def forbid_estimates(self) -> None:
        self.flight_s[~self._exact] = np.inf

    def is_exact(self, tower_count: int) -> bool:
        return bool(self._exact[:tower_count].all())
