"""The cheapest position for a customer by its segments: the hot loop, with a lane for each leg of a route."""

import math
from typing import NamedTuple

from gpusolve_kernels.jit import LARGEST_INT32, float32, float64, inlined, kernel_function, signed, smaller, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import draw_bits
from gpusolve_kernels.records import Float32s
from gpusolve_kernels.segments import rules
from gpusolve_kernels.segments.arrays import Route
from gpusolve_kernels.segments.legs import Insertion, Span, insertion_at, inward_at
from gpusolve_kernels.sisr.hints import LOOK_RATE, outlook_in
from gpusolve_kernels.sisr.routes import may_take
from gpusolve_kernels.sisr.workspace import BLINKS, Workspace
from gpusolve_kernels.vectors import (
    WIDTH,
    Vector,
    anywhere,
    counting,
    filled,
    first_true,
    load,
    lower,
    lowest_of,
    store,
    where,
)


class Candidates(NamedTuple):
    """The best position that each lane has seen."""

    deltas: Vector
    positions: Vector


@inlined
def slot_of(space: Workspace, position: int) -> int:
    return unsigned(position >> space.place_bits)


@inlined
def place_of(space: Workspace, position: int) -> int:
    return position & ((1 << space.place_bits) - 1)


@inlined
def deltas_of(problem: Problem, space: Workspace, route: Route, insertion: Insertion, end: int, blink: int) -> Vector:
    """The delta cost of eight positions. It is infinite from entry `end` on, at a blink, and where a rule is broken."""
    insertion = rules.adjust(problem, space, route, insertion)
    blinks = load(space.blinks, (blink + insertion.at) & (BLINKS - 1))
    deltas = rules.delta_cost(problem, space, route, insertion, blinks)
    excess = rules.excess(problem, space, route, insertion, filled(float32(0.0)))
    return where((counting(insertion.at) < end) & (excess <= float32(0.0)), deltas, float32(math.inf))


@inlined
def no_candidates() -> Candidates:
    return Candidates(filled(float32(math.inf)), counting(0))


@inlined
def scan_route(
    problem: Problem, space: Workspace, slot: int, customer: int, blink: int, best: Candidates
) -> Candidates:
    """Improve on the best candidates with a route's positions."""
    route = space.routes[slot]
    best_deltas, best_positions = best
    at, end = rules.bracket(problem, space, route, customer, Span(route.start, route.start + route.legs))
    positions = counting((signed(slot) << space.place_bits) + at - route.start)
    inward = inward_at(problem, space, route, customer, at)
    while at < end:
        insertion, inward = insertion_at(problem, space, route, customer, at, inward)
        deltas = deltas_of(problem, space, route, insertion, end, blink)
        best_positions = where(deltas < best_deltas, positions, best_positions)
        best_deltas = lower(deltas, best_deltas)
        positions = positions + WIDTH
        at += WIDTH
    return Candidates(best_deltas, best_positions)


@kernel_function
def store_deltas(
    problem: Problem, space: Workspace, route: Route, customer: int, first: int, end: int, column: Float32s
) -> float:
    """Write the delta cost of the positions from entry `first` up to `end` into a column. Returns the least."""
    blink = draw_bits(space.state)
    least = filled(float32(math.inf))
    for at in range(first, end, WIDTH):
        store(column, at, least)
    first, end = rules.bracket(problem, space, route, customer, Span(first, end))
    inward = inward_at(problem, space, route, customer, first)
    for at in range(first, end, WIDTH):
        insertion, inward = insertion_at(problem, space, route, customer, at, inward)
        deltas = deltas_of(problem, space, route, insertion, end, blink)
        store(column, at, deltas)
        least = lower(deltas, least)
    return float64(lowest_of(least))


@inlined
def position_of(best: Candidates, delta: float) -> int:
    return signed(lowest_of(where(best.deltas == delta, best.positions, LARGEST_INT32)))


@inlined
def cheapest_touched(problem: Problem, space: Workspace, customer: int, blink: int) -> tuple[int, float]:
    best = no_candidates()
    for index in range(space.state.touched):
        slot = space.touched[index]
        if may_take(problem, space, space.routes[slot], customer):
            best = scan_route(problem, space, slot, customer, blink, best)
    delta = lowest_of(best.deltas)
    return position_of(best, delta), delta


@inlined
def cheapest_position(problem: Problem, space: Workspace, customer: int, most: float) -> tuple[int, float]:
    """The best position and its delta cost, which is infinite if none fits. One above `most` may be missed."""
    state = space.state
    blink = draw_bits(state)
    position, delta = cheapest_touched(problem, space, customer, blink)
    if (blink >> 16) >= LOOK_RATE * (1 << 16) and delta < most < math.inf:
        return position, float64(delta)

    bound = smaller(delta, float32(most))
    first = 0
    while first < state.slots:
        outlook = outlook_in(problem, space, customer, first)
        while anywhere(outlook < bound):
            slot = unsigned(first + first_true(outlook < bound))
            outlook = where(counting(first) == slot, float32(math.inf), outlook)
            best = no_candidates()
            if may_take(problem, space, space.routes[slot], customer):
                best = scan_route(problem, space, slot, customer, blink, best)
            least = space.hints[customer, slot] = lowest_of(best.deltas)
            if least < bound:
                delta = bound = least
                position = position_of(best, least)
        first += WIDTH
    space.looked_at[customer] = state.stamp
    return position, float64(delta)
