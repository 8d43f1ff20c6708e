"""Greedy insertion with blinks."""

import math

from gpusolve_kernels.basis.halting import HURRY, STOP, is_halted
from gpusolve_kernels.basis.links import link, make_pending, take_out
from gpusolve_kernels.basis.workspace import NOWHERE, State
from gpusolve_kernels.chance import happens, uniform
from gpusolve_kernels.jit import inlined, kernel_function, larger, signed
from gpusolve_kernels.pricing.sequences import price_below
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.search.absence import absence_price, worth
from gpusolve_kernels.search.bids import NO_BID, collect_bids, next_bid, quote_of, stop_of
from gpusolve_kernels.search.offers import NO_RELOAD, NO_STOP, Offer, is_before, no_offer, take_offer, withdraw
from gpusolve_kernels.search.ordering import sort_pending
from gpusolve_kernels.search.pairs import best_pair
from gpusolve_kernels.search.routes import has_spare, insert, is_always_priced, open_route, refresh
from gpusolve_kernels.search.trips import best_trip
from gpusolve_kernels.workspace import Workspace

PRICED_POSITIONS = 3  # Feasible ones, of at most twice as many.
TRIED_OFFERS = 4
THOROUGH_OFFERS = 24
ANY_VEHICLE_RATE = 0.3
OPEN_RATE = 0.05  # In a mixed fleet, a vehicle may pay only once it has several customers.


@inlined
def is_out_of_time(problem: Problem, state: State) -> bool:
    return is_halted(problem, HURRY if state.building else STOP)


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
            if not is_always_priced(problem, route):
                return (at, quoted, quoted) if quoted < best_price else (best_at, best_quote, best_price)
            if not problem.has_uncertainty and quoted - larger(route.value - route.estimate, 0.0) >= best_price:
                break
            if is_out_of_time(problem, state):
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
def is_shipment(problem: Problem, customer: int) -> bool:
    return problem.has_shipments and problem.orders[customer].is_pickup


@inlined
def serve_alone(problem: Problem, space: Workspace, customer: int, vehicle_type: int) -> float:
    """Open a route for an order, and return its value. That is infinite if no route was opened."""
    slot = open_route(problem, space, vehicle_type)
    if slot == NOWHERE:
        return math.inf
    last = problem.orders[customer].mate if is_shipment(problem, customer) else customer
    link(problem, space, space.routes[slot].head, customer)
    if last != customer:
        link(problem, space, customer, last)
    link(problem, space, last, space.routes[slot].head + 1)
    if refresh(problem, space, slot):
        return space.routes[slot].value
    take_out(problem, space, signed(customer))  # Only a way by stations is in time, and the summaries do not see it.
    if last != customer:
        take_out(problem, space, signed(last))
    refresh(problem, space, slot)
    return math.inf


@inlined
def take_best_offer(problem: Problem, space: Workspace, customer: int, single: Offer, most: float) -> float:
    """Try the offers of up to `most`, the cheapest first, until one holds. Returns its price, or else infinity.

    A shipment's quote leaves out the charging. So with batteries, all that might be cheaper are priced before one wins.
    """
    compares = problem.has_batteries and is_shipment(problem, customer)
    refused = no_offer(-math.inf)
    winner = no_offer(math.inf)
    lowest = math.inf
    for _ in range(THOROUGH_OFFERS if space.state.thorough else TRIED_OFFERS):
        best = single if single.quote <= most and is_before(refused, single) else no_offer(most)
        if is_shipment(problem, customer):
            best = best_pair(problem, space, signed(customer), best, refused)
        if problem.has_reloads:
            best = best_trip(problem, space, signed(customer), best, refused)
        if best.at == NO_STOP or best.quote >= lowest or is_out_of_time(problem, space.state):
            break
        price = take_offer(problem, space, signed(customer), best)
        if price < math.inf:
            if not compares:
                return price
            withdraw(problem, space, signed(customer), best)
        if price < lowest:
            winner = best
            lowest = price
        refused = best
    return take_offer(problem, space, signed(customer), winner) if compares and lowest < math.inf else math.inf


@inlined
def place(problem: Problem, space: Workspace, customer: int, allowance: float, most: float, opens: bool) -> float:
    """Insert a customer, and return the rise in value. Infinite if it is left out, as it is if it costs over `most`.

    Where a spare vehicle could serve it, a rise above `allowance` is returned, but not made.
    If it `opens` a route, it takes a spare vehicle even where another route would be cheaper.
    """
    state = space.state
    vehicle_type, alone = spare_vehicle(problem, space, customer)
    alone = alone if alone <= most else math.inf
    everywhere = state.thorough
    at = 0
    quoted = price = math.inf
    opens &= alone <= allowance and alone < math.inf
    opens |= is_halted(problem, HURRY)
    while not (opens or is_shipment(problem, customer)):
        at, quoted, price = cheapest(problem, space, customer, everywhere, min(most, allowance))
        if everywhere or price < math.inf or most < math.inf:
            break
        everywhere = True
    most = min(most, allowance)
    if problem.resummarises and not opens:
        single = Offer(price, signed(at), signed(NO_STOP), signed(NO_RELOAD))
        price = take_best_offer(problem, space, customer, single, min(most, alone))
        if price < math.inf:
            return price
    if min(price, alone) > most:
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
    opens |= problem.has_optional and state.founds
    for index in range(count):
        customer = space.pending[index]
        most = worth(problem, state, customer) if problem.has_optional and index >= state.forced else math.inf
        price = place(problem, space, customer, allowance, most, opens)
        opens = False
        if price == math.inf:
            make_pending(space, customer)
            price = absence_price(problem, state, customer)
        allowance -= price
        if allowance < 0.0 or (is_halted(problem, STOP) and not state.building):
            return False
    return True
