"""Ending empty: what a route's last trip collects is unloaded at a reload depot, as the route's last stop.

That stop stands in the route as any reload does, so insertions before it are judged exactly. It is added when the last
trip gains its first pickup, which the segments do not foresee, and goes when the trip loses its last.
"""

import math

from gpusolve_kernels.basis.problem import OPEN_END, SLACK, BareProblem
from gpusolve_kernels.basis.stations import is_station
from gpusolve_kernels.basis.visits import DUE, READY
from gpusolve_kernels.jit import inlined, kernel_function, larger, signed, unsigned
from gpusolve_kernels.records import Integers, Table
from gpusolve_kernels.schedule.driving import RouteTotals
from gpusolve_kernels.schedule.entries import stay
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.bounds import plain_leg_cost, quickest_time
from gpusolve_kernels.segments.editing import eject, insert_from
from gpusolve_kernels.segments.rule import Rule

NO_STOP = OPEN_END


@inlined
def applies(problem: BareProblem) -> bool:
    return problem.has_unloading


@inlined
def carries_pickups(problem: BareProblem, had_any: bool, node: int) -> bool:
    """Whether pickups are on board after a stop."""
    return problem.orders[node].is_collected or (had_any and node >= problem.first_customer)


@inlined
def ends_loaded(problem: BareProblem, stops: Integers) -> bool:
    is_loaded = False
    for stop in stops:
        is_loaded = carries_pickups(problem, is_loaded, unsigned(stop))
    return is_loaded


@kernel_function
def _nearest_open_depot(problem: BareProblem, vehicle_type: int, stops: Integers) -> int:
    """The depot with the least detour on the way to the end, of those that a vehicle at top speed has time for."""
    vehicle = problem.vehicles[vehicle_type]
    here = unsigned(vehicle.start)
    clock = vehicle.opens
    for stop in stops:
        node = unsigned(stop)
        clock = larger(clock + quickest_time(problem, vehicle, here, node), problem.nodes[node].ready)
        clock += stay(problem, vehicle, here, node)
        here = node
    if problem.orders[here].reloaded_at != NO_STOP:
        return signed(problem.orders[here].reloaded_at)
    end = unsigned(vehicle.end)
    best = signed(problem.reload_depots[vehicle_type, 0])
    least = math.inf
    for choice in range(vehicle.reload_choices):
        depot = unsigned(problem.reload_depots[vehicle_type, choice])
        start = larger(clock + quickest_time(problem, vehicle, here, depot), problem.depot_hours[depot, READY])
        finish = start + vehicle.reload_time + quickest_time(problem, vehicle, depot, end)
        cost = plain_leg_cost(problem, vehicle, here, depot) + plain_leg_cost(problem, vehicle, depot, end)
        if start <= problem.depot_hours[depot, DUE] + SLACK and finish <= vehicle.closes + SLACK and cost < least:
            best = signed(depot)
            least = cost
    return best


@inlined
def last_stop(problem: BareProblem, vehicle_type: int, stops: Integers) -> int:
    """The depot where a vehicle must still unload after these stops, or `NO_STOP`."""
    if problem.has_unloading and problem.vehicles[vehicle_type].unloads_last and ends_loaded(problem, stops):
        return _nearest_open_depot(problem, vehicle_type, stops)
    return NO_STOP


@kernel_function
def _renew_last_stop(problem: BareProblem, space: RouteArrays, route: Route) -> None:
    end = route.start + route.legs - 1
    if space.stop[end - 1] < problem.first_customer:
        if not ends_loaded(problem, space.stop[route.start : end - 1]):
            eject(problem, space, route, end - 1)
    else:
        depot = last_stop(problem, signed(route.vehicle), space.stop[route.start : end])
        if depot != NO_STOP:
            insert_from(problem, space, route, route.start, route.legs - 1, unsigned(depot))


@inlined
def complete(problem: BareProblem, space: RouteArrays, route: Route) -> None:
    """Give a route a last stop to unload if it needs one, and otherwise none."""
    if problem.has_unloading and route.legs > 1 and problem.vehicles[route.vehicle].unloads_last:
        _renew_last_stop(problem, space, route)


@inlined
def schedule_excess(
    problem: BareProblem, vehicle_type: int, schedule: Table[ScheduleEntry], totals: RouteTotals
) -> float:
    is_loaded = False
    if problem.has_unloading and problem.vehicles[vehicle_type].unloads_last:
        for index in range(1, totals.stops + 1):
            if not is_station(problem, schedule[index].node):
                is_loaded = carries_pickups(problem, is_loaded, schedule[index].node)
    return 1.0 if is_loaded else 0.0


RULE = Rule(is_approximate=applies, complete=complete, tidy=complete, schedule_excess=schedule_excess)
