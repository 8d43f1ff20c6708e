"""Limits: a route has at most so many stops, so much distance and so much driving time."""

from dataclasses import dataclass

from gpusolve_kernels.basis.problem import BareProblem, VehicleType
from gpusolve_kernels.basis.visits import is_customer, is_same_visit
from gpusolve_kernels.blocks import FullFlag
from gpusolve_kernels.jit import float32, inlined, signed
from gpusolve_kernels.records import Float32, Record, Table, table
from gpusolve_kernels.schedule.driving import RouteTotals
from gpusolve_kernels.schedule.entries import seconds_into
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.segments.allocation import lenient
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.legs import (
    Insertion,
    added_driving,
    broken_if,
    detour_of,
    driving_of,
    joined_parts,
    total_of,
)
from gpusolve_kernels.segments.orders import NO_PARTNER, dropoff_of
from gpusolve_kernels.segments.rule import Rule, over
from gpusolve_kernels.vectors import Vector, higher


class Leeway(Record):
    """What a route has left of its limits."""

    distance: Float32
    driving: Float32


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(BareProblem):
    has_limits: FullFlag = False


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(RouteArrays):
    leeways: Table[Leeway]  # [buffer]


@inlined
def spare_stops(problem: Data, route: Route) -> int:
    return problem.vehicles[route.vehicle].max_stops - (route.legs - 1 - signed(route.reloads))


@inlined
def summarise(problem: Data, space: Segments, route: Route) -> float:
    if not problem.has_limits:
        return 0.0
    vehicle = problem.vehicles[route.vehicle]
    leeway = space.leeways[route.buffer]
    leeway.distance = float32(lenient(vehicle.max_distance)) - total_of(space.leg, route)
    leeway.driving = float32(lenient(vehicle.max_driving)) - driving_of(problem, space, route)
    has_too_many = spare_stops(problem, route) + joined_parts(problem, space, route) < 0
    return broken_if(leeway.distance < 0.0 or leeway.driving < 0.0 or has_too_many)


@inlined
def may_serve(problem: Data, _: Segments, route: Route, customer: int) -> bool:
    if problem.has_splits:  # Parts may share a stop, which is left to the trial.
        return True
    return not problem.has_limits or spare_stops(problem, route) > (dropoff_of(problem, customer) != NO_PARTNER)


@inlined
def excess(problem: Data, space: Segments, route: Route, insertion: Insertion, most: Vector) -> Vector:
    if not problem.has_limits:
        return most
    leeway = space.leeways[route.buffer]
    return higher(higher(detour_of(insertion) - leeway.distance, added_driving(insertion) - leeway.driving), most)


@inlined
def passed(vehicle: VehicleType, customers: int, distance: float, driving: float) -> float:
    too_many = float(max(customers - vehicle.max_stops, 0))
    return too_many + over(distance, vehicle.max_distance) + over(driving, vehicle.max_driving)


@inlined
def schedule_excess(problem: Data, vehicle_type: int, schedule: Table[ScheduleEntry], totals: RouteTotals) -> float:
    if not problem.has_limits:
        return 0.0
    vehicle = problem.vehicles[vehicle_type]
    customers = 0
    driving = 0.0
    for index in range(1, totals.stops + 2):
        node = schedule[index].node
        customers += is_customer(problem, node) and not is_same_visit(problem, schedule[index - 1].node, node)
        driving += seconds_into(schedule[index], vehicle.top_pace)
    return passed(vehicle, customers, totals.distance, driving)


RULE = Rule(
    allocate=lambda _, sizes: {"leeways": table(Leeway, sizes.buffers)},
    summarise=summarise,
    may_serve=may_serve,
    excess=excess,
    schedule_excess=schedule_excess,
)
