"""Loads, in float64."""

from gpusolve_kernels.basis.problem import SLACK
from gpusolve_kernels.jit import inlined, unsigned
from gpusolve_kernels.problem import Problem
from gpusolve_kernels.records import FloatMatrix
from gpusolve_kernels.strips.layout import Strips


@inlined
def weigh(problem: Problem, space: Strips, slot: int) -> None:
    route = space.routes[slot]
    for dimension in range(problem.dimensions):
        room = problem.limits[route.vehicle, dimension] + SLACK
        for at in range(route.start, route.start + route.legs - 1):
            room -= problem.amounts[unsigned(space.site[unsigned(at)]), dimension]
        space.room[slot, dimension] = room


@inlined
def put_aboard(problem: Problem, space: Strips, slot: int, customer: int) -> None:
    for dimension in range(problem.dimensions):
        space.room[slot, dimension] -= problem.amounts[customer, dimension]


@inlined
def take_off(problem: Problem, space: Strips, slot: int, customer: int) -> None:
    for dimension in range(problem.dimensions):
        space.room[slot, dimension] += problem.amounts[customer, dimension]


@inlined
def copy_room(problem: Problem, source: FloatMatrix, target: FloatMatrix, slot: int) -> None:
    for dimension in range(problem.dimensions):
        target[slot, dimension] = source[slot, dimension]


@inlined
def is_overloaded(problem: Problem, space: Strips, slot: int) -> bool:
    overloaded = False
    for dimension in range(problem.dimensions):
        overloaded |= space.room[slot, dimension] < 0.0
    return overloaded


@inlined
def has_room(problem: Problem, space: Strips, slot: int, customer: int) -> bool:
    fits = True
    for dimension in range(problem.dimensions):
        fits &= space.room[slot, dimension] >= problem.amounts[customer, dimension]
    return fits
