"""The memetic algorithm's start and its greedy reinsertion (Peng et al., 2019)."""

import math

from gpusolve_kernels.basis.halting import HURRY, is_halted
from gpusolve_kernels.basis.legs import leg
from gpusolve_kernels.jit import inlined, kernel_function
from gpusolve_kernels.papers.memory import Move, OperatorMemory, change_in, describe, may_be_in_time, price
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import HasRandomState, RandomState, below
from gpusolve_kernels.records import Integers
from gpusolve_kernels.rows import marker


@inlined
def cheapest_position(problem: Problem, memory: OperatorMemory, row: Integers, length: int) -> int:
    """The cheapest position for the customer that waits at `row[length + 1]`. -1 if a route of its own costs least."""
    customer = row[length + 1]
    service = problem.nodes[customer].service
    best = price(problem, memory, row[length + 1 : length + 2])
    chosen = -1
    for number in range(describe(problem, memory, row[:length])):
        span = memory.spans[number]
        for position in range(span.start + 1, span.end + 1):
            entry = memory.entries[position]
            added = leg(problem, entry.before, customer) + leg(problem, customer, entry.node) - entry.leg
            lower_bound = problem.vehicles[0].per_distance * added - span.slack
            if lower_bound < best and may_be_in_time(problem, span.length + added, span.service + service):
                change = change_in(problem, memory, row, Move(length + 1, 1, position, 0), span)
                if change < best:
                    best = change
                    chosen = position
    return chosen


@kernel_function
def insert_greedily(problem: Problem, memory: OperatorMemory, row: Integers, length: int, customers: Integers) -> int:
    """Put each customer where it costs least, a route of its own included. Returns the row's length."""
    for customer in customers:
        row[length + 1] = customer
        chosen = -1 if is_halted(problem, HURRY) else cheapest_position(problem, memory, row, length)
        if chosen < 0:
            row[length] = marker(0)
            length = length + 1
            chosen = length
        for position in range(length, chosen, -1):
            row[position] = row[position - 1]
        row[chosen] = customer
        length = length + 1
    describe(problem, memory, row[:length])
    return length


@inlined
def pick_near(
    problem: Problem, memory: OperatorMemory, rng: HasRandomState, route: Integers, waiting: Integers, candidates: int
) -> int:
    """One of the nearest waiting customers that can end `route`, whose last entry is spare. -1 if none can."""
    here = route[-2] if len(route) > 1 else problem.vehicles[0].start
    keys = memory.keys
    chosen = -1
    found = 0
    for index in range(len(waiting)):
        keys[index] = leg(problem, here, waiting[index])
    while found < candidates and not is_halted(problem, HURRY):
        nearest = 0
        for index in range(len(waiting)):
            nearest = index if keys[index] < keys[nearest] else nearest
        if keys[nearest] == math.inf:
            break
        route[-1] = waiting[nearest]
        keys[nearest] = math.inf
        if price(problem, memory, route) < math.inf:
            found += 1
            chosen = nearest if below(rng, found) == 0 else chosen
    return chosen


@kernel_function
def pseudo_greedy(
    problem: Problem, memory: OperatorMemory, seed: RandomState, waiting: Integers, candidates: int, row: Integers
) -> int:
    """The k-pseudo-greedy start of Felipe et al. (2014). Returns the row's length."""
    count = len(waiting)
    start = 0
    length = 1
    row[0] = marker(0)
    while count > 0:
        chosen = pick_near(problem, memory, seed, row[start + 1 : length + 1], waiting[:count], candidates)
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
