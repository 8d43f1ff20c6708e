"""Filling in the departures and speeds that routes leave open. What they give is kept, whether or not it is allowed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, repeat

import numpy as np

from gpusolve.encoding.itinerary import Itinerary, row_of
from gpusolve.encoding.network import Network
from gpusolve.encoding.sequences import punctual_departures, with_stations
from gpusolve.encoding.timetables import Timed, timed
from gpusolve.model.bulk import uncollected
from gpusolve.model.result import Plan, Route, Stop
from gpusolve.model.vehicles import KMH_PER_MPS
from gpusolve_kernels import rows
from gpusolve_kernels.basis.problem import TICK_S
from gpusolve_kernels.records import Floats, Integers
from gpusolve_kernels.vectorised.legs import Routes, unpack
from gpusolve_kernels.vectorised.scoring import Timetable, timetable

BATCH_ENTRIES = 100_000


def _punctual(network: Network, itineraries: Sequence[Itinerary]) -> list[Itinerary]:
    """A route with no departure leaves when it displeases least."""
    best = (network.origin + punctual_departures(network.problem, row_of(itineraries))).tolist()
    return [replace(each, departure=time) if each.departure is None else each for each, time in zip(itineraries, best)]


def _given_speeds(routes: Routes, itineraries: Sequence[Itinerary]) -> Floats:
    """[route, position], and NaN where there is none."""
    speeds = np.full(routes.length.shape, np.nan)
    for line, each in zip(speeds, itineraries):
        line[1 : 1 + len(each.speeds_kmh)] = np.array(each.speeds_kmh, float)
    return speeds


def _timetable(network: Network, routes: Routes, itineraries: Sequence[Itinerary], speeds: Floats) -> Timetable:
    """A leg with a given speed becomes a fixed time of no length, and the others are made to fit."""
    has_road = np.isfinite(routes.length)
    length = np.where(has_road, routes.length, 0.0)
    least = np.where(has_road, routes.least, 0.0)
    is_given = ~np.isnan(speeds) & (length > 0)
    least[is_given] = KMH_PER_MPS * length[is_given] / speeds[is_given]
    length[is_given] = 0.0
    departures = np.array([each.departure for each in itineraries], float) - network.origin
    leaves_as_given = ~np.isnan(departures)
    routes.vehicle["opens"][leaves_as_given] = departures[leaves_as_given]
    everyone = np.ones(len(itineraries), bool)
    return timetable(network.problem, routes._replace(length=length, least=least), everyone, leaves_as_given)


def _all_speeds(routes: Routes, seconds: Floats, given: Floats) -> Floats:
    """NaN where a leg has no speed. One of no length shows the cruise speed."""
    with np.errstate(divide="ignore", invalid="ignore"):
        moving = KMH_PER_MPS * routes.length / seconds
        standing = KMH_PER_MPS / routes.of_vehicle("cruise_pace")
    found = np.where(routes.length > 0, moving, standing)
    return np.where(np.isnan(given), np.where(np.isfinite(found), found, np.nan), given)


def _departure(network: Network, itinerary: Itinerary, best: float) -> float:
    if itinerary.departure is not None:
        return itinerary.departure
    if network.instance.units == "metric" and not network.problem.has_traffic:  # In traffic, the kernel has done this.
        best = max(math.floor(best / TICK_S) * TICK_S, float(network.problem.vehicles[itinerary.vehicle].opens))
    return network.origin + best


def _route(network: Network, itinerary: Itinerary, times: Timed) -> Route:
    terms = network.terms[itinerary.vehicle]
    names = [network.places[node].id for node in itinerary.stops]
    if terms.end is not None:
        names.append(terms.end.id)
    forced_windows = chain(itinerary.forced, repeat(None))
    charges = chain(times.charges_kwh, repeat(None))
    return Route(
        vehicle=terms.vehicle.name,
        depot=terms.start.id if terms.start else None,
        departure=_departure(network, itinerary, times.departure),
        breaks=times.breaks or None,
        stops=tuple(
            Stop(id=name, speed_kmh=None if math.isnan(speed) else speed, forced=forced, charge_kwh=charge)
            for name, speed, forced, charge in zip(names, times.speeds_kmh, forced_windows, charges)
        ),
    )


def _scheduled(network: Network, itineraries: Sequence[Itinerary]) -> tuple[Route, ...]:
    if network.problem.has_day_rules:
        return tuple(_route(network, each, timed(network, each)) for each in itineraries)
    if network.instance.has_soft_windows and any(each.departure is None for each in itineraries):
        itineraries = _punctual(network, itineraries)
    routes = unpack(network.problem, rows.stack([row_of(itineraries)]))
    metric = network.instance.units == "metric"
    speeds = _given_speeds(routes, itineraries if metric else ())
    times = _timetable(network, routes, itineraries, speeds)
    if metric:
        speeds = _all_speeds(routes, times.seconds, speeds)
    return tuple(
        _route(network, each, Timed(departure, line[1 : len(each.stops) + 2].tolist()))
        for each, departure, line in zip(itineraries, times.departure.tolist(), speeds)
    )


def _batches(itineraries: Sequence[Itinerary]) -> Iterator[Sequence[Itinerary]]:
    """A batch's arrays have a line for each route, as long as its longest."""
    first = longest = 0
    for index, each in enumerate(itineraries):
        longest = max(longest, len(each.stops))
        if index > first and (index + 1 - first) * longest > BATCH_ENTRIES:
            yield itineraries[first:index]
            first = index
            longest = len(each.stops)
    if itineraries:
        yield itineraries[first:]


@uncollected()
def scheduled(network: Network, itineraries: Sequence[Itinerary]) -> tuple[Route, ...]:
    """Complete routes, for `verify` to judge."""
    return tuple(route for batch in _batches(itineraries) for route in _scheduled(network, batch))


def plan_of(network: Network, row: Integers, departures: Floats | None = None) -> Plan:
    """A row of the search as a complete plan. `departures` are on the kernels' clock."""
    routes = rows.decode(with_stations(network.problem, row, final=True))
    times = [None] * len(routes) if departures is None else (network.origin + departures).tolist()
    return Plan(routes=scheduled(network, [Itinerary(*route, time) for route, time in zip(routes, times)]))
