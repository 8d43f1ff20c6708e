"""The exact cost of a route whose stops, stations included, are given."""

import math
from typing import NamedTuple

from gpusolve_kernels.jit import inlined, kernel_function, noinline, signed
from gpusolve_kernels.pricing.timetables import drive_schedule
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, Table
from gpusolve_kernels.schedule.driving import drive, drive_optimally, route_cost
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.segments import rules


class Price(NamedTuple):
    cost: float
    excess: float  # The sum of all that passes a limit, each in its own unit.
    lateness: float
    load_excess: float


@inlined
def plus(a: Price, b: Price) -> Price:
    return Price(a.cost + b.cost, a.excess + b.excess, a.lateness + b.lateness, a.load_excess + b.load_excess)


@noinline
def price_schedule(
    problem: Problem, vehicle_type: int, row: Integers, schedule: Table[ScheduleEntry]
) -> tuple[Price, int]:
    totals = drive_schedule(problem, vehicle_type, row, schedule)
    load_excess = rules.load_excess(problem, vehicle_type, row, totals)
    load_excess += rules.cargo_excess(problem, vehicle_type, schedule, totals)
    if totals.distance == math.inf:
        return Price(math.inf, math.inf, math.inf, load_excess), totals.stops
    excess = rules.route_excess(problem, vehicle_type, row, totals) + rules.schedule_excess(
        problem, vehicle_type, schedule, totals
    )
    if problem.has_balance:
        schedule[0].workload = rules.workload_of(problem, vehicle_type, schedule, totals)
    cost = route_cost(problem.vehicles[vehicle_type], totals, totals.moving_energy, totals.paid)
    return Price(cost, excess, rules.lateness(problem, vehicle_type, row, totals), load_excess), totals.stops


@inlined
def price_stops(
    problem: Problem, vehicle_type: int, row: Integers, schedule: Table[ScheduleEntry]
) -> tuple[Price, int]:
    """The price and the number of the stops at the start of `row`.

    A route that has some excess at top speed is priced at top speed.
    """
    if problem.needs_schedule:
        return price_schedule(problem, signed(vehicle_type), row, schedule)
    vehicle = problem.vehicles[vehicle_type]
    totals = drive(problem, vehicle, row)
    load_excess = rules.load_excess(problem, vehicle_type, row, totals)
    if totals.distance == math.inf:
        return Price(math.inf, math.inf, math.inf, load_excess), totals.stops
    energy = totals.moving_energy
    paid = totals.paid
    excess = rules.route_excess(problem, vehicle_type, row, totals)
    optimised = problem.has_fuel and vehicle.top_pace < vehicle.slow_pace and excess == 0.0
    if optimised:
        energy, paid = drive_optimally(problem, vehicle, row[: totals.stops], schedule)
    excess += rules.excess_as_driven(problem, vehicle_type, row, totals, schedule, optimised)
    lateness = rules.lateness(problem, vehicle_type, row, totals)
    return Price(route_cost(vehicle, totals, energy, paid), excess, lateness, load_excess), totals.stops


@kernel_function
def price_in_full(problem: Problem, vehicle_type: int, stops: Integers, schedule: Table[ScheduleEntry]) -> Price:
    price, _ = price_stops(problem, vehicle_type, stops, schedule)
    return price


@inlined
def price_route(
    problem: Problem, vehicle_type: int, stops: Integers, schedule: Table[ScheduleEntry]
) -> tuple[float, float]:
    """The cost and excess of one route."""
    price = price_in_full(problem, vehicle_type, stops, schedule)
    return price.cost, price.excess
