"""The main move: take out strings of nearby towers and put each back where it looks cheapest.

Prices here are estimates from the link table. `tour.settle` finds the true one.
"""

import numpy as np

from planner.common.compiled import inlined, subroutine, widened
from planner.solvers.hybrid.tables import Tables
from planner.solvers.hybrid.tour import CLEAN, MAX_REMOVED, REMOVED, Tour, join, limit_s, touch
from planner.solvers.hybrid.tuning import Tuning
from planner.solvers.randomness import Random, below, uniform

# How a tower sits between two nodes: as part of the sortie before it, after it, both or neither.
ALONE, APPENDED, PREPENDED, INSIDE = map(widened, range(4))


@subroutine
def reinsert(
    tables: Tables,
    tour: Tour,
    tuning: Tuning,
    random: Random,
    allowance_s: float,
    overtime_weight: float,
) -> bool:
    """Make the move. Give up, returning False, once it looks dearer than the allowance."""
    seed = below(random, tables.tower_count)
    count, change_s = _remove_strings(tables, tour, tuning, random, seed)
    _sort_held(tables, tour, random, seed, count)
    for index in range(count):
        change_s += _insert(tables, tour, tuning, random, index, overtime_weight)
        if change_s > allowance_s:
            return False
    return True


@inlined
def _remove_strings(
    tables: Tables, tour: Tour, tuning: Tuning, random: Random, seed: int
) -> tuple[int, float]:
    nodes, towers = tour.nodes, tables.tower_count
    strings, count, change_s = 1 + below(random, tuning.strings), 0, 0.0
    for rank in range(tables.near_towers.shape[1]):
        tower = widened(tables.near_towers[seed, rank])
        if nodes[tower].sortie == REMOVED or nodes[nodes[tower].sortie].state != CLEAN:
            continue
        length = min(1 + below(random, tuning.string_length), MAX_REMOVED - count)
        for _ in range(below(random, length)):
            if nodes[tower].previous < towers:
                tower = nodes[tower].previous
        for _ in range(length):
            if tower < towers:
                following = nodes[tower].next
                change_s -= _remove(tables, tour, tower)
                tour.held[count], count, tower = tower, count + 1, following
        strings -= 1
        if strings == 0:
            break
    return count, change_s


@inlined
def _remove(tables: Tables, tour: Tour, tower: int) -> float:
    node = tour.nodes[tower]
    before, after = widened(node.previous), widened(node.next)
    fit = APPENDED * (tour.nodes[node.previous].sortie == node.sortie)
    fit += PREPENDED * (tour.nodes[node.next].sortie == node.sortie)
    time_s, load_s = _detour(tables, tour, before, tower, after, fit)
    touch(tour, tower)
    touch(tour, node.sortie)
    tour.nodes[node.sortie].load_s -= load_s
    tour.new_day_s[node.day] -= time_s + tables.inspect_s[tower]
    join(tour, node.previous, node.next)
    node.sortie = REMOVED
    return time_s + _day_price_s(tables, tour, node.previous, node.next)


@inlined
def _sort_held(tables: Tables, tour: Tour, random: Random, seed: int, count: int) -> None:
    """Order the towers at random, by inspection time, or by distance from the seed or the van."""
    rule = below(random, 10)
    for index in range(count):
        tower, key = tour.held[index], uniform(random)
        if rule < 2:
            key -= tables.inspect_s[tower]
        elif rule < 4:
            key -= tables.nearest_in_s[tower]
        elif rule < 5:
            key += tables.flight_s[seed, tower]
        elif rule < 6:
            key -= tables.flight_s[seed, tower]
        place = index
        while place > 0 and tour.sort_keys[place - 1] > key:
            tour.sort_keys[place] = tour.sort_keys[place - 1]
            tour.held[place] = tour.held[place - 1]
            place -= 1
        tour.sort_keys[place], tour.held[place] = key, tower


@inlined
def _insert(
    tables: Tables, tour: Tour, tuning: Tuning, random: Random, index: int, overtime_weight: float
) -> float:
    nodes = tour.nodes
    towers = tables.tower_count
    tower = widened(tour.held[index])
    least_s, best_s, best_before, best_fit = np.inf, 0.0, towers + nodes[tower].day, ALONE
    neighbours = min(tuning.neighbours, tables.near_towers.shape[1])
    # Both sides of each neighbour, and of the markers of the tower's own day and of another.
    for rank in range(neighbours + 2):
        if rank < neighbours:
            anchor = tables.near_towers[tower, rank]
        else:
            anchor = towers + (
                nodes[tower].day if rank == neighbours else below(random, len(tour.day_s))
            )
        if nodes[anchor].sortie == REMOVED:
            continue
        for before in (widened(nodes[anchor].previous), widened(anchor)):
            time_s, fit = _price_gap(tables, tour, before, tower)
            if time_s < least_s:
                day = nodes[before].day
                over_s = (
                    tour.new_day_s[day] + time_s + tables.inspect_s[tower] - limit_s(tables, day)
                )
                time_s += _day_price_s(tables, tour, before, nodes[before].next)
                price_s = time_s + overtime_weight * min(
                    max(over_s, 0.0), time_s + tables.inspect_s[tower]
                )
                if price_s < least_s:
                    least_s, best_s, best_before, best_fit = price_s, time_s, before, fit
    _place(tables, tour, best_before, tower, best_fit, towers + len(tour.day_s) + index)
    return best_s


@inlined
def _place(
    tables: Tables, tour: Tour, before: int, tower: int, fit: int, spare_record: int
) -> None:
    nodes = tour.nodes
    node = tour.nodes[tower]
    after = widened(tour.nodes[before].next)
    time_s, load_s = _detour(tables, tour, before, tower, after, fit)
    if fit == ALONE:
        node.sortie = spare_record
        node.launch = tables.near_spots[tower, 0]
        node.land = tables.near_spots[tower, 0]
    else:
        host = nodes[before if fit & APPENDED else after]
        node.sortie, node.launch, node.land = host.sortie, host.launch, host.land
    touch(tour, node.sortie)
    load_s += 0.0 if fit == ALONE else nodes[node.sortie].load_s
    # An overfull sortie will be cut in two, which leaves room in both.
    nodes[node.sortie].load_s = load_s if load_s <= tables.endurance_s else load_s / 2
    node.day = nodes[before].day
    tour.new_day_s[node.day] += time_s + tables.inspect_s[tower]
    join(tour, before, tower)
    join(tour, tower, after)


@inlined
def _price_gap(tables: Tables, tour: Tour, before: int, tower: int) -> tuple[float, int]:
    """The cheapest way to put the tower after `before`."""
    nodes, after = tour.nodes, widened(tour.nodes[before].next)
    if before < tables.tower_count and nodes[before].sortie == nodes[after].sortie:
        return _price(tables, tour, before, tower, after, INSIDE), INSIDE
    least_s = _detour(tables, tour, before, tower, after, ALONE)[0]
    best = ALONE
    if before < tables.tower_count:
        time_s = _price(tables, tour, before, tower, after, APPENDED)
        if time_s < least_s:
            least_s, best = time_s, APPENDED
    if after < tables.tower_count:
        time_s = _price(tables, tour, before, tower, after, PREPENDED)
        if time_s < least_s:
            least_s, best = time_s, PREPENDED
    return least_s, best


@inlined
def _price(tables: Tables, tour: Tour, before: int, tower: int, after: int, fit: int) -> float:
    """The detour, and the price of a new cut if the sortie cannot take the tower."""
    time_s, load_s = _detour(tables, tour, before, tower, after, fit)
    host = tour.nodes[before if fit & APPENDED else after]
    fits = tour.nodes[host.sortie].load_s + load_s <= tables.endurance_s
    if fits and tables.range_binds:
        fits = tables.in_range[tower, host.launch] or tables.in_range[tower, host.land]
    if fits:
        return time_s
    split_s = np.inf
    if fit & APPENDED:
        split_s = tables.link_s[before, tower] - tables.flight_s[before, tower]
    if fit & PREPENDED:
        split_s = min(split_s, tables.link_s[tower, after] - tables.flight_s[tower, after])
    return time_s + (max(split_s, 0.0) + tables.turnaround_s + tables.takeoff_landing_s) + 1e-3


@inlined
def _detour(
    tables: Tables, tour: Tour, before: int, tower: int, after: int, fit: int
) -> tuple[float, float]:
    """What the tower adds between two nodes: to the overhead, and to its sortie's load."""
    flight_s, inspect_s = tables.flight_s, tables.inspect_s[tower]
    if fit == INSIDE:
        time_s = flight_s[before, tower] + flight_s[tower, after] - flight_s[before, after]
        return time_s, time_s + inspect_s
    if fit == ALONE:
        time_s = (
            link_s(tables, before, tower)
            + link_s(tables, tower, after)
            - link_s(tables, before, after)
        )
        load_s = tables.takeoff_landing_s + tables.nearest_out_s[tower] + tables.nearest_in_s[tower]
        return time_s + tables.turnaround_s + tables.takeoff_landing_s, load_s + inspect_s
    if tables.same_spot:
        spot = tables.tower_count + tour.nodes[before if fit == APPENDED else after].launch
        before, after = (before, spot) if fit == APPENDED else (spot, after)
        time_s = flight_s[before, tower] + flight_s[tower, after] - flight_s[before, after]
        return time_s, time_s + inspect_s
    if fit == APPENDED:
        time_s = flight_s[before, tower] + link_s(tables, tower, after)
        load_s = flight_s[before, tower] + tables.nearest_in_s[tower] - tables.nearest_in_s[before]
    else:
        time_s = link_s(tables, before, tower) + flight_s[tower, after]
        load_s = flight_s[tower, after] + tables.nearest_out_s[tower] - tables.nearest_out_s[after]
    return time_s - link_s(tables, before, after), load_s + inspect_s


@inlined
def link_s(tables: Tables, before: int, after: int) -> float:
    depot = tables.tower_count
    origin = before if before < depot else depot + (before == depot)
    return tables.link_s[origin, min(after, depot)]


@inlined
def _day_price_s(tables: Tables, tour: Tour, before: int, after: int) -> float:
    is_empty_day = min(before, after) >= tables.tower_count
    is_under_way = tables.resumed and tour.nodes[before].day == 0
    return tables.day_price_s if is_empty_day and not is_under_way else 0.0
