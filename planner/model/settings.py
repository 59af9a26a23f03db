"""What planners tune, in the units that they think in."""

import datetime
from typing import Literal, get_args

from pydantic import Field

from planner.model.record import Record
from planner.model.site import MAX_INSPECT_MIN, Tower

MAX_CREWS, MAX_UAVS = 100, 4
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
FIRST_DATE, LAST_DATE = datetime.date(2000, 1, 1), datetime.date(2200, 1, 1)


class FlightRules(Record):
    """How the aircraft climbs, and what it keeps clear of. A plan carries these as they are."""

    climb_ms: float = Field(4, ge=0.1, le=30)
    descent_ms: float = Field(3, ge=0.1, le=30)
    clearance_m: float = Field(15, ge=1, le=200)
    """Above towers, wires and trees."""
    height_limit_m: float = Field(120, gt=0)
    """From the closest point of the ground."""
    unknown_height_m: float = Field(60, ge=1, le=500)


class Settings(FlightRules):
    endurance_min: float = Field(35, gt=0, le=1440)
    reserve_percent: float = Field(20, ge=0, lt=100)
    uav_speed_ms: float = Field(10, ge=0.1, le=100)
    van_speed_kph: float = Field(80, ge=1, le=130)
    """The top speed. Each road has its own below that."""
    inspect_min: float = Field(5, ge=0, le=MAX_INSPECT_MIN)
    suspension_min: float = Field(5, ge=0, le=MAX_INSPECT_MIN)
    tension_min: float = Field(8, ge=0, le=MAX_INSPECT_MIN)
    terminal_min: float = Field(10, ge=0, le=MAX_INSPECT_MIN)
    takeoff_landing_s: float = Field(60, ge=0, le=3600)
    turnaround_min: float = Field(4, ge=0, le=600)
    shift_h: float | None = Field(8, gt=0, le=1000)
    start_time: datetime.time = datetime.time(8)
    crews: int = Field(1, ge=1, le=MAX_CREWS)
    day_price_min: float = Field(60, ge=0, le=10_000)
    same_spot: bool = False
    max_range_m: float | None = Field(None, gt=0)
    carry: bool = True
    use_tracks: bool = False
    wind_speed_ms: float = Field(0, ge=0)
    wind_from_deg: float = Field(0, ge=0, le=360)
    wind_rating_ms: float = Field(12, gt=0)
    zone_margin_m: float = Field(20, ge=0, le=5000)
    charge_min: float = Field(60, gt=0)
    chargers: int = Field(2, ge=0, le=100)
    uavs: int = Field(1, ge=1, le=MAX_UAVS)
    """On each van."""
    empty_sky: bool = False
    """As in the paper: no ground, wires or heights. The user's own zones still count."""
    first_day: datetime.date | None = Field(None, ge=FIRST_DATE, le=LAST_DATE)
    """Without it, days have no dates, and the next three do not count."""
    workdays: tuple[Weekday, ...] = Field(WEEKDAYS[:5], min_length=1)
    days_off: tuple[datetime.date, ...] = ()
    daylight: bool = False
    break_min: float = Field(0, ge=0, le=600)
    break_after_h: float = Field(4, gt=0, le=1000)
    """Hours into the shift by which the break has begun. A shorter day needs none."""

    @property
    def endurance_s(self) -> float:
        """What is left after the reserve."""
        return self.endurance_min * 60 * (100 - self.reserve_percent) / 100

    @property
    def sight_m(self) -> float | None:
        """The range within which the pilot must see the whole flight, if the pilot must."""
        return self.max_range_m if self.same_spot else None

    def inspect_s(self, tower: Tower) -> float:
        if tower.inspect_min is not None:
            return tower.inspect_min * 60
        return getattr(self, f"{tower.type or 'inspect'}_min") * 60

    def as_in_the_paper(self) -> "Settings":
        """Table 1 of Wang et al. (2020), and its assumptions as far as real roads allow."""
        return self.but(
            endurance_min=30,
            reserve_percent=0,
            uav_speed_ms=5,
            van_speed_kph=36,
            takeoff_landing_s=0,
            turnaround_min=0,
            shift_h=None,
            crews=1,
            uavs=1,
            carry=False,
            same_spot=False,
            max_range_m=None,
            wind_speed_ms=0,
            empty_sky=True,
            daylight=False,
            break_min=0,
        )


# Starting values, not makers' data: about the rated hover time, and less where a payload is extra.
AIRCRAFT: dict[str, dict[str, float]] = {
    "DJI Mavic 3E": {"endurance_min": 38, "uav_speed_ms": 10, "wind_rating_ms": 12},
    "DJI Matrice 30": {"endurance_min": 36, "uav_speed_ms": 12, "wind_rating_ms": 12},
    "DJI Matrice 350 RTK": {"endurance_min": 40, "uav_speed_ms": 12, "wind_rating_ms": 12},
    "DJI Matrice 4E": {"endurance_min": 42, "uav_speed_ms": 12, "wind_rating_ms": 12},
    "Skydio X10": {"endurance_min": 35, "uav_speed_ms": 12, "wind_rating_ms": 12},
}
