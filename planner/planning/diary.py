"""Lay the work out day by day, where days differ: in light, in what is due, or by order.

The search knows only days that are all alike. So it plans all that is left as if they were, and
the next day is taken from that plan. A day that must hold certain towers is built round them.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from statistics import median_low

import numpy as np

from planner.common.errors import CancelledError, InputError
from planner.common.progress import Progress
from planner.common.wording import duration, listed
from planner.model.search import Search
from planner.model.site import MAX_DAYS
from planner.planning.calendar import NO_LIMIT_S
from planner.planning.crews import EXTRA_ROUTE_PRICE_S, solve_for_crews
from planner.planning.kept import cannot_be_kept, kept_routes
from planner.planning.survey import Survey
from planner.solvers.evaluator import BrokenRuleError, TimedRoute, own_s, time_route
from planner.solvers.problem import Flight, Problem, Routes, Solution, renumbered, restricted
from planner.solvers.reach import obstacles
from planner.solvers.solve import solve

_MOVES_PER_TOWER, _MOST_MOVES = 250, 60_000


def _towers(routes: Iterable[list[Flight]]) -> list[int]:
    return [tower for route in routes for flight in route for tower in flight.towers]


class Diary:
    """Its routes are in order of day and crew, and one that has no work is empty."""

    def __init__(self, found: Survey) -> None:
        self._found, self._calendar, self._crews = found, found.calendar, found.settings.crews
        self.kept = kept_routes(found)
        settled = {tower for _, routes in self.kept.values() for tower in _towers(routes)}
        open_towers = {n: tower for n, tower in enumerate(found.towers) if n not in settled}
        self._moved = {n: tower.day for n, tower in open_towers.items() if tower.day}
        self._free = open_towers.keys() - self._moved.keys()
        dates = {t.due for t in open_towers.values() if t.due and found.settings.first_day}
        last_days = {date: self._calendar.last_day_by(date) for date in dates}
        self._due = {
            n: last_days[date] for n in self._free if (date := found.towers[n].due) in dates
        }
        for tower, day in self._moved.items():
            if day in self.kept:
                raise InputError(
                    f"{found.towers[tower].name} was moved to day {day}, which is kept. "
                    "Release the day, or move the tower to another."
                )

    @property
    def is_plain(self) -> bool:
        return not (self.kept or self._moved or self._due or self._found.settings.daylight)

    def check_kept_days(self) -> None:
        for day, (kept, routes) in self.kept.items():
            for number, route in enumerate(routes, (day - 1) * self._crews):
                try:
                    fault = self._calendar.fault(self._timed(route, number), number)
                except BrokenRuleError as error:
                    fault = self._in_words(error, route)
                if fault:
                    raise cannot_be_kept(kept, fault)

    def _in_words(self, error: BrokenRuleError, route: list[Flight]) -> str:
        problem = self._found.problem
        sorties = [Flight(w.launch, towers, w.land) for w in route for towers in w.stretches]
        longest = max(sorties, key=lambda sortie: own_s(problem, sortie))
        needed_s, name = own_s(problem, longest), self._found.towers[longest.towers[0]].name
        if needed_s == math.inf:
            return f"the sortie that begins at {name} has no way that keeps the rules"
        if needed_s > problem.rules.endurance_s:
            return (
                f"the sortie that begins at {name} takes {duration(needed_s)}, "
                f"{duration(needed_s - problem.rules.endurance_s)} more than the battery allows"
            )
        return f"it breaks the rule that {error.rule}"

    def timed(self, routes: Routes) -> list[TimedRoute]:
        """As `evaluate`, with each day's own limit."""
        assert sorted(_towers(routes)) == list(range(len(self._found.towers)))
        return [self._timed(route, number) for number, route in enumerate(routes)]

    def _timed(self, route: list[Flight], number: int) -> TimedRoute:
        problem, day = self._found.problem, number // self._crews + 1
        shift_s, left_s = self._limits_s(day)
        if day in self.kept:
            shift_s, left_s = NO_LIMIT_S, None if left_s is None else NO_LIMIT_S
        rules = replace(problem.rules, shift_s=shift_s, shift_left_s=left_s)
        return time_route(replace(problem, rules=rules), route, number)

    def solve(self, search: Search, progress: Progress, earlier: Routes | None) -> Solution:
        if self.is_plain:
            return solve_for_crews(self._found.problem, self._crews, search, progress, earlier)
        self._search, self._progress, self._has_searched = search, progress, False
        self._was_on = {t: n for n, route in enumerate(earlier or ()) for t in _towers([route])}
        free, moved = set(self._free), dict(self._moved)
        routes: Routes = []
        rest, rest_for = earlier or [], None
        for day in range(1, MAX_DAYS + 1):
            if not (free or moved or day <= max(self.kept, default=0)):
                break
            if day in self.kept:
                routes += self.kept[day][1]
                continue
            if self._has_searched:
                progress.report("Laying out the days", 1 - len(free) / len(self._found.towers))
            limits_s = self._limits_s(day)
            if limits_s != rest_for:
                rest = self._rest(day, free, rest)
            today, rest = rest[: self._crews], rest[self._crews :]
            rest_for = (limits_s[0], None) if len(_towers(today + rest)) == len(free) else None
            needed = [tower for tower in moved if moved[tower] == day]
            if (tight := self._tight(day, free, today + rest)) or needed:
                built = self._built_round(day, needed, [*tight, _towers(today), free], today)
                today, rest, rest_for = built, today + rest, None
            free -= set(_towers(today))
            moved = {tower: on for tower, on in moved.items() if on != day}
            routes += today + [[]] * (self._crews - len(today))
        if free:
            names = listed([self._found.towers[tower].name for tower in sorted(free)])
            raise InputError(f"No open day is long enough for {names}. Release a kept day.")
        while len(routes) > self._found.problem.rules.resumed and not routes[-1]:
            routes.pop()
        return Solution(routes)

    def _limits_s(self, day: int) -> tuple[float, float | None]:
        """Of a route on that day, and of one that is under way."""
        rules = self._found.problem.rules
        return min(
            self._calendar.limit_s(day), rules.shift_s
        ), rules.shift_left_s if day == 1 else None

    def _part(self, day: int, towers: Iterable[int]) -> tuple[Problem, list[int]]:
        """These towers under that day's limits, less any that fit no day so short."""
        shift_s, left_s = self._limits_s(day)
        whole, towers = self._found.problem, sorted(towers)
        rules = replace(whole.rules, shift_s=shift_s, shift_left_s=left_s)
        problem = replace(whole.with_towers(towers), rules=rules)
        blocked = obstacles(problem) if shift_s < whole.rules.shift_s else {}
        fitting = [number for number in range(len(towers)) if number not in blocked]
        return problem.with_towers(fitting), [towers[number] for number in fitting]

    def _solved(
        self, day: int, towers: Iterable[int], start: Routes, is_trial: bool = False
    ) -> Routes:
        problem, numbers = self._part(day, towers)
        earlier = restricted(start, numbers) or None
        moves = min(_MOVES_PER_TOWER * len(numbers) + 1, self._search.iterations or _MOST_MOVES)
        search = self._search.but(solver="hybrid", seconds=None, iterations=min(moves, _MOST_MOVES))
        progress = self._progress.silent()
        if numbers and not (is_trial or self._has_searched):
            search, progress, self._has_searched = self._search, self._progress, True

        def solved(search: Search, progress: Progress) -> Solution:
            if not is_trial:
                return solve_for_crews(problem, self._crews, search, progress, earlier)
            rules = replace(problem.rules, day_price_s=EXTRA_ROUTE_PRICE_S)
            return solve(replace(problem, rules=rules), search, progress, earlier)

        try:
            return renumbered(solved(search, progress).routes, numbers)
        except CancelledError:  # Stop keeps the best so far, which still has to be laid out
            if progress is self._progress:
                raise
            return renumbered(solved(search.but(iterations=1), Progress()).routes, numbers)

    def _rest(self, day: int, free: set[int], start: Routes) -> Routes:
        """What is due soonest comes first. Otherwise days that were overruled keep their places."""
        is_overruled = bool(self.kept or self._moved)

        def turn(route: list[Flight]) -> tuple[float, bool, float]:
            towers = _towers([route])
            dues = [self._due[tower] for tower in towers if tower in self._due]
            before = (
                median_low(self._was_on.get(t, math.inf) for t in towers) if is_overruled else 0
            )
            return min((due for due in dues if due >= day), default=math.inf), not dues, before

        routes = self._solved(day, free, start)
        under_way = int(self._limits_s(day)[1] is not None)
        return routes[:under_way] + sorted(routes[under_way:], key=turn)

    def _tight(self, day: int, free: set[int], routes: Routes) -> list[list[int]]:
        """Towers by their last day, up to the last that these routes miss. Then the overdue."""
        open_days = (n for n in range(day, 2 * MAX_DAYS) if n not in self.kept)
        on = dict[int, int]()
        for first, number in zip(range(0, len(routes), self._crews), open_days, strict=False):
            on |= dict.fromkeys(_towers(routes[first : first + self._crews]), number)
        dues = sorted((due, t) for t, due in self._due.items() if t in free and due >= day)
        overdue = [tower for tower, due in self._due.items() if tower in free and due < day]
        is_pushed = any(on.get(tower, day) > day for tower in overdue)  # by a day, to make room
        missed = max((due for due, tower in dues if on.get(tower, 0) + is_pushed > due), default=0)
        groups = groupby((pair for pair in dues if pair[0] <= missed), key=lambda pair: pair[0])
        return [[tower for _, tower in group] for _, group in groups] + [overdue] * is_pushed

    def _built_round(
        self, day: int, needed: list[int], wishes: Sequence[Iterable[int]], start: Routes
    ) -> Routes:
        """The towers that it needs, and as many of each wish in turn as still fit."""
        routes = self._fitted(day, needed, start)
        if routes is None:
            raise InputError(
                f"Day {day} cannot hold the towers that were moved to it: "
                f"{listed([self._found.towers[tower].name for tower in needed])}. Undo the move, "
                "or move fewer."
            )
        chosen, misses = list(needed), 0
        for wish in wishes:
            fitting = self._part(day, set(wish) - set(chosen))[1]
            ranked = self._nearest_first(day, fitting, chosen)
            fits, fails, count = 0, len(ranked) + 1, len(ranked)
            while fails - fits > 1:
                warm = routes if fits or chosen != needed else start
                trial = self._fitted(day, chosen + ranked[:count], warm)
                fits, fails, routes = (
                    (fits, count, routes) if trial is None else (count, fails, trial)
                )
                count = (fits + fails) // 2
            chosen += ranked[:fits]
            if (misses := misses + (fits < len(ranked))) == 3:  # by then the day is full
                break
        return routes

    def _fitted(self, day: int, towers: list[int], start: Routes) -> Routes | None:
        try:
            routes = self._solved(day, towers, start, is_trial=True)
        except InputError:  # no chain of sorties does without carrying
            return None
        return (
            routes if len(routes) <= self._crews and len(_towers(routes)) == len(towers) else None
        )

    def _nearest_first(self, day: int, towers: list[int], chosen: list[int]) -> list[int]:
        """Each is the nearest to any before it, so they follow a line. No more than could fit."""
        problem, among = self._found.problem, np.array(towers, int)
        left_s = self._limits_s(day)[0] * self._crews * problem.rules.uavs
        left_s -= problem.inspect_s[chosen].sum()
        away_s = problem.flight_s[np.ix_(np.array(chosen, int), among)].min(
            axis=0, initial=NO_LIMIT_S
        )
        is_open, ranked = np.ones(len(among), bool), list[int]()
        while is_open.any():
            nearest = np.where(is_open, away_s, np.inf).argmin()
            if (left_s := left_s - problem.inspect_s[among[nearest]]) < 0:
                break
            ranked.append(int(among[nearest]))
            is_open[nearest] = False
            away_s = np.minimum(away_s, problem.flight_s[among[nearest], among])
        return ranked
