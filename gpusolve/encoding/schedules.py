"""Filling in the departures and speeds that routes leave open. What they give is kept, whether or not it is allowed."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, chain, pairwise, repeat
from typing import NamedTuple

import numpy as np

from gpusolve.encoding.itinerary import Itinerary, row_of
from gpusolve.encoding.network import Network
from gpusolve.encoding.parts import added, is_cut
from gpusolve.encoding.sequences import punctual_departures, with_stations
from gpusolve.model.bulk import uncollected
from gpusolve.model.fields import Unchecked
from gpusolve.model.places import Customer
from gpusolve.model.result import Plan, Rest, Route, Stop
from gpusolve.model.splitting import size_of
from gpusolve.model.stop_table import StopTable, or_none
from gpusolve.model.totals import Totals
from gpusolve.model.vehicles import KMH_PER_MPS, REST, Vehicle
from gpusolve_kernels import rows
from gpusolve_kernels.basis.problem import TICK_S
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.pricing.given import ANY_LEG, ANY_RESTS, WHILE_CHARGING, Planned
from gpusolve_kernels.records import Floats, IntegerMatrix, Integers, columns, table
from gpusolve_kernels.schedule.breaks import SPARE_ENTRIES
from gpusolve_kernels.schedule.speeds import ScheduleEntry

NO_TOTALS = Totals()
BATCH_ROUTES = 20_000
WORTH_COMPILING = 50_000  # Fewer legs take less time in plain Python than their kernel takes to compile.


class Timetable(NamedTuple):
    """Of one route, with an entry for each leg."""

    departure: float  # On the kernels' clock.
    speeds_kmh: Sequence[float | None]
    charges_kwh: Sequence[float | None]
    rests: Sequence[int]
    break_legs: Sequence[int]  # For each of the vehicle's breaks.


def _punctual(network: Network, itineraries: Sequence[Itinerary]) -> list[Itinerary]:
    """Give each route that has no departure the one at which it displeases least."""
    best = (network.origin + punctual_departures(network.problem, row_of(itineraries))).tolist()
    return [replace(each, departure=time) if each.departure is None else each for each, time in zip(itineraries, best)]


def _along_legs(given: Sequence[Sequence[float | None]], starts: Sequence[int]) -> Floats:
    """The values of all routes, leg by leg, and NaN where there is none."""
    values = np.full(starts[-1], math.nan)
    for start, each in zip(starts, given):
        if each:
            values[start : start + len(each)] = np.array(each, float)
    return values


def _break_legs(network: Network, itineraries: Sequence[Itinerary]) -> IntegerMatrix:
    """[route, break]: the leg on which each is given."""
    most = max(len(terms.vehicle.breaks) for terms in network.terms)
    legs = np.full((len(itineraries), max(most, 1)), ANY_LEG, np.int32)
    for line, each in zip(legs, itineraries):
        for number, rule in enumerate(network.terms[each.vehicle].vehicle.breaks):
            if rest := each.breaks.get(rule.name):
                line[number] = rest.after + WHILE_CHARGING * bool(rest.while_charging)
    return legs


def _timetables(network: Network, itineraries: Sequence[Itinerary]) -> Iterator[Timetable]:
    """Each route's timetable, from the kernel that prices routes for the search."""
    metric = network.instance.units == "metric"
    legs = [len(each.stops) + 1 for each in itineraries]
    starts = [0, *accumulate(legs)]
    given_kmh = _along_legs([each.speeds_kmh for each in itineraries if metric], starts)
    records = table(Planned, starts[-1])
    planned = columns(records)
    planned["speed"] = given_kmh / KMH_PER_MPS
    planned["kwh"] = _along_legs([each.charges_kwh for each in itineraries], starts)
    planned["rests"] = ANY_RESTS
    for start, count, each in zip(starts, legs, itineraries):
        if each.rest_legs and network.terms[each.vehicle].vehicle.rest:
            planned["rests"][start : start + count] = np.bincount(each.rest_legs, minlength=count)
    departures = np.array([each.departure for each in itineraries], float) - network.origin
    schedule = table(ScheduleEntry, max(legs) + 1 + SPARE_ENTRIES)

    launcher = launchers.time_routes
    kernel = launcher if starts[-1] > WORTH_COMPILING else launcher.without_waiting(network.problem.features)
    break_legs = _break_legs(network, itineraries)
    with np.errstate(divide="ignore", invalid="ignore"):
        kernel(network.problem, row_of(itineraries), departures, records, break_legs, schedule)

    found_kmh = KMH_PER_MPS * planned["speed"] if metric else given_kmh
    speeds = or_none(np.where(np.isnan(given_kmh), found_kmh, given_kmh))
    charges = or_none(planned["kwh"])
    rests = planned["rests"].tolist()
    for departure, breaks, (start, end) in zip(departures.tolist(), break_legs.tolist(), pairwise(starts)):
        yield Timetable(departure, speeds[start:end], charges[start:end], rests[start:end], breaks)


def _rests(vehicle: Vehicle, itinerary: Itinerary, times: Timetable) -> tuple[Rest, ...]:
    """The breaks that are due or given, and the rests, leg by leg."""
    rests = [
        itinerary.breaks.get(rule.name)
        or Rest(name=rule.name, after=leg % WHILE_CHARGING, while_charging=leg >= WHILE_CHARGING or None)
        for rule, leg in zip(vehicle.breaks, times.break_legs)
        if leg != ANY_LEG
    ]
    if vehicle.rest is not None:
        rests += [Rest(name=REST, after=leg) for leg, count in enumerate(times.rests) for _ in range(count)]
    return tuple(sorted(rests, key=lambda rest: rest.after))


def _departure(network: Network, itinerary: Itinerary, best: float) -> float:
    if itinerary.departure is not None:
        return itinerary.departure
    if network.instance.units == "metric" and not network.problem.has_traffic:  # In traffic, the kernel has done this.
        best = max(math.floor(best / TICK_S) * TICK_S, float(network.problem.vehicles[itinerary.vehicle].opens))
    return network.origin + best


def _with_visits_joined(network: Network, itinerary: Itinerary, route: Route) -> Route:
    """A route in which the parts of an order that follow each other are one stop, with their amount."""
    amounts = list(itinerary.amounts) or [
        size_of(place) if isinstance(place, Customer) and is_cut(place) else None
        for place in (network.places[node] for node in itinerary.stops)
    ]
    stops: list[Stop] = []
    joined_legs = []
    for stop, amount in zip(route.stops, chain(amounts, [None])):
        if amount and stops and stops[-1].id == stop.id:
            stops[-1] = replace(stops[-1], amount=added([stops[-1].amount or 0.0, amount]))
        else:
            stops.append(replace(stop, amount=amount and added([amount])))
        joined_legs.append(len(stops) - 1)
    joined_legs.append(len(stops))
    breaks = route.breaks and tuple(replace(rest, after=joined_legs[rest.after]) for rest in route.breaks)
    return replace(route, stops=tuple(stops), breaks=breaks)


def _head(network: Network, itinerary: Itinerary, times: Timetable) -> Unchecked:
    terms = network.terms[itinerary.vehicle]
    departure = _departure(network, itinerary, times.departure)
    return {"vehicle": terms.vehicle.name, "depot": terms.start.id if terms.start else None, "departure": departure}


def _names(network: Network, itinerary: Itinerary) -> list[str]:
    """The ids of a route's stops, with any depot at its end."""
    end = network.terms[itinerary.vehicle].end
    return [*map(network.ids.__getitem__, itinerary.stops), *([end.id] if end else [])]


def _route(network: Network, itinerary: Itinerary, times: Timetable) -> Route:
    names = _names(network, itinerary)
    forced_windows = chain(itinerary.forced, repeat(None))
    route = Route(
        **_head(network, itinerary, times),
        breaks=_rests(network.terms[itinerary.vehicle].vehicle, itinerary, times) or None,
        stops=tuple(
            Stop(id=name, speed_kmh=speed, forced=forced, charge_kwh=charge)
            for name, speed, forced, charge in zip(names, times.speeds_kmh, forced_windows, times.charges_kwh)
        ),
    )
    return _with_visits_joined(network, itinerary, route) if network.parts else route


def _tabled(network: Network, timed: Iterable[tuple[Itinerary, Timetable]]) -> tuple[Route, ...]:
    """Routes whose stops have only an id and a speed."""
    heads, bounds = [], [0]
    ids: list[str] = []
    speeds: list[float | None] = []
    for itinerary, times in timed:
        heads.append(_head(network, itinerary, times) | {"totals": NO_TOTALS})
        ids += _names(network, itinerary)
        speeds += times.speeds_kmh[: len(ids) - bounds[-1]]
        bounds.append(len(ids))
    return StopTable(bounds, {"id": ids}, {"speed_kmh": np.array(speeds, float)}).routes(heads)


def _timed(network: Network, itineraries: Sequence[Itinerary]) -> Iterator[tuple[Itinerary, Timetable]]:
    for first in range(0, len(itineraries), BATCH_ROUTES):
        batch = itineraries[first : first + BATCH_ROUTES]
        if network.instance.has_soft_windows and any(each.departure is None for each in batch):
            batch = _punctual(network, batch)
        yield from zip(batch, _timetables(network, batch))


@uncollected()
def scheduled(network: Network, itineraries: Sequence[Itinerary]) -> tuple[Route, ...]:
    """Complete routes, for `verify` to judge."""
    if network.index.is_plain and not any(any(each.forced) for each in itineraries):
        return _tabled(network, _timed(network, itineraries))
    return tuple(_route(network, *each) for each in _timed(network, itineraries))


def plan_of(network: Network, row: Integers, departures: Floats | None = None) -> Plan:
    """A row of the search as a complete plan. `departures` are on the kernels' clock."""
    routes = rows.decode(with_stations(network.problem, row, final=True))
    times = [None] * len(routes) if departures is None else (network.origin + departures).tolist()
    return Plan(routes=scheduled(network, [Itinerary(*route, time) for route, time in zip(routes, times)]))
