"""Changing linked routes, keeping their summaries true, and going back."""

import math

from gpusolve_kernels.basis.legs import is_missing
from gpusolve_kernels.jit import bulky, inlined, kernel_function, signed, unsigned
from gpusolve_kernels.linked.constraints import units
from gpusolve_kernels.linked.cruise import cruise_estimate, cruise_insert
from gpusolve_kernels.linked.links import Insertion, link, make_pending, take_out
from gpusolve_kernels.linked.quotes import detour_cost
from gpusolve_kernels.linked.stops import NOWHERE, Route
from gpusolve_kernels.linked.workspace import Workspace
from gpusolve_kernels.pricing.sequences import price_sequence
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, copy_record


@inlined
def is_estimated(problem: Problem) -> bool:
    """Whether a route's cost can differ from its estimate."""
    return problem.has_fuel or problem.has_stations


@inlined
def is_always_priced(problem: Problem) -> bool:
    """Whether every change to a route is priced exactly at once."""
    return problem.prices_insertions and is_estimated(problem)


@inlined
def is_cruising(problem: Problem) -> bool:
    """Whether estimates come from the summaries at cruise speed."""
    return problem.has_fuel and not problem.has_uncertainty


@inlined
def touch(space: Workspace, slot: int) -> None:
    route = space.routes[slot]
    if not route.touched:
        route.touched = 1
        route.gap = route.head
        space.touched[space.state.touched] = slot
        space.state.touched += 1


@inlined
def set_vehicle(problem: Problem, space: Workspace, route: Route, vehicle_type: int) -> None:
    """The route's first and last legs are stale until it is linked again."""
    vehicle = problem.vehicles[vehicle_type]
    route.vehicle = vehicle_type
    route.pace = vehicle.top_pace
    route.per_distance = vehicle.per_distance
    head = space.stops[route.head]
    head.site = vehicle.start
    head.leave = vehicle.opens
    tail = space.stops[route.head + 1]
    tail.site = vehicle.end
    tail.ready = -math.inf
    tail.due = vehicle.closes


@inlined
def has_spare(problem: Problem, space: Workspace, vehicle_type: int) -> bool:
    return space.in_use[vehicle_type] < problem.vehicles[vehicle_type].count


@kernel_function
def open_route(problem: Problem, space: Workspace, vehicle_type: int) -> int:
    """An empty, touched route, or NOWHERE if every slot is taken."""
    state = space.state
    slot = 1
    while slot < state.slots and space.routes[slot].customers > 0:
        slot += 1
    if slot == len(space.routes):
        return NOWHERE
    state.slots = max(state.slots, slot + 1)
    touch(space, slot)
    set_vehicle(problem, space, space.routes[slot], vehicle_type)
    space.routes[slot].gap = space.routes[slot].head
    return slot


@inlined
def recount(space: Workspace, route: Route, vehicle_type: int) -> None:
    if route.counted_as >= 0:
        space.in_use[route.counted_as] -= 1
        space.state.driven_routes -= 1
    if vehicle_type >= 0:
        space.in_use[vehicle_type] += 1
        space.state.driven_routes += 1
    route.counted_as = vehicle_type


@inlined
def lay_out(space: Workspace, route: Route, out: Integers, length: int) -> int:
    """Append the route's customers to the first `length` entries of `out`, and return the new length."""
    here = space.stops[route.head].after
    while here != route.head + 1:
        out[length] = space.stops[here].site
        length += 1
        here = space.stops[here].after
    return length


@kernel_function
def reprice(problem: Problem, space: Workspace, route: Route) -> float:
    if route.customers == 0:
        return 0.0
    customers = space.sequence[: lay_out(space, route, space.sequence, 0)]
    cost, route.departure = price_sequence(problem, signed(route.vehicle), customers, space.scratch, space.memo)
    return cost


@inlined
def walk(problem: Problem, space: Workspace, slot: int) -> bool:
    """Add up a route from its links, with the units' forward summaries. Returns whether they hold."""
    route = space.routes[slot]
    tail = route.head + 1
    here = route.head
    customers = 0
    distance = load = variance = 0.0
    holds = True
    units.begin(problem, space, slot)
    while True:
        stop = space.stops[here]
        here = stop.after
        following = space.stops[here]
        distance += stop.leg
        holds &= not is_missing(problem, distance) and units.extend(problem, space, slot, stop, following)
        if here == tail:
            break
        following.route = slot
        customers += True
        load += problem.nodes[following.site].demand
        if problem.has_uncertainty:
            variance += problem.nodes[here].variance
    route.customers = customers
    route.distance = distance
    route.load = load
    route.variance = variance
    return holds


@bulky
def summarise_route(problem: Problem, space: Workspace, slot: int) -> bool:
    """Work out all but a route's value from its links. Returns whether the summaries hold.

    A removal can make a route infeasible too, where a detour is quicker than the direct leg.
    """
    route = space.routes[slot]
    holds = walk(problem, space, unsigned(slot))
    if route.customers == 0:
        recount(space, route, signed(-1))
        route.estimate = 0.0
        return True
    recount(space, route, signed(route.vehicle))
    if not (holds and units.finish(problem, space, unsigned(slot))):
        return False
    running = cruise_estimate(problem, space, route) if is_cruising(problem) else route.per_distance * route.distance
    if running == math.inf:
        return False
    route.estimate = problem.vehicles[route.vehicle].fixed_cost + running
    return True


@kernel_function
def refresh(problem: Problem, space: Workspace, slot: int) -> bool:
    """Work out everything about a route from its links. Returns whether it is feasible."""
    route = space.routes[slot]
    if not summarise_route(problem, space, signed(slot)):
        return False
    route.value = reprice(problem, space, route) if is_always_priced(problem) else route.estimate
    return route.value < math.inf


@kernel_function
def dissolve(problem: Problem, space: Workspace, slot: int) -> None:
    """Make a route's customers pending."""
    head = space.routes[slot].head
    touch(space, slot)
    while space.stops[head].after != head + 1:
        here = signed(space.stops[head].after)
        take_out(problem, space, here)
        make_pending(space, here)
    refresh(problem, space, slot)


@inlined
def insert(problem: Problem, space: Workspace, customer: int, at: int, quote: float) -> None:
    """Put a customer after stop `at`, which was quoted as feasible. Without fuel, the quote is not needed."""
    a = space.stops[at]
    new = space.stops[customer]
    node = problem.nodes[customer]
    route = space.routes[a.route]
    following = a.after
    bypass = a.leg
    touch(space, a.route)
    link(problem, space, at, customer)
    link(problem, space, customer, following)
    new.route = a.route
    route.customers += 1
    route.distance += a.leg + new.leg - bypass
    route.load += node.demand
    insertion = Insertion(unsigned(customer), a.route, unsigned(at), following, a.leg, new.leg, bypass)
    route.estimate += quote if problem.has_fuel else detour_cost(space, insertion)  # That one is exact.
    route.value = route.estimate
    units.insert(problem, space, insertion)
    if is_cruising(problem):
        cruise_insert(problem, space, insertion)
    if problem.has_uncertainty:
        route.variance += node.variance
    if is_always_priced(problem):
        route.value = reprice(problem, space, route)


@kernel_function
def conclude(problem: Problem, space: Workspace, keep: bool) -> None:
    """End an iteration: the touched routes become the kept ones, or go back to them."""
    source = space.stops if keep else space.kept.stops
    target = space.kept.stops if keep else space.stops
    cruise_source = space.cruise if keep else space.kept.cruise
    cruise_target = space.kept.cruise if keep else space.cruise
    for index in range(space.state.touched):
        slot = space.touched[index]
        route = space.routes[slot]
        if keep:
            route.touched = 0
            copy_record(space.routes, space.kept.routes, slot)
            units.copy(problem, space, space.kept, slot)
        else:
            recount(space, route, space.kept.routes[slot].counted_as)
            copy_record(space.kept.routes, space.routes, slot)
            units.copy(problem, space.kept, space, slot)
        here = route.head
        tail = here + 1
        while True:
            copy_record(source, target, here)
            if is_cruising(problem):
                copy_record(cruise_source, cruise_target, here)
            if here == tail:
                break
            here = source[here].after
    space.state.touched = 0
