"""Optimistic figures for a few stops in a row, to choose where they are worth a trial."""

import math

from gpusolve_kernels.basis.legs import leg_for, leg_tariff, leg_time, top_time
from gpusolve_kernels.basis.problem import SLACK, BareProblem, VehicleType
from gpusolve_kernels.jit import float64, inlined, kernel_function, larger, smaller, unsigned
from gpusolve_kernels.records import Integers
from gpusolve_kernels.segments.arrays import NO_ROAD, Route
from gpusolve_kernels.segments.editing import visit_of
from gpusolve_kernels.segments.legs import origin_of, stop_at
from gpusolve_kernels.segments.windows import Segments


@kernel_function
def plain_leg_cost(problem: BareProblem, vehicle: VehicleType, origin: int, target: int) -> float:
    """A leg's cost for an empty vehicle that cruises. A missing road is dear, but finite."""
    length = leg_for(problem, vehicle, origin, target)
    if length == math.inf:
        return NO_ROAD
    cost = vehicle.cruise_rate * length
    if problem.has_fuel:
        cost += vehicle.per_second * leg_time(problem, vehicle, origin, target, length * vehicle.cruise_pace)
    return cost + leg_tariff(problem, vehicle, origin, target, length) if problem.has_tariff else cost


@inlined
def quickest_time(problem: BareProblem, vehicle: VehicleType, origin: int, target: int) -> float:
    return top_time(problem, vehicle, origin, target, leg_for(problem, vehicle, origin, target))


@kernel_function
def quickest_link(problem: BareProblem, vehicle: VehicleType, origin: int, target: int) -> float:
    """The time from one node to another. Infinite if that is too late, however early the first is served."""
    seconds = quickest_time(problem, vehicle, origin, target)
    earliest = problem.nodes[origin].ready + problem.nodes[origin].service + seconds
    return seconds if earliest <= problem.nodes[target].due + SLACK else math.inf


@inlined
def least_detour(problem: BareProblem, space: Segments, route: Route, at: int, nodes: Integers) -> float:
    """The plain cost of putting some nodes on a leg, with their work."""
    vehicle = problem.vehicles[route.vehicle]
    here = origin_of(problem, space, route, at)
    cost = -plain_leg_cost(problem, vehicle, here, stop_at(space, at))
    for node in nodes:
        service = float64(visit_of(problem, space, route, node).service)
        cost += plain_leg_cost(problem, vehicle, here, unsigned(node)) + vehicle.per_second * service
        cost += vehicle.per_work * service if node >= problem.first_customer else 0.0
        here = unsigned(node)
    return cost + plain_leg_cost(problem, vehicle, here, stop_at(space, at))


@inlined
def may_be_on_time(problem: BareProblem, space: Segments, route: Route, at: int, nodes: Integers) -> bool:
    """Whether a route has time for some nodes on one of its legs."""
    if not problem.has_times:
        return True
    vehicle = problem.vehicles[route.vehicle]
    here = origin_of(problem, space, route, at)
    # The release of the first trip may hold back only the stops that are there now.
    clock = vehicle.opens if at == route.start else float64(space.leave[unsigned(at)])
    for node in nodes:
        visit = visit_of(problem, space, route, node)
        if problem.has_releases and here < problem.first_customer:
            clock = larger(clock, problem.orders[node].release)
        clock += quickest_time(problem, vehicle, here, unsigned(node))
        if clock > visit.due:
            return False
        clock = larger(clock, float64(visit.ready)) + float64(visit.service)
        here = unsigned(node)
    after = stop_at(space, at)
    seconds = quickest_time(problem, vehicle, here, after)
    spared = problem.setups[after, vehicle.kind] if problem.has_setups else 0.0
    return smaller(clock + seconds, NO_ROAD) - spared <= space.latest[unsigned(at)]
