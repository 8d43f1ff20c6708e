"""Distance: its cost where there is no fuel to follow, and the roads that are missing."""

import math

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.jit import float32, float64, inlined
from gpusolve_kernels.segments.arrays import NO_ROAD, Route, RouteArrays
from gpusolve_kernels.segments.legs import Insertion, detour_of, total_of
from gpusolve_kernels.segments.rule import Rule
from gpusolve_kernels.vectors import Vector, higher

LONGEST = NO_ROAD / 2


@inlined
def summarise(problem: BareProblem, space: RouteArrays, route: Route) -> float:
    distance = float64(total_of(space.leg, route))
    if problem.has_missing_roads and distance > LONGEST:
        return math.inf
    return 0.0 if problem.has_fuel else problem.vehicles[route.vehicle].per_distance * distance


@inlined
def excess(problem: BareProblem, _: RouteArrays, __: Route, insertion: Insertion, most: Vector) -> Vector:
    if not problem.has_missing_roads:
        return most
    return higher(insertion.into.length + insertion.out.length - float32(LONGEST), most)


@inlined
def delta_cost(problem: BareProblem, space: RouteArrays, route: Route, insertion: Insertion, cost: Vector) -> Vector:
    return cost if problem.has_fuel else cost + space.rates[route.vehicle].per_distance * detour_of(insertion)


RULE = Rule(summarise=summarise, excess=excess, delta_cost=delta_cost)
