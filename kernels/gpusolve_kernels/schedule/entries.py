"""A route laid out as a schedule: an entry for each stop, with its leg, its work and the load on board."""

import math

from gpusolve_kernels.basis.legs import leg_time, rise_between, road_for
from gpusolve_kernels.basis.problem import BareProblem, VehicleType
from gpusolve_kernels.basis.stations import charging_rate
from gpusolve_kernels.basis.visits import DUE, READY, is_customer, is_same_visit, window_at, work_time
from gpusolve_kernels.jit import inlined, kernel_function, larger, unsigned
from gpusolve_kernels.records import Integers, Table
from gpusolve_kernels.rows import PAD
from gpusolve_kernels.schedule.speeds import ScheduleEntry

GIVEN = -1.0  # As an entry's `free`: its plan gives the leg's time, which is its `least` whatever the traffic.


@inlined
def is_depot(problem: BareProblem, node: int) -> bool:
    """Whether a node is a depot, or the open end of a route."""
    return node < problem.first_station


@inlined
def stay(problem: BareProblem, vehicle: VehicleType, before: int, node: int) -> float:
    """How long a vehicle stays at a stop in mid-route."""
    if is_customer(problem, node):
        return work_time(problem, vehicle, before, node)
    return vehicle.reload_time if is_depot(problem, node) else problem.nodes[node].service


@inlined
def load_trips(problem: BareProblem, schedule: Table[ScheduleEntry], last: int) -> None:
    """Set the load on each leg, and each trip's release."""
    first = 0
    while first < last:
        end = first + 1
        load = 0.0
        release = -math.inf
        has_begun = first == 0  # A vehicle's own opening allows for the time now.
        while not is_depot(problem, schedule[end].node):
            load += problem.nodes[schedule[end].node].demand
            if problem.has_releases:
                order = problem.orders[schedule[end].node]
                release = larger(release, order.release)
                has_begun |= order.is_done
            end += 1
        schedule[first].release = release if has_begun else larger(release, problem.now)
        for index in range(first + 1, end + 1):
            schedule[index].load = load
            node = schedule[index].node
            load += problem.orders[node].gain if problem.has_cargo else -problem.nodes[node].demand
        first = end


@kernel_function
def lay_out(problem: BareProblem, vehicle: VehicleType, stops: Integers, schedule: Table[ScheduleEntry]) -> int:
    """Lay out `stops`, up to the first marker or padding. Returns the number of the last entry, which is the end."""
    here = schedule[0].node = unsigned(vehicle.start)
    schedule[0].taken = 0
    if problem.has_batteries:
        schedule[0].rate = schedule[0].slowing_cost = 0.0
    last = 0
    is_end = False
    while not is_end:
        is_end = last == len(stops) or stops[last] <= PAD
        there = unsigned(vehicle.end) if is_end else unsigned(stops[last])
        last += 1
        entry = schedule[last]
        entry.node = there
        entry.length = road_for(problem, vehicle, here, there)
        entry.least = leg_time(problem, vehicle, here, there, 0.0)
        entry.rise = rise_between(problem, here, there)
        entry.service = 0.0 if is_end else stay(problem, vehicle, here, there)
        if is_same_visit(problem, here, there):
            entry.service = schedule[last - 1].service
            schedule[last - 1].service = 0.0
        entry.taken = entry.barred = entry.blamed = 0
        if problem.has_rests:
            entry.rests = 0
            entry.has_given_rests = False
        if problem.has_traffic or problem.has_batteries:
            entry.free = seconds_into(entry, vehicle.top_pace) if entry.length < math.inf else math.inf
            entry.metres = entry.length
        if problem.has_batteries:
            entry.rate = 0.0 if is_end else charging_rate(problem, vehicle, there)
            entry.held = entry.charge = entry.charging = 0.0
            entry.is_charge_given = entry.has_break = False
        here = there
    load_trips(problem, schedule, last)
    return last


@inlined
def entry_window(
    problem: BareProblem, vehicle: VehicleType, entry: ScheduleEntry, is_end: bool, arrival: float
) -> tuple[float, float]:
    """The window in which its service starts, for a vehicle that arrives then."""
    if is_end:
        return -math.inf, vehicle.closes
    if is_depot(problem, entry.node):
        hours = problem.depot_hours[entry.node]
        return larger(hours[READY], entry.release - entry.service), hours[DUE]
    ready, due = window_at(problem, entry.node, arrival)
    if problem.has_batteries and entry.rate > 0.0:  # A charge must end before its station closes.
        due -= entry.service - problem.nodes[entry.node].service
    return ready, due


@inlined
def seconds_into(entry: ScheduleEntry, pace: float) -> float:
    return larger(entry.length * pace, entry.least)
