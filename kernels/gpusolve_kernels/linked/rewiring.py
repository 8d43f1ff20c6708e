"""Changes to ruined routes as wholes: new tails, new directions and new vehicles."""

from gpusolve_kernels.chance import below, uniform
from gpusolve_kernels.jit import inlined, kernel_function, signed
from gpusolve_kernels.linked.links import link
from gpusolve_kernels.linked.routes import has_spare, open_route, set_vehicle, touch
from gpusolve_kernels.linked.stops import NOWHERE, Route
from gpusolve_kernels.linked.workspace import Workspace
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers
from gpusolve_kernels.rows import reverse

SPLIT_OFF_RATE = 0.08  # Of rewirings. The same for reversals.
PART_REVERSAL_RATE = 0.8  # The other reversals are of a whole route.
# Of tail exchanges: those that join the two heads, and so drive one of them backwards.
CROSSED_RATE = 0.5
TIMED_CROSSED_RATE = 0.1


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
def append(problem: Problem, space: Workspace, here: int, nodes: Integers, part: range) -> int:
    """Link a run of nodes after a stop, and return the last."""
    for position in part:
        link(problem, space, here, signed(nodes[position]))
        here = signed(nodes[position])
    return here


@inlined
def link_nodes(problem: Problem, space: Workspace, route: Route, nodes: Integers) -> None:
    link(problem, space, append(problem, space, signed(route.head), nodes, range(len(nodes))), route.head + 1)


@kernel_function
def relink(problem: Problem, space: Workspace, route: Route, first: range, second: range) -> None:
    """Make a route of two runs of the laid-out stops. Its gap follows the first."""
    route.gap = append(problem, space, signed(route.head), space.sequence, first)
    link(problem, space, append(problem, space, signed(route.gap), space.sequence, second), route.head + 1)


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
