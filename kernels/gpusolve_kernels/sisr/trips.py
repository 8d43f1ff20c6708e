"""Routes of several trips: a new trip for one order, and moves of whole trips."""

import math

from gpusolve_kernels.basis.visits import reload_choices
from gpusolve_kernels.jit import inlined, kernel_function, signed, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import below, happens
from gpusolve_kernels.segments import rules
from gpusolve_kernels.segments.arrays import FIRST_SLOT, TRIAL, WINNER, Route
from gpusolve_kernels.segments.bounds import least_detour, may_be_on_time
from gpusolve_kernels.segments.editing import adopt, fit_to_vehicle, put, touch
from gpusolve_kernels.segments.legs import trip_end
from gpusolve_kernels.segments.orders import NO_PARTNER, dropoff_of
from gpusolve_kernels.sisr.routes import may_take
from gpusolve_kernels.sisr.trials import Winner, is_out_of_time, trial_delta, write_trial
from gpusolve_kernels.sisr.workspace import Workspace

TIE = 1e-4  # Most places for a trip cost the same. One must be cheaper by this share to be worth a trial.


@inlined
def trip_for(problem: Problem, space: Workspace, depot: int, customer: int, is_first: bool) -> tuple[int, int]:
    """Write an order's stops and a reload into `sequence`, and return where they begin and end.

    The reload follows them if they begin the route, and otherwise comes before them.
    """
    nodes = space.sequence
    nodes[0] = nodes[2] = nodes[3] = depot
    nodes[1] = customer
    stops = 1
    if dropoff_of(problem, customer) != NO_PARTNER:
        nodes[2] = dropoff_of(problem, customer)
        stops = 2
    return (1, stops + 2) if is_first else (0, stops + 1)


@inlined
def may_beat(delta: float, winner: Winner) -> bool:
    return delta + TIE * abs(delta) < winner.delta


@inlined
def try_trips_in(problem: Problem, space: Workspace, slot: int, depot: int, customer: int, winner: Winner) -> Winner:
    """Try a new trip with a reload at this depot: before a route's first trip, and after each of its own."""
    route = space.routes[slot]
    vehicle = problem.vehicles[route.vehicle]
    is_based = reload_choices(problem, signed(route.vehicle)) == 1 and vehicle.start == depot and vehicle.end == depot
    if is_based:  # Then every place has the same legs.
        first, end = trip_for(problem, space, depot, customer, True)
        if not may_beat(least_detour(problem, space, route, route.start, space.sequence[first:end]), winner):
            return winner
    at = route.start
    while True:
        first, end = trip_for(problem, space, depot, customer, at == route.start)
        nodes = space.sequence[first:end]
        follows_a_trip = at == route.start or space.stop[at - 1] >= problem.first_customer
        is_promising = follows_a_trip and may_be_on_time(problem, space, route, at, nodes)
        if is_promising and may_beat(least_detour(problem, space, route, at, nodes), winner):
            write_trial(problem, space, slot, at - route.start, nodes)
            delta = trial_delta(problem, space, route, winner.delta, False)
            if delta < math.inf and may_beat(delta, winner):
                adopt(space, unsigned(TRIAL), unsigned(WINNER))
                winner = Winner(slot, delta)
        if at == route.start + route.legs - 1:
            return winner
        at = trip_end(problem, space, route, at + 1)


@inlined
def cheapest_trip_in(problem: Problem, space: Workspace, slot: int, customer: int, winner: Winner) -> Winner:
    route = space.routes[slot]
    has_reload = rules.spare_reloads(problem, space, route) > 0 and route.estimate < math.inf
    if has_reload and may_take(problem, space, route, customer) and not is_out_of_time(problem, space):
        for choice in range(reload_choices(problem, signed(route.vehicle))):
            winner = try_trips_in(problem, space, slot, problem.reload_depots[route.vehicle, choice], customer, winner)
    return winner


@kernel_function
def cheapest_trip(problem: Problem, space: Workspace, customer: int, winner: Winner) -> Winner:
    """The best trip of its own for an order, if that beats the winner. The routes are tried from a random one on."""
    slots = space.state.slots - FIRST_SLOT
    offset = below(space.state, slots)
    for step in range(slots):
        winner = cheapest_trip_in(problem, space, FIRST_SLOT + (offset + step) % slots, customer, winner)
    return winner


@inlined
def lay_out(space: Workspace, route: Route, first: int) -> int:
    """Copy a route into `sequence` from `first` on, with a depot after its last trip too. Returns where it ends."""
    for place in range(route.legs):
        space.sequence[first + place] = space.stop[route.start + place]
    return first + route.legs


@kernel_function
def splice(problem: Problem, space: Workspace, route: Route, head: range, middle: range, tail: range) -> None:
    """Make a touched route of three runs of `sequence`. Its gap follows the first."""
    route.legs = 1
    route.gap = len(head)
    for part in (head, middle, tail):
        for index in part:
            put(problem, space, route, route.start + route.legs - 1, signed(space.sequence[index]))
            route.legs += 1
    fit_to_vehicle(problem, space, route)


@inlined
def trip_around(problem: Problem, space: Workspace, start: int, index: int) -> tuple[int, int]:
    """In a route laid out from `start`: where the trip at an index begins, and where the next one does."""
    first = last = index
    while first > start and space.sequence[first - 1] >= problem.first_customer:
        first -= 1
    while space.sequence[last] >= problem.first_customer:
        last += 1
    return first, last + 1


@kernel_function
def rearrange_trips(problem: Problem, space: Workspace) -> None:
    """Split a trip at its gap, or give it to another route, perhaps for one of that route's. That costs no distance."""
    state = space.state
    one = space.routes[space.touched[0]]
    gap = signed(one.gap)
    end = lay_out(space, one, signed(0))
    slot = signed(space.touched[state.touched - 1])
    if happens(state, 0.5):
        slot = FIRST_SLOT + below(state, state.slots - FIRST_SLOT)
    two = space.routes[slot]
    if slot == space.touched[0] or two.legs == 1:
        if one.legs < space.most_legs:
            splice(problem, space, one, range(gap), range(end - 1, end), range(gap, end))
        return
    two_end = lay_out(space, two, end)
    first, after = trip_around(problem, space, signed(0), gap)
    same_time = end + gap * (two_end - end) // end
    index = same_time if happens(state, 0.5) else end + below(state, two_end - end)
    two_first, two_after = trip_around(problem, space, end, index)
    if happens(state, 0.5):
        two_first = two_after = two_first if happens(state, 0.5) else two_after
    gained = (two_after - two_first) - (after - first)
    if max(one.legs + gained, two.legs - gained) < space.most_legs:
        touch(problem, space, unsigned(slot))
        splice(problem, space, one, range(first), range(two_first, two_after), range(after, end))
        splice(problem, space, two, range(end, two_first), range(first, after), range(two_after, two_end))
