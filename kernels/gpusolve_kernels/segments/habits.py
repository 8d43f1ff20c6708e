"""Habits: serving a customer with another vehicle than its usual one has a price. That holds a plan still."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.blocks import PER_NODE, FullFlag, unused
from gpusolve_kernels.jit import float32, inlined
from gpusolve_kernels.records import FloatMatrix, Integers
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.legs import Insertion, stop_at
from gpusolve_kernels.segments.rule import Rule
from gpusolve_kernels.vectors import Vector


@dataclass(frozen=True, kw_only=True, eq=False)
class Data(BareProblem):
    has_habits: FullFlag = False
    change_prices: Annotated[FloatMatrix, PER_NODE] = unused(np.float64, 2)  # [node, vehicle type]


@inlined
def price_of(problem: Data, vehicle_type: int, stops: Integers) -> float:
    """The price of the changes that a route with these stops makes."""
    price = 0.0
    if problem.has_habits:
        for index in range(len(stops)):
            price += problem.change_prices[stops[index], vehicle_type]
    return price


@inlined
def summarise(problem: Data, space: RouteArrays, route: Route) -> float:
    price = 0.0
    if problem.has_habits:
        for at in range(route.start, route.start + route.legs - 1):
            price += problem.change_prices[stop_at(space, at), route.vehicle]
    return price


@inlined
def delta_cost(problem: Data, _: RouteArrays, route: Route, insertion: Insertion, cost: Vector) -> Vector:
    if not problem.has_habits:
        return cost
    return cost + float32(problem.change_prices[insertion.customer, route.vehicle])


RULE = Rule(summarise=summarise, delta_cost=delta_cost)
