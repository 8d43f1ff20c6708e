"""Eight legs at a time."""

from typing import NamedTuple

from gpusolve_kernels.jit import inlined, narrow
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.strips.layout import Rates, Strips
from gpusolve_kernels.vectors import Vector, higher, load

SHORTEST_TIME = 1e-9


class Legs(NamedTuple):
    length: Vector
    road: Vector  # Their own durations, if the problem has roads.


@inlined
def legs_at(problem: Problem, space: Strips, at: int) -> Legs:
    length = load(space.leg, at)
    return Legs(length, load(space.road, at) if problem.has_roads else length)


@inlined
def time_at(problem: Problem, legs: Legs, pace: float) -> Vector:
    free_flow = legs.length * pace
    return higher(legs.road, free_flow) if problem.has_roads else free_flow


@inlined
def empty_cost(problem: Problem, rates: Rates, legs: Legs) -> Vector:
    """At cruise speed, and without the wage."""
    cost = rates.per_distance * legs.length
    if not problem.has_roads:
        return cost
    seconds = time_at(problem, legs, rates.pace)
    speed = legs.length / higher(seconds, narrow(SHORTEST_TIME))
    return cost + rates.per_engine * seconds + rates.per_drag * legs.length * speed * speed
