"""The parking layer: for towers in a given order, the best cuts into sorties and their spots.

A dynamic programme over (towers done, spot). Cut `i` lies before visit `i`. Each cut has a few
candidate spots, and each of those a label: the least time to have landed there, and the least
time to be ready there for the next take-off.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.common.compiled import inlined, kernel, subroutine
from planner.solvers.hybrid.tables import Tables

Records = NDArray[Any]

# A whole plan is an array of visits. On the way in, launch and land are hints: spots worth trying.
VISIT = np.dtype(
    [("tower", "i4"), ("launch", "i4"), ("land", "i4"), ("day", "i4"), ("opens_sortie", "?")],
    align=True,
)
_CUT = np.dtype(
    [
        ("launches", "i4"),  # labels that a sortie may start from
        ("landings", "i4"),  # those, and any that same-spot sorties from earlier cuts have added
        ("quickest", "i4"),  # the label that reaches the next tower first
        ("day_began", "i4"),  # for splitting into days: the cut where the best last day begins
        ("days_cost_s", "f8"),
    ],
    align=True,
)
_LABEL = np.dtype(
    [
        ("spot", "i4"),
        ("launch_cut", "i4"),
        ("launch_label", "i4"),
        ("carried_from", "i4"),
        ("landed_s", "f8"),
        ("ready_s", "f8"),
        ("outbound_s", "f8"),
        ("inbound_s", "f8"),
    ],
    align=True,
)
_STARTS_PER_DAY = 100


class Parking(NamedTuple):
    """Working memory of one thread."""

    cuts: Records
    labels: Records


def new_parking(tables: Tables) -> Parking:
    cuts = tables.tower_count + 1
    labels = min(tables.depot, 3 * tables.near_spots.shape[1] + 4)
    return Parking(np.zeros(cuts, _CUT), np.zeros((cuts, labels), _LABEL))


@kernel
def park_days(tables: Tables, parking: Parking, visits: Records, width: int) -> float:
    """Cut the visits into days and sorties, in place. Return mission time plus day prices."""
    cuts, count = parking.cuts, len(visits)
    open_cuts(tables, parking, visits, count, width, tables.start, tables.depot)
    for cut in range(count + 1):
        cuts[cut].days_cost_s = np.inf
    if tables.resumed:
        cuts[0].days_cost_s, cuts[0].day_began = tables.drive_s[tables.start, tables.depot], -1

    # The first day is told apart as beginning at -1, since it has its own origin and limit.
    furthest = stride = 0
    for began in range(-1, count if tables.shift_s < np.inf else 0):
        cost_s = 0.0 if began < 0 else cuts[began].days_cost_s
        if cost_s == np.inf or (stride > 1 and began % stride and began < furthest):
            continue
        first = max(began, 0)
        origin = tables.start if began < 0 else tables.depot
        limit_s = tables.first_shift_s if began < 0 else tables.shift_s
        cost_s += 0.0 if began < 0 and tables.resumed else tables.day_price_s
        reached = sweep(tables, parking, visits, first, count, origin, limit_s)
        for cut in range(first + 1, reached + 1):
            day_s, _ = finish(tables, parking, cut, tables.depot)
            if day_s <= limit_s and cost_s + day_s < cuts[cut].days_cost_s:
                cuts[cut].days_cost_s, cuts[cut].day_began = cost_s + day_s, began
                furthest = max(furthest, cut)
        stride = (reached - first) // _STARTS_PER_DAY

    if cuts[count].days_cost_s < np.inf:
        _trace_days(tables, parking, visits)
    return cuts[count].days_cost_s


@inlined
def _trace_days(tables: Tables, parking: Parking, visits: Records) -> None:
    day, end = 0, len(visits)
    while parking.cuts[end].day_began >= 0:
        day, end = day + 1, parking.cuts[end].day_began
    end = len(visits)
    while end > 0:
        first = max(parking.cuts[end].day_began, 0)
        sweep(tables, parking, visits, first, end, tables.depot if day else tables.start, np.inf)
        trace(parking, visits, first, end, finish(tables, parking, end, tables.depot)[1])
        for position in range(first, end):
            visits[position].day = day
        day, end = day - 1, first


@subroutine
def open_cuts(
    tables: Tables,
    parking: Parking,
    visits: Records,
    count: int,
    width: int,
    origin: int,
    goal: int,
) -> None:
    """Offer at each cut the `width` nearest spots of the towers on both sides, and the hints."""
    width = min(width, tables.near_spots.shape[1])
    for cut in range(count + 1):
        parking.cuts[cut].landings = 0
        _label_for(tables, parking, cut, visits[cut - 1].land if cut else origin)
        _label_for(tables, parking, cut, visits[cut].launch if cut < count else goal)
        for position in range(max(cut - 1, 0), min(cut + 1, count)):
            for rank in range(width):
                _label_for(tables, parking, cut, tables.near_spots[visits[position].tower, rank])
        parking.cuts[cut].launches = parking.cuts[cut].landings


@inlined
def _label_for(tables: Tables, parking: Parking, cut: int, spot: int) -> int:
    """Find or add the spot's label. Return -1 if it is no spot, or there is no room."""
    count: int = parking.cuts[cut].landings
    for index in range(count):
        if parking.labels[cut, index].spot == spot:
            return index
    if spot >= tables.depot or count == parking.labels.shape[1]:
        return -1
    parking.labels[cut, count].spot, parking.labels[cut, count].landed_s = spot, np.inf
    parking.cuts[cut].landings += 1
    return count


@subroutine
def sweep(
    tables: Tables,
    parking: Parking,
    visits: Records,
    first: int,
    end: int,
    origin: int,
    limit_s: float,
) -> int:
    """Label the cuts from `first` to `end`, or until time runs out. Return the last one."""
    for cut in range(first, end + 1):
        here = parking.cuts[cut]
        if cut > first and _land(tables, parking, visits, first, cut) > limit_s:
            return cut - 1
        if cut == end:
            break
        soonest_s, here.quickest = np.inf, 0
        for index in range(here.launches):
            label = parking.labels[cut, index]
            if cut == first:
                label.ready_s = tables.carry_s[origin, label.spot]
            else:
                label.ready_s, label.carried_from = finish(tables, parking, cut, label.spot)
            label.outbound_s = tables.flight_s[tables.tower_count + label.spot, visits[cut].tower]
            if label.ready_s + label.outbound_s < soonest_s:
                soonest_s, here.quickest = label.ready_s + label.outbound_s, index
    return end


@inlined
def finish(tables: Tables, parking: Parking, cut: int, goal: int) -> tuple[float, int]:
    """The least time to land at this cut and drive on to `goal`, and the label that gives it."""
    least_s, best = np.inf, 0
    for index in range(parking.cuts[cut].landings):
        label = parking.labels[cut, index]
        time_s = label.landed_s + tables.carry_s[label.spot, goal]
        if time_s < least_s:
            least_s, best = time_s, index
    return least_s, best


@inlined
def _land(tables: Tables, parking: Parking, visits: Records, first: int, cut: int) -> float:
    """Try every sortie that ends at this cut. Return a lower bound on later cuts' times."""
    here, last = parking.cuts[cut], visits[cut - 1].tower
    here.landings = here.launches
    for index in range(here.landings):
        label = parking.labels[cut, index]
        label.landed_s = np.inf
        label.inbound_s = tables.flight_s[last, tables.tower_count + label.spot]

    # Longest first: those tend to win, and then the short ones fail their first test.
    longest, work_s = cut - 1, tables.takeoff_landing_s + tables.inspect_s[last]
    while longest > first:
        tower = visits[longest - 1].tower
        more_s = tables.inspect_s[tower] + tables.flight_s[tower, visits[longest].tower]
        if work_s + more_s + tables.nearest_in_s[last] > tables.endurance_s:
            break
        longest, work_s = longest - 1, work_s + more_s
    soonest_s = np.inf
    for began in range(longest, cut):
        quickest = parking.labels[began, parking.cuts[began].quickest]
        at_last_s = quickest.ready_s + quickest.outbound_s + tables.turnaround_s + work_s
        soonest_s = min(soonest_s, at_last_s)
        if tables.same_spot:
            for launch in range(parking.cuts[began].launches):
                _try_round_trip(tables, parking, visits, began, launch, cut, work_s)
        else:
            for index in range(here.landings):
                label = parking.labels[cut, index]
                bound_s = at_last_s + label.inbound_s
                if bound_s < label.landed_s:
                    _try_launches(tables, parking, visits, began, cut, index, work_s, bound_s)
        if began + 1 < cut:
            tower = visits[began].tower
            work_s -= tables.inspect_s[tower] + tables.flight_s[tower, visits[began + 1].tower]
    return soonest_s


@inlined
def _try_launches(
    tables: Tables,
    parking: Parking,
    visits: Records,
    began: int,
    cut: int,
    land: int,
    work_s: float,
    bound_s: float,
) -> None:
    label, launches = parking.labels[cut, land], parking.cuts[began].launches
    if work_s + label.inbound_s + tables.nearest_out_s[visits[began].tower] > tables.endurance_s:
        return
    launch = parking.cuts[began].quickest
    for _ in range(launches):
        _try_sortie(tables, parking, visits, began, launch, cut, land, work_s)
        if label.landed_s <= bound_s + 1e-6:
            return
        launch = launch + 1 if launch + 1 < launches else 0


@inlined
def _try_round_trip(
    tables: Tables,
    parking: Parking,
    visits: Records,
    began: int,
    launch: int,
    cut: int,
    work_s: float,
) -> None:
    spot, last = parking.labels[began, launch].spot, visits[cut - 1].tower
    if tables.in_range[last, spot] and tables.in_range[visits[began].tower, spot]:
        land = _label_for(tables, parking, cut, spot)
        if land >= 0:
            parking.labels[cut, land].inbound_s = tables.flight_s[last, tables.tower_count + spot]
            _try_sortie(tables, parking, visits, began, launch, cut, land, work_s)


@inlined
def _try_sortie(
    tables: Tables,
    parking: Parking,
    visits: Records,
    began: int,
    launch: int,
    cut: int,
    land: int,
    work_s: float,
) -> None:
    start, end = parking.labels[began, launch], parking.labels[cut, land]
    airborne_s = max(
        start.outbound_s + work_s + end.inbound_s, tables.drive_s[start.spot, end.spot]
    )
    landed_s = start.ready_s + tables.turnaround_s + airborne_s
    if airborne_s > tables.endurance_s + 1e-6 or landed_s >= end.landed_s:
        return
    if tables.range_binds:
        for position in range(began, cut):
            tower = visits[position].tower
            if not (tables.in_range[tower, start.spot] or tables.in_range[tower, end.spot]):
                return
    end.landed_s, end.launch_cut, end.launch_label = landed_s, began, launch


@inlined
def trace(parking: Parking, visits: Records, first: int, end: int, label: int) -> None:
    """Write the sorties that lead to this label of cut `end` into the visits."""
    while end > first:
        land = parking.labels[end, label]
        launch = parking.labels[land.launch_cut, land.launch_label]
        for position in range(land.launch_cut, end):
            visit = visits[position]
            visit.launch, visit.land = launch.spot, land.spot
            visit.opens_sortie = position == land.launch_cut
        end, label = land.launch_cut, launch.carried_from
