"""Rests: no stretch without one holds more driving, or more work, than a limit.

A route's segment is how many rests its driving and its work need in all, which `fuel` pays for. Where they fall, and
whether the windows leave time for them, is left to the exact evaluator.
"""

import math
from dataclasses import dataclass

from gpusolve_kernels.basis.problem import BareProblem
from gpusolve_kernels.jit import float32, float64, inlined, larger
from gpusolve_kernels.records import Float32s, Table
from gpusolve_kernels.schedule.speeds import ScheduleEntry
from gpusolve_kernels.segments.allocation import FLOAT32_ERROR, float32s
from gpusolve_kernels.segments.arrays import Route, RouteArrays
from gpusolve_kernels.segments.legs import driving_of, total_of
from gpusolve_kernels.segments.rule import Rule, over


@dataclass(frozen=True, kw_only=True, eq=False)
class Segments(RouteArrays):
    needed_rests: Float32s  # [buffer], at about cruise speed


@inlined
def summarise(problem: BareProblem, space: Segments, route: Route) -> float:
    if problem.has_rests:
        vehicle = problem.vehicles[route.vehicle]
        cruising = vehicle.cruise_pace * float64(total_of(space.leg, route))
        driving = larger(float64(driving_of(problem, space, route)), cruising)
        work = driving + float64(total_of(space.service, route))
        rests = math.floor((1.0 + FLOAT32_ERROR) * larger(driving / vehicle.rest_driving, work / vehicle.rest_work))
        space.needed_rests[route.buffer] = rests
        resting = float32(rests * vehicle.rest_length)
        route.pause = larger(route.pause, resting) if problem.has_breaks else resting
    return 0.0


@inlined
def applies(problem: BareProblem) -> bool:
    return problem.has_rests


@inlined
def needs_evaluator(problem: BareProblem, space: Segments, route: Route) -> bool:
    return problem.has_rests and space.needed_rests[route.buffer] > 0.0


@inlined
def timetable_excess(problem: BareProblem, schedule: Table[ScheduleEntry], last: int) -> float:
    total = 0.0
    for index in range(1, last + 1 if problem.has_rests else 0):
        total += over(schedule[index].overdue, 0.0)
    return total


RULE = Rule(
    allocate=lambda _, sizes: {"needed_rests": float32s(sizes.buffers)},
    summarise=summarise,
    is_approximate=applies,
    needs_evaluator=needs_evaluator,
    limits_timetable=applies,
    timetable_excess=timetable_excess,
)
