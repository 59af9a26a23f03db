"""The tower layer: orders to start from, two crossovers, and the way back to routes."""

from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from planner.common.compiled import inlined, kernel
from planner.solvers.hybrid.parking import VISIT, Records
from planner.solvers.hybrid.tables import Tables
from planner.solvers.problem import Routes, Wave


def as_visits(tables: Tables, order: NDArray[np.int_] | list[int]) -> Records:
    visits = np.zeros(len(order), VISIT)
    visits["tower"] = order
    visits["launch"] = visits["land"] = tables.near_spots[order, 0]
    return visits


def greedy_order(tables: Tables, random: np.random.Generator) -> Records:
    """Insert the towers, in random order, each where it adds least."""
    return completed(tables, as_visits(tables, []), random)


def completed(tables: Tables, visits: Records, random: np.random.Generator) -> Records:
    """Add the towers that the visits lack, each between the two where it adds least."""
    depot = tables.tower_count
    missing = random.permutation(np.setdiff1d(np.arange(depot), visits["tower"]))
    ring = np.concatenate([[depot], visits["tower"], [depot], missing])
    _insert_each(tables, ring, len(visits) + 2, np.empty(len(ring)))
    whole = as_visits(tables, ring[1:-1])
    whole[np.isin(whole["tower"], visits["tower"])] = visits
    return whole


@kernel
def _insert_each(
    tables: Tables, ring: NDArray[np.int64], placed: int, gaps_s: NDArray[np.float64]
) -> None:
    for gap in range(placed - 1):
        gaps_s[gap] = _gap_s(tables, ring[gap], ring[gap + 1])
    for end in range(placed, len(ring)):
        tower, least_s, best = ring[end], np.inf, 0
        for gap in range(end - 1):
            time_s = _gap_s(tables, ring[gap], tower) + _gap_s(tables, tower, ring[gap + 1])
            if time_s - gaps_s[gap] < least_s:
                least_s, best = time_s - gaps_s[gap], gap
        for gap in range(end, best + 1, -1):
            ring[gap], gaps_s[gap] = ring[gap - 1], gaps_s[gap - 1]
        ring[best + 1] = tower
        gaps_s[best] = _gap_s(tables, ring[best], tower)
        gaps_s[best + 1] = _gap_s(tables, tower, ring[best + 2])


@inlined
def _gap_s(tables: Tables, before: int, after: int) -> float:
    """Most gaps are flown, but a line that the van cannot follow is a poor one."""
    by_van_s = tables.link_s[before, after]
    if max(before, after) == tables.tower_count:
        return by_van_s
    return min(by_van_s, 0.75 * tables.flight_s[before, after] + 0.25 * by_van_s)


def order_crossover(mother: Records, father: Records, random: np.random.Generator) -> Records:
    """Keep a stretch of the mother, and take the other towers in the father's order."""
    length = random.integers(len(mother) // 4, len(mother) * 3 // 4 + 1)
    begin = random.integers(len(mother) - length + 1)
    kept = mother[begin : begin + length]
    is_kept = np.isin(father["tower"], kept["tower"])
    # The stretch goes where the father has its first tower, so that it stays among its neighbours.
    place = np.count_nonzero(
        ~is_kept[: np.argmax(father["tower"] == mother["tower"][begin % len(mother)])]
    )
    return np.insert(father[~is_kept], place, kept)


def sortie_crossover(
    tables: Tables, mother: Records, father: Records, random: np.random.Generator
) -> Records:
    """Keep the mother's sorties round one tower, and what that leaves of the father's."""
    starts = np.flatnonzero(mother["opens_sortie"])
    sizes = np.diff(starts, append=len(mother))
    away_s = tables.flight_s[random.integers(len(mother)), mother["tower"]]
    nearest = np.argsort(np.add.reduceat(away_s, starts) / sizes, kind="stable")
    chosen = nearest[: 1 + int(random.uniform(0.2, 0.6) * len(starts))]
    kept = [mother[starts[index] :][: sizes[index]] for index in chosen]
    is_left = ~np.isin(father["tower"], np.concatenate(kept)["tower"])
    sorties = np.cumsum(father["opens_sortie"])[is_left]
    way = [
        rest
        for rest in np.split(father[is_left], np.flatnonzero(np.diff(sorties)) + 1)
        if len(rest)
    ]
    stops = [tables.depot, *(rest["launch"][0] for rest in way), tables.depot]
    for sortie in kept:  # each goes where the van's detour is least
        spot, carry_s = sortie["launch"][0], tables.carry_s
        detours_s = carry_s[stops[:-1], spot] + carry_s[spot, stops[1:]]
        place = int(np.argmin(detours_s - carry_s[stops[:-1], stops[1:]]))
        way.insert(place, sortie)
        stops.insert(place + 1, spot)
    return np.concatenate(way)


def from_routes(tables: Tables, routes: Routes) -> Records:
    rows = [
        (tower, wave.launch, wave.land, 0, False)
        for route in routes
        for wave in route
        for tower in wave.towers
    ]
    visits = np.array(rows, VISIT)
    for end in ("launch", "land"):
        gone = visits[end] < 0
        visits[end][gone] = tables.near_spots[visits["tower"][gone], 0]
    return visits


def to_routes(tables: Tables, visits: Records) -> Routes:
    starts, towers = np.flatnonzero(visits["opens_sortie"]), visits["tower"].tolist()
    firsts = visits[["day", "launch", "land"]][starts].tolist()
    sorties = zip(firsts, pairwise([*starts.tolist(), len(towers)]), strict=True)
    routes = [
        [Wave(launch, tuple(towers[begin:end]), land) for (_, launch, land), (begin, end) in day]
        for _, day in groupby(sorties, key=lambda sortie: sortie[0][0])
    ]
    return [[], *routes] if tables.resumed and visits["day"][0] > 0 else routes
