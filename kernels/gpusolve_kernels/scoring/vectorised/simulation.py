"""Routes driven against samples of demand."""

from typing import NamedTuple

import numpy as np

from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats
from gpusolve_kernels.scoring.vectorised.legs import Nodes, Routes, distances, energy, node_values, road_times


class Days(NamedTuple):
    """Each is [route, sample]."""

    cost: Floats
    dissatisfaction: Floats
    refills: Floats
    distance: Floats
    energy: Floats
    paid: Floats


def simulate(problem: Problem, routes: Routes, departures: Floats, demands: Floats) -> Days:
    capacity = routes.of_vehicle("capacity")
    depot = routes.path[:, :1]

    def drive(origins: Nodes, targets: Nodes, load: Floats | float) -> Floats:
        """Drive routes through samples, for [distance, time or litres, route, sample]."""
        length = distances(problem, origins, targets)
        seconds = np.maximum(length * routes.of_vehicle("cruise_pace"), road_times(problem, origins, targets))
        return np.stack(np.broadcast_arrays(length, seconds, energy(routes, length, seconds, load)))

    load = np.repeat(capacity, demands.shape[1], axis=1)
    totals = np.zeros((3, *load.shape))
    dissatisfaction = np.zeros_like(load)
    all_refills = np.zeros_like(load)
    for position in range(1, routes.path.shape[1]):
        here = routes.path[:, position - 1, None]
        there = routes.path[:, position, None]
        is_stop = routes.is_stop[:, position, None]
        reloads = (load <= SLACK) & is_stop & (not problem.drives_on_empty)
        outward = drive(depot, there, capacity)
        totals += np.where(reloads, drive(here, depot, 0.0) + outward, drive(here, there, load))
        arrival = departures[:, None] + totals[1]
        early = (node_values(problem, "ideal_from", there) - arrival) * node_values(problem, "early_rate", there)
        late = (arrival - node_values(problem, "ideal_to", there)) * node_values(problem, "late_rate", there)
        dissatisfaction += np.clip(np.maximum(early, late), 0, 1)
        load = np.where(reloads, capacity, load) - demands[there[:, 0]]
        refills = np.ceil(np.maximum(-load - SLACK, 0) / capacity)
        load = load + refills * capacity
        all_refills = all_refills + refills
        totals += refills * (drive(there, depot, 0.0) + outward)
        totals[1] += node_values(problem, "service", there)
    distance, duration, burnt = totals
    paid = duration + routes.of_vehicle("paid_from_opening") * (departures[:, None] - routes.of_vehicle("opens"))
    cost = routes.of_vehicle("fixed_cost") + routes.of_vehicle("per_distance") * distance
    cost += routes.of_vehicle("per_energy") * burnt + routes.of_vehicle("per_second") * paid
    return Days(cost, dissatisfaction, all_refills, distance, burnt, paid)
