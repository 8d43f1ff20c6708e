"""Greedy insertion with blinks."""

import math

from gpusolve_kernels.chance import below, uniform
from gpusolve_kernels.jit import inlined, larger, signed
from gpusolve_kernels.problem import Problem, leg
from gpusolve_kernels.route.orders import price_order
from gpusolve_kernels.search.quotes import all_positions, nearby_positions, quote
from gpusolve_kernels.search.routes import insert, is_verified, lay_out, link, open_route, refresh
from gpusolve_kernels.search.workspace import NOWHERE, Workspace

VERIFIED_POSITIONS = 3  # Feasible ones, of at most twice as many.
ANY_VEHICLE_RATE = 0.3


@inlined
def sort_pending(problem: Problem, space: Workspace) -> None:
    """One of the paper's orders, in its proportions: random, heavy, far or near first, or by window."""
    state = space.state[0]
    keys = space.quotes
    order = below(state, 17 if problem.has.times else 11)
    for index in range(state.pending):
        customer = space.pending[index]
        node = problem.nodes[customer]
        if order < 4:
            key = uniform(state)
        elif order < 8:
            key = -node.demand
        elif order < 11:
            key = leg(problem, customer, problem.vehicles[0].start) * (-1.0 if order < 10 else 1.0)
        else:
            key = node.due - node.ready if order < 13 else node.ready if order < 15 else -node.due
        while index > 0 and keys[index - 1] > key:
            keys[index] = keys[index - 1]
            space.pending[index] = space.pending[index - 1]
            index -= 1
        keys[index] = key
        space.pending[index] = customer


@inlined
def price_with(problem: Problem, space: Workspace, customer: int, at: int) -> float:
    """The exact change in cost if `customer` follows stop `at`."""
    route = space.routes[space.stops[at].route]
    length = position = lay_out(space, route, space.order, 0)
    while position > 0 and space.order[position - 1] != at:
        space.order[position] = space.order[position - 1]
        position -= 1
    space.order[position] = customer
    cost, _ = price_order(problem, signed(route.vehicle), space.order[: length + 1], space.scratch, space.memo)
    return cost - route.value


@inlined
def cheapest(problem: Problem, space: Workspace, customer: int, count: int) -> tuple[int, float, float]:
    """The best of the listed positions: its stop, its quote and its price, which is infinite if none fits."""
    state = space.state[0]
    quotes = space.quotes
    for index in range(count):
        quotes[index] = quote(problem, space, customer, space.positions[index])
    best_at = 0
    best_quote = math.inf
    best_price = math.inf
    effort = 0
    while effort < 2 * VERIFIED_POSITIONS or (state.thorough and best_price == math.inf):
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
        if not is_verified(problem):
            return signed(at), lowest, lowest
        route = space.routes[space.stops[at].route]
        if not problem.has.uncertainty and lowest - larger(route.value - route.estimate, 0.0) >= best_price:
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
    at_random = len(problem.vehicles) > 1 and uniform(space.state[0]) < ANY_VEHICLE_RATE
    for vehicle_type in range(len(problem.vehicles)):
        cost = space.alone[customer, vehicle_type]
        if space.in_use[vehicle_type] < problem.vehicles[vehicle_type].count and cost < math.inf:
            rank = uniform(space.state[0]) if at_random else cost
            if rank < best_rank:
                best_type = vehicle_type
                best_rank = rank
    return best_type, space.alone[customer, best_type] if best_type >= 0 else math.inf


@inlined
def place(problem: Problem, space: Workspace, customer: int, allowance: float) -> float:
    """Insert a customer, and return the rise in value. Infinite if it is left out, which a spare vehicle rules out.

    A rise above `allowance` is returned, but not made.
    """
    state = space.state[0]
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
    state = space.state[0]
    sort_pending(problem, space)
    count = state.pending
    state.pending = 0
    for index in range(count):
        customer = space.pending[index]
        price = place(problem, space, customer, allowance)
        if price == math.inf:
            space.pending[state.pending] = customer
            state.pending += 1
            price = state.absence_cost
        allowance -= price
        if allowance < 0.0:
            return False
    return True
