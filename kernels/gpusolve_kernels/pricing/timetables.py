"""A route's cheapest timetable under all of its rules, and what it comes to."""

import math

from gpusolve_kernels.basis.legs import leg_tariff
from gpusolve_kernels.basis.problem import VehicleType
from gpusolve_kernels.basis.stations import is_electric, surcharge_at
from gpusolve_kernels.basis.visits import is_customer
from gpusolve_kernels.jit import inlined, kernel_function, larger, noinline
from gpusolve_kernels.pricing.limited import timetable_within_limits
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import Integers, Table
from gpusolve_kernels.schedule.driving import RouteTotals
from gpusolve_kernels.schedule.due_breaks import (
    FEASIBLE,
    is_better,
    is_unhindered,
    leaving_of,
    loosest_hours,
    may_suit,
    merit_of,
    no_merit,
)
from gpusolve_kernels.schedule.electric import energy_spilt, timetable_on_battery
from gpusolve_kernels.schedule.entries import lay_out
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.schedule.timetable import Leaving, Timetable, timetable
from gpusolve_kernels.schedule.traffic import timetable_in_traffic
from gpusolve_kernels.segments import rules

NO_VARIANT = -1


@inlined
def own_leaving(vehicle: VehicleType, schedule: Table[ScheduleEntry]) -> Leaving:
    return Leaving(larger(vehicle.opens, schedule[0].release), vehicle.leaves_by)


@inlined
def has_own_timetable(problem: Problem, vehicle: VehicleType) -> bool:
    """Whether more than windows and breaks decides when a vehicle drives."""
    return is_electric(problem, vehicle) or problem.has_traffic or rules.limits_timetable(problem)


@inlined
def cheapest_timetable(
    problem: Problem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, leaving: Leaving, optimises: bool
) -> Timetable:
    """Leave the best speeds, breaks and charges in the schedule. The search and the final plan both go by this."""
    if is_electric(problem, vehicle):
        return timetable_on_battery(problem, vehicle, schedule, last, leaving, optimises)
    if problem.has_traffic:
        return timetable_in_traffic(problem, vehicle, schedule, last, leaving, optimises)
    if rules.limits_timetable(problem):
        return timetable_within_limits(problem, vehicle, schedule, last, leaving, optimises)
    return timetable(problem, vehicle, schedule, last, leaving, optimises)


@noinline
def time_variant(
    problem: Problem, variant: VehicleType, schedule: Table[ScheduleEntry], last: int, leaving: Leaving
) -> Timetable:
    """The cheapest timetable of a route that is newly laid out."""
    rules.bar_breaks(problem, variant, schedule, last)
    optimises = problem.has_fuel and variant.top_pace < variant.slow_pace
    return cheapest_timetable(problem, variant, schedule, last, leaving, optimises)


@inlined
def time_best_variant(
    problem: Problem, vehicle: VehicleType, stops: Integers, schedule: Table[ScheduleEntry], last: int
) -> tuple[Timetable, float]:
    """The cheapest timetable with only the breaks that are due, and what a tariff charges for those."""
    leaving = own_leaving(vehicle, schedule)
    hours = loosest_hours(problem, vehicle, schedule, last, leaving.earliest)
    is_convex = not (problem.has_several_windows or has_own_timetable(problem, vehicle))
    best = no_merit()
    chosen = timed = NO_VARIANT
    table = Timetable(0.0, 0.0, 0.0, 0.0, 0.0)
    for number in range(vehicle.first_variant, vehicle.first_variant + vehicle.variants):
        variant = problem.variants[number]
        if variant.breaks == vehicle.breaks or may_suit(variant, hours):
            if timed != NO_VARIANT:
                lay_out(problem, vehicle, stops, schedule)
            table = time_variant(problem, variant, schedule, last, leaving_of(variant, leaving))
            timed = number
            merit = merit_of(problem, variant, schedule, last, table)
            if is_better(merit, best):
                best = merit
                chosen = number
                if is_convex and merit.faults == FEASIBLE and is_unhindered(variant, table):
                    break
    variant = problem.variants[chosen]
    if chosen != timed:
        lay_out(problem, vehicle, stops, schedule)
        table = time_variant(problem, variant, schedule, last, leaving_of(variant, leaving))
    return table, variant.fixed_cost - vehicle.fixed_cost


@kernel_function
def drive_schedule(problem: Problem, vehicle_type: int, stops: Integers, schedule: Table[ScheduleEntry]) -> RouteTotals:
    """Drive a route on its cheapest timetable, which is left in `schedule`, and return its totals."""
    vehicle = problem.vehicles[vehicle_type]
    last = lay_out(problem, vehicle, stops, schedule)
    distance = load = load_distance = fees = 0.0
    for index in range(1, last + 1):
        entry = schedule[index]
        distance += entry.length
        load += problem.nodes[entry.node].demand
        load_distance += entry.load * entry.length
        fees += problem.nodes[entry.node].fee
        if problem.has_tariff:
            fees += leg_tariff(problem, vehicle, schedule[index - 1].node, entry.node, entry.length)
            fees += vehicle.per_work * entry.service if is_customer(problem, entry.node) else 0.0
    if distance == math.inf or not problem.has_times:
        return RouteTotals(last - 1, distance, 0.0, load, load_distance, 0.0, fees, 0.0, 0.0)
    if problem.has_due_breaks and vehicle.variants > 0:
        table, break_fees = time_best_variant(problem, vehicle, stops, schedule, last)
        fees += break_fees
    else:
        table = time_variant(problem, vehicle, schedule, last, own_leaving(vehicle, schedule))
    energy = table.moving_energy
    if problem.has_hills and is_electric(problem, vehicle):
        energy += energy_spilt(vehicle, schedule, last)
    for index in range(1, last if problem.has_surcharges else 0):
        fees += schedule[index].charge * surcharge_at(problem, schedule[index].node)
    return RouteTotals(
        last - 1, distance, energy, load, load_distance, table.paid, fees, table.lateness, table.least_duration
    )
