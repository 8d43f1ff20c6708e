"""Changing linked routes and undoing that, and the conversion from rows and back."""

import math

from gpusolve_kernels.basis.halting import HURRY, is_halted
from gpusolve_kernels.basis.legs import is_missing, leg, top_time
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.jit import inlined, kernel_function, larger, signed, smaller
from gpusolve_kernels.lanes import rejoin, spread, total
from gpusolve_kernels.papers.linked_stops import NOWHERE, LinkedPlan, Route, Routes, Stop
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, copy_record
from gpusolve_kernels.rows import PAD, marker, pad, route_end


@inlined
def link(problem: Problem, space: LinkedPlan, first: int, second: int) -> None:
    a = space.stops[first]
    b = space.stops[second]
    a.leg = leg(problem, a.site, b.site)
    a.after = second
    b.before = first


@inlined
def unlink(space: LinkedPlan, customer: int) -> None:
    """Mark a customer as in no route. It precedes itself, so that it offers no real position."""
    space.stops[customer].route = NOWHERE
    space.stops[customer].before = customer


@inlined
def take_out(problem: Problem, space: LinkedPlan, customer: int) -> None:
    """Remove a customer. Its route must be touched already, and refreshed afterwards."""
    stop = space.stops[customer]
    link(problem, space, signed(stop.before), signed(stop.after))
    unlink(space, customer)


@inlined
def touch(space: LinkedPlan, slot: int) -> None:
    """List a route as changed."""
    if not space.routes[slot].is_touched:
        space.routes[slot].is_touched = 1
        space.touched[space.state.touched] = slot
        space.state.touched += 1


@kernel_function
def open_route(space: LinkedPlan) -> int:
    """The slot of an empty, touched route, or `NOWHERE` if every slot is taken."""
    slot = 1
    while slot < space.state.slots and space.routes[slot].customers > 0:
        slot += 1
    if slot == len(space.routes):
        return NOWHERE
    space.state.slots = max(space.state.slots, slot + 1)
    touch(space, slot)
    return slot


@inlined
def quickest(problem: Problem, a: Stop, b: Stop) -> float:
    """The time at top speed from a stop to the one that it is linked to."""
    return top_time(problem, problem.vehicles[0], a.site, b.site, a.leg)


@inlined
def pull_back(problem: Problem, space: LinkedPlan, route: Route, here: int, is_whole: bool) -> None:
    """Renew the latest times before stop `here`: all of them, or as far as they change."""
    b = space.stops[here]
    while b.before != route.head:
        a = space.stops[b.before]
        latest = smaller(b.latest - (quickest(problem, a, b) + a.service), a.due + SLACK)
        if not is_whole and latest == a.latest:
            break
        a.latest = latest
        b = a


@inlined
def walk(problem: Problem, space: LinkedPlan, slot: int) -> bool:
    """Renew a route's earliest times, and add up its load and its busy time. Returns whether it is on time."""
    route = space.routes[slot]
    for dimension in range(problem.dimensions):
        space.room[slot, dimension] = 0.0
    here = route.head
    customers = -1
    busy = 0.0
    is_on_time = True
    while here != route.head + 1:
        a = space.stops[here]
        here = a.after
        b = space.stops[here]
        seconds = quickest(problem, a, b)
        start = larger(a.leave + seconds, b.ready)
        is_on_time &= start <= b.due + SLACK and not is_missing(problem, start)
        b.leave = start + b.service
        b.route = slot
        busy += seconds + b.service
        customers += 1
        for dimension in range(problem.dimensions):
            space.room[slot, dimension] += problem.amounts[b.site, dimension]
    route.customers = customers
    route.spare_time = problem.vehicles[0].max_duration + SLACK - busy if is_on_time else 0.0
    return is_on_time


@kernel_function
def refresh(problem: Problem, space: LinkedPlan, slot: int) -> bool:
    """Work out a route's times and room from its links. Returns whether they are feasible.

    A removal can make a route infeasible too, where a detour is quicker than the direct leg.
    """
    route = space.routes[slot]
    is_feasible = walk(problem, space, slot)
    if route.customers == 0 or not is_feasible:
        return route.customers == 0
    pull_back(problem, space, route, signed(route.head + 1), True)
    for dimension in range(problem.dimensions):
        space.room[slot, dimension] = problem.limits[0, dimension] + SLACK - space.room[slot, dimension]
        is_feasible &= space.room[slot, dimension] >= 0.0
    return is_feasible and route.spare_time >= 0.0


@kernel_function
def dissolve(problem: Problem, space: LinkedPlan, slot: int) -> None:
    """Make a route's customers unrouted."""
    head = space.routes[slot].head
    touch(space, slot)
    while space.stops[head].after != head + 1:
        customer = signed(space.stops[head].after)
        take_out(problem, space, customer)
        space.unrouted[space.state.unrouted] = customer
        space.state.unrouted += 1
    refresh(problem, space, slot)


@inlined
def copy_route(problem: Problem, source: Routes, target: Routes, slot: int) -> None:
    copy_record(source.routes, target.routes, slot)
    for dimension in range(problem.dimensions):
        target.room[slot, dimension] = source.room[slot, dimension]
    here = source.routes[slot].head
    copy_record(source.stops, target.stops, here)
    while here != source.routes[slot].head + 1:
        here = source.stops[here].after
        copy_record(source.stops, target.stops, here)


@kernel_function
def conclude(problem: Problem, space: LinkedPlan, keep: bool) -> None:
    """Make the touched routes the kept ones, or else undo their changes."""
    for index in range(space.state.touched):
        slot = space.touched[index]
        if keep:
            space.routes[slot].is_touched = 0
            copy_route(problem, space, space.kept, slot)
        else:
            copy_route(problem, space.kept, space, slot)
    space.state.touched = 0


@inlined
def clear(problem: Problem, space: LinkedPlan) -> None:
    """Make a plan with no routes. It assumes nothing of the memory, which can therefore be used again."""
    vehicle = problem.vehicles[0]
    space.state.slots = 1
    space.state.touched = 0
    for slot in spread(len(space.routes)):
        route = space.routes[slot]
        route.head = len(problem.nodes) + 2 * slot
        route.customers = 0
        route.is_touched = 0
        head = space.stops[route.head]
        head.site = vehicle.start
        head.leave = vehicle.opens
        head.route = slot
        head.after = route.head + 1
        tail = space.stops[route.head + 1]
        tail.site = vehicle.end
        tail.ready = -math.inf
        tail.due = vehicle.closes
        tail.latest = vehicle.closes + SLACK
        tail.before = route.head
        copy_route(problem, space, space.kept, slot)
    for index in spread(problem.node_count - problem.first_customer):
        customer = problem.first_customer + index
        stop = space.stops[customer]
        node = problem.nodes[customer]
        stop.site = customer
        stop.ready = node.ready
        stop.due = node.due
        stop.service = node.service
        unlink(space, customer)
    rejoin()


@inlined
def link_after(problem: Problem, space: LinkedPlan, slot: int, last: int, customers: Integers) -> None:
    """End a route with these customers, after its stop `last`."""
    for customer in customers:
        link(problem, space, last, signed(customer))
        last = signed(customer)
    link(problem, space, last, space.routes[slot].head + 1)


@inlined
def count_unlinked(problem: Problem, space: LinkedPlan) -> int:
    """How many customers are in no route."""
    count = 0
    for index in spread(problem.node_count - problem.first_customer):
        count += space.stops[problem.first_customer + index].route == NOWHERE
    return total(count)


@inlined
def load_route(problem: Problem, space: LinkedPlan, slot: int, customers: Integers) -> None:
    """Link a route in an empty slot, and keep it if it is feasible."""
    link_after(problem, space, slot, signed(space.routes[slot].head), customers)
    if refresh(problem, space, slot):
        copy_route(problem, space, space.kept, slot)
    else:
        copy_route(problem, space.kept, space, slot)
        for customer in customers:
            unlink(space, signed(customer))


@kernel_function
def load(problem: Problem, space: LinkedPlan, row: Integers) -> None:
    """Link a row's routes, each by a lane. The customers of one that is infeasible are unassigned."""
    clear(problem, space)
    starts = space.positions
    routes = 0
    start = 0
    while start < len(row) and row[start] < PAD and routes + 1 < len(space.routes):
        starts[routes] = start
        routes += 1
        start = route_end(row, start)
    starts[routes] = start
    space.state.slots = routes + 1
    for number in spread(routes):
        if not is_halted(problem, HURRY):
            load_route(problem, space, number + 1, row[signed(starts[number]) + 1 : signed(starts[number + 1])])
    rejoin()
    space.state.unassigned = 0
    if count_unlinked(problem, space) > 0:
        for customer in range(problem.first_customer, problem.node_count):
            if space.stops[customer].route == NOWHERE:
                space.unassigned[space.state.unassigned] = customer
                space.state.unassigned += 1


@inlined
def lay_out(space: LinkedPlan, route: Route, out: Integers, length: int) -> int:
    """Append a route's customers to the first `length` entries of `out`, and return the new length."""
    here = space.stops[route.head].after
    while here != route.head + 1:
        out[length] = space.stops[here].site
        length += 1
        here = space.stops[here].after
    return length


@kernel_function
def store(space: LinkedPlan, row: Integers) -> None:
    """Write the plan out as a row, each route by a lane."""
    starts = space.positions
    length = 0
    for slot in range(space.state.slots):
        starts[slot] = length
        length += space.routes[slot].customers + (space.routes[slot].customers > 0)
    for slot in spread(space.state.slots):
        if space.routes[slot].customers > 0:
            row[starts[slot]] = marker(0)
            lay_out(space, space.routes[slot], row, signed(starts[slot]) + 1)
    rejoin()
    pad(row, length)
