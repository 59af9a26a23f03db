"""Plan whole towns, and have checkers drive the plan and fly its mission files."""

import contextlib
import io
import json
import tempfile
from pathlib import Path

import planner
from benchmarks.common import (
    IS_REAL,
    arguments,
    data_folder,
    extracts,
    row,
    table,
    timed,
    tool,
    with_hills,
)
from planner.common.progress import Progress
from planner.common.wording import duration
from planner.exports.geojson import write_geojson
from planner.planning.problem_building import build_problem
from planner.sources.osm.demo import demo_site
from tests.checker.plans import broken_rules
from tests.support.flying import faults
from tests.support.sites import plan_quickly

IN_SIGHT = {"in sight at 500 m": {"same_spot": True, "max_range_m": 500}}
TEAMS = {"2 UAVs": {"uavs": 2}, "3 UAVs": {"uavs": 3}}
WINTER = {"first_day": "2026-12-07", "daylight": True, "break_min": 30}
MORE = {
    "andorra": IN_SIGHT
    | TEAMS
    | {
        "wind, slow climb": {
            "wind_speed_ms": 5,
            "wind_from_deg": 270,
            "climb_ms": 2.5,
            "descent_ms": 1.5,
        }
    },
    "bad_hersfeld": {"December, with a break": WINTER},
    "yuma": IN_SIGHT | TEAMS,
    "town-12": IN_SIGHT | TEAMS | {"December, with a break": WINTER},
}
ROAD_FAULTS = (
    "turn_restrictions_broken", "turn_restrictions_broken_across_a_stop",
    "u_turns_at_stop_on_major_road", "drives_through_solid_barrier", "drives_through_closed_gate",
    "spots_in_junction", "spots_in_or_on_building", "spots_in_military_area",
    "spots_within_25m_of_power_line",
)  # fmt: skip


def by_the_datas_checkers(plan, document, extract, tiles):
    tool("check_plan")["check_plan"](document, str(extract))
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()) as out:
        planner.export(plan, folder, to="qgc", flat_ground=not tiles)
        flown = tool("check_flights")["check_flights"](document, Path(folder), str(extract), tiles)
        Path(folder, "plan").write_text(json.dumps(document))
        tool("road_sense")["main"](Path(folder, "plan"), str(extract))
    roads = json.loads(out.getvalue())
    return flown["unsound"] + sum(roads[fault] for fault in ROAD_FAULTS)


def measure(name, site, settings, extract, tiles):
    building_s = timed(build_problem, site, settings, Progress())[1]
    plan = planner.make_plan(site, settings, planner.Search(iterations=300_000, threads=1))
    document, summary = json.loads(write_geojson(plan)), plan.summary
    found = len(broken_rules(document, extract))
    found += (
        by_the_datas_checkers(plan, document, extract, tiles)
        if IS_REAL
        else len(faults(site, plan))
    )
    row(
        name,
        summary.towers_planned,
        duration(summary.mission_s),
        summary.sorties,
        found,
        f"{building_s:.1f} s",
    )


def main():
    arguments(__doc__).parse_args()
    plan_quickly(demo_site(), iterations=1, uavs=2)  # loads the kernels
    table("Town", "Towers planned", "Mission time", "Sorties", "Faults", "Survey")
    for extract in extracts():
        town = extract.name.split(".")[0]
        tiles = sorted((data_folder() / "terrain").glob("*.zip")) if town == "andorra" else []
        site = planner.load_site(osm=extract, terrain=tiles)
        site = with_hills(site) if town == "town-12" else site
        for variant, rules in ({"": {}} | MORE.get(town, {})).items():
            name = ", ".join(filter(None, [town.replace("_", " ").title(), variant]))
            measure(name, site, planner.Settings(**rules), extract, tiles)


if __name__ == "__main__":
    main()
