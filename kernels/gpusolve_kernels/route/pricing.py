"""The exact cost of a route whose stops, stations included, are given."""

import math
from typing import NamedTuple

from gpusolve_kernels.jit import inlined, kernel_function, larger, only_with, smaller, unsigned
from gpusolve_kernels.problem import SLACK, Problem, VehicleType, leg, leg_litres, leg_time, moving_litres
from gpusolve_kernels.records import Integers, Table
from gpusolve_kernels.route.speeds import Gate, legal_pace, optimise_speeds
from gpusolve_kernels.rows import PAD


class Trip(NamedTuple):
    """A route driven at top speed."""

    stops: int
    distance: float
    moving_litres: float
    load: float
    haul: float  # Load times distance, over all legs.
    paid: float
    fees: float
    violation: float  # The sum of all that exceeds a limit, each in its own unit.


@inlined
def excess(value: float, limit: float) -> float:
    return value - limit if value > limit + SLACK else 0.0


@inlined
def drive(problem: Problem, vehicle: VehicleType, stops: Integers) -> Trip:
    """One pass over `stops`, up to the first entry that is no stop.

    Each window is turned into bounds on the departure, so no stop's arithmetic waits for the one before.
    """
    here = unsigned(vehicle.start)
    count = 0
    distance = litres = load = volume = haul = fees = busy = late = 0.0
    no_wait = vehicle.opens  # Departures: the first with no wait, and the last on time.
    last_start = math.inf
    while count < len(stops) and stops[count] > PAD:
        there = unsigned(stops[count])
        node = problem.nodes[there]
        length = leg(problem, here, there)
        distance += length
        load += node.demand
        volume += node.volume
        haul += node.demand * distance
        if problem.has.stations:
            fees += node.fee
        if problem.has.times:
            seconds = leg_time(problem, here, there, length * vehicle.top_pace)
            if problem.has.roads:
                litres += moving_litres(vehicle, length, seconds)
            busy += seconds
            no_wait = larger(no_wait, node.ready - busy)
            in_time = node.due - busy
            late = larger(late, no_wait - in_time)
            last_start = smaller(last_start, in_time)
            busy += node.service
        here = there
        count += 1

    length = leg(problem, here, unsigned(vehicle.end))
    distance += length
    violation = excess(load, vehicle.load_limit) + excess(volume, vehicle.volume)
    paid = 0.0
    if problem.has.times:
        seconds = leg_time(problem, here, unsigned(vehicle.end), length * vehicle.top_pace)
        busy += seconds
        clock = no_wait + busy
        duration = larger(busy, clock - larger(last_start, vehicle.opens))
        violation += excess(larger(late, clock - vehicle.closes), 0.0) + excess(duration, vehicle.max_duration)
        paid = clock - vehicle.opens if vehicle.paid_from_opening else duration
        if problem.has.roads:
            litres += moving_litres(vehicle, length, seconds)
        elif problem.has.fuel:
            litres = vehicle.top_litres * distance
    return Trip(count, distance, litres, load, haul, paid, fees, violation)


@inlined
def trip_cost(vehicle: VehicleType, trip: Trip, moving: float, paid: float) -> float:
    litres = moving + vehicle.rolling * (vehicle.curb_kg * trip.distance + trip.haul)
    running = vehicle.per_distance * trip.distance + vehicle.per_litre * litres + vehicle.per_second * paid
    return vehicle.fixed_cost + trip.fees + running


@only_with("fuel", otherwise=(0.0, 0.0))
def drive_well(problem: Problem, vehicle: VehicleType, stops: Integers, gates: Table[Gate]) -> tuple[float, float]:
    """The moving litres and paid time at optimal speeds, which are left in `gates`."""
    last = len(stops) + 1
    here = vehicle.start
    service = 0.0
    gates[0].ready = vehicle.opens
    gates[0].due = math.inf
    for index in range(1, last + 1):
        there = stops[index - 1] if index < last else vehicle.end
        gate = gates[index]
        node = problem.nodes[there]
        gate.length = leg(problem, here, there)
        gate.least = leg_time(problem, here, there, 0.0)
        gate.ready = node.ready - service if index < last else -math.inf
        gate.due = (node.due if index < last else vehicle.closes) - service
        service += node.service
        here = there
    duration = optimise_speeds(vehicle, gates, last, vehicle.max_duration - service)
    litres = 0.0
    for index in range(1, last + 1):
        gate = gates[index]
        litres += moving_litres(vehicle, gate.length, larger(gate.length * legal_pace(vehicle, gate.pace), gate.least))
    return litres, service + (gates[last].time - vehicle.opens if vehicle.paid_from_opening else duration)


@only_with("stations", otherwise=0.0)
def shortfall(
    problem: Problem, vehicle: VehicleType, stops: Integers, load: float, gates: Table[Gate], optimised: bool
) -> float:
    """How far below empty the tank gets."""
    here = vehicle.start
    used = 0.0
    most = 0.0
    for index in range(len(stops) + 1):
        there = stops[index] if index < len(stops) else vehicle.end
        length = leg(problem, here, there)
        if vehicle.tank_in_litres:
            pace = legal_pace(vehicle, gates[index + 1].pace) if optimised else vehicle.top_pace
            used += leg_litres(vehicle, length, leg_time(problem, here, there, length * pace), load)
        else:
            used += length
        most = larger(most, used)
        if there < problem.rules[0].first_customer:
            used = 0.0
        here = there
        load = load - problem.nodes[there].demand
    return excess(most, vehicle.tank)


@inlined
def price_stops(problem: Problem, vehicle: VehicleType, row: Integers, gates: Table[Gate]) -> tuple[float, float, int]:
    """The cost, violation and number of the stops at the start of `row`.

    A route that breaks a limit of time or load is priced at top speed.
    """
    trip = drive(problem, vehicle, row)
    if trip.distance == math.inf:
        return math.inf, math.inf, trip.stops
    litres = trip.moving_litres
    paid = trip.paid
    violation = trip.violation
    optimised = False
    if problem.has.fuel and vehicle.top_pace < vehicle.slow_pace and violation == 0.0:
        litres, paid = drive_well(problem, vehicle, row[: trip.stops], gates)
        optimised = True
    if problem.has.stations:
        violation += shortfall(problem, vehicle, row[: trip.stops], trip.load, gates, optimised)
    return trip_cost(vehicle, trip, litres, paid), violation, trip.stops


@kernel_function
def price_route(problem: Problem, vehicle: VehicleType, stops: Integers, gates: Table[Gate]) -> tuple[float, float]:
    """The cost and violation of one route."""
    cost, violation, _ = price_stops(problem, vehicle, stops, gates)
    return cost, violation
