"""Operators on plain sequences of customers."""

from gpusolve_kernels.jit import inlined, kernel_function
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.randomness import HasRandomState, below
from gpusolve_kernels.records import Integers, Mask
from gpusolve_kernels.rows import route_end

OTHER_ORDERS = 5  # Of three customers.


@kernel_function
def all_customers(problem: Problem, row: Integers, marks: Mask, out: Integers) -> int:
    """The row's customers in order, and then those that it leaves out. Returns their number."""
    for customer in range(problem.first_customer, problem.node_count):
        marks[customer] = False
    count = 0
    for entry in row:
        if entry > 0:
            marks[entry] = True
            out[count] = entry
            count += 1
    for customer in range(problem.first_customer, problem.node_count):
        if not marks[customer]:
            out[count] = customer
            count += 1
    return count


@kernel_function
def order_crossover(first: Integers, second: Integers, low: int, high: int, is_kept: Mask) -> None:
    """In `first`, the part from `low` to `high` stays, and the others fill in around it in `second`'s order."""
    for position in range(len(first)):
        is_kept[first[position]] = low <= position < high
    position = 0
    for customer in second:
        if not is_kept[customer]:
            position = high if position == low else position
            first[position] = customer
            position += 1


@inlined
def any_route(rng: HasRandomState, row: Integers) -> tuple[int, int]:
    """Draw a route, and return where it starts and ends. Each is as likely as it is long."""
    start = below(rng, len(row))
    while start > 0 and row[start] > 0:
        start = start - 1
    return start, min(route_end(row, start), len(row))


@inlined
def without_markers(row: Integers) -> int:
    """Move the customers to the front, and return their number."""
    count = 0
    for position in range(len(row)):
        entry = row[position]
        if entry > 0:
            row[count] = entry
            count += 1
    return count


@inlined
def three_points(rng: HasRandomState, row: Integers) -> tuple[int, int, int]:
    """The positions of three different customers, which the row must have."""
    while True:
        a = below(rng, len(row))
        b = below(rng, len(row))
        c = below(rng, len(row))
        if min(row[a], row[b], row[c]) > 0 and a != b and b != c and a != c:
            return a, b, c


@inlined
def permute(row: Integers, points: tuple[int, int, int], order: int) -> None:
    """Put the customers at three points into one of their other orders, which are numbered as in a dictionary."""
    a, b, c = points
    first = (order + 1) // 2
    if first > 0:
        row[a], row[b] = row[b], row[a]
    if first > 1:
        row[a], row[c] = row[c], row[a]
    if order % 2 == 0:
        row[b], row[c] = row[c], row[b]


@kernel_function
def common_subsequence(first: Integers, second: Integers, lengths: Integers) -> int:
    """The length of the longest common subsequence. `lengths` is zeroed memory, one longer than `second`."""
    for a in first:
        diagonal = 0
        for index in range(len(second)):
            above = lengths[index + 1]
            lengths[index + 1] = diagonal + 1 if a == second[index] else max(above, lengths[index])
            diagonal = above
    return lengths[len(second)]
