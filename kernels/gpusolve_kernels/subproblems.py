"""Kernels that copy a subproblem out of a problem, and its plan back."""

from dataclasses import dataclass

from gpusolve_kernels.basis.legs import distance_between
from gpusolve_kernels.basis.problem import Node
from gpusolve_kernels.blocks import Block
from gpusolve_kernels.jit import inlined, kernel_function, larger, smaller, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import FloatMatrix, Floats, IndexMatrix, Indices, Integers, Mask, Record, Table
from gpusolve_kernels.rows import PAD

# How much a forced wait or lateness between two customers counts against their being near (Vidal et al., 2013).
WAIT_WEIGHT = 0.2
LATENESS_WEIGHT = 1.0

TILE = 16  # Rows.


class Counts(Record):
    nodes: int
    longest: int  # The most entries of a route, with its marker.
    unassigned: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Numbering(Block):
    """What links a subproblem to the whole problem."""

    first_customer: int
    measures_legs: bool  # The subproblem has a matrix, and the whole has none.
    counts: Counts
    members: Indices  # [node of the subproblem]: its number in the whole
    local: Indices  # [node of the whole]: the other way round, and zero between calls
    neighbours: IndexMatrix  # Of the whole.
    is_served: Mask  # [node of the subproblem]
    row: Integers  # A plan on its way in or out.


@kernel_function
def number_members(numbering: Numbering, row: Integers, unassigned: Integers) -> None:
    """List a plan's customers after the depots and stations, and write its row in those numbers, with a padding."""
    counts = numbering.counts
    counts.nodes = numbering.first_customer
    counts.longest = start = 0
    for position in range(len(row)):
        start = position if row[position] < 0 else start
        counts.longest = max(counts.longest, position + 1 - start)
        numbering.row[position] = row[position]
        if row[position] >= numbering.first_customer:
            numbering.members[counts.nodes] = row[position]
            numbering.row[position] = counts.nodes
            counts.nodes += 1
    numbering.row[len(row)] = PAD
    for customer in unassigned:
        numbering.members[counts.nodes] = customer
        counts.nodes += 1


@kernel_function
def restore_numbers(numbering: Numbering, row: Integers) -> int:
    """Write a subproblem's row in the numbers of the whole, and then those whom it leaves out. Returns its length."""
    counts = numbering.counts
    for node in range(counts.nodes):
        numbering.is_served[node] = False
    length = 0
    while length < len(row) and row[length] != PAD:
        numbering.row[length] = row[length]
        if row[length] > 0:
            numbering.row[length] = numbering.members[row[length]]
            numbering.is_served[row[length]] = True
        length += 1
    counts.unassigned = 0
    for node in range(numbering.first_customer, counts.nodes):
        if not numbering.is_served[node]:
            numbering.row[length + counts.unassigned] = numbering.members[node]
            counts.unassigned += 1
    return length


@kernel_function
def gather_legs(source: FloatMatrix, members: Indices, out: FloatMatrix) -> None:
    """Copy the legs among the members, in each profile."""
    for profile in range(len(source) // source.shape[1]):
        for a in range(len(members)):
            legs = source[profile * source.shape[1] + members[a]]
            gathered = out[profile * out.shape[1] + a]
            for b in range(len(members)):
                gathered[b] = legs[members[b]]


@kernel_function
def measure_legs(problem: Problem, nodes: Table[Node], out: FloatMatrix) -> None:
    """Fill a symmetric matrix, a few rows at a time, so that their mirror images share cache lines."""
    for first in range(1, len(nodes), TILE):
        end = min(first + TILE, len(nodes))
        for b in range(1, end):
            for a in range(max(first, b), end):
                length = distance_between(problem, nodes[unsigned(a)], nodes[unsigned(b)])
                out[unsigned(a), unsigned(b)] = out[unsigned(b), unsigned(a)] = length
    for a in range(len(nodes)):
        out[a, 0] = out[0, a] = 0.0


@kernel_function
def connect(problem: Problem, numbering: Numbering) -> None:
    """Give a subproblem's nodes their neighbours and their orders' other stops, and measure its legs if need be."""
    members = numbering.members[: problem.node_count]
    local = numbering.local
    for node in range(len(members)):
        local[members[node]] = node
    for node in range(len(members)):
        degree = 0
        for rank in range(min(problem.nodes[node].degree, problem.neighbours.shape[1])):
            problem.neighbours[node, degree] = local[numbering.neighbours[members[node], rank]]
            degree += problem.neighbours[node, degree] != 0
        problem.nodes[node].degree = degree
        if problem.has_shipments:
            problem.orders[node].mate = local[problem.orders[node].mate]
        if problem.has_alternatives:
            problem.orders[node].leader = local[problem.orders[node].leader]
            problem.orders[node].next_option = local[problem.orders[node].next_option]
    for member in members:
        local[member] = 0
    if numbering.measures_legs:
        measure_legs(problem, problem.nodes[: problem.node_count], problem.distance)


@inlined
def misfit(a: Node, b: Node, seconds: float) -> float:
    wait = larger(b.ready - seconds - a.service - a.due, 0.0)
    lateness = larger(a.ready + a.service + seconds - b.due, 0.0)
    return WAIT_WEIGHT * wait + LATENESS_WEIGHT * lateness


@inlined
def remoteness(problem: Problem, a: int, b: int) -> float:
    """The leg between two customers, and the distance that a vehicle could drive in any wait or lateness."""
    length = problem.distance[a, b]
    pace = problem.vehicles[0].cruise_pace
    if not problem.has_times or pace == 0.0:
        return length
    one = problem.nodes[a]
    two = problem.nodes[b]
    return length + smaller(misfit(one, two, length * pace), misfit(two, one, length * pace)) / pace


@kernel_function
def find_neighbours(problem: Problem, keys: Floats, others: Indices) -> None:
    """Fill a subproblem's lists from its matrix. The last two are for scratch."""
    degree = min(problem.neighbours.shape[1], problem.node_count - problem.first_customer - 1)
    for customer in range(problem.first_customer, problem.node_count):
        count = 0
        for other in range(problem.first_customer, problem.node_count):
            key = remoteness(problem, unsigned(customer), unsigned(other))
            if other != customer and (count < degree or key < keys[unsigned(degree - 1)]):
                count = min(count + 1, degree)
                rank = count - 1
                while rank > 0 and keys[unsigned(rank - 1)] > key:
                    keys[unsigned(rank)] = keys[unsigned(rank - 1)]
                    others[unsigned(rank)] = others[unsigned(rank - 1)]
                    rank -= 1
                keys[unsigned(rank)] = key
                others[unsigned(rank)] = other
        problem.nodes[customer].degree = degree
        for rank in range(degree):
            problem.neighbours[customer, rank] = others[rank]
