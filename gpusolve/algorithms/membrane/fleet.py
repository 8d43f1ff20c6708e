"""Serving everyone with a tight fleet, and making the fleet smaller (Christiaens and Vanden Berghe, 2020)."""

import math
from typing import Any

import numpy as np

from gpusolve.membranes.candidate import Candidate, best_of
from gpusolve.membranes.epoch import Epoch
from gpusolve.membranes.inner import InnerMembranes
from gpusolve_kernels import rows
from gpusolve_kernels.problem import SLACK
from gpusolve_kernels.records import columns

# A fleet is given up early if this many customers are still left out when this share of its time is gone.
HOPELESS = ((6, 0.1), (3, 0.3))


def fewest_vehicles(inner: InnerMembranes) -> int:
    """A lower bound, from weight and volume."""
    problem = inner.run.problem
    customers = inner.run.network.customers
    nodes = columns(problem.nodes)[customers]
    vehicles = columns(problem.vehicles)
    loads = (nodes["demand"].sum() / vehicles["load_limit"].max(), nodes["volume"].sum() / vehicles["volume"].max())
    return max(math.ceil(max(loads) - SLACK), 1)


def serve_everyone(inner: InnerMembranes, plan: Candidate, fleet: Any, until: float, may_give_up: bool) -> Candidate:
    """The plan within `fleet` that leaves out the fewest customers."""
    run = inner.run
    began = inner.run.progress
    plans = [plan] * inner.count
    absences = [np.zeros(len(run.problem.nodes), np.int32)] * inner.count
    while len(plan.absent) and run.progress < until and not run.over:
        epochs = [
            Epoch(own, fleet, inner.moves, state, shrinking=True, absences=counts)
            for own, counts, state in zip(plans, absences, run.random_states(inner.count))
        ]
        outcomes = inner.epoch(epochs, until)
        plans = [outcome.current for outcome in outcomes]
        absences = [outcome.absences for outcome in outcomes]
        plan = best_of([plan, *(outcome.best for outcome in outcomes)])
        run.offer(plan)
        spent = (run.progress - began) / (until - began)
        if may_give_up and any(len(plan.absent) >= left and spent > share for left, share in HOPELESS):
            break
    return plan


def one_route_fewer(inner: InnerMembranes, plan: Candidate, until: float) -> Candidate | None:
    """The plan without its shortest route, if the others can take its customers."""
    if not plan.complete or plan.routes <= fewest_vehicles(inner):
        return None
    routes = sorted(rows.split(plan.row), key=len)
    smaller = Candidate(rows.join(routes[1:]), absent=routes[0][1:])
    smaller = serve_everyone(inner, smaller, rows.fleet_use(smaller.row, len(inner.fleet)), until, may_give_up=True)
    return smaller if smaller.complete else None


def shrink_fleet(inner: InnerMembranes, plan: Candidate, until: float) -> Candidate:
    while (smaller := one_route_fewer(inner, plan, until)) is not None:
        plan = smaller
    return plan
