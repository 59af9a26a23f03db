"""A site's time zone and daylight."""

import contextlib
import datetime
from itertools import product
from typing import NamedTuple
from zoneinfo import ZoneInfo

import tzfpy
from astral import Observer, sun

from planner.model.geo import Bounds, Position

_MARGIN = datetime.timedelta(minutes=2)
"""Daylight is cut by this margin, since almanacs differ by a minute or so."""
_HALF_DAY = datetime.timedelta(hours=12)


class Daylight(NamedTuple):
    sunrise: datetime.datetime
    sunset: datetime.datetime
    is_all_day: bool = False


def time_zone(position: Position) -> ZoneInfo:
    return ZoneInfo(tzfpy.get_tz(*position) or "UTC")


def daylight(bounds: Bounds, date: datetime.date, zone: ZoneInfo) -> Daylight:
    """Return when the sun is up over all of the site, in UTC and whole minutes.

    Hills are not counted.
    """
    corners = product((bounds.south, bounds.north), (bounds.west, bounds.east))
    rises, sets, all_day = zip(*(_at(Observer(*c), date, zone) for c in corners), strict=True)
    sunrise, sunset = max(rises) + _MARGIN + datetime.timedelta(seconds=59), min(sets) - _MARGIN
    return Daylight(_minute(sunrise), _minute(sunset), all(all_day))


def _minute(moment: datetime.datetime) -> datetime.datetime:
    return moment.replace(second=0, microsecond=0)


def _at(observer: Observer, date: datetime.date, zone: ZoneInfo) -> Daylight:
    """Return the daylight at one place, round the noon of that date.

    Far north, the sun may set after midnight, or never rise.
    """
    near = [date + datetime.timedelta(days) for days in (-1, 0, 1)]
    midday = datetime.datetime.combine(date, datetime.time(12), zone)
    noon = min((sun.noon(observer, day) for day in near), key=lambda at: abs(at - midday))
    rises, sets = [], []
    for day in near:
        with contextlib.suppress(ValueError):
            rises.append(sun.sunrise(observer, day, zone).astimezone(datetime.UTC))
        with contextlib.suppress(ValueError):
            sets.append(sun.sunset(observer, day, zone).astimezone(datetime.UTC))
    sunrise = next((at for at in rises if noon - _HALF_DAY <= at <= noon), None)
    sunset = next((at for at in sets if noon <= at <= noon + _HALF_DAY), None)
    if not (sunrise and sunset) and sun.elevation(observer, noon) < 1:
        return Daylight(noon, noon)
    return Daylight(
        sunrise or noon - _HALF_DAY, sunset or noon + _HALF_DAY, not (sunrise or sunset)
    )
