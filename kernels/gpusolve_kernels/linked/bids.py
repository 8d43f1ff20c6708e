"""The cheapest position for a customer, with a lane for each position.

A bid is one integer: a quote in float32, and then the position's stop. So the least bid is the best position,
whatever the order in which they are tried.
"""

import math

from gpusolve_kernels.jit import MAGNITUDE, bits_of, float_of, in_order, inlined, narrow, signed, unsigned
from gpusolve_kernels.lanes import lanes, least, spread
from gpusolve_kernels.linked.positions import (
    all_positions,
    any_position,
    count_nearby,
    count_positions,
    may_take,
    nearby_position,
    nearby_positions,
)
from gpusolve_kernels.linked.quotes import quote
from gpusolve_kernels.linked.workspace import Workspace
from gpusolve_kernels.problem import Problem

STOP_BITS = 0xFFFFFFFF
NO_BID = MAGNITUDE << 32


@inlined
def stop_of(bid: int) -> int:
    return bid & STOP_BITS


@inlined
def quote_of(bid: int) -> float:
    return float_of(in_order(bid >> 32))


@inlined
def bid_for(problem: Problem, space: Workspace, customer: int, at: int) -> int:
    quoted = quote(problem, space, customer, at)
    return in_order(bits_of(quoted)) << 32 | signed(at) if quoted < narrow(math.inf) else NO_BID


@inlined
def bid_in_turn(problem: Problem, space: Workspace, customer: int, everywhere: bool) -> tuple[int, int]:
    """One lane does best to list the positions first, without repeats and without the full routes."""
    count = all_positions(problem, space, customer) if everywhere else nearby_positions(problem, space, customer)
    lowest = NO_BID
    for index in range(count):
        bid = bid_for(problem, space, customer, space.positions[index])
        space.bids[index] = bid
        lowest = min(lowest, bid)
    return count, lowest


@inlined
def bid_at_once(problem: Problem, space: Workspace, customer: int, everywhere: bool) -> tuple[int, int]:
    """Many lanes each work out their own position."""
    count = count_positions(problem, space) if everywhere else count_nearby(problem, space, customer)
    lowest = NO_BID
    for index in spread(count):
        at = any_position(problem, index) if everywhere else nearby_position(problem, space, customer, index)
        has_room = may_take(problem, space, space.stops[at].route, customer)
        bid = bid_for(problem, space, customer, at) if has_room else NO_BID
        space.bids[unsigned(index)] = bid
        lowest = min(lowest, bid)
    return count, least(lowest)


@inlined
def collect_bids(problem: Problem, space: Workspace, customer: int, everywhere: bool) -> tuple[int, int]:
    """Fill `space.bids`. Returns their number, and the lowest."""
    if lanes() == 1:
        return bid_in_turn(problem, space, customer, everywhere)
    return bid_at_once(problem, space, customer, everywhere)


@inlined
def next_bid(space: Workspace, count: int, last: int) -> int:
    """The lowest above `last`."""
    lowest = NO_BID
    for index in spread(count):
        bid = space.bids[unsigned(index)]
        lowest = min(lowest, bid if bid > last else NO_BID)
    return least(lowest)
