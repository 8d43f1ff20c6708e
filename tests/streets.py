"""A made-up town as an extract, and a stand-in for a server that misbehaves."""

import json
import math
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np
import polyline

import gpusolve

SIDE = 24  # Crossings each way. OSRM takes a town that is much smaller for a cut-off patch.
BLOCK = 0.002  # In degrees.


def at(east, north):
    """The longitude and latitude that are so many blocks from the town's corner."""
    return round(9.0 + east * BLOCK, 6), round(47.0 + north * BLOCK, 6)


def write_town(path, name="Long Street"):
    """A grid. Only two bridges join its halves, and the southern one, at 2 blocks north, bears no truck."""
    import osmium

    def node(east, north):
        return 1 + east * SIDE + north

    header = osmium.io.Header()
    header.add_box(osmium.osm.Box(osmium.osm.Location(*at(-1, -1)), osmium.osm.Location(*at(SIDE + 30, SIDE))))
    with osmium.SimpleWriter(osmium.io.File(str(path), "pbf"), header=header) as writer:
        for east, north in np.ndindex(SIDE, SIDE):
            tags = {"place": "town", "name": "Gridville"} if (east, north) == (5, 5) else {}
            writer.add_node(osmium.osm.mutable.Node(id=node(east, north), location=at(east, north), tags=tags))
        ways = [([node(east, north) for north in range(SIDE)], {"name": name}) for east in range(SIDE)]
        for half in (range(SIDE // 2), range(SIDE // 2, SIDE)):
            ways += [([node(east, north) for east in half], {}) for north in range(SIDE)]
        for north, tags in ((2, {"maxweight": "3.5"}), (SIDE - 2, {"highway": "primary"})):
            ways.append(([node(SIDE // 2 - 1, north), node(SIDE // 2, north)], tags))
        for number, (nodes, tags) in enumerate(ways, 1):
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags={"highway": "residential"} | tags))
    return path


def write_bridges(path, bridges):
    """Two banks, and a bridge for each of these pairs of tags: of its way, and of the node in its middle.

    Bridge n joins `at(1, n)` and `at(3, n)`, where lanes from `at(0, n)` and `at(4, n)` end.
    """
    import osmium

    def node(east, north):
        return 1 + 5 * north + east

    with osmium.SimpleWriter(osmium.io.File(str(path), "pbf")) as writer:
        for north, east in np.ndindex(len(bridges), 5):
            tags = bridges[north][1] if east == 2 else {}
            writer.add_node(osmium.osm.mutable.Node(id=node(east, north), location=at(east, north), tags=tags))
        ways = [([node(east, north) for north in range(len(bridges))], {}) for east in (1, 3)]
        for north, (tags, _) in enumerate(bridges):
            ways += [([node(east, north) for east in easts], {}) for easts in ((0, 1), (3, 4))]
            ways.append(([node(east, north) for east in (1, 2, 3)], tags))
        for number, (nodes, tags) in enumerate(ways, 1):
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags={"highway": "secondary"} | tags))
    return path


def write_villages(path):
    """Two villages, each with a Main Street that runs east. Westby has a boundary, and lies far south of Norby."""
    import osmium
    from osmium.osm import mutable

    nodes = [(at(2, 0), {"place": "village", "name": "Westby", "postal_code": "1111"})]
    nodes += [(at(2, 40), {"place": "village", "name": "Norby"})]
    for east, north, street, number in (
        (0.1, 0.1, "Main Street", "1"),
        (0.3, 0.1, "Main Street", "5"),
        (3.3, 0.1, "Main Street", "45"),
        (0.2, -0.1, "Main Street", "12a"),
        (2, 40.1, "Main Street", "1"),
        (1.1, 2, "Mühlestrasse", "7"),
        (1.1, 3, "Mühlestrassse", "9"),
    ):
        nodes.append((at(east, north), {"addr:street": street, "addr:housenumber": number}))
    lines = [
        ([(0, 0), (4, 0)], {"highway": "residential", "name": "Main Street"}),
        ([(0, 40), (4, 40)], {"highway": "residential", "name": "Main Street"}),
        ([(1, 0), (1, 4)], {"highway": "residential", "name": "Mühlestrasse", "name:fr": "Rue du Moulin"}),
        ([(-5, -5), (9, -5), (9, 9), (-5, 9)], {"boundary": "administrative", "admin_level": "8", "name": "Westby"}),
    ]
    ways = []
    for corners, tags in lines:
        numbers = list(range(len(nodes) + 1, len(nodes) + len(corners) + 1))
        nodes += [(at(*corner), {}) for corner in corners]
        ways.append((numbers + numbers[:1] * ("boundary" in tags), tags))
    with osmium.SimpleWriter(osmium.io.File(str(path), "pbf")) as writer:
        for number, (location, tags) in enumerate(nodes, 1):
            writer.add_node(mutable.Node(id=number, location=location, tags=tags))
        for number, (members, tags) in enumerate(ways, 1):
            writer.add_way(mutable.Way(id=number, nodes=members, tags=tags))
    return path


def orders_at(points):
    """The first point is the depot."""
    return [
        {"id": f"c{number}" if number else "depot", "lon": lon, "lat": lat, "weight": 100 * bool(number)}
        for number, (lon, lat) in enumerate(points)
    ]


def scattered(count, seed=1):
    return [at(*blocks) for blocks in np.random.default_rng(seed).uniform(0, SIDE - 1, (count, 2)).tolist()]


def on(roads, points, **settings):
    return gpusolve.read(orders_at(points), roads=roads, **settings)


def blocks_apart(a, b):
    """Metres, first east and then north."""
    return round(111_000 * (abs(a[0] - b[0]) * math.cos(math.radians(47)) + abs(a[1] - b[1])), 1)


class Call:
    def __init__(self, path, headers):
        parts = urlsplit(path)
        *_, self.service, _, _, coordinates = parts.path.split("/")
        self.path = path
        self.headers = headers
        self.points = [tuple(map(float, pair.split(","))) for pair in coordinates.split(";")]
        self.query = {name: values[0] for name, values in parse_qs(parts.query).items()}

    def chosen(self, name):
        return [self.points[int(index)] for index in self.query[name].split(";")]

    def usual_reply(self):
        if self.service == "route":
            corners = [point for a, b in zip(self.points, self.points[1:]) for point in (a, (b[0], a[1]))]
            return {"code": "Ok", "routes": [{"geometry": polyline.encode([*corners, self.points[-1]], geojson=True)}]}
        if self.service == "nearest":
            return {"code": "Ok"}
        metres = [[blocks_apart(a, b) for b in self.chosen("destinations")] for a in self.chosen("sources")]
        seconds = [[leg / 10 for leg in row] for row in metres]
        sources = [{"location": point} for point in self.chosen("sources")]
        return {"code": "Ok", "distances": metres, "durations": seconds, "sources": sources}


@contextmanager
def stand_in(answer=Call.usual_reply, kind=Call):
    """Its URL, and the calls that it got. `answer` gives a reply, or a status, a body and headers."""
    calls = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            calls.append(call := kind(self.path, self.headers))
            reply = answer(call)
            if isinstance(reply, dict):
                reply = (200 if reply["code"] == "Ok" else 400, json.dumps(reply), {})
            self.send_response(reply[0])
            for header in reply[2].items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(reply[1].encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None  # A client that timed out has left.
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", calls
        finally:
            server.shutdown()
