"""Notice points that lie far from the roads, and name the likely cause."""

from collections.abc import Sequence
from typing import NamedTuple

from planner.model.site import Area, Spot, Tower
from planner.wording import listed

_NEAR_M = 10_000
_MIRRORS = ((-1, 1), (1, -1), (-1, -1))


class Misplacement(NamedTuple):
    message: str
    is_total: bool
    """None of the points is near the roads."""


def misplacement(places: Sequence[Tower | Spot], area: Area) -> Misplacement | None:
    near = area.bounds.widened(_NEAR_M)
    far = {place.id: place for place in places if not near.holds(place.position)}
    if not far:
        return None
    is_total = len(far) == len(places)
    subject = "All the points" if is_total else f"Some points ({listed(list(far))})"
    swapped = sum(near.holds((place.lat, place.lon)) for place in far.values()) > len(far) / 2
    if swapped:
        remedy = "Swap the columns (--swap-columns)." if is_total else "Swap them in those rows."
        cause = f"Latitude and longitude look swapped: the other way round, they fit. {remedy}"
    elif any(near.holds((x * p.lon, y * p.lat)) for p in far.values() for x, y in _MIRRORS):
        cause = "A minus sign seems to be missing: west and south are negative."
    else:
        cause = (
            "The coordinate system may be wrong (--crs), or they need the roads of another area."
        )
    return Misplacement(f"{subject} lie far from the roads of {area.name}. {cause}", is_total)
