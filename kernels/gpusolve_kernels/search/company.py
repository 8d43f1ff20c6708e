"""Serving a customer who fits nowhere alone: on a one-way ring, or where a detour is quicker than the direct leg.

A chain of companions grows around the customer, one at a time and mostly along short legs, until it fits
into a route as a whole. There is no backtracking: later iterations grow other chains.
"""

import math
from typing import NamedTuple

from gpusolve_kernels.basis.halting import HURRY, is_halted
from gpusolve_kernels.basis.legs import leg, top_time
from gpusolve_kernels.basis.links import eject, link, make_pending, unlink
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.basis.workspace import NOWHERE, State
from gpusolve_kernels.chance import below, uniform
from gpusolve_kernels.jit import inlined, kernel_function, signed, smaller
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.search.positions import all_positions
from gpusolve_kernels.search.routes import dissolve, has_spare, open_route, refresh, touch
from gpusolve_kernels.workspace import Workspace

SHORT_CHAIN = 6  # A longer one grows only while one of its ends could not be served alone.
TRIED_POSITIONS = 6
ANY_COMPANION_RATE = 0.25  # Of chains: those whose companions are picked with no regard to the legs.
NO_ONE = -1


class Chain(NamedTuple):
    """The entries of `space.chain` from `first` to `last`, both included."""

    first: int
    last: int
    may_poach: bool  # Whether companions may be taken out of other routes.
    is_blind: bool


@inlined
def may_join(problem: Problem, customer: int) -> bool:
    """Shipments and done stops join no chain."""
    return not problem.has_day_rules or (problem.orders[customer].mate == 0 and not problem.orders[customer].is_done)


@inlined
def is_stranded(problem: Problem, space: Workspace, customer: int) -> bool:
    """Whether no vehicle could serve it alone."""
    cheapest = math.inf
    for vehicle_type in range(len(problem.vehicles)):
        cheapest = smaller(cheapest, space.alone[customer, vehicle_type])
    return cheapest == math.inf


@kernel_function
def tie(problem: Problem, dice: State, a: int, b: int, is_blind: bool) -> float:
    """How loosely a leg ties two nodes, with some noise. Infinite if no vehicle could drive it in time."""
    length = leg(problem, a, b)
    if length == math.inf:
        return uniform(dice) if problem.has_profiles and is_blind else math.inf  # Another profile may have a road.
    seconds = top_time(problem, problem.vehicles[0], a, b, length)
    is_sure = len(problem.vehicles) == 1 or (problem.vehicles[0].top_pace == 0.0 and not problem.has_profiles)
    earliest = problem.nodes[a].ready + problem.nodes[a].service + (seconds if is_sure else 0.0)
    if earliest > problem.nodes[b].due + SLACK:
        return math.inf
    return uniform(dice) if is_blind else (seconds + SLACK) * (0.2 + uniform(dice))


@kernel_function
def companion(problem: Problem, space: Workspace, chain: Chain, in_front: bool) -> tuple[int, bool]:
    """A customer to go at one end of the chain, or NO_ONE, and whether that end is tied closer to a depot."""
    state = space.state
    end = signed(space.chain[chain.first if in_front else chain.last])
    chosen = NO_ONE
    closest = to_depot = math.inf
    for other in range(problem.first_customer, problem.node_count):
        is_free = space.stops[other].route == NOWHERE or chain.may_poach
        if is_free and not space.chained[other] and may_join(problem, other):
            looseness = tie(problem, state, other if in_front else end, end if in_front else other, chain.is_blind)
            if looseness < closest:
                chosen = other
                closest = looseness
    for vehicle_type in range(len(problem.vehicles)):
        vehicle = problem.vehicles[vehicle_type]
        looseness = tie(
            problem, state, vehicle.start if in_front else end, end if in_front else vehicle.end, chain.is_blind
        )
        to_depot = smaller(to_depot, looseness)
    return chosen, to_depot <= closest


@inlined
def grown(problem: Problem, space: Workspace, chain: Chain) -> Chain:
    """With one more companion, who is then pending. The same chain if there is none."""
    before, front_is_tied = companion(problem, space, chain, True)
    after, back_is_tied = companion(problem, space, chain, False)
    if before == NO_ONE and after == NO_ONE:
        return chain
    if before == NO_ONE or after == NO_ONE:
        in_front = after == NO_ONE
    elif front_is_tied != back_is_tied:
        in_front = back_is_tied
    else:
        in_front = uniform(space.state) < 0.5
    added = before if in_front else after
    slot = signed(space.stops[added].route)
    if slot != NOWHERE:
        touch(space, slot)
        eject(problem, space, added)
        if not refresh(problem, space, slot):
            dissolve(problem, space, slot)
    first = chain.first - in_front
    last = chain.last + (not in_front)
    space.chain[first if in_front else last] = added
    space.chained[added] = True
    return Chain(first, last, chain.may_poach, chain.is_blind)


@kernel_function
def fits_after(problem: Problem, space: Workspace, chain: Chain, at: int) -> bool:
    """Put the chain after a stop, and leave it there if the route is feasible."""
    slot = signed(space.stops[at].route)
    following = signed(space.stops[at].after)
    here = at
    touch(space, slot)
    for index in range(chain.first, chain.last + 1):
        link(problem, space, here, signed(space.chain[index]))
        here = signed(space.chain[index])
    link(problem, space, here, following)
    if refresh(problem, space, slot):
        return True
    for index in range(chain.first, chain.last + 1):
        unlink(space, signed(space.chain[index]))
    link(problem, space, at, following)
    refresh(problem, space, slot)
    return False


@kernel_function
def fits_a_route(problem: Problem, space: Workspace, chain: Chain) -> bool:
    """Try a few positions, mostly those with the shortest detours."""
    first = signed(space.chain[chain.first])
    last = signed(space.chain[chain.last])
    count = all_positions(problem, space, first)
    detours = space.keys
    for index in range(count):
        stop = space.stops[space.positions[index]]
        ties = leg(problem, signed(stop.site), first) + leg(problem, last, signed(space.stops[stop.after].site))
        detours[index] = ties * (1.0 + uniform(space.state)) - stop.leg
    for _ in range(min(count, TRIED_POSITIONS)):
        chosen = 0
        for index in range(count):
            if detours[index] < detours[chosen]:
                chosen = index
        if detours[chosen] == math.inf:
            break
        detours[chosen] = math.inf
        if fits_after(problem, space, chain, signed(space.positions[chosen])):
            return True
    return False


@kernel_function
def fits_a_spare_vehicle(problem: Problem, space: Workspace, chain: Chain) -> bool:
    types = len(problem.vehicles)
    offset = below(space.state, types)
    for step in range(types):
        vehicle_type = (offset + step) % types
        slot = open_route(problem, space, vehicle_type) if has_spare(problem, space, vehicle_type) else NOWHERE
        if slot != NOWHERE and fits_after(problem, space, chain, signed(space.routes[slot].head)):
            return True
    return False


@inlined
def place_chain(problem: Problem, space: Workspace, chain: Chain) -> bool:
    if uniform(space.state) < 0.5:
        return fits_a_route(problem, space, chain) or fits_a_spare_vehicle(problem, space, chain)
    return fits_a_spare_vehicle(problem, space, chain) or fits_a_route(problem, space, chain)


@inlined
def may_grow(problem: Problem, space: Workspace, chain: Chain) -> bool:
    if chain.last - chain.first + 1 < SHORT_CHAIN:
        return True
    first = signed(space.chain[chain.first])
    last = signed(space.chain[chain.last])
    return is_stranded(problem, space, first) or is_stranded(problem, space, last)


@inlined
def drop_served(space: Workspace) -> None:
    """From the pending."""
    count = space.state.pending
    space.state.pending = 0
    for index in range(count):
        if space.stops[space.pending[index]].route == NOWHERE:
            make_pending(space, space.pending[index])


@kernel_function
def serve_in_company(problem: Problem, space: Workspace, may_poach: bool) -> bool:
    """Try to serve a random pending customer with companions. Returns whether that worked.

    Every customer who is in no route must be pending. Any who lose their route become so.
    """
    state = space.state
    middle = len(problem.nodes)
    space.chain[middle] = space.pending[below(state, state.pending)]
    if not may_join(problem, space.chain[middle]):
        return False
    space.chained[space.chain[middle]] = True
    chain = Chain(middle, middle, may_poach, uniform(state) < ANY_COMPANION_RATE)
    is_placed = False
    while not (is_placed or is_halted(problem, HURRY)) and may_grow(problem, space, chain):
        longer = grown(problem, space, chain)
        if longer.last - longer.first == chain.last - chain.first:
            break
        chain = longer
        is_placed = place_chain(problem, space, chain)
    for index in range(chain.first, chain.last + 1):
        space.chained[space.chain[index]] = False
    drop_served(space)
    return is_placed
