"""Changes to ruined routes as wholes: new tails, new directions, new trips and new vehicles."""

from typing import NamedTuple

from gpusolve_kernels.basis.links import link, reload_stops
from gpusolve_kernels.basis.visits import is_customer
from gpusolve_kernels.basis.workspace import NOWHERE, Route
from gpusolve_kernels.chance import below, uniform
from gpusolve_kernels.jit import inlined, kernel_function, signed
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers
from gpusolve_kernels.rows import reverse
from gpusolve_kernels.search.reloads import reload_stop
from gpusolve_kernels.search.routes import has_spare, open_route, set_vehicle, touch
from gpusolve_kernels.workspace import Workspace

SPLIT_OFF_RATE = 0.08  # Of rewirings. The same for reversals.
PART_REVERSAL_RATE = 0.8  # The other reversals are of a whole route.
# Of tail exchanges: those that join the two heads, and so drive one of them backwards.
CROSSED_RATE = 0.5
TIMED_CROSSED_RATE = 0.1


class End(NamedTuple):
    """Of a route that is being linked."""

    stop: int
    reloads: int  # Used so far.


@inlined
def lay_out_parts(space: Workspace, route: Route, start: int) -> tuple[int, int]:
    """Lay a route out from `start`. Returns where its gap and its end fall."""
    gap = end = start
    here = space.stops[route.head].after
    while here != route.head + 1:
        space.sequence[end] = space.stops[here].site
        end += 1
        gap = end if here == route.gap else gap
        here = space.stops[here].after
    return gap, end


@kernel_function
def append(problem: Problem, space: Workspace, route: Route, end: End, nodes: Integers, part: range) -> End:
    """Link a run of nodes to a route. A depot among them is a reload, if the slot has a stop left for one."""
    here, reloads = end
    for position in part:
        stop = signed(nodes[position])
        if problem.has_reloads and not is_customer(problem, stop):
            if reloads == reload_stops(problem):
                continue
            stop = reload_stop(problem, space, route, reloads)
            reloads += 1
        link(problem, space, here, stop)
        if problem.has_day_rules:
            space.stops[stop].route = space.stops[route.head].route
        here = stop
    return End(here, reloads)


@inlined
def link_nodes(problem: Problem, space: Workspace, route: Route, nodes: Integers) -> None:
    end = append(problem, space, route, End(signed(route.head), 0), nodes, range(len(nodes)))
    link(problem, space, end.stop, route.head + 1)


@kernel_function
def splice(problem: Problem, space: Workspace, route: Route, first: range, middle: range, last: range) -> None:
    """Make a route of three runs of the laid-out stops. Its gap follows the first."""
    end = append(problem, space, route, End(signed(route.head), 0), space.sequence, first)
    route.gap = end.stop
    for part in (middle, last):
        end = append(problem, space, route, end, space.sequence, part)
    link(problem, space, end.stop, route.head + 1)


@inlined
def relink(problem: Problem, space: Workspace, route: Route, first: range, second: range) -> None:
    splice(problem, space, route, first, second, range(0))


@inlined
def rewire(problem: Problem, space: Workspace) -> None:
    """Exchange two routes' tails, give a tail a vehicle of its own, or turn part of a route round."""
    state = space.state
    one = space.routes[space.touched[0]]
    gap, end = lay_out_parts(space, one, 0)
    kind = uniform(state)
    partner = NOWHERE
    if kind < SPLIT_OFF_RATE:
        vehicle_type = signed(one.vehicle)
        if len(problem.vehicles) > 1 and (uniform(state) < 0.5 or not has_spare(problem, space, vehicle_type)):
            vehicle_type = below(state, len(problem.vehicles))
        if 0 < gap < end and has_spare(problem, space, vehicle_type):
            partner = open_route(problem, space, vehicle_type)
        if partner != NOWHERE:
            relink(problem, space, one, range(gap), range(0))
            relink(problem, space, space.routes[partner], range(0), range(gap, end))
    elif kind < 2.0 * SPLIT_OFF_RATE or state.touched == 1:
        other = below(state, end + 1) if uniform(state) < 0.5 else end * below(state, 2)
        if uniform(state) < PART_REVERSAL_RATE:
            reverse(space.sequence, min(gap, other), max(gap, other))
        else:
            reverse(space.sequence, 0, end)
        relink(problem, space, one, range(gap), range(gap, end))
    else:
        two = space.routes[space.touched[1 + below(state, state.touched - 1)]]
        two_gap, two_end = lay_out_parts(space, two, end)
        crossed_rate = TIMED_CROSSED_RATE if problem.has_times else CROSSED_RATE
        if uniform(state) < crossed_rate:
            relink(problem, space, one, range(gap), range(two_gap - 1, end - 1, -1))
            relink(problem, space, two, range(end - 1, gap - 1, -1), range(two_gap, two_end))
        else:
            relink(problem, space, one, range(gap), range(two_gap, two_end))
            relink(problem, space, two, range(end, two_gap), range(gap, end))


@inlined
def lay_out_trips(problem: Problem, space: Workspace, route: Route, start: int) -> tuple[int, int]:
    """`lay_out_parts`, with a depot after the last trip too."""
    gap, end = lay_out_parts(space, route, start)
    space.sequence[end] = problem.vehicles[route.vehicle].reload_depot
    return gap, end + 1


@inlined
def trip_around(problem: Problem, space: Workspace, start: int, position: int) -> tuple[int, int]:
    """In a route laid out from `start`: where the trip at a position begins, and where the next one does."""
    first = last = position
    while first > start and is_customer(problem, space.sequence[first - 1]):
        first -= 1
    while is_customer(problem, space.sequence[last]):
        last += 1
    return first, last + 1


@kernel_function
def rearrange_trips(problem: Problem, space: Workspace) -> None:
    """Split a trip at its gap, or give it to another route, perhaps for one of that route's. That costs no distance."""
    state = space.state
    one = space.routes[space.touched[0]]
    gap, end = lay_out_trips(problem, space, one, 0)
    slot = space.touched[state.touched - 1] if uniform(state) < 0.5 else 1 + below(state, state.slots - 1)
    two = space.routes[slot]
    if slot == space.touched[0] or two.customers == 0:
        splice(problem, space, one, range(gap), range(end - 1, end), range(gap, end))
        return
    touch(space, slot)
    _, two_end = lay_out_trips(problem, space, two, end)
    first, after = trip_around(problem, space, 0, gap)
    same_time = end + gap * (two_end - end) // end
    place = same_time if uniform(state) < 0.5 else end + below(state, two_end - end)
    two_first, two_after = trip_around(problem, space, end, place)
    if uniform(state) < 0.5:
        two_first = two_after = two_first if uniform(state) < 0.5 else two_after
    splice(problem, space, one, range(first), range(two_first, two_after), range(after, end))
    splice(problem, space, two, range(end, two_first), range(first, after), range(two_after, two_end))


@inlined
def give_vehicle(problem: Problem, space: Workspace, route: Route, vehicle_type: int) -> None:
    set_vehicle(problem, space, route, vehicle_type)
    link(problem, space, route.head, space.stops[route.head].after)
    link(problem, space, space.stops[route.head + 1].before, route.head + 1)


@inlined
def retype(problem: Problem, space: Workspace) -> None:
    """Give a ruined route another type of vehicle: a spare one, or that of another route."""
    state = space.state
    route = space.routes[space.touched[0]]
    wanted = below(state, len(problem.vehicles))
    if has_spare(problem, space, wanted):
        give_vehicle(problem, space, route, wanted)
        return
    slot = space.touched[state.touched - 1] if uniform(state) < 0.5 else 1 + below(state, state.slots - 1)
    other = space.routes[slot]
    if other.customers > 0 and other.vehicle != route.vehicle:
        touch(space, slot)
        wanted = signed(other.vehicle)
        give_vehicle(problem, space, other, signed(route.vehicle))
        give_vehicle(problem, space, route, wanted)
