"""Whether some customers may only be servable together."""

import numpy as np

from gpusolve.encoding.sequences import prices_alone
from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, columns

ALL_TRIANGLES = 150  # In a matrix of more nodes, only the legs from and to a depot or a station are tested.
MOST_WORK = 1e8  # Simple steps: about a tenth of a second.


def _has_shortcut(legs: Floats, halts: Floats, first_customer: int) -> bool:
    """Whether some leg is longer than the way by another customer, with the halt there."""
    tested = len(legs) if len(legs) <= ALL_TRIANGLES else first_customer
    if tested * legs.size > MOST_WORK and tested > 3:  # To search as if there were one does less harm than to wait.
        return True
    for way in (legs, legs.T):
        for origin in range(1, tested):
            onward = way[origin, first_customer:] + halts[first_customer:]
            by_customer = (onward[:, None] + way[first_customer:, 1:]).min(axis=0, initial=np.inf)
            if (by_customer < way[origin, 1:] - SLACK).any():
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
    first_profile = slice(len(problem.nodes))
    service = columns(problem.nodes)["service"]
    if problem.has_stations and _has_shortcut(
        problem.distance[first_profile], np.zeros(len(service)), problem.first_customer
    ):
        return True
    vehicles = columns(problem.vehicles)
    deadlines = np.concatenate([columns(problem.nodes)["due"], vehicles["closes"], vehicles["max_duration"]])
    if not np.isfinite(deadlines).any():
        return False
    seconds = problem.distance * vehicles["top_pace"].max()
    if problem.has_roads:
        seconds = np.maximum(seconds, problem.duration)
    return _has_shortcut(seconds[first_profile], service, problem.first_customer)
