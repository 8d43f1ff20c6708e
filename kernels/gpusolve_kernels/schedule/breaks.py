"""On which legs a driver takes the breaks, by dynamic programming over the stops and the number of breaks taken.

Breaks are taken in their order. One may start anywhere along a leg, at its two ends too, but not during a stop's work.
At a charger one may be taken while the vehicle charges. The stop then lasts until both are over.
"""

import math

from gpusolve_kernels.basis.problem import SLACK, BareProblem, VehicleType
from gpusolve_kernels.basis.traffic import class_of
from gpusolve_kernels.basis.visits import open_window
from gpusolve_kernels.jit import inlined, larger, noinline, signed, smaller
from gpusolve_kernels.records import Table
from gpusolve_kernels.schedule.entries import entry_window, seconds_into
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.schedule.time_dependent import Way, least_driving

BARRED = 1.0  # The lateness of a break on a leg that does not allow it.
CHOICE_BITS = 4
MOST_BREAKS = (1 << CHOICE_BITS) - 1
SPARE_ENTRIES = 2 * (MOST_BREAKS + 1)  # After a route's own: for states and labels.
AT_CHARGER = MOST_BREAKS + 1  # See `ScheduleEntry.barred`.


@inlined
def has_pauses(problem: BareProblem) -> bool:
    return problem.has_breaks or problem.has_rests


@inlined
def needs_spare_entries(problem: BareProblem) -> bool:
    return has_pauses(problem) or problem.has_batteries


@inlined
def window_with_break(
    problem: BareProblem, vehicle: VehicleType, entry: ScheduleEntry, number: int, arrival: float
) -> tuple[float, float, float]:
    """The window of a charger at which a break is taken, and how much longer that makes the stop."""
    length = problem.break_lengths[vehicle.first_break + number]
    longer = larger(length - entry.charging, 0.0)
    to_plug = problem.nodes[entry.node].service
    ready, due = entry_window(problem, vehicle, entry, False, arrival)
    opens, closes = open_window(problem.break_windows, vehicle.first_break + number, larger(arrival, ready) + to_plug)
    ready = larger(ready, opens - to_plug - larger(entry.charging - length, 0.0))
    return ready, smaller(due - longer, closes - to_plug), longer


@inlined
def arrival_with_breaks(
    problem: BareProblem, vehicle: VehicleType, entry: ScheduleEntry, leave: float, seconds: float, first: int, end: int
) -> float:
    """The arrival at an entry, with the breaks from `first` up to `end` on the way.

    Infinite if one cannot be taken there.
    """
    arrival = leave + seconds
    for number in range(first, end):
        ready, due = open_window(problem.break_windows, vehicle.first_break + number, leave)
        if leave > due + SLACK or entry.barred >> number & 1:
            return math.inf
        length = problem.break_lengths[vehicle.first_break + number]
        leave = larger(leave, ready) + length
        arrival = larger(arrival + length, leave)
    return arrival


@inlined
def take_when_due(
    problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, clock: float, pace: float
) -> None:
    """Put each break on the last leg that keeps its window. This is for a route that is late whatever is done."""
    taken = 0
    for index in range(1, last + 1):
        entry = schedule[index]
        clock += seconds_into(entry, pace)
        ready, _ = entry_window(problem, vehicle, entry, index == last, clock)
        clock = larger(clock, ready) + entry.service
        while taken < vehicle.breaks:
            _, due = open_window(problem.break_windows, vehicle.first_break + taken, math.inf)
            if index < last and (clock <= due or entry.barred >> taken & 1):
                break
            clock += problem.break_lengths[vehicle.first_break + taken]
            taken += 1
        entry.taken = taken
        if problem.has_batteries:
            entry.has_break = False


@inlined
def leave_with_break(
    problem: BareProblem, vehicle: VehicleType, entry: ScheduleEntry, leave: float, seconds: float, first: int, end: int
) -> float:
    """When a vehicle leaves a charger, with the breaks from `first` up to `end`, of which the last is taken there."""
    if problem.has_traffic or entry.rate == 0.0 or first == end or entry.barred >> AT_CHARGER + end - 1 & 1:
        return math.inf
    arrival = arrival_with_breaks(problem, vehicle, entry, leave, seconds, first, end - 1)
    if arrival == math.inf:
        return math.inf
    ready, due, longer = window_with_break(problem, vehicle, entry, end - 1, arrival)
    start = larger(arrival, ready)
    return start + entry.service + longer if start <= due + SLACK else math.inf


@noinline
def place_breaks(
    problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, departure: float, pace: float
) -> None:
    """Set each entry's `taken`, for the earliest end. Of equal ways, the one with the later breaks wins.

    An entry's `choices` hold, for each number of breaks taken by then, how many were taken before its leg.
    Its `charger_choices` have a bit for each such number whose last break is at the stop.
    """
    states = schedule[last + 1 :]
    for taken in range(vehicle.breaks + 1):
        states[taken].time = departure if taken == 0 else math.inf
    for index in range(1, last + 1):
        entry = schedule[index]
        seconds = seconds_into(entry, pace)
        choices = charger_choices = 0
        for taken in range(vehicle.breaks, -1, -1):
            best = math.inf
            chosen = is_at_charger = 0
            for before in range(taken + 1):
                if states[before].time < math.inf:
                    if problem.has_traffic:
                        road = class_of(problem, schedule[index - 1].node, entry.node)
                        way = Way(road, states[before].time, before, taken)
                        seconds = larger(least_driving(problem, vehicle, entry, way), entry.length * pace)
                        seconds = larger(seconds, entry.held) if problem.has_batteries else seconds
                    arrival = arrival_with_breaks(problem, vehicle, entry, states[before].time, seconds, before, taken)
                    ready, due = entry_window(problem, vehicle, entry, index == last, arrival)
                    leave = larger(arrival, ready) + entry.service
                    if arrival <= due + SLACK and leave < best - SLACK:
                        best = leave
                        chosen = before
                        is_at_charger = 0
                    if problem.has_batteries:
                        leave = leave_with_break(problem, vehicle, entry, states[before].time, seconds, before, taken)
                        if leave < best - SLACK:
                            best = leave
                            chosen = before
                            is_at_charger = 1
            states[taken].time = best
            choices |= chosen << CHOICE_BITS * taken
            charger_choices |= is_at_charger << taken
        entry.choices = choices
        entry.charger_choices = charger_choices
    taken = signed(vehicle.breaks)
    if states[taken].time == math.inf:
        take_when_due(problem, vehicle, schedule, last, departure, pace)
        return
    for index in range(last, 0, -1):
        schedule[index].taken = taken
        schedule[index].has_break = schedule[index].charger_choices >> taken & 1 == 1
        taken = schedule[index].choices >> CHOICE_BITS * taken & MOST_BREAKS
