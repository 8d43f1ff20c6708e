"""The final timetables of given routes. What a plan says is kept, and the rest is chosen as the search chooses it."""

import math

from gpusolve_kernels.basis.legs import road_for
from gpusolve_kernels.basis.problem import VehicleType
from gpusolve_kernels.jit import inlined, kernel_function
from gpusolve_kernels.pricing.timetables import cheapest_timetable, has_own_timetable, own_leaving
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Floats, IntegerMatrix, Integers, Record, Table
from gpusolve_kernels.rows import marker
from gpusolve_kernels.schedule.entries import GIVEN, lay_out, seconds_into
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.schedule.timetable import Leaving, choose, set_paces
from gpusolve_kernels.segments import rules

ANY_LEG = -1


class Planned(Record):
    """What a plan says of a stop, and of the leg into it."""

    speed: float
    kwh: float
    breaks: int  # How many are taken on this leg and before it.


@inlined
def take_given(problem: Problem, vehicle: VehicleType, entry: ScheduleEntry, given: Planned) -> None:
    """Fix what a plan says of a stop. A leg with a given speed becomes a fixed time of no length."""
    if entry.length == math.inf:
        entry.length = entry.least = entry.free = entry.metres = 0.0
    elif entry.length > 0.0 and not math.isnan(given.speed):
        entry.least = entry.length / given.speed
        entry.length = 0.0
        entry.free = GIVEN
    if problem.has_batteries and entry.rate > 0.0 and not math.isnan(given.kwh):
        entry.charge = given.kwh / vehicle.kwh_per_unit
        entry.is_charge_given = True


@inlined
def pin_breaks(vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, break_legs: Integers) -> None:
    """Bar each break whose leg is given from all other legs."""
    for number in range(vehicle.breaks):
        if break_legs[number] != ANY_LEG:
            for index in range(1, last + 1):
                schedule[index].barred |= 1 << number
                if break_legs[number] == index - 1:
                    schedule[index].barred ^= 1 << number


@inlined
def best_departure(
    problem: Problem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, leaving: Leaving
) -> float:
    """Give the schedule its cheapest timetable, and return its departure."""
    optimises = vehicle.top_pace < vehicle.slow_pace
    if optimises or vehicle.per_second > 0.0 or has_own_timetable(problem, vehicle):
        return cheapest_timetable(problem, vehicle, schedule, last, leaving, optimises).departure
    # Every timetable costs the same, so the driver gets the shortest day.
    timing = choose(problem, vehicle, schedule, last, leaving, vehicle.top_pace, True)
    return set_paces(vehicle, schedule, last, timing, False).departure


@inlined
def fill_in(
    problem: Problem, vehicle: VehicleType, before: ScheduleEntry, entry: ScheduleEntry, planned: Planned
) -> None:
    """Copy a stop's speed, charge and breaks from its entry. A leg of no length shows the cruise speed."""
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
    planned.breaks = entry.taken


@kernel_function
def time_routes(
    problem: Problem,
    row: Integers,
    departures: Floats,
    planned: Table[Planned],
    break_legs: IntegerMatrix,
    schedule: Table[ScheduleEntry],
) -> None:
    """Fill in what given routes leave open: NaN in `departures` and `planned`, and `ANY_LEG` in `break_legs`.

    A route has as many legs as it has entries in the row, and `planned` has a record for each.
    """
    start = 0
    for route in range(len(departures)):
        vehicle_type = marker(row[start])
        vehicle = problem.vehicles[vehicle_type]
        last = lay_out(problem, vehicle, row[start + 1 :], schedule)
        rules.bar_breaks(problem, vehicle_type, schedule, last)
        if problem.has_breaks:
            pin_breaks(vehicle, schedule, last, break_legs[route])
        for leg in range(last):
            take_given(problem, vehicle, schedule[leg + 1], planned[start + leg])
        departure = departures[route]
        leaving = own_leaving(vehicle, schedule) if math.isnan(departure) else Leaving(departure, departure)
        departures[route] = best_departure(problem, vehicle, schedule, last, leaving)
        for leg in range(last):
            fill_in(problem, vehicle, schedule[leg], schedule[leg + 1], planned[start + leg])
        start += last
