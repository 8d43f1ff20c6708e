"""Eight legs at a time: those of a route, and those that an insertion would add."""

import math
from typing import Any, NamedTuple

from gpusolve_kernels.basis.legs import leg
from gpusolve_kernels.basis.problem import NEAREST, OPEN_END, BareProblem
from gpusolve_kernels.basis.visits import is_same_visit
from gpusolve_kernels.jit import float32, inlined, kernel_function, signed, unsigned
from gpusolve_kernels.records import Float32s
from gpusolve_kernels.segments.arrays import Rates, Route, RouteArrays
from gpusolve_kernels.vectors import (
    WIDTH,
    Vector,
    all_last,
    anywhere,
    counting,
    filled,
    first_true,
    gather,
    higher,
    load,
    shifted_up,
    square_root,
    sum_of,
    where,
)

NO_FRACTION = 2.0**23


class Legs(NamedTuple):
    length: Vector
    quickest: Vector  # The time at top speed, with no traffic,
    cruising: Vector  # and at cruise speed.


class Insertion(NamedTuple):
    """A customer on each of eight legs of a route."""

    at: int  # The first of their entries.
    customer: int
    service: Vector
    into: Legs
    out: Legs
    bypass: Legs  # The legs as they are.


class Span(NamedTuple):
    """A route's entries from `first` up to `end`."""

    first: int
    end: int


class Inward(NamedTuple):
    """The way to the customer from the stop before the first lane, in every lane."""

    length: Vector
    road: Vector


@inlined
def stop_at(space: RouteArrays, at: int) -> int:
    return unsigned(space.stop[unsigned(at)])


@inlined
def origin_of(problem: BareProblem, space: RouteArrays, route: Route, at: int) -> int:
    """The node that a leg leaves."""
    before = stop_at(space, at - 1)
    return before if at > route.start else unsigned(problem.vehicles[route.vehicle].start)


@inlined
def row_of(problem: BareProblem, rates: Rates, node: int) -> int:
    """A node's row in the matrices, for the vehicle's profile."""
    return unsigned(rates.row + node) if problem.has_profiles else unsigned(node)


@inlined
def rounded(problem: BareProblem, lengths: Any) -> Any:
    """Float32 lengths as a planar problem rounds them. A sum with so large a number keeps no fraction."""
    return (lengths + float32(NO_FRACTION)) - float32(NO_FRACTION) if problem.rounding == NEAREST else lengths


@inlined
def length_between(problem: BareProblem, space: RouteArrays, rates: Rates, origin: int, target: int) -> float:
    if problem.has_matrix:
        return space.distance[row_of(problem, rates, origin), target]
    if not space.has_points:
        return float32(leg(problem, origin, target))
    x = space.points[origin, 0] - space.points[target, 0]
    y = space.points[origin, 1] - space.points[target, 1]
    return float32(0.0) if target == OPEN_END else float32(rounded(problem, float32(math.sqrt(x * x + y * y))))


@inlined
def road_between(problem: BareProblem, space: RouteArrays, rates: Rates, origin: int, target: int) -> float:
    """A leg's own duration, if the problem has roads."""
    return space.duration[row_of(problem, rates, origin), target] if problem.has_roads else float32(0.0)


@inlined
def legs_of(problem: BareProblem, rates: Rates, length: Vector, road: Vector) -> Legs:
    if not problem.has_roads:
        return Legs(length, length * rates.top_pace, length * rates.pace)
    seconds = road * rates.slowness if problem.has_profiles else road
    return Legs(length, higher(seconds, length * rates.top_pace), higher(seconds, length * rates.pace))


@inlined
def legs_at(problem: BareProblem, space: RouteArrays, rates: Rates, at: int) -> Legs:
    length = load(space.leg, at)
    legs = legs_of(problem, rates, length, load(space.road, at) if problem.has_roads else length)
    return Legs(length, legs.quickest, load(space.cruising, at)) if problem.has_traffic else legs


@inlined
def quickest_at(problem: BareProblem, space: RouteArrays, rates: Rates, at: int) -> float:
    """One leg's time at top speed, with no traffic."""
    seconds = space.leg[unsigned(at)] * rates.top_pace
    return max(seconds, space.road[unsigned(at)] * rates.slowness) if problem.has_roads else seconds


@inlined
def detour_of(insertion: Insertion) -> Vector:
    return insertion.into.length + insertion.out.length - insertion.bypass.length


@inlined
def added_driving(insertion: Insertion) -> Vector:
    """The driving time that an insertion adds at top speed."""
    return insertion.into.quickest + insertion.out.quickest - insertion.bypass.quickest


@inlined
def total_of(column: Float32s, route: Route) -> float:
    """The sum of a route's entries."""
    end = route.start + route.legs
    total = filled(float32(0.0))
    at = route.start
    while at < end:
        total = total + where(counting(at) < end, load(column, at), float32(0.0))
        at += WIDTH
    return float32(sum_of(total))


@inlined
def driving_of(problem: BareProblem, space: RouteArrays, route: Route) -> float:
    """A route's driving time at top speed."""
    end = route.start + route.legs
    total = filled(float32(0.0))
    at = route.start
    while at < end:
        legs = legs_at(problem, space, space.rates[route.vehicle], at)
        total = total + where(counting(at) < end, legs.quickest, float32(0.0))
        at += WIDTH
    return float32(sum_of(total))


@inlined
def joined_parts(problem: BareProblem, space: RouteArrays, route: Route) -> int:
    """How many of a route's stops only carry on the visit before."""
    count = 0
    for at in range(route.start + 1, route.start + route.legs - 1 if problem.has_splits else 0):
        count += is_same_visit(problem, stop_at(space, at - 1), stop_at(space, at))
    return count


@inlined
def trip_end(problem: BareProblem, space: RouteArrays, route: Route, at: int) -> int:
    """The first entry from `at` on that is a depot: a reload, or the route's end."""
    if not problem.has_reloads:
        return route.start + route.legs - 1
    at = signed(at)
    while not anywhere(load(space.stop, at) < problem.first_customer):
        at += WIDTH
    return at + first_true(load(space.stop, at) < problem.first_customer)


@inlined
def of_origins(problem: BareProblem, space: RouteArrays, route: Route, at: int, values: Float32s) -> Vector:
    """The values of the nodes that eight legs leave."""
    of_start = values[problem.vehicles[route.vehicle].start]
    return where(counting(at) > route.start, gather(values, space.stop, at - 1), of_start)


@inlined
def inward_at(problem: BareProblem, space: RouteArrays, route: Route, customer: int, at: int) -> Inward:
    """What the first call of `insertion_at` needs."""
    rates = space.rates[route.vehicle]
    origin = origin_of(problem, space, route, at)
    if problem.has_matrix:
        length = space.inbound[row_of(problem, rates, customer), origin]
    else:
        length = length_between(problem, space, rates, origin, unsigned(customer))
    road = space.inbound_duration[row_of(problem, rates, customer), origin] if problem.has_roads else length
    return Inward(filled(length), filled(road))


@kernel_function
def _measure_lanes(problem: BareProblem, space: RouteArrays, customer: int, at: int) -> None:
    for entry in range(at, at + WIDTH):
        stop = stop_at(space, entry)
        space.distance[0, stop] = space.inbound[0, stop] = leg(problem, customer, stop)


@inlined
def lengths_from(problem: BareProblem, space: RouteArrays, customer: int, at: int) -> Vector:
    """The straight lines from a customer to the stops of eight entries."""
    x = load(space.x, at) - space.points[customer, 0]
    y = load(space.y, at) - space.points[customer, 1]
    return where(load(space.stop, at) == OPEN_END, float32(0.0), rounded(problem, square_root(x * x + y * y)))


@inlined
def insertion_at(
    problem: BareProblem, space: RouteArrays, route: Route, customer: int, at: int, inward: Inward
) -> tuple[Insertion, Inward]:
    """The insertion on the eight legs from entry `at`, and what the next eight need.

    The legs from a route's stops to the customer are those into it, one lane on.
    """
    rates = space.rates[route.vehicle]
    row = row_of(problem, rates, customer)
    if space.has_points:
        length_out = lengths_from(problem, space, customer, at)
    else:
        if not problem.has_matrix:
            _measure_lanes(problem, space, customer, at)
            row = unsigned(0)
        length_out = gather(space.distance[row], space.stop, at)
    road_out = length_back = road_back = length_out
    if not space.is_symmetric:
        length_back = gather(space.inbound[row], space.stop, at)
    if problem.has_roads:
        road_out = gather(space.duration[row], space.stop, at)
        road_back = gather(space.inbound_duration[row], space.stop, at)
    into = legs_of(problem, rates, shifted_up(length_back, inward.length), shifted_up(road_back, inward.road))
    out = legs_of(problem, rates, length_out, road_out)
    insertion = Insertion(
        at, customer, filled(space.visits[customer].service), into, out, legs_at(problem, space, rates, at)
    )
    return insertion, Inward(all_last(length_back), all_last(road_back))


@inlined
def broken_if(is_broken: bool) -> float:
    """The cost of a rule that only forbids."""
    return math.inf if is_broken else 0.0
