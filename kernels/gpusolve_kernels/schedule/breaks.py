"""On which legs a driver takes the breaks, by dynamic programming over the stops and the number of breaks taken.

Breaks are taken in their order. One may start anywhere along a leg, at its two ends too, but not during a stop's work.
"""

import math

from gpusolve_kernels.basis.problem import SLACK, BareProblem, VehicleType
from gpusolve_kernels.basis.traffic import class_of
from gpusolve_kernels.basis.visits import open_window
from gpusolve_kernels.jit import bulky, inlined, larger, signed
from gpusolve_kernels.records import Table
from gpusolve_kernels.schedule.gates import gate_window, seconds_into
from gpusolve_kernels.schedule.jams import Way, least_driving
from gpusolve_kernels.schedule.speeds import Gate

BARRED = 1.0  # The lateness of a break on a leg that does not allow it.
CHOICE_BITS = 4
MOST_BREAKS = (1 << CHOICE_BITS) - 1
SPARE_GATES = MOST_BREAKS + 1  # After a route's own. Their times are the programme's states.


@inlined
def arrival_with_breaks(
    problem: BareProblem, vehicle: VehicleType, gate: Gate, leave: float, seconds: float, first: int, end: int
) -> float:
    """At a gate, with the breaks from `first` up to `end` on the way. Infinite if one cannot be taken there."""
    arrival = leave + seconds
    for number in range(first, end):
        ready, due = open_window(problem.break_windows, vehicle.first_break + number, leave)
        if leave > due + SLACK or gate.barred >> number & 1:
            return math.inf
        length = problem.break_lengths[vehicle.first_break + number]
        leave = larger(leave, ready) + length
        arrival = larger(arrival + length, leave)
    return arrival


@inlined
def take_when_due(
    problem: BareProblem, vehicle: VehicleType, gates: Table[Gate], last: int, clock: float, pace: float
) -> None:
    """For a route that is late whatever is done: each break on the last leg that still keeps its own window."""
    taken = 0
    for index in range(1, last + 1):
        gate = gates[index]
        clock += seconds_into(gate, pace)
        ready, _ = gate_window(problem, vehicle, gate, index == last, clock)
        clock = larger(clock, ready) + gate.service
        while taken < vehicle.breaks:
            _, due = open_window(problem.break_windows, vehicle.first_break + taken, math.inf)
            if index < last and (clock <= due or gate.barred >> taken & 1):
                break
            clock += problem.break_lengths[vehicle.first_break + taken]
            taken += 1
        gate.taken = taken


@bulky
def place_breaks(
    problem: BareProblem, vehicle: VehicleType, gates: Table[Gate], last: int, departure: float, pace: float
) -> None:
    """Set each gate's `taken`, for the earliest end. Of equal ways, the one with the later breaks wins.

    A gate's `choices` hold, for each number of breaks taken by then, how many were taken before its leg.
    """
    states = gates[last + 1 :]
    for taken in range(vehicle.breaks + 1):
        states[taken].time = departure if taken == 0 else math.inf
    for index in range(1, last + 1):
        gate = gates[index]
        seconds = seconds_into(gate, pace)
        choices = 0
        for taken in range(vehicle.breaks, -1, -1):
            best = math.inf
            chosen = 0
            for before in range(taken + 1):
                if states[before].time < math.inf:
                    if problem.has_traffic:
                        road = class_of(problem, gates[index - 1].node, gate.node)
                        way = Way(road, states[before].time, before, taken)
                        seconds = larger(least_driving(problem, vehicle, gate, way), gate.length * pace)
                        seconds = larger(seconds, gate.held) if problem.has_batteries else seconds
                    arrival = arrival_with_breaks(problem, vehicle, gate, states[before].time, seconds, before, taken)
                    ready, due = gate_window(problem, vehicle, gate, index == last, arrival)
                    leave = larger(arrival, ready) + gate.service
                    if arrival <= due + SLACK and leave < best - SLACK:
                        best = leave
                        chosen = before
            states[taken].time = best
            choices |= chosen << CHOICE_BITS * taken
        gate.choices = choices
    taken = signed(vehicle.breaks)
    if states[taken].time == math.inf:
        take_when_due(problem, vehicle, gates, last, departure, pace)
        return
    for index in range(last, 0, -1):
        gates[index].taken = taken
        taken = gates[index].choices >> CHOICE_BITS * taken & MOST_BREAKS
