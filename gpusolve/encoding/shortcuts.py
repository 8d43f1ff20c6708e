"""Whether some customers may only be servable together."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpusolve.encoding.legs import BLOCK_LEGS
from gpusolve.encoding.sequences import prices_alone
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, columns

ALL_TRIANGLES = 150  # In a matrix of more nodes, only the legs from and to a depot or a station are tested.
MOST_WORK = 1e8  # Simple steps: about a tenth of a second.


def _has_shortcut(legs: Callable[[Any], Floats], halts: Floats, first_customer: int) -> bool:
    """Whether some leg is longer than the way by another customer, with the halt there.

    `legs` gives a part of the matrix by its index. Blocks of rows are read, which stay in the cache.
    """
    size = len(halts)
    tested = size if size <= ALL_TRIANGLES else first_customer
    if tested * size**2 > MOST_WORK and tested > 3:  # To search as if there were one does less harm than to wait.
        return True
    halts = np.where(np.arange(size) < first_customer, np.inf, halts)
    count = BLOCK_LEGS // size + 1
    for place in range(1, tested):
        outward, inward = legs(np.s_[place]), legs(np.s_[:size, place])
        for first in range(1, size, count):
            rows = slice(first, min(first + count, size))
            block = legs(rows)
            from_place = ((outward + halts)[rows, None] + block[:, 1:]).min(axis=0) < outward[1:] - SLACK
            to_place = (block + (inward + halts)).min(axis=1) < inward[rows] - SLACK
            if from_place.any() or to_place.any():
                return True
    return False


def _each_can_go_alone(problem: Problem) -> bool:
    """Whether there are vehicles enough to give every customer one of its own. False if that takes long to tell."""
    customers = np.arange(problem.first_customer, problem.node_count, dtype=np.int32)
    if len(problem.vehicles) * len(customers) * (problem.first_customer - problem.first_station) ** 3 > MOST_WORK:
        return False
    if problem.has_shipments:  # They join no chain.
        customers = customers[columns(problem.orders)["mate"][customers] == 0]
    plentiful = np.flatnonzero(columns(problem.vehicles)["count"] >= len(customers)).tolist()
    served = [np.isfinite(prices_alone(problem, vehicle_type, customers)) for vehicle_type in plentiful]
    return len(customers) == 0 or bool(np.any(served, axis=0).all())


def has_shortcuts(problem: Problem) -> bool:
    """True if a road is missing, or if a way past another customer beats a leg and a plan may depend on that."""
    if problem.triangular or not problem.has_matrix:
        return False
    if problem.has_missing_roads:
        return True
    if _each_can_go_alone(problem):
        return False
    service = columns(problem.nodes)["service"]
    if problem.has_stations and _has_shortcut(problem.distance.__getitem__, 0 * service, problem.first_customer):
        return True
    vehicles = columns(problem.vehicles)
    deadlines = np.concatenate([columns(problem.nodes)["due"], vehicles["closes"], vehicles["max_duration"]])
    if not np.isfinite(deadlines).any():
        return False
    pace = vehicles["top_pace"].max()

    def seconds(index: Any) -> Floats:
        free_flow: Floats = problem.distance[index] * pace
        return np.maximum(free_flow, problem.duration[index]) if problem.has_roads else free_flow

    return _has_shortcut(seconds, service, problem.first_customer)
