"""For an order that is in no route: the position that breaks the fewest kinds of rule, and those by least."""

import math

from gpusolve_kernels.basis.halting import HURRY, is_halted
from gpusolve_kernels.jit import inlined, kernel_function, signed
from gpusolve_kernels.pricing.sequences import Memo, price_sequence
from gpusolve_kernels.pricing.stops import Price, price_in_full
from gpusolve_kernels.pricing.sweeps import Scratch
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, Record, Table
from gpusolve_kernels.rows import marker, route_end
from gpusolve_kernels.segments import rules

AFTER_RELOAD = -1  # As a position: on a trip of its own, after the others.


class Miss(Record):
    route: int  # Below zero if no vehicle may serve the order.
    at: int  # How many of the route's stops come before it,
    mate_at: int  # and before its drop-off.
    last_stop: int  # One that the route then needs at its end, or zero.
    kinds: int
    excess: float  # Zero if it fits.
    cost: float  # What it then adds.


@inlined
def lay_with(problem: Problem, route: Integers, order: int, at: int, mate_at: int, out: Integers) -> int:
    """Write out the route's stops with the order's among them, and return their number."""
    count = 0
    stops = len(route) - 1
    for position in range(stops + 1):
        if position == stops and at == AFTER_RELOAD:
            out[count] = problem.reload_depots[marker(route[0]), 0]
            count += 1
        if position == (stops if at == AFTER_RELOAD else at):
            out[count] = order
            count += 1
        if position == mate_at and problem.has_shipments and problem.orders[order].is_pickup:
            out[count] = problem.orders[order].mate
            count += 1
        if position < stops:
            out[count] = route[position + 1]
            count += 1
    return count


@inlined
def kinds_broken(price: Price) -> int:
    if price.excess == math.inf:  # A road is missing.
        return 2 + signed(price.load_excess > 0.0)
    others = price.excess - price.lateness - price.load_excess
    return signed(price.lateness > 0.0) + signed(price.load_excess > 0.0) + signed(others > 1e-9 * price.excess)


@inlined
def try_route(
    problem: Problem, route: Integers, order: int, out: Integers, scratch: Scratch, memo: Table[Memo], miss: Miss
) -> bool:
    """Try an order at each position of a route.

    Returns whether the route has a nearer miss. A later drop-off seldom helps a shipment that is late already.
    """
    vehicle_type = signed(marker(route[0]))
    stops = len(route) - 1
    is_shipment = problem.has_shipments and problem.orders[order].is_pickup
    before = price_sequence(problem, vehicle_type, route[1:], scratch, memo)[0] if stops > 0 else 0.0
    is_nearer = False
    for at in range(AFTER_RELOAD if stops > 0 and problem.vehicles[vehicle_type].reloads > 0 else 0, stops + 1):
        first = stops if at == AFTER_RELOAD else at
        lateness = math.inf
        for mate_at in range(first, stops + 1 if is_shipment else first + 1):
            count = lay_with(problem, route, order, at, mate_at, out)
            last_stop = out[count] = rules.last_stop(problem, vehicle_type, out[:count])
            sequence = out[: count + (last_stop != 0)]
            price = price_in_full(problem, vehicle_type, sequence, scratch.schedule)
            cost, excess = price.cost, price.excess
            if problem.has_stations and excess > 0.0 and price.lateness + price.load_excess == 0.0:
                cost = price_sequence(problem, vehicle_type, sequence, scratch, memo)[0]
                excess = 0.0 if cost < math.inf else excess
            kinds = kinds_broken(price) if excess > 0.0 else 0
            is_closer = excess < miss.excess or (excess == miss.excess and cost - before < miss.cost)
            if (miss.route < 0 and not is_nearer) or kinds < miss.kinds or (kinds == miss.kinds and is_closer):
                miss.at, miss.mate_at, miss.kinds, miss.excess, miss.cost = at, mate_at, kinds, excess, cost - before
                miss.last_stop = last_stop
                is_nearer = True
            if is_halted(problem, HURRY):
                return is_nearer
            if price.lateness > 0.0 and price.lateness >= lateness:
                break
            lateness = price.lateness
    return is_nearer


@kernel_function
def find_misses(
    problem: Problem,
    row: Integers,
    orders: Integers,
    out: Integers,
    scratch: Scratch,
    memo: Table[Memo],
    misses: Table[Miss],
) -> int:
    """Fill `misses`, and return for how many of the orders.

    `row` has no stations and no padding, and may have empty routes. `out` holds any route and four stops.
    """
    for index in range(len(orders)):
        order = signed(orders[index])
        miss = misses[index]
        miss.route = -1
        miss.excess = math.inf
        start = number = 0
        while start < len(row):
            end = route_end(row, start)
            is_allowed = not problem.has_skills or problem.allowed[order, marker(row[start])] != 0
            if is_allowed and try_route(problem, row[start:end], order, out, scratch, memo, miss):
                miss.route = number
            if is_halted(problem, HURRY):
                return index
            start = end
            number += 1
    return len(orders)
