"""A small Overpass, Nominatim and terrain server on 127.0.0.1."""

import contextlib
import gzip
import json
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qs, urlparse

import numpy as np
import shapely

from tests.support.sites import VILLAGE, at

HANG = "hang"


class Request(NamedTuple):
    query: str
    user_agent: str


def match(name, east_m=0, importance=0.5, as_point=False, kind="boundary"):
    shape = shapely.box(*at(east_m - 500, -200), *at(east_m + 900, 700))
    outline = shape.centroid if as_point else shape
    return {
        "display_name": name,
        "importance": importance,
        "geojson": outline.__geo_interface__,
        "class": kind,
    }


def hgt(height_m=300, side=121):
    """A tile that rises by a metre with each row to the north."""
    return (height_m + np.arange(side)[::-1, None] + np.zeros(side)).astype(">i2").tobytes()


class StandIn:
    """Serves `nodes` and `ways`. Each entry of `script` replaces one reply, unless it is None."""

    def __init__(self):
        self.nodes, self.ways = VILLAGE
        self.relations, self.at_once, self.most_at_once = [], 0, 0
        self.matches = [match("Village, Testland")]
        self.delay_s = 0
        self.tile, self.tiles_asked = (200, gzip.compress(hgt())), []
        self.script, self.requests, self.closing = [], [], threading.Event()
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self.server.stand_in = self
        self.url = f"http://127.0.0.1:{self.server.server_port}"

    def __enter__(self):
        threading.Thread(target=self.server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.server.shutdown()
        self.server.server_close()

    def elements(self, query):
        """Roads, restrictions or all the rest, within the query's polygons."""
        rings = set(re.findall(r"poly:'(.*?)'", query))
        polygons = [
            shapely.Polygon(np.array(r.split(), float).reshape(-1, 2)[:, ::-1]) for r in rings
        ]
        inside = {
            number
            for number, (x, y, _) in self.nodes.items()
            if shapely.intersects_xy(polygons, *at(x, y)).any()
        }
        wants_roads, wants_rules = '"highway"' in query, "restriction" in query
        relations = [
            {"type": "relation", "id": number, "tags": tags}
            | {"members": [{"type": kind, "ref": n, "role": role} for kind, n, role in members]}
            for number, (members, tags) in enumerate(self.relations, 1)
            if not wants_roads and wants_rules == tags["type"].startswith("restriction")
        ]
        if wants_rules:
            return relations
        ways = [
            {"type": "way", "id": number, "nodes": ids, "tags": tags}
            for number, (ids, tags) in enumerate(self.ways, 1)
            if wants_roads == ("highway" in tags) and inside & set(ids)
        ]
        members = {node for way in ways for node in way["nodes"]}
        nodes = [
            {"type": "node", "id": number, "lon": at(x, y)[0], "lat": at(x, y)[1]}
            | ({"tags": tags} if tags else {})
            for number, (x, y, tags) in self.nodes.items()
            if number in members or (tags and not wants_roads and number in inside)
        ]
        return nodes + ways + relations


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.path.endswith(".hgt.gz"):
            self.server.stand_in.tiles_asked.append(self.path)
            self.send(*self.server.stand_in.tile)
            return
        self.answer(parse_qs(urlparse(self.path).query)["q"][0], self.server.stand_in.matches)

    def do_POST(self):
        query = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())["data"][0]
        self.answer(query, {"elements": self.server.stand_in.elements(query)})

    def answer(self, query, usual):
        stand_in = self.server.stand_in
        stand_in.requests.append(Request(query, self.headers["User-Agent"]))
        scripted = stand_in.script.pop(0) if stand_in.script else None
        if scripted == HANG:
            stand_in.closing.wait(120)
            return
        status, body = scripted or (200, usual)
        stand_in.at_once += 1
        stand_in.most_at_once = max(stand_in.most_at_once, stand_in.at_once)
        stand_in.closing.wait(stand_in.delay_s)
        stand_in.at_once -= 1
        self.send(status, body.encode() if isinstance(body, str) else json.dumps(body).encode())

    def send(self, status, content):
        with contextlib.suppress(OSError):
            self.send_response(status)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

    def log_message(self, *_):
        pass
