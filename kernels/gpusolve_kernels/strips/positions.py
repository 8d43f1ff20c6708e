"""The cheapest position for a customer: the hot loop, with a lane for each leg of a route."""

import math
from typing import NamedTuple

from gpusolve_kernels.chance import draw_bits
from gpusolve_kernels.jit import MAGNITUDE, inlined, narrow, signed, smaller, unsigned, wide
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.strips.cruise import cruise_quotes
from gpusolve_kernels.strips.hints import note_quote, outlook_in
from gpusolve_kernels.strips.hours import is_on_time
from gpusolve_kernels.strips.layout import BLINKS, Strips
from gpusolve_kernels.strips.legs import Legs
from gpusolve_kernels.strips.loads import has_room
from gpusolve_kernels.vectors import (
    WIDTH,
    Vector,
    all_last,
    anywhere,
    counting,
    filled,
    first_true,
    gather,
    load,
    lower,
    lowest_of,
    shifted_up,
    where,
)

PLACE_BITS = 16  # A position is a slot, and then a leg's place in its route.
LOOK_RATE = 0.3  # Of the hints, for a customer who has an affordable place in a touched route.


class Bids(NamedTuple):
    """The best that each lane has seen."""

    quotes: Vector
    positions: Vector


@inlined
def slot_of(position: int) -> int:
    return unsigned(position >> PLACE_BITS)


@inlined
def place_of(position: int) -> int:
    return position & ((1 << PLACE_BITS) - 1)


@inlined
def bid_in_route(problem: Problem, space: Strips, slot: int, customer: int, blink: int, bids: Bids) -> Bids:
    """The legs from the customer to a route's stops are also those into it, one lane on, if the matrix is symmetric."""
    route = space.routes[slot]
    rates = space.rates[route.vehicle]
    visit = space.visits[customer]
    depot = unsigned(problem.vehicles[route.vehicle].start)
    length_before = road_before = filled(space.inbound[customer, depot])
    if problem.has_roads:
        road_before = filled(space.duration[depot, customer])
    best_quotes, best_positions = bids
    positions = counting(signed(slot) << PLACE_BITS)
    last = (signed(slot) << PLACE_BITS) + route.legs
    at = route.start
    end = at + route.legs
    while at < end:
        length_out = road_out = length_back = road_back = gather(space.distance[customer], space.site, at)
        if not space.is_symmetric:
            length_back = gather(space.inbound[customer], space.site, at)
        if problem.has_roads:
            road_out = gather(space.duration[customer], space.site, at)
            road_back = gather(space.inbound_duration[customer], space.site, at)
        into = Legs(shifted_up(length_back, length_before), shifted_up(road_back, road_before))
        out = Legs(length_out, road_out)
        if problem.has_fuel:
            quotes = cruise_quotes(problem, space, route, at, visit, into, out)
        else:
            quotes = rates.per_distance * (into.length + out.length - load(space.leg, at))
        blinks = load(space.blinks, (blink + at) & (BLINKS - 1))
        quotes = quotes + where(positions < last, blinks, narrow(math.inf))
        if problem.has_times:
            quotes = where(is_on_time(problem, space, rates, at, visit, into, out), quotes, narrow(math.inf))
        best_positions = where(quotes < best_quotes, positions, best_positions)
        best_quotes = lower(quotes, best_quotes)
        length_before = all_last(length_back)
        road_before = all_last(road_back)
        positions = positions + WIDTH
        at += WIDTH
    return Bids(best_quotes, best_positions)


@inlined
def no_bids() -> Bids:
    return Bids(filled(narrow(math.inf)), counting(0))


@inlined
def position_of(bids: Bids, quote: float) -> int:
    return signed(lowest_of(where(bids.quotes == quote, bids.positions, MAGNITUDE)))


@inlined
def cheapest_touched(problem: Problem, space: Strips, customer: int, blink: int) -> tuple[int, float]:
    bids = no_bids()
    for index in range(space.state.touched):
        slot = space.touched[index]
        legs = space.routes[slot].legs
        if has_room(problem, space, slot, customer) & (legs > 1) & (legs < space.most_legs):
            bids = bid_in_route(problem, space, slot, customer, blink, bids)
    quote = lowest_of(bids.quotes)
    return position_of(bids, quote), quote


@inlined
def cheapest(problem: Problem, space: Strips, customer: int, allowance: float) -> tuple[int, float]:
    """The best position and its quote, which is infinite if none fits."""
    state = space.state
    blink = draw_bits(state)
    position, quote = cheapest_touched(problem, space, customer, blink)
    if (blink >> 16) >= LOOK_RATE * (1 << 16) and quote < allowance < math.inf:
        return position, wide(quote)

    bound = smaller(quote, narrow(allowance))
    first = 0
    while first < state.slots:
        outlook = outlook_in(problem, space, customer, first)
        while anywhere(outlook < bound):
            slot = unsigned(first + first_true(outlook < bound))
            outlook = where(counting(first) == slot, narrow(math.inf), outlook)
            bids = bid_in_route(problem, space, slot, customer, blink, no_bids())
            least = lowest_of(bids.quotes)
            note_quote(space, customer, slot, least)
            if least < bound and has_room(problem, space, slot, customer):
                quote = bound = least
                position = position_of(bids, least)
        first += WIDTH
    space.looked_at[customer] = state.stamp
    return position, wide(quote)
