"""The date of each day of a plan, how long it may be, and where its break falls."""

import datetime
import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple
from zoneinfo import ZoneInfo

from planner.common.errors import InputError
from planner.common.wording import duration
from planner.model.geo import Bounds
from planner.model.routes import ShiftTimes
from planner.model.settings import WEEKDAYS, Settings
from planner.model.site import MAX_DAYS, Site
from planner.planning.sun import Daylight, daylight, time_zone
from planner.solvers.evaluator import TOLERANCE_S, TimedRoute, TimedWave

NO_LIMIT_S = 1e9
_LOOK_AHEAD_DAYS = 20
_LIGHT_STEP_S = 600
"""Daylight counts in such steps, so that the search need not start anew for every date."""


class _Start(NamedTuple):
    at: datetime.datetime
    light: Daylight | None


class Calendar:
    def __init__(self, site: Site, settings: Settings) -> None:
        if settings.daylight and not settings.first_day:
            raise InputError("Daylight depends on the date. Give a first day (--first-day).")
        self._settings, self._van = settings, site.van
        self._bounds = Bounds.around([tower.position for tower in site.job])
        self._dates: list[datetime.date] = []
        self._light: dict[datetime.date, Daylight] = {}
        self.shift_s = settings.shift_h * 3600 if settings.shift_h else math.inf
        self._break_s, self._break_after_s = settings.break_min * 60, settings.break_after_h * 3600

    @cached_property
    def zone(self) -> ZoneInfo | None:
        return time_zone(self._bounds.centre) if self._settings.first_day else None

    def date(self, day: int) -> datetime.date | None:
        settings, dates = self._settings, self._dates
        if settings.first_day is None:
            return None
        date = dates[-1] + datetime.timedelta(1) if dates else settings.first_day
        while len(dates) < day:
            if WEEKDAYS[date.weekday()] in settings.workdays and date not in settings.days_off:
                dates.append(date)
            date += datetime.timedelta(1)
        return dates[day - 1]

    def last_day_by(self, date: datetime.date) -> int:
        """0 if the work begins after that date."""
        return next((n for n in range(MAX_DAYS) if (self.date(n + 1) or date) > date), MAX_DAYS)

    def worked_s(self, route: int) -> float:
        """By the van that is under way, before its route begins."""
        return 0 if self.shift_s == math.inf else self.shift_s - self.left_s(route)

    def _start(self, day: int, worked_s: float) -> _Start | None:
        if not (date := self.date(day)):
            return None
        assert self.zone
        if self._settings.daylight and date not in self._light:
            self._light[date] = daylight(self._bounds, date, self.zone)
        at = datetime.datetime.combine(date, self._settings.start_time, self.zone)
        return _Start(_later(at.astimezone(datetime.UTC), worked_s), self._light.get(date))

    def left_s(self, route: int) -> float:
        """Of the shift. A van that is under way may have hours left where no shift is set."""
        left_h = self._van.shift_left_h if self._van and route == 0 else None
        return self.shift_s if left_h is None else min(left_h * 3600, self.shift_s)

    def limit_s(self, day: int, is_under_way: bool = False) -> float:
        """What the search may fill: the shift or the light, less the break.

        The search cannot tell the drive home from the rest of a day, so that ends by sunset too.
        """
        route = 0 if is_under_way else 1
        whole_s, worked_s = self.left_s(route), self.worked_s(route)
        if (start := self._start(day, worked_s)) and start.light:
            light_s = (start.light.sunset - max(start.at, start.light.sunrise)).total_seconds()
            whole_s = min(whole_s, max(light_s, 0) // _LIGHT_STEP_S * _LIGHT_STEP_S)
        return max(min(whole_s, self._break_by_s(worked_s)), whole_s - self._break_s)

    @cached_property
    def longest_limit_s(self) -> float:
        """Of the first weeks. A tower that fits none of their days is skipped."""
        longest_s = max(self.limit_s(day) for day in range(1, _LOOK_AHEAD_DAYS + 1))
        if not longest_s:
            raise InputError(
                f"The first {_LOOK_AHEAD_DAYS} working days have no daylight after "
                f"{self._settings.start_time:%H:%M}. Start earlier, or choose another first day."
            )
        return longest_s

    def _break_by_s(self, worked_s: float) -> float:
        """A crew that is past the hour has had its break, and counts from now."""
        return self._break_after_s - worked_s * (worked_s < self._break_after_s)

    def schedule(self, route: TimedRoute, number: int) -> tuple[TimedRoute, ShiftTimes]:
        """Put in the break, and find when to leave. `number` counts routes from 0."""
        day, worked_s = number // self._settings.crews + 1, self.worked_s(number)
        shift = ShiftTimes(route=number + 1)
        if self._break_s and route.waves and route.duration_s > self._break_by_s(worked_s):
            route = self._with_break(route, day, worked_s)
            shift = shift.but(break_start_s=round(route.break_start_s or 0, 2))
        if not (start := self._start(day, worked_s)):
            return route, shift
        leaves = start.at
        if start.light and route.waves:
            early_s = (start.light.sunrise - leaves).total_seconds() - route.waves[0].start_s
            leaves = _later(leaves, max(math.ceil(early_s / 60) * 60, 0))
            if not start.light.is_all_day:
                sunrise, sunset = (self.local(at) for at in start.light[:2])
                shift = shift.but(sunrise=sunrise, sunset=sunset)
        return route, shift.but(starts_at=self.local(leaves))

    def fault(self, route: TimedRoute, number: int) -> str | None:
        """Of a route that no search has fitted to its day."""
        route, shift = self.schedule(route, number)
        if route.waves and route.duration_s > self.left_s(number) + TOLERANCE_S:
            return f"it takes {duration(route.duration_s)}, more than the shift"
        if route.waves and shift.starts_at and shift.sunset:
            late_s = route.waves[-1].end_s - (shift.sunset - shift.starts_at).total_seconds()
            if late_s > TOLERANCE_S:
                return f"its last sortie would land {duration(late_s)} after sunset"
        return None

    def local(self, moment: datetime.datetime, later_s: float = 0) -> datetime.datetime:
        """With a fixed offset, as it comes back from a file."""
        there = _later(moment, round(later_s)).astimezone(self.zone)
        return there.replace(tzinfo=datetime.timezone(there.utcoffset() or datetime.timedelta()))

    def _with_break(self, route: TimedRoute, day: int, worked_s: float) -> TimedRoute:
        """After the last landing that is in time. Failing that, on reaching the first spot."""
        waves, by_s = route.waves, self._break_by_s(worked_s)
        chances_s = [waves[0].parked_s, *(wave.end_s for wave in waves)]
        in_time = [n for n, at_s in enumerate(chances_s) if 0 < at_s <= by_s]
        if not in_time and worked_s:  # the van is under way, and the hour is upon it
            in_time = [n for n, at_s in enumerate(chances_s) if at_s > 0][:1]
        if not in_time or chances_s[in_time[-1]] > self._break_after_s:
            raise InputError(
                f"On day {day}, the first chance of a break comes after "
                f"{duration(chances_s[0] or chances_s[1])}. Allow a later break (--break), or "
                "move the depot nearer."
            )
        flown = in_time[-1]
        return TimedRoute(
            [*waves[:flown], *(_delayed(wave, self._break_s) for wave in waves[flown:])],
            route.duration_s + self._break_s,
            chances_s[flown],
        )


def _later(moment: datetime.datetime, seconds: float) -> datetime.datetime:
    return moment + datetime.timedelta(seconds=seconds)


def _delayed(wave: TimedWave, by_s: float) -> TimedWave:
    sorties = [s._replace(start_s=s.start_s + by_s, end_s=s.end_s + by_s) for s in wave.sorties]
    return replace(wave, parked_s=wave.parked_s + by_s, sorties=sorties)
