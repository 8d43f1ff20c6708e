"""Greedy insertion with blinks."""

import math

from gpusolve_kernels.basis.legs import leg
from gpusolve_kernels.basis.links import link, make_pending
from gpusolve_kernels.basis.workspace import NOWHERE, State
from gpusolve_kernels.chance import below, uniform
from gpusolve_kernels.jit import inlined, kernel_function, larger, signed
from gpusolve_kernels.pricing.sequences import price_sequence
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.search.quotes import all_positions, nearby_positions, quote
from gpusolve_kernels.search.routes import has_spare, insert, is_always_priced, lay_out, open_route, refresh
from gpusolve_kernels.workspace import Workspace

PRICED_POSITIONS = 3  # Feasible ones, of at most twice as many.
ANY_VEHICLE_RATE = 0.3
UNTIMED_DRAWS = 11  # The later draws sort by windows.
TIMED_DRAWS = 17


@inlined
def sort_key(problem: Problem, state: State, customer: int, draw: int) -> float:
    """One of the rules of Christiaens and Vanden Berghe (2020), in their proportions."""
    node = problem.nodes[customer]
    if draw < 4:
        return uniform(state)
    if draw < 8:
        return -node.demand
    if draw < 10:
        return -leg(problem, customer, problem.vehicles[0].start)
    if draw < UNTIMED_DRAWS:
        return leg(problem, customer, problem.vehicles[0].start)
    if draw < 13:
        return node.due - node.ready
    if draw < 15:
        return node.ready
    return -node.due


@inlined
def sort_pending(problem: Problem, space: Workspace) -> None:
    keys = space.quotes
    draw = below(space.state, TIMED_DRAWS if problem.has_times else UNTIMED_DRAWS)
    for index in range(space.state.pending):
        customer = space.pending[index]
        key = sort_key(problem, space.state, customer, draw)
        while index > 0 and keys[index - 1] > key:
            keys[index] = keys[index - 1]
            space.pending[index] = space.pending[index - 1]
            index -= 1
        keys[index] = key
        space.pending[index] = customer


@kernel_function
def price_with(problem: Problem, space: Workspace, customer: int, at: int) -> float:
    """The exact change in cost if `customer` follows stop `at`."""
    route = space.routes[space.stops[at].route]
    length = position = lay_out(space, route, space.sequence, 0)
    while position > 0 and space.sequence[position - 1] != at:
        space.sequence[position] = space.sequence[position - 1]
        position -= 1
    space.sequence[position] = customer
    cost, _ = price_sequence(problem, signed(route.vehicle), space.sequence[: length + 1], space.scratch, space.memo)
    return cost - route.value


@inlined
def cheapest(problem: Problem, space: Workspace, customer: int, count: int) -> tuple[int, float, float]:
    """The best of the listed positions: its stop, its quote and its price, which is infinite if none fits."""
    state = space.state
    quotes = space.quotes
    for index in range(count):
        quotes[index] = quote(problem, space, customer, space.positions[index])
    best_at = 0
    best_quote = math.inf
    best_price = math.inf
    effort = 0
    while effort < 2 * PRICED_POSITIONS or (state.thorough and best_price == math.inf):
        chosen = 0
        lowest = math.inf
        for index in range(count):
            if quotes[index] < lowest:
                chosen = index
                lowest = quotes[index]
        if lowest == math.inf:
            break
        at = space.positions[chosen]
        quotes[chosen] = math.inf
        if uniform(state) < state.blink_rate:
            continue
        if not is_always_priced(problem):
            return signed(at), lowest, lowest
        route = space.routes[space.stops[at].route]
        if not problem.has_uncertainty and lowest - larger(route.value - route.estimate, 0.0) >= best_price:
            break
        price = price_with(problem, space, customer, at)
        effort += 2 if price < math.inf else 1
        if price < best_price:
            best_at = signed(at)
            best_quote = lowest
            best_price = price
    return best_at, best_quote, best_price


@inlined
def spare_vehicle(problem: Problem, space: Workspace, customer: int) -> tuple[int, float]:
    """The type to serve a customer alone, and its cost. Often not the cheapest, for others will join."""
    best_type = -1
    best_rank = math.inf
    at_random = len(problem.vehicles) > 1 and uniform(space.state) < ANY_VEHICLE_RATE
    for vehicle_type in range(len(problem.vehicles)):
        cost = space.alone[customer, vehicle_type]
        if has_spare(problem, space, vehicle_type) and cost < math.inf:
            rank = uniform(space.state) if at_random else cost
            if rank < best_rank:
                best_type = vehicle_type
                best_rank = rank
    if best_type < 0:
        return best_type, math.inf
    return best_type, space.alone[customer, best_type]


@inlined
def place(problem: Problem, space: Workspace, customer: int, allowance: float) -> float:
    """Insert a customer, and return the rise in value. Infinite if it is left out, which a spare vehicle rules out.

    A rise above `allowance` is returned, but not made.
    """
    state = space.state
    vehicle_type, alone = spare_vehicle(problem, space, customer)
    everywhere = state.thorough
    while True:
        count = all_positions(problem, space, customer) if everywhere else nearby_positions(problem, space, customer)
        at, quoted, price = cheapest(problem, space, customer, count)
        if everywhere or price < math.inf:
            break
        everywhere = True
    if min(price, alone) > allowance:
        return min(price, alone) if alone < math.inf else math.inf
    slot = open_route(problem, space, vehicle_type) if alone < price else NOWHERE
    if slot != NOWHERE:
        link(problem, space, space.routes[slot].head, customer)
        link(problem, space, customer, space.routes[slot].head + 1)
        refresh(problem, space, slot)
        return space.routes[slot].value
    if price < math.inf:
        insert(problem, space, customer, at, quoted)
    return price


@inlined
def recreate(problem: Problem, space: Workspace, allowance: float) -> bool:
    """Insert the pending customers, and leave those that fit nowhere pending.

    Gives up, returning False, once the insertions have cost more than `allowance`.
    """
    state = space.state
    sort_pending(problem, space)
    count = state.pending
    state.pending = 0
    for index in range(count):
        customer = space.pending[index]
        price = place(problem, space, customer, allowance)
        if price == math.inf:
            make_pending(space, customer)
            price = state.absence_cost
        allowance -= price
        if allowance < 0.0:
            return False
    return True
