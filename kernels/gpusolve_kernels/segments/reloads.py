"""Reloads: a route goes back to its vehicle's depots no more often than it may, and has no empty trip.

A last stop to unload is not counted: see `unloading`.
"""

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.basis.visits import is_customer, may_reload_at
from gpusolve_kernels.jit import inlined, kernel_function, signed
from gpusolve_kernels.records import Table
from gpusolve_kernels.schedule.driving import RouteTotals
from gpusolve_kernels.schedule.entries import is_depot
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.editing import eject, measure, put
from gpusolve_kernels.segments.legs import broken_if, stop_at, trip_end
from gpusolve_kernels.segments.rule import Rule


@inlined
def spare_reloads(problem: BareProblem, space: RouteArrays, route: Route) -> int:
    vehicle = problem.vehicles[route.vehicle]
    spare = vehicle.reloads - signed(route.reloads)
    if problem.has_unloading and vehicle.unloads_last:
        return spare + (stop_at(space, route.start + route.legs - 2) < problem.first_customer)
    return spare


@inlined
def summarise(problem: BareProblem, space: RouteArrays, route: Route) -> float:
    if not problem.has_reloads:
        return 0.0
    reloads = 0
    at = trip_end(problem, space, route, route.start)
    while at < route.start + route.legs - 1:
        reloads += 1
        at = trip_end(problem, space, route, at + 1)
    route.reloads = reloads
    return broken_if(spare_reloads(problem, space, route) < 0)


@kernel_function
def _drop_empty_trips(problem: BareProblem, space: RouteArrays, route: Route) -> None:
    at = trip_end(problem, space, route, route.start)
    while at < route.start + route.legs - 1:
        if at == route.start or stop_at(space, at + 1) < problem.first_customer:
            eject(problem, space, route, at)
        else:
            depot = signed(stop_at(space, at))
            if not may_reload_at(problem, signed(route.vehicle), depot):
                depot = signed(problem.reload_depots[route.vehicle, 0])
            put(problem, space, route, at, depot)
            at += 1
            measure(problem, space, route, at)
        at = trip_end(problem, space, route, at)


@inlined
def tidy(problem: BareProblem, space: RouteArrays, route: Route) -> None:
    """Drop the empty trips, and make the other reloads those of the route's vehicle."""
    if problem.has_reloads:
        _drop_empty_trips(problem, space, route)


@inlined
def schedule_excess(
    problem: BareProblem, vehicle_type: int, schedule: Table[ScheduleEntry], totals: RouteTotals
) -> float:
    """The reloads that are too many, or at the wrong depot. A late release shows as lateness."""
    vehicle = problem.vehicles[vehicle_type]
    reloads = elsewhere = 0
    ends_at_depot = False
    for index in range(1, totals.stops + 1):
        node = signed(schedule[index].node)
        ends_at_depot &= not is_customer(problem, node)
        if is_depot(problem, node):
            reloads += 1
            elsewhere += not may_reload_at(problem, vehicle_type, node)
            ends_at_depot = True
    return float(max(reloads - vehicle.reloads - (ends_at_depot and vehicle.unloads_last), 0) + elsewhere)


RULE = Rule(summarise=summarise, tidy=tidy, schedule_excess=schedule_excess)
