"""A user's own OSRM server."""

from collections.abc import Sequence

from gpusolve.model.errors import RoutingError
from gpusolve.model.fields import Unchecked
from gpusolve.streets.router import DECIMALS, Point, RefusalError
from gpusolve.streets.web import Server, phrase_of

TOO_LONG = (413, 414, 431)  # From a proxy in front of OSRM.


class Remote:
    table_size = 100  # OSRM's own default.

    def __init__(self, url: str) -> None:
        self._server = Server(url, "the URL of the roads must be like http://localhost:5000")
        self.name = self._server.name

    def _ask(self, service: str, points: Sequence[Point], *options: str) -> Unchecked:
        coordinates = ";".join(f"{lon:.{DECIMALS}f},{lat:.{DECIMALS}f}" for lon, lat in points)
        status, reply = self._server.get(f"{service}/v1/driving/{coordinates}", *options, "generate_hints=false")
        if status in TOO_LONG:
            raise RefusalError("TooBig")
        if not isinstance(reply, dict) or not isinstance(reply.get("code"), str):
            problem = f"it answers with {phrase_of(status)}, and not as OSRM does"
            raise RoutingError(f"{problem}; give the URL up to, and without, /table/v1", self.name)
        if reply["code"] != "Ok":
            raise RefusalError(reply["code"], str(reply.get("message", "")))
        return reply

    def table(self, points: Sequence[Point], sources: Sequence[int], destinations: Sequence[int]) -> Unchecked:
        return self._ask(
            "table",
            points,
            f"sources={';'.join(map(str, sources))}",
            f"destinations={';'.join(map(str, destinations))}",
            "annotations=distance,duration",
        )

    def route(self, points: Sequence[Point]) -> Unchecked:
        return self._ask("route", points, "overview=full", "geometries=polyline", "continue_straight=false")

    def nearest(self, point: Point) -> Unchecked:
        return self._ask("nearest", [point])
