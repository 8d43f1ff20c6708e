"""A route driven at top speed, and then at optimal speeds."""

import math
from typing import NamedTuple

from gpusolve_kernels.basis.legs import leg, leg_time, moving_energy, road
from gpusolve_kernels.basis.problem import BareProblem, VehicleType
from gpusolve_kernels.jit import inlined, kernel_function, larger, smaller, unsigned
from gpusolve_kernels.records import Integers, Table
from gpusolve_kernels.rows import PAD
from gpusolve_kernels.schedule.speeds import ScheduleEntry, legal_pace, optimise_speeds


class RouteTotals(NamedTuple):
    """A route driven at top speed."""

    stops: int
    distance: float
    moving_energy: float
    load: float
    load_distance: float  # Load times distance, over all legs.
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
def undrivable(problem: BareProblem, stops: Integers) -> RouteTotals:
    """A route that lacks a road: its stops and its load, at an infinite distance."""
    count = 0
    load = 0.0
    while count < len(stops) and stops[count] > PAD:
        load += problem.nodes[unsigned(stops[count])].demand
        count += 1
    return RouteTotals(count, math.inf, 0.0, load, 0.0, 0.0, 0.0, 0.0, 0.0)


@inlined
def drive(problem: BareProblem, vehicle: VehicleType, stops: Integers) -> RouteTotals:
    """Drive a route at top speed in one pass, up to the first marker or padding, and return its totals.

    Each window is turned into bounds on the departure, so no stop's arithmetic waits for the one before.
    """
    if problem.has_missing_roads and not has_every_road(problem, vehicle, stops):
        return undrivable(problem, stops)
    here = unsigned(vehicle.start)
    count = 0
    distance = energy = load = load_distance = fees = busy = late = 0.0
    no_wait = vehicle.opens  # The first departure that meets no wait.
    last_start = math.inf  # The last departure that is on time.
    while count < len(stops) and stops[count] > PAD:
        there = unsigned(stops[count])
        node = problem.nodes[there]
        length = leg(problem, here, there)
        distance += length
        load += node.demand
        load_distance += node.demand * distance
        if problem.has_stations:
            fees += node.fee
        if problem.has_times:
            seconds = leg_time(problem, vehicle, here, there, length * vehicle.top_pace)
            if problem.has_roads:
                energy += moving_energy(vehicle, length, seconds)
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
            energy += moving_energy(vehicle, length, seconds)
        elif problem.has_fuel:
            energy = vehicle.top_energy * distance
    return RouteTotals(count, distance, energy, load, load_distance, paid, fees, late, duration)


@inlined
def route_cost(vehicle: VehicleType, totals: RouteTotals, moving: float, paid: float) -> float:
    energy = moving + vehicle.rolling * (vehicle.curb_kg * totals.distance + totals.load_distance)
    running = vehicle.per_distance * totals.distance + vehicle.per_energy * energy + vehicle.per_second * paid
    return vehicle.fixed_cost + totals.fees + running


@kernel_function
def drive_optimally(
    problem: BareProblem, vehicle: VehicleType, stops: Integers, schedule: Table[ScheduleEntry]
) -> tuple[float, float]:
    """The moving energy and paid time at optimal speeds, which are left in `schedule`."""
    last = len(stops) + 1
    here = vehicle.start
    service = 0.0
    schedule[0].ready = vehicle.opens
    schedule[0].due = math.inf
    for index in range(1, last + 1):
        entry = schedule[index]
        if index < last:
            there = stops[index - 1]
            entry.ready = problem.nodes[there].ready - service
            entry.due = problem.nodes[there].due - service
        else:
            there = vehicle.end
            entry.ready = -math.inf
            entry.due = vehicle.closes - service
        entry.length = leg(problem, here, there)
        entry.least = leg_time(problem, vehicle, here, there, 0.0)
        service += problem.nodes[there].service
        here = there
    duration = optimise_speeds(vehicle, schedule, last, vehicle.max_duration - service)
    energy = 0.0
    for index in range(1, last + 1):
        entry = schedule[index]
        seconds = larger(entry.length * legal_pace(vehicle, entry.pace), entry.least)
        energy += moving_energy(vehicle, entry.length, seconds)
    if vehicle.paid_from_opening:
        return energy, service + (schedule[last].time - vehicle.opens)
    return energy, service + duration
