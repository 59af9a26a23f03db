from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from planner.cli import console, flags
from planner.cli.flags import flag, given, numbers
from planner.errors import InputError, about_file
from planner.wording import counted, distance, duration, listed

if TYPE_CHECKING:
    from planner.model.plan import Plan
    from planner.model.settings import Settings
    from planner.model.site import Site
    from planner.projects.project import Project


def plan(
    output: flags.Output = None,
    osm: Annotated[Path | None, flag("Roads and towers from an extract.", "FILE")] = None,
    place: Annotated[str | None, flag("Download a place by name.", "TEXT")] = None,
    bbox: Annotated[
        str | None, flag("Download a rectangle, or limit --osm to it.", "W,S,E,N")
    ] = None,
    project: Annotated[
        Path | None, flag("A project from the app. Flags override it.", "FILE")
    ] = None,
    demo: Annotated[bool, flag("A made-up town.", None, "--demo")] = False,
    towers: Annotated[
        Path | None, flag("Your own towers. Alone, it downloads roads along them.", "FILE")
    ] = None,
    spots: Annotated[
        Path | None, flag("Your own parking spots. [default: proposed]", "FILE")
    ] = None,
    zones: Annotated[Path | None, flag("No-fly zones.", "FILE")] = None,
    poles: Annotated[bool, flag("Inspect the area's poles too.", None, "--poles")] = False,
    crs: flags.Crs = None,
    skip_bad_rows: flags.SkipBadRows = False,
    swap_columns: flags.SwapColumns = False,
    sheet: flags.Sheet = None,
    encoding: flags.Encoding = None,
    lat_column: flags.Column = None,
    lon_column: flags.Column = None,
    id_column: flags.Column = None,
    depot: Annotated[
        str | None, flag("[default: the road nearest the towers' centre]", "LAT,LON")
    ] = None,
    paper: Annotated[bool, flag("Start from the paper's Table 1.", None, "--paper")] = False,
    endurance: Annotated[float | None, flag("Of one battery. [default: 35]", "MIN")] = None,
    reserve: Annotated[float | None, flag("Battery kept unused. [default: 20]", "PERCENT")] = None,
    speed: Annotated[float | None, flag("The UAV's air speed. [default: 10]", "M/S")] = None,
    van_speed: Annotated[float | None, flag("The van's top speed. [default: 80]", "KM/H")] = None,
    inspect: Annotated[
        float | None, flag("For towers with no time of their own. [default: 5]", "MIN")
    ] = None,
    takeoff: Annotated[
        float | None, flag("Take-off and landing together. [default: 60]", "S")
    ] = None,
    turnaround: Annotated[float | None, flag("Before each take-off. [default: 4]", "MIN")] = None,
    shift: Annotated[float | None, flag("0 for no limit. [default: 8]", "HOURS")] = None,
    start: Annotated[str | None, flag("When each day begins. [default: 08:00]", "HH:MM")] = None,
    crews: Annotated[int | None, flag("[default: 1]", "N")] = None,
    day_price: Annotated[
        float | None, flag("Time that one more crew-day must save. [default: 60]", "MIN")
    ] = None,
    same_spot: Annotated[bool, flag("Land where you launched.", None, "--same-spot")] = False,
    max_range: Annotated[
        float | None, flag("From a tower to its launch or landing spot.", "M")
    ] = None,
    no_carry: Annotated[
        bool, flag("Launch where the last sortie landed.", None, "--no-carry")
    ] = False,
    tracks: Annotated[bool, flag("Drive on farm and forest tracks.", None, "--tracks")] = False,
    wind: Annotated[str | None, flag("A steady wind.", "M/S,FROM_DEG")] = None,
    wind_rating: Annotated[float | None, flag("Warn above this wind. [default: 12]", "M/S")] = None,
    zone_margin: Annotated[float | None, flag("Kept from each zone. [default: 20]", "M")] = None,
    permit: Annotated[
        list[str] | None, flag("A zone not to avoid. May be repeated.", "NAME")
    ] = None,
    charge: Annotated[float | None, flag("Time to charge a battery. [default: 60]", "MIN")] = None,
    chargers: Annotated[int | None, flag("In the van. [default: 2]", "N")] = None,
    done: Annotated[list[str] | None, flag("Towers already inspected.", "ID,ID")] = None,
    closed: Annotated[list[str] | None, flag("Spots that proved unusable.", "ID,ID")] = None,
    van_at: Annotated[str | None, flag("Plan on from where the van is now.", "LAT,LON")] = None,
    shift_left: Annotated[float | None, flag("What is left of that van's shift.", "HOURS")] = None,
    solver: flags.Solver = None,
    seconds: flags.Seconds = None,
    iterations: flags.Iterations = None,
    seed: flags.Seed = None,
    threads: flags.Threads = None,
    population: flags.Population = None,
    crossover_rate: flags.CrossoverRate = None,
    mutation_rate: flags.MutationRate = None,
) -> None:
    """Plan a site, and write the plan as GeoJSON."""
    values = dict(locals())
    from planner.exports.geojson import write_geojson
    from planner.loading import Sources, load
    from planner.planning import plan_site

    console.check_writable(output)
    saved = _project(project)
    settings, search = _settings(saved.settings, values), flags.same_names(saved.search, values)
    box, choices = numbers(bbox, "bbox", "W,S,E,N"), flags.file_choices(values)
    sources, notices = (
        Sources(osm, place, box, demo, towers, spots, zones, poles, choices),
        list[str](),
    )
    with console.watched() as progress:
        site = load(sources, progress, notices, saved.site if project else None)
        result = plan_site(_today(site, settings, values), settings, search, progress)
    console.deliver(write_geojson(result), output)
    console.tell([*notices, *result.notices, *_report(result)])


def _project(path: Path | None) -> "Project":
    from planner.folders import read_file
    from planner.projects.project import MAX_FILE_MB, Project, read_project

    if path is None:
        return Project(name="Defaults")
    content = read_file(path, MAX_FILE_MB)
    with about_file(path.name):
        return read_project(content)


def _settings(base: "Settings", values: dict[str, Any]) -> "Settings":
    names = {
        "endurance_min": "endurance", "reserve_percent": "reserve", "uav_speed_ms": "speed",
        "van_speed_kph": "van-speed", "inspect_min": "inspect", "suspension_min": "inspect",
        "tension_min": "inspect", "terminal_min": "inspect", "takeoff_landing_s": "takeoff",
        "turnaround_min": "turnaround", "start_time": "start", "crews": "crews",
        "day_price_min": "day-price", "max_range_m": "max-range", "wind_rating_ms": "wind-rating",
        "zone_margin_m": "zone-margin", "charge_min": "charge", "chargers": "chargers",
    }  # fmt: skip
    wind_ms, from_deg = numbers(values["wind"], "wind", "M/S,FROM_DEG") or (None, None)
    base = base.as_in_the_paper() if values["paper"] else base
    return given(
        base.but(shift_h=None) if values["shift"] == 0 else base,
        **{field: (name, values[name.replace("-", "_")]) for field, name in names.items()},
        shift_h=("shift", values["shift"] or None),
        same_spot=("same-spot", values["same_spot"] or None),
        use_tracks=("tracks", values["tracks"] or None),
        carry=("no-carry", False if values["no_carry"] else None),
        wind_speed_ms=("wind", wind_ms),
        wind_from_deg=("wind", from_deg and from_deg % 360),
    )


def _today(site: "Site", settings: "Settings", values: dict[str, Any]) -> "Site":
    """Apply the flags that say how the work stands."""
    from planner.model.geo import Place
    from planner.model.site import Van
    from planner.stages.proposals import propose_spots

    for field, name, model in (("depot", "depot", Place), ("van", "van-at", Van)):
        if position := numbers(values[name.replace("-", "_")], name, "LAT,LON"):
            site = site.but(
                **{
                    field: given(
                        model(lat=0, lon=0), lat=(name, position[0]), lon=(name, position[1])
                    )
                }
            )
    if values["shift_left"] is not None:
        if site.van is None:
            raise InputError("--shift-left needs to know where the van is. Add --van-at LAT,LON.")
        site = site.but(van=given(site.van, shift_left_h=("shift-left", values["shift_left"])))
    permits = _named(values["permit"], {zone.name for zone in site.zones}, "zone")
    site = site.but(zones=[z.but(avoid=False) if z.name in permits else z for z in site.zones])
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


def _report(result: "Plan") -> list[str]:
    summary, skipped = result.summary, result.with_status("skipped")
    lines = [f"Skipped {tower.id}: {tower.reason}" for tower in skipped[:10]]
    if len(skipped) > 10:
        lines.append(
            f"{len(skipped) - 10:,} more are skipped. The plan file has each one's reason."
        )
    lines += [day.headline for day in result.crew_days[:20]]
    lines.append(
        f"{counted(summary.towers_planned, 'tower')} in {duration(summary.mission_s)}: "
        f"{counted(summary.days, 'day')}, {counted(summary.sorties, 'sortie')}, "
        f"{distance(summary.driven_m)} driven, {distance(summary.flown_m)} flown."
    )
    return [*lines, result.verdict] if result.verdict else lines
