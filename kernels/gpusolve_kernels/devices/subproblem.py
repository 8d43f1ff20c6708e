"""A subproblem: some customers of a problem, renumbered from zero up, with a matrix of their own.

A small matrix stays in a core's cache, and a large instance never needs a full one. Depots and
stations belong to every subproblem, under their own numbers.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from gpusolve_kernels.basis.problem import VehicleType
from gpusolve_kernels.blocks import PER_NODE, marked
from gpusolve_kernels.devices import launchers
from gpusolve_kernels.devices.bridges import add_bridges
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Indices, Integers, Longs, as_table, columns, single
from gpusolve_kernels.subproblems import Counts, Numbering

# Above this many nodes, legs are measured when they are needed.
LARGEST_MATRIX = 2600
LARGEST_PLANAR_MATRIX = 300

NEIGHBOURS = 64
LARGE_INSTANCE = 30_000  # Nodes.
OWN_NEIGHBOURS = 40

MATRICES = ("distance", "duration", "tolls", "road_classes")
HEADROOM = 1.15  # Subproblems are made of whole routes, and so differ in size.
LEAST_USE = 0.6  # Of the memory. A smaller subproblem would be spread over too many pages.


def is_large(problem: Problem) -> bool:
    """Whether routes cross so often that few of a customer's neighbours share its subproblem, which finds its own."""
    return problem.node_count > LARGE_INSTANCE


def needs_matrix(whole: Problem, nodes: int) -> bool:
    """Whether a subproblem of so many nodes has one. A straight line is sooner measured than read from a large one."""
    if whole.is_planar and not is_large(whole):
        return nodes <= LARGEST_PLANAR_MATRIX
    return whole.has_matrix or nodes <= LARGEST_MATRIX


def _matrices(whole: Problem, capacity: int, has_matrix: bool) -> dict[str, Any]:
    """Empty matrices, by their names in a problem."""
    if not has_matrix:
        return dict.fromkeys(("distance", "inbound"), np.zeros((1, 1)))
    layers = {name: len(getattr(whole, name)) // len(whole.nodes) for name in MATRICES}
    if not whole.has_matrix:
        layers["distance"] = 1
    fields: dict[str, Any] = {name: np.zeros((count * capacity, capacity)) for name, count in layers.items() if count}
    distance = fields["distance"]
    if whole.bridges.size > 1:
        fields |= {"has_bridges": True, "true_distance": np.zeros_like(distance)}
    elif whole.inbound is whole.distance or not whole.has_matrix:
        return fields | {"inbound": distance}
    # Only the search for stations reads the legs into a node.
    return fields | {"inbound": np.zeros(distance.shape[::-1] if whole.has_stations else (1, 1))}


class Subproblem:
    """Memory for the subproblems of about `nodes` nodes. `cut` fills it, and may do so again and again."""

    def __init__(self, whole: Problem, nodes: int) -> None:
        self.whole = whole
        capacity = min(int(HEADROOM * nodes), whole.node_count)
        has_matrix = needs_matrix(whole, nodes)
        arrays = {name: getattr(whole, name) for name in marked(Problem, PER_NODE)}
        self._per_node = {name: array for name, array in arrays.items() if len(array) > 1}
        fields = _matrices(whole, capacity, has_matrix)
        self._gathered = [name for name in MATRICES if has_matrix and len(getattr(whole, name)) > 1]
        fields |= {name: np.zeros((capacity, *each.shape[1:]), each.dtype) for name, each in self._per_node.items()}
        self._finds_neighbours = is_large(whole) and has_matrix
        degree = OWN_NEIGHBOURS if self._finds_neighbours else whole.neighbours.shape[1]
        self.problem = replace(
            whole,
            has_matrix=has_matrix,
            allows_partial_groups=True,
            vehicles=as_table(columns(whole.vehicles).copy(), VehicleType),
            neighbours=np.zeros((capacity, degree), np.uint32),
            **fields,
        )
        self._numbering = Numbering(
            first_customer=whole.first_customer,
            measures_legs=has_matrix and not whole.has_matrix,
            counts=single(Counts),
            members=np.arange(capacity, dtype=np.uint32),
            local=np.zeros(len(whole.nodes), np.uint32),
            neighbours=whole.neighbours,
            is_served=np.zeros(capacity, bool),
            row=np.zeros(capacity * (2 + whole.most_reloads), np.int32),
        )

    @property
    def members(self) -> Indices:
        """Its nodes, by their numbers in the whole problem."""
        return self._numbering.members[: self.problem.node_count]

    @property
    def longest_route(self) -> int:
        """The most entries of a route in the plan that it was cut for, with the route's marker."""
        return int(self._numbering.counts.longest)

    def suits(self, whole: Problem, nodes: int) -> bool:
        """Whether this memory is right for so many nodes of a problem."""
        is_alike = whole is self.whole and self.problem.has_matrix == needs_matrix(whole, nodes)
        return is_alike and LEAST_USE * len(self.problem.nodes) <= nodes <= len(self.problem.nodes)

    def cut(self, row: Integers, unassigned: Integers, fleet: Longs, dissatisfaction_price: float) -> Integers:
        """Become the subproblem of a plan's customers, with `fleet[vehicle type]` vehicles. Returns the row renumbered.

        Its shipments must be whole, and so must its sets of alternatives.
        """
        problem = self.problem
        launchers.number_members(self._numbering, row, unassigned)
        count = int(self._numbering.counts.nodes)
        problem.assign(node_count=count, dissatisfaction_price=dissatisfaction_price)
        members = self.members
        columns(problem.vehicles)["count"] = fleet
        for name, array in self._per_node.items():
            array.take(members, axis=0, out=getattr(problem, name)[:count], mode="clip")
        for name in self._gathered:
            launchers.gather_legs(getattr(self.whole, name), members, getattr(problem, name))
        launchers.connect(problem, self._numbering)
        if problem.has_bridges:
            add_bridges(problem, members)
        if problem.inbound is not problem.distance and problem.inbound.size > 1:
            problem.inbound[:count] = problem.distance[:, :count].T
        if self._finds_neighbours:
            launchers.find_neighbours(problem, np.empty(count), np.empty(count, np.uint32))
        return self._numbering.row[: len(row) + 1]

    def whole_row(self, own_row: Integers) -> tuple[Integers, Integers]:
        """A padded row as an unpadded one in the whole problem's numbers, and the customers that it leaves out."""
        length = launchers.restore_numbers(self._numbering, own_row)
        found = self._numbering.row[: length + self._numbering.counts.unassigned].copy()
        return found[:length], found[length:]
