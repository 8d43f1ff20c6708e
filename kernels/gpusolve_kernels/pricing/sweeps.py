"""Sweeps along a route, and the exact price of the stops that they propose.

A sweep keeps only the labels whose lower bound is within a limit.
Labels know nothing of traffic, breaks, set-ups, releases or the gaps between windows. Exact pricing judges those.
"""

import math
from dataclasses import dataclass

from gpusolve_kernels.basis.problem import SLACK, VehicleType
from gpusolve_kernels.basis.stations import is_electric
from gpusolve_kernels.blocks import Block
from gpusolve_kernels.jit import inlined, larger, noinline
from gpusolve_kernels.pricing.gaps import (
    Gap,
    Sweep,
    cost_of_charging,
    fills_for,
    lower_bound_of,
    survey,
    unhurried_rate,
)
from gpusolve_kernels.pricing.labelling import label_route, trace
from gpusolve_kernels.pricing.labels import Label
from gpusolve_kernels.pricing.stops import price_route
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, Table
from gpusolve_kernels.schedule.speeds import ScheduleEntry

FIRST_DETOUR = 0.02  # Of the route's length.
LIMIT_GROWTH = 4.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Scratch(Block):
    """Working memory for pricing one route at a time."""

    schedule: Table[ScheduleEntry]
    gaps: Table[Gap]
    labels: Table[Label]
    sweep: Sweep
    shortlist: Integers  # The stations worth trying in one gap.
    trial: Integers  # A route with stations, to be priced.
    chosen: Integers  # The best such route.


@inlined
def choose(scratch: Scratch, stops: Integers, cost: float) -> None:
    scratch.sweep.cost = cost
    scratch.sweep.chosen = len(stops)
    for position in range(len(stops)):
        scratch.chosen[position] = stops[position]


@inlined
def prepare_sweeps(problem: Problem, vehicle: VehicleType, customers: Integers, scratch: Scratch, pace: float) -> float:
    """Survey a route for fuel that is used at this pace.

    Sets a first limit, and returns the lower bound under any choice of stops.
    """
    sweep = scratch.sweep
    sweep.fuel_pace = pace
    sweep.limit = math.inf
    sweep.least_charging = 0.0
    distance, used = survey(problem, vehicle, customers, scratch.gaps, scratch.schedule, sweep)
    if not sweep.prunes:
        return 0.0
    used += vehicle.used_at_start
    if is_electric(problem, vehicle):
        sweep.least_charging = cost_of_charging(problem, vehicle, larger(used - vehicle.energy_capacity, 0.0))
        sweep.unhurried += sweep.least_charging
    lower_bound = lower_bound_of(problem, vehicle, sweep, 0.0, fills_for(vehicle, used) * sweep.fill_cost)
    if unhurried_rate(problem, vehicle) > 0.0:
        sweep.limit = lower_bound + FIRST_DETOUR * distance * unhurried_rate(problem, vehicle) + SLACK
    return lower_bound


@inlined
def widened(sweep: Sweep, lower_bound: float) -> float:
    return lower_bound + (sweep.limit - lower_bound) * LIMIT_GROWTH


@inlined
def most_promising(labels: Table[Label], first: int, end: int) -> int:
    """The living label with the least lower bound. If none lives, the `end`."""
    best = end
    for index in range(first, end):
        if labels[index].alive and (best == end or labels[index].lower_bound < labels[best].lower_bound):
            best = index
    return best


@noinline
def sweep_route(problem: Problem, vehicle_type: int, legs: int, scratch: Scratch) -> bool:
    """Price each label that reaches the end and may be the best. Returns whether any reaches it."""
    sweep = scratch.sweep
    labels = scratch.labels
    vehicle = problem.vehicles[vehicle_type]
    first = label_route(problem, vehicle, sweep, scratch.gaps[:legs], labels, scratch.shortlist)
    for turn in range(first, sweep.labels):
        last = turn if sweep.exhaustive else most_promising(labels, first, sweep.labels)
        if last == sweep.labels:
            break
        may_win = labels[last].alive and labels[last].lower_bound < sweep.cost - SLACK
        labels[last].alive = False
        count = trace(labels, last, scratch.trial) if may_win else 0
        if count > 0:
            cost, excess = price_route(problem, vehicle_type, scratch.trial[:count], scratch.schedule)
            if excess == 0.0 and cost < sweep.cost:
                choose(scratch, scratch.trial[:count], cost)
                if sweep.is_hasty:
                    break
    sweep.has_arrived |= first < sweep.labels
    return first < sweep.labels


@noinline
def sweep_exhaustively(problem: Problem, vehicle_type: int, customers: Integers, scratch: Scratch, labels: int) -> None:
    """Sweep with no dominance: for one stop, then two and so on, while so many labels last."""
    vehicle = problem.vehicles[vehicle_type]
    sweep = scratch.sweep
    sweep.exhaustive = True
    sweep.is_hasty = False
    sweep.most_labels = min(len(scratch.labels) - 1, labels)
    sweep.time_pace = vehicle.top_pace
    prepare_sweeps(problem, vehicle, customers, scratch, vehicle.slow_pace)
    for most in range(1, len(scratch.trial) - len(customers) + 1):
        sweep.most_stations = most
        sweep.limit = sweep.cost
        sweep_route(problem, vehicle_type, len(customers) + 1, scratch)
        if not sweep.wants_more or sweep.labels == sweep.most_labels:
            break
