"""Where a customer might go, and what that would cost, in constant time for each position."""

import math

from gpusolve_kernels.basis.legs import leg, leg_into
from gpusolve_kernels.basis.links import Insertion
from gpusolve_kernels.constraints import units
from gpusolve_kernels.jit import inlined, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.search.cruise import cruise_quote
from gpusolve_kernels.search.punctuality import uncertain_quote
from gpusolve_kernels.workspace import Workspace


@inlined
def may_take(problem: Problem, space: Workspace, slot: int, customer: int) -> bool:
    """Whether a route is driven, and has room for a customer."""
    return (space.routes[slot].customers > 0) & units.has_room(problem, space, unsigned(slot), unsigned(customer))


@inlined
def offer(space: Workspace, count: int, at: int, stamp: int, fits: bool) -> int:
    """List a position once. No branch: whether it fits is as good as random."""
    space.positions[unsigned(count)] = at
    count += fits & (space.seen[at] != stamp)
    space.seen[at] = stamp
    return count


@inlined
def nearby_positions(problem: Problem, space: Workspace, customer: int) -> int:
    """Both sides of the nearest customers, and the long legs of the changed routes, where there is room."""
    state = space.state
    stops = space.stops
    state.stamp = stamp = (state.stamp + 1) & 0xFFFFFFFF
    count = 0
    for rank in range(min(problem.nodes[customer].degree, state.nearest)):
        other = problem.neighbours[customer, rank]
        before = stops[other].before
        fits = may_take(problem, space, stops[other].route, customer)
        count = offer(space, count, other, stamp, fits)
        count = offer(space, count, before, stamp, fits)
    for index in range(min(state.touched, state.nearest)):
        route = space.routes[space.touched[index]]
        fits = may_take(problem, space, space.touched[index], customer)
        count = offer(space, count, route.head, stamp, fits)
        count = offer(space, count, route.gap, stamp, fits)
        count = offer(space, count, stops[route.head + 1].before, stamp, fits)
    return count


@inlined
def all_positions(problem: Problem, space: Workspace, customer: int) -> int:
    count = 0
    for slot in range(1, space.state.slots):
        if may_take(problem, space, unsigned(slot), customer):
            here = space.routes[slot].head
            tail = here + 1
            while here != tail and not units.is_too_far(problem, space, space.stops[here], customer):
                space.positions[unsigned(count)] = here
                count += 1
                here = space.stops[here].after
    return count


@inlined
def quote(problem: Problem, space: Workspace, customer: int, at: int) -> float:
    """The change in its route's estimate if `customer` follows stop `at`. Infinite if a unit rules it out.

    The route must have room for the customer.
    """
    a = space.stops[at]
    into = leg_into(problem, customer, a.site)
    out = leg(problem, customer, space.stops[a.after].site)
    insertion = Insertion(unsigned(customer), a.route, unsigned(at), a.after, into, out, a.leg)
    feasible = units.admits(problem, space, insertion)
    if not problem.has_fuel:
        cost = space.routes[a.route].per_distance * (into + out - a.leg)
        return cost if feasible else math.inf
    if not feasible or into + out == math.inf:
        return math.inf
    if problem.has_uncertainty:
        return uncertain_quote(problem, space, insertion)
    return cruise_quote(problem, space, insertion)
