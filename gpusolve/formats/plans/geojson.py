"""Routes and stops as GeoJSON (RFC 7946). A route that has no line on the streets goes straight between its stops."""

from collections.abc import Iterator

from gpusolve.formats.io.dumping import json_parts, plain
from gpusolve.model.errors import InputError
from gpusolve.model.result import Result, Site
from gpusolve.model.streets import CREDIT
from gpusolve.streets.lines import decoded

NEEDS_COORDINATES = "GeoJSON needs longitudes and latitudes, and this instance has none"


def _feature(shape: str, coordinates: object, properties: dict[str, object]) -> dict[str, object]:
    return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}


def _labels(place: Site) -> dict[str, object]:
    return {"name": place.name, "details": place.details} if place.details else {"name": place.name}


def _features(result: Result) -> Iterator[dict[str, object]]:
    places = {place.id: place for place in result.places}
    for number, route in enumerate(result.routes, 1):
        line = decoded(route.geometry) if route.geometry else [places[name].position for name in route.path]
        driver = {"driver": route.driver} if route.driver else {}
        yield _feature(
            "LineString",
            line * 2 if len(line) == 1 else line,
            {"route": number, "vehicle": route.vehicle, **driver, "departure": route.departure} | plain(route.totals),
        )
        for position, stop in enumerate(route.stops, 1):
            if stop.kind != "depot":
                yield _feature(
                    "Point",
                    places[stop.id].position,
                    {"route": number, "stop": position} | _labels(places[stop.id]) | plain(stop),
                )
    for place in result.places:
        if place.kind == "depot":
            yield _feature("Point", place.position, {"id": place.id, "name": place.name, "kind": "depot"})
    for customer in result.unserved:
        place = places[customer.id]
        yield _feature(
            "Point", place.position, {"id": place.id, "kind": "unserved", "reason": customer.reason} | _labels(place)
        )


def parts(result: Result) -> Iterator[str]:
    if result.coordinates != "lon-lat":
        raise InputError(NEEDS_COORDINATES)
    credit = {"attribution": CREDIT} if any(route.geometry for route in result.routes) else {}
    return json_parts({"type": "FeatureCollection", **credit, "features": _features(result)})  # There is a depot.
