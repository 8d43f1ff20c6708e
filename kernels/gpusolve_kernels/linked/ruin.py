"""Removing adjacent strings of customers."""

from gpusolve_kernels.chance import below, happens, uniform
from gpusolve_kernels.jit import inlined, signed, smaller
from gpusolve_kernels.linked.constraints import units
from gpusolve_kernels.linked.links import link, make_pending, unlink
from gpusolve_kernels.linked.rewiring import retype, rewire
from gpusolve_kernels.linked.routes import refresh, touch
from gpusolve_kernels.linked.stops import NOWHERE
from gpusolve_kernels.linked.workspace import Workspace
from gpusolve_kernels.problem import Problem

RETYPE_RATE = 0.15
STRING_OVER_MEAN = 1.2  # Longer strings would leave room for only one.


@inlined
def remove_string(problem: Problem, space: Workspace, customer: int, longest: float) -> None:
    """Remove a string around `customer`, perhaps sparing a run of stops in its middle."""
    state = space.state
    stops = space.stops
    touch(space, stops[customer].route)
    route = space.routes[stops[customer].route]
    length = 1 + int(uniform(state) * smaller(float(route.customers), longest))
    spared = 0
    if 1 < length < route.customers and happens(state, state.split_rate):
        spared = 1
        while length + spared < route.customers and not happens(state, state.split_stop):
            spared += 1
    first = last = customer
    ahead = below(state, length + spared)
    for step in range(length + spared - 1):
        if stops[first].before == route.head or (step < ahead and stops[last].after != route.head + 1):
            last = stops[last].after
        else:
            first = stops[first].before
    spare_from = 1 + below(state, length - 1) if spared else length
    anchor = stops[first].before
    here = first
    route.gap = anchor
    for step in range(length + spared):
        following = stops[here].after
        if spare_from <= step < spare_from + spared:
            if step == spare_from:
                link(problem, space, anchor, here)
            anchor = here
        else:
            make_pending(space, here)
            unlink(space, here)
        here = following
    link(problem, space, anchor, here)
    if spared and happens(state, 0.5):
        route.gap = anchor


@inlined
def reshape(problem: Problem, space: Workspace) -> bool:
    """Perhaps change the ruined routes as wholes. Returns whether they may need repair."""
    state = space.state
    if len(problem.vehicles) > 1 and happens(state, RETYPE_RATE):
        retype(problem, space)
        return True
    if happens(state, state.rewire_rate):
        rewire(problem, space)
        return True
    return False


@inlined
def repair(problem: Problem, space: Workspace, most_pending: int) -> bool:
    """Eject customers until the touched routes fit. Returns whether that took few enough."""
    state = space.state
    for index in range(state.touched):
        slot = space.touched[index]
        units.repair(problem, space, slot, most_pending)
        if state.pending > most_pending:
            return False
    return True


@inlined
def ruin(
    problem: Problem,
    space: Workspace,
) -> bool:
    """Make the customers near a random one pending. Returns whether the routes left are feasible."""
    state = space.state
    customers = problem.node_count - problem.first_customer
    if state.driven_routes == 0:
        return True
    seed = problem.first_customer + below(state, customers)
    if state.pending > 0 and happens(state, 0.5):
        seed = signed(space.pending[0])
    longest = smaller(
        smaller(state.longest_string, STRING_OVER_MEAN * state.mean_removed),
        (customers - state.absent) / state.driven_routes,
    )
    strings = 1 + int(uniform(state) * (4.0 * state.mean_removed / (1.0 + longest) - 1.0))
    for rank in range(-1, problem.nodes[seed].degree):
        customer = signed(problem.neighbours[seed, rank]) if rank >= 0 else seed
        slot = space.stops[customer].route
        if slot != NOWHERE and not space.routes[slot].touched:
            remove_string(problem, space, customer, longest)
            strings -= 1
            if strings <= 0:
                break
    most_pending = state.pending + state.ejections
    if state.touched > 0 and reshape(problem, space) and not repair(problem, space, most_pending):
        return False
    index = 0
    while index < state.touched and refresh(problem, space, signed(space.touched[index])):
        index += 1
    return index == state.touched
