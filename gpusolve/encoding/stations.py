"""Whether stations are so few that all can be tried, or so close together that a route's stops can be estimated."""

import numpy as np

from gpusolve.model.instance import Instance
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import columns
from gpusolve_kernels.scoring.vectorised.legs import distances
from gpusolve_kernels.segments.allocation import reach_of

FEW_CUSTOMERS = 6
FEW_STATIONS = 4
SAMPLE = 200  # Customers.

# The usual way to the nearest station, as a share of the shortest reach.
# Beyond this, pricing every insertion exactly gives the better plans.
NEAR_REACH = 0.15


def has_few_stations(instance: Instance) -> bool:
    return len(instance.customers) <= FEW_CUSTOMERS and 0 < len(instance.stations) <= FEW_STATIONS


def has_close_stations(problem: Problem) -> bool:
    """Whether a route's fills can be estimated.

    Only green costs have an estimate for them. It cannot follow the waits that count towards a limit on duration.
    """
    customers = np.arange(problem.first_customer, problem.node_count)
    stations = np.arange(problem.first_station, problem.first_customer)
    if not (problem.has_stations and problem.has_fuel and len(stations) and len(customers)):
        return False
    has_hours = (
        np.isfinite(columns(problem.nodes)["due"][stations]).any() or columns(problem.nodes)["ready"][stations].any()
    )
    if problem.needs_schedule or has_hours or (problem.has_max_duration and columns(problem.nodes)["ready"].any()):
        return False
    nearest = distances(problem, customers[:: len(customers) // SAMPLE + 1, None], stations).min(axis=1)
    return bool(np.median(nearest) <= NEAR_REACH * reach_of(problem).min())
