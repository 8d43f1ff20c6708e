"""A user's own OSRM server."""

import json
from collections.abc import Sequence
from http import HTTPStatus
from urllib.parse import unquote

import urllib3
from urllib3.exceptions import HTTPError, LocationParseError, MaxRetryError, NewConnectionError
from urllib3.exceptions import TimeoutError as Urllib3TimeoutError

from gpusolve.model.errors import InputError, RoutingError
from gpusolve.model.fields import Unchecked
from gpusolve.streets.router import DECIMALS, Point, RefusalError

CONNECT_S = 5.0
READ_S = 60.0
RETRIES = 3
FIRST_PAUSE_S = 0.5
LONGEST_PAUSE_S = 30.0
MOST_BYTES = 1 << 26  # Of one reply.
PASSING_TROUBLES = (429, 500, 502, 503, 504)
TOO_LONG = (413, 414, 431)  # From a proxy in front of OSRM.


class _Retry(urllib3.Retry):
    """A server may ask for a pause, but not for an endless one."""

    def parse_retry_after(self, retry_after: str) -> float:
        return min(super().parse_retry_after(retry_after), LONGEST_PAUSE_S)


def _cause(error: HTTPError) -> str:
    reason = error.reason if isinstance(error, MaxRetryError) else error
    if isinstance(reason, NewConnectionError):
        return f"it cannot be reached ({reason.__cause__ or 'no connection'})"
    if isinstance(reason, Urllib3TimeoutError):
        return "it did not answer in time"
    return f"the connection failed ({reason})"


class Remote:
    """Only the URL's own host is called: no redirect is followed, and no proxy is used."""

    table_size = 100  # OSRM's own default.

    def __init__(self, url: str) -> None:
        try:
            parts = urllib3.util.parse_url(url)
        except LocationParseError:
            parts = None
        if parts is None or not parts.host:
            raise InputError("the URL of the roads must be like http://localhost:5000")
        self.name = f"{parts.scheme}://{parts.netloc}{(parts.path or '').rstrip('/')}"
        self._own_query = [parts.query] if parts.query else []
        headers = urllib3.make_headers(
            accept_encoding="gzip", user_agent="gpusolve", basic_auth=parts.auth and unquote(parts.auth)
        )
        retries = _Retry(
            total=RETRIES,
            redirect=False,
            status_forcelist=PASSING_TROUBLES,
            backoff_factor=FIRST_PAUSE_S,
            raise_on_status=False,
        )
        timeout = urllib3.Timeout(connect=CONNECT_S, read=READ_S)
        self._pool = urllib3.PoolManager(headers=headers, retries=retries, timeout=timeout)

    def _get(self, url: str) -> tuple[int, bytes]:
        try:
            response = self._pool.request("GET", url, redirect=False, preload_content=False)
            return response.status, response.read(MOST_BYTES)
        except HTTPError as error:
            raise RoutingError(_cause(error), self.name) from None

    def _ask(self, service: str, points: Sequence[Point], *options: str) -> Unchecked:
        coordinates = ";".join(f"{lon:.{DECIMALS}f},{lat:.{DECIMALS}f}" for lon, lat in points)
        query = "&".join([*options, "generate_hints=false", *self._own_query])
        status, body = self._get(f"{self.name}/{service}/v1/driving/{coordinates}?{query}")
        if status in TOO_LONG:
            raise RefusalError("TooBig")
        try:
            reply = json.loads(body)
        except (ValueError, RecursionError):
            reply = None
        if not isinstance(reply, dict) or not isinstance(reply.get("code"), str):
            phrase = next((known.phrase for known in HTTPStatus if known == status), "unknown")
            problem = f"it answers with status {status} ({phrase}), and not as OSRM does"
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
