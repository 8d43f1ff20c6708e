"""The line that a route follows on the streets."""

from collections.abc import Sequence
from contextlib import suppress

import polyline

from gpusolve.model.errors import RoutingError
from gpusolve.streets.router import Point, RefusalError, Router

MOST_POINTS = 250  # In one request. OSRM's own default is twice that, in a URL that is too long for most proxies.


def encoded(line: Sequence[Point]) -> str:
    """Points in Google's polyline format, with five decimals, as in OSRM and VROOM."""
    return str(polyline.encode(list(line), geojson=True))


def decoded(text: str) -> list[Point]:
    return list(polyline.decode(text, geojson=True))


def _in_halves(router: Router, points: Sequence[Point]) -> str:
    middle = len(points) // 2
    first = decoded(line_of(router, points[: middle + 1]))
    second = decoded(line_of(router, points[middle:]))
    return encoded(first + second[first[-1] == second[0] :])


def line_of(router: Router, points: Sequence[Point]) -> str:
    """The line through two points or more, encoded. A leg that has no road is a straight line."""
    if len(points) > MOST_POINTS:
        return _in_halves(router, points)
    try:
        reply = router.route(points)
    except RefusalError as refusal:
        if refusal.code in ("TooBig", "NoRoute") and len(points) > 2:
            return _in_halves(router, points)
        if refusal.code == "NoRoute":
            return encoded(points)
        raise RoutingError(f"it refuses a route: {refusal}", router.name) from None
    with suppress(LookupError, TypeError):
        if is_line(geometry := reply["routes"][0]["geometry"]):
            return str(geometry)
    raise RoutingError("its reply is not a route", router.name)


def is_line(text: object) -> bool:
    """Whether it decodes, to one point or more. A letter below '_' ends a number."""
    if not isinstance(text, str) or not text or min(text) < "?" or max(text) > "~" or text[-1] >= "_":
        return False
    return sum(letter < "_" for letter in text) % 2 == 0
