import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import shapely

from planner.common.errors import CancelledError, InputError
from planner.common.progress import Progress
from planner.model.geo import Bounds
from planner.sources.osm import download
from planner.sources.osm import services as policy
from planner.sources.osm.extract import read_extract
from tests.support.services import HANG, match
from tests.support.sites import VILLAGE, at, osm_xml

BOX = Bounds(*at(-500, -200), *at(900, 700))
REMARK = (200, {"elements": [], "remark": "runtime error: Query timed out"})


@pytest.fixture(autouse=True)
def _short_pauses(monkeypatch):
    monkeypatch.setattr(policy, "RETRY_PAUSES_S", (0.01, 0.01))


def rectangle(progress=None):
    return download.download_rectangle(BOX, progress or Progress())


def test_a_download_gives_what_the_same_data_gives_from_a_file(services, tmp_path):
    (tmp_path / "village.osm").write_bytes(osm_xml(*VILLAGE))
    expected = read_extract(tmp_path / "village.osm", Progress())
    area = download.download_place("Village", Progress())
    assert area.name == "Village"
    for field in ("roads", "towers", "poles", "car_parks", "power_lines"):
        assert set(getattr(area, field)) == set(getattr(expected, field))
    assert {request.user_agent for request in services.requests} == {policy.USER_AGENT}


def test_replies_are_cached_under_the_home_folder(services, home):
    assert rectangle() == rectangle()
    assert len(services.requests) == len(list(home.glob("cache/osm/*"))) == 2


def test_a_busy_server_is_tried_again(services):
    services.script = [(429, ""), (504, "")]
    assert len(rectangle().towers) == 3


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ([(429, "")] * 3, "too busy"),
        ([(500, "")], "HTTP 500"),
        ([(200, "<html>Log in</html>")], "not JSON"),
        ([(200, {"hello": 1})], "no map data"),
        ([REMARK], "incomplete"),
        ([None, REMARK], "incomplete"),
        (
            [(200, {"elements": [{"type": "way", "id": 1, "nodes": [1, 2], "tags": {}}]})],
            "incomplete",
        ),
    ],
)
def test_each_failure_has_its_message_and_is_not_kept(services, script, message):
    services.script = list(script)
    with pytest.raises(InputError, match=f"{message}.*from a file"):
        rectangle()
    assert len(rectangle().towers) == 3


def test_no_network(services, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("TOWERHOP_OVERPASS_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(InputError, match="cannot be reached"):
            rectangle()


def test_a_hanging_server_meets_the_deadline_or_cancel(services, monkeypatch):
    services.script, progress = [HANG, HANG], Progress()
    threading.Timer(0.5, progress.stop).start()
    with pytest.raises(CancelledError):
        rectangle(progress)
    monkeypatch.setattr(policy, "DEADLINE_S", 0.5)
    with pytest.raises(InputError, match="did not finish"):
        rectangle()


@pytest.mark.parametrize(
    ("matches", "message"),
    [
        ([], "No place called"),
        ([match("Village", as_point=True)], "only as a point"),
        ([match("Village, North"), match("Village, South", 90_000)], "North; Village, South"),
    ],
)
def test_places_that_cannot_be_used(services, matches, message):
    services.matches = matches
    with pytest.raises(InputError, match=message):
        download.download_place("Village", Progress())


def test_place_searches_of_all_users_are_a_second_apart(services):
    services.matches = []
    with ThreadPoolExecutor(2) as pool:
        searches = [pool.submit(download.download_place, name, Progress()) for name in "AB"]
    assert all(isinstance(search.exception(), InputError) for search in searches)
    assert services.requests[1].time - services.requests[0].time >= 1


def test_no_roads_and_no_towers(services, towerhop):
    services.nodes = {n: node for n, node in VILLAGE[0].items() if n < 10}
    services.ways = VILLAGE[1][:4]
    assert "has no towers" in towerhop("plan", "--bbox", ",".join(map(str, BOX))).err
    services.ways = []
    assert "has no roads" in towerhop("plan", "--bbox", ",".join(map(str, BOX.widened(10)))).err


def test_a_vast_area_is_refused_before_any_request(services):
    for bounds in (Bounds(5, 45, 15, 55), Bounds(-180, -85, 180, 85)):
        with pytest.raises(InputError, match="km² at most"):
            download.download_rectangle(bounds, Progress())
    assert not services.requests


def test_the_corridor_follows_the_line_and_not_its_box():
    towers = [at(step, step) for step in range(0, 60_000, 400)]
    band = download.corridor(towers)
    assert band.geom_type == "Polygon"
    assert band.contains(shapely.MultiPoint(towers))
    assert band.area < band.envelope.area / 8


def test_a_tower_file_alone_fetches_its_roads(services, towerhop, tmp_path):
    (tmp_path / "t.csv").write_text("id,lon,lat\nMine,{},{}".format(*at(200, 500)))
    outcome = towerhop("plan", "--towers", tmp_path / "t.csv", "--iterations", 10)
    assert outcome.code == 0
    assert '"id":"Mine"' in outcome.out
