from pathlib import Path
from typing import Annotated

import typer

from planner.cli import console
from planner.cli.flags import flag, given
from planner.errors import InputError
from planner.wording import counted


def export(
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN.geojson")],
    to: Annotated[
        str, flag("briefing, csv, xlsx, gpx, kml, geojson, qgc, dji, or zip for all.", "FORMAT")
    ],
    output: Annotated[
        Path, flag("A file; for qgc and dji a folder, or a .zip.", "PATH", "-o", "--output")
    ],
    day: Annotated[int | None, flag("Only this day.", "N")] = None,
    crew: Annotated[int | None, flag("Only this crew.", "N")] = None,
    terrain: Annotated[Path | None, flag("A GeoTIFF elevation model.", "FILE")] = None,
    flat_ground: Annotated[
        bool, flag("Accept that the ground is flat.", None, "--flat-ground")
    ] = False,
    at_tower: Annotated[
        str | None, flag("hold for the pilot, or fly a photo ring. [default: hold]", "hold|ring")
    ] = None,
    clearance: Annotated[float | None, flag("Above each tower. [default: 15]", "M")] = None,
    unknown_height: Annotated[
        float | None, flag("For towers with none. [default: 60]", "M")
    ] = None,
    height_limit: Annotated[
        float | None, flag("Warn above this, over ground. [default: 120]", "M")
    ] = None,
    stand_off: Annotated[float | None, flag("The ring's radius. [default: 15]", "M")] = None,
    aircraft: Annotated[
        str | None, flag("For dji: m3e, m30, m350-h20t… [default: m3e]", "NAME")
    ] = None,
) -> None:
    """Turn a plan into a briefing, a timetable, navigation or mission files."""
    from planner.api import load_plan
    from planner.exports import formats
    from planner.exports.missions.options import MissionOptions

    if terrain and flat_ground:
        raise InputError("Give either --terrain or --flat-ground, not both.")
    options = given(
        MissionOptions(terrain=terrain, flat_ground=flat_ground),
        at_tower=("at-tower", at_tower),
        clearance_m=("clearance", clearance),
        unknown_height_m=("unknown-height", unknown_height),
        height_limit_m=("height-limit", height_limit),
        stand_off_m=("stand-off", stand_off),
        aircraft=("aircraft", aircraft),
    )
    plan = load_plan(plan_file)
    with console.watched() as progress:
        made = formats.render(plan, to, formats.chosen_days(plan, day, crew), options, progress)
    formats.save(made, to, output)
    console.tell([*made.notices, f"Wrote {counted(len(made.files), 'file')} to {output}."])
