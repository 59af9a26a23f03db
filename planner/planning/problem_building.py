"""Turn a site and settings into matrices and rules, and set aside what cannot be used."""

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from planner.common.errors import InputError
from planner.common.progress import Progress
from planner.common.wording import distance, duration, listed
from planner.flight.aircraft import Aircraft
from planner.flight.airspace import Airspace, airspace_over
from planner.flight.corridor import TREES_M
from planner.flight.empty_sky import EmptySkyLegs
from planner.flight.ground import ROUGHNESS_M
from planner.flight.keep_outs import KeepOuts
from planner.flight.legs import remembered_legs
from planner.model.geo import Frame, Place, Points, as_positions
from planner.model.settings import Settings
from planner.model.site import MAX_SPOTS, MAX_TOWERS, Site, Spot, Tower
from planner.planning import reasons
from planner.planning.calendar import NO_LIMIT_S, Calendar
from planner.planning.leg_costs import LegCosts
from planner.planning.proposals import needs_proposals, propose_spots
from planner.planning.roadside import keep_outs_for, nearest_m, roadside
from planner.planning.separation import first_guess
from planner.roads.drives import Drives, drives_between
from planner.roads.network import MAX_OFF_ROAD_M, Network, Stop, network_for
from planner.roads.parking_candidates import Grade, parking_candidates_for
from planner.solvers.problem import Problem, Rules
from planner.solvers.reach import out_of_reach


@dataclass(frozen=True)
class SiteProblem:
    """`problem` numbers its towers and spots as `towers` and `spots` do."""

    site: Site
    settings: Settings
    problem: Problem
    towers: list[Tower]
    spots: list[Spot]
    depot: Place
    drives: Drives
    flights: LegCosts | EmptySkyLegs
    """The second is for an empty sky."""
    flight_places: list[int]
    """For each row of the problem's flight matrix, its place in `flights`."""
    skipped: dict[str, reasons.Reason]
    notices: list[str]
    calendar: Calendar


def build_problem(site: Site, settings: Settings, progress: Progress) -> SiteProblem:
    progress.step("Preparing the roads")
    network = network_for(site, settings.use_tracks)
    notices, calendar = _check(site, settings), Calendar(site, settings)
    if needs_proposals(site):
        progress.step("Proposing parking spots")
        site = site.but(spots=site.spots + propose_spots(site, settings))
    frame = network.frame
    progress.step("Looking at the ground, wires and obstacles")
    airspace = None if settings.empty_sky else airspace_over(site, settings, frame)
    keep_outs = airspace.keep_outs if airspace else keep_outs_for(site, settings, frame)

    to_do = [tower for tower in site.job if not tower.done]
    skipped = reasons.inside_zones(to_do, frame, keep_outs, settings)
    spots = _usable_spots(site, settings, network, keep_outs, notices)
    if airspace:
        skipped = reasons.closed_airspace(to_do, airspace, network) | skipped
        spots = _fit_for_takeoff(spots, airspace, notices)
    towers = [tower for tower in to_do if tower.id not in skipped]
    if towers and not spots:
        remedy = "No parking spot can be used. Add one by a road, or have spots proposed."
        raise InputError(" ".join([*notices, remedy]))

    rules = _rules(site, settings, calendar)
    problem, flights = _in_the_air(
        towers, spots, settings, rules, frame, airspace or keep_outs, progress
    )
    depot = site.depot or next((kept.depot for kept in site.kept_days), None)
    depot = depot or _central_depot(site, network, problem, towers)
    stops = [*network.attach([spot.position for spot in spots]), _base(network, depot, "depot")]
    stops.append(_base(network, site.van, "van") if site.van else stops[-1])
    drives = drives_between(network, tuple(stops), settings.van_speed_kph, len(spots))
    problem = replace(problem, drive_s=drives.matrix_s(progress))
    if site.van:
        problem = _resumed(problem, calendar, notices)
    places = list(range(len(towers) + len(spots)))
    whole = SiteProblem(
        site,
        settings,
        problem,
        towers,
        spots,
        depot,
        drives,
        flights,
        places,
        skipped,
        notices,
        calendar,
    )
    return _without_unserved(whole, airspace, progress)


def _in_the_air(
    towers: list[Tower],
    spots: list[Spot],
    settings: Settings,
    rules: Rules,
    frame: Frame,
    air: Airspace | KeepOuts,
    progress: Progress,
) -> tuple[Problem, LegCosts | EmptySkyLegs]:
    """The problem, all but its drives. An empty sky has only its walls."""
    at_towers, at_spots = (tuple(place.position for place in each) for each in (towers, spots))
    towers_m = frame.to_metres(at_towers)
    problem = partial(
        Problem,
        inspect_s=np.array([tower.inspect_s(settings) for tower in towers], float),
        drive_s=np.zeros((len(spots) + 2, len(spots) + 2), np.float32),
        in_range=_in_range(towers_m, frame.to_metres(at_spots), settings.max_range_m),
        rules=rules,
    )
    if isinstance(air, KeepOuts):
        flights = EmptySkyLegs(frame, air, at_towers + at_spots, settings, progress)
        return problem(flight_s=flights.matrix_s(progress)), flights
    legs = remembered_legs(air, Aircraft.of(settings), at_towers, at_spots, settings.sight_m)
    leg_costs = LegCosts(legs, progress)
    if settings.sight_m:
        problem = partial(problem, in_range=leg_costs.in_sight(len(towers)))
    if settings.uavs > 1:
        problem = partial(problem, stacking=first_guess(air, towers_m))
    return problem(flight_s=leg_costs.flight_s), leg_costs


def _without_unserved(
    whole: SiteProblem, airspace: Airspace | None, progress: Progress
) -> SiteProblem:
    progress.step("Checking which towers can be served")
    problem, settings, network = whole.problem, whole.settings, whole.drives.network
    leg_costs = whole.flights if isinstance(whole.flights, LegCosts) else None
    if leg_costs:
        leg_costs.work_out_reach(problem, progress)
    if not (blocked := out_of_reach(problem)):
        return whole
    skipped, count = dict(whole.skipped), problem.tower_count
    towers_m = network.frame.to_metres([whole.towers[index].position for index in blocked])
    spots_m = KDTree(network.frame.to_metres([spot.position for spot in whole.spots]))
    roads_m = nearest_m(roadside(whole.site, settings, network, airspace), towers_m)
    for index, spot_m, spot, road_m in zip(blocked, *spots_m.query(towers_m), roads_m, strict=True):
        tower, nearest = whole.towers[index], reasons.Nearest(spot_m, min(road_m, spot_m))
        nearest = nearest.with_leg(leg_costs.legs, index, count + spot) if leg_costs else nearest
        skipped[tower.id] = reasons.explain(blocked[index], tower, settings, nearest)
    served = [index for index in range(count) if index not in blocked]
    return replace(
        whole,
        problem=leg_costs.keep_towers(problem, served)
        if leg_costs
        else problem.with_towers(served),
        towers=[whole.towers[index] for index in served],
        flight_places=[*served, *whole.flight_places[count:]],
        skipped=skipped,
    )


def _check(site: Site, settings: Settings) -> list[str]:
    """Refuse what cannot be planned, and return warnings."""
    if not site.job:
        raise InputError("The job has no towers. Add some, or take some into the job.")
    for count, most, noun in (
        (len(site.job), MAX_TOWERS, "towers"),
        (len(site.spots), MAX_SPOTS, "spots"),
    ):
        if count > most:
            raise InputError(f"A plan takes {most:,} {noun} at most, not {count:,}. Split the job.")
    lowest_m = TREES_M + settings.clearance_m + (2 * ROUGHNESS_M if site.terrain else 0)
    if lowest_m > settings.height_limit_m and not settings.empty_sky:
        raise InputError(
            f"Trees and roofs may reach {TREES_M:g} m, so that clearance needs a height limit of "
            f"{lowest_m:g} m or more. Raise the limit, or lower the clearance."
        )
    wind_ms = settings.wind_speed_ms
    if wind_ms >= settings.uav_speed_ms:
        raise InputError(
            f"A UAV at {settings.uav_speed_ms:g} m/s makes no headway against a wind of "
            f"{wind_ms:g} m/s. Raise the UAV speed, or wait for less wind."
        )
    if wind_ms > settings.wind_rating_ms:
        return [
            f"The wind of {wind_ms:g} m/s is above the aircraft's rating of "
            f"{settings.wind_rating_ms:g} m/s. Wait for less wind."
        ]
    return []


def _usable_spots(
    site: Site, settings: Settings, network: Network, keep_outs: KeepOuts, notices: list[str]
) -> list[Spot]:
    spots = [spot for spot in site.spots if not spot.closed]
    stranded = off_road(spots, network)
    in_zone = reasons.inside_zones(spots, network.frame, keep_outs, settings)
    if stranded:
        notices.append(
            f"Spots not used, being over {MAX_OFF_ROAD_M} m from a road that the van can reach "
            f"and leave: {listed(list(stranded))}. Move them nearer, or allow tracks."
        )
    if in_zone:
        notices.append(
            f"Spots not used, being in a no-fly zone or its margin: {listed(list(in_zone))}."
        )
    return [spot for spot in spots if spot.id not in stranded and spot.id not in in_zone]


def _fit_for_takeoff(spots: list[Spot], airspace: Airspace, notices: list[str]) -> list[Spot]:
    points_m = airspace.frame.to_metres([spot.position for spot in spots])
    unfit = {
        "being on ground that the elevation model does not know": ~airspace.has_known_ground(
            points_m
        ),
        "being under or beside a wire, tower or tall structure": airspace.bars_takeoff(points_m),
    }
    for cause, found in unfit.items():
        if ids := [spots[index].id for index in np.flatnonzero(found)]:
            notices.append(f"Spots not used, {cause}: {listed(ids)}. Move them.")
    return list(compress(spots, ~np.any(list(unfit.values()), axis=0)))


def off_road(spots: list[Spot], network: Network) -> dict[str, float]:
    """The spots that are too far from a road, and how far."""
    stops = zip(spots, network.attach([spot.position for spot in spots]), strict=True)
    return {spot.id: stop.off_road_m for spot, stop in stops if stop.off_road_m > MAX_OFF_ROAD_M}


def _in_range(towers_m: Points, spots_m: Points, range_m: float | None) -> NDArray[np.bool_]:
    if range_m is None:
        return np.ones((len(towers_m), len(spots_m)), bool)
    return cdist(towers_m, spots_m) <= range_m


def _rules(site: Site, settings: Settings, calendar: Calendar) -> Rules:
    # No shift means one route, but several crews need several, and so do days that are set.
    several = settings.crews > 1 or site.kept_days or any(tower.day for tower in site.job)
    several = several or calendar.left_s(0) < calendar.shift_s
    return Rules(
        endurance_s=settings.endurance_s,
        takeoff_landing_s=settings.takeoff_landing_s,
        turnaround_s=settings.turnaround_min * 60,
        shift_s=min(calendar.longest_limit_s, NO_LIMIT_S if several else math.inf),
        same_spot=settings.same_spot,
        carry=settings.carry,
        uavs=settings.uavs,
        day_price_s=settings.day_price_min * 60,
    )


def _central_depot(site: Site, network: Network, problem: Problem, towers: list[Tower]) -> Place:
    """Done towers count too, so that the depot stays put as the work goes on."""
    round_trip_s = np.where(problem.in_range, problem.outbound_s + problem.inbound_s, np.inf)
    needed_s = round_trip_s.min(axis=1, initial=np.inf) + problem.inspect_s
    fits = needed_s + problem.rules.takeoff_landing_s <= problem.rules.endurance_s
    served = [towers[index] for index in np.flatnonzero(fits)] + [t for t in site.job if t.done]
    points_m = network.frame.to_metres([tower.position for tower in served or site.job])
    assert site.area
    centre_m = points_m.mean(axis=0)
    places_m, grades = parking_candidates_for(site.area, network).candidates
    if (is_good := grades < Grade.DOUBTFUL).any():
        centre_m = places_m[is_good][np.hypot(*(places_m[is_good] - centre_m).T).argmin()]
    (stop,) = network.attach(as_positions(network.frame.to_degrees(centre_m)))
    lon, lat = network.on_road(stop)
    return Place(lat=lat, lon=lon)


def _base(network: Network, place: Place, noun: str) -> Stop:
    (stop,) = network.attach([place.position])
    if stop.off_road_m > MAX_OFF_ROAD_M:
        raise InputError(
            f"The {noun} is {distance(stop.off_road_m)} from the nearest road that the van can "
            f"reach and leave. Put it within {MAX_OFF_ROAD_M} m of one "
            "(--depot and --van-at take latitude first)."
        )
    return stop


def _resumed(problem: Problem, calendar: Calendar, notices: list[str]) -> Problem:
    left_s = min(calendar.limit_s(1, is_under_way=True), problem.rules.shift_s)
    home_s = float(problem.drive_s[problem.start, problem.depot])
    if home_s > left_s:
        limit = "shift" if home_s > calendar.left_s(0) else "daylight"
        notices.append(
            f"The drive home takes {duration(home_s)}, more than is left of the {limit}."
        )
    return replace(problem, rules=replace(problem.rules, shift_left_s=max(left_s, home_s)))
