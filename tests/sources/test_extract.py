import bz2
import gzip

import osmium
import pytest

from planner.common.errors import CancelledError, InputError
from planner.common.progress import Progress
from planner.model.geo import Bounds, length_m
from planner.sources.osm import tags
from planner.sources.osm.extract import read_extract
from tests.support.sites import VILLAGE, at, osm_xml


@pytest.fixture
def read(tmp_path):
    def run(content, name="village.osm", **options):
        (tmp_path / name).write_bytes(content)
        return read_extract(tmp_path / name, Progress(), **options)

    return run


def test_what_a_village_gives(read):
    area = read(osm_xml(*VILLAGE))
    assert [(t.id, t.height_m) for t in area.towers] == [("A1", 30.48), ("A2", None), ("13", None)]
    assert (len(area.poles), area.car_parks) == (1, (at(300, 430),))
    assert [line.name for line in area.power_lines] == ["Valley line"]
    assert {road.kind for road in area.roads} == {"secondary", "residential", "service"}
    assert [r.line for r in area.roads if r.oneway] == [
        (at(600, 0), at(600, 400)),
        (at(600, 400), at(0, 400)),
    ]
    assert area.roads[0].speed_kph == pytest.approx(0.85 * 48.28, abs=0.1)
    assert all(at(-300, 0) not in road.line for road in area.roads)


def test_every_packing_reads_alike_whatever_its_name(read, tmp_path):
    plain = read(osm_xml(*VILLAGE))
    with osmium.SimpleWriter(tmp_path / "v.osm.pbf") as writer:
        for entity in osmium.FileProcessor(tmp_path / "village.osm"):
            writer.add(entity)
    packed = (
        gzip.compress(osm_xml(*VILLAGE)),
        bz2.compress(osm_xml(*VILLAGE)),
        (tmp_path / "v.osm.pbf").read_bytes(),
    )
    assert [read(content) for content in packed] == [plain] * 3


def test_a_way_is_never_joined_across_a_missing_node(read):
    nodes = {n: (100 * n, 0, {}) for n in (1, 2, 4, 5)}
    area = read(osm_xml(nodes, [([1, 2, 3, 4, 5], {"highway": "primary"})]))
    assert [round(length_m(road.line)) for road in area.roads] == [100, 100]


def test_nodes_drawn_in_an_editor_have_negative_ids(read):
    area = read(osm_xml({-1: (0, 0, {}), 2: (90, 0, {})}, [([-1, 2], {"highway": "primary"})]))
    assert area.roads[0].line == (at(0, 0), at(90, 0))


def test_a_box_leaves_out_what_is_far_from_it(read):
    nodes = VILLAGE[0] | {21: (30_000, 0, {}), 22: (30_500, 0, {"power": "tower"})}
    content = osm_xml(nodes, [*VILLAGE[1], ([21, 22], {"highway": "primary"})])
    assert (
        read(content, bounds=Bounds(*at(0, 0), *at(700, 700)))
        == read(osm_xml(*VILLAGE))
        != read(content)
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a whole"),
        (b"id,lat,lon", "not a whole"),
        (gzip.compress(osm_xml(*VILLAGE))[:-60], "not a whole"),
        (osm_xml(VILLAGE[0], []), "no roads"),
        (
            b'<!DOCTYPE osm [<!ENTITY e SYSTEM "other.txt">]><osm version="0.6">&e;</osm>',
            "not a whole",
        ),
    ],
    ids=["empty", "a table", "cut short", "no roads", "an entity"],
)
def test_bad_files(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_reading_can_be_stopped(tmp_path):
    progress = Progress()
    progress.stop()
    with pytest.raises(CancelledError):
        read_extract(tmp_path / "any.osm", progress)


@pytest.mark.parametrize(
    ("more", "drivable"),
    [
        ({}, True),
        ({"access": "private"}, False),
        ({"access": "no", "motor_vehicle": "yes"}, True),
        ({"access": "yes", "motorcar": "no"}, False),
        ({"motor_vehicle": "agricultural"}, False),
        ({"motor_vehicle": "agricultural", "highway": "track"}, True),
        ({"highway": "cycleway"}, False),
        ({"goods": "no", "motorcar": "yes"}, False),
        ({"4wd_only": "yes"}, False),
        ({"smoothness": "horrible"}, False),
        ({"oneway": "yes", "motor_vehicle:forward": "no"}, False),
    ],
)
def test_access(more, drivable):
    assert tags.is_drivable({"highway": "service", **more}) is drivable


def test_odd_speed_limits_give_usable_speeds():
    limits = ["none", "walk", "50;70", "0", "DE:rural", "999"]
    paces = tags.paces([{"highway": "primary", "maxspeed": limit} for limit in limits])
    assert all(5 <= pace.forward_kph <= 85 for pace in paces)


def test_the_demo_looks_like_a_town(demo):
    area = demo.area
    assert (area.made_up, len(area.power_lines), len(area.rivers)) == (True, 3, 1)
    assert 35 <= len(area.towers) <= 45
    assert any(road.oneway for road in area.roads)
    assert any(not road.may_stop for road in area.roads)
