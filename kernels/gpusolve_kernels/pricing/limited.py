"""A timetable that keeps the rules' limits on times, such as a longest ride.

If the cheapest timetable breaks one, the vehicle leaves as late as spares it waiting, and its slowest legs are made
quicker until the limit holds.
"""

import math

from gpusolve_kernels.basis.legs import moving_litres
from gpusolve_kernels.basis.problem import SLACK, VehicleType
from gpusolve_kernels.basis.visits import open_window
from gpusolve_kernels.jit import bulky, inlined, larger, smaller
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Table
from gpusolve_kernels.schedule.gates import gate_window, seconds_into
from gpusolve_kernels.schedule.speeds import Gate
from gpusolve_kernels.schedule.timetable import Timetable
from gpusolve_kernels.segments import rules

BISECTIONS = 12


@inlined
def seconds_within(gate: Gate, slowest: float) -> float:
    return seconds_into(gate, smaller(gate.pace, slowest))


@inlined
def least_waiting(gates: Table[Gate], last: int, slowest: float) -> float:
    """The first departure that waits least, if no leg is driven at a slower pace than this."""
    driving = 0.0
    no_wait = gates[0].ready
    last_departure = gates[0].due
    for index in range(1, last + 1):
        driving += seconds_within(gates[index], slowest)
        no_wait = larger(no_wait, gates[index].ready - driving)
        last_departure = smaller(last_departure, gates[index].due - driving)
    return larger(smaller(last_departure, no_wait), gates[0].ready)


@bulky
def excess_from(
    problem: Problem, vehicle: VehicleType, gates: Table[Gate], last: int, departure: float, slowest: float
) -> float:
    """Give each gate the time at which its service starts, and return how far that passes the rules' limits."""
    clock = gates[0].time = departure
    for index in range(1, last + 1):
        gate = gates[index]
        arrival = clock + seconds_within(gate, slowest)
        for number in range(vehicle.first_break + gates[index - 1].taken, vehicle.first_break + gate.taken):
            ready, _ = open_window(problem.break_windows, number, clock)
            clock = larger(clock, ready) + problem.break_lengths[number]
            arrival = larger(arrival + problem.break_lengths[number], clock)
        ready, _ = gate_window(problem, vehicle, gate, index == last, arrival)
        gate.time = larger(arrival, ready)
        clock = gate.time + gate.service
    return rules.timetable_excess(problem, gates, last)


@inlined
def excess_within(problem: Problem, vehicle: VehicleType, gates: Table[Gate], last: int, slowest: float) -> float:
    return excess_from(problem, vehicle, gates, last, least_waiting(gates, last, slowest), slowest)


@inlined
def slowest_allowed(problem: Problem, vehicle: VehicleType, gates: Table[Gate], last: int) -> float:
    """About the slowest pace that keeps the limits, or the top pace if none does."""
    fast = slow = vehicle.top_pace
    for index in range(1, last + 1):
        slow = larger(slow, gates[index].pace)
    if slow == fast or excess_within(problem, vehicle, gates, last, slow) == 0.0:
        return slow
    if excess_within(problem, vehicle, gates, last, fast) > 0.0:
        return fast
    for _ in range(BISECTIONS):
        middle = 0.5 * (slow + fast)
        if excess_within(problem, vehicle, gates, last, middle) > 0.0:
            slow = middle
        else:
            fast = middle
    return fast


@bulky
def within_limits(
    problem: Problem, vehicle: VehicleType, gates: Table[Gate], last: int, cheapest: Timetable
) -> Timetable:
    """Mend the timetable that the gates hold, if need be. What cannot be mended counts as lateness."""
    if cheapest.lateness > SLACK or excess_from(problem, vehicle, gates, last, cheapest.departure, math.inf) == 0.0:
        return cheapest
    slowest = slowest_allowed(problem, vehicle, gates, last)
    excess = excess_within(problem, vehicle, gates, last, slowest)
    litres = 0.0
    for index in range(1, last + 1):
        gate = gates[index]
        gate.pace = smaller(gate.pace, slowest)
        litres += moving_litres(vehicle, gate.length, seconds_into(gate, gate.pace))
    paid = gates[last].time - (vehicle.opens if vehicle.paid_from_opening else gates[0].time)
    return Timetable(larger(cheapest.lateness, excess), cheapest.least_duration, gates[0].time, paid, litres)
