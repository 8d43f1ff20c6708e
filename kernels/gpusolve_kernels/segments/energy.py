"""A range, or a battery.

The search keeps stations out of its routes, and the exact evaluator finds the best ones for each. A route's segment is
its distance. That says whether it may need a station at all, and rules out an insertion that leaves no time for one.
"""

from dataclasses import dataclass

from gpusolve_kernels.basis.legs import consumption, leg, leg_energy, leg_time
from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.basis.stations import is_electric, is_station, serves
from gpusolve_kernels.jit import float32, float64, inlined, kernel_function, larger
from gpusolve_kernels.records import Float32s, Integers, Table
from gpusolve_kernels.schedule.driving import RouteTotals
from gpusolve_kernels.schedule.electric import battery_excess
from gpusolve_kernels.schedule.entries import seconds_into
from gpusolve_kernels.schedule.speeds import ScheduleEntry, legal_pace
from gpusolve_kernels.segments.allocation import float32s, lenient
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.legs import Insertion, added_driving, detour_of, driving_of, total_of
from gpusolve_kernels.segments.rule import Rule, over
from gpusolve_kernels.vectors import Vector, higher, where

SURE_SHARE = 0.6  # Of a reach that is only estimated: a shorter route is taken to need no station.


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(RouteArrays):
    distances: Float32s  # [buffer]
    time_after_fill: Float32s  # [buffer]: what is left of the longest duration, after the quickest fill


@inlined
def summarise(problem: BareProblem, space: Segments, route: Route) -> float:
    if problem.has_stations and not problem.has_close_stations:
        longest = lenient(problem.vehicles[route.vehicle].max_duration) - problem.quickest_refuel
        busy = driving_of(problem, space, route) + total_of(space.service, route)
        space.distances[route.buffer] = total_of(space.leg, route)
        space.time_after_fill[route.buffer] = float32(longest) - busy
    return 0.0


@inlined
def excess(problem: BareProblem, space: Segments, route: Route, insertion: Insertion, most: Vector) -> Vector:
    if not problem.has_stations or problem.has_close_stations or problem.vehicles[route.vehicle].counts_energy:
        return most
    vehicle = problem.vehicles[route.vehicle]
    reach = float32(lenient(vehicle.energy_capacity - vehicle.used_at_start))
    lacking = space.distances[route.buffer] + detour_of(insertion) - reach
    overtime = added_driving(insertion) + insertion.service - space.time_after_fill[route.buffer]
    if problem.has_batteries:
        overtime = overtime + lacking * float32(vehicle.quickest_charging)
    return where(lacking > float32(0.0), higher(overtime, most), most)


@inlined
def needs_evaluator(problem: BareProblem, space: Segments, route: Route) -> bool:
    """Whether a route may need a station.

    Where stations are close together, `fuel` estimates the fills, and they are found only for a changed route.
    """
    if not problem.has_stations or problem.has_close_stations:
        return False
    if problem.tries_all_stations or problem.has_bridges:
        return True
    vehicle = problem.vehicles[route.vehicle]
    reach = float64(space.rates[route.vehicle].reach - space.rates[route.vehicle].gone)
    return space.distances[route.buffer] >= (SURE_SHARE * reach if vehicle.counts_energy else reach)


@kernel_function
def most_used(
    problem: BareProblem,
    vehicle_type: int,
    stops: Integers,
    load: float,
    schedule: Table[ScheduleEntry],
    optimised: bool,
) -> float:
    """The most that is used between two fills."""
    vehicle = problem.vehicles[vehicle_type]
    here = vehicle.start
    used = most = 0.0
    for index in range(len(stops) + 1):
        there = stops[index] if index < len(stops) else vehicle.end
        length = leg(problem, here, there)
        if vehicle.counts_energy:
            pace = legal_pace(vehicle, schedule[index + 1].pace) if optimised else vehicle.top_pace
            used += leg_energy(vehicle, length, leg_time(problem, vehicle, here, there, length * pace), load)
        else:
            used += length
        most = larger(most, used)
        if there < problem.first_customer:
            used = 0.0
        here = there
        load -= problem.nodes[there].demand
    return most


@inlined
def excess_as_driven(
    problem: BareProblem,
    vehicle_type: int,
    stops: Integers,
    totals: RouteTotals,
    schedule: Table[ScheduleEntry],
    optimised: bool,
) -> float:
    if not problem.has_stations:
        return 0.0
    most = most_used(problem, vehicle_type, stops[: totals.stops], totals.load, schedule, optimised)
    return over(most, problem.vehicles[vehicle_type].energy_capacity)


@inlined
def schedule_excess(
    problem: BareProblem, vehicle_type: int, schedule: Table[ScheduleEntry], totals: RouteTotals
) -> float:
    """The energy that is lacking, and the stops at the wrong kind of station. A reload does not fill the tank."""
    if not problem.has_stations:
        return 0.0
    vehicle = problem.vehicles[vehicle_type]
    wrong_stations = 0.0
    for index in range(1, totals.stops + 1):
        wrong_stations += is_station(problem, schedule[index].node) and not serves(
            problem, vehicle, schedule[index].node
        )
    if is_electric(problem, vehicle):
        return wrong_stations + battery_excess(vehicle, schedule, totals.stops + 1)
    used = most = 0.0
    for index in range(1, totals.stops + 2):
        entry = schedule[index]
        if problem.has_traffic:
            used += entry.used
        else:
            used += consumption(vehicle, entry.length, seconds_into(entry, entry.pace), entry.load, entry.rise)
        most = larger(most, used)
        if is_station(problem, entry.node):
            used = 0.0
    return wrong_stations + over(most, vehicle.energy_capacity)


RULE = Rule(
    allocate=lambda _, sizes: {"distances": float32s(sizes.buffers), "time_after_fill": float32s(sizes.buffers)},
    summarise=summarise,
    excess=excess,
    is_approximate=lambda problem: problem.has_stations and not problem.has_close_stations,
    needs_evaluator=needs_evaluator,
    excess_as_driven=excess_as_driven,
    schedule_excess=schedule_excess,
)
