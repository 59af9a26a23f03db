"""Notice points that lie far from the roads, and name the likely cause."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.common.wording import listed
from planner.model.geo import Bounds
from planner.model.site import Area, Spot, Tower

_NEAR_M = 10_000
_REGION_M = 300_000
_GRIDS_SOUTH_DEG, _GRIDS_NORTH_DEG = -56, 71.5
"""Hardly a power line lies beyond Tierra del Fuego or the North Cape."""
_MIRRORS = ((-1, 1), (1, -1), (-1, -1))


class Misplacement(NamedTuple):
    message: str
    is_total: bool
    """None of the points is near the roads."""


def misplacement(places: Sequence[Tower | Spot], area: Area) -> Misplacement | None:
    near = area.bounds.widened(_NEAR_M)
    far = [place for place in places if not near.holds(place.position)]
    if not far:
        return None
    is_total = len(far) == len(places)
    subject = "All the points" if is_total else _some(far)
    other = "The coordinate system may be wrong (--crs), or they need the roads of another area."
    cause = _slip(far, near, is_total) or other
    return Misplacement(f"{subject} lie far from the roads of {area.name}. {cause}", is_total)


def polar(places: Sequence[Tower]) -> list[str]:
    """Return a notice if the points lie in a polar region, which suggests swapped columns.

    Swapped, the east of the Americas lands in Antarctica, and India in the Arctic.
    """
    if not places:
        return []
    lon, lat = np.median([place.position for place in places], axis=0)
    if _GRIDS_SOUTH_DEG <= lat <= _GRIDS_NORTH_DEG or abs(lon) > _GRIDS_NORTH_DEG:
        return []
    return [
        f"The points lie in the {'Arctic' if lat > 0 else 'Antarctic'}. If latitude and longitude "
        "are swapped, swap them back (--swap-columns)."
    ]


def strays(places: Sequence[Tower]) -> list[str]:
    """With no roads to go by, notice rows that a slip has put far from all the others."""
    if len(places) < 3:
        return []
    near = Bounds.around(np.median([place.position for place in places], axis=0)).widened(_REGION_M)
    far = [place for place in places if not near.holds(place.position)]
    cause = _slip(far, near, is_total=False)
    return [f"{_some(far)} lie far from the others. {cause}"] if cause else []


def _some(places: Sequence[Tower | Spot]) -> str:
    return f"Some points ({listed([place.id for place in places])})"


def _slip(far: Sequence[Tower | Spot], near: Bounds, is_total: bool) -> str | None:
    if sum(near.holds((place.lat, place.lon)) for place in far) > len(far) / 2:
        remedy = "Swap the columns (--swap-columns)." if is_total else "Swap them in those rows."
        return f"Latitude and longitude look swapped: the other way round, they fit. {remedy}"
    if any(near.holds((x * place.lon, y * place.lat)) for place in far for x, y in _MIRRORS):
        return "A minus sign seems to be missing: west and south are negative."
    return None
