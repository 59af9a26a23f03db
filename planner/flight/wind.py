"""The wind triangle."""

import numpy as np
from numpy.typing import NDArray

from planner.model.geo import Frame, Points


def wind_at(frame: Frame, points_m: Points, speed_ms: float, from_deg: float) -> Points:
    """The air's velocity at each point. Away from the frame's centre, north is not quite up."""
    north_m = frame.to_metres(frame.to_degrees(points_m) + np.array([0, 1e-5])) - points_m
    angle = np.arctan2(*north_m.T) + np.radians(from_deg)
    return -speed_ms * np.column_stack([np.sin(angle), np.cos(angle)])


def flying_s(steps_m: Points, wind_ms: Points, air_speed_ms: float) -> NDArray[np.float64]:
    """The time t in which the step, less the wind's drift, is t times the air speed."""
    east_m, north_m = steps_m[..., 0], steps_m[..., 1]
    tailwind = east_m * wind_ms[..., 0] + north_m * wind_ms[..., 1]
    spare = air_speed_ms**2 - wind_ms[..., 0] ** 2 - wind_ms[..., 1] ** 2
    return (np.sqrt(tailwind**2 + spare * (east_m**2 + north_m**2)) - tailwind) / spare
