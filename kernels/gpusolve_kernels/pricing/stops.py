"""The exact cost of a route whose stops, stations included, are given."""

import math
from typing import NamedTuple

from gpusolve_kernels.jit import bulky, inlined, kernel_function, signed
from gpusolve_kernels.pricing.days import drive_day
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, Table
from gpusolve_kernels.schedule.speeds import Gate
from gpusolve_kernels.schedule.trip import drive, drive_well, trip_cost
from gpusolve_kernels.segments import rules


class Price(NamedTuple):
    cost: float
    excess: float  # The sum of all that passes a limit, each in its own unit.
    lateness: float
    load_excess: float


@inlined
def plus(a: Price, b: Price) -> Price:
    return Price(a.cost + b.cost, a.excess + b.excess, a.lateness + b.lateness, a.load_excess + b.load_excess)


@bulky
def price_day(problem: Problem, vehicle_type: int, row: Integers, gates: Table[Gate]) -> tuple[Price, int]:
    trip = drive_day(problem, vehicle_type, row, gates)
    load_excess = rules.load_excess(problem, vehicle_type, row, trip)
    load_excess += rules.cargo_excess(problem, vehicle_type, gates, trip)
    if trip.distance == math.inf:
        return Price(math.inf, math.inf, math.inf, load_excess), trip.stops
    excess = rules.trip_excess(problem, vehicle_type, row, trip) + rules.schedule_excess(
        problem, vehicle_type, gates, trip
    )
    cost = trip_cost(problem.vehicles[vehicle_type], trip, trip.moving_litres, trip.paid)
    return Price(cost, excess, rules.lateness(problem, vehicle_type, row, trip), load_excess), trip.stops


@inlined
def price_stops(problem: Problem, vehicle_type: int, row: Integers, gates: Table[Gate]) -> tuple[Price, int]:
    """The price and the number of the stops at the start of `row`.

    A route that has some excess at top speed is priced at top speed.
    """
    if problem.has_day_rules:
        return price_day(problem, signed(vehicle_type), row, gates)
    vehicle = problem.vehicles[vehicle_type]
    trip = drive(problem, vehicle, row)
    load_excess = rules.load_excess(problem, vehicle_type, row, trip)
    if trip.distance == math.inf:
        return Price(math.inf, math.inf, math.inf, load_excess), trip.stops
    litres = trip.moving_litres
    paid = trip.paid
    excess = rules.trip_excess(problem, vehicle_type, row, trip)
    optimised = problem.has_fuel and vehicle.top_pace < vehicle.slow_pace and excess == 0.0
    if optimised:
        litres, paid = drive_well(problem, vehicle, row[: trip.stops], gates)
    excess += rules.excess_as_driven(problem, vehicle_type, row, trip, gates, optimised)
    lateness = rules.lateness(problem, vehicle_type, row, trip)
    return Price(trip_cost(vehicle, trip, litres, paid), excess, lateness, load_excess), trip.stops


@kernel_function
def price_in_full(problem: Problem, vehicle_type: int, stops: Integers, gates: Table[Gate]) -> Price:
    price, _ = price_stops(problem, vehicle_type, stops, gates)
    return price


@inlined
def price_route(problem: Problem, vehicle_type: int, stops: Integers, gates: Table[Gate]) -> tuple[float, float]:
    """The cost and excess of one route."""
    price = price_in_full(problem, vehicle_type, stops, gates)
    return price.cost, price.excess
