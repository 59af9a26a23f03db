"""Keep two crews from using one spot at the same time."""

import contextlib
import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from planner.common.errors import InputError
from planner.model.geo import Position
from planner.planning.calendar import Scheduled
from planner.planning.problem_building import SiteProblem
from planner.solvers.evaluator import BrokenRuleError, time_route
from planner.solvers.problem import Routes, Shift, Wave

_APART_S = 60
_OTHER_SPOTS = 8


class _Halt(NamedTuple):
    spot: int
    position: Position
    from_s: float
    until_s: float


def scheduled_apart(site_problem: SiteProblem, routes: Routes) -> list[Scheduled]:
    """Schedule every route. A crew that would meet an earlier one at a spot leaves later."""
    days: list[Scheduled] = []
    pairs = zip(site_problem.problem.shifts, routes, strict=True)
    for _, crews in groupby(pairs, key=lambda pair: pair[0].day):
        taken: list[_Halt] = []
        for shift, route in crews:
            days.append(_after_waiting(site_problem, route, shift, taken))
            taken += _halts(site_problem, days[-1])
    return days


def with_other_spots(site_problem: SiteProblem, routes: Routes, fixed_days: set[int]) -> Routes:
    """Move a crew's halt to a spot nearby, where that is quicker than to wait for another crew."""
    routes, taken = list(routes), list[_Halt]()
    shifts = site_problem.problem.shifts
    for number, shift in enumerate(shifts):
        taken = taken if number and shifts[number - 1].day == shift.day else []
        best_s, waits = _with_wait_s(site_problem, routes[number], shift, taken)
        while waits and shift.day not in fixed_days:
            trials = _with_spots_changed(site_problem, routes[number], shift, taken)
            options = [(*_with_wait_s(site_problem, each, shift, taken), each) for each in trials]
            time_s, waits, route = min(options, key=lambda o: o[0], default=(math.inf, False, []))
            if time_s >= best_s:
                break
            best_s, routes[number] = time_s, route
        taken += _halts(site_problem, _after_waiting(site_problem, routes[number], shift, taken))
    return routes


def _with_wait_s(
    site_problem: SiteProblem, route: list[Wave], shift: Shift, taken: list[_Halt]
) -> tuple[float, bool]:
    """Return how long the day takes, and whether the crew has to wait for another."""
    try:
        timed = _after_waiting(site_problem, route, shift, taken).route
    except InputError:  # the wait leaves no time for the break, but another spot may
        return math.inf, True
    return timed.duration_s, bool(timed.leaves_s)


def _with_spots_changed(
    site_problem: SiteProblem, route: list[Wave], shift: Shift, taken: list[_Halt]
) -> Iterator[list[Wave]]:
    """Yield the route backwards, and with another spot in place of each that is shared."""
    problem, used = site_problem.problem, {halt.spot for halt in taken}
    trials = [[wave.backwards() for wave in reversed(route)]]
    for spot in used.intersection(end for wave in route for end in (wave.launch, wave.land)):
        away_s = problem.flight_s[problem.tower_count + spot, problem.tower_count :]
        away_s = np.where(np.isfinite(away_s), away_s, problem.drive_s[spot, : len(away_s)])
        for other in np.argsort(away_s)[1 : _OTHER_SPOTS + 1].tolist():
            swap = {spot: other}
            trials.append(
                [
                    w._replace(launch=swap.get(w.launch, w.launch), land=swap.get(w.land, w.land))
                    for w in route
                ]
            )
    for trial in trials:
        with contextlib.suppress(BrokenRuleError):
            time_route(problem, trial, shift)
            yield trial


def _after_waiting(
    site_problem: SiteProblem, route: list[Wave], shift: Shift, taken: list[_Halt]
) -> Scheduled:
    timed = time_route(site_problem.problem, route, shift._replace(limit_s=math.inf))
    wait_s = 0.0
    while True:
        try:
            day = site_problem.calendar.scheduled(timed, shift, wait_s)
        except InputError as error:
            if not wait_s:
                raise
            raise InputError(
                f"On day {shift.day + 1}, crews have to take turns at a spot, and one would set "
                "out too late for its break. Add a spot, or allow a later break (--break)."
            ) from error
        overlaps_s = [
            other.until_s + _APART_S - own.from_s
            for own in (_halts(site_problem, day) if taken else ())
            for other in taken
            if own.position == other.position
            and own.from_s < other.until_s + _APART_S
            and other.from_s < own.until_s + _APART_S
        ]
        if not overlaps_s:
            return day
        wait_s += math.ceil(max(overlaps_s))


def _halts(site_problem: SiteProblem, day: Scheduled) -> Iterator[_Halt]:
    """Yield when the van stands at each spot, on the clock that all routes share."""
    problem, route = site_problem.problem, day.route
    start, end = problem.ends(day.shift)
    leaves_s, van = route.leaves_s, start
    onward = [*((t.wave.launch, t.parked_s) for t in route.waves[1:]), (end, route.duration_s)]
    for timed, (goal, there_s) in zip(route.waves, onward, strict=False):
        launch, land, drives_on_s = timed.wave.launch, timed.wave.land, timed.sorties[-1].start_s
        parked_s = leaves_s + float(problem.drive_s[van, launch])
        leaves_s, van = there_s - float(problem.drive_s[land, goal]), land
        landing_s = drives_on_s + float(problem.drive_s[launch, land])
        for spot, from_s, until_s in ((launch, parked_s, drives_on_s), (land, landing_s, leaves_s)):
            position = site_problem.spots[spot].position
            yield _Halt(spot, position, day.begins_s + from_s, day.begins_s + until_s)
