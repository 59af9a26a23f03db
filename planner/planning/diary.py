"""What sets a plan's days apart: their limits, the kept ones, and the towers that have a day."""

import math
from dataclasses import replace

from planner.common.errors import InputError
from planner.common.wording import duration
from planner.planning.calendar import NO_LIMIT_S
from planner.planning.kept import cannot_be_kept, kept_routes
from planner.planning.problem_building import SiteProblem
from planner.solvers.evaluator import BrokenRuleError, TimedRoute, own_s, time_route
from planner.solvers.problem import Routes, Wave, towers_in


class Diary:
    """Routes are in order of day and crew, and one that has no work is empty.

    `moved` has the day that a tower must be on, and `due` the last that it should be on.
    """

    def __init__(self, site_problem: SiteProblem) -> None:
        self.site_problem, self._calendar, self._crews = (
            site_problem,
            site_problem.calendar,
            site_problem.settings.crews,
        )
        self.kept = kept_routes(site_problem)
        settled = {tower for _, routes in self.kept.values() for tower in towers_in(routes)}
        open_towers = {n: tower for n, tower in enumerate(site_problem.towers) if n not in settled}
        self.moved = {n: tower.day for n, tower in open_towers.items() if tower.day}
        self.free = open_towers.keys() - self.moved.keys()
        dates = {t.due for t in open_towers.values() if t.due and site_problem.settings.first_day}
        last_days = {date: self._calendar.last_day_by(date) for date in dates}
        self.due = {
            n: last_days[date] for n in self.free if (date := site_problem.towers[n].due) in dates
        }
        for tower, day in self.moved.items():
            if day in self.kept:
                raise InputError(
                    f"{site_problem.towers[tower].name} was moved to day {day}, which is kept. "
                    "Release the day, or move the tower to another."
                )

    @property
    def is_plain(self) -> bool:
        return not (self.kept or self.moved or self.due or self.site_problem.settings.daylight)

    def check_kept_days(self) -> None:
        for day, (kept, routes) in self.kept.items():
            for number, route in enumerate(routes, (day - 1) * self._crews):
                try:
                    fault = self._calendar.fault(self._timed(route, number), number)
                except BrokenRuleError as error:
                    fault = self._in_words(error, route)
                if fault:
                    raise cannot_be_kept(kept, fault)

    def _in_words(self, error: BrokenRuleError, route: list[Wave]) -> str:
        problem = self.site_problem.problem
        sorties = [Wave(w.launch, towers, w.land) for w in route for towers in w.stretches]
        longest = max(sorties, key=lambda sortie: own_s(problem, sortie))
        needed_s, name = own_s(problem, longest), self.site_problem.towers[longest.towers[0]].name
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
        assert sorted(towers_in(routes)) == list(range(len(self.site_problem.towers)))
        return [self._timed(route, number) for number, route in enumerate(routes)]

    def _timed(self, route: list[Wave], number: int) -> TimedRoute:
        problem, day = self.site_problem.problem, number // self._crews + 1
        shift_s, left_s = self.limits_s(day)
        if day in self.kept:
            shift_s, left_s = NO_LIMIT_S, None if left_s is None else NO_LIMIT_S
        rules = replace(problem.rules, shift_s=shift_s, shift_left_s=left_s)
        return time_route(replace(problem, rules=rules), route, number)

    def limits_s(self, day: int) -> tuple[float, float | None]:
        """Of a route on that day, and of one that is under way."""
        rules = self.site_problem.problem.rules
        left_s = rules.shift_left_s if day == 1 else None
        return min(self._calendar.limit_s(day), rules.shift_s), left_s
