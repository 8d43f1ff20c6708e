"""The final timetables of given routes. What a plan says is kept, and the rest is chosen as the search chooses it."""

import math

from gpusolve_kernels.basis.legs import road_for
from gpusolve_kernels.basis.problem import VehicleType
from gpusolve_kernels.jit import inlined, kernel_function
from gpusolve_kernels.pricing.timetables import cheapest_timetable, has_own_timetable, own_leaving
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, IntegerMatrix, Integers, Record, Table
from gpusolve_kernels.rows import marker
from gpusolve_kernels.schedule.breaks import AT_CHARGER
from gpusolve_kernels.schedule.due_breaks import is_better, leaving_of, merit_of, no_merit
from gpusolve_kernels.schedule.entries import GIVEN, lay_out, seconds_into
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.schedule.timetable import Leaving, Timetable, choose, set_paces
from gpusolve_kernels.segments import rules

ANY_RESTS = -1
ANY_LEG = -1  # For a break that a plan leaves open. It stays so if the break is not due.
WHILE_CHARGING = 1 << 30  # Added to a break's leg, if it is taken at the charger from which that leg starts.


class Planned(Record):
    """What a plan says of a stop, and of the leg into it."""

    speed: float
    kwh: float
    rests: int


@inlined
def take_given(problem: Problem, vehicle: VehicleType, entry: ScheduleEntry, given: Planned) -> None:
    """Fix what a plan says of a stop. A leg with a given speed becomes a fixed time of no length."""
    if entry.length == math.inf:
        entry.length = entry.least = entry.free = entry.metres = entry.rise = 0.0
    elif entry.length > 0.0 and not math.isnan(given.speed):
        entry.least = entry.length / given.speed
        entry.length = 0.0
        entry.free = GIVEN
    if problem.has_rests and given.rests != ANY_RESTS:
        entry.rests = given.rests
        entry.has_given_rests = True
    if problem.has_batteries and entry.rate > 0.0 and not math.isnan(given.kwh):
        entry.charge = given.kwh / vehicle.kwh_per_unit
        entry.is_charge_given = True


@inlined
def pin_breaks(
    problem: Problem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, break_legs: Integers
) -> None:
    """Bar each break whose leg is given from all other legs, and from the chargers."""
    for number in range(vehicle.breaks):
        leg = break_legs[problem.break_numbers[vehicle.first_break + number]]
        if leg != ANY_LEG:
            is_at_charger = leg >= WHILE_CHARGING and problem.has_batteries and not problem.has_traffic
            for index in range(1, last + 1):
                schedule[index].barred |= 1 << number | 1 << AT_CHARGER + number
                if leg % WHILE_CHARGING == (index if is_at_charger else index - 1):
                    schedule[index].barred ^= 1 << (AT_CHARGER + number if is_at_charger else number)


@inlined
def note_breaks(
    problem: Problem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, break_legs: Integers
) -> None:
    """Write the leg of each break that was left open, and is taken."""
    for leg in range(last):
        for taken in range(schedule[leg].taken, schedule[leg + 1].taken):
            number = problem.break_numbers[vehicle.first_break + taken]
            if break_legs[number] == ANY_LEG:
                is_at_charger = schedule[leg + 1].has_break and taken + 1 == schedule[leg + 1].taken
                break_legs[number] = leg + 1 + WHILE_CHARGING if problem.has_batteries and is_at_charger else leg


@inlined
def has_given_breaks(problem: Problem, variant: VehicleType, break_legs: Integers) -> bool:
    lacking = 0
    for leg in break_legs:
        lacking += leg != ANY_LEG
    for number in range(variant.first_break, variant.first_break + variant.breaks):
        lacking -= break_legs[problem.break_numbers[number]] != ANY_LEG
    return lacking == 0


@inlined
def best_timetable(
    problem: Problem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, leaving: Leaving
) -> Timetable:
    """Give the schedule its cheapest timetable."""
    optimises = vehicle.top_pace < vehicle.slow_pace
    if optimises or vehicle.per_second > 0.0 or has_own_timetable(problem, vehicle):
        return cheapest_timetable(problem, vehicle, schedule, last, leaving, optimises)
    # Every timetable costs the same, so the driver gets the shortest day.
    timing = choose(problem, vehicle, schedule, last, leaving, vehicle.top_pace, True)
    return set_paces(vehicle, schedule, last, timing, False)


@inlined
def fill_in(
    problem: Problem, vehicle: VehicleType, before: ScheduleEntry, entry: ScheduleEntry, planned: Planned
) -> None:
    """Copy a stop's speed, charge and rests from its entry. A leg of no length shows the cruise speed."""
    seconds = seconds_into(entry, entry.pace)
    if math.isnan(planned.speed) and road_for(problem, vehicle, before.node, entry.node) < math.inf:
        if entry.length > 0.0 and seconds > 0.0:
            planned.speed = entry.length / seconds
        elif entry.length == 0.0 and vehicle.cruise_pace > 0.0:
            planned.speed = 1.0 / vehicle.cruise_pace
    if not (problem.has_batteries and entry.rate > 0.0):
        planned.kwh = math.nan
    elif not entry.is_charge_given:
        planned.kwh = entry.charge * vehicle.kwh_per_unit
    planned.rests = entry.rests if problem.has_rests else 0


@kernel_function
def time_given(
    problem: Problem,
    vehicle: VehicleType,
    stops: Integers,
    departure: float,
    planned: Table[Planned],
    break_legs: Integers,
    schedule: Table[ScheduleEntry],
) -> tuple[Timetable, int]:
    """Lay a route out and time it, around what its plan says. Also returns the number of its last entry."""
    last = lay_out(problem, vehicle, stops, schedule)
    rules.bar_breaks(problem, vehicle, schedule, last)
    if problem.has_breaks:
        pin_breaks(problem, vehicle, schedule, last, break_legs)
    for leg in range(last):
        take_given(problem, vehicle, schedule[leg + 1], planned[leg])
    leaving = own_leaving(vehicle, schedule) if math.isnan(departure) else Leaving(departure, departure)
    return best_timetable(problem, vehicle, schedule, last, leaving_of(vehicle, leaving)), last


@kernel_function
def time_routes(
    problem: Problem,
    row: Integers,
    departures: Floats,
    planned: Table[Planned],
    break_legs: IntegerMatrix,
    schedule: Table[ScheduleEntry],
) -> None:
    """Fill in what given routes leave open: NaN or `ANY_RESTS` in `departures` and `planned`, and `ANY_LEG`.

    A route has as many legs as it has entries in the row, and `planned` has a record for each.
    """
    start = 0
    for route in range(len(departures)):
        vehicle = own = problem.vehicles[marker(row[start])]
        stops = row[start + 1 :]
        given = planned[start:]
        legs = break_legs[route]
        best = no_merit()
        for number in range(own.first_variant, own.first_variant + own.variants if problem.has_due_breaks else 0):
            variant = problem.variants[number]
            if has_given_breaks(problem, variant, legs):
                table, last = time_given(problem, variant, stops, departures[route], given, legs, schedule)
                merit = merit_of(problem, variant, schedule, last, table)
                if is_better(merit, best):
                    best = merit
                    vehicle = variant
        table, last = time_given(problem, vehicle, stops, departures[route], given, legs, schedule)
        departures[route] = table.departure
        for leg in range(last):
            fill_in(problem, vehicle, schedule[leg], schedule[leg + 1], given[leg])
        if problem.has_breaks:
            note_breaks(problem, vehicle, schedule, last, legs)
        start += last
