"""Routes as GPX 1.1, for a navigation device: each route's stops, and its line on the streets as a track."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from gpusolve.formats.plans.calls import SPLIT_AMOUNT, Call, calls_of, places_of
from gpusolve.model.errors import InputError
from gpusolve.model.fields import clock_text, nearest_minute
from gpusolve.model.result import Result
from gpusolve.model.streets import CREDIT
from gpusolve.streets.lines import decoded

NEEDS_COORDINATES = "GPX needs longitudes and latitudes, and this instance has none"
NAMESPACE = "http://www.topografix.com/GPX/1/1"
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _text(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = NOT_IN_XML.sub("\ufffd", text)


def _point(parent: Element, tag: str, position: tuple[float, float]) -> Element:
    return SubElement(parent, tag, lat=f"{position[1]:.6f}", lon=f"{position[0]:.6f}")


def _description(call: Call) -> str:
    """A stop's text, with its time. The time is here because GPX's own needs a date and a zone."""
    stop = call.stop
    when = stop.end if stop.start is None else stop.start
    times = [] if when is None else [clock_text(nearest_minute(when))]
    details = [f"{header}: {text}" for header, text in (call.place.details or {}).items()]
    amounts = [] if stop.amount is None else [f"{SPLIT_AMOUNT}: {stop.amount:.10g}"]
    return "\n".join([*times, *amounts, *details])


def _add_stops(route: Element, calls: Sequence[Call]) -> None:
    for call in calls:
        if call.place.position is not None:
            point = _point(route, "rtept", call.place.position)
            number = "" if call.number is None else f"{call.number}. "
            _text(point, "name", number + (call.place.name or call.place.id))
            _text(point, "cmt", call.place.id)
            _text(point, "desc", _description(call))
            _text(point, "type", call.kind)


def text(result: Result) -> str:
    if result.coordinates != "lon-lat":
        raise InputError(NEEDS_COORDINATES)
    places = places_of(result)
    root = Element("gpx", version="1.1", creator="gpusolve", xmlns=NAMESPACE)
    metadata = SubElement(root, "metadata")
    _text(metadata, "name", (result.instance or "Plan") + " (not feasible)" * (not result.feasible))
    if any(route.geometry for route in result.routes):
        _text(SubElement(metadata, "copyright", author=CREDIT), "license", "https://www.openstreetmap.org/copyright")
    named = [(f"Route {number}: {route.crew}", route) for number, route in enumerate(result.routes, 1)]
    for name, route in named:
        element = SubElement(root, "rte")
        _text(element, "name", name)
        _add_stops(element, calls_of(route, places))
    for name, route in named:  # The format has all tracks after all routes.
        if route.geometry:
            track = SubElement(root, "trk")
            _text(track, "name", name)
            segment = SubElement(track, "trkseg")
            for position in decoded(route.geometry):
                _point(segment, "trkpt", position)
    indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'
