"""A plan as a ring of nodes that moves change in place, priced locally and undone cheaply.

Nodes are the towers, then one marker for the start of each day, then spare records. A sortie is
known by the number of one record, which holds its load: usually that of its first tower.
A move relinks towers; `settle` parks again only the sorties that it touched.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.common.compiled import inlined, subroutine, widened
from planner.solvers.hybrid.parking import VISIT, Parking, Records, finish, open_cuts, sweep, trace
from planner.solvers.hybrid.tables import Tables

MAX_REMOVED = 48
CLEAN, CHANGED, SETTLED = 0, 1, 2
REMOVED = -1
_NODE = np.dtype(
    [
        ("next", "i4"),
        ("previous", "i4"),
        ("sortie", "i4"),  # REMOVED while the tower is out of the ring
        ("day", "i4"),
        ("launch", "i4"),
        ("land", "i4"),
        ("state", "i4"),
        ("load_s", "f8"),  # the sortie's airborne time from its nearest spots
        ("sortie_s", "f8"),  # on a sortie's first tower: turnaround and airborne time
        ("drive_s", "f8"),  # on a sortie's last tower or a day's marker: the drive that follows
    ],
    align=True,
)


class Tour(NamedTuple):
    nodes: Records
    originals: Records
    """Each touched node as it was before the move."""
    touched: NDArray[np.int32]
    """How many nodes the move has touched, and then which."""
    day_s: NDArray[np.float64]
    new_day_s: NDArray[np.float64]
    window: Records
    held: NDArray[np.int32]
    """Towers that a move has taken out."""
    sort_keys: NDArray[np.float64]


def new_tour(tables: Tables, days: int) -> Tour:
    size = tables.tower_count + days + MAX_REMOVED
    return Tour(
        nodes=np.zeros(size, _NODE),
        originals=np.zeros(size, _NODE),
        touched=np.zeros(size + 1, np.int32),
        day_s=np.zeros(days),
        new_day_s=np.zeros(days),
        window=np.zeros(tables.tower_count, VISIT),
        held=np.zeros(size, np.int32),
        sort_keys=np.zeros(MAX_REMOVED),
    )


@subroutine
def load(tables: Tables, tour: Tour, visits: Records) -> None:
    """Build the ring from parked visits."""
    towers, days, position = tables.tower_count, len(tour.day_s), 0
    for day in range(days):
        marker = tour.nodes[towers + day]
        marker.sortie, marker.day, marker.launch = towers + day, day, tables.depot
        marker.land = tables.depot if day else tables.start
    for day in range(days):
        last, count = towers + day, widened(0)
        while position < towers and visits[position].day == day:
            tour.window[count] = visits[position]
            join(tour, last, visits[position].tower)
            last, count, position = visits[position].tower, count + 1, position + 1
        join(tour, last, towers + (day + 1) % days)
        tour.new_day_s[day] = _write_window(tables, tour, towers + day, count)
    keep(tour)


@subroutine
def store(tables: Tables, tour: Tour, visits: Records) -> None:
    index, position = tour.nodes[tables.tower_count].next, 0
    while position < tables.tower_count:
        node = tour.nodes[index]
        if index < tables.tower_count:
            visit = visits[position]
            visit.tower = index
            visit.launch = node.launch
            visit.land = node.land
            visit.day = node.day
            visit.opens_sortie = node.sortie == index
            position += 1
        index = node.next


@inlined
def touch(tour: Tour, index: int) -> None:
    if tour.nodes[index].state == CLEAN:
        tour.originals[index] = tour.nodes[index]
        tour.nodes[index].state = CHANGED
        tour.touched[0] += 1
        tour.touched[tour.touched[0]] = index


@inlined
def join(tour: Tour, before: int, after: int) -> None:
    touch(tour, before)
    touch(tour, after)
    tour.nodes[before].next, tour.nodes[after].previous = after, before


@inlined
def keep(tour: Tour) -> None:
    for entry in range(1, tour.touched[0] + 1):
        tour.nodes[tour.touched[entry]].state = CLEAN
    tour.touched[0] = 0
    for day in range(len(tour.day_s)):
        tour.day_s[day] = tour.new_day_s[day]


@inlined
def undo(tour: Tour) -> None:
    for entry in range(1, tour.touched[0] + 1):
        tour.nodes[tour.touched[entry]] = tour.originals[tour.touched[entry]]
    tour.touched[0] = 0
    _reset_days(tour)


@inlined
def _reset_days(tour: Tour) -> None:
    for day in range(len(tour.day_s)):
        tour.new_day_s[day] = tour.day_s[day]


@inlined
def is_unchanged(tour: Tour) -> bool:
    for entry in range(1, tour.touched[0] + 1):
        index = tour.touched[entry]
        if tour.nodes[index].next != tour.originals[index].next:
            return False
    return True


@inlined
def limit_s(tables: Tables, day: int) -> float:
    return tables.shift_s if day else tables.first_shift_s


@inlined
def cost(tables: Tables, tour: Tour) -> tuple[float, float]:
    """Mission time with the days' prices, and the time by which days overrun their shifts."""
    cost_s = overtime_s = 0.0
    for day in range(len(tour.day_s)):
        if day == 0 and tables.resumed:
            cost_s += tour.new_day_s[day]
        elif tour.nodes[tables.tower_count + day].next < tables.tower_count:
            cost_s += tour.new_day_s[day] + tables.day_price_s
        overtime_s += max(0.0, tour.new_day_s[day] - limit_s(tables, day) - 1e-6)
    return cost_s, overtime_s


@subroutine
def settle(tables: Tables, tour: Tour, parking: Parking, width: int) -> bool:
    """Park each run of changed sorties again and total the days. False if a run has no plan."""
    nodes, towers = tour.nodes, tables.tower_count
    entry = 0
    while entry < tour.touched[0]:  # the list grows as a change spreads through its sortie
        entry += 1
        node = nodes[tour.touched[entry]]
        if tour.touched[entry] < towers:
            for neighbour in (node.previous, node.next):
                if nodes[neighbour].sortie == node.sortie:
                    touch(tour, neighbour)

    for entry in range(1, tour.touched[0] + 1):
        index = tour.touched[entry]
        if index < towers:
            before = widened(nodes[index].previous)
            opens_run = nodes[index].state == CHANGED and (
                before >= towers or nodes[before].state != CHANGED
            )
            if opens_run and not _settle_run(tables, tour, parking, before, width):
                return False
        elif index < towers + len(tour.day_s) and nodes[index].next >= towers:
            _write_window(tables, tour, widened(index), widened(0))

    _reset_days(tour)
    for entry in range(1, tour.touched[0] + 1):
        old, new = tour.originals[tour.touched[entry]], nodes[tour.touched[entry]]
        tour.new_day_s[old.day] -= old.sortie_s + old.drive_s
        tour.new_day_s[new.day] += new.sortie_s + new.drive_s
    return True


@inlined
def _settle_run(tables: Tables, tour: Tour, parking: Parking, before: int, width: int) -> bool:
    count, index = widened(0), tour.nodes[before].next
    while index < tables.tower_count and tour.nodes[index].state == CHANGED:
        visit, node = tour.window[count], tour.nodes[index]
        visit.tower, visit.launch, visit.land = index, node.launch, node.land
        count, index = count + 1, node.next
    origin = widened(tour.nodes[before].land)
    goal = widened(tour.nodes[index].launch)
    open_cuts(tables, parking, tour.window, count, width, origin, goal)
    sweep(tables, parking, tour.window, widened(0), count, origin, np.inf)
    time_s, label = finish(tables, parking, count, goal)
    if time_s == np.inf:
        return False
    trace(parking, tour.window, 0, count, label)
    _write_window(tables, tour, before, count)
    return True


@subroutine
def _write_window(tables: Tables, tour: Tour, before: int, count: int) -> float:
    """Copy parked visits to the nodes that follow `before`. Return the time that they take."""
    nodes, towers = tour.nodes, tables.tower_count
    touch(tour, before)
    nodes[before].state = SETTLED
    last, total_s, work_s, head = nodes[before], 0.0, 0.0, 0
    for position in range(count):
        visit = tour.window[position]
        node = nodes[visit.tower]
        if visit.opens_sortie:
            last.drive_s = tables.carry_s[last.land, visit.launch]
            head, work_s, total_s = visit.tower, tables.takeoff_landing_s, total_s + last.drive_s
        else:
            work_s += tables.flight_s[node.previous, visit.tower]
        work_s += tables.inspect_s[visit.tower]
        node.sortie, node.day, node.launch, node.land = head, last.day, visit.launch, visit.land
        node.state, node.sortie_s, node.drive_s = SETTLED, 0.0, 0.0
        if position + 1 == count or tour.window[position + 1].opens_sortie:
            own_s = work_s + tables.flight_s[towers + visit.launch, head]
            own_s += tables.flight_s[visit.tower, towers + visit.land]
            airborne_s = max(own_s, tables.drive_s[visit.launch, visit.land])
            nodes[head].sortie_s = tables.turnaround_s + airborne_s
            least_s = work_s + tables.nearest_out_s[head] + tables.nearest_in_s[visit.tower]
            nodes[head].load_s = own_s if tables.same_spot else least_s
            total_s += nodes[head].sortie_s
        last = node
    last.drive_s = tables.carry_s[last.land, nodes[last.next].launch]
    return total_s + last.drive_s
