from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from planner.cli import console, flags
from planner.cli.flags import flag, numbers, switch
from planner.common.wording import counted, distance, duration

if TYPE_CHECKING:
    from planner.model.plan import Plan


def plan(
    output: Path | None = flags.OUTPUT,
    osm: Path | None = flag("FILE", "Roads and towers from an extract."),
    place: str | None = flag("TEXT", "Download a place by name."),
    bbox: str | None = flag("W,S,E,N", "Download a rectangle, or limit --osm to it."),
    project: Path | None = flag("FILE", "A project from the app. Flags override it."),
    demo: bool = switch("--demo", "A made-up town."),
    towers: Path | None = flag("FILE", "Your own towers. Alone, it downloads roads along them."),
    spots: Path | None = flag("FILE", "Your own parking spots. [default: proposed]"),
    zones: Path | None = flag("FILE", "No-fly zones."),
    terrain: list[str] | None = flag("FILE", "GeoTIFF or .hgt, or “download”. May be repeated."),
    flat_ground: bool = switch("--flat-ground", "Plan without terrain."),
    poles: bool = switch("--poles", "Inspect the area's poles too."),
    crs: str | None = flags.CRS,
    skip_bad_rows: bool = flags.SKIP_BAD_ROWS,
    swap_columns: bool = flags.SWAP_COLUMNS,
    sheet: str | None = flags.SHEET,
    encoding: str | None = flags.ENCODING,
    lat_column: str | None = flags.COLUMN,
    lon_column: str | None = flags.COLUMN,
    id_column: str | None = flags.COLUMN,
    height_column: str | None = flags.OPTIONAL_COLUMN,
    minutes_column: str | None = flags.OPTIONAL_COLUMN,
    type_column: str | None = flags.OPTIONAL_COLUMN,
    line_column: str | None = flags.OPTIONAL_COLUMN,
    due_column: str | None = flags.OPTIONAL_COLUMN,
    line: list[str] | None = flag("NAME", "Only this power line. May be repeated."),
    min_voltage: float | None = flag("KV", "Only towers known to carry this much."),
    depot: str | None = flag("LAT,LON", "[default: the road nearest the towers' centre]"),
    paper: bool = switch("--paper", "Start from the paper's Table 1."),
    endurance: float | None = flag("MIN", "Of one battery. [default: 35]"),
    reserve: float | None = flag("PERCENT", "Battery kept unused. [default: 20]"),
    speed: float | None = flag("M/S", "The UAV's air speed. [default: 10]"),
    climb: float | None = flag("M/S", "[default: 4]"),
    descent: float | None = flag("M/S", "[default: 3]"),
    clearance: float | None = flag("M", "Above towers, wires and trees. [default: 15]"),
    height_limit: float | None = flag("M", "From the closest ground. [default: 120]"),
    unknown_height: float | None = flag("M", "For towers with none. [default: 60]"),
    van_speed: float | None = flag("KM/H", "The van's top speed. [default: 80]"),
    inspect: float | None = flag("MIN", "For towers with no time of their own. [default: 5]"),
    takeoff: float | None = flag("S", "Take-off and landing together. [default: 60]"),
    turnaround: float | None = flag("MIN", "Before each take-off. [default: 4]"),
    shift: float | None = flag("HOURS", "0 for no limit. [default: 8]"),
    start: str | None = flag("HH:MM", "When each day begins. [default: 08:00]"),
    first_day: str | None = flag("YYYY-MM-DD", "Gives each day its date."),
    workdays: str | None = flag("mon,tue,…", "[default: mon to fri]"),
    days_off: list[str] | None = flag("DATE,DATE", "Holidays."),
    daylight: bool = switch("--daylight", "Fly only between sunrise and sunset."),
    pause: str | None = flag(
        "MIN,BY_HOUR", "A break, begun so many hours into the shift at the latest.", "--break"
    ),
    keep: Path | None = flag("PLAN", "An earlier plan, of which --keep-days stay as they are."),
    keep_days: str | None = flag("1,2", "Its days to keep."),
    crews: int | None = flag("N", "[default: 1]"),
    uavs: int | None = flag("N", "On each van, up to 4. Each needs its pilot. [default: 1]"),
    day_price: float | None = flag("MIN", "Time that one more crew-day must save. [default: 60]"),
    same_spot: bool = switch("--same-spot", "Land where you launched."),
    max_range: float | None = flag("M", "From a tower to its launch or landing spot."),
    no_carry: bool = switch("--no-carry", "Launch where the last sortie landed."),
    tracks: bool = switch("--tracks", "Drive on farm and forest tracks."),
    wind: str | None = flag("M/S,FROM_DEG", "A steady wind."),
    wind_rating: float | None = flag("M/S", "Warn above this wind. [default: 12]"),
    zone_margin: float | None = flag("M", "Kept from each zone. [default: 20]"),
    permit: list[str] | None = flag("NAME", "A zone not to avoid, by name or id. May be repeated."),
    charge: float | None = flag("MIN", "Time to charge a battery. [default: 60]"),
    chargers: int | None = flag("N", "In the van. [default: 2]"),
    done: list[str] | None = flag("ID,ID", "Towers already inspected."),
    done_file: list[Path] | None = flag(
        "FILE", "A crew's progress, or a table of photos. May be repeated."
    ),
    closed: list[str] | None = flag("ID,ID", "Spots that proved unusable."),
    van_at: str | None = flag("LAT,LON", "Plan on from where the van is now."),
    shift_left: float | None = flag("HOURS", "What is left of that van's shift."),
    solver: str | None = flags.SOLVER,
    seconds: float | None = flags.SECONDS,
    iterations: int | None = flags.ITERATIONS,
    seed: int | None = flags.SEED,
    threads: int | None = flags.THREADS,
    population: int | None = flags.POPULATION,
    crossover_rate: float | None = flags.CROSSOVER_RATE,
    mutation_rate: float | None = flags.MUTATION_RATE,
) -> None:
    """Plan a site, and write the plan as GeoJSON."""
    values = dict(locals())
    from planner.solvers.warmup import compile_ahead

    if solver in (None, "hybrid"):  # before the other imports, which take seconds
        compile_ahead("hybrid", uavs or 1)
    from planner.cli import overrides
    from planner.exports.geojson import write_geojson
    from planner.field.returns import with_done_files
    from planner.model.lines import with_job_on
    from planner.planning import plan_site
    from planner.sources.loading import Sources, load

    console.check_writable(output)
    saved = overrides.base_project(project)
    settings = overrides.settings(saved.settings, values)
    search = flags.same_names(saved.search, values)
    box = numbers(bbox, "bbox", "W,S,E,N")
    notices: list[str] = []
    if paper and terrain:
        notices.append("--terrain is not used: the paper's ground is flat.")
    sources = Sources(
        osm, place, box, demo, towers, spots, zones, poles, flags.file_choices(values)
    )
    sources = replace(
        sources, terrain=() if paper else terrain or (), flat_ground=flat_ground or paper
    )
    with console.watched() as progress:
        site = load(sources, progress, notices, saved.site if project else None, with_accounts=True)
        site = with_job_on(overrides.with_bases(site, values), line or (), min_voltage, notices)
        names = saved.names if project else None
        site = overrides.with_kept(overrides.with_progress(site, settings, values), values)
        site = with_done_files(site, done_file or (), names, progress, notices)
        result = plan_site(
            overrides.with_stand_ins(site, settings, saved.site), settings, search, progress
        )
    result = result.but(name=saved.name) if project else result
    console.deliver(write_geojson(result), output)
    console.tell([*notices, *result.notices, *_report(result)])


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
