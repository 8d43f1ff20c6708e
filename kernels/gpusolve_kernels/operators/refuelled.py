"""The memetic algorithm's operators (Peng et al., 2019), on unpadded rows of customers.

Each changed route is priced with its best refuelling stops.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from gpusolve_kernels.basis.legs import leg
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.blocks import Block
from gpusolve_kernels.chance import Dice, below
from gpusolve_kernels.jit import inlined, kernel_function
from gpusolve_kernels.pricing.sequences import Memo, price_sequence
from gpusolve_kernels.pricing.sweeps import Scratch
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Integers, Record, Table
from gpusolve_kernels.rows import marker, route_end


class Entry(Record):
    """A position of the row: the nodes on either side of the leg into it, and its route."""

    before: int
    node: int  # The route's end, at a marker or past the row.
    start: int
    end: int
    cost: float
    slack: float  # What the route pays beyond its direct legs, and so could save.


class Seed(Record):
    random: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Bench(Block):
    scratch: Scratch
    memo: Table[Memo]
    entries: Table[Entry]
    route: Integers
    keys: Floats
    cost: Floats  # [1]: of the plan that an operator has made


class Move(NamedTuple):
    """`taken` customers from position `source` change places with `given` customers at `target`."""

    source: int
    taken: int
    target: int
    given: int


@kernel_function
def price(problem: Problem, bench: Bench, customers: Integers) -> float:
    return price_sequence(problem, 0, customers, bench.scratch, bench.memo)[0] if len(customers) else 0.0


@kernel_function
def describe(problem: Problem, bench: Bench, row: Integers) -> float:
    """Fill in the entries, and return the plan's cost."""
    vehicle = problem.vehicles[0]
    start = 0
    total = 0.0
    while start < len(row):
        end = route_end(row, start)
        direct = 0.0
        cost = price(problem, bench, row[start + 1 : end])
        for position in range(start + 1, end + 1):
            entry = bench.entries[position]
            entry.before = row[position - 1] if position > start + 1 else vehicle.start
            entry.node = row[position] if position < end else vehicle.end
            entry.start = start
            entry.end = end
            entry.cost = cost
            direct += leg(problem, entry.before, entry.node)
        for position in range(start + 1, end + 1):
            bench.entries[position].slack = cost - vehicle.per_distance * direct
        start = end
        total = total + cost
    return total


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


@inlined
def splice_change(problem: Problem, bench: Bench, at: int, removed: int, first: int, count: int) -> float:
    """The change in the legs at either end, if `count` customers from `first` replace `removed` at `at`."""
    entries = bench.entries
    before = entries[at].before
    after = entries[at + removed].node
    old = leg(problem, before, entries[at].node) + (
        leg(problem, entries[at + removed].before, after) if removed else 0.0
    )
    if count == 0:
        return leg(problem, before, after) - old
    return leg(problem, before, entries[first].node) + leg(problem, entries[first + count - 1].node, after) - old


@inlined
def move_change(problem: Problem, bench: Bench, row: Integers, move: Move, bound: float) -> float:
    """Infinite if it cannot be below `bound`, which the direct legs usually show at once."""
    one = bench.entries[move.source]
    two = bench.entries[move.target]
    apart = one.start != two.start
    if move.source + move.taken != move.target and move.target + move.given != move.source:
        direct = splice_change(problem, bench, move.source, move.taken, move.target, move.given)
        direct += splice_change(problem, bench, move.target, move.given, move.source, move.taken)
        if problem.vehicles[0].per_distance * direct - one.slack - apart * two.slack >= bound:
            return math.inf
    change = price(problem, bench, bench.route[: copy_moved(row, move, two.start + 1, two.end, bench.route)]) - two.cost
    if apart and change < math.inf:
        change += (
            price(problem, bench, bench.route[: copy_moved(row, move, one.start + 1, one.end, bench.route)]) - one.cost
        )
    return change


@kernel_function
def best_neighbour(
    problem: Problem, bench: Bench, row: Integers, size: int, swaps: bool, apart: bool, out: Integers
) -> int:
    """The best improving move of `size` customers, within a route or between two. Returns `out`'s length."""
    cost = describe(problem, bench, row)
    best = -SLACK
    chosen = Move(-1, 0, -1, 0)
    given = size if swaps else 0
    for source in range(1, len(row)):
        one = bench.entries[source]
        if source + size > one.end:
            continue
        low, high = (1, len(row) + 1) if apart else (one.start + 1, one.end + 1)
        for target in range(max(low, source + size) if swaps else low, high):
            two = bench.entries[target]
            overlaps = not swaps and source <= target <= source + size
            if (two.start != one.start) == apart and target + given <= two.end and not overlaps:
                move = Move(source, size, target, given)
                change = move_change(problem, bench, row, move, best)
                if change < best:
                    best = change
                    chosen = move
    length = copy_moved(row, chosen, 0, len(row), out)
    kept = 0
    for position in range(length):
        if out[position] > 0 or (position + 1 < length and out[position + 1] > 0):
            out[kept] = out[position]
            kept = kept + 1
    bench.cost[0] = cost + best if chosen.source >= 0 else cost
    return kept


@kernel_function
def insert_greedily(problem: Problem, bench: Bench, row: Integers, length: int, customers: Integers) -> int:
    """Put each customer where it costs least, a route of its own included. Returns the row's length."""
    for index in range(len(customers)):
        customer = customers[index]
        describe(problem, bench, row[:length])
        best = price(problem, bench, customers[index : index + 1])
        chosen = -1
        for position in range(1, length + 1):
            entry = bench.entries[position]
            added = (
                leg(problem, entry.before, customer)
                + leg(problem, customer, entry.node)
                - leg(problem, entry.before, entry.node)
            )
            if problem.vehicles[0].per_distance * added - entry.slack < best:
                row[length + 1] = customer  # Past the row, for the move to fetch.
                count = copy_moved(row, Move(length + 1, 1, position, 0), entry.start + 1, entry.end, bench.route)
                change = price(problem, bench, bench.route[:count]) - entry.cost
                if change < best:
                    best = change
                    chosen = position
        if chosen < 0:
            row[length] = marker(0)
            length = length + 1
            chosen = length
        for position in range(length, chosen, -1):
            row[position] = row[position - 1]
        row[chosen] = customer
        length = length + 1
    bench.cost[0] = describe(problem, bench, row[:length])
    return length


@inlined
def pick_near(problem: Problem, bench: Bench, dice: Dice, route: Integers, waiting: Integers, candidates: int) -> int:
    """One of the nearest waiting customers that can end `route`, whose last entry is spare. -1 if none can."""
    here = route[-2] if len(route) > 1 else problem.vehicles[0].start
    keys = bench.keys
    chosen = -1
    found = 0
    for index in range(len(waiting)):
        keys[index] = leg(problem, here, waiting[index])
    while found < candidates:
        nearest = 0
        for index in range(len(waiting)):
            nearest = index if keys[index] < keys[nearest] else nearest
        if keys[nearest] == math.inf:
            break
        route[-1] = waiting[nearest]
        keys[nearest] = math.inf
        if price(problem, bench, route) < math.inf:
            found += 1
            chosen = nearest if below(dice, found) == 0 else chosen
    return chosen


@kernel_function
def pseudo_greedy(problem: Problem, bench: Bench, seed: Seed, waiting: Integers, candidates: int, row: Integers) -> int:
    """The k-pseudo-greedy start of Felipe et al. (2014). Returns the row's length."""
    count = len(waiting)
    start = 0
    length = 1
    row[0] = marker(0)
    while count > 0:
        chosen = pick_near(problem, bench, seed, row[start + 1 : length + 1], waiting[:count], candidates)
        if chosen < 0 and length > start + 1:
            row[length] = marker(0)
            start = length
            length = length + 1
        else:
            chosen = max(chosen, 0)
            count = count - 1
            row[length] = waiting[chosen]
            waiting[chosen] = waiting[count]
            length = length + 1
    return length
