"""A plan as round trips from fixed spots, so that a tower's move has an exact price at once.

Each sortie is a ring of towers through a node of its own, and the van's way is a ring of sorties.
The first sorties are no flights: they mark the start of each day.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.common.compiled import inlined, unsigned, widened
from planner.solvers.hybrid.parking import Records
from planner.solvers.hybrid.tables import Tables

MAX_HELD = 64
HELD = -1
_NO_LEG_S = 1e7  # finite, so that it can be taken off again
_NODE = np.dtype(
    [
        ("next", "i4"),
        ("previous", "i4"),
        ("sortie", "i4"),  # HELD while the tower is out
        ("place", "i4"),  # in the flight matrix
        ("leg_s", "f4"),  # to the next node
    ],
    align=True,
)
_SORTIE = np.dtype(
    [
        ("launch", "i4"),
        ("land", "i4"),
        ("day", "i4"),
        ("before", "i4"),
        ("after", "i4"),  # on an unused record: the next unused one
        ("towers", "i4"),
        ("touched", "?"),
        ("seen", "i8"),  # the last insertion that priced it
        ("own_s", "f8"),
    ],
    align=True,
)
_HOLD = np.dtype([("tower", "i4"), ("previous", "i4"), ("sortie", "i4"), ("key", "f8")], align=True)
_TALLY = np.dtype(
    [
        ("cost_s", "f8"),
        ("overrun_s", "f8"),  # of all sorties beyond the battery
        ("unused", "i4"),
        ("touched", "i4"),
        ("sorties", "i4"),
    ],
    align=True,
)


class Roster(NamedTuple):
    nodes: Records
    sorties: Records
    day_s: NDArray[np.float64]
    tally: Records
    """Now, and before the move."""
    old_sorties: Records
    old_day_s: NDArray[np.float64]
    touched: NDArray[np.int32]
    removals: Records
    """The held towers as they were taken out."""
    queue: Records
    """And as they go back in."""
    insertions: NDArray[np.int64]
    toll_s: float
    """Added to any overrun, or the walk would settle on ones too small to matter to it."""


def new_roster(tables: Tables, visits: Records, cost_s: float, toll_s: float) -> Roster:
    count, days = tables.tower_count, int(visits["day"][-1]) + 1
    firsts, size = visits[visits["opens_sortie"]], days + count + MAX_HELD
    used = days + len(firsts)
    sorties = np.zeros(size, _SORTIE)
    sorties["launch"] = sorties["land"] = tables.depot
    sorties["land"][0], sorties["day"][:days] = tables.start, np.arange(days)
    for field in ("launch", "land", "day"):
        sorties[field][days:used] = firsts[field]
    way = np.argsort(sorties["day"][:used], kind="stable")
    sorties["after"] = np.arange(1, size + 1)
    sorties["after"][way], sorties["before"][way] = np.roll(way, -1), np.roll(way, 1)

    nodes = np.zeros(count + size, _NODE)
    nodes["sortie"][count:] = np.arange(size)
    nodes["sortie"][visits["tower"]] = days - 1 + np.cumsum(visits["opens_sortie"])
    nodes["place"] = np.r_[:count, count + sorties["launch"]]
    ring = np.insert(
        visits["tower"], np.flatnonzero(visits["opens_sortie"]), count + np.arange(days, used)
    )
    following = np.roll(ring, -1)
    following[following >= count] = ring[ring >= count]
    nodes["next"][ring], nodes["previous"][following] = following, ring
    nodes["leg_s"][ring] = tables.flight_s[nodes["place"][ring], nodes["place"][following]]

    of_tower = nodes["sortie"][:count]
    sorties["towers"] = np.bincount(of_tower, minlength=size)
    sorties["own_s"] = np.bincount(nodes["sortie"], nodes["leg_s"], size)
    sorties["own_s"] += np.bincount(of_tower, tables.inspect_s, size) + tables.takeoff_landing_s
    time_s = tables.carry_s[sorties["land"][:used], sorties["launch"][sorties["after"][:used]]]
    time_s = time_s.astype(float)
    time_s[days:] += tables.turnaround_s + sorties["own_s"][days:used]
    day_s = np.bincount(sorties["day"][:used], time_s, days).astype(float)
    tally = np.array([(cost_s, 0, used, 0, len(firsts))] * 2, _TALLY)
    return Roster(
        nodes, sorties, day_s, tally, sorties.copy(), day_s.copy(), np.zeros(size, np.int32),
        np.zeros(MAX_HELD, _HOLD), np.zeros(MAX_HELD, _HOLD), np.zeros(1, np.int64), toll_s,
    )  # fmt: skip


@inlined
def store(tables: Tables, roster: Roster, visits: Records) -> None:
    index = position = 0
    while position < tables.tower_count:
        index = roster.sorties[index].after
        sortie, tower = roster.sorties[index], tables.tower_count + index
        for number in range(sortie.towers):
            tower, visit = roster.nodes[tower].next, visits[position + number]
            visit.tower, visit.launch, visit.land = tower, sortie.launch, sortie.land
            visit.day, visit.opens_sortie = sortie.day, number == 0
        position += sortie.towers


@inlined
def leg_s(tables: Tables, origin: int, goal: int) -> float:
    return np.minimum(tables.flight_s[unsigned(origin), unsigned(goal)], np.float32(_NO_LEG_S))


@inlined
def link(tables: Tables, roster: Roster, before: int, after: int) -> float:
    """Join two nodes, and return the time between them."""
    one, other = roster.nodes[before], roster.nodes[after]
    one.next, other.previous = after, before
    one.leg_s = leg_s(tables, one.place, other.place)
    return np.float64(one.leg_s)


@inlined
def touch(roster: Roster, index: int) -> None:
    if not roster.sorties[index].touched:
        roster.old_sorties[index] = roster.sorties[index]
        roster.sorties[index].touched = True
        roster.touched[roster.tally[0].touched] = index
        roster.tally[0].touched += 1


@inlined
def _sortie_s(tables: Tables, own_s: float, towers: int) -> float:
    return tables.turnaround_s + own_s if towers else 0.0


@inlined
def overrun_s(tables: Tables, roster: Roster, own_s: float) -> float:
    over_s = own_s - tables.endurance_s
    return over_s + roster.toll_s if over_s > 2e-6 else 0.0


@inlined
def reload(tables: Tables, roster: Roster, index: int, change_s: float, towers: int) -> None:
    """Book a change of a sortie's own time, and of its number of towers."""
    touch(roster, index)
    sortie, tally = roster.sorties[index], roster.tally[0]
    time_s = -_sortie_s(tables, sortie.own_s, sortie.towers)
    tally.overrun_s -= overrun_s(tables, roster, sortie.own_s)
    sortie.own_s += change_s
    sortie.towers += towers
    time_s += _sortie_s(tables, sortie.own_s, sortie.towers)
    tally.overrun_s += overrun_s(tables, roster, sortie.own_s)
    tally.cost_s += time_s
    roster.day_s[sortie.day] += time_s


@inlined
def put(tables: Tables, roster: Roster, tower: int, before: int) -> None:
    node = roster.nodes[before]
    change_s = tables.inspect_s[tower] - node.leg_s + link(tables, roster, tower, node.next)
    change_s += link(tables, roster, before, tower)
    roster.nodes[tower].sortie = node.sortie
    reload(tables, roster, widened(node.sortie), change_s, widened(1))


@inlined
def detour_s(tables: Tables, roster: Roster, before: int, spot: int, after: int) -> float:
    """What it costs the van to call at this spot between two sorties."""
    origin, goal = roster.sorties[before].land, roster.sorties[after].launch
    there_s = np.float64(tables.carry_s[origin, spot]) + tables.carry_s[spot, goal]
    return there_s - tables.carry_s[origin, goal]


@inlined
def open_sortie(tables: Tables, roster: Roster, before: int, spot: int) -> int:
    """Add an empty round trip from this spot."""
    tally, after = roster.tally[0], widened(roster.sorties[before].after)
    index = widened(tally.unused)
    for changed in (before, index, after):
        touch(roster, changed)
    sortie, node = roster.sorties[index], roster.nodes[tables.tower_count + index]
    tally.unused, tally.sorties = sortie.after, tally.sorties + 1
    sortie.launch, sortie.land, sortie.day = spot, spot, roster.sorties[before].day
    sortie.before, sortie.after, sortie.towers = before, after, 0
    sortie.own_s = tables.takeoff_landing_s
    roster.sorties[before].after = roster.sorties[after].before = index
    node.place = tables.tower_count + spot
    node.next = node.previous = tables.tower_count + index
    node.leg_s = 0
    time_s = detour_s(tables, roster, before, spot, after)
    tally.cost_s += time_s
    roster.day_s[sortie.day] += time_s
    return index


@inlined
def close_sortie(tables: Tables, roster: Roster, index: int) -> None:
    sortie, tally = roster.sorties[index], roster.tally[0]
    before, after = widened(sortie.before), widened(sortie.after)
    touch(roster, before)
    touch(roster, after)
    time_s = detour_s(tables, roster, before, widened(sortie.land), after)
    tally.cost_s -= time_s
    roster.day_s[sortie.day] -= time_s
    roster.sorties[before].after, roster.sorties[after].before = after, before
    sortie.after, tally.unused, tally.sorties = tally.unused, index, tally.sorties - 1


@inlined
def keep(roster: Roster) -> None:
    for entry in range(roster.tally[0].touched):
        roster.sorties[roster.touched[entry]].touched = False
    roster.tally[0].touched = 0
    roster.tally[1] = roster.tally[0]
    for day in range(len(roster.day_s)):
        roster.old_day_s[day] = roster.day_s[day]


@inlined
def undo(tables: Tables, roster: Roster, removed: int, inserted: int) -> None:
    nodes = roster.nodes
    for entry in range(inserted):
        node = nodes[roster.queue[entry].tower]
        link(tables, roster, node.previous, node.next)
    for entry in range(removed - 1, -1, -1):
        hold = roster.removals[entry]
        link(tables, roster, hold.tower, nodes[hold.previous].next)
        link(tables, roster, hold.previous, hold.tower)
        nodes[hold.tower].sortie = hold.sortie
    for entry in range(roster.tally[0].touched):
        roster.sorties[roster.touched[entry]] = roster.old_sorties[roster.touched[entry]]
    roster.tally[0] = roster.tally[1]
    for day in range(len(roster.day_s)):
        roster.day_s[day] = roster.old_day_s[day]
