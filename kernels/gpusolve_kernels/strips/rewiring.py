"""Changes to ruined routes as wholes: new tails, new directions and new vehicles."""

from gpusolve_kernels.chance import below, happens, uniform
from gpusolve_kernels.jit import inlined, kernel_function, larger, signed, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.rows import reverse
from gpusolve_kernels.search.rewiring import CROSSED_RATE, PART_REVERSAL_RATE, SPLIT_OFF_RATE, TIMED_CROSSED_RATE
from gpusolve_kernels.strips.editing import (
    append,
    close,
    copy_entries,
    eject,
    measure,
    open_route,
    put,
    site_at,
    spare_count,
    touch,
)
from gpusolve_kernels.strips.layout import SCRATCH, Route, Strips
from gpusolve_kernels.strips.loads import is_overloaded, weigh


@kernel_function
def turn_round(problem: Problem, space: Strips, route: Route, low: int, high: int) -> None:
    """Reverse the customers from place `low` up to `high`."""
    reverse(space.site, route.start + low, route.start + high)
    for at in range(route.start + low, route.start + high):
        put(problem, space, route, at, signed(site_at(space, at)))
    measure(problem, space, route, route.start + high)


@kernel_function
def finish(problem: Problem, space: Strips, slot: int) -> None:
    """For a route with another tail, or another vehicle."""
    route = space.routes[slot]
    close(problem, space, route)
    measure(problem, space, route, route.start)
    weigh(problem, space, slot)


@kernel_function
def exchange_tails(problem: Problem, space: Strips, slot: int, other: int) -> None:
    """At the gaps, if the strips have room for that."""
    one = space.routes[slot]
    two = space.routes[other]
    one_tail = one.legs - one.gap
    two_tail = two.legs - two.gap
    if max(one.gap + two_tail, two.gap + one_tail) > space.most_legs:
        return
    scratch = space.routes[SCRATCH].start
    copy_entries(problem, space, one.start + one.gap, scratch, one_tail)
    one.legs = one.gap
    two.legs = two.gap
    append(problem, space, one, two.start + two.gap, two_tail)
    append(problem, space, two, scratch, one_tail)
    finish(problem, space, slot)
    finish(problem, space, other)


@inlined
def split_off(problem: Problem, space: Strips, slot: int) -> None:
    """Give a route's tail a vehicle of its own."""
    state = space.state
    route = space.routes[slot]
    vehicle_type = signed(route.vehicle)
    if space.is_mixed and (happens(state, 0.5) or spare_count(problem, space, vehicle_type) == 0):
        vehicle_type = below(state, len(problem.vehicles))
    if 0 < route.gap < route.legs - 1 and spare_count(problem, space, vehicle_type) > 0:
        partner = open_route(problem, space, vehicle_type)
        if partner != SCRATCH:
            exchange_tails(problem, space, slot, unsigned(partner))


@inlined
def reverse_part(problem: Problem, space: Strips, route: Route) -> None:
    state = space.state
    customers = route.legs - 1
    gap = signed(route.gap)
    other = below(state, customers + 1) if happens(state, 0.5) else customers * below(state, 2)
    if happens(state, PART_REVERSAL_RATE):
        turn_round(problem, space, route, min(gap, other), max(gap, other))
    else:
        turn_round(problem, space, route, signed(0), customers)


@inlined
def rewire(problem: Problem, space: Strips) -> None:
    """Exchange two routes' tails, give a tail a vehicle of its own, or turn part of a route round."""
    state = space.state
    slot = space.touched[0]
    kind = uniform(state)
    if kind < SPLIT_OFF_RATE:
        split_off(problem, space, slot)
    elif kind < 2.0 * SPLIT_OFF_RATE or state.touched == 1:
        reverse_part(problem, space, space.routes[slot])
    else:
        other = space.touched[1 + below(state, state.touched - 1)]
        if happens(state, TIMED_CROSSED_RATE if problem.has_times else CROSSED_RATE):
            two = space.routes[other]
            turn_round(problem, space, two, signed(0), two.legs - 1)
            two.gap = two.legs - 1 - two.gap
        exchange_tails(problem, space, slot, other)


@inlined
def retype(problem: Problem, space: Strips) -> None:
    """Give a ruined route another type of vehicle: a spare one, or that of another route."""
    state = space.state
    slot = space.touched[0]
    route = space.routes[slot]
    wanted = below(state, len(problem.vehicles))
    if spare_count(problem, space, wanted) <= 0:
        other = space.touched[state.touched - 1] if happens(state, 0.5) else unsigned(1 + below(state, state.slots - 1))
        partner = space.routes[other]
        if partner.legs == 1 or partner.vehicle == route.vehicle:
            return
        touch(problem, space, other)
        wanted = signed(partner.vehicle)
        partner.vehicle = route.vehicle
        finish(problem, space, other)
    route.vehicle = wanted
    finish(problem, space, slot)


@inlined
def eject_late(problem: Problem, space: Strips, slot: int, most_pending: int) -> None:
    route = space.routes[slot]
    rates = space.rates[route.vehicle]
    leave = rates.opens
    place = 0
    while place < route.legs - 1 and space.state.pending <= most_pending:
        at = unsigned(route.start + place)
        seconds = space.leg[at] * rates.top_pace
        if problem.has_roads:
            seconds = larger(seconds, space.road[at])
        start = larger(leave + seconds, space.ready[at])
        if start <= space.due[at]:
            leave = start + space.service[at]
            place += 1
        else:
            eject(problem, space, slot, place)


@inlined
def eject_overload(problem: Problem, space: Strips, slot: int, most_pending: int) -> None:
    """From either side of the route's gap."""
    state = space.state
    route = space.routes[slot]
    while is_overloaded(problem, space, slot) and state.pending <= most_pending:
        gap = signed(route.gap)
        takes_before = gap == route.legs - 1 or (gap > 0 and happens(state, 0.5))
        eject(problem, space, slot, gap - takes_before)


@inlined
def repair(problem: Problem, space: Strips) -> bool:
    """Eject customers until the touched routes fit. Returns whether that took few enough."""
    state = space.state
    most_pending = state.pending + state.ejections
    for index in range(state.touched):
        slot = space.touched[index]
        if problem.has_times:
            eject_late(problem, space, slot, most_pending)
        eject_overload(problem, space, slot, most_pending)
    return state.pending <= most_pending
