"""Plan each real extract, and have the test data's own checkers drive and fly the result."""

import contextlib
import io
import json
import tempfile
import time
from pathlib import Path

import planner
from benchmarks.common import data_folder, row, table, tool
from planner.common.progress import Progress
from planner.common.wording import duration
from planner.exports.geojson import write_geojson
from planner.planning.survey import survey
from planner.sources.osm.demo import demo_site
from tests.support.sites import plan_quickly

ON_ANDORRAS_TERRAIN = {
    "default": {},
    "in sight at 500 m": {"same_spot": True, "max_range_m": 500},
    "wind, slow climb": {
        "wind_speed_ms": 5,
        "wind_from_deg": 270,
        "climb_ms": 2.5,
        "descent_ms": 1.5,
    },
}


ROAD_FAULTS = (
    "turn_restrictions_broken", "turn_restrictions_broken_across_a_stop",
    "u_turns_at_stop_on_major_road", "drives_through_solid_barrier", "drives_through_closed_gate",
    "spots_in_junction", "spots_in_or_on_building", "spots_in_military_area",
    "spots_within_25m_of_power_line",
)  # fmt: skip


def road_sense(document, extract):
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()) as out:
        Path(folder, "plan").write_text(json.dumps(document))
        tool("road_sense")["main"](Path(folder, "plan"), str(extract))
    return json.loads(out.getvalue())


def measure(name, extract, tiles, settings):
    site, settings = planner.load_site(osm=extract, terrain=tiles), planner.Settings(**settings)
    began = time.perf_counter()
    survey(site, settings, Progress())
    survey_s = time.perf_counter() - began
    plan = planner.make_plan(site, settings, planner.Search(iterations=300_000, threads=1))
    document = json.loads(write_geojson(plan))
    tool("check_plan")["check_plan"](document, str(extract))
    with tempfile.TemporaryDirectory() as folder:
        planner.export(plan, folder, to="qgc", flat_ground=not tiles)
        flown = tool("check_flights")["check_flights"](document, Path(folder), str(extract), tiles)
    summary, roads = plan.summary, road_sense(document, extract)
    row(
        name,
        summary.towers_planned,
        duration(summary.mission_s),
        summary.sorties,
        flown["unsound"],
        sum(roads[fault] for fault in ROAD_FAULTS),
        f"{roads['spots_on_major_road_without_layby']} of {roads['spots']}",
        f"{survey_s:.1f} s",
    )


def main():
    plan_quickly(demo_site(), iterations=1, uavs=2)  # loads the kernels
    table(
        "Extract",
        "Towers planned",
        "Mission time",
        "Sorties",
        "Unsound",
        "Road faults",
        "Spots on a major road",
        "Survey",
    )
    for extract in sorted((data_folder() / "osm").glob("*.osm.*")):
        town = extract.name.split(".")[0].replace("_", " ").title()
        if town == "Andorra":
            tiles = sorted((data_folder() / "terrain").glob("*.hgt.zip"))
            for name, settings in ON_ANDORRAS_TERRAIN.items():
                measure(f"{town} on terrain, {name}", extract, tiles, settings)
        else:
            measure(town, extract, [], {})
        for uavs in (2, 3) if town in ("Andorra", "Yuma") else ():
            measure(
                f"{town}, {uavs} UAVs", extract, tiles if town == "Andorra" else [], {"uavs": uavs}
            )


if __name__ == "__main__":
    main()
