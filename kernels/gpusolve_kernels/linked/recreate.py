"""Greedy insertion with blinks."""

import math

from gpusolve_kernels.basis.halting import STOP, is_halted
from gpusolve_kernels.chance import happens, uniform
from gpusolve_kernels.jit import inlined, kernel_function, larger, signed
from gpusolve_kernels.linked.bids import NO_BID, collect_bids, next_bid, quote_of, stop_of
from gpusolve_kernels.linked.links import link, make_pending, take_out
from gpusolve_kernels.linked.ordering import sort_pending
from gpusolve_kernels.linked.routes import has_spare, insert, is_always_priced, open_route, refresh
from gpusolve_kernels.linked.stops import NOWHERE
from gpusolve_kernels.linked.workspace import Workspace
from gpusolve_kernels.pricing.sequences import price_below
from gpusolve_kernels.problem import Problem

PRICED_POSITIONS = 3  # Feasible ones, of at most twice as many.
ANY_VEHICLE_RATE = 0.3
OPEN_RATE = 0.05  # In a mixed fleet, a vehicle may pay only once it has several customers.


@kernel_function
def price_with(problem: Problem, space: Workspace, customer: int, at: int, most: float) -> float:
    """The exact change in cost if `customer` follows stop `at`. One above `most` may be given as less than it is."""
    route = space.routes[space.stops[at].route]
    length = 0
    here = route.head
    while here != route.head + 1:
        if here != route.head:
            space.sequence[length] = space.stops[here].site
            length += 1
        if here == at:
            space.sequence[length] = customer
            length += 1
        here = space.stops[here].after
    customers = space.sequence[:length]
    cost, _ = price_below(problem, signed(route.vehicle), customers, space.scratch, space.memo, route.value + most)
    return cost - route.value


@inlined
def cheapest(
    problem: Problem, space: Workspace, customer: int, everywhere: bool, most: float
) -> tuple[int, float, float]:
    """The best position: its stop, its quote and its price, which is infinite if none fits."""
    state = space.state
    count, bid = collect_bids(problem, space, customer, everywhere)
    best_at = 0
    best_quote = math.inf
    best_price = math.inf
    effort = 0
    while bid != NO_BID and (effort < 2 * PRICED_POSITIONS or (state.thorough and best_price == math.inf)):
        at = stop_of(bid)
        quoted = quote_of(bid)
        if not happens(state, state.blink_rate):
            route = space.routes[space.stops[at].route]
            if not is_always_priced(problem):
                return (at, quoted, quoted) if quoted < best_price else (best_at, best_quote, best_price)
            if not problem.has_uncertainty and quoted - larger(route.value - route.estimate, 0.0) >= best_price:
                break
            if is_halted(problem, STOP):
                break
            price = price_with(problem, space, customer, at, min(best_price, most))
            effort += 2 if price < math.inf else 1
            if price < best_price:
                best_at = at
                best_quote = quoted
                best_price = price
        bid = next_bid(space, count, bid)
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
def serve_alone(problem: Problem, space: Workspace, customer: int, vehicle_type: int) -> float:
    """Open a route for an order, and return its value. That is infinite if no route was opened."""
    slot = open_route(problem, space, vehicle_type)
    if slot == NOWHERE:
        return math.inf
    link(problem, space, space.routes[slot].head, customer)
    link(problem, space, customer, space.routes[slot].head + 1)
    if refresh(problem, space, slot):
        return space.routes[slot].value
    take_out(problem, space, signed(customer))  # Only a way by stations is in time, and the summaries do not see it.
    refresh(problem, space, slot)
    return math.inf


@inlined
def place(problem: Problem, space: Workspace, customer: int, allowance: float, opens: bool) -> float:
    """Insert a customer, and return the rise in value. Infinite if it is left out.

    Where a spare vehicle could serve it, a rise above `allowance` is returned, but not made.
    If it `opens` a route, it takes a spare vehicle even where another route would be cheaper.
    """
    state = space.state
    vehicle_type, alone = spare_vehicle(problem, space, customer)
    everywhere = state.thorough
    at = 0
    quoted = price = math.inf
    opens &= alone <= allowance and alone < math.inf
    while not opens:
        at, quoted, price = cheapest(problem, space, customer, everywhere, allowance)
        if everywhere or price < math.inf:
            break
        everywhere = True
    if min(price, alone) > allowance:
        return alone if alone == math.inf else min(price, alone)
    value = serve_alone(problem, space, customer, vehicle_type) if alone < price else math.inf
    if value < math.inf:
        return value
    if price < math.inf:
        insert(problem, space, customer, at, quoted)
    return price


@inlined
def recreate(problem: Problem, space: Workspace, allowance: float) -> bool:
    """Insert the pending customers, and leave those that fit nowhere pending.

    Gives up, returning False, once the insertions have cost more than `allowance`, or the search is halted.
    """
    state = space.state
    sort_pending(problem, space)
    count = state.pending
    state.pending = 0
    opens = len(problem.vehicles) > 1 and state.touched > 0 and happens(state, OPEN_RATE)
    for index in range(count):
        customer = space.pending[index]
        price = place(problem, space, customer, allowance, opens)
        opens = False
        if price == math.inf:
            make_pending(space, customer)
            price = state.absence_cost
        allowance -= price
        if allowance < 0.0 or is_halted(problem, STOP):
            return False
    return True
