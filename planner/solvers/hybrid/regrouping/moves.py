"""Take strings of towers out of neighbouring sorties, and put each back at its best place."""

import numpy as np

from planner.common.compiled import inlined, unsigned, widened
from planner.solvers.hybrid.regrouping.roster import (
    HELD,
    MAX_HELD,
    Roster,
    detour_s,
    leg_s,
    link,
    open_sortie,
    overrun_s,
    put,
    reload,
)
from planner.solvers.hybrid.tables import Tables
from planner.solvers.hybrid.tour import limit_s
from planner.solvers.hybrid.tuning import Tuning
from planner.solvers.randomness import Random, below, uniform


@inlined
def remove_strings(
    tables: Tables, tuning: Tuning, roster: Roster, random: Random, seed: int
) -> int:
    nodes, towers = roster.nodes, tables.tower_count
    longest = min(tuning.regroup_string, towers / roster.tally[0].sorties)
    strings = 1 + int(uniform(random) * (4 * tuning.regroup_towers / (1 + longest) - 1))
    held = 0
    for rank in range(tables.near_towers.shape[1]):
        tower = tables.near_towers[seed, rank]
        index = widened(nodes[tower].sortie)
        if index == HELD or roster.sorties[index].touched:
            continue
        size = roster.sorties[index].towers
        length = min(1 + int(uniform(random) * min(size, longest)), MAX_HELD - held)
        # A string may leave a stretch in its middle where it is.
        spared = below(random, size - length + 1) if uniform(random) < tuning.spare_rate else 0
        gap = 1 + below(random, length)
        for _ in range(below(random, length + spared)):
            if nodes[tower].previous < towers:
                tower = nodes[tower].previous
        change_s, first = 0.0, held
        for step in range(length + spared):
            node = nodes[tower]
            if tower >= towers:
                break
            if not gap <= step < gap + spared:
                hold = roster.removals[held]
                hold.tower, hold.previous, hold.sortie = tower, node.previous, index
                change_s -= tables.inspect_s[tower] + node.leg_s + nodes[node.previous].leg_s
                change_s += link(tables, roster, node.previous, node.next)
                node.sortie, held = HELD, held + 1
            tower = node.next
        reload(tables, roster, index, change_s, first - held)
        strings -= 1
        if strings <= 0 or held == MAX_HELD:
            break
    return held


@inlined
def best_call(tables: Tables, roster: Roster, near: int, spot: int) -> int:
    """The sortie, on the day of `near`, after which the van best calls at the spot."""
    index = best = widened(roster.sorties[near].day)
    least_s = np.inf
    while True:
        after = widened(roster.sorties[index].after)
        time_s = detour_s(tables, roster, index, spot, after)
        if time_s < least_s:
            least_s, best = time_s, index
        if after < len(roster.day_s):
            return best
        index = after


@inlined
def shift_sortie(tables: Tables, roster: Roster, source: int, spot: int) -> int:
    """Fly the same ring from another spot, opened where that adds least. Count its towers."""
    nodes, home, count = roster.nodes, tables.tower_count + source, roster.sorties[source].towers
    if count > MAX_HELD:
        return 0
    least_s, first, tower, place = np.inf, 0, nodes[home].next, tables.tower_count + spot
    last = nodes[home].previous
    for entry in range(count):
        if not tables.in_range[tower, spot]:
            return 0
        hold = roster.removals[entry]
        hold.tower, hold.previous, hold.sortie = tower, home, source
        time_s = (
            leg_s(tables, last, place) + leg_s(tables, place, tower) - leg_s(tables, last, tower)
        )
        if time_s < least_s:
            least_s, first = time_s, entry
        last, tower = tower, nodes[tower].next
    link(tables, roster, home, home)
    reload(
        tables,
        roster,
        source,
        tables.takeoff_landing_s - roster.sorties[source].own_s,
        -widened(count),
    )
    host = open_sortie(tables, roster, best_call(tables, roster, source, spot), spot)
    place = tables.tower_count + host
    for entry in range(count):
        tower = roster.queue[entry].tower = roster.removals[(first + entry) % count].tower
        put(tables, roster, tower, place)
        place = tower
    return count


@inlined
def queue_up(tables: Tables, roster: Roster, random: Random, held: int) -> None:
    """At random, or the longest inspections first, or by distance from the van."""
    rule, queue = below(random, 11), roster.queue
    for entry in range(held):
        tower, key = roster.removals[entry].tower, uniform(random) * 1e-5
        if rule < 4:
            key -= tables.inspect_s[tower]
        elif rule < 7:
            key += tables.nearest_in_s[tower] * (1 if rule == 4 else -1)
        while entry > 0 and queue[entry - 1].key > key:
            queue[entry] = queue[entry - 1]
            entry -= 1
        queue[entry].tower, queue[entry].key = tower, key


@inlined
def insert(
    tables: Tables, tuning: Tuning, roster: Roster, random: Random, entry: int, weight: float
) -> bool:
    """Try the sorties that the move has touched, those of the tower's neighbours, and a new one."""
    nodes, sorties, towers = roster.nodes, roster.sorties, tables.tower_count
    tower, touched = roster.queue[entry].tower, roster.tally[0].touched
    inspect_s, days = tables.inspect_s[tower], len(roster.day_s)
    roster.insertions[0] += 1
    least_s, place, host, spot = np.inf, -1, -1, -1
    for rank in range(touched + min(tuning.regroup_neighbours, tables.near_towers.shape[1])):
        if rank < touched:
            index = roster.touched[rank]
        else:
            index = nodes[tables.near_towers[tower, rank - touched]].sortie
        if index < days or sorties[index].seen == roster.insertions[0]:
            continue
        sortie = sorties[index]
        sortie.seen = roster.insertions[0]
        spare_s = limit_s(tables, sortie.day) - roster.day_s[sortie.day]
        if _price_s(tables, roster, index, inspect_s, weight)[0] >= least_s:
            continue
        if not tables.range_binds or tables.in_range[tower, sortie.land]:
            detour, before = _best_gap(tables, tuning, roster, random, index, tower)
            price_s, time_s = _price_s(tables, roster, index, inspect_s + detour, weight)
            if price_s < least_s and time_s <= spare_s:
                least_s, place, host, spot = price_s, before, index, -1
    alone_s = tables.turnaround_s + tables.takeoff_landing_s + inspect_s
    if least_s > alone_s + tables.nearest_out_s[tower] + tables.nearest_in_s[tower]:
        for rank in range(2 * touched):
            index = widened(roster.touched[rank // 2])
            stop = widened(sorties[index].land if rank % 2 else tables.near_spots[tower, 0])
            if stop >= tables.depot or not tables.in_range[tower, stop]:
                continue
            price_s = (
                alone_s + leg_s(tables, towers + stop, tower) + leg_s(tables, tower, towers + stop)
            )
            fits = price_s - tables.turnaround_s <= tables.endurance_s
            price_s += detour_s(tables, roster, index, stop, widened(sorties[index].after))
            if fits and price_s < least_s:
                least_s, host, spot = price_s, index, stop
    if host < 0:
        return False
    if spot >= 0:
        host = open_sortie(tables, roster, host, spot)
        place = towers + host
    put(tables, roster, tower, place)
    return True


@inlined
def _price_s(
    tables: Tables, roster: Roster, index: int, more_s: float, weight: float
) -> tuple[float, float]:
    """Of a sortie that takes so much longer: with the overrun's price, and without."""
    sortie = roster.sorties[index]
    time_s = more_s if sortie.towers else more_s + tables.turnaround_s + sortie.own_s
    over_s = overrun_s(tables, roster, sortie.own_s + more_s) - overrun_s(
        tables, roster, sortie.own_s
    )
    return time_s + weight * over_s, time_s


@inlined
def _best_gap(
    tables: Tables, tuning: Tuning, roster: Roster, random: Random, index: int, tower: int
) -> tuple[float, int]:
    """Now and then one gap is overlooked, or the same towers would always go back the same way."""
    nodes, node = roster.nodes, unsigned(tables.tower_count + index)
    least_s, best = np.inf, node
    overlooked = below(random, tuning.overlook_one_in)
    for gap in range(roster.sorties[index].towers + 1):
        here = nodes[node]
        following = unsigned(here.next)
        time_s = tables.flight_s[unsigned(here.place), unsigned(tower)] - here.leg_s
        time_s += tables.flight_s[unsigned(tower), unsigned(nodes[following].place)]
        if time_s < least_s and gap != overlooked:
            least_s, best = time_s, node
        node = following
    return least_s, best
