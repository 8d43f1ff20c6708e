"""What the memetic algorithm's operators work with. Their rows are unpadded, and hold no stations."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from gpusolve_kernels.basis.legs import leg
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.blocks import Block
from gpusolve_kernels.jit import inlined, kernel_function, smaller
from gpusolve_kernels.pricing.gaps import fills_for
from gpusolve_kernels.pricing.sequences import Memo, price_sequence, sequence_key
from gpusolve_kernels.pricing.sweeps import Scratch
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, Mask, Record, Table
from gpusolve_kernels.rows import route_end


class Entry(Record):
    """A position of the row, and the leg into it."""

    before: int
    node: int  # The route's end, at a marker or past the row.
    leg: float
    service: float


class Span(Record):
    """A route of the row: its marker is at `start`, and the next one's at `end`."""

    start: int
    end: int
    key: int
    cost: float
    length: float  # Of its direct legs.
    service: float
    slack: float  # What it pays beyond its direct legs, and so could save.


class Pairing(Record):
    """The best move of one kind from one route to another. It holds until either of them changes."""

    key: int
    change: float
    source: int  # From the start of its route.
    target: int


@dataclass(frozen=True, kw_only=True, eq=False)
class OperatorMemory(Block):
    scratch: Scratch
    memo: Table[Memo]
    entries: Table[Entry]
    spans: Table[Span]
    pairings: Table[Pairing]  # A power of two of them.
    route: Integers
    customers: Integers  # All of them, in any order.
    is_removed: Mask  # [node]
    keys: Floats
    cost: Floats  # [1]: of the plan that was described last


class Move(NamedTuple):
    """`taken` customers from position `source` change places with `given` customers at `target`."""

    source: int
    taken: int
    target: int
    given: int


@kernel_function
def price(problem: Problem, memory: OperatorMemory, customers: Integers) -> float:
    """The cost of a route, with its best refuelling stops."""
    return price_sequence(problem, 0, customers, memory.scratch, memory.memo)[0] if len(customers) else 0.0


@kernel_function
def describe(problem: Problem, memory: OperatorMemory, row: Integers) -> int:
    """Fill in the entries, the spans and the cost. Returns the number of routes."""
    vehicle = problem.vehicles[0]
    start = 0
    routes = 0
    memory.cost[0] = 0.0
    while start < len(row):
        end = route_end(row, start)
        span = memory.spans[routes]
        span.start = start
        span.end = end
        span.key = sequence_key(problem, 0, row[start + 1 : end])
        span.cost = price(problem, memory, row[start + 1 : end])
        span.length = span.service = 0.0
        for position in range(start + 1, end + 1):
            entry = memory.entries[position]
            entry.before = row[position - 1] if position > start + 1 else vehicle.start
            entry.node = row[position] if position < end else vehicle.end
            entry.leg = leg(problem, entry.before, entry.node)
            entry.service = problem.nodes[entry.node].service if position < end else 0.0
            span.length += entry.leg
            span.service += entry.service
        span.slack = span.cost - vehicle.per_distance * span.length
        memory.cost[0] += span.cost
        start = end
        routes = routes + 1
    return routes


@inlined
def may_be_in_time(problem: Problem, length: float, service: float) -> bool:
    """Whether a route with direct legs of this length could be, if its stations were on its way."""
    vehicle = problem.vehicles[0]
    if not problem.triangular or length == math.inf:
        return True
    fills = 0.0 if vehicle.counts_energy else fills_for(vehicle, length)
    refuelling = fills * problem.quickest_refuel if fills > 0.0 else 0.0
    longest = smaller(vehicle.max_duration, vehicle.closes - vehicle.opens)
    return length * vehicle.top_pace + service + refuelling <= longest + SLACK


@inlined
def copy_moved(row: Integers, move: Move, low: int, high: int, out: Integers) -> int:
    """Write positions `low` to `high` as they are after the move. A run may land just past the last of them."""
    length = 0
    for position in range(low, high + 1):
        if position == move.source or position == move.target:
            first, count = (move.target, move.given) if position == move.source else (move.source, move.taken)
            for step in range(count):
                out[length] = row[first + step]
                length = length + 1
        if position < high and not (
            0 <= position - move.source < move.taken or 0 <= position - move.target < move.given
        ):
            out[length] = row[position]
            length = length + 1
    return length


@kernel_function
def change_in(problem: Problem, memory: OperatorMemory, row: Integers, move: Move, span: Span) -> float:
    """What a move does to one route's cost."""
    count = copy_moved(row, move, span.start + 1, span.end, memory.route)
    return price(problem, memory, memory.route[:count]) - span.cost
