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

# The usual way to the nearest station, as a share of the shortest reach. Beyond this, pricing every insertion exactly
# gives the better plans. That is far dearer with a battery, unless there are so few customers that routes repeat.
NEAR_REACH = 0.15
NEAR_BATTERY_REACH = 0.3
FEWEST_FOR_BATTERIES = 30


def has_few_stations(instance: Instance) -> bool:
    return len(instance.customers) <= FEW_CUSTOMERS and 0 < len(instance.stations) <= FEW_STATIONS


def _has_estimate(problem: Problem) -> bool:
    """Whether the segments' estimate of fills is good enough to choose positions by.

    A battery needs costs in which a detour counts for little. A tank's estimate is used only for plain routes, and
    cannot follow the waits that count towards a limit on duration.
    """
    if problem.has_batteries:
        vehicles = columns(problem.vehicles)
        is_metric = vehicles["counts_energy"][vehicles["is_electric"]].all()
        return bool(is_metric and problem.node_count - problem.first_customer >= FEWEST_FOR_BATTERIES)
    nodes = columns(problem.nodes)
    stations = nodes[problem.first_station : problem.first_customer]
    has_hours = np.isfinite(stations["due"]).any() or stations["ready"].any()
    return not (problem.needs_schedule or has_hours or (problem.has_max_duration and nodes["ready"].any()))


def has_close_stations(problem: Problem) -> bool:
    """Whether a route's fills can be estimated. Only green costs have an estimate for them."""
    customers = np.arange(problem.first_customer, problem.node_count)
    stations = np.arange(problem.first_station, problem.first_customer)
    if not (problem.has_stations and problem.has_fuel and len(stations) and len(customers) and _has_estimate(problem)):
        return False
    nearest = distances(problem, customers[:: len(customers) // SAMPLE + 1, None], stations).min(axis=1)
    share = NEAR_BATTERY_REACH if problem.has_batteries else NEAR_REACH
    return bool(np.median(nearest) <= share * reach_of(problem).min())
