"""Kernels that copy a cell's part of a problem."""

from gpusolve_kernels.basis.legs import measure
from gpusolve_kernels.basis.problem import Node
from gpusolve_kernels.jit import inlined, kernel_function, larger, smaller, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import FloatMatrix, Floats, IndexMatrix, Indices, Table

# How much a forced wait or lateness between two customers counts against their being near (Vidal et al., 2013).
WAIT_WEIGHT = 0.2
LATENESS_WEIGHT = 1.0


@kernel_function
def gather_legs(source: FloatMatrix, members: Indices, out: FloatMatrix) -> None:
    for a in range(len(members)):
        legs = source[members[a]]
        gathered = out[a]
        for b in range(len(members)):
            gathered[b] = legs[members[b]]


@kernel_function
def measure_legs(problem: Problem, nodes: Table[Node], out: FloatMatrix) -> None:
    for a in range(len(nodes)):
        out[a, 0] = out[0, a] = 0.0
        for b in range(1, a + 1):
            out[a, b] = out[b, a] = measure(problem, nodes[a], nodes[b])


@kernel_function
def gather_neighbours(
    source: IndexMatrix, members: Indices, local: Indices, nodes: Table[Node], out: IndexMatrix
) -> None:
    """`local` maps the problem's customers to the cell's, and all else to zero."""
    for node in range(len(members)):
        degree = 0
        for rank in range(nodes[node].degree):
            out[node, degree] = local[source[members[node], rank]]
            degree += out[node, degree] != 0
        nodes[node].degree = degree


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
    """Fill a cell's lists from its matrix. The last two are for scratch."""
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
