"""Breaks that are taken only when due: a route skips one by leaving after it opens, or by ending before it closes.

Each way to skip some is a variant of the vehicle type: a copy with the other breaks, and with shorter hours. A route
gets a timetable for each variant, and keeps the best. The variants with the fewest breaks come first, and win a tie.
"""

import math
from typing import NamedTuple

from gpusolve_kernels.basis.problem import SLACK, BareProblem, VehicleType
from gpusolve_kernels.basis.stations import is_electric
from gpusolve_kernels.basis.visits import DUE, READY
from gpusolve_kernels.jit import inlined, kernel_function, larger, smaller
from gpusolve_kernels.records import Table
from gpusolve_kernels.schedule.electric import battery_excess
from gpusolve_kernels.schedule.entries import entry_window, seconds_into
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.schedule.timetable import NUDGE, Leaving, Timetable, running_cost

# A timetable that is infeasible is chosen only to show what is broken, and should then skip no break that is due.
FEASIBLE, TAKES_IDLE_BREAK, INFEASIBLE, SKIPS_DUE_BREAK = 0, 1, 2, 4


class Merit(NamedTuple):
    faults: int
    cost: float


class Hours(NamedTuple):
    """Bounds that hold for every timetable of a route."""

    last_departure: float
    first_end: float


@inlined
def loosest_hours(
    problem: BareProblem, vehicle: VehicleType, schedule: Table[ScheduleEntry], last: int, departure: float
) -> Hours:
    """The bounds at top speed and with no break, from the hull of each stop's windows."""
    busy = 0.0
    last_departure = math.inf
    for index in range(1, last + 1):
        entry = schedule[index]
        busy += seconds_into(entry, vehicle.top_pace)
        departure = larger(departure, entry_window(problem, vehicle, entry, index == last, -math.inf)[0] - busy)
        last_departure = smaller(
            last_departure, entry_window(problem, vehicle, entry, index == last, math.inf)[1] - busy
        )
        busy += entry.service
    return Hours(last_departure, departure + busy)


@inlined
def may_suit(variant: VehicleType, hours: Hours) -> bool:
    return hours.last_departure > variant.leaves_after and hours.first_end < variant.ends_before


@inlined
def leaving_of(variant: VehicleType, leaving: Leaving) -> Leaving:
    """The bounds on a variant's departure. One that is fixed stays so."""
    return Leaving(larger(leaving.earliest, smaller(variant.leaves_after + NUDGE, leaving.latest)), leaving.latest)


@inlined
def end_of(vehicle: VehicleType, table: Timetable) -> float:
    return table.paid + (vehicle.opens if vehicle.paid_from_opening else table.departure)


@kernel_function
def merit_of(
    problem: BareProblem, variant: VehicleType, schedule: Table[ScheduleEntry], last: int, table: Timetable
) -> Merit:
    end = end_of(variant, table)
    faults = FEASIBLE
    for number in range(variant.first_break, variant.first_break + variant.breaks):
        windows = problem.break_windows[number]
        if problem.break_is_when_due[number] and (table.departure > windows[0, READY] or end < windows[-1, DUE]):
            faults = TAKES_IDLE_BREAK
    cost = variant.fixed_cost + running_cost(variant, table)
    if cost == math.inf or (is_electric(problem, variant) and battery_excess(variant, schedule, last) > 0.0):
        faults += INFEASIBLE
    if table.departure <= variant.leaves_after or end >= variant.ends_before:
        faults += SKIPS_DUE_BREAK
    return Merit(faults, cost)


@inlined
def no_merit() -> Merit:
    return Merit(2 * SKIPS_DUE_BREAK, math.inf)


@inlined
def is_better(merit: Merit, other: Merit) -> bool:
    return merit.faults < other.faults or (merit.faults == other.faults and merit.cost < other.cost - SLACK)


@inlined
def is_unhindered(variant: VehicleType, table: Timetable) -> bool:
    """Whether a timetable has no break, and keeps clear of the variant's hours. With convex costs it is the best."""
    margin = 2.0 * NUDGE
    is_clear = table.departure > variant.leaves_after + margin and end_of(variant, table) < variant.ends_before - margin
    return variant.breaks == 0 and is_clear
