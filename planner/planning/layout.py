"""Lay the open work out day by day.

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
from planner.common.wording import listed
from planner.model.search import Search
from planner.model.site import MAX_DAYS
from planner.planning.calendar import NO_LIMIT_S
from planner.planning.crews import EXTRA_ROUTE_PRICE_S, solve_for_crews
from planner.planning.diary import Diary
from planner.solvers.problem import (
    Problem,
    Routes,
    Solution,
    Wave,
    renumbered,
    restricted,
    towers_in,
)
from planner.solvers.reach import out_of_reach
from planner.solvers.solve import solve

_MOVES_PER_TOWER, _MOST_MOVES = 250, 60_000
_MOST_MISSES = 3
"""A day that has turned down part of so many wishes is full."""


def lay_out(diary: Diary, search: Search, progress: Progress, earlier: Routes | None) -> Solution:
    if diary.is_plain:
        site_problem = diary.site_problem
        return solve_for_crews(
            site_problem.problem, site_problem.settings.crews, search, progress, earlier
        )
    return _Layout(diary, search, progress, earlier or []).solution()


class _Layout:
    def __init__(self, diary: Diary, search: Search, progress: Progress, earlier: Routes) -> None:
        self._diary, self._site_problem, self._crews = (
            diary,
            diary.site_problem,
            diary.site_problem.settings.crews,
        )
        self._search, self._progress, self._has_searched = search, progress, False
        self._earlier = earlier
        self._was_on = {t: n for n, route in enumerate(earlier) for t in towers_in([route])}

    def solution(self) -> Solution:
        free, moved = set(self._diary.free), dict(self._diary.moved)
        routes: Routes = []
        rest, rest_for = self._earlier, None
        for day in range(1, MAX_DAYS + 1):
            if not (free or moved or day <= max(self._diary.kept, default=0)):
                break
            if day in self._diary.kept:
                routes += self._diary.kept[day][1]
                continue
            if self._has_searched:
                share = 1 - len(free) / len(self._site_problem.towers)
                self._progress.report("Laying out the days", share)
            limits_s = self._diary.limits_s(day)
            if limits_s != rest_for:
                rest = self._rest(day, free, rest)
            today, rest = rest[: self._crews], rest[self._crews :]
            rest_for = (limits_s[0], None) if len(towers_in(today + rest)) == len(free) else None
            needed = [tower for tower in moved if moved[tower] == day]
            if (tight := self._tight(day, free, today + rest)) or needed:
                built = self._built_round(day, needed, [*tight, towers_in(today), free], today)
                today, rest, rest_for = built, today + rest, None
            free -= set(towers_in(today))
            moved = {tower: on for tower, on in moved.items() if on != day}
            routes += today + [[]] * (self._crews - len(today))
        if free:
            names = listed([self._site_problem.towers[tower].name for tower in sorted(free)])
            raise InputError(f"No open day is long enough for {names}. Release a kept day.")
        while len(routes) > self._site_problem.problem.rules.resumed and not routes[-1]:
            routes.pop()
        return Solution(routes)

    def _part(self, day: int, towers: Iterable[int]) -> tuple[Problem, list[int]]:
        """These towers under that day's limits, less any that fit no day so short."""
        shift_s, left_s = self._diary.limits_s(day)
        whole, towers = self._site_problem.problem, sorted(towers)
        rules = replace(whole.rules, shift_s=shift_s, shift_left_s=left_s)
        problem = replace(whole.with_towers(towers), rules=rules)
        blocked = out_of_reach(problem) if shift_s < whole.rules.shift_s else {}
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
        is_overruled = bool(self._diary.kept or self._diary.moved)

        def turn(route: list[Wave]) -> tuple[float, bool, float]:
            towers = towers_in([route])
            dues = [self._diary.due[tower] for tower in towers if tower in self._diary.due]
            soonest = min((due for due in dues if due >= day), default=math.inf)
            before = median_low(self._was_on.get(tower, math.inf) for tower in towers)
            return soonest, not dues, before if is_overruled else 0

        routes = self._solved(day, free, start)
        under_way = int(self._diary.limits_s(day)[1] is not None)
        return routes[:under_way] + sorted(routes[under_way:], key=turn)

    def _tight(self, day: int, free: set[int], routes: Routes) -> list[list[int]]:
        """Towers by their last day, up to the last that these routes miss. Then the overdue."""
        open_days = (n for n in range(day, 2 * MAX_DAYS) if n not in self._diary.kept)
        on = dict[int, int]()
        for first, number in zip(range(0, len(routes), self._crews), open_days, strict=False):
            on |= dict.fromkeys(towers_in(routes[first : first + self._crews]), number)
        dues = sorted((due, t) for t, due in self._diary.due.items() if t in free and due >= day)
        overdue = [tower for tower, due in self._diary.due.items() if tower in free and due < day]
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
                f"{listed([self._site_problem.towers[tower].name for tower in needed])}. "
                "Undo the move, or move fewer."
            )
        chosen, misses = list(needed), 0
        for wish in wishes:
            fitting = self._part(day, set(wish) - set(chosen))[1]
            ranked = self._nearest_first(day, fitting, chosen)
            fits, fails, count = 0, len(ranked) + 1, len(ranked)
            while fails - fits > 1:
                warm = routes if fits or chosen != needed else start
                trial = self._fitted(day, chosen + ranked[:count], warm)
                if trial is None:
                    fails = count
                else:
                    fits, routes = count, trial
                count = (fits + fails) // 2
            chosen += ranked[:fits]
            if (misses := misses + (fits < len(ranked))) == _MOST_MISSES:
                break
        return routes

    def _fitted(self, day: int, towers: list[int], start: Routes) -> Routes | None:
        try:
            routes = self._solved(day, towers, start, is_trial=True)
        except InputError:  # no chain of sorties does without carrying
            return None
        has_all = len(towers_in(routes)) == len(towers)
        return routes if has_all and len(routes) <= self._crews else None

    def _nearest_first(self, day: int, towers: list[int], chosen: list[int]) -> list[int]:
        """Each is the nearest to any before it, so they follow a line. No more than could fit."""
        problem, among = self._site_problem.problem, np.array(towers, int)
        left_s = self._diary.limits_s(day)[0] * self._crews * problem.rules.uavs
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
