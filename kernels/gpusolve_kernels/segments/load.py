"""Load: in each of any number of dimensions, a route carries no more than its vehicle can.

Deliveries are loaded at the depot, so a route's one segment is the room that it has left. That is float64.
With pickups or reloads, the room only rules routes out, and `cargo` follows the load leg by leg.
"""

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.jit import inlined, signed, unsigned
from gpusolve_kernels.randomness import happens
from gpusolve_kernels.records import Integers
from gpusolve_kernels.schedule.driving import RouteTotals
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.editing import eject
from gpusolve_kernels.segments.rule import Rule, over

WEIGHT = 0


@inlined
def may_serve(problem: BareProblem, space: RouteArrays, route: Route, customer: int) -> bool:
    fits = True
    for dimension in range(problem.dimensions):
        fits &= space.room[route.buffer, dimension] >= problem.amounts[customer, dimension]
    return fits


@inlined
def is_overloaded(problem: BareProblem, space: RouteArrays, route: Route) -> bool:
    overloaded = False
    for dimension in range(problem.dimensions):
        overloaded |= space.room[route.buffer, dimension] < 0.0
    return overloaded and route.legs > 1


@inlined
def repair(problem: BareProblem, space: RouteArrays, route: Route, most_removed: int) -> None:
    """Eject stops from either side of the route's gap, until it has room for the rest."""
    state = space.state
    while is_overloaded(problem, space, route) and state.removed <= most_removed:
        gap = signed(route.gap)
        takes_before = gap == route.legs - 1 or (gap > 0 and happens(state, 0.5))
        eject(problem, space, route, route.start + gap - takes_before)


@inlined
def route_excess(problem: BareProblem, vehicle_type: int, stops: Integers, totals: RouteTotals) -> float:
    """The load beyond the vehicle's limits. The totals have the weight already."""
    if problem.has_cargo:
        return 0.0
    total = over(totals.load, problem.limits[vehicle_type, WEIGHT])
    for dimension in range(WEIGHT + 1, problem.dimensions):
        carried = 0.0
        for index in range(totals.stops):
            carried += problem.amounts[unsigned(stops[index]), dimension]
        total += over(carried, problem.limits[vehicle_type, dimension])
    return total


RULE = Rule(may_serve=may_serve, repair=repair, route_excess=route_excess)
