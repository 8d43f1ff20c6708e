"""A timetable that keeps the rules' limits on times, such as a longest ride or the time between rests.

If the cheapest timetable breaks one, the vehicle leaves as late as spares it waiting, and its slowest legs are made
quicker until the limit holds. If that is not enough, the breaks that a rule blames are moved to other legs.
"""

import math

from gpusolve_kernels.basis.problem import SLACK, VehicleType
from gpusolve_kernels.basis.visits import open_window
from gpusolve_kernels.jit import inlined, larger, noinline, signed, smaller
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Table
from gpusolve_kernels.schedule.entries import entry_window, seconds_into
from gpusolve_kernels.schedule.rests import Pauses, Stretch, needs_rests, pass_leg
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.schedule.timetable import (
    Leaving,
    Timetable,
    choose,
    energy_into,
    running_cost,
    set_paces,
    timetable,
)
from gpusolve_kernels.segments import rules

BISECTIONS = 12


@inlined
def seconds_within(entry: ScheduleEntry, slowest: float) -> float:
    return seconds_into(entry, smaller(entry.pace, slowest))


@inlined
def least_waiting(schedule: Table[ScheduleEntry], last: int, slowest: float) -> float:
    """The first departure that waits least, if no leg is driven at a slower pace than this."""
    driving = 0.0
    no_wait = schedule[0].ready
    last_departure = schedule[0].due
    for index in range(1, last + 1):
        driving += seconds_within(schedule[index], slowest)
        no_wait = larger(no_wait, schedule[index].ready - driving)
        last_departure = smaller(last_departure, schedule[index].due - driving)
    return larger(smaller(last_departure, no_wait), schedule[0].ready)


@inlined
def time_with_rests(
    problem: Problem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, slowest: float
) -> None:
    stretch = Stretch(schedule[0].time, 0.0, 0.0)
    for index in range(1, last + 1):
        entry = schedule[index]
        pauses = Pauses(signed(schedule[index - 1].taken), signed(entry.taken), signed(entry.rests))
        seconds = seconds_within(entry, slowest)
        entry.time, stretch, overdue, lateness = pass_leg(
            problem, vehicle, entry, index == last, seconds, stretch, pauses, True
        )
        entry.overdue = larger(larger(overdue, stretch.worked - vehicle.rest_work), lateness)


@inlined
def time_with_breaks(
    problem: Problem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, slowest: float
) -> None:
    clock = schedule[0].time
    for index in range(1, last + 1):
        entry = schedule[index]
        arrival = clock + seconds_within(entry, slowest)
        for number in range(vehicle.first_break + schedule[index - 1].taken, vehicle.first_break + entry.taken):
            ready, _ = open_window(problem.break_windows, number, clock)
            clock = larger(clock, ready) + problem.break_lengths[number]
            arrival = larger(arrival + problem.break_lengths[number], clock)
        ready, _ = entry_window(problem, vehicle, entry, index == last, arrival)
        entry.time = larger(arrival, ready)
        clock = entry.time + entry.service
        entry.overdue = 0.0


@noinline
def excess_from(
    problem: Problem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, departure: float, slowest: float
) -> float:
    """Give each entry the time at which its service starts, and return how far that passes the rules' limits."""
    schedule[0].time = departure
    if needs_rests(problem, vehicle):
        time_with_rests(problem, vehicle, schedule, last, slowest)
    else:
        time_with_breaks(problem, vehicle, schedule, last, slowest)
    return rules.timetable_excess(problem, schedule, last)


@inlined
def excess_within(
    problem: Problem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, slowest: float
) -> float:
    return excess_from(problem, vehicle, schedule, last, least_waiting(schedule, last, slowest), slowest)


@inlined
def slowest_allowed(problem: Problem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int) -> float:
    """About the slowest pace that keeps the limits, or the top pace if none does."""
    fast = slow = vehicle.top_pace
    for index in range(1, last + 1):
        slow = larger(slow, schedule[index].pace)
    if slow == fast or excess_within(problem, vehicle, schedule, last, slow) == 0.0:
        return slow
    if excess_within(problem, vehicle, schedule, last, fast) > 0.0:
        return fast
    for _ in range(BISECTIONS):
        middle = 0.5 * (slow + fast)
        if excess_within(problem, vehicle, schedule, last, middle) > 0.0:
            slow = middle
        else:
            fast = middle
    return fast


@inlined
def mended(
    problem: Problem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, cheapest: Timetable
) -> Timetable:
    """Mend the timetable that the schedule holds, if need be. What cannot be mended counts as lateness."""
    if cheapest.lateness > SLACK or excess_from(problem, vehicle, schedule, last, cheapest.departure, math.inf) == 0.0:
        return cheapest
    slowest = slowest_allowed(problem, vehicle, schedule, last)
    excess = excess_within(problem, vehicle, schedule, last, slowest)
    energy = 0.0
    for index in range(1, last + 1):
        entry = schedule[index]
        entry.pace = smaller(entry.pace, slowest)
        energy += energy_into(vehicle, entry, seconds_into(entry, entry.pace))
    paid = schedule[last].time - (vehicle.opens if vehicle.paid_from_opening else schedule[0].time)
    return Timetable(larger(cheapest.lateness, excess), cheapest.least_duration, schedule[0].time, paid, energy)


@noinline
def rested_at(
    problem: Problem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, leaving: Leaving, pace: float
) -> Timetable:
    """The timetable with the rests that suit this pace. With no pace, every leg is driven at top speed."""
    timing = choose(problem, vehicle, schedule, last, leaving, larger(pace, vehicle.top_pace), vehicle.minds_waiting)
    return mended(problem, vehicle, schedule, last, set_paces(vehicle, schedule, last, timing, pace > 0.0))


@inlined
def cheapest_with_rests(
    problem: Problem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, leaving: Leaving, optimises: bool
) -> Timetable:
    """The cheaper of resting as cruise speed needs, and of driving faster to rest less.

    A break that counts as a rest moves along its leg with the departure. The last resort is to leave at once.
    """
    calm_cost = math.inf
    if optimises:
        table = rested_at(problem, vehicle, schedule, last, leaving, vehicle.cruise_pace)
        calm_cost = running_cost(vehicle, table)
        rests = 0
        for index in range(1, last + 1):
            rests += signed(schedule[index].rests)
        if calm_cost < math.inf and rests == 0:
            return table
    table = rested_at(problem, vehicle, schedule, last, leaving, vehicle.top_pace if optimises else 0.0)
    if calm_cost < math.inf and calm_cost <= running_cost(vehicle, table):
        return rested_at(problem, vehicle, schedule, last, leaving, vehicle.cruise_pace)
    if table.lateness > SLACK and vehicle.breaks > 0 and leaving.earliest < leaving.latest:
        return rested_at(problem, vehicle, schedule, last, Leaving(leaving.earliest, leaving.earliest), 0.0)
    return table


@inlined
def toggle_blamed(schedule: Table[ScheduleEntry], last: int, is_first: bool) -> bool:
    """Bar the blamed breaks from their legs, and the second time allow them again. Returns whether there are any."""
    has_blamed = False
    for index in range(1, last + 1):
        entry = schedule[index]
        if is_first:
            entry.blamed &= ~signed(entry.barred)
        entry.barred ^= entry.blamed
        has_blamed |= entry.blamed != 0
    return has_blamed


@noinline
def timetable_within_limits(
    problem: Problem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, leaving: Leaving, optimises: bool
) -> Timetable:
    """A cheap timetable that keeps the limits. If none is found, the first one tried shows what is broken."""
    if needs_rests(problem, vehicle):
        return cheapest_with_rests(problem, vehicle, schedule, last, leaving, optimises)
    attempt = 0
    while True:
        cheapest = timetable(problem, vehicle, schedule, last, leaving, optimises)
        table = mended(problem, vehicle, schedule, last, cheapest)
        if table.lateness <= SLACK or attempt == 2 or (attempt == 0 and cheapest.lateness > SLACK):
            return table
        if attempt == 0:
            rules.blame_breaks(problem, schedule, last)
        if not toggle_blamed(schedule, last, attempt == 0):
            return table
        attempt += 1
