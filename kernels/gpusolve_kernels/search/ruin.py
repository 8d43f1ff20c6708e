"""Removing adjacent strings of customers."""

import math

from gpusolve_kernels.basis.links import link, make_pending, take_out, trip_end, unlink
from gpusolve_kernels.basis.visits import is_customer
from gpusolve_kernels.basis.workspace import NOWHERE
from gpusolve_kernels.chance import below, happens, uniform
from gpusolve_kernels.constraints import units
from gpusolve_kernels.jit import inlined, larger, signed, smaller, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.search.absence import NO_SEED
from gpusolve_kernels.search.rewiring import rearrange_trips, retype, rewire
from gpusolve_kernels.search.routes import dissolve, fit_to_vehicle, refresh, touch
from gpusolve_kernels.workspace import Workspace

SHORTEST_LIMIT = 4.0  # On a string, where trips are short.
RETYPE_RATE = 0.15
REARRANGE_RATE = 0.2
JOIN_RATE = 0.2  # Of the reloads in a string: those that go too, and so join two trips.
STRING_OVER_MEAN = 1.2  # Longer strings would leave room for only one.


@inlined
def stays(problem: Problem, space: Workspace, here: int) -> bool:
    """Whether a stop stays though a string takes those around it: if it is done, and mostly if it is a reload."""
    stop = space.stops[here]
    if is_customer(problem, stop.site):
        return problem.orders[here].is_done
    return problem.orders[space.stops[stop.after].site].is_done or not happens(space.state, JOIN_RATE)


@inlined
def remove_string(problem: Problem, space: Workspace, customer: int, longest: float) -> None:
    """Remove a string around `customer`, perhaps sparing a run of stops in its middle."""
    state = space.state
    stops = space.stops
    touch(space, stops[customer].route)
    route = space.routes[stops[customer].route]
    length = 1 + int(uniform(state) * smaller(float(route.customers), longest))
    pending = state.pending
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
            if step == spare_from or problem.resummarises:
                link(problem, space, anchor, here)
            anchor = here
        elif problem.resummarises and stays(problem, space, here):
            link(problem, space, anchor, here)
            anchor = here
        else:
            if not problem.has_reloads or is_customer(problem, stops[here].site):
                make_pending(space, here)
            unlink(space, here)
        here = following
    link(problem, space, anchor, here)
    if problem.has_reloads:
        route.customers -= state.pending - pending
    if spared and happens(state, 0.5):
        route.gap = anchor


@inlined
def trip_length(problem: Problem, space: Workspace, customer: int) -> float:
    """The mean in a customer's route. Infinite if it is in none."""
    slot = space.stops[customer].route
    if slot == NOWHERE:
        return math.inf
    return space.routes[slot].customers / (1 + units.count_reloads(problem, space, space.routes[slot]))


@inlined
def is_on_whole_trip(problem: Problem, space: Workspace, customer: int) -> bool:
    """Whether a ruined route has reloads, and its last string was not taken from this customer's trip."""
    if not problem.has_reloads:
        return False
    return trip_end(problem, space, unsigned(customer)) != trip_end(
        problem, space, space.routes[space.stops[customer].route].gap
    )


@inlined
def take_mates(problem: Problem, space: Workspace) -> None:
    """Take out the other stop of each pending shipment, and leave only its pickup in the list."""
    count = space.state.pending
    space.state.pending = 0
    for index in range(count):
        customer = space.pending[index]
        order = problem.orders[customer]
        is_parted = order.mate != 0 and space.stops[order.mate].route != NOWHERE
        if is_parted:
            take_out(problem, space, signed(order.mate))
        if not order.is_dropoff:
            make_pending(space, customer)
        elif is_parted:
            make_pending(space, order.mate)


@inlined
def reshape(problem: Problem, space: Workspace) -> bool:
    """Perhaps change the ruined routes as wholes. Returns whether they may need repair."""
    state = space.state
    if len(problem.vehicles) > 1 and happens(state, RETYPE_RATE):
        retype(problem, space)
        return True
    if problem.has_reloads and happens(state, REARRANGE_RATE):
        rearrange_trips(problem, space)
    elif happens(state, state.rewire_rate):
        rewire(problem, space)
        return True
    return problem.has_reloads or problem.has_backhauls


@inlined
def repair(problem: Problem, space: Workspace, most_pending: int, may_dissolve: bool) -> bool:
    """Eject customers until the touched routes fit. Returns whether that took few enough."""
    state = space.state
    if may_dissolve and problem.has_shipments:
        most_pending = len(space.pending)  # No shipment may stay parted.
    for index in range(state.touched):
        slot = space.touched[index]
        if problem.resummarises:
            fit_to_vehicle(problem, space, space.routes[slot])
            units.begin(problem, space, slot)
        units.repair(problem, space, slot, most_pending)
        if state.pending > most_pending and not may_dissolve:
            return False
    if problem.has_shipments:
        take_mates(problem, space)
    return True


@inlined
def ruin(problem: Problem, space: Workspace, seed: int, may_dissolve: bool) -> bool:
    """Make customers near `seed`, or near a random one, pending. Returns whether the routes left are feasible.

    With `may_dissolve`, one that is not is taken apart.
    """
    state = space.state
    customers = problem.node_count - problem.first_customer
    if state.driven_routes == 0:
        return True
    if seed == NO_SEED:
        seed = problem.first_customer + below(state, customers)
        if state.pending > 0 and happens(state, 0.5):
            seed = signed(space.pending[0])
    longest = smaller(
        smaller(state.longest_string, STRING_OVER_MEAN * state.mean_removed),
        (customers - state.absent) / state.driven_routes,
    )
    if problem.has_reloads:
        longest = smaller(longest, larger(STRING_OVER_MEAN * trip_length(problem, space, seed), SHORTEST_LIMIT))
    strings = 1 + int(uniform(state) * (4.0 * state.mean_removed / (1.0 + longest) - 1.0))
    for rank in range(-1, problem.nodes[seed].degree):
        customer = signed(problem.neighbours[seed, rank]) if rank >= 0 else seed
        slot = space.stops[customer].route
        if slot != NOWHERE and (not space.routes[slot].touched or is_on_whole_trip(problem, space, customer)):
            remove_string(problem, space, customer, longest)
            strings -= 1
            if strings <= 0:
                break
    if problem.has_shipments:
        take_mates(problem, space)
    most_pending = state.pending + state.ejections
    if state.touched > 0 and reshape(problem, space) and not repair(problem, space, most_pending, may_dissolve):
        return False
    for index in range(state.touched):
        if not refresh(problem, space, signed(space.touched[index])):
            if not may_dissolve:
                return False
            dissolve(problem, space, signed(space.touched[index]))
    return True
