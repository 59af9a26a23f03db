"""Lay the flags of `towerhop plan` over a project's settings and site."""

from pathlib import Path
from typing import Any

from planner.cli.flags import given, numbers
from planner.common.errors import InputError, about_file
from planner.common.folders import read_file
from planner.common.wording import listed
from planner.model.geo import Place
from planner.model.settings import Settings
from planner.model.site import Site, Van
from planner.planning.proposals import propose_spots
from planner.projects.project import MAX_FILE_MB, Project, read_project
from planner.sources.zones.permits import with_permits

_FLAG_FOR_SETTING = {
    "endurance_min": "endurance", "reserve_percent": "reserve", "uav_speed_ms": "speed",
    "van_speed_kph": "van-speed", "inspect_min": "inspect", "suspension_min": "inspect",
    "tension_min": "inspect", "terminal_min": "inspect", "takeoff_landing_s": "takeoff",
    "turnaround_min": "turnaround", "start_time": "start", "crews": "crews",
    "uavs": "uavs",
    "day_price_min": "day-price", "max_range_m": "max-range", "wind_rating_ms": "wind-rating",
    "zone_margin_m": "zone-margin", "charge_min": "charge", "chargers": "chargers",
    "climb_ms": "climb", "descent_ms": "descent", "clearance_m": "clearance",
    "height_limit_m": "height-limit", "unknown_height_m": "unknown-height",
}  # fmt: skip


def base_project(path: Path | None) -> Project:
    if path is None:
        return Project(name="Defaults")
    content = read_file(path, MAX_FILE_MB)
    with about_file(path.name):
        return read_project(content)


def settings(base: Settings, values: dict[str, Any]) -> Settings:
    plain = {
        field: (name, values[name.replace("-", "_")]) for field, name in _FLAG_FOR_SETTING.items()
    }
    wind_ms, from_deg = numbers(values["wind"], "wind", "M/S,FROM_DEG") or (None, None)
    base = base.as_in_the_paper() if values["paper"] else base
    return given(
        base.but(shift_h=None) if values["shift"] == 0 else base,
        **plain,
        shift_h=("shift", values["shift"] or None),
        same_spot=("same-spot", values["same_spot"] or None),
        use_tracks=("tracks", values["tracks"] or None),
        carry=("no-carry", False if values["no_carry"] else None),
        wind_speed_ms=("wind", wind_ms),
        wind_from_deg=("wind", from_deg and from_deg % 360),
    )


def with_bases(site: Site, values: dict[str, Any]) -> Site:
    """Place the depot, and a van that is partway through its day."""
    if depot := _place(values["depot"], "depot"):
        site = site.but(depot=depot)
    if van := _place(values["van_at"], "van-at"):
        site = site.but(van=Van(lat=van.lat, lon=van.lon))
    if values["shift_left"] is None:
        return site
    if site.van is None:
        raise InputError("--shift-left needs to know where the van is. Add --van-at LAT,LON.")
    return site.but(van=given(site.van, shift_left_h=("shift-left", values["shift_left"])))


def with_progress(site: Site, settings: Settings, values: dict[str, Any]) -> Site:
    """Note the permits, the towers that are done and the spots that are closed."""
    site = with_permits(site, values["permit"] or ())
    # Spots are proposed for the whole job, so that they keep their ids as towers get done.
    spots = site.spots or propose_spots(site, settings)
    done = _named(values["done"], {tower.id for tower in site.towers}, "tower")
    closed = _named(values["closed"], {spot.id for spot in spots}, "spot")
    site = site.but(
        towers=[tower.but(done=True) if tower.id in done else tower for tower in site.towers],
        spots=[spot.but(closed=True) if spot.id in closed else spot for spot in spots],
    )
    stands_in = closed and not any(spot.confirmed for spot in spots)
    return site.but(spots=site.spots + propose_spots(site, settings)) if stands_in else site


def _place(text: str | None, name: str) -> Place | None:
    match numbers(text, name, "LAT,LON"):
        case [lat, lon]:
            return given(Place(lat=0, lon=0), lat=(name, lat), lon=(name, lon))
    return None


def _named(texts: list[str] | None, known: set[str], noun: str) -> set[str]:
    names = {
        n.strip() for text in texts or () for n in ([text] if text in known else text.split(","))
    }
    if unknown := sorted(names - known):
        raise InputError(
            f"There is no {noun} called {listed(unknown)}. There are: "
            f"{listed(sorted(known)) or 'none'}."
        )
    return names
