"""A longest duration, where neither a closing time nor the segments at cruise speed can stand for it.

A route's segment is its driving at top speed, with its service and breaks. Only the exact evaluator follows waiting.
"""

from dataclasses import dataclass
from typing import Any

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.blocks import Flag
from gpusolve_kernels.jit import float32, inlined
from gpusolve_kernels.records import Float32s, Integers
from gpusolve_kernels.schedule.driving import RouteTotals
from gpusolve_kernels.segments.allocation import Sizes, float32s, lenient
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.legs import Insertion, added_driving, broken_if, driving_of, total_of
from gpusolve_kernels.segments.rule import Rule, over
from gpusolve_kernels.vectors import Vector, higher


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(RouteArrays):
    bounds_duration: Flag
    spare_time: Float32s  # [buffer]


def applies(problem: BareProblem) -> bool:
    is_followed = problem.has_fuel and not problem.prices_insertions
    return problem.has_max_duration and problem.may_wait and not is_followed


def allocate(problem: BareProblem, sizes: Sizes) -> dict[str, Any]:
    return {"bounds_duration": applies(problem), "spare_time": float32s(sizes.buffers)}


@inlined
def summarise(problem: BareProblem, space: Segments, route: Route) -> float:
    if not space.bounds_duration:
        return 0.0
    busy = driving_of(problem, space, route) + total_of(space.service, route) + space.rates[route.vehicle].pause
    space.spare_time[route.buffer] = float32(lenient(problem.vehicles[route.vehicle].max_duration)) - busy
    return broken_if(space.spare_time[route.buffer] < 0.0)


@inlined
def excess(_: BareProblem, space: Segments, route: Route, insertion: Insertion, most: Vector) -> Vector:
    if not space.bounds_duration:
        return most
    return higher(added_driving(insertion) + insertion.service - space.spare_time[route.buffer], most)


@inlined
def needs_evaluator(_: BareProblem, space: Segments, __: Route) -> bool:
    return space.bounds_duration


@inlined
def route_excess(problem: BareProblem, vehicle_type: int, stops: Integers, totals: RouteTotals) -> float:
    return over(totals.duration, problem.vehicles[vehicle_type].max_duration)


RULE = Rule(
    allocate=allocate,
    summarise=summarise,
    excess=excess,
    is_approximate=applies,
    needs_evaluator=needs_evaluator,
    route_excess=route_excess,
)
