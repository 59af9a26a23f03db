"""Propose places to park: car parks and roadsides near the towers."""

import math
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from planner.flight.aircraft import Aircraft
from planner.flight.corridor import floors_m
from planner.flight.legs import Legs
from planner.flight.sky import Sky, sky_over
from planner.flight.spans import REACH_M
from planner.flight.walls import Walls
from planner.model.geo import Bounds, Frame, Points, as_positions, project_lines
from planner.model.settings import Settings
from planner.model.site import Area, Site, Spot, unused_id
from planner.roads.network import Network, network_for

_SAMPLE_M = 10
_CLEARANCE_M = 20
_SPACING_M = 120
_CAR_PARK_OFF_ROAD_M = 80
_VIEWS_TRIED = 12


def walls_for(site: Site, settings: Settings, frame: Frame) -> Walls:
    """For an empty sky. A flight within one battery cannot stray further from its ends."""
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
    sky = None if settings.empty_sky else sky_over(site, settings, frame)
    walls = sky.walls if sky else walls_for(site, settings, frame)
    towers_m = frame.to_metres(towers)
    closed = KDTree(frame.to_metres([spot.position for spot in site.spots if spot.closed]))
    all_towers = KDTree(frame.to_metres([t.position for t in (*site.towers, *site.area.towers)]))

    def usable(points_m: Points) -> NDArray[np.bool_]:
        return (
            (sky.has_known_ground(points_m) & ~sky.bars_takeoff(points_m) if sky else True)
            & ~walls.closes(points_m)
            & _clear_of(closed, points_m, 50)
            & _clear_of(all_towers, points_m)
        )

    roadside_m, under_wires = _roadside(site.area, network)
    car_parks_m = _car_parks(site.area, network)
    if sky:
        under_wires = _near_wires(sky, roadside_m)
        car_parks_m = car_parks_m[~_near_wires(sky, car_parks_m)]
    free = usable(roadside_m)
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
    if sky and not sky.ground.is_flat:
        _offer_on_hills(chosen, sky, settings, towers_m, open_sky.data)
    if sky and settings.sight_m:
        _offer_views(chosen, sky, settings, towers_m, [open_sky, anywhere])

    taken = {spot.id for spot in site.spots}
    positions = as_positions(frame.to_degrees(chosen.new_points_m))
    return tuple(
        Spot(id=unused_id(prefix, taken), lon=lon, lat=lat, confirmed=False)
        for prefix, (lon, lat) in zip(chosen.prefixes, positions, strict=True)
    )


def _near_wires(sky: Sky, points_m: Points) -> NDArray[np.bool_]:
    return sky.spans.are_beside(points_m, REACH_M) | sky.spans.are_beside(points_m, REACH_M, True)


def _offer_on_hills(
    chosen: "_Choice", sky: Sky, settings: Settings, towers_m: Points, roadside_m: Points
) -> None:
    """The nearest road may lie far below a tower. Offer the one that is nearest in time, too."""
    metres_per_rise = settings.uav_speed_ms / min(settings.climb_ms, settings.descent_ms)
    towers, roadside = (
        np.column_stack([points_m, sky.ground.under(points_m) * metres_per_rise])
        for points_m in (towers_m, roadside_m)
    )
    towers = towers[~np.isnan(towers[:, 2])]
    for tower_m, nearest in zip(towers[:, :2], KDTree(roadside).query(towers)[1], strict=True):
        if math.dist(tower_m, roadside_m[nearest]) <= (settings.max_range_m or math.inf):
            chosen.offer(roadside_m[nearest], "S")


def _offer_views(
    chosen: "_Choice", sky: Sky, settings: Settings, towers_m: Points, roadsides: list[KDTree]
) -> None:
    """For each tower that no spot can fly in sight, offer the nearest roadside that can."""
    assert settings.sight_m
    range_m, aircraft = settings.sight_m - 0.1, Aircraft.of(settings)

    def first_with_view(tower_m: Points, working_m: float, points_m: Points) -> Points | None:
        away_m = np.hypot(*(points_m - tower_m).T)
        points_m = points_m[np.argsort(away_m)[: np.count_nonzero(away_m <= range_m)]]
        points_m = points_m[sky.ground.shows(tower_m, working_m, points_m)]
        points_m = points_m[:: 1 + len(points_m) // _VIEWS_TRIED]
        legs = Legs(sky, aircraft, np.vstack([tower_m, points_m]), 1, settings.sight_m)
        return next((p for n, p in enumerate(points_m, 1) if not legs.path(0, n).fault), None)

    for tower_m, working_m in zip(towers_m, floors_m(sky.air, towers_m), strict=True):
        if first_with_view(tower_m, working_m, chosen.points_m) is None:
            for roadside in roadsides:
                near_m = roadside.data[roadside.query_ball_point(tower_m, range_m)]
                if (view_m := first_with_view(tower_m, working_m, near_m)) is not None:
                    chosen.offer(view_m, "S", needed=True)
                    break


class _Choice:
    """Spots so far. One that would crowd another is turned down."""

    def __init__(self, points_m: Points, spacing_m: float) -> None:
        self.points_m = points_m
        self._given = len(points_m)
        self._spacing_m = spacing_m
        self.prefixes: list[str] = []

    @property
    def new_points_m(self) -> Points:
        return self.points_m[self._given :]

    def has_one(self, point_m: Points, within_m: float) -> bool:
        return bool((np.hypot(*(self.points_m - point_m).T) <= within_m).any())

    def offer(self, point_m: Points, prefix: str, needed: bool = False) -> None:
        if needed or not self.has_one(point_m, self._spacing_m):
            self.points_m = np.vstack([self.points_m, point_m])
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
