"""A plan as a row of waves that moves change in place, and that is undone cheaply.

Each wave has a launch spot, a landing spot, and a stretch of towers for each aircraft.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.common.compiled import inlined, subroutine, widened
from planner.model.settings import MAX_UAVS
from planner.solvers.hybrid.parking import Records
from planner.solvers.hybrid.tables import Tables
from planner.solvers.problem import Problem
from planner.solvers.reach import lone_sorties

NOWHERE = -1
_WAVE = np.dtype(
    [
        ("launch", "i4"),
        ("land", "i4"),
        ("uavs", "i4"),
        ("most_uavs", "i4"),
        ("place", "i4"),  # in the row
        ("is_touched", "?"),
        ("time_s", "f8"),  # from the van's arrival to the last landing
        ("sizes", "i4", (MAX_UAVS,)),
        ("work_s", "f8", (MAX_UAVS,)),  # all of a sortie but its first and last leg
        ("stacked_s", "f8", (MAX_UAVS,)),
    ],
    align=True,
)
_STEP = np.dtype([("wave", "i4"), ("opens_day", "?")], align=True)
_DAY = np.dtype([("cost_s", "f8"), ("began", "i4")], align=True)
# `ranked_s` is the whole time of the sortie that takes off in this place.
_SORTIE = np.dtype([("own_s", "f8"), ("stacked_s", "f8"), ("ranked_s", "f8")])
_COUNTS = np.dtype([(name, "i8") for name in ("waves", "free", "touched", "old_waves", "old_free")])


class Fleet(NamedTuple):
    stacked_s: NDArray[np.float64]
    most_uavs: NDArray[np.int64]
    lone_spots: NDArray[np.int64]
    """For each tower, the launch and landing of a sortie for it alone that is known to be valid."""

    waves: Records
    towers: NDArray[np.int32]
    """By wave, aircraft and visit."""
    row: Records
    """The waves in the order flown, and where the days began when the plan was last priced."""
    wave_of: NDArray[np.int32]
    counts: Records
    free: NDArray[np.int32]
    """The unused waves, as a stack."""

    touched: NDArray[np.int32]
    old_waves: Records
    old_towers: NDArray[np.int32]
    old_row: Records

    days: Records
    sorties: Records
    held: NDArray[np.int32]


def new_fleet(problem: Problem) -> Fleet:
    towers, rules, size = problem.tower_count, problem.rules, 2 * problem.tower_count + 2
    longest = np.searchsorted(np.sort(problem.inspect_s).cumsum(), rules.endurance_s, "right")
    shape = size, rules.uavs, min(int(longest) + 1, max(2_000_000 // size, 50))
    return Fleet(
        stacked_s=problem.stacking.extra_s,
        most_uavs=np.minimum(problem.stacking.most_uavs, rules.uavs),
        lone_spots=np.array([(f.launch, f.land) for f in lone_sorties(problem)], np.int64),
        waves=np.zeros(size, _WAVE),
        towers=np.zeros(shape, np.int32),
        row=np.zeros(size, _STEP),
        wave_of=np.full(towers, NOWHERE, np.int32),
        counts=np.zeros(1, _COUNTS),
        free=np.zeros(size, np.int32),
        touched=np.zeros(size, np.int32),
        old_waves=np.zeros(size, _WAVE),
        old_towers=np.zeros(shape, np.int32),
        old_row=np.zeros(size, _STEP),
        days=np.zeros(size + 1, _DAY),
        sorties=np.zeros(MAX_UAVS, _SORTIE),
        held=np.zeros(towers, np.int32),
    )


@subroutine
def touch(fleet: Fleet, wave: int) -> None:
    if not fleet.waves[wave].is_touched:
        fleet.old_waves[wave] = fleet.waves[wave]
        for uav in range(fleet.waves[wave].uavs):
            for visit in range(fleet.waves[wave].sizes[uav]):
                fleet.old_towers[wave, uav, visit] = fleet.towers[wave, uav, visit]
        fleet.waves[wave].is_touched, counts = True, fleet.counts[0]
        fleet.touched[counts.touched] = wave
        counts.touched += 1


@subroutine
def keep(fleet: Fleet) -> None:
    counts = fleet.counts[0]
    for wave in fleet.touched[: counts.touched]:
        fleet.waves[wave].is_touched = False
        if fleet.waves[wave].uavs == 0:
            fleet.free[counts.free] = wave
            counts.free += 1
    for place in range(counts.waves):
        fleet.old_row[place] = fleet.row[place]
    counts.touched, counts.old_waves, counts.old_free = 0, counts.waves, counts.free


@subroutine
def undo(fleet: Fleet) -> None:
    counts = fleet.counts[0]
    for wave in fleet.touched[: counts.touched]:
        fleet.waves[wave] = fleet.old_waves[wave]
        for uav in range(fleet.waves[wave].uavs):
            for visit in range(fleet.waves[wave].sizes[uav]):
                tower = fleet.towers[wave, uav, visit] = fleet.old_towers[wave, uav, visit]
                fleet.wave_of[tower] = wave
    counts.touched, counts.waves, counts.free = 0, counts.old_waves, counts.old_free
    for place in range(counts.waves):
        fleet.row[place] = fleet.old_row[place]
        fleet.waves[fleet.row[place].wave].place = place


@subroutine
def open_wave(fleet: Fleet, place: int, launch: int, land: int, joins_next: bool) -> int:
    """Put an empty wave into the row, in the day of the wave after it or of the one before."""
    counts, row = fleet.counts[0], fleet.row
    counts.free -= 1
    wave = widened(fleet.free[counts.free])
    touch(fleet, wave)
    for later in range(counts.waves, place, -1):
        row[later] = row[later - 1]
        fleet.waves[row[later].wave].place = later
    counts.waves += 1
    row[place].wave, row[place].opens_day = wave, False
    if joins_next and place + 1 < counts.waves:
        row[place].opens_day, row[place + 1].opens_day = row[place + 1].opens_day, False
    record = fleet.waves[wave]
    record.launch, record.land, record.uavs, record.place = launch, land, 0, place
    return wave


@subroutine
def close_wave(fleet: Fleet, wave: int) -> None:
    counts, row, place = fleet.counts[0], fleet.row, fleet.waves[wave].place
    counts.waves -= 1
    row[place + 1].opens_day |= row[place].opens_day
    for later in range(place, counts.waves):
        row[later] = row[later + 1]
        fleet.waves[row[later].wave].place = later


@inlined
def origin_of(tables: Tables, fleet: Fleet, place: int) -> int:
    """Where the van comes from to this place in the row."""
    if place == 0:
        return widened(tables.depot if fleet.row[0].opens_day else tables.start)
    return widened(
        tables.depot if fleet.row[place].opens_day else fleet.waves[fleet.row[place - 1].wave].land
    )


@inlined
def goal_of(tables: Tables, fleet: Fleet, place: int) -> int:
    """Where it goes on to."""
    if place + 1 >= fleet.counts[0].waves or fleet.row[place + 1].opens_day:
        return widened(tables.depot)
    return widened(fleet.waves[fleet.row[place + 1].wave].launch)


@subroutine
def put(fleet: Fleet, wave: int, uav: int, visit: int, tower: int) -> None:
    touch(fleet, wave)
    record, towers = fleet.waves[wave], fleet.towers[wave, uav]
    if uav == record.uavs:
        record.uavs, record.sizes[uav] = uav + 1, 0
    for later in range(record.sizes[uav], visit, -1):
        towers[later] = towers[later - 1]
    towers[visit], fleet.wave_of[tower] = tower, wave
    record.sizes[uav] += 1


@subroutine
def take(fleet: Fleet, tower: int) -> None:
    wave = widened(fleet.wave_of[tower])
    touch(fleet, wave)
    record, towers, fleet.wave_of[tower] = fleet.waves[wave], fleet.towers[wave], NOWHERE
    for uav in range(record.uavs):
        size = 0
        for visit in range(record.sizes[uav]):
            towers[uav, size] = towers[uav, visit]
            size += towers[uav, visit] != tower
        record.sizes[uav] = size
        if size == 0:
            record.uavs -= 1
            record.sizes[uav] = record.sizes[record.uavs]
            for visit in range(record.sizes[uav]):
                towers[uav, visit] = towers[record.uavs, visit]
            break
    if record.uavs == 0:
        close_wave(fleet, wave)


@inlined
def turn_round(fleet: Fleet, wave: int, uav: int) -> None:
    towers, size = fleet.towers[wave, uav], fleet.waves[wave].sizes[uav]
    for visit in range(size // 2):
        towers[visit], towers[size - 1 - visit] = towers[size - 1 - visit], towers[visit]
