"""The tower layer: orders to start from, order crossover, and the way back to routes."""

from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from planner.solvers.hybrid.parking import VISIT, Records
from planner.solvers.hybrid.tables import Tables
from planner.solvers.problem import Flight, Routes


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
    depot, link_s, flight_s = tables.tower_count, tables.link_s, tables.flight_s
    missing = random.permutation(np.setdiff1d(np.arange(depot), visits["tower"]))
    ring = np.concatenate([[depot], visits["tower"], [depot]])

    def gaps_s(before: NDArray[np.int_], after: NDArray[np.int_]) -> NDArray[np.float32]:
        # Most gaps are flown, but a line that the van cannot follow is a poor one.
        by_van_s = link_s[before, after]
        flown_s = np.where(np.maximum(before, after) < depot, flight_s[before, after], by_van_s)
        return np.minimum(by_van_s, 0.75 * flown_s + 0.25 * by_van_s)

    present_s = gaps_s(ring[:-1], ring[1:])
    for tower in missing:
        to_s, from_s = gaps_s(ring[:-1], tower), gaps_s(tower, ring[1:])
        with np.errstate(invalid="ignore"):
            gap = int(np.nan_to_num(to_s + from_s - present_s, nan=np.inf).argmin())
        ring = np.concatenate([ring[: gap + 1], [tower], ring[gap + 1 :]])
        present_s = np.concatenate(
            [present_s[:gap], [to_s[gap], from_s[gap]], present_s[gap + 1 :]]
        )
    whole = as_visits(tables, ring[1:-1])
    whole[np.isin(whole["tower"], visits["tower"])] = visits
    return whole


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


def from_routes(tables: Tables, routes: Routes) -> Records:
    rows = [
        (tower, flight.launch, flight.land, 0, False)
        for route in routes
        for flight in route
        for tower in flight.towers
    ]
    visits = np.array(rows, VISIT)
    for end in ("launch", "land"):
        gone = visits[end] < 0
        visits[end][gone] = tables.near_spots[visits["tower"][gone], 0]
    return visits


def to_routes(tables: Tables, visits: Records) -> Routes:
    sorties = np.split(visits, np.flatnonzero(visits["opens_sortie"])[1:])
    routes = [
        [Flight(int(s["launch"][0]), tuple(s["tower"].tolist()), int(s["land"][0])) for s in day]
        for _, day in groupby(sorties, key=lambda sortie: sortie["day"][0])
    ]
    return [[], *routes] if tables.resumed and visits["day"][0] > 0 else routes
