"""What every solver is given, and what it returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from planner.model.settings import MAX_UAVS

PAD_SPACING_S = 30.0
"""Between any two take-offs or landings of different aircraft."""


@dataclass(frozen=True, kw_only=True)
class Rules:
    endurance_s: float
    takeoff_landing_s: float = 0.0
    turnaround_s: float = 0.0
    shift_s: float = math.inf
    same_spot: bool = False
    carry: bool = True
    day_price_s: float = 0.0
    """What the search charges for each route. It is no part of the mission time."""
    shift_left_s: float | None = None
    """Set when the first route is already under way: it begins at `Problem.start`."""
    uavs: int = 1

    def __post_init__(self) -> None:
        if self.uavs > 1:  # one wave's last landing and the next one's first take-off share the pad
            object.__setattr__(self, "turnaround_s", max(self.turnaround_s, PAD_SPACING_S))

    @property
    def resumed(self) -> bool:
        return self.shift_left_s is not None

    def limit_s(self, route: int) -> float:
        return self.shift_left_s if route == 0 and self.shift_left_s is not None else self.shift_s


class Stacking(NamedTuple):
    """For each tower, what it takes to keep aircraft apart there."""

    extra_s: NDArray[np.float64]
    """Added to its sortie, unless that flies alone."""
    most_uavs: NDArray[np.int64]
    """In a wave that visits it."""


_NOT_GIVEN = Stacking(np.zeros(0), np.zeros(0, np.int64))


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    inspect_s: NDArray[np.float64]
    flight_s: NDArray[np.float32]
    """Square, over the towers and then the spots."""
    drive_s: NDArray[np.float32]
    """Square, over the spots, the depot, and the start of the first route."""
    in_range: NDArray[np.bool_]
    """Towers by spots: whether the tower lies within max range of the spot."""
    rules: Rules
    stacking: Stacking = _NOT_GIVEN
    """By default, aircraft never get in each other's way."""

    def __post_init__(self) -> None:
        if not len(self.stacking.extra_s):
            free = Stacking(np.zeros(self.tower_count), np.full(self.tower_count, MAX_UAVS))
            object.__setattr__(self, "stacking", free)

    @property
    def tower_count(self) -> int:
        return len(self.inspect_s)

    @property
    def spot_count(self) -> int:
        return len(self.drive_s) - 2

    @property
    def depot(self) -> int:
        return self.spot_count

    @property
    def start(self) -> int:
        return self.spot_count + 1

    @property
    def outbound_s(self) -> NDArray[np.float32]:
        """Towers by spots: the flight from the spot to the tower."""
        return self.flight_s[self.tower_count :, : self.tower_count].T

    @property
    def inbound_s(self) -> NDArray[np.float32]:
        """Towers by spots: the flight from the tower to the spot."""
        return self.flight_s[: self.tower_count, self.tower_count :]

    def origin(self, route: int) -> int:
        return self.start if route == 0 and self.rules.resumed else self.depot

    def with_towers(self, towers: Sequence[int]) -> Self:
        """Keep only these towers, numbered in the order given."""
        if list(towers) == list(range(self.tower_count)):
            return self
        kept = np.array(towers, dtype=int)
        places = np.concatenate([kept, self.tower_count + np.arange(self.spot_count)])
        return replace(
            self,
            inspect_s=self.inspect_s[kept],
            flight_s=self.flight_s[np.ix_(places, places)],
            in_range=self.in_range[kept],
            stacking=Stacking(self.stacking.extra_s[kept], self.stacking.most_uavs[kept]),
        )


class Wave(NamedTuple):
    """A wave as solvers see it: indices of spots and towers. With one aircraft, it is a sortie."""

    launch: int
    towers: tuple[int, ...]
    land: int
    cuts: tuple[int, ...] = ()
    """Where in `towers` each further aircraft's stretch begins."""

    @classmethod
    def of(cls, launch: int, stretches: Sequence[Sequence[int]], land: int) -> Self:
        cuts = tuple(accumulate(map(len, stretches[:-1])))
        return cls(launch, tuple(tower for towers in stretches for tower in towers), land, cuts)

    @property
    def stretches(self) -> list[tuple[int, ...]]:
        return [self.towers[a:b] for a, b in pairwise([0, *self.cuts, len(self.towers)])]


Routes = list[list[Wave]]
"""Only a first route that is already under way may be empty: the van then just drives home."""


@dataclass(frozen=True)
class Solution:
    routes: Routes
    history: Sequence[tuple[float, float]] = ()
    """Seconds into the search, and the best overhead in seconds by then."""
    bound_s: float | None = None
    """A proven lower bound on the overhead, from the exact solvers."""
    optimal: bool = False


def towers_in(routes: Routes) -> list[int]:
    return [tower for route in routes for wave in route for tower in wave.towers]


def renumbered(routes: Routes, towers: Sequence[int] | Mapping[int, int]) -> Routes:
    """Give each tower `t` the number `towers[t]`, as when undoing `Problem.with_towers`."""
    return [
        [wave._replace(towers=tuple(towers[t] for t in wave.towers)) for wave in route]
        for route in routes
    ]


def restricted(routes: Routes, towers: Sequence[int]) -> Routes:
    """What is left of the routes after `Problem.with_towers`."""
    numbers = {tower: number for number, tower in enumerate(towers)}
    left: Routes = []
    for route in routes:
        left.append([])
        for wave in route:
            stretches = [[numbers[t] for t in each if t in numbers] for each in wave.stretches]
            if any(stretches):
                left[-1].append(Wave.of(wave.launch, [*filter(None, stretches)], wave.land))
    return list(filter(None, left))
