"""A choice of reload depots.

A new trip tries each depot. After a ruin, a reload may move to another: mostly to the one with the least detour between
the stops that are left, and sometimes to any, which the orders that come back may suit better.
"""

import math

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.basis.visits import reload_choices
from gpusolve_kernels.jit import inlined, kernel_function, signed, unsigned
from gpusolve_kernels.randomness import happens, uniform
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.bounds import plain_leg_cost
from gpusolve_kernels.segments.editing import measure, put
from gpusolve_kernels.segments.legs import origin_of, stop_at, trip_end
from gpusolve_kernels.segments.rule import Rule

MOVE_RATE = 0.3  # Of a ruined route's reloads, in all.
AT_RANDOM_RATE = 0.4


@inlined
def another_depot(problem: BareProblem, space: RouteArrays, route: Route, at: int) -> int:
    vehicle = problem.vehicles[route.vehicle]
    at_random = happens(space.state, AT_RANDOM_RATE)
    best = stop_at(space, at)
    least = math.inf
    for choice in range(vehicle.reload_choices):
        depot = unsigned(problem.reload_depots[route.vehicle, choice])
        cost = plain_leg_cost(problem, vehicle, origin_of(problem, space, route, at), depot)
        cost += plain_leg_cost(problem, vehicle, depot, stop_at(space, at + 1))
        rank = uniform(space.state) if at_random else cost
        if rank < least:
            best = depot
            least = rank
    return best


@kernel_function
def _move_reloads(problem: BareProblem, space: RouteArrays, route: Route) -> None:
    at = trip_end(problem, space, route, route.start)
    while at < route.start + route.legs - 1:
        if happens(space.state, MOVE_RATE / max(route.reloads, 1)):
            put(problem, space, route, at, signed(another_depot(problem, space, route, at)))
            measure(problem, space, route, at + 1)
        at = trip_end(problem, space, route, at + 1)


@inlined
def tidy(problem: BareProblem, space: RouteArrays, route: Route) -> None:
    if reload_choices(problem, signed(route.vehicle)) > 1:
        _move_reloads(problem, space, route)


RULE = Rule(tidy=tidy)
