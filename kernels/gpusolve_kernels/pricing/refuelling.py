"""The best refuelling stops for a given sequence of customers, by labelling.

A sweep keeps only the labels whose floor is within a limit. The limit grows until nothing beyond it can be
cheaper than what was found.

Labels know nothing of breaks, set-ups, releases or the gaps between windows. Under those rules they only propose
stops, and exact pricing judges them.
"""

import math
from dataclasses import dataclass

from gpusolve_kernels.basis.problem import SLACK, VehicleType
from gpusolve_kernels.blocks import Block
from gpusolve_kernels.jit import inlined, kernel_function
from gpusolve_kernels.pricing.gaps import Gap, Sweep, fills_for, floor_of, survey, unhurried_rate
from gpusolve_kernels.pricing.labels import Label, label_route, trace
from gpusolve_kernels.pricing.stops import price_route
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, Table
from gpusolve_kernels.route.speeds import Gate
from gpusolve_kernels.rows import marker

FIRST_DETOUR = 0.02  # Of the route's length.
LIMIT_GROWTH = 4.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Scratch(Block):
    """Working memory for pricing one route at a time."""

    gates: Table[Gate]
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
    """For fuel that is used at this pace. Sets a first limit, and returns the floor under any choice of stops."""
    sweep = scratch.sweep
    sweep.fuel_pace = pace
    sweep.limit = math.inf
    distance, used = survey(problem, vehicle, customers, scratch.gaps, scratch.gates, sweep)
    if not problem.triangular:
        return 0.0
    floor = floor_of(vehicle, sweep, 0.0, fills_for(vehicle, used) * sweep.fill_cost)
    if unhurried_rate(vehicle) > 0.0:
        sweep.limit = floor + FIRST_DETOUR * distance * unhurried_rate(vehicle) + SLACK
    return floor


@inlined
def sweep_route(problem: Problem, vehicle_type: int, legs: int, scratch: Scratch) -> None:
    """Price each label that reaches the end and may be the best."""
    sweep = scratch.sweep
    labels = scratch.labels
    vehicle = problem.vehicles[vehicle_type]
    first = label_route(problem, vehicle, sweep, scratch.gaps[:legs], labels, scratch.shortlist)
    for last in range(first, sweep.labels):
        count = trace(labels, last, scratch.trial) if labels[last].alive and labels[last].floor < sweep.cost else 0
        if count > 0:
            cost, excess = price_route(problem, vehicle_type, scratch.trial[:count], scratch.gates)
            if excess == 0.0 and cost < sweep.cost:
                choose(scratch, scratch.trial[:count], cost)


@kernel_function
def best_stops(problem: Problem, vehicle_type: int, customers: Integers, scratch: Scratch, final: bool) -> float:
    """The cost of `customers` with their best stops, or infinity. The route is left in `scratch.chosen`.

    Dominance is exact at a fixed speed. With free speeds it can drop a slower label that would have
    needed less haste, so `final` ends with a sweep that drops none.
    """
    vehicle = problem.vehicles[vehicle_type]
    sweep = scratch.sweep
    unrefuelled, excess = price_route(problem, vehicle_type, customers, scratch.gates)
    choose(scratch, customers, unrefuelled if excess == 0.0 else math.inf)
    if excess == 0.0:
        return unrefuelled
    free_speed = vehicle.top_pace < vehicle.slow_pace
    sweep.unrefuelled = unrefuelled
    sweep.fill_cost = problem.least_fee + vehicle.per_second * problem.quickest_refuel
    sweep.exhaustive = False
    floor = prepare_sweeps(problem, vehicle, customers, scratch, vehicle.cruise_pace)
    while True:
        sweep_route(problem, vehicle_type, len(customers) + 1, scratch)
        found = sweep.cost < math.inf
        if sweep.cut and sweep.limit < sweep.cost:
            sweep.limit = sweep.cost if found else floor + (sweep.limit - floor) * LIMIT_GROWTH
        elif not found and vehicle.tank_in_litres and sweep.fuel_pace > vehicle.top_pace:
            # The haste that the windows ask for may have emptied the tank.
            floor = prepare_sweeps(problem, vehicle, customers, scratch, vehicle.top_pace)
        elif found and final and free_speed and problem.triangular and not sweep.exhaustive:
            sweep.exhaustive = True
            prepare_sweeps(problem, vehicle, customers, scratch, vehicle.slow_pace)
            sweep.limit = sweep.cost
        else:
            return sweep.cost


@kernel_function
def add_stations(problem: Problem, route: Integers, scratch: Scratch, final: bool) -> int:
    """Leave a route's stops in `scratch.chosen`, with its best stations if any help, and count them."""
    best_stops(problem, marker(route[0]), route[1:], scratch, final)
    return scratch.sweep.chosen
