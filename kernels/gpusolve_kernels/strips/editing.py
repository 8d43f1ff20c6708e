"""Changing routes, and keeping their summaries true."""

import math
from typing import Any

from numpy.typing import NDArray

from gpusolve_kernels.jit import inlined, kernel_function, narrow, signed, unsigned, wide
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.strips.cruise import summarise_cruise
from gpusolve_kernels.strips.hours import summarise_hours
from gpusolve_kernels.strips.layout import SCRATCH, Route, Strips
from gpusolve_kernels.strips.loads import put_aboard, take_off, weigh
from gpusolve_kernels.vectors import WIDTH, Vector, counting, filled, load, store, sum_of, where

Column = NDArray[Any]


@inlined
def site_at(space: Strips, at: int) -> int:
    return unsigned(space.site[unsigned(at)])


@inlined
def origin_of(problem: Problem, space: Strips, route: Route, at: int) -> int:
    """The node that a leg leaves."""
    before = site_at(space, at - 1)
    return before if at > route.start else unsigned(problem.vehicles[route.vehicle].start)


@inlined
def measure(problem: Problem, space: Strips, route: Route, at: int) -> None:
    origin = origin_of(problem, space, route, at)
    space.leg[unsigned(at)] = space.distance[origin, site_at(space, at)]
    if problem.has_roads:
        space.road[unsigned(at)] = space.duration[origin, site_at(space, at)]


@inlined
def put(problem: Problem, space: Strips, route: Route, at: int, node: int) -> None:
    """Write an entry, once the one before it is right."""
    entry = unsigned(at)
    visit = space.visits[unsigned(node)]
    space.site[entry] = node
    measure(problem, space, route, at)
    if problem.has_times:
        space.ready[entry] = visit.ready
        space.due[entry] = visit.due
        space.service[entry] = visit.service
    if problem.has_fuel:
        space.demand[entry] = visit.demand


@inlined
def close(problem: Problem, space: Strips, route: Route) -> None:
    """Write the last entry, which depends on the vehicle."""
    at = route.start + route.legs - 1
    put(problem, space, route, at, signed(problem.vehicles[route.vehicle].end))
    if problem.has_times:
        space.ready[unsigned(at)] = -math.inf
        space.due[unsigned(at)] = space.rates[route.vehicle].closes
        space.service[unsigned(at)] = 0.0


@inlined
def _copy(column: Column, source: int, target: int) -> None:
    store(column, target, load(column, source))


@inlined
def copy_entries(problem: Problem, space: Strips, source: int, target: int, count: int) -> None:
    """In whole vectors, from the first on. So it also writes some entries after them."""
    end = source + count
    while source < end:
        _copy(space.site, source, target)
        _copy(space.leg, source, target)
        if problem.has_roads:
            _copy(space.road, source, target)
        if problem.has_times:
            _copy(space.ready, source, target)
            _copy(space.due, source, target)
            _copy(space.service, source, target)
        if problem.has_fuel:
            _copy(space.demand, source, target)
        source += WIDTH
        target += WIDTH


@kernel_function
def append(problem: Problem, space: Strips, route: Route, source: int, count: int) -> None:
    """Copy a run of at least one entry to the end of a route."""
    at = route.start + route.legs
    copy_entries(problem, space, source, at, count)
    measure(problem, space, route, at)
    route.legs += count


@inlined
def switch_strip(space: Strips, slot: int) -> None:
    """Touch a route. It moves to its other strip, where nothing is written yet."""
    route = space.routes[slot]
    first_strip = (2 * signed(slot) + 1) * space.width
    route.start = 2 * first_strip + space.width - route.start
    route.touched = 1
    route.gap = 0
    space.closed[slot] = math.inf
    space.touched[unsigned(space.state.touched)] = slot
    space.state.touched += 1


@inlined
def touch(problem: Problem, space: Strips, slot: int) -> None:
    """The route's summaries are stale afterwards."""
    route = space.routes[slot]
    if not route.touched:
        kept = route.start
        switch_strip(space, slot)
        copy_entries(problem, space, kept, route.start, route.legs)


@inlined
def make_pending(problem: Problem, space: Strips, slot: int, customer: int) -> None:
    take_off(problem, space, slot, customer)
    space.pending[unsigned(space.state.pending)] = customer
    space.state.pending += 1


@kernel_function
def eject(problem: Problem, space: Strips, slot: int, place: int) -> None:
    route = space.routes[slot]
    at = route.start + place
    make_pending(problem, space, slot, site_at(space, at))
    route.legs -= 1
    copy_entries(problem, space, at + 1, at, route.legs - place)
    measure(problem, space, route, at)
    route.gap = signed(route.gap) - (place < route.gap)


@inlined
def _distance_of(space: Strips, route: Route) -> float:
    end = route.start + route.legs
    distance = filled(narrow(0.0))
    at = route.start
    while at < end:
        distance = distance + where(counting(at) < end, load(space.leg, at), narrow(0.0))
        at += WIDTH
    return wide(sum_of(distance))


@kernel_function
def summarise(problem: Problem, space: Strips, route: Route) -> bool:
    """Work out a route's summaries and its estimate. Returns whether it is on time."""
    vehicle = problem.vehicles[route.vehicle]
    if route.legs == 1:
        route.estimate = 0.0
        return True
    if problem.has_times and not summarise_hours(problem, space, route):
        return False
    if problem.has_fuel:
        route.estimate = vehicle.fixed_cost + summarise_cruise(problem, space, route)
    else:
        route.estimate = vehicle.fixed_cost + vehicle.per_distance * _distance_of(space, route)
    return route.estimate < math.inf


@inlined
def _part(column: Column, source: int, target: int, ahead: Vector, value: float) -> None:
    """A vector of a column, with a value put in. `ahead` is how far each lane is past its place."""
    parted = where(ahead > 0, load(column, source - 1), load(column, source))
    store(column, target, where(ahead == 0, value, parted))


@inlined
def _part_legs(column: Column, source: int, target: int, ahead: Vector, into: float, out: float) -> None:
    parted = where(ahead > 0, load(column, source - 1), load(column, source))
    store(column, target, where(ahead == 0, into, where(ahead == 1, out, parted)))


@inlined
def insert(problem: Problem, space: Strips, slot: int, place: int, customer: int) -> None:
    """Put a customer on a leg. Only whole vectors are written, which a CPU can read back at once."""
    route = space.routes[slot]
    source = route.start
    before = origin_of(problem, space, route, source + place)
    after = site_at(space, source + place)
    visit = space.visits[customer]
    if not route.touched:
        switch_strip(space, slot)
    target = route.start
    offset = route.legs // WIDTH * WIDTH
    route.legs += 1
    into = space.inbound[customer, before]
    out = space.distance[customer, after]
    while offset >= 0:
        ahead = counting(offset - place)
        old = source + offset
        new = target + offset
        _part(space.site, old, new, ahead, customer)
        _part_legs(space.leg, old, new, ahead, into, out)
        if problem.has_roads:
            _part_legs(space.road, old, new, ahead, space.duration[before, customer], space.duration[customer, after])
        if problem.has_times:
            _part(space.ready, old, new, ahead, visit.ready)
            _part(space.due, old, new, ahead, visit.due)
            _part(space.service, old, new, ahead, visit.service)
        if problem.has_fuel:
            _part(space.demand, old, new, ahead, visit.demand)
        offset -= WIDTH
    put_aboard(problem, space, slot, customer)
    if problem.has_times:
        summarise_hours(problem, space, route)
    if problem.has_fuel:
        summarise_cruise(problem, space, route)


@inlined
def spare_count(problem: Problem, space: Strips, vehicle_type: int) -> int:
    """How many vehicles of a type are free, as the touched routes stand."""
    spare = problem.vehicles[vehicle_type].count - space.in_use[vehicle_type]
    for index in range(space.state.touched):
        route = space.routes[space.touched[index]]
        kept = space.kept_routes[space.touched[index]]
        spare += kept.legs > 1 and kept.vehicle == vehicle_type
        spare -= route.legs > 1 and route.vehicle == vehicle_type
    return spare


@kernel_function
def open_route(problem: Problem, space: Strips, vehicle_type: int) -> int:
    """An empty, touched route, or SCRATCH if every slot is taken."""
    state = space.state
    slot = 1
    while slot < state.slots and space.routes[slot].legs > 1:
        slot += 1
    if slot == len(space.routes):
        return SCRATCH
    state.slots = max(state.slots, slot + 1)
    touch(problem, space, unsigned(slot))
    route = space.routes[slot]
    route.vehicle = vehicle_type
    route.gap = 0
    close(problem, space, route)
    weigh(problem, space, unsigned(slot))
    return slot
