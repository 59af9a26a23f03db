"""Take towers out of waves and put them back, reorder the waves, and choose their spots."""

import numpy as np

from planner.common.compiled import inlined, subroutine, widened
from planner.solvers.hybrid.tables import Tables
from planner.solvers.hybrid.waves.fleet import (
    NOWHERE,
    Fleet,
    goal_of,
    open_wave,
    origin_of,
    put,
    take,
    touch,
    turn_round,
)
from planner.solvers.hybrid.waves.prices import in_range, lay_out, refresh, time_between, wave_s
from planner.solvers.randomness import Random, below, uniform

_MOST_TAKEN = 12
_NEIGHBOURS = 12
_SPOTS = 3
_LONGEST_BLOCK = 14
_BLINK = 0.03  # the share of places that an insertion overlooks
_FLYING_WEIGHT = 0.3  # a detour in a wave's shorter sortie is free, but uses up its room


@subroutine
def take_out(tables: Tables, fleet: Fleet, random: Random) -> int:
    """Hold some towers near a random one, or whole waves of them. Return how many."""
    seed, count = below(random, tables.tower_count), 0
    wanted, whole_waves = 1 + below(random, _MOST_TAKEN), uniform(random) < 0.25
    share = 1.0 if uniform(random) < 0.5 else 0.5
    for near in tables.near_towers[seed]:
        wave = widened(fleet.wave_of[near])
        if count >= wanted or wave == NOWHERE or (count and uniform(random) > share):
            continue
        tower = widened(near)
        while tower != NOWHERE:
            take(fleet, tower)
            fleet.held[count], count = tower, count + 1
            goes_on = whole_waves and fleet.waves[wave].uavs > 0
            tower = widened(fleet.towers[wave, 0, 0] if goes_on else NOWHERE)
    if uniform(random) < 0.6:
        for index in range(1, count):
            other = below(random, index + 1)
            fleet.held[index], fleet.held[other] = fleet.held[other], fleet.held[index]
    for wave in fleet.touched[: fleet.counts[0].touched]:
        if fleet.waves[wave].uavs:
            refresh(tables, fleet, widened(wave))
    return count


@subroutine
def put_back(tables: Tables, fleet: Fleet, random: Random, tower: int) -> None:
    """Where it adds least: into a wave of its neighbours, or as a new wave beside one."""
    spots = tables.near_spots[tower]
    own = widened(spots[int(min(len(spots), 3 * _SPOTS) * uniform(random) ** 2)])
    least_s, best = np.inf, (widened(NOWHERE), widened(0), widened(0), own, own)
    new_s, new = (
        np.inf,
        (fleet.counts[0].waves, fleet.lone_spots[tower, 0], fleet.lone_spots[tower, 1], False),
    )
    neighbours = tables.near_towers[tower, :_NEIGHBOURS]
    for rank in range(len(neighbours)):
        wave = widened(fleet.wave_of[neighbours[rank]])
        for earlier in neighbours[:rank]:
            wave = NOWHERE if fleet.wave_of[earlier] == wave else wave
        if wave == NOWHERE or uniform(random) < _BLINK:
            continue
        record = fleet.waves[wave]
        launch, land = widened(record.launch), widened(record.land)
        for option in range(2 if tables.same_spot else 4):
            spots_now = (
                own if option & 1 else launch,
                own if option >> 1 or (option and tables.same_spot) else land,
            )
            price_s, uav, visit = _price_in(tables, fleet, wave, tower, spots_now[0], spots_now[1])
            if price_s < least_s:
                least_s, best = price_s, (wave, uav, visit, spots_now[0], spots_now[1])
        for is_before in (False, True):
            price_s, launch, land = _price_beside(tables, fleet, wave, is_before, tower, own)
            if price_s < new_s:
                new_s, new = (
                    price_s,
                    (widened(record.place + (not is_before)), launch, land, is_before),
                )
    wave, uav, visit, launch, land = best
    if not least_s < new_s:
        place, launch, land, joins_next = new
        wave, uav, visit = open_wave(fleet, place, launch, land, joins_next), 0, 0
    put(fleet, wave, widened(uav), widened(visit), tower)
    fleet.waves[wave].launch, fleet.waves[wave].land = launch, land
    refresh(tables, fleet, wave)


@subroutine
def _price_in(
    tables: Tables, fleet: Fleet, wave: int, tower: int, launch: int, land: int
) -> tuple[float, int, int]:
    """The cheapest aircraft and visit for the tower, if the wave flew between these spots."""
    record, flight_s, first_spot = fleet.waves[wave], tables.flight_s, tables.tower_count
    most = min(record.most_uavs, fleet.most_uavs[tower])
    least_s, best_uav, best_visit = np.inf, 0, 0
    reaches = tables.in_range[tower, launch] or tables.in_range[tower, land]
    if not (reaches and record.uavs <= most and in_range(tables, fleet, wave, launch, land)):
        return least_s, best_uav, best_visit
    lay_out(tables, fleet, wave, launch, land)
    for uav in range(min(record.uavs + 1, most)):
        sortie, towers, is_new = fleet.sorties[uav], fleet.towers[wave, uav], uav == record.uavs
        if is_new:
            sortie.own_s, sortie.stacked_s = tables.takeoff_landing_s, 0.0
        size, own_s, stacked_s = 0 if is_new else record.sizes[uav], sortie.own_s, sortie.stacked_s
        if size == len(towers) or own_s + tables.inspect_s[tower] > tables.endurance_s:
            continue
        detour_s, at = np.inf, 0
        for visit in range(size + 1):
            before = towers[visit - 1] if visit else first_spot + launch
            after = towers[visit] if visit < size else first_spot + land
            added_s = flight_s[before, tower] + flight_s[tower, after]
            added_s -= 0.0 if is_new else flight_s[before, after]
            if added_s < detour_s:
                detour_s, at = added_s, visit
        sortie.own_s += detour_s + tables.inspect_s[tower]
        sortie.stacked_s += fleet.stacked_s[tower]
        price_s = wave_s(tables, fleet, widened(record.uavs + is_new), tables.drive_s[launch, land])
        price_s += _FLYING_WEIGHT * detour_s
        sortie.own_s, sortie.stacked_s = own_s, stacked_s
        if price_s < least_s:
            least_s, best_uav, best_visit = price_s, uav, at
    if least_s < np.inf:
        least_s += _drives_s(tables, fleet, wave, launch, land) - record.time_s
        least_s -= _drives_s(tables, fleet, wave, widened(record.launch), widened(record.land))
    return least_s, best_uav, best_visit


@inlined
def _drives_s(tables: Tables, fleet: Fleet, wave: int, launch: int, land: int) -> float:
    place = widened(fleet.waves[wave].place)
    to_s = np.float64(tables.carry_s[origin_of(tables, fleet, place), launch])
    return to_s + tables.carry_s[land, goal_of(tables, fleet, place)]


@subroutine
def _price_beside(
    tables: Tables, fleet: Fleet, wave: int, is_before: bool, tower: int, own: int
) -> tuple[float, int, int]:
    """The cheapest spots for a new wave of this tower alone, next to another wave."""
    record, first_spot = fleet.waves[wave], tables.tower_count
    origin = origin_of(tables, fleet, widened(record.place)) if is_before else widened(record.land)
    goal = widened(record.launch) if is_before else goal_of(tables, fleet, widened(record.place))
    least_s, best_launch, best_land = np.inf, own, own
    for launch in (own, fleet.lone_spots[tower, 0], origin):
        for land in (launch, fleet.lone_spots[tower, 1], goal):
            if max(launch, land) >= tables.depot or (tables.same_spot and launch != land):
                continue
            flown_s = (
                tables.flight_s[first_spot + launch, tower]
                + tables.flight_s[tower, first_spot + land]
            )
            own_s = tables.takeoff_landing_s + tables.inspect_s[tower] + flown_s
            airborne_s = max(own_s, tables.drive_s[launch, land])
            price_s = airborne_s + tables.carry_s[origin, launch] + tables.carry_s[land, goal]
            price_s += _FLYING_WEIGHT * flown_s
            reaches = tables.in_range[tower, launch] or tables.in_range[tower, land]
            if reaches and airborne_s <= tables.endurance_s and price_s < least_s:
                least_s, best_launch, best_land = price_s, launch, land
    return least_s + tables.turnaround_s - tables.carry_s[origin, goal], best_launch, best_land


@subroutine
def repark(tables: Tables, fleet: Fleet, random: Random, wave: int) -> None:
    """Try the spots near its towers and its neighbours' spots, then each stretch the other way."""
    record, place = fleet.waves[wave], widened(fleet.waves[wave].place)
    least_s = record.time_s + _drives_s(
        tables, fleet, wave, widened(record.launch), widened(record.land)
    )
    origin, goal = origin_of(tables, fleet, place), goal_of(tables, fleet, place)
    for attempt in range(2 + 4 * _SPOTS):
        uav = below(random, widened(record.uavs))
        tower = fleet.towers[wave, uav, below(random, widened(record.sizes[uav]))]
        rank = int(min(tables.near_spots.shape[1], 3 * _SPOTS) * uniform(random) ** 2)
        spot = (
            origin
            if attempt == 0
            else goal
            if attempt == 1
            else widened(tables.near_spots[tower, rank])
        )
        for option in range(0 if spot >= tables.depot else 1 if tables.same_spot else 3):
            launch = widened(record.launch) if option == 1 else spot
            land = widened(record.land) if option == 2 else spot
            time_s = time_between(tables, fleet, wave, launch, land)
            whole_s = time_s + _drives_s(tables, fleet, wave, launch, land)
            if whole_s < least_s:
                least_s = whole_s
                record.time_s, record.launch, record.land = time_s, launch, land
    for uav in range(record.uavs):
        time_s = record.time_s
        for _ in range(2):
            turn_round(fleet, wave, uav)
            refresh(tables, fleet, wave)
            if record.time_s <= time_s:
                break


@subroutine
def reorder(tables: Tables, fleet: Fleet, random: Random) -> None:
    """Fly a run of waves backwards, or move it next to a nearby wave or to an end of the row."""
    tower, count = below(random, tables.tower_count), fleet.counts[0].waves
    near = tables.near_towers[tower, below(random, tables.near_towers.shape[1])]
    first = widened(fleet.waves[fleet.wave_of[tower]].place)
    other = widened(fleet.waves[fleet.wave_of[near]].place)
    if other == first or uniform(random) < 0.1:
        other = below(random, count + 1) - 1
    if uniform(random) < 0.3 and abs(other - first) <= 3 * _LONGEST_BLOCK:
        _flip(tables, fleet, min(first, other) + 1, max(first, other) + 1, True)
        return
    end = min(first + 1 + int(_LONGEST_BLOCK * uniform(random) ** 3), count)
    is_flipped = uniform(random) < 0.5
    for place in (first - 1, first, end - 1, end, other, other + 1):
        if 0 <= place < count:
            touch(fleet, widened(fleet.row[place].wave))
    if is_flipped:
        _flip(tables, fleet, first, end, True)
    # Three reversals of the order swap two runs that lie side by side.
    begin, middle, stop = (
        (first, end, other + 1) if other >= end else (min(other + 1, first), first, end)
    )
    for one, last in ((begin, middle), (middle, stop), (begin, stop)):
        _flip(tables, fleet, one, last, False)


@subroutine
def _flip(tables: Tables, fleet: Fleet, begin: int, end: int, flies_backwards: bool) -> None:
    row = fleet.row
    for step in range((end - begin) // 2):
        one, other = row[begin + step], row[end - 1 - step]
        one.wave, other.wave = other.wave, one.wave
    for place in range(begin, end):
        wave, record = widened(row[place].wave), fleet.waves[row[place].wave]
        if flies_backwards:
            touch(fleet, wave)
            record.launch, record.land = record.land, record.launch
            for uav in range(record.uavs):
                turn_round(fleet, wave, uav)
            refresh(tables, fleet, wave)
        record.place = place


@subroutine
def move_meeting(tables: Tables, fleet: Fleet, random: Random) -> None:
    """Have one wave land, and the next take off, at a spot near the tower of one of them."""
    tower = below(random, tables.tower_count)
    spot = tables.near_spots[tower, below(random, min(tables.near_spots.shape[1], 4 * _SPOTS))]
    place = fleet.waves[fleet.wave_of[tower]].place - below(random, 2)
    for side in range(max(-place, 0), min(fleet.counts[0].waves - place, 2)):
        wave = widened(fleet.row[place + side].wave)
        touch(fleet, wave)
        record = fleet.waves[wave]
        record.launch = spot if side or tables.same_spot else record.launch
        record.land = spot if not side or tables.same_spot else record.land
        refresh(tables, fleet, wave)
