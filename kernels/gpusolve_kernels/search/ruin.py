"""Removing adjacent strings of customers, and rewiring routes at the gaps that this leaves."""

from gpusolve_kernels.chance import below, uniform
from gpusolve_kernels.jit import inlined, kernel_function, larger, signed, smaller
from gpusolve_kernels.problem import SLACK, Problem, leg_time
from gpusolve_kernels.search.routes import lay_out, link, open_route, refresh, set_vehicle, take_out, touch, unlink
from gpusolve_kernels.search.workspace import NOWHERE, Route, Workspace

RETYPE_RATE = 0.15
SPLIT_OFF_RATE = 0.08  # Of rewirings. The same for reversals.
CROSSED_RATE = 0.5  # Of tail exchanges, where no window fixes a route's direction.


@inlined
def remove_string(problem: Problem, space: Workspace, customer: int, longest: float) -> None:
    """Remove a string around `customer`, perhaps sparing a run of stops in its middle."""
    state, stops = space.state[0], space.stops
    touch(space, stops[customer].route)
    route = space.routes[stops[customer].route]
    length, spared = 1 + int(uniform(state) * smaller(float(route.customers), longest)), 0
    if 1 < length < route.customers and uniform(state) < state.split_rate:
        spared = 1
        while length + spared < route.customers and uniform(state) > state.split_stop:
            spared += 1
    first = last = customer
    ahead = below(state, length + spared)
    for step in range(length + spared - 1):
        if stops[first].before == route.head or (step < ahead and stops[last].after != route.head + 1):
            last = stops[last].after
        else:
            first = stops[first].before
    spare_from = 1 + below(state, length - 1) if spared else length
    anchor, here = stops[first].before, first
    route.gap = anchor
    for step in range(length + spared):
        following = stops[here].after
        if spare_from <= step < spare_from + spared:
            if step == spare_from:
                link(problem, space, anchor, here)
            anchor = here
        else:
            space.pending[state.pending] = here
            state.pending += 1
            unlink(space, here)
        here = following
    link(problem, space, anchor, here)
    if spared and uniform(state) < 0.5:
        route.gap = anchor


@inlined
def lay_out_parts(space: Workspace, route: Route, start: int) -> tuple[int, int]:
    """Lay a route out from `start`. Returns where its gap and its end fall."""
    end = lay_out(space, route, space.order, start)
    for position in range(start, end):
        if space.order[position] == route.gap:
            return position + 1, end
    return start, end


@kernel_function
def relink(problem: Problem, space: Workspace, route: Route, first: range, second: range) -> None:
    """Make a route of two runs of the laid-out customers."""
    here = route.gap = route.head
    for part in (first, second):
        route.gap = here
        for position in part:
            link(problem, space, here, space.order[position])
            here = space.order[position]
    link(problem, space, here, route.head + 1)


@inlined
def rewire(problem: Problem, space: Workspace) -> None:
    """Exchange two routes' tails, give a tail a vehicle of its own, or turn part of a route round."""
    state = space.state[0]
    one = space.routes[space.touched[0]]
    gap, end = lay_out_parts(space, one, 0)
    kind, partner = uniform(state), NOWHERE
    if kind < SPLIT_OFF_RATE:
        if 0 < gap < end and space.in_use[one.vehicle] < problem.vehicles[one.vehicle].count:
            partner = open_route(problem, space, signed(one.vehicle))
        if partner != NOWHERE:
            relink(problem, space, one, range(gap), range(0))
            relink(problem, space, space.routes[partner], range(0), range(gap, end))
    elif kind < 2.0 * SPLIT_OFF_RATE or state.touched == 1:
        other = below(state, end + 1) if uniform(state) < 0.5 else end * below(state, 2)
        low, high = (min(gap, other), max(gap, other)) if uniform(state) < 0.8 else (0, end)
        for step in range((high - low) // 2):
            space.order[low + step], space.order[high - 1 - step] = (
                space.order[high - 1 - step],
                space.order[low + step],
            )
        relink(problem, space, one, range(gap), range(gap, end))
    else:
        two = space.routes[space.touched[1 + below(state, state.touched - 1)]]
        two_gap, two_end = lay_out_parts(space, two, end)
        if uniform(state) < CROSSED_RATE * (0.2 if problem.has.times else 1.0):
            relink(problem, space, one, range(gap), range(two_gap - 1, end - 1, -1))
            relink(problem, space, two, range(end - 1, gap - 1, -1), range(two_gap, two_end))
        else:
            relink(problem, space, one, range(gap), range(two_gap, two_end))
            relink(problem, space, two, range(end, two_gap), range(gap, end))


@inlined
def eject(problem: Problem, space: Workspace, customer: int) -> None:
    take_out(problem, space, customer)
    space.pending[space.state[0].pending] = customer
    space.state[0].pending += 1


@inlined
def repair(problem: Problem, space: Workspace, route: Route, most_pending: int) -> bool:
    """Remove the customers whom a rewired route now reaches too late, and those at its gap until the rest fit."""
    state, stops, tail = space.state[0], space.stops, route.head + 1
    here, clock, room = signed(route.head), stops[route.head].leave, problem.vehicles[route.vehicle].load_limit
    while stops[here].after != tail and state.pending <= most_pending:
        a, following = stops[here], signed(stops[here].after)
        b, start = stops[following], clock
        if problem.has.times:
            start = larger(clock + leg_time(problem, a.site, b.site, a.leg * route.pace), b.ready)
        if problem.has.times and start > b.due + SLACK:
            route.gap = here if route.gap == following else signed(route.gap)
            eject(problem, space, following)
        else:
            here, clock, room = following, start + b.service, room - problem.nodes[following].demand
    while room < -SLACK and state.pending <= most_pending:
        customer = signed(stops[route.gap].after)
        if customer == tail or (route.gap != route.head and uniform(state) < 0.5):
            customer, route.gap = signed(route.gap), stops[route.gap].before
        room += problem.nodes[customer].demand
        eject(problem, space, customer)
    return state.pending <= most_pending


@inlined
def give_vehicle(problem: Problem, space: Workspace, route: Route, vehicle_type: int) -> None:
    set_vehicle(problem, space, route, vehicle_type)
    link(problem, space, route.head, space.stops[route.head].after)
    link(problem, space, space.stops[route.head + 1].before, route.head + 1)


@inlined
def retype(problem: Problem, space: Workspace) -> None:
    """Give a ruined route another type of vehicle: a spare one, or that of another route."""
    state = space.state[0]
    route, wanted = space.routes[space.touched[0]], below(state, len(problem.vehicles))
    if space.in_use[wanted] < problem.vehicles[wanted].count:
        give_vehicle(problem, space, route, wanted)
        return
    slot = space.touched[state.touched - 1] if uniform(state) < 0.5 else 1 + below(state, state.slots - 1)
    other = space.routes[slot]
    if other.customers > 0 and other.vehicle != route.vehicle:
        touch(space, slot)
        wanted = signed(other.vehicle)
        give_vehicle(problem, space, other, signed(route.vehicle))
        give_vehicle(problem, space, route, wanted)


@inlined
def ruin(problem: Problem, space: Workspace) -> bool:
    """Move customers near a random one to `pending`. Returns whether the routes left are feasible."""
    state, rules = space.state[0], problem.rules[0]
    customers = rules.nodes - rules.first_customer
    if state.driven_routes == 0:
        return True
    seed = rules.first_customer + below(state, customers)
    if state.pending > 0 and uniform(state) < 0.5:
        seed = signed(space.pending[0])
    longest = smaller(
        smaller(state.longest_string, 1.2 * state.mean_removed), (customers - state.absent) / state.driven_routes
    )
    strings = 1 + int(uniform(state) * (4.0 * state.mean_removed / (1.0 + longest) - 1.0))
    for rank in range(-1, problem.nodes[seed].degree):
        customer = signed(problem.neighbours[seed, rank]) if rank >= 0 else seed
        slot = space.stops[customer].route
        if slot != NOWHERE and not space.routes[slot].touched:
            remove_string(problem, space, customer, longest)
            if state.touched >= strings:
                break
    most_pending, rewired = state.pending + state.ejections, False
    if state.touched > 0:
        if len(problem.vehicles) > 1 and uniform(state) < RETYPE_RATE:
            retype(problem, space)
        elif uniform(state) < state.rewire_rate:
            rewire(problem, space)
            rewired = True
    for index in range(state.touched):
        if rewired and not repair(problem, space, space.routes[space.touched[index]], most_pending):
            return False
        if not refresh(problem, space, signed(space.touched[index])):
            return False
    return True
