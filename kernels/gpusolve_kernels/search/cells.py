"""Kernels that copy a cell's part of a problem."""

from gpusolve_kernels.basis.legs import measure
from gpusolve_kernels.basis.problem import Node
from gpusolve_kernels.jit import kernel_function
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import FloatMatrix, IndexMatrix, Indices, Table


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
