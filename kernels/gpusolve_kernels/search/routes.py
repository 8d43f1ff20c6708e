"""Changing linked routes, keeping their summaries true, and going back."""

import math

from gpusolve_kernels.jit import inlined, kernel_function, larger, signed, smaller
from gpusolve_kernels.problem import SLACK, Problem, leg, leg_time
from gpusolve_kernels.records import Integers
from gpusolve_kernels.route.orders import price_order
from gpusolve_kernels.search.cruise import cruise_estimate, summarise
from gpusolve_kernels.search.workspace import NOWHERE, Route, Workspace


@inlined
def is_priced_exactly(problem: Problem) -> bool:
    """Whether a route's cost can differ from its estimate."""
    return bool(problem.has.fuel) or bool(problem.has.stations)


@inlined
def is_verified(problem: Problem) -> bool:
    return is_priced_exactly(problem) and problem.rules[0].verify


@inlined
def has_summaries(problem: Problem) -> bool:
    return len(problem.has.fuel) > len(problem.has.uncertainty)


@inlined
def touch(space: Workspace, slot: int) -> None:
    if not space.routes[slot].touched:
        space.routes[slot].touched = 1
        space.routes[slot].gap = space.routes[slot].head
        space.touched[space.state[0].touched] = slot
        space.state[0].touched += 1


@inlined
def link(problem: Problem, space: Workspace, first: int, second: int) -> None:
    a = space.stops[first]
    b = space.stops[second]
    a.leg = leg(problem, a.site, b.site)
    b.before = first
    a.after = second


@inlined
def unlink(space: Workspace, customer: int) -> None:
    """Mark a customer as in no route. It precedes itself, so that it offers no real position."""
    space.stops[customer].route = NOWHERE
    space.stops[customer].before = customer


@inlined
def take_out(problem: Problem, space: Workspace, customer: int) -> None:
    """Its route must be touched already, and refreshed afterwards."""
    stop = space.stops[customer]
    link(problem, space, signed(stop.before), signed(stop.after))
    unlink(space, customer)


@inlined
def set_vehicle(problem: Problem, space: Workspace, route: Route, vehicle_type: int) -> None:
    """The route's first and last legs are stale until it is linked again."""
    vehicle = problem.vehicles[vehicle_type]
    head = space.stops[route.head]
    tail = space.stops[route.head + 1]
    route.vehicle = vehicle_type
    route.pace = vehicle.top_pace
    route.per_distance = vehicle.per_distance
    head.site = vehicle.start
    head.leave = vehicle.opens
    tail.site = vehicle.end
    tail.ready = -math.inf
    tail.due = vehicle.closes
    tail.latest = vehicle.closes + SLACK


@inlined
def open_route(problem: Problem, space: Workspace, vehicle_type: int) -> int:
    """An empty, touched route, or NOWHERE if every slot is taken."""
    state = space.state[0]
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
def push_forward(problem: Problem, space: Workspace, route: Route, here: int, whole: bool) -> bool:
    """Renew the earliest times after stop `here`. Returns whether they are all on time."""
    a = space.stops[here]
    on_time = True
    clock = a.leave
    while here != route.head + 1:
        here = a.after
        b = space.stops[here]
        start = larger(clock + leg_time(problem, a.site, b.site, a.leg * route.pace), b.ready)
        on_time &= start <= b.due + SLACK
        clock = start + b.service
        if not whole and clock == b.leave:
            break
        b.leave = clock
        a = b
    return on_time


@inlined
def pull_back(problem: Problem, space: Workspace, route: Route, here: int, whole: bool) -> None:
    """Renew the latest times before stop `here`."""
    b = space.stops[here]
    latest = b.latest
    while b.before != route.head:
        a = space.stops[b.before]
        latest = smaller(latest - (leg_time(problem, a.site, b.site, a.leg * route.pace) + a.service), a.due + SLACK)
        if not whole and latest == a.latest:
            break
        a.latest = latest
        b = a


@inlined
def recount(space: Workspace, route: Route, vehicle_type: int) -> None:
    if route.counted_as >= 0:
        space.in_use[route.counted_as] -= 1
        space.state[0].driven_routes -= 1
    if vehicle_type >= 0:
        space.in_use[vehicle_type] += 1
        space.state[0].driven_routes += 1
    route.counted_as = vehicle_type


@inlined
def lay_out(space: Workspace, route: Route, out: Integers, length: int) -> int:
    """Append the route's customers to the first `length` entries of `out`, and return the new length."""
    here = space.stops[route.head].after
    while here != route.head + 1:
        out[length] = here
        here = space.stops[here].after
        length = length + 1
    return length


@inlined
def reprice(problem: Problem, space: Workspace, route: Route) -> float:
    if route.customers == 0:
        return 0.0
    customers = space.order[: lay_out(space, route, space.order, 0)]
    cost, route.departure = price_order(problem, signed(route.vehicle), customers, space.scratch, space.memo)
    return cost


@kernel_function
def refresh(problem: Problem, space: Workspace, slot: int) -> bool:
    """Work out everything about a route from its links. Returns whether it is feasible.

    A removal can make a route infeasible too, where a detour is quicker than the direct leg.
    """
    route = space.routes[slot]
    vehicle = problem.vehicles[route.vehicle]
    stop = space.stops[route.head]
    customers = 0
    distance = 0.0
    load = 0.0
    volume = 0.0
    variance = 0.0
    busy = 0.0
    while True:
        following = space.stops[stop.after]
        distance += stop.leg
        if problem.has.times:
            busy += leg_time(problem, stop.site, following.site, stop.leg * route.pace) + following.service
        if stop.after == route.head + 1:
            break
        stop = following
        node = problem.nodes[following.site]
        stop.route = slot
        customers = customers + 1
        load = load + node.demand
        volume = volume + node.volume
        if problem.has.uncertainty:
            variance += node.variance
    route.customers = customers
    route.distance = distance
    route.load = load
    route.variance = variance
    recount(space, route, signed(route.vehicle) if customers > 0 else -1)
    if customers == 0:
        route.room = -math.inf
        route.estimate = 0.0
        route.value = 0.0
        return True
    route.room = vehicle.load_limit + SLACK - load
    route.space = vehicle.volume + SLACK - volume
    route.spare_time = vehicle.max_duration + SLACK - busy
    if not (distance < math.inf and route.room >= 0.0 and route.space >= 0.0 and route.spare_time >= 0.0):
        return False
    if problem.has.times:
        if not push_forward(problem, space, route, route.head, True):
            return False
        pull_back(problem, space, route, route.head + 1, True)
    running = cruise_estimate(problem, space, route) if has_summaries(problem) else route.per_distance * distance
    route.estimate = vehicle.fixed_cost + running
    route.value = reprice(problem, space, route) if is_verified(problem) else route.estimate
    return route.value < math.inf


@inlined
def insert(problem: Problem, space: Workspace, customer: int, at: int, quote: float) -> None:
    """Put a customer after stop `at`, which was quoted as feasible."""
    a = space.stops[at]
    new = space.stops[customer]
    node = problem.nodes[customer]
    following = a.after
    route = space.routes[a.route]
    old_leg = a.leg
    touch(space, a.route)
    link(problem, space, at, customer)
    link(problem, space, customer, following)
    new.route = a.route
    route.customers += 1
    route.distance += a.leg + new.leg - old_leg
    route.load += node.demand
    route.room -= node.demand
    route.space -= node.volume
    route.estimate += quote
    route.value = route.estimate
    if problem.has.times:
        onward = space.stops[following].site
        route.spare_time -= (
            leg_time(problem, a.site, customer, a.leg * route.pace)
            + new.service
            + leg_time(problem, customer, onward, new.leg * route.pace)
            - leg_time(problem, a.site, onward, old_leg * route.pace)
        )
        new.leave = new.latest = math.nan  # Unequal to any time, so neither pass stops here.
        push_forward(problem, space, route, at, False)
        pull_back(problem, space, route, following, False)
    if has_summaries(problem):
        summarise(problem, space, route, customer, customer)
    if problem.has.uncertainty:
        route.variance += node.variance
    if is_verified(problem):
        route.value = reprice(problem, space, route)


@inlined
def conclude(problem: Problem, space: Workspace, keep: bool) -> None:
    """End an iteration: the touched routes become the kept ones, or go back to them."""
    state = space.state[0]
    source, target = (space.stops, space.kept_stops) if keep else (space.kept_stops, space.stops)
    summaries, copies = (space.cruise, space.kept_cruise) if keep else (space.kept_cruise, space.cruise)
    for index in range(state.touched):
        slot = space.touched[index]
        route = space.routes[slot]
        if keep:
            route.touched = 0
            space.kept_routes[slot] = route
        else:
            recount(space, route, space.kept_routes[slot].counted_as)
            space.routes[slot] = space.kept_routes[slot]
        here = route.head
        while True:
            target[here] = source[here]
            if has_summaries(problem):
                copies[here] = summaries[here]
            if here == route.head + 1:
                break
            here = source[here].after
    state.touched = 0
