"""A problem laid out for the kernels, with the look-ups that make moves cheap to price."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from planner.common.compiled import kernel
from planner.solvers.problem import Problem
from planner.solvers.reach import lone_sorties

# Forbidden carrying is dear rather than impossible, so that the search can work its way out.
FORBIDDEN_S = 1e6
NEAR_TOWERS = 40
NEAR_SPOTS = 24
LINK_SPOTS = 6


class Tables(NamedTuple):
    tower_count: int
    depot: int
    start: int
    inspect_s: NDArray[np.float64]
    flight_s: NDArray[np.float32]
    drive_s: NDArray[np.float32]
    carry_s: NDArray[np.float32]
    """Drives between sorties: `drive_s`, plus FORBIDDEN_S where carrying is not allowed."""
    link_s: NDArray[np.float32]
    """Least time from one tower to another by way of the van. The depot and start come last."""
    nearest_out_s: NDArray[np.float32]
    nearest_in_s: NDArray[np.float32]
    in_range: NDArray[np.bool_]
    near_towers: NDArray[np.int32]
    near_spots: NDArray[np.int32]
    endurance_s: float
    takeoff_landing_s: float
    turnaround_s: float
    shift_s: float
    first_shift_s: float
    day_price_s: float
    resumed: bool
    same_spot: bool
    may_carry: bool
    range_binds: bool


_built: WeakKeyDictionary[Problem, Tables] = WeakKeyDictionary()


def build_tables(problem: Problem) -> Tables:
    """Once for each problem. Legs that are priced later show through: the matrix is shared."""
    if problem not in _built:
        _built[problem] = _new_tables(problem)
    return _built[problem]


def _new_tables(problem: Problem) -> Tables:
    rules, towers, spots = problem.rules, problem.tower_count, problem.spot_count
    carry_s = problem.drive_s
    if not rules.carry:
        carry_s = carry_s.copy()
        carry_s[:spots, :spots] += np.float32(FORBIDDEN_S) * ~np.eye(spots, dtype=bool)
    tables = Tables(
        tower_count=towers,
        depot=problem.depot,
        start=problem.origin(0),
        inspect_s=np.ascontiguousarray(problem.inspect_s),
        flight_s=np.ascontiguousarray(problem.flight_s),
        drive_s=np.ascontiguousarray(problem.drive_s),
        carry_s=np.ascontiguousarray(carry_s),
        link_s=np.empty((towers + 2, towers + 1), np.float32),
        nearest_out_s=problem.outbound_s.min(axis=1),
        nearest_in_s=problem.inbound_s.min(axis=1),
        in_range=np.ascontiguousarray(problem.in_range),
        near_towers=_near_towers(problem),
        near_spots=_near_spots(problem),
        endurance_s=float(rules.endurance_s),
        takeoff_landing_s=float(rules.takeoff_landing_s),
        turnaround_s=float(rules.turnaround_s),
        shift_s=float(rules.shift_s),
        first_shift_s=float(rules.limit_s(0)),
        day_price_s=float(rules.day_price_s),
        resumed=rules.resumed,
        same_spot=rules.same_spot,
        may_carry=rules.carry,
        range_binds=not problem.in_range.all(),
    )
    near = tables.near_spots[:, :LINK_SPOTS]
    outbound_s = np.take_along_axis(problem.outbound_s, near, axis=1)
    _fill_links(tables, outbound_s, np.empty(spots + 2, np.float32))
    return tables


def _smallest(times_s: NDArray[np.float32], count: int) -> NDArray[np.int32]:
    """The columns of each row's smallest values, in rising order."""
    columns = np.empty((len(times_s), min(count, times_s.shape[1])), np.int32)
    for row, values in zip(columns, times_s, strict=True):
        chosen = np.argpartition(values, len(row) - 1)[: len(row)]
        row[:] = chosen[np.argsort(values[chosen], kind="stable")]
    return columns


def _near_towers(problem: Problem) -> NDArray[np.int32]:
    """Each tower's neighbours. The tower itself, at no distance, is among them."""
    between_s = problem.flight_s[: problem.tower_count, : problem.tower_count]
    return _smallest(between_s, NEAR_TOWERS)


def _near_spots(problem: Problem) -> NDArray[np.int32]:
    """Each tower's spots. Those of a valid lone sortie lead, so that any order has a plan."""
    round_trip_s = problem.outbound_s + problem.inbound_s
    for launch, (tower,), land, _ in lone_sorties(problem):
        round_trip_s[tower, [launch, land]] = -1
    return _smallest(round_trip_s, NEAR_SPOTS)


@kernel
def _fill_links(
    tables: Tables, outbound_s: NDArray[np.float32], ready_s: NDArray[np.float32]
) -> None:
    towers, width = outbound_s.shape
    for origin in range(towers + 2):
        # First the least time from the origin until the van is ready at each stop.
        if origin >= towers:
            for stop in range(len(ready_s)):
                ready_s[stop] = tables.carry_s[
                    tables.start if origin > towers else tables.depot, stop
                ]
        else:
            for stop in range(len(ready_s)):
                ready_s[stop] = np.inf
            for rank in range(width):
                land = tables.near_spots[origin, rank]
                inbound_s = tables.flight_s[origin, towers + land]
                for stop in range(len(ready_s)):
                    ready_s[stop] = min(ready_s[stop], inbound_s + tables.carry_s[land, stop])
        tables.link_s[origin, towers] = ready_s[tables.depot]
        for tower in range(towers):
            least_s = np.inf
            for rank in range(width):
                least_s = min(
                    least_s, ready_s[tables.near_spots[tower, rank]] + outbound_s[tower, rank]
                )
            if least_s >= FORBIDDEN_S > ready_s[tables.depot] and origin < towers:
                # No near spot is common to both: meet at the origin's nearest.
                meeting = towers + tables.near_spots[origin, 0]
                least_s = min(
                    least_s, tables.flight_s[origin, meeting] + tables.flight_s[meeting, tower]
                )
            tables.link_s[origin, tower] = least_s
