"""What each further UAV saves, at 10 s of search."""

import planner
from benchmarks.common import data_folder, row, table
from planner.common.wording import duration
from planner.sources.osm.demo import demo_site
from tests.support.sites import plan_quickly

IN_SIGHT = {"same_spot": True, "max_range_m": 500}


def main():
    plan_quickly(demo_site(), iterations=1, uavs=2)  # loads the kernels
    osm, tiles = data_folder() / "osm", sorted((data_folder() / "terrain").glob("*.hgt.zip"))
    yuma = planner.load_site(osm=osm / "yuma.osm.pbf")
    andorra = planner.load_site(osm=osm / "andorra.osm.pbf", terrain=tiles)
    table("Job", "One UAV", "Two, as a share of that", "Three")
    for name, site, rules in (
        ("Yuma", yuma, {}),
        ("Yuma, in sight at 500 m", yuma, IN_SIGHT),
        ("Andorra on terrain", andorra, {}),
    ):
        settings = (planner.Settings(uavs=uavs, **rules) for uavs in (1, 2, 3))
        plans = (planner.make_plan(site, each, planner.Search(seconds=10)) for each in settings)
        one_s, *more_s = (plan.summary.mission_s for plan in plans)
        row(name, duration(one_s), *(f"{mission_s / one_s:.2f}" for mission_s in more_s))


if __name__ == "__main__":
    main()
