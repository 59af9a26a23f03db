"""The model in one place: every solver's routes are timed and checked here."""

from dataclasses import dataclass
from itertools import pairwise

from planner.solvers.problem import Flight, Problem, Routes

TOLERANCE_S = 1e-3


class BrokenRuleError(Exception):
    """The routes break a rule of the model."""


@dataclass(frozen=True)
class TimedFlight:
    """Times are seconds from the start of the route."""

    flight: Flight
    parked_s: float
    """The van stands at the launch spot, and the turnaround begins."""
    start_s: float
    own_s: float
    drive_s: float

    @property
    def airborne_s(self) -> float:
        return max(self.own_s, self.drive_s)

    @property
    def end_s(self) -> float:
        return self.start_s + self.airborne_s


@dataclass(frozen=True)
class TimedRoute:
    flights: list[TimedFlight]
    duration_s: float


@dataclass(frozen=True)
class Evaluation:
    routes: list[TimedRoute]
    mission_s: float
    overhead_s: float


def evaluate(problem: Problem, routes: Routes) -> Evaluation:
    """Time the routes, or raise `BrokenRuleError` for the first rule that they break."""
    visited = sorted(tower for route in routes for flight in route for tower in flight.towers)
    _require(visited == list(range(problem.tower_count)), "each tower is visited once")
    _require(len(routes) <= 1 or problem.rules.shift_s < float("inf"), "no shift means one route")
    timed = [time_route(problem, route, number) for number, route in enumerate(routes)]
    mission_s = sum(route.duration_s for route in timed)
    return Evaluation(timed, mission_s, mission_s - float(problem.inspect_s.sum()))


def time_route(problem: Problem, route: list[Flight], number: int) -> TimedRoute:
    rules, van, clock_s = problem.rules, problem.origin(number), 0.0
    flights = []
    for flight in route:
        carried = van < problem.spot_count and van != flight.launch
        _require(rules.carry or not carried, "the van does not carry the UAV")
        flights.append(
            time_flight(problem, flight, clock_s + float(problem.drive_s[van, flight.launch]))
        )
        van, clock_s = flight.land, flights[-1].end_s
    clock_s += float(problem.drive_s[van, problem.depot])
    _require(clock_s <= rules.limit_s(number) + TOLERANCE_S, "a route fits its shift")
    return TimedRoute(flights, clock_s)


def time_flight(problem: Problem, flight: Flight, parked_s: float = 0.0) -> TimedFlight:
    rules, (launch, towers, land) = problem.rules, flight
    _require(len(towers) > 0, "a sortie has a tower")
    _require(min(launch, land) >= 0 and max(launch, land) < problem.spot_count, "its spots exist")
    _require(launch == land or not rules.same_spot, "a sortie lands where it launched")
    in_range = problem.in_range
    _require(all(in_range[t, launch] or in_range[t, land] for t in towers), "towers are in range")
    own_s = rules.takeoff_landing_s + sum(legs_s(problem, flight))
    own_s += sum(float(problem.inspect_s[tower]) for tower in towers)
    drive_s = float(problem.drive_s[launch, land])
    timed = TimedFlight(flight, parked_s, parked_s + rules.turnaround_s, own_s, drive_s)
    _require(timed.airborne_s <= rules.endurance_s + TOLERANCE_S, "a sortie fits the battery")
    return timed


def legs_s(problem: Problem, flight: Flight) -> list[float]:
    """Flying time to each tower in turn, and then to the landing spot."""
    places = [
        problem.tower_count + flight.launch,
        *flight.towers,
        problem.tower_count + flight.land,
    ]
    return [float(problem.flight_s[leg]) for leg in pairwise(places)]


def _require(holds: bool, rule: str) -> None:
    if not holds:
        raise BrokenRuleError(f"Broken rule: {rule}")
