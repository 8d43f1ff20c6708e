"""Changes to ruined routes as wholes: new tails, new directions and new vehicles."""

from gpusolve_kernels.chance import below, uniform
from gpusolve_kernels.jit import inlined, kernel_function, larger, signed
from gpusolve_kernels.problem import SLACK, Problem, leg_time
from gpusolve_kernels.rows import reverse
from gpusolve_kernels.search.routes import lay_out, link, open_route, set_vehicle, take_out, touch
from gpusolve_kernels.search.workspace import NOWHERE, Route, Workspace

SPLIT_OFF_RATE = 0.08  # Of rewirings. The same for reversals.
PART_REVERSAL_RATE = 0.8  # The other reversals are of a whole route.
# Of tail exchanges: those that join the two heads, and so drive one of them backwards.
CROSSED_RATE = 0.5
TIMED_CROSSED_RATE = 0.1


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
    kind = uniform(state)
    partner = NOWHERE
    if kind < SPLIT_OFF_RATE:
        if 0 < gap < end and space.in_use[one.vehicle] < problem.vehicles[one.vehicle].count:
            partner = open_route(problem, space, signed(one.vehicle))
        if partner != NOWHERE:
            relink(problem, space, one, range(gap), range(0))
            relink(problem, space, space.routes[partner], range(0), range(gap, end))
    elif kind < 2.0 * SPLIT_OFF_RATE or state.touched == 1:
        other = below(state, end + 1) if uniform(state) < 0.5 else end * below(state, 2)
        low, high = (min(gap, other), max(gap, other)) if uniform(state) < PART_REVERSAL_RATE else (0, end)
        reverse(space.order, low, high)
        relink(problem, space, one, range(gap), range(gap, end))
    else:
        two = space.routes[space.touched[1 + below(state, state.touched - 1)]]
        two_gap, two_end = lay_out_parts(space, two, end)
        if uniform(state) < (TIMED_CROSSED_RATE if problem.has.times else CROSSED_RATE):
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
    state = space.state[0]
    stops = space.stops
    tail = route.head + 1
    here = signed(route.head)
    clock = stops[route.head].leave
    room = problem.vehicles[route.vehicle].load_limit
    while stops[here].after != tail and state.pending <= most_pending:
        a = stops[here]
        following = signed(stops[here].after)
        b = stops[following]
        start = clock
        if problem.has.times:
            start = larger(clock + leg_time(problem, a.site, b.site, a.leg * route.pace), b.ready)
        if problem.has.times and start > b.due + SLACK:
            route.gap = here if route.gap == following else signed(route.gap)
            eject(problem, space, following)
        else:
            here = following
            clock = start + b.service
            room = room - problem.nodes[following].demand
    while room < -SLACK and state.pending <= most_pending:
        customer = signed(stops[route.gap].after)
        if customer == tail or (route.gap != route.head and uniform(state) < 0.5):
            customer = signed(route.gap)
            route.gap = stops[route.gap].before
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
    route = space.routes[space.touched[0]]
    wanted = below(state, len(problem.vehicles))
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
