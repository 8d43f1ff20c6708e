"""Where a customer might go. A position is the stop that it would follow."""

from gpusolve_kernels.jit import inlined, unsigned
from gpusolve_kernels.linked.constraints import units
from gpusolve_kernels.linked.workspace import Workspace
from gpusolve_kernels.problem import Problem

PER_NEIGHBOUR = 2
PER_CHANGED_ROUTE = 3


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
def count_beside_neighbours(problem: Problem, space: Workspace, customer: int) -> int:
    return PER_NEIGHBOUR * min(problem.nodes[customer].degree, space.state.nearest)


@inlined
def count_nearby(problem: Problem, space: Workspace, customer: int) -> int:
    changed_routes = min(space.state.touched, space.state.nearest)
    return count_beside_neighbours(problem, space, customer) + PER_CHANGED_ROUTE * changed_routes


@inlined
def nearby_position(problem: Problem, space: Workspace, customer: int, index: int) -> int:
    """One of those that `nearby_positions` offers, by its number."""
    beyond = index - count_beside_neighbours(problem, space, customer)
    if beyond < 0:
        other = problem.neighbours[customer, unsigned(index >> 1)]
        return space.stops[other].before if index & 1 else other
    route = space.routes[space.touched[unsigned(beyond) // unsigned(PER_CHANGED_ROUTE)]]
    kind = unsigned(beyond) % unsigned(PER_CHANGED_ROUTE)
    if kind == 0:
        return route.head
    return route.gap if kind == 1 else space.stops[unsigned(route.head + 1)].before


@inlined
def count_positions(problem: Problem, space: Workspace) -> int:
    return problem.node_count - problem.first_customer + space.state.slots


@inlined
def any_position(problem: Problem, index: int) -> int:
    """By its number: the customers, and then the routes' heads."""
    slot = index - (problem.node_count - problem.first_customer)
    return unsigned(problem.first_customer + index if slot < 0 else len(problem.nodes) + 2 * slot)
