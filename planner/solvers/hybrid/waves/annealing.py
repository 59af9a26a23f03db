"""Simulated annealing over the moves on waves, and the way in and out of a fleet."""

import math

import numpy as np

from planner.common.compiled import kernel, subroutine, widened
from planner.solvers.hybrid.parking import Records
from planner.solvers.hybrid.tables import Tables
from planner.solvers.hybrid.waves.fleet import NOWHERE, Fleet, keep, open_wave, put, take, undo
from planner.solvers.hybrid.waves.moves import move_meeting, put_back, reorder, repark, take_out
from planner.solvers.hybrid.waves.prices import cut_into_days, refresh
from planner.solvers.randomness import Random, uniform

# A whole plan is an array of these. `opens` says what begins at the tower.
VISIT = np.dtype([("tower", "i4"), ("launch", "i4"), ("land", "i4"), ("opens", "i4")])
NOTHING, SORTIE, WAVE, DAY = range(4)
_REORDER_RATE, _MEETING_RATE = 0.2, 0.05


@kernel
def load(tables: Tables, fleet: Fleet, random: Random, visits: Records, whole: Records) -> float:
    """Take in a plan that may lack towers or break rules, mend it, and write it to `whole`."""
    counts = fleet.counts[0]
    counts.waves, counts.touched, counts.free = 0, 0, len(fleet.free)
    for wave in range(len(fleet.free)):
        fleet.free[wave], fleet.waves[wave].uavs, fleet.waves[wave].is_touched = wave, 0, False
    for tower in range(tables.tower_count):
        fleet.wave_of[tower] = NOWHERE
    wave, uav = widened(0), widened(0)
    for visit in visits:
        if visit.opens >= WAVE:
            wave = open_wave(fleet, counts.waves, widened(visit.launch), widened(visit.land), False)
            fleet.row[counts.waves - 1].opens_day = visit.opens == DAY
        record = fleet.waves[wave]
        uav = widened(record.uavs) if visit.opens else uav
        size = widened(0 if visit.opens else record.sizes[uav])
        if size < fleet.towers.shape[2]:
            put(fleet, wave, uav, size, widened(visit.tower))
    for wave in fleet.touched[: counts.touched]:
        _shed_until_valid(tables, fleet, widened(wave))
    keep(fleet)
    for index in range(len(visits) + tables.tower_count):  # the shed ones first, in order
        tower = widened(visits[index].tower if index < len(visits) else index - len(visits))
        if fleet.wave_of[tower] == NOWHERE:
            put_back(tables, fleet, random, tower)
    if cut_into_days(tables, fleet) == np.inf:
        _break_up_long_waves(tables, fleet)
    cost_s = cut_into_days(tables, fleet)
    keep(fleet)
    _store(fleet, whole)
    return cost_s


@subroutine
def _shed_until_valid(tables: Tables, fleet: Fleet, wave: int) -> None:
    record = fleet.waves[wave]
    while record.uavs:
        refresh(tables, fleet, wave)
        if _fits_a_day(tables, fleet, wave):
            return
        longest = record.uavs - 1
        for uav in range(record.uavs if record.uavs <= record.most_uavs else 0):
            longest = uav if record.work_s[uav] > record.work_s[longest] else longest
        take(fleet, widened(fleet.towers[wave, longest, record.sizes[longest] - 1]))


@subroutine
def _fits_a_day(tables: Tables, fleet: Fleet, wave: int) -> bool:
    record, depot = fleet.waves[wave], tables.depot
    day_s = (
        record.time_s + tables.drive_s[depot, record.launch] + tables.drive_s[record.land, depot]
    )
    is_allowed = record.launch == record.land or not tables.same_spot
    return is_allowed and day_s < np.inf and day_s <= tables.shift_s


@subroutine
def _break_up_long_waves(tables: Tables, fleet: Fleet) -> None:
    """Insertion knows no shift. So fly each tower of a wave that outlasts one by itself."""
    for tower in range(tables.tower_count):
        wave = widened(fleet.wave_of[tower])
        if not _fits_a_day(tables, fleet, wave):
            place = widened(fleet.waves[wave].place)
            take(fleet, tower)
            spots = fleet.lone_spots[tower]
            alone = open_wave(fleet, place, spots[0], spots[1], False)
            put(fleet, alone, widened(0), widened(0), tower)
            refresh(tables, fleet, alone)
            if fleet.waves[wave].uavs:
                fleet.waves[wave].time_s = np.inf  # so that the rest of it follows
            keep(fleet)


@kernel
def anneal(
    tables: Tables,
    fleet: Fleet,
    random: Random,
    best: Records,
    best_s: float,
    moves: int,
    temperature_s: float,
) -> float:
    """Walk on from the fleet's plan, and copy any that costs less than `best_s` to `best`."""
    cost_s = cut_into_days(tables, fleet)
    for _ in range(moves):
        choice = uniform(random)
        if choice < _MEETING_RATE:
            move_meeting(tables, fleet, random)
        elif choice < _MEETING_RATE + _REORDER_RATE:
            reorder(tables, fleet, random)
        else:
            for index in range(take_out(tables, fleet, random)):
                put_back(tables, fleet, random, widened(fleet.held[index]))
        for wave in fleet.touched[: fleet.counts[0].touched if choice >= _MEETING_RATE else 0]:
            if fleet.waves[wave].uavs:
                repark(tables, fleet, random, widened(wave))
        new_s = cut_into_days(tables, fleet)
        if new_s < cost_s - temperature_s * math.log(1.0 - uniform(random)):
            keep(fleet)
            cost_s = new_s
            if cost_s < best_s - 1e-6:
                best_s = cost_s
                _store(fleet, best)
        else:
            undo(fleet)
    return best_s


@subroutine
def _store(fleet: Fleet, visits: Records) -> None:
    index = 0
    for step in fleet.row[: fleet.counts[0].waves]:
        record = fleet.waves[step.wave]
        for uav in range(record.uavs):
            for number in range(record.sizes[uav]):
                visit, index = visits[index], index + 1
                visit.tower = fleet.towers[step.wave, uav, number]
                visit.launch, visit.land = record.launch, record.land
                visit.opens = (
                    NOTHING if number else SORTIE if uav else DAY if step.opens_day else WAVE
                )
