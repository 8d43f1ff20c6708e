"""Green cost in constant time, from summaries of a route's two parts at cruise speed.

Segments join as in Vidal et al. (2013). Warp is the time by which cruising would be late. A faster
vehicle makes it up, at a cost that starts flat because cruise speed is the optimum.
"""

import math
from typing import NamedTuple

from gpusolve_kernels.basis.legs import leg_cost, leg_time
from gpusolve_kernels.basis.links import Insertion
from gpusolve_kernels.basis.problem import SLACK, VehicleType
from gpusolve_kernels.basis.workspace import Route, Stop
from gpusolve_kernels.jit import inlined, larger, smaller
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.workspace import Cruise, Workspace

# Haste costs 1.5 * warp**2 / time, in seconds of wage and engine, if it is spread over `time` of driving.
# About half of a route's driving can take it up.
HASTE = 3.0


class Segment(NamedTuple):
    duration: float
    warp: float
    earliest: float  # The starts that give the least duration and warp.
    latest: float


@inlined
def joined(first: Segment, seconds: float, second: Segment) -> Segment:
    offset = first.duration - first.warp + seconds
    wait = larger(second.earliest - offset - first.latest, 0.0)
    warp = larger(first.earliest + offset - second.latest, 0.0)
    return Segment(
        first.duration + second.duration + seconds + wait,
        first.warp + second.warp + warp,
        larger(second.earliest - offset, first.earliest) - wait,
        smaller(second.latest - offset, first.latest) + warp,
    )


@inlined
def visit(stop: Stop) -> Segment:
    return Segment(stop.service, 0.0, stop.ready, stop.due)


@inlined
def head_of(cruise: Cruise) -> Segment:
    return Segment(cruise.head_duration, cruise.head_warp, cruise.head_earliest, cruise.head_latest)


@inlined
def tail_of(cruise: Cruise) -> Segment:
    return Segment(cruise.tail_duration, cruise.tail_warp, cruise.tail_earliest, cruise.tail_latest)


@inlined
def set_head(cruise: Cruise, segment: Segment) -> None:
    cruise.head_duration, cruise.head_warp, cruise.head_earliest, cruise.head_latest = segment


@inlined
def set_tail(cruise: Cruise, segment: Segment) -> None:
    cruise.tail_duration, cruise.tail_warp, cruise.tail_earliest, cruise.tail_latest = segment


@inlined
def cruise_time(problem: Problem, vehicle: VehicleType, a: Stop, b: Stop, length: float) -> float:
    return leg_time(problem, a.site, b.site, length * vehicle.cruise_pace)


@inlined
def empty_cost(problem: Problem, vehicle: VehicleType, a: Stop, b: Stop, length: float) -> float:
    if problem.has_roads:
        return leg_cost(vehicle, length, cruise_time(problem, vehicle, a, b, length), 0.0)
    return vehicle.cruise_rate * length


@inlined
def time_cost(vehicle: VehicleType, whole: Segment, distance: float) -> float:
    wage = vehicle.per_second * whole.duration
    if whole.warp <= SLACK:
        return wage
    second = vehicle.per_second + vehicle.per_litre * vehicle.engine
    return wage + HASTE * second * whole.warp * whole.warp / larger(distance * vehicle.cruise_pace, whole.warp)


@inlined
def summarise(problem: Problem, space: Workspace, route: Route, first: int, last: int) -> None:
    """Renew the summaries up to each stop from `first` on, and from each stop back from `last`."""
    stops = space.stops
    vehicle = problem.vehicles[route.vehicle]
    here = stops[first].before
    cruise = space.cruise[here]
    segment = head_of(cruise)
    driven = cruise.driven
    delivered = cruise.delivered
    while here != route.head + 1:
        a = stops[here]
        here = a.after
        b = stops[here]
        cruise = space.cruise[here]
        segment = joined(segment, cruise_time(problem, vehicle, a, b, a.leg), visit(b))
        driven = driven + a.leg
        delivered = delivered + problem.nodes[b.site].demand
        set_head(cruise, segment)
        cruise.driven = driven
        cruise.delivered = delivered
    route.time_cost = time_cost(vehicle, segment, driven)
    here = last
    segment = tail_of(space.cruise[stops[last].after])
    while here != route.head:
        a = stops[here]
        segment = joined(visit(a), cruise_time(problem, vehicle, a, stops[a.after], a.leg), segment)
        set_tail(space.cruise[here], segment)
        here = a.before


@inlined
def cruise_estimate(problem: Problem, space: Workspace, route: Route) -> float:
    """Summarise a whole route, and return its running cost."""
    stops = space.stops
    vehicle = problem.vehicles[route.vehicle]
    tail = route.head + 1
    last_start = vehicle.opens if vehicle.paid_from_opening else math.inf
    set_head(space.cruise[route.head], Segment(0.0, 0.0, vehicle.opens, last_start))
    set_tail(space.cruise[tail], visit(stops[tail]))
    summarise(problem, space, route, stops[route.head].after, stops[tail].before)
    here = route.head
    cost = route.time_cost
    haul = 0.0
    while here != tail:
        a = stops[here]
        cost += empty_cost(problem, vehicle, a, stops[a.after], a.leg)
        haul += a.leg * (route.load - space.cruise[here].delivered)
        here = a.after
    return cost + vehicle.per_litre * vehicle.rolling * haul


@inlined
def cruise_quote(problem: Problem, space: Workspace, insertion: Insertion) -> float:
    """The change in the route's estimate."""
    a = space.stops[insertion.before]
    new = space.stops[insertion.customer]
    b = space.stops[insertion.after]
    route = space.routes[insertion.slot]
    vehicle = problem.vehicles[route.vehicle]
    cruise = space.cruise[insertion.before]
    into = insertion.into
    out = insertion.out
    detour = into + out - insertion.bypass

    whole = joined(head_of(cruise), cruise_time(problem, vehicle, a, new, into), visit(new))
    whole = joined(whole, cruise_time(problem, vehicle, new, b, out), tail_of(space.cruise[insertion.after]))
    empty = empty_cost(problem, vehicle, a, new, into) + empty_cost(problem, vehicle, new, b, out)
    own_haul = problem.nodes[insertion.customer].demand * (cruise.driven + into)
    haul = own_haul + (route.load - cruise.delivered) * detour
    moving = empty - empty_cost(problem, vehicle, a, b, insertion.bypass) + vehicle.per_litre * vehicle.rolling * haul
    return moving + time_cost(vehicle, whole, route.distance + detour) - route.time_cost
