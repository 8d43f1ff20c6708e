"""The memetic algorithm's eight moves (Peng et al., 2019).

A move changes two routes at most, so the best move between any other two is kept for the next step.
"""

import math
from typing import NamedTuple

from gpusolve_kernels.basis.legs import leg, leg_into
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.jit import inlined, kernel_function, unsigned
from gpusolve_kernels.papers.memory import (
    Move,
    OperatorMemory,
    Pairing,
    Span,
    change_in,
    copy_moved,
    may_be_in_time,
)
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers

# Move a customer, swap two, move two in a row, swap two such. M1 to M4 stay in one route, and M5 to M8 take two.
KINDS = 4
MOVES = 2 * KINDS


class Run(NamedTuple):
    """None, one or two customers in a row."""

    before: int
    first: int
    last: int
    after: int
    ends: float  # The legs from `before` and to `after`. With no customer, that is one leg.
    length: float  # Between them.
    service: float


@inlined
def run_at(memory: OperatorMemory, position: int, count: int) -> Run:
    head = memory.entries[unsigned(position)]
    tail = memory.entries[unsigned(position + count)]
    second = memory.entries[unsigned(position + count // 2)]
    return Run(
        unsigned(head.before),
        unsigned(head.node),
        unsigned(tail.before),
        unsigned(tail.node),
        head.leg + tail.leg if count else head.leg,
        second.leg if count > 1 else 0.0,
        (head.service if count else 0.0) + (second.service if count > 1 else 0.0),
    )


@inlined
def end_changes(problem: Problem, taken: Run, given: Run, swaps: bool) -> tuple[float, float]:
    """The change in the legs at the ends of two runs that change places: where `taken` was, and where it goes."""
    vehicle = problem.vehicles[0]
    at_target = leg_into(problem, vehicle, taken.first, given.before) + leg(problem, taken.last, given.after)
    if swaps:
        at_source = leg(problem, taken.before, given.first) + leg_into(problem, vehicle, taken.after, given.last)
    else:
        at_source = leg(problem, taken.before, taken.after)
    return at_source - taken.ends, at_target - given.ends


@inlined
def consider(best: Pairing, change: float, move: Move, one: Span, two: Span) -> None:
    if change < best.change:
        best.change = change
        best.source = move.source - one.start
        best.target = move.target - two.start


@kernel_function
def move_within(
    problem: Problem, memory: OperatorMemory, row: Integers, size: int, swaps: bool, span: Span, best: Pairing
) -> None:
    """Find the best move in one route. The direct legs rule out most of them at once."""
    count = size if swaps else 0
    for source in range(span.start + 1, span.end - size + 1):
        taken = run_at(memory, source, size)
        for target in range(source + size if swaps else span.start + 1, span.end - count + 1):
            if not swaps and source <= target <= source + size:
                continue
            at_source, at_target = end_changes(problem, taken, run_at(memory, target, count), swaps)
            lower_bound = problem.vehicles[0].per_distance * (at_source + at_target) - span.slack
            if (
                lower_bound < best.change or target == source + size
            ):  # The lower bound does not hold for runs that touch.
                move = Move(source, size, target, count)
                consider(best, change_in(problem, memory, row, move, span), move, span, span)


@kernel_function
def change_between(
    problem: Problem, memory: OperatorMemory, row: Integers, move: Move, one: Span, two: Span, bound: float
) -> float:
    """The change in cost of a move from the route `one` to the route `two`. Infinite if it cannot be below `bound`."""
    taken = run_at(memory, move.source, move.taken)
    given = run_at(memory, move.target, move.given)
    at_source, at_target = end_changes(problem, taken, given, move.given > 0)
    length = taken.length - given.length
    service = taken.service - given.service
    if not may_be_in_time(problem, two.length + at_target + length, two.service + service):
        return math.inf
    if not may_be_in_time(problem, one.length + at_source - length, one.service - service):
        return math.inf
    change = change_in(problem, memory, row, move, two)
    if change + problem.vehicles[0].per_distance * (at_source - length) - one.slack >= bound:
        return math.inf
    return change + change_in(problem, memory, row, move, one)


@inlined
def move_between(
    problem: Problem, memory: OperatorMemory, row: Integers, size: int, swaps: bool, one: Span, two: Span, best: Pairing
) -> None:
    """Find the best move from the route `one` to the route `two`."""
    count = size if swaps else 0
    rate = problem.vehicles[0].per_distance
    slack = one.slack + two.slack
    for source in range(one.start + 1, one.end - size + 1):
        taken = run_at(memory, source, size)
        if not swaps and not may_be_in_time(problem, two.length, two.service + taken.service):
            continue
        for target in range(two.start + 1, two.end - count + 1):
            at_source, at_target = end_changes(problem, taken, run_at(memory, target, count), swaps)
            if rate * (at_source + at_target) - slack < best.change:
                move = Move(source, size, target, count)
                consider(best, change_between(problem, memory, row, move, one, two, best.change), move, one, two)


@kernel_function
def pair(
    problem: Problem, memory: OperatorMemory, row: Integers, size: int, swaps: bool, one: Span, two: Span, best: Pairing
) -> None:
    best.change = -SLACK
    if one.start == two.start:
        move_within(problem, memory, row, size, swaps, one, best)
    elif swaps:  # Each of the two gets a loop of its own.
        move_between(problem, memory, row, size, True, one, two, best)
    else:
        move_between(problem, memory, row, size, False, one, two, best)


@inlined
def drop_empty_routes(row: Integers) -> int:
    """Take the empty routes out of a row, and return its new length."""
    kept = 0
    for position in range(len(row)):
        if row[position] > 0 or (position + 1 < len(row) and row[position + 1] > 0):
            row[kept] = row[position]
            kept = kept + 1
    return kept


@inlined
def apply_move(row: Integers, move: Move, out: Integers) -> int:
    """Write a row with a move made into `out`, and return its length."""
    return drop_empty_routes(out[: copy_moved(row, move, 0, len(row), out)])


@kernel_function
def best_move(problem: Problem, memory: OperatorMemory, row: Integers, routes: int, number: int) -> Move:
    """The best move of one of the eight kinds, in the row that was described last.

    If none improves it, its source is -1.
    """
    is_apart = number >= KINDS
    kind = number % KINDS
    size = 1 + kind // 2
    swaps = kind % 2 == 1
    best = -SLACK
    chosen = Move(-1, 0, -1, 0)
    for first in range(routes):
        one = memory.spans[first]
        line = (kind * problem.node_count + row[one.start + 1]) * problem.node_count  # By first customers.
        lowest = 0 if is_apart and not swaps else first
        for second in range(lowest, routes if is_apart else first + 1):
            if is_apart and second == first:
                continue
            two = memory.spans[unsigned(second)]
            known = memory.pairings[unsigned((line + row[two.start + 1]) & (len(memory.pairings) - 1))]
            key = one.key ^ (two.key >> 1) ^ kind
            if known.key != key:
                known.key = key
                pair(problem, memory, row, size, swaps, one, two, known)
            if known.change < best:
                best = known.change
                chosen = Move(one.start + known.source, size, two.start + known.target, size * swaps)
    return chosen
