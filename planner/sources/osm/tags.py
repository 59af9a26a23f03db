"""What OpenStreetMap's tags mean for a van and a UAV."""

import re
from collections.abc import Iterable, Mapping

from planner.model.site import MAX_HEIGHT_M

Tags = Mapping[str, str]

TYPICAL_KPH = {
    "motorway": 100, "motorway_link": 50, "trunk": 70, "trunk_link": 40,
    "primary": 55, "primary_link": 35, "secondary": 50, "secondary_link": 30,
    "tertiary": 40, "tertiary_link": 30, "unclassified": 35, "road": 30,
    "residential": 25, "living_street": 10, "service": 15, "track": 12,
}  # fmt: skip
_SHARE_OF_LIMIT = 0.85  # junctions and traffic
ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
WAY_KEYS = (
    *ACCESS_KEYS, "highway", "maxspeed", "oneway", "junction", "bridge", "tunnel", "covered",
    "motorroad", "service", "area", "smoothness",
)  # fmt: skip
_OPEN = {"yes", "permissive", "designated", "destination", "delivery", "customers", "unknown"}
_OPEN_ON_TRACKS = _OPEN | {"agricultural", "forestry"}
_SOLID_BARRIERS = {
    "block", "bollard", "bus_trap", "chain", "cycle_barrier", "debris", "jersey_barrier",
    "kissing_gate", "log", "stile", "sump_buster", "turnstile",
}  # fmt: skip


def _admits_a_van(tags: Tags) -> bool | None:
    """None where the tags are silent."""
    allowed = _OPEN_ON_TRACKS if tags.get("highway") == "track" else _OPEN
    for key in ACCESS_KEYS:
        if key in tags:
            return any(value.strip() in allowed for value in tags[key].split(";"))
    return None


def is_drivable(tags: Tags) -> bool:
    return (
        tags.get("highway") in TYPICAL_KPH
        and _admits_a_van(tags) is not False
        and tags.get("area") != "yes"
        and tags.get("service") != "emergency_access"
        and tags.get("smoothness") != "impassable"
        and tags.get("oneway") != "reversible"
    )


def blocks_a_van(tags: Tags) -> bool:
    if tags.get("barrier", "no") == "no":
        return False
    admits = _admits_a_van(tags)
    return tags["barrier"] in _SOLID_BARRIERS if admits is None else not admits


def direction(tags: Tags) -> int:
    """1 for one way along the nodes, -1 for one way against them, 0 for both ways."""
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    oneway = tags.get("oneway", "yes" if implied else "no")
    return {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1}.get(oneway, 0)


def may_stop(tags: Tags) -> bool:
    return (
        not tags["highway"].startswith("motorway")
        and all(tags.get(key, "no") == "no" for key in ("bridge", "tunnel", "covered", "motorroad"))
        and tags.get("junction") not in ("roundabout", "circular")
    )


def is_open_car_park(tags: Tags) -> bool:
    """Open to the public, and to the sky."""
    roofed = {"underground", "multi-storey", "rooftop", "carports", "garage_boxes", "sheds"}
    return (
        tags.get("amenity") == "parking"
        and tags.get("parking") not in roofed
        and tags.get("covered", "no") == "no"
        and _admits_a_van(tags) is not False
    )


def height_m(tags: Tags) -> float | None:
    return metres(tags.get("height", ""), MAX_HEIGHT_M)


def metres(text: str, most_m: float) -> float | None:
    match = re.fullmatch(r"(\d+(?:[.,]\d+)?) *(m|ft|')?", text.strip())
    if not match:
        return None
    length_m = float(match[1].replace(",", ".")) * (0.3048 if match[2] in ("ft", "'") else 1)
    return round(length_m, 2) if 0.1 <= length_m <= most_m else None


def speeds_kph(roads: Iterable[Tags]) -> list[float]:
    """A van's travel speed on each road, from its legal limit if OSMnx can read one."""
    # Slow to import, and not needed for an area that is cached.
    import networkx
    import osmnx

    signs = [(tags["highway"], tags.get("maxspeed", "none")) for tags in roads]
    graph = networkx.MultiDiGraph(crs="EPSG:4326")
    numbers = {sign: number for number, sign in enumerate(dict.fromkeys(signs))}
    for (kind, limit), number in numbers.items():
        graph.add_edge(number, -1, highway=kind, maxspeed=limit, length=1.0)
    typical_limits = {kind: kph / _SHARE_OF_LIMIT for kind, kph in TYPICAL_KPH.items()}
    osmnx.add_edge_speeds(graph, hwy_speeds=typical_limits, fallback=30)
    speeds = {}
    for (kind, limit), number in numbers.items():
        limit_kph = graph.edges[number, -1, 0]["speed_kph"] or typical_limits[kind]
        speeds[kind, limit] = min(max(limit_kph * _SHARE_OF_LIMIT, 5), 1.5 * TYPICAL_KPH[kind])
    return [round(speeds[sign], 1) for sign in signs]
