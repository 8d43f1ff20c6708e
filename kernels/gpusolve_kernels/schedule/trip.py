"""A route driven at top speed, and then at optimal speeds."""

import math
from typing import NamedTuple

from gpusolve_kernels.basis.legs import leg, leg_time, moving_litres, road
from gpusolve_kernels.basis.problem import BareProblem, VehicleType
from gpusolve_kernels.jit import inlined, kernel_function, larger, smaller, unsigned
from gpusolve_kernels.records import Integers, Table
from gpusolve_kernels.rows import PAD
from gpusolve_kernels.schedule.speeds import Gate, legal_pace, optimise_speeds


class Trip(NamedTuple):
    """A route driven at top speed."""

    stops: int
    distance: float
    moving_litres: float
    load: float
    haul: float  # Load times distance, over all legs.
    paid: float
    fees: float  # Of stations, and of a tariff.
    lateness: float  # The worst, at a stop or at the end.
    duration: float  # The least, with any waiting.


@inlined
def has_every_road(problem: BareProblem, vehicle: VehicleType, stops: Integers) -> bool:
    here = unsigned(vehicle.start)
    count = 0
    while count < len(stops) and stops[count] > PAD:
        if road(problem, here, unsigned(stops[count])) == math.inf:
            return False
        here = unsigned(stops[count])
        count += 1
    return road(problem, here, unsigned(vehicle.end)) < math.inf


@inlined
def undrivable(problem: BareProblem, stops: Integers) -> Trip:
    """A route that lacks a road: its stops and its load, at an infinite distance."""
    count = 0
    load = 0.0
    while count < len(stops) and stops[count] > PAD:
        load += problem.nodes[unsigned(stops[count])].demand
        count += 1
    return Trip(count, math.inf, 0.0, load, 0.0, 0.0, 0.0, 0.0, 0.0)


@inlined
def drive(problem: BareProblem, vehicle: VehicleType, stops: Integers) -> Trip:
    """One pass over `stops`, up to the first entry that is no stop.

    Each window is turned into bounds on the departure, so no stop's arithmetic waits for the one before.
    """
    if problem.has_missing_roads and not has_every_road(problem, vehicle, stops):
        return undrivable(problem, stops)
    here = unsigned(vehicle.start)
    count = 0
    distance = litres = load = haul = fees = busy = late = 0.0
    no_wait = vehicle.opens  # The first departure that meets no wait.
    last_start = math.inf  # The last departure that is on time.
    while count < len(stops) and stops[count] > PAD:
        there = unsigned(stops[count])
        node = problem.nodes[there]
        length = leg(problem, here, there)
        distance += length
        load += node.demand
        haul += node.demand * distance
        if problem.has_stations:
            fees += node.fee
        if problem.has_times:
            seconds = leg_time(problem, vehicle, here, there, length * vehicle.top_pace)
            if problem.has_roads:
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
    paid = duration = 0.0
    if problem.has_times:
        seconds = leg_time(problem, vehicle, here, unsigned(vehicle.end), length * vehicle.top_pace)
        busy += seconds
        clock = no_wait + busy
        duration = larger(busy, clock - larger(last_start, vehicle.opens))
        late = larger(late, clock - vehicle.closes)
        paid = clock - vehicle.opens if vehicle.paid_from_opening else duration
        if problem.has_roads:
            litres += moving_litres(vehicle, length, seconds)
        elif problem.has_fuel:
            litres = vehicle.top_litres * distance
    return Trip(count, distance, litres, load, haul, paid, fees, late, duration)


@inlined
def trip_cost(vehicle: VehicleType, trip: Trip, moving: float, paid: float) -> float:
    litres = moving + vehicle.rolling * (vehicle.curb_kg * trip.distance + trip.haul)
    running = vehicle.per_distance * trip.distance + vehicle.per_litre * litres + vehicle.per_second * paid
    return vehicle.fixed_cost + trip.fees + running


@kernel_function
def drive_well(problem: BareProblem, vehicle: VehicleType, stops: Integers, gates: Table[Gate]) -> tuple[float, float]:
    """The moving litres and paid time at optimal speeds, which are left in `gates`."""
    last = len(stops) + 1
    here = vehicle.start
    service = 0.0
    gates[0].ready = vehicle.opens
    gates[0].due = math.inf
    for index in range(1, last + 1):
        gate = gates[index]
        if index < last:
            there = stops[index - 1]
            gate.ready = problem.nodes[there].ready - service
            gate.due = problem.nodes[there].due - service
        else:
            there = vehicle.end
            gate.ready = -math.inf
            gate.due = vehicle.closes - service
        gate.length = leg(problem, here, there)
        gate.least = leg_time(problem, vehicle, here, there, 0.0)
        service += problem.nodes[there].service
        here = there
    duration = optimise_speeds(vehicle, gates, last, vehicle.max_duration - service)
    litres = 0.0
    for index in range(1, last + 1):
        gate = gates[index]
        seconds = larger(gate.length * legal_pace(vehicle, gate.pace), gate.least)
        litres += moving_litres(vehicle, gate.length, seconds)
    if vehicle.paid_from_opening:
        return litres, service + (gates[last].time - vehicle.opens)
    return litres, service + duration
