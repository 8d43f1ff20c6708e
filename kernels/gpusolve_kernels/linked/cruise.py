"""Green cost in constant time, from summaries of a route's two parts at cruise speed.

Segments join as in Vidal et al. (2013). Warp is the time by which cruising would be late. A faster
vehicle makes it up, at a cost that starts flat because cruise speed is the optimum.

All of it is float32. It only chooses positions: a changed route is priced in float64 before it is accepted.
"""

import math
from typing import NamedTuple

from gpusolve_kernels.basis.legs import leg_cost, leg_time
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.jit import inlined, larger, narrow, smaller, unsigned, wide
from gpusolve_kernels.linked.links import Insertion
from gpusolve_kernels.linked.stops import Route, Stop
from gpusolve_kernels.linked.workspace import Cruise, Rates, Workspace
from gpusolve_kernels.problem import Problem

# Haste costs 1.5 * warp**2 / time, in seconds of wage and engine, if it is spread over `time` of driving.
# About half of a route's driving can take it up.
HASTE = 3.0
FLOAT32_ERROR = 1e-6


class Segment(NamedTuple):
    duration: float
    warp: float
    earliest: float  # The starts that give the least duration and warp.
    latest: float


@inlined
def joined(first: Segment, seconds: float, second: Segment) -> Segment:
    offset = first.duration - first.warp + seconds
    wait = larger(second.earliest - offset - first.latest, narrow(0.0))
    warp = larger(first.earliest + offset - second.latest, narrow(0.0))
    return Segment(
        first.duration + second.duration + seconds + wait,
        first.warp + second.warp + warp,
        larger(second.earliest - offset, first.earliest) - wait,
        smaller(second.latest - offset, first.latest) + warp,
    )


@inlined
def visit(cruise: Cruise) -> Segment:
    return Segment(cruise.service, narrow(0.0), cruise.ready, cruise.due)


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
def prepare(problem: Problem, space: Workspace) -> None:
    """Narrow the numbers that never change."""
    for vehicle_type in range(len(problem.vehicles)):
        vehicle = problem.vehicles[vehicle_type]
        rates = space.rates[vehicle_type]
        rates.pace = vehicle.cruise_pace
        rates.per_distance = vehicle.cruise_rate
        rates.per_haul = vehicle.per_litre * vehicle.rolling
        rates.per_second = vehicle.per_second
        rates.haste = HASTE * (vehicle.per_second + vehicle.per_litre * vehicle.engine)
    for customer in range(problem.first_customer, problem.node_count):
        cruise = space.cruise[customer]
        node = problem.nodes[customer]
        cruise.ready = node.ready
        cruise.due = node.due
        cruise.service = node.service
        cruise.demand = node.demand


@inlined
def cruise_time(problem: Problem, space: Workspace, route: Route, a: Stop, b: Stop, length: float) -> float:
    free_flow = length * space.rates[route.vehicle].pace
    if not problem.has_roads:
        return free_flow
    return narrow(leg_time(problem, problem.vehicles[route.vehicle], a.site, b.site, wide(free_flow)))


@inlined
def empty_cost(problem: Problem, space: Workspace, route: Route, length: float, seconds: float) -> float:
    if problem.has_roads:
        return narrow(leg_cost(problem.vehicles[route.vehicle], wide(length), wide(seconds), 0.0))
    return space.rates[route.vehicle].per_distance * length


@inlined
def time_cost(rates: Rates, whole: Segment, distance: float) -> float:
    wage = rates.per_second * whole.duration
    if whole.warp <= narrow(SLACK):
        return wage
    return wage + rates.haste * whole.warp * (whole.warp / larger(distance * rates.pace, whole.warp))


@inlined
def measure_leg(problem: Problem, space: Workspace, route: Route, here: int) -> None:
    """Narrow the leg from a stop."""
    stop = space.stops[here]
    length = narrow(stop.leg)
    space.cruise[here].leg = length
    space.cruise[here].seconds = cruise_time(problem, space, route, stop, space.stops[stop.after], length)


@inlined
def summarise(space: Workspace, route: Route, first: int, last: int) -> None:
    """Renew the summaries up to each stop from `first` on, and from each stop back from `last`."""
    stops = space.stops
    head = route.head
    here = stops[first].before
    cruise = space.cruise[here]
    segment = head_of(cruise)
    driven = cruise.driven
    delivered = cruise.delivered
    while here != head + 1:
        here = stops[here].after
        seconds = cruise.seconds
        driven += cruise.leg
        cruise = space.cruise[here]
        segment = joined(segment, seconds, visit(cruise))
        delivered += cruise.demand
        set_head(cruise, segment)
        cruise.driven = driven
        cruise.delivered = delivered
    route.time_cost = time_cost(space.rates[route.vehicle], segment, driven)
    here = last
    segment = tail_of(space.cruise[stops[last].after])
    while here != head:
        cruise = space.cruise[here]
        segment = joined(visit(cruise), cruise.seconds, segment)
        set_tail(cruise, segment)
        here = stops[here].before


@inlined
def cruise_insert(problem: Problem, space: Workspace, insertion: Insertion) -> None:
    """Bring the summaries up to date, once the customer is linked."""
    route = space.routes[insertion.slot]
    measure_leg(problem, space, route, insertion.before)
    measure_leg(problem, space, route, insertion.customer)
    summarise(space, route, insertion.customer, insertion.customer)


@inlined
def is_too_long(problem: Problem, route: Route, whole: Segment) -> bool:
    """Only where cruising is the top speed, and then by more than float32 could explain."""
    vehicle = problem.vehicles[route.vehicle]
    if not problem.has_max_duration or problem.prices_insertions or vehicle.top_pace < vehicle.cruise_pace:
        return False
    return whole.duration > vehicle.max_duration + FLOAT32_ERROR * (whole.earliest + whole.duration)


@inlined
def cruise_estimate(problem: Problem, space: Workspace, route: Route) -> float:
    """Summarise a whole route, and return its running cost. That is infinite if the route lasts too long."""
    stops = space.stops
    vehicle = problem.vehicles[route.vehicle]
    tail = unsigned(route.head + 1)
    last_start = vehicle.opens if vehicle.paid_from_opening else math.inf
    opens = stops[route.head].leave
    set_head(space.cruise[route.head], Segment(narrow(0.0), narrow(0.0), narrow(opens), narrow(last_start)))
    space.cruise[tail].ready = -math.inf
    space.cruise[tail].due = vehicle.closes
    set_tail(space.cruise[tail], visit(space.cruise[tail]))
    here = route.head
    cost = haul = driven = narrow(0.0)
    while here != tail:
        cruise = space.cruise[here]
        measure_leg(problem, space, route, here)
        cost += empty_cost(problem, space, route, cruise.leg, cruise.seconds)
        haul += cruise.demand * driven
        driven += cruise.leg
        here = stops[here].after
    summarise(space, route, stops[route.head].after, stops[tail].before)
    if is_too_long(problem, route, head_of(space.cruise[tail])):
        return math.inf
    return wide(cost + route.time_cost + space.rates[route.vehicle].per_haul * haul)


@inlined
def cruise_quote(problem: Problem, space: Workspace, insertion: Insertion) -> float:
    """The change in the route's estimate."""
    stops = space.stops
    route = space.routes[insertion.slot]
    rates = space.rates[route.vehicle]
    before = space.cruise[insertion.before]
    new = space.cruise[insertion.customer]
    end = space.cruise[unsigned(route.head + 1)]
    into = narrow(insertion.into)
    out = narrow(insertion.out)
    time_into = cruise_time(problem, space, route, stops[insertion.before], stops[insertion.customer], into)
    time_out = cruise_time(problem, space, route, stops[insertion.customer], stops[insertion.after], out)
    detour = into + out - before.leg
    whole = joined(head_of(before), time_into, visit(new))
    whole = joined(whole, time_out, tail_of(space.cruise[insertion.after]))
    if is_too_long(problem, route, whole):
        return narrow(math.inf)
    empty = empty_cost(problem, space, route, into, time_into) + empty_cost(problem, space, route, out, time_out)
    haul = new.demand * (before.driven + into) + (end.delivered - before.delivered) * detour
    moving = empty - empty_cost(problem, space, route, before.leg, before.seconds) + rates.per_haul * haul
    return moving + (time_cost(rates, whole, end.driven + detour) - route.time_cost)
