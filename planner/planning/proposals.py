"""Propose places to park: car parks and roadsides near the towers."""

import math
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from planner.flight.walls import Walls
from planner.model.geo import Bounds, Frame, Points, as_positions, project_lines
from planner.model.settings import Settings
from planner.model.site import Area, Site, Spot, unused_id
from planner.roads.network import Network, network_for

_SAMPLE_M = 10
_CLEARANCE_M = 20
_SPACING_M = 120
_CAR_PARK_OFF_ROAD_M = 80


def walls_for(site: Site, settings: Settings, frame: Frame) -> Walls:
    """The zones that matter: a flight within one battery cannot stray further from its ends."""
    positions = [place.position for place in (*site.towers, *site.spots)] or [(0.0, 0.0)]
    reach_m = settings.endurance_s * (settings.uav_speed_ms + settings.wind_speed_ms)
    within = Bounds.around(positions).widened(reach_m + settings.zone_margin_m)
    return Walls(frame, site.zones, settings.zone_margin_m, within)


def propose_spots(site: Site, settings: Settings) -> tuple[Spot, ...]:
    """Return new, unconfirmed spots for the towers that the site's own spots serve poorly."""
    network = network_for(site, settings.use_tracks)
    frame = network.frame
    towers = [tower.position for tower in site.job if not tower.done]
    if not towers or site.area is None:
        return ()
    walls = walls_for(site, settings, frame)
    towers_m = frame.to_metres(towers)
    closed = KDTree(frame.to_metres([spot.position for spot in site.spots if spot.closed]))
    all_towers = KDTree(frame.to_metres([t.position for t in (*site.towers, *site.area.towers)]))

    def usable(points_m: Points) -> NDArray[np.bool_]:
        return (
            ~walls.closes(points_m)
            & _clear_of(closed, points_m, 50)
            & _clear_of(all_towers, points_m)
        )

    roadside_m, under_wires = _roadside(site.area, network)
    free = usable(roadside_m)
    car_parks_m = _car_parks(site.area, network)
    if not free.any():
        return ()
    open_sky = KDTree(roadside_m[free & ~under_wires])
    anywhere = KDTree(roadside_m[free])
    open_sky = open_sky if open_sky.n else anywhere
    range_m = (settings.max_range_m or math.inf) - 0.1

    road_m, nearest = open_sky.query(towers_m)
    wishes_m = open_sky.data[nearest]
    out_of_range = road_m > range_m
    any_road_m, any_nearest = anywhere.query(towers_m)
    rescued = out_of_range & (any_road_m <= range_m)
    wishes_m[rescued] = anywhere.data[any_nearest[rescued]]

    spacing_m = _SPACING_M * max(1, math.sqrt(len(towers) / 1000))
    chosen = _Choice(frame.to_metres([s.position for s in site.spots if not s.closed]), spacing_m)
    car_parks = KDTree(car_parks_m[usable(car_parks_m)])
    for park_m, park, limit_m in zip(*car_parks.query(towers_m), road_m + 200, strict=True):
        if park_m <= min(limit_m, range_m):
            chosen.offer(car_parks.data[park], "P")
    for tower in np.argsort(road_m, kind="stable"):
        must_cover = math.dist(wishes_m[tower], towers_m[tower]) <= range_m < math.inf
        chosen.offer(
            wishes_m[tower], "S", must_cover and not chosen.has_one(towers_m[tower], range_m)
        )
    if settings.max_range_m:  # between neighbours, one stop can serve both
        for pair in _neighbours(towers_m, 2 * range_m):
            point_m = open_sky.data[open_sky.query(pair.mean(axis=0))[1]]
            if np.hypot(*(pair - point_m).T).max() <= range_m:
                chosen.offer(point_m, "S")

    taken = {spot.id for spot in site.spots}
    positions = as_positions(frame.to_degrees(chosen.new_points_m))
    return tuple(
        Spot(id=unused_id(prefix, taken), lon=lon, lat=lat, confirmed=False)
        for prefix, (lon, lat) in zip(chosen.prefixes, positions, strict=True)
    )


class _Choice:
    """Spots so far. One that would crowd another is turned down."""

    def __init__(self, points_m: Points, spacing_m: float) -> None:
        self._points_m = points_m
        self._given = len(points_m)
        self._spacing_m = spacing_m
        self.prefixes: list[str] = []

    @property
    def new_points_m(self) -> Points:
        return self._points_m[self._given :]

    def has_one(self, point_m: Points, within_m: float) -> bool:
        return bool((np.hypot(*(self._points_m - point_m).T) <= within_m).any())

    def offer(self, point_m: Points, prefix: str, needed: bool = False) -> None:
        if needed or not self.has_one(point_m, self._spacing_m):
            self._points_m = np.vstack([self._points_m, point_m])
            self.prefixes.append(prefix)


def _neighbours(towers_m: Points, within_m: float) -> list[Points]:
    away_m, others = KDTree(towers_m).query(towers_m, [2, 3])
    return [
        towers_m[[tower, others[tower, rank]]] for tower, rank in np.argwhere(away_m <= within_m)
    ]


def _clear_of(tree: KDTree, points_m: Points, by_m: float = _CLEARANCE_M) -> NDArray[np.bool_]:
    return np.isinf(tree.query(points_m, distance_upper_bound=by_m)[0])


def _samples(lines_m: NDArray[np.object_]) -> Points:
    return shapely.get_coordinates(
        shapely.segmentize(lines_m[shapely.length(lines_m) > 0], _SAMPLE_M)
    )


@lru_cache(maxsize=8)
def _hazards(area: Area, frame: Frame) -> tuple[KDTree, KDTree]:
    """Points along the roads where no van may stop, and along the power lines."""
    no_stopping = project_lines(frame, [road.line for road in area.roads if not road.may_stop])
    wires = project_lines(frame, [line.line for line in area.power_lines])
    return KDTree(_samples(no_stopping)), KDTree(_samples(wires))


@lru_cache(maxsize=8)
def _roadside(area: Area, network: Network) -> tuple[Points, NDArray[np.bool_]]:
    """Points where a van could pull over, and whether each lies under a power line."""
    calm = [
        road.may_stop
        and not (road.kind.endswith("_link") or (road.kind == "trunk" and road.oneway))
        for road in network.roads
    ]
    no_stopping, wires = _hazards(area, network.frame)
    points_m = _samples(network.lines_m[calm])
    points_m = points_m[_clear_of(no_stopping, points_m)]
    return points_m, ~_clear_of(wires, points_m)


@lru_cache(maxsize=8)
def _car_parks(area: Area, network: Network) -> Points:
    stops = network.attach(area.car_parks)
    near = [stop.position for stop in stops if stop.off_road_m <= _CAR_PARK_OFF_ROAD_M]
    points_m = network.frame.to_metres(near)
    (no_stopping, wires) = _hazards(area, network.frame)
    return points_m[_clear_of(no_stopping, points_m) & _clear_of(wires, points_m)]
