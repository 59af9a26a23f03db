"""How long the aircraft takes to move."""

from typing import NamedTuple, Self

from planner.common.compiled import inlined
from planner.model.plan import PlanSettings
from planner.model.settings import Settings

PAUSE_S = 1.0
"""The aircraft pauses this long at every waypoint.

With no pause at all ArduPilot cuts the corner, which could be a zone's.
"""
TOUCHDOWN_S = 10.0
_BRAKING_MS2 = 3.0


class Aircraft(NamedTuple):
    air_speed_ms: float
    climb_ms: float
    descent_ms: float
    allowance_s: float
    """This time is allowed for the take-off, and as much again for the landing."""
    wind_speed_ms: float
    wind_from_deg: float

    @classmethod
    def of(cls, settings: Settings | PlanSettings) -> Self:
        return cls(
            float(settings.uav_speed_ms),
            float(settings.climb_ms),
            float(settings.descent_ms),
            settings.takeoff_landing_s / 2,
            float(settings.wind_speed_ms or 0),
            float(settings.wind_from_deg or 0),
        )


def stop_s(speed_ms: float) -> float:
    """Return the time lost at a waypoint, in slowing down, pausing and speeding up again."""
    return PAUSE_S + speed_ms / _BRAKING_MS2


def vertical_s(aircraft: Aircraft, rise_m: float) -> float:
    return max(rise_m / aircraft.climb_ms, -rise_m / aircraft.descent_ms)


def takeoff_s(aircraft: Aircraft, height_m: float) -> float:
    return height_m / aircraft.climb_ms + PAUSE_S


def landing_s(aircraft: Aircraft, height_m: float) -> float:
    return height_m / aircraft.descent_ms + TOUCHDOWN_S


compiled_stop_s = inlined(stop_s)
compiled_vertical_s = inlined(vertical_s)
compiled_takeoff_s = inlined(takeoff_s)
compiled_landing_s = inlined(landing_s)
