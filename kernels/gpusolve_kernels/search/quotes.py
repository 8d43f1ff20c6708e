"""Where a customer might go, and what that would cost, in constant time for each position."""

import math

from gpusolve_kernels.jit import inlined, larger
from gpusolve_kernels.problem import SLACK, Problem, leg, leg_into, leg_time
from gpusolve_kernels.search.cruise import cruise_quote
from gpusolve_kernels.search.punctuality import uncertain_quote
from gpusolve_kernels.search.workspace import Workspace


@inlined
def offer(space: Workspace, count: int, at: int, stamp: int, fits: bool) -> int:
    """List a position once. No branch: whether it fits is as good as random."""
    space.positions[count & 0xFFFFFFFF] = at
    count += fits & (space.seen[at] != stamp)
    space.seen[at] = stamp
    return count


@inlined
def nearby_positions(problem: Problem, space: Workspace, customer: int) -> int:
    """Both sides of the nearest customers, and the long legs of the changed routes, where there is room."""
    state = space.state[0]
    node = problem.nodes[customer]
    stops = space.stops
    state.stamp = stamp = (state.stamp + 1) & 0xFFFFFFFF
    count = 0
    demand = node.demand
    for rank in range(min(node.degree, state.nearest)):
        other = problem.neighbours[customer, rank]
        before = stops[other].before
        fits = space.routes[stops[other].route].room >= demand
        count = offer(space, offer(space, count, other, stamp, fits), before, stamp, fits)
    for index in range(min(state.touched, state.nearest)):
        route = space.routes[space.touched[index]]
        fits = route.room >= demand
        count = offer(space, offer(space, count, route.head, stamp, fits), route.gap, stamp, fits)
        count = offer(space, count, stops[route.head + 1].before, stamp, fits)
    return count


@inlined
def all_positions(problem: Problem, space: Workspace, customer: int) -> int:
    count = 0
    node = problem.nodes[customer]
    for slot in range(1, space.state[0].slots):
        route = space.routes[slot]
        if route.room >= node.demand:
            here = route.head
            while here != route.head + 1:
                stop = space.stops[here]
                if problem.has.times and stop.leave > node.due + SLACK:
                    break
                space.positions[count] = here
                here = stop.after
                count = count + 1
    return count


@inlined
def quote(problem: Problem, space: Workspace, customer: int, at: int) -> float:
    """The change in its route's estimate if `customer` follows stop `at`. Infinite if no speed allows it."""
    a = space.stops[at]
    node = problem.nodes[customer]
    b = space.stops[a.after]
    route = space.routes[a.route]
    into = leg_into(problem, customer, a.site)
    out = leg(problem, customer, b.site)
    feasible = node.volume <= route.space
    if problem.has.times:
        reach = leg_time(problem, a.site, customer, into * route.pace)
        onward = node.service + leg_time(problem, customer, b.site, out * route.pace)
        start = larger(a.leave + reach, node.ready)
        added = reach + onward - leg_time(problem, a.site, b.site, a.leg * route.pace)
        if problem.has.stations:
            vehicle = problem.vehicles[route.vehicle]
            if not vehicle.tank_in_litres and route.distance + into + out - a.leg > vehicle.tank + SLACK:
                added += problem.rules[0].quickest_refuel
        feasible &= (start <= node.due + SLACK) & (start + onward <= b.latest) & (added <= route.spare_time)
    if not problem.has.fuel:
        return route.per_distance * (into + out - a.leg) if feasible else math.inf
    if not feasible or into + out == math.inf:
        return math.inf
    if problem.has.uncertainty:
        return uncertain_quote(problem, space, customer, at, into, out)
    return cruise_quote(problem, space, customer, at, into, out)
