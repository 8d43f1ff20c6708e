"""Sub-problems: some customers of a problem, renumbered from zero up, with a matrix of their own.

A small matrix stays in a core's cache, and a large instance never needs a full one. Depots and
stations belong to every cell, under their own numbers.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusolve_kernels.jit import cpu_launcher
from gpusolve_kernels.problem import Node, Problem, Rules, VehicleType, flag, measure
from gpusolve_kernels.records import Floats, Indices, Integers, Table, columns, table
from gpusolve_kernels.rows import stack

# Above this many nodes, legs are measured when they are needed.
LARGEST_MATRIX = 2600


@cpu_launcher
def gather_legs(source: Floats, members: Indices, out: Floats) -> None:
    for a in range(len(members)):
        legs = source[members[a]]
        gathered = out[a]
        for b in range(len(members)):
            gathered[b] = legs[members[b]]


@cpu_launcher
def measure_legs(rules: Table[Rules], nodes: Table[Node], out: Floats) -> None:
    for a in range(len(nodes)):
        out[a, 0] = out[0, a] = 0.0
        for b in range(1, a + 1):
            out[a, b] = out[b, a] = measure(rules[0], nodes[a], nodes[b])


@cpu_launcher
def gather_neighbours(source: Indices, members: Indices, local: Indices, nodes: Table[Node], out: Indices) -> None:
    """`local` maps the problem's customers to the cell's, and all else to zero."""
    for node in range(len(members)):
        degree = 0
        for rank in range(nodes[node].degree):
            out[node, degree] = local[source[members[node], rank]]
            degree += out[node, degree] != 0
        nodes[node].degree = degree


def members_of(problem: Problem, groups: Sequence[Integers]) -> Indices:
    """[cell, node]: each cell's nodes by their numbers in the problem, padded with zeros."""
    shared = np.arange(problem.rules[0].first_customer, dtype=np.int32)
    return stack([np.concatenate([shared, group]) for group in groups]).view(np.uint32)


def separate(problem: Problem, members: Indices, fleets: Any) -> Problem:
    """Stacked sub-problems. `fleets[cell, vehicle type]` is how many vehicles each may use."""
    cells, size = members.shape
    first_customer = problem.rules[0].first_customer
    tabulated = bool(problem.has.matrix) or size <= LARGEST_MATRIX
    distance = np.empty((cells, size, size) if tabulated else (cells, 1, 1))
    stacked: Any = Problem(
        has=problem.has._replace(matrix=flag(tabulated)),
        rules=table(Rules, cells, 1),
        nodes=np.take(columns(problem.nodes), members),
        vehicles=table(VehicleType, cells, len(problem.vehicles)),
        distance=distance,
        inbound=distance if problem.inbound is problem.distance else np.empty_like(distance),
        duration=np.empty((cells, size, size) if problem.has.roads else (cells, 1, 1)),
        neighbours=np.zeros((cells, size, problem.neighbours.shape[1]), np.uint32),
        refills=problem.refills,
    )
    stacked.rules[:] = problem.rules
    stacked.vehicles[:] = problem.vehicles
    stacked.rules["nodes"][:, 0] = 1 + np.count_nonzero(members, axis=1)
    stacked.vehicles["count"] = fleets
    local = np.zeros(len(problem.nodes), np.uint32)
    for cell, nodes in enumerate(members):
        if problem.has.matrix:
            gather_legs(problem.distance, nodes, distance[cell])
        elif tabulated:
            measure_legs(problem.rules, stacked.nodes[cell], distance[cell])
        if stacked.inbound is not distance:
            gather_legs(problem.inbound, nodes, stacked.inbound[cell])
        if problem.has.roads:
            gather_legs(problem.duration, nodes, stacked.duration[cell])
        local[nodes[first_customer:]] = np.arange(first_customer, size)
        local[0] = 0
        gather_neighbours(problem.neighbours, nodes, local, stacked.nodes[cell], stacked.neighbours[cell])
        local[nodes] = 0
    return stacked


def to_cell(row: Integers, first_customer: int) -> Integers:
    """Renumber a row whose customers, in order, are the first of its cell."""
    return np.where(row > 0, first_customer - 1 + np.cumsum(row > 0), row).astype(np.int32)


def from_cell(row: Integers, members: Indices) -> Integers:
    """An unpadded row in the problem's own numbers."""
    row = row[row != 0]
    return np.where(row > 0, members.view(np.int32)[np.maximum(row, 0)], row)
