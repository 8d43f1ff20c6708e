"""Chain insertion, for a customer who fits nowhere alone: on a one-way ring, or where a detour beats the direct leg.

A chain of companions grows around the customer, one at a time and mostly along short legs, until it fits
into a route as a whole. There is no backtracking: later iterations grow other chains.
"""

import math
from typing import NamedTuple

from gpusolve_kernels.basis.halting import HURRY, is_halted
from gpusolve_kernels.basis.legs import leg_for
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.jit import float64, inlined, kernel_function, signed, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import below, happens, uniform
from gpusolve_kernels.segments.arrays import FIRST_SLOT, NOWHERE, TRIAL
from gpusolve_kernels.segments.bounds import quickest_link
from gpusolve_kernels.segments.editing import adopt, eject, touch
from gpusolve_kernels.segments.legs import origin_of, stop_at
from gpusolve_kernels.segments.orders import NO_PARTNER, begins_order, dropoff_of, is_done, next_option
from gpusolve_kernels.sisr.routes import dissolve, find, is_feasible, may_take, open_route, spare_count, tidy
from gpusolve_kernels.sisr.trials import entry_of, least_of, trial_delta, write_trial
from gpusolve_kernels.sisr.workspace import Workspace
from gpusolve_kernels.vectors import WIDTH

SHORT_CHAIN = 6  # A longer one grows only while one of its ends could not be served alone.
TRIED_POSITIONS = 6
BLIND_RATE = 0.25
NO_ONE = -1


class Chain(NamedTuple):
    """The entries of `space.sequence` from `first` up to `end`."""

    first: int
    end: int
    vehicle: int  # The type by whose legs it grows.
    may_eject: bool  # Whether companions may be taken out of other routes.
    is_blind: bool  # Whether they are picked with no regard to the legs.


@inlined
def may_join(problem: Problem, customer: int) -> bool:
    """Whether a stop may be in a chain. Shipments, alternatives and done stops join no others in one."""
    is_single = begins_order(problem, customer) and dropoff_of(problem, customer) == NO_PARTNER
    return is_single and next_option(problem, customer) == customer and not is_done(problem, customer)


@inlined
def find_homes(problem: Problem, space: Workspace) -> None:
    for customer in range(problem.first_customer, problem.node_count):
        space.homes[customer] = NOWHERE
    for slot in range(FIRST_SLOT, space.state.slots):
        route = space.routes[slot]
        for at in range(route.start, route.start + route.legs - 1):
            space.homes[stop_at(space, at)] = slot


@kernel_function
def looseness(problem: Problem, space: Workspace, chain: Chain, other: int, in_front: bool) -> float:
    """How loosely a node would be tied to an end of the chain, with some noise. Infinite if it cannot be."""
    end = signed(space.sequence[chain.first if in_front else chain.end - 1])
    vehicle = problem.vehicles[chain.vehicle]
    seconds = quickest_link(problem, vehicle, other if in_front else end, end if in_front else other)
    if seconds == math.inf:
        return math.inf
    return uniform(space.state) if chain.is_blind else (seconds + SLACK) * (0.2 + uniform(space.state))


@kernel_function
def companion(problem: Problem, space: Workspace, chain: Chain, in_front: bool) -> tuple[int, bool]:
    """A customer to go at one end of the chain, or `NO_ONE`, and whether that end is tied closer to the depot."""
    chosen = NO_ONE
    closest = math.inf
    for other in range(problem.first_customer, problem.node_count):
        is_free = space.homes[other] == NOWHERE or chain.may_eject
        if is_free and not space.is_chained[other] and may_join(problem, other):
            tie = looseness(problem, space, chain, other, in_front)
            if tie < closest:
                chosen = other
                closest = tie
    vehicle = problem.vehicles[chain.vehicle]
    return chosen, looseness(problem, space, chain, vehicle.start if in_front else vehicle.end, in_front) <= closest


@inlined
def take_from_home(problem: Problem, space: Workspace, customer: int) -> None:
    route = space.routes[space.homes[customer]]
    touch(problem, space, space.homes[customer])
    eject(problem, space, route, find(space, route, customer))
    tidy(problem, space, route)
    if not is_feasible(problem, space, route):
        dissolve(problem, space, route)


@inlined
def grown(problem: Problem, space: Workspace, chain: Chain) -> Chain:
    """The chain with one more companion, who is then among the removed. The same chain if there is none."""
    find_homes(problem, space)
    before, front_is_tied = companion(problem, space, chain, True)
    after, back_is_tied = companion(problem, space, chain, False)
    if before == NO_ONE and after == NO_ONE:
        return chain
    if before == NO_ONE or after == NO_ONE:
        in_front = after == NO_ONE
    elif front_is_tied != back_is_tied:
        in_front = back_is_tied
    else:
        in_front = happens(space.state, 0.5)
    added = before if in_front else after
    if space.homes[added] != NOWHERE:
        take_from_home(problem, space, added)
    space.sequence[chain.first - 1 if in_front else chain.end] = added
    space.is_chained[added] = True
    return Chain(chain.first - in_front, chain.end + (not in_front), chain.vehicle, chain.may_eject, chain.is_blind)


@kernel_function
def fits_at(problem: Problem, space: Workspace, chain: Chain, slot: int, place: int) -> bool:
    """Put the chain on a leg, if the route is then feasible."""
    route = space.routes[slot]
    if route.legs + chain.end - chain.first > space.most_legs:
        return False
    write_trial(problem, space, slot, place, space.sequence[chain.first : chain.end])
    if trial_delta(problem, space, route, math.inf, True) == math.inf:
        return False
    adopt(space, unsigned(TRIAL), unsigned(slot))
    return True


@inlined
def rank_positions(problem: Problem, space: Workspace, chain: Chain, slot: int) -> float:
    """Fill a route's `deltas` with the chain's detours, and some noise. Returns the least."""
    route = space.routes[slot]
    vehicle = problem.vehicles[route.vehicle]
    first = unsigned(space.sequence[chain.first])
    last = unsigned(space.sequence[chain.end - 1])
    if not (may_take(problem, space, route, first) and route.estimate < math.inf):
        return math.inf
    end = route.start + route.legs
    for at in range(route.start, end):
        origin = origin_of(problem, space, route, at)
        ties = leg_for(problem, vehicle, origin, first) + leg_for(problem, vehicle, last, stop_at(space, at))
        space.deltas[at] = ties * (1.0 + uniform(space.state)) - float64(space.leg[at])
        if quickest_link(problem, vehicle, signed(origin), signed(first)) == math.inf:
            space.deltas[at] = math.inf
    for at in range(end, end + WIDTH):
        space.deltas[at] = math.inf
    return float64(least_of(space.deltas, route.start, end))


@kernel_function
def fits_a_route(problem: Problem, space: Workspace, chain: Chain) -> bool:
    """Try a few positions, mostly those with the shortest detours."""
    slots = space.state.slots
    for slot in range(len(space.bounds)):
        space.bounds[slot] = rank_positions(problem, space, chain, slot) if FIRST_SLOT <= slot < slots else math.inf
    for _ in range(TRIED_POSITIONS):
        least = least_of(space.bounds, 0, slots)
        if least == math.inf:
            break
        slot = entry_of(space.bounds, signed(0), least)
        route = space.routes[slot]
        at = entry_of(space.deltas, route.start, least)
        if fits_at(problem, space, chain, slot, at - route.start):
            return True
        space.deltas[at] = math.inf
        space.bounds[slot] = least_of(space.deltas, route.start, route.start + route.legs)
    return False


@kernel_function
def fits_a_spare_vehicle(problem: Problem, space: Workspace, chain: Chain) -> bool:
    offset = below(space.state, len(space.types))
    for step in range(len(space.types)):
        vehicle_type = signed(space.types[(offset + step) % len(space.types)])
        if spare_count(problem, space, vehicle_type) > 0:
            slot = open_route(problem, space, vehicle_type)
            if slot != NOWHERE and fits_at(problem, space, chain, slot, signed(0)):
                return True
    return False


@inlined
def fits_anywhere(problem: Problem, space: Workspace, chain: Chain) -> bool:
    if happens(space.state, 0.5):
        return fits_a_route(problem, space, chain) or fits_a_spare_vehicle(problem, space, chain)
    return fits_a_spare_vehicle(problem, space, chain) or fits_a_route(problem, space, chain)


@inlined
def may_grow(space: Workspace, chain: Chain) -> bool:
    first = space.sequence[chain.first]
    last = space.sequence[chain.end - 1]
    return chain.end - chain.first < SHORT_CHAIN or max(space.least_alone[first], space.least_alone[last]) == math.inf


@inlined
def unchain(space: Workspace, chain: Chain, is_served: bool) -> None:
    """Take the orders of a chain that is served off the list of the removed."""
    count = space.state.removed
    space.state.removed = 0
    for index in range(count):
        space.removed[space.state.removed] = space.removed[index]
        space.state.removed += not (is_served and space.is_chained[space.removed[space.state.removed]])
    for index in range(chain.first, chain.end):
        space.is_chained[space.sequence[index]] = False


@kernel_function
def serve_in_chain(problem: Problem, space: Workspace, may_eject: bool) -> bool:
    """Try to serve a random removed order with companions, or a shipment as one piece. Returns whether that worked.

    Every order that is in no route must be among the removed. Any that lose their route join them.
    """
    state = space.state
    middle = len(problem.nodes)
    customer = space.sequence[middle] = space.removed[below(state, state.removed)]
    space.sequence[middle + 1] = dropoff_of(problem, customer)
    space.is_chained[customer] = True
    is_pair = dropoff_of(problem, customer) != NO_PARTNER
    vehicle_type = signed(space.types[below(state, len(space.types))])
    chain = Chain(middle, middle + 1 + is_pair, vehicle_type, may_eject, happens(state, BLIND_RATE))
    is_served = is_pair and fits_anywhere(problem, space, chain)
    while may_join(problem, customer) and may_grow(space, chain) and not (is_served or is_halted(problem, HURRY)):
        longer = grown(problem, space, chain)
        if longer.end - longer.first == chain.end - chain.first:
            break
        chain = longer
        is_served = fits_anywhere(problem, space, chain)
    unchain(space, chain, is_served)
    return is_served
