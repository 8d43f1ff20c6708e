"""Rules on the legs of a route: roads, speeds, and limits on stops, distance and driving time."""

import math
from collections.abc import Callable, Iterator

from gpusolve.model.terms import speed_limits
from gpusolve.model.vehicles import KMH_PER_MPS
from gpusolve.verify.drives import Drive, exceeds
from gpusolve.verify.index import Leg
from gpusolve.verify.violation import RouteViolation


def roads(drive: Drive) -> Iterator[RouteViolation]:
    for visit in drive.visits:
        if not visit.planned.has_road:
            yield RouteViolation(
                "road", f"goes from {visit.origin.id} to {visit.place.id}, where there is no road", visit.place.id
            )


def _speed_limits(drive: Drive, leg: Leg) -> tuple[float, float]:
    """The lowest and the highest speed that a leg allows.

    A road's own mean speed is the only one, or else the highest if speeds are optimised. Traffic scales both.
    """
    road = KMH_PER_MPS * leg.length / leg.road_seconds if leg.road_seconds else math.inf
    if drive.terms.follows_roads:
        return road * leg.traffic_factor, road * leg.traffic_factor
    low, high = speed_limits(drive.terms.vehicle)
    return min(low, road) * leg.traffic_factor, min(high, road) * leg.traffic_factor


def speeds(drive: Drive) -> Iterator[RouteViolation]:
    for visit in drive.visits:
        speed = visit.planned.speed_kmh
        if speed is not None and visit.planned.length > 0:
            low, high = _speed_limits(drive, visit.planned)
            if exceeds(speed, high) or exceeds(low, speed):
                allowed = f"and not at {low:.6g}" if low == high else f"outside {low:.6g} to {high:.6g}"
                yield RouteViolation(
                    "speed", f"drives to {visit.place.id} at {speed:.6g} km/h, {allowed} km/h", visit.place.id
                )


def limits(drive: Drive) -> Iterator[RouteViolation]:
    vehicle = drive.terms.vehicle
    words = drive.index.words
    measures: list[tuple[str, str, float, float | None, Callable[[float], str]]] = [
        ("stops", "makes {} stops", len(drive.customers), vehicle.max_stops, str),
        ("distance", "drives {}", drive.distance, vehicle.max_distance, words.distance),
        ("driving", "drives for {}", drive.driving, vehicle.max_driving, words.duration),
    ]
    for rule, does, value, limit, said in measures:
        if limit is not None and exceeds(value, limit):
            yield RouteViolation(rule, f"{does.format(said(value))}, over the limit of {said(limit)}")
