"""Changes to ruined routes as wholes: 2-opt*, 2-opt, splitting, and vehicle reassignment."""

from gpusolve_kernels.jit import inlined, kernel_function, signed, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import below, happens, uniform
from gpusolve_kernels.rows import reverse
from gpusolve_kernels.segments.arrays import FIRST_SLOT, NOWHERE, TRIAL, Route
from gpusolve_kernels.segments.editing import append, copy_entries, fit_to_vehicle, measure, put, touch
from gpusolve_kernels.segments.legs import stop_at
from gpusolve_kernels.sisr.routes import open_route, spare_count
from gpusolve_kernels.sisr.workspace import Workspace

SPLIT_OFF_RATE = 0.08  # Of the moves in `reconnect`. The same for reversals.
PART_REVERSAL_RATE = 0.8  # The other reversals are of a whole route.
# Of tail exchanges: those that join the two heads, and so drive one of them backwards.
CROSSED_RATE = 0.5
TIMED_CROSSED_RATE = 0.1


@kernel_function
def turn_round(problem: Problem, space: Workspace, route: Route, low: int, high: int) -> None:
    """Reverse the stops from place `low` up to `high`."""
    reverse(space.stop, route.start + low, route.start + high)
    for at in range(route.start + low, route.start + high):
        put(problem, space, route, at, signed(stop_at(space, at)))
    measure(problem, space, route, route.start + high)


@kernel_function
def exchange_tails(problem: Problem, space: Workspace, one: Route, two: Route) -> None:
    """2-opt* at the routes' gaps, if their buffers have room for that."""
    one_tail = one.legs - one.gap
    two_tail = two.legs - two.gap
    if max(one.gap + two_tail, two.gap + one_tail) > space.most_legs:
        return
    scratch = space.spare_buffers[TRIAL] * space.width
    copy_entries(problem, space, one.start + one.gap, scratch, one_tail)
    one.legs = one.gap
    two.legs = two.gap
    append(problem, space, one, two.start + two.gap, two_tail)
    append(problem, space, two, scratch, one_tail)
    fit_to_vehicle(problem, space, one)
    fit_to_vehicle(problem, space, two)


@inlined
def any_type(space: Workspace) -> int:
    return signed(space.types[below(space.state, len(space.types))])


@inlined
def split_off(problem: Problem, space: Workspace, route: Route) -> None:
    """Give a route's tail a vehicle of its own."""
    vehicle_type = signed(route.vehicle)
    if space.is_mixed and (happens(space.state, 0.5) or spare_count(problem, space, vehicle_type) == 0):
        vehicle_type = any_type(space)
    if 0 < route.gap < route.legs - 1 and spare_count(problem, space, vehicle_type) > 0:
        partner = open_route(problem, space, vehicle_type)
        if partner != NOWHERE:
            exchange_tails(problem, space, route, space.routes[partner])


@inlined
def reverse_part(problem: Problem, space: Workspace, route: Route) -> None:
    """2-opt, with one end at the route's gap."""
    state = space.state
    stops = route.legs - 1
    gap = signed(route.gap)
    other = below(state, stops + 1) if happens(state, 0.5) else stops * below(state, 2)
    if happens(state, PART_REVERSAL_RATE):
        turn_round(problem, space, route, min(gap, other), max(gap, other))
    else:
        turn_round(problem, space, route, signed(0), stops)


@inlined
def reconnect(problem: Problem, space: Workspace) -> None:
    """Exchange two routes' tails, give a tail a vehicle of its own, or turn part of a route round."""
    state = space.state
    one = space.routes[space.touched[0]]
    kind = uniform(state)
    if kind < SPLIT_OFF_RATE:
        split_off(problem, space, one)
    elif kind < 2.0 * SPLIT_OFF_RATE or state.touched == 1:
        reverse_part(problem, space, one)
    else:
        two = space.routes[space.touched[1 + below(state, state.touched - 1)]]
        if happens(state, TIMED_CROSSED_RATE if space.is_timed else CROSSED_RATE):
            turn_round(problem, space, two, signed(0), two.legs - 1)
            two.gap = two.legs - 1 - two.gap
        exchange_tails(problem, space, one, two)


@inlined
def reassign(problem: Problem, space: Workspace) -> None:
    """Give a ruined route another type of vehicle: a spare one, or that of another route."""
    state = space.state
    route = space.routes[space.touched[0]]
    wanted = any_type(space)
    if spare_count(problem, space, wanted) <= 0:
        other = space.touched[state.touched - 1]
        if happens(state, 0.5):
            other = unsigned(FIRST_SLOT + below(state, state.slots - FIRST_SLOT))
        partner = space.routes[other]
        if partner.legs == 1 or partner.vehicle == route.vehicle:
            return
        touch(problem, space, other)
        wanted = signed(partner.vehicle)
        partner.vehicle = route.vehicle
        fit_to_vehicle(problem, space, partner)
    route.vehicle = wanted
    fit_to_vehicle(problem, space, route)
