"""Cells: some customers of a problem, renumbered from zero up, with a matrix of their own.

A small matrix stays in a core's cache, and a large instance never needs a full one. Depots and
stations belong to every cell, under their own numbers.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from gpusolve_kernels.basis.problem import Node, VehicleType
from gpusolve_kernels.blocks import PER_NODE, marked
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.bridges import with_bridges
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, Indices, Integers, Longs, Table, as_table, columns

# Above this many nodes, legs are measured when they are needed.
LARGEST_MATRIX = 2600

NEIGHBOURS = 64
CROWD = 30_000  # Nodes.
CROWD_NEIGHBOURS = 40


def is_crowded(problem: Problem) -> bool:
    """Then routes cross so often that few of a customer's neighbours share its cell, and a cell finds its own."""
    return problem.node_count > CROWD


def members_of(problem: Problem, customers: Integers) -> Indices:
    """A cell's nodes, by their numbers in the problem."""
    return np.concatenate([np.arange(problem.first_customer), customers]).astype(np.uint32)


def _gathered(problem: Problem, matrix: Floats, members: Indices) -> Floats:
    """The legs among the members, in each profile."""
    layers = matrix.reshape(-1, len(problem.nodes), len(problem.nodes))
    out = np.empty((len(layers), len(members), len(members)))
    for layer, target in zip(layers, out):
        launchers.gather_legs(layer, members, target)
    return out.reshape(-1, len(members))


def _legs(problem: Problem, members: Indices, nodes: Table[Node]) -> dict[str, Any]:
    """A cell's matrices, by their names in a problem."""
    matrices = {name: getattr(problem, name) for name in ("distance", "duration", "tolls", "road_classes")}
    legs: dict[str, Any] = {name: _gathered(problem, each, members) for name, each in matrices.items() if each.size > 1}
    if problem.has_matrix:
        is_symmetric = problem.inbound is problem.distance
        return legs | {"inbound": legs["distance"] if is_symmetric else np.ascontiguousarray(legs["distance"].T)}
    if len(members) > LARGEST_MATRIX:
        return legs
    distance = np.empty((len(members), len(members)))
    launchers.measure_legs(problem, nodes, distance)
    return legs | {"has_matrix": True, "distance": distance, "inbound": distance}


def separate(problem: Problem, members: Indices, fleet: Longs) -> Problem:
    """The cell of `members`, which may use `fleet[vehicle type]` vehicles. Its shipments must be whole."""
    vehicles = columns(problem.vehicles).copy()
    vehicles["count"] = fleet
    arrays = {name: getattr(problem, name) for name in marked(Problem, PER_NODE)}
    per_node: dict[str, Any] = {
        name: np.take(array, members, axis=0) for name, array in arrays.items() if len(array) > 1
    }
    cell = replace(
        problem,
        node_count=len(members),
        vehicles=as_table(vehicles, VehicleType),
        neighbours=np.zeros((len(members), problem.neighbours.shape[1]), np.uint32),
        **per_node,
        **_legs(problem, members, per_node["nodes"]),
    )
    local = np.zeros(len(problem.nodes), np.uint32)
    local[members[problem.first_customer :]] = np.arange(problem.first_customer, len(members))
    if problem.has_shipments:
        columns(cell.orders)["mate"] = local[columns(cell.orders)["mate"]]
    launchers.gather_neighbours(problem.neighbours, members, local, cell.nodes, cell.neighbours)
    if problem.bridges.size > 1:
        cell = with_bridges(cell, members)
    if is_crowded(problem) and cell.has_matrix:
        cell = replace(cell, neighbours=np.zeros((len(members), CROWD_NEIGHBOURS), np.uint32))
        launchers.find_neighbours(cell, np.empty(len(members)), np.empty(len(members), np.uint32))
    return cell


def to_cell(row: Integers, first_customer: int) -> Integers:
    """Renumber a row whose customers, in order, are the first of its cell."""
    return np.where(row >= first_customer, first_customer - 1 + np.cumsum(row >= first_customer), row).astype(np.int32)


def from_cell(row: Integers, members: Indices) -> Integers:
    """An unpadded row in the problem's own numbers."""
    row = row[row != 0]
    return np.where(row > 0, members.view(np.int32)[np.maximum(row, 0)], row)
