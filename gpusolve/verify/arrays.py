"""All the routes of a plan driven at once, on arrays, where there are only loads, windows and hours to follow.

This gives the same figures as `timeline`, and can only clear a route. One that it doubts is driven again stop by stop,
and `rules` alone say what it breaks.
"""

import math
from collections.abc import Callable, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusolve.model import limits
from gpusolve.model.checks import is_number
from gpusolve.model.fields import Matrix
from gpusolve.model.result import Route
from gpusolve.model.stop_table import StopTable, stop_values, table_of
from gpusolve.model.terms import Terms, speed_limits
from gpusolve.model.vehicles import KMH_PER_MPS
from gpusolve.verify.drives import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE
from gpusolve.verify.emissions import KG_M_PER_TONNE_KM
from gpusolve.verify.index import InstanceIndex

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

UNKNOWN = -1


class Calls(NamedTuple):
    """A complete plan. Places are rows of the instance's, where the depots come first."""

    ids: list[str]  # [stop]
    places: Indices  # [stop]
    origins: Indices  # [stop]: the place before it
    speeds_kmh: Floats  # [stop]: as given, or NaN
    bounds: Indices  # Where each route begins, and then where the last one ends.
    types: Indices  # [route]
    departures: Floats  # [route]

    @property
    def route_of(self) -> Indices:
        """[stop]"""
        return np.repeat(np.arange(len(self.types)), np.diff(self.bounds))


class Legs(NamedTuple):
    """As `index.Leg`, for the leg into each stop. A speed that is not modelled is NaN."""

    length: Floats
    seconds: Floats
    speed_kmh: Floats
    road_seconds: Floats
    has_road: Mask


class Driven(NamedTuple):
    table: StopTable
    distance: Floats  # [route]
    litres: Floats
    tonne_km: Floats
    elapsed: Floats
    is_doubtful: Mask  # It may break a rule.


def _speeds(routes: Sequence[Route]) -> Floats | None:
    """The speeds that the stops give. None if one is not valid, or if a stop sets anything else."""
    table = table_of(routes)
    if table is not None:
        speeds = table.numbers.get("speed_kmh", np.full(table.bounds[-1], math.nan))
    else:
        given = stop_values(routes, "speed_kmh")
        others = (stop_values(routes, name) for name in ("forced", "amount", "charge_kwh"))
        if not all(each is None or (type(each) is float and not math.isnan(each)) for each in given):
            return None
        if any(each is not None for values in others for each in values):
            return None
        speeds = np.array(given, float)
    return None if ((speeds <= 0) | (speeds > limits.LARGEST_NUMBER)).any() else speeds


def _is_complete(index: InstanceIndex, route: Route) -> bool:
    terms = index.terms.get(route.vehicle or "")
    is_based = terms is not None and route.depot in (None, terms.depot.id)
    return is_based and is_number(route.departure) and not route.breaks and route.forced_start is None


def calls_of(index: InstanceIndex, routes: Sequence[Route]) -> Calls | None:
    """A plan as arrays. None unless the instance `is_plain`, and the plan is complete and in good order."""
    if not (routes and index.is_plain and all(_is_complete(index, route) for route in routes)):
        return None
    ids = stop_values(routes, "id")
    table = table_of(routes)
    bounds = np.array(table.bounds if table else np.cumsum([0, *(len(route.stops) for route in routes)]))
    speeds = _speeds(routes)
    if speeds is None or not {str}.issuperset(map(type, ids)):
        return None
    places = np.fromiter(map(index.row.get, ids, repeat(UNKNOWN)), np.intp, len(ids))
    numbers = {name: number for number, name in enumerate(index.terms)}
    types = np.array([numbers[route.vehicle or ""] for route in routes])
    starts = np.array([index.row[terms.depot.id] for terms in index.terms.values()])[types]
    is_closed = np.array([terms.end is not None for terms in index.terms.values()])[types]
    if not (np.diff(bounds) > is_closed).all():
        return None
    ends = bounds[1:][is_closed] - 1
    is_as_wanted = places >= len(index.instance.depots)
    is_as_wanted[ends] = places[ends] == starts[is_closed]
    origins = np.roll(places, 1)
    origins[bounds[:-1]] = starts
    departures = np.array([route.departure for route in routes], float)
    return Calls(ids, places, origins, speeds, bounds, types, departures) if is_as_wanted.all() else None


def _by_place(index: InstanceIndex, field: str) -> Floats:
    """A field of each place. A depot that lacks it has zero."""
    instance = index.instance
    of_depots = [getattr(depot, field, 0.0) for depot in instance.depots]
    return np.concatenate([np.array(of_depots, float), instance.customer_columns.floats(field)])


def _measured(index: InstanceIndex, a: Indices, b: Indices) -> Floats:
    travel = index.instance.travel
    if index.instance.depots[0].lon is None:
        east, north = (axis[a] - axis[b] for axis in (_by_place(index, "x"), _by_place(index, "y")))
        return travel.detour_factor * np.sqrt(east * east + north * north)
    lon, lat = np.radians(_by_place(index, "lon")), np.radians(_by_place(index, "lat"))
    north = np.sin((lat[b] - lat[a]) / 2) ** 2
    east = np.cos(lat[a]) * np.cos(lat[b]) * np.sin((lon[b] - lon[a]) / 2) ** 2
    return travel.detour_factor * travel.earth_radius * (2 * np.arcsin(np.minimum(np.sqrt(north + east), 1.0)))


def _rounded(lengths: Floats, rounding: str) -> Floats:
    if rounding == "nearest":
        return np.floor(lengths + 0.5)
    if rounding == "truncate":
        return np.floor(lengths * 10) / 10
    if rounding == "up":
        return np.abs(np.ceil(lengths - 1e-9))
    return np.floor(lengths) if rounding == "down" else lengths


def _of_types(index: InstanceIndex, types: Indices, value: Callable[[Terms], object]) -> Floats:
    """`value(terms)`, for each of some vehicle types."""
    return np.array([value(terms) for terms in index.terms.values()], float)[types]


def legs_of(index: InstanceIndex, calls: Calls) -> Legs:
    travel = index.instance.travel
    a, b = calls.origins, calls.places

    def entries(matrix: Matrix | None) -> Floats:
        return np.zeros(len(a)) if matrix is None else np.where(a == b, 0.0, matrix[a, b])

    length = _measured(index, a, b) if travel.distances is None else entries(travel.distances)
    road_seconds = entries(travel.durations)
    has_road = np.isfinite(length + road_seconds)
    length = _rounded(np.where(has_road, length, 0.0), travel.rounding)
    road_seconds = np.where(has_road, road_seconds, 0.0)
    cruise = _of_types(index, calls.types, lambda terms: terms.paces.cruise)[calls.route_of]
    seconds = np.maximum(length * cruise, road_seconds)
    speeds = np.where(has_road & index.words.metric, calls.speeds_kmh, math.nan)
    is_given = ~np.isnan(speeds)
    np.divide(KMH_PER_MPS * length, speeds, out=seconds, where=is_given & (length > 0))
    np.divide(
        KMH_PER_MPS * length, seconds, out=speeds, where=index.words.metric & ~is_given & (length > 0) & (seconds > 0)
    )
    return Legs(length, seconds, speeds, road_seconds, has_road)


def _exceed(values: Floats, limit: Floats) -> Mask:
    return ~(values <= limit + ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * np.abs(limit))


def _has_wrong_speed(index: InstanceIndex, legs: Legs, types: Indices) -> Mask:
    travel = index.instance.travel
    road = np.full(len(types), math.inf)
    np.divide(KMH_PER_MPS * legs.length, legs.road_seconds, out=road, where=legs.road_seconds > 0)
    low = high = road
    if travel.durations is None or travel.optimise_speed:
        low, high = np.minimum(_of_types(index, types, lambda terms: speed_limits(terms.vehicle)).T, road)
    is_modelled = ~np.isnan(legs.speed_kmh) & (legs.length > 0)
    return np.logical_and(is_modelled, _exceed(legs.speed_kmh, high) | _exceed(low, legs.speed_kmh))


def _litres(index: InstanceIndex, legs: Legs, types: Indices, loads: Floats) -> Floats:
    def rates(terms: Terms) -> tuple[float, ...]:
        fuel = terms.fuel
        return (0.0,) * 4 if fuel is None else (fuel.engine, fuel.rolling, fuel.drag, fuel.curb_kg)

    engine, rolling, drag, curb_kg = _of_types(index, types, rates).T
    speed = np.divide(legs.length, legs.seconds, out=np.zeros(len(types)), where=legs.seconds > 0)
    litres: Floats = engine * legs.seconds + rolling * (curb_kg + loads) * legs.length
    return litres + drag * speed * speed * legs.length


def _steps(calls: Calls) -> list[tuple[Indices, Indices]]:
    """For each position in turn, the routes that are so long, and their stops there."""
    sizes = np.diff(calls.bounds)
    longest_first = np.argsort(-sizes, kind="stable")
    firsts = calls.bounds[longest_first]
    counts = np.searchsorted(-sizes[longest_first], -np.arange(sizes.max()))
    return [(longest_first[:count], firsts[:count] + position) for position, count in enumerate(counts.tolist())]


def _sums(calls: Calls, values: Floats) -> Floats:
    """Over each route, from its first stop to its last."""
    return np.bincount(calls.route_of, values, len(calls.types)).astype(float)


def _emissions(index: InstanceIndex, calls: Calls, legs: Legs, litres: Floats, demands: Floats) -> dict[str, Floats]:
    """Each stop's share of its route's emissions, as in `emissions`, by field. A depot has NaN."""
    route_of = calls.route_of
    is_customer = calls.places >= len(index.instance.depots)
    direct = legs_of(index, calls._replace(origins=calls.origins[calls.bounds[:-1]][route_of]))
    driven = np.cumsum(legs.length)
    metres = np.where(direct.has_road, direct.length, driven - (driven - legs.length)[calls.bounds[:-1]][route_of])
    tonne_km = demands * metres / KG_M_PER_TONNE_KM
    weights = is_customer.astype(float)
    for key in (metres * is_customer, tonne_km):
        weights = np.where(_sums(calls, key)[route_of] > 0, key, weights)
    shares = weights / _sums(calls, weights)[route_of]
    _, co2_kg, co2e_kg = _of_types(index, calls.types, lambda terms: terms.supply).T * litres
    fields = {"co2_kg": shares * co2_kg[route_of], "co2e_kg": shares * co2e_kg[route_of], "tonne_km": tonne_km}
    return {name: np.where(is_customer, values, math.nan) for name, values in fields.items()}


def drive_all(index: InstanceIndex, calls: Calls) -> Driven:
    customers = index.instance.customer_columns
    depots = len(index.instance.depots)
    route_of = calls.route_of
    legs = legs_of(index, calls)
    demands, service = (_by_place(index, name)[calls.places] for name in ("demand", "service"))
    windows = np.concatenate([np.tile((-math.inf, math.inf), (depots, 1)), customers.windows("window")])
    ready, due = windows[calls.places].T - calls.departures[route_of]
    last_arrival = due + ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * np.abs(due)

    load = _sums(calls, demands)
    elapsed = np.zeros(len(load))
    arrivals, starts, loads = np.empty((3, len(route_of)))
    for routes, stops in _steps(calls):
        arrivals[stops] = arrival = elapsed[routes] + legs.seconds[stops]
        starts[stops] = start = np.where(arrival <= last_arrival[stops], np.maximum(arrival, ready[stops]), arrival)
        elapsed[routes] = start + service[stops]
        loads[stops] = load[routes]
        load[routes] -= demands[stops]

    is_excluded = np.concatenate([np.zeros(depots, bool), customers.sets("excluded")])[calls.places]
    is_odd = is_excluded | ~legs.has_road | _exceed(starts, due) | _has_wrong_speed(index, legs, calls.types[route_of])
    is_doubtful = (_sums(calls, is_odd.astype(float)) > 0) | _passes_a_limit(index, calls, elapsed)
    departures = calls.departures[route_of]
    times = {"arrival": arrivals, "start": starts, "end": starts + service}
    numbers = {"speed_kmh": legs.speed_kmh, "distance": legs.length, "load": np.maximum(loads, 0.0)}
    kinds = np.array(["customer", "depot"], object)[(calls.places < depots).astype(int)].tolist()
    litres = _sums(calls, _litres(index, legs, calls.types[route_of], loads))
    numbers |= _emissions(index, calls, legs, litres, demands) if index.words.metric else {}
    tonne_km = _sums(calls, np.nan_to_num(numbers.get("tonne_km", np.zeros(len(route_of)))))
    table = StopTable(
        calls.bounds.tolist(),
        {"id": calls.ids, "kind": kinds},
        numbers | {name: departures + time for name, time in times.items()},
    )
    return Driven(table, _sums(calls, legs.length), litres, tonne_km, elapsed, is_doubtful)


def _passes_a_limit(index: InstanceIndex, calls: Calls, elapsed: Floats) -> Mask:
    """[route]: whether it passes its vehicle's hours or capacities."""
    opens, closes, longest = _of_types(
        index, calls.types, lambda terms: (terms.opens, terms.closes, terms.max_duration)
    ).T
    passes = _exceed(opens - calls.departures, np.zeros(len(opens)))
    passes |= _exceed(elapsed, closes - calls.departures) | _exceed(elapsed, longest)
    of_depots = np.zeros(len(index.instance.depots))
    for dimension in index.dimensions:
        amounts = np.concatenate([of_depots, dimension.amounts(index.instance.customer_columns)])
        capacities = np.array([dimension.limit(each, index.words.metric) for each in index.instance.vehicles], float)
        passes |= _exceed(_sums(calls, amounts[calls.places]), capacities[calls.types])
    return passes


def leaves_nothing_open(index: InstanceIndex, routes: Sequence[Route]) -> bool:
    """Whether a plan can be judged as it is: it is complete, and has a speed wherever one counts."""
    calls = calls_of(index, routes)
    if calls is None or not index.words.metric:
        return calls is not None
    return not (np.isnan(calls.speeds_kmh) & (legs_of(index, calls).length > 0)).any()
