"""Changing the stops of a route. Its load is kept true, and its segments are stale afterwards."""

import math
from typing import Any

from numpy.typing import NDArray

from gpusolve_kernels.basis.problem import SLACK, BareProblem
from gpusolve_kernels.jit import inlined, kernel_function, signed, unsigned
from gpusolve_kernels.segments.allocation import reload_visit
from gpusolve_kernels.segments.arrays import TRIAL, Route, RouteArrays, Visit
from gpusolve_kernels.segments.legs import length_between, origin_of, road_between, row_of, stop_at
from gpusolve_kernels.segments.orders import begins_order, leader_of
from gpusolve_kernels.vectors import WIDTH, Vector, counting, load, store, where

Column = NDArray[Any]


@inlined
def capacity_of(problem: BareProblem, route: Route, dimension: int) -> float:
    """What a vehicle can carry over all of a route's trips."""
    limit = problem.limits[route.vehicle, dimension]
    return limit * (1 + problem.vehicles[route.vehicle].reloads) if problem.has_reloads else limit


@inlined
def weigh(problem: BareProblem, space: RouteArrays, route: Route) -> None:
    """Work out a route's room from its stops."""
    for dimension in range(problem.dimensions):
        room = capacity_of(problem, route, dimension) + SLACK
        for at in range(route.start, route.start + route.legs - 1):
            room -= problem.amounts[stop_at(space, at), dimension]
        space.room[route.buffer, dimension] = room


@inlined
def measure(problem: BareProblem, space: RouteArrays, route: Route, at: int) -> None:
    """Renew the leg into an entry."""
    rates = space.rates[route.vehicle]
    origin = origin_of(problem, space, route, at)
    space.leg[unsigned(at)] = length_between(problem, space, rates, origin, stop_at(space, at))
    if problem.has_roads:
        space.road[unsigned(at)] = road_between(problem, space, rates, origin, stop_at(space, at))


@inlined
def visit_of(problem: BareProblem, space: RouteArrays, route: Route, node: int) -> Visit:
    """The window and the service of a stop. A depot is visited as the vehicle's reload."""
    if problem.has_reloads and node < problem.first_customer:
        return space.visits[reload_visit(problem, route.vehicle, node)]
    return space.visits[unsigned(node)]


@inlined
def put(problem: BareProblem, space: RouteArrays, route: Route, at: int, node: int) -> None:
    """Write an entry, once the one before it is right."""
    entry = unsigned(at)
    visit = visit_of(problem, space, route, node)
    space.stop[entry] = node
    measure(problem, space, route, at)
    if problem.has_times:
        space.ready[entry] = visit.ready
        space.due[entry] = visit.due
        space.service[entry] = visit.service
    if problem.has_fuel:
        space.demand[entry] = visit.demand
    if space.has_points:
        space.x[entry] = space.points[unsigned(node), 0]
        space.y[entry] = space.points[unsigned(node), 1]


@kernel_function
def fit_to_vehicle(problem: BareProblem, space: RouteArrays, route: Route) -> None:
    """Renew all that depends on the vehicle or on the whole route: its first and last legs, its hours and its room."""
    rates = space.rates[route.vehicle]
    last = route.start + route.legs - 1
    put(problem, space, route, last, signed(problem.vehicles[route.vehicle].end))
    for at in range(route.start, last if problem.has_profiles else route.start + 1):
        measure(problem, space, route, at)
    if problem.has_times:
        space.ready[unsigned(last)] = rates.first_end
        space.due[unsigned(last)] = rates.closes
        space.service[unsigned(last)] = 0.0
    route.opens = rates.opens
    route.is_priced = False
    weigh(problem, space, route)


@inlined
def _copy(column: Column, source: int, target: int) -> None:
    store(column, target, load(column, source))


@inlined
def copy_entries(problem: BareProblem, space: RouteArrays, source: int, target: int, count: int) -> None:
    """Copy in whole vectors, from the first on. So this also writes some entries after them."""
    end = source + count
    while source < end:
        _copy(space.stop, source, target)
        _copy(space.leg, source, target)
        if problem.has_roads:
            _copy(space.road, source, target)
        if problem.has_times:
            _copy(space.ready, source, target)
            _copy(space.due, source, target)
            _copy(space.service, source, target)
        if problem.has_fuel:
            _copy(space.demand, source, target)
        if space.has_points:
            _copy(space.x, source, target)
            _copy(space.y, source, target)
        source += WIDTH
        target += WIDTH


@kernel_function
def append(problem: BareProblem, space: RouteArrays, route: Route, source: int, count: int) -> None:
    """Copy a run of at least one entry to the end of a route."""
    at = route.start + route.legs
    copy_entries(problem, space, source, at, count)
    measure(problem, space, route, at)
    route.legs += count


@inlined
def _move_to_spare(problem: BareProblem, space: RouteArrays, slot: int) -> None:
    route = space.routes[slot]
    buffer = space.spare_buffers[slot]
    for dimension in range(problem.dimensions):
        space.room[buffer, dimension] = space.room[route.buffer, dimension]
    route.buffer = buffer
    route.start = buffer * space.width
    route.is_priced = False


@inlined
def _note_touch(space: RouteArrays, slot: int) -> None:
    route = space.routes[slot]
    route.is_touched = True
    route.gap = 0
    space.closed[slot] = math.inf
    space.touched[unsigned(space.state.touched)] = slot
    space.state.touched += 1


@inlined
def _swap_buffers(space: RouteArrays, slot: int, other: int) -> None:
    spare = space.spare_buffers
    spare[slot], spare[other] = spare[other], spare[slot]


@inlined
def blank(problem: BareProblem, space: RouteArrays, slot: int) -> int:
    """Touch a route, and move it to a buffer where nothing is written yet. Returns where its entries were."""
    route = space.routes[slot]
    source = route.start
    if route.is_touched:
        _swap_buffers(space, slot, TRIAL)
    else:
        _note_touch(space, slot)
    _move_to_spare(problem, space, slot)
    return source


@kernel_function
def touch(problem: BareProblem, space: RouteArrays, slot: int) -> None:
    """Make a route ready to be changed in place."""
    route = space.routes[slot]
    if not route.is_touched:
        source = blank(problem, space, slot)
        copy_entries(problem, space, source, route.start, route.legs)


@inlined
def begin_trial(problem: BareProblem, space: RouteArrays, slot: int) -> None:
    """Give the trial a route's vehicle, size and load. An insertion from that route then writes its entries."""
    space.routes[TRIAL] = space.routes[slot]
    space.routes[TRIAL].is_touched = True
    _move_to_spare(problem, space, TRIAL)


@inlined
def adopt(space: RouteArrays, source: int, slot: int) -> None:
    """Give a slot the route that was tried in `source`, with its segments. No entry is copied."""
    if not space.routes[slot].is_touched:
        _note_touch(space, slot)
    _swap_buffers(space, slot, source)
    space.routes[slot] = space.routes[source]


@inlined
def take_off(problem: BareProblem, space: RouteArrays, route: Route, node: int) -> None:
    """Unload a stop that is being removed, and list its order for insertion."""
    for dimension in range(problem.dimensions):
        space.room[route.buffer, dimension] += problem.amounts[node, dimension]
    if begins_order(problem, node):
        space.removed[unsigned(space.state.removed)] = leader_of(problem, node)
        space.state.removed += 1


@kernel_function
def eject(problem: BareProblem, space: RouteArrays, route: Route, at: int) -> None:
    """Remove an entry from a touched route."""
    take_off(problem, space, route, stop_at(space, at))
    route.legs -= 1
    route.is_priced = False
    copy_entries(problem, space, at + 1, at, route.start + route.legs - at)
    measure(problem, space, route, at)
    route.gap = signed(route.gap) - (at - route.start < route.gap)


@inlined
def _part(column: Column, source: int, target: int, ahead: Vector, value: float) -> None:
    """Write a vector of a column, with a value put in. `ahead` is how far each lane is past its place."""
    parted = where(ahead > 0, load(column, source - 1), load(column, source))
    store(column, target, where(ahead == 0, value, parted))


@inlined
def _part_legs(column: Column, source: int, target: int, ahead: Vector, into: float, out: float) -> None:
    parted = where(ahead > 0, load(column, source - 1), load(column, source))
    store(column, target, where(ahead == 0, into, where(ahead == 1, out, parted)))


@inlined
def insert_from(problem: BareProblem, space: RouteArrays, route: Route, source: int, place: int, node: int) -> None:
    """Write a route from the entries at `source`, which may be its own, with a node on one of their legs.

    Only whole vectors are written, which a CPU can read back at once.
    """
    rates = space.rates[route.vehicle]
    visit = visit_of(problem, space, route, node)
    before = stop_at(space, source + place - 1) if place > 0 else unsigned(problem.vehicles[route.vehicle].start)
    after = stop_at(space, source + place)
    if problem.has_matrix:
        into = space.inbound[row_of(problem, rates, node), before]
    else:
        into = length_between(problem, space, rates, before, node)
    out = length_between(problem, space, rates, node, after)
    road_into = road_between(problem, space, rates, before, node)
    road_out = road_between(problem, space, rates, node, after)
    offset = route.legs // WIDTH * WIDTH
    route.legs += 1
    route.is_priced = False
    while offset >= 0:
        ahead = counting(offset - place)
        old = source + offset
        new = route.start + offset
        _part(space.stop, old, new, ahead, node)
        _part_legs(space.leg, old, new, ahead, into, out)
        if problem.has_roads:
            _part_legs(space.road, old, new, ahead, road_into, road_out)
        if problem.has_times:
            _part(space.ready, old, new, ahead, visit.ready)
            _part(space.due, old, new, ahead, visit.due)
            _part(space.service, old, new, ahead, visit.service)
        if problem.has_fuel:
            _part(space.demand, old, new, ahead, visit.demand)
        if space.has_points:
            _part(space.x, old, new, ahead, space.points[node, 0])
            _part(space.y, old, new, ahead, space.points[node, 1])
        offset -= WIDTH
    for dimension in range(problem.dimensions):
        space.room[route.buffer, dimension] -= problem.amounts[node, dimension]
