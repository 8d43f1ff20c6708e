"""Greedy insertion with blinks."""

import math

from gpusolve_kernels.chance import below, draw_bits, happens, uniform
from gpusolve_kernels.jit import inlined, kernel_function, larger, narrow, signed, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.search.ordering import RANDOM_DRAWS, TIMED_DRAWS, UNTIMED_DRAWS, sort_key
from gpusolve_kernels.search.recreate import ANY_VEHICLE_RATE, OPEN_RATE
from gpusolve_kernels.strips.editing import insert, open_route, spare_count
from gpusolve_kernels.strips.layout import SCRATCH, Strips
from gpusolve_kernels.strips.positions import cheapest, place_of, slot_of
from gpusolve_kernels.vectors import WIDTH, counting, load, store, where

RESERVE = 0.07  # Of its step: what a customer who is still to come is expected to cost at the least.


@inlined
def sort_pending(problem: Problem, space: Strips) -> None:
    """Into `ordered`. Each lane counts the keys that come before its own, so there is no branch to mispredict."""
    state = space.state
    count = state.pending
    draw = below(state, TIMED_DRAWS if problem.has_times else UNTIMED_DRAWS)
    for index in range(count):
        if draw < RANDOM_DRAWS:
            space.keys[index] = narrow(draw_bits(state))
        else:
            space.keys[index] = narrow(sort_key(problem, space.pending[index], draw))
    first = 0
    while first < count:
        keys = load(space.keys, first)
        indices = counting(first)
        turns = indices - indices
        for other in range(count):
            key = space.keys[other]
            turns = where((keys > key) | ((keys == key) & (indices > other)), turns + 1, turns)
        store(space.turns, first, turns)
        first += WIDTH
    for index in range(count):
        space.ordered[unsigned(space.turns[index])] = space.pending[index]


@kernel_function
def serve_alone(problem: Problem, space: Strips, customer: int, most: float) -> float:
    """Open a route, if that costs less than `most`. Returns its estimate, or else infinity.

    Its vehicle is often not the cheapest, for others will join.
    """
    state = space.state
    best_type = -1
    best_rank = math.inf
    at_random = space.is_mixed and happens(state, ANY_VEHICLE_RATE)
    for vehicle_type in range(len(problem.vehicles)):
        cost = space.alone[customer, vehicle_type]
        if cost < most and spare_count(problem, space, vehicle_type) > 0:
            rank = uniform(state) if at_random else cost
            if rank < best_rank:
                best_type = vehicle_type
                best_rank = rank
    slot = open_route(problem, space, best_type) if best_type >= 0 else SCRATCH
    if slot == SCRATCH:
        return math.inf
    route = space.routes[slot]
    insert(problem, space, unsigned(slot), signed(0), customer)
    route.estimate = space.alone[customer, best_type]
    return route.estimate


@inlined
def place(problem: Problem, space: Strips, customer: int, allowance: float) -> float:
    """Insert a customer, and return what that costs. A cost above `allowance` may be returned, but not spent."""
    position, quote = cheapest(problem, space, customer, allowance)
    most = min(quote, allowance)
    if space.least_alone[customer] < most:
        alone = serve_alone(problem, space, customer, most)
        if alone < math.inf:
            return alone
    if quote <= allowance and quote < math.inf:
        insert(problem, space, slot_of(position), place_of(position), customer)
    return quote


@inlined
def reserve_for(problem: Problem, space: Strips, steps: float, service: float) -> float:
    """For the customers who are still to come. Their service is free only where a driver would otherwise wait."""
    if not problem.has_fuel:
        return RESERVE * steps
    for index in range(space.state.touched):
        service -= space.routes[space.touched[index]].waiting
    return RESERVE * steps + larger(service, 0.0) * space.rates[0].per_second


@inlined
def recreate(problem: Problem, space: Strips, allowance: float) -> bool:
    """Insert the pending customers. Gives up, returning False, once that has cost more than `allowance`."""
    state = space.state
    sort_pending(problem, space)
    first = 0
    if space.is_mixed and happens(state, OPEN_RATE):
        alone = serve_alone(problem, space, space.ordered[0], allowance)
        if alone < math.inf:
            allowance -= alone
            first = 1
    steps = service = 0.0
    for index in range(first, state.pending):
        customer = space.ordered[unsigned(index)]
        steps += space.steps[customer]
        service += space.visits[customer].service
    for index in range(first, state.pending):
        customer = space.ordered[unsigned(index)]
        steps -= space.steps[customer]
        service -= space.visits[customer].service
        most = allowance - reserve_for(problem, space, steps, service)
        price = place(problem, space, customer, most)
        if not price <= most or price == math.inf:
            return False
        allowance -= price
    return True
